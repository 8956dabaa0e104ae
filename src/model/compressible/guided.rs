//! The guided equilibrium of Prasianakis et al. (2009) on D2Q9, and its correction.
//!
//! The equilibrium lacks one third moment along each axis, δQ = ρ u (1 - 3 T - u²). A force
//! compensates for that defect.
//!
//! The paper refers to another paper for the terms of the thermal model. The terms here follow from
//! a Chapman-Enskog expansion.

use super::stencil::{HERE, Offset, Stencil};
use super::{CompressibleCell, DEFECTS};
use crate::kernel::Value;
use crate::lattice::Direction;
use crate::model::moments::{Moments, of_axes};
use crate::model::shells::shell_of;
use crate::physics::{CorrectionValues, Difference, Macroscopic};

/// The weight of each shell in a source that adds only energy.
const ENERGY_WEIGHTS: [f64; 3] = [-1.5, 0.5, -0.125];
/// The weight of each shell in a source that adds momentum without stress.
const MOMENTUM_WEIGHTS: [f64; 3] = [0.0, 1.0, -0.25];

/// The reason why the guided formulation never meets the central or the upwind stencil.
pub(super) const GUIDED_STENCILS: &str =
    "the case reader allows only the compact and the wide stencil in the guided formulation";

impl<'g> CompressibleCell<'g> {
    /// The macroscopic state, from ρ u = Σ c g - F/2 and 2 ρ T + ρ u·u = Σ c·c g + S/2. Here g are
    /// the populations, F is the correction force, and S is the correction of the energy. Both
    /// equations also include half a step of any acceleration.
    pub(super) fn guided_state(
        &self,
        populations: &[Value<'g>],
        correction_values: &CorrectionValues<Value<'g>>,
    ) -> Macroscopic<'g> {
        let moments = Moments::raw(self.graph, &self.model.lattice, populations).to_hermite();
        let delta_density = moments[[0; 3]];
        let acceleration = self.acceleration();
        let half = |index: usize| {
            correction_values
                .correction
                .get(index)
                .map_or(self.zero(), |&term| 0.5 * term)
        };
        let inverse_density = 1.0 / (delta_density + 1.0);
        let velocity: Vec<_> = self
            .axes()
            .map(|axis| {
                (moments[of_axes(&[axis])] - half(axis)) * inverse_density
                    + 0.5 * acceleration[axis]
            })
            .collect();
        let delta_temperature = if self.model.is_gas() {
            0.5 * ((moments.trace() + half(2)) * inverse_density
                + self.graph.dot(&velocity, &acceleration)
                - self.graph.dot(&velocity, &velocity))
        } else {
            self.stencil().delta_temperature(HERE)
        };
        Macroscopic {
            delta_density,
            velocity,
            delta_temperature,
        }
    }

    /// The Hermite moments of feq = ρ X(cx, ux) X(cy, uy), with X(0, v) = 1 - T - v² and
    /// X(±1, v) = (T + v² ± v)/2.
    fn guided_equilibrium(&self, state: &Macroscopic<'g>) -> Moments<'g> {
        let factors =
            |&u: &Value<'g>| [self.graph.constant(1.0), u, u * u + state.delta_temperature];
        let along: Vec<_> = state.velocity.iter().map(factors).collect();
        let mut moments = Moments::zero(self.graph, &self.model.lattice)
            .map(|[p, q, _], _| (state.delta_density + 1.0) * along[0][p] * along[1][q]);
        moments[[0; 3]] = state.delta_density;
        moments
    }

    /// The force term of an acceleration g: the change feq(u + g/2) - feq(u - g/2). The difference
    /// is expanded analytically, because a subtraction in f32 would lose a weak force.
    fn guided_force(&self, state: &Macroscopic<'g>) -> Moments<'g> {
        let parts = |(&u, g): (&Value<'g>, Value<'g>)| {
            let mean = [
                self.graph.constant(1.0),
                u,
                u * u + state.delta_temperature + 0.25 * g * g,
            ];
            (mean, [self.zero(), g, 2.0 * u * g])
        };
        let (mean, change): (Vec<_>, Vec<_>) = state
            .velocity
            .iter()
            .zip(self.acceleration())
            .map(parts)
            .unzip();
        Moments::zero(self.graph, &self.model.lattice).map(|[p, q, _], _| {
            (state.delta_density + 1.0) * (change[0][p] * mean[1][q] + mean[0][p] * change[1][q])
        })
    }

    pub(super) fn guided_initial(&self, state: &Macroscopic<'g>) -> Vec<Value<'g>> {
        self.guided_equilibrium(state)
            .plus(-0.5, &self.guided_force(state))
            .to_raw()
            .populations()
    }

    /// g* = g - ω n + Ψ, with the source Ψ = φ S - ψ·F, n = g - feq + Ψ/2 and 1/ω = μ/(ρ T) + 1/2.
    /// The weights φ and ψ are [`ENERGY_WEIGHTS`] and c times [`MOMENTUM_WEIGHTS`].
    pub(super) fn collide_guided(
        &self,
        populations: &[Value<'g>],
        correction_values: &CorrectionValues<Value<'g>>,
    ) -> Vec<Value<'g>> {
        let graph = self.graph;
        let lattice = &self.model.lattice;
        let state = self.guided_state(populations, correction_values);
        let pressure = (state.delta_density + 1.0) * (state.delta_temperature + lattice.cs2);
        let rate = (pressure / (self.viscosity() + 0.5 * pressure)).named("omega");
        let correction = |direction: &Direction| {
            let shell = shell_of(direction);
            let [x, y, _] = direction.velocity;
            let weights = [
                -x * MOMENTUM_WEIGHTS[shell],
                -y * MOMENTUM_WEIGHTS[shell],
                ENERGY_WEIGHTS[shell],
            ];
            graph.combine(
                weights
                    .into_iter()
                    .zip(correction_values.correction.iter().copied()),
            )
        };
        let correction: Vec<_> = lattice.directions.iter().map(correction).collect();
        let source = Moments::raw(graph, lattice, &correction)
            .to_hermite()
            .plus(1.0, &self.guided_force(&state));
        // The conserved moments of n are set to zero. Their rounding error in f32 is biased, and
        // would have a larger effect than the viscosity.
        let mut non_equilibrium = Moments::raw(graph, lattice, populations)
            .to_hermite()
            .plus(-1.0, &self.guided_equilibrium(&state))
            .plus(0.5, &source)
            .only(2..=4);
        if self.model.is_gas() {
            let normal = 0.5 * (non_equilibrium[[2, 0, 0]] - non_equilibrium[[0, 2, 0]]);
            non_equilibrium[[2, 0, 0]] = normal;
            non_equilibrium[[0, 2, 0]] = -normal;
        }
        let change = source
            .map(|exponents, source| source - rate * non_equilibrium[exponents])
            .to_raw()
            .populations();
        populations
            .iter()
            .zip(change)
            .map(|(&f, change)| f + change)
            .collect()
    }

    /// The relaxation time of the continuous equation, τ = μ/p.
    fn viscous_time(&self, stencil: &Stencil<'g>, at: Offset) -> Value<'g> {
        self.viscosity()
            / (stencil.density(at) * (stencil.delta_temperature(at) + self.model.lattice.cs2))
    }

    /// The defect δQ along `axis`.
    fn defect(&self, stencil: &Stencil<'g>, axis: usize, at: Offset) -> Value<'g> {
        -self.third_moment(
            stencil.density(at),
            |axis| stencil.velocity(axis, at),
            stencil.delta_temperature(at),
            [axis; 3],
        )
    }

    /// The δQ at a wall that moves at this `speed` along the axis. The same value serves as the
    /// correction of the energy flux, because the wall conducts no heat. As in bounce-back, the
    /// wall has the density and the temperature of the fluid at rest.
    pub(super) fn defect_at_wall(&self, speed: Value<'g>) -> Value<'g> {
        speed * ((1.0 - 3.0 * self.model.pressure_over_density()) - speed * speed)
    }

    /// τ ∂ δQ along an axis.
    ///
    /// A body is treated as a staircase here. With any other ghost value, the correction would act
    /// on the checkerboard mode of the momentum, which the lattice conserves. That mode changes its
    /// sign in each step, so a term that should damp it makes it grow.
    fn stress_defect(&self, stencil: &Stencil<'g>, axis: usize) -> Value<'g> {
        let at_wall = |wall: [Value<'g>; 3]| self.defect_at_wall(wall[axis]);
        self.viscous_time(stencil, HERE)
            * stencil.net_outflow(axis, &|at| self.defect(stencil, axis, at), &at_wall)
    }

    /// Fills the scratch field [`DEFECTS`] for the wide stencil. The field holds the error of the
    /// normal stress along each axis and, in the thermal model, the error of the energy flux.
    pub(super) fn guided_defects(&self) {
        let [along_x, along_y] = [0, 1].map(|axis| self.stress_defect(&self.stencil(), axis));
        if !self.model.is_gas() {
            return self.store_scratch(DEFECTS, [along_x, along_y]);
        }
        let graph = self.graph;
        let stencil = &self.stencil();
        let u = |axis, at| stencil.velocity(axis, at);
        let temperature = |at| stencil.delta_temperature(at) + self.model.lattice.cs2;
        let speed_squared = |at: Offset| u(0, at) * u(0, at) + u(1, at) * u(1, at);
        let divergence = |flux: &dyn Fn(usize, Offset) -> Value<'g>| {
            graph.sum(
                self.axes()
                    .map(|axis| stencil.derivative(axis, &|at| flux(axis, at))),
            )
        };
        let advection = |quantity: &dyn Fn(Offset) -> Value<'g>| {
            graph.sum(
                self.axes()
                    .map(|axis| u(axis, HERE) * stencil.derivative(axis, quantity)),
            )
        };
        let viscous_time = self.viscous_time(stencil, HERE);
        let density = stencil.density(HERE);
        let delta_temperature = stencil.delta_temperature(HERE);
        // The time derivatives come from the Euler equations.
        let density_rate = -divergence(&|axis, at| stencil.density(at) * u(axis, at));
        let delta_temperature_rate =
            -advection(&|at| stencil.delta_temperature(at)) - temperature(HERE) * divergence(&u);
        let flux = |a: usize| {
            let delta_pressure = |at: Offset| {
                stencil.density(at) * stencil.delta_temperature(at)
                    + self.model.lattice.cs2 * stencil.delta_density(at)
            };
            let own = u(a, HERE);
            let velocity_rate =
                -advection(&|at| u(a, at)) - stencil.derivative(a, &delta_pressure) / density;
            let defect_rate = -density_rate * own * (3.0 * delta_temperature + own * own)
                - 3.0
                    * density
                    * ((delta_temperature + own * own) * velocity_rate
                        + own * delta_temperature_rate);
            // This term is (T + ua²)(1 + T + ub²) - T (4 T + u²) - (6 T + u²) ua², expanded so that
            // no large terms cancel.
            let along = |at: Offset| {
                let delta_temperature = stencil.delta_temperature(at);
                let own = u(a, at) * u(a, at);
                -stencil.density(at)
                    * (3.0 * temperature(at) * delta_temperature
                        + own * (1.0 + 6.0 * delta_temperature + own))
            };
            let across = |at: Offset| {
                -stencil.density(at)
                    * u(0, at)
                    * u(1, at)
                    * (6.0 * stencil.delta_temperature(at) + speed_squared(at))
            };
            self.defect(stencil, a, HERE)
                - viscous_time
                    * (defect_rate
                        + stencil.derivative(a, &along)
                        + stencil.derivative(1 - a, &across))
                + 4.0
                    * (self.model.prandtl.recip() - 1.0)
                    * self.viscosity()
                    * stencil.derivative(a, &|at| stencil.delta_temperature(at))
        };
        self.store_scratch(DEFECTS, [0.5 * (along_x - along_y), flux(0), flux(1)]);
    }

    /// The correction force F = ∂(τ ∂ δQ) along each axis, followed by any correction S of the
    /// energy.
    ///
    /// F is a difference of fluxes, and no flux crosses a wall. F therefore adds no net momentum,
    /// and bounce-back gives the whole force on a body.
    pub(super) fn guided_correction(
        &self,
        stencil: &Stencil<'g>,
        kind: Difference,
    ) -> Vec<Value<'g>> {
        match kind {
            Difference::Compact => self.compact_correction(stencil),
            Difference::Wide => self.wide_correction(stencil),
            Difference::Central | Difference::Upwind => unreachable!("{GUIDED_STENCILS}"),
        }
    }

    /// The correction as one second difference over three cells.
    fn compact_correction(&self, stencil: &Stencil<'g>) -> Vec<Value<'g>> {
        let force = |axis: usize| {
            let difference =
                |at: Offset| self.defect(stencil, axis, at) - self.defect(stencil, axis, HERE);
            let inflow = |at: Offset| {
                (self.viscous_time(stencil, at) + self.viscous_time(stencil, HERE)) * difference(at)
            };
            0.5 * self
                .graph
                .sum(stencil.at_fluid_neighbours(HERE, axis, &inflow))
        };
        self.axes().map(force).collect()
    }

    /// The correction as a central difference of the scratch field [`DEFECTS`].
    fn wide_correction(&self, stencil: &Stencil<'g>) -> Vec<Value<'g>> {
        let force = |axis: usize, component: usize| {
            stencil.net_outflow(axis, &|at| stencil.read(DEFECTS, component, at), &|_| {
                self.zero()
            })
        };
        if !self.model.is_gas() {
            return vec![force(0, 0), force(1, 1)];
        }
        let heating = |axis: usize| {
            stencil.net_outflow(axis, &|at| stencil.read(DEFECTS, 1 + axis, at), &|wall| {
                self.defect_at_wall(wall[axis])
            })
        };
        vec![force(0, 0), -force(1, 0), heating(0) + heating(1)]
    }
}
