//! The boundary conditions at the faces of the domain.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec3;

use super::{BoundaryCondition, Sponge, TEMPERATURE};
use crate::formula::Formula;
use crate::grid::Face;
use crate::kernel::FieldId;

/// The boundary condition of the flow at a face, in lattice units. A velocity has one formula for
/// each axis.
#[derive(Clone, Debug)]
pub enum FaceCondition {
    RestingWall,
    MovingWall {
        velocity: Vec<Formula>,
    },
    /// A prescribed velocity. Where `opening` is 0, the face is a resting wall.
    Inlet {
        velocity: Vec<Formula>,
        opening: Option<Formula>,
        /// The velocity after any ramp, if it is uniform and steady.
        uniform: Option<DVec3>,
    },
    /// Maxwell's diffuse wall, which absorbs the populations that reach it and emits the same mass
    /// in equilibrium.
    Diffuse {
        velocity: Vec<Formula>,
    },
    /// The ghost cells hold fluid in equilibrium at this density and velocity.
    Fixed {
        density: Formula,
        velocity: Vec<Formula>,
    },
    /// Free slip, by specular reflection.
    FreeSlip,
    /// An open face. `pressure` is relative to the pressure of the fluid at rest. Without a
    /// pressure, the flow is copied across the face and the pressure is free.
    Outlet {
        pressure: Option<f64>,
    },
}

impl FaceCondition {
    pub fn velocity(&self) -> Option<&[Formula]> {
        match self {
            Self::MovingWall { velocity }
            | Self::Inlet { velocity, .. }
            | Self::Diffuse { velocity }
            | Self::Fixed { velocity, .. } => Some(velocity),
            Self::RestingWall | Self::FreeSlip | Self::Outlet { .. } => None,
        }
    }

    /// The condition that applies where `cell` touches `face`. An inlet is a resting wall outside
    /// its opening.
    pub fn at_cell(&self, face: Face, cell: [usize; 3]) -> &Self {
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

    /// Whether fluid passes through `face` with this condition. Fluid passes through a wall that
    /// moves along its normal.
    pub fn is_open(&self, face: Face) -> bool {
        match self {
            Self::MovingWall { velocity } => velocity[face.axis()].as_constant() != Some(0.0),
            Self::Inlet { .. } | Self::Fixed { .. } | Self::Outlet { .. } => true,
            Self::RestingWall | Self::Diffuse { .. } | Self::FreeSlip => false,
        }
    }

    /// The rank of the condition at edges and corners. The lowest number applies. Among equal
    /// numbers, x comes before y, and y before z.
    pub fn precedence(&self) -> u8 {
        match self {
            Self::RestingWall => 0,
            Self::MovingWall { .. } => 1,
            Self::Diffuse { .. } => 2,
            Self::Inlet { .. } | Self::Fixed { .. } => 3,
            Self::Outlet { .. } => 4,
            Self::FreeSlip => 5,
        }
    }
}

/// The boundary condition of a scalar, such as the temperature, at a face. A face without one has
/// no diffusive flux.
#[derive(Clone, Debug)]
pub enum ScalarCondition {
    /// A prescribed value.
    Dirichlet(Formula),
    /// A prescribed flux into the fluid.
    Neumann(Formula),
}

/// The condition at each face. A face without one is periodic.
#[derive(Clone, Debug, Default)]
pub struct Faces {
    pub conditions: [Option<FaceCondition>; 6],
    /// The condition of each scalar at each face. The temperature of a gas is listed as
    /// [`TEMPERATURE`] too.
    pub scalar_conditions: BTreeMap<(FieldId, Face), ScalarCondition>,
    /// For a face of a registered type, the link-wise condition that replaces the usual one of its
    /// [`FaceCondition`].
    pub link_conditions: [Option<Arc<dyn BoundaryCondition>>; 6],
    pub sponges: Vec<Sponge>,
}

impl Faces {
    pub fn get(&self, face: Face) -> Option<&FaceCondition> {
        self.conditions[face as usize].as_ref()
    }

    pub fn temperature_condition(&self, face: Face) -> Option<&ScalarCondition> {
        self.scalar_condition(TEMPERATURE, face)
    }

    pub fn scalar_condition(&self, scalar: FieldId, face: Face) -> Option<&ScalarCondition> {
        self.scalar_conditions.get(&(scalar, face))
    }

    /// The prescribed value of a scalar at `face`, if the face has a Dirichlet condition.
    pub fn scalar_value(&self, scalar: FieldId, face: Face) -> Option<&Formula> {
        match self.scalar_condition(scalar, face)? {
            ScalarCondition::Dirichlet(formula) => Some(formula),
            ScalarCondition::Neumann(_) => None,
        }
    }

    /// The prescribed temperature deviation at `face`, if the face has a Dirichlet condition.
    pub fn delta_temperature(&self, face: Face) -> Option<&Formula> {
        self.scalar_value(TEMPERATURE, face)
    }

    /// The faces that are not periodic.
    pub fn iter(&self) -> impl Iterator<Item = (Face, &FaceCondition)> {
        Face::ALL
            .into_iter()
            .filter_map(|face| Some((face, self.get(face)?)))
    }

    /// Turns each outflow into an outlet at the pressure of the fluid at rest, if the case has an
    /// inflow and no other face fixes the pressure.
    ///
    /// An outflow copies the pressure inside the domain, so it cannot supply the pressure drop that
    /// walls and bodies need, and the mass in the domain would grow. A free jet needs no such drop,
    /// and keeps the outflow of Yu, Luo and Girimaji (2006).
    pub(crate) fn fix_outflow_pressure(&mut self, has_bodies: bool) {
        let has =
            |kind: fn(&FaceCondition) -> bool| self.iter().any(|(_, condition)| kind(condition));
        let has_fixed_pressure = has(|kind| {
            matches!(
                kind,
                FaceCondition::Outlet { pressure: Some(_) } | FaceCondition::Fixed { .. }
            )
        });
        let has_inflow = self
            .iter()
            .any(|(face, condition)| condition.velocity().is_some() && condition.is_open(face));
        let is_free_jet = !has_bodies
            && !has(|kind| {
                kind.is_wall() || matches!(kind, FaceCondition::Inlet { opening: None, .. })
            });
        if !has_inflow || has_fixed_pressure || is_free_jet {
            return;
        }
        for condition in self.conditions.iter_mut().flatten() {
            if let FaceCondition::Outlet { pressure } = condition {
                *pressure = Some(0.0);
            }
        }
    }

    pub fn has_diffuse_wall(&self) -> bool {
        self.iter()
            .any(|(_, condition)| matches!(condition, FaceCondition::Diffuse { .. }))
    }

    /// Whether both faces are moving walls, and their velocities differ.
    pub fn move_differently(&self, first: Face, second: Face) -> bool {
        let (
            Some(FaceCondition::MovingWall { velocity: a }),
            Some(FaceCondition::MovingWall { velocity: b }),
        ) = (self.get(first), self.get(second))
        else {
            return false;
        };
        !a.iter().zip(b).all(|(a, b)| a.is_same_as(b))
    }

    /// Whether fluid can pass through any face.
    pub fn has_opening(&self) -> bool {
        self.iter().any(|(face, condition)| condition.is_open(face))
    }

    /// Whether a scalar can pass through any face.
    pub fn exchanges_heat(&self) -> bool {
        self.has_opening()
            || self
                .iter()
                .any(|(face, _)| self.temperature_condition(face).is_some())
    }

    pub fn free_slip_faces(&self) -> Vec<Face> {
        self.iter()
            .filter(|(_, condition)| matches!(condition, FaceCondition::FreeSlip))
            .map(|(face, _)| face)
            .collect()
    }

    /// Whether each axis is periodic.
    pub fn periodic(&self) -> [bool; 3] {
        std::array::from_fn(|axis| self.conditions[2 * axis].is_none())
    }
}
