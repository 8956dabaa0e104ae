//! STL, as CAD programs write it. Normals and colours are ignored.

use glam::{DVec3, Vec3};

use super::{Fault, Mesh, triangulate, vertex};

const HEADER: usize = 84;
/// A normal, three corners and two spare bytes.
const RECORD: usize = 50;

fn declared(bytes: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(HEADER - 4..)?.first_chunk()?) as usize)
}

/// Many binary files start with "solid" too, so that word decides nothing.
pub(super) fn is_binary(bytes: &[u8], decode: impl Fn(&[u8]) -> String) -> bool {
    let start = || decode(&bytes[..bytes.len().min(1024)]);
    declared(bytes).is_some_and(|count| {
        count.saturating_mul(RECORD) == bytes.len() - HEADER
            || bytes[HEADER - 1] < 2 && start().contains(['\0', '\u{1}'])
    })
}

pub(super) fn read_binary(bytes: &[u8]) -> Result<Vec<[DVec3; 3]>, Fault> {
    let (records, rest) = bytes[HEADER..].as_chunks::<RECORD>();
    let count = match declared(bytes).unwrap_or_default() {
        // A program that writes to a pipe cannot go back to fill in the count.
        0 if rest.is_empty() => records.len(),
        count if count <= records.len() => count,
        count => {
            return Err(Fault::new(format!(
                "is cut short, or is not STL: it declares {count} triangles and holds {}",
                records.len()
            )));
        }
    };
    Mesh::check_count(count)?;
    Mesh::check_memory(count, 0)?;
    let triangle = |(index, record): (usize, &[u8; RECORD])| {
        let numbers = record.as_chunks::<4>().0;
        let corners = [3, 6, 9].map(|first| {
            Vec3::from_array([0, 1, 2].map(|axis| f32::from_le_bytes(numbers[first + axis])))
        });
        if corners.iter().all(|corner| corner.is_finite()) {
            Ok(corners.map(|corner| corner.as_dvec3()))
        } else {
            Err(Fault::new(format!(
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

/// A file may hold several solids, and lay out its words in any way.
pub(super) fn read_ascii(text: &str) -> Result<Vec<[DVec3; 3]>, Fault> {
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
                (in_facet, in_loop) = (false, false);
            } else if in_loop {
                return Err(Fault::on_line(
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
        Err(Fault::new(format!("is cut short on line {line}")))
    } else {
        Ok(triangles)
    }
}
