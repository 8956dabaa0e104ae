//! The local operations of the off-lattice method, which convert units around another method.

use super::advection_of;
use crate::grid::Storage;
use crate::kernel::{FieldId, Graph, Port, Value};
use crate::model::method::{Transport, post_collision};
use crate::physics::{
    Advection, AdvectionScheme, KernelContext, Macroscopic, Model, Populations, StrainFormula,
};

/// The kernel expressions of the off-lattice method for one cell.
#[derive(Clone, Copy)]
pub struct OffLatticeCell<'g> {
    pub(super) graph: &'g Graph,
    pub(super) model: &'g Model,
    /// The model that collides the cell, in the units of the unscaled lattice.
    pub(super) local: &'g Model,
    pub(super) advection: &'g Advection,
}

fn scaled<'g>(values: &[Value<'g>], factor: f64) -> Vec<Value<'g>> {
    values.iter().map(|&value| factor * value).collect()
}

impl<'g> OffLatticeCell<'g> {
    pub(super) fn new(graph: &'g Graph, model: &'g Model) -> Self {
        let local = model
            .local
            .as_ref()
            .expect("an off-lattice model has a local model");
        Self {
            graph,
            model,
            local,
            advection: advection_of(model),
        }
    }

    /// The `state` with every speed multiplied by `ratio`.
    fn rescaled(state: &Macroscopic<'g>, ratio: f64) -> Macroscopic<'g> {
        Macroscopic {
            delta_density: state.delta_density,
            velocity: scaled(&state.velocity, ratio),
            delta_temperature: ratio * ratio * state.delta_temperature,
        }
    }

    pub fn measure(&self, components: &[Value<'g>]) -> Macroscopic<'g> {
        Self::rescaled(
            &Macroscopic::of(self.graph, self.local, components),
            self.advection.ratio,
        )
    }

    pub fn initialize(
        &self,
        storage: Storage,
        state: &Macroscopic<'g>,
        strain: Option<&[Value<'g>]>,
    ) -> Vec<Value<'g>> {
        Self::rescaled(state, self.advection.ratio.recip())
            .components(self.graph, self.local, storage, strain)
    }

    pub fn collide(&self, storage: Storage, components: Vec<Value<'g>>) -> Vec<Value<'g>> {
        let context = KernelContext {
            graph: self.graph,
            model: self.local,
            storage,
        };
        post_collision(context, &components)
    }

    pub(super) fn transport(
        &self,
        storage: Storage,
        components: Vec<Value<'g>>,
        formula: StrainFormula,
    ) -> Transport<'g> {
        let local = Transport::of(self.graph, self.local, storage, components, formula);
        let ratio = self.advection.ratio;
        // The finite-difference scheme reports the pre-collision fluxes. The other schemes report
        // the mean of the pre-collision and the post-collision fluxes.
        let flux_factor = match self.advection.scheme {
            AdvectionScheme::FiniteDifference => 1.0 / (1.0 - 0.5 / self.local.tau()),
            AdvectionScheme::Linear | AdvectionScheme::Central | AdvectionScheme::Upwind => 1.0,
        };
        let stress_scale = flux_factor * ratio * ratio;
        let strain_scale = self.advection.viscosity_factor().recip();
        Transport {
            dissipation: stress_scale * strain_scale * local.dissipation,
            strain: scaled(&local.strain, strain_scale),
            stress: scaled(&local.stress, stress_scale),
            heat_flux: scaled(&local.heat_flux, stress_scale * ratio),
        }
    }

    pub(super) fn read(&self, field: FieldId, direction: usize, offset: [i32; 3]) -> Value<'g> {
        self.graph.load(Port::written(field, direction, offset))
    }

    /// Stores `values` in the scratch `field` if one is given, and otherwise in the cell state.
    pub(super) fn store(
        &self,
        storage: Storage,
        field: Option<FieldId>,
        values: impl IntoIterator<Item = Value<'g>>,
    ) {
        let memory = Populations::new(self.graph, self.model, storage);
        for (index, value) in values.into_iter().enumerate() {
            match field {
                Some(field) => self.graph.store(Port::written(field, index, [0; 3]), value),
                None => memory.store_post_collision(index, value),
            }
        }
    }
}
