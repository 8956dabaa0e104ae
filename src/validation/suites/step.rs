//! The backward-facing step.

use super::interpolate;
use crate::case::CaseBuilder;
use crate::error::Result;
use crate::physics::Field;
use crate::validation::source::Source;
use crate::validation::trial::{Plot, Trial};

const SOURCE: Source = Source::published("He and Luo (1997)");
const HEIGHT: f64 = 23.0;

pub(super) fn measure(trial: &mut Trial<'_>) -> Result<()> {
    let mut plot = Plot::new("Shear at the lower wall", "x in step heights", "du/dy");
    let mut flows = Vec::new();
    for (name, stretch, published) in [
        ("uniform", "{}", 3.13),
        ("stretched", "{x={cells=61, from=3}}", 3.15),
    ] {
        let builder = CaseBuilder::from_toml(include_str!("../../../cases/validation/step.toml"))?;
        let mut simulation = trial.start(builder.assign(&format!("domain.stretch={stretch}")))?;
        trial.run_to_steady_state(&mut simulation, 1e-5, 60_000)?;
        let velocity = simulation.field(Field::Velocity)?;
        let case = simulation.case();
        let centers: Vec<f64> = (0..case.level.size[0])
            .map(|column| case.level.units.position(0, column as f64 + 0.5))
            .collect();
        // The wall shear rate is the derivative at the wall of the parabola through the wall and
        // the first two cells.
        let shear = |(column, x): (usize, &f64)| {
            [
                x / HEIGHT,
                (9.0 * velocity.at(&[column, 0])[0] - velocity.at(&[column, 1])[0]) / 3.0,
            ]
        };
        let line: Vec<[f64; 2]> = centers
            .iter()
            .take_while(|&&x| x < 8.0 * HEIGHT)
            .enumerate()
            .map(shear)
            .collect();
        let crossing = line
            .windows(2)
            .rfind(|pair| pair[0][1] < 0.0 && pair[1][1] >= 0.0);
        let reattachment = crossing.map_or(f64::NAN, |pair| {
            interpolate(&[[pair[0][1], pair[0][0]], [pair[1][1], pair[1][0]]], 0.0)
        });
        trial.citing(SOURCE).near(
            format!("{name} mesh, reattachment length in step heights"),
            reattachment,
            published,
            0.07,
        );
        plot = plot
            .measured(name, line)
            .expected(SOURCE, [[published, 0.0]]);
        flows.push((centers, velocity));
    }
    let (fine, uniform) = &flows[0];
    let (coarse, stretched) = &flows[1];
    let along = |(row, axis): (usize, usize)| {
        let line: Vec<[f64; 2]> = fine
            .iter()
            .enumerate()
            .map(|(column, &x)| [x, uniform.at(&[column, row])[axis]])
            .collect();
        coarse
            .iter()
            .enumerate()
            .map(move |(column, &x)| (stretched.at(&[column, row])[axis], interpolate(&line, x)))
    };
    let difference =
        super::relative_error((0..47).flat_map(|row| [(row, 0), (row, 1)]).flat_map(along));
    trial
        .citing(Source::identity(
            "the solver itself; He and Luo (1997) find 0.0047",
        ))
        .near(
            "the difference between their velocities",
            difference,
            0.0,
            6e-3,
        );
    trial.plots.push(plot);
    Ok(())
}
