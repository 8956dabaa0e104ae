//! The values that the dimensionless numbers and the force coefficients of a case refer to.

use glam::DVec3;

use super::{FaceCondition, Level, wall_gap};
use crate::grid::Face;

/// The values of `[reference]`, in the case's units. The methods supply the defaults.
#[derive(Clone, Debug)]
pub struct ReferenceValues {
    pub speed: Option<f64>,
    pub length: Option<f64>,
    pub area: Option<f64>,
    pub drag_direction: Option<DVec3>,
    pub lift_direction: Option<DVec3>,
}

impl ReferenceValues {
    /// `reference.length`, or else the characteristic length of the level, in the case's units.
    pub fn length_on(&self, level: &Level) -> f64 {
        self.length
            .unwrap_or_else(|| characteristic_length(level) * level.units.dx)
    }

    /// `reference.speed`, or else the speed of the first inlet if that is uniform, in the case's
    /// units.
    pub fn wind_speed(&self, level: &Level) -> Option<f64> {
        self.speed.or_else(|| {
            let (_, velocity) = first_inlet(level)?;
            Some(velocity?.length() * level.units.speed())
        })
    }

    /// The direction of drag. By default it follows the first inlet, or else the body force.
    pub fn drag_axis(&self, level: &Level) -> DVec3 {
        let inflow = first_inlet(level)
            .map(|(face, uniform)| uniform.map_or(face.inward_normal(), DVec3::normalize));
        let force = level
            .model
            .acceleration()
            .and_then(|force| DVec3::from_array(force).try_normalize());
        self.drag_direction.or(inflow).or(force).unwrap_or(DVec3::X)
    }

    /// The direction of lift. By default it points away from the ground, which is the only face
    /// that is a wall. Without a ground, it is as close to y as the direction of drag allows.
    pub fn lift_axis(&self, level: &Level) -> DVec3 {
        let drag = self.drag_axis(level);
        let fallback = if level.dimensions() == 3 {
            DVec3::Z
        } else {
            DVec3::X
        };
        let mut walls = level
            .faces
            .iter()
            .filter(|(_, condition)| condition.is_wall());
        let ground = walls.next().filter(|_| walls.next().is_none());
        // A wall that faces the wind does not count as the ground.
        let up = ground
            .map(|(face, _)| face.inward_normal())
            .filter(|up| up.dot(drag).abs() < 0.7)
            .unwrap_or(DVec3::Y);
        // Adding 0 turns a component of -0 into +0.
        self.lift_direction
            .unwrap_or(up.reject_from_normalized(drag).normalize_or(fallback) + 0.0)
    }
}

/// The first face that is an inlet, and its velocity if that is uniform and steady.
fn first_inlet(level: &Level) -> Option<(Face, Option<DVec3>)> {
    level
        .faces
        .iter()
        .find_map(|(face, condition)| match condition {
            FaceCondition::Inlet { uniform, .. } => Some((face, *uniform)),
            _ => None,
        })
}

/// The size of the first body, or else the gap between walls, or else the shortest extent, in
/// cells.
fn characteristic_length(level: &Level) -> f64 {
    let shortest = level
        .grid()
        .iter()
        .copied()
        .filter(|&cells| cells > 1)
        .min()
        .unwrap_or(1);
    level
        .bodies
        .iter()
        .find_map(|body| body.shape.size(level.dimensions()))
        .or_else(|| wall_gap(level))
        .unwrap_or(shortest as f64)
}
