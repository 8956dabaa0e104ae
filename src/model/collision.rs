//! Selects the collision operator on a standard lattice.

use super::cell::Cell;
use super::{bgk, cumulant, custom, moment_basis, mrt, regularized, trt};
use crate::kernel::Value;
use crate::physics::Collision;

/// The populations after collision and forcing.
pub(super) fn collide<'g>(cell: &Cell<'g>) -> Vec<Value<'g>> {
    match cell.model.collision {
        Collision::Bgk if bgk::can_blend(cell) => bgk::blend(cell),
        Collision::Bgk => cell.subtract_collision_term(&bgk::relax(cell)),
        Collision::Trt { magic } => cell.subtract_collision_term(&trt::relax(
            cell.graph,
            cell.lattice,
            &cell.non_equilibrium,
            cell.shear_rate,
            magic,
        )),
        Collision::Mrt(rates, _) => cell.subtract_collision_term(&mrt::relax(cell, &rates)),
        Collision::Custom => cell.subtract_collision_term(&custom::relax(cell)),
        Collision::Regularized { .. } => cell.reconstruct(&regularized::project(cell)),
        Collision::Recursive(rates) => cell.reconstruct(&regularized::recurse(cell, &rates)),
        Collision::Moments(basis, rates) => moment_basis::collide(cell, basis, &rates),
        Collision::Cumulant(rates) => cell.reconstruct_from_central(&cumulant::relax(cell, &rates)),
        Collision::Projected(_) | Collision::Spectral(_) | Collision::TwoRate { .. } => {
            unreachable!("those are general models")
        }
    }
}
