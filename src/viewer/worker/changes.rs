//! What replaces or saves the worker's simulation: loading, edits, going back, and checkpoints.

use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Worker;
use crate::backend::available_host_memory;
use crate::case::Case;
use crate::diagnostics::Divergence;
use crate::error::{Error, Result};
use crate::output::Folder;
use crate::simulation::{Changes, Identity, Notes, Simulation};
use crate::viewer::session::Edit;

const KEEP_EVERY: Duration = Duration::from_secs(3);
/// Keeping states takes no more than one part in this many of the time.
const KEEPING_SHARE: u32 = 40;

/// The last good state.
#[derive(Default)]
pub(super) struct Kept {
    /// A checkpoint. Without one, it is the start.
    state: Option<Vec<u8>>,
    /// Whether the case is as it was then, so that the run can be repeated from there.
    is_repeatable: bool,
    due: Option<Instant>,
}

/// A checkpoint in memory, if it takes no more than `share` of what is free.
fn snapshot(simulation: &mut Simulation, share: f64) -> Result<Option<Vec<u8>>> {
    let case = simulation.case();
    let mut bytes = Vec::new();
    let numbers =
        case.level.model.components.len() + if case.level.average.is_some() { 9 } else { 0 };
    let size = case.cells() * numbers * simulation.plan().storage.arithmetic().bytes();
    if available_host_memory().is_some_and(|free| size as f64 > share * free as f64) {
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
    /// Reads the case, and goes on from the present state if that still means the same.
    pub(super) fn reload(&mut self) -> Result<()> {
        let case = self.source.load(&self.launch.assignments)?;
        let was_running = self
            .simulation
            .as_ref()
            .map(|simulation| Identity::share_a_frame(simulation.case(), &case));
        match was_running {
            Some(true) => self.change(&case),
            _ => self.replace(&case, None),
        }?;
        let notice = was_running.map(|goes_on| {
            if goes_on {
                "Reloaded the case."
            } else {
                "Reloaded the case, and started anew on its new grid or units."
            }
        });
        self.board.post(|status| {
            (status.loaded, status.notice) = (Some(Arc::new(case)), notice.map(str::to_owned))
        });
        self.set_running(self.is_running);
        Ok(())
    }

    pub(super) fn edit(&mut self, edits: Vec<Edit>) -> Result<()> {
        let case = self.simulation()?.case();
        // Otherwise a new viscosity or speed might choose a new time step.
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
        self.kept.is_repeatable = false;
        if self.simulation()?.retune(case) {
            return self.announce();
        }
        self.board.post(|status| status.is_building = true);
        let state = snapshot(self.simulation()?, 0.8)?;
        let too_large = || {
            Error::input(
                "this change takes a copy of the state, which does not fit in memory",
                "make it in the case file, and open that anew",
            )
        };
        self.replace(case, Some(&state.ok_or_else(too_large)?))
    }

    /// Builds `case`, at `state` or else at its start. The old simulation makes room first, and comes back after a failure.
    fn replace(&mut self, case: &Case, state: Option<&[u8]>) -> Result<()> {
        if !case.level.units.spacing.is_square() {
            return Err(crate::Error::input(
                "the window draws only cells that are cubes",
                "use `boltzforge run`, whose pictures are to scale",
            ));
        }
        self.board.post(|status| status.is_building = true);
        let own = if state.is_none() {
            self.simulation
                .as_mut()
                .map(|old| snapshot(old, 0.4))
                .transpose()?
                .flatten()
        } else {
            None
        };
        let old = self.simulation.take().map(|old| old.case().clone());
        let build = |case: &Case, state: Option<&[u8]>| match state {
            Some(state) => Simulation::from_state(
                case,
                &self.launch.options,
                Ok(Cursor::new(state)),
                Path::new("in memory"),
                Changes::Allow,
            ),
            None => Simulation::new(case, &self.launch.options),
        };
        let (simulation, outcome) = match (build(case, state), old) {
            (Ok(simulation), _) => (simulation, Ok(())),
            (Err(error), Some(old)) => (build(&old, state.or(own.as_deref()))?, Err(error)),
            (Err(error), None) => return Err(error),
        };
        let is_at_start = simulation.steps() == 0;
        (self.simulation, self.stride, self.is_slow) = (Some(simulation), 1, false);
        self.board.post(|status| status.builds += 1);
        if is_at_start {
            self.start_over();
        }
        self.announce().and(outcome)
    }

    fn announce(&mut self) -> Result<()> {
        let Some(simulation) = &self.simulation else {
            return Ok(());
        };
        self.monitor.follow(simulation);
        self.is_stale = true;
        self.board.post(|status| {
            status.backend = format!(
                "{} ({})",
                simulation.plan().backend.name(),
                simulation.plan().device
            );
            (status.case, status.is_building, status.error) =
                (Some(Arc::new(simulation.case().clone())), false, None);
        });
        Ok(())
    }

    fn start_over(&mut self) {
        (self.kept, self.has_diverged, self.last_sound_step) = (
            Kept {
                is_repeatable: true,
                ..Kept::default()
            },
            false,
            0,
        );
        self.board
            .post(|status| (status.divergence, status.kept_step) = (None, Some(0)));
    }

    pub(super) fn reset(&mut self) -> Result<()> {
        self.simulation()?.reset()?;
        self.start_over();
        self.announce()
    }

    pub(super) fn keep_if_due(&mut self) -> Result<()> {
        let started = Instant::now();
        let is_due = started >= *self.kept.due.get_or_insert(started + KEEP_EVERY);
        let sound = self.simulation.as_mut().filter(|simulation| {
            is_due && !self.has_diverged && simulation.steps() == self.last_sound_step
        });
        if let Some(state) = sound
            .map(|simulation| snapshot(simulation, 0.25))
            .transpose()?
            .flatten()
        {
            self.kept = Kept {
                state: Some(state),
                is_repeatable: true,
                due: Some(Instant::now() + KEEP_EVERY.max(KEEPING_SHARE * started.elapsed())),
            };
            self.board
                .note(|status| status.kept_step = Some(self.last_sound_step));
        }
        Ok(())
    }

    /// Goes to the last good state, under the present case.
    fn go_back(&mut self) -> Result<()> {
        let case = self.simulation()?.case().clone();
        let state = self.kept.state.take();
        let outcome = match &state {
            Some(state) => self.replace(&case, Some(state)),
            None => self.simulation()?.reset(),
        };
        self.kept.state = state;
        outcome
    }

    pub(super) fn recover(&mut self) -> Result<()> {
        self.go_back()?;
        (self.has_diverged, self.kept.is_repeatable, self.kept.due) = (false, true, None);
        self.last_sound_step = self.simulation()?.steps();
        self.board.post(|status| status.divergence = None);
        self.announce()
    }

    /// Pauses a run that has diverged in `cell`. If it can be repeated, that is done to the step where the fault is still in one place.
    pub(super) fn halt(&mut self, cell: [usize; 3]) -> Result<()> {
        let found_at = self.simulation()?.steps();
        let last_sound_step = self.last_sound_step;
        let series = self.monitor.series.clone();
        self.has_diverged = true;
        if self.kept.is_repeatable
            && found_at > last_sound_step + 1
            && self
                .kept
                .due
                .is_some_and(|due| due + KEEP_EVERY > Instant::now())
        {
            self.go_back()?;
            self.monitor.series = series;
        }
        let divergence = Divergence::replay(self.simulation()?, last_sound_step, found_at, cell)?;
        self.board
            .post(|status| status.divergence = Some(divergence));
        self.set_running(false);
        Ok(())
    }

    pub(super) fn save(&mut self, with_state: bool) -> Result<()> {
        if with_state && self.has_diverged {
            return Err(Error::input(
                "a state that has diverged cannot be saved",
                "go back to the last good one first",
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
        self.board.post(|status| {
            status.notice = Some(format!("Saved. To go on without a window: {command}"))
        });
        Ok(())
    }
}
