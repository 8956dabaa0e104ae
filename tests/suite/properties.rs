//! Property tests with a fixed seed, which search for input that causes a panic or a wrong result.

use std::ops::ControlFlow;

use boltzforge::{Backend, Case, CaseBuilder, EXAMPLES, Error, Face, Field, Options, Simulation};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::support::advanced;

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(2011),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

pub fn is_input_error_with_remedy(error: &Error) -> bool {
    error.exit_status() == 2 && error.to_string().contains("help: ")
}

const VALUES: [&str; 24] = [
    "0",
    "-1",
    "1",
    "2",
    "3",
    "0.5",
    "1e-300",
    "1e300",
    "1e15",
    "inf",
    "nan",
    "true",
    "''",
    "'x'",
    "'1/0'",
    "'é'",
    "[]",
    "[1]",
    "[2, 3]",
    "[1e-9, 1e9]",
    "[[1]]",
    "{}",
    "{type = 'outlet'}",
    "1979-05-27",
];

const KEYS: &[&str] = &[
    "model.smagorinsky",
    "fluid.rotation",
    "initial.noise",
    "initial.seed",
    "initial.stress",
    "initial.velocity.file",
    "boundary.x_min.where",
    "average",
    "average.every",
    "diagnostics.turbulence",
    "diagnostics.vortices",
    "diagnostics.jet",
    "domain.size",
    "domain.size.0",
    "domain.dx",
    "model.collision",
    "model.collision.magic",
    "fluid.viscosity",
    "fluid.density",
    "fluid.acceleration",
    "initial.velocity",
    "initial.density",
    "boundary.x_min",
    "boundary.x_max",
    "boundary.x_max.pressure",
    "boundary.x_min.velocity",
    "body",
    "body.0.radius",
    "body.0.center",
    "body.0.name",
    "reference.speed",
    "reference.length",
    "run.dt",
    "run.residual",
    "run.residual_every",
    "run.history_every",
    "compute.blocks",
    "output",
    "output.0.every",
    "output.0.range",
    "output.0.slice",
    "output.0.name",
    "output.0.min",
    "output.0.format",
    "output.0.field",
    "domain.units",
    "fluid.reynolds",
    "reference.area",
    "reference.drag_direction",
    "boundary.x_min.ramp",
    "boundary.x_max.sponge",
    "body.0.spin",
    "body.0.pivot",
    "body.0.rotate",
    "body.0.translate",
    "body.0.invert",
    "body.0.area",
    "probe.point",
    "probe.from",
    "run.checkpoint_every",
    "diagnostics.plot",
    "diagnostics.permeability",
    "diagnostics.forces_from",
    "diagnostics.forces_every",
];

/// A random formula as text, with its value at x = 0.5.
fn formula() -> impl Strategy<Value = (String, f64)> {
    let leaf = prop_oneof![
        (0.1..9.0).prop_map(|n: f64| (n.to_string(), n)),
        Just(("x".to_owned(), 0.5))
    ];
    leaf.prop_recursive(5, 40, 2, |inner| {
        (inner.clone(), inner, 0..7).prop_map(|((a, x), (b, y), kind)| match kind {
            0 => (format!("({a} + {b})"), x + y),
            1 => (format!("({a}-{b})"), x - y),
            2 => (format!("{a} * {b}"), x * y),
            3 => (format!("{a}/(1 + ({b})^2)"), x / (1.0 + y * y)),
            4 => (format!("-{a}"), -x),
            5 => (format!("max({a},{b})"), x.max(y)),
            _ => (format!("tanh({a})"), x.tanh()),
        })
    })
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn a_damaged_file_is_read_or_refused_with_a_remedy(
        example in select(EXAMPLES),
        at: Index,
        cut in 0..12usize,
        insert in "[\\[\\]{}=\"'.,#\n()^*0-9a-zé-]{0,4}",
    ) {
        let mut text: Vec<char> = example.text.chars().collect();
        let start = at.index(text.len());
        text.splice(start..(start + cut).min(text.len()), insert.chars());
        if let Err(error) = Case::from_toml(&text.into_iter().collect::<String>()) {
            prop_assert!(is_input_error_with_remedy(&error), "{error}");
        }
    }

    #[test]
    fn any_values_run_or_are_refused_with_a_remedy(
        settings in prop::collection::vec((select(KEYS), select(&VALUES[..])), 1..3),
    ) {
        let mut builder = Case::builder("D2Q9", &[12.0, 9.0])
            .viscosity(0.1)
            .collision("trt")
            .ball("ball", &[4.0, 4.0], 2.0)
            .inlet(Face::XMin, [0.05, 0.0])
            .outlet(Face::XMax)
            .output(Field::Vorticity, "png", None)
            .steps(3);
        for (key, value) in &settings {
            builder = builder.assign(&format!("{key}={value}"));
        }
        let mut options = Options::new(Backend::Cpu).threads(1);
        options.memory_limit = Some(1 << 20);
        let directory = tempfile::tempdir().unwrap();
        let outcome = builder.build().and_then(|case| {
            let mut simulation = Simulation::new(&case, &options)?;
            boltzforge::run(&mut simulation, directory.path(), |_| ControlFlow::Continue(()))
        });
        match outcome {
            Ok(_) => prop_assert!(directory.path().join("summary.json").exists()),
            Err(error) => prop_assert!(is_input_error_with_remedy(&error), "{error}"),
        }
    }

    #[test]
    fn a_formula_means_what_it_says((text, value) in formula()) {
        let divisor = 2.0 + 2.0 * value.abs();
        let case = Case::builder("D1Q3", &[1.0])
            .viscosity(0.1)
            .initial_velocity(format!("({text})/{divisor}"))
            .build()
            .unwrap();
        let mut simulation = Simulation::new(&case, &Options::new(Backend::Reference)).unwrap();
        let speed = simulation.field(Field::Velocity).unwrap().values()[0];
        prop_assert!((speed - value / divisor).abs() < 1e-11, "{text}");
    }
}

const GRIDS: &[(&str, &[f64])] = &[
    ("D2Q9", &[211.0, 97.0]),
    ("D2Q9", &[4001.0, 71.0]),
    ("D3Q19", &[21.0, 19.0, 47.0]),
    ("D3Q15", &[901.0, 13.0, 25.0]),
];

/// Boundary conditions for the two faces of an axis, in TOML. VELOCITY has a component along every
/// axis, so that any axis can have an inlet.
const FACE_PAIRS: [[&str; 2]; 10] = [
    ["'slip'", "'slip'"],
    ["'slip'", "'wall'"],
    ["{ type = 'inlet', velocity = VELOCITY }", "'slip'"],
    [
        "{ type = 'outlet', sponge = { thickness = 5, velocity = VELOCITY } }",
        "'slip'",
    ],
    ["'periodic'", "'periodic'"],
    ["'periodic'", "'periodic'"],
    ["'wall'", "{ type = 'wall', velocity = VELOCITY }"],
    ["{ type = 'inlet', velocity = VELOCITY }", "'outlet'"],
    ["{ type = 'inlet', velocity = VELOCITY }", "'outflow'"],
    ["'outflow'", "{ type = 'inlet', velocity = VELOCITY }"],
];

fn with_faces(builder: CaseBuilder, faces: &[[&str; 2]; 3], axes: usize) -> CaseBuilder {
    let velocity = format!(
        "[{}]",
        ["0.02", "'0.01*cos(t)'", "0.015"][..axes].join(", ")
    );
    let named = Face::ALL.iter().zip(faces.as_flattened()).take(2 * axes);
    named.fold(builder, |builder, (face, text)| {
        builder.assign(&format!(
            "boundary.{}={}",
            face.name(),
            text.replace("VELOCITY", &velocity)
        ))
    })
}

proptest! {
    #![proptest_config(seeded(140))]

    /// A single block uses temporal blocking, in strips if the rows are long. Two blocks never use
    /// temporal blocking, so they give the expected result.
    #[test]
    fn no_schedule_changes_a_bit(
        (lattice, size) in select(GRIDS),
        faces in prop::array::uniform3(select(&FACE_PAIRS[..])),
        has_body: bool,
        streaming in select(&["in-place", "ping-pong"][..]),
        threads in 1..4usize,
    ) {
        let axes = size.len();
        let builder = Case::builder(lattice, size)
            .viscosity(0.05)
            .initial_velocity(&["0.01*(y > 5)", "0.02*(x > 7)", "0.001*z"][..axes]);
        let builder = with_faces(builder, &faces, axes);
        let builder = if has_body {
            builder.ball("corner", &[1.0; 3][..axes], 4.0)
        } else {
            builder
        };
        let case = builder.build().unwrap();
        let after = |builder, threads| {
            advanced(builder, &Options::new(Backend::Cpu).threads(threads), 11)
                .field(Field::Velocity)
                .unwrap()
        };
        let plain = after(case.edit().set("compute.blocks", &[1, 2, 1][..axes]), 1);
        prop_assert!(after(case.edit().set("compute.streaming", streaming), threads) == plain);
    }
}

proptest! {
    #![proptest_config(seeded(80))]

    /// The grid is so small that every cell is near an edge or a corner. Bodies cross the edges,
    /// and leave a gap of one cell.
    #[test]
    fn any_meeting_of_faces_and_bodies_agrees_with_the_reference(
        lattice in select(&["D2Q9", "D3Q15", "D3Q19", "D3Q27"][..]),
        faces in prop::array::uniform3(select(&FACE_PAIRS[..])),
        wall in select(&["bouzidi", "central", "staircase"][..]),
        streaming in select(&["in-place", "ping-pong"][..]),
        blocks in prop::array::uniform3(1..3u64),
        corner in prop::array::uniform3(select(&[0.2, 9.9][..])),
        on_gpu: bool,
    ) {
        let axes = if lattice == "D2Q9" { 2 } else { 3 };
        let builder = Case::builder(lattice, &[11.0, 10.0, 10.0][..axes])
            .viscosity(0.08)
            .initial_velocity(&["0.02*sin(y)", "0.02*cos(x)", "0.001*z"][..axes])
            .ball("corner", &corner[..axes], 2.7)
            .ball("middle", &[5.2, 4.9, 5.1][..axes], 3.6)
            .set("body.1.spin", 0.01);
        let case = with_faces(builder, &faces, axes)
            .set("body.0.wall", wall)
            .set("body.1.wall", wall)
            .set("compute.storage", "f64")
            .set("compute.streaming", streaming)
            .set("compute.blocks", &blocks[..axes])
            .build()
            .unwrap();
        // The software adapter takes ten seconds to compile the links of each 3D case.
        let backend = if on_gpu && axes == 2 { Backend::Gpu } else { Backend::Cpu };
        let [ours, reference] = [backend, Backend::Reference].map(|backend| {
            let mut simulation = advanced(case.edit(), &Options::new(backend), 9);
            let bodies = simulation.forces().unwrap();
            let loads = bodies.into_iter().flat_map(|body| [body.force, body.torque]).flatten();
            let velocity = simulation.field(Field::Velocity).unwrap().into_values();
            loads.chain(velocity).collect::<Vec<f64>>()
        });
        prop_assert!(
            ours.iter().zip(&reference).all(|(a, b)| (a - b).abs() < 1e-12),
            "{:?} and {:?}",
            &ours[..6],
            &reference[..6]
        );
    }
}
