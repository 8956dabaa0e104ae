//! The models of Farag et al. (2021).

use glam::DVec2;

use super::{Kind, Propagation, SOUND_ROUNDING, TILTED, Wave};
use crate::error::Result;
use crate::physics::Field;
use crate::validation::source::{EXACT, INDEPENDENT};
use crate::validation::suites::{Shock, shock_profile, values};
use crate::validation::trial::Trial;

fn unified_settings(formulation: &str) -> String {
    format!(
        "model.formulation={formulation}{}",
        if formulation == "athermal" {
            ""
        } else {
            "; fluid.temperature=0.3"
        }
    )
}

pub fn unified(trial: &mut Trial<'_>) -> Result<()> {
    let rounding = trial.by_precision(0.0, SOUND_ROUNDING);
    for (formulation, uncorrected) in [
        ("athermal", 0.8125),
        ("pressure-based", 0.9213),
        ("density-based", 4.237),
    ] {
        let gamma = if formulation == "athermal" { 1.0 } else { 1.4 };
        let sound_speed_squared = if formulation == "athermal" {
            1.0 / 3.0
        } else {
            0.14f64
        };
        let settings = unified_settings(formulation);
        let wave = Wave {
            side: 128,
            along: DVec2::ONE,
            viscosity: 0.01,
            flow: DVec2::X * sound_speed_squared.sqrt() / 2.0,
            steps: [50, 550],
            ..TILTED
        };
        let Propagation { damping, speed } = wave.propagate(trial, Kind::Sound, &settings)?;
        trial
            .citing(EXACT)
            .within(format!("{formulation}, speed of sound"), speed, 1.0, 1e-3);
        trial.within(
            format!("{formulation}, its damping"),
            damping,
            2.0 / 3.0 + (gamma - 1.0) / 1.42,
            0.01 + rounding,
        );
        let damping = wave
            .propagate(
                trial,
                Kind::Sound,
                &format!("{settings}; model.traceless=true"),
            )?
            .damping;
        trial.within(
            format!("{formulation}, the same without a trace"),
            damping,
            0.5 + (gamma - 1.0) / 1.42,
            0.03 + rounding,
        );
        if gamma > 1.0 {
            trial.within(
                format!("{formulation}, conduction"),
                wave.propagate(trial, Kind::Heat, &settings)?.damping,
                1.0 / 0.71,
                0.01,
            );
        }
        for lattice in ["D2Q9", "D3Q19", "D3Q27"] {
            let found = Wave { lattice, ..wave }
                .propagate(trial, Kind::Shear, &settings)?
                .damping;
            trial.within(
                format!("{formulation}, viscosity on {lattice}"),
                found,
                1.0,
                0.01,
            );
        }
        if gamma == 1.0 {
            for collision in ["bgk", "regularized"] {
                let found = wave
                    .propagate(
                        trial,
                        Kind::Shear,
                        &format!("{settings}; model.collision={collision}"),
                    )?
                    .damping;
                trial.within(
                    format!("{formulation}, viscosity with {collision}"),
                    found,
                    1.0,
                    0.01,
                );
            }
        }
        let found = wave
            .propagate(
                trial,
                Kind::Shear,
                &format!("{settings}; model.correction=none"),
            )?
            .damping;
        trial.citing(INDEPENDENT).within(
            format!("{formulation}, viscosity without the correction"),
            found,
            uncorrected,
            0.01,
        );
    }
    shocks(trial)
}

/// A shock at Mach 1.1 and Pr = 3/4, where the total enthalpy is constant and the profile has an
/// exact solution.
fn shocks(trial: &mut Trial<'_>) -> Result<()> {
    let shock_speed = 1.1 * 0.14f64.sqrt();
    let compression = 1.16908;
    let jump = shock_speed - shock_speed / compression;
    let u = format!("({jump}*(1 - tanh((x - 60.5)/3))/2)");
    for (formulation, tolerance) in [("pressure-based", 0.04), ("density-based", 0.08)] {
        let row = Wave {
            side: 1000,
            along: DVec2::X,
            viscosity: 0.1,
            ..TILTED
        }
        .builder(&unified_settings(formulation));
        let builder = row
            .set("fluid.prandtl", 0.75)
            .initial_velocity([u.as_str(), "0"])
            .set(
                "initial.density",
                format!("{shock_speed}/({shock_speed} - {u})"),
            )
            .set(
                "initial.temperature",
                format!("0.3 + 3*0.4*({shock_speed}^2 - ({shock_speed} - {u})^2)/2.8"),
            )
            .assign("boundary={x_min='fixed', x_max='fixed'}");
        let mut simulation = trial.start_precisely(builder)?;
        simulation.advance(2000)?;
        let Shock {
            thickness,
            position,
        } = shock_profile(&values(&mut simulation, Field::Velocity, 0)?, jump);
        let behind =
            values(&mut simulation, Field::Density, 0)?[(position as usize).saturating_sub(40)];
        trial.citing(EXACT).near(
            format!("{formulation}, density behind a shock"),
            behind,
            compression,
            2e-4,
        );
        trial.within(
            format!("{formulation}, its thickness"),
            thickness,
            9.68,
            tolerance,
        );
    }
    Ok(())
}
