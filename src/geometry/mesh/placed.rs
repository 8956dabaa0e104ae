//! A mesh on a grid: the cells within the mesh, and the triangles near each link.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use super::{Mesh, bins, rays};
use crate::geometry::{Hit, Region};

const TRIANGLES_PER_TASK: usize = 256;

/// A point where a line of cells pierces a triangle.
struct LineCrossing {
    /// The index of the first cell of the line.
    line: usize,
    /// The coordinate along the line.
    position: f64,
    /// The change of the winding number: 1 on the way in, and -1 on the way out.
    turn: i32,
}

/// What one line meets in the box of [`PlacedMesh::shadow`].
#[derive(Clone, Copy, Default)]
struct ShadowLine {
    /// Whether the surface crosses the line within the box.
    is_crossed: bool,
    /// The winding number where the box starts.
    winding: i32,
}

/// A mesh in grid coordinates, with its triangles sorted into the cubes between cell centres.
pub struct PlacedMesh {
    mesh: Arc<Mesh>,
    vertices: Vec<DVec3>,
    cubes: Region,
    /// For each cube that the surface touches, the range of its triangles in `binned`.
    bins: HashMap<usize, Range<usize>>,
    binned: Vec<u32>,
    pub is_open: bool,
}

impl PlacedMesh {
    pub fn new(mesh: &Arc<Mesh>, to_grid: DAffine3, grid: Region) -> Self {
        let mut placed = Self {
            mesh: Arc::clone(mesh),
            vertices: mesh
                .vertices
                .iter()
                .map(|&vertex| to_grid.transform_point3(vertex))
                .collect(),
            cubes: Region::whole(grid.size.map(|cells| cells + 1)),
            bins: HashMap::new(),
            binned: Vec::new(),
            is_open: mesh.open_edges > 0,
        };
        let cubes = placed.cubes;
        let mut pairs = placed.gather(|triangle, corners, pairs| {
            bins::touched(&corners, 2, [0; 3], cubes.size, &mut |cube| {
                pairs.push((cubes.index(cube), triangle))
            });
        });
        pairs.par_sort_unstable();
        for bin in pairs.chunk_by(|a, b| a.0 == b.0) {
            placed.bins.insert(
                bin[0].0,
                placed.binned.len()..placed.binned.len() + bin.len(),
            );
            placed.binned.extend(bin.iter().map(|pair| pair.1));
        }
        placed
    }

    fn corners(&self, triangle: u32) -> [DVec3; 3] {
        self.mesh.triangles[triangle as usize].map(|vertex| self.vertices[vertex as usize])
    }

    /// Calls `find` for each triangle in parallel, and collects all that it pushes.
    fn gather<T: Send>(&self, find: impl Fn(u32, [DVec3; 3], &mut Vec<T>) + Sync) -> Vec<T> {
        let triangles = (0..self.mesh.triangles.len() as u32)
            .into_par_iter()
            .with_min_len(TRIANGLES_PER_TASK);
        let add = |mut found, triangle| {
            find(triangle, self.corners(triangle), &mut found);
            found
        };
        triangles.fold(Vec::new, add).flatten_iter().collect()
    }

    /// The lowest cell of each cube of cell centres that the surface touches.
    pub fn crossed_cubes(&self) -> impl Iterator<Item = [usize; 3]> + '_ {
        let cubes = self.bins.keys().map(|&index| self.cubes.cell(index));
        cubes
            .filter(|cube| !cube.contains(&0))
            .map(|cube| cube.map(|index| index - 1))
    }

    /// The points where the line through a link meets the triangles near the link.
    pub(in crate::geometry) fn hits(
        &self,
        from: DVec3,
        to: DVec3,
    ) -> impl Iterator<Item = Hit> + '_ {
        const EDGE_TOLERANCE: f64 = 1e-7;
        let bin = self
            .bins
            .get(&self.cubes.index(bins::cube_at(from.midpoint(to))));
        let along = to - from;
        self.binned[bin.cloned().unwrap_or_default()]
            .iter()
            .filter_map(move |&triangle| {
                let [a, b, c] = self.corners(triangle);
                let normal = (b - a).cross(c - a);
                let rate = normal.dot(along);
                let moment = (from - a).cross(along);
                let u = -moment.dot(c - a) / rate;
                let v = moment.dot(b - a) / rate;
                let is_hit = u.min(v).min(1.0 - u - v) >= -EDGE_TOLERANCE
                    && rate * rate > 1e-12 * normal.length_squared();
                is_hit.then(|| Hit {
                    fraction: normal.dot(a - from) / rate,
                    normal: normal.normalize(),
                })
            })
    }

    /// For each cell of `region`, whether the winding number at its centre is not zero. If the mesh
    /// is open, lines along all three axes vote, and a line that passes through a hole abstains.
    pub fn fill(&self, region: Region) -> Vec<bool> {
        let axes = if self.is_open { 3 } else { 1 };
        let mut votes = vec![-(axes as i8); region.volume()];
        for axis in 0..axes {
            let mut crossings = self.gather(|_, corners, crossings| {
                rays::pierce(corners, axis, region, |line, position, turn| {
                    crossings.push(LineCrossing {
                        line: region.index(line),
                        position,
                        turn,
                    })
                });
            });
            crossings.par_sort_unstable_by(|a, b| {
                a.line.cmp(&b.line).then(a.position.total_cmp(&b.position))
            });
            let pitch: usize = region.size[..axis].iter().product();
            let first_past = |position: f64| {
                ((position + 0.5) as usize)
                    .saturating_sub(region.start[axis])
                    .min(region.size[axis])
            };
            for line in crossings.chunk_by(|a, b| a.line == b.line) {
                let mut cast = |cells: Range<usize>, weight: i8| {
                    for cell in cells {
                        votes[line[0].line + cell * pitch] += weight;
                    }
                };
                if line.iter().map(|crossing| crossing.turn).sum::<i32>() != 0 {
                    cast(0..region.size[axis], 1);
                    continue;
                }
                let mut winding = 0;
                for pair in line.windows(2) {
                    winding += pair[0].turn;
                    if winding != 0 {
                        cast(
                            first_past(pair[0].position)..first_past(pair[1].position),
                            2,
                        );
                    }
                }
            }
        }
        votes.into_iter().map(|votes| votes > 0).collect()
    }

    /// The number of `lines` along `axis` that meet the body within a box. The box starts at `low`,
    /// and has one cell of size `spacing` for each line.
    pub fn shadow(&self, lines: Region, axis: usize, low: DVec3, spacing: DVec3) -> usize {
        let mut states = vec![ShadowLine::default(); lines.volume()];
        for triangle in 0..self.mesh.triangles.len() as u32 {
            let corners = self
                .corners(triangle)
                .map(|corner| (corner - low) / spacing.max(DVec3::splat(1e-6)));
            rays::pierce(corners, axis, lines, |line, position, turn| {
                let state = &mut states[lines.index(line)];
                if position < -1e-6 {
                    state.winding += turn;
                } else {
                    state.is_crossed |= position <= 1.0 + 1e-6;
                }
            });
        }
        states
            .into_iter()
            .filter(|state| state.is_crossed || state.winding != 0)
            .count()
    }
}
