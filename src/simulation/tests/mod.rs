//! Tests that need the internals of a simulation.

mod parallel;
mod properties;
