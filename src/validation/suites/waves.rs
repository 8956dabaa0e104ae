//! Single waves in a periodic box.

use std::f64::consts::TAU;

use super::largest;
use crate::case::CaseBuilder;
use crate::error::Result;
use crate::physics::Field;
use crate::simulation::Simulation;
use crate::simulation::fourier::Complex64;
use crate::validation::source::{EXACT, INDEPENDENT};
use crate::validation::trial::{Plot, Trial};

/// The complex amplitude of the longest wave on a line of 32 cells. `value` selects the quantity
/// from each velocity.
fn amplitude(simulation: &mut Simulation, value: fn(&[f64]) -> Complex64) -> Result<Complex64> {
    let velocity = simulation.field(Field::Velocity)?;
    Ok(velocity
        .values()
        .chunks(velocity.components())
        .zip(0..)
        .map(|(u, i)| value(u) * Complex64::cis(-TAU * f64::from(i) / 32.0))
        .sum())
}

pub(super) fn shear(trial: &mut Trial<'_>) -> Result<()> {
    let case = || CaseBuilder::from_toml(include_str!("../../../cases/validation/shear-wave.toml"));
    trial.citing(INDEPENDENT);
    // A step damps the wave by 4e-5 of its amplitude. In f32 the wave must be larger, so that this
    // loss exceeds the rounding error of the mean flow.
    let wave = format!("{}*sin(2*pi*x/32)", trial.by_precision(1e-3, 1e-2));
    for (collision, equilibrium, expected) in [
        ("bgk", "quadratic", 0.96295),
        ("bgk", "product", 1.00297),
        ("recursive", "product", 1.00390),
        ("cumulant", "product", 1.00390),
    ] {
        let builder = case()?
            .collision(collision)
            .equilibrium(equilibrium)
            .set("initial.velocity.1", wave.as_str());
        let mut simulation = trial.start_precisely(builder)?;
        let mut after = |steps| {
            simulation
                .advance(steps)
                .and_then(|()| amplitude(&mut simulation, |u| u[1].into()))
        };
        let viscosity =
            (after(1000)?.norm() / after(4000)?.norm()).ln() / (4000.0 * (TAU / 32.0).powi(2));
        trial.near(
            format!("{collision}, {equilibrium}, effective over nominal viscosity"),
            viscosity / 1e-3,
            expected,
            trial.by_precision(2e-5, 1e-3),
        );
    }
    // Noise seeds the growth in place of rounding errors, so that the result does not depend on the
    // precision.
    let mut projected = trial.start(case()?.collision("regularized").set("initial.noise", 1e-8))?;
    projected.advance(5000)?;
    trial.holds(
        "regularized blows up",
        projected.statistics()?.diverged_at.is_some(),
    );
    Ok(())
}

pub(super) fn square(trial: &mut Trial<'_>) -> Result<()> {
    trial.citing(INDEPENDENT);
    let mut plot = Plot::new(
        "The square wave after 500 steps",
        "x",
        "v over its amplitude",
    );
    for (stream, expected) in [(0.0, 1.0053), (0.08, 1.1276)] {
        let builder =
            CaseBuilder::from_toml(include_str!("../../../cases/validation/square-wave.toml"))?;
        let mut simulation = trial.start_precisely(builder.set("initial.velocity.0", stream))?;
        simulation.advance(500)?;
        let velocity = simulation.field(Field::Velocity)?;
        let line: Vec<[f64; 2]> = (0..84)
            .map(|x| [x as f64 + 0.5, velocity.at(&[x, 0])[1] / 1e-4])
            .collect();
        trial.near(
            format!("peak in a stream of {stream}"),
            largest(line.iter().map(|point| point[1])),
            expected,
            1e-3,
        );
        plot = plot.measured(format!("stream of {stream}"), line);
    }
    trial.plots.push(plot);
    Ok(())
}

pub(super) fn inertial(trial: &mut Trial<'_>) -> Result<()> {
    let mut plot = Plot::new("The amplitude of the inertial wave", "step", "amplitude");
    for (forcing, expected) in [("forward-euler", 1.1407), ("first-order", 0.9345)] {
        let builder =
            CaseBuilder::from_toml(include_str!("../../../cases/validation/inertial-wave.toml"))?;
        let mut simulation = trial.start(builder.set("model.forcing", forcing))?;
        let horizontal = |u: &[f64]| Complex64::new(u[0], u[1]);
        let first = amplitude(&mut simulation, horizontal)?;
        let mut line = vec![[0.0, 1.0]];
        let mut ratio = Complex64::ONE;
        while simulation.steps() < 1000 {
            simulation.advance(50)?;
            ratio = amplitude(&mut simulation, horizontal)? / first;
            line.push([simulation.time(), ratio.norm()]);
        }
        trial.citing(INDEPENDENT).near(
            format!("{forcing}, amplitude after 1000 steps"),
            ratio.norm(),
            expected,
            1e-3,
        );
        trial.citing(EXACT).near(
            format!("{forcing}, lag in radians out of 20"),
            (ratio * Complex64::cis(20.0)).arg(),
            0.0,
            0.07,
        );
        plot = plot.measured(forcing, line);
    }
    let viscous = (0..=10)
        .map(|n| 100.0 * f64::from(n))
        .map(|t| [t, (-(TAU / 32.0).powi(2) * t / 600.0).exp()]);
    trial.plots.push(plot.expected("exp(-ν k² t)", viscous));
    Ok(())
}
