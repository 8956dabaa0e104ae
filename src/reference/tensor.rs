//! Symmetric tensors of second order, such as the stress and the strain rate.

use crate::lattice::Lattice;
use crate::physics::tensor_components;

/// A symmetric tensor in the axes of a lattice.
#[derive(Clone, Copy)]
pub struct Tensor {
    pub entries: [[f64; 3]; 3],
    pub dimensions: usize,
}

/// A factor for each part of a tensor.
#[derive(Clone, Copy)]
pub struct Factors {
    /// The factor for the diagonal of the deviatoric part.
    pub normal: f64,
    /// The factor for the entries off the diagonal.
    pub shear: f64,
    /// The factor for the isotropic part.
    pub trace: f64,
}

impl Factors {
    /// One factor for the whole deviatoric part, and one for the isotropic part.
    pub fn new(deviatoric: f64, trace: f64) -> Self {
        Self {
            normal: deviatoric,
            shear: deviatoric,
            trace,
        }
    }

    pub fn uniform(factor: f64) -> Self {
        Self::new(factor, factor)
    }

    pub fn recip(self) -> Self {
        Self {
            normal: self.normal.recip(),
            shear: self.shear.recip(),
            trace: self.trace.recip(),
        }
    }
}

impl Tensor {
    /// The tensor with these `components`, in the order of [`tensor_components`].
    pub fn from_list(dimensions: usize, components: [f64; 6]) -> Self {
        let mut entries = [[0.0; 3]; 3];
        for (&[a, b], component) in tensor_components(dimensions).iter().zip(components) {
            entries[a][b] = component;
            entries[b][a] = component;
        }
        Self {
            entries,
            dimensions,
        }
    }

    pub fn to_list(self) -> Vec<f64> {
        tensor_components(self.dimensions)
            .iter()
            .map(|&[a, b]| self.entries[a][b])
            .collect()
    }

    /// The second moment Σ c c n.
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

    /// The tensor with each part multiplied by its factor.
    pub fn scaled(mut self, factors: Factors) -> Self {
        let Factors {
            normal,
            shear,
            trace,
        } = factors;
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

    /// The double contraction T:T.
    pub fn square(&self) -> f64 {
        self.entries
            .iter()
            .flatten()
            .map(|entry| entry * entry)
            .sum()
    }

    /// The magnitude √(2 T:T) of the deviatoric part.
    pub fn deviatoric_magnitude(&self) -> f64 {
        (2.0 * self.scaled(Factors::new(1.0, 0.0)).square()).sqrt()
    }
}

/// The populations w (c c - cs² I):T/(2 cs⁴), whose second moment is the `tensor` T.
pub fn to_populations(lattice: &Lattice, tensor: &Tensor) -> Vec<f64> {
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
