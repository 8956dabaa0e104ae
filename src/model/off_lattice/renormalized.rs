//! The renormalised D2Q9 model of Yudistiawan (2013), which replaces the higher moments of D2Q16 by
//! a diffusion.
//!
//! Each triple (f-, f0, f+) along an axis has the moment a2 = 2 (f+ + f-) - f0. That moment
//! diffuses along the axis with the diffusivity η (τ - 1/2). Yudistiawan gives no numerical scheme.
//! This scheme streams, and then diffuses in explicit substeps.

use super::passes::pass;
use super::{OffLatticeCell, axes, offset_along};
use crate::geometry::AXES;
use crate::grid::Storage;
use crate::kernel::{FieldId, Value};
use crate::physics::{Advection, FieldSpec, Model, Operation, Role};

/// The directions of the three triples along `axis`. Within a triple, the velocity along `axis`
/// runs from -`sign` to `sign`.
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

/// The moment a2 of one triple of populations.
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

    /// The moments a2 of `field` after one explicit diffusion substep along `axis`.
    fn diffused(&self, field: FieldId, axis: usize) -> [Value<'g>; 3] {
        let substeps = self.advection.diffusion_substeps(self.model);
        let diffusion_number = self.graph.parameter("diffusion", substeps.diffusion_number);
        [0, 1, 2].map(|triple| {
            let [behind, own, ahead] =
                [-1, 0, 1].map(|cells| self.read(field, triple, offset_along(axis, cells)));
            own + diffusion_number * ((behind - own) + (ahead - own))
        })
    }

    /// The streamed populations with their a2 replaced by the a2 of `field`. The mass and the
    /// momentum do not change.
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
            for (direction, factor) in triple.into_iter().zip([1.0, -2.0, 1.0]) {
                populations[direction] = populations[direction] + factor * sixth
            }
        }
        populations
    }
}

/// The operations that diffuse a2 along each axis in turn.
pub(super) fn diffusion(model: &Model, advection: &Advection, storage: Storage) -> Vec<Operation> {
    let axes = axes(model);
    let substeps = advection.diffusion_substeps(model).count;
    let mut operations = Vec::new();
    let field_of = |substep: usize| SECOND_MOMENTS[substep % 2];
    for &axis in &axes {
        let sweep = |name: &str, describe: &dyn Fn(OffLatticeCell<'_>)| {
            Operation::Sweep(pass(model, &format!("{name}_{}", AXES[axis]), describe))
        };
        operations.push(sweep("extract", &|cell| {
            cell.store(storage, Some(field_of(0)), cell.second_moments(axis))
        }));
        for substep in 0..substeps {
            let diffuse = sweep(["diffuse_even", "diffuse_odd"][substep % 2], &|cell| {
                cell.store(
                    storage,
                    Some(field_of(substep + 1)),
                    cell.diffused(field_of(substep), axis),
                )
            });
            operations.extend([Operation::FillHalo(field_of(substep)), diffuse]);
        }
        let target = (axes.last() != Some(&axis)).then_some(STREAMED);
        operations.push(sweep("restore", &|cell| {
            cell.store(storage, target, cell.restored(field_of(substeps), axis))
        }));
    }
    operations
}
