//! Relaxation of raw, Hermite, central and central Hermite moments.

use super::Cell;
use super::moments::{Moments, order};
use crate::kernel::Value;
use crate::physics::{Basis, MomentRates};

/// R(n) = M⁻¹ (I - S) M n in one of the four bases of Coreixas et al. (2020), with one rate for each order.
pub(super) fn collide<'g>(cell: &Cell<'g>, basis: Basis, rates: &MomentRates) -> Vec<Value<'g>> {
    let moved = if basis.central {
        cell.non_equilibrium_moments
            .shifted(-1.0, &cell.state.velocity)
    } else {
        cell.non_equilibrium_moments
    };
    let kept = if basis.hermite {
        relax(cell, &moved, rates)
    } else {
        relax(cell, &moved.to_powers(), rates).to_hermite()
    };
    if basis.central {
        cell.reconstruct_from_central(&kept)
    } else {
        cell.reconstruct(&kept)
    }
}

/// 1 - rate for the moments of an order above two.
pub(super) fn kept_share<'g>(cell: &Cell<'g>, rates: &MomentRates, order: usize) -> Value<'g> {
    1.0 - cell.rate(&format!("s_{order}"), rates.ghosts[order - 3])
}

/// The second order, relaxed at the shear rate but for its trace.
pub(super) fn relax_stress<'g>(cell: &Cell<'g>, moments: &Moments<'g>) -> Moments<'g> {
    moments.scaled_stress(
        (1.0 - cell.shear_rate).named("one_minus_omega"),
        1.0 - cell.bulk_rate(),
    )
}

/// Each of `moments` times 1 - its rate.
pub(super) fn relax<'g>(
    cell: &Cell<'g>,
    moments: &Moments<'g>,
    rates: &MomentRates,
) -> Moments<'g> {
    let relaxed = |exponents, stress| match order(exponents) {
        0..=2 => stress,
        order => kept_share(cell, rates, order) * moments[exponents],
    };
    relax_stress(cell, moments).map(relaxed).named("kept")
}
