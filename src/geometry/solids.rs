//! Which body fills each cell, and where a link meets it.

use std::collections::{HashMap, HashSet};

use glam::{DVec3, IVec3};

use super::surface::Surface;
use super::{PeriodicRegion, Region, Shape, center, thin};

/// The side of the boxes of cells for which the bodies nearby are listed.
const DISTRICT: usize = 16;

/// The solid cells of a grid: those whose centres are in a body, and those that stand in for its thin parts.
/// It knows those of a window, and takes all others for fluid.
pub struct Solids {
    grid: Region,
    /// The cells that are worked on here. The window has a margin around them.
    pub own: Region,
    pub window: PeriodicRegion,
    /// One more than the body's index, or 0 for fluid. Empty when there are no bodies.
    owners: Vec<u16>,
    surfaces: Vec<Surface>,
    nearby: HashMap<[usize; 3], Vec<u16>>,
    /// The cells that were taken from a body. The walls around them lie half-way.
    carved: HashSet<usize>,
    /// The cells of its own that each body would have by itself.
    pub counts: Vec<usize>,
}

/// Where a link from a fluid cell meets a body.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Crossing {
    pub body: usize,
    /// From 0 at the fluid cell to 1 at the solid one.
    pub fraction: f64,
}

impl Solids {
    pub const MAX_BODIES: usize = u16::MAX as usize;

    /// Where shapes overlap, the cell belongs to the first. Each of `cuts` is taken from the first so
    /// many of them. `links` has one offset of each opposite pair.
    pub fn new<'a>(
        (grid, own, margin): (Region, Region, usize),
        shapes: impl IntoIterator<Item = &'a Shape>,
        cuts: &[(usize, Shape)],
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
            solids.owners.resize(solids.window.volume(), 0);
            let surface = Surface::new(shape, grid);
            let window = solids.window;
            let parts = shape
                .reach(grid)
                .into_iter()
                .flat_map(|reach| window.overlaps(reach).map(move |part| [part, reach]));
            let count = parts
                .map(|regions| solids.add(body, &surface, regions, links))
                .sum();
            solids.counts.push(count);
            solids.surfaces.push(surface);
            for (_, cut) in cuts
                .iter()
                .filter(|(after, _)| *after == usize::from(body) + 1)
            {
                solids.carve(cut);
            }
        }
        solids
    }

    /// The cells alone, without the surfaces, from [`Self::owners_in`].
    pub fn excerpt(grid: Region, window: PeriodicRegion, owners: Vec<u16>) -> Self {
        let (surfaces, nearby, carved, counts) = Default::default();
        Self {
            grid,
            own: grid,
            window,
            owners,
            surfaces,
            nearby,
            carved,
            counts,
        }
    }

    pub fn owners_in(&self, region: Region) -> Vec<u16> {
        self.window.extract(&self.owners, region)
    }

    /// Adds the `part` of a body that has this `reach`.
    fn add(
        &mut self,
        body: u16,
        surface: &Surface,
        [part, reach]: [Region; 2],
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
            let owners = self.owners[self.window.index(first)..]
                .iter_mut()
                .zip(row(first, part.size[0]));
            for (owner, _) in owners.filter(|(owner, is_solid)| **owner == 0 && **is_solid) {
                *owner = body + 1;
            }
        }
        let start = part.start.map(|index| index / DISTRICT);
        let size = [0, 1, 2].map(|axis| part.end(axis).div_ceil(DISTRICT) - start[axis]);
        Region { start, size }
            .cells()
            .for_each(|district| self.nearby.entry(district).or_default().push(body));
        let count = |own: Region| {
            own.rows()
                .flat_map(|first| row(first, own.size[0]))
                .filter(|is_solid| **is_solid)
                .count()
        };
        part.intersect(&self.own).map_or(0, count)
    }

    fn carve(&mut self, shape: &Shape) {
        let (Some(reach), surface) = (shape.reach(self.grid), Surface::new(shape, self.grid))
        else {
            return;
        };
        for part in self.window.overlaps(reach) {
            for (cell, _) in part
                .cells()
                .zip(surface.fill(part))
                .filter(|(_, is_cut)| *is_cut)
            {
                let owner = std::mem::take(&mut self.owners[self.window.index(cell)]);
                self.carved
                    .extend((owner != 0).then_some(self.grid.index(cell)));
            }
        }
    }

    /// Follows the link that leaves `cell` along `offset` and reaches the solid cell `end` along `arrival`.
    /// On the way it may wrap around or be mirrored at a face, where every body is cut off.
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
            .get(&cell.map(|index| index / DISTRICT))?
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

    /// The area of the shadow that the part of `body` within the grid casts along `axis`.
    pub fn frontal_area(&self, body: usize, axis: usize) -> f64 {
        super::frontal::area(&self.surfaces[body], self.grid, axis)
    }

    pub fn has_bodies(&self) -> bool {
        !self.owners.is_empty()
    }

    pub fn body_at(&self, cell: [usize; 3]) -> Option<usize> {
        usize::from(*self.owners.get(self.window.find(cell)?)?).checked_sub(1)
    }

    pub fn is_solid(&self, cell: [usize; 3]) -> bool {
        self.body_at(cell).is_some()
    }

    pub fn solid_cells(&self) -> impl Iterator<Item = [usize; 3]> + '_ {
        self.owners
            .iter()
            .enumerate()
            .filter(|(_, owner)| **owner != 0)
            .map(|(index, _)| self.window.cell(index))
    }

    /// Its own cells in `region`.
    pub fn own_cells(&self, region: Region) -> impl Iterator<Item = [usize; 3]> + use<> {
        self.own
            .intersect(&region)
            .into_iter()
            .flat_map(Region::cells)
    }

    /// Among its own cells.
    pub fn fluid_count(&self) -> usize {
        self.own
            .rows()
            .flat_map(|first| self.fluid_runs(first, self.own.size[0]))
            .map(|run| run.len())
            .sum()
    }

    /// The stretches of fluid among `length` cells along x from `first`, counted from `first`.
    pub fn fluid_runs(
        &self,
        first: [usize; 3],
        length: usize,
    ) -> impl Iterator<Item = std::ops::Range<usize>> + '_ {
        let index = self.window.index(first);
        let row = self.owners.get(index..index + length).unwrap_or_default();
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
