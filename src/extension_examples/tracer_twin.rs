//! The reference twin of the decaying tracer.

use super::tracer::EXPOSURE;
use crate::physics::{CellState, Model, Scalar};
use crate::reference::{FlowCollision, MethodTwin, scalar};

#[derive(Debug)]
pub struct TracerTwin {
    pub scalar: Scalar,
    /// The decay rate λ, per step.
    pub decay: f64,
}

impl MethodTwin for TracerTwin {
    fn initialize(
        &self,
        _model: &Model,
        _state: &CellState,
        own: &[f64],
        flow: &[f64],
    ) -> Vec<f64> {
        [scalar::equilibrium(self.scalar, own[0], flow), vec![0.0]].concat()
    }

    fn collide(&self, model: &Model, f: &[f64], flow: &FlowCollision<'_>) -> Vec<f64> {
        let populations = scalar::collide(model, self.scalar, f, flow);
        let exposure =
            f[model.components_of(EXPOSURE).start] + scalar::value(model, self.scalar, f);
        populations
            .into_iter()
            .map(|g| g / self.decay.exp())
            .chain([exposure])
            .collect()
    }
}
