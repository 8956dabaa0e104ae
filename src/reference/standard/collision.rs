//! The collisions of the standard lattices.
//!
//! With the force term Ψ, the non-equilibrium part is n = f - feq + Ψ/2. Each collision is an
//! operator R that relaxes n, and gives f* = feq + R(n) + Ψ/2.

use super::equilibrium::State;
use super::orthogonal::Orthogonal;
use super::{Standard, cumulant};
use crate::physics::{Collision, MomentRates, Rate, Site, SiteValues};
use crate::reference::tensor::{self, Factors, Tensor};

/// The result of a collision in one cell.
pub struct CollisionResult {
    pub state: State,
    /// The post-collision populations.
    pub populations: Vec<f64>,
    /// The collision term n - R(n).
    pub collision_term: Vec<f64>,
    pub tau: f64,
}

pub(super) fn rate_of(rate: Rate, tau: f64) -> f64 {
    match rate {
        Rate::Shear => 1.0 / tau,
        Rate::Fixed(rate) => rate,
    }
}

impl Standard {
    pub fn collide_flow(&self, f: &[f64]) -> CollisionResult {
        let state = self.state(f);
        let equilibrium = self.equilibrium(&state);
        let source = self.force_term(&state);
        let n: Vec<f64> = (0..source.len())
            .map(|i| f[i] - equilibrium[i] + self.force_fraction() * source[i])
            .collect();
        let tau = self.relaxation_time(&n, state.density);
        let collision_term: Vec<f64> = n
            .iter()
            .zip(self.relaxed_part(&n, &state, tau))
            .map(|(n, relaxed_part)| n - relaxed_part)
            .collect();
        CollisionResult {
            state,
            populations: (0..source.len())
                .map(|i| f[i] + source[i] - collision_term[i])
                .collect(),
            collision_term,
            tau,
        }
    }

    /// The relaxation time. With the Smagorinsky model it is τ = (τ0 + √(τ0² + 18 Cs² √(2
    /// Π:Π)/ρ))/2, where Π is the deviatoric part of the second moment of n.
    fn relaxation_time(&self, n: &[f64], density: f64) -> f64 {
        let lattice = &self.model.lattice;
        let tau = 3.0 * self.model.viscosity / self.model.temperature_ratio + 0.5;
        self.model.smagorinsky.map_or(tau, |constant| {
            let magnitude = Tensor::of(lattice, n).deviatoric_magnitude();
            (tau + (tau * tau
                + 18.0 * constant * constant * magnitude / self.reference_density(density))
            .sqrt())
                / 2.0
        })
    }

    /// R(n), the non-equilibrium part after the collision.
    fn relaxed_part(&self, n: &[f64], state: &State, tau: f64) -> Vec<f64> {
        let lattice = &self.model.lattice;
        let basis = &self.basis;
        let u = state.velocity;
        let omega = 1.0 / tau;
        match self.model.collision {
            Collision::Projected { .. } | Collision::Spectral(_) | Collision::TwoRate { .. } => {
                unreachable!("the case reader allows this collision only on high-order lattices")
            }
            Collision::Bgk => n.iter().map(|n| (1.0 - omega) * n).collect(),
            Collision::Custom => {
                let values = SiteValues {
                    equilibrium: self.equilibrium(state),
                    non_equilibrium: n.to_vec(),
                    density: state.density,
                    velocity: u[..lattice.dimensions].to_vec(),
                    rate: omega,
                    zero: 0.0,
                };
                let site = Site::new(lattice, values);
                n.iter()
                    .zip(
                        self.model
                            .custom
                            .iter()
                            .flat_map(|custom| custom.numeric(&site)),
                    )
                    .map(|(n, term)| n - term)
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
            Collision::Regularized { bulk } => tensor::to_populations(
                lattice,
                &Tensor::of(lattice, n).scaled(Factors::new(1.0 - omega, 1.0 - rate_of(bulk, tau))),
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
                        .is_none_or(|n| rates.higher_orders[n] == Rate::Shear)
                };
                let relaxed_part: Vec<f64> = (0..n.len())
                    .map(|k| {
                        if follows_stress(k) {
                            of_relaxed[k]
                        } else {
                            own[k]
                        }
                    })
                    .collect();
                basis.populations(&relaxed_part, [0.0; 3], lattice.cs2)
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
                for k in 0..a.len() {
                    cumulants[k] = a[k] - cumulant::products(basis, k, &a, &cumulants);
                }
                let relaxed = self.relax(&cumulants, &rates, tau);
                for k in 0..a.len() {
                    a[k] = relaxed[k] + cumulant::products(basis, k, &a, &relaxed);
                }
                basis.populations(
                    &a.iter().map(|a| a * state.density).collect::<Vec<_>>(),
                    u,
                    lattice.cs2,
                )
            }
        }
    }

    /// Multiplies each moment by 1 - s, where s is the rate of its order. The trace of the second
    /// order has the bulk rate.
    fn relax(&self, moments: &[f64], rates: &MomentRates, tau: f64) -> Vec<f64> {
        let order = |p: &[usize; 3]| p.iter().sum::<usize>();
        let is_diagonal = |p: &[usize; 3]| order(p) == 2 && p.contains(&2);
        let with_exponents = || self.basis.exponents.iter().zip(moments);
        let trace: f64 = with_exponents()
            .filter(|(p, _)| is_diagonal(p))
            .map(|(_, moment)| moment)
            .sum();
        let mean = trace / self.model.lattice.dimensions as f64;
        let relaxed = |(p, moment): (&[usize; 3], &f64)| match order(p) {
            0 | 1 => 0.0,
            2 if is_diagonal(p) => {
                (1.0 - 1.0 / tau) * (moment - mean) + (1.0 - rate_of(rates.bulk, tau)) * mean
            }
            2 => (1.0 - 1.0 / tau) * moment,
            higher => (1.0 - rate_of(rates.higher_orders[higher - 3], tau)) * moment,
        };
        with_exponents().map(relaxed).collect()
    }
}
