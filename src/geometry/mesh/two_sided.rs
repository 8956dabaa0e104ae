//! Faces that are written twice, once for each side. The two copies cancel in the winding number,
//! which would leave a body hollow.
//!
//! Parts that touch also have such duplicate faces, and there the cancellation is correct. So
//! duplicates are reduced to one side only where they make up a body by themselves.

use glam::DVec3;
use rayon::prelude::*;

use super::orient::{EdgeUse, Forest, edges, uses};

/// The copies of one face, which are the faces that have the same vertices.
#[derive(Clone, Copy, Default)]
struct Duplicates {
    /// The number of copies, including this face.
    count: u32,
    /// The position of this face among the copies, in the order of the file.
    position: u32,
}

/// The faces of a mesh. A polygon is one face, because its two sides may be triangulated along
/// different diagonals.
struct Faces {
    /// For each triangle, the first triangle of its face.
    face_of: Vec<u32>,
    /// The copies of each face, at the index of its first triangle.
    duplicates: Vec<Duplicates>,
}

impl Faces {
    fn find(vertices: &[DVec3], triangles: &[[u32; 3]], uses: &[EdgeUse]) -> Self {
        let normal = |triangle: u32| {
            let [a, b, c] = triangles[triangle as usize].map(|vertex| vertices[vertex as usize]);
            (b - a).cross(c - a)
        };
        let mut forest = Forest::new(triangles.len());
        for edge in edges(uses) {
            // At the border of a sheet, an edge joins the front to the back. Their normals are
            // opposed, so they stay separate faces.
            if let [a, b] = edge
                && normal(a.triangle).dot(normal(b.triangle)) > 0.0
            {
                forest.join(a.triangle, b.triangle, false);
            }
        }
        let face_of: Vec<u32> = (0..triangles.len() as u32)
            .map(|triangle| forest.root(triangle).0 as u32)
            .collect();
        let mut corners: Vec<[u32; 2]> = Vec::with_capacity(3 * triangles.len());
        for (triangle, &face) in triangles.iter().zip(&face_of) {
            corners.extend(triangle.map(|vertex| [face, vertex]));
        }
        corners.par_sort_unstable();
        corners.dedup();
        let mut faces: Vec<&[[u32; 2]]> = corners.chunk_by(|a, b| a[0] == b[0]).collect();
        let order = |a: &&[[u32; 2]], b: &&[[u32; 2]]| {
            a.iter().map(|at| at[1]).cmp(b.iter().map(|at| at[1]))
        };
        faces.par_sort_unstable_by(|a, b| order(a, b).then(a[0].cmp(&b[0])));
        let mut duplicates = vec![Duplicates::default(); triangles.len()];
        for equals in faces.chunk_by(|a, b| order(a, b).is_eq()) {
            for (position, face) in (0..).zip(equals) {
                duplicates[face[0][0] as usize] = Duplicates {
                    count: equals.len() as u32,
                    position,
                };
            }
        }
        Self {
            face_of,
            duplicates,
        }
    }

    fn copies(&self, triangle: usize) -> u32 {
        self.duplicates[self.face_of[triangle] as usize].count
    }

    fn is_first(&self, triangle: usize) -> bool {
        self.duplicates[self.face_of[triangle] as usize].position == 0
    }
}

/// The triangles of the first copy of every face, or `None` if no face has several copies.
pub(super) fn first_copies(vertices: &[DVec3], triangles: &[[u32; 3]]) -> Option<Vec<[u32; 3]>> {
    let faces = Faces::find(vertices, triangles, &uses(triangles));
    let kept: Vec<_> = (0..triangles.len())
        .filter(|&index| faces.is_first(index))
        .map(|index| triangles[index])
        .collect();
    (kept.len() < triangles.len()).then_some(kept)
}

/// The triangles with only one side of each two-sided shell, or `None` if there is no such shell.
pub(super) fn one_sided(
    vertices: &[DVec3],
    triangles: &[[u32; 3]],
    uses: &[EdgeUse],
) -> Option<Vec<[u32; 3]>> {
    if edges(uses).all(|edge| edge.len() < 4) {
        return None;
    }
    let faces = Faces::find(vertices, triangles, uses);
    let count = triangles.len();
    let is_duplicate = |triangle: usize| faces.copies(triangle).is_multiple_of(2);
    let mut forest = Forest::new(count);
    for edge in edges(uses) {
        let mut duplicates = edge
            .iter()
            .map(|used| used.triangle)
            .filter(|&triangle| is_duplicate(triangle as usize));
        if let Some(first) = duplicates.next() {
            for other in duplicates {
                forest.join(first, other, false);
            }
        }
    }
    let shells: Vec<u32> = (0..count as u32)
        .map(|triangle| forest.root(triangle).0 as u32)
        .collect();
    drop(forest);
    let shell = |triangle: usize| shells[triangle] as usize;
    let mut fewest = vec![u32::MAX; count];
    for triangle in 0..count {
        fewest[shell(triangle)] = fewest[shell(triangle)].min(faces.copies(triangle));
    }
    // A face with twice as many copies as the rest of its shell lies between two parts, within the
    // solid.
    let is_front = |triangle: usize| {
        faces.is_first(triangle) && faces.copies(triangle) / fewest[shell(triangle)] % 2 == 1
    };

    let mut is_open = vec![false; count];
    for edge in edges(uses) {
        let fronts = || {
            edge.iter()
                .map(|used| used.triangle as usize)
                .filter(|&triangle| is_duplicate(triangle) && is_front(triangle))
        };
        if fronts().count() % 2 == 1 {
            for triangle in fronts() {
                is_open[shell(triangle)] = true;
            }
        }
    }
    let origin = vertices.iter().sum::<DVec3>() / vertices.len() as f64;
    let mut volumes = vec![0.0; count];
    let mut as_written = 0.0;
    for (triangle, corners) in triangles.iter().enumerate() {
        let [a, b, c] = corners.map(|vertex| vertices[vertex as usize] - origin);
        let volume = a.dot(b.cross(c));
        as_written += volume;
        if is_duplicate(triangle) && is_front(triangle) {
            volumes[shell(triangle)] += volume;
        }
    }
    // A mesh that encloses no volume as it is written is two-sided everywhere, even where it has
    // holes.
    let is_hollow =
        as_written.abs() < 0.05 * volumes.iter().map(|volume| volume.abs()).sum::<f64>();

    let mut kept = Vec::with_capacity(count);
    for (triangle, &[a, b, c]) in triangles.iter().enumerate() {
        if !is_duplicate(triangle) || is_open[shell(triangle)] && !is_hollow {
            kept.push([a, b, c]);
        } else if is_front(triangle) {
            // Within a one-sided body, a two-sided shell is the contact between an inner and an
            // outer part. It is not a cavity.
            kept.push(if !is_hollow && volumes[shell(triangle)] < 0.0 {
                [a, c, b]
            } else {
                [a, b, c]
            });
        }
    }
    (kept.len() < count).then_some(kept)
}
