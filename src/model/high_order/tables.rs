//! The equilibria of Chen, Ohashi and Akiyama (1994), Qian (1993), and Watari and Tsutahara (2004).
//!
//! Their polynomials in the energy e are expanded about the fluid at rest, in f64, since they cancel badly there.

use super::HighOrderCell;
use crate::kernel::Value;
use crate::lattice::{Author, Direction, generator};
use crate::physics::Equilibrium;

impl<'g> HighOrderCell<'g> {
    /// The polynomial in e with these coefficients, the lowest first, less `offset`.
    fn of_energy(&self, coefficients: &[f64], offset: f64) -> Value<'g> {
        let half = self.model.lattice.dimensions as f64 / 2.0;
        let mut about = coefficients.to_vec();
        for done in 0..about.len() {
            for power in (done..about.len() - 1).rev() {
                about[power] += half * self.model.lattice.cs2 * about[power + 1];
            }
        }
        about[0] = Some(about[0] - offset)
            .filter(|rest| rest.abs() > 1e-15)
            .unwrap_or(0.0);
        about
            .iter()
            .rev()
            .fold(self.graph.constant(0.0), |sum, &coefficient| {
                sum * (half * self.delta_temperature) + coefficient
            })
    }

    /// feq/ρ - w, as in [`Family::row`](crate::lattice::Family::row).
    fn powers(
        &self,
        mut row: [f64; 13],
        direction: &Direction,
        cu: Value<'g>,
        square: Value<'g>,
    ) -> Value<'g> {
        if self.model.equilibrium == Equilibrium::ChenStable {
            let share = match generator(direction.offset) {
                [1, 0, _] => -8.0,
                [2, 0, _] => -7.0,
                [1, 1, _] => 14.0,
                _ => 1.0,
            };
            (row[0], row[1]) = (
                row[0] + share * 9.0 / 3360.0,
                row[1] + share * 10.0 / 3360.0,
            );
        }
        let [m, g, j] = [3, 5, 7].map(|first| self.of_energy(&row[first..first + 2], 0.0));
        let [q, h, r, s] = [9, 10, 11, 12].map(|index| row[index]);
        let even = self.of_energy(&row[..3], direction.weight)
            + (g + s * square) * square
            + (j + r * square) * (cu * cu);
        even + cu * (m + q * square + h * (cu * cu))
    }

    /// feq/ρ = F(e) [1 - b + b²/2 + (1 - b)(x + x²/2) + x³/6 + x⁴/24], with x = c·u/T and b = u·u/(2 T).
    fn weight_times_series(
        &self,
        row: [f64; 13],
        direction: &Direction,
        cu: Value<'g>,
        square: Value<'g>,
    ) -> Value<'g> {
        let coldness = 1.0 / (self.delta_temperature + self.model.lattice.cs2);
        let x = cu * coldness;
        let b = 0.5 * square * coldness;
        let excess = self.of_energy(&row[..5], direction.weight);
        let bracket = (b * (0.5 * b - 1.0) + x * x * (0.5 * (1.0 - b) + x * x / 24.0))
            + x * (1.0 - b + x * x / 6.0);
        excess + (excess + direction.weight) * bracket
    }

    pub(super) fn tabulated(&self) -> Vec<Value<'g>> {
        let lattice = &self.model.lattice;
        let square = self.graph.dot(&self.velocity, &self.velocity);
        let population = |direction: &Direction| {
            let family = lattice.family.as_ref()?;
            let cu = self.graph.combine(
                direction
                    .velocity
                    .into_iter()
                    .zip(self.velocity.iter().copied()),
            );
            let form = if family.author == Author::Watari {
                Self::weight_times_series
            } else {
                Self::powers
            };
            Some(
                direction.weight * self.delta_density
                    + self.density * form(self, family.row(direction), direction, cu, square),
            )
        };
        lattice.directions.iter().filter_map(population).collect()
    }
}
