//! The ghost cells of the compressible models, for their finite differences. Ghost cells lie
//! outside the faces and inside bodies.

use super::{boundary_cells, outwards};
use crate::boundary::face_values;
use crate::boundary::links::{crossed_faces, wrapped_cell};
use crate::geometry::{Region, Solids, center};
use crate::kernel::{FieldId, Graph, Pass};
use crate::model::{BodySide, GhostCondition, fill_ghost};
use crate::physics::{FaceCondition, Level, WallScheme};

/// The passes that fill the first ghost layer of each face, with their cells.
pub(super) fn face_ghosts(
    level: &Level,
    solids: &Solids,
    scratch: FieldId,
) -> Vec<(Pass, Vec<usize>)> {
    let mut passes = Vec::new();
    for (face, condition) in level.faces.iter() {
        // Outside its opening, an inlet is a resting wall.
        for is_closed in [false, true] {
            let cells = boundary_cells(level, solids, face, |cell| {
                (condition.at_cell(face, cell).is_wall() != condition.is_wall()) == is_closed
            });
            let fill = |graph: &Graph| {
                let state = face_values::state(graph, level, face);
                let edge = match condition {
                    FaceCondition::Inlet { .. } if is_closed => {
                        GhostCondition::Wall(vec![graph.constant(0.0); level.dimensions()])
                    }
                    FaceCondition::FreeSlip => GhostCondition::FreeSlip,
                    FaceCondition::Outlet { .. } => GhostCondition::Outlet,
                    FaceCondition::Fixed { .. } => GhostCondition::Fixed(state),
                    FaceCondition::RestingWall
                    | FaceCondition::MovingWall { .. }
                    | FaceCondition::Inlet { .. } => GhostCondition::Wall(state.velocity),
                    FaceCondition::Diffuse { .. } => unreachable!(
                        "the case reader refuses diffuse walls in a compressible model"
                    ),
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
            if !cells.is_empty() {
                passes.push((Graph::pass(face.name(), fill), cells));
            }
        }
    }
    passes
}

/// The fluid cells that have a solid neighbour along an axis.
pub struct NearBodies<'a> {
    level: &'a Level,
    solids: &'a Solids,
    /// The cell indices, in ascending order.
    pub cells: Vec<usize>,
}

/// The offsets to the neighbours of a cell: the low and then the high side of each axis.
fn sides(level: &Level) -> impl Iterator<Item = [i32; 3]> + use<> {
    (0..level.dimensions()).flat_map(|axis| {
        [-1, 1].map(|side| std::array::from_fn(|other| if other == axis { side } else { 0 }))
    })
}

/// The cell at `offset` from `cell`, or `None` if a face lies between the two.
fn neighbour(level: &Level, cell: [usize; 3], offset: [i32; 3]) -> Option<[usize; 3]> {
    crossed_faces(level, cell, offset)
        .next()
        .is_none()
        .then(|| wrapped_cell(level, cell, offset))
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

    /// The coefficients of the ghost cell at `offset` from `cell`, if that neighbour is solid.
    ///
    /// The surface lies at the fraction q of the way to the ghost cell. The ghost value is the
    /// linear extrapolation from the cell through the surface. For q < 1/2 that would amplify
    /// errors, so the extrapolation starts at the mirror image of the ghost cell, which lies
    /// between the cell and the next fluid cell. These are the two branches of Bouzidi, Firdaouss
    /// and Lallemand (2001).
    fn side(&self, cell: [usize; 3], offset: [i32; 3]) -> BodySide<f64> {
        let Some(solid) =
            neighbour(self.level, cell, offset).filter(|&other| self.solids.is_solid(other))
        else {
            return BodySide::default();
        };
        let crossing = self.solids.crossing(cell, offset, solid, offset);
        let body = &self.level.bodies[crossing.body];
        let has_second_fluid_cell = neighbour(self.level, cell, offset.map(|c| -c))
            .is_some_and(|other| !self.solids.is_solid(other));
        let is_half_way = body.wall == WallScheme::Staircase
            || (crossing.fraction < 0.5 && !has_second_fluid_cell);
        let q = if is_half_way { 0.5 } else { crossing.fraction };
        let own_weight = if q < 0.5 { -2.0 * q } else { 1.0 - q.recip() };
        let opposite_weight = if q < 0.5 { 2.0 * q - 1.0 } else { 0.0 };
        let surface = center(cell) + q * glam::IVec3::from_array(offset).as_dvec3();
        BodySide {
            is_solid: 1.0,
            own_weight,
            opposite_weight,
            velocity: body.spin.cross(surface - body.pivot).into(),
        }
    }

    /// The first `count` input columns, one after another, for the entries `items` of `self.cells`.
    pub fn input_columns(&self, items: &[usize], count: usize) -> Vec<f64> {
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
