//! The finite-difference scheme of Watari and Tsutahara (2004). Temperatures are given as internal
//! energies e, and speeds are in the units of the lattice.

use std::f64::consts::TAU;

use crate::case::{Case, CaseBuilder};
use crate::error::Result;
use crate::physics::Field;
use crate::validation::source::{EXACT, Source};
use crate::validation::suites::gases::Wave;
use crate::validation::suites::{Shock, interpolate, largest, shock_profile, values};
use crate::validation::trial::Trial;

const SOURCE: Source = Source::published("Watari and Tsutahara (2004)");

/// A gas at T = 1, where the viscosity equals the collision time φ.
fn gas(cells: &[usize], dx: f64, dt: f64, collision_time: f64) -> CaseBuilder {
    let size: Vec<f64> = cells.iter().map(|&count| count as f64 * dx).collect();
    let energy = cells.len() as f64 / 2.0;
    let builder = Case::builder(if cells.len() == 2 { "W2D29" } else { "W3D77" }, &size)
        .set("domain.dx", dx)
        .set("run.dt", dt)
        .viscosity(collision_time);
    builder
        .assign(&format!(
            "model.advection={{type='finite-difference', ratio={}}}",
            dt / dx
        ))
        .set("fluid.gas_constant", energy.recip())
        .set("fluid.temperature", energy)
}

/// Sets the initial energy to the formula `energy`, at a uniform pressure.
fn heated(builder: CaseBuilder, energy: &str) -> CaseBuilder {
    builder
        .set("initial.temperature", energy)
        .set("initial.density", format!("1/({energy})"))
}

pub fn measure(trial: &mut Trial<'_>) -> Result<()> {
    let row = || gas(&[64, 1], 0.25, 0.01, 0.1);
    let wave = format!("1e-3*sin({TAU}*x/16)");
    let starts = [
        (
            "viscosity",
            Wave::Shear,
            row().initial_velocity(["0", &wave]),
        ),
        (
            "conduction",
            Wave::Heat,
            heated(row(), &format!("1 + {wave}")),
        ),
    ];
    for (name, wave, builder) in starts {
        let effective = wave
            .decay(&mut trial.start_precisely(builder)?, [200, 1200])?
            .diffusivity;
        trial.citing(EXACT).within(name, effective, 1.0, 0.02);
    }
    couette(trial)?;
    shock(trial)?;
    hot_disc(trial)?;
    random_start(trial)
}

/// Viscous heating in Couette flow: e rises by U² Y (1 - Y)/(2 γ), independently of φ.
fn couette(trial: &mut Trial<'_>) -> Result<()> {
    for (axes, time, end) in [
        (2, 0.1, 100.0),
        (2, 0.2, 50.0),
        (2, 0.4, 30.0),
        (3, 0.2, 40.0),
    ] {
        let energy = axes as f64 / 2.0;
        let mut builder = gas(&[1, 16, 1][..axes], 0.25, 0.01, time)
            .initial_velocity(&["0.025*y", "0", "0"][..axes]);
        for (face, speed) in [("boundary.y_min", 0.0), ("boundary.y_max", 0.1)] {
            builder = builder.assign(&format!(
                "{face}={{type='wall', velocity={:?}, temperature={energy}}}",
                &[speed, 0.0, 0.0][..axes]
            ));
        }
        let mut simulation = trial.start_precisely(builder)?;
        simulation.advance((end / 0.01) as u64)?;
        let rise = values(&mut simulation, Field::Temperature, 0)?[7] - energy;
        let height = 7.5 / 16.0;
        // The rise is only 5000 units in the last place of an f32 energy, and a step adds a small
        // part of it.
        let tolerance = trial.by_precision(3e-3, 0.01);
        trial
            .citing(Source::exact(
                "exact solution, as in Watari and Tsutahara (2004)",
            ))
            .within(
                format!("Couette heating in {axes}D at φ = {time}"),
                rise,
                0.01 * height * (1.0 - height) / (2.0 + 2.0 / energy),
                tolerance,
            );
    }
    Ok(())
}

fn shock(trial: &mut Trial<'_>) -> Result<()> {
    let compression = 1.18160;
    let pressure = 1.39947;
    let jump = 1.14 * 2f64.sqrt() * (1.0 - 1.0 / compression);
    let behind = |value: f64, ahead: f64| format!("if(x < 2.4, {value}, {ahead})");
    let builder = gas(&[450, 1], 0.04, 0.001, 0.02)
        .initial_velocity([behind(jump, 0.0), "0".to_owned()])
        .set("initial.density", behind(compression, 1.0))
        .set("initial.temperature", behind(pressure / compression, 1.0))
        .assign("boundary={x_min='fixed', x_max='fixed'}");
    let mut simulation = trial.start_precisely(builder)?;
    simulation.advance(8000)?;
    let Shock {
        thickness,
        position,
    } = shock_profile(&values(&mut simulation, Field::Velocity, 0)?, jump);
    trial.citing(EXACT).within(
        "the thickness of a shock at Mach 1.14",
        0.04 * thickness,
        0.471,
        0.05,
    );
    trial.near("its position in cells", position, 381.9, 2.0);
    Ok(())
}

/// A hot disc spreads, and its temperature contours must stay circular.
fn hot_disc(trial: &mut Trial<'_>) -> Result<()> {
    let builder = heated(
        gas(&[77, 77], 0.2, 0.008, 0.1),
        "if((x - 7.7)^2 + (y - 7.7)^2 < 4.1, 1.1, 1)",
    );
    let mut simulation = trial.start(
        builder.assign("boundary={x_min='fixed', x_max='fixed', y_min='fixed', y_max='fixed'}"),
    )?;
    for time in [3, 5, 7] {
        simulation.advance(time * 125 - simulation.steps())?;
        let energy = simulation.field(Field::Temperature)?;
        let along_axis: Vec<[f64; 2]> = (0..39)
            .map(|cells| [cells as f64, energy.at(&[38 + cells, 38])[0]])
            .collect();
        let gap = largest((0..26).map(|cells| {
            (energy.at(&[38 + cells; 2])[0] - interpolate(&along_axis, cells as f64 * 2f64.sqrt()))
                .abs()
        }));
        trial
            .citing(Source::identity(
                "our bound, after Watari and Tsutahara (2004)",
            ))
            .near(
                format!(
                    "a hot disc at t = {time}, the gap between axis and diagonal over the peak"
                ),
                gap / (along_axis[0][1] - 1.0),
                0.0,
                0.02,
            );
    }
    Ok(())
}

fn random_start(trial: &mut Trial<'_>) -> Result<()> {
    let hash = "43758.5*sin(129.9*x + 782.3*y)";
    for time in [0.01, 0.2] {
        let mut simulation = trial.start(heated(
            gas(&[50, 50], 0.2, 0.004, time),
            &format!("0.8 + 0.4*({hash} - floor({hash}))"),
        ))?;
        let mut variances = Vec::new();
        for steps in [0, 50, 150, 300] {
            simulation.advance(steps)?;
            let energies = values(&mut simulation, Field::Temperature, 0)?;
            let mean = energies.iter().sum::<f64>() / 2500.0;
            variances.push(
                energies
                    .iter()
                    .map(|energy| (energy - mean).powi(2))
                    .sum::<f64>(),
            );
        }
        trial.citing(SOURCE).holds_for(
            format!("the variance of a random e decays at φ = {time}"),
            &variances,
            variances.windows(2).all(|pair| pair[1] < pair[0]),
        );
    }
    Ok(())
}
