//! Choices that must not change one bit of a result.

use boltzforge::{
    Backend, BodyForce, Case, CaseBuilder, Face, Field, FieldData, InstructionSet, Options,
    Statistics,
};

use crate::support::advanced;

/// Cases with every kind of boundary condition, with outlets on each axis in turn, and with bodies
/// that cross the interfaces between blocks.
fn scenes(lattice: &str, size: &[f64]) -> Vec<Case> {
    let axes = size.len();
    let swirl = [
        "0.03*cos(y/3 + x/7)",
        "0.02*sin(x/5)",
        "0.02*sin(x/4 + y/6)*cos(z/5)",
    ];
    let empty = || {
        Case::builder(lattice, size)
            .collision("trt")
            .viscosity(0.05)
            .initial_velocity(&swirl[..axes])
    };
    let center: Vec<f64> = size.iter().map(|length| 0.48 * length).collect();
    let base = || {
        empty()
            .ball("middle", &center, 3.3)
            .ball("corner", &[0.7; 3][..axes], 2.0)
    };
    let lid = ["0.04*cos(t/7)", "0", "0.01*sin(x - t)"];
    let mut scenes = vec![
        empty(),
        empty()
            .walls(&[Face::YMin])
            .moving_wall(Face::YMax, &lid[..axes]),
        empty().walls(&Face::ALL[..2]),
        base().set("fluid.acceleration", &[1e-4, 2e-5, -3e-5][..axes]),
        base()
            .walls(&Face::ALL[..2 * axes])
            .moving_wall(Face::YMax, &lid[..axes]),
    ];
    let turning = base()
        .collision("cumulant")
        .set("model.smagorinsky", 0.2)
        .set("fluid.rotation", 0.01);
    scenes.push(
        turning
            .inlet(Face::XMin, &[0.03, 0.0, 0.0][..axes])
            .set("boundary.x_min.where", "y < 7")
            .set("boundary.x_max", "outflow"),
    );
    let slipping = |builder, faces: &[Face]| {
        faces.iter().fold(builder, |builder: CaseBuilder, face| {
            builder.set(&format!("boundary.{}", face.name()), "slip")
        })
    };
    let tunnel = base()
        .inlet(Face::XMin, &[0.03, 0.0, 0.0][..axes])
        .outlet(Face::XMax)
        .set("boundary.x_max.sponge", 4.5);
    scenes.extend([
        slipping(empty(), &Face::ALL[..2]),
        slipping(tunnel.set("body.0.spin", 0.01), &Face::ALL[2..2 * axes]),
    ]);
    for faces in Face::ALL.chunks(2).take(axes) {
        scenes.push(
            base()
                .inlet(faces[0], &["0.02 + 0.01*sin(t/5)", "0.02", "0.02"][..axes])
                .outlet(faces[1]),
        );
    }
    scenes
        .into_iter()
        .map(|builder| builder.build().unwrap())
        .collect()
}

#[derive(Clone, PartialEq)]
struct State {
    velocity: FieldData,
    density: FieldData,
    reynolds_stress: FieldData,
    forces: Vec<BodyForce>,
    statistics: Option<Statistics>,
}

/// The state at an odd step and at an even step. Sums over the grid have the same bits only if no
/// block interface divides a row.
fn states(builder: CaseBuilder, options: &Options, with_sums: bool) -> Vec<State> {
    let mut simulation = advanced(
        builder.set("average.start", 18).set("average.every", 1),
        options,
        0,
    );
    let after = |steps| {
        simulation.advance(steps).unwrap();
        let [velocity, density, reynolds_stress] =
            [Field::Velocity, Field::Density, Field::ReynoldsStress]
                .map(|field| simulation.field(field).unwrap());
        assert!(
            velocity.values().iter().all(|u| u.abs() < 0.2)
                && velocity.values().iter().any(|u| u.abs() > 0.01)
        );
        State {
            velocity,
            density,
            reynolds_stress,
            forces: simulation.forces().unwrap(),
            statistics: with_sums.then(|| simulation.statistics().unwrap()),
        }
    };
    [19, 3].map(after).into()
}

fn streaming_and_blocks_change_nothing(backend: Backend, storage: &str) {
    let options = Options::new(backend);
    for (lattice, size, blocks) in [
        ("D2Q9", &[37.0, 23.0][..], &[3, 4][..]),
        ("D3Q19", &[13.0, 11.0, 9.0], &[2, 3, 2]),
    ] {
        for (index, case) in scenes(lattice, size).iter().enumerate() {
            let with = |streaming: &str| {
                case.edit()
                    .set("compute.storage", storage)
                    .set("compute.streaming", streaming)
            };
            let expected = states(with("ping-pong"), &options, true);
            let without_sums: Vec<State> = expected
                .iter()
                .cloned()
                .map(|state| State {
                    statistics: None,
                    ..state
                })
                .collect();
            let whole_rows = [&[1], &blocks[1..]].concat();
            let context = format!("{lattice}, scene {index}");
            assert!(
                states(with("in-place"), &options, true) == expected,
                "{context}"
            );
            assert!(
                states(
                    with("ping-pong").set("compute.blocks", &whole_rows[..]),
                    &options,
                    true
                ) == expected,
                "{context}"
            );
            assert!(
                states(
                    with("in-place").set("compute.blocks", blocks),
                    &options,
                    false
                ) == without_sums,
                "{context}"
            );
        }
    }
}

#[test]
fn streaming_and_blocks_on_cpu() {
    for storage in ["f16", "f32", "f64"] {
        streaming_and_blocks_change_nothing(Backend::Cpu, storage);
    }
}

#[test]
fn streaming_and_blocks_on_gpu() {
    for storage in ["f16", "f32"] {
        streaming_and_blocks_change_nothing(Backend::Gpu, storage);
    }
}

/// These grids are too large for the cache, so a single block uses temporal blocking, in strips.
/// Two blocks never use temporal blocking, so they give the expected result.
#[test]
fn threads_and_temporal_blocking() {
    for (lattice, size) in [
        ("D2Q9", &[701.0, 397.0][..]),
        ("D3Q19", &[151.0, 59.0, 67.0]),
        ("D3Q27", &[23.0, 19.0, 71.0]),
    ] {
        for (index, case) in scenes(lattice, size).iter().enumerate() {
            let on = |threads| Options::new(Backend::Cpu).threads(threads);
            let expected = states(
                case.edit().set("compute.blocks", &[1, 2, 1][..size.len()]),
                &on(1),
                true,
            );
            for (threads, streaming) in [
                (1, "in-place"),
                (2, "in-place"),
                (2, "ping-pong"),
                (5, "in-place"),
                (40, "in-place"),
            ] {
                let result = states(
                    case.edit().set("compute.streaming", streaming),
                    &on(threads),
                    true,
                );
                assert!(
                    result == expected,
                    "{lattice}, scene {index}, {threads} threads, {streaming}"
                );
            }
        }
    }
}

#[test]
fn the_width_of_vectors_and_workgroups() {
    let case = &scenes("D3Q19", &[37.0, 23.0, 11.0])[4];
    let with = |backend, change: &dyn Fn(&mut Options)| {
        let mut options = Options::new(backend);
        change(&mut options);
        states(case.edit(), &options, true)
    };
    for set in InstructionSet::available()
        .into_iter()
        .filter(|&set| set != InstructionSet::Portable)
    {
        assert!(
            with(Backend::Cpu, &|options| options.instruction_set = Some(set))
                == with(Backend::Cpu, &|_| ())
        );
    }
    assert!(
        with(Backend::Gpu, &|options| options.workgroup = Some(32)) == with(Backend::Gpu, &|_| ())
    );
}

#[test]
fn a_low_binding_limit_splits_the_grid_into_blocks() {
    let case = &scenes("D3Q19", &[37.0, 23.0, 11.0])[7];
    let mut limited = Options::new(Backend::Gpu);
    limited.binding_limit = Some(400_000);
    assert!(
        boltzforge::Plan::new(case, &limited)
            .unwrap()
            .blocks
            .iter()
            .product::<usize>()
            > 1
    );
    assert!(
        states(case.edit(), &limited, false)
            == states(case.edit(), &Options::new(Backend::Gpu), false)
    );
}

/// With one invocation in a workgroup, this grid needs more than 65535 workgroups, which is the
/// limit for one dimension of a dispatch.
#[test]
fn a_dispatch_of_two_dimensions() {
    let case = &scenes("D2Q9", &[301.0, 251.0])[0];
    let mut narrow = Options::new(Backend::Gpu);
    narrow.workgroup = Some(1);
    assert!(
        states(case.edit(), &narrow, true)
            == states(case.edit(), &Options::new(Backend::Gpu), true)
    );
}
