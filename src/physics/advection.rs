//! Off-lattice advection: populations move by a distance that is not a whole number of cells.

use super::{Forcing, Model};
use crate::grid::GridSpacing;
use crate::lattice::Lattice;

/// The largest diffusion number of one substep. The explicit diffusion of the renormalised model is
/// stable up to 1/2.
const MAX_DIFFUSION_NUMBER: f64 = 0.4;

/// The way in which a population is computed from the post-collision values of nearby cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AdvectionScheme {
    /// Linear interpolation from the cell and its upstream neighbour. This equals the first-order
    /// upwind flux.
    Linear,
    /// Quadratic interpolation from the cell and its two neighbours. This equals the Lax–Wendroff
    /// flux.
    Central,
    /// Quadratic interpolation from the cell and two upstream cells.
    Upwind,
    /// Forward Euler with second-order upwind differences.
    FiniteDifference,
}

/// The off-lattice advection of a model.
#[derive(Clone, Debug)]
pub struct Advection {
    pub scheme: AdvectionScheme,
    /// The number of cells that a population with unit lattice velocity travels in one step.
    pub ratio: f64,
    /// The η of the renormalised D2Q9 of Yudistiawan (2013).
    pub eta: Option<f64>,
    pub spacing: GridSpacing,
    /// The lattice with its original velocities, which are not scaled to cells per step.
    pub unscaled_lattice: Lattice,
}

impl Advection {
    /// The lattice with its velocities in cells per step.
    pub fn lattice(&self) -> Lattice {
        self.unscaled_lattice.scaled(self.ratio)
    }

    /// The viscosity divided by the value that cs² would give. It is 1/2 on D2Q6. The same factor
    /// applies to the viscous stress.
    pub fn viscosity_factor(&self) -> f64 {
        if self.unscaled_lattice.name == "D2Q6" {
            0.5
        } else {
            1.0
        }
    }

    /// The model of the collision in one cell, in the units of the unscaled lattice.
    pub(crate) fn local_model(&self, model: Model) -> Model {
        let ratio = self.ratio;
        let cs2 = self.unscaled_lattice.cs2 * model.temperature_ratio;
        // Streaming contributes a negative viscosity of cs²/2. The finite-difference scheme does
        // not have this contribution.
        let missing_viscosity = if self.scheme == AdvectionScheme::FiniteDifference {
            cs2 / 2.0
        } else {
            0.0
        };
        let scaled = |vector: Option<[f64; 3]>, factor: f64| {
            vector.map(|vector| vector.map(|component| component * factor))
        };
        Model {
            lattice: self.unscaled_lattice.clone(),
            links: self.unscaled_lattice.directions.clone(),
            viscosity: model.viscosity / (ratio * ratio * self.viscosity_factor())
                - missing_viscosity,
            forcing: model.forcing.map(|forcing| Forcing {
                acceleration: scaled(forcing.acceleration, ratio.recip()),
                buoyancy: scaled(forcing.buoyancy, ratio),
                ..forcing
            }),
            ..model
        }
    }

    /// Divides the diffusion of the renormalised model in one step into stable substeps.
    pub fn diffusion_substeps(&self, model: &Model) -> DiffusionSubsteps {
        let diffusion = self.eta.unwrap_or(0.0) * (model.tau() - 0.5);
        let substeps = (diffusion / MAX_DIFFUSION_NUMBER).ceil().max(1.0);
        DiffusionSubsteps {
            count: substeps as usize,
            diffusion_number: diffusion / substeps,
        }
    }
}

/// The explicit diffusion substeps of one time step.
#[derive(Clone, Copy, Debug)]
pub struct DiffusionSubsteps {
    pub count: usize,
    /// The diffusion number of each substep.
    pub diffusion_number: f64,
}
