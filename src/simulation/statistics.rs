//! Sums and extreme values over the fluid cells.

use super::Simulation;
use super::divergence::FlowSummaries;
use super::parallel::request;
use super::quantity::{Quantity, Variable};
use crate::backend::{Deferred, Summary};
use crate::error::Result;
use crate::physics::{Heat, Level};

/// Sums, means and extreme values over all fluid cells, in the units of the case.
///
/// [`Simulation::statistics`] measures them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Statistics {
    /// The mass of the fluid. In 2D this is the mass per unit depth.
    pub mass: f64,
    /// The mean kinetic energy per unit mass, |u|²/2.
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
    /// The coordinates of the worst cell if the flow has diverged, and `None` otherwise.
    ///
    /// The flow has diverged if, in any fluid cell:
    ///
    /// - a value is not finite,
    /// - the density, or the temperature of a gas, is not positive,
    /// - the speed is higher than that of the longest lattice link, or
    /// - a scalar is outside the range that the case sets, by more than twice the width of that
    ///   range.
    pub diverged_at: Option<[usize; 3]>,
}

/// The reductions for the [`Statistics`] of one step, which a device may still be computing.
pub(crate) struct PendingStatistics {
    flow: Deferred<Vec<Summary>>,
    temperature: Option<Deferred<Summary>>,
}

/// The column of the temperature deviation in [`Quantity::Thermal`].
fn temperature_column(level: &Level) -> usize {
    Quantity::Thermal.column_of(level, Variable::DeltaTemperature)
}

impl Simulation {
    /// Measures the present state. The device reduces over every fluid cell, so the fields are not
    /// copied to the host.
    ///
    /// # Errors
    ///
    /// Fails if a device is lost. A flow that has diverged is not an error: see
    /// [`Statistics::diverged_at`].
    pub fn statistics(&mut self) -> Result<Statistics> {
        let pending = self.request_statistics()?;
        self.wait_for_statistics(pending)
    }

    /// Queues the reductions of [`Self::statistics`], without waiting for a GPU.
    pub(crate) fn request_statistics(&mut self) -> Result<PendingStatistics> {
        let has_heat = self.case.capabilities.has_heat;
        Ok(PendingStatistics {
            flow: self.ranks.summaries(&self.case, Quantity::Statistics)?,
            temperature: has_heat.then(|| self.summarize_temperature()).transpose()?,
        })
    }

    /// The statistics at the step of the request. If the flow had diverged at that step and has
    /// advanced since, then only the row of [`Statistics::diverged_at`] belongs to that step.
    pub(crate) fn wait_for_statistics(&mut self, pending: PendingStatistics) -> Result<Statistics> {
        let summaries = (pending.flow)()?;
        let temperature = pending.temperature.map(|wait| wait()).transpose()?;
        let level = &self.case.level;
        let units = level.units;
        let density_column = Quantity::Statistics.column_of(level, Variable::DeltaDensity);
        let velocity_columns = Quantity::Statistics.columns_of(level, Variable::Velocity);
        let speed_column = Quantity::Statistics.column_of(level, Variable::SquaredSpeed);
        let flow = FlowSummaries {
            delta_density: summaries[density_column],
            squared_speed: summaries[speed_column],
            delta_temperature: temperature.unwrap_or_default(),
        };
        let weight = self.total_weight();
        let mean = |summary: &Summary| summary.sum.value() / weight;
        let volume = if units.spacing.is_stretched() {
            weight
        } else {
            weight * units.spacing.volume([0; 3])
        };
        let scale = &self.case.level.model.temperature_scale;
        Ok(Statistics {
            temperature: temperature.map(|summary| {
                [
                    -summary.negated_min.value,
                    mean(&summary),
                    summary.max.value,
                ]
                .map(|delta_temperature| scale.temperature_of(delta_temperature))
            }),
            mass: (volume + volume * mean(&flow.delta_density))
                * units.density
                * units.dx.powi(self.case.dimensions() as i32),
            kinetic_energy: 0.5 * mean(&flow.squared_speed) * units.speed().powi(2),
            mean_velocity: summaries[velocity_columns]
                .iter()
                .map(|u| mean(u) * units.speed())
                .collect(),
            max_speed: flow.squared_speed.max.value.sqrt() * units.speed(),
            min_density: (1.0 - flow.delta_density.negated_min.value) * units.density,
            max_density: (1.0 + flow.delta_density.max.value) * units.density,
            diverged_at: self.find_divergence(&flow)?,
        })
    }

    /// The sum of the weights of the fluid cells in a weighted sum. A cell of a stretched grid
    /// counts with its volume, and any other cell counts once.
    pub(super) fn total_weight(&self) -> f64 {
        let level = &self.case.level;
        if !level.units.spacing.is_stretched() {
            return self.fluid_cells as f64;
        }
        // A stretched grid has no bodies.
        let length = |axis: usize| level.extent(axis) - level.units.spacing.0[axis].position(0.0);
        (0..3).map(length).product()
    }

    /// Reduces the temperature deviation over the fluid cells.
    fn summarize_temperature(&mut self) -> Result<Deferred<Summary>> {
        let summaries = self.ranks.summaries(&self.case, Quantity::Thermal)?;
        let column = temperature_column(&self.case.level);
        Ok(Box::new(move || Ok(summaries()?[column])))
    }

    /// The lowest and the highest temperature deviation, if the temperature is a scalar.
    pub(super) fn scalar_extremes(&mut self) -> Result<Option<[f64; 2]>> {
        if self.case.level.model.heat != Heat::Scalar {
            return Ok(None);
        }
        let summary = self.summarize_temperature()?()?;
        Ok(Some([-summary.negated_min.value, summary.max.value]))
    }

    /// Sets the limits beyond which a scalar has diverged, from the range of the case and the
    /// present state. A case with a time-dependent formula or a heat flux has no limits, because
    /// the scalar can then reach any value.
    pub(super) fn set_scalar_limits(&mut self) -> Result<()> {
        let bounds = self
            .case
            .level
            .model
            .scalar_range
            .limits()
            .filter(|_| !self.case.level.model.scalar_range.varies_in_time);
        self.scalar_limits = bounds
            .zip(self.scalar_extremes()?)
            .map(|(bounds, present)| {
                let low = bounds[0].min(present[0]);
                let high = bounds[1].max(present[1]);
                [low - 2.0 * (high - low), high + 2.0 * (high - low)]
            });
        Ok(())
    }

    /// Whether the flow of a `state` that has diverged is still valid, so that only the scalar has
    /// diverged.
    pub(crate) fn has_only_its_scalar_diverged(&self, state: &Statistics) -> bool {
        let is_slow = state.max_speed / self.case.level.units.speed()
            < 0.5 * self.case.level.model.max_speed();
        self.case.level.model.heat == Heat::Scalar
            && is_slow
            && state.min_density > 0.0
            && state.mass.is_finite()
    }

    /// The kinetic energy in each shell of wave numbers, in the case's units.
    pub(crate) fn shell_energies(&mut self) -> Result<Vec<f64>> {
        let subdomains = self.ranks.request(&self.case, request::ShellEnergies)?;
        let total = |shell: usize| {
            subdomains
                .iter()
                .map(|energies| energies[shell])
                .sum::<f64>()
                * self.case.level.units.speed().powi(2)
        };
        Ok((0..subdomains[0].len()).map(total).collect())
    }

    /// The mean of [`Field::Dissipation`](crate::Field::Dissipation) over the fluid, summed on the
    /// device.
    pub(crate) fn request_mean_dissipation(&mut self) -> Result<Deferred<f64>> {
        let summaries = self.ranks.summaries(&self.case, Quantity::Dissipation)?;
        let column = Quantity::Dissipation.column_of(&self.case.level, Variable::Dissipation);
        let cells = self.fluid_cells as f64;
        let unit = self.case.level.units.dissipation();
        Ok(Box::new(move || {
            Ok(summaries()?[column].sum.value() / cells * unit)
        }))
    }
}
