//! Converts the saved populations of a scalar into those of the case that resumes from them.

use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::case::Case;
use crate::error::Result;
use crate::lattice::Direction;
use crate::physics::{Heat, Model};
use crate::simulation::Simulation;

/// The description of the scalar in a checkpoint. All values are relative to `fluid.temperature`.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct SavedScalar {
    /// The temperature that the populations count from.
    origin: f64,
    /// The range that the saved case set. If it set none, this is the range of the saved state.
    range: [f64; 2],
}

impl SavedScalar {
    pub fn of(simulation: &mut Simulation) -> Result<Option<Self>> {
        let scalar = simulation.case().level.model.scalar_range;
        let range = scalar
            .bounds
            .map_or_else(|| simulation.scalar_extremes(), |bounds| Ok(Some(bounds)))?;
        Ok(range.map(|range| Self {
            origin: scalar.origin(),
            range,
        }))
    }

    /// A copy of `case` whose temperature range includes the saved range, or `None` if no change is
    /// needed. The range of a case can be too narrow when `[initial]` has been removed.
    pub fn widen(&self, case: &Case) -> Result<Option<Case>> {
        let narrower = case
            .level
            .model
            .scalar_range
            .bounds
            .filter(|&[low, high]| low > self.range[0] || high < self.range[1]);
        let widened = |[low, high]: [f64; 2]| {
            let range =
                [low.min(self.range[0]), high.max(self.range[1])].map(|delta_temperature| {
                    case.level
                        .model
                        .temperature_scale
                        .temperature_of(delta_temperature)
                });
            case.edit().set("initial.temperature_range", range).build()
        };
        narrower.map(widened).transpose()
    }
}

/// The number of values for each cell in the section of the populations.
pub(super) fn width(model: &Model, saved: Option<SavedScalar>) -> usize {
    match saved {
        None if model.heat == Heat::Scalar => model.lattice.q() + 1 + 2 * model.lattice.dimensions,
        _ => model.components.len(),
    }
}

/// Converts the saved `values` into the components of `model`, cell by cell.
pub(super) fn convert(model: &Model, saved: Option<SavedScalar>, mut values: Vec<f64>) -> Vec<f64> {
    let Some(saved) = saved else {
        return match model.heat {
            Heat::Scalar => values
                .chunks(width(model, None))
                .flat_map(|cell| from_version_1(model, cell))
                .collect(),
            _ => values,
        };
    };
    let q = model.lattice.q();
    let shift = saved.origin - model.scalar_range.origin();
    if shift == 0.0 {
        return values;
    }
    for cell in values.chunks_mut(2 * q) {
        for (i, link) in model.lattice.directions.iter().enumerate() {
            cell[q + i] += shift * (cell[i] + link.weight);
        }
    }
    values
}

/// Converts one cell of format version 1, which has the scalar on D1Q3, D2Q5 or D3Q7 with T = Σ g.
/// The conversion preserves T and its gradient.
fn from_version_1(model: &Model, cell: &[f64]) -> Vec<f64> {
    let lattice = &model.lattice;
    let (flow, scalar) = cell.split_at(model.lattice.q());
    let first_moment = |values: &[f64]| {
        lattice
            .directions
            .iter()
            .zip(values)
            .map(|(d, value)| DVec3::from(d.velocity) * value)
            .sum::<DVec3>()
    };
    let density = 1.0 + flow.iter().sum::<f64>();
    let temperature = scalar.iter().sum::<f64>();
    let force = model.forcing.map_or(DVec3::ZERO, |forcing| {
        DVec3::from(forcing.acceleration.unwrap_or_default())
            + temperature * DVec3::from(forcing.buoyancy.unwrap_or_default())
    });
    let velocity = first_moment(flow) / density + force / 2.0;
    let kappa = model.viscosity / model.prandtl;
    let variance = if lattice.dimensions == 3 {
        0.25
    } else {
        1.0 / 3.0
    };
    let gradient = (temperature * velocity - first_moment(scalar)) / (kappa + variance / 2.0);
    let population = |(link, f): (&Direction, &f64)| {
        let c = DVec3::from(link.velocity);
        let conducted = if c.length_squared() == 1.0 {
            kappa
        } else {
            0.0
        };
        (temperature - model.scalar_range.origin()) * (f + link.weight)
            - density * (link.weight + conducted) / 2.0 * c.dot(gradient)
    };
    flow.iter()
        .copied()
        .chain(lattice.directions.iter().zip(flow).map(population))
        .collect()
}
