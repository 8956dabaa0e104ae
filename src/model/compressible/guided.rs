//! The guided equilibrium of Prasianakis et al. (2009) on D2Q9, and the force that makes up for the one third moment that it lacks:
//! δQ = ρ u (1 - 3 T - u²) along each axis.
//!
//! The paper leaves the terms of the thermal model to another. These follow from a Chapman-Enskog expansion.

use super::around::{Around, HERE, Offset};
use super::{CompressibleCell, DEFECTS};
use crate::kernel::Value;
use crate::model::moments::{Moments, of_axes};
use crate::model::state::shell_of;
use crate::physics::{Difference, Extras, Macroscopic};

/// By shell: what gives energy alone, and momentum without stress.
const ENERGY_SHARES: [f64; 3] = [-1.5, 0.5, -0.125];
const MOMENTUM_SHARES: [f64; 3] = [0.0, 1.0, -0.25];

impl<'g> CompressibleCell<'g> {
    /// ρ u = Σ c g - F/2 and 2 ρ T + ρ u·u = Σ c·c g + S/2, each with half a step of any acceleration.
    pub(super) fn guided_state(
        &self,
        populations: &[Value<'g>],
        extras: &Extras<Value<'g>>,
    ) -> Macroscopic<'g> {
        let moments = Moments::raw(self.graph, &self.model.lattice, populations).to_hermite();
        let delta_density = moments[[0; 3]];
        let acceleration = self.acceleration();
        let half = |index: usize| {
            extras
                .correction
                .get(index)
                .map_or(self.zero(), |&term| 0.5 * term)
        };
        let volume = 1.0 / (delta_density + 1.0);
        let velocity: Vec<_> = self
            .axes()
            .map(|axis| {
                (moments[of_axes(&[axis])] - half(axis)) * volume + 0.5 * acceleration[axis]
            })
            .collect();
        let delta_temperature = if self.model.is_gas() {
            0.5 * ((moments.trace() + half(2)) * volume + self.graph.dot(&velocity, &acceleration)
                - self.graph.dot(&velocity, &velocity))
        } else {
            self.around().delta_temperature(HERE)
        };
        Macroscopic {
            delta_density,
            velocity,
            delta_temperature,
        }
    }

    /// feq = ρ X(cx, ux) X(cy, uy), with X(0, v) = 1 - T - v² and X(±1, v) = (T + v² ± v)/2.
    /// These are its Hermite moments.
    fn guided_equilibrium(&self, state: &Macroscopic<'g>) -> Moments<'g> {
        let factors =
            |&u: &Value<'g>| [self.graph.constant(1.0), u, u * u + state.delta_temperature];
        let along: Vec<_> = state.velocity.iter().map(factors).collect();
        let mut moments = Moments::zero(self.graph, &self.model.lattice)
            .map(|[p, q, _], _| (state.delta_density + 1.0) * along[0][p] * along[1][q]);
        moments[[0; 3]] = state.delta_density;
        moments
    }

    /// What a step of the acceleration changes in the equilibrium: feq(u + g/2) - feq(u - g/2). That difference is multiplied
    /// out, since f32 would lose a weak force in it.
    fn guided_push(&self, state: &Macroscopic<'g>) -> Moments<'g> {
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

    pub(super) fn guided_start(&self, state: &Macroscopic<'g>) -> Vec<Value<'g>> {
        self.guided_equilibrium(state)
            .plus(-0.5, &self.guided_push(state))
            .to_powers()
            .populations()
    }

    /// g* = g - ω n + Ψ, with the source Ψ = φ S - ψ·F, n = g - feq + Ψ/2 and 1/ω = μ/(ρ T) + 1/2.
    pub(super) fn collide_guided(
        &self,
        populations: &[Value<'g>],
        extras: &Extras<Value<'g>>,
    ) -> Vec<Value<'g>> {
        let graph = self.graph;
        let lattice = &self.model.lattice;
        let state = self.guided_state(populations, extras);
        let pressure = (state.delta_density + 1.0) * (state.delta_temperature + lattice.cs2);
        let rate = (pressure / (self.viscosity() + 0.5 * pressure)).named("omega");
        let correction = |direction: &crate::lattice::Direction| {
            let shell = shell_of(direction);
            let [x, y, _] = direction.velocity;
            let shares = [
                -x * MOMENTUM_SHARES[shell],
                -y * MOMENTUM_SHARES[shell],
                ENERGY_SHARES[shell],
            ];
            graph.combine(shares.into_iter().zip(extras.correction.iter().copied()))
        };
        let correction: Vec<_> = lattice.directions.iter().map(correction).collect();
        let source = Moments::raw(graph, lattice, &correction)
            .to_hermite()
            .plus(1.0, &self.guided_push(&state));
        // The conserved moments of n are set to zero. Their rounding in f32 is biased, and would outweigh the viscosity.
        let mut departure = Moments::raw(graph, lattice, populations)
            .to_hermite()
            .plus(-1.0, &self.guided_equilibrium(&state))
            .plus(0.5, &source)
            .only(2..=4);
        if self.model.is_gas() {
            let normal = 0.5 * (departure[[2, 0, 0]] - departure[[0, 2, 0]]);
            (departure[[2, 0, 0]], departure[[0, 2, 0]]) = (normal, -normal);
        }
        let change = source
            .map(|exponents, gain| gain - rate * departure[exponents])
            .to_powers()
            .populations();
        populations
            .iter()
            .zip(change)
            .map(|(&f, change)| f + change)
            .collect()
    }

    fn time(&self, around: &Around<'g>, at: Offset) -> Value<'g> {
        self.viscosity()
            / (around.density(at) * (around.delta_temperature(at) + self.model.lattice.cs2))
    }

    fn defect(&self, around: &Around<'g>, axis: usize, at: Offset) -> Value<'g> {
        -self.third_moment(
            around.density(at),
            |axis| around.velocity(axis, at),
            around.delta_temperature(at),
            [axis; 3],
        )
    }

    /// The δQ that a wall at this `speed` along the axis carries, or else the correction to the flux of energy: it conducts no heat.
    /// Like bounce-back, it has the density and the temperature of the fluid at rest.
    pub(super) fn defect_at_wall(&self, speed: Value<'g>) -> Value<'g> {
        speed * ((1.0 - 3.0 * self.model.pressure_over_density()) - speed * speed)
    }

    /// τ ∂ δQ along an axis. A body counts as a staircase here. Any other ghost cell would let the correction feel the checkerboard of
    /// momentum that a lattice conserves, and that changes its sign in each step, so that damping it makes it grow.
    fn stress_defect(&self, around: &Around<'g>, axis: usize) -> Value<'g> {
        let at_wall = |wall: [Value<'g>; 3]| self.defect_at_wall(wall[axis]);
        self.time(around, HERE)
            * around.net_outflow(axis, &|at| self.defect(around, axis, at), &at_wall)
    }

    /// For the wide stencil: the error of the normal stress along each axis, and for the thermal model that of the flux of energy.
    pub(super) fn guided_defects(&self) {
        let [along_x, along_y] = [0, 1].map(|axis| self.stress_defect(&self.around(), axis));
        if !self.model.is_gas() {
            return self.share(DEFECTS, [along_x, along_y]);
        }
        let graph = self.graph;
        let around = &self.around();
        let u = |axis, at| around.velocity(axis, at);
        let temperature = |at| around.delta_temperature(at) + self.model.lattice.cs2;
        let square = |at: Offset| u(0, at) * u(0, at) + u(1, at) * u(1, at);
        let divergence = |flux: &dyn Fn(usize, Offset) -> Value<'g>| {
            graph.sum(
                self.axes()
                    .map(|axis| around.slope(axis, &|at| flux(axis, at))),
            )
        };
        let carried = |quantity: &dyn Fn(Offset) -> Value<'g>| {
            graph.sum(
                self.axes()
                    .map(|axis| u(axis, HERE) * around.slope(axis, quantity)),
            )
        };
        let time = self.time(around, HERE);
        let density = around.density(HERE);
        let delta_temperature = around.delta_temperature(HERE);
        // The rates of the Euler equations.
        let density_rate = -divergence(&|axis, at| around.density(at) * u(axis, at));
        let delta_temperature_rate =
            -carried(&|at| around.delta_temperature(at)) - temperature(HERE) * divergence(&u);
        let flux = |a: usize| {
            let excess = |at: Offset| {
                around.density(at) * around.delta_temperature(at)
                    + self.model.lattice.cs2 * around.delta_density(at)
            };
            let own = u(a, HERE);
            let velocity_rate = -carried(&|at| u(a, at)) - around.slope(a, &excess) / density;
            let defect_rate = -density_rate * own * (3.0 * delta_temperature + own * own)
                - 3.0
                    * density
                    * ((delta_temperature + own * own) * velocity_rate
                        + own * delta_temperature_rate);
            // (T + ua²)(1 + T + ub²) - T (4 T + u²) - (6 T + u²) ua², multiplied out so that no large terms cancel.
            let along = |at: Offset| {
                let delta_temperature = around.delta_temperature(at);
                let own = u(a, at) * u(a, at);
                -around.density(at)
                    * (3.0 * temperature(at) * delta_temperature
                        + own * (1.0 + 6.0 * delta_temperature + own))
            };
            let across = |at: Offset| {
                -around.density(at)
                    * u(0, at)
                    * u(1, at)
                    * (6.0 * around.delta_temperature(at) + square(at))
            };
            self.defect(around, a, HERE)
                - time * (defect_rate + around.slope(a, &along) + around.slope(1 - a, &across))
                + 4.0
                    * (self.model.prandtl.recip() - 1.0)
                    * self.viscosity()
                    * around.slope(a, &|at| around.delta_temperature(at))
        };
        self.share(DEFECTS, [0.5 * (along_x - along_y), flux(0), flux(1)]);
    }

    /// F = ∂(τ ∂ δQ) along each axis. The wide stencil takes F, and any S, from the defects above.
    ///
    /// F is a difference of fluxes, and none crosses a wall. So it adds no momentum, and bounce-back gives the whole force on a body.
    pub(super) fn guided_correction(
        &self,
        around: &Around<'g>,
        kind: Difference,
    ) -> Vec<Value<'g>> {
        if kind == Difference::Compact {
            let force = |axis: usize| {
                let rise =
                    |at: Offset| self.defect(around, axis, at) - self.defect(around, axis, HERE);
                let inflow =
                    |at: Offset| (self.time(around, at) + self.time(around, HERE)) * rise(at);
                0.5 * self.graph.sum(around.of_fluid_sides(HERE, axis, &inflow))
            };
            return self.axes().map(force).collect();
        }
        let force = |axis: usize, component: usize| {
            around.net_outflow(axis, &|at| around.read(DEFECTS, component, at), &|_| {
                self.zero()
            })
        };
        if !self.model.is_gas() {
            return vec![force(0, 0), force(1, 1)];
        }
        let heating = |axis: usize| {
            around.net_outflow(axis, &|at| around.read(DEFECTS, 1 + axis, at), &|wall| {
                self.defect_at_wall(wall[axis])
            })
        };
        vec![force(0, 0), -force(1, 0), heating(0) + heating(1)]
    }
}
