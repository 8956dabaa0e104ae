//! The tabulated equilibria of Chen, Ohashi and Akiyama (1994), Qian (1993), and Watari and
//! Tsutahara (2004).
//!
//! The tables give polynomials in the energy e, whose terms nearly cancel in the fluid at rest. The
//! host therefore expands each polynomial about that state, in f64.

use super::HighOrderCell;
use crate::kernel::Value;
use crate::lattice::{Author, Direction, generator};
use crate::physics::Equilibrium;

impl<'g> HighOrderCell<'g> {
    /// The polynomial in e with these `coefficients`, minus `offset`. The constant coefficient
    /// comes first.
    fn energy_polynomial(&self, coefficients: &[f64], offset: f64) -> Value<'g> {
        let half = self.model.lattice.dimensions as f64 / 2.0;
        let mut shifted = coefficients.to_vec();
        for done in 0..shifted.len() {
            for power in (done..shifted.len() - 1).rev() {
                shifted[power] += half * self.model.lattice.cs2 * shifted[power + 1];
            }
        }
        shifted[0] = Some(shifted[0] - offset)
            .filter(|rest| rest.abs() > 1e-15)
            .unwrap_or(0.0);
        shifted
            .iter()
            .rev()
            .fold(self.graph.constant(0.0), |sum, &coefficient| {
                sum * (half * self.delta_temperature) + coefficient
            })
    }

    /// feq/ρ - w in the form of Chen and of Qian. [`Family::row`](crate::lattice::Family::row)
    /// defines the coefficients.
    fn polynomial_form(
        &self,
        mut row: [f64; 13],
        direction: &Direction,
        cu: Value<'g>,
        speed_squared: Value<'g>,
    ) -> Value<'g> {
        if self.model.equilibrium == Equilibrium::ChenStable {
            let factor = match generator(direction.offset) {
                [1, 0, _] => -8.0,
                [2, 0, _] => -7.0,
                [1, 1, _] => 14.0,
                _ => 1.0,
            };
            row[0] += factor * 9.0 / 3360.0;
            row[1] += factor * 10.0 / 3360.0;
        }
        let [m, g, j] = [3, 5, 7].map(|first| self.energy_polynomial(&row[first..first + 2], 0.0));
        let [q, h, r, s] = [9, 10, 11, 12].map(|index| row[index]);
        let even = self.energy_polynomial(&row[..3], direction.weight)
            + (g + s * speed_squared) * speed_squared
            + (j + r * speed_squared) * (cu * cu);
        even + cu * (m + q * speed_squared + h * (cu * cu))
    }

    /// feq/ρ - w in the form of Watari and Tsutahara:
    /// feq/ρ = F(e) [1 - b + b²/2 + (1 - b)(x + x²/2) + x³/6 + x⁴/24], with x = c·u/T and
    /// b = u·u/(2 T).
    fn weight_times_series(
        &self,
        row: [f64; 13],
        direction: &Direction,
        cu: Value<'g>,
        speed_squared: Value<'g>,
    ) -> Value<'g> {
        let inverse_temperature = 1.0 / (self.delta_temperature + self.model.lattice.cs2);
        let x = cu * inverse_temperature;
        let b = 0.5 * speed_squared * inverse_temperature;
        let excess = self.energy_polynomial(&row[..5], direction.weight);
        let bracket = (b * (0.5 * b - 1.0) + x * x * (0.5 * (1.0 - b) + x * x / 24.0))
            + x * (1.0 - b + x * x / 6.0);
        excess + (excess + direction.weight) * bracket
    }

    pub(super) fn tabulated(&self) -> Vec<Value<'g>> {
        let lattice = &self.model.lattice;
        let speed_squared = self.graph.dot(&self.velocity, &self.velocity);
        let population = |direction: &Direction| {
            let family = lattice.family.as_ref()?;
            let cu = self.graph.combine(
                direction
                    .velocity
                    .into_iter()
                    .zip(self.velocity.iter().copied()),
            );
            let form = match family.author {
                Author::Chen | Author::Qian => Self::polynomial_form,
                Author::Watari => Self::weight_times_series,
            };
            Some(
                direction.weight * self.delta_density
                    + self.density
                        * form(self, family.row(direction), direction, cu, speed_squared),
            )
        };
        lattice.directions.iter().filter_map(population).collect()
    }
}
