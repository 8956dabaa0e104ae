//! The initial condition.

use super::Model;
use crate::array::Array;
use crate::formula::Formula;
use crate::geometry::Region;

/// A quantity in every cell, in lattice units.
#[derive(Clone, Debug)]
pub enum Profile {
    /// One formula for each component.
    Formulas(Vec<Formula>),
    File(Array),
}

/// A random, divergence-free velocity field.
#[derive(Clone, Debug)]
pub struct InitialTurbulence {
    /// The root mean square of one component.
    pub rms: f64,
    /// The lowest and the highest shell of wave numbers. A wave number counts the waves along the
    /// domain.
    pub shells: [usize; 2],
    /// The energy of each shell in that range, up to a common factor.
    pub energies: Vec<f64>,
}

/// The method that makes the initial pressure consistent with the initial velocity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum InitialPressure {
    /// Solve the pressure Poisson equation.
    Poisson,
    /// Collide and stream this many times, while the velocity is held fixed.
    Iterate(u64),
}

/// The initial condition, in lattice units. A quantity that is `None` has its value in the fluid at
/// rest.
#[derive(Clone, Debug)]
pub struct InitialCondition {
    pub density: Option<Profile>,
    pub velocity: Option<Profile>,
    pub delta_temperature: Option<Profile>,
    pub turbulence: Option<InitialTurbulence>,
    /// The largest random speed added to each component in each cell.
    pub noise: f64,
    pub seed: u64,
    /// Whether the populations start with the viscous stress of the velocity.
    pub stress: bool,
    pub pressure: Option<InitialPressure>,
}

/// The state that a cell starts with.
#[derive(Clone, Copy, Debug)]
pub struct CellState {
    pub density: f64,
    pub velocity: [f64; 3],
    pub delta_temperature: f64,
    pub strain: [f64; 6],
}

impl InitialCondition {
    /// The state that the case prescribes for a cell of `grid`, without turbulence, noise, stress
    /// or a computed pressure.
    pub fn prescribed_state(&self, model: &Model, grid: Region, cell: [usize; 3]) -> CellState {
        let center = cell.map(|index| index as f64 + 0.5);
        let component = |profile: &Option<Profile>, index: usize| match profile.as_ref()? {
            Profile::Formulas(formulas) => {
                formulas.get(index).map(|formula| formula.at(center, 0.0))
            }
            Profile::File(array) => array.get(grid.index(cell), index),
        };
        CellState {
            density: component(&self.density, 0).unwrap_or(1.0),
            velocity: std::array::from_fn(|axis| component(&self.velocity, axis).unwrap_or(0.0)),
            delta_temperature: component(&self.delta_temperature, 0)
                .unwrap_or(model.rest_delta_temperature()),
            strain: [0.0; 6],
        }
    }

    /// Whether the initial condition needs whole fields on the host, instead of one cell at a time.
    pub fn needs_fields(&self) -> bool {
        self.turbulence.is_some() || self.noise > 0.0 || self.stress || self.pressure.is_some()
    }
}
