//! The generated kernels agree with the reference back end.

use boltzforge::{Backend, Case, Face, Field, InstructionSet, Options, comparison_cases};

use crate::support::{advanced, assert_near, is_extended_model};

struct Run {
    options: Options,
    storage: &'static str,
    tolerance: f64,
}

impl Run {
    fn in_f32(options: Options) -> Self {
        Self {
            options,
            storage: "f32",
            tolerance: 2e-5,
        }
    }

    fn in_f64(options: Options) -> Self {
        Self {
            options,
            storage: "f64",
            tolerance: 1e-12,
        }
    }
}

/// The runs of a case. Every model runs on
/// both back ends and in both precisions. With its default equilibrium, a collision also runs with
/// every instruction set, and in f64 on the GPU.
fn runs(case: &Case) -> Vec<Run> {
    let cpu = |set| {
        let mut options = Options::new(Backend::Cpu).threads(1);
        options.instruction_set = Some(set);
        options
    };
    let sets = InstructionSet::available()
        .into_iter()
        .rev()
        .take(if case.model().is_default {
            usize::MAX
        } else {
            1
        });
    let mut runs: Vec<_> = sets
        .flat_map(|set| [Run::in_f32(cpu(set)), Run::in_f64(cpu(set))])
        .collect();
    runs.push(Run::in_f32(Options::new(Backend::Gpu)));
    if case.model().is_default {
        runs.push(Run::in_f64(Options::new(Backend::Gpu)));
    }
    runs
}

/// Compares each run of the cases whose names start with `prefix` with one run of the reference.
fn models_agree(prefix: &str) {
    let cases: Vec<_> = comparison_cases()
        .into_iter()
        .filter(|(name, _)| name.starts_with(prefix) && !is_extended_model(name))
        .collect();
    assert!(cases.len() >= 8);
    for (index, (name, builder)) in cases.into_iter().enumerate() {
        let builder = builder.set("diagnostics.strain", ["moments", "populations"][index % 2]);
        let case = builder
            .set("average.start", 60)
            .set("average.every", 13)
            .build()
            .unwrap();
        let mut reference = advanced(case.edit(), &Options::new(Backend::Reference), 100);
        let forces = reference.forces().unwrap();
        let state = reference.statistics().unwrap();
        assert!(
            state.max_speed > 0.005 && state.diverged_at.is_none(),
            "{name}"
        );
        // A strain rate is a velocity difference over one cell, so it has the scale of the speed.
        let fields = [Field::Velocity, Field::StrainRate, Field::MeanVelocity]
            .map(|field| (field, reference.field(field).unwrap()));
        for Run {
            options,
            storage,
            tolerance,
        } in runs(&case)
        {
            let mut tested = advanced(case.edit().set("compute.storage", storage), &options, 100);
            for (field, expected) in &fields {
                let values = tested.field(*field).unwrap();
                let agrees = values
                    .values()
                    .iter()
                    .zip(expected.values())
                    .all(|(a, b)| (a - b).abs() <= tolerance * state.max_speed);
                assert!(agrees, "{name}, {field:?}, {storage}, {options:?}");
            }
            assert_near(
                tested.statistics().unwrap().kinetic_energy / state.kinetic_energy,
                1.0,
                tolerance,
            );
            for (ours, theirs) in tested.forces().unwrap().iter().zip(&forces) {
                // A force is a sum over a few hundred links, each of which is within the tolerance.
                for (&a, &b) in ours.force.iter().zip(&theirs.force) {
                    assert_near(a, b, 30.0 * tolerance * state.max_speed);
                }
            }
        }
    }
}

#[test]
fn d1q3_agrees() {
    models_agree("D1Q3");
}

#[test]
fn d2q9_agrees() {
    models_agree("D2Q9");
}

#[test]
fn d3q15_agrees() {
    models_agree("D3Q15");
}

#[test]
fn d3q19_agrees() {
    models_agree("D3Q19");
}

#[test]
fn d3q27_agrees() {
    models_agree("D3Q27");
}

/// Compares the high-order lattices and the fluids with a temperature that have this number of
/// `dimensions`.
fn gases_and_scalars_agree(dimensions: usize) {
    let cases = comparison_cases()
        .into_iter()
        .filter(|(name, _)| is_extended_model(name));
    let cases: Vec<_> = cases
        .map(|(name, builder)| (name, builder.build().unwrap()))
        .filter(|(_, case)| case.dimensions() == dimensions)
        .collect();
    assert!(cases.len() >= 15);
    for (name, case) in cases {
        let mut reference = advanced(case.edit(), &Options::new(Backend::Reference), 41);
        let state = reference.statistics().unwrap();
        assert!(
            state.max_speed > 0.005 && state.diverged_at.is_none(),
            "{name}"
        );
        let fields = [
            Field::Velocity,
            Field::Density,
            Field::Stress,
            Field::Temperature,
            Field::HeatFlux,
        ];
        let fields = &fields[..if state.temperature.is_some() { 5 } else { 3 }];
        let expected: Vec<_> = fields
            .iter()
            .map(|&field| reference.field(field).unwrap().into_values())
            .collect();
        let mut runs = vec![
            (Backend::Cpu, "f64", 1e-12),
            (Backend::Cpu, "f32", 2e-5),
            (Backend::Gpu, "f32", 2e-5),
        ];
        // A software adapter is slow to compile f64. Beyond 1D, that format therefore runs on the
        // GPU only where the device evaluates a function of a formula.
        let evaluates_a_function = || {
            let kernels = boltzforge::kernels(&case, &Options::default()).unwrap();
            kernels
                .iter()
                .any(|kernel| kernel.wgsl.contains("real_sin"))
        };
        if dimensions == 1 || evaluates_a_function() {
            runs.push((Backend::Gpu, "f64", 1e-12));
        }
        for (backend, storage, tolerance) in runs {
            let mut tested = advanced(
                case.edit().set("compute.storage", storage),
                &Options::new(backend),
                41,
            );
            for (&field, expected) in fields.iter().zip(&expected) {
                // A flux is a small difference of moments of order 1, so its scale is at least 1.
                let least = if field == Field::Velocity { 0.0 } else { 1.0 };
                let scale = expected
                    .iter()
                    .fold(least, |most: f64, value| most.max(value.abs()));
                let values = tested.field(field).unwrap().into_values();
                let worst = values
                    .iter()
                    .zip(expected)
                    .map(|(a, b)| (a - b).abs())
                    .max_by(f64::total_cmp)
                    .unwrap();
                assert!(
                    worst <= tolerance * scale,
                    "{name}, {field:?}, {storage} on {backend:?}: {worst:e}"
                );
            }
        }
    }
}

#[test]
fn gases_and_scalars_agree_in_1d() {
    gases_and_scalars_agree(1);
}

#[test]
fn gases_and_scalars_agree_in_2d() {
    gases_and_scalars_agree(2);
}

#[test]
fn gases_and_scalars_agree_in_3d() {
    gases_and_scalars_agree(3);
}

#[test]
fn edges_and_corners_agree() {
    let tunnel = || {
        Case::builder("D3Q27", &[7.0, 6.0, 5.0])
            .viscosity(0.1)
            .inlet(Face::XMin, [0.03, 0.01, 0.0])
            .outlet(Face::XMax)
    };
    let cases = [
        tunnel()
            .outlet(Face::YMin)
            .outlet(Face::YMax)
            .outlet(Face::ZMin)
            .outlet(Face::ZMax),
        tunnel()
            .inlet(Face::YMin, [0.0, 0.02, 0.01])
            .outlet(Face::YMax),
        tunnel()
            .moving_wall(Face::YMin, [0.02, 0.0, 0.0])
            .walls(&[Face::YMax, Face::ZMin])
            .moving_wall(Face::ZMax, [0.0, 0.03, 0.0]),
        tunnel()
            .cuboid("through the outlet", &[5.0, 0.0, 0.0], &[9.0, 2.0, 3.0])
            .ball("on the inlet", &[0.0, 5.0, 5.0], 1.5),
        // This case has more than 80 kinds of link in one shader.
        tunnel()
            .inlet(Face::YMin, [0.0, 0.02, 0.01])
            .outlet(Face::YMax)
            .set("boundary.z_min", "slip")
            .set("boundary.z_max", "slip")
            .ball("ball", &[3.4, 3.1, 2.2], 1.7),
        Case::builder("D3Q19", &[1.0, 1.0, 9.0])
            .viscosity(0.1)
            .initial_velocity(["0.02*sin(z)", "0.01", "0.01*cos(z)"]),
    ];
    for (index, builder) in cases.into_iter().enumerate() {
        let case = builder.set("compute.storage", "f64").build().unwrap();
        for backend in [Backend::Cpu, Backend::Gpu] {
            let comparison = boltzforge::compare(&case, &Options::new(backend), 31, None).unwrap();
            assert!(
                comparison.passed && comparison.peak_speed > 0.005,
                "case {index} on {backend:?}: {comparison:?}"
            );
        }
    }
}

/// A sweep runs the sponge layers itself, and on a GPU also the work of the x faces.
#[test]
fn the_passes_within_a_sweep_agree() {
    let profile = ["0.02 + 0.001*y", "0.002*z", "0.01*sin(t/5)"];
    let flow = |size: [f64; 3]| {
        Case::builder("D3Q19", &size)
            .viscosity(0.1)
            .initial_velocity(["0.02*cos(y)", "0.01*sin(x + z)", "0.01*cos(x)"])
    };
    let cases = [
        // Two sponges meet, a body reaches into both, and a plane has more than 1024 cells.
        flow([45.0, 26.0, 3.0])
            .inlet(Face::XMin, profile)
            .outlet(Face::XMax)
            .outlet(Face::YMax)
            .walls(&[Face::YMin])
            .set("boundary.x_max.sponge", 7.5)
            .assign("boundary.y_max.sponge={thickness=5, velocity=['0.02*cos(x/9 - t/7)', 0, 0]}")
            .ball("ball", &[39.0, 21.0, 1.0], 2.4),
        flow([7.0, 6.0, 5.0])
            .moving_wall(Face::XMin, ["0", "0.005*z", "0.02"])
            .moving_wall(Face::XMax, ["0", "0.01", "0.001*y*t/9"])
            .ball("on the wall", &[0.0, 3.0, 2.0], 1.6),
        flow([7.0, 6.0, 5.0])
            .set("boundary.y_min", "slip")
            .set("boundary.y_max", "slip")
            .ball("on the periodic face", &[0.3, 3.0, 2.0], 1.6),
        flow([1.0, 6.0, 5.0]).walls(&Face::ALL[..2]),
    ];
    let layouts = [
        ("f64", "ping-pong", [1, 1, 1]),
        ("f64", "in-place", [1, 2, 1]),
        ("f16", "in-place", [1, 1, 1]),
    ];
    for (index, builder) in cases.into_iter().enumerate() {
        let case = builder.build().unwrap();
        for (storage, streaming, blocks) in layouts {
            let case = case
                .edit()
                .set("compute.storage", storage)
                .set("compute.streaming", streaming)
                .set("compute.blocks", blocks)
                .build()
                .unwrap();
            for backend in [Backend::Cpu, Backend::Gpu] {
                let comparison =
                    boltzforge::compare(&case, &Options::new(backend), 9, None).unwrap();
                assert!(
                    comparison.passed && comparison.peak_speed > 0.001,
                    "case {index}, {storage}, {streaming}, {backend:?}: {comparison:?}"
                );
            }
        }
    }
}

#[test]
fn every_function_works_in_a_wall_formula_of_space_and_time() {
    let wave = "sin(x - t/9) + cos(x*t/90) + tan(x/t/99) + tanh(x - t) + exp(-x*t) + log(x + \
        t)/4 + sqrt(x + t)/9 + abs(x - t)/30 + floor((x + t)/7.3)/9 + min(x, t)/9 + max(x, \
        t)/30 + (x + t)^0.3 + (x - t)^3/3e4 + atan2(x, t) + if(x < t - 0.1, 1, -(x*t)/99)";
    let builder = Case::builder("D2Q9", &[9.0, 8.0])
        .viscosity(0.1)
        .walls(&[Face::YMin]);
    let case = builder
        .moving_wall(Face::YMax, [format!("0.004*({wave})"), "0".to_owned()])
        .build()
        .unwrap();
    for storage in ["f32", "f64"] {
        let case = case.edit().set("compute.storage", storage).build().unwrap();
        for backend in [Backend::Cpu, Backend::Gpu] {
            let comparison = boltzforge::compare(&case, &Options::new(backend), 30, None).unwrap();
            assert!(
                comparison.passed && comparison.peak_speed > 0.005,
                "{storage} on {backend:?}: {comparison:?}"
            );
        }
    }
}

#[test]
fn the_mrt_family_and_every_forcing_agree() {
    let planar = || {
        let builder = Case::builder("D2Q9", &[17.0, 13.0])
            .viscosity(0.05)
            .initial_velocity(["0.03*sin(y/2)", "0.02*cos(x/3)"]);
        builder
            .set("initial.stress", true)
            .set("fluid.acceleration", [1e-4, 2e-4])
            .set("fluid.rotation", 0.01)
    };
    let family = || {
        planar().assign(
            "model.collision={type='mrt', a2=-9, a3=3, c1=-1.7, g1=0.6, g2=17, \
            g3=0.7, g4=-15, s_q=1.4}",
        )
    };
    let mut cases = vec![
        family()
            .equilibrium("linearized")
            .walls(&[Face::YMin])
            .moving_wall(Face::YMax, [0.04, 0.0]),
        family()
            .inlet(Face::XMin, [0.03, 0.0])
            .outlet(Face::XMax)
            .set("boundary.x_max.pressure", 1e-3),
    ];
    for collision in ["bgk", "mrt", "recursive", "cumulant"] {
        cases.extend(
            ["first-order", "forward-euler"]
                .map(|forcing| planar().collision(collision).set("model.forcing", forcing)),
        );
    }
    for (index, builder) in cases.into_iter().enumerate() {
        let case = builder.set("compute.storage", "f64").build().unwrap();
        let [cpu, gpu, reference] = crate::support::BACKENDS.map(|backend| {
            let mut simulation = advanced(case.edit(), &Options::new(backend), 40);
            [Field::Velocity, Field::StrainRate, Field::Dissipation]
                .map(|field| simulation.field(field).unwrap())
        });
        for (ours, expected) in cpu.iter().chain(&gpu).zip(reference.iter().cycle()) {
            assert!(
                crate::support::relative_error(ours.values(), expected.values()) < 1e-11,
                "case {index}"
            );
        }
    }
}

#[test]
fn a_temperature_ratio_agrees_and_keeps_the_viscosity() {
    for model in boltzforge::models()
        .iter()
        .filter(|model| !["mrt", "cumulant"].contains(&model.collision.as_str()))
    {
        let wave = &["0.02*sin(2*pi*x/7)", "0.03*cos(2*pi*x/7)", "0.01"][..model.dimensions];
        let builder = model
            .case([7.0, 3.0, 2.0])
            .viscosity(0.05)
            .initial_velocity(wave)
            .set("initial.stress", true)
            .set("compute.storage", "f64");
        match builder.set("model.temperature_ratio", 0.8).build() {
            Ok(case) => {
                let backend = if model.lattice == "D2Q9" && model.is_default {
                    Backend::Gpu
                } else {
                    Backend::Cpu
                };
                assert!(
                    boltzforge::compare(&case, &Options::new(backend), 20, None)
                        .unwrap()
                        .passed,
                    "{model}"
                );
            }
            Err(error) => {
                assert!(
                    ["incompressible", "entropic"].contains(&model.equilibrium.as_str()),
                    "{model}: {error}"
                )
            }
        }
    }
    // A shear wave loses its energy at the rate 2 ν k². That rate is also the ratio of its
    // dissipation to its energy.
    let builder = Case::builder("D2Q9", &[128.0, 1.0])
        .equilibrium("product")
        .viscosity(0.05)
        .set("model.temperature_ratio", 0.6);
    let case = builder
        .initial_velocity(["0", "0.01*sin(2*pi*x/128)"])
        .set("initial.stress", true)
        .build()
        .unwrap();
    for backend in crate::support::BACKENDS {
        let mut simulation = crate::support::advanced(case.edit(), &Options::new(backend), 1000);
        let found = boltzforge::turbulence(&mut simulation).unwrap();
        let rate = 0.1 * (std::f64::consts::TAU / 128.0).powi(2);
        crate::support::assert_near(found.energy / (2.5e-5 * (-1000.0 * rate).exp()), 1.0, 1e-3);
        crate::support::assert_near(found.dissipation / found.energy / rate, 1.0, 1e-3);
    }
}
