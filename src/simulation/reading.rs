//! Where a field is among what a back end reads.

use std::ops::Range;

use super::quantity::{Quantity, Variable};
use crate::case::Case;
use crate::physics::{AVERAGES_SECTION, Field};

/// Its components are `offset + unit * column`, in the case's units. A derived field names the columns that it is derived from.
#[derive(Clone)]
pub(super) struct Reading {
    pub quantity: Quantity,
    pub columns: Range<usize>,
    pub unit: f64,
    pub offset: f64,
}

impl Reading {
    pub fn of(case: &Case, field: Field) -> Self {
        let units = case.level.units;
        let model = &case.level.model;
        let averages =
            || Quantity::saved_as(&case.level, AVERAGES_SECTION).expect("the case takes averages");
        let (quantity, variable, unit) = match field {
            Field::Density => (Quantity::Moments, Variable::DeltaDensity, units.density),
            Field::Pressure if model.is_gas() => (
                Quantity::Thermal,
                Variable::ExcessPressure,
                units.pressure(),
            ),
            Field::Pressure => (
                Quantity::Moments,
                Variable::DeltaDensity,
                model.sound_speed_squared() * units.pressure(),
            ),
            Field::Velocity | Field::Speed => {
                (Quantity::Moments, Variable::Velocity, units.speed())
            }
            Field::StrainRate => (Quantity::Strain, Variable::StrainRate, units.dt.recip()),
            Field::Dissipation => (
                Quantity::Dissipation,
                Variable::Dissipation,
                units.dissipation(),
            ),
            Field::MeanVelocity => (averages(), Variable::MeanVelocity, units.speed()),
            Field::ReynoldsStress => (averages(), Variable::Covariance, units.speed().powi(2)),
            Field::Temperature => (
                Quantity::Thermal,
                Variable::DeltaTemperature,
                model.temperature_scale.unit,
            ),
            Field::Mach => (Quantity::Thermal, Variable::Mach, 1.0),
            Field::Stress => (Quantity::Fluxes, Variable::Stress, units.pressure()),
            Field::HeatFlux => (
                Quantity::Fluxes,
                Variable::HeatFlux,
                model.temperature_scale.flux,
            ),
            Field::Vorticity | Field::QCriterion | Field::StreamFunction | Field::Solid => {
                return Self {
                    quantity: Quantity::Moments,
                    columns: 0..0,
                    unit: 0.0,
                    offset: 0.0,
                };
            }
        };
        let columns = quantity.columns_of(&case.level, variable);
        let offset = match field {
            Field::Density => unit,
            Field::Pressure if model.is_gas() => model.pressure_over_density() * unit,
            Field::Temperature => model.temperature_scale.zero,
            _ => 0.0,
        };
        Self {
            quantity,
            columns,
            unit,
            offset,
        }
    }
}
