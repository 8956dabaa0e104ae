//! The discrete-velocity Boltzmann equation: the lattice's velocities and the model's equilibrium, with BGK relaxation
//! in continuous space and time. Its errors remain on any grid. See Coreixas et al. (2020).

use glam::DVec3;
use nalgebra::DMatrix;
use rayon::prelude::*;

use super::algebra::{Complex, I, complex, eigenvalues};
use super::stability::{bisect, flow_directions};
use super::waves::{Modes, pick};
use super::{LinearScheme, direction};
use crate::physics::Model;

impl LinearScheme {
    /// The ω τ for the wave vector k τ: the eigenvalues of diag(k·c) + i (Jeq - I).
    fn continuous_spectrum(&self, k: DVec3) -> Vec<Complex> {
        let directions = &self.model.links;
        let q = directions.len();
        let relaxed = complex(&(&self.equilibrium * &self.moments));
        let entry = |row: usize, column: usize| {
            I * relaxed[(row, column)]
                + if row == column {
                    k.dot(directions[row].velocity.into()) - I
                } else {
                    0.0.into()
                }
        };
        eigenvalues(&DMatrix::from_fn(q, q, entry))
    }

    /// The same along `normal`, with each wave followed through the ascending `wave_numbers`.
    pub(crate) fn continuous_modes(&self, normal: DVec3, wave_numbers: &[f64]) -> Vec<Modes> {
        let mut last = (
            1.0,
            self.euler_speeds(normal)
                .into_iter()
                .map(Complex::from)
                .collect::<Vec<_>>(),
        );
        let next = |&k: &f64| {
            let mut others = self.continuous_spectrum(k * normal);
            let guesses = last
                .1
                .iter()
                .map(|omega| omega * k / last.0)
                .collect::<Vec<_>>();
            last = (k, pick(&mut others, &guesses, |a, b| (a - b).norm()));
            Modes {
                waves: last.1.clone(),
                others,
            }
        };
        wave_numbers.iter().map(next).collect()
    }
}

/// The Mach number above which a long wave grows, at k τ = 1e-3 and for waves every 5° in the xy plane.
pub fn critical_mach(model: &Model) -> f64 {
    let dimensions = model.lattice.dimensions;
    let normals: Vec<DVec3> = (0..if dimensions == 1 { 1 } else { 36 })
        .map(|index| direction(5.0 * f64::from(index), 0.0))
        .collect();
    bisect(|mach| {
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
