//! Linear analysis: what a scheme does to small waves in a uniform flow. Walls, forces and all that is not linear lie outside it.
//!
//! A wave is F exp(i (k·x - ω t)), so Im ω > 0 means growth. All is in lattice units and in f64.

mod advice;
mod algebra;
mod continuous;
mod equations;
mod scheme;
mod stability;
mod temperatures;
mod waves;

pub(crate) use advice::worst_wave;
pub(crate) use algebra::{Complex, eigenvector};
pub(crate) use continuous::critical_mach;
pub(crate) use equations::Equations;
use glam::DVec3;
pub use scheme::LinearScheme;
pub(crate) use stability::{Scan, THRESHOLD, flow_directions, mach_limit};
pub(crate) use waves::Modes;

/// From x towards y, and then out of that plane towards z, in degrees.
pub(crate) fn direction(degrees: f64, elevation: f64) -> DVec3 {
    let (sin, cos) = degrees.to_radians().sin_cos();
    let (rise, run) = elevation.to_radians().sin_cos();
    DVec3::new(run * cos, run * sin, rise)
}
