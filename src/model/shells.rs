//! Sums over the shells of a standard lattice: the rest direction, the axes, and the diagonals.

use crate::kernel::{Graph, Value};
use crate::lattice::{Direction, Lattice};

/// The shell of a direction, which is the number of its components that are not zero.
pub fn shell_of(direction: &Direction) -> usize {
    direction.offset.iter().filter(|&&c| c != 0).count()
}

/// The moments of `values` over one shell at a time. The moments are formed from pairs of opposite
/// directions, so that they share partial sums.
pub struct Shells<'a, 'g> {
    pub graph: &'g Graph,
    pub lattice: &'g Lattice,
    pub values: &'a [Value<'g>],
}

impl<'g> Shells<'_, 'g> {
    /// Σ p(c) f over a shell, for a polynomial with p(-c) = p(c).
    pub fn even(&self, shell: usize, polynomial: impl Fn([f64; 3]) -> f64) -> Value<'g> {
        match self.lattice.find([0; 3]) {
            Some(rest) if shell == 0 => self.values[rest] * polynomial([0.0; 3]),
            _ => self.over_pairs(shell, 1.0, polynomial),
        }
    }

    /// Σ p(c) f over a shell, for a polynomial with p(-c) = -p(c).
    pub fn odd(&self, shell: usize, polynomial: impl Fn([f64; 3]) -> f64) -> Value<'g> {
        self.over_pairs(shell, -1.0, polynomial)
    }

    fn over_pairs(
        &self,
        shell: usize,
        sign: f64,
        polynomial: impl Fn([f64; 3]) -> f64,
    ) -> Value<'g> {
        let directions = &self.lattice.directions;
        let pairs = self
            .lattice
            .pairs()
            .filter(|&(i, _)| shell_of(&directions[i]) == shell);
        self.graph.combine(pairs.map(|(i, j)| {
            (
                polynomial(directions[i].velocity),
                self.values[i] + sign * self.values[j],
            )
        }))
    }
}

/// The two parts of a term in one direction. When c is reversed, the even part keeps its sign, and
/// the odd part changes its sign.
#[derive(Clone, Copy)]
pub struct EvenOdd<'g> {
    pub even: Value<'g>,
    pub odd: Value<'g>,
}
