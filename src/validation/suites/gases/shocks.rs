//! Shock tubes, and the structure of a shock.

use super::{SHIM, cs2_of, row, values, with_fixed_ends, with_velocity};
use crate::error::Result;
use crate::physics::Field;
use crate::simulation::Simulation;
use crate::validation::source::{EXACT, INDEPENDENT};
use crate::validation::suites::largest;
use crate::validation::trial::{Plot, Trial};

fn tube(
    trial: &Trial<'_>,
    lattice: &str,
    equilibrium: &str,
    ratio: u32,
    steps: u64,
) -> Result<Simulation> {
    let builder = with_fixed_ends(row(lattice, 1000))
        .equilibrium(equilibrium)
        .set("model.thermal", "energy")
        .viscosity(cs2_of(lattice) / 2.0);
    let mut simulation =
        trial.start(builder.set("initial.density", format!("if(x < 499, {ratio}, 1)")))?;
    simulation.advance(steps).map(|()| simulation)
}

/// The values of ρ, ρ θ, θ and u/√(2 cs²) at two cells, which are counted from 1.
fn sample_plateaus(simulation: &mut Simulation, nodes: [usize; 2]) -> Result<Vec<f64>> {
    let cs2 = simulation.case().level.model.lattice.cs2;
    let mut found = Vec::new();
    for (field, unit) in [
        (Field::Density, 1.0),
        (Field::Pressure, cs2),
        (Field::Temperature, 1.0),
        (Field::Velocity, (2.0 * cs2).sqrt()),
    ] {
        let line = values(simulation, field, 0)?;
        found.extend(nodes.map(|node| line[node - 1] / unit));
    }
    Ok(found)
}

pub fn tubes(trial: &mut Trial<'_>) -> Result<()> {
    let exact = [
        2.45760, 1.17792, 1.64926, 1.64926, 0.67109, 1.40015, 0.22143, 0.22143,
    ];
    let published_plateaus = [2.46, 1.18, 1.65, 1.65, 0.67, 1.40, 0.22, 0.22];
    let table = [
        (
            "D1Q5-ZOT-hot",
            "hermite3",
            published_plateaus,
            [
                2.4553, 1.1779, 1.6495, 1.6501, 0.6718, 1.4009, 0.2216, 0.2217,
            ],
        ),
        (
            "D1Q7",
            "taylor3",
            published_plateaus,
            [
                2.4563, 1.1780, 1.6496, 1.6499, 0.6716, 1.4006, 0.2215, 0.2216,
            ],
        ),
        (
            "D1Q11",
            "taylor4",
            published_plateaus,
            [
                2.4561, 1.1780, 1.6497, 1.6501, 0.6717, 1.4008, 0.2215, 0.2217,
            ],
        ),
        (
            "D1Q5-ZOT-hot",
            "taylor2",
            [2.43, 1.18, 1.64, 1.64, 0.68, 1.39, 0.23, 0.22],
            [
                2.4263, 1.1820, 1.6409, 1.6418, 0.6763, 1.3891, 0.2288, 0.2223,
            ],
        ),
    ];
    // The columns of `table` are the lattice, the equilibrium, the published values and the
    // independently computed values.
    let mut plot = Plot::new("The thermal shock tube", "node", "density");
    for (lattice, equilibrium, published, computed) in table {
        let mut simulation = tube(
            trial,
            lattice,
            equilibrium,
            3,
            (135.0 / cs2_of(lattice).sqrt()).round() as u64,
        )?;
        let found = sample_plateaus(&mut simulation, [430, 650])?;
        for (source, expected, tolerance) in [
            (SHIM, published, 0.005),
            (INDEPENDENT, computed, 2e-4),
            (EXACT, exact, 0.003),
        ]
        .into_iter()
        .take(if published == published_plateaus {
            3
        } else {
            2
        }) {
            let error = largest(found.iter().zip(expected).map(|(a, b)| (a - b).abs()));
            trial.citing(source).near(
                format!("{lattice} {equilibrium}, largest error on the plateaus, to {tolerance}"),
                error,
                0.0,
                tolerance,
            );
        }
        plot = plot.measured(
            format!("{lattice} {equilibrium}"),
            values(&mut simulation, Field::Density, 0)?
                .into_iter()
                .zip(1..)
                .map(|(rho, node)| [f64::from(node), rho]),
        );
    }
    trial
        .plots
        .push(plot.expected("exact", [[430.0, exact[0]], [650.0, exact[1]]]));

    let strong = sample_plateaus(&mut tube(trial, "D1Q21", "taylor5", 11, 70)?, [500, 650])?;
    for (what, index, expected) in [
        ("ρ behind the contact", 0, 6.8384),
        ("θ there", 4, 0.38648),
        ("ρ behind the shock", 1, 1.35385),
        ("p there", 3, 2.64289),
    ] {
        trial.citing(EXACT).within(
            format!("D1Q21 taylor5 at a ratio of 11, {what}"),
            strong[index],
            expected,
            0.01,
        );
    }
    let fails = |trial: &Trial<'_>,
                 lattice: &str,
                 equilibrium: &str,
                 ratio: u32,
                 steps: u64|
     -> Result<bool> {
        let mut simulation = tube(trial, lattice, equilibrium, ratio, 0)?;
        while simulation.steps() < steps && simulation.statistics()?.diverged_at.is_none() {
            simulation.advance(1)?;
        }
        Ok(simulation.statistics()?.diverged_at.is_some())
    };
    let failures = (3..=10)
        .map(|order| fails(trial, "D1Q21", &format!("hermite{order}"), 11, 22))
        .collect::<Result<Vec<_>>>()?;
    trial.citing(SHIM).holds(
        "hermite3 to hermite10 all fail there",
        failures.iter().all(|&fails| fails),
    );
    trial.citing(INDEPENDENT);
    trial.holds(
        "the cold root of D1Q5 fails at a ratio of 3",
        fails(trial, "D1Q5-ZOT", "taylor2", 3, 20)? && fails(trial, "D1Q5-ZOT", "hermite3", 3, 70)?,
    );
    isothermal(trial)
}

fn isothermal(trial: &mut Trial<'_>) -> Result<()> {
    let run = |trial: &Trial<'_>, lattice: &str, equilibrium: &str, viscosity: f64| {
        let mut simulation = trial.start(
            with_fixed_ends(row(lattice, 800))
                .equilibrium(equilibrium)
                .viscosity(viscosity)
                .set("initial.density", "if(x < 399, 3, 1)"),
        )?;
        simulation.advance(297).map(|()| simulation)
    };
    for (equilibrium, tolerance) in [("hermite3", 0.001), ("entropic", 0.005)] {
        let mut simulation = run(trial, "D1Q5-ZOT", equilibrium, 0.138)?;
        for (field, unit, exact) in [
            (Field::Density, 1.0, 1.72617),
            (Field::Velocity, cs2_of("D1Q5-ZOT").sqrt(), 0.55271),
        ] {
            let mean = values(&mut simulation, field, 0)?[400..500]
                .iter()
                .sum::<f64>()
                / 100.0
                / unit;
            trial.citing(EXACT).near(
                format!("isothermal, {equilibrium}, {} of the plateau", field.name()),
                mean,
                exact,
                tolerance,
            );
        }
        let survives = run(trial, "D1Q5-ZOT", equilibrium, 0.001)?
            .statistics()?
            .diverged_at
            .is_none();
        trial
            .citing(INDEPENDENT)
            .holds(format!("{equilibrium} survives ν = 0.001"), survives);
    }
    let fails = run(trial, "D1Q3", "quadratic", 0.001)?
        .statistics()?
        .diverged_at
        .is_some();
    trial.citing(INDEPENDENT).holds("D1Q3 does not", fails);
    Ok(())
}

const POINTS_PER_CELL: usize = 50;

/// The natural cubic spline through `nodes`, at [`POINTS_PER_CELL`] points per cell.
fn spline(nodes: &[f64]) -> Vec<f64> {
    let mut second_derivatives = vec![0.0; nodes.len()];
    for i in (0..60).flat_map(|_| 1..nodes.len() - 1) {
        second_derivatives[i] = (6.0 * (nodes[i - 1] - 2.0 * nodes[i] + nodes[i + 1])
            - second_derivatives[i - 1]
            - second_derivatives[i + 1])
            / 4.0;
    }
    let at = |point: usize| {
        let i = point / POINTS_PER_CELL;
        let t = (point % POINTS_PER_CELL) as f64 / POINTS_PER_CELL as f64;
        [(i, 1.0 - t), (i + 1, t)]
            .iter()
            .map(|&(node, weight)| {
                weight * nodes[node] + (weight.powi(3) - weight) * second_derivatives[node] / 6.0
            })
            .sum()
    };
    (0..(nodes.len() - 1) * POINTS_PER_CELL).map(at).collect()
}

/// Runs a steady shock. Returns the steepest density gradient, the strongest heat flux, the highest
/// temperature, and the distance by which the temperature leads the density.
fn structure_of(
    trial: &mut Trial<'_>,
    preset: &str,
    order: u32,
    mach: f64,
    cells_per_path: usize,
) -> Result<[f64; 4]> {
    let (lattice, shift) = if mach > 6.0 {
        ("D1Q17^3", 3)
    } else {
        ("D1Q9^3", 2)
    };
    let cold = 1.0
        / if mach < 2.0 {
            1.4
        } else if mach < 4.0 {
            3.0
        } else if mach < 6.0 {
            6.0
        } else {
            14.0
        };
    let speed = mach * (5.0 / 3.0 * cold * cs2_of(lattice)).sqrt();
    let compression = 4.0 * mach * mach / (mach * mach + 3.0);
    let hot = cold * (5.0 * mach * mach - 1.0) / (4.0 * compression);
    let step =
        |before: f64, after: f64| format!("if(x < {}, {before}, {after})", 50 * cells_per_path);
    let builder = with_velocity(
        with_fixed_ends(row(lattice, 100 * cells_per_path)),
        lattice,
        &[step(speed, speed / compression)],
    )
    .assign(&format!(
        "model.collision={{type='spectral', preset='{preset}'}}"
    ))
    .equilibrium(&format!("hermite{order}"))
    .set("model.shift", [shift, 0, 0])
    .set("fluid.temperature", cold)
    .set("fluid.knudsen", 1)
    .set("reference.length", cells_per_path)
    .set("initial.density", step(1.0, compression))
    .set("initial.temperature", step(cold, hot));
    let mut simulation = trial.start(builder)?;
    simulation.advance(600 * cells_per_path as u64)?;
    let mut scaled = |field: Field, [from, to]: [f64; 2]| {
        values(&mut simulation, field, 0).map(|line| {
            spline(
                &line
                    .iter()
                    .map(|value| (value - from) / (to - from))
                    .collect::<Vec<_>>(),
            )
        })
    };
    let density = scaled(Field::Density, [1.0, compression])?;
    let temperature = scaled(Field::Temperature, [cold, hot])?;
    let flux = scaled(Field::HeatFlux, [0.0, -speed.powi(3)])?;
    let points = (POINTS_PER_CELL * cells_per_path) as f64;
    let middle = |line: &[f64]| {
        line.windows(2)
            .zip(0..)
            .find(|(pair, _)| pair[1] >= 0.5)
            .map_or(f64::NAN, |(pair, i)| {
                (f64::from(i) + (0.5 - pair[0]) / (pair[1] - pair[0])) / points
            })
    };
    if (preset, order, mach) == ("maxwell", 5, 5.0) {
        let curve = |line: &[f64]| {
            line.iter()
                .zip(0..)
                .step_by(POINTS_PER_CELL / 2)
                .map(|(&value, i)| [f64::from(i) / points - middle(&density), value])
                .collect::<Vec<_>>()
        };
        trial.plots.push(
            Plot::new(
                "A Mach 5 shock in Maxwell molecules",
                "mean free paths",
                "fraction of the jump",
            )
            .measured("density", curve(&density))
            .measured("temperature", curve(&temperature)),
        );
    }
    Ok([
        largest(density.windows(2).map(|pair| pair[1] - pair[0])) * points,
        -largest(flux.into_iter()),
        largest(temperature.iter().copied()),
        middle(&density) - middle(&temperature),
    ])
}

pub fn structure(trial: &mut Trial<'_>) -> Result<()> {
    let table = [
        // The columns are the preset, the Hermite order, the Mach number, the cells per mean free
        // path, and the four results of `structure_of`.
        ("maxwell", 5, 1.5, 1, [0.1045, -0.0387, 1.0, 2.14]),
        ("maxwell", 5, 3.0, 1, [0.1631, -0.1116, 1.0026, 3.22]),
        ("maxwell", 5, 5.0, 1, [0.1318, -0.1374, 1.0020, 5.12]),
        ("maxwell", 5, 7.0, 1, [0.0997, -0.1444, 1.0068, 7.00]),
        ("maxwell", 4, 3.0, 1, [0.1573, -0.1071, 1.0099, 3.08]),
        ("maxwell", 4, 7.0, 1, [0.0965, -0.1316, 1.0251, 5.93]),
        ("reduced", 5, 7.0, 1, [0.0900, -0.1405, 1.0129, 7.06]),
        ("shakhov", 5, 5.0, 1, [0.1265, -0.1327, 1.0046, 4.72]),
        ("shakhov", 5, 5.0, 2, [0.1296, -0.1347, 1.0076, 4.63]),
    ];
    for (preset, order, mach, cells, expected) in table {
        let found = structure_of(trial, preset, order, mach, cells)?;
        for (index, what) in [
            "density gradient",
            "heat flux",
            "highest temperature",
            "lead of the temperature",
        ]
        .into_iter()
        .enumerate()
        {
            let name = format!(
                "{preset} of order {order} at Mach {mach}{}, {what}",
                if cells > 1 { " on half cells" } else { "" }
            );
            trial.citing(INDEPENDENT).within(
                name,
                found[index],
                expected[index],
                if index == 2 { 0.001 } else { 0.005 },
            );
        }
        if cells > 1 {
            trial.within(
                "that heat flux, against the Shakhov equation",
                found[1],
                -0.139,
                0.04,
            );
        }
    }
    Ok(())
}
