//! The equilibria of high-order and thermal lattices, one direction at a time.

use glam::{DMat3, DVec3};

use super::{HighOrder, Macroscopic, factorial};
use crate::lattice::{Author, Direction};
use crate::physics::Equilibrium;

/// The probabilists' Hermite polynomial He_n(x).
pub fn hermite(n: usize, x: f64) -> f64 {
    (0..=n / 2)
        .map(|m| {
            (-0.5f64).powi(m as i32) * x.powi((n - 2 * m) as i32) * factorial([n, 0, 0])
                / factorial([m, n - 2 * m, 0])
        })
        .sum()
}

/// The Lagrange multipliers of the entropic equilibrium feq = ρ w χ exp(c·ln ζ).
struct Multipliers {
    ln_zeta: DVec3,
    chi: f64,
}

impl HighOrder {
    pub(super) fn equilibrium(&self, state: &Macroscopic) -> Vec<f64> {
        let lattice = &self.model.lattice;
        let choice = self.model.equilibrium;
        let Multipliers { ln_zeta, chi } = if choice == Equilibrium::Entropic {
            self.multipliers(state.velocity)
        } else if choice == Equilibrium::EntropicSeries {
            self.multipliers_by_series(state.velocity)
        } else {
            Multipliers {
                ln_zeta: DVec3::ZERO,
                chi: 1.0,
            }
        };
        let population = |(i, d): (usize, &Direction)| match choice {
            Equilibrium::Entropic | Equilibrium::EntropicSeries => {
                d.weight * chi * ln_zeta.dot(d.velocity.into()).exp()
            }
            Equilibrium::Table(_) | Equilibrium::ChenStable => self.table(state, d),
            Equilibrium::Exponential => {
                d.weight
                    * ((state.velocity.dot(d.velocity.into())
                        - state.velocity.length_squared() / 2.0)
                        / lattice.cs2)
                        .exp()
            }
            Equilibrium::Hexagonal => {
                let cu = state.velocity.dot(d.velocity.into());
                (1.0 + 2.0 * cu + 4.0 * cu * cu - 2.0 * state.velocity.length_squared()) / 6.0
            }
            Equilibrium::Matched => self
                .matching_matrix
                .iter()
                .map(|(powers, coefficients)| {
                    coefficients[i]
                        * (0..3)
                            .map(|a| raw_moment(powers[a], state.velocity[a], state.temperature))
                            .product::<f64>()
                })
                .sum(),
            Equilibrium::Taylor(order) => {
                d.weight * self.line_series(state, d, |j, k| j + k <= order)
            }
            Equilibrium::Hermite(order @ 6..) => {
                d.weight * self.line_series(state, d, |j, k| j + 2 * k <= order)
            }
            Equilibrium::Quadratic
            | Equilibrium::Hermite3
            | Equilibrium::Hermite(..=5)
            | Equilibrium::Reduced4 => d.weight * self.series(state, d),
            Equilibrium::Incompressible | Equilibrium::Linearized | Equilibrium::Product => {
                unreachable!("the case reader refuses this equilibrium in a high-order model")
            }
        };
        let populations: Vec<f64> = lattice
            .directions
            .iter()
            .enumerate()
            .map(population)
            .collect();
        let populations = if lattice.family.is_some() {
            self.conserve_mass_and_energy(state, populations)
        } else {
            populations
        };
        populations
            .into_iter()
            .map(|population| state.density * population)
            .collect()
    }

    /// Corrects the `populations` of a tabulated equilibrium, per unit density, so that their mass
    /// and energy are exact. The polynomials of a table lose two digits by cancellation, and that
    /// error would add up over the steps.
    fn conserve_mass_and_energy(&self, state: &Macroscopic, populations: Vec<f64>) -> Vec<f64> {
        let lattice = &self.model.lattice;
        let square = |d: &Direction| DVec3::from_array(d.velocity).length_squared();
        let weighted_moment = |power| {
            lattice
                .directions
                .iter()
                .map(|d| d.weight * square(d).powi(power))
                .sum::<f64>()
        };
        let actual_energy: f64 = populations
            .iter()
            .zip(&lattice.directions)
            .map(|(population, d)| population * square(d))
            .sum();
        let mass = 1.0 - populations.iter().sum::<f64>();
        let energy = lattice.dimensions as f64 * state.temperature
            + state.velocity.length_squared()
            - actual_energy;
        let mean = weighted_moment(1);
        let variance = weighted_moment(2) - weighted_moment(1).powi(2);
        let energy_factor = (energy - mass * mean) / variance;
        populations
            .iter()
            .zip(&lattice.directions)
            .map(|(population, d)| {
                population + d.weight * (mass + energy_factor * (square(d) - mean))
            })
            .collect()
    }

    /// The Hermite series feq/(ρ w) of Philippi et al. (2006), extended to the fifth order.
    fn series(&self, state: &Macroscopic, direction: &Direction) -> f64 {
        let t0 = self.model.lattice.cs2;
        let d = self.model.lattice.dimensions as f64;
        let c = DVec3::from_array(direction.velocity);
        let s = c.dot(state.velocity) / t0;
        let u = state.velocity.length_squared() / t0;
        let x = c.length_squared() / t0;
        let th = state.temperature / t0 - 1.0;
        let is_reduced = self.model.equilibrium == Equilibrium::Reduced4;
        let s2 = s * s;
        let s4 = if is_reduced {
            u * x * s * s - u * u * x * x / 8.0
        } else {
            s.powi(4)
        };
        let terms = [
            1.0,
            s,
            (s2 - u + th * (x - d)) / 2.0,
            s * (s2 - 3.0 * u + 3.0 * th * (x - d - 2.0)) / 6.0,
            (s4 - 6.0 * s2 * u
                + 3.0 * u * u
                + 6.0 * th * (s2 * (x - d - 4.0) + u * (d + 2.0 - x))
                + 3.0 * th * th * (x * x - 2.0 * (d + 2.0) * x + d * (d + 2.0)))
                / 24.0,
            s * (s4 - 10.0 * s2 * u
                + 15.0 * u * u
                + 10.0 * th * (s2 * (x - d - 6.0) + 3.0 * u * (d + 4.0 - x))
                + 15.0 * th * th * (x * x - 2.0 * (d + 4.0) * x + (d + 2.0) * (d + 4.0)))
                / 120.0,
        ];
        terms[..=if is_reduced { 4 } else { self.model.order() }]
            .iter()
            .sum()
    }

    /// The one-dimensional series feq/(ρ w) of Shim (2013), with the terms in u^j (θ - 1)^k for
    /// which `is_included(j, k)` holds.
    fn line_series(
        &self,
        state: &Macroscopic,
        direction: &Direction,
        is_included: impl Fn(usize, usize) -> bool,
    ) -> f64 {
        let scale = self.model.lattice.cs2.sqrt();
        let u = state.velocity.x / scale;
        let half = (state.temperature / (scale * scale) - 1.0) / 2.0;
        let term = |(j, k): (usize, usize)| {
            u.powi(j as i32) * half.powi(k as i32) / factorial([j, k, 0])
                * hermite(j + 2 * k, direction.velocity[0] / scale)
        };
        (0..=10)
            .flat_map(|j| (0..=5).map(move |k| (j, k)))
            .filter(|&(j, k)| is_included(j, k))
            .map(term)
            .sum()
    }

    /// The equilibrium feq/ρ of a thermal lattice, from its table of coefficients.
    fn table(&self, state: &Macroscopic, direction: &Direction) -> f64 {
        let Some(family) = &self.model.lattice.family else {
            return f64::NAN;
        };
        let e = self.model.lattice.dimensions as f64 * state.temperature / 2.0;
        let c = DVec3::from_array(direction.velocity);
        let cu = c.dot(state.velocity);
        let u2 = state.velocity.length_squared();
        let row = family.row(direction);
        if family.author == Author::Watari {
            let x = cu / state.temperature;
            let b = u2 / (2.0 * state.temperature);
            let weight: f64 = row
                .iter()
                .zip(0..5)
                .map(|(k, power)| k * e.powi(power))
                .sum();
            return weight
                * (1.0 - b
                    + b * b / 2.0
                    + (1.0 - b) * (x + x * x / 2.0)
                    + x.powi(3) / 6.0
                    + x.powi(4) / 24.0);
        }
        let terms = [
            1.0,
            e,
            e * e,
            cu,
            e * cu,
            u2,
            e * u2,
            cu * cu,
            e * cu * cu,
            cu * u2,
            cu.powi(3),
            cu * cu * u2,
            u2 * u2,
        ];
        let damping = [(1.0, -8.0), (4.0, -7.0), (2.0, 14.0), (8.0, 1.0)]
            .into_iter()
            .find(|(square, _)| *square == c.length_squared());
        let damping = damping
            .filter(|_| self.model.equilibrium == Equilibrium::ChenStable)
            .map_or(0.0, |(_, z)| z * (9.0 + 10.0 * e) / 3360.0);
        terms.iter().zip(row).map(|(term, k)| term * k).sum::<f64>() + damping
    }

    /// The multipliers of Chikatamarla and Karlin (2009), by Newton's method.
    fn multipliers(&self, u: DVec3) -> Multipliers {
        let lattice = &self.model.lattice;
        let tilted = |lambda: DVec3| {
            lattice.directions.iter().map(move |d| {
                (
                    DVec3::from_array(d.velocity),
                    d.weight * lambda.dot(d.velocity.into()).exp(),
                )
            })
        };
        let chi = |lambda: DVec3| tilted(lambda).map(|(_, p)| p).sum::<f64>().recip();
        let newton_step = |lambda: DVec3, _| {
            let mean = tilted(lambda).map(|(c, p)| c * p).sum::<DVec3>() * chi(lambda);
            let covariance = tilted(lambda).map(|(c, p)| {
                DMat3::from_cols_array_2d(
                    &(c - mean)
                        .to_array()
                        .map(|a| ((c - mean) * a * p).to_array()),
                )
            });
            let unused = DMat3::from_diagonal(
                [0, 1, 2]
                    .map(|axis| f64::from(axis >= lattice.dimensions))
                    .into(),
            );
            lambda + (covariance.sum::<DMat3>() * chi(lambda) + unused).inverse() * (u - mean)
        };
        let lambda = (0..5).fold(u / lattice.cs2, newton_step);
        Multipliers {
            ln_zeta: lambda,
            chi: chi(lambda),
        }
    }

    /// The multipliers of Chikatamarla and Karlin (2009), by the series in that paper.
    fn multipliers_by_series(&self, u: DVec3) -> Multipliers {
        let lattice = &self.model.lattice;
        let t = self.model.lattice.cs2;
        let exponential = |x: f64, order: usize| {
            (0..=order)
                .map(|n| x.powi(n as i32) / factorial([n, 0, 0]))
                .sum::<f64>()
        };
        if lattice.degree > 7 {
            return Multipliers {
                ln_zeta: DVec3::X * exponential(u.x / t, 8).ln(),
                chi: exponential(-u.x * u.x / (2.0 * t), 4),
            };
        }
        let t2 = t * t;
        let t3 = t * t * t;
        let z = |v: f64| {
            exponential(v, 4)
                + (3.0 * t2 - 6.0 * t + 2.0) * v.powi(5) / 24.0
                + (18.0 * t2 - 36.0 * t + 11.0) * v.powi(6) / 144.0
                + (-9.0 * t3 + 33.0 * t2 - 33.0 * t + 8.0) * v.powi(7) / 144.0
                + (-72.0 * t3 + 216.0 * t2 - 168.0 * t + 35.0) * v.powi(8) / 1152.0
        };
        let g = |s: f64| {
            exponential(-s / (2.0 * t), 2)
                - (6.0 * t2 - 10.0 * t + 3.0) * s.powi(3) / (48.0 * t.powi(5))
                + (42.0 * t3 - 96.0 * t2 + 47.0 * t - 6.0) * s.powi(4) / (384.0 * t.powi(7))
        };
        let [a, b, c] = (u * u).to_array();
        if lattice.q() != 41 {
            return Multipliers {
                ln_zeta: u.map(|u| z(u / t).ln()),
                chi: g(a) * g(b) * g(c),
            };
        }
        let s = a + b + c;
        let p = (a + b) * (a + c) * (b + c);
        let chi = g(s) + (5.0 * t2 - 10.0 * t + 3.0) * p / (16.0 * t.powi(5))
            - (18.0 * t3 - 43.0 * t2 + 22.0 * t - 3.0) * p * s / (48.0 * t.powi(7))
            + (7.0 * t2 + 7.0 * t - 3.0) * (a * a * b * b + b * b * c * c + a * a * c * c)
                / (96.0 * t.powi(7))
            + (70.0 * t2 - 14.0 * t - 3.0) * a * b * c * s / (48.0 * t.powi(7));
        let zeta = |u: f64, [a, b, c]: [f64; 3]| {
            z(u / t)
                + (3.0 * t - 1.0) * u * (1.0 + u / t) / (48.0 * t.powi(6))
                    * (a * ((t - 3.0) * (b * b + c * c) + (t - 9.0) * b * c)
                        + (t - 9.0) * b * c * s)
        };
        Multipliers {
            ln_zeta: DVec3::new(
                zeta(u.x, [a, b, c]),
                zeta(u.y, [b, c, a]),
                zeta(u.z, [c, a, b]),
            )
            .map(f64::ln),
            chi,
        }
    }
}

/// The mean of c^n in a Maxwellian.
fn raw_moment(n: usize, u: f64, temperature: f64) -> f64 {
    (0..=n / 2)
        .map(|m| {
            (temperature / 2.0).powi(m as i32) * u.powi((n - 2 * m) as i32) * factorial([n, 0, 0])
                / factorial([m, n - 2 * m, 0])
        })
        .sum()
}
