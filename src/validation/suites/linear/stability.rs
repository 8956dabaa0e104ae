//! Limits of stability, and single unstable waves.

use std::f64::consts::{PI, TAU};

use glam::DVec3;

use super::{BGK, Model, RECURSIVE, along_x, builder, name, scheme};
use crate::analysis::{LinearScheme, Scan, critical_mach, direction, flow_directions, mach_limit};
use crate::error::Result;
use crate::validation::source::{EXACT, INDEPENDENT, ITSELF};
use crate::validation::suites::{COREIXAS, largest};
use crate::validation::trial::{Plot, Trial};

const BOX: Scan = Scan::Box([32, 32, 1]);

pub fn domains(trial: &mut Trial<'_>) -> Result<()> {
    let table: [(Model, [f64; 5]); 7] = [
        (BGK, [0.681, 0.396, 0.228, 0.183, 0.183]),
        (("bgk", "product"), [0.732, 0.675, 0.365, 0.273, 0.272]),
        (
            ("regularized", "quadratic"),
            [0.722, 0.330, 0.110, 0.034, 0.010],
        ),
        (
            ("raw-moment", "product"),
            [0.732, 0.421, 0.032, 0.005, 0.001],
        ),
        (("hermite", "product"), [0.732, 0.421, 0.111, 0.034, 0.010]),
        (
            ("central-moment", "product"),
            [0.732, 0.421, 0.034, 0.006, 0.001],
        ),
        (RECURSIVE, [0.732, 0.723, 0.633, 0.473, 0.339]),
    ];
    let mut plot = Plot::new("The highest stable Mach number on 32²", "log10 ν", "Mach");
    trial.citing(INDEPENDENT);
    for (model, limits) in table {
        let mut found = Vec::new();
        for (power, expected) in (1..).zip(limits) {
            let limit = mach_limit(
                &builder("D2Q9", model, 10f64.powi(-power))
                    .build()?
                    .level
                    .model,
                &flow_directions(2, 4),
                BOX,
            );
            trial.near(
                format!("{}, Mach limit at ν = 1e-{power}", name(model)),
                limit,
                expected,
                0.003,
            );
            found.push([-f64::from(power), limit]);
        }
        plot = plot.measured(name(model), found).expected(
            "",
            (1..)
                .zip(limits)
                .map(|(power, limit)| [-f64::from(power), limit]),
        );
    }
    trial.plots.push(plot);
    trial.citing(COREIXAS);
    for equilibrium in ["quadratic", "hermite3", "product"] {
        let limit = critical_mach(
            &builder("D2Q9", ("bgk", equilibrium), 0.1)
                .build()?
                .level
                .model,
        );
        trial.near(
            format!("{equilibrium}, critical Mach number of the discrete-velocity equation"),
            limit,
            3f64.sqrt() - 1.0,
            0.001,
        );
    }
    Ok(())
}

pub fn waves(trial: &mut Trial<'_>) -> Result<()> {
    trial.citing(EXACT);
    for model in [
        BGK,
        RECURSIVE,
        ("{type='cumulant', s_ghost='shear'}", "product"),
        ("cumulant", "product"),
    ] {
        trial.near(
            format!("{} at rest, the highest growth", name(model)),
            scheme(model, 1e-6, DVec3::ZERO)?.peak(BOX).growth,
            0.0,
            1e-12,
        );
    }
    for lattice in ["D2Q9", "D3Q19", "D3Q27"] {
        let velocity = DVec3::new(0.13, -0.07, if lattice == "D2Q9" { 0.0 } else { 0.1 });
        let [cumulant, hermite] = ["cumulant", "central-hermite"].map(|collision| {
            let rates = builder(lattice, (collision, "product"), 0.01)
                .set("model.collision.s_bulk", 1.3)
                .set("model.collision.s_3", 1.2);
            rates
                .set("model.collision.s_4", 1.4)
                .build()
                .map(|case| LinearScheme::of(&case.level.model, velocity).matrix(DVec3::ZERO))
        });
        let difference = largest((cumulant? - hermite?).iter().map(|entry| entry.norm()));
        trial.citing(ITSELF).near(
            format!("{lattice}, between the Jacobians of cumulant and central-hermite"),
            difference,
            0.0,
            1e-13,
        );
    }
    narrow_instability(trial)?;
    onset(trial)
}

/// At Mach 0.1 BGK has a small unstable region of wave vectors, which a box of 128 cells misses.
fn narrow_instability(trial: &mut Trial<'_>) -> Result<()> {
    let scheme = scheme(BGK, 1e-5, along_x(0.1))?;
    let peak = scheme.peak(Scan::Box([256, 256, 1]));
    trial.citing(INDEPENDENT).near(
        "bgk at Mach 0.1, growth on 256²",
        peak.growth,
        1.7333e-3,
        1e-7,
    );
    trial.holds(
        "that is of the modes (±2, 85)",
        (peak.k.abs() * 256.0 / TAU).round() == DVec3::new(2.0, 85.0, 0.0),
    );
    trial.holds(
        "128² has no unstable mode",
        scheme.peak(Scan::Box([128, 128, 1])).growth < 1e-10,
    );
    Ok(())
}

/// The onset of instability in the incompressible model at s = 1.99, with waves along the flow.
fn onset(trial: &mut Trial<'_>) -> Result<()> {
    let growth = |collision: &'static str, speed: f64| {
        let at = |step: i32| {
            Ok(scheme(
                (collision, "incompressible"),
                (1.0 / 1.99 - 0.5) / 3.0,
                speed * direction(1.5 * f64::from(step), 0.0),
            )?
            .peak(Scan::Parallel(PI / 400.0))
            .growth)
        };
        (0..=30)
            .map(at)
            .collect::<Result<Vec<f64>>>()
            .map(|growths| largest(growths.into_iter()))
    };
    trial
        .citing(INDEPENDENT)
        .holds("bgk is stable at V = 0.08", growth("bgk", 0.08)? < 1e-10);
    // The unstable band is a few samples wide, so any sampled peak is a lower bound.
    let unstable = growth("bgk", 0.09)?.exp_m1();
    trial.holds_for(
        "bgk at V = 0.09 has |z| - 1 of 0.0036 or more",
        &[unstable],
        unstable >= 0.0036,
    );
    trial.holds(
        "mrt is stable at V = 0.19",
        growth("{type='mrt', s_e=1.63, s_eps=1.14, s_q=1.92}", 0.19)? < 1e-10,
    );

    Ok(())
}
