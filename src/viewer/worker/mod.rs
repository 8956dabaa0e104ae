//! The thread that owns the simulation: it steps, measures, captures pictures and carries out commands.

mod changes;

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant, SystemTime};

use super::look::fields_of;
use super::monitor::{Monitor, is_line, probe, profile};
use super::session::{Board, Command, Edit, Watched};
use super::{Launch, Source};
use crate::error::{Error, Result};
use crate::geometry::Region;
use crate::render::Renderer;
use crate::simulation::Simulation;
use changes::Kept;

/// How long it steps before it looks for commands.
const SPELL: Duration = Duration::from_millis(25);
const FILE_POLL: Duration = Duration::from_millis(250);
/// The fewest steps between two looks at the flow, unless a picture is due.
const CHECK_EVERY: u64 = 100;
/// Stepping gets at least this many times as long as a picture takes, whatever the frame rate.
const STEPPING_SHARE: u32 = 3;

pub struct Worker {
    source: Source,
    launch: Launch,
    renderer: Arc<Renderer>,
    board: Board,
    simulation: Option<Simulation>,
    monitor: Monitor,
    kept: Kept,
    watched: Option<Watched>,
    probed: Option<[usize; 3]>,
    is_running: bool,
    has_diverged: bool,
    /// Whether the picture no longer shows the state, or not what the window wants.
    is_stale: bool,
    last_sound_step: u64,
    /// The steps in a spell, and whether even a single round takes too long to wait for.
    stride: u64,
    is_slow: bool,
    next_frame: Instant,
    /// Cell updates and the seconds of running: since the last picture, and in all.
    recent: [f64; 2],
    total: [f64; 2],
    stamp: Option<(SystemTime, u64)>,
}

impl Worker {
    pub fn new(source: Source, launch: Launch, renderer: Arc<Renderer>, board: Board) -> Self {
        Self {
            stamp: source.stamp(),
            source,
            launch,
            renderer,
            board,
            simulation: None,
            monitor: Monitor::default(),
            kept: Kept::default(),
            watched: None,
            probed: None,
            is_running: true,
            has_diverged: false,
            is_stale: true,
            last_sound_step: 0,
            stride: 1,
            is_slow: false,
            next_frame: Instant::now(),
            recent: [0.0; 2],
            total: [0.0; 2],
        }
    }

    /// Until the window lets go of its end of `commands`.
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
            self.obey(first.into_iter().chain(commands.try_iter()).collect());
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
                && !self.attempt(|worker| worker.step_a_while(started))
            {
                self.set_running(false);
            }
        }
    }

    /// A failure is shown, and what ran before goes on.
    fn attempt(&mut self, task: impl FnOnce(&mut Self) -> Result<()>) -> bool {
        let board = self.board.clone();
        task(self)
            .inspect_err(|error| {
                board.post(|status| {
                    (status.error, status.is_building) = (Some(error.to_string()), false)
                })
            })
            .is_ok()
    }

    fn simulation(&mut self) -> Result<&mut Simulation> {
        self.simulation.as_mut().ok_or_else(|| {
            Error::input(
                "no case is running",
                "mend the case file, or choose another",
            )
        })
    }

    fn set_running(&mut self, is_running: bool) {
        self.is_running = is_running && !self.has_diverged;
        self.board
            .post(|status| status.is_running = self.is_running);
    }

    fn obey(&mut self, commands: Vec<Command>) {
        let count = commands.len() as u64;
        let mut edits = Vec::<Edit>::new();
        let mut wants_probe = false;
        for command in commands {
            // A slider sends an edit for each move. Those that have piled up are made at once.
            if !edits.is_empty()
                && !matches!(
                    command,
                    Command::Edit(_) | Command::Watch(_) | Command::Probe(_)
                )
            {
                self.attempt(|worker| worker.edit(std::mem::take(&mut edits)));
            }
            match command {
                Command::Edit(edit) => edits.push(edit),
                Command::Run(is_running) => self.set_running(is_running),
                Command::Watch(watched) => (self.watched, self.is_stale) = (Some(watched), true),
                Command::Probe(cell) => (self.probed, wants_probe) = (cell, true),
                Command::Step => _ = self.attempt(Self::step_once),
                Command::Reset => _ = self.attempt(Self::reset),
                Command::Recover => _ = self.attempt(Self::recover),
                Command::Save { with_state } => _ = self.attempt(|worker| worker.save(with_state)),
            }
        }
        if !edits.is_empty() {
            self.attempt(|worker| worker.edit(edits));
        }
        // A slow grid must not keep a new view waiting for its next steps.
        if self.simulation.is_some()
            && self.is_stale
            && (!self.is_running || count > 0 && self.stride <= CHECK_EVERY / 4)
        {
            self.attempt(Self::publish);
        } else if wants_probe && self.simulation.is_some() {
            self.attempt(|worker| {
                worker
                    .read_probe()
                    .map(|lines| worker.board.post(|status| status.probed = lines))
            });
        }
        if count > 0 {
            self.board.post(|status| status.commands_done += count);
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

    fn step_a_while(&mut self, started: Instant) -> Result<()> {
        let stride = self.stride;
        let last = self.launch.last_step;
        let began = Instant::now();
        let simulation = self.simulation()?;
        let steps = last
            .and_then(|last| last.checked_sub(simulation.steps()))
            .map_or(stride, |left| left.min(stride));
        simulation.advance(steps)?;
        simulation.finish()?;
        let step = simulation.steps();
        let round = simulation.steps_per_round();
        let updates = steps as f64 * simulation.case().cells() as f64;
        let pace = began.elapsed().as_secs_f64() / steps.max(1) as f64;
        self.is_slow |= steps >= round && pace * round as f64 > 3.0 || pace > 1.0;
        self.stride = ((SPELL.as_secs_f64() / pace) as u64)
            .clamp(1, 4 * stride)
            .next_multiple_of(if self.is_slow { 1 } else { round });
        self.is_stale = true;

        let is_there = self
            .launch
            .last_step
            .take_if(|last| *last <= step)
            .is_some();
        if is_there || Instant::now() >= self.next_frame {
            self.publish()?;
        } else if step >= self.last_sound_step + CHECK_EVERY {
            self.check()?;
        }
        self.keep_if_due()?;
        for sum in [&mut self.recent, &mut self.total] {
            *sum = [sum[0] + updates, sum[1] + started.elapsed().as_secs_f64()];
        }
        if is_there {
            self.board
                .post(|status| status.mean_mlups = self.total[0] / self.total[1] / 1e6);
            self.set_running(false);
        }
        Ok(())
    }

    /// Looks for divergence, and adds to the plots.
    fn check(&mut self) -> Result<()> {
        let Some(simulation) = self.simulation.as_mut().filter(|_| !self.has_diverged) else {
            return Ok(());
        };
        if self
            .monitor
            .series
            .points
            .last()
            .is_some_and(|point| point[0] == simulation.time())
        {
            return Ok(());
        }
        let statistics = simulation.statistics()?;
        match statistics.diverged_at {
            Some(cell) => self.halt(cell),
            None => {
                self.last_sound_step = simulation.steps();
                self.monitor.sample(simulation, &statistics)
            }
        }
    }

    /// What the window watches, if the present case has it.
    fn valid_watch(&self) -> Option<Watched> {
        let case = self.simulation.as_ref()?.case();
        self.watched.filter(|Watched { region, shown, .. }| {
            Region::whole(case.level.size).intersect(region) == Some(*region)
                && fields_of(case).contains(&shown.field)
                && shown.component.is_none_or(|component| {
                    component < shown.field.component_names(case.dimensions()).len()
                })
        })
    }

    fn read_probe(&mut self) -> Result<Vec<(String, String)>> {
        match self
            .probed
            .zip(self.valid_watch())
            .filter(|(cell, watched)| watched.region.contains(*cell))
        {
            Some((cell, watched)) => probe(self.simulation()?, cell, watched.shown),
            None => Ok(Vec::new()),
        }
    }

    fn publish(&mut self) -> Result<()> {
        let started = Instant::now();
        self.is_stale = false;
        self.check()?;
        let renderer = Arc::clone(&self.renderer);
        let watched = self.valid_watch();
        let probed = self.read_probe()?;
        let simulation = self.simulation()?;
        let capture = watched
            .map(|watched| {
                renderer.capture(simulation, watched.region, watched.longest, watched.shown)
            })
            .transpose()?;
        let line = watched
            .filter(|_| is_line(simulation.case()))
            .map(|watched| profile(simulation, watched.shown))
            .transpose()?;
        let step = simulation.steps();
        let rate = |[updates, seconds]: [f64; 2]| updates / seconds.max(1e-9) / 1e6;
        let recent = (self.recent[1] > 0.5 || self.recent == self.total).then(|| rate(self.recent));
        if self.recent[1] > 0.5 {
            self.recent = [0.0; 2];
        }
        self.board.post(|status| {
            (status.step, status.capture, status.probed, status.series) = (
                step,
                capture.map(Arc::new),
                probed,
                self.monitor.series.clone(),
            );
            status.profile = line.unwrap_or_default();
            (status.mlups, status.mean_mlups) = (recent.unwrap_or(status.mlups), rate(self.total));
        });
        self.next_frame = started
            + Duration::from_secs_f64(self.launch.frame_rate.recip())
                .max((1 + STEPPING_SHARE) * started.elapsed());
        Ok(())
    }
}
