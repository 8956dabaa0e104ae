//! Reads `model.equilibrium`, and checks it against the lattice and the collision.

use super::collision::{CollisionKind, RequiredEquilibrium};
use crate::case::input::Table;
use crate::error::Result;
use crate::lattice::Lattice;
use crate::physics::{Collision, EQUILIBRIA, Equilibrium, MrtEquilibrium, STANDARD_EQUILIBRIA};

impl Equilibrium {
    pub(super) fn default_for(lattice: &Lattice, kind: &CollisionKind, is_gas: bool) -> Self {
        match (&lattice.family, lattice.degree) {
            _ if kind.prefers_product => Self::Product,
            (Some(_), _) if lattice.name == "2D16V" => Self::ChenStable,
            (Some(family), _) => Self::Table(family.author),
            _ if lattice.name == "D2Q6" => Self::Hexagonal,
            (_, ..=5) => Self::Quadratic,
            _ if is_gas && has_reduced_fourth_order(lattice) => Self::Reduced4,
            (_, ..=7) => Self::Hermite3,
            (_, degree) => Self::Hermite((degree / 2).min(5)),
        }
    }

    /// The part of [`Self::incompatibility`] that applies to the high-order kernels.
    fn high_order_incompatibility(
        self,
        lattice: &Lattice,
        kind: &CollisionKind,
        is_gas: bool,
    ) -> Option<String> {
        let name = &lattice.name;
        let degree = lattice.degree;
        let author = lattice.family.as_ref().map(|family| family.author);
        let has_series = name.ends_with("-ZOT") || lattice.dimensions == 1 && degree >= 9;
        let lacks_degree = |needed: usize| {
            (degree < needed)
                .then(|| format!("it needs a lattice of degree {needed}, and {name} has {degree}"))
        };
        Some(match self {
            Self::Table(own) if author == Some(own) => return None,
            Self::ChenStable if name == "2D16V" => return None,
            _ if author.is_some() => {
                format!("{name} has no weights, but an equilibrium of its own")
            }
            Self::Table(_) | Self::ChenStable => "it is a table for other velocities".to_owned(),
            Self::Hexagonal if name == "D2Q6" => return None,
            Self::Hexagonal => "it is that of D2Q6".to_owned(),
            Self::Entropic | Self::EntropicSeries | Self::Matched if lattice.is_off_grid() => {
                "it needs velocities that are whole numbers".to_owned()
            }
            _ if lattice.is_standard() && !["bgk", "trt"].contains(&kind.name) => {
                format!(
                    "\"{}\" works on the moments of the standard equilibria",
                    kind.name
                )
            }
            Self::Hermite(order @ 4..=5) if kind.name == "spectral" => {
                return lacks_degree(2 * order);
            }
            _ if kind.name == "spectral" => {
                "\"spectral\" works on the Hermite series of order 4 or 5".to_owned()
            }
            Self::Hermite(6..) | Self::Taylor(_) if lattice.dimensions > 1 => {
                "it is defined in 1D only".to_owned()
            }
            Self::Quadratic | Self::Hermite3 | Self::Hermite(_) => {
                return lacks_degree(self.order()? + if is_gas { 3 } else { 2 });
            }
            Self::Taylor(order) => return lacks_degree(2 * order + 2),
            Self::Reduced4
                if has_reduced_fourth_order(lattice) || (lattice.dimensions, degree) == (2, 9) =>
            {
                return None;
            }
            Self::Reduced4 => "it needs D2V25, D2Q29 or D2V37".to_owned(),
            Self::Entropic | Self::EntropicSeries | Self::Exponential if is_gas => {
                "it has no temperature".to_owned()
            }
            Self::Exponential => return lacks_degree(7),
            Self::Entropic => return None,
            Self::EntropicSeries if has_series => return None,
            Self::EntropicSeries => {
                "its series is known for the cold ZOT lattices, and in 1D from degree 9".to_owned()
            }
            Self::Matched
                if lattice.q() <= [11, 37, 41][lattice.dimensions - 1]
                    && lattice.reach()[0] <= 5 =>
            {
                return None;
            }
            Self::Matched => format!(
                "the powers of the velocities of {name} are too many or too unequal to invert"
            ),
            Self::Incompressible | Self::Linearized | Self::Product => {
                "it is for the standard lattices".to_owned()
            }
        })
    }

    /// The reason why the equilibrium cannot be used with this lattice and collision, if there is
    /// one.
    pub(super) fn incompatibility(
        self,
        lattice: &Lattice,
        kind: &CollisionKind,
        is_gas: bool,
    ) -> Option<String> {
        if !lattice.is_standard()
            || STANDARD_EQUILIBRIA
                .iter()
                .all(|(_, standard)| *standard != self)
        {
            let on_standard = (lattice.is_standard() && self != Self::Matched)
                .then(|| "it needs a high-order lattice".to_owned());
            return on_standard.or_else(|| self.high_order_incompatibility(lattice, kind, is_gas));
        }
        let name = &lattice.name;
        let collision = kind.name;
        let is_product = lattice.q() == 3usize.pow(lattice.dimensions as u32);
        Some(match (self, kind.required_equilibrium) {
            (Self::Product, RequiredEquilibrium::Product) => return None,
            (_, RequiredEquilibrium::Product) => {
                "cumulants measure the distance from a Maxwellian, and only the product \
                 equilibrium has none"
                    .to_owned()
            }
            (Self::Linearized, _) if collision != "mrt" || lattice.dimensions != 2 => {
                "it is a variant of the moment equilibria of \"mrt\" on D2Q9".to_owned()
            }
            (Self::Incompressible | Self::Entropic, RequiredEquilibrium::Maxwellian) => {
                format!(
                    "\"{collision}\" works in the frame of a Maxwellian with momentum ρ u, which \
                     this is not"
                )
            }
            (Self::Entropic, _) if !is_product => {
                format!(
                    "its closed form needs a product of D1Q3 along each axis, and {name} is not one"
                )
            }
            (Self::Hermite3 | Self::Product, _) if name == "D3Q15" => {
                format!("{name} cannot tell its third-order moments apart")
            }
            _ => return None,
        })
    }

    pub(super) fn read(
        model: &Table<'_>,
        lattice: &Lattice,
        kind: &CollisionKind,
        collision: &Collision,
        is_gas: bool,
    ) -> Result<Self> {
        let Some(entry) = model.get("equilibrium") else {
            return Ok(Self::default_for(lattice, kind, is_gas));
        };
        let has_own_moments =
            matches!(collision, Collision::Mrt(_, own) if *own != MrtEquilibrium::Standard);
        let incompatibility = |choice: Self| {
            let replaced = (has_own_moments && !choice.is_second_order())
                .then(|| "the options of \"mrt\" set the higher moments already".to_owned());
            choice.incompatibility(lattice, kind, is_gas).or(replaced)
        };
        let chosen = entry.choice(&EQUILIBRIA)?;
        let Some(reason) = incompatibility(chosen) else {
            return Ok(chosen);
        };
        let allowed: Vec<&str> = EQUILIBRIA
            .iter()
            .filter(|(name, other)| *name == other.name() && incompatibility(*other).is_none())
            .map(|(name, _)| *name)
            .collect();
        Err(entry.error(
            format!("cannot be \"{}\" here: {reason}", chosen.name()),
            format!(
                "with \"{}\" on {} the choices are: {}",
                kind.name,
                lattice.name,
                allowed.join(", ")
            ),
        ))
    }
}

fn has_reduced_fourth_order(lattice: &Lattice) -> bool {
    lattice.name.starts_with("D2V25") || lattice.name == "D2Q29"
}
