//! `boltzforge view`: opens the viewer.

use std::path::PathBuf;

use super::arguments::{Machine, Settings, count, positive};
use super::{Console, Status};
use crate::error::Result;

#[derive(clap::Args)]
pub struct Arguments {
    /// A case file, or the name of an example [default: a gallery of the examples]
    case: Option<PathBuf>,
    /// The directory for screenshots and checkpoints
    #[arg(long, value_name = "DIR", default_value = "out")]
    out: PathBuf,
    /// The maximum number of frames per second
    #[arg(long, value_name = "N", default_value = "30", value_parser = positive)]
    fps: f64,
    /// Pause at this step
    #[arg(long, value_name = "N", value_parser = count)]
    steps: Option<u64>,
    /// At the step that --steps gives, save the window as a PNG file and close it
    #[arg(long, value_name = "FILE", requires_all = ["steps", "case"])]
    screenshot: Option<PathBuf>,
    /// The size of the window, in points
    #[arg(long, value_name = "WxH", default_value = "1440x860", value_parser = size)]
    size: [f32; 2],
    /// Start with the viewport only, and hide the controls
    #[arg(long)]
    bare: bool,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    machine: Machine,
}

fn size(text: &str) -> Result<[f32; 2], String> {
    let side = |text: &str| {
        text.parse()
            .ok()
            .filter(|side| (64.0..=4096.0).contains(side))
    };
    let sides = text
        .split_once(['x', 'X'])
        .and_then(|(width, height)| Some([side(width)?, side(height)?]));
    sides.ok_or("write it like 1440x860, with sides from 64 to 4096".to_owned())
}

#[cfg(feature = "viewer")]
pub fn execute(arguments: &Arguments, console: &Console) -> Result<Status> {
    use crate::viewer::{FinalStatus, Launch, Source, open};

    let source = arguments.case.as_ref().map(|path| {
        let example = path
            .to_str()
            .filter(|_| !path.is_file() && path.extension().is_none())
            .and_then(|name| crate::Example::named(name).ok());
        example.map_or(Source::File(path.clone()), Source::Example)
    });
    let options = crate::Options {
        has_window: true,
        ..arguments.machine.options(crate::Backend::Auto)
    };
    // The case is checked before the window opens, so that an error appears on the terminal.
    if let Some(source) = &source {
        let case = source.load(&arguments.settings.assignments)?;
        for warning in case.all_warnings() {
            console.note(format!("warning: {warning}"));
        }
        let plan = crate::Plan::new(&case, &options)?;
        console.note(format!("backend: {}", plan.describe()));
    }
    let launch = Launch {
        source,
        assignments: arguments.settings.assignments.clone(),
        options,
        directory: arguments.out.clone(),
        frame_rate: arguments.fps.max(1e-3),
        last_step: arguments.steps,
        screenshot: arguments.screenshot.clone(),
        size: arguments.size,
        is_bare: arguments.bare,
    };
    let report = |outcome: FinalStatus| {
        console.line(format!(
            "closed at step {}, after running at {} MLUPS",
            outcome.steps,
            crate::text::rounded(outcome.mlups, 3)
        ))?;
        console.document(&serde_json::json!({ "steps": outcome.steps, "mlups": outcome.mlups }))
    };
    let outcome = open(launch, report)?;
    Ok(if outcome.has_diverged {
        Status::Diverged
    } else {
        Status::Success
    })
}

#[cfg(not(feature = "viewer"))]
pub fn execute(_: &Arguments, _: &Console) -> Result<Status> {
    Err(crate::Error::input(
        "this build has no window",
        "use `boltzforge run`, or build it with the `viewer` feature",
    ))
}
