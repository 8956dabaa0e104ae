//! The second-order equilibrium.

use super::precision::Precision;
use super::shells::{EvenOdd, shell_of};
use super::state::State;
use crate::kernel::{Graph, Value};
use crate::lattice::{Direction, Lattice};
use crate::physics::{Formulation, Model, PlanarFamily};

/// feq - w = w [ρ - 1 + c·j/cs² + ρ ((c·u)²/(2 cs⁴) - u·u/(2 cs²))], after He and Luo (1997).
///
/// Here j = Σ c f = ρ u - F/2. The odd part of Ψ/2 is therefore already subtracted from the result.
pub fn equilibrium<'g>(
    graph: &'g Graph,
    model: &Model,
    state: &State<'g>,
    precision: Precision,
) -> Vec<EvenOdd<'g>> {
    // The terms use ρ u in place of u, so that only the last products wait for the division.
    let lattice = &model.lattice;
    let momentum = &state.physical_momentum(graph);
    let quadratic_factor = state
        .inverse_density(model, 0.5 / lattice.cs2)
        .named("quadratic_factor");
    let isotropic =
        (state.delta_density - quadratic_factor * graph.dot(momentum, momentum)).named("isotropic");
    let term = |(i, direction): (usize, &Direction)| {
        let RoundedWeight { weight, over_cs2 } = balanced_weight(lattice, direction, precision);
        let odd_coefficient = over_cs2 + family_coefficient(model, direction, precision);
        let along = |vector: &[Value<'g>]| {
            graph.sum(vector.iter().zip(direction.velocity).map(|(&v, c)| c * v))
        };
        let projection = along(momentum).named(format!("j_{}", lattice.label(i)));
        let even = weight * isotropic + over_cs2 * quadratic_factor * (projection * projection);
        EvenOdd {
            even: even.named(format!("even_{}", lattice.label(i))),
            odd: odd_coefficient * along(&state.momentum),
        }
    };
    lattice.directions.iter().enumerate().map(term).collect()
}

/// The coefficient of c·j in the odd part of the equilibrium. Moving walls and forces distribute
/// their momentum over the directions with the same coefficients.
pub fn momentum_coefficient(model: &Model, direction: &Direction) -> f64 {
    // If the third order of the equilibrium depends on the temperature, the temperature moves
    // momentum between the shells.
    let factor = match model.formulation() {
        Formulation::Guided | Formulation::DensityBased => {
            let across = 3.0 * shell_of(direction) as f64 - 2.0 - model.lattice.dimensions as f64;
            1.0 + (model.temperature_ratio - 1.0) / 2.0 * across
        }
        Formulation::Plain | Formulation::Athermal | Formulation::PressureBased => 1.0,
    };
    factor * direction.weight / model.lattice.cs2
        + family_coefficient(model, direction, Precision::Double)
}

/// The term that is added to w/cs² when the MRT equilibrium of the heat flux is c1 j/2 in place of
/// -j. The term carries no momentum, however it is rounded.
fn family_coefficient(model: &Model, direction: &Direction, precision: Precision) -> f64 {
    let coefficient = |family: &PlanarFamily| {
        [0.0, -2.0, 1.0][shell_of(direction)] * precision.round((family.c1 + 2.0) / 24.0, 24)
    };
    model.planar_family().map_or(0.0, coefficient)
}

/// The weight w of one direction, and w/cs².
struct RoundedWeight {
    weight: f64,
    over_cs2: f64,
}

/// The weight of a direction, rounded so that Σ w and Σ w c c/cs² are exactly 1.
///
/// If each weight were rounded alone, the sums would differ from 1, and every step would lose mass
/// and momentum. Therefore the rest direction takes the remainder of the mass, and the axis
/// directions take the remainder of the momentum.
fn balanced_weight(
    lattice: &Lattice,
    direction: &Direction,
    precision: Precision,
) -> RoundedWeight {
    let weight = |d: &Direction| precision.round(d.weight, 25);
    let over_cs2 = |d: &Direction| precision.round(d.weight / lattice.cs2, 24);
    let outside = |shell: usize| {
        lattice
            .directions
            .iter()
            .filter(move |d| shell_of(d) > shell)
    };
    match shell_of(direction) {
        0 => RoundedWeight {
            weight: 1.0 - outside(0).map(weight).sum::<f64>(),
            over_cs2: 0.0,
        },
        1 => {
            let diagonals = outside(1).filter(|d| d.offset[0] > 0);
            RoundedWeight {
                weight: weight(direction),
                over_cs2: 0.5 - diagonals.map(over_cs2).sum::<f64>(),
            }
        }
        _ => RoundedWeight {
            weight: weight(direction),
            over_cs2: over_cs2(direction),
        },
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
                let RoundedWeight { weight, over_cs2 } =
                    balanced_weight(&lattice, direction, Precision::Single);
                mass += f64::from(weight as f32);
                momentum += f64::from(over_cs2 as f32) * direction.velocity[0].powi(2);
            }
            assert_eq!((mass, momentum), (1.0, 1.0), "{}", lattice.name);
        }
    }
}
