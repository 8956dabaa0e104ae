//! `boltzforge run`: runs a case, writes its outputs and prints a summary.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use super::arguments::{Machine, Settings, count};
use super::console::describe_backend;
use super::progress::ProgressDisplay;
use super::{Console, Status, interrupt};
use crate::case::Dimension;
use crate::disk::{has_pending, pending_path, promote_pending};
use crate::error::Result;
use crate::output::{EarlierRun, Folder};
use crate::text::{number, rounded};
use crate::{CHECKPOINT_FILE, Case, Changes, Options, RunReport, Simulation, StopReason, text};

#[derive(clap::Args)]
pub struct Arguments {
    /// The case file
    case: PathBuf,
    /// The output directory [default: out/NAME, where NAME is the name of the case file]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Run to this step, in place of the duration that the case sets
    #[arg(long, value_name = "N", value_parser = count)]
    steps: Option<u64>,
    /// Continue from the checkpoint in the output directory
    #[arg(long)]
    resume: bool,
    /// With --resume, continue even if the model, the fluid, a boundary condition or a body has
    /// changed
    #[arg(long, requires = "resume")]
    force: bool,
    /// Delete the files of an earlier run in the output directory, in place of moving them to
    /// previous_N
    #[arg(long, conflicts_with = "resume")]
    overwrite: bool,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    pub machine: Machine,
}

pub fn execute(arguments: &Arguments, options: &Options, console: &Console) -> Result<Status> {
    let mut builder = arguments.settings.load(&arguments.case)?;
    if let Some(steps) = arguments.steps {
        builder = builder.steps(steps);
    }
    let case = builder.build()?;
    crate::run::last_step(&case)?;
    let directory = arguments
        .out
        .clone()
        .unwrap_or_else(|| Path::new("out").join(arguments.case.file_stem().unwrap_or_default()));

    let mut simulation = start(arguments, options, &case, &directory, console)?;
    // A resumed run keeps the time step of its checkpoint, so its case may differ from the file.
    let case = simulation.case().clone();
    let last_step = crate::run::last_step(&case)?;
    for warning in simulation.warnings() {
        console.note(format!("warning: {warning}"));
    }
    console.note(format!("backend: {}", describe_backend(simulation.plan())));
    console.note(format!(
        "{} cells, {}, {last_step} steps; writing to {}",
        text::grid(case.grid()),
        case.model(),
        directory.display()
    ));
    interrupt::listen();

    let mut display = ProgressDisplay::new(console, simulation.steps(), last_step);
    let warn = display.warning_printer();
    let observe = |progress: &crate::Progress| {
        display.show(progress);
        if interrupt::is_requested() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    let report = crate::run_with_warnings(&mut simulation, &directory, observe, warn);
    drop(display);
    let report = report?;
    if let Some(divergence) = &report.divergence {
        console.note(format!("error: {divergence}"));
    }
    if let (StopReason::Completed, Some(target)) = (report.stop_reason, case.schedule.residual) {
        let reached = report
            .residual
            .map_or("was never measured".to_owned(), |residual| {
                format!("is {}", rounded(residual, 3))
            });
        console.note(format!(
            "warning: the flow is not yet steady: the residual {reached}, and the target is {}; \
             run more steps",
            number(target)
        ));
    }
    console.document(&report.summary(&simulation))?;
    if let Some(destination) = &report.set_aside {
        note_moved_files(destination, console);
    }
    print_outcome(&report, &case, &directory, console)
}

/// Resumes from the checkpoint, or starts a new simulation and clears the output directory.
fn start(
    arguments: &Arguments,
    options: &Options,
    case: &Case,
    directory: &Path,
    console: &Console,
) -> Result<Simulation> {
    if arguments.resume {
        let changes = if arguments.force {
            Changes::Allow
        } else {
            Changes::Refuse
        };
        let checkpoint = directory.join(CHECKPOINT_FILE);
        if has_pending(&checkpoint) {
            let _locked = Folder::open(directory)?;
            promote_pending(&checkpoint)?;
        }
        let simulation = Simulation::resume(case, options, checkpoint, changes)?;
        let kept = simulation.case().level.units.dt;
        if number(kept) != number(case.level.units.dt) {
            console.note(format!(
                "keeping the checkpoint's dt = {}; a new run would take {}",
                number(kept),
                number(case.level.units.dt)
            ));
        }
        let is_done = simulation
            .case()
            .steps()
            .is_some_and(|last| last <= simulation.steps());
        let advice = if is_done {
            ", where the run is at its end; give a later step with --steps"
        } else {
            ""
        };
        console.note(format!("resuming at step {}{advice}", simulation.steps()));
        return Ok(simulation);
    }
    // The simulation is built first, so that no file is moved if the new run cannot start.
    let simulation = Simulation::new(case, options)?;
    let mut folder = Folder::open(directory)?;
    folder.clear(if arguments.overwrite {
        EarlierRun::Delete
    } else {
        EarlierRun::SetAside
    })?;
    if let Some(destination) = folder.backup_directory() {
        note_moved_files(destination, console);
    }
    Ok(simulation)
}

fn note_moved_files(destination: &Path, console: &Console) {
    console.note(format!(
        "moved files of an earlier run to {}; --overwrite would delete them",
        destination.display()
    ));
}

/// Formats a unit vector, as in `+z` or `[0.866, 0.5]`.
fn describe_direction(direction: &[f64]) -> String {
    match direction
        .iter()
        .position(|component| component.abs() > 1.0 - 1e-12)
    {
        Some(axis) => format!(
            "{}{}",
            if direction[axis] > 0.0 { '+' } else { '-' },
            crate::geometry::AXES[axis]
        ),
        None => format!(
            "[{}]",
            direction
                .iter()
                .map(|&component| rounded(component, 3))
                .collect::<Vec<_>>()
                .join(", ")
        ),
    }
}

fn print_bodies(report: &RunReport, case: &Case, console: &Console) -> Result<()> {
    let unit = |dimension| case.labels.unit(dimension);
    let dimensions = case.dimensions();
    let list = |values: &[f64]| {
        values
            .iter()
            .map(|&value| number(value))
            .collect::<Vec<_>>()
            .join(", ")
    };
    for (index, body) in report.forces.iter().take(10).enumerate() {
        console.line(format!(
            "force on {:?}: [{}] {}",
            body.name,
            list(&body.force),
            unit(Dimension::force(dimensions))
        ))?;
        if dimensions > 1 {
            console.line(format!(
                "  torque [{}] {}",
                list(&body.torque),
                unit(Dimension::torque(dimensions))
            ))?;
        }
        let Some(found) = report.coefficients.get(index) else {
            continue;
        };
        let coefficients = [
            ("drag", Some(found.drag), &found.drag_direction),
            ("lift", found.lift, &found.lift_direction),
            ("side", found.side, &found.side_direction),
        ];
        for (name, statistics, direction) in coefficients {
            let Some(statistics) = statistics else {
                continue;
            };
            console.line(format!(
                "  {name} coefficient {} ± {} along {}",
                rounded(statistics.mean, 4),
                rounded(statistics.std, 2),
                describe_direction(direction)
            ))?;
        }
        if let Some(strouhal) = found.strouhal {
            console.line(format!("  Strouhal number {}", rounded(strouhal, 4)))?;
        }
        let with_unit =
            |value: f64, dimension| format!("{} {}", rounded(value, 4), unit(dimension));
        let speed = with_unit(found.speed, Dimension::SPEED);
        let area = with_unit(found.area, Dimension::area(dimensions));
        console.line(format!(
            "  for a speed of {speed} and an area of {area}, from t = {} on",
            with_unit(found.from_time, Dimension::TIME)
        ))?;
    }
    let Some(medium) = report.findings.permeability else {
        return Ok(());
    };
    console.line(format!(
        "permeability {} {}, porosity {}",
        rounded(medium.permeability, 5),
        unit(Dimension::area(3)),
        rounded(medium.porosity, 4)
    ))
}

fn print_heat(report: &RunReport, case: &Case, console: &Console) -> Result<()> {
    let unit = case.labels.unit(Dimension::heat_flow(case.dimensions()));
    for surface in report.findings.heat.iter().flatten().take(10) {
        console.line(format!(
            "heat from {:?}: {} {unit}, Nusselt number {}",
            surface.name,
            rounded(surface.heat_flow, 4),
            rounded(surface.nusselt, 4)
        ))?;
    }
    Ok(())
}

fn print_outcome(
    report: &RunReport,
    case: &Case,
    directory: &Path,
    console: &Console,
) -> Result<Status> {
    let (verb, status) = match report.stop_reason {
        StopReason::Completed => ("completed", Status::Success),
        StopReason::Converged => ("converged", Status::Success),
        StopReason::Diverged => ("diverged", Status::Diverged),
        StopReason::Interrupted => ("interrupted", Status::Interrupted),
    };
    let time = format!(
        "{} {}",
        number(report.time),
        case.labels.unit(Dimension::TIME)
    );
    let seconds = rounded(report.seconds, 3);
    let rate = rounded(report.mlups, 3);
    console.line(format!(
        "{verb} at step {} (t = {time}) after {seconds} s, at {rate} MLUPS",
        report.steps
    ))?;
    if report.divergence.is_none() {
        print_bodies(report, case, console)?;
        print_heat(report, case, console)?;
    }
    let plural = if report.files == 1 { "" } else { "s" };
    console.line(format!(
        "wrote {} field file{plural}, history.csv and summary.json to {}",
        report.files,
        directory.display()
    ))?;
    if has_pending(&directory.join(CHECKPOINT_FILE)) {
        console.line(format!(
            "{} holds the newest checkpoint; --resume goes on from there",
            pending_path(CHECKPOINT_FILE.as_ref()).display()
        ))?;
    } else if let Some(step) = report.checkpoint_step {
        console.line(format!(
            "{CHECKPOINT_FILE} holds step {step}; --resume goes on from there"
        ))?;
    }
    Ok(status)
}
