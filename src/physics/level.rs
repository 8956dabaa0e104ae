//! One grid level: everything that a solver needs to advance one uniform grid.

use glam::DVec3;

use super::{
    AveragingSchedule, Body, FaceCondition, Faces, InitialCondition, Model, StrainFormula,
    WallScheme,
};
use crate::geometry::SubtractedShape;
use crate::grid::{ComputeOptions, Face, Storage, Units};

/// Outlets are damped above this τ. They are stable without damping up to about τ = 2.5.
const UNDAMPED_TAU: f64 = 1.5;

/// A grid with one cell size and one time step, and the flow problem on that grid in its own
/// lattice units.
///
/// The kernels and the reference both take a level, and neither sees the case file.
#[derive(Clone, Debug)]
pub struct Level {
    /// The number of cells along each axis.
    pub size: [usize; 3],
    /// The cell size dx, the time step dt and the density of the fluid at rest.
    pub units: Units,
    /// The methods and their parameters.
    pub model: Model,
    pub initial: InitialCondition,
    pub faces: Faces,
    pub bodies: Vec<Body>,
    pub subtracted_shapes: Vec<SubtractedShape>,
    pub compute: ComputeOptions,
    /// The steps at which the time averages take a sample, if the level keeps averages.
    pub average: Option<AveragingSchedule>,
    /// Whether the level has the field [`EARLIER_FLOW`](super::EARLIER_FLOW).
    pub keeps_earlier_flow: bool,
    pub strain_formula: StrainFormula,
}

impl Level {
    pub fn dimensions(&self) -> usize {
        self.model.lattice.dimensions
    }

    /// The number of cells along each axis that the lattice has.
    pub fn grid(&self) -> &[usize] {
        &self.size[..self.dimensions()]
    }

    /// The length of the domain along an axis, in multiples of dx.
    pub fn extent(&self, axis: usize) -> f64 {
        self.units.spacing.0[axis].position(self.size[axis] as f64)
    }

    pub fn cells(&self) -> usize {
        self.size.iter().product()
    }

    pub fn storage(&self) -> Storage {
        self.compute.storage
    }

    /// Whether populations stream on a standard lattice, so that every link ends in a neighbouring
    /// cell.
    fn has_short_links(&self) -> bool {
        self.model.lattice.is_standard() && !self.model.moves_by_passes()
    }

    /// Whether the links of a body leak mass, which the near-wall cells must then redistribute.
    pub(crate) fn has_wall_potential(&self) -> bool {
        self.has_short_links()
            && self
                .bodies
                .iter()
                .any(|body| body.wall != WallScheme::Staircase || body.spin != DVec3::ZERO)
    }

    /// Whether the near-wall cells of bodies need more than bounce-back. They do not if all bodies
    /// are resting staircases between resting walls.
    pub(crate) fn treats_near_wall_cells(&self) -> bool {
        let has_moving_wall = self
            .faces
            .iter()
            .any(|(_, condition)| matches!(condition, FaceCondition::MovingWall { .. }));
        self.has_wall_potential()
            || self.has_short_links()
                && self
                    .bodies
                    .iter()
                    .any(|body| has_moving_wall || body.delta_temperature.is_some())
    }

    pub(crate) fn damps_outlets(&self) -> bool {
        self.has_short_links() && self.model.tau() > UNDAMPED_TAU
    }

    /// The faces whose boundary condition reads the populations that leave the domain from the next
    /// cell along the face.
    pub(crate) fn mirrored_faces(&self) -> Vec<Face> {
        let is_mirrored = |condition: &FaceCondition| match condition {
            FaceCondition::MovingWall { .. } => self.model.has_scalars(),
            condition => matches!(condition, FaceCondition::FreeSlip),
        };
        self.faces
            .iter()
            .filter(|(_, condition)| is_mirrored(condition))
            .map(|(face, _)| face)
            .collect()
    }
}
