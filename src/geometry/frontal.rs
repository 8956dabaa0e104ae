//! The frontal area of a body, which is the area of its projection along the flow.

use std::f64::consts::PI;

use glam::DVec3;
use rayon::prelude::*;

use super::surface::Surface;
use super::{Convex, Region, ShapeKind};

/// The area of the projection along `axis`. It is found by counting the lines of a fine raster that
/// meet the body within `grid`.
pub(super) fn area(surface: &Surface, grid: Region, axis: usize) -> f64 {
    let shape = &surface.shape;
    let extent = DVec3::from_array(grid.size.map(|cells| cells as f64));
    let [low, high] = if shape.inverted {
        [DVec3::ZERO, extent]
    } else {
        shape.bounds.map(|corner| corner.clamp(DVec3::ZERO, extent))
    };
    if let ShapeKind::Convex(Convex::Ball { radius }) = &shape.kind
        && [low, high] == shape.bounds
    {
        return PI * radius * radius;
    }
    // A line through a mask or an implicit shape is sampled cell by cell, so these shapes get fewer
    // lines.
    let resolution = if matches!(shape.kind, ShapeKind::Convex(_) | ShapeKind::Mesh(_)) {
        1024
    } else {
        256
    };
    let count = |across: usize| {
        if across == axis || grid.size[across] == 1 {
            1
        } else {
            resolution
        }
    };
    let lines = Region::whole([0, 1, 2].map(count));
    let spacing = (high - low) / DVec3::from_array(lines.size.map(|count| count as f64));
    let mut along = DVec3::ZERO;
    along[axis] = spacing[axis];
    let is_met = |&line: &usize| {
        let from = low + super::center(lines.cell(line)) * spacing - along / 2.0;
        match (&shape.kind, shape.inverted) {
            (ShapeKind::Convex(convex), false) => convex
                .chord(
                    shape.to_local.transform_point3(from),
                    shape.to_local.transform_vector3(along),
                )
                .is_some_and(|[entry, exit]| entry.fraction <= 1.0 && exit.fraction >= 0.0),
            _ => {
                let steps = spacing[axis].ceil() as usize;
                (0..steps).any(|step| {
                    shape.contains(from + along * (step as f64 + 0.5) / steps as f64) != Some(false)
                })
            }
        }
    };
    let met = match surface.mesh.as_ref().filter(|_| !shape.inverted) {
        Some(mesh) => mesh.shadow(lines, axis, low, spacing),
        None => (0..lines.volume()).into_par_iter().filter(is_met).count(),
    };
    met as f64 * spacing[(axis + 1) % 3] * spacing[(axis + 2) % 3]
}
