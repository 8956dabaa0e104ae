//! `[model]` and `[fluid]`: the physics of a case, in lattice units.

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

use crate::physics::Model;
use read::MODEL_KEYS;

pub(super) use read::FLUID_KEYS;

impl Model {
    pub(super) fn choice(&self) -> ModelChoice {
        let plain = ModelChoice::new(
            &self.lattice,
            self.collision_name,
            self.equilibrium,
            self.is_gas(),
        );
        ModelChoice {
            formulation: self.formulation().name().to_owned(),
            ..plain
        }
    }
}
