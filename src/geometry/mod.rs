//! Shapes, meshes and voxels; the cells that they make solid, and where links meet their surfaces.
//!
//! Lengths are in cells, and cell i is centred at i + 1/2.

mod connectivity;
mod convex;
mod frontal;
mod mesh;
mod naca;
pub mod path;
mod pores;
mod region;
mod revolution;
mod shape;
mod solids;
mod surface;
mod thin;
mod voxels;
mod window;

pub use connectivity::{BoundaryRuns, Components, LocalComponents};
pub use convex::Convex;
use glam::DVec3;
pub use mesh::Mesh;
pub use naca::Naca;
pub use pores::Pores;
pub use region::Region;
pub use revolution::Turning;
pub use shape::{Shape, ShapeKind};
pub use solids::{Crossing, Solids};
pub use voxels::Voxels;
pub use window::PeriodicRegion;

/// The names of the axes.
pub const AXES: [&str; 3] = ["x", "y", "z"];

pub fn center(cell: [usize; 3]) -> DVec3 {
    DVec3::from_array(cell.map(|index| index as f64 + 0.5))
}

/// A place where a segment meets a surface.
#[derive(Clone, Copy, Debug)]
struct Hit {
    /// From 0 at the segment's start to 1 at its end.
    fraction: f64,
    /// Of length 1, and out of the shape.
    normal: DVec3,
}
