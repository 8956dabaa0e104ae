//! The axes and the scales of the force coefficients.

use glam::DVec3;

use crate::physics::Body;
use crate::simulation::Simulation;

/// Only this many bodies get coefficients. A packed bed of particles needs its forces, but not
/// thousands of time series.
const MAX_BODIES: usize = 100;

/// The wind axes and the reference values that convert forces to coefficients, in the case's units.
#[derive(Clone, Debug)]
pub struct Wind {
    /// The directions of drag, lift and side force. There is one for each axis of the domain.
    pub(super) axes: Vec<DVec3>,
    pub(super) speed: f64,
    pub(super) density: f64,
    pub(super) areas: Vec<f64>,
}

impl Wind {
    pub const NAMES: [&str; 3] = ["drag", "lift", "side"];

    /// Returns `None` unless the case has bodies, and a reference speed or a uniform inlet.
    pub fn of(simulation: &Simulation) -> Option<Self> {
        let case = simulation.case();
        let dimensions = case.dimensions();
        let drag = case.reference.drag_axis(&case.level);
        let lift = case.reference.lift_axis(&case.level);
        let speed = case.wind_speed()?;
        let cell = case.level.units.area(dimensions);
        // In 2D the reference length also serves as the area per unit depth.
        let length = if dimensions == 2 {
            case.reference.length
        } else {
            None
        };
        let area = |(index, body): (usize, &Body)| {
            let given = body
                .area
                .map(|area| area * cell)
                .or(case.reference.area)
                .or(length);
            given.unwrap_or_else(|| {
                cell * body
                    .planform
                    .unwrap_or_else(|| simulation.frontal_area(index, drag.abs().max_position()))
            })
        };
        let areas: Vec<f64> = case
            .level
            .bodies
            .iter()
            .take(MAX_BODIES)
            .enumerate()
            .map(area)
            .collect();
        let axes = [drag, lift, drag.cross(lift).normalize_or_zero()][..dimensions].to_vec();
        (!areas.is_empty()).then_some(Self {
            axes,
            speed,
            density: case.level.units.density,
            areas,
        })
    }

    /// The number of bodies that have coefficients. These are the first bodies of the case.
    pub fn bodies(&self) -> usize {
        self.areas.len()
    }

    /// The coefficients of `force` on `body`, one for each axis of the domain. The list is empty
    /// for a body that has no coefficients.
    pub fn coefficients(&self, body: usize, force: &[f64]) -> Vec<f64> {
        let Some(area) = self.areas.get(body) else {
            return Vec::new();
        };
        let along = |axis: &DVec3| {
            force
                .iter()
                .zip(axis.to_array())
                .map(|(force, direction)| force * direction)
                .sum::<f64>()
        };
        self.axes
            .iter()
            .map(|axis| along(axis) / (0.5 * self.density * self.speed * self.speed * area))
            .collect()
    }
}
