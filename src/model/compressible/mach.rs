//! The plain formulation: the Mach correction and the stress reconstruction of Wissocq and Sagaut
//! (2022), applied to any collision.

use super::CompressibleCell;
use super::stencil::{Offset, Stencil};
use crate::grid::Storage;
use crate::kernel::Value;
use crate::model::method::post_collision;
use crate::model::moments::Moments;
use crate::physics::{CorrectionValues, Difference, KernelContext, Macroscopic};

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

    /// The correction tensor P = -div X. X is the third moment of a Maxwellian minus the third
    /// moment of the equilibrium.
    pub(super) fn mach_correction(
        &self,
        stencil: &Stencil<'g>,
        kind: Difference,
    ) -> Vec<Value<'g>> {
        let defect = |[a, b, c]: [usize; 3], at: Offset| {
            let is_lacking = self.model.equilibrium.is_second_order()
                || a == b && b == c
                || a != b && b != c && a != c && self.model.lattice.q() == 19;
            f64::from(is_lacking)
                * self.third_moment(
                    stencil.density(at),
                    |axis| stencil.velocity(axis, at),
                    stencil.delta_temperature(at),
                    [a, b, c],
                )
        };
        stencil.tensor(|a, b| {
            -self.graph.sum(
                self.axes()
                    .map(|c| stencil.gradient(kind, c, &|at| defect([a, b, c], at))),
            )
        })
    }

    fn with_half_correction(
        &self,
        populations: &[Value<'g>],
        correction_values: &CorrectionValues<Value<'g>>,
    ) -> Vec<Value<'g>> {
        populations
            .iter()
            .zip(
                self.tensor(&correction_values.correction)
                    .second_order_populations(),
            )
            .map(|(&f, term)| f + 0.5 * term)
            .collect()
    }

    /// f + Ψ/2, with Ψ = w H:P/(2 cs⁴). The fraction 1 - σ of the stress is replaced by the stress
    /// of the finite-difference strain rate.
    pub(super) fn corrected_populations(
        &self,
        storage: Storage,
        populations: &[Value<'g>],
        correction_values: &CorrectionValues<Value<'g>>,
    ) -> Vec<Value<'g>> {
        let populations = self.with_half_correction(populations, correction_values);
        if correction_values.strain.is_empty() {
            return populations;
        }
        let rebuilt = Macroscopic::of(self.graph, self.local, &populations).components(
            self.graph,
            self.local,
            storage,
            Some(&correction_values.strain),
        );
        let change: Vec<_> = rebuilt
            .iter()
            .zip(&populations)
            .map(|(&rebuilt, &f)| (1.0 - self.corrections.sigma) * (rebuilt - f))
            .collect();
        populations
            .iter()
            .zip(Moments::raw(self.graph, &self.model.lattice, &change).second_order_populations())
            .map(|(&f, change)| f + change)
            .collect()
    }

    /// The post-collision populations. Ψ has neither mass nor momentum, so f* = feq + R(n) + Ψ/2
    /// equals the uncorrected collision of f + Ψ/2, plus Ψ/2.
    pub(super) fn collide_plain(
        &self,
        storage: Storage,
        populations: &[Value<'g>],
        correction_values: &CorrectionValues<Value<'g>>,
    ) -> Vec<Value<'g>> {
        let context = KernelContext {
            graph: self.graph,
            model: self.local,
            storage,
        };
        let corrected = self.corrected_populations(storage, populations, correction_values);
        self.with_half_correction(&post_collision(context, &corrected), correction_values)
    }
}
