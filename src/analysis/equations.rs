//! The equivalent (modified) equations of a scheme, to fourth order: ∂t U = Σ Lm ∂n^m U, for U =
//! (ρ, u, T) and plane waves along n.
//!
//! As in Wissocq and Sagaut (2022), τ is here the relaxation time minus 1/2. Lm is τ^(m-1) times a
//! polynomial in 1/τ. The constant term of that polynomial is a consistency error, which no grid
//! refinement removes. The other terms are numerical errors.

use glam::DVec3;
use nalgebra::DMatrix;

use super::LinearScheme;
use super::algebra::{Complex, I, complex, eigenvalues, inverse};
use super::waves::take_nearest;
use crate::case::Case;
use crate::error::Result;
use crate::physics::{Heat, Model};

const ORDERS: usize = 4;
/// The number of coefficients of each polynomial in 1/τ.
const POWERS: usize = 5;

/// The speed and the diffusivity of a wave in the Navier-Stokes-Fourier equations.
struct ExactWave {
    speed: f64,
    diffusivity: f64,
}

/// The equivalent equations of one scheme, for waves along one direction.
pub struct Equations {
    /// The matrices L1 to L4.
    pub terms: Vec<DMatrix<f64>>,
    /// The hydrodynamic waves, in the order of [`LinearScheme::waves`].
    exact_waves: Vec<ExactWave>,
    shear_waves: usize,
}

/// The product of two power series that start at the first order, truncated after the fourth order.
fn product(a: &[DMatrix<f64>], b: &[DMatrix<f64>]) -> Vec<DMatrix<f64>> {
    (0..ORDERS)
        .map(|index| {
            (0..index).fold(&a[0] * 0.0, |sum, first| {
                sum + &a[first] * &b[index - 1 - first]
            })
        })
        .collect()
}

impl Equations {
    /// Derives the equations for waves along `normal`.
    ///
    /// With the amplification matrix M = Σ Mm (i k)^m, this function finds the waves F = Σ Xm (i
    /// k)^m U for which M F = F (I + Σ Gm (i k)^m), order by order. The Lm are the coefficients of
    /// the series of ln(I + Σ Gm (i k)^m).
    pub fn new(scheme: &LinearScheme, normal: DVec3) -> Self {
        let step: Vec<_> = (0..=ORDERS as i32)
            .map(|order| scheme.series_term(normal, order))
            .collect();
        let size = step[0].nrows();
        let solve = inverse(
            DMatrix::identity(size, size) - &step[0] + &scheme.equilibrium * &scheme.moments,
        );
        // `step` holds the Mm, `shapes` the Xm, and `gains` the Gm.
        let mut shapes = vec![scheme.equilibrium.clone()];
        let mut gains = Vec::<DMatrix<f64>>::new();
        for order in 1..=ORDERS {
            let streamed = (1..=order).fold(&shapes[0] * 0.0, |sum, a| {
                sum + &step[a] * &shapes[order - a]
            });
            gains.push(&scheme.moments * &streamed);
            shapes.push(
                &solve
                    * (1..=order).fold(streamed, |rest, a| {
                        rest - &shapes[order - a] * &gains[a - 1]
                    }),
            );
        }
        let mut logarithm = gains.clone();
        let mut power = gains.clone();
        for exponent in 2..=ORDERS as i32 {
            power = product(&power, &gains);
            for (sum, term) in logarithm.iter_mut().zip(&power) {
                *sum -= term * ((-1f64).powi(exponent) / f64::from(exponent))
            }
        }
        Self {
            terms: logarithm,
            exact_waves: scheme
                .euler_speeds(normal)
                .into_iter()
                .zip(scheme.diffusivities())
                .map(|(speed, diffusivity)| ExactWave { speed, diffusivity })
                .collect(),
            shear_waves: scheme.model.lattice.dimensions - 1,
        }
    }

    /// The frequency ω that the equations give each wave, in the order of [`LinearScheme::waves`].
    pub fn frequencies(&self, k: f64) -> Vec<Complex> {
        let sum = self
            .terms
            .iter()
            .rev()
            .fold(complex(&self.terms[0]) * Complex::from(0.0), |sum, term| {
                (sum + complex(term)) * (I * k)
            });
        let guesses: Vec<Complex> = self
            .exact_waves
            .iter()
            .map(|wave| Complex::new(wave.speed * k, -wave.diffusivity * k * k))
            .collect();
        let mut waves = take_nearest(&mut eigenvalues(&(sum * I)), &guesses, |a, b| {
            (a - b).norm()
        });
        // Two shear waves may have the same speed, so they are ordered by their damping.
        waves[1..=self.shear_waves].sort_by(|a, b| b.im.total_cmp(&a.im));
        waves
    }

    /// The viscosity ν and the hyperviscosity h of each wave, as in Im ω = -ν k² + h k⁴. A positive
    /// h amplifies the wave.
    pub fn viscosities(&self) -> Vec<[f64; 2]> {
        let size = (1..ORDERS)
            .map(|order| self.terms[order].amax().powf(1.0 / order as f64))
            .fold(1.0, f64::max);
        let k = 0.02 / size;
        // Im ω/k² is a polynomial in k², fitted through three of its values.
        let [a, b, c] = [1.0, 2.0, 3.0].map(|times| {
            self.frequencies(times * k)
                .iter()
                .map(|omega| omega.im / (times * k).powi(2))
                .collect::<Vec<_>>()
        });
        (0..a.len())
            .map(|i| {
                [
                    -1.5 * a[i] + 0.6 * b[i] - 0.1 * c[i],
                    (-13.0 / 24.0 * a[i] + 2.0 / 3.0 * b[i] - c[i] / 8.0) / (k * k),
                ]
            })
            .collect()
    }

    /// The coefficients of (1/τ)^0 to (1/τ)^4 in Lm/τ^(m-1), for the orders m = 2 to 4. The viscous
    /// terms of the Navier-Stokes equations are subtracted from the second order. While τ varies,
    /// the magic number and the relaxation rates that the case fixes keep their values.
    pub fn errors(
        case: &Case,
        velocity: DVec3,
        normal: DVec3,
    ) -> Result<Vec<[DMatrix<f64>; POWERS]>> {
        let taus = [0.3f64, 0.42, 0.6, 0.9, 1.5];
        let viscosity_per_tau = case.level.model.lattice.cs2 * case.level.model.temperature_ratio;
        let terms_at = |tau: &f64| {
            let other = case
                .model_only()
                .viscosity(viscosity_per_tau * tau)
                .build()?;
            let scheme = LinearScheme::of(&other.level.model, velocity);
            Ok(Self::new(&scheme, normal).terms)
        };
        let samples = taus.iter().map(terms_at).collect::<Result<Vec<_>>>()?;
        let fit = inverse(DMatrix::from_fn(POWERS, POWERS, |row, power| {
            taus[row].powi(-(power as i32))
        }));
        let coefficient = |order: usize, power: usize| {
            (0..POWERS).fold(&samples[0][0] * 0.0, |sum, i| {
                sum + &samples[i][order] * (fit[(power, i)] / taus[i].powi(order as i32))
            })
        };
        let mut errors: Vec<[_; POWERS]> = (1..ORDERS)
            .map(|order| std::array::from_fn(|power| coefficient(order, power)))
            .collect();
        errors[0][0] -= Self::viscous_term(&case.level.model, normal) * viscosity_per_tau;
        Ok(errors)
    }

    /// The matrix L2/ν of the Navier-Stokes-Fourier equations.
    fn viscous_term(model: &Model, normal: DVec3) -> DMatrix<f64> {
        let dimensions = model.lattice.dimensions;
        let longitudinal = model.longitudinal_viscosity_ratio();
        let size = 1 + dimensions + usize::from(model.heat != Heat::None);
        DMatrix::from_fn(size, size, |a, b| {
            let identity = if a == b { 1.0 } else { 0.0 };
            if a == 0 || b == 0 {
                // The density does not diffuse.
                0.0
            } else if a.max(b) > dimensions {
                identity * model.gamma() / model.prandtl
            } else {
                identity + (longitudinal - 1.0) * normal[a - 1] * normal[b - 1]
            }
        })
    }
}
