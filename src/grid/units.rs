//! The conversion between a case's units and lattice units.

use super::GridSpacing;
use crate::geometry::AXES;
use crate::text::number;

/// One lattice unit of length, time and density, in the units of the case.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Units {
    /// The size of a cell.
    pub dx: f64,
    /// The length of a step.
    pub dt: f64,
    /// The density of the fluid at rest.
    pub density: f64,
    pub(crate) spacing: GridSpacing,
}

impl Units {
    /// One lattice unit of speed, which is one cell per step.
    pub fn speed(&self) -> f64 {
        self.dx / self.dt
    }

    /// One lattice unit of kinematic viscosity.
    pub fn viscosity(&self) -> f64 {
        self.dx * self.speed()
    }

    /// One lattice unit of acceleration.
    pub fn acceleration(&self) -> f64 {
        self.speed() / self.dt
    }

    /// One lattice unit of pressure.
    pub fn pressure(&self) -> f64 {
        self.density * self.speed() * self.speed()
    }

    /// One lattice unit of power per mass.
    pub fn dissipation(&self) -> f64 {
        self.speed() * self.acceleration()
    }

    /// One lattice unit of force. In 2D it is a force per unit depth, and in 1D a force per unit
    /// area.
    pub fn force(&self, dimensions: usize) -> f64 {
        self.pressure() * self.area(dimensions)
    }

    /// The area of one side of a cell. In 2D it is the area per unit depth.
    pub fn area(&self, dimensions: usize) -> f64 {
        self.dx.powi(dimensions as i32 - 1)
    }

    /// Formats a point that is given in cell coordinates as text in the case's units.
    pub(crate) fn describe_point(&self, point: &[f64]) -> String {
        let coordinate = |(axis, &coordinate)| {
            format!(
                "{} = {}",
                AXES[axis],
                number(self.position(axis, coordinate))
            )
        };
        point
            .iter()
            .enumerate()
            .map(coordinate)
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// The position along `axis` of a cell `coordinate`. Cell i is centred at the
    /// coordinate i + 1/2.
    pub fn position(&self, axis: usize, coordinate: f64) -> f64 {
        self.spacing.0[axis].position(coordinate) * self.dx
    }

    /// The cell coordinate of a position. This is the inverse of [`position`](Self::position).
    pub fn place(&self, axis: usize, position: f64) -> f64 {
        self.spacing.0[axis].cell_coordinate(position / self.dx)
    }
}
