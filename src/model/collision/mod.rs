//! The collision operators of the standard lattices, and the choice between them.
//!
//! BGK, TRT, MRT and custom operators return the collision term S n, as populations. The other
//! operators return the relaxed non-equilibrium part R(n), as Hermite moments.

mod bgk;
mod cumulant;
mod custom;
mod moment_basis;
pub(super) mod mrt;
pub(super) mod mrt_equilibria;
mod regularized;
pub(super) mod trt;

use super::cell::Cell;
use crate::kernel::Value;
use crate::physics::Collision;

/// The reason why the standard method never meets the collisions of the high-order method.
pub(super) const HIGH_ORDER_ONLY: &str =
    "the case reader refuses this collision on a standard lattice";

/// The post-collision populations of a cell, including the force term.
pub(super) fn collide<'g>(cell: &Cell<'g>) -> Vec<Value<'g>> {
    match cell.model.collision {
        Collision::Bgk if bgk::has_direct_form(cell) => bgk::collide_directly(cell),
        Collision::Bgk => cell.subtract_collision_term(&bgk::collision_term(cell)),
        Collision::Trt { magic } => cell.subtract_collision_term(&trt::collision_term(
            cell.graph,
            cell.lattice,
            &cell.non_equilibrium,
            cell.shear_rate,
            magic,
        )),
        Collision::Mrt(rates, _) => {
            cell.subtract_collision_term(&mrt::collision_term(cell, &rates))
        }
        Collision::Custom => cell.subtract_collision_term(&custom::collision_term(cell)),
        Collision::Regularized { .. } => cell.reconstruct(&regularized::projected(cell)),
        Collision::Recursive(rates) => cell.reconstruct(&regularized::recursive(cell, &rates)),
        Collision::Moments(basis, rates) => moment_basis::collide(cell, basis, &rates),
        Collision::Cumulant(rates) => cell.reconstruct_from_central(&cumulant::relax(cell, &rates)),
        Collision::Projected { .. } | Collision::Spectral(_) | Collision::TwoRate { .. } => {
            unreachable!("{HIGH_ORDER_ONLY}")
        }
    }
}
