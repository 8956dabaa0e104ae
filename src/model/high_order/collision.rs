//! The collision operators of the high-order method, and the choice between them.

use super::HighOrderCell;
use super::series::Series;
use crate::kernel::Value;
use crate::model::collision::trt;
use crate::model::moments::order;
use crate::physics::Collision;

/// The populations of a cell, decomposed as f = feq + n - Ψ/2.
struct Decomposition<'a, 'g> {
    populations: &'a [Value<'g>],
    /// The relaxation rate of the shear stress, ω.
    rate: Value<'g>,
    equilibrium: Vec<Value<'g>>,
    /// The force term Ψ.
    source: Vec<Value<'g>>,
    non_equilibrium: Vec<Value<'g>>,
}

impl<'g> Decomposition<'_, 'g> {
    /// Returns f* = f + (Ψ - S n), given the collision term S n.
    fn subtract_collision_term(&self, term: &[Value<'g>]) -> Vec<Value<'g>> {
        (0..self.populations.len())
            .map(|i| self.populations[i] + (self.source[i] - term[i]))
            .collect()
    }
}

impl<'g> HighOrderCell<'g> {
    /// The post-collision components, f* = feq + R(n) + Ψ/2.
    pub fn collide(&self, components: &[Value<'g>]) -> Vec<Value<'g>> {
        match self.model.collision {
            Collision::Bgk => self.collide_bgk(components),
            Collision::Trt { magic } => self.collide_trt(components, magic),
            Collision::Projected { second, third } => {
                self.collide_regularized(components, second, third)
            }
            Collision::TwoRate { eta } => self.collide_two_rate(components, eta),
            Collision::Spectral(spectral) => self.collide_spectral(components, &spectral),
            Collision::Mrt(..)
            | Collision::Regularized { .. }
            | Collision::Recursive(_)
            | Collision::Moments(..)
            | Collision::Cumulant(_)
            | Collision::Custom => {
                unreachable!("the case reader allows this collision only in the standard method")
            }
        }
    }

    fn decompose<'a>(&self, populations: &'a [Value<'g>]) -> Decomposition<'a, 'g> {
        let rate = (1.0 / (self.tau_minus_half() + 0.5)).named("omega");
        let equilibrium = self.equilibrium();
        let source = self.source(&Series::of(self.graph, self.model, populations, 3));
        let non_equilibrium = (0..populations.len())
            .map(|i| populations[i] - equilibrium[i] + 0.5 * source[i])
            .collect();
        Decomposition {
            populations,
            rate,
            equilibrium,
            source,
            non_equilibrium,
        }
    }

    /// BGK: S n = ω n.
    fn collide_bgk(&self, populations: &[Value<'g>]) -> Vec<Value<'g>> {
        let parts = self.decompose(populations);
        let n = &parts.non_equilibrium;
        let term: Vec<_> = n.iter().map(|&n| parts.rate * n).collect();
        parts.subtract_collision_term(&term)
    }

    /// TRT, with the [collision term](trt::collision_term) of the standard lattices.
    fn collide_trt(&self, populations: &[Value<'g>], magic: f64) -> Vec<Value<'g>> {
        let parts = self.decompose(populations);
        let n = &parts.non_equilibrium;
        let term = trt::collision_term(self.graph, &self.model.lattice, n, parts.rate, magic);
        parts.subtract_collision_term(&term)
    }

    /// The regularisation of Zhang, Shan and Chen (2006): R(n) = (1 - ω)(a n₂ + b n₃). Here n₂ and
    /// n₃ are the second and the third Hermite order of n, a is `second`, and b is `third`.
    fn collide_regularized(
        &self,
        populations: &[Value<'g>],
        second: f64,
        third: f64,
    ) -> Vec<Value<'g>> {
        let parts = self.decompose(populations);
        let highest = self.model.order().min(3);
        let relaxed = Series::of(self.graph, self.model, &parts.non_equilibrium, highest)
            .without_conserved()
            .map(|powers, value| {
                let fraction = if order(powers) <= 2 { second } else { third };
                (1.0 - parts.rate) * fraction * value
            })
            .components();
        (0..populations.len())
            .map(|i| parts.equilibrium[i] + 0.5 * parts.source[i] + relaxed[i])
            .collect()
    }

    /// The two-rate collision of Yudistiawan (2013). The nine moments that D2Q9 has relax at ω, and
    /// all other moments relax at 1/(η (τ - 1/2) + 1/2).
    fn collide_two_rate(&self, populations: &[Value<'g>], eta: f64) -> Vec<Value<'g>> {
        let parts = self.decompose(populations);
        let n = &parts.non_equilibrium;
        let other_rate = 1.0 / (self.graph.parameter("eta", eta) * self.tau_minus_half() + 0.5);
        let d2q9_moments = Series::of(self.graph, self.model, n, 4)
            .map(|powers, value| value * f64::from(powers.iter().all(|&power| power <= 2)));
        let term: Vec<_> = n
            .iter()
            .zip(d2q9_moments.components())
            .map(|(&n, d2q9_part)| other_rate * n + (parts.rate - other_rate) * d2q9_part)
            .collect();
        parts.subtract_collision_term(&term)
    }
}
