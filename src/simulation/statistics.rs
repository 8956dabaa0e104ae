//! Sums and extreme values over the fluid cells.

use super::Simulation;
use super::divergence::FlowSummaries;
use super::parallel::request;
use super::parallel::subdomain::{ChangeSums, FlowChange};
use super::quantity::{Quantity, Variable};
use crate::backend::{ExactSum, Summary};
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

/// Volume-weighted means over the fluid, in lattice units.
struct Means {
    /// The volume of the fluid.
    volume: f64,
    /// The mean of each column of [`Quantity::Statistics`].
    flow: Vec<f64>,
    delta_temperature: f64,
}

/// The column of the temperature deviation in [`Quantity::Thermal`].
fn temperature_column(level: &Level) -> usize {
    Quantity::Thermal.column_of(level, Variable::DeltaTemperature)
}

impl Simulation {
    /// Measures the present state. The device reduces over every fluid cell, so the fields are not
    /// copied to the host unless the grid is stretched.
    ///
    /// # Errors
    ///
    /// Fails if a device is lost. A flow that has diverged is not an error: see
    /// [`Statistics::diverged_at`].
    pub fn statistics(&mut self) -> Result<Statistics> {
        let summaries = self.ranks.summaries(&self.case, Quantity::Statistics)?;
        let temperature = if self.case.capabilities.has_heat {
            Some(self.summarize_temperature()?)
        } else {
            None
        };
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
        let means = if units.spacing.is_stretched() {
            self.means_by_volume()?
        } else {
            let cells = self.fluid_cells as f64;
            let mean = |summary: &Summary| summary.sum.value() / cells;
            Means {
                volume: cells * units.spacing.volume([0; 3]),
                flow: summaries.iter().map(mean).collect(),
                delta_temperature: mean(&flow.delta_temperature),
            }
        };
        let scale = &self.case.level.model.temperature_scale;
        Ok(Statistics {
            temperature: temperature.map(|summary| {
                [
                    -summary.negated_min.value,
                    means.delta_temperature,
                    summary.max.value,
                ]
                .map(|delta_temperature| scale.temperature_of(delta_temperature))
            }),
            mass: (means.volume + means.volume * means.flow[density_column])
                * units.density
                * units.dx.powi(self.case.dimensions() as i32),
            kinetic_energy: 0.5 * means.flow[speed_column] * units.speed().powi(2),
            mean_velocity: means.flow[velocity_columns]
                .iter()
                .map(|u| u * units.speed())
                .collect(),
            max_speed: flow.squared_speed.max.value.sqrt() * units.speed(),
            min_density: (1.0 - flow.delta_density.negated_min.value) * units.density,
            max_density: (1.0 + flow.delta_density.max.value) * units.density,
            diverged_at: self.find_divergence(&flow)?,
        })
    }

    /// Reduces the temperature deviation over the fluid cells.
    fn summarize_temperature(&mut self) -> Result<Summary> {
        let summaries = self.ranks.summaries(&self.case, Quantity::Thermal)?;
        Ok(summaries[temperature_column(&self.case.level)])
    }

    /// The lowest and the highest temperature deviation, if the temperature is a scalar.
    pub(super) fn scalar_extremes(&mut self) -> Result<Option<[f64; 2]>> {
        if self.case.level.model.heat != Heat::Scalar {
            return Ok(None);
        }
        let summary = self.summarize_temperature()?;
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

    /// Computes the means on the host, for a grid whose cells differ in size.
    fn means_by_volume(&mut self) -> Result<Means> {
        let level = &self.case.level;
        let spacing = level.units.spacing;
        let flow_width = Quantity::Statistics.columns(level);
        let thermal_width = Quantity::Thermal.columns(level);
        let temperature_column = temperature_column(level);
        let mut volume = 0.0;
        let mut flow_sums = vec![0.0; flow_width];
        let mut temperature_sum = 0.0;
        for piece in self.pieces(self.grid()) {
            let flow = self.ranks.read(&self.case, Quantity::Statistics, piece)?()?;
            let thermal = self.ranks.read(&self.case, Quantity::Thermal, piece)?()?;
            let columns = flow.chunks(flow_width).zip(thermal.chunks(thermal_width));
            for (cell, (flow, thermal)) in piece.cells().zip(columns) {
                let cell_volume = spacing.volume(cell);
                volume += cell_volume;
                for (sum, value) in flow_sums.iter_mut().zip(flow) {
                    *sum += value * cell_volume;
                }
                temperature_sum += thermal[temperature_column] * cell_volume;
            }
        }
        Ok(Means {
            volume,
            flow: flow_sums.into_iter().map(|sum| sum / volume).collect(),
            delta_temperature: temperature_sum / volume,
        })
    }

    /// The residual Σ |u(now) - u(before)| / Σ |u(now)| since the last call, as in Luo et al.
    /// (2011). If the same ratio for the temperature deviation is larger, that ratio is returned.
    pub(crate) fn measure_change(&mut self) -> Result<f64> {
        let subdomains = self.ranks.request(&self.case, request::MeasureChange)?;
        let ratio = |sums_of: fn(&FlowChange) -> ChangeSums| {
            let sums = || subdomains.iter().map(sums_of);
            let change = sums().map(|sums| sums.change).sum::<ExactSum>().value();
            let magnitude = sums().map(|sums| sums.magnitude).sum::<ExactSum>().value();
            if change == 0.0 {
                0.0
            } else {
                (change / magnitude).abs()
            }
        };
        let velocity = ratio(|change| change.velocity);
        let temperature = ratio(|change| change.temperature);
        Ok(std::cmp::max_by(velocity, temperature, f64::total_cmp))
    }

    /// Whether [`Self::measure_change`] has a flow to compare with.
    pub(crate) fn has_earlier_flow(&self) -> bool {
        self.ranks.own.has_earlier()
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
    pub(crate) fn mean_dissipation(&mut self) -> Result<f64> {
        let summaries = self.ranks.summaries(&self.case, Quantity::Dissipation)?;
        let column = Quantity::Dissipation.column_of(&self.case.level, Variable::Dissipation);
        let sum = summaries[column].sum.value();
        Ok(sum / self.fluid_cells as f64 * self.case.level.units.dissipation())
    }
}
