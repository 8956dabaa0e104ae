//! A channel between diffuse walls, after the thesis of Yudistiawan (2013). The channel is one unit
//! wide, in thermal units, and its Knudsen number is Kn = √3 ν.

use std::f64::consts::{SQRT_2, TAU};

use crate::case::{Case, CaseBuilder};
use crate::error::Result;
use crate::lattice::Lattice;
use crate::physics::Field;
use crate::simulation::Simulation;
use crate::validation::source::{INDEPENDENT, Source};
use crate::validation::suites::{interpolate, largest, values};
use crate::validation::trial::{Plot, Trial};

const SOURCE: Source = Source::published("Yudistiawan (2013)");
/// The values are computed from the closed forms of the thesis, and not read from its tables.
const FORMULA: Source = Source::exact("exact solution, after Yudistiawan (2013)");
const WALL_SPEED_DIFFERENCE: f64 = 0.075;
const ACCELERATION: f64 = 1e-3;

#[derive(Clone, Copy)]
struct Channel<'a> {
    lattice: &'a str,
    settings: &'a [&'a str],
    cells: usize,
    knudsen: f64,
}

impl Channel<'_> {
    fn settled(&self, trial: &Trial<'_>, acceleration: f64, shear: f64) -> Result<Simulation> {
        let dx = 1.0 / self.cells as f64;
        let viscosity = self.knudsen / 3f64.sqrt();
        let (axes, fastest) = Lattice::named(self.lattice).map_or((2, 1.0), |lattice| {
            (lattice.dimensions, lattice.fastest() / lattice.cs2.sqrt())
        });
        let mut builder = Case::builder(self.lattice, &[dx, 1.0, dx][..axes])
            .set("domain.dx", dx)
            .set("run.dt", dx / fastest)
            .viscosity(viscosity);
        for (face, side) in [("boundary.y_min", -0.5), ("boundary.y_max", 0.5)] {
            builder = builder.set(&format!("{face}.type"), "diffuse").set(
                &format!("{face}.velocity"),
                &[side * shear, 0.0, 0.0][..axes],
            );
        }
        let builder = self.settings.iter().copied().fold(
            builder.set("fluid.acceleration", &[acceleration, 0.0, 0.0][..axes]),
            CaseBuilder::assign,
        );
        let mut simulation = trial.start_precisely(builder)?;
        simulation.advance(((14.0 * viscosity + 1.2 / viscosity + 8.0) * fastest / dx) as u64)?;
        Ok(simulation)
    }

    fn flow_rate(&self, trial: &Trial<'_>) -> Result<f64> {
        Ok(SQRT_2
            * self
                .settled(trial, ACCELERATION, 0.0)?
                .statistics()?
                .mean_velocity[0]
            / ACCELERATION)
    }

    /// The stress of Couette flow, and its profile u/ΔU against y from the centre line.
    fn couette(&self, trial: &Trial<'_>) -> Result<(f64, Vec<[f64; 2]>)> {
        let mut simulation = self.settled(trial, 0.0, WALL_SPEED_DIFFERENCE)?;
        let shear_component = simulation.case().dimensions();
        let u = values(&mut simulation, Field::Velocity, 0)?;
        let profile = u.iter().enumerate().map(|(row, u)| {
            [
                (row as f64 + 0.5) / self.cells as f64 - 0.5,
                u / WALL_SPEED_DIFFERENCE,
            ]
        });
        Ok((
            TAU.sqrt() * values(&mut simulation, Field::Stress, shear_component)?[self.cells / 2]
                / WALL_SPEED_DIFFERENCE,
            profile.collect(),
        ))
    }
}

/// The Couette profile of D2Q16 with two rates, or of D2Q9 without an η.
fn exact_profile(knudsen: f64, eta: Option<f64>, y: f64) -> f64 {
    let Some(h) = eta.map(f64::sqrt) else {
        return y / (1.0 + 2.0 * knudsen);
    };
    let root = 3f64.sqrt();
    let x = 1.0 / (2.0 * knudsen * h);
    let mu = (6.0 + 2.0 * root).sqrt();
    let t = x.tanh();
    let theta = 1.0 + 4.0 * knudsen * (h + mu * t / 2.0) / (mu * h + 2.0 * root * t);
    let z = ((mu + mu * mu / (4.0 * knudsen)) * h
        + (mu * mu / 2.0 + root * mu / (2.0 * knudsen)) * t)
        * x.cosh();
    y / theta + (2.0 * x * y).sinh() / z
}

pub fn measure(trial: &mut Trial<'_>) -> Result<()> {
    const QUADRATIC: &str = "model.equilibrium=quadratic";
    const UPWIND: &str = "model.advection={type='flux', stencil='upwind'}";
    // Each table has the stress and the flow rate, at Kn = 0.5 and at Kn = 1.
    let d2q9 = [[0.36180, 2.44949], [0.48240, 3.06186]];
    let d2q16 = [[0.41114, 1.40618], [0.58755, 1.16739]];
    let d2q16_two_rate = [[0.39911, 1.63913], [0.55643, 1.39849]];
    let basis_1 = [[0.40336, 1.60592], [0.56695, 1.59816]];
    // The columns are the name, the lattice, the settings, η, the table and the tolerance.
    let rows: [(_, _, &[&str], _, _, _); 9] = [
        ("D2Q9", "D2Q9", &[], None, d2q9, 2e-3),
        (
            "entropic D2Q9",
            "D2Q9",
            &["model.equilibrium=entropic"],
            None,
            d2q9,
            2e-3,
        ),
        ("D2Q16", "D2Q16", &[QUADRATIC], Some(1.0), d2q16, 3e-3),
        (
            "D2Q16 upwind",
            "D2Q16",
            &[QUADRATIC, UPWIND],
            Some(1.0),
            d2q16,
            0.03,
        ),
        (
            "D2Q16 with η = 1/4",
            "D2Q16",
            &[QUADRATIC, "model.collision={type='two-rate', eta=0.25}"],
            Some(0.25),
            d2q16_two_rate,
            3e-3,
        ),
        (
            "renormalised D2Q9",
            "D2Q9",
            &["model.advection=renormalized"],
            Some(1.0),
            d2q16,
            0.04,
        ),
        ("basis 1", "D3Q27-basis1", &[], None, basis_1, 3e-3),
        (
            "basis 1 upwind",
            "D3Q27-basis1",
            &[UPWIND, "model.equilibrium=exponential"],
            None,
            basis_1,
            0.03,
        ),
        (
            "basis 2",
            "D3Q27-basis2",
            &[],
            None,
            [[0.38237, 2.01102], [0.52213, 2.30914]],
            3e-3,
        ),
    ];
    for (name, lattice, settings, eta, expected, tolerance) in rows {
        for (knudsen, [stress, rate]) in [0.5, 1.0].into_iter().zip(expected) {
            let channel = Channel {
                lattice,
                settings,
                cells: 32,
                knudsen,
            };
            let (found, profile) = channel.couette(trial)?;
            let found_rate = channel.flow_rate(trial)?;
            trial.citing(if lattice.ends_with("basis2") {
                INDEPENDENT
            } else {
                FORMULA
            });
            trial.within(
                format!("{name} at Kn = {knudsen}, Couette stress"),
                found,
                stress,
                tolerance,
            );
            trial.within(
                format!("{name} at Kn = {knudsen}, flow rate"),
                found_rate,
                rate,
                tolerance,
            );
            if lattice.starts_with("D2") {
                let error = largest(
                    profile
                        .iter()
                        .map(|&[y, u]| (u - exact_profile(knudsen, eta, y)).abs()),
                );
                trial.near(
                    format!("{name} at Kn = {knudsen}, error of the Couette profile"),
                    error,
                    0.0,
                    tolerance,
                );
            }
        }
    }
    for (knudsen, expected) in [(0.5, 0.14899), (1.0, 0.10705)] {
        let (_, profile) = Channel {
            lattice: "D3Q27-basis1",
            settings: &[UPWIND],
            cells: 128,
            knudsen,
        }
        .couette(trial)?;
        trial.citing(FORMULA).near(
            format!("basis 1 on 128 cells at Kn = {knudsen}, u at y = 1/4"),
            interpolate(&profile, 0.25),
            expected,
            2e-3,
        );
    }
    for (forcing, expected) in [("equilibrium", 5.838e-4), ("second-order", 5.907e-4)] {
        let channel = Channel {
            lattice: "D2Q9",
            settings: &[&format!("model.forcing={forcing}")],
            cells: 65,
            knudsen: 0.3,
        };
        let stress = channel.settled(trial, 0.05, 0.0)?.field(Field::Stress)?;
        trial.citing(INDEPENDENT).within(
            format!("normal stress with the {forcing} force"),
            stress.at(&[0, 32])[1] - stress.at(&[0, 32])[0],
            expected,
            2e-3,
        );
    }
    minimum(trial)
}

/// The Knudsen minimum of the flow rate, as a function of K = Kn √(2/3).
fn minimum(trial: &mut Trial<'_>) -> Result<()> {
    let rate = |k: f64| {
        Channel {
            lattice: "D3Q27-basis1",
            settings: &[],
            cells: 64,
            knudsen: k * 1.5f64.sqrt(),
        }
        .flow_rate(trial)
        .map(|rate| [k, rate])
    };
    let curve = [0.2, 0.3, 0.4, 0.57, 0.59, 0.61, 0.8, 1.2]
        .into_iter()
        .map(rate)
        .collect::<Result<Vec<_>>>()?;
    let [before, middle, after] = [3, 4, 5].map(|index| curve[index][1]);
    trial.citing(SOURCE).within(
        "basis 1, the K of the least flow rate",
        0.59 + 0.01 * (before - after) / (before - 2.0 * middle + after),
        0.5886,
        3e-3,
    );
    trial
        .citing(FORMULA)
        .within("that flow rate", middle, 1.5653, 3e-3);
    trial.plots.push(
        Plot::new("The Knudsen minimum", "K", "flow rate")
            .measured("basis 1", curve)
            .expected(SOURCE, [[0.5886, 1.5653]]),
    );
    Ok(())
}
