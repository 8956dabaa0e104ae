//! The force terms of the high-order method.

use super::HighOrderCell;
use super::series::Series;
use crate::kernel::Value;
use crate::lattice::Direction;
use crate::model::moments::order;
use crate::physics::Equilibrium;

impl<'g> HighOrderCell<'g> {
    /// Ψ = F·(c - u) feq/p, the force term F1 of Yudistiawan (2013).
    fn source_by_equilibrium(&self, force: &[Value<'g>]) -> Vec<Value<'g>> {
        let power = self.graph.dot(force, &self.velocity);
        let inverse_pressure = 1.0 / self.pressure();
        let term = |(direction, equilibrium): (&Direction, Value<'g>)| {
            (self
                .graph
                .combine(direction.velocity.into_iter().zip(force.iter().copied()))
                - power)
                * inverse_pressure
                * (equilibrium + direction.weight)
        };
        self.model
            .lattice
            .directions
            .iter()
            .zip(self.equilibrium())
            .map(term)
            .collect()
    }

    /// The force term of Zhang, Shan and Chen (2006), as the series (s·F/ρ) A(s). From the second
    /// order on, A has the given `moments` of the cell.
    pub(super) fn force_series(&self, moments: &Series<'g>) -> Series<'g> {
        let term = |powers: [usize; 3], axis: usize, force: Value<'g>| {
            let lower = std::array::from_fn(|other| powers[other] - usize::from(other == axis));
            match (order(lower), lower.iter().position(|&n| n == 1)) {
                (0, _) => force,
                (1, Some(other)) => force * self.velocity[other],
                _ => force / self.density * moments.at(lower),
            }
        };
        Series::new(
            self.graph,
            self.model,
            self.model.order().min(4),
            |powers| {
                let along = self
                    .force
                    .iter()
                    .flatten()
                    .enumerate()
                    .filter(|&(axis, _)| powers[axis] > 0);
                self.graph
                    .sum(along.map(|(axis, &force)| term(powers, axis, force)))
            },
        )
    }

    /// The force term Ψ. For an equilibrium that is not a Hermite series, Ψ is the change that one
    /// step of the force causes in the equilibrium.
    pub(super) fn source(&self, moments: &Series<'g>) -> Vec<Value<'g>> {
        if let Some(force) = &self.force
            && self.model.uses_equilibrium_forcing()
        {
            return self.source_by_equilibrium(force);
        }
        let is_hermite = self.model.equilibrium.order().is_some()
            || self.model.equilibrium == Equilibrium::Reduced4;
        let Some(force) = self.force.as_ref().filter(|_| !is_hermite) else {
            return self.force_series(moments).components();
        };
        let [after, before] = [0.5, -0.5].map(|step| {
            let velocity = self
                .velocity
                .iter()
                .zip(force)
                .map(|(&u, &force)| u + step * (force / self.density))
                .collect();
            Self {
                velocity,
                ..self.clone()
            }
            .equilibrium()
        });
        after
            .into_iter()
            .zip(before)
            .map(|(after, before)| after - before)
            .collect()
    }
}
