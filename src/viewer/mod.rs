//! `boltzforge view`: a window on a live run.
//!
//! A `worker` thread owns the simulation. The user interface sends commands to the worker through a
//! `session`, and draws the latest capture that the worker has published. So the window never waits
//! for a time step.

mod actions;
mod app;
mod controls;
mod display_settings;
mod gallery;
mod legend;
mod main_view;
mod monitor;
mod orbit;
mod pan_zoom;
mod plots;
mod session;
mod source;
#[cfg(test)]
mod tests;
mod viewport;
mod widgets;
mod window;
mod worker;

use std::path::PathBuf;

pub use source::Source;
pub use window::open;

use crate::simulation::Options;

/// The settings of the viewer from the command line.
#[derive(Clone)]
pub struct Launch {
    /// The case to open. With `None`, the viewer opens the gallery.
    pub source: Option<Source>,
    /// The assignments of `--set`.
    pub assignments: Vec<String>,
    pub options: Options,
    /// The directory for screenshots and checkpoints.
    pub directory: PathBuf,
    /// The largest number of pictures per second.
    pub frame_rate: f64,
    /// The step at which the run pauses.
    pub last_step: Option<u64>,
    /// If this is set, the viewer saves a screenshot to this file when the run pauses, and closes.
    pub screenshot: Option<PathBuf>,
    /// The size of the window in points.
    pub size: [f32; 2],
    /// Whether the viewer starts with the picture only, without panels.
    pub is_bare: bool,
}

/// The status of a run when its window closed.
#[derive(Clone, Copy, Default)]
pub struct FinalStatus {
    pub steps: u64,
    /// The mean rate over all the time in which the simulation was running.
    pub mlups: f64,
    pub has_diverged: bool,
}
