//! Curved and spinning walls, and the sponge.

use std::f64::consts::PI;

use super::{largest, relative_error};
use crate::case::Case;
use crate::diagnostics::permeability;
use crate::error::Result;
use crate::geometry::{Region, center};
use crate::grid::Face;
use crate::physics::Field;
use crate::validation::source::{EXACT, ITSELF, OUR_BOUND, Source};
use crate::validation::trial::{Plot, Trial, example};

/// A simple cubic array of spheres in Stokes flow. The diameter of a sphere is half the period.
pub(super) fn sphere_array(trial: &mut Trial<'_>) -> Result<()> {
    let mut found = Vec::new();
    for tau in [0.8, 2.0] {
        let viscosity = (tau - 0.5) / 3.0;
        let mut simulation = trial.start(
            example("sphere-array")?
                .viscosity(viscosity)
                .set("fluid.acceleration.0", 2e-4 * viscosity * viscosity),
        )?;
        // The mean flow settles in about k/ν steps.
        simulation.advance((800.0 / viscosity) as u64)?;
        found.push(permeability(&mut simulation)?.permeability / (32.0 * 32.0));
        trial
            .citing(Source::exact("series of Sangani and Acrivos (1982)"))
            .within(
                format!("k/L² at tau = {tau}"),
                found[found.len() - 1],
                0.074667,
                0.015,
            );
    }
    trial
        .citing(ITSELF)
        .near("the ratio of the two", found[0] / found[1], 1.0, 1e-3);
    Ok(())
}

/// Taylor-Couette flow between the radii 1/2 and 1, with the inner cylinder at Ω = 1. The exact
/// velocity is u = (1/r - r)/3, and the torque is 4π ν/3. The viscosity is fixed in lattice units
/// (diffusive scaling), so the Mach number falls with dx.
pub(super) fn taylor_couette(trial: &mut Trial<'_>) -> Result<()> {
    const VISCOSITY: f64 = 0.05;
    let mut plot = Plot::new(
        "Error of the velocity",
        "cells across the gap",
        "relative L2 error",
    )
    .logarithmic();
    trial.citing(EXACT);
    for wall in ["central", "bouzidi"] {
        let mut errors = Vec::new();
        for cells in [8.0, 16.0, 32.0] {
            let dx = 0.5 / cells;
            let builder = example("taylor-couette")?
                .set("domain.dx", dx)
                .set("run.dt", 0.1 * dx * dx / VISCOSITY);
            let mut simulation =
                trial.start(builder.set("body.0.wall", wall).set("body.1.wall", wall))?;
            simulation.advance((15.0 * cells * cells) as u64)?;
            let velocity = simulation.field(Field::Velocity)?;
            let solids = simulation.solids(velocity.region(), 0)?;
            let fluid = velocity
                .region()
                .cells()
                .filter(|&cell| !solids.is_solid(cell));
            let pairs = fluid.flat_map(|cell| {
                let arm = center(cell).truncate() * dx - 1.0625;
                velocity
                    .at(&cell)
                    .iter()
                    .copied()
                    .zip((arm.perp() * (arm.length_recip().powi(2) - 1.0) / 3.0).to_array())
            });
            errors.push([cells, relative_error(pairs)]);
            if cells == 32.0 {
                let torque = simulation.forces()?[0].torque[0];
                trial.within(
                    format!("{wall}, torque with {cells} cells"),
                    torque,
                    -4.0 * PI * VISCOSITY / 3.0,
                    0.005,
                );
            }
        }
        trial.near(
            format!("{wall}, order from 8 to 32 cells"),
            (errors[0][1] / errors[2][1]).log2() / 2.0,
            2.0,
            0.2,
        );
        plot = plot.measured(wall, errors);
    }
    trial.plots.push(plot);
    Ok(())
}

/// A pulse of sound travels with the flow into an outlet. An ideal open boundary would reflect
/// nothing.
pub(super) fn sponge(trial: &mut Trial<'_>) -> Result<()> {
    let reflection = |sponge: Option<f64>| {
        let pulse = "1e-3*exp(-((x - 250)/12)^2)";
        let inflow = [0.05, 0.0];
        let builder = Case::builder("D2Q9", &[400.0, 4.0])
            .viscosity(0.005)
            .inlet(Face::XMin, inflow)
            .outlet(Face::XMax);
        let builder = builder
            .set("initial.density", format!("1 + {pulse}"))
            .initial_velocity([format!("0.05 + {pulse}/sqrt(3)"), "0".to_owned()]);
        let builder = match sponge {
            Some(cells) => builder.set("boundary.x_max.sponge", cells),
            None => builder,
        };
        let mut simulation = trial.start(builder)?;
        simulation.advance(520)?;
        let density = simulation
            .request_field(Field::Density, Region::whole([360, 1, 1]))?
            .wait()?;
        Ok::<_, crate::Error>(largest(
            density
                .values()
                .iter()
                .map(|density| (density - 1.0).abs() / 1e-3),
        ))
    };
    let undamped = reflection(None)?;
    let damped = reflection(Some(40.0))?;
    trial.citing(OUR_BOUND).near(
        "echo of a sponge of 40 cells, over the pulse",
        damped,
        0.0,
        0.01,
    );
    trial.holds_for(
        "a bare outlet sends back more than half",
        &[undamped],
        undamped > 0.5,
    );
    Ok(())
}
