//! A whole run: stepping, checking, and writing the files that the case asks for.

mod check;
mod findings;
mod outputs;
mod report;

use std::ops::ControlFlow;
use std::path::Path;
use std::time::{Duration, Instant};

use check::Check;
pub use findings::Findings;
use outputs::{Due, Outputs, PendingRow};
pub use report::{RunReport, StopReason};

use crate::backend::Deferred;
use crate::case::Case;
use crate::diagnostics::{Audit, Divergence, ForceRecord, Residual};
use crate::disk::Destination;
use crate::error::{Error, Result};
use crate::output::Folder;
use crate::simulation::{Backend, Notes, Simulation, Statistics};

/// The name of the checkpoint file that [`run`] writes in its directory.
pub const CHECKPOINT_FILE: &str = Folder::CHECKPOINT;

/// The largest number of steps between two checks for divergence.
const CHECK_EVERY: u64 = 100;
/// The intended time between two calls of the observer.
const OBSERVE_EVERY: Duration = Duration::from_millis(500);

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The steps taken.
    pub step: u64,
    /// The step at which the run ends, unless it stops sooner.
    pub last_step: u64,
    /// Million cell updates per second so far. The time includes checks and outputs.
    pub mlups: f64,
    /// The latest steady-state residual, if the case asks for one.
    pub residual: Option<f64>,
}

/// The step at which a run of `case` ends.
pub(crate) fn last_step(case: &Case) -> Result<u64> {
    case.steps().ok_or_else(|| {
        Error::input(
            "the case does not say how long to run",
            "add `steps` or `time` under [run], or pass --steps",
        )
    })
}

/// Runs `simulation` to the end of its case, and writes its outputs, `history.csv` and
/// `summary.json` into `directory`. If the simulation has just been [resumed](Simulation::resume)
/// from the [`CHECKPOINT_FILE`] in that directory, the run continues the existing files. Otherwise
/// it first moves the files of an earlier run into a subdirectory.
///
/// `observe` is called about twice a second, or after each time block if a time block takes longer.
/// The observer can stop the run. A run that diverges or is stopped still writes everything and
/// returns `Ok`: see [`RunReport::stop_reason`].
pub fn run(
    simulation: &mut Simulation,
    directory: &Path,
    observe: impl FnMut(&Progress) -> ControlFlow<()>,
) -> Result<RunReport> {
    run_with_warnings(simulation, directory, observe, |_| ())
}

/// Works as [`run`], and also calls `warn` with each of the [warnings](RunReport::warnings) as soon
/// as it is raised.
pub fn run_with_warnings(
    simulation: &mut Simulation,
    directory: &Path,
    mut observe: impl FnMut(&Progress) -> ControlFlow<()>,
    mut warn: impl FnMut(&str),
) -> Result<RunReport> {
    let mut runner = Runner::new(simulation, directory)?;
    let mut is_interrupted = false;
    let (reason, statistics, divergence) = loop {
        let step = runner.simulation.steps();
        let is_recorded = runner.is_resumed && step == runner.first_step;
        let check = Check::request(runner.simulation, is_recorded)?;
        if !is_interrupted {
            runner.run_ahead()?;
        }
        let statistics = runner.simulation.wait_for_statistics(check.statistics)?;
        if let Some(cell) = statistics.diverged_at {
            let divergence =
                Divergence::investigate(runner.simulation, runner.last_valid_step, step, cell)?;
            let statistics = runner.simulation.statistics()?;
            runner.write(Due::Regular, &statistics)?;
            break (StopReason::Diverged, statistics, Some(divergence));
        }
        if !is_recorded {
            runner.record(step, &statistics, check.change, check.row)?;
        }
        let stops = [
            (runner.is_steady(step), StopReason::Converged),
            (step >= runner.last_step, StopReason::Completed),
            (is_interrupted, StopReason::Interrupted),
        ];
        let stop = stops
            .into_iter()
            .find_map(|(holds, reason)| holds.then_some(reason));
        runner.save_if_due(step, stop)?;
        runner.pass_on_warnings(&mut warn);
        if let Some(reason) = stop {
            break (reason, statistics, None);
        }
        runner.last_valid_step = step;
        is_interrupted = runner.advance(step, &mut observe)?.is_break();
    };
    runner.write(Due::Closing, &statistics)?;
    runner.conclude(reason, statistics, divergence, warn)
}

struct Runner<'a> {
    simulation: &'a mut Simulation,
    outputs: Outputs,
    forces: Option<ForceRecord>,
    residual: Residual,
    audit: Audit,
    first_step: u64,
    /// Whether the run continues from its checkpoint. The earlier run has then written what is due
    /// at the first step.
    is_resumed: bool,
    last_step: u64,
    last_valid_step: u64,
    /// The step of the checkpoint in the directory.
    saved_step: Option<u64>,
    /// The steps between two calls of the observer.
    batch_steps: u64,
    started: Instant,
}

impl<'a> Runner<'a> {
    fn new(simulation: &'a mut Simulation, directory: &Path) -> Result<Self> {
        let last_step = last_step(simulation.case())?;
        let first_step = simulation.steps();
        let is_here = |path: &Path| {
            path.canonicalize().is_ok_and(|path| {
                directory
                    .join(CHECKPOINT_FILE)
                    .canonicalize()
                    .is_ok_and(|here| here == path)
            })
        };
        let origin = simulation
            .origin
            .as_mut()
            .filter(|origin| origin.step == first_step && is_here(&origin.path));
        let is_resumed = origin.is_some();
        let notes = origin
            .map(|origin| std::mem::take(&mut origin.notes))
            .unwrap_or_default();
        let forces = ForceRecord::new(simulation, &notes);
        let state = simulation.statistics()?;
        Ok(Self {
            outputs: Outputs::open(
                simulation,
                directory,
                is_resumed.then_some(&notes),
                forces.as_ref().map(|forces| forces.wind.clone()),
            )?,
            forces,
            residual: Residual::resume(simulation, &notes),
            audit: Audit::open(simulation, &state, &notes)?,
            first_step,
            is_resumed,
            last_step,
            last_valid_step: first_step,
            saved_step: is_resumed.then_some(first_step),
            batch_steps: 1,
            started: Instant::now(),
            simulation,
        })
    }

    /// Queues some of the next steps before the run waits for the check of the present step, so
    /// that a GPU does not wait for the host.
    ///
    /// These steps overwrite the present state, so nothing may need it, whatever the check finds:
    /// no file, no checkpoint, no end of the run, and no report of a divergence.
    fn run_ahead(&mut self) -> Result<()> {
        let simulation = &*self.simulation;
        let case = simulation.case();
        let step = simulation.steps();
        let is_one_gpu = simulation.plan().backend == Backend::Gpu && !simulation.is_decomposed();
        let may_need_state = step >= self.last_step
            || case.schedule.residual_target_at(step).is_some()
            || self.is_checkpoint_step(step)
            || Outputs::has_files_at(case, step)
            || !Divergence::is_replayed(simulation, self.last_valid_step, step);
        if !is_one_gpu || may_need_state {
            return Ok(());
        }
        // Half of the way is enough to cover the wait. The other half leads to the observer and the
        // audit, as in any other interval.
        let end = self.next_check(step).min(Audit::next_due_step(simulation));
        self.take_steps(self.batch_steps.min((end - step) / 2))
    }

    /// Records and writes what is due at `step`, whose flow has not diverged.
    fn record(
        &mut self,
        step: u64,
        statistics: &Statistics,
        change: Option<Deferred<f64>>,
        row: Option<PendingRow>,
    ) -> Result<()> {
        let case = self.simulation.case();
        if let Some(change) = change {
            self.residual.record(change()?);
        }
        if let Some(forces) = &mut self.forces {
            forces.collect_until(step)?;
        }
        self.audit.check_limits(case, step, statistics);
        if let Some(row) = row {
            self.outputs
                .write_row(case, row, statistics, self.residual.latest)?;
        }
        if Outputs::has_files_at(case, step) {
            self.outputs.write_files(self.simulation, Due::Regular)?;
        }
        Ok(())
    }

    /// Whether the residual is due at `step`, and has reached its target.
    fn is_steady(&self, step: u64) -> bool {
        let target = self.simulation.case().schedule.residual_target_at(step);
        self.residual
            .latest
            .zip(target)
            .is_some_and(|(residual, target)| residual <= target)
    }

    /// Measures and writes what is due for the present state, which has these `statistics`.
    fn write(&mut self, due: Due, statistics: &Statistics) -> Result<()> {
        if let Some(row) = Outputs::request_row(self.simulation, due)? {
            self.outputs.write_row(
                self.simulation.case(),
                row,
                statistics,
                self.residual.latest,
            )?;
        }
        self.outputs.write_files(self.simulation, due)
    }

    fn is_checkpoint_step(&self, step: u64) -> bool {
        let every = self.simulation.case().schedule.checkpoint_every;
        step > self.first_step && every.is_some_and(|every| step.is_multiple_of(every))
    }

    /// Saves a checkpoint if one is due. A run that uses checkpoints also saves one at its last
    /// step.
    fn save_if_due(&mut self, step: u64, stop: Option<StopReason>) -> Result<()> {
        let every = self.simulation.case().schedule.checkpoint_every;
        let is_due = match stop {
            Some(reason) => reason == StopReason::Interrupted || every.is_some() || self.is_resumed,
            None => self.is_checkpoint_step(step),
        };
        if is_due && self.saved_step != Some(step) {
            let mut notes = Notes::new();
            self.residual.save(&mut notes);
            self.audit.save(&mut notes);
            if let Some(forces) = &mut self.forces {
                forces.save(&mut notes)?;
            }
            self.outputs.add_notes(&mut notes)?;
            let file = self.outputs.folder.claim(CHECKPOINT_FILE, 0)?;
            let outcome = self.simulation.save_with(file.as_ref(), notes);
            if outcome.is_ok() {
                self.saved_step = Some(step);
            }
            file.judge(outcome)?;
        }
        Ok(())
    }

    /// Calls `warn` with each warning that has been raised since the last call.
    fn pass_on_warnings(&mut self, warn: &mut impl FnMut(&str)) {
        for warning in self.audit.take_new_warnings().iter() {
            warn(warning);
        }
        for warning in self.outputs.folder.take_new_warnings() {
            warn(&warning);
        }
    }

    fn conclude(
        mut self,
        stop_reason: StopReason,
        statistics: Statistics,
        divergence: Option<Divergence>,
        mut warn: impl FnMut(&str),
    ) -> Result<RunReport> {
        let verdict = self.audit.close(self.simulation, &statistics)?;
        self.pass_on_warnings(&mut warn);
        let seconds = self.started.elapsed().as_secs_f64();
        let progress = self.progress();
        let steps = self.simulation.steps();
        // The transient before a steady state does not belong in the mean coefficients.
        let default_first_sample = if stop_reason == StopReason::Converged {
            steps
        } else {
            steps / 2
        };
        let first_sample = self
            .simulation
            .case()
            .diagnostics
            .forces_from
            .unwrap_or(default_first_sample);
        let forces = self.forces.as_mut().filter(|_| divergence.is_none());
        let report = RunReport {
            steps,
            time: self.simulation.time(),
            stop_reason,
            seconds,
            mlups: progress.mlups,
            residual: progress.residual,
            forces: self.simulation.forces()?,
            coefficients: forces.map_or(Ok(Vec::new()), |forces| {
                forces.conclude(self.simulation, first_sample)
            })?,
            findings: self.outputs.conclude(self.simulation)?,
            files: self.outputs.writer.files,
            checkpoint_step: self.saved_step,
            set_aside: self.outputs.folder.backup_directory().map(Path::to_owned),
            units: report::units(self.simulation.case(), &self.outputs.history.columns),
            statistics,
            divergence,
            budget: verdict.budget,
            reached: verdict.reached,
            warnings: [verdict.warnings, self.outputs.folder.warnings()].concat(),
        };
        report.write(
            self.simulation,
            &self.outputs.folder.claim("summary.json", 0)?,
        )?;
        self.pass_on_warnings(&mut warn);
        Ok(report)
    }

    /// The first step after `step` at which something is due.
    fn next_check(&self, step: u64) -> u64 {
        let case = self.simulation.case();
        let own = [
            Some(CHECK_EVERY),
            case.schedule.residual.map(|_| case.schedule.residual_every),
            case.schedule.checkpoint_every,
        ];
        let periods = own
            .into_iter()
            .flatten()
            .chain(Outputs::intervals(case, step));
        periods
            .map(|every| (step + 1).next_multiple_of(every))
            .fold(self.last_step, u64::min)
    }

    fn take_steps(&mut self, steps: u64) -> Result<()> {
        match &mut self.forces {
            Some(forces) => forces.advance(self.simulation, steps),
            None => self.simulation.advance(steps),
        }
    }

    /// Advances to the first check after `checked_step`, or until the observer stops the run.
    fn advance(
        &mut self,
        checked_step: u64,
        observe: &mut impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>> {
        let target = self.next_check(checked_step);
        while self.simulation.steps() < target {
            let end = target.min(Audit::next_due_step(self.simulation));
            let start = Instant::now();
            let steps = self.batch_steps.min(end - self.simulation.steps());
            self.take_steps(steps)?;
            self.audit.after_step(self.simulation)?;
            let fitting =
                steps as f64 * OBSERVE_EVERY.as_secs_f64() / start.elapsed().as_secs_f64();
            self.batch_steps = (fitting as u64)
                .clamp(1, (4 * self.batch_steps).min(CHECK_EVERY))
                .next_multiple_of(self.simulation.steps_per_round());
            if observe(&self.progress()).is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn progress(&self) -> Progress {
        let step = self.simulation.steps();
        let updates =
            step.saturating_sub(self.first_step) as f64 * self.simulation.case().cells() as f64;
        Progress {
            step,
            last_step: self.last_step,
            mlups: updates / self.started.elapsed().as_secs_f64() / 1e6,
            residual: self.residual.latest,
        }
    }
}
