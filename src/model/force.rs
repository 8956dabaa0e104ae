//! Body forces, and the Coriolis force of a rotating frame.

use glam::{DMat3, DVec3};

use super::moments::Moments;
use super::quadratic::momentum_coefficient;
use super::shells::EvenOdd;
use super::state::State;
use crate::geometry::AXES;
use crate::kernel::{Graph, Value};
use crate::lattice::Direction;
use crate::physics::{Forcing, ForcingScheme, Model};

/// The kind of momentum that a force is computed from.
#[derive(Clone, Copy, PartialEq)]
pub enum MomentumKind {
    /// The first moment of the populations, Σ c f.
    Bare,
    /// The momentum of the fluid, ρ u. In the second-order scheme, ρ u includes F/2.
    Physical,
}

/// The force per volume, F = ρ a + (R - I)(j + ρ a/2). The matrix R rotates by -2 Ω, and the
/// acceleration a includes the buoyancy -β g (T - T0).
///
/// This form is the midpoint rule, which conserves |j|. The Coriolis term -2 Ω × j of Yu, Girimaji
/// and Luo (2005), if used directly, multiplies the energy by 1 + 4 Ω² in each step.
pub fn force<'g>(
    graph: &'g Graph,
    forcing: &Forcing,
    reference_density: Value<'g>,
    momentum: &[Value<'g>],
    delta_temperature: Value<'g>,
    kind: MomentumKind,
) -> Vec<Value<'g>> {
    let axes = 0..momentum.len();
    let acceleration = |axis: usize| {
        forcing.acceleration.map_or(graph.constant(0.0), |a| {
            reference_density * graph.parameter(&format!("acceleration_{}", AXES[axis]), a[axis])
        })
    };
    let buoyancy = |axis: usize| {
        let coefficient = forcing
            .buoyancy
            .map(|coefficient| coefficient[axis])
            .filter(|&coefficient| coefficient != 0.0);
        coefficient.map_or(graph.constant(0.0), |coefficient| {
            reference_density
                * delta_temperature
                * graph.parameter(&format!("buoyancy_{}", AXES[axis]), coefficient)
        })
    };
    let body: Vec<_> = axes
        .clone()
        .map(|axis| acceleration(axis) + buoyancy(axis))
        .collect();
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
    // The factor 1 - cos 2Ω is written as 2 sin² Ω, which avoids cancellation.
    let rotation_minus_identity =
        cross * cross * (2.0 * angle.sin().powi(2)) - cross * (2.0 * angle).sin();
    let (matrix, step_fraction) = match (forcing.scheme, kind) {
        (ForcingScheme::ForwardEuler, _) => (cross * (-2.0 * angle), 0.0),
        (ForcingScheme::FirstOrder, _) => (rotation_minus_identity, 0.0),
        (ForcingScheme::SecondOrder | ForcingScheme::Equilibrium, MomentumKind::Bare) => {
            (rotation_minus_identity, 0.5)
        }
        (ForcingScheme::SecondOrder | ForcingScheme::Equilibrium, MomentumKind::Physical) => {
            (cross * (-2.0 * angle.tan()), 0.0)
        }
    };
    let entry = |a: usize, b: usize| match matrix.col(b)[a] {
        0.0 => graph.constant(0.0),
        value => graph.parameter(&format!("coriolis_{}{}", AXES[a], AXES[b]), value),
    };
    axes.clone()
        .map(|a| {
            body[a]
                + graph.sum(
                    axes.clone()
                        .map(|b| entry(a, b) * (momentum[b] + step_fraction * body[b])),
                )
        })
        .collect()
}

/// The force term of Guo, Zheng and Shi (2002): Ψ = w [c·F/cs² + (c·u)(c·F)/cs⁴ - u·F/cs²]. The
/// first-order scheme has only the first term.
pub fn source<'g>(graph: &'g Graph, model: &Model, state: &State<'g>) -> Vec<EvenOdd<'g>> {
    let lattice = &model.lattice;
    let zero = graph.constant(0.0);
    let Some(force) = &state.force else {
        return vec![
            EvenOdd {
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
        EvenOdd {
            even: if state.has_half_force { even } else { zero },
            odd: momentum_coefficient(model, direction) * along(force),
        }
    };
    lattice.directions.iter().map(term).collect()
}

/// The Hermite moments of the even part of Ψ.
pub fn even_moments<'g>(graph: &'g Graph, model: &'g Model, state: &State<'g>) -> Moments<'g> {
    let u = &state.velocity;
    match state.force.as_ref().filter(|_| state.has_half_force) {
        Some(force) => Moments::tensor(graph, &model.lattice, |a, b| {
            u[a] * force[b] + u[b] * force[a]
        })
        .second_order_term(),
        None => Moments::zero(graph, &model.lattice),
    }
}
