//! The thermal models with tabulated equilibria. Their temperature is given as the internal energy
//! e.

use std::f64::consts::TAU;

use glam::DVec3;

use super::{Wave, dimensions_of, row, values, with_fixed_ends, with_velocity};
use crate::analysis::{Complex, LinearScheme};
use crate::case::CaseBuilder;
use crate::error::Result;
use crate::lattice::Author;
use crate::physics::Field;
use crate::validation::source::{EXACT, INDEPENDENT};
use crate::validation::suites::largest;
use crate::validation::trial::Trial;

/// A tabulated model at one internal energy.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Gas {
    pub lattice: &'static str,
    equilibrium: &'static str,
    energy: f64,
}

impl Gas {
    pub const fn new(lattice: &'static str, equilibrium: &'static str, energy: f64) -> Self {
        Self {
            lattice,
            equilibrium,
            energy,
        }
    }
}

const SETS: [Gas; 10] = [
    Gas::new("1D5V", "chen", 0.25),
    Gas::new("2D16V", "chen", 0.5),
    Gas::new("2D16V", "chen-stable", 0.5),
    Gas::new("3D40V", "chen", 1.0),
    Gas::new("D1Q5", "qian", 0.25),
    Gas::new("D2Q13", "qian", 0.5),
    Gas::new("D3Q21", "qian", 0.55),
    Gas::new("D3Q25", "qian", 0.55),
    Gas::new("W2D29", "watari", 1.0),
    Gas::new("W3D77", "watari", 1.5),
];

/// A periodic row of `cells` with this gas, at the relaxation time `tau`.
pub(super) fn gas(set: Gas, cells: usize, tau: f64) -> CaseBuilder {
    let constant = 2.0 / dimensions_of(set.lattice) as f64;
    row(set.lattice, cells)
        .equilibrium(set.equilibrium)
        .set("fluid.gas_constant", constant)
        .set("fluid.temperature", set.energy)
        .viscosity(constant * set.energy * (tau - 0.5))
}

/// The largest error among the moments that the Navier-Stokes-Fourier equations need. Qian's models
/// are checked only for the moments of the Euler equations.
fn moment_error(set: Gas) -> Result<f64> {
    let model = gas(
        Gas {
            energy: 1.13 * set.energy,
            ..set
        },
        1,
        1.0,
    )
    .build()?
    .level
    .model;
    let dimensions = model.lattice.dimensions;
    let t = model.pressure_over_density();
    let u = DVec3::from_array([0, 1, 2].map(|axis| {
        if axis < dimensions {
            [0.21, -0.13, 0.08][axis]
        } else {
            0.0
        }
    }));
    let base = LinearScheme::of(&model, u).base;
    let sum = |of: &dyn Fn(DVec3) -> f64| {
        base.iter()
            .zip(&model.links)
            .map(|(f, link)| (f + link.weight) * of(link.velocity.into()))
            .sum::<f64>()
    };
    let delta = |a: usize, b: usize| f64::from(a == b);
    let flux = (dimensions + 2) as f64 * t + u.length_squared();
    let has_viscous_moments = model
        .lattice
        .family
        .as_ref()
        .is_some_and(|family| family.author != Author::Qian);
    let errors = crate::geometry::Region::whole([dimensions; 3])
        .cells()
        .flat_map(|[a, b, g]| {
            let euler = [
                sum(&|_| 1.0) - 1.0,
                sum(&|c| c[a]) - u[a],
                sum(&|c| c[a] * c[b]) - t * delta(a, b) - u[a] * u[b],
                sum(&|c| c.length_squared() * c[a]) - u[a] * flux,
            ];
            let viscous = [
                sum(&|c| c[a] * c[b] * c[g])
                    - t * (u[a] * delta(b, g) + u[b] * delta(a, g) + u[g] * delta(a, b))
                    - u[a] * u[b] * u[g],
                sum(&|c| c.length_squared() * c[a] * c[b])
                    - t * flux * delta(a, b)
                    - (flux + 2.0 * t) * u[a] * u[b],
            ];
            let mut errors = euler.to_vec();
            if has_viscous_moments {
                errors.extend(viscous);
            }
            errors
        });
    Ok(largest(errors.map(f64::abs)))
}

pub fn transport(trial: &mut Trial<'_>) -> Result<()> {
    for set in SETS {
        let Gas {
            lattice,
            equilibrium,
            energy,
        } = set;
        trial.citing(EXACT.for_analysis()).near(
            format!("{lattice} {equilibrium}, largest error of a moment"),
            moment_error(set)?,
            0.0,
            1e-12,
        );
        let dimensions = dimensions_of(lattice) as f64;
        let w = "1e-3*sin(2*pi*x/128)";
        let gamma = 1.0 + 2.0 / dimensions;
        let mut decays = Vec::new();
        let sound = (gamma * 2.0 * energy / dimensions).sqrt();
        for wave in [Wave::Shear, Wave::Heat, Wave::Sound(sound)]
            .into_iter()
            .skip(usize::from(dimensions == 1.0))
        {
            let compressed = |power: f64| {
                gas(set, 128, 0.8)
                    .set("initial.density", format!("1 + {w}"))
                    .set(
                        "initial.temperature",
                        format!("{energy}*(1 + {w})^({power})"),
                    )
            };
            let builder = match wave {
                Wave::Shear => {
                    with_velocity(gas(set, 128, 0.8), lattice, &["0".to_owned(), w.to_owned()])
                }
                Wave::Heat => compressed(-1.0),
                Wave::Sound(_) => {
                    with_velocity(compressed(gamma - 1.0), lattice, &[format!("{sound}*{w}")])
                }
            };
            decays.push(wave.decay(&mut trial.start_precisely(builder)?, [50, 350])?);
        }
        let phase = 300.0 * sound * TAU / 128.0;
        trial.citing(EXACT).near(
            format!("{lattice} {equilibrium}, speed of sound"),
            1.0 - (decays[decays.len() - 1].factor * Complex::cis(phase)).arg() / phase,
            1.0,
            5e-4,
        );
        trial.near(
            format!("{lattice} {equilibrium}, largest error in the damping of a wave"),
            largest(decays.iter().map(|decay| (decay.diffusivity - 1.0).abs())),
            0.0,
            0.005,
        );
    }
    // In f32 the wave must be larger than the rounding error of the mean flow. That rounding also
    // seeds the unstable waves of D2Q13, which at Mach 0.45 destroy a run in f32 before step 350.
    // Such a run stops at step 100.
    let wave = format!("{}*sin(2*pi*x/64)", trial.by_precision(1e-3, 1e-2));
    let without_error = [1.0004, 1.0005, 1.0010, 1.0015];
    for (set, expected) in [
        (SETS[1], without_error),
        (SETS[2], without_error),
        (SETS[5], [1.0001, 0.8936, 0.4602, f64::NAN]),
    ] {
        for (mach, expected) in [0.011, 0.2, 0.45, 0.67].into_iter().zip(expected) {
            let mut simulation = trial.start_precisely(
                gas(set, 64, 1.0).initial_velocity([mach.to_string(), wave.clone()]),
            )?;
            let is_unstable = set == SETS[5] && mach == 0.45;
            let last = if is_unstable {
                trial.by_precision(350, 100)
            } else {
                350
            };
            let caveat = if is_unstable {
                ", before its unstable waves grow"
            } else {
                ""
            };
            let effective = Wave::Shear.decay(&mut simulation, [50, last])?.diffusivity;
            let name = format!("{} {} at Mach {mach}", set.lattice, set.equilibrium);
            if expected.is_nan() {
                trial.citing(INDEPENDENT).holds(
                    format!("{name} blows up"),
                    simulation.statistics()?.diverged_at.is_some(),
                )
            } else {
                trial.citing(INDEPENDENT).near(
                    format!("{name}, viscosity{caveat}"),
                    effective,
                    expected,
                    0.005,
                )
            }
        }
    }
    Ok(())
}

pub fn shocks(trial: &mut Trial<'_>) -> Result<()> {
    trial.citing(EXACT);
    for set in [SETS[0], SETS[4]] {
        let mut simulation = trial.start(
            with_fixed_ends(gas(set, 1000, 1.0)).set("initial.density", "if(x < 500, 1.125, 1)"),
        )?;
        simulation.advance(320)?;
        for (field, exact) in [
            (Field::Pressure, [0.530025; 2]),
            (Field::Velocity, [0.024039; 2]),
            (Field::Density, [1.102919, 1.019624]),
        ] {
            let line = values(&mut simulation, field, 0)?;
            trial.near(
                format!("{} tube, error in the {}", set.lattice, field.name()),
                largest(
                    [line[300] - exact[0], line[700] - exact[1]]
                        .into_iter()
                        .map(f64::abs),
                ),
                0.0,
                5e-5,
            );
        }
    }
    let compression = 1.18160;
    let pressure_ratio = 1.39947;
    let jump = 1.14 * 0.8f64.sqrt() * (1.0 - 1.0 / compression);
    for Gas {
        lattice,
        equilibrium,
        ..
    } in [SETS[1], SETS[2], SETS[5]]
    {
        let step = |behind: f64, ahead: f64| format!("if(x < 60, {behind}, {ahead})");
        let builder = with_velocity(
            with_fixed_ends(gas(Gas::new(lattice, equilibrium, 0.4), 1000, 1.0)),
            lattice,
            &[step(jump, 0.0)],
        );
        let mut simulation =
            trial.start(builder.set("initial.density", step(compression, 1.0)).set(
                "initial.temperature",
                step(0.4 * pressure_ratio / compression, 0.4),
            ))?;
        simulation.advance(800)?;
        let u = values(&mut simulation, Field::Velocity, 0)?;
        let thickness = jump / largest(u[800..].windows(2).map(|pair| pair[0] - pair[1]));
        let node = u[..999].iter().rposition(|&u| u > jump / 2.0).unwrap_or(0);
        let name = format!("{lattice} {equilibrium}, a Mach 1.14 shock");
        trial.near(
            format!("{name}, its position"),
            node as f64 + (u[node] - jump / 2.0) / (u[node] - u[node + 1]),
            875.2,
            2.0,
        );
        match lattice {
            "D2Q13" => trial.citing(INDEPENDENT).within(
                format!("{name}, which is too thin"),
                thickness,
                6.361,
                0.05,
            ),
            _ => trial.within(format!("{name}, its thickness"), thickness, 7.447, 0.05),
        }
    }
    Ok(())
}
