//! Meshes for the tests, and the files that hold them.

use boltzforge::{Backend, Case, CaseBuilder, Field, Options, Simulation};
use glam::DVec3;

use crate::support::Workspace;

pub type Triangles = Vec<[DVec3; 3]>;

/// The corners of each face of a box, anticlockwise from outside. Bit n of a corner is set at the
/// high end of axis n.
pub const FACES: [[usize; 4]; 6] = [
    [0, 4, 6, 2],
    [1, 3, 7, 5],
    [0, 1, 5, 4],
    [2, 6, 7, 3],
    [0, 2, 3, 1],
    [4, 5, 7, 6],
];

pub fn corners(min: [f64; 3], max: [f64; 3]) -> [DVec3; 8] {
    std::array::from_fn(|corner| {
        DVec3::from_array([0, 1, 2].map(|axis| [min, max][corner >> axis & 1][axis]))
    })
}

pub fn cuboid(min: [f64; 3], max: [f64; 3]) -> Triangles {
    let quads = FACES.map(|face| face.map(|corner| corners(min, max)[corner]));
    quads
        .into_iter()
        .flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]])
        .collect()
}

pub fn cube(min: f64, max: f64) -> Triangles {
    cuboid([min; 3], [max; 3])
}

pub fn inside_out(triangles: Triangles) -> Triangles {
    triangles.into_iter().map(|[a, b, c]| [a, c, b]).collect()
}

pub fn binary_stl(triangles: &[[DVec3; 3]]) -> Vec<u8> {
    let record = |triangle: &[DVec3; 3]| {
        let numbers = [DVec3::ZERO]
            .iter()
            .chain(triangle)
            .flat_map(|corner| corner.as_vec3().to_array());
        numbers
            .flat_map(f32::to_le_bytes)
            .chain([0; 2])
            .collect::<Vec<u8>>()
    };
    [0; 80]
        .into_iter()
        .chain((triangles.len() as u32).to_le_bytes())
        .chain(triangles.iter().flat_map(record))
        .collect()
}

pub fn ascii_stl(triangles: &[[DVec3; 3]]) -> String {
    let facet = |triangle: &[DVec3; 3]| {
        let vertices: String = triangle
            .iter()
            .map(|v| format!("   vertex {:e} {:e} {:e}\n", v.x, v.y, v.z))
            .collect();
        format!(" facet normal 0 0 0\n  outer loop\n{vertices}  endloop\n endfacet\n")
    };
    format!(
        "solid part\n{}endsolid part\n",
        triangles.iter().map(facet).collect::<String>()
    )
}

/// A periodic box of 16³ cells around the mesh whose file has these contents. The file exists as
/// long as the returned workspace.
pub fn around(file: impl AsRef<[u8]>) -> (Workspace, CaseBuilder) {
    let workspace = Workspace::new();
    let path = workspace
        .write("part", file)
        .path("part")
        .display()
        .to_string();
    (
        workspace,
        empty().body("part", "mesh", [("file", path.into())]),
    )
}

pub fn empty() -> CaseBuilder {
    Case::builder("D3Q19", &[16.0; 3]).viscosity(0.1)
}

pub fn mask(builder: CaseBuilder) -> boltzforge::Result<Vec<bool>> {
    let solid = Simulation::new(&builder.build()?, &Options::new(Backend::Reference))?
        .field(Field::Solid)?;
    Ok(solid.values().iter().map(|&value| value == 1.0).collect())
}

/// Whether the centre of each cell in a box of 16³ passes `test`.
pub fn cells_where(test: impl Fn(DVec3) -> bool) -> Vec<bool> {
    (0..4096)
        .map(|index| {
            test(
                DVec3::new(
                    (index % 16).into(),
                    (index / 16 % 16).into(),
                    (index / 256).into(),
                ) + 0.5,
            )
        })
        .collect()
}

pub fn is_within(point: DVec3, min: f64, max: f64) -> bool {
    point.min_element() >= min && point.max_element() <= max
}
