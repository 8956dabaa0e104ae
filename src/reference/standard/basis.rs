//! Moments in the polynomials 1, c - v and (c - v)² - h along each axis: Coreixas et al. (2020).

use crate::lattice::Lattice;
use crate::reference::matrix::{self, Matrix};

/// The polynomial moments of a lattice. The basis is empty on D3Q15, whose moments are not such
/// products.
#[derive(Default)]
pub struct PolynomialBasis {
    /// The exponents along each axis of each moment, sorted by order.
    pub exponents: Vec<[usize; 3]>,
    raw: Matrix,
    inverse: Matrix,
    /// The index pairs (k, l) for which no exponent of the moment l is greater than that of the
    /// moment k.
    couplings: Vec<(usize, usize)>,
}

impl PolynomialBasis {
    pub fn new(lattice: &Lattice) -> Self {
        let fits = |p: &[usize; 3]| {
            p[lattice.dimensions..].iter().all(|&n| n == 0) && (lattice.q() != 19 || p.contains(&0))
        };
        let mut exponents: Vec<[usize; 3]> = (0..27)
            .map(|n| [n % 3, n / 3 % 3, n / 9])
            .filter(fits)
            .collect();
        if exponents.len() != lattice.q() {
            return Self::default();
        }
        exponents.sort_by_key(|p| p.iter().sum::<usize>());
        let q = lattice.q();
        let raw = matrix::from_fn(q, |k, i| {
            (0..3)
                .map(|a| lattice.directions[i].velocity[a].powi(exponents[k][a] as i32))
                .product()
        });
        let couplings = (0..q * q)
            .map(|n| (n / q, n % q))
            .filter(|&(k, l)| (0..3).all(|a| exponents[l][a] <= exponents[k][a]))
            .collect();
        Self {
            exponents,
            inverse: matrix::inverse(&raw),
            raw,
            couplings,
        }
    }

    pub fn position(&self, exponents: [usize; 3]) -> Option<usize> {
        self.exponents.iter().position(|&known| known == exponents)
    }

    /// Applies the Kronecker product of one triangular matrix for each axis.
    fn transform(&self, moments: &[f64], axes: [[[f64; 3]; 3]; 3]) -> Vec<f64> {
        let mut result = vec![0.0; moments.len()];
        for &(k, l) in &self.couplings {
            let [p, q, r] = self.exponents[k];
            let [s, t, u] = self.exponents[l];
            result[k] += axes[0][p][s] * axes[1][q][t] * axes[2][r][u] * moments[l];
        }
        result
    }

    pub fn moments(&self, f: &[f64], v: [f64; 3], h: f64) -> Vec<f64> {
        self.transform(
            &matrix::apply(&self.raw, f),
            v.map(|v| [[1.0, 0.0, 0.0], [-v, 1.0, 0.0], [v * v - h, -2.0 * v, 1.0]]),
        )
    }

    pub fn populations(&self, moments: &[f64], v: [f64; 3], h: f64) -> Vec<f64> {
        matrix::apply(
            &self.inverse,
            &self.transform(
                moments,
                v.map(|v| [[1.0, 0.0, 0.0], [v, 1.0, 0.0], [v * v + h, 2.0 * v, 1.0]]),
            ),
        )
    }

    /// The Hermite moments of recursive regularisation: A(p) = Σ A(q) Π C(p, q) u^(p - q), summed
    /// over the q of second order.
    pub fn rebuild(&self, hermite: &[f64], u: [f64; 3]) -> Vec<f64> {
        let stress: Vec<f64> = hermite
            .iter()
            .zip(&self.exponents)
            .map(|(a, p)| {
                if p.iter().sum::<usize>() == 2 {
                    *a
                } else {
                    0.0
                }
            })
            .collect();
        self.transform(
            &stress,
            u.map(|u| [[1.0, 0.0, 0.0], [u, 1.0, 0.0], [u * u, 2.0 * u, 1.0]]),
        )
    }
}
