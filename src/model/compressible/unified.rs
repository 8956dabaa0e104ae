//! The athermal, the pressure-based and the density-based model, in the unified form of Farag et
//! al. (2021).

use super::stencil::{HERE, Offset, Stencil};
use super::{CompressibleCell, HEAT};
use crate::kernel::Value;
use crate::lattice::Direction;
use crate::model::moments::{Moments, of_axes};
use crate::physics::{Collision, CorrectionValues, Formulation, Macroscopic, tensor_components};

/// A symmetric tensor of third order, as a function of its three axes.
type ThirdOrder<'a, 'g> = &'a dyn Fn([usize; 3]) -> Value<'g>;

impl<'g> CompressibleCell<'g> {
    /// The populations of the Hermite expansion w [a0 + 3 c·a1 + 9/2 H2:a2 + 9/2 H3:a3].
    fn expand(
        &self,
        mass: Value<'g>,
        momentum: &[Value<'g>],
        second: &Moments<'g>,
        third: ThirdOrder<'_, 'g>,
    ) -> Vec<Value<'g>> {
        let lattice = &self.model.lattice;
        let pairs = tensor_components(self.model.lattice.dimensions);
        let population = |(direction, stress): (&Direction, Value<'g>)| {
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
            .zip(second.second_order_populations())
            .map(population)
            .collect()
    }

    /// Sets the rest population so that the sum of the populations is `mass`. Rounded weights then
    /// cannot change the mass.
    fn with_mass(&self, mut populations: Vec<Value<'g>>, mass: Value<'g>) -> Vec<Value<'g>> {
        populations[0] = mass - self.graph.sum(populations[1..].iter().copied());
        populations
    }

    pub(super) fn unified_state(
        &self,
        populations: &[Value<'g>],
        correction_values: &CorrectionValues<Value<'g>>,
    ) -> Macroscopic<'g> {
        let moments = Moments::raw(self.graph, &self.model.lattice, populations);
        let delta_density =
            (moments[[0; 3]] + 0.5 * self.corrections.mass_source).named("delta_rho");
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
            delta_temperature: correction_values
                .entropy
                .first()
                .map_or(self.zero(), |&entropy| {
                    self.delta_temperature_from_entropy(entropy, delta_density)
                }),
        }
    }

    /// The pressure P in the second order of the equilibrium, which sets the viscosity:
    /// μ = P (τ - 1/2).
    pub(super) fn lattice_pressure(&self, state: &Macroscopic<'g>) -> Value<'g> {
        (state.delta_density + 1.0)
            * (self.lattice_delta_temperature(state.delta_temperature) + self.model.lattice.cs2)
    }

    /// The temperature deviation in the second and the third order of the equilibrium. Only the
    /// density-based model has one.
    fn lattice_delta_temperature(&self, delta_temperature: Value<'g>) -> Value<'g> {
        delta_temperature * f64::from(self.corrections.formulation == Formulation::DensityBased)
    }

    /// The equilibrium, as feq - w. In the pressure-based model, the order zero is ρ θ, and the
    /// rest population holds the remainder of ρ.
    fn unified_equilibrium(&self, state: &Macroscopic<'g>) -> Vec<Value<'g>> {
        let density = state.delta_density + 1.0;
        let u = &state.velocity;
        let lattice_delta_temperature = self.lattice_delta_temperature(state.delta_temperature);
        let momentum: Vec<_> = u.iter().map(|&u| density * u).collect();
        let second = Moments::tensor(self.graph, &self.model.lattice, |a, b| {
            momentum[a] * u[b] + f64::from(a == b) * density * lattice_delta_temperature
        });
        let mass = state.delta_density
            + 3.0
                * f64::from(self.corrections.formulation == Formulation::PressureBased)
                * density
                * state.delta_temperature;
        self.with_mass(
            self.expand(mass, &momentum, &second, &|axes| {
                self.third_moment(density, |axis| u[axis], lattice_delta_temperature, axes)
            }),
            state.delta_density,
        )
    }

    /// The source F = w [m + 3 c·ρ g + 9/2 H2:A], for the mass source m and the acceleration g. The
    /// tensor A is the stored correction plus all terms that need no neighbours.
    fn unified_source(
        &self,
        state: &Macroscopic<'g>,
        correction_values: &CorrectionValues<Value<'g>>,
    ) -> Vec<Value<'g>> {
        let density = state.delta_density + 1.0;
        let u = &state.velocity;
        let mass = self.corrections.mass_source;
        let force: Vec<_> = self
            .acceleration()
            .into_iter()
            .map(|g| density * g)
            .collect();
        let is_density_based = f64::from(self.corrections.formulation == Formulation::DensityBased);
        let gamma = self.corrections.gamma;
        let compression = self.lattice_pressure(state)
            * self.tensor(&correction_values.strain).trace()
            * f64::from(self.corrections.correction.is_some());
        let isotropic = (self.corrections.beta(self.model) - is_density_based * (gamma - 1.0))
            * compression
            + is_density_based
                * ((gamma - 1.0) * self.heating(density, self.graph.dot(u, u))
                    - mass * self.model.lattice.cs2);
        let local = |a: usize, b: usize| {
            force[a] * u[b] + force[b] * u[a] - mass * u[a] * u[b] + f64::from(a == b) * isotropic
        };
        let second = Moments::tensor(self.graph, &self.model.lattice, local)
            .plus(1.0, &self.tensor(&correction_values.correction));
        self.expand(self.graph.constant(mass), &force, &second, &|_| self.zero())
    }

    pub(super) fn unified_initial(
        &self,
        state: &Macroscopic<'g>,
        correction_values: &CorrectionValues<Value<'g>>,
    ) -> Vec<Value<'g>> {
        self.unified_equilibrium(state)
            .into_iter()
            .zip(self.unified_source(state, correction_values))
            .map(|(equilibrium, source)| equilibrium - 0.5 * source)
            .collect()
    }

    /// f* = feq + (1 - 1/τ) n + F/2.
    ///
    /// A regularised collision rebuilds n from its stress Π, and may first remove the trace of Π.
    /// In the hybrid form (HRR), Π has the weight σ, and the finite-difference stress
    /// -P τ (2 S - β I div u) has the weight 1 - σ.
    pub(super) fn collide_unified(
        &self,
        populations: &[Value<'g>],
        correction_values: &CorrectionValues<Value<'g>>,
    ) -> Vec<Value<'g>> {
        let state = self.unified_state(populations, correction_values);
        let equilibrium = self.unified_equilibrium(&state);
        let source = self.unified_source(&state, correction_values);
        let lattice_pressure = self.lattice_pressure(&state);
        let mut n: Vec<_> = (0..populations.len())
            .map(|i| populations[i] - equilibrium[i] + 0.5 * source[i])
            .collect();
        let modulus = self.viscosity() + 0.5 * lattice_pressure;
        let is_regularized = match self.model.collision {
            Collision::Bgk => false,
            Collision::Regularized { .. } | Collision::Recursive(_) => true,
            Collision::Trt { .. }
            | Collision::Mrt(..)
            | Collision::Moments(..)
            | Collision::Cumulant(_)
            | Collision::Projected { .. }
            | Collision::Spectral(_)
            | Collision::TwoRate { .. }
            | Collision::Custom => {
                unreachable!("the case reader refuses this collision in this formulation")
            }
        };
        if is_regularized {
            let [sigma, trace] = [1.0, f64::from(!self.corrections.is_traceless)]
                .map(|factor| self.graph.constant(factor * self.corrections.sigma));
            let from_strain = self
                .stress_per_viscosity(&correction_values.strain)
                .map(|_, stress| modulus * stress);
            let stress = Moments::raw(self.graph, &self.model.lattice, &n)
                .scaled_stress(sigma, trace)
                .plus(self.corrections.sigma - 1.0, &from_strain);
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
        let one_minus_rate = (1.0 - lattice_pressure / modulus).named("one_minus_omega");
        self.with_mass(
            (0..n.len())
                .map(|i| equilibrium[i] + one_minus_rate * n[i] + 0.5 * source[i])
                .collect(),
            state.delta_density + 0.5 * self.corrections.mass_source,
        )
    }

    /// The correction tensor: minus the divergence of the third moments that the lattice cannot
    /// represent. With z = ρ (1 - θ), the pressure-based model adds cs² (u ∇z + ∇z u - I ∂z/∂t).
    pub(super) fn unified_correction(&self, stencil: &Stencil<'g>) -> Vec<Value<'g>> {
        let lacks_corners = self.model.lattice.q() == 19;
        let defect = |mut axes: [usize; 3], at: Offset| {
            let third = |axes| {
                self.third_moment(
                    stencil.density(at),
                    |axis| stencil.velocity(axis, at),
                    self.lattice_delta_temperature(stencil.delta_temperature(at)),
                    axes,
                )
            };
            axes.sort_unstable();
            match axes {
                [a, _, c] if a == c => third(axes),
                _ if !lacks_corners => self.zero(),
                [0, 1, 2] => third(axes),
                [a, twice, c] => 0.5 * third([3 - a - c, 3 - a - c, a + c - twice]),
            }
        };
        let density_deficit =
            |at: Offset| self.density_deficit(stencil.density(at), stencil.delta_temperature(at));
        let pressure_term = |a: usize, b: usize, before: Value<'g>| {
            let advection = stencil.velocity(a, HERE) * stencil.derivative(b, &density_deficit)
                + stencil.velocity(b, HERE) * stencil.derivative(a, &density_deficit);
            self.model.lattice.cs2
                * (advection - f64::from(a == b) * (density_deficit(HERE) - before))
        };
        let old_deficit = (self.corrections.formulation == Formulation::PressureBased)
            .then(|| stencil.read(HEAT, 2, HERE));
        stencil.tensor(|a, b| {
            old_deficit.map_or(self.zero(), |before| pressure_term(a, b, before))
                - self.graph.sum(
                    self.axes()
                        .map(|c| stencil.derivative(c, &|at| defect([a, b, c], at))),
                )
        })
    }
}
