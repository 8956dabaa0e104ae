//! Off-lattice advection: populations move by a distance that is not a whole number of cells.

use super::{Forcing, Model};
use crate::grid::GridSpacing;
use crate::lattice::Lattice;

/// The explicit diffusion of the renormalised model is stable up to 1/2.
const DIFFUSION_PER_ROUND: f64 = 0.4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AdvectionScheme {
    /// From the cell and the one upstream: the upwind flux.
    Linear,
    /// From the cell and its two neighbours, which is also the flux of Lax and Wendroff.
    Central,
    /// From the cell and two upstream.
    Upwind,
    /// Forward Euler with second-order upwind differences.
    Differences,
}

#[derive(Clone, Debug)]
pub struct Advection {
    pub scheme: AdvectionScheme,
    /// The cells a step that a unit of the lattice's speed travels.
    pub ratio: f64,
    /// The η of the renormalised D2Q9 of Yudistiawan (2013).
    pub eta: Option<f64>,
    pub mesh: GridSpacing,
    /// The lattice before that ratio.
    pub native: Lattice,
}

impl Advection {
    /// In cells a step.
    pub fn lattice(&self) -> Lattice {
        self.native.scaled(self.ratio)
    }

    /// The viscosity of D2Q6 is half of what its cs² would give, and so it is for a stress.
    pub fn stiffness(&self) -> f64 {
        if self.native.name == "D2Q6" { 0.5 } else { 1.0 }
    }

    /// The model that a cell collides with, in which the links are whole again.
    pub(crate) fn unscale(&self, model: Model) -> Model {
        let ratio = self.ratio;
        let cs2 = self.native.cs2 * model.temperature_ratio;
        // Streaming has a negative viscosity of its own, which differences lack.
        let lacking = if self.scheme == AdvectionScheme::Differences {
            cs2 / 2.0
        } else {
            0.0
        };
        let times = |vector: Option<[f64; 3]>, factor: f64| {
            vector.map(|vector| vector.map(|component| component * factor))
        };
        Model {
            lattice: self.native.clone(),
            links: self.native.directions.clone(),
            viscosity: model.viscosity / (ratio * ratio * self.stiffness()) - lacking,
            forcing: model.forcing.map(|forcing| Forcing {
                acceleration: times(forcing.acceleration, ratio.recip()),
                buoyancy: times(forcing.buoyancy, ratio),
                ..forcing
            }),
            ..model
        }
    }

    /// The rounds in which the renormalised model diffuses in a step, and the diffusion number of each.
    pub fn rounds(&self, model: &Model) -> (usize, f64) {
        let diffusion = self.eta.unwrap_or(0.0) * (model.tau() - 0.5);
        let rounds = (diffusion / DIFFUSION_PER_ROUND).ceil().max(1.0);
        (rounds as usize, diffusion / rounds)
    }
}
