//! The renormalised D2Q9 of Yudistiawan (2013), which stands in for the moments of D2Q16 by a diffusion.
//!
//! Each triple (f-, f0, f+) along an axis has a2 = 2 (f+ + f-) - f0, and that spreads along the axis at η (τ - 1/2). The thesis gives
//! no scheme. This one streams, and then diffuses in explicit rounds.

use super::{OffLatticeCell, axes, beside, pass};
use crate::geometry::AXES;
use crate::grid::Storage;
use crate::kernel::{FieldId, Value};
use crate::physics::{Advection, FieldSpec, Model, Operation, Role};

/// The directions of each triple along `axis`, from -`sign` to `sign`.
pub fn triples(model: &Model, axis: usize, sign: i32) -> [[usize; 3]; 3] {
    [-1, 0, 1].map(|across| {
        [-sign, 0, sign].map(|along| {
            model
                .lattice
                .find(if axis == 0 {
                    [along, across, 0]
                } else {
                    [across, along, 0]
                })
                .unwrap_or(0)
        })
    })
}

pub fn second_moment<'g>([behind, resting, ahead]: [Value<'g>; 3]) -> Value<'g> {
    2.0 * (behind + ahead) - resting
}

/// The scratch field of the streamed populations.
pub const STREAMED: FieldId = FieldId("streamed");
/// The two scratch fields that hold a2 in alternate diffusion substeps.
pub const SECOND_MOMENTS: [FieldId; 2] = [FieldId("even_substep"), FieldId("odd_substep")];

pub(super) fn scratch(model: &Model) -> [FieldSpec; 2] {
    let halo = model.varies_along.map(usize::from);
    SECOND_MOMENTS
        .map(|id| FieldSpec::new(id, Role::Scratch, ["a2_m", "a2_0", "a2_p"]).with_halo(halo))
}

impl<'g> OffLatticeCell<'g> {
    fn second_moments(&self, axis: usize) -> [Value<'g>; 3] {
        triples(self.model, axis, 1).map(|triple| {
            second_moment(triple.map(|direction| self.read(STREAMED, direction, [0; 3])))
        })
    }

    fn diffused(&self, field: FieldId, axis: usize) -> [Value<'g>; 3] {
        let number = self
            .graph
            .parameter("diffusion", self.advection.rounds(self.model).1);
        [0, 1, 2].map(|triple| {
            let [behind, own, ahead] =
                [-1, 0, 1].map(|cells| self.read(field, triple, beside(axis, cells)));
            own + number * ((behind - own) + (ahead - own))
        })
    }

    /// The populations with the a2 of `field`, and the same mass and momentum.
    fn restored(&self, field: FieldId, axis: usize) -> Vec<Value<'g>> {
        let mut populations: Vec<_> = (0..9)
            .map(|direction| self.read(STREAMED, direction, [0; 3]))
            .collect();
        for (index, (triple, before)) in triples(self.model, axis, 1)
            .into_iter()
            .zip(self.second_moments(axis))
            .enumerate()
        {
            let sixth = (self.read(field, index, [0; 3]) - before) / 6.0;
            for (direction, share) in triple.into_iter().zip([1.0, -2.0, 1.0]) {
                populations[direction] = populations[direction] + share * sixth
            }
        }
        populations
    }
}

pub(super) fn diffusion(model: &Model, advection: &Advection, storage: Storage) -> Vec<Operation> {
    let axes = axes(model);
    let rounds = advection.rounds(model).0;
    let mut work = Vec::new();
    let holder = |round: usize| SECOND_MOMENTS[round % 2];
    for &axis in &axes {
        let sweep = |name: &str, describe: &dyn Fn(OffLatticeCell<'_>)| {
            Operation::Sweep(pass(model, &format!("{name}_{}", AXES[axis]), describe))
        };
        work.push(sweep("extract", &|own| {
            own.put(storage, Some(holder(0)), own.second_moments(axis))
        }));
        for round in 0..rounds {
            let spread = sweep(["diffuse_even", "diffuse_odd"][round % 2], &|own| {
                own.put(
                    storage,
                    Some(holder(round + 1)),
                    own.diffused(holder(round), axis),
                )
            });
            work.extend([Operation::FillHalo(holder(round)), spread]);
        }
        let target = (axes.last() != Some(&axis)).then_some(STREAMED);
        work.push(sweep("restore", &|own| {
            own.put(storage, target, own.restored(holder(rounds), axis))
        }));
    }
    work
}
