//! One cell of a standard lattice, with all quantities that a collision operator may need.
//!
//! The kernel compiler removes the quantities that an operator does not use.

use super::collision::HIGH_ORDER_ONLY;
use super::moments::{Moments, of_axes, order};
use super::precision::Precision;
use super::state::State;
use super::{equilibrium, force, relaxation_time, scalar};
use crate::kernel::{Graph, Value};
use crate::lattice::Lattice;
use crate::physics::{Collision, Equilibrium, Model, Rate};

/// The pre-collision state of a cell, and the quantities that are derived from that state.
#[derive(Clone)]
pub struct Cell<'g> {
    pub graph: &'g Graph,
    pub model: &'g Model,
    pub lattice: &'g Lattice,
    pub precision: Precision,
    /// The populations of the flow, as f - w.
    pub populations: Vec<Value<'g>>,
    /// The whole cell state. The `populations` are its first components.
    pub components: Vec<Value<'g>>,
    pub state: State<'g>,
    /// The non-equilibrium part n = f - feq + Ψ/2, which has neither mass nor momentum.
    pub non_equilibrium: Vec<Value<'g>>,
    /// The Hermite moments of n.
    pub non_equilibrium_moments: Moments<'g>,
    /// The relaxation rate of the shear stress, ω = 1/τ. The rate includes any eddy viscosity.
    pub shear_rate: Value<'g>,
}

impl<'g> Cell<'g> {
    pub fn new(
        graph: &'g Graph,
        model: &'g Model,
        precision: Precision,
        components: Vec<Value<'g>>,
    ) -> Self {
        let lattice = &model.lattice;
        let hermite = Moments::raw(graph, lattice, &components).to_hermite();
        // Each collision takes the density and the momentum from the sums that it needs anyway.
        let state = if needs_hermite_moments(model) {
            let delta_density = hermite[[0; 3]];
            let momentum = (0..lattice.dimensions)
                .map(|axis| hermite[of_axes(&[axis])])
                .collect();
            let delta_temperature =
                scalar::delta_temperature(graph, model, &components, delta_density);
            State::conserved(graph, model, delta_density, momentum, delta_temperature)
        } else {
            State::of(graph, model, &components)
        };
        let equilibrium = equilibrium::populations(graph, model, &state, precision);
        let difference = |i: usize| {
            (components[i] - equilibrium[i].even - equilibrium[i].odd)
                .named(format!("n_{}", lattice.label(i)))
        };
        let non_equilibrium: Vec<_> = (0..lattice.q()).map(difference).collect();
        let moments = match model.planar_family() {
            Some(_) => Moments::raw(graph, lattice, &non_equilibrium).to_hermite(),
            None => hermite
                .plus(-1.0, &equilibrium::moments(graph, model, &state))
                .plus(0.5, &force::even_moments(graph, model, &state)),
        };
        let moments = moments.only(2..=6).named("neq");
        let tau = relaxation_time::from_stress(model, &moments, state.reference_density);
        Self {
            graph,
            model,
            lattice,
            precision,
            populations: components[..lattice.q()].to_vec(),
            components,
            state,
            non_equilibrium,
            non_equilibrium_moments: moments,
            shear_rate: (1.0 / tau).named("omega"),
        }
    }

    /// The value of a relaxation rate. A fixed rate is a run-time parameter with this `name`,
    /// except for a rate of 1. That rate is a constant in the code, so that the kernel does not
    /// compute the moments that the rate removes.
    pub fn rate(&self, name: &str, rate: Rate) -> Value<'g> {
        match rate {
            Rate::Shear => self.shear_rate,
            Rate::Fixed(1.0) => self.graph.constant(1.0),
            Rate::Fixed(value) => self.graph.parameter(name, value),
        }
    }

    /// The rate of the trace of the stress, which sets the bulk viscosity.
    pub fn bulk_rate(&self) -> Value<'g> {
        match self.model.collision {
            Collision::Bgk | Collision::Trt { .. } | Collision::Custom => self.shear_rate,
            Collision::Mrt(rates, _) => self.rate("s_e", rates.energy),
            Collision::Regularized { bulk } => self.rate("s_bulk", bulk),
            Collision::Recursive(rates)
            | Collision::Moments(_, rates)
            | Collision::Cumulant(rates) => self.rate("s_bulk", rates.bulk),
            Collision::Projected { .. } | Collision::Spectral(_) | Collision::TwoRate { .. } => {
                unreachable!("{HIGH_ORDER_ONLY}")
            }
        }
    }

    /// Returns f* = f + (Ψ - S n), given the collision term S n.
    pub fn subtract_collision_term(&self, collision_term: &[Value<'g>]) -> Vec<Value<'g>> {
        let source = force::source(self.graph, self.model, &self.state);
        (0..collision_term.len())
            .map(|i| self.populations[i] + (source[i].even + source[i].odd - collision_term[i]))
            .collect()
    }

    /// Returns f* = feq + R(n) + Ψ/2, given the Hermite moments of R(n).
    pub fn reconstruct(&self, relaxed: &Moments<'g>) -> Vec<Value<'g>> {
        self.with_force(
            equilibrium::moments(self.graph, self.model, &self.state).plus(1.0, relaxed),
        )
    }

    /// Returns f* = feq + R(n) + Ψ/2, given the central Hermite moments of R(n).
    pub fn reconstruct_from_central(&self, relaxed: &Moments<'g>) -> Vec<Value<'g>> {
        if self.model.equilibrium != Equilibrium::Product || self.model.temperature_ratio != 1.0 {
            return self.reconstruct(&relaxed.shifted(1.0, &self.state.velocity));
        }
        // In the frame of the fluid, the density is the only Hermite moment of the product
        // equilibrium. One shift therefore transforms both feq and R(n) back.
        let mut central = *relaxed;
        central[[0; 3]] = self.state.reference_density;
        self.with_force(central.shifted(1.0, &self.state.velocity))
    }

    /// The post-collision populations that have these Hermite moments from the second order on,
    /// plus Ψ/2. The mass is that of the cell, and the momentum gains one step of the force.
    fn with_force(&self, moments: Moments<'g>) -> Vec<Value<'g>> {
        let state = &self.state;
        let conserved = |exponents: [usize; 3], value| {
            let axis = exponents.iter().position(|&n| n == 1);
            match (order(exponents), axis) {
                (0, _) => state.delta_density,
                (1, Some(axis)) => state.force.as_ref().map_or(state.momentum[axis], |force| {
                    state.momentum[axis] + force[axis]
                }),
                _ => value,
            }
        };
        moments
            .map(conserved)
            .plus(0.5, &force::even_moments(self.graph, self.model, state))
            .named("post")
            .to_raw()
            .populations()
    }
}

/// Whether the collision or the eddy viscosity works on the Hermite moments of the populations.
fn needs_hermite_moments(model: &Model) -> bool {
    match model.collision {
        Collision::Bgk | Collision::Trt { .. } | Collision::Mrt(..) | Collision::Custom => {
            model.smagorinsky.is_some()
        }
        Collision::Regularized { .. }
        | Collision::Recursive(_)
        | Collision::Moments(..)
        | Collision::Cumulant(_) => true,
        Collision::Projected { .. } | Collision::Spectral(_) | Collision::TwoRate { .. } => {
            unreachable!("{HIGH_ORDER_ONLY}")
        }
    }
}
