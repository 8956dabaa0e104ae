//! The boundary conditions at the faces of the domain.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec3;

use super::{BoundaryCondition, Sponge, TEMPERATURE};
use crate::formula::Formula;
use crate::grid::Face;
use crate::kernel::FieldId;

/// In lattice units. Velocities have one formula for each axis.
#[derive(Clone, Debug)]
pub enum Condition {
    RestingWall,
    MovingWall {
        velocity: Vec<Formula>,
    },
    /// Where `opening` is 0, the face is a resting wall.
    Inlet {
        velocity: Vec<Formula>,
        opening: Option<Formula>,
        /// The velocity after any ramp, if it is the same everywhere and always.
        uniform: Option<DVec3>,
    },
    /// Takes in what reaches it, and sends as much back in equilibrium: Maxwell's wall.
    Diffuse {
        velocity: Vec<Formula>,
    },
    /// Beyond it lies fluid in equilibrium.
    Fixed {
        density: Formula,
        velocity: Vec<Formula>,
    },
    /// A mirror.
    Slip,
    /// `pressure` is measured from that of the fluid at rest.
    /// Without it, the flow is copied across the face and the pressure floats.
    Outlet {
        pressure: Option<f64>,
    },
}

/// What a face does to the temperature. A face without one lets no heat through by conduction.
#[derive(Clone, Debug)]
pub enum ThermalCondition {
    Temperature(Formula),
    /// Into the fluid.
    Flux(Formula),
}

impl Condition {
    pub fn velocity(&self) -> Option<&[Formula]> {
        match self {
            Self::MovingWall { velocity }
            | Self::Inlet { velocity, .. }
            | Self::Diffuse { velocity }
            | Self::Fixed { velocity, .. } => Some(velocity),
            Self::RestingWall | Self::Slip | Self::Outlet { .. } => None,
        }
    }

    /// The condition where `cell` meets `face`, which is a wall beside the opening of an inlet.
    pub fn beside(&self, face: Face, cell: [usize; 3]) -> &Self {
        let mut point = cell.map(|index| index as f64 + 0.5);
        point[face.axis()] += if face.is_max() { 0.5 } else { -0.5 };
        match self {
            Self::Inlet {
                opening: Some(opening),
                ..
            } if opening.at(point, 0.0) == 0.0 => &Self::RestingWall,
            _ => self,
        }
    }

    pub fn is_wall(&self) -> bool {
        matches!(
            self,
            Self::RestingWall | Self::MovingWall { .. } | Self::Diffuse { .. }
        )
    }

    /// Whether the case lets fluid through `face` when that has this condition. A wall does if it moves along its normal.
    pub fn is_open(&self, face: Face) -> bool {
        match self {
            Self::MovingWall { velocity } => velocity[face.axis()].as_constant() != Some(0.0),
            Self::Inlet { .. } | Self::Fixed { .. } | Self::Outlet { .. } => true,
            Self::RestingWall | Self::Diffuse { .. } | Self::Slip => false,
        }
    }

    /// At an edge or a corner the lowest wins, and among equals x goes before y before z.
    pub fn precedence(&self) -> u8 {
        match self {
            Self::RestingWall => 0,
            Self::MovingWall { .. } => 1,
            Self::Diffuse { .. } => 2,
            Self::Inlet { .. } | Self::Fixed { .. } => 3,
            Self::Outlet { .. } => 4,
            Self::Slip => 5,
        }
    }
}

/// The condition at each face. A face without one is periodic.
#[derive(Clone, Debug, Default)]
pub struct Faces {
    pub conditions: [Option<Condition>; 6],
    /// The condition of each scalar at each face. The temperature of a gas is listed as [`TEMPERATURE`] too.
    pub scalar_conditions: BTreeMap<(FieldId, Face), ThermalCondition>,
    /// For a face of a registered type, the link-wise condition that replaces the usual one of its [`Condition`].
    pub link_conditions: [Option<Arc<dyn BoundaryCondition>>; 6],
    pub sponges: Vec<Sponge>,
}

impl Faces {
    pub fn get(&self, face: Face) -> Option<&Condition> {
        self.conditions[face as usize].as_ref()
    }

    pub fn heating(&self, face: Face) -> Option<&ThermalCondition> {
        self.scalar_condition(TEMPERATURE, face)
    }

    pub fn scalar_condition(&self, scalar: FieldId, face: Face) -> Option<&ThermalCondition> {
        self.scalar_conditions.get(&(scalar, face))
    }

    /// The value that `face` holds a scalar at, if it has a Dirichlet condition.
    pub fn scalar_value(&self, scalar: FieldId, face: Face) -> Option<&Formula> {
        match self.scalar_condition(scalar, face)? {
            ThermalCondition::Temperature(formula) => Some(formula),
            ThermalCondition::Flux(_) => None,
        }
    }

    /// The temperature that a face holds, if it does.
    pub fn delta_temperature(&self, face: Face) -> Option<&Formula> {
        self.scalar_value(TEMPERATURE, face)
    }

    /// The faces that are not periodic.
    pub fn iter(&self) -> impl Iterator<Item = (Face, &Condition)> {
        Face::ALL
            .into_iter()
            .filter_map(|face| Some((face, self.get(face)?)))
    }

    /// Makes each outflow an outlet at the pressure of rest, if fluid is blown in and no other face holds the pressure.
    ///
    /// An outflow copies the pressure inside, so it cannot supply the drop that walls and bodies need, and the domain would
    /// fill up. A free jet needs no such drop, and keeps the outflow of Yu, Luo and Girimaji (2006).
    pub(crate) fn hold_pressure(&mut self, has_bodies: bool) {
        let has = |kind: fn(&Condition) -> bool| self.iter().any(|(_, condition)| kind(condition));
        let is_held = has(|kind| {
            matches!(
                kind,
                Condition::Outlet { pressure: Some(_) } | Condition::Fixed { .. }
            )
        });
        let is_fed = self
            .iter()
            .any(|(face, condition)| condition.velocity().is_some() && condition.is_open(face));
        let is_free_jet = !has_bodies
            && !has(|kind| {
                kind.is_wall() || matches!(kind, Condition::Inlet { opening: None, .. })
            });
        for condition in self
            .conditions
            .iter_mut()
            .flatten()
            .filter(|_| is_fed && !is_held && !is_free_jet)
        {
            if let Condition::Outlet { pressure } = condition {
                *pressure = Some(0.0);
            }
        }
    }

    /// Whether fluid can pass through any face.
    pub fn has_opening(&self) -> bool {
        self.iter().any(|(face, condition)| condition.is_open(face))
    }

    /// Whether a scalar can pass through any face.
    pub fn exchanges_heat(&self) -> bool {
        self.has_opening() || self.iter().any(|(face, _)| self.heating(face).is_some())
    }

    pub fn slip(&self) -> Vec<Face> {
        self.iter()
            .filter(|(_, condition)| matches!(condition, Condition::Slip))
            .map(|(face, _)| face)
            .collect()
    }

    pub fn periodic(&self) -> [bool; 3] {
        std::array::from_fn(|axis| self.conditions[2 * axis].is_none())
    }
}
