//! What happens within one cell. All populations are whole, and those of any second set follow the first.

use super::high_order::General;
use super::stress::Tensor;
use super::{Collider, scalar};
use crate::physics::{CellState, FlowKind, Model};

pub struct Transport {
    pub dissipation: f64,
    pub strain: Tensor,
    pub stress: Tensor,
    pub heat_flux: [f64; 3],
}

pub trait Kinetics: Send + Sync {
    fn start(&self, state: &CellState) -> Vec<f64>;

    /// All but the strain rate.
    fn measure(&self, f: &[f64]) -> CellState;

    fn collide(&self, f: &[f64]) -> Vec<f64>;

    fn transport(&self, f: &[f64]) -> Transport;

    /// The relaxation time with any eddy viscosity. It is `None` in a method that has no eddy viscosity.
    fn relaxation_time(&self, _: &[f64]) -> Option<f64> {
        None
    }

    /// From f - w to what the kernels keep, and back.
    fn pack(&self, deviations: &[f64]) -> Vec<f64> {
        deviations.to_vec()
    }

    fn unpack(&self, components: &[f64]) -> Vec<f64> {
        components.to_vec()
    }
}

pub fn of(model: &Model) -> Box<dyn Kinetics> {
    let local = || {
        model
            .local
            .as_deref()
            .expect("the method has a local model")
    };
    match model.flow {
        FlowKind::Standard => Box::new(Collider::new(model)),
        FlowKind::HighOrder => Box::new(General::new(model)),
        FlowKind::Compressible => {
            let corrections = model
                .corrections
                .expect("a compressible model has corrections");
            Box::new(super::compressible::Corrected::new(
                model,
                local(),
                corrections,
            ))
        }
        FlowKind::OffLattice => {
            let advection = model
                .advection
                .as_ref()
                .expect("an off-lattice model has an advection scheme");
            Box::new(super::advection::Scaled::new(model, local(), advection))
        }
    }
}

/// p/ρ.
pub fn temperature(model: &Model, state: &CellState) -> f64 {
    if model.is_gas() {
        model.lattice.cs2 + state.delta_temperature
    } else {
        model.pressure_over_density()
    }
}

impl Kinetics for Collider {
    fn start(&self, start: &CellState) -> Vec<f64> {
        let state = self.state_with(start);
        let viscous = self.viscous_part(
            start.density,
            &Tensor::from_list(self.model.lattice.dimensions, start.strain),
        );
        let parts = self
            .equilibrium(&state)
            .into_iter()
            .zip(self.force_term(&state))
            .zip(viscous);
        parts
            .map(|((relaxed, source), viscous)| relaxed - self.half() * source + viscous)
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
        let relaxed = self.equilibrium(&flow.state);
        let source = self.force_term(&flow.state);
        let mean: Vec<f64> = (0..lattice.q())
            .map(|i| relaxed[i] - f[i] - self.half() * source[i] + flow.lost[i] / 2.0)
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
