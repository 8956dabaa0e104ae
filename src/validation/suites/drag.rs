//! The drag of a cylinder in a channel, and of a sphere from an STL file.

use crate::case::CaseBuilder;
use crate::diagnostics::{Coefficients, ForceRecord};
use crate::error::{Error, Result};
use crate::simulation::Notes;
use crate::validation::source::Source;
use crate::validation::trial::{Plot, Trial, example};

const SCHAEFER: Source = Source::published("Schäfer and Turek (1996)");

/// The drag and lift coefficients of a body in one run.
struct Forces {
    /// The statistics over the last part of the run.
    statistics: Coefficients,
    /// The drag coefficient against time.
    drag: Vec<[f64; 2]>,
    /// The lift coefficient against time.
    lift: Vec<[f64; 2]>,
}

/// Runs the case to its end. The statistics cover the last `fraction` of the run.
fn measure_forces(trial: &Trial<'_>, builder: CaseBuilder, fraction: f64) -> Result<Forces> {
    let mut simulation = trial.start(builder)?;
    let no_body = || {
        Error::input(
            "this validation needs its body and its reference speed",
            "do not change those two with `--set`",
        )
    };
    let mut record = ForceRecord::new(&simulation, &Notes::new()).ok_or_else(no_body)?;
    let steps = crate::run::last_step(simulation.case())?;
    let mut curves = [Vec::new(), Vec::new()];
    while simulation.steps() < steps {
        let stride = steps.div_ceil(400).min(steps - simulation.steps());
        record.advance(&mut simulation, stride)?;
        record.collect()?;
        let now = record.wind.coefficients(0, &simulation.forces()?[0].force);
        for (curve, value) in curves.iter_mut().zip(now) {
            curve.push([simulation.time(), value]);
        }
    }
    let first_step = ((1.0 - fraction) * steps as f64) as u64;
    let statistics = record.conclude(&mut simulation, first_step)?.swap_remove(0);
    let [drag, lift] = curves;
    Ok(Forces {
        statistics,
        drag,
        lift,
    })
}

fn cylinder(cells: f64) -> Result<CaseBuilder> {
    Ok(example("cylinder")?
        .set("domain.dx", 0.1 / cells)
        .unset("run"))
}

/// The steady benchmark 2D-1, which is 2D-2 at a fifth of the speed.
fn steady(trial: &mut Trial<'_>, cells: f64) -> Result<()> {
    let slow = cylinder(cells)?
        .set("boundary.x_min.velocity.0", "1.2*y*(0.41-y)/0.41^2")
        .set("boundary.x_min.ramp", 3);
    let found = measure_forces(
        trial,
        slow.set("reference.speed", 0.2).set("run.time", 16),
        0.05,
    )?
    .statistics;
    trial.citing(SCHAEFER).between(
        format!("2D-1, drag with {cells} cells a diameter"),
        found.drag.mean,
        5.57,
        5.59,
    );
    trial
        .citing(Source::published("reference value of FeatFlow"))
        .within(
            format!("2D-1, lift with {cells} cells"),
            found.lift.map_or(f64::NAN, |lift| lift.mean),
            0.010619,
            0.02,
        );
    Ok(())
}

/// The unsteady benchmark 2D-2. Returns the peak drag coefficient.
fn shedding(trial: &mut Trial<'_>, cells: f64) -> Result<f64> {
    let Forces {
        statistics: found,
        drag,
        lift,
    } = measure_forces(trial, cylinder(cells)?.set("run.time", 9), 0.2)?;
    trial.citing(SCHAEFER).between(
        format!("2D-2, Strouhal number with {cells} cells"),
        found.strouhal.unwrap_or(f64::NAN),
        0.295,
        0.305,
    );
    trial.plots.push(
        Plot::new(
            format!("2D-2 with {cells} cells a diameter"),
            "t",
            "coefficient",
        )
        .measured("drag", drag)
        .measured("lift", lift),
    );
    Ok(found.drag.max)
}

fn duct() -> Result<CaseBuilder> {
    CaseBuilder::from_toml(include_str!("../../../cases/validation/cylinder-3d.toml"))
}

pub(super) fn cylinders(trial: &mut Trial<'_>) -> Result<()> {
    steady(trial, 40.0)?;
    shedding(trial, 20.0)?;
    let found = measure_forces(trial, duct()?, 0.05)?.statistics;
    trial.between("3D-1Z, drag with 10 cells", found.drag.mean, 6.05, 6.25);
    Ok(())
}

pub(super) fn cylinders_full(trial: &mut Trial<'_>) -> Result<()> {
    steady(trial, 60.0)?;
    let peak = shedding(trial, 60.0)?;
    trial.within("2D-2, peak drag with 60 cells", peak, 3.23, 0.01);
    let half = duct()?
        .set("domain.dx", 0.005)
        .set("domain.size.2", 0.205)
        .set("boundary.z_max", "slip");
    let found = measure_forces(trial, half, 0.05)?.statistics;
    trial.between("3D-1Z, drag with 20 cells", found.drag.mean, 6.05, 6.25);
    trial.between(
        "3D-1Z, lift with 20 cells",
        found.lift.map_or(f64::NAN, |lift| lift.mean),
        0.008,
        0.010,
    );
    Ok(())
}

/// A quarter of the sphere between two symmetry planes, in a tunnel that is 10 diameters wide. The
/// blockage is 0.8 %.
fn sphere_with(trial: &mut Trial<'_>, cells: f64) -> Result<()> {
    let quarter = example("sphere")?
        .set("domain.size", [0.22, 0.1, 0.1])
        .set("body.0.center", [0.1, 0.0, 0.0]);
    let found = measure_forces(
        trial,
        quarter
            .set("domain.dx", 0.02 / cells)
            .set("run.lattice_speed", 0.08)
            .set("run.time", 3),
        0.1,
    )?
    .statistics;
    let correlation = 24.0 / 100.0 * (1.0 + 0.15 * 100f64.powf(0.687));
    trial
        .citing(Source::published(
            "correlation of Schiller and Naumann (1933)",
        ))
        .within(
            format!("drag at Re 100 with {cells} cells a diameter"),
            found.drag.mean,
            correlation,
            0.05,
        );
    Ok(())
}

pub(super) fn sphere(trial: &mut Trial<'_>) -> Result<()> {
    sphere_with(trial, 16.0)
}

pub(super) fn sphere_full(trial: &mut Trial<'_>) -> Result<()> {
    sphere_with(trial, 28.0)
}
