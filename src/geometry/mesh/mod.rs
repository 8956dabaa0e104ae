//! Triangle meshes: reading them, mending them, and putting them on a grid.

mod bins;
mod flat;
mod obj;
mod orient;
mod placed;
mod rays;
mod stl;
mod two_sided;

use std::borrow::Cow;

use glam::DVec3;
pub(super) use placed::PlacedMesh;
use rayon::prelude::*;

use super::shape::bounds_of;
use crate::memory;

/// Corners closer than this share of the mesh's size are one vertex.
const WELD: f64 = 2e-7;
/// The most memory that a triangle takes while its mesh is read, welded and mended.
const BYTES_PER_TRIANGLE: usize = 256;

/// Triangles that turn anticlockwise when seen from the fluid, as far as that can be told.
#[derive(Debug)]
pub struct Mesh {
    pub(super) vertices: Vec<DVec3>,
    triangles: Vec<[u32; 3]>,
    bounds: [DVec3; 2],
    /// The edges at which the surface ends. A watertight mesh has none.
    pub open_edges: usize,
    /// The triangles that were kept of the file.
    triangle_count: usize,
}

/// Why a file cannot be read.
#[derive(Debug)]
pub struct Fault {
    pub problem: String,
    pub remedy: &'static str,
}

const EXPORT_AGAIN: &str = "export it again, as STL or OBJ";

impl Fault {
    fn new(problem: impl Into<String>) -> Self {
        Self {
            problem: problem.into(),
            remedy: EXPORT_AGAIN,
        }
    }

    fn of_memory(shortage: String) -> Self {
        Self {
            problem: shortage,
            remedy: memory::COARSER_FILE,
        }
    }

    fn on_line(line: usize, problem: impl std::fmt::Display) -> Self {
        Self::new(format!("has a fault on line {line}: {problem}"))
    }
}

/// Makes room for `more` items, unless memory is short.
fn grow<T>(items: &mut Vec<T>, more: usize) -> Result<(), Fault> {
    if items.len() + more > items.capacity() {
        let extra = items.len().max(more);
        memory::require((items.len() + extra) * size_of::<T>()).map_err(|shortage| {
            Fault::of_memory(format!("is so large that the next part of it {shortage}"))
        })?;
        items.reserve_exact(extra);
    }
    Ok(())
}

/// The text of a file. Plain UTF-8 is not copied, and `decode` takes all else.
fn text_of(bytes: &[u8], decode: impl Fn(&[u8]) -> String) -> Result<Cow<'_, str>, Fault> {
    let is_plain = |text: &&str| {
        !text.contains('\0') && text.split('\r').skip(1).all(|rest| rest.starts_with('\n'))
    };
    if let Some(text) = str::from_utf8(bytes).ok().filter(is_plain) {
        return Ok(text
            .trim_start_matches('\u{FEFF}')
            .trim_end_matches('\u{1A}')
            .into());
    }
    // Decoding holds three copies, in which a stray byte takes three.
    let stray: usize = bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    memory::require(4 * (bytes.len() + 2 * stray)).map_err(Fault::of_memory)?;
    Ok(decode(bytes).into())
}

/// Exporters in some countries write a decimal comma, and Fortran a D for the exponent.
fn number(word: Option<&str>, line: usize) -> Result<f64, Fault> {
    let word =
        word.ok_or_else(|| Fault::on_line(line, "a vertex has fewer than three coordinates"))?;
    let value = word.parse().or_else(|_| {
        word.replace(',', ".")
            .replace(['d', 'D'], "e")
            .parse::<f64>()
    });
    value
        .ok()
        .filter(|value| value.is_finite())
        .ok_or_else(|| Fault::on_line(line, format!("`{word:.30}` is not a finite number")))
}

fn vertex<'a>(words: &mut impl Iterator<Item = &'a str>, line: usize) -> Result<DVec3, Fault> {
    Ok(DVec3::new(
        number(words.next(), line)?,
        number(words.next(), line)?,
        number(words.next(), line)?,
    ))
}

/// Adds a flat polygon, which need not be convex.
fn triangulate(corners: &[DVec3], triangles: &mut Vec<[DVec3; 3]>) -> Result<(), Fault> {
    grow(triangles, corners.len())?;
    if let [a, b, c] = *corners {
        triangles.push([a, b, c]);
    } else {
        let normal: DVec3 = corners
            .windows(2)
            .map(|pair| (pair[0] - corners[0]).cross(pair[1] - corners[0]))
            .sum();
        let (u, v) = normal.normalize_or(DVec3::Z).any_orthonormal_pair();
        let mut indices: Vec<u32> = Vec::new();
        earcut::Earcut::new().earcut(
            corners.iter().map(|corner| [corner.dot(u), corner.dot(v)]),
            &[],
            &mut indices,
        );
        for [a, b, c] in indices
            .as_chunks()
            .0
            .iter()
            .map(|triple| triple.map(|index| corners[index as usize]))
        {
            triangles.push(if (b - a).cross(c - a).dot(normal) < 0.0 {
                [a, c, b]
            } else {
                [a, b, c]
            });
        }
    }
    Mesh::check_count(triangles.len())
}

impl Mesh {
    pub const MAX_TRIANGLES: usize = 20_000_000;
    const MAX_CORNERS: usize = 10_000;

    fn check_count(triangles: usize) -> Result<(), Fault> {
        let problem = || {
            format!(
                "has more than {} triangles, which is the limit",
                Self::MAX_TRIANGLES
            )
        };
        if triangles <= Self::MAX_TRIANGLES {
            Ok(())
        } else {
            Err(Fault {
                problem: problem(),
                remedy: "export it more coarsely: detail finer than a cell is lost anyway",
            })
        }
    }

    /// Refuses so many `triangles` if memory is short, when they already take `held` bytes each.
    fn check_memory(triangles: usize, held: usize) -> Result<(), Fault> {
        memory::require(triangles * (BYTES_PER_TRIANGLE - held)).map_err(|_| {
            let shortage = memory::shortage((triangles * BYTES_PER_TRIANGLE) as u64);
            Fault::of_memory(format!("has {triangles} triangles and {shortage}"))
        })
    }

    /// Reads binary STL, ASCII STL or OBJ, whatever the file is called. `decode` turns bytes into text.
    pub fn read(bytes: &[u8], decode: impl Fn(&[u8]) -> String) -> Result<Self, Fault> {
        let triangles = if stl::is_binary(bytes, &decode) {
            stl::read_binary(bytes)?
        } else {
            let text = text_of(bytes, decode)?;
            let mut triangles = if stl::is_ascii(&text) {
                stl::read_ascii(&text)?
            } else {
                obj::read(&text)?
            };
            drop(text);
            triangles.shrink_to_fit();
            Self::check_memory(triangles.len(), size_of::<[DVec3; 3]>())?;
            triangles
        };
        let mesh = Self::new(triangles);
        match (
            mesh.triangles.is_empty(),
            (mesh.bounds[1] - mesh.bounds[0]).max_element() < 1e100,
        ) {
            (true, _) => Err(Fault::new("has no triangles, or is neither STL nor OBJ")),
            (_, false) => Err(Fault::new("has coordinates beyond 1e100")),
            _ => Ok(mesh),
        }
    }

    pub fn new(triangles: Vec<[DVec3; 3]>) -> Self {
        let corners = triangles.as_flattened();
        let [low, high] = bounds_of(corners.iter().copied());
        // The odd shift keeps round coordinates away from the edges of the buckets.
        let bucket = |corner: DVec3| {
            ((corner - low) / (WELD * (high - low).max_element()) + 0.381_966)
                .as_uvec3()
                .to_array()
        };
        let mut sorted: Vec<_> = corners
            .par_iter()
            .enumerate()
            .map(|(index, &corner)| (bucket(corner), index as u32))
            .collect();
        sorted.par_sort_unstable();
        let mut vertices = Vec::with_capacity(sorted.chunk_by(|a, b| a.0 == b.0).count());
        let mut indices = vec![[0; 3]; triangles.len()];
        for equals in sorted.chunk_by(|a, b| a.0 == b.0) {
            for &(_, corner) in equals.iter() {
                indices.as_flattened_mut()[corner as usize] = vertices.len() as u32
            }
            vertices.push(corners[equals[0].1 as usize]);
        }
        drop((sorted, triangles));
        indices.retain(|[a, b, c]| a != b && b != c && c != a);
        let open_edges = orient::mend(&vertices, &mut indices);
        Self {
            vertices,
            triangle_count: indices.len(),
            triangles: indices,
            bounds: [low, high],
            open_edges,
        }
    }

    pub fn bounds(&self) -> [DVec3; 2] {
        self.bounds
    }

    pub fn triangle_count(&self) -> usize {
        self.triangle_count
    }

    pub(super) fn corners(&self) -> impl ExactSizeIterator<Item = [DVec3; 3]> {
        self.triangles
            .iter()
            .map(|triangle| triangle.map(|vertex| self.vertices[vertex as usize]))
    }
}
