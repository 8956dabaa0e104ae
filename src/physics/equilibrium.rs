//! The equilibrium distributions.

use crate::lattice::Author;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Equilibrium {
    Quadratic,
    /// The quadratic equilibrium, with 1 for the density that multiplies a velocity.
    Incompressible,
    /// The quadratic equilibrium, with 2 - ρ for the 1/ρ in front of j j.
    Linearized,
    /// The Hermite moments of a Maxwellian up to third order, as far as the lattice has them.
    Hermite3,
    /// All Hermite moments of a Maxwellian that the lattice has.
    Product,
    Entropic,
    /// The Hermite series of a Maxwellian, to an order above three.
    Hermite(usize),
    /// The Hermite series of fourth order without the traceless part of u⁴, which D2V25 cannot
    /// represent.
    Reduced4,
    /// The Taylor series of a Maxwellian in u and T together, to this order.
    Taylor(usize),
    /// The entropic equilibrium as a series in u, which needs no iteration.
    EntropicSeries,
    /// The equilibrium that matches as many moments of a Maxwellian as there are velocities.
    Matched,
    /// The tabulated equilibrium of a thermal velocity set.
    Table(Author),
    /// The equilibrium of 2D16V, with a term that damps its checkerboard mode.
    ChenStable,
    /// w ρ exp(c·u/cs² - u·u/(2 cs²)), which conserves mass and momentum only to the degree of the
    /// lattice.
    Exponential,
    /// The equilibrium of D2Q6, whose weights are not Gaussian.
    Hexagonal,
}

/// The values of `model.equilibrium`. An equilibrium with two names reports the first.
pub const EQUILIBRIA: [(&str, Equilibrium); 28] = [
    ("quadratic", Equilibrium::Quadratic),
    ("incompressible", Equilibrium::Incompressible),
    ("linearized", Equilibrium::Linearized),
    ("hermite3", Equilibrium::Hermite3),
    ("product", Equilibrium::Product),
    ("entropic", Equilibrium::Entropic),
    ("hermite2", Equilibrium::Quadratic),
    ("2+", Equilibrium::Hermite3),
    ("hermite4", Equilibrium::Hermite(4)),
    ("hermite5", Equilibrium::Hermite(5)),
    ("hermite6", Equilibrium::Hermite(6)),
    ("hermite7", Equilibrium::Hermite(7)),
    ("hermite8", Equilibrium::Hermite(8)),
    ("hermite9", Equilibrium::Hermite(9)),
    ("hermite10", Equilibrium::Hermite(10)),
    ("reduced4", Equilibrium::Reduced4),
    ("taylor2", Equilibrium::Taylor(2)),
    ("taylor3", Equilibrium::Taylor(3)),
    ("taylor4", Equilibrium::Taylor(4)),
    ("taylor5", Equilibrium::Taylor(5)),
    ("entropic-series", Equilibrium::EntropicSeries),
    ("moment-matching", Equilibrium::Matched),
    ("chen", Equilibrium::Table(Author::Chen)),
    ("chen-stable", Equilibrium::ChenStable),
    ("qian", Equilibrium::Table(Author::Qian)),
    ("watari", Equilibrium::Table(Author::Watari)),
    ("exponential", Equilibrium::Exponential),
    ("hexagonal", Equilibrium::Hexagonal),
];

/// The equilibria that the kernels of the standard lattices implement.
pub const STANDARD_EQUILIBRIA: &[(&str, Equilibrium)] = EQUILIBRIA.split_at(6).0;

impl Equilibrium {
    pub fn name(self) -> &'static str {
        EQUILIBRIA
            .iter()
            .find(|(_, known)| *known == self)
            .map_or("", |(name, _)| name)
    }

    /// Whether the equilibrium is a weight times a polynomial of second order in the velocity.
    pub fn is_second_order(self) -> bool {
        matches!(
            self,
            Self::Quadratic | Self::Incompressible | Self::Linearized
        )
    }

    /// The order of the equilibrium, if it is a Hermite series.
    pub fn order(self) -> Option<usize> {
        match self {
            Self::Quadratic => Some(2),
            Self::Hermite3 => Some(3),
            Self::Hermite(order) => Some(order),
            _ => None,
        }
    }

    /// Whether the equilibrium exists only for a gas, whose collision conserves energy.
    pub(crate) fn needs_energy(self) -> bool {
        matches!(self, Self::Taylor(_) | Self::Table(_) | Self::ChenStable)
    }
}
