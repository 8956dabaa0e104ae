//! Reads the options of the spectral collision.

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

pub(super) fn read(options: &Table<'_>, _: &Lattice, _: Option<f64>) -> Result<Collision> {
    let preset = options.optional("preset", |entry| {
        entry.choice(&[
            ("maxwell", Spectral::MAXWELL),
            ("shakhov", Spectral::SHAKHOV),
            ("reduced", Spectral::REDUCED),
        ])
    })?;
    let mut times = preset.unwrap_or(Spectral::EQUAL);
    for (order, times) in (2..=5).zip(&mut times) {
        for (traces, time) in times.iter_mut().enumerate().take(order / 2 + 1) {
            let key = format!("tau_{order}{traces}");
            *time = options.optional(&key, Entry::positive)?.unwrap_or(*time);
        }
    }
    let law = options.optional("collision_time", |entry| {
        entry.choice(&[("constant", false), ("inverse-density", true)])
    })?;
    Ok(Collision::Spectral(Spectral {
        times,
        scales_with_inverse_density: law.unwrap_or(preset.is_some()),
    }))
}

/// Sets the relaxation times from the transport properties in `[fluid]`, and returns the Prandtl
/// number. Only the spectral collision can have a free Prandtl number, a bulk viscosity or internal
/// degrees of freedom, so the other collisions refuse those keys.
pub(super) fn apply_fluid(
    collision: &mut Collision,
    fluid: &Table<'_>,
    lattice: &Lattice,
    prandtl: f64,
    internal: f64,
    viscosity: f64,
) -> Result<f64> {
    let Collision::Spectral(spectral) = collision else {
        let conduction = fluid
            .first_of(&["prandtl", "diffusivity"])
            .filter(|_| (prandtl - 1.0).abs() > 1e-9);
        return match conduction
            .or(fluid.get("bulk_viscosity"))
            .or(fluid.get("internal_degrees").filter(|_| internal > 0.0))
        {
            Some(entry) => Err(entry.error(
                "cannot be chosen freely with one relaxation time",
                "remove it, or set `model.collision = \"spectral\"`",
            )),
            None => Ok(1.0),
        };
    };
    if fluid.first_of(&["prandtl", "diffusivity"]).is_some() {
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
