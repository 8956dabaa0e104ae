//! Hermite moments of any order on any lattice, as the coefficients of a generating function: a
//! polynomial in an auxiliary vector s.
//!
//! The coefficient of s^α is Σ f He_α(c)/α!, where He_(n+1) = c He_n - n cs² He_(n-1) along each
//! axis. A Maxwellian is then ρ exp(s·u + (T - cs²) s·s/2), and a change of frame is a product of
//! series. Like the populations, a series is stored as its deviation from the state at rest.

use std::collections::BTreeMap;

use crate::kernel::{Graph, Value};
use crate::lattice::{Exponents, exponents};
use crate::model::moments::{of_axes, order};
use crate::physics::{Model, tensor_components};

/// The Hermite polynomial He_n(c) for a Gaussian weight with this `variance`.
pub fn hermite(n: usize, c: f64, variance: f64) -> f64 {
    let mut previous = 0.0;
    let mut current = 1.0;
    for k in 0..n {
        let next = c * current - k as f64 * variance * previous;
        previous = current;
        current = next;
    }
    current
}

pub fn factorial(n: usize) -> f64 {
    (1..=n).map(|k| k as f64).product()
}

/// The coefficients of exp(s u + ΔT s²/2) up to s^`highest`, where ΔT is `delta_temperature`.
pub fn gaussian<'g>(
    graph: &'g Graph,
    u: Value<'g>,
    delta_temperature: Value<'g>,
    highest: usize,
) -> Vec<Value<'g>> {
    let mut terms = vec![graph.constant(1.0), u];
    for n in 1..highest {
        terms.push((u * terms[n] + delta_temperature * terms[n - 1]) / (n + 1) as f64);
    }
    terms
}

/// A truncated generating function of Hermite moments.
#[derive(Clone)]
pub struct Series<'g> {
    graph: &'g Graph,
    model: &'g Model,
    terms: BTreeMap<Exponents, Value<'g>>,
}

impl<'g> Series<'g> {
    pub fn new(
        graph: &'g Graph,
        model: &'g Model,
        highest: usize,
        term: impl Fn(Exponents) -> Value<'g>,
    ) -> Self {
        Self {
            graph,
            model,
            terms: exponents(model.lattice.dimensions, highest)
                .into_iter()
                .map(|powers| (powers, term(powers)))
                .collect(),
        }
    }

    /// The series of the `components` of a cell, up to the order `highest`. The sums run along one
    /// axis at a time, over pairs of opposite velocities.
    pub fn of(
        graph: &'g Graph,
        model: &'g Model,
        components: &[Value<'g>],
        highest: usize,
    ) -> Self {
        let lattice = &model.lattice;
        if model.stores_moments() {
            let kept = exponents(3, model.order())
                .into_iter()
                .zip(components.iter().copied());
            return Self {
                graph,
                model,
                terms: kept
                    .filter(|(powers, _)| order(*powers) <= highest)
                    .collect(),
            };
        }
        // Along the axes that are already summed, an index is a Hermite order. Along the other
        // axes, an index is a velocity.
        let mut sums: BTreeMap<[i32; 3], Value<'g>> = lattice
            .directions
            .iter()
            .map(|d| d.offset)
            .zip(components.iter().copied())
            .collect();
        for axis in 0..lattice.dimensions {
            let with = |index: [i32; 3], entry: i32| {
                std::array::from_fn(|other| if other == axis { entry } else { index[other] })
            };
            let mut lines: BTreeMap<[i32; 3], Vec<i32>> = BTreeMap::new();
            for &index in sums.keys().filter(|index| index[axis] >= 0) {
                lines.entry(with(index, 0)).or_default().push(index[axis]);
            }
            let moment = |line: [i32; 3], speeds: &[i32], n: usize| {
                let pair = |c: i32| {
                    sums[&with(line, c)]
                        + sums[&with(line, -c)] * if c == 0 { 0.0 } else { (-1f64).powi(n as i32) }
                };
                (
                    with(line, n as i32),
                    graph.combine(speeds.iter().rev().map(|&c| {
                        (
                            hermite(n, lattice.speed(axis, c), lattice.cs2) / factorial(n),
                            pair(c),
                        )
                    })),
                )
            };
            let orders = |line: &[i32; 3]| 0..=highest - line[..axis].iter().sum::<i32>() as usize;
            sums = lines
                .iter()
                .flat_map(|(line, speeds)| orders(line).map(|n| moment(*line, speeds, n)))
                .collect();
        }
        Self {
            graph,
            model,
            terms: sums
                .into_iter()
                .map(|(index, value)| (index.map(|n| n as usize), value))
                .collect(),
        }
    }

    /// The components of a cell with this series. They are the populations
    /// f = w Σ a_α He_α(c)/cs^(2 |α|), or the coefficients a_α if the model stores moments.
    pub fn components(&self) -> Vec<Value<'g>> {
        if self.model.stores_moments() {
            return exponents(3, self.model.order())
                .into_iter()
                .map(|powers| self.at(powers))
                .collect();
        }
        self.model
            .lattice
            .directions
            .iter()
            .map(|d| self.evaluate(d.velocity, 0, [0; 3], d.weight))
            .collect()
    }

    /// `factor` times the sum over the orders along `axis` and all later axes. Even and odd orders
    /// are summed separately, so that mirrored directions share both sums.
    fn evaluate(&self, c: [f64; 3], axis: usize, powers: Exponents, factor: f64) -> Value<'g> {
        let lattice = &self.model.lattice;
        if axis == lattice.dimensions {
            return self.at(powers);
        }
        let with =
            |n: usize| std::array::from_fn(|other| if other == axis { n } else { powers[other] });
        let part = |parity: usize| {
            let orders = (parity..)
                .step_by(2)
                .take_while(|&n| self.terms.contains_key(&with(n)));
            let term = |n: usize| {
                factor * hermite(n, c[axis].abs(), lattice.cs2) / lattice.cs2.powi(n as i32)
                    * self.evaluate(c, axis + 1, with(n), 1.0)
            };
            orders
                .map(term)
                .fold(self.graph.constant(0.0), |sum, term| sum + term)
        };
        part(0) + c[axis].signum() * part(1)
    }

    pub fn at(&self, powers: Exponents) -> Value<'g> {
        self.terms
            .get(&powers)
            .copied()
            .unwrap_or(self.graph.constant(0.0))
    }

    pub fn map(mut self, change: impl Fn(Exponents, Value<'g>) -> Value<'g>) -> Self {
        for (&powers, value) in self.terms.iter_mut() {
            *value = change(powers, *value);
        }
        self
    }

    /// Sets the orders zero and one, which are the mass and the momentum, to zero.
    pub fn without_conserved(self) -> Self {
        self.map(|powers, value| value * f64::from(order(powers) > 1))
    }

    pub fn plus(self, factor: f64, other: &Self) -> Self {
        self.map(|powers, value| value + factor * other.at(powers))
    }

    /// The moments of first order.
    pub fn vector(&self) -> Vec<Value<'g>> {
        (0..self.model.lattice.dimensions)
            .map(|axis| self.at(of_axes(&[axis])))
            .collect()
    }

    /// Σ f He_a He_b.
    pub fn second(&self, a: usize, b: usize) -> Value<'g> {
        self.at(of_axes(&[a, b])) * if a == b { 2.0 } else { 1.0 }
    }

    /// The moments of second order, in the order of [`tensor_components`].
    pub fn tensor(&self) -> Vec<Value<'g>> {
        tensor_components(self.model.lattice.dimensions)
            .iter()
            .map(|&[a, b]| self.second(a, b))
            .collect()
    }

    /// The product with exp(s·u + ΔT s·s/2), where ΔT is `delta_temperature`. The product is formed
    /// along one axis at a time.
    pub fn shifted(self, u: &[Value<'g>], delta_temperature: Value<'g>) -> Self {
        let highest = self
            .terms
            .keys()
            .map(|powers| order(*powers))
            .max()
            .unwrap_or(0);
        u.iter().enumerate().fold(self, |series, (axis, &u)| {
            let factors = gaussian(series.graph, u, delta_temperature, highest);
            series.clone().map(|powers, value| {
                let lower = |n: usize| {
                    series.at(std::array::from_fn(|other| {
                        powers[other] - if other == axis { n } else { 0 }
                    }))
                };
                (1..=powers[axis]).fold(value, |sum, n| sum + factors[n] * lower(n))
            })
        })
    }
}
