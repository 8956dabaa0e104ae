//! The collisions: n = f - feq + Ψ/2, and f* = feq + R(n) + Ψ/2.

use super::basis::PolynomialBasis;
use super::equilibrium::State;
use super::orthogonal::Orthogonal;
use super::stress::Tensor;
use super::{cumulant, stress};
use crate::physics::{Collision, Model, MomentRates, Rate, Site};

pub struct Collider {
    pub(super) model: Model,
    pub(super) basis: PolynomialBasis,
    pub(super) orthogonal: Orthogonal,
}

/// What a collision did to one cell.
pub struct Collided {
    pub state: State,
    pub populations: Vec<f64>,
    /// n - R(n).
    pub lost: Vec<f64>,
    pub tau: f64,
}

pub(super) fn rate_of(rate: Rate, tau: f64) -> f64 {
    match rate {
        Rate::Shear => 1.0 / tau,
        Rate::Fixed(rate) => rate,
    }
}

impl Collider {
    pub fn new(model: &Model) -> Self {
        Self {
            model: model.clone(),
            basis: PolynomialBasis::new(&model.lattice),
            orthogonal: Orthogonal::new(model),
        }
    }

    pub fn collide_flow(&self, f: &[f64]) -> Collided {
        let state = self.state(f);
        let equilibrium = self.equilibrium(&state);
        let source = self.force_term(&state);
        let n: Vec<f64> = (0..source.len())
            .map(|i| f[i] - equilibrium[i] + self.half() * source[i])
            .collect();
        let tau = self.relaxation_time(&n, state.density);
        let lost: Vec<f64> = n
            .iter()
            .zip(self.kept(&n, &state, tau))
            .map(|(n, kept)| n - kept)
            .collect();
        Collided {
            state,
            populations: (0..source.len())
                .map(|i| f[i] + source[i] - lost[i])
                .collect(),
            lost,
            tau,
        }
    }

    /// With an eddy viscosity, τ = (τ0 + √(τ0² + 18 Cs² √(2 Π:Π)/ρ))/2 for the deviator Π of the stress of n.
    fn relaxation_time(&self, n: &[f64], density: f64) -> f64 {
        let lattice = &self.model.lattice;
        let tau = 3.0 * self.model.viscosity / self.model.temperature_ratio + 0.5;
        self.model.smagorinsky.map_or(tau, |constant| {
            let magnitude = Tensor::of(lattice, n).deviator_magnitude();
            (tau + (tau * tau
                + 18.0 * constant * constant * magnitude / self.reference_density(density))
            .sqrt())
                / 2.0
        })
    }

    /// R(n).
    fn kept(&self, n: &[f64], state: &State, tau: f64) -> Vec<f64> {
        let lattice = &self.model.lattice;
        let basis = &self.basis;
        let u = state.velocity;
        let omega = 1.0 / tau;
        match self.model.collision {
            Collision::Projected(_) | Collision::Spectral(_) | Collision::TwoRate { .. } => {
                unreachable!("those are general models")
            }
            Collision::Bgk => n.iter().map(|n| (1.0 - omega) * n).collect(),
            Collision::Custom => {
                let lists = [
                    self.equilibrium(state),
                    n.to_vec(),
                    u[..lattice.dimensions].to_vec(),
                ];
                let site = Site::new(lattice, lists, [state.density, omega, 0.0]);
                n.iter()
                    .zip(
                        self.model
                            .custom
                            .iter()
                            .flat_map(|custom| custom.numeric(&site)),
                    )
                    .map(|(n, loss)| n - loss)
                    .collect()
            }
            Collision::Trt { magic } => {
                let odd_rate = 1.0 / (magic / (tau - 0.5) + 0.5);
                let both = n.iter().zip(
                    lattice
                        .directions
                        .iter()
                        .map(|direction| n[direction.opposite]),
                );
                both.map(|(own, opposite)| {
                    (1.0 - omega) * (own + opposite) / 2.0
                        + (1.0 - odd_rate) * (own - opposite) / 2.0
                })
                .collect()
            }
            Collision::Mrt(rates, _) => self.orthogonal.scale(
                n,
                Orthogonal::rates(&self.model, &rates, tau)
                    .iter()
                    .map(|rate| 1.0 - rate),
            ),
            Collision::Regularized { bulk } => stress::lift(
                lattice,
                &Tensor::of(lattice, n).scaled([
                    1.0 - omega,
                    1.0 - omega,
                    1.0 - rate_of(bulk, tau),
                ]),
            ),
            Collision::Recursive(rates) => {
                let hermite = basis.moments(n, [0.0; 3], lattice.cs2);
                let of_relaxed = basis.rebuild(&self.relax(&hermite, &rates, tau), u);
                let own = self.relax(&basis.rebuild(&hermite, u), &rates, tau);
                let follows_stress = |k: usize| {
                    basis.exponents[k]
                        .iter()
                        .sum::<usize>()
                        .checked_sub(3)
                        .is_none_or(|n| rates.ghosts[n] == Rate::Shear)
                };
                let kept: Vec<f64> = (0..n.len())
                    .map(|k| {
                        if follows_stress(k) {
                            of_relaxed[k]
                        } else {
                            own[k]
                        }
                    })
                    .collect();
                basis.populations(&kept, [0.0; 3], lattice.cs2)
            }
            Collision::Moments(kind, rates) => {
                let v = if kind.central { u } else { [0.0; 3] };
                let h = if kind.hermite { lattice.cs2 } else { 0.0 };
                basis.populations(&self.relax(&basis.moments(n, v, h), &rates, tau), v, h)
            }
            Collision::Cumulant(rates) => {
                let mut a: Vec<f64> = basis
                    .moments(n, u, lattice.cs2)
                    .iter()
                    .map(|b| b / state.density)
                    .collect();
                let mut cumulants = a.clone();
                (0..a.len()).for_each(|k| {
                    cumulants[k] = a[k] - cumulant::products(basis, k, &a, &cumulants)
                });
                let relaxed = self.relax(&cumulants, &rates, tau);
                (0..a.len())
                    .for_each(|k| a[k] = relaxed[k] + cumulant::products(basis, k, &a, &relaxed));
                basis.populations(
                    &a.iter().map(|a| a * state.density).collect::<Vec<_>>(),
                    u,
                    lattice.cs2,
                )
            }
        }
    }

    /// Each moment times 1 - the rate of its order. The trace of the second order has the bulk rate.
    fn relax(&self, moments: &[f64], rates: &MomentRates, tau: f64) -> Vec<f64> {
        let orders = self
            .basis
            .exponents
            .iter()
            .map(|p| (p.iter().sum::<usize>(), p.contains(&2)))
            .zip(moments);
        let trace: f64 = orders
            .clone()
            .filter(|(kind, _)| *kind == (2, true))
            .map(|(_, moment)| moment)
            .sum();
        let mean = trace / self.model.lattice.dimensions as f64;
        let relaxed = |(kind, moment): ((usize, bool), &f64)| match kind {
            (0 | 1, _) => 0.0,
            (2, true) => {
                (1.0 - 1.0 / tau) * (moment - mean) + (1.0 - rate_of(rates.bulk, tau)) * mean
            }
            (2, false) => (1.0 - 1.0 / tau) * moment,
            (order, _) => (1.0 - rate_of(rates.ghosts[order - 3], tau)) * moment,
        };
        orders.map(relaxed).collect()
    }
}
