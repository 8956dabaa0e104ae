//! Pairs of collisions that must give equal results, and some that must not, on populations with 5
//! % of noise.

use super::largest;
use super::node::{filled, single_cell};
use crate::case::CaseBuilder;
use crate::error::Result;
use crate::physics::Field;
use crate::simulation::{Simulation, random_number};
use crate::validation::source::{EXACT, ITSELF, Source};
use crate::validation::trial::Trial;

fn noisy(trial: &Trial<'_>, builder: CaseBuilder) -> Result<Simulation> {
    filled(trial, builder, |offset, weight| {
        weight
            * (1.0
                + 0.1 * (random_number(6, &offset.map(i64::from)) - 0.5)
                + 0.1 * f64::from(offset[0]))
    })
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    largest(a.iter().zip(b).map(|(a, b)| (a - b).abs()))
}

fn collided(trial: &Trial<'_>, builder: CaseBuilder) -> Result<Vec<f64>> {
    let mut simulation = noisy(trial, builder)?;
    simulation.advance(1)?;
    simulation.populations()
}

pub(super) fn measure(trial: &mut Trial<'_>) -> Result<()> {
    for lattice in ["D2Q9", "D3Q19", "D3Q27"] {
        families(trial, lattice)?;
    }
    orthogonal(trial)
}

fn families(trial: &mut Trial<'_>, lattice: &str) -> Result<()> {
    let tolerance = trial.by_precision(1e-13, 3e-7);
    let difference = |trial: &Trial<'_>, a: &str, b: &str| {
        let [a, b] =
            [a, b].map(|collision| collided(trial, single_cell(lattice, collision, "product")));
        a.and_then(|a| Ok(distance(&a, &b?)))
    };
    let at_shear_rate = |kind: &str| format!("{{ type = '{kind}', s_ghost = 'shear' }}");
    // The paper covers only two dimensions.
    trial.citing(if lattice == "D2Q9" {
        Source::identity("the solver itself, as in Coreixas et al. (2020)")
    } else {
        ITSELF
    });
    for kind in ["raw-moment", "hermite", "central-moment", "central-hermite"] {
        trial.near(
            format!("{lattice} {kind} at one rate is bgk"),
            difference(trial, &at_shear_rate(kind), "bgk")?,
            0.0,
            tolerance,
        );
    }
    let apart = difference(trial, &at_shear_rate("cumulant"), "bgk")?;
    trial.holds_for(
        format!("{lattice} cumulant at one rate is not bgk"),
        &[apart],
        apart > 1e-6,
    );
    trial.near(
        format!("{lattice} central-hermite is recursive"),
        difference(trial, "central-hermite", "recursive")?,
        0.0,
        tolerance,
    );
    let without_ghosts = difference(trial, "{ type = 'recursive', s_ghost = 1 }", "hermite")?;
    trial.near(
        format!("{lattice} recursive with ghost rates of 1 is hermite"),
        without_ghosts,
        0.0,
        tolerance,
    );

    trial.citing(ITSELF);
    let projected = difference(trial, "hermite", "regularized")?;
    match lattice {
        "D3Q19" => trial.holds_for(
            "D3Q19 hermite is not regularized",
            &[projected],
            projected > 1e-6,
        ),
        _ => trial.near(
            format!("{lattice} hermite is regularized"),
            projected,
            0.0,
            tolerance,
        ),
    }
    let odd_rate = 1.0 / (0.25 / (1.0 / 1.8 - 0.5) + 0.5);
    let fifth = if lattice == "D3Q27" {
        format!(", s_5 = {odd_rate}")
    } else {
        String::new()
    };
    let by_parity =
        format!("{{ type = 'raw-moment', s_ghost = 'shear', s_3 = {odd_rate}{fifth} }}");
    trial.near(
        format!("{lattice} trt is raw-moment with its odd rate"),
        difference(trial, "{ type = 'trt', magic = 0.25 }", &by_parity)?,
        0.0,
        tolerance,
    );
    Ok(())
}

fn orthogonal(trial: &mut Trial<'_>) -> Result<()> {
    let tolerance = trial.by_precision(1e-14, 3e-7);
    let cell = |collision: &str| single_cell("D3Q19", collision, "incompressible");
    trial.citing(Source::identity(
        "the solver itself, as in Zhang et al. (2018)",
    ));
    let one_rate = cell(
        "{ type = 'mrt', s_e = 'shear', s_eps = 'shear', s_q = 'shear', s_pi = 'shear', s_m = \
         'shear' }",
    );
    trial.near(
        "D3Q19 mrt at one rate is bgk",
        distance(&collided(trial, one_rate)?, &collided(trial, cell("bgk"))?),
        0.0,
        tolerance,
    );
    let strain = |formula: &str| {
        noisy(trial, cell("mrt").set("diagnostics.strain", formula))?.field(Field::StrainRate)
    };
    trial.near(
        "both strain formulas agree",
        distance(strain("moments")?.values(), strain("populations")?.values()),
        0.0,
        tolerance,
    );

    trial.citing(ITSELF);
    let with_smagorinsky = collided(trial, cell("mrt").set("model.smagorinsky", 1e-9))?;
    trial.near(
        "a vanishing Smagorinsky constant gives plain mrt",
        distance(&with_smagorinsky, &collided(trial, cell("mrt"))?),
        0.0,
        tolerance,
    );
    let acceleration = [1e-3, -2e-3, 3e-3];
    let mut forced = noisy(
        trial,
        cell("mrt")
            .set("model.forcing", "first-order")
            .set("fluid.acceleration", acceleration),
    )?;
    let accelerated: Vec<f64> = forced
        .field(Field::Velocity)?
        .values()
        .iter()
        .zip(acceleration)
        .map(|(u, a)| u + a)
        .collect();
    forced.advance(1)?;
    trial.citing(EXACT).near(
        "the first-order force adds a to j",
        distance(forced.field(Field::Velocity)?.values(), &accelerated),
        0.0,
        tolerance,
    );
    Ok(())
}
