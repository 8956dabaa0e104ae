//! The neighbours that a finite difference finds on each side of a cell, and the ghost cells that
//! replace boundaries.

use glam::DVec3;

use crate::formula::Formula;
use crate::geometry::{Region, Solids, center};
use crate::grid::Face;
use crate::physics::{CellState, FaceCondition, Level, Model, WallScheme};

/// The neighbour on one side of a cell.
#[derive(Clone, Copy)]
pub enum Side {
    /// A fluid cell, with its cell index.
    Fluid(usize),
    /// A wall, an inlet or a body, at a `distance` from the centre of the cell.
    Wall {
        distance: f64,
        velocity: DVec3,
        is_body: bool,
    },
    Slip,
    Outlet,
    Fixed(CellState),
}

/// The next cell towards `face`, unless that face is in the way.
fn next(level: &Level, mut cell: [usize; 3], face: Face) -> Option<[usize; 3]> {
    let axis = face.axis();
    let length = level.size[face.axis()];
    let is_last = level.faces.get(face).is_some() && cell[axis] == face.first_layer(level.size);
    cell[axis] = (cell[axis] + if face.is_max() { 1 } else { length - 1 }) % length;
    (!is_last).then_some(cell)
}

impl Side {
    /// The low and the high side of `cell` along `axis`, in the step that follows `step` finished
    /// steps.
    pub fn both(
        level: &Level,
        solids: &Solids,
        cell: [usize; 3],
        axis: usize,
        step: u64,
    ) -> [Self; 2] {
        [false, true].map(|is_ahead| {
            let face = Face::of(axis, is_ahead);
            let Some(other) = next(level, cell, face) else {
                return Self::at_face(level, cell, face, step);
            };
            if solids.is_solid(cell) || !solids.is_solid(other) {
                return Self::Fluid(Region::whole(level.size).index(other));
            }
            let link = -face.inward_normal().as_ivec3();
            let crossing = solids.crossing(cell, link.into(), other, link.into());
            let body = &level.bodies[crossing.body];
            let has_second_fluid_cell = next(level, cell, Face::of(axis, !is_ahead))
                .is_some_and(|behind| !solids.is_solid(behind));
            let distance = match body.wall {
                WallScheme::Staircase => 0.5,
                WallScheme::Bouzidi | WallScheme::Central if has_second_fluid_cell => {
                    crossing.fraction
                }
                WallScheme::Bouzidi | WallScheme::Central => crossing.fraction.max(0.5),
            };
            let velocity = body
                .spin
                .cross(center(cell) + distance * link.as_dvec3() - body.pivot);
            Self::Wall {
                distance,
                velocity,
                is_body: true,
            }
        })
    }

    fn at_face(level: &Level, cell: [usize; 3], face: Face, step: u64) -> Self {
        let condition = level
            .faces
            .get(face)
            .map_or(&FaceCondition::RestingWall, |whole| {
                whole.at_cell(face, cell)
            });
        let at =
            |formula: &Formula| formula.at(face.nearest_point(level.size, cell), step as f64 + 0.5);
        let velocity = [0, 1, 2].map(|axis| {
            condition
                .velocity()
                .and_then(|u| u.get(axis))
                .map_or(0.0, at)
        });
        match condition {
            FaceCondition::FreeSlip => Self::Slip,
            FaceCondition::Outlet { .. } => Self::Outlet,
            FaceCondition::Fixed { density, .. } => {
                let delta_temperature = level
                    .faces
                    .delta_temperature(face)
                    .map_or(level.model.rest_delta_temperature(), at);
                Self::Fixed(CellState {
                    density: at(density),
                    velocity,
                    delta_temperature,
                    strain: [0.0; 6],
                })
            }
            FaceCondition::Diffuse { .. } => {
                unreachable!("the case reader refuses diffuse walls in a compressible model")
            }
            FaceCondition::RestingWall
            | FaceCondition::MovingWall { .. }
            | FaceCondition::Inlet { .. } => Self::Wall {
                distance: 0.5,
                velocity: velocity.into(),
                is_body: false,
            },
        }
    }

    pub fn fluid(self) -> Option<usize> {
        if let Self::Fluid(index) = self {
            Some(index)
        } else {
            None
        }
    }

    /// The state of the ghost cell on this side of a cell with the state `own`. `behind` is the
    /// state of the fluid cell on the other side, or `own` if there is none.
    pub fn ghost(self, model: &Model, axis: usize, own: CellState, behind: CellState) -> CellState {
        match self {
            Self::Fluid(_) | Self::Outlet => own,
            Self::Slip => {
                let mut image = own;
                image.velocity[axis] = -own.velocity[axis];
                image
            }
            // The velocity is extrapolated linearly through the wall from a point in the fluid.
            // That point is the mirror image of the ghost cell, or the cell itself if the cell is
            // further from the wall.
            Self::Wall {
                distance, velocity, ..
            } => {
                let depth = 1.0 - distance;
                let height = distance.max(depth);
                let inner =
                    DVec3::from(own.velocity).lerp(behind.velocity.into(), height - distance);
                CellState {
                    velocity: (velocity - (inner - velocity) * depth / height).into(),
                    ..own
                }
            }
            Self::Fixed(state) if model.formulation().has_entropy() => CellState {
                delta_temperature: 2.0 * own.delta_temperature - behind.delta_temperature,
                ..state
            },
            Self::Fixed(state) if model.is_gas() => state,
            Self::Fixed(state) => CellState {
                delta_temperature: own.delta_temperature,
                ..state
            },
        }
    }
}
