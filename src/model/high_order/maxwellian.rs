//! Equilibria that are polynomials in u and T, from the series of a Maxwellian.

use super::HighOrderCell;
use super::series::{Series, factorial, gaussian};
use crate::kernel::Value;
use crate::lattice::{Exponents, exponents};
use crate::model::moments::order;

impl<'g> HighOrderCell<'g> {
    /// The Hermite equilibrium of Philippi et al. (2006): the series ρ exp(s·u + (T - cs²) s·s/2),
    /// truncated after the order `highest`.
    pub(super) fn maxwellian(&self, highest: usize) -> Series<'g> {
        let factors: Vec<_> = self
            .velocity
            .iter()
            .map(|&u| gaussian(self.graph, u, self.delta_temperature, highest))
            .collect();
        Series::new(self.graph, self.model, highest, |powers| {
            match order(powers) {
                0 => self.delta_density,
                _ => factors
                    .iter()
                    .zip(powers)
                    .fold(self.density, |product, (factors, n)| product * factors[n]),
            }
        })
    }

    /// The 1D equilibrium of Shim (2013): the series of a Maxwellian, with the terms
    /// u^j (T - cs²)^k up to j + k = `highest`.
    pub(super) fn taylor(&self, highest: usize) -> Series<'g> {
        let power = |base: Value<'g>, n: usize| {
            (0..n).fold(self.graph.constant(1.0), |product, _| product * base)
        };
        let term = |j: usize, k: usize| {
            power(self.velocity[0], j) * power(0.5 * self.delta_temperature, k)
                / (factorial(j) * factorial(k))
        };
        Series::new(self.graph, self.model, 2 * highest, |[n, _, _]| match n {
            0 => self.delta_density,
            _ => {
                self.density
                    * self
                        .graph
                        .sum((n.saturating_sub(highest)..=n / 2).map(|k| term(n - 2 * k, k)))
            }
        })
    }

    /// The 2D Hermite equilibrium of fourth order, without its part that varies as cos 4φ. See
    /// Philippi et al. (2006). With u and s as complex numbers, that part is ρ Re(ū⁴ s⁴)/192.
    pub(super) fn reduced(&self) -> Vec<Value<'g>> {
        let x = self.velocity[0];
        let y = self.velocity[1];
        let real = x * x - y * y;
        let imaginary = 2.0 * x * y;
        let [real, imaginary] = [real * real - imaginary * imaginary, 2.0 * real * imaginary]
            .map(|part| self.density * part / 192.0);
        let traceless = |powers: Exponents| match powers {
            [4, 0, 0] | [0, 4, 0] => real,
            [2, 2, 0] => -6.0 * real,
            [3, 1, 0] => 4.0 * imaginary,
            [1, 3, 0] => -4.0 * imaginary,
            _ => self.graph.constant(0.0),
        };
        self.maxwellian(4)
            .map(|powers, value| value - traceless(powers))
            .components()
    }

    /// The populations that match as many raw moments of the Maxwellian as the lattice can hold.
    ///
    /// The raw moments are the coefficients of the Hermite series times exp(cs² s·s/2). The whole
    /// map from that series to the populations is linear, and is folded into constants.
    pub(super) fn matched(&self) -> Vec<Value<'g>> {
        let lattice = &self.model.lattice;
        let inverse = self.model.lattice.moment_coefficients();
        let highest = inverse
            .iter()
            .map(|(powers, _)| order(*powers))
            .max()
            .unwrap_or(2);
        let along = |raw: usize, hermite: usize| match raw.checked_sub(hermite) {
            Some(rest) if rest % 2 == 0 => {
                factorial(raw) * (lattice.cs2 / 2.0).powi(rest as i32 / 2) / factorial(rest / 2)
            }
            _ => 0.0,
        };
        let coefficient = |i: usize, hermite: Exponents| {
            let sum: f64 = inverse
                .iter()
                .map(|(raw, inverse)| {
                    inverse[i]
                        * (0..3)
                            .map(|axis| along(raw[axis], hermite[axis]))
                            .product::<f64>()
                })
                .sum();
            if sum.abs() < 1e-13 { 0.0 } else { sum }
        };
        let series = self.maxwellian(highest);
        let all = exponents(lattice.dimensions, highest);
        let population = |i: usize| {
            self.graph.sum(
                all.iter()
                    .map(|&hermite| coefficient(i, hermite) * series.at(hermite)),
            ) + (coefficient(i, [0; 3]) - lattice.directions[i].weight)
        };
        (0..lattice.q()).map(population).collect()
    }
}
