//! The athermal, the pressure-based and the density-based model of Farag et al. (2021).

use super::around::{Around, HERE, Offset};
use super::{CompressibleCell, HEAT};
use crate::kernel::Value;
use crate::model::moments::{Moments, of_axes};
use crate::physics::{Collision, Extras, Formulation, Macroscopic, tensor_components};

type Third<'a, 'g> = &'a dyn Fn([usize; 3]) -> Value<'g>;

impl<'g> CompressibleCell<'g> {
    /// w [a0 + 3 c·a1 + 9/2 H2:a2 + 9/2 H3:a3].
    fn expand(
        &self,
        mass: Value<'g>,
        momentum: &[Value<'g>],
        second: &Moments<'g>,
        third: Third<'_, 'g>,
    ) -> Vec<Value<'g>> {
        let lattice = &self.model.lattice;
        let pairs = tensor_components(self.model.lattice.dimensions);
        let population = |(direction, stress): (&crate::lattice::Direction, Value<'g>)| {
            let c = direction.velocity;
            let linear = self.axes().map(|a| (3.0 * c[a], momentum[a]));
            // H(a, a, a) is zero on these lattices.
            let doubled = pairs
                .iter()
                .filter(|[a, b]| a != b)
                .flat_map(|&[a, b]| [[a, a, b], [b, b, a]]);
            let doubled = doubled
                .map(|[a, _, b]| (13.5 * (c[a] * c[a] - lattice.cs2) * c[b], third([a, a, b])));
            let mixed =
                (lattice.dimensions == 3).then(|| (27.0 * c[0] * c[1] * c[2], third([0, 1, 2])));
            direction.weight * mass
                + stress
                + self.graph.combine(
                    linear
                        .chain(doubled)
                        .chain(mixed)
                        .map(|(factor, value)| (direction.weight * factor, value)),
                )
        };
        lattice
            .directions
            .iter()
            .zip(second.lifted())
            .map(population)
            .collect()
    }

    /// The rest population takes what the others leave of `mass`, so that rounded weights cannot drain it.
    fn with_mass(&self, mut populations: Vec<Value<'g>>, mass: Value<'g>) -> Vec<Value<'g>> {
        populations[0] = mass - self.graph.sum(populations[1..].iter().copied());
        populations
    }

    pub(super) fn unified_state(
        &self,
        populations: &[Value<'g>],
        extras: &Extras<Value<'g>>,
    ) -> Macroscopic<'g> {
        let moments = Moments::raw(self.graph, &self.model.lattice, populations);
        let delta_density = (moments[[0; 3]] + 0.5 * self.stencils.mass_source).named("delta_rho");
        let along = |(axis, acceleration): (usize, Value<'g>)| {
            moments[of_axes(&[axis])] / (delta_density + 1.0) + 0.5 * acceleration
        };
        Macroscopic {
            delta_density,
            velocity: self
                .acceleration()
                .into_iter()
                .enumerate()
                .map(along)
                .collect(),
            delta_temperature: extras.entropy.first().map_or(self.zero(), |&entropy| {
                self.delta_temperature_of(entropy, delta_density)
            }),
        }
    }

    /// The pressure that the populations feel: μ = P (τ - 1/2).
    pub(super) fn stiffness(&self, state: &Macroscopic<'g>) -> Value<'g> {
        (state.delta_density + 1.0) * (self.felt(state.delta_temperature) + self.model.lattice.cs2)
    }

    /// Only the density-based model has the temperature in its second and third orders.
    fn felt(&self, delta_temperature: Value<'g>) -> Value<'g> {
        delta_temperature * f64::from(self.stencils.formulation == Formulation::DensityBased)
    }

    /// The pressure-based model has ρ θ for its order zero, and the rest of ρ in the rest population.
    fn unified_equilibrium(&self, state: &Macroscopic<'g>) -> Vec<Value<'g>> {
        let density = state.delta_density + 1.0;
        let u = &state.velocity;
        let felt = self.felt(state.delta_temperature);
        let momentum: Vec<_> = u.iter().map(|&u| density * u).collect();
        let second = Moments::tensor(self.graph, &self.model.lattice, |a, b| {
            momentum[a] * u[b] + f64::from(a == b) * density * felt
        });
        let mass = state.delta_density
            + 3.0
                * f64::from(self.stencils.formulation == Formulation::PressureBased)
                * density
                * state.delta_temperature;
        self.with_mass(
            self.expand(mass, &momentum, &second, &|axes| {
                self.third_moment(density, |axis| u[axis], felt, axes)
            }),
            state.delta_density,
        )
    }

    /// F = w [m + 3 c·ρ g + 9/2 H2:A], where A is the kept correction and all that needs no neighbours.
    fn unified_source(
        &self,
        state: &Macroscopic<'g>,
        extras: &Extras<Value<'g>>,
    ) -> Vec<Value<'g>> {
        let density = state.delta_density + 1.0;
        let u = &state.velocity;
        let mass = self.stencils.mass_source;
        let force: Vec<_> = self
            .acceleration()
            .into_iter()
            .map(|g| density * g)
            .collect();
        let is_dense = f64::from(self.stencils.formulation == Formulation::DensityBased);
        let gamma = self.stencils.gamma;
        let compression = self.stiffness(state)
            * self.tensor(&extras.strain).trace()
            * f64::from(self.stencils.correction.is_some());
        let isotropic = (self.stencils.beta(self.model) - is_dense * (gamma - 1.0)) * compression
            + is_dense
                * ((gamma - 1.0) * self.heating(density, self.graph.dot(u, u))
                    - mass * self.model.lattice.cs2);
        let local = |a: usize, b: usize| {
            force[a] * u[b] + force[b] * u[a] - mass * u[a] * u[b] + f64::from(a == b) * isotropic
        };
        let second = Moments::tensor(self.graph, &self.model.lattice, local)
            .plus(1.0, &self.tensor(&extras.correction));
        self.expand(self.graph.constant(mass), &force, &second, &|_| self.zero())
    }

    pub(super) fn unified_start(
        &self,
        state: &Macroscopic<'g>,
        extras: &Extras<Value<'g>>,
    ) -> Vec<Value<'g>> {
        self.unified_equilibrium(state)
            .into_iter()
            .zip(self.unified_source(state, extras))
            .map(|(relaxed, source)| relaxed - 0.5 * source)
            .collect()
    }

    /// f* = feq + (1 - 1/τ) n + F/2. A regularised collision rebuilds n from its stress Π, which may lose its trace and be blended
    /// with -P τ (2 S - β I div u).
    pub(super) fn collide_unified(
        &self,
        populations: &[Value<'g>],
        extras: &Extras<Value<'g>>,
    ) -> Vec<Value<'g>> {
        let state = self.unified_state(populations, extras);
        let relaxed = self.unified_equilibrium(&state);
        let source = self.unified_source(&state, extras);
        let stiffness = self.stiffness(&state);
        let mut n: Vec<_> = (0..populations.len())
            .map(|i| populations[i] - relaxed[i] + 0.5 * source[i])
            .collect();
        let modulus = self.viscosity() + 0.5 * stiffness;
        if self.model.collision != Collision::Bgk {
            let [sigma, trace] = [1.0, f64::from(!self.stencils.is_traceless)]
                .map(|share| self.graph.constant(share * self.stencils.sigma));
            let rebuilt = self.shear(&extras.strain).map(|_, shear| modulus * shear);
            let stress = Moments::raw(self.graph, &self.model.lattice, &n)
                .scaled_stress(sigma, trace)
                .plus(self.stencils.sigma - 1.0, &rebuilt);
            let is_recursive = f64::from(matches!(self.model.collision, Collision::Recursive(_)));
            let third = |[a, b, c]: [usize; 3]| {
                is_recursive
                    * self.graph.sum(
                        [[a, b, c], [b, a, c], [c, a, b]]
                            .map(|[a, b, c]| state.velocity[a] * stress[of_axes(&[b, c])]),
                    )
            };
            n = self.expand(self.zero(), &[self.zero(); 3], &stress, &third);
        }
        let kept = (1.0 - stiffness / modulus).named("one_minus_omega");
        self.with_mass(
            (0..n.len())
                .map(|i| relaxed[i] + kept * n[i] + 0.5 * source[i])
                .collect(),
            state.delta_density + 0.5 * self.stencils.mass_source,
        )
    }

    /// -div of the third order that the lattice cannot carry. With z = ρ (1 - θ), the pressure-based model adds
    /// cs² (u ∇z + ∇z u - I ∂z/∂t).
    pub(super) fn unified_correction(&self, around: &Around<'g>) -> Vec<Value<'g>> {
        let lacks_corners = f64::from(self.model.lattice.q() == 19);
        let lacking = |mut axes: [usize; 3], at: Offset| {
            let third = |axes| {
                self.third_moment(
                    around.density(at),
                    |axis| around.velocity(axis, at),
                    self.felt(around.delta_temperature(at)),
                    axes,
                )
            };
            axes.sort_unstable();
            match axes {
                [a, _, c] if a == c => third(axes),
                _ if lacks_corners == 0.0 => self.zero(),
                [0, 1, 2] => third(axes),
                [a, twice, c] => 0.5 * third([3 - a - c, 3 - a - c, a + c - twice]),
            }
        };
        let lack = |at: Offset| self.lack(around.density(at), around.delta_temperature(at));
        let of_pressure = |a: usize, b: usize, before: Value<'g>| {
            let carried = around.velocity(a, HERE) * around.slope(b, &lack)
                + around.velocity(b, HERE) * around.slope(a, &lack);
            self.model.lattice.cs2 * (carried - f64::from(a == b) * (lack(HERE) - before))
        };
        let old_lack = (self.stencils.formulation == Formulation::PressureBased)
            .then(|| around.read(HEAT, 2, HERE));
        around.tensor(|a, b| {
            old_lack.map_or(self.zero(), |before| of_pressure(a, b, before))
                - self.graph.sum(
                    self.axes()
                        .map(|c| around.slope(c, &|at| lacking([a, b, c], at))),
                )
        })
    }
}
