//! Natural convection.

use super::tables::{Gas, gas};
use super::{longest_wave, values};
use crate::diagnostics::heat_transfer;
use crate::error::Result;
use crate::physics::Field;
use crate::simulation::Simulation;
use crate::validation::source::Source;
use crate::validation::suites::largest;
use crate::validation::trial::{Trial, example, if_finite};

const ONSET: Source = Source::exact("linear stability theory");

pub fn cavity(trial: &mut Trial<'_>) -> Result<()> {
    // The columns are Ra, the cells along a side, dt, the end time, and the published Nusselt
    // number, highest u and highest v.
    let table = [
        (1e3, 65, 4e-5, 0.6, [1.118, 3.649, 3.697]),
        (1e4, 65, 3e-5, 0.5, [2.243, 16.178, 19.617]),
        (1e5, 97, 6e-6, 0.3, [4.519, 34.73, 68.59]),
    ];
    trial.citing(Source::published("de Vahl Davis (1983)"));
    for (rayleigh, cells, dt, time, published) in table {
        let builder = example("heated-cavity")?
            .set("domain.dx", 1.0 / cells as f64)
            .set("run.dt", dt)
            .set("fluid.expansion", 0.71 * rayleigh);
        let mut simulation = trial.start(builder)?;
        simulation.advance((time / dt) as u64)?;
        let velocity = simulation.field(Field::Velocity)?;
        let peak =
            |axis: usize| {
                largest((0..cells).map(|index| {
                    velocity.at(&[[cells / 2, index], [index, cells / 2]][axis])[axis]
                }))
            };
        let found = [
            heat_transfer(&mut simulation)?
                .first()
                .map_or(f64::NAN, |wall| wall.nusselt),
            peak(0),
            peak(1),
        ];
        for ((what, found), published) in ["Nusselt number", "highest u", "highest v"]
            .into_iter()
            .zip(found)
            .zip(published)
        {
            trial.within(format!("Ra = {rayleigh:e}, {what}"), found, published, 0.01);
        }
    }
    Ok(())
}

/// The vertical velocity along the middle of the layer.
fn vertical_velocity(simulation: &mut Simulation) -> Result<Vec<f64>> {
    let [nx, ny, _] = simulation.case().level.size;
    Ok(values(simulation, Field::Velocity, 1)?[nx * (ny / 2)..][..nx].to_vec())
}

pub fn layer(trial: &mut Trial<'_>) -> Result<()> {
    let growth = |rayleigh: f64| -> Result<f64> {
        let builder = example("rayleigh-benard")?
            .set("domain.size", [81.0 / 40.0, 1.0])
            .set("domain.dx", 1.0 / 40.0)
            .set("run.dt", 6e-5)
            .unset("initial.noise");
        let mut simulation = trial.start(builder.set("fluid.expansion", 0.71 * rayleigh).set(
            "initial.temperature",
            "1 - y + 1e-3*sin(pi*y)*sin(2*pi*x/2.025)",
        ))?;
        let mut after = |steps: u64| {
            simulation
                .advance(steps)
                .and_then(|()| vertical_velocity(&mut simulation))
                .map(|v| longest_wave(&v).norm().ln())
        };
        Ok(-(after(8000)? - after(8000)?))
    };
    let below = growth(1660.0)?;
    let above = growth(1760.0)?;
    trial.citing(ONSET).within(
        "the Rayleigh number at onset",
        1660.0 + 100.0 * below / (below - above),
        1707.762,
        0.01,
    );

    // Qian (1993) gives neither the walls nor the force. This case has isothermal walls, and a
    // buoyancy that is proportional to the internal energy e.
    for (rayleigh, rolls, source) in [
        (8666.0, 2.0, Source::published("Qian (1993)")),
        (1000.0, 0.0, ONSET),
    ] {
        let builder = gas(Gas::new("D2Q13", "qian", 0.45), 64, 0.75)
            .set("domain.size.1", 32)
            .set("fluid.gravity", [0.0, -1.0]);
        let builder = builder
            .set(
                "fluid.expansion",
                rayleigh * 0.1125f64.powi(2) / (0.06 * 32f64.powi(3)),
            )
            .set("initial.temperature", "0.48 - 0.06*y/32")
            .set("initial.noise", 1e-3);
        let walled = builder.assign(
            "boundary={y_min={type='wall', temperature=0.48}, \
             y_max={type='wall', temperature=0.42}}",
        );
        let mut simulation =
            trial.start(walled.set("initial.density", "0.45/(0.48 - 0.06*y/32)"))?;
        simulation.advance(12_000)?;
        let v = vertical_velocity(&mut simulation)?;
        let sign_changes = (0..64)
            .filter(|&x| v[x] * v[(x + 1) % 64] < 0.0 && longest_wave(&v).norm() > 0.03)
            .count();
        trial.citing(source).near(
            format!("D2Q13 at Ra = {rayleigh}, rolls"),
            if_finite(&v, sign_changes as f64),
            rolls,
            0.0,
        );
    }
    Ok(())
}
