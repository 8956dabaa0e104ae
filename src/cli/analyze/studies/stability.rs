//! Growth maps and domains of stability.

use std::f64::consts::{PI, TAU};

use super::{Setup, Study, Table, chart, line, reference_line};
use crate::analysis::{Scan, THRESHOLD, mach_limit};
use crate::case::CaseBuilder;
use crate::output::{Axis, Chart, Shading};
use crate::text;
use crate::text::rounded;

pub(super) fn growth(setup: &Setup) -> Study {
    let dimensions = setup.first().level.model.analysed_axes();
    let max_cells = [4096, 256, 24][dimensions - 1];
    let mapped = setup.cells.map(|cells| cells.min(max_cells));
    let title = format!(
        "The fastest growth in a periodic box of {}",
        text::grid(&setup.cells[..dimensions])
    );
    let mut table = Table::new(
        "growth",
        title,
        &[
            "verdict",
            "growth",
            "e_folding_steps",
            "kx",
            "ky",
            "kz",
            "unstable_share",
        ],
    );
    let mut charts = Vec::new();
    for (index, label, scheme) in setup.schemes() {
        let peaks = scheme.growths(Scan::Box(mapped));
        // A box that is larger than the map is sampled at the resolution of the map. The search
        // then continues around the samples that grow fastest.
        let worst = if mapped == setup.cells {
            peaks
                .iter()
                .copied()
                .max_by(|a, b| a.growth.total_cmp(&b.growth))
                .unwrap_or(peaks[0])
        } else {
            scheme.search_peak(setup.cells, &[[max_cells; 3]])
        };
        let is_unstable = worst.growth > THRESHOLD;
        let unstable_fraction =
            peaks.iter().filter(|peak| peak.growth > THRESHOLD).count() as f64 / peaks.len() as f64;
        let found = [worst.growth.recip(), worst.k.x, worst.k.y, worst.k.z]
            .map(|value| if is_unstable { value } else { f64::NAN });
        table.add(
            &[label, if is_unstable { "unstable" } else { "stable" }],
            [if is_unstable { worst.growth } else { 0.0 }]
                .into_iter()
                .chain(found)
                .chain([unstable_fraction]),
        );
        if dimensions == 1 {
            charts.resize(1, chart(Axis::named("k"), Axis::named("the highest Im ω")));
            charts[0].lines.push(line(
                label,
                index,
                peaks.iter().map(|peak| [peak.k.x, peak.growth]),
            ));
            continue;
        }
        // The map shows the half plane ky ≥ 0. Each point has the highest growth rate over all kz.
        let [nx, ny, _] = mapped;
        let mut values = vec![f64::NAN; mapped[0] * (mapped[1] / 2 + 1)];
        for (k, growth) in peaks
            .iter()
            .filter(|peak| peak.growth > THRESHOLD)
            .flat_map(|peak| [(peak.k, peak.growth), (-peak.k, peak.growth)])
        {
            let [a, b] =
                [(k.x, nx), (k.y, ny)].map(|(k, cells)| (k / TAU * cells as f64).round() as i64);
            if b >= 0 {
                let value = &mut values
                    [(a + (nx as i64 - 1) / 2).rem_euclid(nx as i64) as usize + nx * b as usize];
                *value = value.max(growth.log10());
            }
        }
        let verdict = if is_unstable {
            format!("e-folding in {} steps", rounded(worst.growth.recip(), 3))
        } else {
            "stable".to_owned()
        };
        let axes = [
            Axis::named("kx").within([-PI, PI]),
            Axis::named(format!("ky      {label}: {verdict}")).within([0.0, PI]),
        ];
        let name = format!(
            "log10 Im ω{}; blank is stable",
            if dimensions == 3 { ", any kz" } else { "" }
        );
        charts.push(Chart {
            axes,
            lines: Vec::new(),
            shading: Some(Shading {
                name,
                columns: nx,
                values,
                range: [-9.0, -1.0],
            }),
        });
    }
    Study {
        chart_size: [640, 320],
        ..setup.study("Growth", vec![table], charts)
    }
}

/// Finds the highest stable Mach number of each model for each of `values`, which `vary` sets in
/// the case. The limit is NaN where a model refuses a value.
fn limits(
    setup: &Setup,
    name: &'static str,
    column: &'static str,
    x_axis: Axis,
    values: &[f64],
    vary: impl Fn(CaseBuilder, f64) -> CaseBuilder,
) -> Study {
    let waves = match setup.limit_scan {
        Scan::Box(cells) => format!(
            "the waves of a box of {}",
            text::grid(&cells[..setup.first().dimensions()])
        ),
        Scan::Parallel(step) => format!("waves along the flow, every {step} in k"),
    };
    let title = format!(
        "The highest stable Mach number, over {} flow directions and {waves}; \
         more waves may lower it",
        setup.limit_directions.len()
    );
    let mut table = Table::new(name, title, &[column, "mach"]);
    let mut chart = chart(
        x_axis,
        Axis::named("the highest stable Mach number").within([0.0, 1.05]),
    );
    for (index, (label, case)) in setup.models.iter().enumerate() {
        let limit = |&value: &f64| {
            [
                value,
                vary(case.model_only(), value)
                    .build()
                    .map_or(f64::NAN, |case| {
                        mach_limit(&case.level.model, &setup.limit_directions, setup.limit_scan)
                    }),
            ]
        };
        let points: Vec<[f64; 2]> = values.iter().map(limit).collect();
        for &point in &points {
            table.add(&[label], point);
        }
        chart.lines.push(line(label, index, points));
    }
    let title = format!(
        "Stability on {}, for {waves}",
        setup.first().level.model.lattice.name
    );
    Study {
        title,
        tables: vec![table],
        charts: vec![chart],
        chart_size: [720, 400],
    }
}

pub(super) fn domain(setup: &Setup) -> Study {
    let mut viscosities = vec![
        1e-5,
        1e-4,
        1e-3,
        1e-2,
        1e-1,
        setup.first().level.model.viscosity,
    ];
    viscosities.sort_by(f64::total_cmp);
    viscosities.dedup();
    let mut study = limits(
        setup,
        "domain",
        "viscosity",
        Axis::named("ν").logarithmic(),
        &viscosities,
        CaseBuilder::viscosity,
    );
    let ends = [viscosities[0], viscosities[viscosities.len() - 1]];
    let limit = reference_line(
        "√3 - 1, for any grid",
        ends.map(|viscosity| [viscosity, 3f64.sqrt() - 1.0]),
    );
    if setup.first().level.model.lattice.is_standard() {
        study.charts[0].lines.push(limit);
    }
    study
}

pub(super) fn temperature(setup: &Setup) -> Study {
    let key = if setup.first().level.model.is_gas() {
        "fluid.temperature"
    } else {
        "model.temperature_ratio"
    };
    let vary =
        |builder: CaseBuilder, ratio: f64| builder.unset("model.smagorinsky").set(key, ratio);
    let mut study = limits(
        setup,
        "temperature",
        "temperature_ratio",
        Axis::named("θ"),
        &[0.5, 0.75, 0.9, 1.0, 1.1, 1.25, 1.5],
        vary,
    );
    study.title += &format!(", ν = {}", rounded(setup.first().level.model.viscosity, 3));
    study
}
