//! A solid of any kind, and its position in the grid.

use std::fmt;
use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::{Convex, Mesh, Region, Voxels};

/// The geometry of a shape, in its local coordinates.
#[derive(Clone)]
pub enum ShapeKind {
    Convex(Convex),
    Mesh(Arc<Mesh>),
    Voxels(Arc<Voxels>),
    /// The points for which `test` is true, within a box of this size around the origin.
    Implicit {
        size: DVec3,
        test: Arc<dyn Fn(DVec3) -> bool + Send + Sync>,
    },
}

/// A geometry that is placed in the grid. Along an axis that the domain does not have, the shape is
/// centred on the single layer of cells.
#[derive(Clone)]
pub struct Shape {
    pub kind: ShapeKind,
    /// Whether the solid is the outside of the geometry, and not its inside.
    pub inverted: bool,
    /// The transform from local coordinates to grid coordinates.
    pub(super) to_grid: DAffine3,
    pub(super) to_local: DAffine3,
    /// The lowest and the highest corner of the bounding box.
    pub bounds: [DVec3; 2],
    /// The width of the geometry along each of its local axes.
    pub widths: DVec3,
}

/// A shape that is subtracted from the bodies that come before it in the case.
#[derive(Clone, Debug)]
pub struct SubtractedShape {
    /// The number of bodies, from the first, that the shape is subtracted from.
    pub earlier_bodies: usize,
    pub shape: Shape,
}

impl fmt::Debug for Shape {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Shape within {:?}", self.bounds)
    }
}

pub(super) fn bounds_of(points: impl IntoIterator<Item = DVec3>) -> [DVec3; 2] {
    points.into_iter().fold(
        [DVec3::INFINITY, DVec3::NEG_INFINITY],
        |[low, high], point| [low.min(point), high.max(point)],
    )
}

impl Shape {
    /// Places a geometry in the grid. `to_grid` must be rigid, except for a mesh, which it may also
    /// scale.
    pub fn new(kind: ShapeKind, to_grid: DAffine3, inverted: bool) -> Self {
        let linear = to_grid.matrix3;
        let around = |half: DVec3| [to_grid.translation - half, to_grid.translation + half];
        let size = match &kind {
            ShapeKind::Convex(convex) => convex.size(),
            ShapeKind::Mesh(mesh) => mesh.bounds()[1] - mesh.bounds()[0],
            ShapeKind::Voxels(voxels) => voxels.size,
            ShapeKind::Implicit { size, .. } => *size,
        };
        let bounds = match &kind {
            ShapeKind::Mesh(mesh) => bounds_of(
                mesh.vertices
                    .iter()
                    .map(|&vertex| to_grid.transform_point3(vertex)),
            ),
            ShapeKind::Convex(Convex::Ball { .. }) => around(size / 2.0),
            _ => around(linear.abs() * size / 2.0),
        };
        let widths = size * DVec3::from_array([0, 1, 2].map(|axis| linear.col(axis).length()));
        Self {
            kind,
            inverted,
            to_grid,
            to_local: to_grid.inverse(),
            bounds,
            widths,
        }
    }

    /// This shape after a rigid `motion`.
    pub fn moved(self, motion: DAffine3) -> Self {
        Self::new(self.kind, motion * self.to_grid, self.inverted)
    }

    pub fn center(&self) -> DVec3 {
        self.bounds[0].midpoint(self.bounds[1])
    }

    /// The characteristic length: the diameter of a ball or a cylinder, or the chord of a wing. A
    /// mask, an implicit shape and an inverted shape have none.
    pub fn size(&self, dimensions: usize) -> Option<f64> {
        let widths = self.widths;
        let size = match dimensions {
            1 => widths.x,
            2 => widths.x.max(widths.y),
            _ => widths.element_sum() - widths.min_element() - widths.max_element(),
        };
        (matches!(self.kind, ShapeKind::Convex(_) | ShapeKind::Mesh(_)) && !self.inverted)
            .then_some(size)
    }

    /// The box of the cells of `grid` that the shape may make solid, with their neighbours.
    pub fn reach(&self, grid: Region) -> Option<Region> {
        let margin = if self.inverted { f64::INFINITY } else { 1.0 };
        let start = (self.bounds[0] - margin)
            .to_array()
            .map(|position| position as usize);
        let end = (self.bounds[1] + margin)
            .min(DVec3::splat(1e15))
            .ceil()
            .to_array()
            .map(|position| position as usize);
        grid.intersect(&Region {
            start,
            size: [0, 1, 2].map(|axis| end[axis].saturating_sub(start[axis])),
        })
    }

    /// Whether `point` is solid. This is `None` for a mesh, which is voxelized by whole lines and
    /// has no test for one point.
    pub(super) fn contains(&self, point: DVec3) -> Option<bool> {
        let point = self.to_local.transform_point3(point);
        match &self.kind {
            ShapeKind::Convex(convex) => Some(convex.contains(point, self.inverted)),
            ShapeKind::Voxels(voxels) => Some(voxels.contains(point) != self.inverted),
            ShapeKind::Implicit { size, test } => {
                Some((point.abs().cmple(*size / 2.0).all() && test(point)) != self.inverted)
            }
            ShapeKind::Mesh(_) => None,
        }
    }
}
