//! Reads the body forces and the rotation of the frame.

use crate::case::input::{Entry, Table};
use crate::error::Result;
use crate::grid::Units;
use crate::physics::{Forcing, ForcingScheme};

const SCHEMES: [(&str, ForcingScheme); 4] = [
    ("second-order", ForcingScheme::SecondOrder),
    ("first-order", ForcingScheme::FirstOrder),
    ("forward-euler", ForcingScheme::ForwardEuler),
    ("equilibrium", ForcingScheme::Equilibrium),
];

impl Forcing {
    /// Returns `None` if the case has no force.
    pub(super) fn read(
        model: &Table<'_>,
        fluid: &Table<'_>,
        dimensions: usize,
        units: &Units,
        temperature_unit: f64,
    ) -> Result<Option<Self>> {
        let scheme = model
            .optional("forcing", |entry| entry.choice(&SCHEMES))?
            .unwrap_or(ForcingScheme::SecondOrder);
        let acceleration = fluid.optional("acceleration", |entry| {
            let per_step = entry
                .vector(dimensions)?
                .map(|component| component / units.acceleration());
            limited(
                entry,
                per_step,
                1.0,
                "adds more than one cell per step to the speed in one step",
            )
        })?;
        let rotation = fluid.optional("rotation", |entry| {
            let vector = entry.rotation(dimensions)?;
            limited(
                entry,
                vector.map(|rate| rate * units.dt),
                0.5,
                "turns the frame by more than half a radian in one step",
            )
        })?;
        let mut buoyancy = None;
        if fluid.get("gravity").or(fluid.get("expansion")).is_some() {
            let gravity = fluid
                .require(
                    "gravity",
                    ["[-9.81]", "[0, -9.81]", "[0, -9.81, 0]"][dimensions - 1],
                )?
                .vector(dimensions)?;
            let expansion = fluid.require("expansion", "3.4e-3")?.number()?;
            buoyancy =
                Some(gravity.map(|g| -expansion * temperature_unit * g / units.acceleration()));
        }
        let forces = [acceleration, rotation, buoyancy]
            .map(|vector| vector.filter(|vector| length(*vector) > 0.0));
        let [acceleration, rotation, buoyancy] = forces;
        Ok(forces.iter().any(Option::is_some).then_some(Self {
            scheme,
            acceleration,
            rotation,
            buoyancy,
        }))
    }
}

fn length(vector: [f64; 3]) -> f64 {
    glam::DVec3::from_array(vector).length()
}

fn limited(
    entry: &Entry<'_>,
    vector: [f64; 3],
    max_length: f64,
    problem: &str,
) -> Result<[f64; 3]> {
    if length(vector) <= max_length {
        Ok(vector)
    } else {
        Err(entry.error(problem, "lower it, or lower `run.dt`"))
    }
}
