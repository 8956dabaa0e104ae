//! Off-lattice advection schemes, whose populations do not move by whole cells.

pub mod differences;
pub mod interpolation;
pub mod microflows;
