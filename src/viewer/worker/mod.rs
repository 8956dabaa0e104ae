//! The thread that owns the simulation. The thread advances and measures the flow, captures
//! pictures and executes commands.

mod changes;

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant, SystemTime};

use super::display_settings::fields_of;
use super::monitor::{Monitor, describe_cell, is_line, profile};
use super::session::{CaptureRequest, Command, Edit, SharedStatus};
use super::{Launch, Source};
use crate::error::{Error, Result};
use crate::geometry::Region;
use crate::render::Renderer;
use crate::simulation::Simulation;
use changes::RecoveryPoint;

/// The intended duration of a batch of steps. The worker checks for commands between batches.
const BATCH_TIME: Duration = Duration::from_millis(25);
const FILE_POLL: Duration = Duration::from_millis(250);
/// The smallest number of steps between two checks of the flow, unless a picture is due.
const CHECK_EVERY: u64 = 100;
/// The time for stepping is at least this many times the time for a picture, at any frame rate.
const STEPPING_TIME_RATIO: u32 = 3;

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
    is_running: bool,
    has_diverged: bool,
    /// Whether the last capture no longer matches the state or the request of the viewport.
    is_stale: bool,
    last_valid_step: u64,
    /// The number of steps in a batch.
    batch_steps: u64,
    /// Whether one time block takes too long for the window to wait, so that batches are not
    /// rounded up to whole time blocks.
    is_slow: bool,
    next_frame: Instant,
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
            is_running: true,
            has_diverged: false,
            is_stale: true,
            last_valid_step: 0,
            batch_steps: 1,
            is_slow: false,
            next_frame: Instant::now(),
            recent: Throughput::default(),
            total: Throughput::default(),
        }
    }

    /// Runs until the window drops its end of `commands`.
    pub fn serve(mut self, commands: &Receiver<Command>) {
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
        let mut has_new_hover = false;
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
                    has_new_hover = true;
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
            && (!self.is_running || count > 0 && self.batch_steps <= CHECK_EVERY / 4)
        {
            self.attempt(Self::publish);
        } else if has_new_hover && self.simulation.is_some() {
            self.attempt(|worker| {
                worker
                    .read_hovered_cell()
                    .map(|lines| worker.shared.post(|status| status.hover_lines = lines))
            });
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

    fn step_batch(&mut self, started: Instant) -> Result<()> {
        let batch_steps = self.batch_steps;
        let last = self.launch.last_step;
        let began = Instant::now();
        let simulation = self.simulation()?;
        let steps = last
            .and_then(|last| last.checked_sub(simulation.steps()))
            .map_or(batch_steps, |left| left.min(batch_steps));
        simulation.advance(steps)?;
        simulation.finish()?;
        let step = simulation.steps();
        let time_block = simulation.steps_per_round();
        let updates = steps as f64 * simulation.case().cells() as f64;
        let seconds_per_step = began.elapsed().as_secs_f64() / steps.max(1) as f64;
        self.is_slow |= steps >= time_block && seconds_per_step * time_block as f64 > 3.0
            || seconds_per_step > 1.0;
        self.batch_steps = ((BATCH_TIME.as_secs_f64() / seconds_per_step) as u64)
            .clamp(1, 4 * batch_steps)
            .next_multiple_of(if self.is_slow { 1 } else { time_block });
        self.is_stale = true;

        let is_at_last_step = self
            .launch
            .last_step
            .take_if(|last| *last <= step)
            .is_some();
        if is_at_last_step || Instant::now() >= self.next_frame {
            self.publish()?;
        } else if step >= self.last_valid_step + CHECK_EVERY {
            self.check()?;
        }
        self.snapshot_if_due()?;
        for sum in [&mut self.recent, &mut self.total] {
            sum.updates += updates;
            sum.seconds += started.elapsed().as_secs_f64();
        }
        if is_at_last_step {
            self.shared
                .post(|status| status.mean_mlups = self.total.mlups());
            self.set_running(false);
        }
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

    /// The request of the viewport, if it is valid for the present case.
    fn valid_request(&self) -> Option<CaptureRequest> {
        let case = self.simulation.as_ref()?.case();
        self.request.filter(|CaptureRequest { region, shown, .. }| {
            Region::whole(case.level.size).intersect(region) == Some(*region)
                && fields_of(case).contains(&shown.field)
                && shown.component.is_none_or(|component| {
                    component < shown.field.component_names(case.dimensions()).len()
                })
        })
    }

    fn read_hovered_cell(&mut self) -> Result<Vec<(String, String)>> {
        match self
            .hovered_cell
            .zip(self.valid_request())
            .filter(|(cell, request)| request.region.contains(*cell))
        {
            Some((cell, request)) => describe_cell(self.simulation()?, cell, request.shown),
            None => Ok(Vec::new()),
        }
    }

    fn publish(&mut self) -> Result<()> {
        let started = Instant::now();
        self.is_stale = false;
        self.check()?;
        let renderer = Arc::clone(&self.renderer);
        let request = self.valid_request();
        let hover_lines = self.read_hovered_cell()?;
        let simulation = self.simulation()?;
        let capture = request
            .map(|request| {
                renderer.capture(simulation, request.region, request.longest, request.shown)
            })
            .transpose()?;
        let line = request
            .filter(|_| is_line(simulation.case()))
            .map(|request| profile(simulation, request.shown))
            .transpose()?;
        let step = simulation.steps();
        let recent =
            (self.recent.seconds > 0.5 || self.recent == self.total).then(|| self.recent.mlups());
        if self.recent.seconds > 0.5 {
            self.recent = Throughput::default();
        }
        self.shared.post(|status| {
            status.step = step;
            status.capture = capture.map(Arc::new);
            status.hover_lines = hover_lines;
            status.series = self.monitor.series.clone();
            status.profile = line.unwrap_or_default();
            status.mlups = recent.unwrap_or(status.mlups);
            status.mean_mlups = self.total.mlups();
        });
        self.next_frame = started
            + Duration::from_secs_f64(self.launch.frame_rate.recip())
                .max((1 + STEPPING_TIME_RATIO) * started.elapsed());
        Ok(())
    }
}
