//! The values that bodies and faces impose on the scratch fields of the compressible models, in
//! cells inside the domain. Each pass comes with its cells, as ascending cell indices.

use std::collections::BTreeMap;

use super::face_values;
use super::ghost_cells::boundary_cells;
use crate::geometry::{Region, Solids};
use crate::grid::Face;
use crate::kernel::{Binary, FieldId, Graph, Pass, Port};
use crate::model;
use crate::physics::{FaceCondition, Level};

/// The passes that impose values on the field `scratch`. In the macroscopic field, they mark the
/// solid cells. In the field of the new entropy, they set the entropy at fixed faces and at
/// inflows.
pub fn imposed_value_passes(
    level: &Level,
    solids: &Solids,
    scratch: FieldId,
) -> Vec<(Pass, Vec<usize>)> {
    if scratch == model::HEAT {
        return fixed_entropies(level, solids)
            .into_iter()
            .chain(inflow_entropies(level, solids))
            .collect();
    }
    if scratch != model::MACROSCOPIC || !solids.has_bodies() {
        return Vec::new();
    }
    let mark = Graph::pass("solid", |graph| {
        graph.store(Port::written(scratch, 0, [0; 3]), graph.constant(0.0))
    });
    let grid = Region::whole(level.size);
    vec![(
        mark,
        solids
            .own
            .cells()
            .filter(|&cell| solids.is_solid(cell))
            .map(|cell| grid.index(cell))
            .collect(),
    )]
}

/// The boundary cells of a fixed face take the entropy of that face. In a corner, the first face
/// decides.
fn fixed_entropies(level: &Level, solids: &Solids) -> Vec<(Pass, Vec<usize>)> {
    let fixed = || {
        level
            .faces
            .iter()
            .filter(|(_, condition)| matches!(condition, FaceCondition::Fixed { .. }))
            .map(|(face, _)| face)
    };
    let first_at =
        |cell| fixed().find(|face| face.layers(Region::whole(level.size), 1).contains(cell));
    let impose = |face: Face| {
        Graph::pass(face.name(), |graph| {
            model::impose_entropy(graph, &level.model, &face_values::state(graph, level, face))
        })
    };
    fixed()
        .map(|face| {
            (
                impose(face),
                boundary_cells(level, solids, face, |cell| first_at(cell) == Some(face)),
            )
        })
        .collect()
}

/// A boundary cell with inflow from an inlet or a wall takes the temperature of the gas at rest,
/// unless the cell also lies at a fixed face.
fn inflow_entropies(level: &Level, solids: &Solids) -> Vec<(Pass, Vec<usize>)> {
    let is_at_fixed = |cell| {
        let mut faces = level
            .faces
            .iter()
            .filter(|(_, condition)| matches!(condition, FaceCondition::Fixed { .. }));
        faces.any(|(face, _)| face.layers(Region::whole(level.size), 1).contains(cell))
    };
    let mut inlets_by_cell: BTreeMap<usize, Vec<Face>> = BTreeMap::new();
    for (face, condition) in level.faces.iter() {
        let is_open = |cell| {
            let normal_velocity = condition
                .at_cell(face, cell)
                .velocity()
                .map(|velocity| &velocity[face.axis()]);
            normal_velocity.is_some_and(|speed| speed.as_constant() != Some(0.0))
                && !is_at_fixed(cell)
        };
        for cell in boundary_cells(level, solids, face, is_open) {
            inlets_by_cell.entry(cell).or_default().push(face);
        }
    }
    let mut cells_by_inlets: BTreeMap<Vec<Face>, Vec<usize>> = BTreeMap::new();
    for (cell, inlets) in inlets_by_cell {
        cells_by_inlets.entry(inlets).or_default().push(cell);
    }
    let impose = |inlets: &[Face]| {
        Graph::pass(inlets[0].name(), |graph| {
            let inflow = |&face: &Face| {
                face_values::state(graph, level, face).velocity[face.axis()]
                    * face.inward_normal()[face.axis()]
            };
            let largest = inlets
                .iter()
                .map(inflow)
                .fold(graph.constant(0.0), |largest, next| {
                    largest.binary(Binary::Max, next)
                });
            model::impose_inflow(graph, &level.model, largest);
        })
    };
    cells_by_inlets
        .into_iter()
        .map(|(inlets, cells)| (impose(&inlets), cells))
        .collect()
}
