//! The passes of one off-lattice time step, and their scratch fields.

use super::{BEFORE_STEP, OffLatticeCell, axes, offset_along, renormalized};
use crate::geometry::AXES;
use crate::grid::Storage;
use crate::kernel::{FieldId, Graph, Pass};
use crate::model::method::BEFORE_AXIS;
use crate::physics::{Advection, AdvectionScheme, FieldSpec, Model, Operation, Populations, Role};

/// The scratch fields: the populations before each pass, followed by any fields of the renormalised
/// model.
pub(super) fn scratch(model: &Model, advection: &Advection) -> Vec<FieldSpec> {
    let populations = |id: FieldId, halo: [usize; 3]| {
        let labels = model.components.iter().map(|component| &component.label);
        FieldSpec::new(id, Role::Scratch, labels).with_halo(halo)
    };
    if advection.scheme == AdvectionScheme::FiniteDifference {
        return vec![populations(
            BEFORE_STEP,
            model.varies_along.map(|spans| 2 * usize::from(spans)),
        )];
    }
    let before = |axis: usize| {
        populations(
            BEFORE_AXIS[axis],
            offset_along(axis, 2).map(|depth| depth as usize),
        )
    };
    let mut fields: Vec<_> = axes(model).into_iter().map(before).collect();
    if advection.eta.is_some() && !fields.is_empty() {
        fields.push(populations(renormalized::STREAMED, [0; 3]));
        fields.extend(renormalized::scratch(model));
    }
    fields
}

pub(super) fn pass(model: &Model, name: &str, describe: &dyn Fn(OffLatticeCell<'_>)) -> Box<Pass> {
    Graph::pass(name, |graph| describe(OffLatticeCell::new(graph, model))).into()
}

/// The operations of one time step.
pub(super) fn step(model: &Model, advection: &Advection, storage: Storage) -> Vec<Operation> {
    match advection.scheme {
        AdvectionScheme::FiniteDifference => finite_difference_step(model, storage),
        AdvectionScheme::Linear | AdvectionScheme::Central | AdvectionScheme::Upwind => {
            interpolation_step(model, advection, storage)
        }
    }
}

/// Copies the cell state to a scratch field, and then collides and advects in one pass.
fn finite_difference_step(model: &Model, storage: Storage) -> Vec<Operation> {
    let copy = pass(model, "publish", &|cell| {
        let components = Populations::new(cell.graph, cell.model, storage).all_pre_collision();
        cell.store(storage, Some(BEFORE_STEP), components);
    });
    let advance = pass(model, "stream_collide", &|cell| {
        cell.store(storage, None, cell.by_differences(storage));
    });
    vec![
        Operation::Sweep(copy),
        Operation::FillHalo(BEFORE_STEP),
        Operation::Sweep(advance),
    ]
}

/// Collides, and then interpolates along each axis in turn.
fn interpolation_step(model: &Model, advection: &Advection, storage: Storage) -> Vec<Operation> {
    let fields = scratch(model, advection);
    let target = |index: usize| fields.get(index).map(|field| field.id);
    let collide = pass(model, "stream_collide", &|cell| {
        let components = Populations::new(cell.graph, cell.model, storage).all_pre_collision();
        cell.store(storage, target(0), cell.collide(storage, components));
    });
    let mut operations = vec![Operation::Sweep(collide)];
    for (index, axis) in axes(model).into_iter().enumerate() {
        let stream = pass(model, &format!("stream_{}", AXES[axis]), &|cell| {
            let interpolated = |direction| cell.interpolated(BEFORE_AXIS[axis], axis, direction);
            cell.store(
                storage,
                target(index + 1),
                (0..model.links.len()).map(interpolated),
            );
        });
        operations.push(Operation::FillHalo(BEFORE_AXIS[axis]));
        operations.push(if advection.spacing.0[axis].is_stretched() {
            Operation::Tabulated(stream)
        } else {
            Operation::Sweep(stream)
        });
    }
    if advection.eta.is_some() {
        operations.extend(renormalized::diffusion(model, advection, storage));
    }
    operations
}
