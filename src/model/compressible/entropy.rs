//! The temperature of the pressure-based and the density-based model, from an equation for s = ln(θ/ρ^(γ - 1)).
//!
//! Farag et al. (2021) leave the scheme open, and central fluxes of the total energy are unstable. This one takes third-order upwind
//! differences and Heun's method. It has no limiter, so viscosity must resolve a shock.

use super::around::{Around, HERE};
use super::{CompressibleCell, HEAT};
use crate::grid::Storage;
use crate::kernel::{Binary, Graph, Unary, Value};
use crate::model::elementary::{exp_m1, ln_1p};
use crate::physics::{Difference, Formulation, Macroscopic, Model};

/// Gives a cell the entropy of `state`, in place of what [`Corrected::advance_entropy`] has found.
pub fn impose_entropy<'g>(graph: &'g Graph, model: &'g Model, state: &Macroscopic<'g>) {
    let own = CompressibleCell::new(graph, model);
    let entropy = own.entropy_start(state)[0];
    own.share(
        HEAT,
        [
            own.delta_temperature_of(entropy, own.around().delta_density(HERE)),
            entropy,
        ],
    );
}

/// Where `inflow` is positive, gives a cell the temperature of the gas at rest. The entropy equation needs a value wherever gas comes
/// in, and without one the temperature drifts without end.
pub fn impose_inflow<'g>(graph: &'g Graph, model: &'g Model, inflow: Value<'g>) {
    let own = CompressibleCell::new(graph, model);
    let around = own.around();
    let enters = own.zero().binary(Binary::Less, inflow);
    let imposed = [
        graph.constant(model.delta_temperature()),
        (1.0 - own.stencils.gamma) * ln_1p(around.delta_density(HERE)),
    ];
    own.share(
        HEAT,
        [0, 1]
            .map(|component| enters.select(imposed[component], around.read(HEAT, component, HERE))),
    );
}

impl<'g> CompressibleCell<'g> {
    pub(super) fn delta_temperature_of(
        &self,
        entropy: Value<'g>,
        delta_density: Value<'g>,
    ) -> Value<'g> {
        let excess = exp_m1(entropy + (self.stencils.gamma - 1.0) * ln_1p(delta_density));
        (self.model.delta_temperature() + self.model.pressure_over_density() * excess)
            .named("delta_temperature")
    }

    /// ρ (1 - θ).
    pub(super) fn lack(&self, density: Value<'g>, delta_temperature: Value<'g>) -> Value<'g> {
        -3.0 * density * delta_temperature
    }

    /// Per volume. New mass has no energy, and stopping against it heats the gas.
    pub(super) fn heating(&self, density: Value<'g>, speed_squared: Value<'g>) -> Value<'g> {
        self.stencils.heat_source * density + 0.5 * self.stencils.mass_source * speed_squared
    }

    fn kept(&self, entropy: Value<'g>, rate: Value<'g>, lack: Value<'g>) -> Vec<Value<'g>> {
        let count = 2 * usize::from(self.stencils.formulation.has_entropy())
            + usize::from(self.stencils.formulation == Formulation::PressureBased);
        [entropy, rate, lack][..count].into()
    }

    /// The rate has only what needs no neighbours.
    pub(super) fn entropy_start(&self, state: &Macroscopic<'g>) -> Vec<Value<'g>> {
        let density = state.delta_density + 1.0;
        let excess = (state.delta_temperature - self.model.delta_temperature())
            / self.model.pressure_over_density();
        let entropy = ln_1p(excess) - (self.stencils.gamma - 1.0) * ln_1p(state.delta_density);
        let heating = self.heating(density, self.graph.dot(&state.velocity, &state.velocity));
        self.kept(
            entropy,
            self.production(density, state.delta_temperature, heating),
            self.lack(density, state.delta_temperature),
        )
    }

    fn production(
        &self,
        density: Value<'g>,
        delta_temperature: Value<'g>,
        heating: Value<'g>,
    ) -> Value<'g> {
        let gamma = self.stencils.gamma;
        ((gamma - 1.0) * heating / (delta_temperature + self.model.lattice.cs2)
            - gamma * self.stencils.mass_source)
            / density
    }

    /// ∂s/∂t = -u·∇s + (γ - 1)(λ ∇²T + μ (2 S - β I div u):S + ρ h)/p.
    fn entropy_rate(&self, around: &Around<'g>) -> Value<'g> {
        let u: Vec<_> = self
            .axes()
            .map(|axis| around.velocity(axis, HERE))
            .collect();
        let carried = |axis: usize| {
            let curvature = |at| around.curvature_at(at, axis, &|at| around.entropy(at));
            let slope = around.inner_slope_at(HERE, axis, &|at| around.entropy(at));
            u[axis] * (slope - around.inner_slope_at(HERE, axis, &curvature) / 6.0)
                + u[axis].unary(Unary::Abs) * around.curvature_at(HERE, axis, &curvature) / 12.0
        };
        let conducted = self.graph.sum(
            self.axes()
                .map(|axis| around.curvature_at(HERE, axis, &|at| around.delta_temperature(at))),
        );
        let heating = self.conductivity() * conducted
            + self.viscosity() * self.friction(&around.strain(Difference::Central))
            + self.heating(around.density(HERE), self.graph.dot(&u, &u));
        self.production(
            around.density(HERE),
            around.delta_temperature(HERE),
            heating,
        ) - self.graph.sum(self.axes().map(carried))
    }

    /// The second stage of Heun's method. The start knows no neighbours, so its rate lacks the advection and the conduction, and the
    /// first step is one of Euler's method with the second stage alone. One such step leaves the scheme of second order.
    pub(super) fn advance_entropy(&self, storage: Storage) {
        let old = self.model.extras(&self.arrived(storage)).entropy;
        let around = self.around();
        let first_share = 0.5
            * self
                .graph
                .step()
                .binary(Binary::Min, self.graph.constant(1.0));
        let entropy =
            old[0] + (first_share * old[1] + (1.0 - first_share) * self.entropy_rate(&around));
        let heat = [
            self.delta_temperature_of(entropy, around.delta_density(HERE)),
            entropy,
        ];
        self.share(HEAT, heat.into_iter().chain(old.get(2).copied()));
    }

    pub(super) fn entropy_kept(&self, around: &Around<'g>) -> Vec<Value<'g>> {
        self.kept(
            around.entropy(HERE),
            self.entropy_rate(around),
            self.lack(around.density(HERE), around.delta_temperature(HERE)),
        )
    }
}
