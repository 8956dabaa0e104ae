//! The moments Σ f cx^p cy^q cz^r with exponents up to 2, and changes of their basis.
//!
//! Every transform here works along one axis at a time, on triples, so none needs a dense matrix.

use std::ops::{Index, IndexMut};

use crate::kernel::{Graph, Value};
use crate::lattice::Lattice;

pub type Exponents = [usize; 3];

pub fn order(exponents: Exponents) -> usize {
    exponents.iter().sum()
}

/// The exponents of the product of the velocity components along `axes`.
pub fn of_axes(axes: &[usize]) -> Exponents {
    std::array::from_fn(|axis| axes.iter().filter(|&&chosen| chosen == axis).count())
}

/// Those that the lattice lacks are zero. D3Q19 lacks all that have no zero exponent.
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

/// Populations share the 27 places with the moments: 0, +1 and -1 along an axis are 0, 1 and 2.
fn place_of(offset: [i32; 3]) -> Exponents {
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

    /// Whether some direction moves along every axis that has an exponent.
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

    /// Only the moments of these `orders`.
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

    /// The trace of the second order.
    pub fn trace(&self) -> Value<'g> {
        self.graph
            .sum((0..self.lattice.dimensions).map(|axis| self[of_axes(&[axis, axis])]))
    }

    fn along_axes(
        mut self,
        axes: impl Iterator<Item = usize>,
        change: impl Fn(usize, [Value<'g>; 3]) -> [Value<'g>; 3],
    ) -> Self {
        for axis in axes {
            for first in all().filter(|exponents| exponents[axis] == 0) {
                let places = [0, 1, 2].map(|n| {
                    std::array::from_fn(|other| if other == axis { n } else { first[other] })
                });
                // A triple that the lattice lacks but for its first member is not changed by any transform.
                if self.has(places[1]) {
                    let changed = change(axis, places.map(|place| self[place]));
                    for (place, value) in places.into_iter().zip(changed) {
                        self[place] = value;
                    }
                }
            }
        }
        self
    }

    fn axes(&self) -> std::ops::Range<usize> {
        0..self.lattice.dimensions
    }

    /// The raw moments of `populations`. On D3Q15 they hold up to the second order.
    pub fn raw(graph: &'g Graph, lattice: &'g Lattice, populations: &[Value<'g>]) -> Self {
        let mut cube = Self::zero(graph, lattice);
        for (direction, &f) in lattice.directions.iter().zip(populations) {
            cube[place_of(direction.offset)] = f;
        }
        cube.along_axes(cube.axes(), |_, [rest, ahead, behind]| {
            [rest + (ahead + behind), ahead - behind, ahead + behind]
        })
    }

    /// The populations with these raw moments. Mass and momentum pass through sums and halves alone, so
    /// no rounded constant can bias them.
    pub fn populations(self) -> Vec<Value<'g>> {
        let cube = self.along_axes(self.axes().rev(), |_, [m0, m1, m2]| {
            let ahead = 0.5 * (m2 + m1);
            [m0 - m2, ahead, m2 - ahead]
        });
        self.lattice
            .directions
            .iter()
            .map(|direction| cube[place_of(direction.offset)])
            .collect()
    }

    /// From powers of c to Hermite polynomials: c² becomes c² - cs².
    pub fn to_hermite(self) -> Self {
        self.along_axes(self.axes(), |_, [m0, m1, m2]| {
            [m0, m1, m2 - self.lattice.cs2 * m0]
        })
    }

    pub fn to_powers(self) -> Self {
        self.along_axes(self.axes(), |_, [m0, m1, m2]| {
            [m0, m1, m2 + self.lattice.cs2 * m0]
        })
    }

    /// From polynomials of c to the same polynomials of c + `sign` v. It holds in both bases.
    pub fn shifted(self, sign: f64, v: &[Value<'g>]) -> Self {
        self.along_axes(self.axes(), |axis, [m0, m1, m2]| {
            let (v, moved) = (sign * v[axis], m1 + sign * v[axis] * m0);
            [m0, moved, m2 + v * (m1 + moved)]
        })
    }

    /// The Hermite moments of w H:T/(2 cs⁴), where T is the second order of these. On D3Q19 the
    /// polynomials are not orthogonal, so that such a term has moments of fourth order too.
    pub fn weighted(self) -> Self {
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

    /// The populations w H:T/(2 cs⁴), where T is the second order of these.
    pub fn lifted(&self) -> Vec<Value<'g>> {
        let cs2 = self.lattice.cs2;
        let pairs = crate::physics::tensor_components(self.lattice.dimensions);
        let term = |direction: &crate::lattice::Direction| {
            let c = direction.velocity;
            let coefficient = |a: usize, b: usize| {
                direction.weight / (cs2 * cs2)
                    * if a == b {
                        (c[a] * c[a] - cs2) / 2.0
                    } else {
                        c[a] * c[b]
                    }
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
        for &[a, b] in crate::physics::tensor_components(lattice.dimensions).iter() {
            tensor[of_axes(&[a, b])] = entry(a, b);
        }
        tensor
    }

    /// The second order, with its deviator times `deviator` and its trace times `trace`.
    pub fn scaled_stress(&self, deviator: Value<'g>, trace: Value<'g>) -> Self {
        let isotropic = (trace - deviator) / self.lattice.dimensions as f64 * self.trace();
        Self::tensor(self.graph, self.lattice, |a, b| {
            deviator * self[of_axes(&[a, b])] + isotropic * f64::from(a == b)
        })
    }

    /// T:T for the tensor T of the second order.
    pub fn contracted(&self) -> Value<'g> {
        let square = |&[a, b]: &[usize; 2]| {
            (
                if a == b { 1.0 } else { 2.0 },
                self[of_axes(&[a, b])] * self[of_axes(&[a, b])],
            )
        };
        self.graph.combine(
            crate::physics::tensor_components(self.lattice.dimensions)
                .iter()
                .map(square),
        )
    }
}
