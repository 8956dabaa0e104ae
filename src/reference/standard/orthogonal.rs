//! The orthogonal moments of MRT: Lallemand and Luo (2000) on D2Q9, Yu, Luo and Girimaji (2006) on
//! D3Q19.

use super::collision::rate_of;
use crate::lattice::Lattice;
use crate::physics::{Collision, Model, MrtEquilibrium, MrtRates};
use crate::reference::matrix::{self, Matrix};

/// The moment matrix M of MRT and its inverse. Both are empty for any other collision.
#[derive(Default)]
pub struct Orthogonal {
    forward: Matrix,
    inverse: Matrix,
}

fn d2q9([x, y, _]: [f64; 3]) -> Vec<f64> {
    let q = x * x + y * y;
    vec![
        1.0,
        3.0 * q - 4.0,
        4.0 - 10.5 * q + 4.5 * q * q,
        x,
        (3.0 * q - 5.0) * x,
        y,
        (3.0 * q - 5.0) * y,
        x * x - y * y,
        x * y,
    ]
}

#[rustfmt::skip]
fn d3q19([x, y, z]: [f64; 3]) -> Vec<f64> {
    let q = x * x + y * y + z * z;
    vec![
        1.0, 19.0 * q - 30.0, (21.0 * q * q - 53.0 * q + 24.0) / 2.0,
        x, (5.0 * q - 9.0) * x, y, (5.0 * q - 9.0) * y, z, (5.0 * q - 9.0) * z,
        3.0 * x * x - q, (3.0 * q - 5.0) * (3.0 * x * x - q),
        y * y - z * z, (3.0 * q - 5.0) * (y * y - z * z),
        x * y, y * z, x * z,
        (y * y - z * z) * x, (z * z - x * x) * y, (x * x - y * y) * z,
    ]
}

impl Orthogonal {
    pub fn new(model: &Model) -> Self {
        if !matches!(model.collision, Collision::Mrt(..)) {
            return Self::default();
        }
        let polynomials = if model.lattice.dimensions == 2 {
            d2q9
        } else {
            d3q19
        };
        let forward = matrix::from_fn(model.lattice.q(), |k, i| {
            polynomials(model.lattice.directions[i].velocity)[k]
        });
        Self {
            inverse: matrix::inverse(&forward),
            forward,
        }
    }

    /// The rate of each moment, for the relaxation time `tau`. Conserved moments, which n lacks,
    /// get 1.
    pub fn rates(model: &Model, rates: &MrtRates, tau: f64) -> Vec<f64> {
        let [e, eps, q, pi, m] = [
            rates.energy,
            rates.energy_square,
            rates.heat_flux,
            rates.fourth_order,
            rates.third_order,
        ]
        .map(|rate| rate_of(rate, tau));
        // ν = (2 - c1)(1/s8 - 1/2)/12, and isotropy asks for 1/s9 - 1/2 = (1/s8 - 1/2)(2 - c1)/(2
        // (c1 + 4)).
        let c1 = model.planar_family().map_or(-2.0, |family| family.c1);
        let viscosity = (tau - 0.5) / 3.0;
        let normal = 1.0 / (12.0 * viscosity / (2.0 - c1) + 0.5);
        let shear = 1.0 / (6.0 * viscosity / (c1 + 4.0) + 0.5);
        if model.lattice.dimensions == 2 {
            vec![1.0, e, eps, 1.0, q, 1.0, q, normal, shear]
        } else {
            vec![
                1.0, e, eps, 1.0, q, 1.0, q, 1.0, q, shear, pi, shear, pi, shear, shear, shear, m,
                m, m,
            ]
        }
    }

    /// M⁻¹ diag(`factors`) M n.
    pub fn scale(&self, n: &[f64], factors: impl Iterator<Item = f64>) -> Vec<f64> {
        let moments: Vec<f64> = matrix::apply(&self.forward, n)
            .iter()
            .zip(factors)
            .map(|(moment, factor)| moment * factor)
            .collect();
        matrix::apply(&self.inverse, &moments)
    }

    /// The populations w + M⁻¹ m_eq, for the moment `equilibria` of the density deviation `dr`, the
    /// momentum `j` and the momentum `flux`.
    pub fn equilibrium(
        &self,
        lattice: &Lattice,
        equilibria: MrtEquilibrium,
        dr: f64,
        j: [f64; 3],
        flux: impl Fn(usize, usize) -> f64,
    ) -> Vec<f64> {
        let jj = flux(0, 0) + flux(1, 1) + flux(2, 2);
        let [x, y, z] = j;
        #[rustfmt::skip]
        let moments = match equilibria {
            MrtEquilibrium::Planar(p) => vec![
                dr, p.a2 * dr / 4.0 + p.g2 * jj / 6.0, p.a3 * dr / 4.0 + p.g4 * jj / 6.0,
                x, p.c1 * x / 2.0, y, p.c1 * y / 2.0,
                1.5 * p.g1 * (flux(0, 0) - flux(1, 1)), 1.5 * p.g3 * flux(0, 1),
            ],
            MrtEquilibrium::Tuned => vec![
                dr, -11.0 * dr + 19.0 * jj, -475.0 / 63.0 * jj,
                x, -2.0 / 3.0 * x, y, -2.0 / 3.0 * y, z, -2.0 / 3.0 * z,
                3.0 * flux(0, 0) - jj, 0.0, flux(1, 1) - flux(2, 2), 0.0,
                flux(0, 1), flux(1, 2), flux(0, 2),
                0.0, 0.0, 0.0,
            ],
            MrtEquilibrium::Standard => unreachable!("the usual moments come from the populations"),
        };
        matrix::apply(&self.inverse, &moments)
            .iter()
            .zip(&lattice.directions)
            .map(|(f, d)| f + d.weight)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The norms are those of Lallemand and Luo (2000), and of Yu, Luo and Girimaji (2006).
    #[test]
    fn the_bases_are_orthogonal_with_the_published_norms() {
        let planar = [9, 36, 36, 6, 12, 6, 12, 4, 4];
        let solid = [
            19, 2394, 252, 10, 40, 10, 40, 10, 40, 36, 72, 12, 24, 4, 4, 4, 8, 8, 8,
        ];
        for (name, polynomials, norms) in [
            ("D2Q9", d2q9 as fn(_) -> _, &planar[..]),
            ("D3Q19", d3q19, &solid[..]),
        ] {
            let columns: Vec<_> = Lattice::named(name)
                .unwrap()
                .directions
                .iter()
                .map(|d| polynomials(d.velocity))
                .collect();
            let gram = matrix::from_fn(norms.len(), |k, l| {
                columns.iter().map(|column| column[k] * column[l]).sum()
            });
            assert_eq!(
                gram,
                matrix::from_fn(norms.len(), |k, l| f64::from(norms[k]) * f64::from(k == l))
            );
        }
    }
}
