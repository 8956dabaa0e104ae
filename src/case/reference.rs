//! Reads `[reference]`: the values that the dimensionless numbers of a case refer to.

use super::Case;
use super::input::{Entry, Table};
use crate::error::Result;

use crate::physics::ReferenceValues;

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

    /// Returns the kinematic viscosity from `fluid.viscosity`, `fluid.reynolds` or `fluid.knudsen`,
    /// and the entry that gave it. `fluid.knudsen` needs the `thermal_speed` √(p/ρ), which is known
    /// only after dt is.
    pub(super) fn viscosity<'a>(
        &self,
        fluid: &Table<'a>,
        thermal_speed: Option<f64>,
    ) -> Result<(f64, Entry<'a>)> {
        for keys in [
            ["viscosity", "reynolds"],
            ["viscosity", "knudsen"],
            ["reynolds", "knudsen"],
        ] {
            fluid.at_most_one(keys, "the viscosity")?;
        }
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
    /// `reference.speed`, or else the speed of a uniform inlet, in the case's units.
    pub(crate) fn wind_speed(&self) -> Option<f64> {
        self.reference.wind_speed(&self.level)
    }
}
