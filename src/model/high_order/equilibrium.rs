//! The choice between the equilibria of the high-order method.

use super::HighOrderCell;
use crate::kernel::Value;
use crate::lattice::Direction;
use crate::model::elementary::exp_m1;
use crate::physics::Equilibrium;

impl<'g> HighOrderCell<'g> {
    /// feq - w.
    pub(super) fn equilibrium(&self) -> Vec<Value<'g>> {
        match self.model.equilibrium {
            Equilibrium::Quadratic | Equilibrium::Hermite3 | Equilibrium::Hermite(_) => {
                self.maxwellian(self.model.order()).components()
            }
            Equilibrium::Taylor(order) => self.taylor(order).components(),
            Equilibrium::Reduced4 => self.reduced(),
            Equilibrium::Matched => self.matched(),
            Equilibrium::Exponential => self.exponential(),
            Equilibrium::Hexagonal => self.hexagonal(),
            Equilibrium::Entropic => self.entropic(),
            Equilibrium::EntropicSeries => self.entropic_series(),
            Equilibrium::Table(_) | Equilibrium::ChenStable => self.tabulated(),
            Equilibrium::Incompressible | Equilibrium::Linearized | Equilibrium::Product => {
                unreachable!("the case reader allows this equilibrium only in the standard method")
            }
        }
    }

    /// feq = w ρ exp(x - b), from Yudistiawan (2013). See [`Self::weighted_form`] for x and b.
    fn exponential(&self) -> Vec<Value<'g>> {
        self.weighted_form(|x, b| exp_m1(x - b))
    }

    /// feq = w ρ (1 + x + x² - 2 b) on D2Q6, from He and Luo (1997).
    fn hexagonal(&self) -> Vec<Value<'g>> {
        self.weighted_form(|x, b| x + x * x - 2.0 * b)
    }

    /// feq - w for feq = w ρ (1 + `term`(x, b)), with x = c·u/cs² and b = u·u/(2 cs²).
    fn weighted_form(&self, term: impl Fn(Value<'g>, Value<'g>) -> Value<'g>) -> Vec<Value<'g>> {
        let lattice = &self.model.lattice;
        let u = &self.velocity;
        let b = self.graph.dot(u, u) * (0.5 / lattice.cs2);
        let population = |direction: &Direction| {
            let x = self.graph.combine(
                direction
                    .velocity
                    .map(|c| c / lattice.cs2)
                    .into_iter()
                    .zip(u.iter().copied()),
            );
            direction.weight * (self.delta_density + self.density * term(x, b))
        };
        lattice.directions.iter().map(population).collect()
    }
}
