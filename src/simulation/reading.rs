//! The location of each output field among the quantities that a back end reads.

use std::ops::Range;

use super::quantity::{Quantity, Variable};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::kernel::FieldId;
use crate::physics::{AVERAGES_SECTION, Field, OutputField};

/// How to get a field from a quantity. Each component is `offset + unit * column`, in the case's
/// units. The speed names the columns of the velocity, and a field that needs other cells names no
/// columns.
#[derive(Clone)]
pub(super) struct Reading {
    pub quantity: Quantity,
    pub columns: Range<usize>,
    pub unit: f64,
    pub offset: f64,
}

impl Reading {
    /// Fails if the case does not have `field`.
    pub fn of(case: &Case, field: OutputField) -> Result<Self> {
        match field {
            OutputField::BuiltIn(field) => match field.why_unavailable(case.capabilities) {
                Some((problem, remedy)) => {
                    Err(Error::input(format!("the field {problem}"), remedy))
                }
                None => Ok(Self::of_built_in(case, field)),
            },
            OutputField::Scalar(id) => Self::of_scalar(case, id),
        }
    }

    fn of_scalar(case: &Case, id: FieldId) -> Result<Self> {
        let Some(column) = case
            .level
            .model
            .scalars()
            .position(|scalar| scalar.field == id)
        else {
            return Err(Error::input(
                format!("no method of the case transports a scalar called {}", id.0),
                "choose another field",
            ));
        };
        Ok(Self {
            quantity: Quantity::Scalars,
            columns: column..column + 1,
            unit: 1.0,
            offset: 0.0,
        })
    }

    fn of_built_in(case: &Case, field: Field) -> Self {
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
