//! Separates the hydrodynamic waves (shear, heat and sound) from the other modes.

use glam::DVec3;

use super::LinearScheme;
use super::algebra::{Complex, I, complex, eigenvalues};
use crate::physics::{Collision, Heat, Model};

/// Up to this |k|, a wave is still close to the prediction of the Euler equations. Above it, the
/// wave is tracked in increments of [`K_INCREMENT`].
const RESOLVED_K: f64 = 0.2;
const K_INCREMENT: f64 = 0.02;

/// The frequency ω of every mode at one wave vector.
#[derive(Clone)]
pub struct Modes {
    /// The hydrodynamic waves, in the order of [`LinearScheme::waves`].
    pub waves: Vec<Complex>,
    /// The non-hydrodynamic modes.
    pub others: Vec<Complex>,
}

/// For each of `guesses`, removes from `values` the nearest value by `distance`, and returns the
/// removed values.
pub(super) fn take_nearest(
    values: &mut Vec<Complex>,
    guesses: &[Complex],
    distance: impl Fn(Complex, Complex) -> f64,
) -> Vec<Complex> {
    let nearest = |&guess: &Complex| {
        let index = (0..values.len())
            .min_by(|&a, &b| distance(values[a], guess).total_cmp(&distance(values[b], guess)));
        index.map_or(guess, |index| values.swap_remove(index))
    };
    guesses.iter().map(nearest).collect()
}

impl Model {
    /// The longitudinal viscosity divided by the shear viscosity. For an isothermal model, the bulk
    /// viscosity is taken to be 2 ν/D.
    pub(super) fn longitudinal_viscosity_ratio(&self) -> f64 {
        let dimensions = self.lattice.dimensions as f64;
        let internal = self.internal_degrees();
        let bulk = if let Collision::Spectral(spectral) = self.collision {
            spectral.times[0][1] * internal / (dimensions + internal)
        } else {
            0.0
        };
        match self.corrections {
            Some(corrections) => 2.0 - corrections.beta(self),
            None if self.is_gas() => 2.0 + 2.0 * (bulk - 1.0) / dimensions,
            None if self.lattice.name == "D2Q6" => 1.0,
            None => 2.0,
        }
    }
}

impl LinearScheme {
    /// Re ω and Im ω of the hydrodynamic waves, in this order: the sound wave that travels against
    /// `k`, the shear waves, any heat wave, and the sound wave that travels along `k`.
    ///
    /// At a large `k` the waves are tracked from a small `k`, and may have changed their character
    /// on the way.
    pub fn waves(&self, k: [f64; 3]) -> Vec<[f64; 2]> {
        let k = DVec3::from_array(k);
        let found = self.modes_along(k.normalize_or(DVec3::X), &[k.length()]);
        found
            .iter()
            .flat_map(|modes| &modes.waves)
            .map(|omega| [omega.re, omega.im])
            .collect()
    }

    pub(crate) fn wave_names(&self) -> Vec<&'static str> {
        let shear = &["shear", "shear 2"][..self.model.lattice.dimensions - 1];
        let heat = &["heat"][..usize::from(self.model.heat != Heat::None)];
        [&["sound upstream"], shear, heat, &["sound downstream"]].concat()
    }

    /// The diffusivity of each hydrodynamic wave. The Navier-Stokes-Fourier equations damp the wave
    /// at the rate of its diffusivity times k².
    pub(crate) fn diffusivities(&self) -> Vec<f64> {
        let model = &self.model;
        let of_wave = |name: &str| match name {
            "heat" => model.prandtl.recip(),
            "shear" | "shear 2" => 1.0,
            _ => {
                (model.longitudinal_viscosity_ratio() + (model.gamma() - 1.0) / model.prandtl) / 2.0
            }
        };
        self.wave_names()
            .into_iter()
            .map(|name| model.viscosity * of_wave(name))
            .collect()
    }

    /// The speeds of the hydrodynamic waves along `normal` as k goes to 0.
    pub(super) fn euler_speeds(&self, normal: DVec3) -> Vec<f64> {
        let flux = &self.moments * self.series_term(normal, 1) * &self.equilibrium;
        let mut speeds: Vec<f64> = eigenvalues(&complex(&flux))
            .into_iter()
            .map(|value| -value.re)
            .collect();
        speeds.sort_by(f64::total_cmp);
        speeds
    }

    /// The modes at each of `wave_numbers` along `normal`. The wave numbers must ascend.
    pub(crate) fn modes_along(&self, normal: DVec3, wave_numbers: &[f64]) -> Vec<Modes> {
        let speeds = self.euler_speeds(normal);
        let diffusivities = self.diffusivities();
        let nearest = |k: f64, guesses: Vec<Complex>| {
            let mut factors = eigenvalues(&self.matrix(k * normal));
            let picked = take_nearest(&mut factors, &guesses, |factor, guess| {
                (factor - (-I * guess).exp()).norm()
            });
            // The branch of the logarithm is the one next to the guess.
            let waves = picked
                .iter()
                .zip(&guesses)
                .map(|(factor, guess)| guess.re + I * (factor * (I * guess.re).exp()).ln())
                .collect();
            Modes {
                waves,
                others: factors.into_iter().map(|factor| I * factor.ln()).collect(),
            }
        };
        let resolved = |k: f64| {
            nearest(
                k,
                speeds
                    .iter()
                    .zip(&diffusivities)
                    .map(|(speed, diffusivity)| Complex::new(speed * k, -diffusivity * k * k))
                    .collect(),
            )
        };
        // In a very viscous fluid, the waves leave the Euler prediction at a smaller |k|.
        let resolved_k = RESOLVED_K.min(0.1 / self.model.viscosity);
        let mut path = Vec::<(f64, Modes)>::new();
        let mut track = |target: f64| {
            if path.is_empty() {
                path.extend(
                    [0.9, 1.0]
                        .map(|fraction| (fraction * resolved_k, resolved(fraction * resolved_k))),
                );
            }
            while let [.., (k_before, before), (k_last, last)] = &path[..]
                && *k_last < target
            {
                let k = target.min(k_last + K_INCREMENT);
                let extrapolate = |(before, last): (&Complex, &Complex)| {
                    last + (last - before) * ((k - k_last) / (k_last - k_before).max(1e-3))
                };
                path.push((
                    k,
                    nearest(
                        k,
                        before
                            .waves
                            .iter()
                            .zip(&last.waves)
                            .map(extrapolate)
                            .collect(),
                    ),
                ));
            }
            path[path.len() - 1].1.clone()
        };
        wave_numbers
            .iter()
            .map(|&k| {
                if k <= resolved_k {
                    resolved(k)
                } else {
                    track(k)
                }
            })
            .collect()
    }
}
