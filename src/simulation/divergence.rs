//! Decides whether the flow has diverged, and finds the worst cell.

use super::Simulation;
use super::quantity::{Quantity, Variable};
use crate::backend::Summary;
use crate::error::Result;
use crate::geometry::Region;

/// The reductions over the fluid cells that show a divergence, in lattice units.
pub(super) struct FlowSummaries {
    pub delta_density: Summary,
    pub squared_speed: Summary,
    /// This is the summary of no cells if the fluid has no temperature.
    pub delta_temperature: Summary,
}

/// The way in which the flow has diverged.
#[derive(Clone, Copy)]
enum Symptom {
    NotFinite,
    DensityNotPositive,
    TooFast,
    /// The temperature is not finite, or the temperature of a gas is not positive.
    InvalidTemperature,
    ScalarTooLow,
    ScalarTooHigh,
}

impl Simulation {
    /// The coordinates of the worst cell, if the flow has diverged.
    pub(super) fn find_divergence(&mut self, flow: &FlowSummaries) -> Result<Option<[usize; 3]>> {
        self.worst_row(flow)
            .map(|(symptom, row)| self.worst_cell(symptom, row))
            .transpose()
    }

    /// The first symptom that the flow shows, and the row of cells where it is worst, as `[z, y]`.
    fn worst_row(&self, flow: &FlowSummaries) -> Option<(Symptom, [usize; 2])> {
        let model = &self.case.level.model;
        let density = &flow.delta_density;
        let speed = &flow.squared_speed;
        let temperature = &flow.delta_temperature;
        let [low, high] = self
            .scalar_limits
            .unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
        let (symptom, peak) = if speed.non_finite.value > 0.0 {
            (Symptom::NotFinite, speed.non_finite)
        } else if density.non_finite.value > 0.0 {
            (Symptom::NotFinite, density.non_finite)
        } else if density.negated_min.value >= 1.0 {
            (Symptom::DensityNotPositive, density.negated_min)
        } else if speed.max.value > model.max_speed().powi(2) + 1e-5 {
            (Symptom::TooFast, speed.max)
        } else if temperature.non_finite.value > 0.0 {
            (Symptom::InvalidTemperature, temperature.non_finite)
        } else if model.is_gas() && temperature.negated_min.value >= model.lattice.cs2 {
            (Symptom::InvalidTemperature, temperature.negated_min)
        } else if -temperature.negated_min.value < low {
            (Symptom::ScalarTooLow, temperature.negated_min)
        } else if temperature.max.value > high {
            (Symptom::ScalarTooHigh, temperature.max)
        } else {
            return None;
        };
        Some((symptom, peak.row))
    }

    /// Reads one row of cells, and finds the fluid cell in which `symptom` is worst.
    fn worst_cell(&mut self, symptom: Symptom, [z, y]: [usize; 2]) -> Result<[usize; 3]> {
        let level = &self.case.level;
        let row = Region {
            start: [0, y, z],
            size: [level.size[0], 1, 1],
        };
        let (quantity, variable) = match symptom {
            Symptom::NotFinite | Symptom::DensityNotPositive | Symptom::TooFast => {
                (Quantity::Moments, Variable::DeltaDensity)
            }
            Symptom::InvalidTemperature | Symptom::ScalarTooLow | Symptom::ScalarTooHigh => {
                (Quantity::Thermal, Variable::DeltaTemperature)
            }
        };
        let width = quantity.columns(level);
        let column = quantity.column_of(level, variable);
        let velocity = Quantity::Moments.columns_of(level, Variable::Velocity);

        let values = self.ranks.read(&self.case, quantity, row)?()?;
        let solids = self.solids(row, 0)?;
        let fluid = (0..row.size[0]).filter(|&x| !solids.is_solid([x, y, z]));
        let value = |x: usize| values[x * width + column];
        let by_value = |a: &usize, b: &usize| value(*a).total_cmp(&value(*b));
        let squared_speed = |x: usize| {
            let components = &values[x * width..][velocity.clone()];
            components.iter().map(|u| u * u).sum::<f64>()
        };
        let x = match symptom {
            // Values that are not finite spread evenly, so they began in the middle.
            Symptom::NotFinite => {
                let not_finite: Vec<_> = fluid
                    .filter(|&x| !((value(x) + squared_speed(x)) as f32).is_finite())
                    .collect();
                not_finite.get(not_finite.len() / 2).copied()
            }
            Symptom::DensityNotPositive | Symptom::ScalarTooLow => fluid.min_by(by_value),
            Symptom::ScalarTooHigh => fluid.max_by(by_value),
            Symptom::InvalidTemperature => fluid.min_by(|a, b| {
                let by_finiteness = value(*a).is_finite().cmp(&value(*b).is_finite());
                by_finiteness.then(by_value(a, b))
            }),
            Symptom::TooFast => {
                fluid.max_by(|&a, &b| squared_speed(a).total_cmp(&squared_speed(b)))
            }
        };
        Ok([x.unwrap_or(0), y, z])
    }
}
