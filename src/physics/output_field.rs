//! The quantities that have a value in every cell.

use super::{Model, TEMPERATURE};
use crate::geometry::AXES;
use crate::kernel::FieldId;

/// A quantity with a value in every cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Field {
    /// Mass per volume.
    Density,
    /// The velocity, with one component for each axis.
    Velocity,
    /// The pressure, relative to the pressure of the fluid at rest.
    Pressure,
    /// The magnitude of the velocity.
    Speed,
    /// The curl of the velocity: one component in 2D, three in 3D.
    Vorticity,
    /// The mask of solid cells: 1 in bodies, and 0 in the fluid.
    Solid,
    /// The symmetric tensor (∂u/∂x + its transpose)/2, from each cell's own populations.
    StrainRate,
    /// The dissipation rate 2 ν S:S. The viscosity ν includes any eddy viscosity.
    Dissipation,
    /// (Ω:Ω - S:S)/2, which is positive where rotation outweighs strain.
    QCriterion,
    /// In 2D, the ψ with u = ∂ψ/∂y and v = -∂ψ/∂x that is 0 in the lower left corner.
    StreamFunction,
    /// The mean velocity over the samples of `[average]`.
    MeanVelocity,
    /// The symmetric tensor of the covariances of the velocity over the samples of `[average]`.
    ReynoldsStress,
    /// The temperature of a gas, or the scalar temperature that the flow transports.
    Temperature,
    /// The speed divided by the local speed of sound.
    Mach,
    /// The viscous stress tensor: the mean of its values before and after the collision.
    Stress,
    /// The conductive heat flux: the mean of its values before and after the collision.
    HeatFlux,
}

/// The properties of a case that decide which fields it has.
#[derive(Clone, Copy, Debug)]
pub struct Capabilities {
    pub dimensions: usize,
    pub has_average: bool,
    pub has_heat: bool,
    /// Whether the grid is uniform, so that all cells are cubes of one size.
    pub is_uniform_grid: bool,
}

pub const FIELDS: [(&str, Field); 16] = [
    ("density", Field::Density),
    ("velocity", Field::Velocity),
    ("pressure", Field::Pressure),
    ("speed", Field::Speed),
    ("vorticity", Field::Vorticity),
    ("solid", Field::Solid),
    ("strain_rate", Field::StrainRate),
    ("dissipation", Field::Dissipation),
    ("q_criterion", Field::QCriterion),
    ("stream_function", Field::StreamFunction),
    ("mean_velocity", Field::MeanVelocity),
    ("reynolds_stress", Field::ReynoldsStress),
    ("temperature", Field::Temperature),
    ("mach", Field::Mach),
    ("stress", Field::Stress),
    ("heat_flux", Field::HeatFlux),
];

/// The independent components of a symmetric tensor, in the order in which they are stored.
pub fn tensor_components(dimensions: usize) -> &'static [[usize; 2]] {
    match dimensions {
        1 => &[[0, 0]],
        2 => &[[0, 0], [1, 1], [0, 1]],
        _ => &[[0, 0], [1, 1], [2, 2], [0, 1], [1, 2], [0, 2]],
    }
}

impl Field {
    /// The field's name in a case file.
    pub fn name(self) -> &'static str {
        FIELDS
            .iter()
            .find(|(_, field)| *field == self)
            .map_or("", |(name, _)| name)
    }

    /// Every field.
    pub fn all() -> impl Iterator<Item = Self> {
        FIELDS.into_iter().map(|(_, field)| field)
    }

    /// The name of every field.
    pub(crate) fn names() -> Vec<&'static str> {
        FIELDS.iter().map(|(name, _)| *name).collect()
    }

    /// The names of the components, or none if the field is a scalar in a domain with this many
    /// axes.
    pub fn component_names(self, dimensions: usize) -> &'static [&'static str] {
        match (self, dimensions) {
            (Self::Velocity | Self::MeanVelocity | Self::HeatFlux, _) | (Self::Vorticity, 3) => {
                &AXES[..dimensions.min(3)]
            }
            (Self::StrainRate | Self::ReynoldsStress | Self::Stress, 1) => &["xx"],
            (Self::StrainRate | Self::ReynoldsStress | Self::Stress, 2) => &["xx", "yy", "xy"],
            (Self::StrainRate | Self::ReynoldsStress | Self::Stress, _) => {
                &["xx", "yy", "zz", "xy", "yz", "xz"]
            }
            _ => &[],
        }
    }

    /// Returns the problem and a remedy if a case cannot have this field.
    pub(crate) fn why_unavailable(
        self,
        capabilities: Capabilities,
    ) -> Option<(String, &'static str)> {
        let Capabilities {
            dimensions,
            has_average,
            has_heat,
            is_uniform_grid,
        } = capabilities;
        let (reason, remedy) = match self {
            Self::Vorticity | Self::QCriterion if dimensions == 1 => {
                ("a 1D flow has no rotation", "choose \"velocity\"")
            }
            Self::StreamFunction if dimensions != 2 => {
                ("only a 2D flow has one", "choose \"velocity\"")
            }
            Self::StreamFunction if !is_uniform_grid => {
                ("it needs square cells", "choose \"velocity\"")
            }
            Self::MeanVelocity | Self::ReynoldsStress if !has_average => (
                "the case takes no averages",
                "add an [average] table, with the step to `start` at",
            ),
            Self::Temperature | Self::HeatFlux if !has_heat => {
                ("the fluid has no temperature", "set `model.thermal`")
            }
            _ => return None,
        };
        Some((format!("cannot be {}: {reason}", self.name()), remedy))
    }
}

/// A built-in field, or a scalar that a registered method declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputField {
    BuiltIn(Field),
    /// The value of the scalar whose populations are in this declared field.
    Scalar(FieldId),
}

impl OutputField {
    /// The scalars that the methods of `model` declare. The scalar temperature is left out, because
    /// it is a built-in field.
    pub fn declared_in(model: &Model) -> impl Iterator<Item = Self> {
        model
            .scalars()
            .filter(|scalar| scalar.field != TEMPERATURE)
            .map(|scalar| Self::Scalar(scalar.field))
    }

    /// The name of the field in a case file and in output files.
    pub fn name(self) -> &'static str {
        match self {
            Self::BuiltIn(field) => field.name(),
            Self::Scalar(FieldId(name)) => name,
        }
    }

    /// The names of the components. The list is empty if the field has one value in each cell.
    pub fn component_names(self, dimensions: usize) -> &'static [&'static str] {
        match self {
            Self::BuiltIn(field) => field.component_names(dimensions),
            Self::Scalar(_) => &[],
        }
    }

    pub fn built_in(self) -> Option<Field> {
        match self {
            Self::BuiltIn(field) => Some(field),
            Self::Scalar(_) => None,
        }
    }
}

impl From<Field> for OutputField {
    fn from(field: Field) -> Self {
        Self::BuiltIn(field)
    }
}

impl PartialEq<Field> for OutputField {
    fn eq(&self, field: &Field) -> bool {
        self.built_in() == Some(*field)
    }
}
