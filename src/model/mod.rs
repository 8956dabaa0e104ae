//! The lattice Boltzmann models, as kernel expressions: equilibria, collisions and forces.
//!
//! Four methods solve for the flow. Each implements [`FlowMethod`](method::FlowMethod) at the top
//! of its module:
//!
//! - `standard`: isothermal flow on a standard lattice, with the operators in `collision`.
//! - `high_order`: models that work on Hermite series, on any lattice.
//! - `compressible`: a standard lattice with finite-difference corrections.
//! - `off_lattice`: populations that move by interpolation or by finite differences.
//!
//! Kernels store each population as its deviation from the state at rest, f - w, and the density as
//! ρ - 1. The deviations keep the significant digits of a slow flow, which whole populations in f32
//! would lose to rounding.
//!
//! The comments use these symbols: f is a population, f* its post-collision value, feq its
//! equilibrium, w its weight, and c its velocity. Ψ is the force term, and n = f - feq + Ψ/2 is the
//! non-equilibrium part. Every collision has the form f* = feq + R(n) + Ψ/2, where R(n) is the
//! relaxed non-equilibrium part, and S n = n - R(n) is the collision term.

// A new variant of a model must not fall back silently to the code of another variant.
#![warn(clippy::wildcard_enum_match_arm)]

mod averages;
mod cell;
mod collision;
mod compressible;
mod elementary;
mod equilibrium;
mod force;
mod high_order;
mod method;
mod moments;
mod off_lattice;
mod passes;
mod precision;
mod quadratic;
mod relaxation_time;
pub mod scalar;
mod shells;
mod standard;
mod state;
mod strain;
mod sums;

pub use averages::sample_pass;
pub use compressible::{
    BodySide, GhostCondition, HEAT, MACROSCOPIC, fill_ghost, impose_entropy, impose_inflow,
};
pub use high_order::moment_streaming::fill_ghost as fill_moment_ghost;
pub use method::{flow_method, step};
pub use off_lattice::renormalized;
pub use passes::{
    FLOW_INITIAL_COLUMNS, conduction_pass, equilibrium_pass, fluxes_pass, initial_condition_pass,
    moments_pass, read_section_pass, scalars_pass, strain_pass, thermal_pass, totals_pass,
    write_section_pass,
};
pub use quadratic::momentum_coefficient;
pub use sums::{
    change_pass, link_heat_pass, read_earlier_flow_pass, velocity_pass, write_earlier_flow_pass,
};
