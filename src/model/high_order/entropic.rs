//! The entropic equilibrium on any lattice, after Chikatamarla and Karlin (2009). The minimum of
//! H = Σ f ln(f/w) is feq = ρ w χ Π ζ^c, with one factor ζ for each axis.
//!
//! Every factor near 1 is stored as its deviation from 1, which keeps the significant digits of a
//! slow flow. No exponential function is needed.

use super::HighOrderCell;
use super::series::{Series, factorial};
use crate::kernel::Value;
use crate::model::precision::Precision;

/// (1 + a)(1 + b) - 1.
fn multiply_deviations<'g>(a: Value<'g>, b: Value<'g>) -> Value<'g> {
    a + b + a * b
}

/// Σ k_n x^n for the `coefficients` k_1, k_2, ….
fn power_series<'g>(x: Value<'g>, coefficients: &[f64]) -> Value<'g> {
    coefficients
        .iter()
        .rev()
        .fold(0.0 * x, |sum, &coefficient| (sum + coefficient) * x)
}

/// The Taylor series of e^x - 1, up to this `order`.
fn exp_m1_series(x: Value<'_>, order: usize) -> Value<'_> {
    power_series(
        x,
        &(1..=order)
            .map(|n| factorial(n).recip())
            .collect::<Vec<_>>(),
    )
}

/// Solves a linear system by Gauss-Jordan elimination. Each row ends with its right-hand side. The
/// matrix is a covariance, so it needs no pivoting.
fn solve<'g>(mut rows: Vec<Vec<Value<'g>>>) -> Vec<Value<'g>> {
    for column in 0..rows.len() {
        let inverse = 1.0 / rows[column][column];
        let pivot: Vec<_> = rows[column].iter().map(|&entry| entry * inverse).collect();
        for row in &mut rows {
            *row = row
                .iter()
                .zip(&pivot)
                .map(|(&entry, &pivot)| entry - row[column] * pivot)
                .collect();
        }
        rows[column] = pivot;
    }
    rows.iter().map(|row| row[rows.len()]).collect()
}

impl<'g> HighOrderCell<'g> {
    /// Π ζ^c - 1 for each direction.
    fn zeta_products(&self, zeta: &[Value<'g>]) -> Vec<Value<'g>> {
        let zero = self.graph.constant(0.0);
        let power = |z: Value<'g>, c: i32| {
            (0..c.abs()).fold(zero, |power, _| {
                multiply_deviations(power, if c > 0 { z } else { -z / (z + 1.0) })
            })
        };
        let product_of = |offset: [i32; 3]| {
            zeta.iter().zip(offset).fold(zero, |product, (&z, c)| {
                multiply_deviations(product, power(z, c))
            })
        };
        self.model
            .lattice
            .directions
            .iter()
            .map(|direction| product_of(direction.offset))
            .collect()
    }

    fn weighted(&self, values: impl IntoIterator<Item = Value<'g>>) -> Vec<Value<'g>> {
        values
            .into_iter()
            .zip(&self.model.lattice.directions)
            .map(|(value, direction)| direction.weight * value)
            .collect()
    }

    /// Finds ζ by Newton's method on ln ζ, starting from u/cs². χ then follows from the mass.
    pub(super) fn entropic(&self) -> Vec<Value<'g>> {
        let cs2 = self.model.lattice.cs2;
        let axes = 0..self.model.lattice.dimensions;
        let moments = |zeta_products: &[Value<'g>]| {
            Series::of(
                self.graph,
                self.model,
                &self.weighted(zeta_products.iter().copied()),
                2,
            )
        };
        let mut zeta: Vec<_> = self
            .velocity
            .iter()
            .map(|&u| exp_m1_series(u / cs2, 6))
            .collect();
        let iterations = match self.precision {
            Precision::Double => 3,
            Precision::Single => 2,
        };
        for _ in 0..iterations {
            let sums = moments(&self.zeta_products(&zeta));
            let inverse_mass = 1.0 / (sums.at([0; 3]) + 1.0);
            let mean: Vec<_> = sums
                .vector()
                .into_iter()
                .map(|sum| sum * inverse_mass)
                .collect();
            let covariance = |a: usize, b: usize| {
                sums.second(a, b) * inverse_mass + cs2 * f64::from(a == b) - mean[a] * mean[b]
            };
            let rows = axes.clone().map(|a| {
                axes.clone()
                    .map(|b| covariance(a, b))
                    .chain([self.velocity[a] - mean[a]])
                    .collect()
            });
            zeta = zeta
                .iter()
                .zip(solve(rows.collect()))
                .map(|(&z, step)| multiply_deviations(z, exp_m1_series(step, 2)))
                .collect();
        }
        let zeta_products = self.zeta_products(&zeta);
        let mass = moments(&zeta_products).at([0; 3]);
        let scale = (self.delta_density - mass) / (mass + 1.0);
        self.weighted(
            zeta_products
                .into_iter()
                .map(|product| multiply_deviations(scale, product)),
        )
    }

    /// Takes ζ and χ from their series up to u⁸. The result conserves mass and momentum only to
    /// that order.
    pub(super) fn entropic_series(&self) -> Vec<Value<'g>> {
        let lattice = &self.model.lattice;
        let u = &self.velocity;
        let t = lattice.cs2;
        let of_t = |coefficients: &[f64]| coefficients.iter().fold(0.0, |sum, k| sum * t + k);
        let mut z: Vec<f64> = (1..=8).map(|n| factorial(n).recip()).collect();
        let mut g: Vec<f64> = (1..=4)
            .map(|n| (-0.5 / t).powi(n as i32) / factorial(n))
            .collect();
        if lattice.degree == 7 {
            z[4..].copy_from_slice(&[
                of_t(&[3.0, -6.0, 2.0]) / 24.0,
                of_t(&[18.0, -36.0, 11.0]) / 144.0,
                of_t(&[-9.0, 33.0, -33.0, 8.0]) / 144.0,
                of_t(&[-72.0, 216.0, -168.0, 35.0]) / 1152.0,
            ]);
            g[2..].copy_from_slice(&[
                -of_t(&[6.0, -10.0, 3.0]) / (48.0 * t.powi(5)),
                of_t(&[42.0, -96.0, 47.0, -6.0]) / (384.0 * t.powi(7)),
            ]);
        }
        let squares: Vec<_> = u.iter().map(|&u| u * u).collect();
        let mut zeta: Vec<_> = u.iter().map(|&u| power_series(u / t, &z)).collect();
        let mut chi = squares
            .iter()
            .fold(self.graph.constant(0.0), |product, &square| {
                multiply_deviations(product, power_series(square, &g))
            });
        // The pruned lattice with 41 velocities has terms that couple the axes.
        if let (41, &[a, b, c]) = (lattice.q(), &squares[..]) {
            let sum = a + b + c;
            let pairs = (a + b) * (a + c) * (b + c);
            let eighth = of_t(&[7.0, 7.0, -3.0]) / 2.0
                * (a * a * (b * b) + b * b * (c * c) + a * a * (c * c))
                + (of_t(&[70.0, -14.0, -3.0]) * (a * b * c)
                    - of_t(&[18.0, -43.0, 22.0, -3.0]) * pairs)
                    * sum;
            chi = power_series(sum, &g)
                + of_t(&[5.0, -10.0, 3.0]) / (16.0 * t.powi(5)) * pairs
                + eighth / (48.0 * t.powi(7));
            for (axis, zeta) in zeta.iter_mut().enumerate() {
                let [a, b, c] = [0, 1, 2].map(|turn| squares[(axis + turn) % 3]);
                let coupling = a * ((t - 3.0) * (b * b + c * c) + (t - 9.0) * (b * c))
                    + (t - 9.0) * (b * c) * sum;
                *zeta = *zeta
                    + (3.0 * t - 1.0) / (48.0 * t.powi(6))
                        * u[axis]
                        * (u[axis] / t + 1.0)
                        * coupling;
            }
        }
        let scale = multiply_deviations(self.delta_density, chi);
        self.weighted(
            self.zeta_products(&zeta)
                .into_iter()
                .map(|product| multiply_deviations(scale, product)),
        )
    }
}
