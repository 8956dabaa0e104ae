//! Where links meet the surface of one shape.

use glam::DVec3;
use rayon::prelude::*;

use super::mesh::PlacedMesh;
use super::{Hit, Region, Shape, ShapeKind, center};

/// As a share of a link. It covers the rounding of a mesh that was saved in f32.
pub(super) const END_TOLERANCE: f64 = 1e-4;

/// A shape made ready for one grid.
pub(super) struct Surface {
    pub shape: Shape,
    pub mesh: Option<PlacedMesh>,
}

impl Surface {
    pub fn new(shape: &Shape, grid: Region) -> Self {
        let mesh = match &shape.kind {
            ShapeKind::Mesh(mesh) => Some(PlacedMesh::new(mesh, shape.to_grid, grid)),
            _ => None,
        };
        Self {
            shape: shape.clone(),
            mesh,
        }
    }

    /// For each cell of `region`, whether its centre is solid.
    pub fn fill(&self, region: Region) -> Vec<bool> {
        match &self.mesh {
            Some(mesh) => mesh
                .fill(region)
                .into_iter()
                .map(|is_inside| is_inside != self.shape.inverted)
                .collect(),
            None => {
                let is_solid =
                    |index| self.shape.contains(center(region.cell(index))) == Some(true);
                (0..region.volume())
                    .into_par_iter()
                    .with_min_len(1 << 14)
                    .map(is_solid)
                    .collect()
            }
        }
    }

    /// Adds the hits on a link, or on part of one, to `hits`.
    pub fn find_hits(&self, from: DVec3, to: DVec3, hits: &mut Vec<Hit>) {
        let shape = &self.shape;
        let along = to - from;
        let mut add = |hit: Hit| {
            if (-END_TOLERANCE..=1.0 + END_TOLERANCE).contains(&hit.fraction) {
                hits.push(hit);
            }
        };
        match (&shape.kind, &self.mesh) {
            (_, Some(mesh)) => mesh.hits(from, to).for_each(add),
            (ShapeKind::Convex(convex), _) => {
                let chord = convex.chord(
                    shape.to_form.transform_point3(from),
                    shape.to_form.transform_vector3(along),
                );
                for hit in chord.into_iter().flatten() {
                    add(Hit {
                        normal: shape.to_grid.transform_vector3(hit.normal),
                        ..hit
                    });
                }
            }
            _ if shape.contains(from) == Some(true) || shape.contains(to) == Some(false) => {}
            // A mask knows nothing finer than its cells.
            (ShapeKind::Voxels(_), _) => add(Hit {
                fraction: 0.5,
                normal: -along.normalize(),
            }),
            _ => {
                let halve = |[fluid, solid]: [f64; 2], _| match fluid.midpoint(solid) {
                    middle if shape.contains(from + middle * along) == Some(true) => {
                        [fluid, middle]
                    }
                    middle => [middle, solid],
                };
                add(Hit {
                    fraction: (0..32).fold([0.0, 1.0], halve)[1],
                    normal: -along.normalize(),
                });
            }
        }
    }
}
