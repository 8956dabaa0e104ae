//! Reads STL files, in the dialects that CAD programs write. Normals and colours are ignored.

use glam::{DVec3, Vec3};

use super::Mesh;
use super::read::{MeshError, triangulate, vertex};

const HEADER_BYTES: usize = 84;
/// The size of one triangle: a normal, three corners and two spare bytes.
const RECORD_BYTES: usize = 50;

/// The number of triangles that the header of a binary file declares.
fn declared_count(bytes: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(HEADER_BYTES - 4..)?.first_chunk()?) as usize)
}

/// Whether the file is binary STL. Many binary files also start with "solid", so that word does not
/// decide it.
pub(super) fn is_binary(bytes: &[u8], decode: impl Fn(&[u8]) -> String) -> bool {
    let start = || decode(&bytes[..bytes.len().min(1024)]);
    declared_count(bytes).is_some_and(|count| {
        count.saturating_mul(RECORD_BYTES) == bytes.len() - HEADER_BYTES
            || bytes[HEADER_BYTES - 1] < 2 && start().contains(['\0', '\u{1}'])
    })
}

pub(super) fn read_binary(bytes: &[u8]) -> Result<Vec<[DVec3; 3]>, MeshError> {
    let (records, rest) = bytes[HEADER_BYTES..].as_chunks::<RECORD_BYTES>();
    let count = match declared_count(bytes).unwrap_or_default() {
        // A program that writes to a pipe cannot go back to fill in the count.
        0 if rest.is_empty() => records.len(),
        count if count <= records.len() => count,
        count => {
            return Err(MeshError::new(format!(
                "is cut short, or is not STL: it declares {count} triangles and holds {}",
                records.len()
            )));
        }
    };
    Mesh::check_count(count)?;
    Mesh::check_memory(count, 0)?;
    let triangle = |(index, record): (usize, &[u8; RECORD_BYTES])| {
        let numbers = record.as_chunks::<4>().0;
        let corners = [3, 6, 9].map(|first| {
            Vec3::from_array([0, 1, 2].map(|axis| f32::from_le_bytes(numbers[first + axis])))
        });
        if corners.iter().all(|corner| corner.is_finite()) {
            Ok(corners.map(|corner| corner.as_dvec3()))
        } else {
            Err(MeshError::new(format!(
                "has a coordinate that is not finite in triangle {}",
                index + 1
            )))
        }
    };
    let mut triangles = Vec::with_capacity(count);
    for record in records[..count].iter().enumerate() {
        triangles.push(triangle(record)?);
    }
    Ok(triangles)
}

pub(super) fn is_ascii(text: &str) -> bool {
    let starts = |word: &str| {
        word.get(..5).is_some_and(|start| {
            ["solid", "facet"]
                .iter()
                .any(|key| start.eq_ignore_ascii_case(key))
        })
    };
    text.split_whitespace().next().is_some_and(starts)
}

/// Reads ASCII STL. A file may hold several solids, and may have line breaks between any two
/// keywords.
pub(super) fn read_ascii(text: &str) -> Result<Vec<[DVec3; 3]>, MeshError> {
    let mut triangles = Vec::new();
    let mut corners = Vec::new();
    let mut line = 0;
    let mut in_facet = false;
    let mut in_loop = false;
    for row in text.lines() {
        line += 1;
        let mut words = row.split_ascii_whitespace();
        while let Some(word) = words.next() {
            let is = |key: &str| word.eq_ignore_ascii_case(key);
            // Outside a loop, "vertex" can only be part of a name.
            if in_loop && is("vertex") && corners.len() < Mesh::MAX_CORNERS {
                corners.push(vertex(&mut words, line)?);
            } else if in_loop && (is("endloop") || is("end")) && corners.len() >= 3 {
                triangulate(&std::mem::take(&mut corners), &mut triangles)?;
                in_facet = false;
                in_loop = false;
            } else if in_loop {
                return Err(MeshError::on_line(
                    line,
                    "a loop must be three vertices and then `endloop`",
                ));
            } else {
                in_facet |= is("facet");
                in_loop = in_facet && (is("loop") || is("outerloop"));
            }
        }
    }
    if in_loop {
        Err(MeshError::new(format!("is cut short on line {line}")))
    } else {
        Ok(triangles)
    }
}
