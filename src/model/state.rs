//! The conserved moments of a cell.

use super::force::Instant;
use super::{force, scalar};
use crate::geometry::AXES;
use crate::kernel::{Graph, Value};
use crate::lattice::{Direction, Lattice};
use crate::physics::{Equilibrium, ForcingScheme, Model};

/// ρ = Σ f and ρ u = Σ c f + F/2. The incompressible model of He and Luo (1997) puts 1 for the ρ in
/// front of u.
#[derive(Clone)]
pub struct State<'g> {
    /// ρ - 1.
    pub delta_density: Value<'g>,
    /// What multiplies a velocity to give a momentum: ρ, or 1 in the incompressible model.
    pub reference_density: Value<'g>,
    /// Σ c f, which lacks the half step of force.
    pub momentum: Vec<Value<'g>>,
    pub velocity: Vec<Value<'g>>,
    /// Of a scalar, or else 0.
    pub delta_temperature: Value<'g>,
    /// The force per volume, if the model has one.
    pub force: Option<Vec<Value<'g>>>,
    /// Whether the velocity has half a step of that force in it, as in the second-order scheme.
    pub is_centered: bool,
}

impl<'g> State<'g> {
    pub fn of(graph: &'g Graph, model: &'g Model, populations: &[Value<'g>]) -> Self {
        let shells = Shells {
            graph,
            lattice: &model.lattice,
            values: populations,
        };
        let moving = graph.sum((1..=3).map(|shell| shells.even(shell, |_| 1.0)));
        let momentum = (0..model.lattice.dimensions)
            .map(|axis| graph.sum((1..=3).map(|shell| shells.odd(shell, |c| c[axis]))));
        let momentum = momentum.collect();
        let delta_density = shells.even(0, |_| 1.0) + moving;
        Self::conserved(
            graph,
            model,
            delta_density,
            momentum,
            scalar::delta_temperature(graph, model, populations, delta_density),
        )
    }

    /// The state with these Σ f - 1 and Σ c f.
    pub fn conserved(
        graph: &'g Graph,
        model: &Model,
        delta_density: Value<'g>,
        momentum: Vec<Value<'g>>,
        delta_temperature: Value<'g>,
    ) -> Self {
        let momentum: Vec<_> = momentum
            .iter()
            .zip(AXES)
            .map(|(j, name)| j.named(format!("j_{name}")))
            .collect();
        let state = Self::with_force(
            graph,
            model,
            delta_density,
            delta_temperature,
            |_| momentum,
            Instant::BeforeStep,
        );
        let velocity = state
            .full_momentum(graph)
            .into_iter()
            .zip(AXES)
            .map(|(j, name)| (j / state.reference_density).named(format!("u_{name}")));
        Self {
            velocity: velocity.collect(),
            ..state
        }
    }

    pub fn with_velocity(
        graph: &'g Graph,
        model: &Model,
        delta_density: Value<'g>,
        velocity: Vec<Value<'g>>,
        delta_temperature: Value<'g>,
    ) -> Self {
        let state = Self::with_force(
            graph,
            model,
            delta_density,
            delta_temperature,
            |reference_density| velocity.iter().map(|&u| reference_density * u).collect(),
            Instant::Reported,
        );
        let momentum = state
            .momentum
            .iter()
            .enumerate()
            .map(|(axis, &full)| full - state.half_force(graph, axis));
        Self {
            momentum: momentum.collect(),
            velocity,
            ..state
        }
    }

    /// All but the velocity. `momentum` is given the reference density.
    fn with_force(
        graph: &'g Graph,
        model: &Model,
        delta_density: Value<'g>,
        delta_temperature: Value<'g>,
        momentum: impl FnOnce(Value<'g>) -> Vec<Value<'g>>,
        instant: Instant,
    ) -> Self {
        let delta_density = delta_density.named("delta_rho");
        let reference_density = match model.equilibrium {
            Equilibrium::Incompressible => graph.constant(1.0),
            _ => (delta_density + 1.0).named("rho"),
        };
        let momentum = momentum(reference_density);
        let force = model.forcing.as_ref().map(|forcing| {
            force::force(
                graph,
                forcing,
                reference_density,
                &momentum,
                delta_temperature,
                instant,
            )
        });
        let is_centered = model
            .forcing
            .is_some_and(|forcing| forcing.scheme == ForcingScheme::SecondOrder);
        Self {
            delta_density,
            reference_density,
            momentum,
            velocity: Vec::new(),
            delta_temperature,
            force,
            is_centered,
        }
    }

    /// `factor` times what multiplies (ρ u)(ρ u) in the momentum flux: 1/ρ, or Lallemand and Luo's 2 - ρ.
    pub fn inverse_density(&self, model: &Model, factor: f64) -> Value<'g> {
        if model.equilibrium == Equilibrium::Linearized {
            factor * (1.0 - self.delta_density)
        } else {
            factor / self.reference_density
        }
    }

    /// A component of ρ u u.
    pub fn flux(&self, graph: &'g Graph, model: &Model, a: usize, b: usize) -> Value<'g> {
        let momentum = self.full_momentum(graph);
        momentum[a]
            * if model.equilibrium == Equilibrium::Linearized {
                self.inverse_density(model, 1.0) * momentum[b]
            } else {
                self.velocity[b]
            }
    }

    /// ρ u.
    pub fn full_momentum(&self, graph: &'g Graph) -> Vec<Value<'g>> {
        self.momentum
            .iter()
            .enumerate()
            .map(|(axis, &j)| j + self.half_force(graph, axis))
            .collect()
    }

    /// The state of `factor` times the populations.
    pub fn scaled(&self, factor: Value<'g>) -> Self {
        let scale =
            |vector: &Vec<Value<'g>>| vector.iter().map(|&component| factor * component).collect();
        Self {
            delta_density: factor * self.delta_density,
            reference_density: factor * self.reference_density,
            momentum: scale(&self.momentum),
            velocity: self.velocity.clone(),
            delta_temperature: self.delta_temperature,
            force: self.force.as_ref().map(scale),
            is_centered: self.is_centered,
        }
    }

    fn half_force(&self, graph: &'g Graph, axis: usize) -> Value<'g> {
        self.force
            .as_ref()
            .filter(|_| self.is_centered)
            .map_or(graph.constant(0.0), |force| 0.5 * force[axis])
    }
}

/// The shell of a direction: how many of its components are not zero.
pub fn shell_of(direction: &Direction) -> usize {
    direction.offset.iter().filter(|&&c| c != 0).count()
}

/// Moments of one shell at a time, formed from opposite pairs so that they share their partial sums.
pub struct Shells<'a, 'g> {
    pub graph: &'g Graph,
    pub lattice: &'g Lattice,
    pub values: &'a [Value<'g>],
}

impl<'g> Shells<'_, 'g> {
    /// Σ p(c) f over a shell, for a polynomial with p(-c) = p(c).
    pub fn even(&self, shell: usize, polynomial: impl Fn([f64; 3]) -> f64) -> Value<'g> {
        match self.lattice.find([0; 3]) {
            Some(rest) if shell == 0 => self.values[rest] * polynomial([0.0; 3]),
            _ => self.over_pairs(shell, 1.0, polynomial),
        }
    }

    /// Σ p(c) f over a shell, for a polynomial with p(-c) = -p(c).
    pub fn odd(&self, shell: usize, polynomial: impl Fn([f64; 3]) -> f64) -> Value<'g> {
        self.over_pairs(shell, -1.0, polynomial)
    }

    fn over_pairs(
        &self,
        shell: usize,
        sign: f64,
        polynomial: impl Fn([f64; 3]) -> f64,
    ) -> Value<'g> {
        let directions = &self.lattice.directions;
        let pairs = self
            .lattice
            .pairs()
            .filter(|&(i, _)| shell_of(&directions[i]) == shell);
        self.graph.combine(pairs.map(|(i, j)| {
            (
                polynomial(directions[i].velocity),
                self.values[i] + sign * self.values[j],
            )
        }))
    }
}
