//! Triangle meshes: reading them, repairing them, and placing them on a grid.

mod bins;
mod flat;
mod obj;
mod orient;
mod placed;
mod rays;
mod read;
mod stl;
mod two_sided;

use glam::DVec3;
use rayon::prelude::*;

use super::shape::bounds_of;

pub(super) use placed::PlacedMesh;

/// Corners that are closer than this fraction of the size of the mesh are welded into one vertex.
const WELD_TOLERANCE: f64 = 2e-7;

/// A triangle mesh. Its triangles turn anticlockwise when seen from the fluid, as far as that can
/// be determined.
#[derive(Debug)]
pub struct Mesh {
    pub(super) vertices: Vec<DVec3>,
    triangles: Vec<[u32; 3]>,
    bounds: [DVec3; 2],
    /// The number of edges at which the surface ends. A watertight mesh has none.
    pub open_edges: usize,
    /// The number of triangles of the file that were kept.
    triangle_count: usize,
}

impl Mesh {
    /// Welds the corners of `triangles` into vertices, and repairs the orientation.
    pub fn new(triangles: Vec<[DVec3; 3]>) -> Self {
        let corners = triangles.as_flattened();
        let [low, high] = bounds_of(corners.iter().copied());
        // The irrational shift keeps round coordinates away from the edges of the buckets.
        let bucket = |corner: DVec3| {
            ((corner - low) / (WELD_TOLERANCE * (high - low).max_element()) + 0.381_966)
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
        let open_edges = orient::repair(&vertices, &mut indices);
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
