//! Equilibria, collisions and forces, as kernel expressions.
//!
//! Populations are deviations from the state at rest, f - w, and the density is carried as ρ - 1.
//! That keeps the digits of a slow flow, which plain f32 populations would round away.
//!
//! Every collision has one shape: with n = f - feq + Ψ/2 and the force term Ψ, f* = feq + R(n) + Ψ/2.
//! BGK, TRT and MRT give S n = n - R(n), as populations. The others give R(n), as Hermite moments.

mod averages;
mod bgk;
mod cell;
mod compressible;
mod cumulant;
mod custom;
mod elementary;
mod equilibrium;
mod fluid;
mod force;
mod high_order;
mod moment_basis;
mod moments;
mod mrt;
mod mrt_family;
mod off_lattice;
mod passes;
mod populations;
mod precision;
mod quadratic;
mod regularized;
pub mod scalar;
mod scheme;
mod smagorinsky;
mod state;
mod strain;
mod trt;

pub use averages::{average_labels, read_averages_pass, restore_averages_pass, sample_pass};
pub use off_lattice::renormalized;

use crate::kernel::Value;
use crate::physics::Collision;
use cell::Cell;

pub use compressible::{BodySide, Edge, fill_ghost, impose_entropy, impose_inflow};
pub use fluid::Macroscopic;
pub use passes::{
    conduction_pass, equilibrium_pass, fluxes_pass, moments_pass, populations_pass, restore_pass,
    start_pass, strain_pass, thermal_pass, totals_pass,
};
pub use populations::{POPULATIONS, Populations};
pub use quadratic::momentum_slope;
pub use scheme::{FIRST_SCRATCH, Operation, ghost_values, scratch, scratch_port, step};

/// The parts of a term that keep and change their sign when c is reversed.
#[derive(Clone, Copy)]
struct Split<'g> {
    even: Value<'g>,
    odd: Value<'g>,
}

/// The populations after collision and forcing.
fn collide<'g>(cell: &Cell<'g>) -> Vec<Value<'g>> {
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
