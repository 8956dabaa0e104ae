//! A solid of any kind, and its place in the grid.

use std::fmt;
use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::{Convex, Mesh, Region, Voxels};

#[derive(Clone)]
pub enum ShapeKind {
    Convex(Convex),
    Mesh(Arc<Mesh>),
    Voxels(Arc<Voxels>),
    /// Where the test holds, within a box of this size around the origin.
    Implicit {
        size: DVec3,
        test: Arc<dyn Fn(DVec3) -> bool + Send + Sync>,
    },
}

/// Along an axis that the domain does not have, a shape is centred on the one layer of cells.
#[derive(Clone)]
pub struct Shape {
    pub kind: ShapeKind,
    /// The solid is all that lies outside the form.
    pub inverted: bool,
    pub(super) to_grid: DAffine3,
    pub(super) to_form: DAffine3,
    /// The lowest and the highest corner of a box around the form.
    pub bounds: [DVec3; 2],
    /// Its width along each of its own axes.
    pub widths: DVec3,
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
    /// Only a mesh may be scaled by `to_grid`.
    pub fn new(form: ShapeKind, to_grid: DAffine3, inverted: bool) -> Self {
        let linear = to_grid.matrix3;
        let around = |half: DVec3| [to_grid.translation - half, to_grid.translation + half];
        let size = match &form {
            ShapeKind::Convex(convex) => convex.size(),
            ShapeKind::Mesh(mesh) => mesh.bounds()[1] - mesh.bounds()[0],
            ShapeKind::Voxels(voxels) => voxels.size,
            ShapeKind::Implicit { size, .. } => *size,
        };
        let bounds = match &form {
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
            kind: form,
            inverted,
            to_grid,
            to_form: to_grid.inverse(),
            bounds,
            widths,
        }
    }

    /// The same shape after a rigid `motion`.
    pub fn moved(self, motion: DAffine3) -> Self {
        Self::new(self.kind, motion * self.to_grid, self.inverted)
    }

    pub fn center(&self) -> DVec3 {
        self.bounds[0].midpoint(self.bounds[1])
    }

    /// What the flow around it scales with: the diameter of a ball or a rod, or the chord of a wing.
    /// A mask, a formula and a hollow have none.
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

    /// The cells of `grid` that it may make solid, and their neighbours.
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

    /// Whether `point` is solid. A mesh is filled by whole lines, and has no answer for one point.
    pub(super) fn contains(&self, point: DVec3) -> Option<bool> {
        let point = self.to_form.transform_point3(point);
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
