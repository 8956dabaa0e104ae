//! The passes that fill the ghost cells of scratch fields from the boundary conditions.
//!
//! Each pass comes with its cells, as ascending cell indices.

mod compressible;
mod off_lattice;

use super::face_values;
use crate::geometry::{Region, Solids};
use crate::grid::Face;
use crate::kernel::{Graph, Pass, Port};
use crate::model;
use crate::physics::{FaceCondition, FieldSpec, FlowKind, KernelContext, Level};
use off_lattice::GhostLayers;

pub use compressible::NearBodies;

/// The offset from a boundary cell of `face` to the ghost cell at `depth`. The nearest has depth 1.
fn outwards(face: Face, depth: i32) -> [i32; 3] {
    (face.inward_normal().as_ivec3() * -depth).to_array()
}

/// The indices of the cells of this subdomain that lie next to `face` and pass the test
/// `is_wanted`.
pub(super) fn boundary_cells(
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

/// The passes that fill the ghost cells of a scratch `field` outside the faces.
pub fn ghost_cell_passes(
    level: &Level,
    solids: &Solids,
    field: &FieldSpec,
) -> Vec<(Pass, Vec<usize>)> {
    match level.model.flow {
        FlowKind::Standard => Vec::new(),
        FlowKind::HighOrder => moment_ghosts(level, solids, field),
        FlowKind::Compressible => compressible::face_ghosts(level, solids, field.id),
        FlowKind::OffLattice => population_ghosts(level, solids, field),
    }
}

/// The faces at which `field` has ghost cells.
fn faces_with_ghosts<'a>(
    level: &'a Level,
    field: &'a FieldSpec,
) -> impl Iterator<Item = (Face, &'a FaceCondition)> {
    level
        .faces
        .iter()
        .filter(|(face, _)| field.halo[face.axis()] > 0)
}

/// The ghost cells of a model that stores moments. Such a model has only fixed faces, so each ghost
/// cell holds the state that its face prescribes.
fn moment_ghosts(level: &Level, solids: &Solids, field: &FieldSpec) -> Vec<(Pass, Vec<usize>)> {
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
            passes.push((pass, boundary_cells(level, solids, face, |_| true)));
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
            let cells = boundary_cells(level, solids, face, |cell| {
                (condition.at_cell(face, cell).is_wall() != condition.is_wall()) == is_closed
            });
            let fill = |graph: &Graph| {
                let ghosts = GhostLayers {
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
