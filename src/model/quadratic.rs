//! The second-order equilibrium.

use super::Split;
use super::precision::Precision;
use super::state::{State, shell_of};
use crate::kernel::{Graph, Value};
use crate::lattice::{Direction, Lattice};
use crate::physics::Model;

/// feq - w = w [ρ - 1 + c·j/cs² + ρ ((c·u)²/(2 cs⁴) - u·u/(2 cs²))], after He and Luo (1997).
///
/// Here j is Σ c f, which is ρ u - F/2: the result already lacks the odd half of the force term.
pub fn equilibrium<'g>(
    graph: &'g Graph,
    model: &Model,
    state: &State<'g>,
    precision: Precision,
) -> Vec<Split<'g>> {
    // Written in ρ u and not u, only the last products wait for the division.
    let lattice = &model.lattice;
    let momentum = &state.full_momentum(graph);
    let curvature = state
        .inverse_density(model, 0.5 / lattice.cs2)
        .named("curvature");
    let isotropic =
        (state.delta_density - curvature * graph.dot(momentum, momentum)).named("isotropic");
    let term = |(i, direction): (usize, &Direction)| {
        let (weight, slope) = balanced_weights(lattice, direction, precision);
        let odd_slope = slope + family_slope(model, direction, precision);
        let along = |vector: &[Value<'g>]| {
            graph.sum(vector.iter().zip(direction.velocity).map(|(&v, c)| c * v))
        };
        let projection = along(momentum).named(format!("j_{}", lattice.label(i)));
        let even = weight * isotropic + slope * curvature * (projection * projection);
        Split {
            even: even.named(format!("even_{}", lattice.label(i))),
            odd: odd_slope * along(&state.momentum),
        }
    };
    lattice.directions.iter().enumerate().map(term).collect()
}

/// The odd part of the equilibrium is this times c·j. Walls and forces give their momentum in the same shares.
pub fn momentum_slope(model: &Model, direction: &Direction) -> f64 {
    // Where the third order has the temperature in it, that shifts momentum between the shells.
    let has_heat = matches!(
        model.formulation(),
        crate::physics::Formulation::Guided | crate::physics::Formulation::DensityBased
    );
    let across = 3.0 * shell_of(direction) as f64 - 2.0 - model.lattice.dimensions as f64;
    let share = 1.0 + f64::from(has_heat) * (model.temperature_ratio - 1.0) / 2.0 * across;
    share * direction.weight / model.lattice.cs2 + family_slope(model, direction, Precision::Double)
}

/// What a heat flux of c1 j/2, in place of -j, adds to w/cs². It carries no momentum, however it is rounded.
fn family_slope(model: &Model, direction: &Direction, precision: Precision) -> f64 {
    let share = |family: &crate::physics::PlanarFamily| {
        [0.0, -2.0, 1.0][shell_of(direction)] * precision.round((family.c1 + 2.0) / 24.0, 24)
    };
    model.planar_family().map_or(0.0, share)
}

/// w and w/cs² for one direction, rounded so that Σ w and Σ w c c/cs² are exactly 1.
///
/// Rounded one by one they would miss, and drain mass and momentum at every step. So the rest direction
/// takes the mass that the others leave, and the axis directions take the momentum.
fn balanced_weights(lattice: &Lattice, direction: &Direction, precision: Precision) -> (f64, f64) {
    let weight = |d: &Direction| precision.round(d.weight, 25);
    let slope = |d: &Direction| precision.round(d.weight / lattice.cs2, 24);
    let beyond = |shell: usize| {
        lattice
            .directions
            .iter()
            .filter(move |d| shell_of(d) > shell)
    };
    match shell_of(direction) {
        0 => (1.0 - beyond(0).map(weight).sum::<f64>(), 0.0),
        1 => (
            weight(direction),
            0.5 - beyond(1)
                .filter(|d| d.offset[0] > 0)
                .map(slope)
                .sum::<f64>(),
        ),
        _ => (weight(direction), slope(direction)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_in_f32_conserve_mass_and_momentum_exactly() {
        for lattice in crate::lattice::STANDARD.map(|name| Lattice::named(name).unwrap()) {
            let mut mass = 0.0;
            let mut momentum = 0.0;
            for direction in &lattice.directions {
                let (weight, slope) = balanced_weights(&lattice, direction, Precision::Single);
                mass += f64::from(weight as f32);
                momentum += f64::from(slope as f32) * direction.velocity[0].powi(2);
            }
            assert_eq!((mass, momentum), (1.0, 1.0), "{}", lattice.name);
        }
    }
}
