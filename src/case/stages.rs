//! Which of the stages that follow the link rules a case needs. The kernels and the reference both ask here.

use glam::DVec3;

use super::{Case, Condition, Face, Heat, WallScheme};

/// Outlets are stable without damping up to about τ = 2.5.
const UNDAMPED_TAU: f64 = 1.5;

impl Case {
    fn has_short_links(&self) -> bool {
        self.model.lattice.is_standard() && !self.model.moves_by_passes()
    }

    /// Whether a body lets mass through its links, so that the cells beside it must pass that on.
    pub(crate) fn has_wall_potential(&self) -> bool {
        self.has_short_links()
            && self
                .bodies
                .iter()
                .any(|body| body.wall != WallScheme::Staircase || body.spin != DVec3::ZERO)
    }

    /// Whether the cells beside bodies need more than bounce-back. Resting staircases between resting walls do not.
    pub(crate) fn treats_near_wall_cells(&self) -> bool {
        let has_moving_wall = self
            .faces
            .iter()
            .any(|(_, condition)| matches!(condition, Condition::MovingWall { .. }));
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

    /// The faces at which a rule reads what the next cell along the face has sent out of the domain.
    pub(crate) fn mirrored_faces(&self) -> Vec<Face> {
        let is_mirrored = |condition: &Condition| match condition {
            Condition::MovingWall { .. } => self.model.heat == Heat::Scalar,
            condition => matches!(condition, Condition::Slip),
        };
        self.faces
            .iter()
            .filter(|(_, condition)| is_mirrored(condition))
            .map(|(face, _)| face)
            .collect()
    }
}
