//! Worked examples of the registries, compiled only for tests. docs/architecture.md walks through
//! them.
//!
//! Each example has one file for the kernels, one file for its reference twin, and one line in a
//! registry of `case/`.

pub mod odd_rate;
mod odd_rate_twin;
pub mod partial_slip;
mod partial_slip_twin;
mod tests;
pub mod tracer;
mod tracer_twin;
