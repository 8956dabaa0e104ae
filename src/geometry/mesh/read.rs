//! Reads a mesh file of any format. The readers of STL and OBJ share the helpers and the limits
//! here.

use std::borrow::Cow;

use glam::DVec3;

use super::{Mesh, obj, stl};
use crate::memory;

/// The peak memory of one triangle while its mesh is read, welded and repaired.
const BYTES_PER_TRIANGLE: usize = 256;

/// The reason why a mesh file cannot be read.
#[derive(Debug)]
pub struct MeshError {
    pub problem: String,
    pub remedy: &'static str,
}

const EXPORT_AGAIN: &str = "export it again, as STL or OBJ";

impl MeshError {
    pub(super) fn new(problem: impl Into<String>) -> Self {
        Self {
            problem: problem.into(),
            remedy: EXPORT_AGAIN,
        }
    }

    pub(super) fn of_memory(shortage: String) -> Self {
        Self {
            problem: shortage,
            remedy: memory::COARSER_FILE_REMEDY,
        }
    }

    pub(super) fn on_line(line: usize, problem: impl std::fmt::Display) -> Self {
        Self::new(format!("has a fault on line {line}: {problem}"))
    }
}

/// Reserves memory for `more` items, unless there is not enough.
pub(super) fn grow<T>(items: &mut Vec<T>, more: usize) -> Result<(), MeshError> {
    if items.len() + more > items.capacity() {
        let extra = items.len().max(more);
        memory::require((items.len() + extra) * size_of::<T>()).map_err(|shortage| {
            MeshError::of_memory(format!("is so large that the next part of it {shortage}"))
        })?;
        items.reserve_exact(extra);
    }
    Ok(())
}

/// The text of a file. Plain UTF-8 is not copied, and `decode` handles every other encoding.
fn text_of(bytes: &[u8], decode: impl Fn(&[u8]) -> String) -> Result<Cow<'_, str>, MeshError> {
    let is_plain = |text: &&str| {
        !text.contains('\0') && text.split('\r').skip(1).all(|rest| rest.starts_with('\n'))
    };
    if let Some(text) = str::from_utf8(bytes).ok().filter(is_plain) {
        return Ok(text
            .trim_start_matches('\u{FEFF}')
            .trim_end_matches('\u{1A}')
            .into());
    }
    // Decoding holds three copies of the text, in which an invalid byte takes three bytes.
    let stray: usize = bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    memory::require(4 * (bytes.len() + 2 * stray)).map_err(MeshError::of_memory)?;
    Ok(decode(bytes).into())
}

/// Parses a coordinate. Exporters in some countries write a decimal comma, and Fortran writes a D
/// for the exponent.
fn number(word: Option<&str>, line: usize) -> Result<f64, MeshError> {
    let word =
        word.ok_or_else(|| MeshError::on_line(line, "a vertex has fewer than three coordinates"))?;
    let value = word.parse().or_else(|_| {
        word.replace(',', ".")
            .replace(['d', 'D'], "e")
            .parse::<f64>()
    });
    value
        .ok()
        .filter(|value| value.is_finite())
        .ok_or_else(|| MeshError::on_line(line, format!("`{word:.30}` is not a finite number")))
}

pub(super) fn vertex<'a>(
    words: &mut impl Iterator<Item = &'a str>,
    line: usize,
) -> Result<DVec3, MeshError> {
    Ok(DVec3::new(
        number(words.next(), line)?,
        number(words.next(), line)?,
        number(words.next(), line)?,
    ))
}

/// Appends the triangles of a flat polygon, which need not be convex.
pub(super) fn triangulate(
    corners: &[DVec3],
    triangles: &mut Vec<[DVec3; 3]>,
) -> Result<(), MeshError> {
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
    pub(super) const MAX_CORNERS: usize = 10_000;

    pub(super) fn check_count(triangles: usize) -> Result<(), MeshError> {
        let problem = || {
            format!(
                "has more than {} triangles, which is the limit",
                Self::MAX_TRIANGLES
            )
        };
        if triangles <= Self::MAX_TRIANGLES {
            Ok(())
        } else {
            Err(MeshError {
                problem: problem(),
                remedy: "export it more coarsely: detail finer than a cell is lost anyway",
            })
        }
    }

    /// Checks that there is enough memory for this number of `triangles`, which already take `held`
    /// bytes each.
    pub(super) fn check_memory(triangles: usize, held: usize) -> Result<(), MeshError> {
        memory::require(triangles * (BYTES_PER_TRIANGLE - held)).map_err(|_| {
            let shortage = memory::shortage((triangles * BYTES_PER_TRIANGLE) as u64);
            MeshError::of_memory(format!("has {triangles} triangles and {shortage}"))
        })
    }

    /// Reads binary STL, ASCII STL or OBJ. The content decides the format, and the file name does
    /// not matter. `decode` turns bytes into text.
    pub fn read(bytes: &[u8], decode: impl Fn(&[u8]) -> String) -> Result<Self, MeshError> {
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
        if mesh.triangles.is_empty() {
            Err(MeshError::new(
                "has no triangles, or is neither STL nor OBJ",
            ))
        } else if (mesh.bounds[1] - mesh.bounds[0]).max_element() < 1e100 {
            Ok(mesh)
        } else {
            Err(MeshError::new("has coordinates beyond 1e100"))
        }
    }
}
