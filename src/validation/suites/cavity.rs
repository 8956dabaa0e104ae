//! The lid-driven cavity of Luo et al. (2011). Velocities are in units of the lid speed, and
//! lengths in units of the side.

use super::{LUO, interpolate, largest};
use crate::case::CaseBuilder;
use crate::diagnostics::PlaneFlow;
use crate::error::Result;
use crate::physics::Field;
use crate::simulation::Simulation;
use crate::validation::source::{ITSELF, Source};
use crate::validation::trial::{Plot, Trial, example};

const LID_SPEED: f64 = 0.1;

/// A cavity of `side` cells. `model` is a collision, or `elbe` for BGK with the entropic
/// equilibrium.
fn cavity(model: &str, side: usize, reynolds: f64) -> Result<CaseBuilder> {
    let builder = example("cavity")?
        .set("domain.size", [side, side])
        .viscosity(LID_SPEED * side as f64 / reynolds);
    Ok(if model == "elbe" {
        builder.collision("bgk").equilibrium("entropic")
    } else {
        builder.collision(model)
    })
}

fn steady(trial: &Trial<'_>, builder: CaseBuilder) -> Result<Simulation> {
    let mut simulation = trial.start_precisely(builder)?;
    trial.run_to_steady_state(&mut simulation, 1e-9, 400_000)?;
    Ok(simulation)
}

/// The published results. The columns are Re, the model, the kinetic energy E, the rms of δρ, and
/// then x, y, p, ψ and ω at the primary vortex.
#[rustfmt::skip]
const TABLE: [(f64, &str, [f64; 7]); 9] = [
    (100.0, "mrt", [0.034173, 0.002569, 0.6231, 0.7462, -0.077359, -0.103303, -3.260493]),
    (100.0, "trt", [0.034171, 0.002574, 0.6231, 0.7462, -0.077354, -0.103300, -3.260376]),
    (100.0, "elbe", [0.034311, 0.002850, 0.6231, 0.7462, -0.077528, -0.103383, -3.273133]),
    (100.0, "bgk", [0.034363, 0.002855, 0.6077, 0.7308, -0.076922, -0.103434, -3.096890]),
    (400.0, "mrt", [0.039983, 0.001533, 0.5615, 0.6077, -0.076940, -0.113061, -2.286839]),
    (400.0, "trt", [0.040036, 0.001530, 0.5615, 0.6077, -0.077077, -0.113144, -2.288611]),
    (400.0, "elbe", [0.040925, 0.001898, 0.5615, 0.6077, -0.078043, -0.114145, -2.309413]),
    (400.0, "bgk", [0.040974, 0.001905, 0.5615, 0.6077, -0.077889, -0.114159, -2.302237]),
    (1000.0, "mrt", [0.041939, 0.001321, 0.5308, 0.5615, -0.070758, -0.115683, -2.031164]),
];

/// The published results for the lower right vortex with MRT. The columns are Re, ψ and ω.
const CORNER: [[f64; 3]; 3] = [
    [100.0, 1.226275e-5, 0.034998],
    [400.0, 6.380941e-4, 0.480869],
    [1000.0, 1.702777e-3, 0.993187],
];

pub(super) fn table(trial: &mut Trial<'_>) -> Result<()> {
    const SIDE: f64 = 65.0;
    trial.citing(LUO);
    let mut energies = Vec::new();
    for (reynolds, model, [energy, density_rms, x, y, pressure, psi, omega]) in TABLE {
        let mut simulation = steady(trial, cavity(model, 65, reynolds)?)?;
        let name = format!("Re {reynolds} {model}");
        let plane = PlaneFlow::read(&mut simulation)?;
        let ours = simulation.statistics()?.kinetic_energy / (LID_SPEED * LID_SPEED);
        energies.push((model, [reynolds, ours], [reynolds, energy]));
        // A run in f32 stops up to 1e-4 short of the steady state. That error sets each f32
        // tolerance here.
        trial.near(
            format!("{name}, energy"),
            ours,
            energy,
            trial.by_precision(1.5e-6, 5e-6),
        );
        let density = simulation.field(Field::Density)?;
        let squares: f64 = density.values().iter().map(|rho| (rho - 1.0).powi(2)).sum();
        trial.near(
            format!("{name}, rms of the density"),
            squares.sqrt() / SIDE,
            density_rms,
            1.5e-6,
        );

        let published = [x, y].map(|at| (at * SIDE) as usize);
        let vortices = plane.vortices();
        let offset = |center: [f64; 2]| {
            largest((0..2).map(|axis| (center[axis] - 0.5 - published[axis] as f64).abs()))
        };
        trial.near(
            format!("{name}, cells from the published centre"),
            vortices.first().map_or(f64::NAN, |v| offset(v.position)),
            0.0,
            1.0,
        );
        trial.near(
            format!("{name}, ψ"),
            vortices.first().map_or(f64::NAN, |v| v.stream_function) / (LID_SPEED * SIDE),
            psi,
            1.5e-4,
        );
        // At Re 100, ψ is so flat that the paper's centre and ours can differ by a cell. Only the
        // centre of BGK is certain.
        if reynolds > 100.0 || model == "bgk" {
            // A steady flow in f32 has the same rounding error at every step, which moves the mean
            // density by up to 3e-6 in total. The paper's pressure is relative to the mean.
            let drift = (density.values().iter().sum::<f64>() / (SIDE * SIDE) - 1.0) / 3.0;
            let ours = (plane.at(published).pressure - trial.by_precision(0.0, drift))
                / (LID_SPEED * LID_SPEED);
            trial.near(
                format!("{name}, p"),
                ours,
                pressure,
                trial.by_precision(2e-6, 1e-5),
            );
            trial.near(
                format!("{name}, ω"),
                plane.at(published).vorticity * SIDE / LID_SPEED,
                omega,
                trial.by_precision(2e-5, 2e-4),
            );
        }
        if let Some([_, psi, omega]) = CORNER
            .into_iter()
            .find(|row| row[0] == reynolds && model == "mrt")
        {
            let corner = vortices.iter().find(|v| {
                v.position[0] > 0.75 * SIDE
                    && v.position[1] < 0.25 * SIDE
                    && v.stream_function > 0.0
            });
            trial.within(
                format!("{name}, ψ in the corner"),
                corner.map_or(f64::NAN, |v| v.stream_function) / (LID_SPEED * SIDE),
                psi,
                0.03,
            );
            trial.near(
                format!("{name}, ω in the corner"),
                corner.map_or(f64::NAN, |v| v.vorticity) * SIDE / LID_SPEED,
                omega,
                trial.by_precision(2e-5, 1e-4),
            );
        }
    }
    let mut plot = Plot::new("Kinetic energy on 65²", "Re", "E");
    for model in ["mrt", "bgk"] {
        let rows = || energies.iter().filter(move |row| row.0 == model);
        plot = plot
            .measured(model, rows().map(|&(_, measured, _)| measured))
            .expected(LUO, rows().map(|&(_, _, published)| published));
    }
    trial.plots.push(plot);
    Ok(())
}

pub(super) fn refined(trial: &mut Trial<'_>) -> Result<()> {
    trial.citing(LUO);
    let mut ours = Vec::new();
    let rows = [
        (129, 0.044043, -0.118406),
        (257, 0.044426, -0.118843),
        (513, 0.044499, -0.118919),
    ];
    for (side, energy, psi) in rows {
        let mut simulation = trial.start(cavity("mrt", side, 1000.0)?)?;
        // The decay time of the slowest mode, in steps, is proportional to the side.
        simulation.advance(1700 * side as u64)?;
        let measured = simulation.statistics()?.kinetic_energy / (LID_SPEED * LID_SPEED);
        let vortices = PlaneFlow::read(&mut simulation)?.vortices();
        trial.near(format!("{side}², energy"), measured, energy, 1.5e-6);
        trial.near(
            format!("{side}², ψ"),
            vortices.first().map_or(f64::NAN, |v| v.stream_function) / (LID_SPEED * side as f64),
            psi,
            1.5e-4,
        );
        ours.push([side as f64, measured]);
    }
    trial.plots.push(
        Plot::new("Kinetic energy at Re 1000", "cells", "E")
            .measured("mrt", ours)
            .expected(LUO, rows.map(|row| [row.0 as f64, row.1])),
    );
    Ok(())
}

/// The profiles of Ghia et al. (1982). Each row has y with u on x = 1/2 at Re 100 and 1000, and
/// then x with v on y = 1/2 at Re 100 and 1000.
#[rustfmt::skip]
const GHIA: [[[f64; 3]; 2]; 15] = [
    [[0.9766, 0.84123, 0.65928], [0.9688, -0.05906, -0.21388]],
    [[0.9688, 0.78871, 0.57492], [0.9609, -0.07391, -0.27669]],
    [[0.9609, 0.73722, 0.51117], [0.9531, -0.08864, -0.33714]],
    [[0.9531, 0.68717, 0.46604], [0.9453, -0.10313, -0.39188]],
    [[0.8516, 0.23151, 0.33304], [0.9063, -0.16914, -0.51550]],
    [[0.7344, 0.00332, 0.18719], [0.8594, -0.22445, -0.42665]],
    [[0.6172, -0.13641, 0.05702], [0.8047, -0.24533, -0.31966]],
    [[0.5000, -0.20581, -0.06080], [0.5000, 0.05454, 0.02526]],
    [[0.4531, -0.21090, -0.10648], [0.2344, 0.17527, 0.32235]],
    [[0.2813, -0.15662, -0.27805], [0.2266, 0.17507, 0.33075]],
    [[0.1719, -0.10150, -0.38289], [0.1563, 0.16077, 0.37095]],
    [[0.1016, -0.06434, -0.29730], [0.0938, 0.12317, 0.32627]],
    [[0.0703, -0.04775, -0.22220], [0.0781, 0.10890, 0.30353]],
    [[0.0625, -0.04192, -0.20196], [0.0703, 0.10091, 0.29012]],
    [[0.0547, -0.03717, -0.18109], [0.0625, 0.09233, 0.27485]],
];

/// The error of Ghia et al. at Re 1000 is about 0.01, which sets the tolerance.
pub(super) fn profiles(trial: &mut Trial<'_>) -> Result<()> {
    const SOURCE: Source = Source::published("Ghia et al. (1982)");
    trial.citing(SOURCE);
    let mut plots = [
        Plot::new("u on the vertical centre line", "y", "u"),
        Plot::new("v on the horizontal centre line", "x", "v"),
    ];
    for (column, reynolds) in [(1, 100.0), (2, 1000.0)] {
        let mut simulation = trial.start(cavity("mrt", 129, reynolds)?)?;
        trial.run_to_steady_state(&mut simulation, 1e-4, 150_000)?;
        let velocity = simulation.field(Field::Velocity)?;
        for (component, plot) in plots.iter_mut().enumerate() {
            let line: Vec<_> = (0..129)
                .map(|i| {
                    [
                        (i as f64 + 0.5) / 129.0,
                        velocity.at(&[[64, i], [i, 64]][component])[component] / LID_SPEED,
                    ]
                })
                .collect();
            let published = GHIA.map(|row| [row[component][0], row[component][column]]);
            let error = largest(
                published
                    .iter()
                    .map(|&[at, speed]| (interpolate(&line, at) - speed).abs()),
            );
            trial.near(
                format!("Re {reynolds}, largest difference in {}", plot.axes[1]),
                error,
                0.0,
                0.02,
            );
            *plot = plot
                .clone()
                .measured(format!("Re {reynolds}"), line)
                .expected(SOURCE, published);
        }
    }
    trial.plots.extend(plots);
    Ok(())
}

fn survives(trial: &Trial<'_>, builder: CaseBuilder, steps: u64) -> Result<bool> {
    let mut simulation = trial.start(builder)?;
    simulation.advance(steps)?;
    Ok(simulation.statistics()?.diverged_at.is_none())
}

pub(super) fn limits(trial: &mut Trial<'_>) -> Result<()> {
    trial.citing(LUO);
    for model in ["bgk", "elbe"] {
        trial.holds(
            format!("{model} diverges at Re 1000 on 65²"),
            !survives(trial, cavity(model, 65, 1000.0)?, 12_000)?,
        );
    }
    for (model, published) in [("mrt", 0.5021), ("bgk", 0.7537)] {
        let velocity =
            steady(trial, cavity(model, 65, 1.0)?.viscosity(2.5 / 3.0))?.field(Field::Velocity)?;
        // The wall lies where the parabola through the first three cells is zero. `depth` is the
        // distance of that point below the first cell.
        let depth = |column: usize| {
            let [first, second, third] = [0, 1, 2].map(|row| velocity.at(&[column, row])[0]);
            let quadratic = (first - 2.0 * second + third) / 2.0;
            let linear = (4.0 * second - 3.0 * first - third) / 2.0;
            2.0 * first
                / (linear + linear.signum() * (linear * linear - 4.0 * quadratic * first).sqrt())
        };
        trial.near(
            format!("{model} at tau 3, distance of the wall"),
            (22..43).map(depth).sum::<f64>() / 21.0,
            published,
            0.003,
        );
    }

    let fastest = |model: &str| {
        let mut stable = 0.02;
        let mut unstable = 0.66;
        while unstable - stable > 0.002 {
            let speed = (stable + unstable) / 2.0;
            let builder = cavity(model, 17, 1.0)?
                .viscosity((1.0 / 1.95 - 0.5) / 3.0)
                .set("boundary.y_max.velocity.0", speed);
            if survives(trial, builder, 1000)? {
                stable = speed;
            } else {
                unstable = speed;
            }
        }
        // A model that was unstable at every lid speed has no fastest stable speed.
        Ok::<f64, crate::Error>(if stable > 0.02 { stable } else { f64::NAN })
    };
    let bgk = fastest("bgk")?;
    let elbe = fastest("elbe")?;
    let trt = fastest("trt")?;
    let mrt = fastest("mrt")?;
    trial.holds_for(
        "on 17² the fastest stable lid is that of mrt, then trt, then bgk and elbe",
        &[bgk, elbe, trt, mrt],
        mrt > trt && trt > bgk.max(elbe),
    );
    trial.citing(ITSELF).near(
        "the fastest stable lid of elbe over that of bgk",
        elbe / bgk,
        1.0,
        0.1,
    );
    Ok(())
}
