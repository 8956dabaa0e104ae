//! The operations that replace or save the worker's simulation: loading, editing, recovery and
//! checkpoints.

use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Frames, Pace, Worker};
use crate::backend::available_host_memory;
use crate::case::Case;
use crate::diagnostics::Divergence;
use crate::error::{Error, Result};
use crate::output::Folder;
use crate::simulation::{Changes, Identity, Notes, Simulation};
use crate::viewer::session::Edit;

const SNAPSHOT_EVERY: Duration = Duration::from_secs(3);
/// The time between two snapshots is at least this many times the time that a snapshot takes.
const SNAPSHOT_TIME_RATIO: u32 = 40;

/// The last valid state, which the run can return to after a divergence.
#[derive(Default)]
pub(super) struct RecoveryPoint {
    /// A checkpoint in memory. With `None`, the state is the initial condition.
    state: Option<Vec<u8>>,
    /// Whether the case is unchanged since this state, so that the run can be repeated from it.
    is_repeatable: bool,
    /// The time of the next snapshot.
    due: Option<Instant>,
}

/// Writes a checkpoint to memory, if it needs no more than `fraction` of the free memory.
fn snapshot(simulation: &mut Simulation, fraction: f64) -> Result<Option<Vec<u8>>> {
    let case = simulation.case();
    let mut bytes = Vec::new();
    let numbers =
        case.level.model.components.len() + if case.level.average.is_some() { 9 } else { 0 };
    let size = case.cells() * numbers * simulation.plan().storage.arithmetic().bytes();
    if available_host_memory().is_some_and(|free| size as f64 > fraction * free as f64) {
        return Ok(None);
    }
    bytes.reserve(size + (1 << 16));
    let written = simulation.write_state(&mut bytes, Notes::new());
    written.map(|()| Some(bytes)).map_err(|cause| {
        cause
            .downcast()
            .unwrap_or_else(|cause| Error::write(Path::new("memory"), cause))
    })
}

impl Worker {
    /// Reads the case. The run continues from the present state if the grid and the units are
    /// unchanged.
    pub(super) fn reload(&mut self) -> Result<()> {
        let case = self.source.load(&self.launch.assignments)?;
        let can_continue = self
            .simulation
            .as_ref()
            .filter(|_| self.renderer.context.check().is_ok())
            .map(|simulation| Identity::have_same_grid_and_units(simulation.case(), &case));
        match can_continue {
            Some(true) => self.change(&case),
            _ => self.replace(&case, None),
        }?;
        let notice = can_continue.map(|continues| {
            if continues {
                "Reloaded the case."
            } else {
                "Reloaded the case, and restarted on its new grid or units."
            }
        });
        self.shared.post(|status| {
            status.loaded = Some(Arc::new(case));
            status.notice = notice.map(str::to_owned);
        });
        self.set_running(self.is_running);
        Ok(())
    }

    pub(super) fn edit(&mut self, edits: Vec<Edit>) -> Result<()> {
        let case = self.simulation()?.case();
        // The time step is fixed here, because a new viscosity or speed might otherwise change it.
        let pinned = case
            .edit()
            .unset("run.lattice_speed")
            .set("run.dt", case.level.units.dt);
        self.change(
            &edits
                .into_iter()
                .fold(pinned, |builder, edit| edit(builder))
                .build()?,
        )
    }

    fn change(&mut self, case: &Case) -> Result<()> {
        self.recovery.is_repeatable = false;
        if self.simulation()?.retune(case) {
            return self.publish_case();
        }
        self.shared.post(|status| status.is_building = true);
        let state = snapshot(self.simulation()?, 0.8)?;
        let too_large = || {
            Error::input(
                "this change takes a copy of the state, which does not fit in memory",
                "make it in the case file, and open that again",
            )
        };
        self.replace(case, Some(&state.ok_or_else(too_large)?))
    }

    /// Builds a simulation of `case`, from `state` or else from the initial condition. The old
    /// simulation is dropped first to free its memory, and is rebuilt after a failure.
    fn replace(&mut self, case: &Case, state: Option<&[u8]>) -> Result<()> {
        if !case.level.units.spacing.is_uniform() {
            return Err(Error::input(
                "the window draws only uniform grids, whose cells are cubes",
                "use `boltzforge run`, whose pictures are to scale",
            ));
        }
        self.shared.post(|status| status.is_building = true);
        // The state of a simulation that has failed cannot be read, and is not worth keeping.
        let own = self
            .simulation
            .as_mut()
            .filter(|_| state.is_none())
            .and_then(|old| snapshot(old, 0.4).ok().flatten());
        let old = self.simulation.take().map(|old| old.case().clone());
        self.frames = Frames::default();
        self.renderer.release_buffers();
        if state.is_none() {
            self.shared.post(|status| status.capture = None);
        }
        let build = |case: &Case, state: Option<&[u8]>| {
            self.renderer.context.recover();
            match state {
                Some(state) => Simulation::from_state(
                    case,
                    &self.launch.options,
                    Ok(Cursor::new(state)),
                    Path::new("in memory"),
                    Changes::Allow,
                ),
                None => Simulation::new(case, &self.launch.options),
            }
        };
        let (simulation, outcome) = match (build(case, state), old) {
            (Ok(simulation), _) => (simulation, Ok(())),
            (Err(error), Some(old)) => (build(&old, state.or(own.as_deref()))?, Err(error)),
            (Err(error), None) => return Err(error),
        };
        let is_at_start = simulation.steps() == 0;
        self.simulation = Some(simulation);
        self.pace = Pace::default();
        self.shared.post(|status| status.builds += 1);
        if is_at_start {
            self.reset_recovery();
        }
        self.publish_case().and(outcome)
    }

    fn publish_case(&mut self) -> Result<()> {
        let Some(simulation) = &self.simulation else {
            return Ok(());
        };
        self.monitor.follow(simulation);
        self.is_stale = true;
        self.shared.post(|status| {
            status.backend = simulation.plan().describe();
            status.case = Some(Arc::new(simulation.case().clone()));
            status.is_building = false;
            status.error = None;
        });
        Ok(())
    }

    fn reset_recovery(&mut self) {
        self.recovery = RecoveryPoint {
            is_repeatable: true,
            ..RecoveryPoint::default()
        };
        self.has_diverged = false;
        self.last_valid_step = 0;
        self.shared.post(|status| {
            status.divergence = None;
            status.recovery_step = Some(0);
        });
    }

    pub(super) fn reset(&mut self) -> Result<()> {
        if self.renderer.context.check().is_err() {
            let case = self.simulation()?.case().clone();
            return self.replace(&case, None);
        }
        self.simulation()?.reset()?;
        self.reset_recovery();
        self.publish_case()
    }

    pub(super) fn snapshot_if_due(&mut self) -> Result<()> {
        let started = Instant::now();
        let is_due = started >= *self.recovery.due.get_or_insert(started + SNAPSHOT_EVERY);
        let valid = self.simulation.as_mut().filter(|simulation| {
            is_due && !self.has_diverged && simulation.steps() == self.last_valid_step
        });
        if let Some(state) = valid
            .map(|simulation| snapshot(simulation, 0.25))
            .transpose()?
            .flatten()
        {
            self.recovery = RecoveryPoint {
                state: Some(state),
                is_repeatable: true,
                due: Some(
                    Instant::now() + SNAPSHOT_EVERY.max(SNAPSHOT_TIME_RATIO * started.elapsed()),
                ),
            };
            self.shared
                .post_without_repaint(|status| status.recovery_step = Some(self.last_valid_step));
        }
        Ok(())
    }

    /// Restores the last valid state, with the present case.
    fn restore(&mut self) -> Result<()> {
        let case = self.simulation()?.case().clone();
        let state = self.recovery.state.take();
        let outcome = match &state {
            Some(state) => self.replace(&case, Some(state)),
            None => self.simulation()?.reset(),
        };
        self.recovery.state = state;
        outcome
    }

    pub(super) fn recover(&mut self) -> Result<()> {
        self.restore()?;
        self.has_diverged = false;
        self.recovery.is_repeatable = true;
        self.recovery.due = None;
        self.last_valid_step = self.simulation()?.steps();
        self.shared.post(|status| status.divergence = None);
        self.publish_case()
    }

    /// Pauses a run that has diverged in `cell`. If possible, the run is repeated up to the step at
    /// which the divergence is still local.
    pub(super) fn halt(&mut self, cell: [usize; 3]) -> Result<()> {
        let found_at = self.simulation()?.steps();
        let last_valid_step = self.last_valid_step;
        let series = self.monitor.series.clone();
        self.has_diverged = true;
        if self.recovery.is_repeatable
            && found_at > last_valid_step + 1
            && self
                .recovery
                .due
                .is_some_and(|due| due + SNAPSHOT_EVERY > Instant::now())
        {
            self.restore()?;
            self.monitor.series = series;
        }
        let divergence = Divergence::replay(self.simulation()?, last_valid_step, found_at, cell)?;
        self.shared
            .post(|status| status.divergence = Some(divergence));
        self.set_running(false);
        Ok(())
    }

    pub(super) fn save(&mut self, with_state: bool) -> Result<()> {
        if with_state && self.has_diverged {
            return Err(Error::input(
                "a state that has diverged cannot be saved",
                "go back to the last valid state first",
            ));
        }
        let case = self.simulation()?.case().clone();
        let path = self.source.save(&case, &self.launch.directory)?;
        let mut command = format!("boltzforge run {}", path.display());
        if with_state {
            let directory = self
                .launch
                .directory
                .join(path.file_stem().unwrap_or_default());
            self.simulation()?
                .save(Folder::open(&directory)?.claim(Folder::CHECKPOINT, 0)?)?;
            command += &format!(" --out {} --resume", directory.display());
        }
        self.shared.post(|status| {
            status.notice = Some(format!("Saved. To go on without a window: {command}"))
        });
        Ok(())
    }
}
