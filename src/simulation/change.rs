//! How much the flow has changed since an earlier measurement, which the residual is made of.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Simulation;
use super::parallel::request;
use super::parallel::subdomain::Subdomain;
use super::quantity::{Quantity, Variable};
use crate::backend::{Deferred, ExactSum};
use crate::case::Case;
use crate::error::Result;

/// The place of the values of [`Quantity::Earlier`].
pub enum EarlierFlow {
    /// In a field of the solver. A case with `run.residual` has that field on `gpu` and `cpu`.
    InSolver { is_set: bool },
    /// On the host, cell by cell. This is empty until the residual has been measured.
    OnHost(Vec<f64>),
}

impl EarlierFlow {
    pub fn is_set(&self) -> bool {
        match self {
            Self::InSolver { is_set } => *is_set,
            Self::OnHost(values) => !values.is_empty(),
        }
    }

    pub fn forget(&mut self) {
        match self {
            Self::InSolver { is_set } => *is_set = false,
            Self::OnHost(values) => *values = Vec::new(),
        }
    }
}

/// How much the flow in one subdomain has changed since the last measurement.
#[derive(Default, Serialize, Deserialize)]
pub struct FlowChange {
    velocity: ChangeSums,
    temperature: ChangeSums,
}

/// The numerator and the denominator of the residual of one variable.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct ChangeSums {
    /// Σ |now - before| over the fluid cells.
    change: ExactSum,
    /// Σ |now| over the fluid cells.
    magnitude: ExactSum,
}

impl ChangeSums {
    /// Adds one cell, and replaces `before` by `now`. The magnitude counts from `origin`, and is at
    /// least `min_magnitude`.
    fn add(&mut self, now: &[f64], before: &mut [f64], origin: f64, min_magnitude: f64) {
        let squared_changes = now.iter().zip(&*before).map(|(a, b)| (a - b).powi(2));
        self.change.add(squared_changes.sum::<f64>().sqrt());
        let squares = now.iter().map(|value| (value - origin).powi(2));
        self.magnitude
            .add(squares.sum::<f64>().sqrt().max(min_magnitude));
        before.copy_from_slice(now);
    }
}

impl Subdomain {
    /// Compares the flow with the earlier flow, and then stores it as the new earlier flow.
    pub fn measure_change(&mut self, case: &Case) -> Result<Deferred<FlowChange>> {
        match &mut self.earlier {
            EarlierFlow::InSolver { is_set } => {
                *is_set = true;
                self.change_in_solver(case)
            }
            EarlierFlow::OnHost(values) => {
                let mut earlier = std::mem::take(values);
                let change = self.change_on_host(case, &mut earlier)?;
                self.earlier = EarlierFlow::OnHost(earlier);
                Ok(Box::new(|| Ok(change)))
            }
        }
    }

    fn change_in_solver(&mut self, case: &Case) -> Result<Deferred<FlowChange>> {
        let columns_of = |variable| Quantity::Change.columns_of(&case.level, variable);
        let velocity = columns_of(Variable::VelocityChange);
        let temperature = case
            .capabilities
            .has_heat
            .then(|| columns_of(Variable::TemperatureChange));
        let summaries = self
            .solver
            .summaries(&case.level, Quantity::Change, &self.solids)?;
        Ok(Box::new(move || {
            let summaries = summaries()?;
            let sums = |columns: Range<usize>| ChangeSums {
                change: summaries[columns.start].sum,
                magnitude: summaries[columns.start + 1].sum,
            };
            Ok(FlowChange {
                velocity: sums(velocity),
                temperature: temperature.map(sums).unwrap_or_default(),
            })
        }))
    }

    fn change_on_host(&mut self, case: &Case, earlier: &mut Vec<f64>) -> Result<FlowChange> {
        let level = &case.level;
        let moments = self.read_fluid(case, Quantity::Moments)?;
        let thermal = if case.capabilities.has_heat {
            Some(self.read_fluid(case, Quantity::Thermal)?)
        } else {
            None
        };
        let velocity_columns = Quantity::Moments.columns_of(level, Variable::Velocity);
        let temperature_column = Quantity::Thermal.column_of(level, Variable::DeltaTemperature);
        let earlier_velocity = Quantity::Earlier.columns_of(level, Variable::Velocity);
        let width = Quantity::Earlier.columns(level);
        let own = self.decomposition.own();
        earlier.resize(own.volume() * width, 0.0);
        // The magnitude of a scalar counts from its origin, so that the zero of the temperature
        // scale does not matter.
        let range = level.model.scalar_range;
        let origin = range.origin();
        let min_magnitude = (range.initial[1] - range.initial[0]) / 4.0;
        let at_rest = level.model.rest_delta_temperature();

        let mut sums = FlowChange::default();
        for (cell, before) in own.cells().zip(earlier.chunks_mut(width)) {
            if self.solids.is_solid(cell) {
                continue;
            }
            let (velocity_before, temperature_before) = before.split_at_mut(earlier_velocity.end);
            let velocity = &moments.at(cell)[velocity_columns.clone()];
            sums.velocity.add(velocity, velocity_before, 0.0, 0.0);
            if let Some(thermal) = &thermal {
                let temperature = thermal.at(cell)[temperature_column] - at_rest;
                sums.temperature
                    .add(&[temperature], temperature_before, origin, min_magnitude);
            }
        }
        Ok(sums)
    }
}

/// The residual of the changes in all `subdomains`.
fn residual(subdomains: &[FlowChange]) -> f64 {
    let ratio = |sums_of: fn(&FlowChange) -> ChangeSums| {
        let sums = || subdomains.iter().map(sums_of);
        let change = sums().map(|sums| sums.change).sum::<ExactSum>().value();
        let magnitude = sums().map(|sums| sums.magnitude).sum::<ExactSum>().value();
        if change == 0.0 && !magnitude.is_nan() {
            0.0
        } else {
            (change / magnitude).abs()
        }
    };
    let velocity = ratio(|change| change.velocity);
    let temperature = ratio(|change| change.temperature);
    std::cmp::max_by(velocity, temperature, f64::total_cmp)
}

impl Simulation {
    /// The residual Σ |u(now) - u(before)| / Σ |u(now)| since the last call, as in Luo et al.
    /// (2011). If the same ratio for the temperature deviation is larger, that ratio is returned.
    pub(crate) fn request_change(&mut self) -> Result<Deferred<f64>> {
        let subdomains = self
            .ranks
            .request_later(&self.case, request::MeasureChange)?;
        Ok(Box::new(|| Ok(residual(&subdomains()?))))
    }

    /// Whether [`Self::request_change`] has a flow to compare with.
    pub(crate) fn has_earlier_flow(&self) -> bool {
        self.ranks.own.earlier.is_set()
    }
}
