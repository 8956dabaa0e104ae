//! Relaxation of cumulants.

use super::moments::{Exponents, Moments, order};
use super::{Cell, moment_basis};
use crate::kernel::Value;
use crate::physics::MomentRates;

/// The central Hermite moments that are left when each cumulant is multiplied by 1 - its rate, as in
/// Coreixas et al. (2020). Up to third order the two are the same.
///
/// Both are carried times ρ. The way back uses the relaxed lower orders.
pub(super) fn relax<'g>(cell: &Cell<'g>, rates: &MomentRates) -> Moments<'g> {
    let inverse_density = (1.0 / cell.state.reference_density).named("inverse_rho");
    let central = cell
        .non_equilibrium_moments
        .shifted(-1.0, &cell.state.velocity);
    let mut cumulants = central;
    for exponents in central.exponents() {
        cumulants[exponents] =
            central[exponents] - products(exponents, &cumulants, &central, inverse_density);
    }
    let relaxed = moment_basis::relax(cell, &cumulants, rates);
    let mut kept = relaxed;
    for exponents in kept.exponents() {
        kept[exponents] =
            relaxed[exponents] + products(exponents, &relaxed, &kept, inverse_density);
    }
    kept
}

/// A moment less its cumulant. With e one step along an axis of p, a(p) = Σ C(p - e, q) K(q + e) a(p - e - q)
/// over all q up to p - e. This sum leaves out the last term, which is K(p).
fn products<'g>(
    p: Exponents,
    cumulants: &Moments<'g>,
    moments: &Moments<'g>,
    inverse_density: Value<'g>,
) -> Value<'g> {
    let graph = moments.graph;
    // An axis that appears once makes the fewest terms.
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
