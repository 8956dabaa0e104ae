//! The measurements of a step at which the run checks the flow.

use super::outputs::{Due, Outputs, PendingRow};
use crate::backend::Deferred;
use crate::error::Result;
use crate::simulation::{PendingStatistics, Simulation};

/// The measurements of one step, which a device may still be computing.
///
/// All are queued before the run waits for any of them, so a GPU goes from one to the next without
/// the host. If the statistics show a divergence, the others are dropped.
pub struct Check {
    pub statistics: PendingStatistics,
    /// The change of the flow, if the residual is due.
    pub change: Option<Deferred<f64>>,
    /// The further measurements for the history, if a row is due.
    pub row: Option<PendingRow>,
}

impl Check {
    /// With `is_recorded`, an earlier run has already measured and written what is due at this
    /// step.
    pub fn request(simulation: &mut Simulation, is_recorded: bool) -> Result<Self> {
        let statistics = simulation.request_statistics()?;
        if is_recorded {
            return Ok(Self {
                statistics,
                change: None,
                row: None,
            });
        }
        let step = simulation.steps();
        let target = simulation.case().schedule.residual_target_at(step);
        Ok(Self {
            statistics,
            change: target.map(|_| simulation.request_change()).transpose()?,
            row: Outputs::request_row(simulation, Due::Regular)?,
        })
    }
}
