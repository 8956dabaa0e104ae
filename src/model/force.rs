//! Body forces, and the Coriolis force of a rotating frame.

use glam::{DMat3, DVec3};

use super::Split;
use super::moments::Moments;
use super::quadratic::momentum_slope;
use super::state::State;
use crate::geometry::AXES;
use crate::kernel::{Graph, Value};
use crate::lattice::Direction;
use crate::physics::{Forcing, ForcingScheme, Model};

/// What the momentum that a force is worked out from stands for.
#[derive(Clone, Copy, PartialEq)]
pub enum Instant {
    /// Σ c f.
    BeforeStep,
    /// ρ u, which in the second-order scheme has half a step of force in it.
    Reported,
}

/// The force per volume: F = ρ a + (R - I)(j + ρ a/2), where R turns by -2 Ω, and a has the buoyancy
/// -β g (T - T0) in it.
///
/// That is the midpoint rule, and it keeps |j|. The Coriolis term -2 Ω × j of Yu, Girimaji and Luo (2005),
/// taken as it stands, multiplies the energy by 1 + 4 Ω² in each step.
pub fn force<'g>(
    graph: &'g Graph,
    forcing: &Forcing,
    reference_density: Value<'g>,
    momentum: &[Value<'g>],
    delta_temperature: Value<'g>,
    instant: Instant,
) -> Vec<Value<'g>> {
    let axes = 0..momentum.len();
    let along = |axis: usize| {
        forcing.acceleration.map_or(graph.constant(0.0), |a| {
            reference_density * graph.parameter(&format!("acceleration_{}", AXES[axis]), a[axis])
        })
    };
    let lift = |axis: usize| {
        let pull = forcing
            .buoyancy
            .map(|pull| pull[axis])
            .filter(|&pull| pull != 0.0);
        pull.map_or(graph.constant(0.0), |pull| {
            reference_density
                * delta_temperature
                * graph.parameter(&format!("buoyancy_{}", AXES[axis]), pull)
        })
    };
    let body: Vec<_> = axes.clone().map(|axis| along(axis) + lift(axis)).collect();
    let Some(rotation) = forcing.rotation.map(DVec3::from_array) else {
        return body;
    };

    let angle = rotation.length();
    let axis = rotation.normalize();
    let cross = DMat3::from_cols(
        axis.cross(DVec3::X),
        axis.cross(DVec3::Y),
        axis.cross(DVec3::Z),
    );
    // 1 - cos 2Ω is written as 2 sin² Ω, which does not cancel.
    let turn = cross * cross * (2.0 * angle.sin().powi(2)) - cross * (2.0 * angle).sin();
    let (matrix, lead) = match (forcing.scheme, instant) {
        (ForcingScheme::ForwardEuler, _) => (cross * (-2.0 * angle), 0.0),
        (ForcingScheme::FirstOrder, _) => (turn, 0.0),
        (ForcingScheme::SecondOrder | ForcingScheme::Equilibrium, Instant::BeforeStep) => {
            (turn, 0.5)
        }
        (ForcingScheme::SecondOrder | ForcingScheme::Equilibrium, Instant::Reported) => {
            (cross * (-2.0 * angle.tan()), 0.0)
        }
    };
    let entry = |a: usize, b: usize| match matrix.col(b)[a] {
        0.0 => graph.constant(0.0),
        value => graph.parameter(&format!("turn_{}{}", AXES[a], AXES[b]), value),
    };
    axes.clone()
        .map(|a| {
            body[a]
                + graph.sum(
                    axes.clone()
                        .map(|b| entry(a, b) * (momentum[b] + lead * body[b])),
                )
        })
        .collect()
}

/// Ψ = w [c·F/cs² + (c·u)(c·F)/cs⁴ - u·F/cs²], the form of Guo, Zheng and Shi (2002). The first-order
/// scheme has only the first term.
pub fn source<'g>(graph: &'g Graph, model: &Model, state: &State<'g>) -> Vec<Split<'g>> {
    let lattice = &model.lattice;
    let zero = graph.constant(0.0);
    let Some(force) = &state.force else {
        return vec![
            Split {
                even: zero,
                odd: zero
            };
            lattice.q()
        ];
    };
    let power = graph.dot(&state.velocity, force).named("power");
    let term = |direction: &Direction| {
        let along = |vector: &[Value<'g>]| {
            graph.sum(vector.iter().zip(direction.velocity).map(|(&v, c)| c * v))
        };
        let scale = direction.weight / lattice.cs2;
        let even = along(&state.velocity) * (scale * along(force) / lattice.cs2) - scale * power;
        Split {
            even: if state.is_centered { even } else { zero },
            odd: momentum_slope(model, direction) * along(force),
        }
    };
    lattice.directions.iter().map(term).collect()
}

/// The Hermite moments of the even part of Ψ.
pub fn even_moments<'g>(graph: &'g Graph, model: &'g Model, state: &State<'g>) -> Moments<'g> {
    let u = &state.velocity;
    match state.force.as_ref().filter(|_| state.is_centered) {
        Some(force) => Moments::tensor(graph, &model.lattice, |a, b| {
            u[a] * force[b] + u[b] * force[a]
        })
        .weighted(),
        None => Moments::zero(graph, &model.lattice),
    }
}
