//! The parameters of the orthogonal multiple-relaxation-time (MRT) collision.

use super::Rate;

/// The relaxation rates of the moments that the viscosity does not determine.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MrtRates {
    pub energy: Rate,
    pub energy_square: Rate,
    pub heat_flux: Rate,
    /// The fourth-order stresses of D3Q19.
    pub fourth_order: Rate,
    /// The third-order moments of D3Q19 that are not heat fluxes.
    pub third_order: Rate,
}

/// The equilibria of the moments.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MrtEquilibrium {
    /// The moments of the case's equilibrium.
    Standard,
    Planar(PlanarFamily),
    /// The D3Q19 values of Yu, Luo and Girimaji (2006): w_ε = 0, w_εj = -475/63 and w_xx = 0.
    Tuned,
}

/// The D2Q9 family of Lallemand and Luo (2000). The fields `a`, `c` and `g` are their α, c and γ:
///
/// e = a2 ρ/4 + g2 j·j/6, ε = a3 ρ/4 + g4 j·j/6, q = c1 j/2, pxx = 3/2 g1 (jx² - jy²), pxy = 3/2 g3
/// jx jy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PlanarFamily {
    pub a2: f64,
    pub a3: f64,
    pub c1: f64,
    pub g1: f64,
    pub g2: f64,
    pub g3: f64,
    pub g4: f64,
}

impl PlanarFamily {
    /// The member of the family that equals the quadratic equilibrium.
    pub const STANDARD: Self = Self {
        a2: -8.0,
        a3: 4.0,
        c1: -2.0,
        g1: 2.0 / 3.0,
        g2: 18.0,
        g3: 2.0 / 3.0,
        g4: -18.0,
    };

    pub fn sound_speed_squared(&self) -> f64 {
        (2.0 + self.a2 / 8.0) / 3.0
    }
}
