//! The local operations of the compressible method, and the choice between its formulations.

use super::stencil::{HERE, Stencil};
use crate::geometry::AXES;
use crate::grid::Storage;
use crate::kernel::{Graph, Value};
use crate::model::method::Transport;
use crate::model::moments::{Moments, of_axes};
use crate::model::relaxation_time;
use crate::physics::{
    CorrectionValues, Corrections, Formulation, Macroscopic, Model, StrainFormula,
    tensor_components,
};

/// The kernel expressions of the compressible method for one cell.
#[derive(Clone, Copy)]
pub struct CompressibleCell<'g> {
    pub(super) graph: &'g Graph,
    pub(super) model: &'g Model,
    /// The model without its finite-difference corrections.
    pub(super) local: &'g Model,
    pub(super) corrections: Corrections,
    /// Whether the pass runs on the cells next to bodies.
    pub(super) is_near_bodies: bool,
}

impl<'g> CompressibleCell<'g> {
    pub fn new(graph: &'g Graph, model: &'g Model) -> Self {
        let (Some(local), Some(corrections)) = (&model.local, model.corrections) else {
            unreachable!("a compressible model has corrections and a local model");
        };
        Self {
            graph,
            model,
            local,
            corrections,
            is_near_bodies: false,
        }
    }

    pub(super) fn stencil(&self) -> Stencil<'g> {
        Stencil {
            is_near_bodies: self.is_near_bodies,
            ..Stencil::new(self.graph, self.model)
        }
    }

    pub(super) fn axes(&self) -> std::ops::Range<usize> {
        0..self.model.lattice.dimensions
    }

    pub(super) fn zero(&self) -> Value<'g> {
        self.graph.constant(0.0)
    }

    /// The dynamic viscosity μ, which is constant in every formulation except the plain one.
    pub(super) fn viscosity(&self) -> Value<'g> {
        relaxation_time::viscosity(self.graph, self.model)
    }

    /// The thermal conductivity, λ = μ γ/((γ - 1) Pr).
    pub(super) fn conductivity(&self) -> Value<'g> {
        self.viscosity()
            * (self.corrections.gamma / (self.corrections.gamma - 1.0) / self.model.prandtl)
    }

    pub(super) fn acceleration(&self) -> Vec<Value<'g>> {
        let along = |axis: usize| {
            self.model.acceleration().map_or(self.zero(), |a| {
                self.graph
                    .parameter(&format!("acceleration_{}", AXES[axis]), a[axis])
            })
        };
        self.axes().map(along).collect()
    }

    /// Converts a list of tensor components to moments of second order. An empty list gives zero.
    pub(super) fn tensor(&self, listed: &[Value<'g>]) -> Moments<'g> {
        let mut tensor = Moments::zero(self.graph, &self.model.lattice);
        let pairs = tensor_components(self.model.lattice.dimensions);
        for (axes, &value) in pairs.iter().zip(listed) {
            tensor[of_axes(axes)] = value;
        }
        tensor
    }

    /// The viscous stress divided by μ: 2 S - β I div u.
    pub(super) fn stress_per_viscosity(&self, strain: &[Value<'g>]) -> Moments<'g> {
        let strain = self.tensor(strain);
        let beta = self.corrections.beta(self.model);
        Moments::tensor(self.graph, &self.model.lattice, |a, b| {
            2.0 * strain[of_axes(&[a, b])] - beta * f64::from(a == b) * strain.trace()
        })
    }

    /// The viscous heating divided by μ: (2 S - β I div u):S.
    pub(super) fn dissipation_per_viscosity(&self, strain: &[Value<'g>]) -> Value<'g> {
        let strain = self.tensor(strain);
        2.0 * strain.contracted()
            - self.corrections.beta(self.model) * strain.trace() * strain.trace()
    }

    pub fn measure(&self, components: &[Value<'g>]) -> Macroscopic<'g> {
        let populations = &components[..self.model.links.len()];
        let correction_values = self.model.correction_values(components);
        match self.corrections.formulation {
            Formulation::Plain => Macroscopic::of(self.graph, self.local, populations),
            Formulation::Guided => self.guided_state(populations, &correction_values),
            Formulation::Athermal | Formulation::PressureBased | Formulation::DensityBased => {
                self.unified_state(populations, &correction_values)
            }
        }
    }

    /// The initial components of the cell. The correction terms start from zero.
    pub fn initialize(
        &self,
        storage: Storage,
        state: &Macroscopic<'g>,
        strain: Option<&[Value<'g>]>,
    ) -> Vec<Value<'g>> {
        let mut correction_values = self
            .model
            .correction_values(&vec![self.zero(); self.model.components.len()]);
        for (stored, &given) in correction_values
            .strain
            .iter_mut()
            .zip(strain.unwrap_or_default())
        {
            *stored = given;
        }
        let state = &Macroscopic {
            delta_temperature: if self.model.is_gas() {
                state.delta_temperature
            } else {
                self.stencil().delta_temperature(HERE)
            },
            ..state.clone()
        };
        let (equilibrium, pressure) = match self.corrections.formulation {
            Formulation::Plain => {
                return [
                    state.components(self.graph, self.local, storage, strain),
                    correction_values.into_components(),
                ]
                .concat();
            }
            Formulation::Guided => (
                self.guided_initial(state),
                (state.delta_density + 1.0) * (state.delta_temperature + self.model.lattice.cs2),
            ),
            Formulation::Athermal | Formulation::PressureBased | Formulation::DensityBased => (
                self.unified_initial(state, &correction_values),
                self.lattice_pressure(state),
            ),
        };
        correction_values.entropy = self.initial_entropy(state);
        let viscous = self
            .stress_per_viscosity(&correction_values.strain)
            .map(|_, stress| -(self.viscosity() + 0.5 * pressure) * stress)
            .second_order_populations();
        equilibrium
            .into_iter()
            .zip(viscous)
            .map(|(equilibrium, viscous)| equilibrium + viscous)
            .chain(correction_values.into_components())
            .collect()
    }

    /// The post-collision components. The collision leaves the correction values unchanged.
    pub fn collide(&self, storage: Storage, components: &[Value<'g>]) -> Vec<Value<'g>> {
        let populations = &components[..self.model.links.len()];
        let correction_values = self.model.correction_values(components);
        let collided = match self.corrections.formulation {
            Formulation::Plain => self.collide_plain(storage, populations, &correction_values),
            Formulation::Guided => self.collide_guided(populations, &correction_values),
            Formulation::Athermal | Formulation::PressureBased | Formulation::DensityBased => {
                self.collide_unified(populations, &correction_values)
            }
        };
        [collided, correction_values.into_components()].concat()
    }

    /// The strain rate and the fluxes of a cell with these pre-collision `components`.
    pub(super) fn transport(
        &self,
        storage: Storage,
        components: &[Value<'g>],
        formula: StrainFormula,
    ) -> Transport<'g> {
        let populations = &components[..self.model.links.len()];
        let correction_values = self.model.correction_values(components);
        match self.corrections.formulation {
            Formulation::Plain => {
                let corrected =
                    self.corrected_populations(storage, populations, &correction_values);
                Transport::of(self.graph, self.local, storage, corrected, formula)
            }
            Formulation::Guided
            | Formulation::Athermal
            | Formulation::PressureBased
            | Formulation::DensityBased => self.navier_stokes_fluxes(components, correction_values),
        }
    }

    /// The Navier-Stokes stress and the Fourier heat flux, from the gradients in
    /// `correction_values`.
    fn navier_stokes_fluxes(
        &self,
        components: &[Value<'g>],
        correction_values: CorrectionValues<Value<'g>>,
    ) -> Transport<'g> {
        let stress = self.stress_per_viscosity(&correction_values.strain);
        Transport {
            dissipation: self.viscosity()
                * self.dissipation_per_viscosity(&correction_values.strain)
                / (self.measure(components).delta_density + 1.0),
            stress: self
                .stencil()
                .tensor(|a, b| self.viscosity() * stress[of_axes(&[a, b])]),
            heat_flux: self
                .axes()
                .map(|axis| {
                    correction_values
                        .temperature_gradient
                        .get(axis)
                        .map_or(self.zero(), |&gradient| -self.conductivity() * gradient)
                })
                .collect(),
            strain: correction_values.strain,
        }
    }
}
