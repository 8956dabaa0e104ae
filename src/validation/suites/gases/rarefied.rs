//! Flows at a finite Knudsen number, after Zhang, Shan and Chen (2006).

use std::f64::consts::SQRT_2;

use super::{cs2_of, dimensions_of, longest_wave, values};
use crate::case::Case;
use crate::error::Result;
use crate::geometry::Region;
use crate::grid::Face;
use crate::physics::Field;
use crate::validation::source::{INDEPENDENT, Source};
use crate::validation::suites::largest;
use crate::validation::trial::{Plot, Trial, if_finite};

/// The dimensionless flow rate cs Σ u/(g L²), between plates that are `rows` cells apart.
fn flow_rate(
    trial: &Trial<'_>,
    lattice: &str,
    collision: &str,
    rows: f64,
    knudsen: f64,
) -> Result<f64> {
    let dimensions = dimensions_of(lattice);
    let cs2 = cs2_of(lattice);
    let acceleration = 8.0 * knudsen * cs2 * 1.46e-6 / rows;
    let builder = Case::builder(lattice, &[1.0, rows, 1.0][..dimensions])
        .collision(collision)
        .set("fluid.knudsen", knudsen)
        .set("reference.length", rows);
    let mut simulation = trial.start_precisely(
        builder
            .set(
                "fluid.acceleration",
                &[acceleration, 0.0, 0.0][..dimensions],
            )
            .walls(&[Face::YMin, Face::YMax]),
    )?;
    simulation.advance((rows * (2.0 / knudsen + 150.0 * knudsen + 20.0)) as u64)?;
    Ok(cs2.sqrt()
        * values(&mut simulation, Field::Velocity, 0)?
            .iter()
            .sum::<f64>()
        / (acceleration * rows * rows))
}

/// The largest relative error, after subtracting the rounding error of a table with four decimals.
fn largest_error(found: &[f64], expected: &[f64]) -> f64 {
    let errors = found
        .iter()
        .zip(expected)
        .map(|(found, expected)| ((found - expected).abs() - 5e-5).max(0.0) / expected);
    if_finite(found, largest(errors))
}

pub fn channel(trial: &mut Trial<'_>) -> Result<()> {
    const KNUDSEN: [f64; 6] = [0.01, 0.1, 0.2, 0.5, 1.0, 10.0];
    // Each row has the lattice, the collision and the number of rows of cells, the flow rate at
    // each of `KNUDSEN`, and the Knudsen number of the minimum.
    let table = [
        (
            ("D2Q9", "bgk", 40.0),
            [8.3481, 1.0328, 0.8164, 1.1666, 2.0833, 20.008],
            Some(0.204),
        ),
        (
            ("D2Q9", "regularized", 40.0),
            [8.3426, 0.8473, 0.4308, 0.1810, 0.0977, 0.0228],
            None,
        ),
        (
            ("D2Q21", "bgk", 40.0),
            [8.3378, 0.9906, 0.6759, 0.7005, 1.1014, 10.010],
            Some(0.304),
        ),
        (
            ("D2Q21", "regularized", 40.0),
            [8.3378, 1.0163, 0.7704, 0.9831, 1.5648, 8.094],
            Some(0.226),
        ),
        (
            ("D2Q21", "regularized", 80.0),
            [8.3492, 1.0216, 0.7838, 1.0362, 1.7134, 9.964],
            Some(0.219),
        ),
    ];
    let mut plot = Plot::new("The flow rate between plates", "Knudsen number", "Q").logarithmic();
    for ((lattice, collision, rows), expected, minimum) in table {
        let name = format!("{lattice} {collision} on {rows} rows");
        let found = KNUDSEN
            .iter()
            .map(|&knudsen| flow_rate(trial, lattice, collision, rows, knudsen))
            .collect::<Result<Vec<_>>>()?;
        trial.citing(INDEPENDENT).near(
            format!("{name}, largest error in Q from Kn = 0.01 to 10"),
            largest_error(&found, &expected),
            0.0,
            1e-3,
        );
        match minimum {
            Some(minimum) => {
                let [below, at, above] = [-0.004, 0.0, 0.004]
                    .map(|step| flow_rate(trial, lattice, collision, rows, minimum + step));
                let below = below?;
                let at = at?;
                let above = above?;
                trial.near(
                    format!("{name}, Kn of the minimum"),
                    minimum + 0.002 * (below - above) / (below - 2.0 * at + above),
                    minimum,
                    0.001,
                );
            }
            None => trial
                .citing(Source::published("Zhang, Shan and Chen (2006)"))
                .holds_for(
                    format!("{name} has no minimum"),
                    &found,
                    found.is_sorted_by(|a, b| a > b),
                ),
        }
        let points = |rates: &[f64]| {
            KNUDSEN
                .iter()
                .zip(rates)
                .map(|(&knudsen, &rate)| [knudsen, rate])
                .collect::<Vec<_>>()
        };
        plot = plot
            .measured(name, points(&found))
            .expected("", points(&expected));
    }
    trial.plots.push(plot);
    for (collision, expected) in [("bgk", 0.6759), ("regularized", 0.7721)] {
        trial.within(
            format!("D3Q39 {collision}, Q at Kn = 0.2"),
            flow_rate(trial, "D3Q39", collision, 40.0, 0.2)?,
            expected,
            1e-3,
        );
    }
    Ok(())
}

pub fn isotropy(trial: &mut Trial<'_>) -> Result<()> {
    let table = [
        ("D2Q9", "bgk", [0.6125, 0.5585, 0.163]),
        ("D2Q9", "regularized", [0.5425, 0.5396, 0.0060]),
        ("D2Q21", "bgk", [0.4567, 0.4667, 0.023]),
        ("D2Q21", "regularized", [0.4782, 0.4789, 0.0018]),
    ];
    trial.citing(INDEPENDENT);
    for (lattice, collision, expected) in table {
        let cs2 = cs2_of(lattice);
        let tau = if lattice == "D2Q9" { 22.170 } else { 15.677 };
        let decay = |size: [f64; 2], velocity: [String; 2]| -> Result<Vec<f64>> {
            let mut simulation = trial.start(
                Case::builder(lattice, &size)
                    .collision(collision)
                    .viscosity(cs2 * (tau - 0.5))
                    .initial_velocity(velocity),
            )?;
            let mut amplitudes = Vec::new();
            for _ in 0..=400 {
                let first_row = simulation
                    .request_field(Field::Velocity, Region::whole([size[0] as usize, 1, 1]))?
                    .wait()?;
                amplitudes.push(longest_wave(
                    &first_row
                        .values()
                        .iter()
                        .skip(1)
                        .step_by(2)
                        .copied()
                        .collect::<Vec<_>>(),
                ));
                simulation.advance(1)?;
            }
            Ok(amplitudes
                .iter()
                .map(|amplitude| (amplitude / amplitudes[0]).re)
                .collect())
        };
        let size = 1e-3 * cs2.sqrt();
        let oblique = format!("sin(2*pi*(x + y)/181)/{SQRT_2}");
        let along = decay(
            [128.0, 1.0],
            ["0".to_owned(), format!("{size}*sin(2*pi*x/128)")],
        )?;
        let across = decay(
            [181.0; 2],
            [format!("-{size}*{oblique}"), format!("{size}*{oblique}")],
        )?;
        let found = [
            along[50],
            across[50],
            largest(along.iter().zip(&across).map(|(a, b)| (a - b).abs())),
        ];
        for ((what, found), expected) in [
            "amplitude along an axis",
            "along the diagonal",
            "largest gap between them",
        ]
        .into_iter()
        .zip(found)
        .zip(expected)
        {
            trial.near(
                format!("{lattice} {collision}, {what}"),
                found,
                expected,
                0.001,
            );
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flow_rate_that_is_not_finite_is_no_small_error() {
        assert_eq!(largest_error(&[8.33781, 0.99059], &[8.3378, 0.9906]), 0.0);
        assert!(largest_error(&[f64::NAN, 0.9906], &[8.3378, 0.9906]).is_nan());
    }
}
