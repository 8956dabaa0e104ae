//! The relation between the strain rate and the non-equilibrium populations on a standard lattice.

use super::Standard;
use super::collision::{CollisionResult, rate_of};
use super::orthogonal::Orthogonal;
use crate::physics::Collision;
use crate::reference::tensor::{Factors, Tensor, to_populations};

impl Standard {
    /// The ratio of the second moment of the collision term to the strain rate. For each viscosity
    /// ν it is -2 ρ ν/(τ - 1/2).
    fn moduli(&self, density: f64) -> Factors {
        let c1 = self.model.planar_family().map_or(-2.0, |family| family.c1);
        let theta = self.model.temperature_ratio;
        let bulk = c1 + 10.0 - 12.0 * self.model.sound_speed_squared() / theta;
        let modulus = |factor: f64| -2.0 * self.reference_density(density) * theta * factor;
        Factors {
            normal: modulus((2.0 - c1) / 12.0),
            shear: modulus((c1 + 4.0) / 6.0),
            trace: modulus(bulk / 12.0),
        }
    }

    /// The strain rate S = -3/2 Σ c c (n - R(n))/ρ, as in Zhang et al. (2018).
    pub fn strain_rate(&self, result: &CollisionResult) -> Tensor {
        Tensor::of(&self.model.lattice, &result.collision_term)
            .scaled(self.moduli(result.state.density).recip())
    }

    /// The non-equilibrium part n that has this `strain` rate.
    pub fn viscous_part(&self, density: f64, strain: &Tensor) -> Vec<f64> {
        let model = &self.model;
        let collision_term = strain.scaled(self.moduli(density));
        let tau = 3.0
            * (model.viscosity
                + model.smagorinsky.unwrap_or(0.0).powi(2) * strain.deviatoric_magnitude())
            / model.temperature_ratio
            + 0.5;
        let bulk_tau = match model.collision {
            Collision::Mrt(rates, _) => {
                return self.orthogonal.scale(
                    &to_populations(&model.lattice, &collision_term),
                    Orthogonal::rates(model, &rates, tau)
                        .into_iter()
                        .map(f64::recip),
                );
            }
            Collision::Bgk | Collision::Trt { .. } | Collision::Custom => tau,
            Collision::Projected { .. } | Collision::Spectral(_) | Collision::TwoRate { .. } => {
                unreachable!("the case reader allows this collision only on high-order lattices")
            }
            Collision::Regularized { bulk } => 1.0 / rate_of(bulk, tau),
            Collision::Recursive(rates)
            | Collision::Moments(_, rates)
            | Collision::Cumulant(rates) => 1.0 / rate_of(rates.bulk, tau),
        };
        to_populations(
            &model.lattice,
            &collision_term.scaled(Factors::new(tau, bulk_tau)),
        )
    }
}
