//! The moments Σ f cx^p cy^q cz^r with exponents up to 2, and changes of their basis.
//!
//! Every transform works along one axis at a time, on triples of values, so no transform needs a
//! dense matrix.

use std::ops::{Index, IndexMut};

use crate::kernel::{Graph, Value};
use crate::lattice::{Direction, Lattice};
use crate::physics::tensor_components;

pub type Exponents = [usize; 3];

pub fn order(exponents: Exponents) -> usize {
    exponents.iter().sum()
}

/// The exponents of the product of the velocity components along `axes`.
pub fn of_axes(axes: &[usize]) -> Exponents {
    std::array::from_fn(|axis| axes.iter().filter(|&&chosen| chosen == axis).count())
}

/// The 27 moments of a cell, indexed by their exponents. The moments that the lattice lacks are
/// zero. For example, D3Q19 lacks every moment whose three exponents are all nonzero.
#[derive(Clone, Copy)]
pub struct Moments<'g> {
    pub graph: &'g Graph,
    pub lattice: &'g Lattice,
    values: [Value<'g>; 27],
}

impl<'g> Index<Exponents> for Moments<'g> {
    type Output = Value<'g>;
    fn index(&self, [p, q, r]: Exponents) -> &Value<'g> {
        &self.values[p + 3 * q + 9 * r]
    }
}

impl IndexMut<Exponents> for Moments<'_> {
    fn index_mut(&mut self, [p, q, r]: Exponents) -> &mut Self::Output {
        &mut self.values[p + 3 * q + 9 * r]
    }
}

fn all() -> impl Iterator<Item = Exponents> {
    (0..27).map(|n| [n % 3, n / 3 % 3, n / 9])
}

/// The index of a population in the table of 27 moments. The velocities 0, +1 and -1 along an axis
/// have the indices 0, 1 and 2.
fn index_of(offset: [i32; 3]) -> Exponents {
    offset.map(|c| c.rem_euclid(3) as usize)
}

impl<'g> Moments<'g> {
    pub fn zero(graph: &'g Graph, lattice: &'g Lattice) -> Self {
        Self {
            graph,
            lattice,
            values: [graph.constant(0.0); 27],
        }
    }

    /// Whether the lattice has this moment: some direction must move along every axis whose
    /// exponent is not zero.
    fn has(&self, exponents: Exponents) -> bool {
        self.lattice
            .directions
            .iter()
            .any(|d| (0..3).all(|axis| exponents[axis] == 0 || d.offset[axis] != 0))
    }

    /// The exponents that the lattice has, lowest order first.
    pub fn exponents(&self) -> Vec<Exponents> {
        let mut exponents: Vec<_> = all().filter(|&exponents| self.has(exponents)).collect();
        exponents.sort_by_key(|&exponents| order(exponents));
        exponents
    }

    pub fn map(mut self, change: impl Fn(Exponents, Value<'g>) -> Value<'g>) -> Self {
        for exponents in self.exponents() {
            self[exponents] = change(exponents, self[exponents]);
        }
        self
    }

    /// Keeps the moments of these `orders`, and sets the others to zero.
    pub fn only(self, orders: std::ops::RangeInclusive<usize>) -> Self {
        self.map(|exponents, value| {
            if orders.contains(&order(exponents)) {
                value
            } else {
                self.graph.constant(0.0)
            }
        })
    }

    pub fn plus(self, factor: f64, other: &Self) -> Self {
        self.map(|exponents, value| value + factor * other[exponents])
    }

    pub fn named(self, prefix: &str) -> Self {
        let digits = |exponents: Exponents| {
            exponents[..self.lattice.dimensions]
                .iter()
                .map(usize::to_string)
                .collect::<String>()
        };
        self.map(|exponents, value| value.named(format!("{prefix}_{}", digits(exponents))))
    }

    /// The trace of the moments of second order.
    pub fn trace(&self) -> Value<'g> {
        self.graph
            .sum((0..self.lattice.dimensions).map(|axis| self[of_axes(&[axis, axis])]))
    }

    /// Applies `change` to each triple of values along each of the `axes` in turn.
    fn along_axes(
        mut self,
        axes: impl Iterator<Item = usize>,
        change: impl Fn(usize, [Value<'g>; 3]) -> [Value<'g>; 3],
    ) -> Self {
        for axis in axes {
            for first in all().filter(|exponents| exponents[axis] == 0) {
                let indices = [0, 1, 2].map(|n| {
                    std::array::from_fn(|other| if other == axis { n } else { first[other] })
                });
                // If the lattice has only the first member of a triple, no transform changes that
                // triple.
                if self.has(indices[1]) {
                    let changed = change(axis, indices.map(|index| self[index]));
                    for (index, value) in indices.into_iter().zip(changed) {
                        self[index] = value;
                    }
                }
            }
        }
        self
    }

    fn axes(&self) -> std::ops::Range<usize> {
        0..self.lattice.dimensions
    }

    /// The raw moments of `populations`. On D3Q15 the result is valid only up to the second order.
    pub fn raw(graph: &'g Graph, lattice: &'g Lattice, populations: &[Value<'g>]) -> Self {
        let mut table = Self::zero(graph, lattice);
        for (direction, &f) in lattice.directions.iter().zip(populations) {
            table[index_of(direction.offset)] = f;
        }
        table.along_axes(table.axes(), |_, [rest, plus, minus]| {
            [rest + (plus + minus), plus - minus, plus + minus]
        })
    }

    /// The populations that have these raw moments. Mass and momentum pass only through sums and
    /// multiplications by 1/2, so no rounded constant can bias them.
    pub fn populations(self) -> Vec<Value<'g>> {
        let table = self.along_axes(self.axes().rev(), |_, [m0, m1, m2]| {
            let plus = 0.5 * (m2 + m1);
            [m0 - m2, plus, m2 - plus]
        });
        self.lattice
            .directions
            .iter()
            .map(|direction| table[index_of(direction.offset)])
            .collect()
    }

    /// Transforms raw moments to Hermite moments: c² becomes c² - cs².
    pub fn to_hermite(self) -> Self {
        self.along_axes(self.axes(), |_, [m0, m1, m2]| {
            [m0, m1, m2 - self.lattice.cs2 * m0]
        })
    }

    /// Transforms Hermite moments to raw moments.
    pub fn to_raw(self) -> Self {
        self.along_axes(self.axes(), |_, [m0, m1, m2]| {
            [m0, m1, m2 + self.lattice.cs2 * m0]
        })
    }

    /// Changes the frame: the moments of polynomials in c become the moments of the same
    /// polynomials in c + `sign` v. The transform is valid for raw and for Hermite moments.
    pub fn shifted(self, sign: f64, v: &[Value<'g>]) -> Self {
        self.along_axes(self.axes(), |axis, [m0, m1, m2]| {
            let velocity = sign * v[axis];
            let moved = m1 + velocity * m0;
            [m0, moved, m2 + velocity * (m1 + moved)]
        })
    }

    /// The Hermite moments of the populations w H:T/(2 cs⁴), where the tensor T is the second order
    /// of `self`. On D3Q19 the Hermite polynomials are not orthogonal, so these populations also
    /// have moments of fourth order.
    pub fn second_order_term(self) -> Self {
        let lacks_corners = self.lattice.dimensions == 3 && !self.has([1; 3]);
        self.only(2..=2).map(|exponents, value| {
            match exponents.iter().position(|&exponent| exponent == 0) {
                Some(across) if lacks_corners && order(exponents) == 4 => {
                    -self.lattice.cs2 / 2.0 * self[of_axes(&[across, across])]
                }
                _ => value,
            }
        })
    }

    /// The populations w H:T/(2 cs⁴), where the tensor T is the second order of `self`.
    pub fn second_order_populations(&self) -> Vec<Value<'g>> {
        let cs2 = self.lattice.cs2;
        let pairs = tensor_components(self.lattice.dimensions);
        let term = |direction: &Direction| {
            let c = direction.velocity;
            let coefficient = |a: usize, b: usize| {
                let hermite = if a == b {
                    (c[a] * c[a] - cs2) / 2.0
                } else {
                    c[a] * c[b]
                };
                direction.weight / (cs2 * cs2) * hermite
            };
            self.graph.combine(
                pairs
                    .iter()
                    .map(|&[a, b]| (coefficient(a, b), self[of_axes(&[a, b])])),
            )
        };
        self.lattice.directions.iter().map(term).collect()
    }

    /// The symmetric tensor `entry` as moments of second order.
    pub fn tensor(
        graph: &'g Graph,
        lattice: &'g Lattice,
        entry: impl Fn(usize, usize) -> Value<'g>,
    ) -> Self {
        let mut tensor = Self::zero(graph, lattice);
        for &[a, b] in tensor_components(lattice.dimensions).iter() {
            tensor[of_axes(&[a, b])] = entry(a, b);
        }
        tensor
    }

    /// The second order alone, with its deviatoric part multiplied by `deviatoric`, and its trace
    /// multiplied by `trace`.
    pub fn scaled_stress(&self, deviatoric: Value<'g>, trace: Value<'g>) -> Self {
        let isotropic = (trace - deviatoric) / self.lattice.dimensions as f64 * self.trace();
        Self::tensor(self.graph, self.lattice, |a, b| {
            deviatoric * self[of_axes(&[a, b])] + isotropic * f64::from(a == b)
        })
    }

    /// The double contraction T:T, where the tensor T is the second order of `self`.
    pub fn contracted(&self) -> Value<'g> {
        let square = |&[a, b]: &[usize; 2]| {
            (
                if a == b { 1.0 } else { 2.0 },
                self[of_axes(&[a, b])] * self[of_axes(&[a, b])],
            )
        };
        self.graph.combine(
            tensor_components(self.lattice.dimensions)
                .iter()
                .map(square),
        )
    }
}
