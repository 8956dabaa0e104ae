//! The residual, which measures how far a flow is from its steady state.

use crate::error::Result;
use crate::simulation::{Notes, Simulation};

const NOTE: &str = "residual";

/// The residual Σ |u(now) - u(before)| / Σ |u(now)|, as in Luo et al. (2011). If the corresponding
/// ratio for the temperature deviation is larger, that ratio is the residual.
#[derive(Default)]
pub struct Residual {
    pub latest: Option<f64>,
    /// Whether the simulation keeps the flow of an earlier update.
    has_begun: bool,
}

impl Residual {
    /// Restores the residual that [`Self::save`] saved in `notes`.
    pub fn resume(simulation: &Simulation, notes: &Notes) -> Self {
        let has_begun = !notes.is_empty() && simulation.has_earlier_flow();
        Self {
            latest: notes.get(NOTE).and_then(|latest| latest.first().copied()),
            has_begun,
        }
    }

    /// Saves the latest residual in `notes`, for a checkpoint.
    pub fn save(&self, notes: &mut Notes) {
        if let Some(latest) = self.latest {
            notes.insert(NOTE.to_owned(), vec![latest]);
        }
    }

    /// Measures the residual since the previous call. The first call returns `None`.
    pub fn update(&mut self, simulation: &mut Simulation) -> Result<Option<f64>> {
        self.record(simulation.request_change()?()?);
        Ok(self.latest)
    }

    /// Takes the result of [`Simulation::request_change`]. The first change is not a residual,
    /// because it had no earlier flow.
    pub fn record(&mut self, change: f64) {
        self.latest = self.has_begun.then_some(change);
        self.has_begun = true;
    }
}
