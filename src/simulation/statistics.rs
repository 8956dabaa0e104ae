//! Sums and extremes over the fluid, and whether the flow is still sound.

use super::Simulation;
use super::parallel::request;
use super::quantity::Quantity;
use crate::backend::{ExactSum, Summary};
use crate::error::Result;
use crate::geometry::Region;
use crate::physics::Heat;

/// The state of all fluid cells in a few numbers, in the case's units.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Statistics {
    /// The mass of the fluid. In 2D it is per unit depth.
    pub mass: f64,
    /// The mean of |u|²/2.
    pub kinetic_energy: f64,
    /// The mean velocity along each axis.
    pub mean_velocity: Vec<f64>,
    /// The highest speed.
    pub max_speed: f64,
    /// The lowest density.
    pub min_density: f64,
    /// The highest density.
    pub max_density: f64,
    /// The lowest, the mean and the highest temperature, if the fluid has one.
    pub temperature: Option<[f64; 3]>,
    /// If the flow has diverged, a cell where it is worst. It has diverged once a value is not
    /// finite, a density or the temperature of a gas is not positive, a speed is above that of the longest link, or
    /// a scalar has left the range that the case sets by twice that range.
    pub diverged_at: Option<[usize; 3]>,
}

/// How a row of cells has gone wrong.
#[derive(Clone, Copy)]
enum Fault {
    NotFinite,
    NoMass,
    TooFast,
    /// The temperature is not finite, or that of a gas not positive.
    NoHeat,
    ScalarTooLow,
    ScalarTooHigh,
}

impl Simulation {
    /// Measures the present state. Every fluid cell is looked at, on the device.
    pub fn statistics(&mut self) -> Result<Statistics> {
        let summaries = self.ranks.summaries(&self.case, Quantity::Statistics)?;
        let units = self.case.level.units;
        let dimensions = self.case.dimensions();
        let cells = self.fluid_cells as f64;
        let density = &summaries[0];
        let square = &summaries[dimensions + 1];
        let delta_temperature = self
            .case
            .capabilities
            .has_heat
            .then(|| self.ranks.summaries(&self.case, Quantity::Thermal))
            .transpose()?
            .map(|thermal| thermal[0]);
        let heat = delta_temperature.unwrap_or_default();
        let sums = summaries
            .iter()
            .chain([&heat])
            .map(|summary| summary.sum.value());
        let (volume, means): (f64, Vec<f64>) = if units.spacing.is_stretched() {
            self.means_by_volume()?
        } else {
            (
                cells * units.spacing.volume([0; 3]),
                sums.map(|sum| sum / cells).collect(),
            )
        };
        let model = &self.case.level.model;
        Ok(Statistics {
            temperature: delta_temperature.map(|delta_temperature| {
                [
                    -delta_temperature.negated_min.value,
                    means[dimensions + 2],
                    delta_temperature.max.value,
                ]
                .map(|delta_temperature| model.temperature_scale.reading(delta_temperature))
            }),
            mass: (volume + volume * means[0]) * units.density * units.dx.powi(dimensions as i32),
            kinetic_energy: 0.5 * means[dimensions + 1] * units.speed().powi(2),
            mean_velocity: means[1..=dimensions]
                .iter()
                .map(|u| u * units.speed())
                .collect(),
            max_speed: square.max.value.sqrt() * units.speed(),
            min_density: (1.0 - density.negated_min.value) * units.density,
            max_density: (1.0 + density.max.value) * units.density,
            diverged_at: worst_row(model, density, square, heat, self.scalar_limits)
                .map(|(fault, row)| self.worst_cell(fault, row))
                .transpose()?,
        })
    }

    /// The lowest and the highest value of a scalar, less `fluid.temperature`.
    pub(super) fn scalar_extremes(&mut self) -> Result<Option<[f64; 2]>> {
        let thermal = (self.case.level.model.heat == Heat::Scalar)
            .then(|| self.ranks.summaries(&self.case, Quantity::Thermal));
        Ok(thermal
            .transpose()?
            .map(|thermal| [-thermal[0].negated_min.value, thermal[0].max.value]))
    }

    /// Sets the values at which a scalar has diverged, from the range of the case and the present state. A formula in t may
    /// bring any value, and so may a heat flux.
    pub(super) fn set_scalar_limits(&mut self) -> Result<()> {
        let bounds = self
            .case
            .level
            .model
            .scalar
            .limits()
            .filter(|_| !self.case.level.model.scalar.varies_in_time);
        self.scalar_limits = bounds
            .zip(self.scalar_extremes()?)
            .map(|(bounds, present)| {
                let low = bounds[0].min(present[0]);
                let high = bounds[1].max(present[1]);
                [low - 2.0 * (high - low), high + 2.0 * (high - low)]
            });
        Ok(())
    }

    /// Whether the flow of a `state` that has diverged is still valid, so that its scalar is at fault.
    pub(crate) fn has_only_its_scalar_diverged(&self, state: &Statistics) -> bool {
        let is_slow = state.max_speed / self.case.level.units.speed()
            < 0.5 * self.case.level.model.top_speed();
        self.case.level.model.heat == Heat::Scalar
            && is_slow
            && state.min_density > 0.0
            && state.mass.is_finite()
    }

    /// For cells of unequal size, on the host: the volume, and the means of ρ - 1, the velocity, its square and the temperature deviation.
    fn means_by_volume(&mut self) -> Result<(f64, Vec<f64>)> {
        let mesh = self.case.level.units.spacing;
        let mut total = 0.0;
        let mut sums = vec![0.0; self.case.dimensions() + 3];
        for piece in self.pieces(self.grid()) {
            let [flow, thermal] = [Quantity::Statistics, Quantity::Thermal]
                .map(|quantity| self.ranks.read(&self.case, quantity, piece)?());
            let flow = flow?;
            let thermal = thermal?;
            for ((cell, flow), thermal) in piece
                .cells()
                .zip(flow.chunks(sums.len() - 1))
                .zip(thermal.chunks(3))
            {
                total += mesh.volume(cell);
                for (sum, value) in sums.iter_mut().zip(flow.iter().chain(thermal)) {
                    *sum += value * mesh.volume(cell);
                }
            }
        }
        Ok((total, sums.into_iter().map(|sum| sum / total).collect()))
    }

    /// Σ |u(now) - u(before)| / Σ |u(now)| since the last call, as in Luo et al. (2011); or the same of T less that at
    /// rest, if that is larger.
    pub(crate) fn measure_change(&mut self) -> Result<f64> {
        let parts = self.ranks.request(&self.case, request::MeasureChange)?;
        let ratio = |kind: usize| {
            let [change, size] = [0, 1].map(|sum| {
                parts
                    .iter()
                    .map(|part| part[kind][sum])
                    .sum::<ExactSum>()
                    .value()
            });
            if change == 0.0 { 0.0 } else { change / size }
        };
        Ok([0, 1]
            .map(ratio)
            .into_iter()
            .map(f64::abs)
            .max_by(f64::total_cmp)
            .unwrap_or_default())
    }

    /// Whether [`Self::measure_change`] has a flow to compare with.
    pub(crate) fn has_earlier_flow(&self) -> bool {
        self.ranks.own.has_earlier()
    }

    /// The kinetic energy in each shell of wave numbers, in the case's units.
    pub(crate) fn shell_energies(&mut self) -> Result<Vec<f64>> {
        let parts = self.ranks.request(&self.case, request::ShellEnergies)?;
        let total = |shell: usize| {
            parts.iter().map(|part| part[shell]).sum::<f64>()
                * self.case.level.units.speed().powi(2)
        };
        Ok((0..parts[0].len()).map(total).collect())
    }

    /// The mean of [`Field::Dissipation`](crate::Field::Dissipation) over the fluid, summed on the device.
    pub(crate) fn mean_dissipation(&mut self) -> Result<f64> {
        let sum = self.ranks.summaries(&self.case, Quantity::Dissipation)?[0]
            .sum
            .value();
        Ok(sum / self.fluid_cells as f64 * self.case.level.units.dissipation())
    }

    fn worst_cell(&mut self, fault: Fault, [z, y]: [usize; 2]) -> Result<[usize; 3]> {
        let row = Region {
            start: [0, y, z],
            size: [self.case.level.size[0], 1, 1],
        };
        let quantity = if matches!(
            fault,
            Fault::NoHeat | Fault::ScalarTooLow | Fault::ScalarTooHigh
        ) {
            Quantity::Thermal
        } else {
            Quantity::Moments
        };
        let values = self.ranks.read(&self.case, quantity, row)?()?;
        let solids = self.solids(row, 0)?;
        let fluid = values
            .chunks(quantity.columns(&self.case.level))
            .enumerate()
            .filter(|&(x, _)| !solids.is_solid([x, y, z]));
        let square = |cell: &[f64]| cell[1..].iter().map(|u| u * u).sum::<f64>();
        let x = match fault {
            // What is not finite spreads evenly, so it began in the middle.
            Fault::NotFinite => {
                let broken: Vec<_> = fluid
                    .filter(|(_, cell)| !((cell[0] + square(cell)) as f32).is_finite())
                    .collect();
                broken.get(broken.len() / 2).copied()
            }
            Fault::NoMass | Fault::ScalarTooLow => fluid.min_by(|a, b| a.1[0].total_cmp(&b.1[0])),
            Fault::ScalarTooHigh => fluid.max_by(|a, b| a.1[0].total_cmp(&b.1[0])),
            Fault::NoHeat => fluid.min_by(|a, b| {
                (a.1[0].is_finite().cmp(&b.1[0].is_finite())).then(a.1[0].total_cmp(&b.1[0]))
            }),
            Fault::TooFast => fluid.max_by(|a, b| square(a.1).total_cmp(&square(b.1))),
        };
        Ok([x.map_or(0, |(x, _)| x), y, z])
    }
}

fn worst_row(
    model: &crate::physics::Model,
    density: &Summary,
    square: &Summary,
    delta_temperature: Summary,
    scalar_limits: Option<[f64; 2]>,
) -> Option<(Fault, [usize; 2])> {
    let faults = [
        (Fault::NotFinite, square.broken, square.broken.value > 0.0),
        (Fault::NotFinite, density.broken, density.broken.value > 0.0),
        (
            Fault::NoMass,
            density.negated_min,
            density.negated_min.value >= 1.0,
        ),
        (
            Fault::TooFast,
            square.max,
            square.max.value > model.top_speed().powi(2) + 1e-5,
        ),
        (
            Fault::NoHeat,
            delta_temperature.broken,
            delta_temperature.broken.value > 0.0,
        ),
        (
            Fault::NoHeat,
            delta_temperature.negated_min,
            model.is_gas() && delta_temperature.negated_min.value >= model.lattice.cs2,
        ),
        (
            Fault::ScalarTooLow,
            delta_temperature.negated_min,
            scalar_limits.is_some_and(|[low, _]| -delta_temperature.negated_min.value < low),
        ),
        (
            Fault::ScalarTooHigh,
            delta_temperature.max,
            scalar_limits.is_some_and(|[_, high]| delta_temperature.max.value > high),
        ),
    ];
    faults
        .into_iter()
        .find(|&(.., holds)| holds)
        .map(|(fault, peak, _)| (fault, peak.row))
}
