//! The entropy equation, which gives the temperature in the pressure-based and the density-based
//! model. The entropy is s = ln(θ/ρ^(γ - 1)).
//!
//! Farag et al. (2021) do not specify a scheme, and central fluxes of the total energy are
//! unstable. This scheme uses third-order upwind differences and Heun's method. The scheme has no
//! limiter, so the viscosity must spread a shock over several cells.

use super::stencil::{HERE, Stencil};
use super::{CompressibleCell, HEAT};
use crate::grid::Storage;
use crate::kernel::{Binary, Graph, Unary, Value};
use crate::model::elementary::{exp_m1, ln_1p};
use crate::physics::{Difference, Formulation, Macroscopic, Model};

/// Gives a cell the entropy of `state`, in place of the result of
/// [`CompressibleCell::advance_entropy`].
pub fn impose_entropy<'g>(graph: &'g Graph, model: &'g Model, state: &Macroscopic<'g>) {
    let cell = CompressibleCell::new(graph, model);
    let entropy = cell.initial_entropy(state)[0];
    cell.store_scratch(
        HEAT,
        [
            cell.delta_temperature_from_entropy(entropy, cell.stencil().delta_density(HERE)),
            entropy,
        ],
    );
}

/// Gives a cell the temperature of the gas at rest, where `inflow` is positive. The entropy
/// equation needs a boundary value wherever gas enters. Without that value, the temperature drifts
/// without limit.
pub fn impose_inflow<'g>(graph: &'g Graph, model: &'g Model, inflow: Value<'g>) {
    let cell = CompressibleCell::new(graph, model);
    let stencil = cell.stencil();
    let enters = cell.zero().binary(Binary::Less, inflow);
    let imposed = [
        graph.constant(model.rest_delta_temperature()),
        (1.0 - cell.corrections.gamma) * ln_1p(stencil.delta_density(HERE)),
    ];
    cell.store_scratch(
        HEAT,
        [0, 1].map(|component| {
            enters.select(imposed[component], stencil.read(HEAT, component, HERE))
        }),
    );
}

impl<'g> CompressibleCell<'g> {
    pub(super) fn delta_temperature_from_entropy(
        &self,
        entropy: Value<'g>,
        delta_density: Value<'g>,
    ) -> Value<'g> {
        let excess = exp_m1(entropy + (self.corrections.gamma - 1.0) * ln_1p(delta_density));
        (self.model.rest_delta_temperature() + self.model.pressure_over_density() * excess)
            .named("delta_temperature")
    }

    /// ρ (1 - θ).
    pub(super) fn density_deficit(
        &self,
        density: Value<'g>,
        delta_temperature: Value<'g>,
    ) -> Value<'g> {
        -3.0 * density * delta_temperature
    }

    /// The heat source per volume. The mass source adds mass at rest and without energy, and mixing
    /// with that mass heats a moving gas.
    pub(super) fn heating(&self, density: Value<'g>, speed_squared: Value<'g>) -> Value<'g> {
        self.corrections.heat_source * density + 0.5 * self.corrections.mass_source * speed_squared
    }

    /// The entropy components of the correction values, as far as the formulation stores them.
    fn entropy_components(
        &self,
        entropy: Value<'g>,
        rate: Value<'g>,
        density_deficit: Value<'g>,
    ) -> Vec<Value<'g>> {
        match self.corrections.formulation {
            Formulation::Plain | Formulation::Guided | Formulation::Athermal => Vec::new(),
            Formulation::DensityBased => vec![entropy, rate],
            Formulation::PressureBased => vec![entropy, rate, density_deficit],
        }
    }

    /// The initial entropy components of the correction values. The rate has only the terms that
    /// need no neighbours.
    pub(super) fn initial_entropy(&self, state: &Macroscopic<'g>) -> Vec<Value<'g>> {
        let density = state.delta_density + 1.0;
        let excess = (state.delta_temperature - self.model.rest_delta_temperature())
            / self.model.pressure_over_density();
        let entropy = ln_1p(excess) - (self.corrections.gamma - 1.0) * ln_1p(state.delta_density);
        let heating = self.heating(density, self.graph.dot(&state.velocity, &state.velocity));
        self.entropy_components(
            entropy,
            self.production(density, state.delta_temperature, heating),
            self.density_deficit(density, state.delta_temperature),
        )
    }

    /// The local terms of ∂s/∂t, from the `heating` per volume and from the mass source.
    fn production(
        &self,
        density: Value<'g>,
        delta_temperature: Value<'g>,
        heating: Value<'g>,
    ) -> Value<'g> {
        let gamma = self.corrections.gamma;
        ((gamma - 1.0) * heating / (delta_temperature + self.model.lattice.cs2)
            - gamma * self.corrections.mass_source)
            / density
    }

    /// ∂s/∂t = -u·∇s + (γ - 1)(λ ∇²T + μ (2 S - β I div u):S + ρ h)/p.
    fn entropy_rate(&self, stencil: &Stencil<'g>) -> Value<'g> {
        let u: Vec<_> = self
            .axes()
            .map(|axis| stencil.velocity(axis, HERE))
            .collect();
        let advection = |axis: usize| {
            let second_derivative =
                |at| stencil.second_derivative_at(at, axis, &|at| stencil.entropy(at));
            let derivative = stencil.interior_derivative_at(HERE, axis, &|at| stencil.entropy(at));
            u[axis]
                * (derivative
                    - stencil.interior_derivative_at(HERE, axis, &second_derivative) / 6.0)
                + u[axis].unary(Unary::Abs)
                    * stencil.second_derivative_at(HERE, axis, &second_derivative)
                    / 12.0
        };
        let laplacian = self.graph.sum(self.axes().map(|axis| {
            stencil.second_derivative_at(HERE, axis, &|at| stencil.delta_temperature(at))
        }));
        let heating = self.conductivity() * laplacian
            + self.viscosity()
                * self.dissipation_per_viscosity(&stencil.strain(Difference::Central))
            + self.heating(stencil.density(HERE), self.graph.dot(&u, &u));
        self.production(
            stencil.density(HERE),
            stencil.delta_temperature(HERE),
            heating,
        ) - self.graph.sum(self.axes().map(advection))
    }

    /// The second stage of Heun's method.
    ///
    /// The initial rate lacks the advection and the conduction, because the initial condition does
    /// not read the neighbours. The first time step is therefore an Euler step that uses only the
    /// second stage. One such step does not reduce the second order of the scheme.
    pub(super) fn advance_entropy(&self, storage: Storage) {
        let old = self
            .model
            .correction_values(&self.pre_collision(storage))
            .entropy;
        let stencil = self.stencil();
        let first_stage_weight = 0.5
            * self
                .graph
                .step()
                .binary(Binary::Min, self.graph.constant(1.0));
        let entropy = old[0]
            + (first_stage_weight * old[1]
                + (1.0 - first_stage_weight) * self.entropy_rate(&stencil));
        let thermal = [
            self.delta_temperature_from_entropy(entropy, stencil.delta_density(HERE)),
            entropy,
        ];
        self.store_scratch(HEAT, thermal.into_iter().chain(old.get(2).copied()));
    }

    /// The entropy components of the correction values at the end of a time step.
    pub(super) fn updated_entropy(&self, stencil: &Stencil<'g>) -> Vec<Value<'g>> {
        self.entropy_components(
            stencil.entropy(HERE),
            self.entropy_rate(stencil),
            self.density_deficit(stencil.density(HERE), stencil.delta_temperature(HERE)),
        )
    }
}
