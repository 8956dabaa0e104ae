//! The collision operators, their options and the lattices that they work on.

use super::{MrtEquilibrium, MrtRates};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Collision {
    Bgk,
    Trt {
        magic: f64,
    },
    Mrt(MrtRates, MrtEquilibrium),
    Regularized {
        bulk: Rate,
    },
    Recursive(MomentRates),
    Moments(Basis, MomentRates),
    Cumulant(MomentRates),
    /// Regularisation on a high-order lattice, with the shares of the second and the third order that it keeps.
    Projected([f64; 2]),
    Spectral(Spectral),
    /// The moments that D2Q9 lacks take `eta` times as long to relax.
    TwoRate {
        eta: f64,
    },
    /// One that the user of the library has defined.
    Custom,
}

/// Along each axis the polynomials are 1, c - v and (c - v)² - h.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Basis {
    /// v is the fluid's velocity, and not 0.
    pub central: bool,
    /// h is cs², and not 0.
    pub hermite: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rate {
    /// That of the shear stress, with any eddy viscosity.
    Shear,
    Fixed(f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MomentRates {
    /// For the trace of the second order.
    pub bulk: Rate,
    /// For orders 3 to 6.
    pub ghosts: [Rate; 4],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spectral {
    /// The relaxation time of the part of order n with m traces, over that of the shear stress, at `[n - 2][m]`.
    pub times: [[f64; 3]; 4],
    /// Whether all of them go as 1/ρ, as for Maxwell molecules.
    pub follows_density: bool,
}
