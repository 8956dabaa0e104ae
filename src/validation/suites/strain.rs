//! The local strain rate against the spectral derivative of the velocity.

use super::relative_error;
use crate::case::CaseBuilder;
use crate::domain::Decomposition;
use crate::error::Result;
use crate::physics::{Field, tensor_components};
use crate::simulation::fourier::FourierModes;
use crate::validation::source::{INDEPENDENT, Source};
use crate::validation::trial::{Plot, Trial};

/// The relative L2 error of the strain rate, over all nine components.
fn error(trial: &Trial<'_>, cells: f64) -> Result<f64> {
    let builder = CaseBuilder::from_toml(include_str!("../../../cases/validation/strain.toml"))?;
    let dx = 16.0 / cells;
    let mut simulation = trial.start(builder.set("domain.dx", dx).set("run.dt", dx * dx))?;
    simulation.advance(simulation.case().steps().unwrap_or(0))?;
    let velocity = simulation.field(Field::Velocity)?;
    let local = simulation.field(Field::StrainRate)?;
    let decomposition = Decomposition::single_rank(velocity.region());
    let waves = (0..3).map(|component| {
        FourierModes::of(
            &decomposition,
            velocity.values().iter().skip(component).step_by(3).copied(),
        )
    });
    let waves = waves.collect::<Result<Vec<_>>>()?;
    let mut pairs = Vec::new();
    for (component, &[a, b]) in tensor_components(3).iter().enumerate() {
        let exact = waves[a]
            .derivative(b)?
            .into_iter()
            .zip(waves[b].derivative(a)?)
            .map(|(ab, ba)| (ab + ba) / (2.0 * dx));
        let weight = if a == b {
            1.0
        } else {
            std::f64::consts::SQRT_2
        };
        pairs.extend(
            local
                .values()
                .chunks(6)
                .zip(exact)
                .map(|(ours, exact)| (weight * ours[component], weight * exact)),
        );
    }
    Ok(relative_error(pairs.into_iter()))
}

pub(super) fn measure(trial: &mut Trial<'_>) -> Result<()> {
    let ours = [[16.0, error(trial, 16.0)?], [32.0, error(trial, 32.0)?]];
    let expected = [[16.0, 0.0432], [32.0, 0.0103]];
    for ([cells, error], [_, expected]) in ours.into_iter().zip(expected) {
        trial
            .citing(INDEPENDENT)
            .within(format!("error on {cells}³"), error, expected, 0.1);
    }
    trial
        .citing(Source::exact("second order, after Zhang et al. (2018)"))
        .between("order", (ours[0][1] / ours[1][1]).log2(), 1.9, 2.2);
    trial.plots.push(
        Plot::new(
            "Error of the local strain rate",
            "cells",
            "relative L2 error",
        )
        .logarithmic()
        .measured("mrt", ours)
        .expected(INDEPENDENT, expected),
    );
    Ok(())
}
