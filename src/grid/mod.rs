//! The grid: its faces, spacing, units and storage. This module contains no physics.

mod face;
mod spacing;
mod storage;
mod units;

pub use face::{FACE_NAMES, Face};
pub use spacing::{AxisSpacing, GridSpacing};
pub use storage::{ComputeOptions, Storage, Streaming};
pub use units::Units;
