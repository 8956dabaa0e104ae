//! Dissipation and dispersion.

use std::f64::consts::{PI, TAU};

use glam::DVec3;

use super::{BGK, LALLEMAND, Model, RECURSIVE, along_x, builder, name, scheme};
use crate::analysis::{Complex, LinearScheme, direction, eigenvector};
use crate::case::models;
use crate::error::Result;
use crate::grid::Storage;
use crate::validation::source::{INDEPENDENT, Source};
use crate::validation::trial::Trial;

/// The viscosity for a relaxation time of 1/2 + 1e-5.
const VISCOSITY: f64 = 1e-5 / 3.0;
const K: f64 = TAU / 32.0;

pub fn dissipation(trial: &mut Trial<'_>) -> Result<()> {
    let shear: [(Model, f64); 8] = [
        (BGK, 0.962947),
        (("bgk", "product"), 1.002972),
        (("regularized", "quadratic"), -11.93368),
        (("regularized", "product"), -11.63084),
        (("recursive", "quadratic"), 0.484295),
        (RECURSIVE, 1.300572),
        (
            ("{type='central-moment', s_ghost=1.5}", "product"),
            1.102275,
        ),
        (("{type='trt', magic=0.25}", "quadratic"), 0.957541),
    ];
    trial.citing(INDEPENDENT);
    for (model, expected) in shear {
        let waves = scheme(model, VISCOSITY, along_x(0.2))?.waves([K, 0.0, 0.0]);
        let [upstream, shear, downstream] =
            [0, 1, 2].map(|wave| -waves[wave][1] / (VISCOSITY * K * K));
        trial.within(
            format!("{}, viscosity of shear", name(model)),
            shear,
            expected,
            1e-5,
        );
        trial.within(
            format!("{}, of sound downstream", name(model)),
            downstream,
            0.938674,
            1e-5,
        );
        trial.within(
            format!("{}, of sound upstream", name(model)),
            upstream,
            0.942990,
            1e-5,
        );
    }
    let waves = scheme(("bgk", "product"), VISCOSITY, along_x(0.2))?.waves([K, 0.0, 0.0]);
    for (wave, (kind, expected)) in waves.iter().zip([
        ("upstream", -0.0906441),
        ("shear", 0.0226713),
        ("downstream", 0.1358527),
    ]) {
        trial.within(format!("bgk product, Re ω {kind}"), wave[0], expected, 1e-5);
    }
    moment_model(trial)
}

/// The incompressible MRT model with the rates of the paper's Fig. 1.
fn moment_model(trial: &mut Trial<'_>) -> Result<()> {
    let model = ("{type='mrt', s_q=1.9}", "incompressible");
    let viscosity = (1.0 / 1.99 - 0.5) / 3.0;
    let shear = |speed: f64, k: DVec3| {
        Ok::<_, crate::Error>(scheme(model, viscosity, DVec3::X * speed)?.waves(k.into())[1])
    };
    for (degrees, expected) in [(0.0, 1.2157), (22.5, 2.5006), (45.0, 0.9934)] {
        let [_, decay] = shear(0.0, PI / 2.0 * direction(degrees, 0.0))?;
        trial.near(
            format!("mrt at rest, viscosity at k = π/2 and {degrees}°"),
            -decay / (viscosity * PI * PI / 4.0),
            expected,
            1e-4,
        );
    }
    let k = TAU / 16.0;
    let [phase, decay] = shear(0.08, k * DVec3::X)?;
    trial.near(
        "mrt at V = 0.08, viscosity",
        -decay / (viscosity * k * k),
        0.98848,
        1e-5,
    );
    trial.near(
        "mrt at V = 0.08, Galilean factor",
        phase / (0.08 * k),
        1.000030,
        1e-6,
    );

    // In a slow flow the Galilean factor is g = 1 - G k².
    let s8 = 1.99;
    let s5 = 1.9;
    let cos2 = 0.75;
    let exact = -(2.0 / (3.0 * s8 * s8) - 2.0 / (3.0 * s8) + 1.0 / 9.0)
        + (1.0 / 3.0 - 1.0 / s8 + (2.0 / s8 - 1.0) / s5) * (cos2 * cos2 - cos2 + 1.0 / 3.0);
    let normal = direction(30.0, 0.0);
    let k = 0.01;
    let [phase, _] = scheme(model, viscosity, 1e-3 * normal)?.waves((k * normal).into())[1];
    trial.citing(LALLEMAND).within(
        "mrt, the G of g = 1 - G k² at 30°",
        (1.0 - phase / (1e-3 * k)) / (k * k),
        exact,
        1e-3,
    );
    let sound = scheme(model, viscosity, DVec3::X * 0.08)?.waves([1e-3, 0.0, 0.0])[2][0] / 1e-3;
    trial.near(
        "mrt, the speed of sound downstream",
        sound,
        0.08 + (1.0f64 / 3.0 + 0.08 * 0.08).sqrt(),
        1e-6,
    );
    Ok(())
}

/// Starts the solver from a shear eigenmode. After 50 steps, the amplitude of the mode must have
/// been multiplied by λ⁵⁰.
pub fn against_the_solver(trial: &mut Trial<'_>) -> Result<()> {
    const STEPS: i32 = 50;
    trial.citing(Source::identity("our linear analysis"));
    for model in models()
        .iter()
        .filter(|model| model.is_default && model.lattice == "D2Q9")
    {
        for is_precise in [true, false] {
            let case = builder("D2Q9", BGK, VISCOSITY)
                .collision(model.collision.as_str())
                .equilibrium(&model.equilibrium);
            let mut simulation = if is_precise {
                trial.start_precisely(case)?
            } else {
                trial.start(case)?
            };
            let (amplitude, tolerance) = if simulation.plan().storage == Storage::F64 {
                (1e-6, 1e-9)
            } else {
                (1e-3, 5e-5)
            };
            let scheme = LinearScheme::of(&simulation.case().level.model, along_x(0.2));
            let [phase, growth] = scheme.waves([K, 0.0, 0.0])[1];
            let factor = Complex::new(growth, -phase).exp();
            let mode = eigenvector(
                &scheme.matrix(K * DVec3::X),
                factor,
                scheme.equilibrium.column(2).map(Complex::from),
            );
            let across: Vec<f64> = scheme.moments.row(2).iter().copied().collect();
            let scale = amplitude
                / mode
                    .iter()
                    .zip(&across)
                    .map(|(f, c)| f * c)
                    .sum::<Complex>();
            let wave = |cell: usize| Complex::from_polar(1.0, K * cell as f64);
            let state = (0..32).flat_map(|cell| {
                scheme
                    .base
                    .iter()
                    .zip(mode.iter())
                    .map(move |(base, f)| base + (f * scale * wave(cell)).re)
            });
            simulation.restore(&state.collect::<Vec<_>>())?;
            simulation.advance(STEPS as u64)?;
            let momentum = |(cell, f): (usize, &[f64])| {
                f.iter().zip(&across).map(|(f, c)| f * c).sum::<f64>() * wave(cell).conj()
                    / (16.0 * amplitude)
            };
            let found: Complex = simulation
                .populations()?
                .chunks(across.len())
                .enumerate()
                .map(momentum)
                .sum();
            let what = format!(
                "{} in {}, error of the amplitude",
                model.collision,
                simulation.plan().storage.name()
            );
            trial.near(
                what,
                (found / factor.powi(STEPS) - 1.0).norm(),
                0.0,
                tolerance,
            );
            // Some back ends have only one of f64 and f32.
            if simulation.plan().storage != Storage::F64
                || simulation.plan().backend == crate::Backend::Reference
            {
                break;
            }
        }
    }
    Ok(())
}
