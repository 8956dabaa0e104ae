//! Drag and lift coefficients, their statistics over time, and the Strouhal number.

use glam::DVec3;

use super::Wind;
use crate::backend::Deferred;
use crate::error::Result;
use crate::simulation::{Notes, Simulation};

const NOTE: &str = "coefficients";

/// One coefficient over the samples.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Spread {
    /// At the last step.
    pub last: f64,
    /// The mean.
    pub mean: f64,
    /// The standard deviation.
    pub std: f64,
    /// The lowest.
    pub min: f64,
    /// The highest.
    pub max: f64,
}

/// The force on one body over ρ U² A/2, and what that refers to, in the case's units.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Coefficients {
    /// Along `drag_direction`.
    pub drag: Spread,
    /// Along `lift_direction`, in 2D and 3D.
    pub lift: Option<Spread>,
    /// Along the cross product of the two, in 3D.
    pub side: Option<Spread>,
    /// f L/U for the frequency f of the force across the flow, if that swings by 1 % of the drag or more, for two periods or more.
    pub strouhal: Option<f64>,
    /// The time of the first sample.
    pub from_time: f64,
    /// The number of samples.
    pub samples: usize,
    /// U.
    pub speed: f64,
    /// L.
    pub length: f64,
    /// A. In 2D it is per unit depth.
    pub area: f64,
    /// ρ.
    pub density: f64,
    /// A vector of length 1.
    pub drag_direction: Vec<f64>,
    /// Likewise.
    pub lift_direction: Vec<f64>,
    /// Likewise, in 3D.
    pub side_direction: Vec<f64>,
}

/// The coefficients at a stride of their own, so that no output changes their statistics.
pub struct ForceRecord {
    pub wind: Wind,
    pub every: u64,
    /// One lattice unit of force.
    unit: f64,
    /// For each sample, its step and then the coefficients of each body.
    rows: Vec<f64>,
    pending: Vec<(u64, Deferred<Vec<[DVec3; 2]>>)>,
}

impl ForceRecord {
    pub fn new(simulation: &Simulation, notes: &Notes) -> Option<Self> {
        let case = simulation.case();
        let wind = Wind::of(simulation)?;
        // About 16 samples while the flow passes the body. An odd stride averages out a mode that flips at each step.
        let usual = match (case.scales.length / wind.speed / case.level.units.dt / 16.0) as u64 {
            few @ ..4 => few | 1,
            many => many.min(95) | 7,
        };
        let every = case.diagnostics.forces_every.unwrap_or(usual);
        let unit = case.level.units.force(case.dimensions());
        let mut record = Self {
            wind,
            every,
            unit,
            rows: Vec::new(),
            pending: Vec::new(),
        };
        record.rows = notes.get(&record.note()).cloned().unwrap_or_default();
        Some(record)
    }

    fn width(&self) -> usize {
        1 + self.wind.bodies() * self.wind.axes.len()
    }

    /// Samples that refer to something else are not taken up again.
    fn note(&self) -> String {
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

    /// Takes `steps` steps, and the samples among them without waiting for a GPU.
    pub fn advance(&mut self, simulation: &mut Simulation, steps: u64) -> Result<()> {
        let end = simulation.steps() + steps;
        while simulation.steps() < end {
            let next = (simulation.steps() + 1).next_multiple_of(self.every);
            simulation.advance(next.min(end) - simulation.steps())?;
            if next <= end {
                self.pending.push((next, simulation.request_loads()?));
            }
        }
        Ok(())
    }

    /// Waits for the samples that are on their way.
    pub fn collect(&mut self) -> Result<()> {
        for (step, loads) in std::mem::take(&mut self.pending) {
            self.rows.push(step as f64);
            for (body, [force, _]) in loads()?.into_iter().enumerate().take(self.wind.bodies()) {
                self.rows.extend(
                    self.wind
                        .coefficients(body, &(force * self.unit).to_array()),
                );
            }
        }
        Ok(())
    }

    pub fn mark(&mut self, notes: &mut Notes) -> Result<()> {
        self.collect()
            .map(|()| notes.extend([(self.note(), self.rows.clone())]))
    }

    /// For each body, over the samples from `first_step` on. Without any, the present state stands for them.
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
            .chunks_exact(self.width())
            .filter(|row| row[0] >= first_step as f64)
            .collect();
        rows.extend(rows.is_empty().then_some(&now[..]));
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
            let swinging =
                (1..dimensions).max_by(|&a, &b| spreads[a].std.total_cmp(&spreads[b].std));
            let period = swinging
                .filter(|&axis| spreads[axis].std > 0.01 * spreads[0].mean.abs())
                .and_then(|axis| period(&series(axis), &spreads[axis]))
                // A force that flips at each step passes its mean at every other sample.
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

/// The mean time between upward passes through the mean. A pass counts only after the signal has been well
/// below the mean, so that ripples do not.
fn period(series: &[[f64; 2]], spread: &Spread) -> Option<f64> {
    let mut passes = Vec::new();
    let mut was_low = false;
    for (&[before, low], &[after, high]) in series.iter().zip(&series[1..]) {
        was_low |= low < spread.mean - 0.5 * spread.std;
        if was_low && low < spread.mean && high >= spread.mean {
            passes.push(before + (after - before) * (spread.mean - low) / (high - low));
            was_low = false;
        }
    }
    (passes.len() >= 3).then(|| (passes[passes.len() - 1] - passes[0]) / (passes.len() - 1) as f64)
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
