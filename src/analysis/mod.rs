//! Von Neumann analysis: the effect of a scheme on small waves in a uniform flow. The analysis
//! leaves out walls, forces and all non-linear effects.
//!
//! A wave is F exp(i (k·x - ω t)), so Im ω > 0 means growth. All quantities are in lattice units
//! and in f64.

mod advice;
mod algebra;
mod continuous;
mod equations;
mod scheme;
mod stability;
mod temperatures;
mod waves;

use glam::DVec3;

pub(crate) use advice::worst_wave;
pub(crate) use algebra::{Complex, eigenvector};
pub(crate) use continuous::critical_mach;
pub(crate) use equations::Equations;

pub use scheme::LinearScheme;
pub(crate) use stability::{Scan, THRESHOLD, flow_directions, mach_limit};
pub(crate) use waves::Modes;

/// The unit vector that is turned by `degrees` from x towards y, and then by `elevation` degrees
/// out of the xy plane towards z.
pub(crate) fn direction(degrees: f64, elevation: f64) -> DVec3 {
    let (sin, cos) = degrees.to_radians().sin_cos();
    let (rise, run) = elevation.to_radians().sin_cos();
    DVec3::new(run * cos, run * sin, rise)
}
