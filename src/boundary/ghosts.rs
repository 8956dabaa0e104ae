//! The halo of a scratch field beyond the faces. Each pass comes with its cells, as ascending indices into the grid.

use std::collections::BTreeMap;

use super::face_values;
use super::ghost_layers::Beyond;
use crate::geometry::{Region, Solids};
use crate::grid::Face;
use crate::kernel::{Binary, FieldId, Graph, Pass, Port};
use crate::model;
use crate::physics::{Condition, FieldSpec, FlowKind, KernelContext, Level};

pub(super) fn outwards(face: Face, depth: i32) -> [i32; 3] {
    (face.inwards().as_ivec3() * -depth).to_array()
}

pub(super) fn feet(
    level: &Level,
    solids: &Solids,
    face: Face,
    is_wanted: impl Fn([usize; 3]) -> bool,
) -> Vec<usize> {
    let grid = Region::whole(level.size);
    solids
        .own_cells(face.layers(grid, 1))
        .filter(|&cell| is_wanted(cell))
        .map(|cell| grid.index(cell))
        .collect()
}

/// The passes that fill the ghost cells of a scratch `field` beyond the faces.
pub fn ghosts(level: &Level, solids: &Solids, field: &FieldSpec) -> Vec<(Pass, Vec<usize>)> {
    match level.model.flow {
        FlowKind::Standard => Vec::new(),
        FlowKind::HighOrder => uniform_ghosts(level, solids, field),
        FlowKind::Compressible => super::stencil_ghosts::beyond_faces(level, solids, field.id),
        FlowKind::OffLattice => population_ghosts(level, solids, field),
    }
}

/// The faces beyond which `field` has ghost cells.
fn faces_with_ghosts<'a>(
    level: &'a Level,
    field: &'a FieldSpec,
) -> impl Iterator<Item = (Face, &'a Condition)> {
    level
        .faces
        .iter()
        .filter(|(face, _)| field.halo[face.axis()] > 0)
}

/// A model that keeps moments has only fixed faces, so its ghost cells hold the state that the face sets.
fn uniform_ghosts(level: &Level, solids: &Solids, field: &FieldSpec) -> Vec<(Pass, Vec<usize>)> {
    let model = &level.model.unforced();
    let mut passes = Vec::new();
    for (face, _) in faces_with_ghosts(level, field) {
        for depth in 1..=field.halo[face.axis()] as i32 {
            let pass = Graph::pass(face.name(), |graph| {
                let context = KernelContext {
                    graph,
                    model,
                    storage: level.storage(),
                };
                model::fill_moment_ghost(
                    context,
                    field.id,
                    outwards(face, depth),
                    &face_values::state(graph, level, face),
                );
            });
            passes.push((pass, feet(level, solids, face, |_| true)));
        }
    }
    passes
}

/// The ghost layers of off-lattice populations.
fn population_ghosts(level: &Level, solids: &Solids, field: &FieldSpec) -> Vec<(Pass, Vec<usize>)> {
    let model = &level.model.unforced();
    let Some(advection) = &model.advection else {
        return Vec::new();
    };
    let mut passes = Vec::new();
    for (face, condition) in faces_with_ghosts(level, field) {
        // Outside its opening, an inlet is a wall.
        for is_closed in [false, true] {
            let cells = feet(level, solids, face, |cell| {
                (condition.beside(face, cell).is_wall() != condition.is_wall()) == is_closed
            });
            let fill = |graph: &Graph| {
                let ghosts = Beyond {
                    graph,
                    level,
                    model,
                    advection,
                    face,
                    scratch: field.id,
                    is_closed,
                };
                for (depth, layer) in (1..).zip(ghosts.layers()) {
                    for (index, value) in layer.into_iter().enumerate() {
                        graph.store(Port::written(field.id, index, outwards(face, depth)), value);
                    }
                }
            };
            if !cells.is_empty() {
                passes.push((Graph::pass(face.name(), fill), cells));
            }
        }
    }
    passes
}

/// For the models that take differences: marks the solid cells as no fluid. In the field of the new entropy, sets what the faces fix.
pub fn masks(level: &Level, solids: &Solids, scratch: FieldId) -> Vec<(Pass, Vec<usize>)> {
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

/// The cells at a fixed face take its entropy. In a corner, the first face decides.
fn fixed_entropies(level: &Level, solids: &Solids) -> Vec<(Pass, Vec<usize>)> {
    let fixed = || {
        level
            .faces
            .iter()
            .filter(|(_, condition)| matches!(condition, Condition::Fixed { .. }))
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
                feet(level, solids, face, |cell| first_at(cell) == Some(face)),
            )
        })
        .collect()
}

/// The cells that an inlet or a wall blows into take the temperature of the gas at rest, unless they lie at a fixed face too.
fn inflow_entropies(level: &Level, solids: &Solids) -> Vec<(Pass, Vec<usize>)> {
    let is_at_fixed = |cell| {
        let mut faces = level
            .faces
            .iter()
            .filter(|(_, condition)| matches!(condition, Condition::Fixed { .. }));
        faces.any(|(face, _)| face.layers(Region::whole(level.size), 1).contains(cell))
    };
    let mut inlets_by_cell: BTreeMap<usize, Vec<Face>> = BTreeMap::new();
    for (face, condition) in level.faces.iter() {
        let is_open = |cell| {
            let across = condition
                .beside(face, cell)
                .velocity()
                .map(|velocity| &velocity[face.axis()]);
            across.is_some_and(|speed| speed.as_constant() != Some(0.0)) && !is_at_fixed(cell)
        };
        for cell in feet(level, solids, face, is_open) {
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
                    * face.inwards()[face.axis()]
            };
            let most = inlets
                .iter()
                .map(inflow)
                .fold(graph.constant(0.0), |most, next| {
                    most.binary(Binary::Max, next)
                });
            model::impose_inflow(graph, &level.model, most);
        })
    };
    cells_by_inlets
        .into_iter()
        .map(|(inlets, cells)| (impose(&inlets), cells))
        .collect()
}
