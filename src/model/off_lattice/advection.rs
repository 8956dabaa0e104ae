//! The advection schemes: interpolation, and upwind finite differences.

use super::{BEFORE_STEP, OffLatticeCell, axes, offset_along};
use crate::grid::Storage;
use crate::kernel::{Binary, FieldId, Value};
use crate::physics::AdvectionScheme;

impl<'g> OffLatticeCell<'g> {
    /// The signed distance from the centre of this cell to the centre of the cell that lies this
    /// number of `cells` along `axis`.
    fn distance(&self, axis: usize, cells: i32) -> Value<'g> {
        let graph = self.graph;
        let spacing = self.advection.spacing.0[axis];
        let position = |cells: i32| {
            let stretched_cells =
                graph.coordinate(axis) + (0.5 + f64::from(cells) - spacing.growth_start);
            let power = graph.constant(spacing.growth).binary(
                Binary::Pow,
                stretched_cells.binary(Binary::Max, graph.constant(0.0)),
            );
            stretched_cells.binary(Binary::Min, graph.constant(0.0))
                + spacing.series_factor() * power
        };
        if spacing.is_stretched() {
            position(cells) - position(0)
        } else {
            graph.constant(spacing.first_width * f64::from(cells))
        }
    }

    /// f(x) = f*(x - c), by Lagrange interpolation through two or three cells. See Lallemand and
    /// Luo (2000), and He and Luo (1997) for a stretched grid.
    pub(super) fn interpolated(&self, field: FieldId, axis: usize, direction: usize) -> Value<'g> {
        let c = self.model.links[direction].velocity[axis];
        let own = self.read(field, direction, [0; 3]);
        let upstream = -c.signum() as i32;
        let others = if c == 0.0 {
            Vec::new()
        } else {
            match self.advection.scheme {
                AdvectionScheme::Linear => vec![upstream],
                AdvectionScheme::Central => vec![upstream, -upstream],
                AdvectionScheme::Upwind => vec![upstream, 2 * upstream],
                AdvectionScheme::FiniteDifference => {
                    unreachable!("the finite-difference scheme has no interpolation pass")
                }
            }
        };
        let term = |&cells: &i32| {
            let node = self.distance(axis, cells);
            let factor = |&other: &i32| {
                (-c - self.distance(axis, other)) / (node - self.distance(axis, other))
            };
            let weight = others
                .iter()
                .filter(|&&other| other != cells)
                .map(factor)
                .fold(-c / node, |product, factor| product * factor);
            weight * (self.read(field, direction, offset_along(axis, cells)) - own)
        };
        own + self.graph.sum(others.iter().map(term))
    }

    /// One step of the finite-difference scheme of Watari and Tsutahara (2004):
    /// f + (feq - f)/φ - Σ |c| (3 f(x) - 4 f(x - s) + f(x - 2 s))/2. The sum runs over the axes, s
    /// is the sign of c along an axis, and φ is the relaxation time.
    pub(super) fn by_differences(&self, storage: Storage) -> Vec<Value<'g>> {
        let own: Vec<_> = (0..self.model.links.len())
            .map(|direction| self.read(BEFORE_STEP, direction, [0; 3]))
            .collect();
        let advanced = |(direction, post_collision): (usize, Value<'g>)| {
            let along = |axis: usize| {
                let c = self.model.links[direction].velocity[axis];
                let difference = |cells: i32| {
                    own[direction]
                        - self.read(
                            BEFORE_STEP,
                            direction,
                            offset_along(axis, -cells * c.signum() as i32),
                        )
                };
                (c.abs(), 2.0 * difference(1) - 0.5 * difference(2))
            };
            post_collision - self.graph.combine(axes(self.model).into_iter().map(along))
        };
        self.collide(storage, own.clone())
            .into_iter()
            .enumerate()
            .map(advanced)
            .collect()
    }
}
