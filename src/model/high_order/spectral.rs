//! The spectral collision of Shan, Shi and Li (2021).
//!
//! Each irreducible part of each Hermite order n has its own relaxation rate:
//! R(a_nm) = (1 - ω_nm) a_nm, where a_nm is the part with m traces. The moments are taken in the
//! frame and at the temperature of the gas. All orders above the order of the model are dropped.

use nalgebra::DMatrix;

use super::HighOrderCell;
use super::series::Series;
use crate::kernel::Value;
use crate::lattice::{Exponents, exponents};
use crate::model::moments::order;
use crate::physics::Spectral;

/// The decomposition of one Hermite order into its irreducible parts.
struct IrreducibleParts {
    /// The monomials of the order.
    basis: Vec<Exponents>,
    /// For each m, the projection onto the part with m traces.
    projections: Vec<DMatrix<f64>>,
}

/// Decomposes the order `n`. The part with m traces is the eigenspace of the operator s·s ∇² for
/// the eigenvalue 2m (2n - 2m + D - 2).
fn irreducible_parts(dimensions: usize, n: usize) -> IrreducibleParts {
    let basis: Vec<_> = exponents(dimensions, n)
        .into_iter()
        .filter(|&powers| order(powers) == n)
        .collect();
    let operator = DMatrix::from_fn(basis.len(), basis.len(), |row, column| {
        let to = basis[row];
        let from = basis[column];
        let connects = |&(down, up): &(usize, usize)| {
            (0..3).all(|axis| {
                to[axis] + 2 * usize::from(axis == down) == from[axis] + 2 * usize::from(axis == up)
            })
        };
        let axis_pairs = (0..dimensions)
            .flat_map(|down| (0..dimensions).map(move |up| (down, up)))
            .filter(connects);
        axis_pairs
            .map(|(down, _)| (from[down] * from[down].saturating_sub(1)) as f64)
            .sum()
    });
    let identity = DMatrix::identity(basis.len(), basis.len());
    let eigenvalue = |m: usize| (2 * m * (2 * n - 2 * m + dimensions - 2)) as f64;
    let projection = |m: usize| {
        let others = || (0..=n / 2).filter(move |&other| other != m);
        others().fold(identity.clone(), |product, other| {
            product * (&operator - &identity * eigenvalue(other))
        }) / others()
            .map(|other| eigenvalue(m) - eigenvalue(other))
            .product::<f64>()
    };
    let projections = (0..=n / 2).map(projection).collect();
    IrreducibleParts { basis, projections }
}

impl<'g> HighOrderCell<'g> {
    /// 1 - ω for the part of order `n` with `m` traces.
    fn one_minus_rate(&self, spectral: &Spectral, n: usize, m: usize) -> Value<'g> {
        // Without internal energy the stress has no trace.
        let m = if n == 2 && self.model.internal_degrees() == 0.0 {
            0
        } else {
            m
        };
        (1.0 - 1.0 / (spectral.times[n - 2][m] * self.tau_minus_half() + 0.5))
            .named(format!("one_minus_omega_{n}{m}"))
    }

    /// The post-collision components: the populations f, followed by any populations h of the
    /// internal energy.
    pub(super) fn collide_spectral(
        &self,
        components: &[Value<'g>],
        spectral: &Spectral,
    ) -> Vec<Value<'g>> {
        let graph = self.graph;
        let highest = self.model.order();
        let moments = Series::of(graph, self.model, components, highest);
        let source = self.force_series(&moments);
        let central = self.central_non_equilibrium(moments.plus(0.5, &source), highest);
        let parts: Vec<_> = (2..=highest)
            .map(|n| irreducible_parts(self.model.lattice.dimensions, n))
            .collect();
        let relax = |powers: Exponents, value: Value<'g>| {
            let n = order(powers);
            if n < 2 {
                return value;
            }
            let IrreducibleParts { basis, projections } = &parts[n - 2];
            let row = basis.iter().position(|&own| own == powers).unwrap_or(0);
            let factor = |m| self.one_minus_rate(spectral, n, m);
            let part = |m: usize| {
                let columns = basis.iter().enumerate();
                graph.combine(
                    columns
                        .map(|(column, &other)| (projections[m][(row, column)], central.at(other))),
                )
            };
            (1..projections.len()).fold(factor(0) * value, |sum, m| {
                sum + (factor(m) - factor(0)) * part(m)
            })
        };
        let relaxed = central.clone().map(relax);
        let translational = self
            .maxwellian(highest)
            .plus(
                1.0,
                &relaxed.shifted(&self.velocity, self.delta_temperature),
            )
            .plus(0.5, &source);
        // The internal energy relaxes at the rate of the trace of the stress, which conserves the
        // total energy. The flux of internal energy relaxes at the rate of the heat flux.
        let internal = self
            .internal_equilibrium()
            .zip(self.internal_non_equilibrium(components))
            .map(|(equilibrium, non_equilibrium)| {
                let relaxed = non_equilibrium.map(|powers, value| {
                    self.one_minus_rate(spectral, 2 + order(powers), 1) * value
                });
                equilibrium
                    .plus(
                        1.0,
                        &relaxed.shifted(&self.velocity, self.delta_temperature),
                    )
                    .components()
            });
        [translational.components(), internal.unwrap_or_default()].concat()
    }

    /// heq = S T feq, for S internal degrees of freedom. The populations h carry twice the internal
    /// energy.
    pub(super) fn internal_equilibrium(&self) -> Option<Series<'g>> {
        let degrees = self.model.internal_degrees();
        let temperature = self.delta_temperature + self.model.lattice.cs2;
        let scale = |powers: Exponents, value: Value<'g>| {
            degrees * (temperature * value + self.delta_temperature * f64::from(powers == [0; 3]))
        };
        (degrees > 0.0).then(|| self.maxwellian(self.model.order()).map(scale))
    }

    /// Σ (h - heq) and its flux, in the frame of the gas.
    pub(super) fn internal_non_equilibrium(&self, components: &[Value<'g>]) -> Option<Series<'g>> {
        let equilibrium = self.internal_equilibrium()?;
        let backwards: Vec<_> = self.velocity.iter().map(|&u| -u).collect();
        Some(
            Series::of(
                self.graph,
                self.model,
                &components[self.model.lattice.q()..],
                1,
            )
            .plus(-1.0, &equilibrium)
            .shifted(&backwards, self.delta_temperature),
        )
    }
}
