//! The corrections of Wissocq and Sagaut (2022).

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};

use super::{Kind, SOUND_ROUNDING, TILTED, Wave};
use crate::analysis::LinearScheme;
use crate::case::Case;
use crate::error::Result;
use crate::validation::source::{EXACT, INDEPENDENT, Source};
use crate::validation::suites::largest;
use crate::validation::trial::Trial;

const FINITE_DIFFERENCE_STRESS: &str = "model.collision=regularized; model.sigma=0";
const WAVES: [&str; 3] = ["sound upstream", "shear", "sound downstream"];
/// The effective viscosity of each of [`WAVES`] with the finite-difference stress, divided by ν =
/// 1e-5/3, at Mach 0.2 and 32 cells per wavelength.
const FINITE_DIFFERENCE_VISCOSITIES: [f64; 3] = [405.608, 479.456, 519.586];

/// The Mach correction and the finite-difference stress, by linear analysis and then in the solver.
pub fn corrections(trial: &mut Trial<'_>) -> Result<()> {
    analysis(trial)?;
    mach_correction(trial)?;
    finite_difference_stress(trial)
}

/// The effective viscosity of each of [`WAVES`], divided by the nominal viscosity. The upstream
/// sound wave is obtained by reversing the flow.
fn dampings(trial: &Trial<'_>, wave: Wave, settings: &str) -> Result<[f64; 3]> {
    let upstream = Wave {
        flow: -wave.flow,
        ..wave
    }
    .propagate(trial, Kind::Sound, settings)?
    .damping;
    let shear = wave.propagate(trial, Kind::Shear, settings)?.damping;
    let downstream = wave.propagate(trial, Kind::Sound, settings)?.damping;
    Ok([upstream, shear, downstream])
}

/// Without the correction, long sound waves along the flow have the effective viscosity ν (1 - 3
/// Ma²/2 ± Ma³/2). With the correction, every wave has ν.
fn mach_correction(trial: &mut Trial<'_>) -> Result<()> {
    let mach = 0.4f64;
    let tolerance = 0.01 + trial.by_precision(0.0, SOUND_ROUNDING);
    let aligned = Wave {
        side: 128,
        along: DVec2::X,
        flow: DVec2::X * mach / 3f64.sqrt(),
        ..TILTED
    };
    let uncorrected = [
        1.0 - 1.5 * mach.powi(2) + 0.5 * mach.powi(3),
        1.0,
        1.0 - 1.5 * mach.powi(2) - 0.5 * mach.powi(3),
    ];
    trial.citing(Source::exact(
        "exact solution, after Wissocq and Sagaut (2022)",
    ));
    for (correction, expected) in [
        ("none", uncorrected),
        ("central", [1.0; 3]),
        ("upwind", [1.0; 3]),
    ] {
        let found = dampings(
            trial,
            aligned,
            &format!("model.equilibrium=product; model.correction={correction}"),
        )?;
        for ((wave, found), expected) in WAVES.into_iter().zip(found).zip(expected) {
            trial.within(
                format!("a run at Mach {mach} with correction {correction}, viscosity of {wave}"),
                found,
                expected,
                tolerance,
            );
        }
    }
    for lattice in ["D2Q9", "D3Q19", "D3Q27"] {
        let oblique = Wave {
            lattice,
            flow: DVec2::new(0.2, -0.1),
            ..TILTED
        };
        let found = dampings(
            trial,
            oblique,
            "model.collision=recursive; model.correction=central; model.temperature_ratio=0.8",
        )?;
        let error = largest(found.iter().map(|ratio| (ratio - 1.0).abs()));
        trial.citing(EXACT).near(
            format!(
                "a run on {lattice} at θ = 0.8, the largest error of the viscosity of oblique waves"
            ),
            error,
            0.0,
            tolerance,
        );
    }
    Ok(())
}

/// The scheme has no ghost modes, so an initial condition at equilibrium is close to a pure wave.
fn finite_difference_stress(trial: &mut Trial<'_>) -> Result<()> {
    let wave = Wave {
        side: 32,
        along: DVec2::X,
        viscosity: 1e-5 / 3.0,
        flow: DVec2::X * 0.2 / 3f64.sqrt(),
        sound_amplitude: [1e-6, 5e-4],
        ..TILTED
    };
    let found = dampings(
        trial,
        wave,
        &format!("model.correction=central; {FINITE_DIFFERENCE_STRESS}"),
    )?;
    // The larger wave of f32 loses another 0.5 % of its damping rate to steepening.
    let tolerance = trial.by_precision(1e-4, 0.005 + SOUND_ROUNDING);
    for ((wave, found), expected) in WAVES
        .into_iter()
        .zip(found)
        .zip(FINITE_DIFFERENCE_VISCOSITIES)
    {
        trial.citing(INDEPENDENT).within(
            format!("a run with the finite-difference stress, viscosity of {wave}"),
            found,
            expected,
            tolerance,
        );
    }
    Ok(())
}

fn analysis(trial: &mut Trial<'_>) -> Result<()> {
    let viscosity = 1e-5 / 3.0;
    let k = TAU / 32.0;
    let effective_viscosities =
        |lattice: &'static str, viscosity: f64, settings: &str, flow: DVec3, k: DVec3| {
            let case = Wave {
                lattice,
                viscosity,
                ..TILTED
            }
            .builder(&format!("model.correction=central; {settings}"))
            .build()?;
            let waves = LinearScheme::of(&case.level.model, flow).waves(k.into());
            Ok::<_, crate::Error>(
                waves
                    .iter()
                    .map(|wave| -wave[1] / (viscosity * k.length_squared()))
                    .collect::<Vec<_>>(),
            )
        };
    let rows = [
        (
            "bgk product",
            "model.equilibrium=product",
            [0.998439, 1.002972, 1.002157],
        ),
        (
            "finite-difference stress",
            FINITE_DIFFERENCE_STRESS,
            FINITE_DIFFERENCE_VISCOSITIES,
        ),
    ];
    for (name, settings, expected) in rows {
        let found = effective_viscosities(
            "D2Q9",
            viscosity,
            settings,
            DVec3::X * 0.2 / 3f64.sqrt(),
            k * DVec3::X,
        )?;
        for (wave, (found, expected)) in WAVES.into_iter().zip(found.into_iter().zip(expected)) {
            trial.citing(INDEPENDENT).within(
                format!("{name}, viscosity of {wave}"),
                found,
                expected,
                1e-5,
            );
        }
    }
    for (lattice, axes) in [
        ("D2Q9", DVec3::new(1.0, 1.0, 0.0)),
        ("D3Q19", DVec3::ONE),
        ("D3Q27", DVec3::ONE),
    ] {
        let mut worst: f64 = 0.0;
        for collision in [
            "bgk",
            "regularized",
            "recursive",
            "raw-moment",
            "central-hermite",
        ] {
            let settings = format!("model.collision={collision}; model.temperature_ratio=0.8");
            let found = effective_viscosities(
                lattice,
                0.02,
                &settings,
                axes * DVec3::new(0.2, -0.1, 0.07),
                axes * DVec3::new(3e-3, 4e-3, -2e-3),
            )?;
            worst = largest(found.iter().map(|ratio| (ratio - 1.0).abs()).chain([worst]));
        }
        trial.citing(EXACT).near(
            format!("{lattice} at θ = 0.8, the largest error of the viscosity in five collisions"),
            worst,
            0.0,
            1e-3,
        );
    }
    let limits = [
        ("central", "central", [1.0, 0.732, 0.414]),
        ("upwind", "central", [1.996, 1.242, 0.823]),
        ("central", "upwind", [0.671, 0.253, 0.0]),
        ("upwind", "upwind", [1.0, 0.866, 0.707]),
    ];
    for (correction, gradient, expected) in limits {
        for (theta, expected) in [0.5, 1.0, 1.5].into_iter().zip(expected) {
            let line = Case::builder("D1Q3", &[8.0])
                .viscosity(theta * viscosity)
                .set("model.temperature_ratio", theta)
                .set("model.sigma", 0);
            let model = line
                .set("model.correction", correction)
                .set("model.stress_gradient", gradient)
                .build()?
                .level
                .model;
            let is_stable = |mach: f64| {
                let scheme = LinearScheme::of(&model, DVec3::X * mach * (theta / 3.0).sqrt());
                (1..=128)
                    .all(|index| scheme.growth([f64::from(index) * PI / 128.0, 0.0, 0.0]) < 1e-10)
            };
            let mut limit = 0.0;
            for bit in (0..11).rev() {
                let candidate = limit + f64::from(1 << bit) / 1000.0;
                if is_stable(candidate) {
                    limit = candidate;
                }
            }
            trial.citing(INDEPENDENT).near(
                format!(
                    "D1Q3 at θ = {theta}, highest Mach number with {correction} correction and \
                     {gradient} stress"
                ),
                limit,
                expected,
                0.005,
            );
        }
    }
    Ok(())
}
