//! The cumulant collision.

use super::moment_basis;
use crate::kernel::Value;
use crate::model::cell::Cell;
use crate::model::moments::{Exponents, Moments, order};
use crate::physics::MomentRates;

/// The central Hermite moments of R(n), when each cumulant is multiplied by one minus its rate. See
/// Coreixas et al. (2020). Up to the third order, cumulants equal central Hermite moments.
///
/// Both the cumulants and the moments are multiplied by ρ here. The transform from cumulants back
/// to moments uses the relaxed lower orders.
pub(super) fn relax<'g>(cell: &Cell<'g>, rates: &MomentRates) -> Moments<'g> {
    let inverse_density = (1.0 / cell.state.reference_density).named("inverse_rho");
    let central = cell
        .non_equilibrium_moments
        .shifted(-1.0, &cell.state.velocity);
    let mut cumulants = central;
    for exponents in central.exponents() {
        cumulants[exponents] = central[exponents]
            - lower_order_products(exponents, &cumulants, &central, inverse_density);
    }
    let relaxed_cumulants = moment_basis::relax(cell, &cumulants, rates);
    let mut relaxed_moments = relaxed_cumulants;
    for exponents in relaxed_moments.exponents() {
        relaxed_moments[exponents] = relaxed_cumulants[exponents]
            + lower_order_products(
                exponents,
                &relaxed_cumulants,
                &relaxed_moments,
                inverse_density,
            );
    }
    relaxed_moments
}

/// The moment a(p) minus the cumulant K(p).
///
/// Let e be the unit exponent along an axis where p is not zero, and let C be the binomial
/// coefficient. Then a(p) = Σ C(p - e, q) K(q + e) a(p - e - q), over all q up to p - e. This
/// function omits the last term of that sum, which is K(p).
fn lower_order_products<'g>(
    p: Exponents,
    cumulants: &Moments<'g>,
    moments: &Moments<'g>,
    inverse_density: Value<'g>,
) -> Value<'g> {
    let graph = moments.graph;
    // An axis with the exponent 1 gives the fewest terms.
    let Some(axis) = (0..3)
        .filter(|&axis| p[axis] > 0)
        .min_by_key(|&axis| p[axis])
    else {
        return graph.constant(0.0);
    };
    let term = |part: Exponents| {
        let rest: Exponents = std::array::from_fn(|a| p[a] - part[a]);
        let ways = (0..3)
            .filter(|&a| a != axis && p[a] == 2 && part[a] == 1)
            .count();
        (
            2f64.powi(ways as i32),
            cumulants[part] * inverse_density * moments[rest],
        )
    };
    let is_proper_part = |part: &Exponents| {
        part[axis] > 0 && (0..3).all(|a| part[a] <= p[a]) && order(*part) + 2 <= order(p)
    };
    graph.combine(
        moments
            .exponents()
            .into_iter()
            .filter(is_proper_part)
            .map(term),
    )
}
