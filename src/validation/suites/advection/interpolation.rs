//! Interpolated streaming, and the hexagonal lattices.

use std::f64::consts::{PI, TAU};

use glam::DVec3;

use crate::analysis::{LinearScheme, direction};
use crate::case::Case;
use crate::error::Result;
use crate::physics::Field;
use crate::validation::source::{EXACT, INDEPENDENT};
use crate::validation::suites::{largest, values};
use crate::validation::trial::Trial;

/// The incompressible MRT model of Lallemand and Luo (2000), whose populations move half a cell per
/// step.
pub fn waves(trial: &mut Trial<'_>) -> Result<()> {
    let ratio = 0.5;
    let viscosity = 0.25 * (1.0 / 1.99 - 0.5) / 3.0;
    let columns = [
        (
            "central",
            [71.38, 78.06, 77.05],
            [6.5901, 0.98110],
            [1.0933, 1.2024],
        ),
        (
            "upwind",
            [80.17, 73.65, 77.05],
            [6.6673, 1.01894],
            [1.0933, 1.2014],
        ),
    ];
    for (stencil, at_rest, moving, peaks) in columns {
        let builder = Case::builder("D2Q9", &[84.0, 4.0])
            .assign("model.collision={type='mrt', s_q=1.9}")
            .equilibrium("incompressible");
        let case = builder
            .assign(&format!(
                "model.advection={{type='interpolated', stencil='{stencil}', ratio={ratio}}}"
            ))
            .viscosity(viscosity)
            .build()?;
        let shear = |speed: f64, k: DVec3| {
            LinearScheme::of(&case.level.model, DVec3::X * speed).waves(k.into())[1]
        };
        trial.citing(INDEPENDENT.for_analysis());
        for (degrees, expected) in [0.0, 22.5, 45.0].into_iter().zip(at_rest) {
            let [_, decay] = shear(0.0, PI / 2.0 * direction(degrees, 0.0));
            trial.near(
                format!("{stencil}, viscosity at k = π/2 and {degrees}°"),
                -decay / (viscosity * PI * PI / 4.0),
                expected,
                0.01,
            );
        }
        let k = TAU / 16.0;
        let speed = 0.08 * ratio;
        let [phase, decay] = shear(speed, k * DVec3::X);
        trial.near(
            format!("{stencil} at V = 0.08, viscosity"),
            -decay / (viscosity * k * k),
            moving[0],
            1e-4,
        );
        trial.near(
            format!("{stencil} at V = 0.08, Galilean factor"),
            phase / (speed * k),
            moving[1],
            1e-5,
        );
        for (speed, expected) in [0.0, 0.08].into_iter().zip(peaks) {
            let start = [
                format!("{}", speed * ratio),
                "if(abs(x - 42) < 21, -5e-5, 5e-5)".to_owned(),
            ];
            let mut simulation = trial.start_precisely(case.edit().initial_velocity(start))?;
            simulation.advance(500)?;
            let peak = largest(values(&mut simulation, Field::Velocity, 1)?.into_iter()) / 5e-5;
            trial.citing(INDEPENDENT).near(
                format!("{stencil} at V = {speed}, the peak of a square wave"),
                peak,
                expected,
                1e-3,
            );
        }
    }
    hexagons(trial)
}

/// With links of length l, ν = l² (τ - 1/2)/4, and sound has the speed l/√2 on D2Q6 and l/2 on
/// D2Q7.
fn hexagons(trial: &mut Trial<'_>) -> Result<()> {
    let size = [128.0, 74.0 * 3f64.sqrt()];
    let viscosity = 0.3;

    for (lattice, sound) in [("D2Q6", 2f64.sqrt()), ("D2Q7", 1.0)] {
        let case = Case::builder(lattice, &size).viscosity(viscosity).build()?;
        trial.citing(EXACT.for_analysis()).near(
            format!("{lattice}, τ for ν = 0.3 and links of two cells"),
            case.scales.tau,
            0.8,
            1e-12,
        );
        for axis in 0..2 {
            let mut velocity = ["0".to_owned(), "0".to_owned()];
            velocity[1 - axis] = format!("1e-3*sin(2*pi*{}/{})", ["x", "y"][axis], size[axis]);
            let mut simulation = trial.start(case.edit().initial_velocity(velocity))?;
            let mut energy = |steps| {
                simulation
                    .advance(steps)
                    .and_then(|()| simulation.statistics())
                    .map(|state| state.kinetic_energy)
            };
            let effective =
                (energy(50)? / energy(200)?).ln() / (400.0 * (TAU / size[axis]).powi(2));
            trial.citing(EXACT).within(
                format!("{lattice}, viscosity of a wave along {}", ["x", "y"][axis]),
                effective,
                viscosity,
                5e-3,
            );
        }
        let [phase, _] = LinearScheme::of(&case.level.model, DVec3::ZERO)
            .waves((0.01 * direction(20.0, 0.0)).into())[2];
        trial.citing(EXACT.for_analysis()).within(
            format!("{lattice}, speed of sound"),
            phase / 0.01,
            sound,
            1e-4,
        );
    }
    Ok(())
}
