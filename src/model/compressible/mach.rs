//! The Mach correction and the stress reconstruction of Wissocq and Sagaut (2022), around any collision.

use super::CompressibleCell;
use super::around::{Around, Offset};
use crate::grid::Storage;
use crate::kernel::Value;
use crate::model::method::collided;
use crate::model::moments::Moments;
use crate::physics::{Difference, Extras, KernelContext, Macroscopic};

impl<'g> CompressibleCell<'g> {
    /// The third moment of a Maxwellian: ρ [u u u + (T - cs²)(u I + its permutations)].
    pub(super) fn third_moment(
        &self,
        density: Value<'g>,
        velocity: impl Fn(usize) -> Value<'g>,
        delta_temperature: Value<'g>,
        mut axes: [usize; 3],
    ) -> Value<'g> {
        axes.sort_unstable();
        let [a, b, c] = axes;
        let isotropic = self.graph.combine(
            [(a, b == c), (b, a == c), (c, a == b)]
                .map(|(axis, pairs)| (f64::from(pairs), velocity(axis))),
        );
        density * (velocity(a) * velocity(b) * velocity(c) + delta_temperature * isotropic)
    }

    /// P = -div X, where X is what the third moment of the equilibrium lacks of that.
    pub(super) fn mach_correction(&self, around: &Around<'g>, kind: Difference) -> Vec<Value<'g>> {
        let lacking = |[a, b, c]: [usize; 3], at: Offset| {
            let is_lacking = self.model.equilibrium.is_second_order()
                || a == b && b == c
                || a != b && b != c && a != c && self.model.lattice.q() == 19;
            f64::from(is_lacking)
                * self.third_moment(
                    around.density(at),
                    |axis| around.velocity(axis, at),
                    around.delta_temperature(at),
                    [a, b, c],
                )
        };
        around.tensor(|a, b| {
            -self.graph.sum(
                self.axes()
                    .map(|c| around.gradient(kind, c, &|at| lacking([a, b, c], at))),
            )
        })
    }

    fn with_half_correction(
        &self,
        populations: &[Value<'g>],
        extras: &Extras<Value<'g>>,
    ) -> Vec<Value<'g>> {
        populations
            .iter()
            .zip(self.tensor(&extras.correction).lifted())
            .map(|(&f, term)| f + 0.5 * term)
            .collect()
    }

    /// f + Ψ/2 with Ψ = w H:P/(2 cs⁴), and with the share 1 - σ of its stress replaced by that of the strain rate.
    pub(super) fn prepared(
        &self,
        storage: Storage,
        populations: &[Value<'g>],
        extras: &Extras<Value<'g>>,
    ) -> Vec<Value<'g>> {
        let populations = self.with_half_correction(populations, extras);
        if extras.strain.is_empty() {
            return populations;
        }
        let rebuilt = Macroscopic::of(self.graph, self.plain, &populations).components(
            self.graph,
            self.plain,
            storage,
            Some(&extras.strain),
        );
        let change: Vec<_> = rebuilt
            .iter()
            .zip(&populations)
            .map(|(&rebuilt, &f)| (1.0 - self.stencils.sigma) * (rebuilt - f))
            .collect();
        populations
            .iter()
            .zip(Moments::raw(self.graph, &self.model.lattice, &change).lifted())
            .map(|(&f, change)| f + change)
            .collect()
    }

    /// Ψ has neither mass nor momentum, so f* = feq + R(n) + Ψ/2 is the plain collision of f + Ψ/2, plus Ψ/2.
    pub(super) fn collide_plain(
        &self,
        storage: Storage,
        populations: &[Value<'g>],
        extras: &Extras<Value<'g>>,
    ) -> Vec<Value<'g>> {
        self.with_half_correction(
            &collided(
                KernelContext {
                    graph: self.graph,
                    model: self.plain,
                    storage,
                },
                &self.prepared(storage, populations, extras),
            ),
            extras,
        )
    }
}
