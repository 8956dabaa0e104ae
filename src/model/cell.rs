//! What a collision works on. Whatever it does not use is dropped from the kernel.

use super::moments::{Moments, of_axes, order};
use super::precision::Precision;
use super::state::State;
use super::{equilibrium, force, scalar, smagorinsky};
use crate::kernel::{Graph, Value};
use crate::lattice::Lattice;
use crate::physics::{Collision, Equilibrium, Model, Rate};

#[derive(Clone)]
pub struct Cell<'g> {
    pub graph: &'g Graph,
    pub model: &'g Model,
    pub lattice: &'g Lattice,
    pub precision: Precision,
    pub populations: Vec<Value<'g>>,
    /// The whole cell state, of which `populations` are the first.
    pub components: Vec<Value<'g>>,
    pub state: State<'g>,
    /// n = f - feq + Ψ/2. It has neither mass nor momentum.
    pub non_equilibrium: Vec<Value<'g>>,
    /// The Hermite moments of n.
    pub non_equilibrium_moments: Moments<'g>,
    /// ω = 1/τ, with the eddy viscosity.
    pub shear_rate: Value<'g>,
}

impl<'g> Cell<'g> {
    pub fn new(
        graph: &'g Graph,
        model: &'g Model,
        precision: Precision,
        populations: Vec<Value<'g>>,
    ) -> Self {
        let lattice = &model.lattice;
        let hermite = Moments::raw(graph, lattice, &populations).to_hermite();
        // Each kind of collision takes the density and momentum from the sums that it needs anyway.
        let state = match model.collision {
            Collision::Bgk | Collision::Trt { .. } | Collision::Mrt(..) | Collision::Custom
                if model.smagorinsky.is_none() =>
            {
                State::of(graph, model, &populations)
            }
            _ => State::conserved(
                graph,
                model,
                hermite[[0; 3]],
                (0..lattice.dimensions)
                    .map(|axis| hermite[of_axes(&[axis])])
                    .collect(),
                scalar::delta_temperature(graph, model, &populations, hermite[[0; 3]]),
            ),
        };
        let relaxed = equilibrium::relaxed_populations(graph, model, &state, precision);
        let difference = |i: usize| {
            (populations[i] - relaxed[i].even - relaxed[i].odd)
                .named(format!("n_{}", lattice.label(i)))
        };
        let non_equilibrium: Vec<_> = (0..lattice.q()).map(difference).collect();
        let departure = match model.planar_family() {
            Some(_) => Moments::raw(graph, lattice, &non_equilibrium).to_hermite(),
            None => hermite
                .plus(-1.0, &equilibrium::moments(graph, model, &state))
                .plus(0.5, &force::even_moments(graph, model, &state)),
        };
        let departure = departure.only(2..=6).named("neq");
        let tau = smagorinsky::relaxation_time(model, &departure, state.reference_density);
        Self {
            graph,
            model,
            lattice,
            precision,
            populations: populations[..lattice.q()].to_vec(),
            components: populations,
            state,
            non_equilibrium,
            non_equilibrium_moments: departure,
            shear_rate: (1.0 / tau).named("omega"),
        }
    }

    /// A rate of 1 is written into the code, since it spares the moments that it wipes out.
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
            Collision::Bgk
            | Collision::Trt { .. }
            | Collision::Custom
            | Collision::Projected(_)
            | Collision::Spectral(_)
            | Collision::TwoRate { .. } => self.shear_rate,
            Collision::Mrt(rates, _) => self.rate("s_e", rates.energy),
            Collision::Regularized { bulk } => self.rate("s_bulk", bulk),
            Collision::Recursive(rates)
            | Collision::Moments(_, rates)
            | Collision::Cumulant(rates) => self.rate("s_bulk", rates.bulk),
        }
    }

    /// f* = f + (Ψ - S n), given S n.
    pub fn subtract_collision_term(&self, loss: &[Value<'g>]) -> Vec<Value<'g>> {
        let source = force::source(self.graph, self.model, &self.state);
        (0..loss.len())
            .map(|i| self.populations[i] + (source[i].even + source[i].odd - loss[i]))
            .collect()
    }

    /// f* = feq + R(n) + Ψ/2, given the Hermite moments of R(n).
    pub fn reconstruct(&self, kept: &Moments<'g>) -> Vec<Value<'g>> {
        self.with_force(equilibrium::moments(self.graph, self.model, &self.state).plus(1.0, kept))
    }

    /// The same, given the central Hermite moments of R(n).
    pub fn reconstruct_from_central(&self, kept: &Moments<'g>) -> Vec<Value<'g>> {
        if self.model.equilibrium != Equilibrium::Product || self.model.temperature_ratio != 1.0 {
            return self.reconstruct(&kept.shifted(1.0, &self.state.velocity));
        }
        // In the moving frame the product equilibrium is just its density, so one shift brings both back.
        let mut whole = *kept;
        whole[[0; 3]] = self.state.reference_density;
        self.with_force(whole.shifted(1.0, &self.state.velocity))
    }

    /// The populations with these Hermite moments from the second order on, plus Ψ/2.
    fn with_force(&self, moments: Moments<'g>) -> Vec<Value<'g>> {
        let state = &self.state;
        let conserved = |exponents: [usize; 3], value| match (
            order(exponents),
            exponents.iter().position(|&n| n == 1),
        ) {
            (0, _) => state.delta_density,
            (1, Some(axis)) => state.force.as_ref().map_or(state.momentum[axis], |force| {
                state.momentum[axis] + force[axis]
            }),
            _ => value,
        };
        moments
            .map(conserved)
            .plus(0.5, &force::even_moments(self.graph, self.model, state))
            .named("post")
            .to_powers()
            .populations()
    }
}
