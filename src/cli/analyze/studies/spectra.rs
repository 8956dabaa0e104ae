//! Spectra, and the transport coefficients that follow from them.

use std::f64::consts::{PI, TAU};

use glam::DVec3;

use super::{Setup, Study, Table, chart, line, reference_line};
use crate::analysis::{Complex, LinearScheme, critical_mach, direction};
use crate::output::{Axis, Chart, Line, Stroke, padded};

const POINTS: u32 = 128;
/// The wavelength, in cells, at which the transport coefficients are found for each angle.
const ROTATED_WAVELENGTH: f64 = 16.0;
/// A mode with a lower Im ω vanishes almost in one step, so its phase has no meaning.
const MIN_GROWTH_RATE: f64 = -6.0;

fn wave_numbers() -> Vec<f64> {
    (1..=POINTS)
        .map(|index| PI * f64::from(index) / f64::from(POINTS))
        .collect()
}

/// The curve of one wave of one model. With a single model, the colour identifies the wave. With
/// several models, the colour identifies the model.
fn wave_line(
    setup: &Setup,
    model: usize,
    wave: usize,
    name: &str,
    points: impl IntoIterator<Item = [f64; 2]>,
) -> Line {
    if setup.models.len() == 1 {
        return line(name, wave, points);
    }
    let stroke = if name.starts_with("shear") {
        Stroke::Solid
    } else {
        Stroke::Dashed
    };
    // Only the first two waves of each model appear in the legend.
    let legend = if wave < 2 {
        let (label, _) = &setup.models[model];
        format!("{label}: {}", name.split(' ').next().unwrap_or(name))
    } else {
        String::new()
    };
    Line {
        stroke,
        ..line(&legend, model, points)
    }
}

pub(super) fn spectrum(setup: &Setup) -> Study {
    let ks = wave_numbers();
    let viscosity = setup.first().level.model.viscosity;
    let title = format!(
        "ω of waves along {}; Im ω > 0 grows",
        setup.vector(setup.normal)
    );
    let mut table =
        Table::new("spectrum", title, &["mode", "k", "re_omega", "im_omega"]).showing(32);
    let mut charts = ["Re ω", "Im ω, over ν k²"]
        .map(|name| chart(Axis::named("k").within([0.0, PI]), Axis::named(name)));
    for (index, label, scheme) in setup.schemes() {
        let modes = scheme.modes_along(setup.normal, &ks);
        let others = || {
            ks.iter().zip(&modes).flat_map(|(&k, modes)| {
                modes
                    .others
                    .iter()
                    .filter(|omega| omega.im > MIN_GROWTH_RATE)
                    .map(move |&omega| (k, omega))
            })
        };
        let parts: [&dyn Fn((f64, Complex)) -> [f64; 2]; 2] =
            [&|(k, omega)| [k, omega.re], &|(k, omega)| {
                [k, omega.im / (viscosity * k * k)]
            }];
        for (chart, part) in charts.iter_mut().zip(parts) {
            let color = (setup.models.len() > 1).then_some(index);
            chart.lines.push(Line {
                color,
                stroke: Stroke::Dots,
                ..line(
                    if index == 0 { "other modes" } else { "" },
                    0,
                    others().map(part),
                )
            });
            for (wave, name) in scheme.wave_names().into_iter().enumerate() {
                chart.lines.push(wave_line(
                    setup,
                    index,
                    wave,
                    name,
                    ks.iter()
                        .zip(&modes)
                        .map(|(&k, modes)| part((k, modes.waves[wave]))),
                ));
            }
        }
        for (wave, name) in scheme.wave_names().into_iter().enumerate() {
            for (&k, modes) in ks.iter().zip(&modes) {
                table.add(
                    &[label, name],
                    [k, modes.waves[wave].re, modes.waves[wave].im],
                )
            }
        }
        for (&k, modes) in ks.iter().zip(&modes) {
            let slowest = modes
                .others
                .iter()
                .max_by(|a, b| a.im.total_cmp(&b.im))
                .filter(|omega| omega.im > MIN_GROWTH_RATE);
            table.add(
                &[label, "least damped other"],
                [
                    k,
                    slowest.map_or(f64::NAN, |omega| omega.re),
                    slowest.map_or(f64::NAN, |omega| omega.im),
                ],
            );
        }
    }
    let advection = setup.velocity.dot(setup.normal);
    let sound = setup.first().level.model.sound_speed_squared().sqrt();
    charts[0].lines.push(reference_line(
        "Navier-Stokes",
        [
            [PI, PI * (advection - sound)],
            [0.0; 2],
            [PI, PI * advection],
            [0.0; 2],
            [PI, PI * (advection + sound)],
        ],
    ));
    charts[1]
        .lines
        .push(reference_line("Navier-Stokes", [[0.0, -1.0], [PI, -1.0]]));
    charts[1].axes[1].range = Some([-4.0, 2.0]);
    setup.study("Spectrum", vec![table], charts.into())
}

const COEFFICIENTS: [&str; 5] = [
    "shear_viscosity",
    "downstream_viscosity",
    "upstream_viscosity",
    "sound_speed",
    "galilean_factor",
];

/// The values of [`COEFFICIENTS`], each divided by its exact value. The Galilean factor is NaN
/// unless the flow has a component along the wave vector.
fn coefficients(scheme: &LinearScheme, k: DVec3, waves: &[Complex]) -> [f64; 5] {
    let upstream = waves[0];
    let downstream = waves[waves.len() - 1];
    let shear = if scheme.model.lattice.dimensions > 1 {
        waves[1]
    } else {
        Complex::new(f64::NAN, f64::NAN)
    };
    let viscosity = |omega: Complex, wave: usize| {
        -omega.im / (scheme.diffusivities()[wave] * k.length_squared())
    };
    let advection = Some(k.dot(scheme.velocity))
        .filter(|advection| advection.abs() > 1e-6 * k.length())
        .unwrap_or(f64::NAN);
    let sound = (downstream.re - upstream.re)
        / (2.0 * k.length() * scheme.model.sound_speed_squared().sqrt());
    [
        viscosity(shear, 1),
        viscosity(downstream, 0),
        viscosity(upstream, 0),
        sound,
        shear.re / advection,
    ]
}

pub(super) fn transport(setup: &Setup) -> Study {
    let ks = &wave_numbers()[..POINTS as usize / 2];
    let titles = [
        format!("waves along {}", setup.vector(setup.normal)),
        format!("waves of {ROTATED_WAVELENGTH} cells, by their angle to x"),
    ];
    let table = |name, title: &String, first| {
        Table::new(
            name,
            format!("Transport coefficients divided by their exact values, for {title}"),
            &[&[first], &COEFFICIENTS[..]].concat(),
        )
        .showing(8)
    };
    let mut tables = vec![
        table("transport", &titles[0], "k"),
        table("transport_by_angle", &titles[1], "angle"),
    ];
    let names = [
        "shear viscosity",
        "viscosity of sound, downstream",
        "sound speed",
        "Galilean factor",
    ];
    let x_axis = [
        Axis::named(format!("k, for {}", titles[0])),
        Axis::named(format!("degrees, for {}", titles[1])),
    ];
    let mut charts: Vec<Chart> = x_axis
        .iter()
        .flat_map(|x_axis| {
            names.map(|name| {
                chart(
                    x_axis.clone(),
                    Axis::named(format!("{name}, over the exact one")),
                )
            })
        })
        .collect();
    for (index, label, scheme) in setup.schemes() {
        let by_k = ks
            .iter()
            .zip(scheme.modes_along(setup.normal, ks))
            .map(|(&k, modes)| (k, coefficients(&scheme, k * setup.normal, &modes.waves)));
        let at_angle = |degrees: f64| {
            let normal = direction(degrees, 0.0);
            let k = TAU / ROTATED_WAVELENGTH;
            (
                degrees,
                coefficients(
                    &scheme,
                    k * normal,
                    &scheme.modes_along(normal, &[k])[0].waves,
                ),
            )
        };
        let has_angles = setup.first().level.model.analysed_axes() > 1;
        let angle_count = if has_angles { 48 } else { 0 };
        let angles = (1..=angle_count).map(|step| 3.75 * f64::from(step));
        for ((table, charts), rows) in tables
            .iter_mut()
            .zip(charts.chunks_mut(names.len()))
            .zip([by_k.collect::<Vec<_>>(), angles.map(at_angle).collect()])
        {
            for (at, values) in rows.iter() {
                table.add(&[label], [*at].into_iter().chain(*values));
            }
            for (chart, column) in charts.iter_mut().zip([0, 1, 3, 4]) {
                chart.lines.push(line(
                    label,
                    index,
                    rows.iter().map(|(at, values)| [*at, values[column]]),
                ));
            }
        }
    }
    charts.retain(|chart| {
        chart
            .lines
            .iter()
            .flat_map(|line| &line.points)
            .any(|point| point[1].is_finite())
    });
    for chart in &mut charts {
        let points = chart.lines.iter().flat_map(|line| &line.points);
        let ends = padded(points.clone().map(|point| point[0]), 0.0);
        // The range is limited, so that one model with extreme values does not flatten the curves
        // of the others.
        chart.axes[1].range = Some(padded(
            points.map(|point| point[1].clamp(-2.0, 4.0)).chain([1.0]),
            0.08,
        ));
        chart
            .lines
            .push(reference_line("exact", ends.map(|end| [end, 1.0])));
    }
    tables.retain(|table| !table.rows.is_empty());
    Study {
        chart_size: [720, 150],
        ..setup.study("Transport", tables, charts)
    }
}

pub(super) fn continuous(setup: &Setup) -> Study {
    let ks: Vec<f64> = (1..=96)
        .map(|index| 5e-4 * 10f64.powf(f64::from(index) / 32.0))
        .collect();
    let title = format!(
        "The discrete-velocity equation, for waves along {}: phase speed, \
         and viscosity over the exact one",
        setup.vector(setup.normal)
    );
    let mut table = Table::new(
        "continuous",
        title,
        &["mode", "k_tau", "speed", "viscosity"],
    )
    .showing(18);
    let mut limits = Table::new(
        "critical_mach",
        "The Mach number above which the discrete-velocity equation is unstable",
        &["mach"],
    );
    let mut charts = ["phase speed", "viscosity, over the exact one"]
        .map(|name| chart(Axis::named("k τ").logarithmic(), Axis::named(name)));
    for (index, label, scheme) in setup.schemes() {
        let modes = scheme.continuous_modes(setup.normal, &ks);
        for (wave, name) in scheme.wave_names().into_iter().enumerate() {
            let row = |(&k, modes): (&f64, &crate::analysis::Modes)| {
                [
                    k,
                    modes.waves[wave].re / k,
                    -modes.waves[wave].im / (scheme.model.pressure_over_density() * k * k),
                ]
            };
            let rows: Vec<[f64; 3]> = ks.iter().zip(&modes).map(row).collect();
            for &row in &rows {
                table.add(&[label, name], row);
            }
            for (chart, column) in charts.iter_mut().zip(1..) {
                chart.lines.push(wave_line(
                    setup,
                    index,
                    wave,
                    name,
                    rows.iter().map(|row| [row[0], row[column]]),
                ));
            }
        }
        limits.add(&[label], [critical_mach(&scheme.model)]);
    }
    setup.study(
        "Discrete-velocity equation",
        vec![table, limits],
        charts.into(),
    )
}
