//! `[reference]`: what the dimensionless numbers of a case refer to.

use glam::DVec3;

use super::Case;
use super::input::{Entry, Table};
use crate::error::Result;
use crate::grid::Face;
use crate::physics::{Condition, ReferenceValues};

pub(super) const KEYS: [&str; 5] = [
    "speed",
    "length",
    "area",
    "drag_direction",
    "lift_direction",
];

impl ReferenceValues {
    pub(super) fn read(root: &Table<'_>, dimensions: usize) -> Result<Self> {
        let table = root.section("reference", &KEYS)?;
        Ok(Self {
            speed: table.optional("speed", Entry::positive)?,
            length: table.optional("length", Entry::positive)?,
            area: table.optional("area", Entry::positive)?,
            drag_direction: table
                .optional("drag_direction", |entry| entry.direction(dimensions))?,
            lift_direction: table
                .optional("lift_direction", |entry| entry.direction(dimensions))?,
        })
    }

    /// The kinematic viscosity, from `fluid.viscosity`, `fluid.reynolds` or `fluid.knudsen`, and the key that gave it. The
    /// last needs √(p/ρ), which is not known before dt is.
    pub(super) fn viscosity<'a>(
        &self,
        fluid: &Table<'a>,
        thermal_speed: Option<f64>,
    ) -> Result<(f64, Entry<'a>)> {
        [
            ["viscosity", "reynolds"],
            ["viscosity", "knudsen"],
            ["reynolds", "knudsen"],
        ]
        .into_iter()
        .try_for_each(|keys| fluid.at_most_one(keys, "the viscosity"))?;
        if let Some(entry) = fluid.get("knudsen") {
            let length = self
                .length
                .ok_or_else(|| entry.error("needs a length", "give `length` under [reference]"))?;
            return Ok((
                entry.positive()? * thermal_speed.unwrap_or(0.0) * length,
                entry,
            ));
        }
        match (fluid.get("reynolds"), self.speed.zip(self.length)) {
            (Some(entry), Some((speed, length))) => Ok((speed * length / entry.positive()?, entry)),
            (Some(entry), None) => Err(entry.error(
                "needs a speed and a length",
                "give `speed` and `length` under [reference]",
            )),
            (None, _) => fluid
                .require("viscosity", "0.01")
                .and_then(|entry| Ok((entry.positive()?, entry))),
        }
    }
}

impl Case {
    fn first_inlet(&self) -> Option<(Face, Option<DVec3>)> {
        self.level
            .faces
            .iter()
            .find_map(|(face, condition)| match condition {
                Condition::Inlet { uniform, .. } => Some((face, *uniform)),
                _ => None,
            })
    }

    /// `reference.speed`, or else that of a uniform inlet, in the case's units.
    pub(crate) fn wind_speed(&self) -> Option<f64> {
        self.reference
            .speed
            .or_else(|| Some(self.first_inlet()?.1?.length() * self.level.units.speed()))
    }

    /// The directions of drag and of lift. Drag follows the first inlet or else the body force, and lift leads away from
    /// the ground, which is the one face that is a wall, or else is as near y as can be.
    pub(crate) fn wind_axes(&self) -> [DVec3; 2] {
        let inflow = self
            .first_inlet()
            .map(|(face, uniform)| uniform.map_or(face.inwards(), DVec3::normalize));
        let driven = self
            .level
            .model
            .acceleration()
            .and_then(|force| DVec3::from_array(force).try_normalize());
        let drag = self
            .reference
            .drag_direction
            .or(inflow)
            .or(driven)
            .unwrap_or(DVec3::X);
        let other = if self.dimensions() == 3 {
            DVec3::Z
        } else {
            DVec3::X
        };
        let mut walls = self
            .level
            .faces
            .iter()
            .filter(|(_, condition)| condition.is_wall());
        let ground = walls.next().filter(|_| walls.next().is_none());
        // A wall that the wind blows onto is no ground.
        let up = ground
            .map(|(face, _)| face.inwards())
            .filter(|up| up.dot(drag).abs() < 0.7)
            .unwrap_or(DVec3::Y);
        [
            drag,
            self.reference
                .lift_direction
                .unwrap_or(up.reject_from_normalized(drag).normalize_or(other) + 0.0),
        ]
    }
}
