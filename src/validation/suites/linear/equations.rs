//! Equivalent equations. Here τ is the relaxation time minus 1/2.

use std::f64::consts::TAU;

use glam::DVec3;

use super::{BGK, Model, RECURSIVE, WISSOCQ, along_x, builder, name, scheme};
use crate::analysis::{Equations, LinearScheme};
use crate::case::Case;
use crate::error::Result;
use crate::validation::source::INDEPENDENT;
use crate::validation::suites::largest;
use crate::validation::trial::Trial;

const U: f64 = 0.23;

fn case_at_temperature(lattice: &str, model: Model, theta: f64, tau: f64) -> Result<Case> {
    builder(lattice, model, theta * tau / 3.0)
        .set("model.temperature_ratio", theta)
        .build()
}

/// Checks the coefficient of each power of 1/τ in the errors of BGK on D1Q3.
fn d1q3_errors(trial: &mut Trial<'_>) -> Result<()> {
    let u = U;
    let t = 0.8;
    let errors = Equations::errors(
        &case_at_temperature("D1Q3", BGK, t, 0.1)?,
        u * DVec3::X,
        DVec3::X,
    )?;
    let x = [u.powi(3) + (t - 1.0) * u, 3.0 * u * u + t - 1.0];
    let c1 = [
        -(3.0 * u.powi(4) + (4.0 * t - 3.0) * u * u + t * t / 9.0 - t / 3.0),
        -(10.0 * u.powi(3) + (2.0 * t - 4.0) * u),
    ];
    let n1 = [
        (9.0 * u.powi(4) + (18.0 * t - 9.0) * u * u + t * t - 3.0 * t) / 54.0,
        (6.0 * u.powi(3) + (2.0 * t - 3.0) * u) / 9.0,
    ];
    // The columns are the order, the equation, and the coefficients of 1 and of 1/τ².
    let rows = [
        (1, "mass", [[0.0; 2]; 2]),
        (1, "momentum", [x.map(|x| -x), [0.0; 2]]),
        (
            2,
            "mass",
            [[0.0; 2], [-x[0] / 12.0, (2.0 * t / 3.0 - x[1]) / 12.0]],
        ),
        (2, "momentum", [c1, n1]),
        (3, "mass", [[0.0; 2], c1.map(|c| c / 12.0)]),
    ];
    for (order, equation, [constant, square]) in rows {
        let expected = [constant, [0.0; 2], square, [0.0; 2], [0.0; 2]];
        // The paper's equation is for ρ u, and ours for u.
        let weights = if equation == "momentum" {
            [u, 1.0]
        } else {
            [1.0, 0.0]
        };
        let differences = errors[order - 1]
            .iter()
            .zip(expected)
            .flat_map(|(found, expected)| {
                [0, 1].map(|column| {
                    (weights[0] * found[(0, column)] + weights[1] * found[(1, column)]
                        - expected[column])
                        .abs()
                })
            });
        trial.near(
            format!("bgk on D1Q3 at θ = 0.8, largest error in E({order}) of {equation}"),
            largest(differences),
            0.0,
            1e-8,
        );
    }
    let scheme = LinearScheme::of(
        &case_at_temperature("D1Q3", BGK, 0.75, 1e-5)?.level.model,
        0.25 * DVec3::X,
    );
    let error = |k: f64| {
        (Equations::new(&scheme, DVec3::X).frequencies(k)[1]
            - scheme.modes_along(DVec3::X, &[k])[0].waves[1])
            .norm()
            / k
    };
    trial.near(
        "the order at which the series meets the spectrum",
        (error(TAU / 32.0) / error(TAU / 64.0)).log2(),
        4.0,
        0.05,
    );
    Ok(())
}

/// Checks the part of the hyperviscosity h that remains as τ goes to 0, for a shear wave and a flow
/// along x.
fn hyperviscosity(trial: &mut Trial<'_>) -> Result<()> {
    let u2 = U * U;
    let u4 = U.powi(4);
    let r = (1.5 - 2.0) / 1.5;
    let rows: [(Model, f64, f64); 11] = [
        (BGK, 0.8, 0.0),
        (("bgk", "product"), 0.8, 0.0),
        (("regularized", "quadratic"), 0.8, u2 / 12.0),
        (
            ("regularized", "product"),
            0.8,
            -(u4 + (0.8 / 3.0 - 1.0) * u2) / 8.0,
        ),
        (("recursive", "quadratic"), 0.8, u4 / 4.0),
        (RECURSIVE, 0.8, -(u4 + (0.8 - 1.0) * u2) / 8.0),
        (
            ("{type='raw-moment', s_ghost=1.5}", "quadratic"),
            1.0,
            -r * u2 / 12.0,
        ),
        (
            ("{type='hermite', s_ghost=1.5}", "product"),
            1.0,
            r * u2 * (3.0 * u2 - 2.0) / 24.0,
        ),
        (
            ("{type='central-moment', s_ghost=1.5}", "quadratic"),
            1.0,
            -r * u4 / 4.0,
        ),
        (
            ("{type='central-hermite', s_ghost=1.5}", "hermite3"),
            1.0,
            r * u4 / 8.0,
        ),
        (
            ("{type='cumulant', s_ghost=1.5}", "product"),
            1.0,
            r * u4 / 8.0,
        ),
    ];
    for (model, theta, expected) in rows {
        let [_, h] = Equations::new(
            &LinearScheme::of(
                &case_at_temperature("D2Q9", model, theta, 1e-9)?.level.model,
                U * DVec3::X,
            ),
            DVec3::X,
        )
        .viscosities()[1];
        trial.near(
            format!("{} at θ = {theta}, hyperviscosity", name(model)),
            h,
            expected,
            1e-8,
        );
    }
    let magic = 0.4;
    let errors = Equations::errors(
        &case_at_temperature("D2Q9", ("{type='trt', magic=0.4}", "quadratic"), 1.0, 0.1)?,
        U * DVec3::X,
        DVec3::X,
    )?;
    let expected = [
        -(45.0 * u4 - 18.0 * u2 + 1.0) / 9.0,
        0.0,
        (27.0 * u4 - 72.0 * magic * u2 + 8.0 * magic - 1.0) / 36.0,
        0.0,
        -2.0 / 3.0 * magic * (magic - 0.25) * u2,
    ];
    trial.near(
        "trt, largest error in E(3) of shear",
        largest(
            errors[2]
                .iter()
                .zip(expected)
                .map(|(found, expected)| (found[(2, 2)] - expected).abs()),
        ),
        0.0,
        1e-8,
    );
    Ok(())
}

pub fn measure(trial: &mut Trial<'_>) -> Result<()> {
    d1q3_errors(trial.citing(WISSOCQ))?;
    hyperviscosity(trial)?;
    let found = Equations::new(&scheme(BGK, 0.01, along_x(0.3))?, DVec3::X).viscosities();
    for (&[viscosity, _], (wave, expected)) in found.iter().zip([
        ("upstream", 1.0 - 0.135 + 0.0135),
        ("shear", 1.0 - 0.09),
        ("downstream", 1.0 - 0.135 - 0.0135),
    ]) {
        trial.near(
            format!("bgk at Mach 0.3, viscosity of a long {wave} wave"),
            viscosity / 0.01,
            expected,
            1e-8,
        );
    }
    // In this case the truncated series is far from the exact spectrum.
    let scheme = scheme(
        ("{type='trt', magic=1}", "quadratic"),
        1e-3 / 3.0,
        along_x(0.1),
    )?;
    let k = TAU / 32.0;
    let over_exact = |growth: f64| -growth / (1e-3 / 3.0 * k * k);
    trial.citing(INDEPENDENT).near(
        "trt at magic 1, viscosity from the spectrum",
        over_exact(scheme.waves([k, 0.0, 0.0])[1][1]),
        2.471,
        1e-3,
    );
    trial.near(
        "the same from the series",
        over_exact(Equations::new(&scheme, DVec3::X).frequencies(k)[1].im),
        193.7,
        0.1,
    );
    Ok(())
}
