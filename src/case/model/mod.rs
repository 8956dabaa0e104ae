//! Reads `[model]` and `[fluid]`.

mod advection;
pub(super) mod collision;
mod corrections;
mod equilibrium;
mod forcing;
mod heat;
pub(super) mod lattice;
mod mrt;
mod read;
mod registry;
mod spectral;

pub use registry::{ModelChoice, collision_lattices, collisions, equilibria, lattices, models};

use super::input::Entry;
use crate::error::Result;

pub(super) const FLUID_KEYS: [&str; 18] = [
    "viscosity",
    "reynolds",
    "knudsen",
    "density",
    "acceleration",
    "rotation",
    "temperature",
    "prandtl",
    "diffusivity",
    "gravity",
    "expansion",
    "heat_capacity",
    "gas_constant",
    "internal_degrees",
    "bulk_viscosity",
    "gamma",
    "mass_source",
    "heat_source",
];
const MODEL_KEYS: [&str; 14] = [
    "lattice",
    "collision",
    "equilibrium",
    "thermal",
    "shift",
    "smagorinsky",
    "forcing",
    "temperature_ratio",
    "advection",
    "formulation",
    "correction",
    "sigma",
    "stress_gradient",
    "traceless",
];

/// Returns an error for `entry`, if the case has that entry.
fn refuse(entry: Option<Entry<'_>>, problem: &str, remedy: &str) -> Result<()> {
    entry.map_or(Ok(()), |entry| Err(entry.error(problem, remedy)))
}
