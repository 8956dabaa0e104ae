//! Drag and lift coefficients, their statistics over time, and the Strouhal number.

use glam::DVec3;

use super::Wind;
use crate::backend::Deferred;
use crate::error::Result;
use crate::simulation::{BodyLoad, Notes, Simulation};

const NOTE: &str = "coefficients";

/// The statistics of one coefficient over the samples.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Spread {
    /// The value at the last step.
    pub last: f64,
    /// The mean.
    pub mean: f64,
    /// The standard deviation.
    pub std: f64,
    /// The lowest value.
    pub min: f64,
    /// The highest value.
    pub max: f64,
}

/// The force on one body divided by ρ U² A/2, with the reference values, in the case's units.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Coefficients {
    /// The coefficient along `drag_direction`.
    pub drag: Spread,
    /// The coefficient along `lift_direction`, in 2D and 3D.
    pub lift: Option<Spread>,
    /// The coefficient along `side_direction`, in 3D.
    pub side: Option<Spread>,
    /// The Strouhal number f L/U, for the frequency f of the force across the flow. It is `None`
    /// unless that force oscillates by 1 % of the drag or more, for two periods or more.
    pub strouhal: Option<f64>,
    /// The time of the first sample.
    pub from_time: f64,
    /// The number of samples.
    pub samples: usize,
    /// The reference speed U.
    pub speed: f64,
    /// The reference length L.
    pub length: f64,
    /// The reference area A. In 2D it is per unit depth.
    pub area: f64,
    /// The reference density ρ.
    pub density: f64,
    /// The unit vector along the drag.
    pub drag_direction: Vec<f64>,
    /// The unit vector along the lift.
    pub lift_direction: Vec<f64>,
    /// The cross product of the drag and lift directions, in 3D.
    pub side_direction: Vec<f64>,
}

/// The time series of the force coefficients. The series has its own sampling interval, so that no
/// output setting changes its statistics.
pub struct ForceRecord {
    pub wind: Wind,
    /// The number of steps between two samples.
    pub every: u64,
    /// One lattice unit of force, in the case's units.
    unit: f64,
    /// For each sample, its step and then the coefficients of each body.
    rows: Vec<f64>,
    /// The steps and the loads of the samples that the device has not yet returned.
    pending: Vec<(u64, Deferred<Vec<BodyLoad>>)>,
}

impl ForceRecord {
    pub fn new(simulation: &Simulation, notes: &Notes) -> Option<Self> {
        let case = simulation.case();
        let wind = Wind::of(simulation)?;
        // The default takes about 16 samples while the flow passes the body. An odd interval
        // averages out an odd-even oscillation.
        let default_interval =
            match (case.scales.length / wind.speed / case.level.units.dt / 16.0) as u64 {
                few @ ..4 => few | 1,
                many => many.min(95) | 7,
            };
        let every = case.diagnostics.forces_every.unwrap_or(default_interval);
        let unit = case.level.units.force(case.dimensions());
        let mut record = Self {
            wind,
            every,
            unit,
            rows: Vec::new(),
            pending: Vec::new(),
        };
        record.rows = notes.get(&record.note_name()).cloned().unwrap_or_default();
        Some(record)
    }

    fn row_length(&self) -> usize {
        1 + self.wind.bodies() * self.wind.axes.len()
    }

    /// The name of the samples in a checkpoint. The name has a hash of the reference values, so
    /// samples with other reference values are not restored.
    fn note_name(&self) -> String {
        let scales = self
            .wind
            .areas
            .iter()
            .chain([&self.wind.speed])
            .copied()
            .chain(self.wind.axes.iter().flat_map(DVec3::to_array));
        let text: Vec<String> = scales.map(crate::text::number).collect();
        format!("{NOTE} {:08x}", crc32fast::hash(text.join(" ").as_bytes()))
    }

    /// Advances by `steps` steps, and requests the samples among them without waiting for a GPU.
    pub fn advance(&mut self, simulation: &mut Simulation, steps: u64) -> Result<()> {
        let end = simulation.steps() + steps;
        while simulation.steps() < end {
            let next = (simulation.steps() + 1).next_multiple_of(self.every);
            simulation.advance(next.min(end) - simulation.steps())?;
            if next <= end {
                self.pending.push((next, simulation.request_body_loads()?));
            }
        }
        Ok(())
    }

    /// Waits for all pending samples, and appends them to the series.
    pub fn collect(&mut self) -> Result<()> {
        self.collect_until(u64::MAX)
    }

    /// Waits for the pending samples up to `last_step`, and appends them to the series.
    pub fn collect_until(&mut self, last_step: u64) -> Result<()> {
        let count = self.pending.partition_point(|&(step, _)| step <= last_step);
        for (step, loads) in self.pending.drain(..count) {
            self.rows.push(step as f64);
            for (body, load) in loads()?.into_iter().enumerate().take(self.wind.bodies()) {
                self.rows.extend(
                    self.wind
                        .coefficients(body, &(load.force * self.unit).to_array()),
                );
            }
        }
        Ok(())
    }

    /// Saves the samples in `notes`, for a checkpoint.
    pub fn save(&mut self, notes: &mut Notes) -> Result<()> {
        self.collect()?;
        notes.insert(self.note_name(), self.rows.clone());
        Ok(())
    }

    /// The statistics of each body, over the samples from `first_step` on. If there is no such
    /// sample, the present state serves as the only one.
    pub fn conclude(
        &mut self,
        simulation: &mut Simulation,
        first_step: u64,
    ) -> Result<Vec<Coefficients>> {
        self.collect()?;
        let forces = simulation.forces()?;
        let case = simulation.case();
        let wind = &self.wind;
        let of_bodies = forces
            .iter()
            .enumerate()
            .flat_map(|(body, load)| wind.coefficients(body, &load.force));
        let now: Vec<f64> = std::iter::once(simulation.steps() as f64)
            .chain(of_bodies)
            .collect();
        let mut rows: Vec<&[f64]> = self
            .rows
            .chunks_exact(self.row_length())
            .filter(|row| row[0] >= first_step as f64)
            .collect();
        if rows.is_empty() {
            rows.push(&now);
        }
        let dimensions = wind.axes.len();
        let describe = |(body, &area): (usize, &f64)| {
            let series = |axis: usize| {
                rows.iter()
                    .map(|row| [row[0], row[1 + body * dimensions + axis]])
                    .collect::<Vec<_>>()
            };
            let spreads: Vec<Spread> = (0..dimensions)
                .map(|axis| Spread::of(&series(axis), now[1 + body * dimensions + axis]))
                .collect();
            let transverse_axis =
                (1..dimensions).max_by(|&a, &b| spreads[a].std.total_cmp(&spreads[b].std));
            let period = transverse_axis
                .filter(|&axis| spreads[axis].std > 0.01 * spreads[0].mean.abs())
                .and_then(|axis| period(&series(axis), &spreads[axis]))
                // An odd-even oscillation crosses the mean at every other sample, and is not vortex
                // shedding.
                .filter(|&steps| steps > 2.5 * self.every as f64);
            let direction = |axis: usize| {
                wind.axes
                    .get(axis)
                    .map_or(Vec::new(), |axis| axis.to_array()[..dimensions].to_vec())
            };
            Coefficients {
                drag: spreads[0],
                lift: spreads.get(1).copied(),
                side: spreads.get(2).copied(),
                strouhal: period
                    .map(|steps| case.scales.length / (steps * case.level.units.dt * wind.speed)),
                from_time: rows[0][0] * case.level.units.dt,
                samples: rows.len(),
                speed: wind.speed,
                length: case.scales.length,
                area,
                density: wind.density,
                drag_direction: direction(0),
                lift_direction: direction(1),
                side_direction: direction(2),
            }
        };
        Ok(wind.areas.iter().enumerate().map(describe).collect())
    }
}

impl Spread {
    /// `series` has points of `[step, value]`.
    fn of(series: &[[f64; 2]], last: f64) -> Self {
        let values = || series.iter().map(|point| point[1]);
        let count = series.len() as f64;
        let mean = values().sum::<f64>() / count;
        let std = (values().map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt();
        Self {
            last,
            mean,
            std,
            min: values().fold(f64::INFINITY, f64::min),
            max: values().fold(f64::NEG_INFINITY, f64::max),
        }
    }
}

/// The mean time between upward crossings of the mean. A crossing counts only after the signal has
/// been well below the mean, so that ripples do not count.
fn period(series: &[[f64; 2]], spread: &Spread) -> Option<f64> {
    let mut crossings = Vec::new();
    let mut was_low = false;
    for (&[before, low], &[after, high]) in series.iter().zip(&series[1..]) {
        was_low |= low < spread.mean - 0.5 * spread.std;
        if was_low && low < spread.mean && high >= spread.mean {
            crossings.push(before + (after - before) * (spread.mean - low) / (high - low));
            was_low = false;
        }
    }
    (crossings.len() >= 3)
        .then(|| (crossings[crossings.len() - 1] - crossings[0]) / (crossings.len() - 1) as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rippled_wave_has_its_own_period_and_a_drift_has_none() {
        let period_of = |signal: fn(f64) -> f64| {
            let series: Vec<_> = (0..4000)
                .map(|step| [f64::from(step), signal(f64::from(step))])
                .collect();
            period(&series, &Spread::of(&series, 0.0))
        };
        let found = period_of(|t| 3.0 + (t / 60.0).sin() + 0.1 * (t * 1.3).sin()).unwrap();
        assert!(
            (found / (60.0 * std::f64::consts::TAU) - 1.0).abs() < 3e-3,
            "{found}"
        );
        assert_eq!(period_of(|t| (-t / 900.0).exp()), None);
    }
}
