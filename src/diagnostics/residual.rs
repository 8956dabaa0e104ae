//! How far a flow is from its steady state.

use crate::error::Result;
use crate::simulation::{Notes, Simulation};

const NOTE: &str = "residual";

/// Σ |u(now) - u(before)| / Σ |u(now)|, as in Luo et al. (2011); or the same of T less that at rest, if that is larger.
#[derive(Default)]
pub struct Residual {
    pub latest: Option<f64>,
    /// Whether the simulation keeps the flow of an earlier update.
    has_begun: bool,
}

impl Residual {
    /// As [`Self::mark`] left it.
    pub fn resume(simulation: &Simulation, notes: &Notes) -> Self {
        let has_begun = !notes.is_empty() && simulation.has_earlier_flow();
        Self {
            latest: notes.get(NOTE).and_then(|latest| latest.first().copied()),
            has_begun,
        }
    }

    pub fn mark(&self, notes: &mut Notes) {
        notes.extend(self.latest.map(|latest| (NOTE.to_owned(), vec![latest])));
    }

    /// The change since the last call, or `None` at the first.
    pub fn update(&mut self, simulation: &mut Simulation) -> Result<Option<f64>> {
        self.latest = Some(simulation.measure_change()?).filter(|_| self.has_begun);
        self.has_begun = true;
        Ok(self.latest)
    }
}
