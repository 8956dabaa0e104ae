//! The off-lattice advection schemes. They work on one line of cells at a time, with two ghost
//! cells at each end.

use crate::geometry::Region;
use crate::grid::Face;
use crate::physics::{Advection, AdvectionScheme, Level};
use crate::reference::kinetics::Kinetics;

/// The whole populations of a cell.
pub(super) type Cell = Vec<f64>;

/// The advection of one time step.
pub struct Advector<'a> {
    pub level: &'a Level,
    pub advection: &'a Advection,
    /// The kinetics without forces, for the boundary conditions.
    pub kinetics: &'a dyn Kinetics,
    pub step: u64,
}

impl Advector<'_> {
    /// The next state, from the populations `before` and `after` the collision.
    pub fn run(&self, before: &[Cell], mut after: Vec<Cell>) -> Vec<Cell> {
        let grid = Region::whole(self.level.size);
        let links = &self.level.model.links;
        for (axis, line) in self.lines() {
            let has_differences = self.advection.scheme == AdvectionScheme::FiniteDifference;
            let padded = self.padded(axis, &line, if has_differences { before } else { &after });
            for (index, &cell) in line.iter().enumerate() {
                for (i, link) in links
                    .iter()
                    .enumerate()
                    .filter(|(_, link)| link.velocity[axis] != 0.0)
                {
                    let c = link.velocity[axis];
                    let f = &mut after[grid.index(cell)][i];
                    let downstream = |cells: isize| index as isize + cells * c.signum() as isize;
                    let value = |cells: isize| padded[(downstream(cells) + 2) as usize][i];
                    let position = |cells: isize| {
                        self.advection.spacing.0[axis].position(downstream(cells) as f64 + 0.5)
                    };
                    // Lagrange interpolation through `nodes`, at the departure point of the
                    // population.
                    let interpolate = |nodes: &[isize]| {
                        let factor = |node: isize, other: isize| {
                            if node == other {
                                1.0
                            } else {
                                (position(0) - c - position(other))
                                    / (position(node) - position(other))
                            }
                        };
                        nodes
                            .iter()
                            .map(|&node| {
                                value(node)
                                    * nodes
                                        .iter()
                                        .map(|&other| factor(node, other))
                                        .product::<f64>()
                            })
                            .sum()
                    };
                    *f = match self.advection.scheme {
                        AdvectionScheme::Linear => interpolate(&[-1, 0]),
                        AdvectionScheme::Central => interpolate(&[-1, 0, 1]),
                        AdvectionScheme::Upwind => interpolate(&[-2, -1, 0]),
                        AdvectionScheme::FiniteDifference => {
                            *f - c.abs() * (3.0 * value(0) - 4.0 * value(-1) + value(-2)) / 2.0
                        }
                    };
                }
            }
        }
        if let Some(eta) = self.advection.eta {
            self.diffuse_second_moments(eta, &mut after);
        }
        after
    }

    /// Every line of cells along x, then along y and z, with its axis.
    pub(super) fn lines(&self) -> Vec<(usize, Vec<[usize; 3]>)> {
        let grid = Region::whole(self.level.size);
        let along = |axis: usize| {
            let line = move |first: [usize; 3]| {
                (0..grid.size[axis])
                    .map(|index| {
                        std::array::from_fn(
                            |other| if other == axis { index } else { first[other] },
                        )
                    })
                    .collect()
            };
            grid.slab(axis, 0, 1)
                .cells()
                .map(move |first| (axis, line(first)))
        };
        (0..3)
            .filter(|&axis| self.level.model.varies_along[axis])
            .flat_map(along)
            .collect()
    }

    /// The populations of a `line` of cells, with two ghost cells or periodic images at each end.
    fn padded(&self, axis: usize, line: &[[usize; 3]], cells: &[Cell]) -> Vec<Cell> {
        let inside: Vec<Cell> = line
            .iter()
            .map(|&cell| cells[Region::whole(self.level.size).index(cell)].clone())
            .collect();
        let count = inside.len();
        let [[near_low, far_low], high] = [false, true].map(|is_max| {
            let face = Face::of(axis, is_max);
            let from_end = |layer: usize| {
                if is_max { count - 1 - layer } else { layer }
            };
            match self.level.faces.get(face) {
                None => [0, 1].map(|layer| inside[count - 1 - from_end(layer % count)].clone()),
                Some(condition) => self.ghost_cells(
                    face,
                    condition,
                    line[from_end(0)],
                    [0, 1].map(|layer| &inside[from_end(layer)]),
                ),
            }
        });
        [vec![far_low, near_low], inside, high.into()].concat()
    }
}
