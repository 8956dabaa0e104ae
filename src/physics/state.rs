//! What a cell keeps from one step to the next.

use super::{Heat, Model};
use crate::lattice::exponents;

/// A population, or a moment that stays in its cell.
#[derive(Clone, Debug)]
pub struct Component {
    pub label: String,
    /// How far it moves in a step.
    pub offset: [i32; 3],
    pub opposite: usize,
}

impl Model {
    /// Whether a cell keeps Hermite moments, in the order of [`exponents`], in place of populations.
    pub fn keeps_moments(&self) -> bool {
        self.lattice.factor.is_some()
    }

    pub(crate) fn list_components(&self) -> Vec<Component> {
        if self.keeps_moments() {
            let moment = |(index, [p, q, r]): (usize, [usize; 3])| Component {
                label: format!("a{p}{q}{r}"),
                offset: [0; 3],
                opposite: index,
            };
            return exponents(3, self.order())
                .into_iter()
                .enumerate()
                .map(moment)
                .collect();
        }
        let q = self.lattice.q();
        let label = |index: usize| {
            if index < q {
                self.lattice.label(index)
            } else {
                format!("heat_{}", self.lattice.label(index - q))
            }
        };
        let resting = |(opposite, label): (usize, String)| Component {
            label,
            offset: [0; 3],
            opposite,
        };
        let population = |(index, link): (usize, &crate::lattice::Direction)| match self.advection {
            Some(_) => resting((index, label(index))),
            None => Component {
                label: label(index),
                offset: link.offset,
                opposite: link.opposite,
            },
        };
        let extras = (self.links.len()..)
            .zip(self.extra_labels().joined())
            .map(resting);
        self.links
            .iter()
            .enumerate()
            .map(population)
            .chain(extras)
            .collect()
    }

    /// Whether passes of its own move the state, so that nothing streams and no link needs a rule.
    pub fn moves_by_passes(&self) -> bool {
        self.keeps_moments() || self.advection.is_some()
    }

    /// What is taken from the population of a link before it is stored.
    pub fn at_rest(&self, link: usize) -> f64 {
        if self.heat == Heat::Scalar && link >= self.lattice.q() {
            0.0
        } else {
            self.links[link].weight
        }
    }

    /// How many cells away, along each axis, a step reads.
    pub fn reach(&self) -> [usize; 3] {
        if self.local.is_some() {
            return [0, 1, 2].map(|axis| {
                if self.varies_along[axis] {
                    2
                } else {
                    usize::from(axis < self.lattice.dimensions)
                }
            });
        }
        let reach = self.lattice.reach();
        let is_read = |axis: usize| self.varies_along[axis] || !self.keeps_moments();
        [0, 1, 2].map(|axis| {
            if is_read(axis) {
                reach[axis] + self.shift[axis].unsigned_abs() as usize
            } else {
                0
            }
        })
    }

    /// Whether populations are streamed past the next cell.
    pub fn has_long_links(&self) -> bool {
        self.lattice.reach()[0] > 1 && !self.moves_by_passes()
    }
}
