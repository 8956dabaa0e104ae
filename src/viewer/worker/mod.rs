//! The thread that owns the simulation. The thread advances and measures the flow, captures
//! pictures and executes commands.

mod changes;
mod frames;
mod stepping;

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant, SystemTime};

use super::monitor::Monitor;
use super::session::{CaptureRequest, Command, Edit, SharedStatus};
use super::{Launch, Source};
use crate::error::{Error, Result};
use crate::render::Renderer;
use crate::simulation::Simulation;
use changes::RecoveryPoint;
use frames::Frames;
use stepping::Pace;

const FILE_POLL: Duration = Duration::from_millis(250);

/// A number of cell updates, and the time that they took.
#[derive(Clone, Copy, Default, PartialEq)]
struct Throughput {
    updates: f64,
    seconds: f64,
}

impl Throughput {
    fn mlups(self) -> f64 {
        self.updates / self.seconds.max(1e-9) / 1e6
    }
}

pub struct Worker {
    source: Source,
    launch: Launch,
    renderer: Arc<Renderer>,
    shared: SharedStatus,
    simulation: Option<Simulation>,
    monitor: Monitor,
    recovery: RecoveryPoint,
    request: Option<CaptureRequest>,
    hovered_cell: Option<[usize; 3]>,
    /// Whether the pointer has moved to a cell that has not been read yet.
    has_new_hover: bool,
    is_running: bool,
    has_diverged: bool,
    /// Whether the last capture no longer matches the state or the request of the viewport.
    is_stale: bool,
    last_valid_step: u64,
    pace: Pace,
    frames: Frames,
    /// The work of the last half second or so.
    recent: Throughput,
    /// The work of the whole run.
    total: Throughput,
    stamp: Option<(SystemTime, u64)>,
}

impl Worker {
    pub fn new(
        source: Source,
        launch: Launch,
        renderer: Arc<Renderer>,
        shared: SharedStatus,
    ) -> Self {
        Self {
            stamp: source.stamp(),
            source,
            launch,
            renderer,
            shared,
            simulation: None,
            monitor: Monitor::default(),
            recovery: RecoveryPoint::default(),
            request: None,
            hovered_cell: None,
            has_new_hover: false,
            is_running: true,
            has_diverged: false,
            is_stale: true,
            last_valid_step: 0,
            pace: Pace::default(),
            frames: Frames::default(),
            recent: Throughput::default(),
            total: Throughput::default(),
        }
    }

    /// Runs until the window drops its end of `commands`.
    pub fn serve(self, commands: &Receiver<Command>) {
        // The worker of the previous case must have freed its memory before this case is planned.
        let renderer = Arc::clone(&self.renderer);
        let _turn = renderer.worker_lock.lock();
        let shared = self.shared.clone();
        self.work(commands);
        shared.post_without_repaint(|status| status.capture = None);
    }

    fn work(mut self, commands: &Receiver<Command>) {
        self.attempt(Self::reload);
        let mut next_poll = Instant::now();
        loop {
            let is_busy = self.is_running && self.simulation.is_some();
            let first =
                match commands.recv_timeout(if is_busy { Duration::ZERO } else { FILE_POLL }) {
                    Err(RecvTimeoutError::Disconnected) => return,
                    received => received.ok(),
                };
            let started = Instant::now();
            self.execute(first.into_iter().chain(commands.try_iter()).collect());
            if started >= next_poll {
                next_poll = started + FILE_POLL;
                if let Some(stamp) = self
                    .source
                    .stamp()
                    .filter(|&stamp| Some(stamp) != self.stamp)
                {
                    self.stamp = Some(stamp);
                    self.attempt(Self::reload);
                }
            }
            if self.is_running
                && self.simulation.is_some()
                && !self.attempt(|worker| worker.step_batch(started))
            {
                self.set_running(false);
            }
        }
    }

    /// Runs `task`, and returns whether it succeeded. The window shows a failure, and the
    /// simulation continues.
    fn attempt(&mut self, task: impl FnOnce(&mut Self) -> Result<()>) -> bool {
        let shared = self.shared.clone();
        task(self)
            .inspect_err(|error| {
                shared.post(|status| {
                    status.error = Some(error.to_string());
                    status.is_building = false;
                })
            })
            .is_ok()
    }

    fn simulation(&mut self) -> Result<&mut Simulation> {
        self.simulation.as_mut().ok_or_else(|| {
            Error::input(
                "no case is running",
                "correct the case file, or choose another",
            )
        })
    }

    fn set_running(&mut self, is_running: bool) {
        self.is_running = is_running && !self.has_diverged;
        self.shared
            .post(|status| status.is_running = self.is_running);
    }

    fn execute(&mut self, commands: Vec<Command>) {
        let count = commands.len() as u64;
        let mut edits = Vec::<Edit>::new();
        let has_new_view = commands
            .iter()
            .any(|command| !matches!(command, Command::Hover(_)));
        if has_new_view {
            self.attempt(Self::publish_queued_frame);
        }
        for command in commands {
            // A slider sends an edit for each move. Consecutive edits are applied together.
            if !edits.is_empty()
                && !matches!(
                    command,
                    Command::Edit(_) | Command::Capture(_) | Command::Hover(_)
                )
            {
                self.attempt(|worker| worker.edit(std::mem::take(&mut edits)));
            }
            match command {
                Command::Edit(edit) => edits.push(edit),
                Command::Run(is_running) => self.set_running(is_running),
                Command::Capture(request) => {
                    self.request = Some(request);
                    self.is_stale = true;
                }
                Command::Hover(cell) => {
                    self.hovered_cell = cell;
                    self.has_new_hover = true;
                }
                Command::Step => _ = self.attempt(Self::step_once),
                Command::Reset => _ = self.attempt(Self::reset),
                Command::Recover => _ = self.attempt(Self::recover),
                Command::Save { with_state } => _ = self.attempt(|worker| worker.save(with_state)),
            }
        }
        if !edits.is_empty() {
            self.attempt(|worker| worker.edit(edits));
        }
        // On a slow grid, a new view is captured at once, and does not wait for the next batch.
        if self.simulation.is_some()
            && self.is_stale
            && (!self.is_running || has_new_view && self.pace.has_few_steps())
        {
            self.attempt(Self::publish);
        } else if self.has_new_hover && !self.is_running && self.simulation.is_some() {
            self.attempt(Self::publish_hovered_cell);
        }
        if count > 0 {
            self.shared.post(|status| status.commands_done += count);
        }
    }

    fn step_once(&mut self) -> Result<()> {
        self.set_running(false);
        if !self.has_diverged {
            self.simulation()?.advance(1)?;
        }
        self.is_stale = true;
        Ok(())
    }

    /// Checks for divergence, and adds a sample to the plots.
    fn check(&mut self) -> Result<()> {
        let Some(simulation) = self.simulation.as_mut().filter(|_| !self.has_diverged) else {
            return Ok(());
        };
        if self
            .monitor
            .series
            .points
            .last()
            .is_some_and(|point| point.time == simulation.time())
        {
            return Ok(());
        }
        let statistics = simulation.statistics()?;
        match statistics.diverged_at {
            Some(cell) => self.halt(cell),
            None => {
                self.last_valid_step = simulation.steps();
                self.monitor.sample(simulation, &statistics)
            }
        }
    }
}
