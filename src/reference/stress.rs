//! Stress and strain.

use super::Collider;
use super::collision::{Collided, rate_of};
use super::orthogonal::Orthogonal;
use crate::lattice::Lattice;
use crate::physics::{Collision, tensor_components};

/// A symmetric tensor in the axes of a lattice.
#[derive(Clone, Copy)]
pub struct Tensor {
    pub entries: [[f64; 3]; 3],
    pub dimensions: usize,
}

impl Tensor {
    pub fn from_list(dimensions: usize, components: [f64; 6]) -> Self {
        let mut entries = [[0.0; 3]; 3];
        for (&[a, b], component) in tensor_components(dimensions).iter().zip(components) {
            (entries[a][b], entries[b][a]) = (component, component);
        }
        Self {
            entries,
            dimensions,
        }
    }

    pub fn listed(&self) -> Vec<f64> {
        tensor_components(self.dimensions)
            .iter()
            .map(|&[a, b]| self.entries[a][b])
            .collect()
    }

    /// Σ c c n.
    pub fn of(lattice: &Lattice, n: &[f64]) -> Self {
        let entry = |a: usize, b: usize| {
            lattice
                .directions
                .iter()
                .zip(n)
                .map(|(d, n)| d.velocity[a] * d.velocity[b] * n)
                .sum()
        };
        Self {
            entries: std::array::from_fn(|a| std::array::from_fn(|b| entry(a, b))),
            dimensions: lattice.dimensions,
        }
    }

    /// With one factor for the diagonal of the deviator, one for the rest of it, and one for the trace.
    pub fn scaled(mut self, [normal, shear, trace]: [f64; 3]) -> Self {
        let mean = (0..3).map(|a| self.entries[a][a]).sum::<f64>() / self.dimensions as f64;
        for (a, row) in self.entries.iter_mut().enumerate().take(self.dimensions) {
            for (b, entry) in row.iter_mut().enumerate() {
                *entry = if a == b {
                    normal * (*entry - mean) + trace * mean
                } else {
                    shear * *entry
                }
            }
        }
        self
    }

    /// T:T.
    pub fn square(&self) -> f64 {
        self.entries
            .iter()
            .flatten()
            .map(|entry| entry * entry)
            .sum()
    }

    /// √(2 T:T) of the deviator.
    pub fn deviator_magnitude(&self) -> f64 {
        (2.0 * self.scaled([1.0, 1.0, 0.0]).square()).sqrt()
    }
}

/// w (c c - cs² I):T/(2 cs⁴).
pub fn lift(lattice: &Lattice, tensor: &Tensor) -> Vec<f64> {
    let cs2 = lattice.cs2;
    let contracted = |c: [f64; 3]| {
        (0..9)
            .map(|n| (n / 3, n % 3))
            .map(|(a, b)| (c[a] * c[b] - cs2 * f64::from(a == b)) * tensor.entries[a][b])
            .sum::<f64>()
    };
    lattice
        .directions
        .iter()
        .map(|direction| direction.weight * contracted(direction.velocity) / (2.0 * cs2 * cs2))
        .collect()
}

impl Collider {
    /// The stress that one collision takes away, over the strain rate: -2 ρ ν/(τ - 1/2) for each viscosity.
    fn moduli(&self, density: f64) -> [f64; 3] {
        let c1 = self.model.planar_family().map_or(-2.0, |family| family.c1);
        let theta = self.model.temperature_ratio;
        let bulk = c1 + 10.0 - 12.0 * self.model.sound_speed_squared() / theta;
        [(2.0 - c1) / 12.0, (c1 + 4.0) / 6.0, bulk / 12.0]
            .map(|slope| -2.0 * self.reference_density(density) * theta * slope)
    }

    /// S = -3/2 Σ c c (S n)/ρ: Zhang et al. (2018).
    pub fn strain_rate(&self, collided: &Collided) -> Tensor {
        Tensor::of(&self.model.lattice, &collided.lost)
            .scaled(self.moduli(collided.state.density).map(f64::recip))
    }

    /// The n that has this strain rate.
    pub fn viscous_part(&self, density: f64, strain: &Tensor) -> Vec<f64> {
        let model = &self.model;
        let lost = strain.scaled(self.moduli(density));
        let tau = 3.0
            * (model.viscosity
                + model.smagorinsky.unwrap_or(0.0).powi(2) * strain.deviator_magnitude())
            / model.temperature_ratio
            + 0.5;
        let bulk_tau = match model.collision {
            Collision::Mrt(rates, _) => {
                return self.orthogonal.scale(
                    &lift(&model.lattice, &lost),
                    Orthogonal::rates(model, &rates, tau)
                        .into_iter()
                        .map(f64::recip),
                );
            }
            Collision::Bgk
            | Collision::Trt { .. }
            | Collision::Custom
            | Collision::Projected(_)
            | Collision::Spectral(_)
            | Collision::TwoRate { .. } => tau,
            Collision::Regularized { bulk } => 1.0 / rate_of(bulk, tau),
            Collision::Recursive(rates)
            | Collision::Moments(_, rates)
            | Collision::Cumulant(rates) => 1.0 / rate_of(rates.bulk, tau),
        };
        lift(&model.lattice, &lost.scaled([tau, tau, bulk_tau]))
    }
}
