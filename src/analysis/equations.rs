//! The equations that a scheme really solves: ∂t U = Σ Lm ∂n^m U to fourth order, for U = (ρ, u, T) and plane waves along n.
//!
//! As in Wissocq and Sagaut (2022), τ is here the relaxation time less 1/2. Lm is τ^(m-1) times a polynomial in 1/τ. Its
//! constant is an error of consistency, which no grid removes, and the rest is numerical.

use glam::DVec3;
use nalgebra::DMatrix;

use super::LinearScheme;
use super::algebra::{Complex, I, complex, eigenvalues, inverse};
use super::waves::pick;
use crate::case::Case;
use crate::error::Result;
use crate::physics::{Heat, Model};

const ORDERS: usize = 4;
/// The polynomials have this many coefficients.
const POWERS: usize = 5;

pub struct Equations {
    /// L1 to L4.
    pub terms: Vec<DMatrix<f64>>,
    /// The speed and the diffusivity that each should have.
    waves: Vec<(f64, f64)>,
    shears: usize,
}

/// The product of two series that start at the first order, to the fourth.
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
    /// With M = Σ Mm (i k)^m, finds the waves F = Σ Xm (i k)^m U for which M F = F (I + Σ Gm (i k)^m), order by order.
    /// The Lm are the series of the logarithm of that last factor.
    pub fn new(scheme: &LinearScheme, normal: DVec3) -> Self {
        let step: Vec<_> = (0..=ORDERS as i32)
            .map(|order| scheme.series_term(normal, order))
            .collect();
        let size = step[0].nrows();
        let solve = inverse(
            DMatrix::identity(size, size) - &step[0] + &scheme.equilibrium * &scheme.moments,
        );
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
            waves: scheme
                .euler_speeds(normal)
                .into_iter()
                .zip(scheme.diffusivities())
                .collect(),
            shears: scheme.model.lattice.dimensions - 1,
        }
    }

    /// The ω that they give to each wave, in the order of [`LinearScheme::waves`].
    pub fn frequencies(&self, k: f64) -> Vec<Complex> {
        let sum = self
            .terms
            .iter()
            .rev()
            .fold(complex(&self.terms[0]) * Complex::from(0.0), |sum, term| {
                (sum + complex(term)) * (I * k)
            });
        let guesses: Vec<Complex> = self
            .waves
            .iter()
            .map(|(speed, diffusivity)| Complex::new(speed * k, -diffusivity * k * k))
            .collect();
        let mut waves = pick(&mut eigenvalues(&(sum * I)), &guesses, |a, b| {
            (a - b).norm()
        });
        // Two shear waves may share their speed.
        waves[1..=self.shears].sort_by(|a, b| b.im.total_cmp(&a.im));
        waves
    }

    /// For each wave, the ν and the h of Im ω = -ν k² + h k⁴. A positive h amplifies.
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

    /// For the orders 2 to 4, the coefficients of (1/τ)^0 to (1/τ)^4 in Lm/τ^(m-1). The viscous terms of the Navier-Stokes
    /// equations are left out of the second order. Rates that the case fixes, and a magic number, stay as they are.
    pub fn errors(
        case: &Case,
        velocity: DVec3,
        normal: DVec3,
    ) -> Result<Vec<[DMatrix<f64>; POWERS]>> {
        let taus = [0.3f64, 0.42, 0.6, 0.9, 1.5];
        let per_tau = case.level.model.lattice.cs2 * case.level.model.temperature_ratio;
        let at = |tau: &f64| {
            Ok(Self::new(
                &LinearScheme::of(
                    &case.bare().viscosity(per_tau * tau).build()?.level.model,
                    velocity,
                ),
                normal,
            )
            .terms)
        };
        let samples = taus.iter().map(at).collect::<Result<Vec<_>>>()?;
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
        errors[0][0] -= Self::viscous(&case.level.model, normal) * per_tau;
        Ok(errors)
    }

    /// L2/ν in the Navier-Stokes-Fourier equations.
    fn viscous(model: &Model, normal: DVec3) -> DMatrix<f64> {
        let dimensions = model.lattice.dimensions;
        let longitudinal = model.longitudinal_share();
        let size = 1 + dimensions + usize::from(model.heat != Heat::None);
        DMatrix::from_fn(size, size, |a, b| match a.max(b) {
            _ if a * b == 0 => 0.0,
            last if last > dimensions => f64::from(a == b) * model.gamma() / model.prandtl,
            _ => f64::from(a == b) + (longitudinal - 1.0) * normal[a - 1] * normal[b - 1],
        })
    }
}
