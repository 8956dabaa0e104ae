//! The spectral collision of Shan, Shi and Li (2021). Hermite coefficients are treated as the
//! coefficients of a polynomial in a formal vector s.

use glam::DVec3;

use super::{HighOrder, Macroscopic, degree, factorial};
use crate::lattice::Exponents;
use crate::physics::Spectral;

impl HighOrder {
    fn position(&self, powers: Exponents) -> Option<usize> {
        self.orders.iter().position(|known| *known == powers)
    }

    /// The polynomial `a` times exp(`sign` (s·u + (T - cs²) s·s/2)).
    fn times_gaussian(&self, a: &[f64], state: &Macroscopic, sign: f64) -> Vec<f64> {
        let u = sign * state.velocity;
        let half = sign * (state.temperature - self.model.lattice.cs2) / 2.0;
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

    /// The operator s·s ∇² applied to the polynomial `a`. Its eigenvectors are the irreducible
    /// parts of each order.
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
                if let Some(index) = self.position(moved) {
                    result[index] += (powers[down] * (powers[down] - 1)) as f64 * a
                }
            }
        }
        result
    }

    /// The fraction 1 - 1/τ that remains of the irreducible part of order `n` with `m` traces.
    fn remaining_fraction(
        &self,
        state: &Macroscopic,
        spectral: &Spectral,
        n: usize,
        m: usize,
    ) -> f64 {
        1.0 - 1.0 / (spectral.times[n - 2][m] * self.collision_time(state) + 0.5)
    }

    /// R(n), the non-equilibrium part `n` after each of its irreducible parts has relaxed at its
    /// own rate.
    pub(super) fn relax_parts(
        &self,
        state: &Macroscopic,
        n: &[f64],
        spectral: &Spectral,
    ) -> Vec<f64> {
        let central = self.times_gaussian(&self.coefficients(n), state, -1.0);
        let mut relaxed = vec![0.0; central.len()];
        for (n, m) in (2..=self.model.order()).flat_map(|n| (0..=n / 2).map(move |m| (n, m))) {
            let eigenvalue =
                |m: usize| (2 * m * (2 * n - 2 * m + self.model.lattice.dimensions - 2)) as f64;
            let mut part: Vec<f64> = self
                .orders
                .iter()
                .zip(&central)
                .map(|(powers, a)| if degree(powers) == n { *a } else { 0.0 })
                .collect();
            for other in (0..=n / 2).filter(|&other| other != m) {
                part = self
                    .casimir(&part)
                    .iter()
                    .zip(&part)
                    .map(|(image, a)| {
                        (image - eigenvalue(other) * a) / (eigenvalue(m) - eigenvalue(other))
                    })
                    .collect();
            }
            for (relaxed, part) in relaxed.iter_mut().zip(part) {
                *relaxed += self.remaining_fraction(state, spectral, n, m) * part;
            }
        }
        self.populations(&self.times_gaussian(&relaxed, state, 1.0))
    }

    /// The second population, which carries twice the internal energy, after the collision.
    pub(super) fn relax_internal(
        &self,
        state: &Macroscopic,
        h: &[f64],
        equilibrium: &[f64],
        spectral: &Spectral,
    ) -> Vec<f64> {
        let lattice = &self.model.lattice;
        let internal_equilibrium =
            |i: usize| self.model.internal_degrees() * state.temperature * equilibrium[i];
        let velocity = |i: usize| DVec3::from_array(lattice.directions[i].velocity);
        let excess = self.remaining_fraction(state, spectral, 2, 1)
            * (0..h.len())
                .map(|i| h[i] - internal_equilibrium(i))
                .sum::<f64>();
        let flux = self.remaining_fraction(state, spectral, 3, 1)
            * (0..h.len())
                .map(|i| (h[i] - internal_equilibrium(i)) * (velocity(i) - state.velocity))
                .sum::<DVec3>();
        (0..h.len())
            .map(|i| {
                internal_equilibrium(i)
                    + lattice.directions[i].weight
                        * (excess + (flux + excess * state.velocity).dot(velocity(i)) / lattice.cs2)
            })
            .collect()
    }
}
