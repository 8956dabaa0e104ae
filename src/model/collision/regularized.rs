//! The regularised collisions, which keep only the stress of n and rebuild the other moments from
//! it.

use super::moment_basis::{one_minus_rate, relax_stress};
use crate::model::cell::Cell;
use crate::model::moments::{Moments, order};
use crate::physics::{MomentRates, Rate};

/// Projected regularisation: R(n) = (1 - ω) w H:A/(2 cs⁴), where H is the Hermite tensor of second
/// order and A = Σ H n. See Wissocq and Sagaut (2022).
pub(super) fn projected<'g>(cell: &Cell<'g>) -> Moments<'g> {
    relax_stress(cell, &cell.non_equilibrium_moments).second_order_term()
}

/// Recursive regularisation, as in Coreixas et al. (2020). The higher Hermite moments follow from
/// the stress, for example A21 = uy A20 + 2 ux A11. Equivalently, the stress is the only central
/// Hermite moment of n.
///
/// An order that relaxes at the shear rate is rebuilt from the relaxed stress. An order with its
/// own rate is rebuilt from the pre-collision stress, and is then relaxed.
pub(super) fn recursive<'g>(cell: &Cell<'g>, rates: &MomentRates) -> Moments<'g> {
    let rebuilt = |stress: Moments<'g>| stress.shifted(1.0, &cell.state.velocity);
    let unrelaxed = rebuilt(cell.non_equilibrium_moments.only(2..=2));
    rebuilt(relax_stress(cell, &cell.non_equilibrium_moments)).map(
        |exponents, relaxed| match order(exponents) {
            order @ 3.. if rates.higher_orders[order - 3] != Rate::Shear => {
                one_minus_rate(cell, rates, order) * unrelaxed[exponents]
            }
            _ => relaxed,
        },
    )
}
