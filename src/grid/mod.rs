//! The grid: its faces, its spacing, its units and how it is stored. It knows no physics.

mod face;
mod spacing;
mod storage;
mod units;

pub use face::{Face, NAMES};
pub use spacing::{AxisSpacing, GridSpacing};
pub use storage::{Compute, Storage, Streaming};
pub use units::Units;
