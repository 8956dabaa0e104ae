//! The square jet of Yu, Luo and Girimaji (2006). The paper has no tables, so the checks test the
//! statements of its text.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI, SQRT_2, TAU};

use super::{YU_JET, interpolate, largest};
use crate::case::CaseBuilder;
use crate::diagnostics::{Jet, JetStation, jet_stations};
use crate::error::Result;
use crate::physics::Field;
use crate::simulation::Simulation;
use crate::text::number;
use crate::validation::source::{CONSERVATION, Source};
use crate::validation::trial::{Plot, Trial, example};

/// The diameter of a circle with the area of the slot, whose side is 1.
const DIAMETER: f64 = FRAC_2_SQRT_PI;

/// The paper describes these features in words. The measures and their limits are ours.
const AFTER_YU: Source = Source::identity("our bound, after Yu, Luo and Girimaji (2006)");

/// Runs the jet with a slot that is `cells` wide. The flow is averaged over 35 convective times
/// (diameter over speed), after 25 have passed.
fn averaged(trial: &Trial<'_>, builder: CaseBuilder, cells: f64) -> Result<Simulation> {
    let steps = |times: f64| (times * DIAMETER * cells / 0.1).round() as u64;
    let mut simulation = trial.start(
        builder
            .set("domain.dx", 1.0 / cells)
            .set("average.start", steps(25.0)),
    )?;
    simulation.advance(steps(60.0)).map(|()| simulation)
}

/// The root mean square of the odd-even oscillation of the pressure: the part that changes its sign
/// at each step.
fn pressure_oscillation(simulation: &mut Simulation) -> Result<f64> {
    let mut oscillating = vec![0.0; simulation.case().cells()];
    for weight in [1.0, -4.0, 6.0, -4.0, 1.0] {
        simulation.advance(1)?;
        for (sum, pressure) in oscillating
            .iter_mut()
            .zip(simulation.field(Field::Pressure)?.values())
        {
            *sum += weight / 16.0 * pressure;
        }
    }
    Ok((oscillating.iter().map(|part| part * part).sum::<f64>() / oscillating.len() as f64).sqrt())
}

/// `value` against x in diameters, over the first two thirds of the domain. The last third is a
/// buffer.
fn along(stations: &[JetStation], value: fn(&JetStation) -> f64) -> Vec<[f64; 2]> {
    stations
        .iter()
        .filter(|station| station.x < 7.0)
        .map(|station| [station.x / DIAMETER, value(station)])
        .collect()
}

fn on_axes(station: &JetStation) -> f64 {
    (station.half_width_y + station.half_width_z) / 2.0
}

/// Checks that the jet slows and spreads, and plots both.
///
/// The half-width is the mean over the axes and the diagonals. The half-width along the axes alone
/// shrinks for a while even in a jet that spreads, as the contour switches its axes back.
fn decays(trial: &mut Trial<'_>, stations: &[JetStation], cells: f64) {
    let speed = along(stations, |station| station.center_speed);
    let width = along(stations, |station| {
        (on_axes(station) + station.half_width_diagonal) / 2.0
    });
    let sampled = |line: &[[f64; 2]]| [3.0, 4.5, 6.0].map(|x| interpolate(line, x));
    trial.citing(YU_JET).holds_for(
        format!("slot of {cells}, the centre line slows from 3 to 4.5 to 6 diameters"),
        &sampled(&speed),
        sampled(&speed).is_sorted_by(|a, b| a > b),
    );
    trial.citing(AFTER_YU).holds_for(
        format!("slot of {cells}, the mean half-width is larger at 6 diameters than at 3"),
        &sampled(&width),
        sampled(&width)[2] > sampled(&width)[0],
    );
    let plot = Plot::new(
        format!("The mean jet, with a slot of {cells} cells"),
        "x in diameters",
        "in units of the slot's speed and width",
    );
    trial.plots.push(
        plot.measured("centre-line speed", speed)
            .measured("mean half-width", width)
            .measured("half-width on the axes", along(stations, on_axes)),
    );
}

pub(super) fn coarse(trial: &mut Trial<'_>) -> Result<()> {
    trial.citing(CONSERVATION);
    let mut oscillations = Vec::new();
    // A slot of 4 cells is too coarse for a physical jet. The run shows that the scheme stays
    // finite and loses no mass.
    for (name, builder) in [
        ("mrt", example("square-jet")?),
        ("bgk", example("square-jet")?.collision("bgk")),
    ] {
        let mut simulation = averaged(trial, builder.set("average.every", 1), 4.0)?;
        let flux = along(&jet_stations(&mut simulation)?, |station| station.flux);
        oscillations.push(pressure_oscillation(&mut simulation)?);
        let error = largest((1..=6).map(|x| (interpolate(&flux, x.into()) - 1.0).abs()));
        trial.near(
            format!("slot of 4, {name}, largest error of the mean flux"),
            error,
            0.0,
            0.01,
        );
    }
    trial.citing(AFTER_YU).holds_for(
        "slot of 4, the pressure flips at each step over ten times as much with bgk",
        &oscillations,
        oscillations[1] > 10.0 * oscillations[0],
    );
    let stations = jet_stations(&mut averaged(trial, example("square-jet")?, 10.0)?)?;
    decays(trial, &stations, 10.0);
    Ok(())
}

/// The shape of the half-speed contour is the ratio of its radius along the diagonals to that along
/// the axes: √2 for the slot's square, 1 for a circle, and 1/√2 for a square that is turned by 45°.
fn switches_axes(trial: &mut Trial<'_>, [near, middle, far]: [f64; 3]) {
    // A contour is closer to a square than to a circle if its ratio is above the mean of their two
    // ratios.
    trial.citing(AFTER_YU).near(
        "contour at 0.0625 sides is a square, diagonal over axis",
        near,
        SQRT_2,
        (SQRT_2 - 1.0) / 2.0,
    );
    trial.citing(YU_JET).holds_for(
        "contour at 0.5 sides is rounder",
        &[near, middle],
        (middle - 1.0).abs() < (near - 1.0).abs(),
    );
    trial.citing(AFTER_YU).near(
        "contour at 2 sides has switched axes, diagonal over axis below 0.9",
        far,
        FRAC_1_SQRT_2,
        0.9 - FRAC_1_SQRT_2,
    );
}

pub(super) fn full(trial: &mut Trial<'_>) -> Result<()> {
    let mut simulation = averaged(trial, example("square-jet")?, 20.0)?;
    let grid = simulation.grid();
    let jet = Jet::read(&mut simulation, grid)?;
    let stations = jet.stations();
    decays(trial, &stations, 20.0);
    let fastest = stations
        .iter()
        .max_by(|a, b| a.center_speed.total_cmp(&b.center_speed));
    let speeds: Vec<f64> = stations
        .iter()
        .map(|station| station.center_speed)
        .collect();
    trial.citing(YU_JET).holds_for(
        "the centre line is fastest downstream of the slot",
        &speeds,
        fastest.is_some_and(|station| station.x > 0.1),
    );

    let shape = along(&stations, |station| {
        station.half_width_diagonal / on_axes(station)
    });
    switches_axes(
        trial,
        [0.0625, 0.5, 2.0].map(|x| interpolate(&shape, x / DIAMETER)),
    );

    let mut contours = Plot::new(
        "Half-speed contours",
        "y in slot widths",
        "z in slot widths",
    );
    for plane in [1, 10, 40, 70] {
        let point = |angle: f64| {
            [angle.cos(), angle.sin()].map(|component| component * jet.half_width(plane, angle))
        };
        contours = contours.measured(
            format!("x = {}", number(stations[plane].x)),
            (0..=72).map(|n| point(TAU * f64::from(n) / 72.0)),
        );
    }
    trial.plots.extend([
        contours,
        Plot::new(
            "The shape of the contour",
            "x in diameters",
            "diagonal over axial half-width",
        )
        .measured("mrt", shape),
    ]);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simulation::{Backend, Options};

    #[test]
    fn a_round_contour_has_not_switched_its_axes() {
        let options = Options::new(Backend::Cpu);
        for (far, has_switched) in [
            (0.71, true),
            (0.89, true),
            (0.91, false),
            (1.0, false),
            (f64::NAN, false),
        ] {
            let mut trial = Trial::new("jet", &options, &[]).unwrap();
            switches_axes(&mut trial, [1.4, 1.1, far]);
            assert_eq!(
                trial.checks.iter().all(|check| check.passed),
                has_switched,
                "{far}"
            );
        }
    }
}
