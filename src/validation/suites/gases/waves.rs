//! Transport coefficients, vortices and walls on high-order lattices.

use std::f64::consts::TAU;

use glam::DVec3;

use super::{Wave, cs2_of, dimensions_of, row, values, with_velocity};
use crate::analysis::{Complex, LinearScheme};
use crate::case::Case;
use crate::domain::Decomposition;
use crate::error::Result;
use crate::geometry::Region;
use crate::grid::Face;
use crate::physics::Field;
use crate::simulation::fourier::FourierModes;
use crate::validation::source::{CONSERVATION, EXACT, INDEPENDENT, Source};
use crate::validation::suites::{largest, relative_error};
use crate::validation::trial::Trial;

/// The steps between which the decay of a wave is measured.
const SPAN: [u64; 2] = [200, 1200];

pub fn transport(trial: &mut Trial<'_>) -> Result<()> {
    let table = [
        ("D2Q9", "quadratic", [1.0007, 0.9707, 0.8805]),
        ("D3Q19", "quadratic", [1.0007, 0.9707, 0.8805]),
        ("D2Q9", "2+", [1.0007, 1.0007, 1.0006]),
        ("D2V17", "hermite3", [1.0008; 3]),
        ("D2Q25-ZOT", "hermite3", [1.0008; 3]),
        ("D3Q41-ZOT", "hermite3", [1.0008; 3]),
        ("D3Q125-ZOT", "hermite3", [1.0008; 3]),
        ("D2V37", "hermite4", [1.0017; 3]),
    ];
    // A step damps a wave by 5e-4 of its amplitude. In f32 the rounding error of a velocity or a
    // temperature deviation of 0.2 is 1e-8.
    let wave = &*format!("{}*sin(2*pi*x/64)", trial.by_precision(1e-4, 1e-2));
    for (lattice, equilibrium, expected) in table {
        for (stream, expected) in [0.0, 0.1, 0.2]
            .into_iter()
            .zip(expected)
            .skip(if expected[0] == expected[2] { 2 } else { 0 })
        {
            let builder = with_velocity(
                row(lattice, 64),
                lattice,
                &[stream.to_string(), wave.to_owned()],
            )
            .equilibrium(equilibrium)
            .viscosity(0.05);
            let effective = Wave::Shear
                .decay(&mut trial.start_precisely(builder)?, SPAN)?
                .diffusivity;
            trial.citing(INDEPENDENT).near(
                format!("{lattice} {equilibrium}, viscosity in a stream of {stream}"),
                effective,
                expected,
                0.003,
            );
        }
    }
    for (lattice, theta) in ["D2V37", "D2V25-W1", "D2V25-W6"]
        .into_iter()
        .flat_map(|lattice| [(lattice, 1.0), (lattice, 1.2)])
        .chain([("D2V17", 1.2)])
    {
        let start = || {
            let builder = row(lattice, 64)
                .set("model.thermal", "energy")
                .set("fluid.temperature", theta)
                .viscosity(0.05 * theta)
                .initial_velocity(["0", wave]);
            trial.start_precisely(
                builder
                    .set("initial.temperature", format!("{theta}*(1 + {wave})"))
                    .set("initial.density", format!("1/(1 + {wave})")),
            )
        };
        let shear = Wave::Shear.decay(&mut start()?, SPAN)?.diffusivity;
        let heat = Wave::Heat.decay(&mut start()?, SPAN)?.diffusivity;
        if lattice == "D2V17" {
            trial.citing(INDEPENDENT).near(
                "D2V17 at θ = 1.2 has the wrong diffusivity",
                heat,
                0.70,
                0.01,
            );
        } else {
            trial.citing(EXACT).near(
                format!("{lattice} at θ = {theta}, viscosity"),
                shear,
                1.0,
                0.01,
            );
            trial.near(
                format!("{lattice} at θ = {theta}, diffusivity"),
                heat,
                1.0,
                0.01,
            );
        }
    }
    Ok(())
}

pub fn vortices(trial: &mut Trial<'_>) -> Result<()> {
    let table = [
        ("D2V17", "hermite3", 32, 3.0e-3),
        ("D2V17", "hermite3", 64, 7.1e-4),
        ("D2Q25-ZOT", "hermite3", 32, 3.0e-3),
        ("D2Q25-ZOT", "entropic-series", 32, 3.0e-3),
        ("D2V37", "hermite4", 32, 5.7e-3),
        ("D2Q16-1-4", "quadratic", 32, 1.4e-2),
        ("D2Q25-2-5", "hermite3", 32, 1.5e-2),
        ("D2Q25-3-7", "hermite3", 32, 4.9e-2),
        ("D2Q9", "quadratic", 32, 1.7e-4),
    ];
    trial.citing(INDEPENDENT);
    for (lattice, equilibrium, cells, error) in table {
        let side = f64::from(cells);
        let k = TAU / f64::from(cells);
        let velocity = [
            format!("-0.64/{side}*cos({k}*x)*sin({k}*y)"),
            format!("0.64/{side}*sin({k}*x)*cos({k}*y)"),
        ];
        let builder = Case::builder(lattice, &[side; 2])
            .equilibrium(equilibrium)
            .viscosity(0.02)
            .initial_velocity(velocity)
            .set("initial.pressure", "poisson");
        let mut simulation = trial.start_precisely(builder)?;
        let first = simulation.field(Field::Velocity)?;
        let decay = (-0.01 * TAU * TAU).exp();
        simulation.advance((side * side / 4.0) as u64)?;
        let found = relative_error(
            simulation
                .field(Field::Velocity)?
                .values()
                .iter()
                .zip(first.values())
                .map(|(&now, first)| (now, decay * first)),
        );
        trial.near(
            format!("{lattice} {equilibrium} on {cells}², error of the velocity"),
            found,
            error,
            0.5 * error,
        );
    }
    let length = 32.0 / TAU;
    let speed = 0.32 / TAU;
    let [x, y, z] = ["x", "y", "z"].map(|axis| format!("({axis}/{length})"));
    let velocity = [
        format!("{speed}*sin{x}*cos{y}*cos{z}"),
        format!("-{speed}*cos{x}*sin{y}*cos{z}"),
        "0".to_owned(),
    ];
    let mut simulation = trial.start(
        Case::builder("D3Q41", &[32.0; 3])
            .viscosity(speed * length / 100.0)
            .initial_velocity(velocity)
            .set("initial.pressure", "poisson"),
    )?;
    for (time, energy, enstrophy) in [(2, 0.1091, 0.463), (5, 0.0740, 0.648), (8, 0.0400, 0.435)] {
        simulation.advance(100 * time - simulation.steps())?;
        let decomposition = Decomposition::single_rank(simulation.grid());
        let waves = (0..3)
            .map(|axis| {
                FourierModes::of(
                    &decomposition,
                    values(&mut simulation, Field::Velocity, axis)?.into_iter(),
                )
            })
            .collect::<Result<Vec<_>>>()?;
        let mut squared_curl = 0.0;
        for [a, b] in [[0, 1], [1, 2], [2, 0]] {
            let derivatives = waves[b]
                .derivative(a)?
                .into_iter()
                .zip(waves[a].derivative(b)?);
            squared_curl += derivatives.map(|(ab, ba)| (ab - ba).powi(2)).sum::<f64>();
        }
        trial.within(
            format!("D3Q41 on 32³ at t = {time}, energy against a spectral method"),
            simulation.statistics()?.kinetic_energy / (speed * speed),
            energy,
            0.04,
        );
        trial.within(
            format!("the enstrophy at t = {time}"),
            squared_curl / 65536.0 * 1e4,
            enstrophy,
            0.2,
        );
    }
    Ok(())
}

/// The largest error in the four complex frequencies of a wave of 100 cells on D2V37, against the
/// Navier-Stokes-Fourier equations. `shear`, `bulk` and `heat` are the relaxation times minus 1/2,
/// and `internal` is the number of internal degrees of freedom.
fn spectral_error(shear: f64, bulk: f64, heat: f64, internal: f64, stream: DVec3) -> Result<f64> {
    let cs2 = cs2_of("D2V37");
    let k = TAU / 100.0;
    let other = 0.5 / shear;
    let times = format!(
        "{{type='spectral', tau_21={}, tau_31={}, tau_30={other}, tau_40={other}, tau_41={other}, \
         tau_42={other}}}",
        bulk / shear,
        heat / shear
    );
    let model = row("D2V37", 100)
        .assign(&format!("model.collision={times}"))
        .viscosity(cs2 * shear)
        .set("fluid.internal_degrees", internal)
        .build()?
        .level
        .model;
    let gamma = model.gamma();
    let kappa = cs2 * heat;
    let longitudinal = cs2 * (shear + internal * bulk / (2.0 + internal));
    let a = (longitudinal + gamma * kappa) * k * k;
    let b = gamma * (cs2 * k * k + kappa * longitudinal * k.powi(4));
    let c = gamma * kappa * cs2 * k.powi(4);
    let root = |guess: Complex| {
        (0..30).fold(guess, |z, _| {
            z - (((z + a) * z + b) * z + c) / ((3.0 * z + 2.0 * a) * z + b)
        })
    };
    let sound = root(Complex::new(0.0, b.sqrt()));
    let exact = [
        sound,
        (-cs2 * shear * k * k).into(),
        root(0.0.into()),
        sound.conj(),
    ];
    let drift = stream.x * cs2.sqrt() * k;
    let all = LinearScheme::of(&model, stream * cs2.sqrt()).frequencies([k, 0.0, 0.0]);
    let errors = exact.iter().flat_map(|&z| {
        let found = all
            .iter()
            .map(|[re, im]| Complex::new(*im, drift - re))
            .min_by(|p, q| (p - z).norm().total_cmp(&(q - z).norm()))
            .unwrap_or_default();
        [
            found.re / z.re,
            if z.im == 0.0 { 1.0 } else { found.im / z.im },
        ]
    });
    Ok(largest(errors.map(|ratio| (ratio - 1.0).abs())))
}

pub fn spectral(trial: &mut Trial<'_>) -> Result<()> {
    for (internal, stream) in [0.0, 3.0].into_iter().flat_map(|internal| {
        [DVec3::ZERO, DVec3::new(0.3, 0.1, 0.0)].map(|stream| (internal, stream))
    }) {
        let name = format!(
            "{internal} internal degrees {}, largest error of a rate",
            if stream.x > 0.0 {
                "in a stream"
            } else {
                "at rest"
            }
        );
        trial.citing(EXACT).near(
            name,
            spectral_error(0.3, 1.0, 0.45, internal, stream)?,
            0.0,
            0.002,
        );
    }
    let choices = Region::whole([3; 3]).cells().flat_map(|choice| {
        [0.0, 3.0].map(|internal| (choice.map(|index| [0.05, 0.5, 1.5][index]), internal))
    });
    let errors = choices
        .map(|([shear, bulk, heat], internal)| {
            spectral_error(shear, bulk, heat, internal, DVec3::ZERO)
        })
        .collect::<Result<Vec<_>>>()?;
    trial
        .citing(Source::exact(
            "exact solution, to the 1 % of Shan, Shi and Li (2021)",
        ))
        .near(
            "the same over 54 choices of the times",
            largest(errors.into_iter()),
            0.0,
            0.01,
        );
    let builder = || {
        row("D2V37", 100)
            .collision("spectral")
            .viscosity(0.2)
            .set("fluid.prandtl", 0.7)
            .set("fluid.internal_degrees", 3)
            .set("fluid.bulk_viscosity", 0.4)
    };
    let wave = "1e-2*sin(2*pi*x/100)";
    let mut simulation = trial.start(
        builder()
            .set("initial.temperature", format!("1 + {wave}"))
            .set("initial.density", format!("1/(1 + {wave})")),
    )?;
    trial.citing(EXACT).within(
        "a wave of heat in the solver, its Prandtl number",
        Wave::Heat
            .decay(&mut simulation, [100, 600])?
            .diffusivity
            .recip(),
        0.7,
        0.01,
    );
    Ok(())
}

pub fn walls(trial: &mut Trial<'_>) -> Result<()> {
    let channel = |lattice: &str, height: f64, speed: f64| {
        let dimensions = dimensions_of(lattice);
        let cs2 = cs2_of(lattice);
        Case::builder(lattice, &[1.0, height, 1.0][..dimensions])
            .viscosity(0.3 * cs2)
            .walls(&[Face::YMin])
            .moving_wall(Face::YMax, &[speed, 0.0, 0.0][..dimensions])
    };
    trial.citing(EXACT);
    for lattice in ["D2V17", "D2V25-W6", "D2V37", "D2Q25-ZOT", "D3Q41-ZOT"] {
        let mut simulation = trial.start_precisely(channel(lattice, 8.0, 1e-5))?;
        simulation.advance(2000)?;
        let errors = values(&mut simulation, Field::Velocity, 0)?
            .into_iter()
            .zip(0..)
            .map(|(u, y)| (u / 1e-5 - (f64::from(y) + 0.5) / 8.0).abs());
        trial.near(
            format!("{lattice}, error of the Couette profile"),
            largest(errors),
            0.0,
            trial.by_precision(1e-8, 1e-5),
        );
    }
    // Between walls at one temperature, viscous heating raises the temperature on the centre line
    // by Pr U²/(8 cp).
    for (lattice, collision, prandtl) in [
        ("D2V37", "bgk", 1.0),
        ("D2V37", "spectral", 0.7),
        ("W2D29", "bgk", 1.0),
    ] {
        let builder = channel(lattice, 33.0, 0.1)
            .set("model.thermal", "energy")
            .collision(collision)
            .set("fluid.prandtl", prandtl)
            .set("boundary.y_min.temperature", 1);
        let mut simulation = trial.start_precisely(builder)?;
        simulation.advance(8000)?;
        let rise = (values(&mut simulation, Field::Temperature, 0)?[16] - 1.0) * cs2_of(lattice);
        trial.citing(EXACT).within(
            format!("{lattice} {collision}, the viscous heating of Couette flow"),
            rise,
            prandtl * 0.01 / 16.0,
            0.01,
        );
        trial.citing(CONSERVATION);
        trial.near(
            format!("{lattice} {collision}, the mass that is left"),
            simulation.statistics()?.mass / 33.0,
            1.0,
            trial.by_precision(1e-12, 1e-5),
        );
    }
    Ok(())
}
