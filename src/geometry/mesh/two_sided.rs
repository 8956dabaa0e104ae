//! Faces that are written twice, once for each side. The two cancel in the winding number, which would leave a body hollow.
//!
//! Parts that touch also have such twins, and there they cancel by right. So twins are reduced to one side only where they
//! make up a body by themselves.

use glam::DVec3;
use rayon::prelude::*;

use super::orient::{Forest, Use, edges, uses};

/// The faces of a mesh. A polygon is one face, since its two sides may be cut along different diagonals.
struct Faces {
    /// For each triangle, the first triangle of its face.
    leaders: Vec<u32>,
    /// For each such leader, how many faces have the same vertices, and the place of this one among them in the file.
    twins: Vec<[u32; 2]>,
}

impl Faces {
    fn find(vertices: &[DVec3], triangles: &[[u32; 3]], uses: &[Use]) -> Self {
        let normal = |triangle: u32| {
            let [a, b, c] = triangles[triangle as usize].map(|vertex| vertices[vertex as usize]);
            (b - a).cross(c - a)
        };
        let mut forest = Forest::new(triangles.len());
        for edge in edges(uses) {
            // At the rim of a sheet, an edge joins the front to the back.
            if let [(_, a, _), (_, b, _)] = *edge
                && normal(a).dot(normal(b)) > 0.0
            {
                forest.join(a, b, false);
            }
        }
        let leaders: Vec<u32> = (0..triangles.len() as u32)
            .map(|triangle| forest.root(triangle).0 as u32)
            .collect();
        let mut corners: Vec<[u32; 2]> = Vec::with_capacity(3 * triangles.len());
        for (triangle, &leader) in triangles.iter().zip(&leaders) {
            corners.extend(triangle.map(|vertex| [leader, vertex]));
        }
        corners.par_sort_unstable();
        corners.dedup();
        let mut faces: Vec<&[[u32; 2]]> = corners.chunk_by(|a, b| a[0] == b[0]).collect();
        let order = |a: &&[[u32; 2]], b: &&[[u32; 2]]| {
            a.iter().map(|at| at[1]).cmp(b.iter().map(|at| at[1]))
        };
        faces.par_sort_unstable_by(|a, b| order(a, b).then(a[0].cmp(&b[0])));
        let mut twins = vec![[0; 2]; triangles.len()];
        for equals in faces.chunk_by(|a, b| order(a, b).is_eq()) {
            for (place, face) in (0..).zip(equals) {
                twins[face[0][0] as usize] = [equals.len() as u32, place];
            }
        }
        Self { leaders, twins }
    }

    fn copies(&self, triangle: usize) -> u32 {
        self.twins[self.leaders[triangle] as usize][0]
    }

    fn is_first(&self, triangle: usize) -> bool {
        self.twins[self.leaders[triangle] as usize][1] == 0
    }
}

/// The mesh with only the first copy of every face, if any has several.
pub(super) fn first_copies(vertices: &[DVec3], triangles: &[[u32; 3]]) -> Option<Vec<[u32; 3]>> {
    let faces = Faces::find(vertices, triangles, &uses(triangles));
    let kept: Vec<_> = (0..triangles.len())
        .filter(|&index| faces.is_first(index))
        .map(|index| triangles[index])
        .collect();
    (kept.len() < triangles.len()).then_some(kept)
}

/// The mesh with one side of each two-sided shell, if it has any.
pub(super) fn one_sided(
    vertices: &[DVec3],
    triangles: &[[u32; 3]],
    uses: &[Use],
) -> Option<Vec<[u32; 3]>> {
    if edges(uses).all(|edge| edge.len() < 4) {
        return None;
    }
    let faces = Faces::find(vertices, triangles, uses);
    let count = triangles.len();
    let is_twin = |triangle: usize| faces.copies(triangle).is_multiple_of(2);
    let mut forest = Forest::new(count);
    for edge in edges(uses) {
        let mut twins = edge
            .iter()
            .map(|&(_, triangle, _)| triangle)
            .filter(|&triangle| is_twin(triangle as usize));
        if let Some(first) = twins.next() {
            for other in twins {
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
    // A face with twice the copies of its shell lies between two parts, within the solid.
    let is_front = |triangle: usize| {
        faces.is_first(triangle) && faces.copies(triangle) / fewest[shell(triangle)] % 2 == 1
    };

    let mut is_open = vec![false; count];
    for edge in edges(uses) {
        let fronts = || {
            edge.iter()
                .map(|used| used.1 as usize)
                .filter(|&triangle| is_twin(triangle) && is_front(triangle))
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
        if is_twin(triangle) && is_front(triangle) {
            volumes[shell(triangle)] += volume;
        }
    }
    // A mesh that encloses nothing as it stands is two-sided throughout, also where it has holes.
    let is_hollow =
        as_written.abs() < 0.05 * volumes.iter().map(|volume| volume.abs()).sum::<f64>();

    let mut kept = Vec::with_capacity(count);
    for (triangle, &[a, b, c]) in triangles.iter().enumerate() {
        if !is_twin(triangle) || is_open[shell(triangle)] && !is_hollow {
            kept.push([a, b, c]);
        } else if is_front(triangle) {
            // Within a one-sided body, a two-sided shell is where an inner part touches the outer one, and is no cavity.
            kept.push(if !is_hollow && volumes[shell(triangle)] < 0.0 {
                [a, c, b]
            } else {
                [a, b, c]
            });
        }
    }
    (kept.len() < count).then_some(kept)
}
