//! The collisions that relax raw, Hermite, central or central Hermite moments.

use crate::kernel::Value;
use crate::model::cell::Cell;
use crate::model::moments::{Moments, order};
use crate::physics::{Basis, MomentRates};

/// The post-collision populations for R(n) = M⁻¹ (I - S) M n. M is one of the four bases of
/// Coreixas et al. (2020), and S has one rate for each order.
pub(super) fn collide<'g>(cell: &Cell<'g>, basis: Basis, rates: &MomentRates) -> Vec<Value<'g>> {
    let moments = if basis.central {
        cell.non_equilibrium_moments
            .shifted(-1.0, &cell.state.velocity)
    } else {
        cell.non_equilibrium_moments
    };
    let relaxed = if basis.hermite {
        relax(cell, &moments, rates)
    } else {
        relax(cell, &moments.to_raw(), rates).to_hermite()
    };
    if basis.central {
        cell.reconstruct_from_central(&relaxed)
    } else {
        cell.reconstruct(&relaxed)
    }
}

/// One minus the relaxation rate of the moments of an `order` above two.
pub(super) fn one_minus_rate<'g>(cell: &Cell<'g>, rates: &MomentRates, order: usize) -> Value<'g> {
    1.0 - cell.rate(&format!("s_{order}"), rates.higher_orders[order - 3])
}

/// Relaxes the moments of second order: the deviatoric part at the shear rate, and the trace at the
/// bulk rate.
pub(super) fn relax_stress<'g>(cell: &Cell<'g>, moments: &Moments<'g>) -> Moments<'g> {
    moments.scaled_stress(
        (1.0 - cell.shear_rate).named("one_minus_omega"),
        1.0 - cell.bulk_rate(),
    )
}

/// Multiplies each of the `moments` by one minus its relaxation rate.
pub(super) fn relax<'g>(
    cell: &Cell<'g>,
    moments: &Moments<'g>,
    rates: &MomentRates,
) -> Moments<'g> {
    let relaxed = |exponents, stress| match order(exponents) {
        0..=2 => stress,
        order => one_minus_rate(cell, rates, order) * moments[exponents],
    };
    relax_stress(cell, moments).map(relaxed).named("relaxed")
}
