//! The measurements that change what a solver computes.

use super::{FaceCondition, Faces, Model};
use crate::grid::Face;

/// The two local formulas for the strain rate. They agree to rounding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StrainFormula {
    /// The strain rate from the non-equilibrium stress and its relaxation rates.
    Moments,
    /// The strain rate from the change of the populations in the collision.
    Populations,
}

/// The cause of the flow through a porous medium.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Drive {
    Force([f64; 3]),
    /// A drop in pressure between the open ends of this axis.
    Pressure(usize),
}

impl Drive {
    /// The requirement of [`Self::of`] in words, for error messages.
    pub const REQUIREMENT: &str =
        "either a body force along periodic axes, or two open faces opposite each other";

    pub fn of(model: &Model, faces: &Faces) -> Option<Self> {
        let is_open = |axis: usize| {
            [false, true].iter().all(|&end| {
                matches!(
                    faces.get(Face::of(axis, end)),
                    Some(FaceCondition::Inlet { .. } | FaceCondition::Outlet { .. })
                )
            })
        };
        match ((0..3).find(|&axis| is_open(axis)), model.acceleration()) {
            (Some(axis), None) => Some(Self::Pressure(axis)),
            (None, Some(force))
                if (0..3).all(|axis| force[axis] == 0.0 || faces.periodic()[axis]) =>
            {
                Some(Self::Force(force))
            }
            _ => None,
        }
    }
}

/// The schedule of the time averages. Samples are taken at the steps `start`, `start + every`, and
/// so on.
#[derive(Clone, Copy, Debug)]
pub struct AveragingSchedule {
    pub start: u64,
    pub every: u64,
}

impl AveragingSchedule {
    /// The number of samples up to and including `step`.
    pub fn samples(&self, step: u64) -> u64 {
        step.checked_sub(self.start)
            .map_or(0, |since| since / self.every + 1)
    }

    /// Whether a sample is taken at `step`.
    pub fn includes(&self, step: u64) -> bool {
        step.checked_sub(self.start)
            .is_some_and(|since| since.is_multiple_of(self.every))
    }

    /// The step of the first sample after `step`.
    pub fn next_after(&self, step: u64) -> u64 {
        self.start + self.samples(step) * self.every
    }
}
