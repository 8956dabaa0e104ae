//! The interface's side of a running case: commands go out, and a status comes back.

use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use eframe::egui;
use parking_lot::Mutex;

use super::monitor::Series;
use super::worker::Worker;
use super::{Farewell, Launch, Source};
use crate::case::{Case, CaseBuilder};
use crate::diagnostics::Divergence;
use crate::geometry::Region;
use crate::render::{Capture, Renderer};
use crate::simulation::Shown;

pub type Edit = Box<dyn FnOnce(CaseBuilder) -> CaseBuilder + Send>;

pub enum Command {
    Run(bool),
    Step,
    Reset,
    /// Goes back to the last good state.
    Recover,
    /// Goes on from the present state under a changed case.
    Edit(Edit),
    Watch(Watched),
    /// The cell under the pointer.
    Probe(Option<[usize; 3]>),
    Save {
        with_state: bool,
    },
}

/// What the window shows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Watched {
    pub region: Region,
    /// The most samples along an axis that the screen can tell apart.
    pub longest: usize,
    pub shown: Shown,
}

#[derive(Clone, Default)]
pub struct Status {
    /// As it was read, and as it is now.
    pub loaded: Option<Arc<Case>>,
    pub case: Option<Arc<Case>>,
    pub backend: String,
    /// How many commands have been carried out, and how often kernels have been compiled.
    pub commands_done: u64,
    pub builds: u64,
    pub is_building: bool,
    pub is_running: bool,
    pub step: u64,
    /// Of late, and over the whole run.
    pub mlups: f64,
    pub mean_mlups: f64,
    pub capture: Option<Arc<Capture>>,
    /// Lines of a name and a value, for the cell under the pointer.
    pub probed: Vec<(String, String)>,
    pub series: Series,
    /// What is shown, against x, if the grid is a line.
    pub profile: Vec<[f64; 2]>,
    pub divergence: Option<Divergence>,
    /// The step of the last good state.
    pub kept_step: Option<u64>,
    pub error: Option<String>,
    pub notice: Option<String>,
}

/// The status, and the means to tell the window that it has changed.
#[derive(Clone)]
pub struct Board {
    status: Arc<Mutex<Status>>,
    window: egui::Context,
}

impl Board {
    pub fn post(&self, change: impl FnOnce(&mut Status)) {
        self.note(change);
        // Without a delay, egui would paint twice.
        self.window.request_repaint_after(Duration::from_micros(1));
    }

    /// The same for what can wait for the next frame.
    pub fn note(&self, change: impl FnOnce(&mut Status)) {
        change(&mut self.status.lock());
    }
}

pub struct Session {
    pub board: Board,
    worker: Option<(Sender<Command>, JoinHandle<()>)>,
    commands_sent: u64,
}

impl Session {
    pub fn start(
        source: Source,
        launch: &Launch,
        renderer: &Arc<Renderer>,
        window: &egui::Context,
    ) -> Self {
        let board = Board {
            status: Arc::new(Mutex::new(Status {
                is_building: true,
                ..Status::default()
            })),
            window: window.clone(),
        };
        let (sender, commands) = channel();
        let worker = Worker::new(source, launch.clone(), Arc::clone(renderer), board.clone());
        let thread = std::thread::Builder::new()
            .name("simulation".to_owned())
            .spawn(move || worker.serve(&commands));
        let thread = thread.inspect_err(|cause| {
            board.post(|status| status.error = Some(format!("cannot start a thread: {cause}")))
        });
        Self {
            worker: thread.ok().map(|thread| (sender, thread)),
            board,
            commands_sent: 0,
        }
    }

    pub fn send(&mut self, command: Command) {
        self.commands_sent += u64::from(
            self.worker
                .as_ref()
                .is_some_and(|(sender, _)| sender.send(command).is_ok()),
        );
    }

    pub fn edit(&mut self, edit: impl FnOnce(CaseBuilder) -> CaseBuilder + Send + 'static) {
        self.send(Command::Edit(Box::new(edit)));
    }

    pub fn status(&self) -> Status {
        self.board.status.lock().clone()
    }

    /// Whether `status` has taken in every command so far.
    pub fn is_settled(&self, status: &Status) -> bool {
        status.commands_done == self.commands_sent && !status.is_building
    }

    /// Gives the worker a moment to end, so that the process does not exit in the middle of a call to a driver.
    pub fn close(mut self) -> Farewell {
        let thread = self.worker.take().map(|(_, thread)| thread);
        let asked = Instant::now();
        while thread.as_ref().is_some_and(|thread| !thread.is_finished())
            && asked.elapsed() < Duration::from_secs(3)
        {
            std::thread::sleep(Duration::from_millis(5));
        }
        let status = self.status();
        Farewell {
            steps: status.step,
            mlups: status.mean_mlups,
            has_diverged: status.divergence.is_some(),
        }
    }
}
