//! Equivalent equations. Their series may be valid only for long waves, so they are always compared
//! with the exact spectrum.

use std::f64::consts::TAU;

use super::{Setup, Study, Table, chart, line};
use crate::analysis::Equations;
use crate::error::Result;
use crate::output::{Axis, Line, Stroke};

/// A coefficient below this value is rounding error of the fit.
const NOISE: f64 = 1e-9;

/// The series and the exact spectrum at one wavelength. Both viscosities are divided by the
/// viscosity of the model.
struct SeriesComparison {
    /// The wavelength in cells.
    cells: f64,
    series_viscosity: f64,
    spectrum_viscosity: f64,
    /// The difference of the two complex frequencies, divided by the wave number.
    error: f64,
}

pub(super) fn equations(setup: &Setup) -> Result<Study> {
    let title = format!(
        "Errors in ∂t U = Σ Lm ∂n^m U along n = {}. Each is τ^(m-1) Σ e_p/τ^p, \
         with τ the relaxation time minus 1/2",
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
    let title = "Im ω = -ν k² + h k⁴, where h > 0 amplifies; and the wavelength in cells at \
        which the two terms are equal";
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
    let title = "Ratio of the viscosity to the exact one, from the series and from the spectrum; \
        the error |ω series - ω|/k, and its order of convergence";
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
    let x_axis = Axis::named("cells per wavelength").logarithmic();
    let mut charts = [
        chart(x_axis.clone(), Axis::named("").within([-2.0, 4.0])),
        chart(x_axis, Axis::named("|ω series - ω|/k").logarithmic()),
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
        // The comparison uses the shear wave, or in 1D the sound wave that travels downstream.
        let compare = |cells: f64| {
            let k = TAU / cells;
            let series = equations.frequencies(k)[1];
            let exact = scheme.modes_along(setup.normal, &[k])[0].waves[1];
            SeriesComparison {
                cells,
                series_viscosity: -series.im / (viscosity * k * k),
                spectrum_viscosity: -exact.im / (viscosity * k * k),
                error: (series - exact).norm() / k,
            }
        };
        let rows: Vec<SeriesComparison> = (0..=24)
            .map(|step| compare(4.0 * 2f64.powf(f64::from(step) / 4.0)))
            .collect();
        for (before, row) in rows.iter().step_by(4).zip(rows.iter().step_by(4).skip(1)) {
            checks.add(
                &[label, scheme.wave_names()[1]],
                [
                    row.cells,
                    row.series_viscosity,
                    row.spectrum_viscosity,
                    row.error,
                    (before.error / row.error).log2(),
                ],
            );
        }
        let against_cells = |label: &str, value: fn(&SeriesComparison) -> f64| {
            line(label, index, rows.iter().map(|row| [row.cells, value(row)]))
        };
        charts[0].axes[1].name = format!(
            "viscosity of the {} wave, over the exact one",
            scheme.wave_names()[1]
        );
        charts[0].lines.extend([
            against_cells(label, |row| row.spectrum_viscosity),
            Line {
                stroke: Stroke::Dashed,
                ..against_cells("  series", |row| row.series_viscosity)
            },
        ]);
        charts[1].lines.push(against_cells(label, |row| row.error));
    }
    Ok(setup.study(
        "Equivalent equations",
        vec![errors, viscosities, checks],
        charts.into(),
    ))
}
