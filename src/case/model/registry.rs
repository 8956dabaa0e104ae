//! The lists of the available models. `list`, `compare --all` and the property tests iterate over
//! them.

use super::collision::COLLISIONS;
use crate::case::{Case, CaseBuilder};
use crate::lattice::{self, Lattice};
use crate::physics::{EQUILIBRIA, Equilibrium, Formulation, Model, STANDARD_EQUILIBRIA};

/// A lattice, a collision and an equilibrium that work together, by their names in a case file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ModelChoice {
    /// The value of `model.lattice`.
    pub lattice: String,
    /// The number of axes of that lattice.
    pub dimensions: usize,
    /// The value of `model.collision`.
    pub collision: String,
    /// The value of `model.equilibrium`.
    pub equilibrium: String,
    /// The value of `model.formulation`. Every formulation except `plain` determines the
    /// equilibrium.
    pub formulation: String,
    /// Whether `equilibrium` is the default equilibrium of the collision.
    pub is_default: bool,
}

impl ModelChoice {
    fn new(lattice: &Lattice, collision: &str, equilibrium: Equilibrium, is_gas: bool) -> Self {
        Self {
            lattice: lattice.name.clone(),
            dimensions: lattice.dimensions,
            collision: collision.to_owned(),
            equilibrium: equilibrium.name().to_owned(),
            formulation: Formulation::Plain.name().to_owned(),
            is_default: COLLISIONS.iter().any(|kind| {
                kind.name == collision
                    && Equilibrium::default_for(lattice, kind, is_gas) == equilibrium
            }),
        }
    }

    /// Starts a periodic case with this model. Extents beyond the lattice's axes are left out.
    pub fn case(&self, size: [f64; 3]) -> CaseBuilder {
        let (key, variant) = self.variant();
        Case::builder(&self.lattice, &size[..self.dimensions])
            .collision(self.collision.as_str())
            .set(key, variant)
    }

    /// The key that selects the equilibrium of this model, and the value of that key.
    pub(crate) fn variant(&self) -> (&str, &str) {
        if self.formulation == Formulation::Plain.name() {
            ("model.equilibrium", &self.equilibrium)
        } else {
            ("model.formulation", &self.formulation)
        }
    }
}

impl std::fmt::Display for ModelChoice {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(&format!(
            "{} {} {}",
            self.lattice,
            self.collision,
            self.variant().1
        ))
    }
}

impl Model {
    pub(in crate::case) fn choice(&self) -> ModelChoice {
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

/// The names of the lattices.
pub fn lattices() -> Vec<&'static str> {
    lattice::names()
}

/// The names of the collisions.
pub fn collisions() -> Vec<&'static str> {
    COLLISIONS.iter().map(|kind| kind.name).collect()
}

/// The name of each collision, and a description of the lattices that it works on.
pub fn collision_lattices() -> impl Iterator<Item = (&'static str, &'static str)> {
    COLLISIONS
        .iter()
        .map(|kind| (kind.name, kind.lattices.description))
}

/// The names of the equilibria.
pub fn equilibria() -> Vec<&'static str> {
    EQUILIBRIA.iter().map(|(name, _)| *name).collect()
}

/// Every combination of a standard lattice, a collision and a standard equilibrium.
/// [`comparison_cases`](crate::comparison_cases) has the high-order and thermal models too.
pub fn models() -> Vec<ModelChoice> {
    let mut models = Vec::new();
    for lattice in lattice::STANDARD.into_iter().filter_map(Lattice::named) {
        for kind in COLLISIONS
            .iter()
            .filter(|kind| kind.lattices.contains(&lattice))
        {
            let valid = STANDARD_EQUILIBRIA.iter().filter(|(_, equilibrium)| {
                equilibrium.incompatibility(&lattice, kind, false).is_none()
            });
            models.extend(valid.map(|&(_, equilibrium)| {
                ModelChoice::new(&lattice, kind.name, equilibrium, false)
            }));
        }
    }
    models
}
