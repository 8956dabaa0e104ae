//! Collisions that keep only the stress of n, and rebuild the rest from it.

use super::Cell;
use super::moment_basis::{kept_share, relax_stress};
use super::moments::{Moments, order};
use crate::physics::{MomentRates, Rate};

/// Projected regularisation: R(n) = (1 - ω) w H:A/(2 cs⁴), where A = Σ H n. See Wissocq and Sagaut (2022).
pub(super) fn project<'g>(cell: &Cell<'g>) -> Moments<'g> {
    relax_stress(cell, &cell.non_equilibrium_moments).weighted()
}

/// Recursive regularisation, as in Coreixas et al. (2020): the higher Hermite moments follow from the
/// stress, such as A21 = uy A20 + 2 ux A11. That is the stress alone, seen from the moving frame.
///
/// An order at the shear rate is rebuilt from the relaxed stress. One with a rate of its own is rebuilt
/// from the stress before the collision, and then relaxed.
pub(super) fn recurse<'g>(cell: &Cell<'g>, rates: &MomentRates) -> Moments<'g> {
    let rebuilt = |stress: Moments<'g>| stress.shifted(1.0, &cell.state.velocity);
    let unrelaxed = rebuilt(cell.non_equilibrium_moments.only(2..=2));
    rebuilt(relax_stress(cell, &cell.non_equilibrium_moments)).map(
        |exponents, relaxed| match order(exponents) {
            order @ 3.. if rates.ghosts[order - 3] != Rate::Shear => {
                kept_share(cell, rates, order) * unrelaxed[exponents]
            }
            _ => relaxed,
        },
    )
}
