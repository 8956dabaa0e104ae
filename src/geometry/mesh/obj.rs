//! Reads Wavefront OBJ files. Only vertices and faces are read, so materials and their files are
//! not needed.

use glam::DVec3;

use super::Mesh;
use super::read::{MeshError, grow, triangulate, vertex};

pub(super) fn read(text: &str) -> Result<Vec<[DVec3; 3]>, MeshError> {
    let mut vertices = Vec::new();
    let mut faces = Vec::new();
    let mut indices = Vec::new();
    let mut statement = String::new();
    for (row, line) in text.lines().zip(1..) {
        let row = row.split('#').next().unwrap_or_default().trim_end();
        crate::memory::require(2 * (statement.len() + row.len())).map_err(MeshError::of_memory)?;
        statement.push_str(row.trim_end_matches('\\'));
        statement.push(' ');
        // A backslash continues only a vertex or a face, because a name that is a Windows path may
        // also end in one.
        if row.ends_with('\\')
            && statement
                .split_ascii_whitespace()
                .next()
                .is_some_and(|key| key == "v" || key == "f")
        {
            continue;
        }
        let mut words = statement.split_ascii_whitespace();
        match words.next() {
            Some("v") => {
                grow(&mut vertices, 1)?;
                vertices.push(vertex(&mut words, line)?);
            }
            Some("f") => {
                grow(&mut faces, 1)?;
                grow(&mut indices, Mesh::MAX_CORNERS + 1)?;
                let first = indices.len();
                for word in words.take(Mesh::MAX_CORNERS + 1) {
                    indices.push(index(word, vertices.len()).ok_or_else(|| {
                        MeshError::on_line(line, format!("`{word:.30}` names no vertex"))
                    })?);
                }
                if !(3..=Mesh::MAX_CORNERS).contains(&(indices.len() - first)) {
                    return Err(MeshError::on_line(
                        line,
                        format!("a face needs from 3 to {} corners", Mesh::MAX_CORNERS),
                    ));
                }
                faces.push((line, first..indices.len()));
                Mesh::check_count(indices.len() - 2 * faces.len())?;
            }
            Some("surf") => {
                let problem = format!("has a free-form surface on line {line}");
                return Err(MeshError {
                    problem,
                    remedy: "export it as a polygon mesh, not as NURBS",
                });
            }
            _ => {}
        }
        statement.clear();
    }
    let mut triangles = Vec::new();
    for (line, face) in faces {
        let corners: Option<Vec<DVec3>> = indices[face]
            .iter()
            .map(|&index| vertices.get(index).copied())
            .collect();
        let missing = || {
            MeshError::on_line(
                line,
                format!(
                    "a face names a vertex beyond the {} that there are",
                    vertices.len()
                ),
            )
        };
        triangulate(&corners.ok_or_else(missing)?, &mut triangles)?;
    }
    Ok(triangles)
}

/// The vertex index in a `word` of the form `v`, `v/vt`, `v//vn` or `v/vt/vn`. The file counts from
/// 1, or backwards from the last of the `known` vertices.
fn index(word: &str, known: usize) -> Option<usize> {
    match word.split('/').next()?.parse::<isize>().ok()? {
        0 => None,
        back @ ..0 => known.checked_add_signed(back),
        number => Some(number as usize - 1),
    }
}
