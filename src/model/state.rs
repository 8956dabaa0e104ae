//! The conserved moments of a cell on a standard lattice, and the force on that cell.

use super::force::MomentumKind;
use super::shells::Shells;
use super::{force, scalar};
use crate::geometry::AXES;
use crate::kernel::{Graph, Value};
use crate::physics::{Equilibrium, ForcingScheme, Model};

/// The density ρ = Σ f and the velocity, with ρ u = Σ c f + F/2. In the incompressible model of He
/// and Luo (1997), 1 replaces the ρ in front of u.
#[derive(Clone)]
pub struct State<'g> {
    /// ρ - 1.
    pub delta_density: Value<'g>,
    /// The density that multiplies a velocity to give a momentum: ρ, or 1 in the incompressible
    /// model.
    pub reference_density: Value<'g>,
    /// The bare momentum Σ c f, which does not include F/2.
    pub momentum: Vec<Value<'g>>,
    pub velocity: Vec<Value<'g>>,
    /// The deviation of the scalar temperature, or 0 in a model without one.
    pub delta_temperature: Value<'g>,
    /// The force per volume, if the model has one.
    pub force: Option<Vec<Value<'g>>>,
    /// Whether the velocity includes half a step of the force, as in the second-order scheme.
    pub has_half_force: bool,
}

impl<'g> State<'g> {
    /// The state of a cell with these `components`.
    pub fn of(graph: &'g Graph, model: &'g Model, components: &[Value<'g>]) -> Self {
        let shells = Shells {
            graph,
            lattice: &model.lattice,
            values: components,
        };
        let moving = graph.sum((1..=3).map(|shell| shells.even(shell, |_| 1.0)));
        let momentum = (0..model.lattice.dimensions)
            .map(|axis| graph.sum((1..=3).map(|shell| shells.odd(shell, |c| c[axis]))));
        let momentum = momentum.collect();
        let delta_density = shells.even(0, |_| 1.0) + moving;
        let delta_temperature = scalar::delta_temperature(graph, model, components, delta_density);
        Self::conserved(graph, model, delta_density, momentum, delta_temperature)
    }

    /// The state with the given conserved moments: `delta_density` is Σ f - 1, and `momentum` is Σ
    /// c f.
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
            MomentumKind::Bare,
        );
        let velocity = state
            .physical_momentum(graph)
            .into_iter()
            .zip(AXES)
            .map(|(j, name)| (j / state.reference_density).named(format!("u_{name}")));
        Self {
            velocity: velocity.collect(),
            ..state
        }
    }

    /// The state with the given density and fluid velocity.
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
            MomentumKind::Physical,
        );
        let momentum = state
            .momentum
            .iter()
            .enumerate()
            .map(|(axis, &physical)| physical - state.half_force(graph, axis));
        Self {
            momentum: momentum.collect(),
            velocity,
            ..state
        }
    }

    /// A state whose velocity is still empty. `momentum` computes the momentum from the reference
    /// density, and `kind` tells which momentum that is.
    fn with_force(
        graph: &'g Graph,
        model: &Model,
        delta_density: Value<'g>,
        delta_temperature: Value<'g>,
        momentum: impl FnOnce(Value<'g>) -> Vec<Value<'g>>,
        kind: MomentumKind,
    ) -> Self {
        let delta_density = delta_density.named("delta_rho");
        let reference_density = if model.equilibrium == Equilibrium::Incompressible {
            graph.constant(1.0)
        } else {
            (delta_density + 1.0).named("rho")
        };
        let momentum = momentum(reference_density);
        let force = model.forcing.as_ref().map(|forcing| {
            force::force(
                graph,
                forcing,
                reference_density,
                &momentum,
                delta_temperature,
                kind,
            )
        });
        let has_half_force = model
            .forcing
            .is_some_and(|forcing| forcing.scheme == ForcingScheme::SecondOrder);
        Self {
            delta_density,
            reference_density,
            momentum,
            velocity: Vec::new(),
            delta_temperature,
            force,
            has_half_force,
        }
    }

    /// `factor` times the coefficient of (ρ u)(ρ u) in the momentum flux. That coefficient is 1/ρ,
    /// or 2 - ρ in the linearised equilibrium of Lallemand and Luo (2000).
    pub fn inverse_density(&self, model: &Model, factor: f64) -> Value<'g> {
        if model.equilibrium == Equilibrium::Linearized {
            factor * (1.0 - self.delta_density)
        } else {
            factor / self.reference_density
        }
    }

    /// A component of ρ u u.
    pub fn momentum_flux(&self, graph: &'g Graph, model: &Model, a: usize, b: usize) -> Value<'g> {
        let momentum = self.physical_momentum(graph);
        let velocity = if model.equilibrium == Equilibrium::Linearized {
            self.inverse_density(model, 1.0) * momentum[b]
        } else {
            self.velocity[b]
        };
        momentum[a] * velocity
    }

    /// The momentum of the fluid, ρ u.
    pub fn physical_momentum(&self, graph: &'g Graph) -> Vec<Value<'g>> {
        self.momentum
            .iter()
            .enumerate()
            .map(|(axis, &j)| j + self.half_force(graph, axis))
            .collect()
    }

    /// The state that the cell would have if its populations were multiplied by `factor`.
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
            has_half_force: self.has_half_force,
        }
    }

    fn half_force(&self, graph: &'g Graph, axis: usize) -> Value<'g> {
        self.force
            .as_ref()
            .filter(|_| self.has_half_force)
            .map_or(graph.constant(0.0), |force| 0.5 * force[axis])
    }
}
