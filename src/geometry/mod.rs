//! Shapes, meshes and voxels; the cells that they make solid, and where links meet their surfaces.
//!
//! Lengths are in cells, and cell i is centred at i + 1/2.

mod connectivity;
mod convex;
mod frontal;
mod mesh;
mod naca;
pub mod path;
mod periodic_region;
mod pores;
mod region;
mod revolution;
mod shape;
mod solids;
mod surface;
mod thin;
mod voxels;

use glam::DVec3;

pub use connectivity::{BoundaryRuns, Components, LocalComponents};
pub use convex::Convex;
pub use mesh::Mesh;
pub use naca::Naca;
pub use periodic_region::PeriodicRegion;
pub use pores::Pores;
pub use region::Region;
pub use revolution::RotatingShape;
pub use shape::{Shape, ShapeKind, SubtractedShape};
pub use solids::{Crossing, Solids};
pub use voxels::Voxels;

/// The names of the axes.
pub const AXES: [&str; 3] = ["x", "y", "z"];

/// The position of the centre of `cell`.
pub fn center(cell: [usize; 3]) -> DVec3 {
    DVec3::from_array(cell.map(|index| index as f64 + 0.5))
}

/// A point where a segment meets a surface.
#[derive(Clone, Copy, Debug)]
struct Hit {
    /// The position along the segment, from 0 at its start to 1 at its end.
    fraction: f64,
    /// The outward unit normal of the shape.
    normal: DVec3,
}
