//! The options of the spectral collision.

use crate::case::input::{Entry, Table};
use crate::error::Result;
use crate::lattice::Lattice;
use crate::physics::{Collision, Spectral};

pub(super) const KEYS: &[&str] = &[
    "preset",
    "collision_time",
    "tau_21",
    "tau_30",
    "tau_31",
    "tau_40",
    "tau_41",
    "tau_42",
    "tau_50",
    "tau_51",
    "tau_52",
];

const EQUAL: [[f64; 3]; 4] = [[1.0; 3]; 4];
const SHAKHOV: [[f64; 3]; 4] = [[1.0; 3], [1.0, 1.5, 1.0], [1.0; 3], [1.0; 3]];
const MAXWELL: [[f64; 3]; 4] = [
    [1.0; 3],
    [2.0 / 3.0, 1.5, 1.0],
    [432.0 / 763.0, 6.0 / 7.0, 1.5],
    [864.0 / 1655.0, 108.0 / 163.0, 1.0],
];
const REDUCED: [[f64; 3]; 4] = [
    MAXWELL[0],
    MAXWELL[1],
    [432.0 / 763.0, 6.0 / 7.0, 6.0 / 7.0],
    MAXWELL[3],
];

pub(super) fn read(options: &Table<'_>, _: &Lattice, _: Option<f64>) -> Result<Collision> {
    let preset = options.optional("preset", |entry| {
        entry.choice(&[
            ("maxwell", MAXWELL),
            ("shakhov", SHAKHOV),
            ("reduced", REDUCED),
        ])
    })?;
    let mut times = preset.unwrap_or(EQUAL);
    for (order, traces) in
        (2..=5).flat_map(|order| (0..=order / 2).map(move |traces| (order, traces)))
    {
        let time = &mut times[order - 2][traces];
        *time = options
            .optional(&format!("tau_{order}{traces}"), Entry::positive)?
            .unwrap_or(*time);
    }
    let law = options.optional("collision_time", |entry| {
        entry.choice(&[("constant", false), ("inverse-density", true)])
    })?;
    Ok(Collision::Spectral(Spectral {
        times,
        follows_density: law.unwrap_or(preset.is_some()),
    }))
}

/// Takes in what `[fluid]` says of a gas, which only the spectral collision can follow. Returns the Prandtl number.
pub(super) fn adapt(
    collision: &mut Collision,
    fluid: &Table<'_>,
    lattice: &Lattice,
    [prandtl, internal, viscosity]: [f64; 3],
) -> Result<f64> {
    let given = |keys: &[&str]| keys.iter().find_map(|key| fluid.get(key));
    let Collision::Spectral(spectral) = collision else {
        let conduction =
            given(&["prandtl", "diffusivity"]).filter(|_| (prandtl - 1.0).abs() > 1e-9);
        return match conduction
            .or(given(&["bulk_viscosity"]))
            .or(given(&["internal_degrees"]).filter(|_| internal > 0.0))
        {
            Some(entry) => Err(entry.error(
                "is not free with one relaxation time",
                "remove it, or set `model.collision = \"spectral\"`",
            )),
            None => Ok(1.0),
        };
    };
    if given(&["prandtl", "diffusivity"]).is_some() {
        spectral.times[1][1] = prandtl.recip();
    }
    if let Some(entry) = fluid.get("bulk_viscosity") {
        if internal == 0.0 {
            return Err(entry.error(
                "needs molecules that store energy",
                "set `fluid.internal_degrees`, to 2 for air",
            ));
        }
        let dimensions = lattice.dimensions as f64;
        spectral.times[0][1] =
            entry.positive()? / viscosity * dimensions * (dimensions + internal) / (2.0 * internal);
    }
    match fluid
        .get("internal_degrees")
        .filter(|_| internal > 0.0 && lattice.factor.is_some())
    {
        Some(entry) => Err(entry.error(
            format!(
                "needs a second population, and {} keeps only moments",
                lattice.name
            ),
            "use D3Q103",
        )),
        None => Ok(spectral.times[1][1].recip()),
    }
}
