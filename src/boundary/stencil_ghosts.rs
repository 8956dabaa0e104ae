//! The ghost cells of the models that take differences: those beyond the faces, and those within bodies.

use super::face_values;
use super::ghosts::{feet, outwards};
use super::links::{crossed, wrapped};
use crate::geometry::{Region, Solids, center};
use crate::kernel::{FieldId, Graph, Pass};
use crate::model::{BodySide, Edge, fill_ghost};
use crate::physics::{Condition, Level, WallScheme};

/// The passes that fill in the first layer beyond each face, with their cells.
pub(super) fn beyond_faces(
    level: &Level,
    solids: &Solids,
    scratch: FieldId,
) -> Vec<(Pass, Vec<usize>)> {
    let mut passes = Vec::new();
    for (face, condition) in level.faces.iter() {
        // Beside its opening, an inlet is a resting wall.
        for is_closed in [false, true] {
            let cells = feet(level, solids, face, |cell| {
                (condition.beside(face, cell).is_wall() != condition.is_wall()) == is_closed
            });
            let fill = |graph: &Graph| {
                let state = face_values::state(graph, level, face);
                let edge = match condition {
                    _ if is_closed => Edge::Wall(vec![graph.constant(0.0); level.dimensions()]),
                    Condition::Slip => Edge::Slip,
                    Condition::Outlet { .. } => Edge::Outlet,
                    Condition::Fixed { .. } => Edge::Fixed(state),
                    _ => Edge::Wall(state.velocity),
                };
                fill_ghost(
                    graph,
                    &level.model,
                    scratch,
                    &edge,
                    outwards(face, 1),
                    level.size[face.axis()] > 1,
                );
            };
            passes.extend((!cells.is_empty()).then(|| (Graph::pass(face.name(), fill), cells)));
        }
    }
    passes
}

/// The fluid cells that have a solid one next to them along an axis.
pub struct NearBodies<'a> {
    level: &'a Level,
    solids: &'a Solids,
    /// Ascending indices into the grid.
    pub cells: Vec<usize>,
}

/// The low and then the high side of each axis.
fn sides(level: &Level) -> impl Iterator<Item = [i32; 3]> + use<> {
    (0..level.dimensions()).flat_map(|axis| {
        [-1, 1].map(|side| std::array::from_fn(|other| if other == axis { side } else { 0 }))
    })
}

/// The cell at `offset`, unless that lies beyond a face.
fn neighbour(level: &Level, cell: [usize; 3], offset: [i32; 3]) -> Option<[usize; 3]> {
    crossed(level, cell, offset)
        .next()
        .is_none()
        .then(|| wrapped(level, cell, offset))
}

impl<'a> NearBodies<'a> {
    pub fn find(level: &'a Level, solids: &'a Solids) -> Self {
        let grid = Region::whole(level.size);
        let mut cells: Vec<usize> = solids
            .solid_cells()
            .flat_map(|solid| {
                sides(level).filter_map(move |offset| neighbour(level, solid, offset))
            })
            .filter(|&cell| solids.own.contains(cell) && !solids.is_solid(cell))
            .map(|cell| grid.index(cell))
            .collect();
        cells.sort_unstable();
        cells.dedup();
        Self {
            level,
            solids,
            cells,
        }
    }

    /// With the surface a share q of the way, the ghost continues the line from the cell through the surface. Below q = 1/2 that
    /// would amplify, so the line starts at the ghost's mirror image, between the cell and the one behind it. These are the two
    /// branches of Bouzidi, Firdaouss and Lallemand (2001).
    fn side(&self, cell: [usize; 3], offset: [i32; 3]) -> BodySide<f64> {
        let Some(solid) =
            neighbour(self.level, cell, offset).filter(|&other| self.solids.is_solid(other))
        else {
            return BodySide::default();
        };
        let crossing = self.solids.crossing(cell, offset, solid, offset);
        let body = &self.level.bodies[crossing.body];
        let has_room = neighbour(self.level, cell, offset.map(|c| -c))
            .is_some_and(|other| !self.solids.is_solid(other));
        let is_half_way =
            body.wall == WallScheme::Staircase || (crossing.fraction < 0.5 && !has_room);
        let q = if is_half_way { 0.5 } else { crossing.fraction };
        let [own, behind] = if q < 0.5 {
            [-2.0 * q, 2.0 * q - 1.0]
        } else {
            [1.0 - q.recip(), 0.0]
        };
        let surface = center(cell) + q * glam::IVec3::from_array(offset).as_dvec3();
        BodySide {
            is_solid: 1.0,
            own,
            behind,
            velocity: body.spin.cross(surface - body.pivot).into(),
        }
    }

    /// The first `count` input columns for some of the cells, one column after the other.
    pub fn columns(&self, items: &[usize], count: usize) -> Vec<f64> {
        let grid = Region::whole(self.level.size);
        let row = |&item: &usize| -> Vec<f64> {
            sides(self.level)
                .flat_map(|offset| self.side(grid.cell(self.cells[item]), offset).columns())
                .collect()
        };
        let rows: Vec<_> = items.iter().map(row).collect();
        (0..count)
            .flat_map(|column| rows.iter().map(move |row| row[column]))
            .collect()
    }
}
