//! The collision operators and their parameters.

use super::{MrtEquilibrium, MrtRates};

/// A collision operator.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Collision {
    Bgk,
    /// Two relaxation times, with the magic number Λ = (τ⁺ - 1/2)(τ⁻ - 1/2).
    Trt {
        magic: f64,
    },
    Mrt(MrtRates, MrtEquilibrium),
    Regularized {
        bulk: Rate,
    },
    /// Recursive regularisation.
    Recursive(MomentRates),
    Moments(Basis, MomentRates),
    Cumulant(MomentRates),
    /// Regularisation on a high-order lattice.
    Projected {
        /// The fraction of the second-order non-equilibrium moments that the collision keeps.
        second: f64,
        /// The fraction of the third-order non-equilibrium moments that the collision keeps.
        third: f64,
    },
    Spectral(Spectral),
    /// A collision on D2Q16, in which the moments that D2Q9 lacks take `eta` times as long to
    /// relax.
    TwoRate {
        eta: f64,
    },
    /// A collision that implements [`CustomCollision`](super::CustomCollision).
    Custom,
}

/// A basis of moments. Along each axis its polynomials are 1, c - v and (c - v)² - h.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Basis {
    /// Whether v is the velocity of the fluid. Otherwise v is 0.
    pub central: bool,
    /// Whether h is cs². Otherwise h is 0.
    pub hermite: bool,
}

/// A relaxation rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rate {
    /// The rate of the shear stress, including any eddy viscosity.
    Shear,
    Fixed(f64),
}

/// The relaxation rates of the moments other than the shear stress.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MomentRates {
    /// The rate of the trace of the second-order moments.
    pub bulk: Rate,
    /// The rates of the orders 3 to 6.
    pub higher_orders: [Rate; 4],
}

/// The spectral collision, in which each irreducible part of each Hermite order has its own
/// relaxation time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spectral {
    /// The relaxation time of the part of order n with m traces is at `[n - 2][m]`. It is relative
    /// to the relaxation time of the shear stress.
    pub times: [[f64; 3]; 4],
    /// Whether all relaxation times are proportional to 1/ρ, as for Maxwell molecules.
    pub scales_with_inverse_density: bool,
}

/// The presets for [`Spectral::times`].
impl Spectral {
    pub const EQUAL: [[f64; 3]; 4] = [[1.0; 3]; 4];
    pub const SHAKHOV: [[f64; 3]; 4] = [[1.0; 3], [1.0, 1.5, 1.0], [1.0; 3], [1.0; 3]];
    pub const MAXWELL: [[f64; 3]; 4] = [
        [1.0; 3],
        [2.0 / 3.0, 1.5, 1.0],
        [432.0 / 763.0, 6.0 / 7.0, 1.5],
        [864.0 / 1655.0, 108.0 / 163.0, 1.0],
    ];
    pub const REDUCED: [[f64; 3]; 4] = [
        Self::MAXWELL[0],
        Self::MAXWELL[1],
        [432.0 / 763.0, 6.0 / 7.0, 6.0 / 7.0],
        Self::MAXWELL[3],
    ];
}
