//! The models of Farag et al. (2021).

use glam::DVec2;

use super::{Kind, SOUND_ROUNDING, TILTED, Wave};
use crate::error::Result;
use crate::physics::Field;
use crate::validation::source::{EXACT, INDEPENDENT};
use crate::validation::suites::{shock_profile, values};
use crate::validation::trial::Trial;

fn unified_settings(form: &str) -> String {
    format!(
        "model.formulation={form}{}",
        if form == "athermal" {
            ""
        } else {
            "; fluid.temperature=0.3"
        }
    )
}

pub fn unified(trial: &mut Trial<'_>) -> Result<()> {
    let rounding = trial.by_precision(0.0, SOUND_ROUNDING);
    for (form, uncorrected) in [
        ("athermal", 0.8125),
        ("pressure-based", 0.9213),
        ("density-based", 4.237),
    ] {
        let (gamma, square, settings) = if form == "athermal" {
            (1.0, 1.0 / 3.0, unified_settings(form))
        } else {
            (1.4, 0.14f64, unified_settings(form))
        };
        let wave = Wave {
            side: 128,
            along: DVec2::ONE,
            viscosity: 0.01,
            flow: DVec2::X * square.sqrt() / 2.0,
            steps: [50, 550],
            ..TILTED
        };
        let [damping, speed] = wave.follow(trial, Kind::Sound, &settings)?;
        trial
            .citing(EXACT)
            .within(format!("{form}, speed of sound"), speed, 1.0, 1e-3);
        trial.within(
            format!("{form}, its damping"),
            damping,
            2.0 / 3.0 + (gamma - 1.0) / 1.42,
            0.01 + rounding,
        );
        let [damping, _] = wave.follow(
            trial,
            Kind::Sound,
            &format!("{settings}; model.traceless=true"),
        )?;
        trial.within(
            format!("{form}, the same without a trace"),
            damping,
            0.5 + (gamma - 1.0) / 1.42,
            0.03 + rounding,
        );
        if gamma > 1.0 {
            trial.within(
                format!("{form}, conduction"),
                wave.follow(trial, Kind::Heat, &settings)?[0],
                1.0 / 0.71,
                0.01,
            );
        }
        for lattice in ["D2Q9", "D3Q19", "D3Q27"] {
            let [found, _] = Wave { lattice, ..wave }.follow(trial, Kind::Shear, &settings)?;
            trial.within(format!("{form}, viscosity on {lattice}"), found, 1.0, 0.01);
        }
        for collision in ["bgk", "regularized"].into_iter().filter(|_| gamma == 1.0) {
            let [found, _] = wave.follow(
                trial,
                Kind::Shear,
                &format!("{settings}; model.collision={collision}"),
            )?;
            trial.within(
                format!("{form}, viscosity with {collision}"),
                found,
                1.0,
                0.01,
            );
        }
        let [found, _] = wave.follow(
            trial,
            Kind::Shear,
            &format!("{settings}; model.correction=none"),
        )?;
        trial.citing(INDEPENDENT).within(
            format!("{form}, viscosity without the correction"),
            found,
            uncorrected,
            0.01,
        );
    }
    shocks(trial)
}

/// At Mach 1.1 and Pr = 3/4, where the total enthalpy is constant and the profile exact.
fn shocks(trial: &mut Trial<'_>) -> Result<()> {
    let fast = 1.1 * 0.14f64.sqrt();
    let compression = 1.16908;
    let jump = fast - fast / compression;
    let u = format!("({jump}*(1 - tanh((x - 60.5)/3))/2)");
    for (form, share) in [("pressure-based", 0.04), ("density-based", 0.08)] {
        let row = Wave {
            side: 1000,
            along: DVec2::X,
            viscosity: 0.1,
            ..TILTED
        }
        .builder(&unified_settings(form));
        let builder = row
            .set("fluid.prandtl", 0.75)
            .initial_velocity([u.as_str(), "0"])
            .set("initial.density", format!("{fast}/({fast} - {u})"))
            .set(
                "initial.temperature",
                format!("0.3 + 3*0.4*({fast}^2 - ({fast} - {u})^2)/2.8"),
            )
            .assign("boundary={x_min='fixed', x_max='fixed'}");
        let mut simulation = trial.start_precisely(builder)?;
        simulation.advance(2000)?;
        let [thickness, position] =
            shock_profile(&values(&mut simulation, Field::Velocity, 0)?, jump);
        let behind =
            values(&mut simulation, Field::Density, 0)?[(position as usize).saturating_sub(40)];
        trial.citing(EXACT).near(
            format!("{form}, density behind a shock"),
            behind,
            compression,
            2e-4,
        );
        trial.within(format!("{form}, its thickness"), thickness, 9.68, share);
    }
    Ok(())
}
