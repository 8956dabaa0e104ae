//! Voxelizes one shape, and finds where links meet its surface.

use glam::DVec3;
use rayon::prelude::*;

use super::mesh::PlacedMesh;
use super::{Hit, Region, Shape, ShapeKind, center};

/// How far beyond the end of a link a hit still counts, as a fraction of the link. This covers the
/// rounding of a mesh that was saved in f32.
pub(super) const END_TOLERANCE: f64 = 1e-4;

/// A shape that is prepared for one grid.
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

    /// Appends the hits on the segment between `from` and `to` to `hits`. The segment is a link or
    /// part of a link.
    pub fn find_hits(&self, from: DVec3, to: DVec3, hits: &mut Vec<Hit>) {
        let shape = &self.shape;
        let along = to - from;
        let mut add = |hit: Hit| {
            if (-END_TOLERANCE..=1.0 + END_TOLERANCE).contains(&hit.fraction) {
                hits.push(hit);
            }
        };
        match (&shape.kind, &self.mesh) {
            (_, Some(mesh)) => {
                for hit in mesh.hits(from, to) {
                    add(hit);
                }
            }
            (ShapeKind::Convex(convex), _) => {
                let chord = convex.chord(
                    shape.to_local.transform_point3(from),
                    shape.to_local.transform_vector3(along),
                );
                for hit in chord.into_iter().flatten() {
                    add(Hit {
                        normal: shape.to_grid.transform_vector3(hit.normal),
                        ..hit
                    });
                }
            }
            _ if shape.contains(from) == Some(true) || shape.contains(to) == Some(false) => {}
            // A mask has no detail finer than its voxels, so the wall lies half-way.
            (ShapeKind::Voxels(_), _) => add(Hit {
                fraction: 0.5,
                normal: -along.normalize(),
            }),
            _ => {
                // The surface of an implicit shape is found by bisection.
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
