//! Where a field is among what a back end reads.

use std::ops::Range;

use super::solver::Quantity;
use crate::case::Case;
use crate::physics::{Field, tensor_components};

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
        let vector = case.dimensions();
        let tensor = tensor_components(case.dimensions()).len();
        let (quantity, columns, unit) = match field {
            Field::Density => (Quantity::Moments, 0..1, units.density),
            Field::Pressure if model.is_gas() => (Quantity::Thermal, 1..2, units.pressure()),
            Field::Pressure => (
                Quantity::Moments,
                0..1,
                model.sound_speed_squared() * units.pressure(),
            ),
            Field::Velocity | Field::Speed => (Quantity::Moments, 1..1 + vector, units.speed()),
            Field::StrainRate => (Quantity::Strain, 1..1 + tensor, units.dt.recip()),
            Field::Dissipation => (Quantity::Dissipation, 0..1, units.dissipation()),
            Field::MeanVelocity => (Quantity::Averages, 0..vector, units.speed()),
            Field::ReynoldsStress => (
                Quantity::Averages,
                vector..vector + tensor,
                units.speed().powi(2),
            ),
            Field::Temperature => (Quantity::Thermal, 0..1, model.temperature_scale.unit),
            Field::Mach => (Quantity::Thermal, 2..3, 1.0),
            Field::Stress => (Quantity::Fluxes, 0..tensor, units.pressure()),
            Field::HeatFlux => (
                Quantity::Fluxes,
                tensor..tensor + vector,
                model.temperature_scale.flux,
            ),
            Field::Vorticity | Field::QCriterion | Field::StreamFunction | Field::Solid => {
                (Quantity::Moments, 0..0, 0.0)
            }
        };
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
