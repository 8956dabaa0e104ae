//! The off-lattice models, whose populations move by a distance that is not a whole number of
//! cells.

mod advection;
mod ghost_cells;
mod renormalized;

use super::kinetics::{self, Kinetics, Transport};
use super::tensor::Factors;
use crate::physics::{Advection, AdvectionScheme, CellState, Model};

pub use advection::Advector;

/// The kinetics of [`FlowKind::OffLattice`](crate::physics::FlowKind::OffLattice). The links are
/// `advection.ratio` times as long as those of the `local` model, which does the collision.
pub struct OffLattice {
    local: Box<dyn Kinetics>,
    advection: Advection,
    tau: f64,
}

impl OffLattice {
    pub fn new(model: &Model, local: &Model, advection: &Advection) -> Self {
        Self {
            local: kinetics::of(local),
            advection: advection.clone(),
            tau: model.tau(),
        }
    }
}

/// The `state` with every speed multiplied by `ratio`.
fn rescaled(state: &CellState, ratio: f64) -> CellState {
    CellState {
        velocity: state.velocity.map(|u| u * ratio),
        delta_temperature: state.delta_temperature * ratio * ratio,
        ..*state
    }
}

impl Kinetics for OffLattice {
    fn initialize(&self, state: &CellState) -> Vec<f64> {
        self.local
            .initialize(&rescaled(state, 1.0 / self.advection.ratio))
    }

    fn measure(&self, f: &[f64]) -> CellState {
        rescaled(&self.local.measure(f), self.advection.ratio)
    }

    fn collide(&self, f: &[f64]) -> Vec<f64> {
        self.local.collide(f)
    }

    fn transport(&self, f: &[f64]) -> Transport {
        let own = self.local.transport(f);
        let ratio = self.advection.ratio;
        let viscosity_factor = self.advection.viscosity_factor();
        let flux = ratio
            * ratio
            * if self.advection.scheme == AdvectionScheme::FiniteDifference {
                self.tau / (self.tau - 0.5)
            } else {
                1.0
            };
        Transport {
            dissipation: own.dissipation * flux / viscosity_factor,
            strain: own.strain.scaled(Factors::uniform(1.0 / viscosity_factor)),
            stress: own.stress.scaled(Factors::uniform(flux)),
            heat_flux: own.heat_flux.map(|heat| heat * flux * ratio),
        }
    }
}
