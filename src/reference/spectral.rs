//! The spectral collision of Shan, Shi and Li (2021), on polynomials in a dummy vector s.

use glam::DVec3;

use super::high_order::{Gas, General, degree, factorial};
use crate::lattice::Exponents;
use crate::physics::Spectral;

impl General {
    fn place(&self, powers: Exponents) -> Option<usize> {
        self.orders.iter().position(|known| *known == powers)
    }

    /// `a` times exp(`sign` (s·u + (T - cs²) s·s/2)).
    fn times_gaussian(&self, a: &[f64], gas: &Gas, sign: f64) -> Vec<f64> {
        let u = sign * gas.velocity;
        let half = sign * (gas.temperature - self.model.lattice.cs2) / 2.0;
        let along = |axis: usize, n: usize| {
            (0..=n / 2)
                .map(|k| {
                    u[axis].powi((n - 2 * k) as i32) * half.powi(k as i32)
                        / factorial([n - 2 * k, k, 0])
                })
                .sum::<f64>()
        };
        let coefficient = |to: &Exponents| {
            let below = self
                .orders
                .iter()
                .zip(a)
                .filter(|(from, _)| (0..3).all(|axis| from[axis] <= to[axis]));
            below
                .map(|(from, a)| {
                    a * (0..3)
                        .map(|axis| along(axis, to[axis] - from[axis]))
                        .product::<f64>()
                })
                .sum()
        };
        self.orders.iter().map(coefficient).collect()
    }

    /// s·s ∇² a.
    fn casimir(&self, a: &[f64]) -> Vec<f64> {
        let mut result = vec![0.0; a.len()];
        let axes = 0..self.model.lattice.dimensions;
        for (powers, a) in self.orders.iter().zip(a) {
            for (down, up) in axes
                .clone()
                .filter(|&down| powers[down] >= 2)
                .flat_map(|down| axes.clone().map(move |up| (down, up)))
            {
                let mut moved = *powers;
                moved[down] -= 2;
                moved[up] += 2;
                if let Some(index) = self.place(moved) {
                    result[index] += (powers[down] * (powers[down] - 1)) as f64 * a
                }
            }
        }
        result
    }

    fn keep(&self, gas: &Gas, spectral: &Spectral, n: usize, m: usize) -> f64 {
        1.0 - 1.0 / (spectral.times[n - 2][m] * self.collision_time(gas) + 0.5)
    }

    /// R(n).
    pub(super) fn relax_parts(&self, gas: &Gas, n: &[f64], spectral: &Spectral) -> Vec<f64> {
        let central = self.times_gaussian(&self.coefficients(n), gas, -1.0);
        let mut kept = vec![0.0; central.len()];
        for (n, m) in (2..=self.model.order()).flat_map(|n| (0..=n / 2).map(move |m| (n, m))) {
            let level =
                |m: usize| (2 * m * (2 * n - 2 * m + self.model.lattice.dimensions - 2)) as f64;
            let mut part: Vec<f64> = self
                .orders
                .iter()
                .zip(&central)
                .map(|(powers, a)| a * f64::from(degree(powers) == n))
                .collect();
            for other in (0..=n / 2).filter(|&other| other != m) {
                part = self
                    .casimir(&part)
                    .iter()
                    .zip(&part)
                    .map(|(turned, a)| (turned - level(other) * a) / (level(m) - level(other)))
                    .collect();
            }
            for (kept, part) in kept.iter_mut().zip(part) {
                *kept += self.keep(gas, spectral, n, m) * part;
            }
        }
        self.populations(&self.times_gaussian(&kept, gas, 1.0))
    }

    /// The second population, which carries twice the internal energy, after the collision.
    pub(super) fn relax_internal(
        &self,
        gas: &Gas,
        h: &[f64],
        equilibrium: &[f64],
        spectral: &Spectral,
    ) -> Vec<f64> {
        let lattice = &self.model.lattice;
        let relaxed = |i: usize| self.model.internal_degrees() * gas.temperature * equilibrium[i];
        let velocity = |i: usize| DVec3::from_array(lattice.directions[i].velocity);
        let excess =
            self.keep(gas, spectral, 2, 1) * (0..h.len()).map(|i| h[i] - relaxed(i)).sum::<f64>();
        let flux = self.keep(gas, spectral, 3, 1)
            * (0..h.len())
                .map(|i| (h[i] - relaxed(i)) * (velocity(i) - gas.velocity))
                .sum::<DVec3>();
        (0..h.len())
            .map(|i| {
                relaxed(i)
                    + lattice.directions[i].weight
                        * (excess + (flux + excess * gas.velocity).dot(velocity(i)) / lattice.cs2)
            })
            .collect()
    }
}
