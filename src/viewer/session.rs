//! The connection between the user interface and the worker: commands go to the worker, and a
//! status comes back.

use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use eframe::egui;
use parking_lot::Mutex;

use super::monitor::Series;
use super::worker::Worker;
use super::{FinalStatus, Launch, Source};
use crate::case::{Case, CaseBuilder};
use crate::diagnostics::Divergence;
use crate::geometry::Region;
use crate::render::{Capture, Renderer};
use crate::simulation::DisplayedField;

pub type Edit = Box<dyn FnOnce(CaseBuilder) -> CaseBuilder + Send>;

pub enum Command {
    Run(bool),
    Step,
    Reset,
    /// Returns to the last valid state.
    Recover,
    /// Continues from the present state with a changed case.
    Edit(Edit),
    /// Chooses what the following captures contain.
    Capture(CaptureRequest),
    /// Reports the cell under the pointer.
    Hover(Option<[usize; 3]>),
    Save {
        with_state: bool,
    },
}

/// The region and the field that the viewport shows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CaptureRequest {
    pub region: Region,
    /// The largest number of samples along an axis that the screen can resolve.
    pub longest: usize,
    pub shown: DisplayedField,
}

#[derive(Clone, Default)]
pub struct Status {
    /// The case as it was loaded.
    pub loaded: Option<Arc<Case>>,
    /// The case with all edits.
    pub case: Option<Arc<Case>>,
    pub backend: String,
    /// The number of commands that the worker has executed.
    pub commands_done: u64,
    /// The number of times that the kernels have been compiled.
    pub builds: u64,
    pub is_building: bool,
    pub is_running: bool,
    pub step: u64,
    /// The recent rate, in million cell updates per second.
    pub mlups: f64,
    /// The mean rate over the whole run.
    pub mean_mlups: f64,
    pub capture: Option<Arc<Capture>>,
    /// The names and the values for the cell under the pointer.
    pub hover_lines: Vec<(String, String)>,
    pub series: Series,
    /// The shown value against x, if the grid is a line.
    pub profile: Vec<[f64; 2]>,
    pub divergence: Option<Divergence>,
    /// The step of the last valid state, which [`Command::Recover`] returns to.
    pub recovery_step: Option<u64>,
    pub error: Option<String>,
    pub notice: Option<String>,
}

/// The status that both threads use, and the window to repaint when the status changes.
#[derive(Clone)]
pub struct SharedStatus {
    status: Arc<Mutex<Status>>,
    window: egui::Context,
}

impl SharedStatus {
    pub fn post(&self, change: impl FnOnce(&mut Status)) {
        self.post_without_repaint(change);
        // Without a delay, egui would paint twice.
        self.window.request_repaint_after(Duration::from_micros(1));
    }

    /// Changes the status without a repaint, for a change that can wait for the next frame.
    pub fn post_without_repaint(&self, change: impl FnOnce(&mut Status)) {
        change(&mut self.status.lock());
    }
}

pub struct Session {
    pub shared: SharedStatus,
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
        let shared = SharedStatus {
            status: Arc::new(Mutex::new(Status {
                is_building: true,
                ..Status::default()
            })),
            window: window.clone(),
        };
        let (sender, commands) = channel();
        let worker = Worker::new(source, launch.clone(), Arc::clone(renderer), shared.clone());
        let thread = std::thread::Builder::new()
            .name("simulation".to_owned())
            .spawn(move || worker.serve(&commands));
        let thread = thread.inspect_err(|cause| {
            shared.post(|status| status.error = Some(format!("cannot start a thread: {cause}")))
        });
        Self {
            worker: thread.ok().map(|thread| (sender, thread)),
            shared,
            commands_sent: 0,
        }
    }

    pub fn send(&mut self, command: Command) {
        if let Some((sender, _)) = &self.worker
            && sender.send(command).is_ok()
        {
            self.commands_sent += 1;
        }
    }

    pub fn edit(&mut self, edit: impl FnOnce(CaseBuilder) -> CaseBuilder + Send + 'static) {
        self.send(Command::Edit(Box::new(edit)));
    }

    pub fn status(&self) -> Status {
        self.shared.status.lock().clone()
    }

    /// Whether `status` reflects every command that was sent so far.
    pub fn is_settled(&self, status: &Status) -> bool {
        status.commands_done == self.commands_sent && !status.is_building
    }

    /// Waits briefly for the worker to end, so that the process does not exit during a call to a
    /// driver.
    pub fn close(mut self) -> FinalStatus {
        let thread = self.worker.take().map(|(_, thread)| thread);
        let asked = Instant::now();
        while thread.as_ref().is_some_and(|thread| !thread.is_finished())
            && asked.elapsed() < Duration::from_secs(3)
        {
            std::thread::sleep(Duration::from_millis(5));
        }
        let status = self.status();
        FinalStatus {
            steps: status.step,
            mlups: status.mean_mlups,
            has_diverged: status.divergence.is_some(),
        }
    }
}
