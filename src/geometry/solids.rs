//! The body that fills each cell, and the point where a link meets that body.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use glam::{DVec3, IVec3};

use super::surface::Surface;
use super::{PeriodicRegion, Region, Shape, SubtractedShape, center, thin};

/// The side of a tile, in cells. Each tile has a list of the bodies near it.
const TILE_CELLS: usize = 16;

/// The solid cells of a grid: the cells whose centres are in a body, and the cells that represent
/// its thin parts. Only the cells of one region are stored, and all other cells count as fluid.
pub struct Solids {
    grid: Region,
    /// The cells of this subdomain.
    pub own: Region,
    /// The cells that are stored: those of this subdomain, and a margin around them.
    pub stored: PeriodicRegion,
    /// For each stored cell, the index of its body plus 1, or 0 for fluid. This is empty when there
    /// are no bodies.
    owners: Vec<u16>,
    surfaces: Vec<Surface>,
    /// The bodies near each tile.
    nearby: HashMap<[usize; 3], Vec<u16>>,
    /// The cells that were subtracted from a body. The walls around them lie half-way along the
    /// links.
    carved: HashSet<usize>,
    /// For each body, the number of cells in this subdomain that it would fill without the other
    /// bodies.
    pub counts: Vec<usize>,
}

/// The point where a link from a fluid cell meets a body.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Crossing {
    pub body: usize,
    /// The position along the link, from 0 at the fluid cell to 1 at the solid cell.
    pub fraction: f64,
}

impl Solids {
    pub const MAX_BODIES: usize = u16::MAX as usize;

    /// Voxelizes `shapes` in the subdomain `own` of `grid`, and in `margin` cells around it.
    ///
    /// Where shapes overlap, the cell belongs to the first shape. The shapes in `subtracted` are
    /// removed from the bodies. `links` has one offset of each opposite pair.
    pub fn new<'a>(
        grid: Region,
        own: Region,
        margin: usize,
        shapes: impl IntoIterator<Item = &'a Shape>,
        subtracted: &[SubtractedShape],
        links: &[[i32; 3]],
    ) -> Self {
        let mut solids = Self {
            own,
            ..Self::excerpt(
                grid,
                PeriodicRegion::around(own, margin, grid, [true; 3]),
                Vec::new(),
            )
        };
        for (body, shape) in (0..u16::MAX).zip(shapes) {
            solids.owners.resize(solids.stored.volume(), 0);
            let surface = Surface::new(shape, grid);
            let mut count = 0;
            if let Some(reach) = shape.reach(grid) {
                for part in solids.stored.overlaps(reach) {
                    count += solids.add(body, &surface, part, reach, links);
                }
            }
            solids.counts.push(count);
            solids.surfaces.push(surface);
            for hole in subtracted {
                if hole.earlier_bodies == usize::from(body) + 1 {
                    solids.carve(&hole.shape);
                }
            }
        }
        solids
    }

    /// Solids that have only the cells from [`Self::owners_in`], and no surfaces.
    pub fn excerpt(grid: Region, stored: PeriodicRegion, owners: Vec<u16>) -> Self {
        Self {
            grid,
            own: grid,
            stored,
            owners,
            surfaces: Vec::new(),
            nearby: HashMap::new(),
            carved: HashSet::new(),
            counts: Vec::new(),
        }
    }

    /// For each cell of `region`, the index of its body plus 1, or 0 for fluid.
    pub fn owners_in(&self, region: Region) -> Vec<u16> {
        self.stored.extract(&self.owners, region)
    }

    /// Voxelizes a body in the box `part`, which lies within the body's [`reach`](Shape::reach).
    /// Returns the number of its solid cells in this subdomain.
    fn add(
        &mut self,
        body: u16,
        surface: &Surface,
        part: Region,
        reach: Region,
        links: &[[i32; 3]],
    ) -> usize {
        let region = PeriodicRegion::around(part, thin::INFLUENCE, self.grid, [false; 3])
            .overlaps(reach)
            .next()
            .unwrap_or(part);
        let mut solid = surface.fill(region);
        thin::keep(surface, region, links, &mut solid);
        let row = |first: [usize; 3], length: usize| solid[region.index(first)..][..length].iter();
        for first in part.rows() {
            let owners = self.owners[self.stored.index(first)..]
                .iter_mut()
                .zip(row(first, part.size[0]));
            for (owner, _) in owners.filter(|(owner, is_solid)| **owner == 0 && **is_solid) {
                *owner = body + 1;
            }
        }
        let start = part.start.map(|index| index / TILE_CELLS);
        let size = [0, 1, 2].map(|axis| part.end(axis).div_ceil(TILE_CELLS) - start[axis]);
        for tile in (Region { start, size }).cells() {
            self.nearby.entry(tile).or_default().push(body);
        }
        let count = |own: Region| {
            own.rows()
                .flat_map(|first| row(first, own.size[0]))
                .filter(|is_solid| **is_solid)
                .count()
        };
        part.intersect(&self.own).map_or(0, count)
    }

    /// Subtracts `shape` from all bodies that have been added so far.
    fn carve(&mut self, shape: &Shape) {
        let Some(reach) = shape.reach(self.grid) else {
            return;
        };
        let surface = Surface::new(shape, self.grid);
        for part in self.stored.overlaps(reach) {
            for (cell, _) in part
                .cells()
                .zip(surface.fill(part))
                .filter(|(_, is_subtracted)| *is_subtracted)
            {
                let owner = std::mem::take(&mut self.owners[self.stored.index(cell)]);
                if owner != 0 {
                    self.carved.insert(self.grid.index(cell));
                }
            }
        }
    }

    /// Follows the link that leaves `cell` along `offset` and reaches the solid cell `end` along
    /// `arrival`. On the way, the link may wrap around or be mirrored at a face of the domain.
    /// Every body ends at those faces.
    pub fn crossing(
        &self,
        cell: [usize; 3],
        offset: [i32; 3],
        end: [usize; 3],
        arrival: [i32; 3],
    ) -> Crossing {
        let [offset, arrival] = [offset, arrival].map(|link| IVec3::from_array(link).as_dvec3());
        let from = center(cell);
        let to = center(end);
        let body = self.body_at(end).unwrap_or_default();
        if self.carved.contains(&self.grid.index(cell)) {
            return Crossing {
                body,
                fraction: 0.5,
            };
        }
        if from + offset == to {
            return self.first_hit(cell, from, to).unwrap_or(Crossing {
                body,
                fraction: 1.0,
            });
        }
        let half = |start: f64, hit: Crossing| Crossing {
            fraction: start + hit.fraction / 2.0,
            ..hit
        };
        let near = self
            .first_hit(cell, from, from + offset / 2.0)
            .map(|hit| half(0.0, hit));
        let far = || {
            self.first_hit(end, to - arrival / 2.0, to)
                .map(|hit| half(0.5, hit))
        };
        near.or_else(far).unwrap_or(Crossing {
            body,
            fraction: 0.5,
        })
    }

    fn first_hit(&self, cell: [usize; 3], from: DVec3, to: DVec3) -> Option<Crossing> {
        let mut hits = Vec::new();
        let mut first = None::<Crossing>;
        for body in self
            .nearby
            .get(&cell.map(|index| index / TILE_CELLS))?
            .iter()
            .map(|&body| usize::from(body))
        {
            self.surfaces[body].find_hits(from, to, &mut hits);
            for fraction in hits.drain(..).map(|hit| hit.fraction.clamp(0.0, 1.0)) {
                first = first
                    .filter(|first| first.fraction <= fraction)
                    .or(Some(Crossing { body, fraction }));
            }
        }
        first
    }

    /// The area of the projection of `body` along `axis`. Only the part within the grid counts.
    pub fn frontal_area(&self, body: usize, axis: usize) -> f64 {
        super::frontal::area(&self.surfaces[body], self.grid, axis)
    }

    pub fn has_bodies(&self) -> bool {
        !self.owners.is_empty()
    }

    pub fn body_at(&self, cell: [usize; 3]) -> Option<usize> {
        usize::from(*self.owners.get(self.stored.find(cell)?)?).checked_sub(1)
    }

    pub fn is_solid(&self, cell: [usize; 3]) -> bool {
        self.body_at(cell).is_some()
    }

    pub fn solid_cells(&self) -> impl Iterator<Item = [usize; 3]> + '_ {
        self.owners
            .iter()
            .enumerate()
            .filter(|(_, owner)| **owner != 0)
            .map(|(index, _)| self.stored.cell(index))
    }

    /// The cells of `region` that lie in this subdomain.
    pub fn own_cells(&self, region: Region) -> impl Iterator<Item = [usize; 3]> + use<> {
        self.own
            .intersect(&region)
            .into_iter()
            .flat_map(Region::cells)
    }

    /// The number of fluid cells in this subdomain.
    pub fn fluid_count(&self) -> usize {
        self.own
            .rows()
            .flat_map(|first| self.fluid_runs(first, self.own.size[0]))
            .map(|run| run.len())
            .sum()
    }

    /// The runs of consecutive fluid cells among `length` cells along x from `first`. The ranges
    /// count from `first`.
    pub fn fluid_runs(
        &self,
        first: [usize; 3],
        length: usize,
    ) -> impl Iterator<Item = Range<usize>> + '_ {
        let index = self.stored.index(first);
        let row = self.owners.get(index..index + length).unwrap_or_default();
        // Most rows have no solid cell. This test has no early exit, so it becomes vector code.
        let has_solids = row.iter().fold(0, |any, owner| any | owner) != 0;
        let row = if has_solids { row } else { &[] };
        let mut next = 0;
        std::iter::from_fn(move || {
            let start = next
                + row
                    .iter()
                    .skip(next)
                    .take_while(|&&owner| owner != 0)
                    .count();
            next = row
                .iter()
                .skip(start)
                .position(|&owner| owner != 0)
                .map_or(length, |run| start + run);
            (start < next).then_some(start..next)
        })
    }
}
