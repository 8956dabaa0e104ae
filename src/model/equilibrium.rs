//! The equilibria of the standard lattices, as Hermite moments and as populations.

use super::collision::mrt_equilibria;
use super::moments::{Moments, of_axes, order};
use super::precision::Precision;
use super::shells::EvenOdd;
use super::state::State;
use super::{force, quadratic};
use crate::kernel::{Graph, Unary};
use crate::physics::{Equilibrium, Model};

/// The Hermite moments of feq - w. The first order is an exception: it is the bare momentum Σ c f.
///
/// A Maxwellian has the Hermite moments A(p, q, r) = ρ ux^p uy^q uz^r. The product equilibrium
/// keeps all that the lattice has, and `hermite3` keeps them up to the third order. See Wissocq and
/// Sagaut (2022). The entropic equilibrium in Luo et al. (2011) is also such a product, with
/// 2 u²/(1 + √(1 + 3 u²)) in place of each u². A temperature ratio θ adds cs² (θ - 1) to each u².
pub fn moments<'g>(graph: &'g Graph, model: &'g Model, state: &State<'g>) -> Moments<'g> {
    let zero = Moments::zero(graph, &model.lattice);
    let mut moments = match model.equilibrium {
        Equilibrium::Quadratic | Equilibrium::Incompressible | Equilibrium::Linearized => {
            let flux = |a, b| state.momentum_flux(graph, model, a, b);
            Moments::tensor(graph, &model.lattice, flux)
                .plus(1.0, &thermal_pressure(graph, model, state))
                .second_order_term()
        }
        Equilibrium::Hermite3 => product_moments(zero, model, state).only(0..=3),
        Equilibrium::Product | Equilibrium::Entropic => product_moments(zero, model, state),
        Equilibrium::Hermite(_)
        | Equilibrium::Reduced4
        | Equilibrium::Taylor(_)
        | Equilibrium::EntropicSeries
        | Equilibrium::Matched
        | Equilibrium::Table(_)
        | Equilibrium::ChenStable
        | Equilibrium::Exponential
        | Equilibrium::Hexagonal => unreachable!("only the high-order method has this equilibrium"),
    };
    moments[[0; 3]] = state.delta_density;
    for (axis, &momentum) in state.momentum.iter().enumerate() {
        moments[of_axes(&[axis])] = momentum;
    }
    moments
}

/// Fills `moments` from the first order on. Each moment is a lower moment times one more factor.
fn product_moments<'g>(mut moments: Moments<'g>, model: &Model, state: &State<'g>) -> Moments<'g> {
    let u = &state.velocity;
    let momentum = state.physical_momentum(moments.graph);
    for exponents in moments.exponents().into_iter().skip(1) {
        let axis = (0..3).rfind(|&axis| exponents[axis] > 0).unwrap_or(0);
        let is_square = exponents[axis] == 2;
        let mut lower = exponents;
        lower[axis] -= 1;
        let factor = if is_square && model.equilibrium == Equilibrium::Entropic {
            u[axis] * (2.0 / (1.0 + (1.0 + 3.0 * (u[axis] * u[axis])).unary(Unary::Sqrt)))
        } else {
            u[axis]
        };
        moments[exponents] = if order(lower) == 0 {
            momentum[axis]
        } else {
            moments[lower] * factor
        };
        if is_square {
            lower[axis] = 0;
            let other_axes = if order(lower) == 0 {
                state.reference_density
            } else {
                moments[lower]
            };
            moments[exponents] = moments[exponents] + delta_temperature(model) * other_axes;
        }
    }
    moments
}

/// The temperature deviation cs² (θ - 1) that the temperature ratio θ gives.
fn delta_temperature(model: &Model) -> f64 {
    model.lattice.cs2 * (model.temperature_ratio - 1.0)
}

/// The isotropic tensor that a temperature ratio adds to the second order.
fn thermal_pressure<'g>(graph: &'g Graph, model: &'g Model, state: &State<'g>) -> Moments<'g> {
    Moments::tensor(graph, &model.lattice, |a, b| {
        let entry = if a == b {
            delta_temperature(model)
        } else {
            0.0
        };
        state.reference_density * entry
    })
}

/// The stored populations of a cell whose non-equilibrium part is zero: feq - Ψ/2 - w.
pub fn populations<'g>(
    graph: &'g Graph,
    model: &'g Model,
    state: &State<'g>,
    precision: Precision,
) -> Vec<EvenOdd<'g>> {
    if !model.equilibrium.is_second_order() {
        let equilibrium =
            moments(graph, model, state).plus(-0.5, &force::even_moments(graph, model, state));
        return equilibrium
            .to_raw()
            .populations()
            .into_iter()
            .map(|even| EvenOdd {
                even,
                odd: graph.constant(0.0),
            })
            .collect();
    }
    let mrt_correction = mrt_equilibria::even_correction(graph, model, state);
    let source = force::source(graph, model, state);
    let thermal_pressure = thermal_pressure(graph, model, state).second_order_populations();
    let adjust = |(i, feq): (usize, EvenOdd<'g>)| EvenOdd {
        even: feq.even + mrt_correction[i] + thermal_pressure[i] - 0.5 * source[i].even,
        ..feq
    };
    quadratic::equilibrium(graph, model, state, precision)
        .into_iter()
        .enumerate()
        .map(adjust)
        .collect()
}
