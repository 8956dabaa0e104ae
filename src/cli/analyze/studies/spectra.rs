//! Spectra, and the transport coefficients that follow from them.

use std::f64::consts::{PI, TAU};

use glam::DVec3;

use super::{Setup, Study, Table, chart, line, yardstick};
use crate::analysis::{Complex, LinearScheme, critical_mach, direction};
use crate::output::{Axis, Chart, Line, Stroke, padded};

const POINTS: u32 = 128;
/// The cells in the wave that is turned through the angles.
const TURNED_WAVE: f64 = 16.0;
/// A mode that decays faster than this is wiped out, and has no phase to speak of.
const WIPED_OUT: f64 = -6.0;

fn wave_numbers() -> Vec<f64> {
    (1..=POINTS)
        .map(|index| PI * f64::from(index) / f64::from(POINTS))
        .collect()
}

/// With one model each wave has a colour, and with several each model.
fn wave_line(
    setup: &Setup,
    (model, label): (usize, &str),
    (wave, name): (usize, &str),
    points: impl IntoIterator<Item = [f64; 2]>,
) -> Line {
    match setup.models.len() {
        1 => line(name, wave, points),
        _ => Line {
            stroke: if name.starts_with("shear") {
                Stroke::Solid
            } else {
                Stroke::Dashed
            },
            ..line(
                &if wave < 2 {
                    format!("{label}: {}", name.split(' ').next().unwrap_or(name))
                } else {
                    String::new()
                },
                model,
                points,
            )
        },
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
                    .filter(|omega| omega.im > WIPED_OUT)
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
                    (index, label),
                    (wave, name),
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
                .filter(|omega| omega.im > WIPED_OUT);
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
    let drift = setup.velocity.dot(setup.normal);
    let sound = setup.first().level.model.sound_speed_squared().sqrt();
    charts[0].lines.push(yardstick(
        "Navier-Stokes",
        [
            [PI, PI * (drift - sound)],
            [0.0; 2],
            [PI, PI * drift],
            [0.0; 2],
            [PI, PI * (drift + sound)],
        ],
    ));
    charts[1]
        .lines
        .push(yardstick("Navier-Stokes", [[0.0, -1.0], [PI, -1.0]]));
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

/// Each over what it should be. The Galilean factor needs a flow along the wave.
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
    let drift = Some(k.dot(scheme.velocity))
        .filter(|drift| drift.abs() > 1e-6 * k.length())
        .unwrap_or(f64::NAN);
    let sound = (downstream.re - upstream.re)
        / (2.0 * k.length() * scheme.model.sound_speed_squared().sqrt());
    [
        viscosity(shear, 1),
        viscosity(downstream, 0),
        viscosity(upstream, 0),
        sound,
        shear.re / drift,
    ]
}

pub(super) fn transport(setup: &Setup) -> Study {
    let ks = &wave_numbers()[..POINTS as usize / 2];
    let titles = [
        format!("waves along {}", setup.vector(setup.normal)),
        format!("waves of {TURNED_WAVE} cells, by their angle to x"),
    ];
    let table = |name, title: &String, first| {
        Table::new(
            name,
            format!("Over their exact values, for {title}"),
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
    let across = [
        Axis::named(format!("k, for {}", titles[0])),
        Axis::named(format!("degrees, for {}", titles[1])),
    ];
    let mut charts: Vec<Chart> = across
        .iter()
        .flat_map(|across| {
            names.map(|name| {
                chart(
                    across.clone(),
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
        let turned = |degrees: f64| {
            let normal = direction(degrees, 0.0);
            let k = TAU / TURNED_WAVE;
            (
                degrees,
                coefficients(
                    &scheme,
                    k * normal,
                    &scheme.modes_along(normal, &[k])[0].waves,
                ),
            )
        };
        let angles = (1..=if setup.first().level.model.analysed_axes() > 1 {
            48
        } else {
            0
        })
            .map(|step| 3.75 * f64::from(step));
        for ((table, charts), rows) in tables
            .iter_mut()
            .zip(charts.chunks_mut(names.len()))
            .zip([by_k.collect::<Vec<_>>(), angles.map(turned).collect()])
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
        // One wild model must not flatten the others.
        chart.axes[1].range = Some(padded(
            points.map(|point| point[1].clamp(-2.0, 4.0)).chain([1.0]),
            0.08,
        ));
        chart
            .lines
            .push(yardstick("exact", ends.map(|end| [end, 1.0])));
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
        "The discrete-velocity equation, for waves along {}: phase speed, and viscosity over the exact one",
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
        "The Mach number above which even that is unstable",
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
            for &row in rows.iter() {
                table.add(&[label, name], row);
            }
            for (chart, column) in charts.iter_mut().zip(1..) {
                chart.lines.push(wave_line(
                    setup,
                    (index, label),
                    (wave, name),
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
