//! The equilibria, as Hermite moments and as populations.

use super::moments::{Moments, of_axes, order};
use super::precision::Precision;
use super::state::State;
use super::{Split, force, mrt_family, quadratic};
use crate::kernel::{Graph, Unary};
use crate::physics::{Equilibrium, Model};

/// The Hermite moments of feq - w, but for the momentum, which is Σ c f as the cell has it.
///
/// A Maxwellian has A(p, q, r) = ρ ux^p uy^q uz^r. The product equilibrium keeps all of those that the
/// lattice has, and `hermite3` those up to third order: Wissocq and Sagaut (2022). The entropic
/// equilibrium in Luo et al. (2011) is such a product too, with 2 u²/(1 + √(1 + 3 u²)) for each u².
/// A temperature ratio θ adds cs² (θ - 1) to each u².
pub fn moments<'g>(graph: &'g Graph, model: &'g Model, state: &State<'g>) -> Moments<'g> {
    let lattice = &model.lattice;
    let u = &state.velocity;
    let mut moments = Moments::zero(graph, lattice);
    if model.equilibrium.is_second_order() {
        moments = Moments::tensor(graph, lattice, |a, b| state.flux(graph, model, a, b))
            .plus(1.0, &heat(graph, model, state))
            .weighted();
    } else {
        let momentum = state.full_momentum(graph);
        for exponents in moments.exponents().into_iter().skip(1) {
            let axis = (0..3).rfind(|&axis| exponents[axis] > 0).unwrap_or(0);
            let mut lower = exponents;
            lower[axis] -= 1;
            let factor = match (model.equilibrium, exponents[axis]) {
                (Equilibrium::Entropic, 2) => {
                    u[axis] * (2.0 / (1.0 + (1.0 + 3.0 * (u[axis] * u[axis])).unary(Unary::Sqrt)))
                }
                _ => u[axis],
            };
            moments[exponents] = if order(lower) == 0 {
                momentum[axis]
            } else {
                moments[lower] * factor
            };
            if exponents[axis] == 2 {
                lower[axis] = 0;
                moments[exponents] = moments[exponents]
                    + delta_temperature(model)
                        * if order(lower) == 0 {
                            state.reference_density
                        } else {
                            moments[lower]
                        };
            }
        }
        moments = moments.only(
            0..=if model.equilibrium == Equilibrium::Hermite3 {
                3
            } else {
                6
            },
        );
    }
    moments[[0; 3]] = state.delta_density;
    for (axis, &momentum) in state.momentum.iter().enumerate() {
        moments[of_axes(&[axis])] = momentum;
    }
    moments
}

fn delta_temperature(model: &Model) -> f64 {
    model.lattice.cs2 * (model.temperature_ratio - 1.0)
}

/// What a temperature ratio adds to the second order.
fn heat<'g>(graph: &'g Graph, model: &'g Model, state: &State<'g>) -> Moments<'g> {
    Moments::tensor(graph, &model.lattice, |a, b| {
        state.reference_density
            * if a == b {
                delta_temperature(model)
            } else {
                0.0
            }
    })
}

/// The populations that have no non-equilibrium part: feq - Ψ/2 - w.
pub fn relaxed_populations<'g>(
    graph: &'g Graph,
    model: &'g Model,
    state: &State<'g>,
    precision: Precision,
) -> Vec<Split<'g>> {
    if !model.equilibrium.is_second_order() {
        let relaxed =
            moments(graph, model, state).plus(-0.5, &force::even_moments(graph, model, state));
        return relaxed
            .to_powers()
            .populations()
            .into_iter()
            .map(|even| Split {
                even,
                odd: graph.constant(0.0),
            })
            .collect();
    }
    let excess = mrt_family::excess(graph, model, state);
    let source = force::source(graph, model, state);
    let heat = heat(graph, model, state).lifted();
    let adjust = |(i, feq): (usize, Split<'g>)| Split {
        even: feq.even + excess[i] + heat[i] - 0.5 * source[i].even,
        ..feq
    };
    quadratic::equilibrium(graph, model, state, precision)
        .into_iter()
        .enumerate()
        .map(adjust)
        .collect()
}
