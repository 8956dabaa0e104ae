//! The axes and the scales of the force coefficients.

use glam::DVec3;

use crate::physics::Body;
use crate::simulation::Simulation;

/// A bed of particles wants its forces, and not thousands of time series.
const MOST_BODIES: usize = 100;

/// What turns forces into coefficients, in the case's units.
#[derive(Clone, Debug)]
pub struct Wind {
    /// Of drag, lift and side force, as far as the domain has axes.
    pub(super) axes: Vec<DVec3>,
    pub(super) speed: f64,
    pub(super) density: f64,
    pub(super) areas: Vec<f64>,
}

impl Wind {
    pub const NAMES: [&str; 3] = ["drag", "lift", "side"];

    /// `None` unless the case has bodies, and a reference speed or a uniform inlet.
    pub fn of(simulation: &Simulation) -> Option<Self> {
        let case = simulation.case();
        let dimensions = case.dimensions();
        let [drag, lift] = case.wind_axes();
        let speed = case.wind_speed()?;
        let cell = case.level.units.area(dimensions);
        let length = case.reference.length.filter(|_| dimensions == 2);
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
            .take(MOST_BODIES)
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

    /// How many bodies have coefficients: the first so many.
    pub fn bodies(&self) -> usize {
        self.areas.len()
    }

    /// One for each axis of the domain, or none for a body beyond those.
    pub fn coefficients(&self, body: usize, force: &[f64]) -> Vec<f64> {
        let Some(area) = self.areas.get(body) else {
            return Vec::new();
        };
        let along = |axis: &DVec3| {
            force
                .iter()
                .zip(axis.to_array())
                .map(|(force, share)| force * share)
                .sum::<f64>()
        };
        self.axes
            .iter()
            .map(|axis| along(axis) / (0.5 * self.density * self.speed * self.speed * area))
            .collect()
    }
}
