//! Reads `[run]`: when a run stops, and how often it records its state.

use super::input::{Entry, Table};
use crate::error::Result;
use crate::grid::Units;

pub(super) const KEYS: [&str; 8] = [
    "dt",
    "lattice_speed",
    "steps",
    "time",
    "residual",
    "residual_every",
    "history_every",
    "checkpoint_every",
];

/// The length of a run and its intervals, in steps.
#[derive(Clone, Debug)]
pub struct Schedule {
    pub steps: Option<u64>,
    /// The run stops once the velocity changes by less than this fraction in `residual_every`
    /// steps.
    pub residual: Option<f64>,
    pub residual_every: u64,
    pub history_every: Option<u64>,
    pub checkpoint_every: Option<u64>,
}

impl Schedule {
    /// The target of the residual, if the residual is measured at `step`.
    pub fn residual_target_at(&self, step: u64) -> Option<f64> {
        self.residual
            .filter(|_| step.is_multiple_of(self.residual_every))
    }

    pub(super) fn read(root: &Table<'_>, units: &Units) -> Result<Self> {
        let run = root.section("run", &KEYS)?;
        run.at_most_one(["steps", "time"], "the length of the run")?;
        let steps = match (run.get("steps"), run.get("time")) {
            (Some(steps), _) => Some(steps.count(0)?),
            (None, Some(time)) => {
                let duration = time.number()?;
                let steps = (duration / units.dt).round();
                time.require(
                    (0.0..=1e15).contains(&steps),
                    duration,
                    "at least 0, and at most 1e15 time steps",
                )?;
                Some(steps as u64)
            }
            (None, None) => None,
        };
        Ok(Self {
            steps,
            residual: run.optional("residual", Entry::positive)?,
            residual_every: run
                .optional("residual_every", |entry| entry.count(1))?
                .unwrap_or(1000),
            history_every: run.optional("history_every", |entry| entry.count(1))?,
            checkpoint_every: run.optional("checkpoint_every", |entry| entry.count(1))?,
        })
    }
}
