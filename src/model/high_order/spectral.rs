//! The spectral collision of Shan, Shi and Li (2021): each part of a Hermite order that rotations leave alone has its own rate, in the
//! frame and at the temperature of the gas. All above the highest order is dropped.

use nalgebra::DMatrix;

use super::HighOrderCell;
use super::series::Series;
use crate::kernel::Value;
use crate::lattice::{Exponents, exponents};
use crate::model::moments::order;
use crate::physics::Spectral;

/// The monomials of order n, and for each m the projection on the part with m traces. That is where s·s ∇² is 2m (2n - 2m + D - 2).
fn projections(dimensions: usize, n: usize) -> (Vec<Exponents>, Vec<DMatrix<f64>>) {
    let basis: Vec<_> = exponents(dimensions, n)
        .into_iter()
        .filter(|&powers| order(powers) == n)
        .collect();
    let operator = DMatrix::from_fn(basis.len(), basis.len(), |row, column| {
        let to = basis[row];
        let from = basis[column];
        let leads_there = |&(down, up): &(usize, usize)| {
            (0..3).all(|axis| {
                to[axis] + 2 * usize::from(axis == down) == from[axis] + 2 * usize::from(axis == up)
            })
        };
        let moves = (0..dimensions)
            .flat_map(|down| (0..dimensions).map(move |up| (down, up)))
            .filter(leads_there);
        moves
            .map(|(down, _)| (from[down] * from[down].saturating_sub(1)) as f64)
            .sum()
    });
    let identity = DMatrix::identity(basis.len(), basis.len());
    let level = |m: usize| (2 * m * (2 * n - 2 * m + dimensions - 2)) as f64;
    let projection = |m: usize| {
        let others = || (0..=n / 2).filter(move |&other| other != m);
        others().fold(identity.clone(), |product, other| {
            product * (&operator - &identity * level(other))
        }) / others()
            .map(|other| level(m) - level(other))
            .product::<f64>()
    };
    (basis.clone(), (0..=n / 2).map(projection).collect())
}

impl<'g> HighOrderCell<'g> {
    /// 1 - ω for the part of order `n` with `m` traces.
    fn kept_share(&self, spectral: &Spectral, n: usize, m: usize) -> Value<'g> {
        // Without internal energy the stress has no trace.
        let m = if n == 2 && self.model.internal_degrees() == 0.0 {
            0
        } else {
            m
        };
        (1.0 - 1.0 / (spectral.times[n - 2][m] * self.collision_time() + 0.5))
            .named(format!("kept_{n}{m}"))
    }

    pub(super) fn collide_by_parts(
        &self,
        components: &[Value<'g>],
        spectral: &Spectral,
    ) -> Vec<Value<'g>> {
        let graph = self.graph;
        let highest = self.model.order();
        let moments = Series::of(graph, self.model, components, highest);
        let source = self.force_series(&moments);
        let central = self.comoving(moments.plus(0.5, &source), highest);
        let parts: Vec<_> = (2..=highest)
            .map(|n| projections(self.model.lattice.dimensions, n))
            .collect();
        let relaxed =
            central.clone().map(|powers, value| {
                let Some((basis, projections)) =
                    order(powers).checked_sub(2).map(|index| &parts[index])
                else {
                    return value;
                };
                let row = basis.iter().position(|&own| own == powers).unwrap_or(0);
                let share = |m| self.kept_share(spectral, order(powers), m);
                let part =
                    |m: usize| {
                        graph.combine(basis.iter().enumerate().map(|(column, &other)| {
                            (projections[m][(row, column)], central.at(other))
                        }))
                    };
                (1..projections.len()).fold(share(0) * value, |sum, m| {
                    sum + (share(m) - share(0)) * part(m)
                })
            });
        let after = self
            .maxwellian(highest)
            .plus(
                1.0,
                &relaxed.shifted(&self.velocity, self.delta_temperature),
            )
            .plus(0.5, &source);
        // The internal energy relaxes with the trace of the stress, which conserves the whole, and its flux with the heat flux.
        let internal = self
            .internal_equilibrium()
            .zip(self.internal_departure(components))
            .map(|(relaxed, departure)| {
                let kept = departure
                    .map(|powers, value| self.kept_share(spectral, 2 + order(powers), 1) * value);
                relaxed
                    .plus(1.0, &kept.shifted(&self.velocity, self.delta_temperature))
                    .components()
            });
        [after.components(), internal.unwrap_or_default()].concat()
    }

    /// heq = S T feq, for the population that carries twice the internal energy.
    pub(super) fn internal_equilibrium(&self) -> Option<Series<'g>> {
        let degrees = self.model.internal_degrees();
        let temperature = self.delta_temperature + self.model.lattice.cs2;
        let scale = |powers: Exponents, value: Value<'g>| {
            degrees * (temperature * value + self.delta_temperature * f64::from(powers == [0; 3]))
        };
        (degrees > 0.0).then(|| self.maxwellian(self.model.order()).map(scale))
    }

    /// Σ (h - heq), and its flux in the frame of the gas.
    pub(super) fn internal_departure(&self, components: &[Value<'g>]) -> Option<Series<'g>> {
        let relaxed = self.internal_equilibrium()?;
        let backwards: Vec<_> = self.velocity.iter().map(|&u| -u).collect();
        Some(
            Series::of(
                self.graph,
                self.model,
                &components[self.model.lattice.q()..],
                1,
            )
            .plus(-1.0, &relaxed)
            .shifted(&backwards, self.delta_temperature),
        )
    }
}
