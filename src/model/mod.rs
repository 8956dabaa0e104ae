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
mod collision;
mod compressible;
mod cumulant;
mod custom;
mod elementary;
mod equilibrium;
mod force;
mod high_order;
mod method;
mod moment_basis;
mod moments;
mod mrt;
mod mrt_family;
mod off_lattice;
mod passes;
mod precision;
mod quadratic;
mod regularized;
pub mod scalar;
mod smagorinsky;
mod standard;
mod state;
mod strain;
mod trt;

pub use off_lattice::renormalized;

use crate::kernel::Value;
use cell::Cell;

pub use averages::sample_pass;
pub use compressible::{BodySide, Edge, fill_ghost, impose_entropy, impose_inflow};
pub use compressible::{HEAT, MACROSCOPIC};
pub use high_order::cube::fill_ghost as fill_moment_ghost;
pub use method::{flow_method, step};
pub use passes::{
    FLOW_START_COLUMNS, conduction_pass, equilibrium_pass, fluxes_pass, moments_pass,
    read_section_pass, scalars_pass, start_pass, strain_pass, thermal_pass, totals_pass,
    write_section_pass,
};
pub use quadratic::momentum_slope;

/// The parts of a term that keep and change their sign when c is reversed.
#[derive(Clone, Copy)]
struct Split<'g> {
    even: Value<'g>,
    odd: Value<'g>,
}
