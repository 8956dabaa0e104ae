//! Reads `model.thermal` and the thermal keys of `[fluid]`.

use super::{FLUID_KEYS, MODEL_KEYS};
use crate::case::input::{Entry, Table};
use crate::error::Result;
use crate::formula::{Formula, Variables};
use crate::grid::Units;
use crate::lattice::Lattice;
use crate::physics::{Formulation, Heat, TemperatureScale};

impl TemperatureScale {
    /// Reads a formula for a temperature, and converts it to a formula for the temperature
    /// deviation.
    pub(in crate::case) fn formula(
        &self,
        entry: &Entry<'_>,
        variables: Variables,
        units: &Units,
    ) -> Result<Formula> {
        Ok(units
            .formula(entry, variables, self.unit)?
            .minus(self.zero / self.unit))
    }
}

/// The thermal properties of a fluid.
pub(super) struct Thermal {
    pub heat: Heat,
    pub temperature_scale: TemperatureScale,
    /// For a gas, the temperature at rest divided by the lattice temperature.
    pub ratio: Option<f64>,
    pub prandtl: f64,
}

/// The thermal keys of `[fluid]`, with whether each applies to a gas, and whether it applies to a
/// scalar.
const THERMAL_KEYS: [(&str, bool, bool); 9] = [
    ("temperature", true, true),
    ("prandtl", true, true),
    ("diffusivity", true, true),
    ("gravity", true, true),
    ("expansion", true, true),
    ("gas_constant", true, false),
    ("internal_degrees", true, false),
    ("bulk_viscosity", true, false),
    ("heat_capacity", false, true),
];

/// `needs_energy` says whether the lattice, the collision or the equilibrium exists only for a gas.
pub(super) fn read(
    root: &Table<'_>,
    lattice: &Lattice,
    formulation: Formulation,
    units: &Units,
    viscosity: f64,
    needs_energy: bool,
) -> Result<Thermal> {
    let model = root.section("model", &MODEL_KEYS)?;
    let fluid = root.section("fluid", &FLUID_KEYS)?;
    let gas = Heat::Gas {
        internal: fluid
            .optional("internal_degrees", read_degrees)?
            .unwrap_or(0.0),
    };
    let heat = model.optional("thermal", |entry| {
        match entry.choice(&[
            ("none", Heat::None),
            ("energy", gas),
            ("scalar", Heat::Scalar),
        ])? {
            Heat::None | Heat::Scalar if needs_energy => Err(entry.error(
                "must be \"energy\": this model conserves energy",
                "remove it",
            )),
            Heat::Scalar if !lattice.is_standard() => Err(entry.error(
                "can be \"scalar\" only on the standard lattices",
                "use D2Q9 or D3Q19, or choose \"energy\"",
            )),
            Heat::Gas { .. } if formulation == Formulation::Athermal => Err(entry.error(
                "cannot be \"energy\" in the athermal formulation",
                "choose \"pressure-based\" or \"density-based\"",
            )),
            Heat::Gas { .. }
                if formulation == Formulation::Plain
                    && lattice.degree < 7
                    && lattice.family.is_none() =>
            {
                Err(entry.error(
                    format!(
                        "cannot be \"energy\" on {}, which has too few velocities for a heat flux",
                        lattice.name
                    ),
                    "use D1Q7, D2V37 or D3Q103, set `model.formulation = \"pressure-based\"`, or \
                     choose \"scalar\"",
                ))
            }
            heat => Ok(heat),
        }
    })?;
    let heat = heat.unwrap_or(if needs_energy { gas } else { Heat::None });
    for (key, for_gas, for_scalar) in THERMAL_KEYS {
        let applies = for_gas && heat == gas || for_scalar && heat == Heat::Scalar;
        if !applies && let Some(entry) = fluid.get(key) {
            let kinds = [(for_scalar, "\"scalar\""), (for_gas, "\"energy\"")]
                .map(|(has_it, name)| has_it.then_some(name));
            let kinds: Vec<_> = kinds.into_iter().flatten().collect();
            return Err(entry.error(
                "does not apply to this fluid",
                format!(
                    "remove it, or set `model.thermal` to {}",
                    kinds.join(" or ")
                ),
            ));
        }
    }
    fluid.at_most_one(["prandtl", "diffusivity"], "the diffusion of heat")?;
    let prandtl = match fluid.optional("diffusivity", Entry::positive)? {
        Some(diffusivity) => viscosity * units.viscosity() / diffusivity,
        None if heat == Heat::Scalar => fluid.require("prandtl", "0.71")?.positive()?,
        None => fluid
            .optional("prandtl", Entry::positive)?
            .unwrap_or(if formulation.has_entropy() { 0.71 } else { 1.0 }),
    };
    if heat != gas {
        let zero = fluid.optional("temperature", Entry::number)?;
        let capacity = fluid.optional("heat_capacity", Entry::positive)?;
        let temperature_scale = TemperatureScale {
            zero: zero.unwrap_or(0.0),
            unit: 1.0,
            flux: units.density * capacity.unwrap_or(1.0) * units.speed(),
        };
        return Ok(Thermal {
            heat,
            temperature_scale,
            ratio: None,
            prandtl,
        });
    }
    // Without a gas constant, the lattice temperature is 1.
    let zero = fluid
        .optional("gas_constant", Entry::positive)?
        .map_or(1.0, |constant| {
            lattice.cs2 * units.speed().powi(2) / constant
        });
    let ratio = fluid
        .optional("temperature", Entry::positive)?
        .map_or(1.0, |temperature| temperature / zero);
    let temperature_scale = TemperatureScale {
        zero,
        unit: zero / lattice.cs2,
        flux: units.pressure() * units.speed(),
    };
    Ok(Thermal {
        heat,
        temperature_scale,
        ratio: Some(ratio),
        prandtl,
    })
}

fn read_degrees(entry: &Entry<'_>) -> Result<f64> {
    entry.require(
        (0.0..=100.0).contains(&entry.number()?),
        entry.number()?,
        "from 0 to 100",
    )
}
