//! Gradients of the velocity, by second-order finite differences.

use glam::DVec2;

use super::columns::Columns;
use crate::geometry::{Region, Solids};
use crate::grid::GridSpacing;
use crate::physics::tensor_components;

/// The number of cells that a one-sided difference reaches.
pub(super) const REACH: usize = crate::backend::DIFFERENCE_REACH;

/// A velocity field, with the boundaries that decide which differences can be taken.
pub(super) struct Stencil<'a> {
    pub moments: &'a Columns,
    /// The first column of the velocity in `moments`.
    pub velocity_column: usize,
    pub grid: Region,
    pub periodic: [bool; 3],
    pub solids: &'a Solids,
    pub spacing: GridSpacing,
}

impl Stencil<'_> {
    pub fn curl(&self, cell: [usize; 3], dimensions: usize) -> [f64; 3] {
        std::array::from_fn(|axis| {
            let next = (axis + 1) % 3;
            let last = (axis + 2) % 3;
            if next.max(last) < dimensions {
                self.derivative(cell, next, last) - self.derivative(cell, last, next)
            } else {
                0.0
            }
        })
    }

    /// The Q criterion (Ω:Ω - S:S)/2, which equals -∂a ub ∂b ua/2.
    pub fn q_criterion(&self, cell: [usize; 3], dimensions: usize) -> f64 {
        let term = |&[a, b]: &[usize; 2]| {
            self.derivative(cell, a, b)
                * self.derivative(cell, b, a)
                * if a == b { -0.5 } else { -1.0 }
        };
        tensor_components(dimensions).iter().map(term).sum()
    }

    /// The derivative of one velocity `component` along `axis`. The difference is central where
    /// both neighbours are fluid, and one-sided at a face or a body.
    pub fn derivative(&self, cell: [usize; 3], axis: usize, component: usize) -> f64 {
        let sample = |distance: isize| {
            let index = cell[axis] as isize + distance;
            let length = self.grid.size[axis] as isize;
            let mut other = cell;
            let is_inside = (0..length).contains(&index);
            other[axis] = if is_inside {
                index
            } else {
                index.rem_euclid(length)
            } as usize;
            ((is_inside || self.periodic[axis]) && !self.solids.is_solid(other)).then(|| {
                DVec2::new(
                    self.spacing.0[axis].position(index as f64 + 0.5),
                    self.moments.at(other)[self.velocity_column + component],
                )
            })
        };
        let one_sided = |sign: isize, near: DVec2| {
            let own = sample(0).unwrap_or(near);
            sample(2 * sign).map_or(near - own, |far| 2.0 * (near - own) - 0.5 * (far - own))
        };
        // The position gets the same difference as the velocity, which allows for a stretched grid.
        let change = match (sample(-1), sample(1)) {
            (Some(behind), Some(ahead)) => ahead - behind,
            (None, Some(ahead)) => one_sided(1, ahead),
            (Some(behind), None) => one_sided(-1, behind),
            (None, None) => DVec2::ZERO,
        };
        if change.x == 0.0 {
            0.0
        } else {
            change.y / change.x
        }
    }
}
