//! The buffers that hold the declared fields.

use crate::domain::FieldLayout;
use crate::grid::{Storage, Streaming};
use crate::model::flow_method;
use crate::physics::{FieldSpec, Level, Model, Role};

/// The scratch fields of all the methods of `model`.
pub fn scratch_fields(model: &Model) -> Vec<FieldSpec> {
    let mut fields = flow_method(model).fields(model);
    fields.extend(model.coupled.iter().flat_map(|method| method.fields(model)));
    fields.retain(|field| field.role == Role::Scratch);
    fields
}

/// The layouts of the buffers: first one for the whole cell state, and then one for each other
/// field.
pub fn layouts(level: &Level, streaming: Streaming, storage: Storage) -> Vec<FieldLayout> {
    let mut layouts = vec![cell_state_layout(level, streaming, storage)];
    for field in level
        .persistent_fields()
        .into_iter()
        .chain(scratch_fields(&level.model))
    {
        if field.role != Role::CellState {
            layouts.push(FieldLayout::at_rest(&field, storage.arithmetic()));
        }
    }
    layouts
}

fn cell_state_layout(level: &Level, streaming: Streaming, storage: Storage) -> FieldLayout {
    let model = &level.model;
    let streaming = if model.moves_by_passes() {
        Streaming::InPlace
    } else {
        streaming
    };
    let layout = FieldLayout::populations(
        &model.components,
        storage,
        streaming,
        level.mirrored_faces(),
    );
    // The boundary condition of a long link reads the post-collision populations of other cells, in
    // any direction.
    let has_boundary = level.faces.iter().next().is_some() || !level.bodies.is_empty();
    if model.has_long_links() && has_boundary {
        layout.with_halo(model.reach())
    } else {
        layout
    }
}
