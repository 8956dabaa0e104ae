//! The quantities that a solver can read from each cell, and the variables that they consist of.

use std::ops::Range;

use crate::kernel::Pass;
use crate::model;
use crate::physics::{AVERAGES_SECTION, Heat, Level, SavedSection, tensor_components};

/// A set of variables that one read-back kernel computes for each cell, in lattice units.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Quantity {
    Moments,
    Velocity,
    Statistics,
    Strain,
    Dissipation,
    Thermal,
    Fluxes,
    Conduction,
    Totals,
    /// The value of each declared scalar.
    Scalars,
    /// The declared fields in the checkpoint section with this index in [`Level::saved_sections`].
    Section(usize),
    /// The flow at the last measurement of the residual.
    Earlier,
    /// The terms of the residual. Computing them replaces the earlier flow by the present flow.
    Change,
}

/// A variable within a [`Quantity`]. It takes one or more consecutive columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variable {
    /// ρ - 1.
    DeltaDensity,
    Velocity,
    Momentum,
    SquaredSpeed,
    Dissipation,
    StrainRate,
    /// The temperature deviation of [`Macroscopic`](crate::physics::Macroscopic).
    DeltaTemperature,
    /// The pressure minus the pressure of the fluid at rest.
    ExcessPressure,
    Mach,
    Stress,
    HeatFlux,
    /// The scalar temperature minus its origin.
    ScalarExcess,
    /// ρ κ.
    Conductivity,
    /// The reference density times the temperature deviation, in units of the scalar's range.
    /// Buoyancy acts on this variable.
    BuoyantMass,
    /// ρ (T - origin) for the scalar temperature T, in units of the scalar's range.
    ScalarAmount,
    Scalars,
    MeanVelocity,
    Covariance,
    /// |u - u_earlier|, and then |u|.
    VelocityChange,
    /// The change of the temperature since the earlier flow, and then the magnitude that the change
    /// is compared with.
    TemperatureChange,
    /// All the components of the checkpoint section with this index.
    Section(usize),
}

impl Variable {
    fn width(self, level: &Level) -> usize {
        match self {
            Self::DeltaDensity
            | Self::SquaredSpeed
            | Self::Dissipation
            | Self::DeltaTemperature
            | Self::ExcessPressure
            | Self::Mach
            | Self::ScalarExcess
            | Self::Conductivity
            | Self::BuoyantMass
            | Self::ScalarAmount => 1,
            Self::VelocityChange | Self::TemperatureChange => 2,
            Self::Velocity | Self::Momentum | Self::HeatFlux | Self::MeanVelocity => {
                level.dimensions()
            }
            Self::StrainRate | Self::Stress | Self::Covariance => {
                tensor_components(level.dimensions()).len()
            }
            Self::Scalars => level.model.scalars().count(),
            Self::Section(index) => section(level, index).width(),
        }
    }
}

/// The checkpoint section with this index.
pub fn section(level: &Level, index: usize) -> SavedSection {
    level.saved_sections().swap_remove(index)
}

impl Quantity {
    /// The components of the cell state. For most models they are f - w.
    pub const CELL_STATE: Self = Self::Section(0);

    /// The checkpoint section of this name, if the level has it.
    pub fn saved_as(level: &Level, name: &str) -> Option<Self> {
        level
            .saved_sections()
            .iter()
            .position(|section| section.name == name)
            .map(Self::Section)
    }

    /// The variables of the quantity, in the order of their columns.
    fn variables(self, level: &Level) -> Vec<Variable> {
        use Variable as V;
        match self {
            Self::Moments => vec![V::DeltaDensity, V::Velocity],
            Self::Velocity => vec![V::Velocity],
            Self::Statistics => vec![V::DeltaDensity, V::Velocity, V::SquaredSpeed],
            Self::Strain => vec![V::Dissipation, V::StrainRate],
            Self::Dissipation => vec![V::Dissipation],
            Self::Thermal => vec![V::DeltaTemperature, V::ExcessPressure, V::Mach],
            Self::Fluxes => vec![V::Stress, V::HeatFlux],
            Self::Conduction => vec![V::ScalarExcess, V::Conductivity],
            Self::Totals => vec![
                V::DeltaDensity,
                V::Momentum,
                V::BuoyantMass,
                V::ScalarAmount,
            ],
            Self::Scalars => vec![V::Scalars],
            Self::Section(index) if section(level, index).name == AVERAGES_SECTION => {
                vec![V::MeanVelocity, V::Covariance]
            }
            Self::Section(index) => vec![V::Section(index)],
            Self::Earlier if level.model.heat == Heat::None => vec![V::Velocity],
            Self::Earlier => vec![V::Velocity, V::DeltaTemperature],
            Self::Change if level.model.heat == Heat::None => vec![V::VelocityChange],
            Self::Change => vec![V::VelocityChange, V::TemperatureChange],
        }
    }

    /// Whether a sum of the quantity weights each cell of a stretched grid by its volume.
    pub fn is_weighted_by_volume(self) -> bool {
        matches!(self, Self::Statistics | Self::Thermal | Self::Totals)
    }

    /// The number of values for each cell.
    pub fn columns(self, level: &Level) -> usize {
        self.variables(level)
            .into_iter()
            .map(|variable| variable.width(level))
            .sum()
    }

    /// The columns that hold `variable`.
    pub fn columns_of(self, level: &Level, variable: Variable) -> Range<usize> {
        let mut first = 0;
        for own in self.variables(level) {
            if own == variable {
                return first..first + own.width(level);
            }
            first += own.width(level);
        }
        unreachable!("{self:?} has no {variable:?}")
    }

    /// The column of a `variable` that has only one.
    pub fn column_of(self, level: &Level, variable: Variable) -> usize {
        self.columns_of(level, variable).start
    }

    /// The kernel whose output columns are this quantity.
    pub fn read_back_pass(self, level: &Level) -> Pass {
        let model = &level.model;
        let storage = level.storage();
        match self {
            Self::Moments | Self::Statistics => {
                model::moments_pass(model, storage, self == Self::Statistics)
            }
            Self::Strain | Self::Dissipation => model::strain_pass(level, self == Self::Strain),
            Self::Thermal => model::thermal_pass(model, storage),
            Self::Fluxes => model::fluxes_pass(level),
            Self::Conduction => {
                let temperature = model
                    .temperature()
                    .expect("only a scalar temperature has a heat flow");
                model::conduction_pass(model, storage, temperature)
            }
            Self::Totals => model::totals_pass(model, storage),
            Self::Scalars => model::scalars_pass(model, storage),
            Self::Section(index) => model::read_section_pass(level, &section(level, index)),
            Self::Velocity => model::velocity_pass(level),
            Self::Earlier => model::read_earlier_flow_pass(level),
            Self::Change => model::change_pass(level),
        }
    }
}
