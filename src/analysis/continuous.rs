//! The discrete-velocity Boltzmann equation: the lattice's velocities and the model's equilibrium,
//! with BGK relaxation in continuous space and time. No grid refinement removes the errors of this
//! equation. See Coreixas et al. (2020).

use glam::DVec3;
use nalgebra::DMatrix;
use rayon::prelude::*;

use super::algebra::{Complex, I, complex, eigenvalues};
use super::stability::{bisect_mach, flow_directions};
use super::waves::{Modes, take_nearest};
use super::{LinearScheme, direction};
use crate::physics::Model;

impl LinearScheme {
    /// The values of ω τ for the wave vector k τ: the eigenvalues of diag(k·c) + i (Jeq - I), where
    /// Jeq is the Jacobian of the equilibrium.
    fn continuous_spectrum(&self, k: DVec3) -> Vec<Complex> {
        let directions = &self.model.links;
        let q = directions.len();
        let jacobian = complex(&(&self.equilibrium * &self.moments));
        let entry = |row: usize, column: usize| {
            I * jacobian[(row, column)]
                + if row == column {
                    k.dot(directions[row].velocity.into()) - I
                } else {
                    0.0.into()
                }
        };
        eigenvalues(&DMatrix::from_fn(q, q, entry))
    }

    /// The modes of the continuous equation along `normal`. Each hydrodynamic wave is tracked
    /// through `wave_numbers`, which must ascend.
    pub(crate) fn continuous_modes(&self, normal: DVec3, wave_numbers: &[f64]) -> Vec<Modes> {
        let mut previous_k = 1.0;
        let mut waves: Vec<Complex> = self
            .euler_speeds(normal)
            .into_iter()
            .map(Complex::from)
            .collect();
        let mut modes = Vec::new();
        for &k in wave_numbers {
            let mut others = self.continuous_spectrum(k * normal);
            let guesses: Vec<Complex> = waves.iter().map(|omega| omega * k / previous_k).collect();
            waves = take_nearest(&mut others, &guesses, |a, b| (a - b).norm());
            previous_k = k;
            modes.push(Modes {
                waves: waves.clone(),
                others,
            });
        }
        modes
    }
}

/// The Mach number above which a long wave grows. The waves that are tried have k τ = 1e-3, and lie
/// 5° apart in the xy plane.
pub fn critical_mach(model: &Model) -> f64 {
    let dimensions = model.lattice.dimensions;
    let normals: Vec<DVec3> = (0..if dimensions == 1 { 1 } else { 36 })
        .map(|index| direction(5.0 * f64::from(index), 0.0))
        .collect();
    bisect_mach(|mach| {
        flow_directions(dimensions, 4).into_par_iter().all(|flow| {
            let scheme = LinearScheme::of(model, mach * model.sound_speed_squared().sqrt() * flow);
            normals.iter().all(|&normal| {
                scheme
                    .continuous_spectrum(1e-3 * normal)
                    .iter()
                    .all(|omega| omega.im < 1e-13)
            })
        })
    })
}
