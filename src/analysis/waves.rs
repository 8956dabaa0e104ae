//! Tells the shear and sound waves from the other modes.

use glam::DVec3;

use super::LinearScheme;
use super::algebra::{Complex, I, complex, eigenvalues};
use crate::physics::{Collision, Heat, Model};

/// Up to this |k|, a wave is still next to where the Euler equations put it. Beyond, it is followed in steps.
const RESOLVED: f64 = 0.2;
const STEP: f64 = 0.02;

/// The ω of every mode at one wave vector.
#[derive(Clone)]
pub struct Modes {
    /// In the order of [`LinearScheme::waves`].
    pub waves: Vec<Complex>,
    pub others: Vec<Complex>,
}

/// Takes from `values` the one that is nearest to each of `guesses`, by `distance`.
pub(super) fn pick(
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
    /// The viscosity of a compression, over that of shear. At a fixed temperature the bulk viscosity is taken to be 2 ν/D.
    pub(super) fn longitudinal_share(&self) -> f64 {
        let dimensions = self.lattice.dimensions as f64;
        let internal = self.internal_degrees();
        let bulk = if let Collision::Spectral(spectral) = self.collision {
            spectral.times[0][1] * internal / (dimensions + internal)
        } else {
            0.0
        };
        match self.corrections {
            Some(stencils) => 2.0 - stencils.beta(self),
            None if self.is_gas() => 2.0 + 2.0 * (bulk - 1.0) / dimensions,
            None if self.lattice.name == "D2Q6" => 1.0,
            None => 2.0,
        }
    }
}

impl LinearScheme {
    /// Re ω and Im ω of the sound wave that runs against `k`, of the shear waves, of any wave of heat, and of the sound wave that runs with it.
    /// At a large `k` they are followed from a small one, and may have changed their character on the way.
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

    /// The Navier-Stokes-Fourier equations damp each of those waves by this times k².
    pub(crate) fn diffusivities(&self) -> Vec<f64> {
        let model = &self.model;
        let of_wave = |name: &str| match name {
            "heat" => model.prandtl.recip(),
            "shear" | "shear 2" => 1.0,
            _ => (model.longitudinal_share() + (model.gamma() - 1.0) / model.prandtl) / 2.0,
        };
        self.wave_names()
            .into_iter()
            .map(|name| model.viscosity * of_wave(name))
            .collect()
    }

    /// The speeds of those waves along `normal` as k goes to 0.
    pub(super) fn euler_speeds(&self, normal: DVec3) -> Vec<f64> {
        let flux = &self.moments * self.series_term(normal, 1) * &self.equilibrium;
        let mut speeds: Vec<f64> = eigenvalues(&complex(&flux))
            .into_iter()
            .map(|value| -value.re)
            .collect();
        speeds.sort_by(f64::total_cmp);
        speeds
    }

    /// For ascending wave numbers along `normal`.
    pub(crate) fn modes_along(&self, normal: DVec3, wave_numbers: &[f64]) -> Vec<Modes> {
        let speeds = self.euler_speeds(normal);
        let diffusivities = self.diffusivities();
        let nearest = |k: f64, guesses: Vec<Complex>| {
            let mut factors = eigenvalues(&self.matrix(k * normal));
            let picked = pick(&mut factors, &guesses, |factor, guess| {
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
        // A viscous fluid leaves that range sooner.
        let start = RESOLVED.min(0.1 / self.model.viscosity);
        let mut path = Vec::<(f64, Modes)>::new();
        let mut follow = |target: f64| {
            if path.is_empty() {
                path.extend([0.9, 1.0].map(|share| (share * start, resolved(share * start))));
            }
            while let [.., (first, before), (second, last)] = &path[..]
                && *second < target
            {
                let k = target.min(second + STEP);
                let ahead = |(before, last): (&Complex, &Complex)| {
                    last + (last - before) * ((k - second) / (second - first).max(1e-3))
                };
                path.push((
                    k,
                    nearest(k, before.waves.iter().zip(&last.waves).map(ahead).collect()),
                ));
            }
            path[path.len() - 1].1.clone()
        };
        wave_numbers
            .iter()
            .map(|&k| if k <= start { resolved(k) } else { follow(k) })
            .collect()
    }
}
