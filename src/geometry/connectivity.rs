//! The connected components of the fluid.
//!
//! Each subdomain joins its own runs of fluid cells along x, by union-find. Only the runs at its
//! boundary are then joined across interfaces and periodic faces. So time and memory grow with the
//! number of runs, and not with the number of cells.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

use glam::IVec3;
use serde::{Deserialize, Serialize};

use super::{Region, Solids};

/// The cells `start..end` of a row along x, all of them fluid.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Run {
    start: u32,
    end: u32,
}

/// Calls `visit` with the indices of each pair of runs that overlap after the runs of `from` have
/// moved by `shift`.
fn overlapping(from: &[Run], shift: i64, to: &[Run], mut visit: impl FnMut(usize, usize)) {
    let mut i = 0;
    let mut j = 0;
    while let (Some(a), Some(b)) = (from.get(i), to.get(j)) {
        let end = i64::from(a.end) + shift;
        if i64::from(a.start) + shift < i64::from(b.end) && i64::from(b.start) < end {
            visit(i, j);
        }
        if end < i64::from(b.end) {
            i += 1
        } else {
            j += 1
        }
    }
}

/// The components of one subdomain, without the connections through other subdomains or periodic
/// faces.
pub struct LocalComponents {
    own: Region,
    runs: Vec<Run>,
    /// The index of the first run of each row, and then the number of runs.
    row_starts: Vec<usize>,
    /// For each run, the first run of its component.
    labels: Vec<usize>,
}

/// The runs at the boundary of a subdomain.
#[derive(Serialize, Deserialize)]
pub struct BoundaryRuns(Vec<LabelledRun>);

/// A run with its row and its component.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct LabelledRun {
    /// The row, as `[z, y]`.
    row: [u32; 2],
    run: Run,
    label: usize,
}

impl LocalComponents {
    /// Finds the components in the subdomain of `solids`. `links` has one offset of each opposite
    /// pair. No link may be longer than one cell along an axis.
    pub fn find(solids: &Solids, links: &[[i32; 3]]) -> Self {
        let own = solids.own;
        let mut found = Self {
            own,
            runs: Vec::new(),
            row_starts: vec![0],
            labels: Vec::new(),
        };
        for first in own.rows() {
            let run = |run: Range<usize>| Run {
                start: (first[0] + run.start) as u32,
                end: (first[0] + run.end) as u32,
            };
            found
                .runs
                .extend(solids.fluid_runs(first, own.size[0]).map(run));
            found.row_starts.push(found.runs.len());
        }
        let mut parents: Vec<usize> = (0..found.runs.len()).collect();
        for first in own.rows() {
            let from = found.row(first);
            for link in links {
                let [y, z] =
                    [1, 2].map(|axis| first[axis].wrapping_add_signed(link[axis] as isize));
                if own.contains([first[0], y, z]) {
                    let to = found.row([first[0], y, z]);
                    overlapping(
                        &found.runs[from.clone()],
                        link[0].into(),
                        &found.runs[to.clone()],
                        |i, j| {
                            let a = root(&mut parents, from.start + i);
                            let b = root(&mut parents, to.start + j);
                            parents[a.max(b)] = a.min(b);
                        },
                    );
                }
            }
        }
        // A parent comes before its child, so the parent already points to its root.
        for run in 0..parents.len() {
            parents[run] = parents[parents[run]];
        }
        Self {
            labels: parents,
            ..found
        }
    }

    /// The runs of the row through `cell`.
    fn row(&self, [_, y, z]: [usize; 3]) -> Range<usize> {
        let row = (z - self.own.start[2]) * self.own.size[1] + y - self.own.start[1];
        self.row_starts[row]..self.row_starts[row + 1]
    }

    /// The label of the component of a cell in this subdomain, or `None` if the cell is solid.
    pub fn label(&self, cell: [usize; 3]) -> Option<usize> {
        let row = self.row(cell);
        let run =
            row.start + self.runs[row.clone()].partition_point(|run| run.end as usize <= cell[0]);
        (run < row.end && self.runs[run].start as usize <= cell[0]).then(|| self.labels[run])
    }

    /// The runs that touch the boundary of the subdomain, in a grid with this number of
    /// `dimensions`.
    pub fn boundary_runs(&self, dimensions: usize) -> BoundaryRuns {
        let own = self.own;
        let mut kept = Vec::new();
        for first in own.rows() {
            let is_outer = (1..dimensions)
                .any(|axis| first[axis] == own.start[axis] || first[axis] + 1 == own.end(axis));
            for index in self.row(first) {
                let run = self.runs[index];
                if is_outer || run.start as usize == own.start[0] || run.end as usize == own.end(0)
                {
                    kept.push(LabelledRun {
                        row: [first[2] as u32, first[1] as u32],
                        run,
                        label: self.labels[index],
                    });
                }
            }
        }
        BoundaryRuns(kept)
    }
}

fn root(parents: &mut [usize], mut run: usize) -> usize {
    while parents[run] != run {
        parents[run] = parents[parents[run]];
        run = parents[run];
    }
    run
}

/// The components of the whole grid that reach the boundary of a subdomain.
pub struct Components {
    /// The node of each subdomain and label.
    nodes: BTreeMap<(usize, usize), usize>,
    /// The parent of each node, and the number of periods along each axis from that parent to the
    /// node.
    parents: Vec<(usize, IVec3)>,
    /// How many periods along each axis the closed paths through the fluid advance. Every such path
    /// is a sum of these.
    pub windings: HashSet<IVec3>,
}

impl Components {
    /// Joins the `subdomains` of a grid with `size` cells.
    pub fn join<'a>(
        subdomains: impl Iterator<Item = &'a BoundaryRuns>,
        size: [usize; 3],
        periodic: [bool; 3],
        links: &[[i32; 3]],
    ) -> Self {
        let mut nodes = BTreeMap::new();
        let mut all = Vec::new();
        for (subdomain, BoundaryRuns(runs)) in subdomains.enumerate() {
            for &labelled in runs {
                let count = nodes.len();
                // From here on, the label of a run is its node.
                let label = *nodes.entry((subdomain, labelled.label)).or_insert(count);
                all.push(LabelledRun { label, ..labelled });
            }
        }
        all.sort_by_key(|labelled| (labelled.row, labelled.run.start));
        let runs: Vec<Run> = all.iter().map(|labelled| labelled.run).collect();
        let mut rows: Vec<([u32; 2], Range<usize>)> = Vec::new();
        for row in all.chunk_by(|a, b| a.row == b.row) {
            let start = rows.last().map_or(0, |(_, range)| range.end);
            rows.push((row[0].row, start..start + row.len()));
        }

        let parents = (0..nodes.len()).map(|node| (node, IVec3::ZERO)).collect();
        let mut joined = Self {
            nodes,
            parents,
            windings: HashSet::new(),
        };
        // This gives the index that a link leads to along an axis, and the number of periods that
        // the link advances.
        let follow = |index: u32, axis: usize, link: &[i32; 3]| {
            let target = i64::from(index) + i64::from(link[axis]);
            let length = size[axis] as i64;
            let periods = target.div_euclid(length) as i32;
            (periods == 0 || periodic[axis]).then_some((target.rem_euclid(length) as u32, periods))
        };
        for ([z, y], from) in &rows {
            for link in links {
                let Some(((y, along_y), (z, along_z))) =
                    follow(*y, 1, link).zip(follow(*z, 2, link))
                else {
                    continue;
                };
                let Ok(row) = rows.binary_search_by_key(&[z, y], |(row, _)| *row) else {
                    continue;
                };
                let to = &rows[row].1;
                for along_x in [0]
                    .into_iter()
                    .chain((periodic[0] && link[0] != 0).then_some(link[0]))
                {
                    let shift = i64::from(link[0]) - i64::from(along_x) * size[0] as i64;
                    overlapping(&runs[from.clone()], shift, &runs[to.clone()], |i, j| {
                        joined.connect(
                            all[from.start + i].label,
                            all[to.start + j].label,
                            IVec3::new(along_x, along_y, along_z),
                        );
                    });
                }
            }
        }
        joined
    }

    /// The root of `node`, and the periods from the root to the node.
    fn root(&mut self, mut node: usize) -> (usize, IVec3) {
        let mut periods = IVec3::ZERO;
        while self.parents[node].0 != node {
            let (parent, near) = self.parents[node];
            let (grandparent, far) = self.parents[parent];
            self.parents[node] = (grandparent, near + far);
            periods += near + far;
            node = grandparent;
        }
        (node, periods)
    }

    /// Records a link from node `a` to node `b`, which advances by `periods`.
    fn connect(&mut self, a: usize, b: usize, periods: IVec3) {
        let (a, to_a) = self.root(a);
        let (b, to_b) = self.root(b);
        let between = to_a + periods - to_b;
        if a < b {
            self.parents[b] = (a, between);
        } else if a > b {
            self.parents[a] = (b, -between);
        } else if between != IVec3::ZERO {
            self.windings.insert(between);
        }
    }

    /// The component of a `label` that touches the boundary of its `subdomain`.
    pub fn of(&mut self, subdomain: usize, label: usize) -> usize {
        self.root(self.nodes[&(subdomain, label)]).0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::PeriodicRegion;

    /// A flood fill, cell by cell. It returns the component of each cell, and the axes along which
    /// some path closes.
    fn flood(
        grid: Region,
        owners: &[u16],
        periodic: [bool; 3],
        links: &[[i32; 3]],
    ) -> (Vec<usize>, [bool; 3]) {
        let size = IVec3::from_array(grid.size.map(|cells| cells as i32));
        let mut seen: Vec<Option<(usize, IVec3)>> = vec![None; owners.len()];
        let mut closes = [false; 3];
        for seed in (0..owners.len()).filter(|&seed| owners[seed] == 0) {
            let mut stack = Vec::from_iter(
                seen[seed]
                    .is_none()
                    .then(|| IVec3::from_array(grid.cell(seed).map(|i| i as i32))),
            );
            while let Some(position) = stack.pop() {
                let wrapped = position.rem_euclid(size);
                let index = grid.index(wrapped.to_array().map(|i| i as usize));
                if owners[index] != 0
                    || (0..3).any(|axis| !periodic[axis] && wrapped[axis] != position[axis])
                {
                    continue;
                }
                if let Some((_, earlier)) = seen[index] {
                    closes = [0, 1, 2].map(|axis| closes[axis] || earlier[axis] != position[axis]);
                } else {
                    seen[index] = Some((seed, position));
                    stack.extend(links.iter().flat_map(|&link| {
                        [position + IVec3::from(link), position - IVec3::from(link)]
                    }));
                }
            }
        }
        (
            seen.into_iter()
                .map(|cell| cell.map_or(usize::MAX, |(seed, _)| seed))
                .collect(),
            closes,
        )
    }

    #[test]
    fn runs_in_any_split_give_the_components_of_a_flood_fill() {
        let axes = [[1, 0, 0], [0, 1, 0], [0, 0, -1]];
        let corners = [[1, 1, 1], [-1, 1, 1], [1, -1, 1], [1, 1, -1]];
        let mut outcomes = HashSet::new();
        for seed in 0..240_u32 {
            let grid = Region::whole([[7, 5, 4], [2, 6, 5], [9, 8, 1]][seed as usize % 3]);
            let links = if seed.is_multiple_of(2) {
                axes.to_vec()
            } else {
                [&axes[..], &corners].concat()
            };
            let random = |index: usize| {
                crc32fast::hash(format!("{}", (seed as usize * 7919 + index).pow(2)).as_bytes())
            };
            let periodic = [0, 1, 2].map(|axis| random(1000 + axis) % 4 > 0);
            let counts =
                [0, 1, 2].map(|axis| (1 + random(2000 + axis) as usize % 3).min(grid.size[axis]));
            let percent_solid = if seed.is_multiple_of(2) { 60 } else { 78 };
            let owners: Vec<u16> = (0..grid.volume())
                .map(|index| u16::from(random(index) % 100 < percent_solid))
                .collect();

            let subdomains: Vec<_> = (0..Region::whole(counts).volume())
                .map(|index| {
                    let mut solids =
                        Solids::excerpt(grid, PeriodicRegion::of(grid, grid), owners.clone());
                    solids.own = grid.subdivision(counts, index);
                    LocalComponents::find(&solids, &links)
                })
                .collect();
            let boundaries: Vec<_> = subdomains
                .iter()
                .map(|local| local.boundary_runs(3))
                .collect();
            let mut joined = Components::join(boundaries.iter(), grid.size, periodic, &links);
            let (expected, closes) = flood(grid, &owners, periodic, &links);
            assert_eq!(
                [0, 1, 2].map(|axis| joined.windings.iter().any(|winding| winding[axis] != 0)),
                closes,
                "{seed}"
            );
            outcomes.insert(closes);

            let mut pairs = HashSet::new();
            for (index, local) in subdomains.iter().enumerate() {
                for cell in local.own.cells().filter(|cell| cell.contains(&0)) {
                    assert_eq!(local.label(cell).is_some(), owners[grid.index(cell)] == 0);
                    pairs.extend(
                        local
                            .label(cell)
                            .map(|label| (joined.of(index, label), expected[grid.index(cell)])),
                    );
                }
            }
            let (found, flooded): (HashSet<_>, HashSet<_>) = pairs.iter().copied().unzip();
            assert_eq!(
                (found.len(), flooded.len()),
                (pairs.len(), pairs.len()),
                "{seed}"
            );
        }
        assert_eq!(outcomes.len(), 8);
    }
}
