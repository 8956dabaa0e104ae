//! The isothermal models on the standard lattices.

mod basis;
mod collision;
mod cumulant;
mod equilibrium;
mod orthogonal;
mod strain;

use super::kinetics::{Kinetics, Transport};
use super::scalar;
use super::tensor::Tensor;
use crate::physics::{CellState, Model};
use basis::PolynomialBasis;
use orthogonal::Orthogonal;

pub use equilibrium::linear_part;

/// The kinetics of [`FlowKind::Standard`](crate::physics::FlowKind::Standard).
pub struct Standard {
    model: Model,
    basis: PolynomialBasis,
    orthogonal: Orthogonal,
}

impl Standard {
    pub fn new(model: &Model) -> Self {
        Self {
            model: model.clone(),
            basis: PolynomialBasis::new(&model.lattice),
            orthogonal: Orthogonal::new(model),
        }
    }
}

impl Kinetics for Standard {
    fn initialize(&self, initial: &CellState) -> Vec<f64> {
        let state = self.state_with(initial);
        let viscous = self.viscous_part(
            initial.density,
            &Tensor::from_list(self.model.lattice.dimensions, initial.strain),
        );
        let parts = self
            .equilibrium(&state)
            .into_iter()
            .zip(self.force_term(&state))
            .zip(viscous);
        parts
            .map(|((equilibrium, source), viscous)| {
                equilibrium - self.force_fraction() * source + viscous
            })
            .collect()
    }

    fn relaxation_time(&self, f: &[f64]) -> Option<f64> {
        Some(self.collide_flow(f).tau)
    }

    fn measure(&self, f: &[f64]) -> CellState {
        let state = self.state(f);
        CellState {
            density: state.density,
            velocity: state.velocity,
            delta_temperature: state.delta_temperature,
            strain: [0.0; 6],
        }
    }

    fn collide(&self, f: &[f64]) -> Vec<f64> {
        self.collide_flow(f).populations
    }

    fn transport(&self, f: &[f64]) -> Transport {
        let flow = self.collide_flow(f);
        let lattice = &self.model.lattice;
        let strain = self.strain_rate(&flow);
        let equilibrium = self.equilibrium(&flow.state);
        let source = self.force_term(&flow.state);
        let mean: Vec<f64> = (0..lattice.q())
            .map(|i| {
                equilibrium[i] - f[i] - self.force_fraction() * source[i]
                    + flow.collision_term[i] / 2.0
            })
            .collect();
        Transport {
            dissipation: 2.0 * (flow.tau - 0.5) / 3.0
                * self.model.temperature_ratio
                * strain.square(),
            strain,
            stress: Tensor::of(lattice, &mean),
            heat_flux: scalar::conducted(&self.model, flow.tau, f),
        }
    }
}
