//! The cells that each kind of body makes solid.

use boltzforge::{Backend, Case, CaseBuilder, Face, Field, Options};
use glam::{DQuat, DVec3};
use npyz::WriterBuilder;
use proptest::prelude::*;

use crate::meshes::{
    Triangles, around, binary_stl, cells_where, cube, cuboid, empty, inside_out, is_within, mask,
};
use crate::properties::seeded;
use crate::support::{Workspace, advanced, assert_near, relative_error, velocity_after};

fn filled(triangles: &Triangles) -> Vec<bool> {
    let (_workspace, builder) = around(binary_stl(triangles));
    mask(builder).unwrap()
}

#[test]
fn parts_that_overlap_touch_or_nest_make_the_right_solid() {
    let union = cells_where(|p| is_within(p, 2.0, 9.0) || is_within(p, 6.0, 13.0));
    let whole = cells_where(|p| is_within(p, 2.0, 13.0));
    let hollow = cells_where(|p| is_within(p, 2.0, 13.0) && !is_within(p, 5.0, 9.0));
    let with_cavity = [cube(2.0, 13.0), inside_out(cube(5.0, 9.0))].concat();
    let mut jumbled = cube(2.0, 13.0);
    for index in [0, 3, 4, 9] {
        jumbled[index].swap(0, 1);
    }
    let cases = [
        (
            "overlapping",
            [cube(2.0, 9.0), cube(6.0, 13.0)].concat(),
            &union,
        ),
        (
            "overlapping, one inside out",
            [cube(2.0, 9.0), inside_out(cube(6.0, 13.0))].concat(),
            &union,
        ),
        (
            "touching",
            [
                cuboid([2.0; 3], [7.5, 13.0, 13.0]),
                cuboid([7.5, 2.0, 2.0], [13.0; 3]),
            ]
            .concat(),
            &whole,
        ),
        (
            "sharing a face",
            [cube(2.0, 13.0), cuboid([2.0; 3], [7.0, 13.0, 13.0])].concat(),
            &whole,
        ),
        ("nested", [cube(2.0, 13.0), cube(5.0, 9.0)].concat(), &whole),
        ("with a cavity", with_cavity.clone(), &hollow),
        (
            "with a cavity, inside out",
            inside_out(with_cavity),
            &hollow,
        ),
        ("some triangles turned", jumbled, &whole),
        (
            "a triangle twice",
            [cube(2.0, 13.0), cube(2.0, 13.0)[..1].to_vec()].concat(),
            &whole,
        ),
        (
            "larger than the domain",
            cuboid([-50.0, -50.0, -1e4], [50.0, 50.0, 3.0]),
            &cells_where(|p| p.z < 3.0),
        ),
        ("faces through cell centres", cube(2.5, 12.5), &whole),
    ];
    for (name, triangles, expected) in cases {
        assert!(filled(&triangles) == *expected, "{name}");
    }
}

#[test]
fn faces_that_are_written_for_both_sides_still_enclose_their_solid() {
    let both = |front: Triangles| [front.clone(), inside_out(front)].concat();
    let in_turn = |front: Triangles| {
        front
            .into_iter()
            .flat_map(|[a, b, c]| [[a, b, c], [c, b, a]])
            .collect::<Triangles>()
    };
    let other_diagonals = cube(2.0, 13.0)
        .chunks(2)
        .flat_map(|quad| {
            let [a, b, c] = quad[0];
            let d = quad[1][2];
            [[b, a, d], [b, d, c]]
        })
        .collect();
    let whole = cells_where(|p| is_within(p, 2.0, 13.0));
    let hollow = cells_where(|p| is_within(p, 2.0, 13.0) && !is_within(p, 5.0, 9.0));
    let two = cells_where(|p| is_within(p, 2.0, 7.0) || is_within(p, 9.0, 13.0));
    let halves = [
        cuboid([2.0; 3], [7.0, 13.0, 13.0]),
        cuboid([7.0, 2.0, 2.0], [13.0; 3]),
    ]
    .concat();
    let cases = [
        ("backs after the fronts", both(cube(2.0, 13.0)), &whole),
        ("backs first", both(inside_out(cube(2.0, 13.0))), &whole),
        (
            "each back after its front",
            in_turn(cube(2.0, 13.0)),
            &whole,
        ),
        (
            "backs cut along other diagonals",
            [cube(2.0, 13.0), other_diagonals].concat(),
            &whole,
        ),
        ("all of it twice", both(both(cube(2.0, 13.0))), &whole),
        (
            "only some faces",
            [cube(2.0, 13.0), inside_out(cube(2.0, 13.0)[..8].to_vec())].concat(),
            &whole,
        ),
        ("parts that touch", in_turn(halves), &whole),
        (
            "with a cavity",
            both([cube(2.0, 13.0), inside_out(cube(5.0, 9.0))].concat()),
            &hollow,
        ),
        (
            "beside a one-sided part",
            [cube(2.0, 7.0), both(cube(9.0, 13.0))].concat(),
            &two,
        ),
        (
            "a cavity that another part fills",
            [cube(2.0, 13.0), both(inside_out(cube(5.0, 9.0)))].concat(),
            &whole,
        ),
    ];
    for (name, triangles, expected) in cases {
        let (_workspace, builder) = around(binary_stl(&triangles));
        let case = builder.build().unwrap();
        assert!(
            mask(case.edit()).unwrap() == *expected
                && !case.warnings().concat().contains("open edges"),
            "{name}"
        );
    }
    let (_workspace, with_hole) = around(binary_stl(&both(cube(2.0, 13.0)[1..].to_vec())));
    let case = with_hole.build().unwrap();
    assert!(case.warnings()[0].contains("3 open edges") && mask(case.edit()).unwrap() == whole);
    let (_workspace, builder) = around(binary_stl(&both(cube(2.0, 13.0))));
    assert!(
        mask(builder.set("body.0.invert", true)).unwrap()
            == cells_where(|p| !is_within(p, 2.0, 13.0))
    );
}

#[test]
fn a_flat_face_is_an_outline_in_2d() {
    let rectangle = |[x, y]: [f64; 2], [right, top]: [f64; 2]| {
        cuboid([x, y, 3.0], [right, top, 3.0])[10..].to_vec()
    };
    let frame = [
        rectangle([2.2, 2.2], [13.7, 5.0]),
        inside_out(rectangle([2.2, 11.0], [13.7, 13.7])),
        rectangle([2.2, 5.0], [6.0, 11.0]),
        rectangle([9.0, 4.0], [13.7, 12.0]),
    ];
    let plane = |builder: CaseBuilder| {
        builder
            .set("model.lattice", "D2Q9")
            .set("domain.size", [16, 16])
    };
    let (_workspace, builder) = around(binary_stl(&frame.concat()));
    let case = plane(builder).build().unwrap();
    let is_in_hole = |p: DVec3| (6.0..9.0).contains(&p.x) && (5.0..11.0).contains(&p.y);
    assert!(
        mask(case.edit()).unwrap()
            == cells_where(|p| is_within(p.with_z(3.0), 2.2, 13.7) && !is_in_hole(p))[..256]
    );
    assert_eq!(case.warnings(), [""; 0]);

    let (_workspace, face) = around(binary_stl(&rectangle([4.25, 5.125], [10.875, 9.625])));
    let [face, shape] = [
        face,
        empty().cuboid("part", &[4.25, 5.125], &[10.875, 9.625]),
    ]
    .map(|builder| {
        let turned = plane(builder)
            .set("body.0.rotate", 25)
            .set("fluid.acceleration", [1e-4, 0.0]);
        velocity_after(turned, Backend::Cpu, 60).into_values()
    });
    assert!(relative_error(&face, &shape) < 1e-5);
}

#[test]
fn lines_through_edges_and_vertices_count_once() {
    let tip = |axis: usize, signs: usize| {
        7.5 + DVec3::AXES[axis] * if signs >> axis & 1 == 0 { 5.0 } else { -5.0 }
    };
    let octahedron = (0..8)
        .map(|signs| [0, 1, 2].map(|axis| tip(axis, signs)))
        .collect();
    assert!(filled(&octahedron) == cells_where(|p| (p - 7.5).abs().element_sum() <= 5.0));
}

#[test]
fn an_open_mesh_is_reported_and_filled() {
    for missing in [0..1, 2..4, 2..6] {
        let mut triangles = cube(2.0, 13.0);
        triangles.drain(missing.clone());
        let (_workspace, builder) = around(binary_stl(&triangles));
        let case = builder.build().unwrap();
        assert!(case.warnings()[0].contains("open edges"), "{missing:?}");
        assert!(
            mask(case.edit()).unwrap() == cells_where(|p| is_within(p, 2.0, 13.0)),
            "{missing:?}"
        );
    }
}

#[test]
fn a_mesh_is_scaled_fitted_turned_and_moved() {
    let placed = |settings: &[&str]| {
        let (_workspace, builder) =
            around(binary_stl(&cuboid([100.0, 0.0, 0.0], [180.0, 40.0, 20.0])));
        mask(settings.iter().fold(builder, |builder, setting| {
            builder.assign(&format!("body.0.{setting}"))
        }))
        .unwrap()
    };
    let between = |min: [f64; 3], max: [f64; 3]| {
        cells_where(|p| p.cmpgt(min.into()).all() && p.cmplt(max.into()).all())
    };
    assert!(
        placed(&["scale=0.1", "translate=[-9, 1, 2]"]) == between([1.0, 1.0, 2.0], [9.0, 5.0, 4.0])
    );
    assert!(placed(&["fit=8", "center=[8, 8, 8]"]) == between([4.0, 6.0, 7.0], [12.0, 10.0, 9.0]));
    assert!(
        placed(&["fit={z=4}", "center=[8, 8, 8]", "rotate=90"])
            == between([4.0, 0.0, 6.0], [12.0, 16.0, 10.0])
    );
    let turns = "rotate=[{degrees=90, about=[10, 0, 0]}, {degrees=90, axis='x', about=[0, 8, 8]}]";
    assert!(placed(&["scale=0.1", turns]) == between([6.0, 14.0, 0.0], [10.0, 16.0, 8.0]));
}

/// A mesh, a formula and a built-in shape put their interpolated walls at the same positions.
#[test]
fn one_solid_gives_one_flow_however_it_is_described() {
    let min = [4.3, 5.1, 3.8];
    let max = [10.9, 9.6, 11.2];
    let (_workspace, mesh) = around(binary_stl(&cuboid(min, max)));
    let formula = empty().body(
        "part",
        "formula",
        [
            ("where", "x > 0".into()),
            ("min", min.into()),
            ("max", max.into()),
        ],
    );
    let [shape, mesh, formula] =
        [empty().cuboid("part", &min, &max), mesh, formula].map(|builder| {
            let turned = builder.assign("body.0.rotate={degrees=25, axis=[1, 2, 3]}");
            velocity_after(
                turned.set("fluid.acceleration", [1e-4, 0.0, 0.0]),
                Backend::Cpu,
                60,
            )
            .into_values()
        });
    assert!(relative_error(&mesh, &shape) < 1e-5 && relative_error(&formula, &shape) < 1e-5);
}

#[test]
fn cylinders_and_formulas_have_their_cells() {
    let rod = empty().body(
        "rod",
        "cylinder",
        [
            ("center", [8.0; 3].into()),
            ("radius", 3.2.into()),
            ("axis", [1, 1, 0].into()),
            ("length", 9.into()),
        ],
    );
    let axis = DVec3::new(1.0, 1.0, 0.0).normalize();
    assert!(
        mask(rod).unwrap()
            == cells_where(
                |p| (p - 8.0).dot(axis).abs() < 4.5 && (p - 8.0).reject_from(axis).length() < 3.2
            )
    );
    let pipe = empty().body(
        "pipe",
        "cylinder",
        [
            ("center", [8.0; 3].into()),
            ("radius", 6.into()),
            ("axis", "x".into()),
            ("invert", true.into()),
        ],
    );
    assert!(mask(pipe).unwrap() == cells_where(|p| (p.y - 8.0).hypot(p.z - 8.0) > 6.0));
    let dunes = empty().body("dunes", "formula", [("where", "z < 5 + 3*sin(x/2)".into())]);
    assert!(mask(dunes).unwrap() == cells_where(|p| p.z < 5.0 + 3.0 * (p.x / 2.0).sin()));
}

/// The thickness formula integrates to 0.68088 t c², and the camber line of a 4412 peaks at 0.04 c
/// at 0.4 c.
#[test]
fn a_naca_profile_has_its_area_its_camber_and_its_nose_up() {
    let columns = |digits: &str, angle: f64| {
        let keys = [
            ("digits", digits.into()),
            ("chord", 400.into()),
            ("leading_edge", [10, 100].into()),
            ("angle_of_attack", angle.into()),
        ];
        let cells = mask(
            Case::builder("D2Q9", &[420.0, 200.0])
                .viscosity(0.1)
                .body("wing", "naca", keys),
        )
        .unwrap();
        (0..420)
            .map(|x| {
                (0..200)
                    .filter(|y| cells[x + 420 * y])
                    .map(|y| y as f64 + 0.5)
                    .collect()
            })
            .collect::<Vec<Vec<f64>>>()
    };
    let middle = |column: &Vec<f64>| column.iter().sum::<f64>() / column.len() as f64;
    let symmetric = columns("0012", 0.0);
    assert_near(
        symmetric.concat().len() as f64 / (0.68088 * 0.12 * 400.0 * 400.0),
        1.0,
        0.005,
    );
    assert!(
        symmetric[10..410].iter().all(|column| !column.is_empty()) && symmetric[130].len() == 48
    );
    assert_near(middle(&columns("NACA 4412", 0.0)[170]), 116.0, 0.5);
    assert_near(
        middle(&columns("0012", 10.0)[310]),
        100.0 - 200.0 * 10f64.to_radians().tan(),
        1.0,
    );
}

#[test]
fn masks_come_from_pictures_and_arrays_the_right_way_up() {
    let workspace = Workspace::new();
    let with = |size: &[f64], shape: &str, name: &str| -> CaseBuilder {
        let builder = Case::builder(["D2Q9", "D3Q19"][size.len() - 2], size).viscosity(0.1);
        builder.body(
            "mask",
            shape,
            [("file", workspace.path(name).display().to_string().into())],
        )
    };
    // The picture is black in the top left corner, and black but transparent elsewhere.
    let picture = image::RgbaImage::from_fn(12, 8, |x, y| {
        image::Rgba([0, 0, 0, if x < 6 && y < 2 { 255 } else { 0 }])
    });
    picture.save(workspace.path("mask.png")).unwrap();
    assert_eq!(
        mask(with(&[6.0, 4.0], "image", "mask.png")).unwrap(),
        (0..24)
            .map(|index| (18..21).contains(&index))
            .collect::<Vec<_>>()
    );

    let values: Vec<bool> = (0..60).map(|index| index % 7 == 0).collect();
    let file = std::fs::File::create(workspace.path("rock.npy")).unwrap();
    let mut writer = npyz::WriteOptions::<bool>::new()
        .default_dtype()
        .shape(&[3, 4, 5])
        .writer(file)
        .begin_nd()
        .unwrap();
    writer
        .extend(values.iter().copied())
        .and_then(|()| writer.finish())
        .unwrap();
    assert_eq!(
        mask(with(&[5.0, 4.0, 3.0], "voxels", "rock.npy")).unwrap(),
        values
    );
    assert!(
        mask(with(&[3.0, 4.0, 5.0], "voxels", "rock.npy"))
            .unwrap_err()
            .to_string()
            .contains("x is the last axis")
    );
    assert!(
        mask(with(&[6.0, 4.0], "image", "rock.npy"))
            .unwrap_err()
            .to_string()
            .contains("as PNG")
    );
}

proptest! {
    #![proptest_config(seeded(60))]

    /// The fluid on one side of the plate is set in motion, and the fluid on the other side must
    /// stay at rest.
    #[test]
    fn a_thin_plate_is_tight_at_any_angle(
        axis in prop::array::uniform3(0.1..1.0),
        degrees in prop_oneof![Just(0.0), 0.0..180.0],
        height in prop_oneof![Just(8.0), 7.0..9.0],
        kind in 0..3,
        lattice in prop::sample::select(&["D3Q15", "D3Q19", "D3Q27"][..]),
    ) {
        let min = [-20.0, -20.0, height - 0.01];
        let max = [36.0, 36.0, height + 0.01];
        // The plate is a single face of a mesh, a closed mesh, or a built-in box.
        let first_triangle = if kind == 0 { 10 } else { 0 };
        let (_workspace, mesh) = around(binary_stl(&cuboid(min, max)[first_triangle..]));
        let builder = if kind == 2 { empty().cuboid("plate", &min, &max) } else { mesh };
        let unit_axis = DVec3::from_array(axis).normalize();
        let normal = DQuat::from_axis_angle(unit_axis, f64::to_radians(degrees)) * DVec3::Z;
        let side = format!(
            "(x - 8)*({}) + (y - 8)*({}) + (z - {height})*({})",
            normal.x, normal.y, normal.z
        );
        let builder = builder
            .set("model.lattice", lattice)
            .walls(&Face::ALL)
            .assign(&format!("body.0.rotate={{degrees={degrees:?}, axis={axis:?}}}"))
            .set("initial.density", format!("1 + 0.05*({side} > 3)"));
        let mut simulation = advanced(builder, &Options::new(Backend::Cpu), 30);
        let speed = simulation.field(Field::Speed).unwrap().into_values();
        let solid = simulation.field(Field::Solid).unwrap().into_values();
        let center = DVec3::new(8.0, 8.0, height);
        let above = |least: f64| cells_where(|p| (p - center).dot(normal) > least);
        prop_assert!(
            speed.iter().zip(above(0.0)).all(|(&speed, is_above)| is_above || speed == 0.0)
        );
        prop_assert!(speed.iter().any(|&speed| speed > 0.0));
        let bounds = above(-0.9).into_iter().zip(above(0.9));
        prop_assert!(
            solid.iter().zip(bounds).all(|(&solid, (low, high))| solid == 0.0 || low && !high)
        );
    }
}
