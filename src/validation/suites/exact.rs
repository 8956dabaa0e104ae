//! Flows with an exact solution.

use std::f64::consts::{PI, TAU};

use super::{largest, relative_error};
use crate::error::Result;
use crate::physics::Field;
use crate::validation::source::{EXACT, Source};
use crate::validation::trial::{Plot, Trial, example};

/// Poiseuille flow between bounce-back walls. With N cells and the magic number Λ, the profile is
/// the parabola of a channel whose width H has H² = N² + 16 Λ/3 - 1.
pub(super) fn channel(trial: &mut Trial<'_>) -> Result<()> {
    let cells = 9.0;
    let viscosity = 0.2;
    let acceleration = 2e-4;
    let mut plot = Plot::new("A channel of 9 cells", "y", "u");
    trial.citing(Source::exact("exact solution, after Luo et al. (2011)"));
    let trt = |magic: f64| (format!("{{ type = 'trt', magic = {magic} }}"), "trt", magic);
    for (collision, name, magic) in [
        trt(3.0 / 16.0),
        trt(0.0625),
        trt(1.5),
        ("bgk".to_owned(), "bgk", 0.36),
        ("mrt".to_owned(), "mrt", 3.0 / 16.0),
    ] {
        let builder = example("channel")?
            .set("domain.size", [3.0, cells])
            .viscosity(viscosity)
            .set("fluid.acceleration.0", acceleration);
        let mut simulation =
            trial.start_precisely(builder.assign(&format!("model.collision={collision}")))?;
        simulation.advance(1600)?;
        let velocity = simulation.field(Field::Velocity)?;
        let width_squared = cells * cells + 16.0 * magic / 3.0 - 1.0;
        let exact = |row: usize| {
            acceleration * (width_squared - 4.0 * (row as f64 - 4.0).powi(2)) / (8.0 * viscosity)
        };
        let error =
            largest((0..9).map(|row| (velocity.at(&[1, row])[0] - exact(row)).abs())) / exact(4);
        trial.near(
            format!("{name} at magic {magic}, largest error over the peak"),
            error,
            0.0,
            trial.by_precision(1e-11, 2e-5),
        );
        if name == "trt" {
            plot = plot.measured(
                format!("Λ = {magic}"),
                (0..9).map(|row| [row as f64 + 0.5, velocity.at(&[1, row])[0]]),
            );
            plot = plot.expected("", (0..9).map(|row| [row as f64 + 0.5, exact(row)]));
        }
    }
    trial.plots.push(plot);
    Ok(())
}

pub(super) fn taylor_green(trial: &mut Trial<'_>) -> Result<()> {
    let mut plot = Plot::new("Error of the velocity", "cells", "relative L2 error").logarithmic();
    trial.citing(EXACT);
    for collision in ["bgk", "trt", "mrt", "recursive", "cumulant"] {
        let errors = [16, 32, 64].map(|cells| {
            velocity_error(trial, collision, cells).map(|error| [cells as f64, error])
        });
        let errors = errors.into_iter().collect::<Result<Vec<_>>>()?;
        for pair in errors.windows(2) {
            trial.near(
                format!(
                    "{collision}, order from {} to {} cells",
                    pair[0][0], pair[1][0]
                ),
                (pair[0][1] / pair[1][1]).log2(),
                2.0,
                0.1,
            );
        }
        plot = plot.measured(collision, errors);
    }
    trial.plots.push(plot);

    let slow = || {
        Ok::<_, crate::Error>(
            example("taylor-green-2d")?
                .set("domain.dx", TAU / 32.0)
                .set("run.lattice_speed", 0.01)
                .unset("initial.density"),
        )
    };
    let methods = [
        ("poisson", slow()?, 1e-4),
        ("iterate", slow()?.set("initial.iterations", 300), 0.007),
    ];
    for (method, builder, bound) in methods {
        let pressure = trial
            .start(builder.set("initial.pressure", method))?
            .field(Field::Pressure)?;
        let exact = centers(32).map(|[x, y]| ((2.0 * x).cos() + (2.0 * y).cos()) / 4.0);
        let error = relative_error(pressure.values().iter().copied().zip(exact));
        trial.near(
            format!("error of the starting pressure by {method}"),
            error,
            0.0,
            bound,
        );
    }
    Ok(())
}

fn centers(cells: usize) -> impl Iterator<Item = [f64; 2]> {
    (0..cells * cells).map(move |index| {
        [index % cells, index / cells].map(|i| (i as f64 + 0.5) * TAU / cells as f64)
    })
}

/// The relative L2 error of the Taylor-Green vortex. The viscosity is fixed in lattice units
/// (diffusive scaling), so the Mach number falls with dx.
fn velocity_error(trial: &Trial<'_>, collision: &str, cells: usize) -> Result<f64> {
    let dx = TAU / cells as f64;
    let viscosity = 0.3;
    let time = PI * PI / 24.0;
    let dt = 0.05 * dx * dx / viscosity;
    let builder = example("taylor-green-2d")?
        .collision(collision)
        .set("domain.dx", dx)
        .viscosity(viscosity);
    let builder = builder.unset("run").set("run.dt", dt).set(
        "initial.density",
        format!("1 + 3*({dt}/{dx})^2*(cos(2*x) + cos(2*y))/4"),
    );
    let mut simulation = trial.start(builder)?;
    simulation.advance((time / dt).round() as u64)?;
    let amplitude = (-2.0 * viscosity * simulation.time()).exp();
    let exact = centers(cells).flat_map(|[x, y]| {
        [
            amplitude * x.sin() * y.cos(),
            -amplitude * x.cos() * y.sin(),
        ]
    });
    Ok(relative_error(
        simulation
            .field(Field::Velocity)?
            .values()
            .iter()
            .copied()
            .zip(exact),
    ))
}
