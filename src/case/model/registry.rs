//! The models that exist. `list`, `compare --all` and the law tests all walk these lists.

use super::collision::COLLISIONS;
use crate::lattice;
use crate::lattice::Lattice;
use crate::physics::{EQUILIBRIA, Equilibrium, Formulation, STANDARD};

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
    /// The value of `model.formulation`. Any but `plain` sets the equilibrium.
    pub formulation: String,
    /// Whether that is the equilibrium which the collision takes when a case names none.
    pub is_default: bool,
}

impl ModelChoice {
    pub(super) fn new(
        lattice: &Lattice,
        collision: &str,
        equilibrium: Equilibrium,
        is_gas: bool,
    ) -> Self {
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
    pub fn case(&self, size: [f64; 3]) -> crate::case::CaseBuilder {
        let (key, variant) = self.variant();
        crate::case::Case::builder(&self.lattice, &size[..self.dimensions])
            .collision(self.collision.as_str())
            .set(key, variant)
    }

    /// The key that selects its equilibrium, and the value of that.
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

/// The names of the lattices.
pub fn lattices() -> Vec<&'static str> {
    lattice::names()
}

/// The names of the collisions.
pub fn collisions() -> Vec<&'static str> {
    COLLISIONS.iter().map(|kind| kind.name).collect()
}

/// Each collision, and in words the lattices that it works on.
pub fn collision_lattices() -> impl Iterator<Item = (&'static str, &'static str)> {
    COLLISIONS.iter().map(|kind| (kind.name, kind.lattices.0))
}

/// The names of the equilibria.
pub fn equilibria() -> Vec<&'static str> {
    EQUILIBRIA.iter().map(|(name, _)| *name).collect()
}

/// Every combination of a standard lattice, a collision and a standard equilibrium. [`comparison_cases`](crate::comparison_cases)
/// has the high-order and thermal models too.
pub fn models() -> Vec<ModelChoice> {
    let mut models = Vec::new();
    for lattice in lattice::STANDARD.into_iter().filter_map(Lattice::named) {
        for kind in COLLISIONS.iter().filter(|kind| kind.lattices.1(&lattice)) {
            let sound = STANDARD
                .iter()
                .filter(|(_, equilibrium)| equilibrium.objection(&lattice, kind, false).is_none());
            models.extend(sound.map(|&(_, equilibrium)| {
                ModelChoice::new(&lattice, kind.name, equilibrium, false)
            }));
        }
    }
    models
}
