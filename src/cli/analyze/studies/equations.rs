//! Equivalent equations, always beside the spectrum, since their series may fail early.

use std::f64::consts::TAU;

use super::{Setup, Study, Table, chart, line};
use crate::analysis::Equations;
use crate::error::Result;
use crate::output::{Axis, Line, Stroke};

/// Below this, a coefficient is the rounding of the fit.
const NOISE: f64 = 1e-9;

pub(super) fn equations(setup: &Setup) -> Result<Study> {
    let title = format!(
        "Errors in ∂t U = Σ Lm ∂n^m U along n = {}. Each is τ^(m-1) Σ e_p/τ^p, with τ the relaxation time less 1/2",
        setup.vector(setup.normal)
    );
    let mut errors = Table::new(
        "equations",
        title,
        &[
            "equation",
            "derivative_of",
            "m",
            "consistency",
            "numerical",
            "e_0",
            "e_1",
            "e_2",
            "e_3",
            "e_4",
        ],
    );
    let title = "Im ω = -ν k² + h k⁴, where h > 0 amplifies; and the cells in a wave at which the two terms are equal";
    let mut viscosities = Table::new(
        "hyperviscosity",
        title,
        &[
            "mode",
            "viscosity_over_exact",
            "h",
            "degenerate_below_cells",
        ],
    );
    let title = "Viscosity over the exact one, from the series and from the spectrum; |ω series - ω|/k, and the order at which that falls";
    let mut checks = Table::new(
        "series",
        title,
        &[
            "mode",
            "cells_per_wave",
            "series",
            "spectrum",
            "error",
            "order",
        ],
    );
    let across = Axis::named("cells in a wave").logarithmic();
    let mut charts = [
        chart(across.clone(), Axis::named("").within([-2.0, 4.0])),
        chart(across, Axis::named("|ω series - ω|/k").logarithmic()),
    ];
    for ((index, label, scheme), (_, case)) in setup.schemes().zip(&setup.models) {
        let equations = Equations::new(&scheme, setup.normal);
        let viscosity = case.level.model.viscosity;
        let tau = case.level.model.tau() - 0.5;
        let variables = [
            &["rho", "ux", "uy", "uz"][..=case.dimensions()],
            &["T"][..case.capabilities.has_heat.into()],
        ]
        .concat();
        for (order, powers) in (2..).zip(Equations::errors(case, setup.velocity, setup.normal)?) {
            for (row, column) in (0..variables.len())
                .flat_map(|row| (0..variables.len()).map(move |column| (row, column)))
            {
                let powers = powers.each_ref().map(|matrix| {
                    Some(matrix[(row, column)])
                        .filter(|value| value.abs() > NOISE)
                        .unwrap_or(0.0)
                });
                let terms = (0..)
                    .zip(powers)
                    .map(|(power, value)| value * tau.powi(order - 1 - power));
                if powers != [0.0; 5] {
                    let numbers = [
                        order.into(),
                        terms.clone().take(1).sum(),
                        terms.skip(1).sum(),
                    ];
                    errors.add(
                        &[label, variables[row], variables[column]],
                        numbers.into_iter().chain(powers),
                    );
                }
            }
        }
        for ((name, [found, h]), viscosity) in scheme
            .wave_names()
            .into_iter()
            .zip(equations.viscosities())
            .zip(scheme.diffusivities())
        {
            viscosities.add(
                &[label, name],
                [found / viscosity, h, TAU * (h.abs() / viscosity).sqrt()],
            );
        }
        // The shear wave, or in 1D the sound that runs downstream.
        let compare = |cells: f64| {
            let k = TAU / cells;
            let series = equations.frequencies(k)[1];
            let exact = scheme.modes_along(setup.normal, &[k])[0].waves[1];
            [
                cells,
                -series.im / (viscosity * k * k),
                -exact.im / (viscosity * k * k),
                (series - exact).norm() / k,
            ]
        };
        let rows: Vec<[f64; 4]> = (0..=24)
            .map(|step| compare(4.0 * 2f64.powf(f64::from(step) / 4.0)))
            .collect();
        for (before, row) in rows.iter().step_by(4).zip(rows.iter().step_by(4).skip(1)) {
            checks.add(
                &[label, scheme.wave_names()[1]],
                row.iter().copied().chain([(before[3] / row[3]).log2()]),
            );
        }
        let against_cells = |label: &str, column: usize| {
            line(label, index, rows.iter().map(|row| [row[0], row[column]]))
        };
        charts[0].axes[1].name = format!(
            "viscosity of the {} wave, over the exact one",
            scheme.wave_names()[1]
        );
        charts[0].lines.extend([
            against_cells(label, 2),
            Line {
                stroke: Stroke::Dashed,
                ..against_cells("  its series", 1)
            },
        ]);
        charts[1].lines.push(against_cells(label, 3));
    }
    Ok(setup.study(
        "Equivalent equations",
        vec![errors, viscosities, checks],
        charts.into(),
    ))
}
