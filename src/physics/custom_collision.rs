//! Collisions that a user of the library defines.

use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::kernel::{Binary, Unary, Value};
use crate::lattice::Lattice;

/// A number in a [`CustomCollision`]: a symbol while a kernel is generated, and an `f64` in the
/// reference. A plain `f64` may stand on the right of an operator.
pub trait Real:
    sealed::Sealed
    + Copy
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
{
    /// The square root.
    #[must_use]
    fn sqrt(self) -> Self;

    /// Returns `then` if `self` is less than `other`, and `otherwise` if it is not.
    #[must_use]
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self;
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for f64 {}
    impl Sealed for crate::kernel::Value<'_> {}
}

impl Real for f64 {
    fn sqrt(self) -> Self {
        f64::sqrt(self)
    }

    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        if self < other { then } else { otherwise }
    }
}

impl Real for Value<'_> {
    fn sqrt(self) -> Self {
        self.unary(Unary::Sqrt)
    }

    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        self.binary(Binary::Less, other).select(then, otherwise)
    }
}

/// One cell before its collision, in lattice units. The lists have an entry for each direction.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Site<T> {
    /// The velocity of each direction.
    pub directions: Vec<[f64; 3]>,
    /// The weight of each direction.
    pub weights: Vec<f64>,
    /// The case's equilibrium.
    pub equilibrium: Vec<T>,
    /// The non-equilibrium part: the populations minus their equilibrium, plus half of any force
    /// term. It has no mass and no momentum.
    pub non_equilibrium: Vec<T>,
    /// The density.
    pub density: T,
    /// The velocity, with one component for each axis of the lattice.
    pub velocity: Vec<T>,
    /// The rate 1/τ that gives the case's viscosity, with any eddy viscosity.
    pub rate: T,
    zero: T,
}

/// The values of a [`Site`] that do not come from the lattice.
pub struct SiteValues<T> {
    pub equilibrium: Vec<T>,
    pub non_equilibrium: Vec<T>,
    pub density: T,
    pub velocity: Vec<T>,
    pub rate: T,
    /// The number 0, from which [`Site::constant`] makes other numbers.
    pub zero: T,
}

impl<T: Real> Site<T> {
    pub(crate) fn new(lattice: &Lattice, values: SiteValues<T>) -> Self {
        let (directions, weights) = lattice
            .directions
            .iter()
            .map(|link| (link.velocity, link.weight))
            .unzip();
        Self {
            directions,
            weights,
            equilibrium: values.equilibrium,
            non_equilibrium: values.non_equilibrium,
            density: values.density,
            velocity: values.velocity,
            rate: values.rate,
            zero: values.zero,
        }
    }

    /// A plain number as a `T`.
    pub fn constant(&self, value: f64) -> T {
        self.zero + value
    }

    /// The sum of `term` over the directions.
    pub fn sum(&self, term: impl Fn(usize) -> T) -> T {
        (0..self.weights.len()).fold(self.zero, |sum, direction| sum + term(direction))
    }
}

/// A collision of your own, for the standard lattices. It runs on every back end, with every
/// boundary, force and equilibrium.
///
/// ```
/// use boltzforge::{Case, CustomCollision, Real, Site};
///
/// struct OneRate;
///
/// impl CustomCollision for OneRate {
///     const NAME: &str = "one-rate";
///
///     fn loss<T: Real>(&self, site: &Site<T>, direction: usize) -> T {
///         site.rate * site.non_equilibrium[direction]
///     }
/// }
///
/// let case = Case::builder("D2Q9", &[64.0, 64.0])
///     .viscosity(0.1)
///     .custom_collision(OneRate)
///     .build()?;
/// assert_eq!(case.model().collision, "one-rate");
/// # Ok::<(), boltzforge::Error>(())
/// ```
pub trait CustomCollision: Send + Sync + 'static {
    /// The name of the collision in outputs and checkpoints.
    const NAME: &str;

    /// The collision term, which is subtracted from the population of one `direction`. Summed over
    /// all directions, it must have no mass and no momentum, and it must relax the shear stress at
    /// [`Site::rate`]. A kernel computes expressions that several directions have in common only
    /// once.
    fn loss<T: Real>(&self, site: &Site<T>, direction: usize) -> T;
}

/// The object-safe form of [`CustomCollision`].
pub trait AnyCollision: Send + Sync {
    fn name(&self) -> &'static str;

    /// The collision term of each direction, for a generated kernel.
    fn symbolic<'g>(&self, site: &Site<Value<'g>>) -> Vec<Value<'g>>;

    /// The collision term of each direction, for the reference.
    fn numeric(&self, site: &Site<f64>) -> Vec<f64>;
}

impl<C: CustomCollision> AnyCollision for C {
    fn name(&self) -> &'static str {
        C::NAME
    }

    fn symbolic<'g>(&self, site: &Site<Value<'g>>) -> Vec<Value<'g>> {
        (0..site.weights.len())
            .map(|direction| self.loss(site, direction))
            .collect()
    }

    fn numeric(&self, site: &Site<f64>) -> Vec<f64> {
        (0..site.weights.len())
            .map(|direction| self.loss(site, direction))
            .collect()
    }
}

impl std::fmt::Debug for dyn AnyCollision {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(self.name())
    }
}
