//! The laws. Each function panics if a case violates its law.

use std::ops::ControlFlow;

use boltzforge::{Backend, CaseBuilder, Field, Options, Simulation, StopReason, run};

use super::random::Random;
use super::recipe::{Body, FaceSettings, Frame, Recipe};
use crate::support::{Workspace, advanced};

type Law = fn(&Recipe, &mut Random);

const OFF_LATTICE: [&str; 3] = ["D2Q16", "D3Q27-basis1", "D3Q27-basis2"];

pub const LAWS: [(&str, Law); 7] = [
    ("the budgets balance", the_budgets_balance),
    ("rest stays at rest", rest_stays_at_rest),
    ("a uniform flow stays uniform", a_uniform_flow_stays_uniform),
    (
        "a uniform scalar stays uniform",
        a_uniform_scalar_stays_uniform,
    ),
    ("a drum turns rigidly", a_drum_turns_rigidly),
    ("axes and units do not matter", axes_and_units_do_not_matter),
    ("the back ends agree", the_back_ends_agree),
];

fn builder(recipe: &Recipe, frame: &Frame) -> CaseBuilder {
    CaseBuilder::from_toml(&recipe.to_toml(frame))
        .unwrap()
        .set("compute.storage", "f64")
}

fn on_cpu(builder: CaseBuilder, steps: u64) -> Simulation {
    advanced(builder, &Options::new(Backend::Cpu).threads(1), steps)
}

fn values(simulation: &mut Simulation, field: Field) -> Vec<f64> {
    simulation.field(field).unwrap().into_values()
}

/// The largest absolute value, or NaN if any value is NaN.
fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values
        .into_iter()
        .map(f64::abs)
        .max_by(f64::total_cmp)
        .unwrap_or(0.0)
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    largest(a.iter().zip(b).map(|(a, b)| a - b))
}

/// The sums of ρ and of ρ T over the fluid cells.
#[derive(Debug, Default)]
struct Contents {
    mass: f64,
    scalar: f64,
}

/// Computes the sums from the fields, so that they are independent of the budgets of the run.
fn contents(simulation: &mut Simulation, has_scalar: bool) -> Contents {
    let density = values(simulation, Field::Density);
    let solid = values(simulation, Field::Solid);
    let temperature = if has_scalar {
        values(simulation, Field::Temperature)
    } else {
        vec![0.0; solid.len()]
    };
    let mut sums = Contents::default();
    for cell in (0..solid.len()).filter(|&cell| solid[cell] == 0.0) {
        sums.mass += density[cell];
        sums.scalar += density[cell] * temperature[cell];
    }
    sums
}

/// Mass, momentum and the scalar change by what the faces, the bodies and the forces supply. The
/// scalar stays within its range, and no odd-even oscillation grows.
fn the_budgets_balance(recipe: &Recipe, random: &mut Random) {
    let (storage, rounding) = if random.chance(0.5) {
        ("f32", 1e-4)
    } else {
        ("f64", 1e-9)
    };
    let has_scalar = recipe.scalar.is_some();
    let steps = if recipe.dimensions == 3 && !recipe.is_standard() {
        1000
    } else {
        4000
    };
    let mut simulation = on_cpu(
        builder(recipe, &Frame::PLAIN)
            .set("compute.storage", storage)
            .steps(steps),
        0,
    );
    let before = contents(&mut simulation, has_scalar);
    let report = run(&mut simulation, &Workspace::new().path("out"), |_| {
        ControlFlow::Continue(())
    })
    .unwrap();
    assert_eq!(
        report.stop_reason,
        StopReason::Completed,
        "{:?}",
        report.divergence
    );
    let after = contents(&mut simulation, has_scalar);
    let is_heated = recipe.has_face(|face| face.temperature.is_some())
        || recipe.bodies.iter().any(|body| body.temperature.is_some());
    if recipe.is_closed() {
        assert!(
            (after.mass / before.mass - 1.0).abs() < rounding,
            "mass from {before:?} to {after:?}"
        );
        assert!(
            is_heated || (after.scalar - before.scalar).abs() < rounding * before.mass,
            "scalar from {before:?} to {after:?}"
        );
    }
    let imbalances = [
        report.budget.mass,
        report.budget.momentum,
        report.budget.scalar,
    ];
    // The stress that a correction carries through an open face is not measured. The guided
    // model carries it through a slip face too, which is a plane of symmetry.
    let is_corrected = recipe.has_setting("correction") || recipe.has_setting("formulation");
    let is_mirrored = recipe.has_setting("guided") && recipe.has_face(|face| face.kind == "slip");
    let limits = [
        rounding,
        if is_corrected && !recipe.is_closed() || is_mirrored {
            1e-4
        } else {
            rounding
        },
        rounding,
    ];
    let is_balanced = imbalances
        .iter()
        .zip(limits)
        .all(|(imbalance, limit)| imbalance.is_none_or(|imbalance| imbalance < 10.0 * limit));
    assert!(is_balanced, "{:?} in {storage}", report.budget);
    assert!(
        !recipe.is_standard()
            || imbalances[..2 + usize::from(has_scalar)]
                .iter()
                .all(Option::is_some)
    );
    assert_eq!(
        report
            .warnings
            .iter()
            .find(|warning| warning.contains("the scalar goes")),
        None
    );
    // Bounce-back preserves an odd-even oscillation that is in the initial condition, and only the
    // cells next to a body damp it. The oscillation must not grow.
    if report
        .warnings
        .iter()
        .any(|warning| warning.contains("oscillates by"))
    {
        let first = odd_even_amplitude(&mut simulation);
        simulation.advance(steps).unwrap();
        let second = odd_even_amplitude(&mut simulation);
        assert!(
            second < 1.001 * first,
            "an odd-even oscillation has grown from {first} to {second}"
        );
    }
}

/// The distance of the velocity from the mean of the previous and the next step. The measurement
/// advances the simulation by two steps.
fn odd_even_amplitude(simulation: &mut Simulation) -> f64 {
    let [before, now, after] = [0, 1, 1].map(|steps| {
        simulation.advance(steps).unwrap();
        values(simulation, Field::Velocity)
    });
    (0..now.len())
        .map(|index| (before[index].midpoint(after[index]) - now[index]).powi(2))
        .sum::<f64>()
        .sqrt()
}

/// The recipe with nothing that moves the fluid, and no scalar.
fn at_rest(recipe: &Recipe) -> Recipe {
    let mut still = Recipe {
        acceleration: [0.0; 3],
        initial_velocity: [0.0; 3],
        scalar: None,
        ..recipe.clone()
    };
    for face in still.faces_mut() {
        *face = FaceSettings {
            sponge: face.sponge,
            ..FaceSettings::of(face.kind)
        }
    }
    for body in still.bodies.iter_mut() {
        body.spin = [0.0; 3];
        body.temperature = None;
    }
    still
}

/// Noise must not grow. It need not decay, since some modes of a closed box are undamped.
fn rest_stays_at_rest(recipe: &Recipe, _: &mut Random) {
    let noise = 1e-6 * recipe.speed;
    let steps = if recipe.dimensions == 3 { 800 } else { 4000 };
    let mut simulation = on_cpu(
        builder(&at_rest(recipe), &Frame::PLAIN).set("initial.noise", noise),
        steps,
    );
    let speed = largest(values(&mut simulation, Field::Velocity));
    assert!(speed < 2.0 * noise, "noise of {noise} has become {speed}");
}

/// Every wall and inlet moves with the fluid.
fn a_uniform_flow_stays_uniform(recipe: &Recipe, random: &mut Random) {
    let mut flow = Recipe {
        bodies: Vec::new(),
        rotation: [0.0; 3],
        initial_waviness: 0.0,
        ..at_rest(recipe)
    };
    let mut velocity = random.vector(recipe.dimensions, 0.5 * recipe.speed);
    for (axis, [low, high]) in flow
        .faces
        .iter()
        .enumerate()
        .filter_map(|(axis, faces)| Some((axis, faces.as_ref()?)))
    {
        velocity[axis] = match [low.kind, high.kind] {
            ["inlet", _] | ["fixed", "fixed"] => velocity[axis].abs(),
            [_, "inlet"] => -velocity[axis].abs(),
            _ => 0.0,
        };
    }
    flow.initial_velocity = velocity;
    for face in flow.faces_mut() {
        face.velocity = if ["slip", "outlet", "outflow"].contains(&face.kind) {
            [0.0; 3]
        } else {
            velocity
        };
        face.sponge = None;
    }
    let found = values(
        &mut on_cpu(builder(&flow, &Frame::PLAIN), 200),
        Field::Velocity,
    );
    let error = largest(
        found
            .iter()
            .enumerate()
            .map(|(index, u)| u - velocity[index % recipe.dimensions]),
    );
    // An inlet is linear in the velocity, and an equilibrium may have terms of third order.
    let is_quadratic = ["\"quadratic", "incompressible", "linearized"]
        .iter()
        .any(|name| recipe.has_setting(name));
    let cubic = if is_quadratic {
        0.0
    } else {
        3.0 * glam::DVec3::from(velocity).length().powi(3)
    };
    assert!(
        error < 1e-9 * recipe.speed + cubic,
        "{velocity:?} is off by {error}"
    );
}

fn a_uniform_scalar_stays_uniform(recipe: &Recipe, _: &mut Random) {
    if recipe.scalar.is_none() {
        return;
    }
    let mut uniform = recipe.clone();
    for face in uniform.faces_mut() {
        face.temperature = face.temperature.map(|_| 0.0);
    }
    for body in uniform.bodies.iter_mut() {
        body.temperature = body.temperature.map(|_| 0.0);
    }
    // The populations are stored relative to the middle of the initial range, so they would all be
    // 0. A hot cell inside a solid shifts that middle.
    let plain = Body {
        center: [0.5; 3],
        radius: None,
        half_sides: [0.5; 3],
        is_inverted: false,
        wall: Some("staircase"),
        spin: [0.0; 3],
        temperature: None,
    };
    uniform.bodies.push(plain);
    if uniform.is_valid() {
        let temperature = format!(
            "40*({})",
            ["(x < 1)", "(y < 1)", "(z < 1)"][..recipe.dimensions].join("*")
        );
        let mut simulation = on_cpu(
            builder(&uniform, &Frame::PLAIN).set("initial.temperature", temperature),
            1000,
        );
        let range = simulation.statistics().unwrap().temperature.unwrap();
        assert!(largest(range) < 1e-10, "{range:?}");
    }
}

/// The fluid in a spinning drum approaches rigid rotation, and then exerts no torque.
fn a_drum_turns_rigidly(recipe: &Recipe, random: &mut Random) {
    let dimensions = recipe.dimensions;
    let shortest = recipe.size[..recipe.dimensions]
        .iter()
        .copied()
        .fold(f64::MAX, f64::min);
    let radius = shortest / 2.0 - 1.1;
    // The flow is slow, so that its compression stays far below the tolerance.
    let speed = 0.02 * recipe.speed;
    let offset = random.vector(dimensions, 0.5);
    let drum = Body {
        center: [0, 1, 2].map(|axis| recipe.size[axis] / 2.0 + offset[axis]),
        radius: Some(radius),
        half_sides: [0.0; 3],
        is_inverted: true,
        wall: random.pick(&[None, Some("bouzidi"), Some("central"), Some("staircase")]),
        spin: random.rotation(dimensions, speed / radius),
        temperature: None,
    };
    let case = Recipe {
        faces: Default::default(),
        bodies: vec![drum.clone()],
        rotation: [0.0; 3],
        ..at_rest(recipe)
    };
    if dimensions == 1 || !case.is_valid() {
        return;
    }
    let mut simulation = on_cpu(
        builder(&case, &Frame::PLAIN),
        600 + (radius * radius / recipe.viscosity) as u64,
    );
    let found = simulation.field(Field::Velocity).unwrap();
    let solid = simulation.field(Field::Solid).unwrap();
    for cell in cells(simulation.case().grid()).filter(|cell| solid.at(cell)[0] == 0.0) {
        let arm =
            glam::DVec3::from([0, 1, 2].map(|axis| cell[axis] as f64 + 0.5 - drum.center[axis]));
        let error = distance(
            found.at(&cell),
            &glam::DVec3::from(drum.spin).cross(arm).to_array()[..dimensions],
        );
        assert!(
            error < 5e-3 * speed,
            "cell {cell:?} of {drum:?} is off by {} of the speed",
            error / speed
        );
    }
    let torque = largest(simulation.forces().unwrap().remove(0).torque);
    assert!(
        torque < 1e-2 * recipe.viscosity * speed * radius.powi(dimensions as i32 - 1),
        "{drum:?} has a torque of {torque}"
    );
}

fn cells(grid: &[usize]) -> impl Iterator<Item = [usize; 3]> + use<> {
    let [nx, ny, nz] = [0, 1, 2].map(|axis| grid.get(axis).copied().unwrap_or(1));
    (0..nx * ny * nz).map(move |index| [index % nx, index / nx % ny, index / nx / ny])
}

/// A mirror image, an exchange of axes, other units and another zero of the scalar give the same
/// physical result.
fn axes_and_units_do_not_matter(recipe: &Recipe, random: &mut Random) {
    let dimensions = recipe.dimensions;
    let mut frame = Frame {
        mirrored: [0, 1, 2].map(|axis| axis < dimensions && random.chance(0.5)),
        dx: random.logarithmic(1e-4, 10.0),
        dt: random.logarithmic(1e-5, 10.0),
        density: random.logarithmic(0.1, 1000.0),
        zero: random.between(-300.0, 300.0),
        ..Frame::PLAIN
    };
    let mut plain = on_cpu(builder(recipe, &Frame::PLAIN), 150);
    let grid = plain.case().grid().to_vec();
    // Alternate rows of a hexagonal grid are shifted, so the grid has no mirror symmetry.
    let is_hexagonal = recipe.size[1].fract() != 0.0;
    // Off-lattice advection treats one axis after the other. The order of the axes affects the
    // result next to a face.
    let is_split =
        recipe.has_setting("advection") || OFF_LATTICE.contains(&recipe.lattice.as_str());
    // Where two diffuse walls meet, the edge belongs to the wall of the earlier axis.
    let has_tie = recipe
        .faces
        .iter()
        .flatten()
        .filter(|faces| faces.iter().any(|face| face.kind == "diffuse"))
        .count()
        > 1;
    frame.mirrored = frame
        .mirrored
        .map(|is_mirrored| is_mirrored && !is_hexagonal);
    if !is_hexagonal && !is_split && !has_tie {
        frame.axes[..dimensions].rotate_left(random.below(dimensions));
        frame.axes.swap(0, random.below(dimensions));
    }
    let mut other = on_cpu(builder(recipe, &frame), 150);
    let speed = frame.dx / frame.dt;
    let [expected, found] =
        [&mut plain, &mut other].map(|simulation| simulation.field(Field::Velocity).unwrap());
    let scalars = recipe.scalar.as_ref().map(|_| {
        [&mut plain, &mut other].map(|simulation| simulation.field(Field::Temperature).unwrap())
    });
    let solid = plain.field(Field::Solid).unwrap();
    let padded = |vector: &[f64]| [0, 1, 2].map(|axis| vector.get(axis).copied().unwrap_or(0.0));
    for cell in cells(&grid).filter(|cell| solid.at(cell)[0] == 0.0) {
        let image = frame.arranged([0, 1, 2].map(|axis| {
            if frame.mirrored[axis] {
                grid[axis] - 1 - cell[axis]
            } else {
                cell[axis]
            }
        }));
        let error = distance(
            &frame.vector(padded(expected.at(&cell)), speed),
            &padded(found.at(&image)),
        ) / speed
            / recipe.speed;
        assert!(
            error < 1e-6,
            "the velocity in {cell:?} is off by {error} in {frame:?}"
        );
        if let Some([expected, found]) = &scalars {
            let error = found.at(&image)[0] - frame.zero - expected.at(&cell)[0];
            assert!(
                error.abs() < 1e-6,
                "the scalar in {cell:?} is off by {error} in {frame:?}"
            );
        }
    }
    let unit = frame.density * speed * speed * frame.dx.powi(dimensions as i32 - 1);
    for (expected, found) in plain.forces().unwrap().iter().zip(other.forces().unwrap()) {
        let error = distance(
            &frame.vector(padded(&expected.force), unit),
            &padded(&found.force),
        ) / unit
            / recipe.speed;
        assert!(
            error < 1e-6,
            "the force on {} is off by {error} in {frame:?}",
            found.name
        );
    }
}

/// The other laws run on the CPU back end. This law extends them to the GPU, to the reference, and
/// to any split of the grid into blocks.
fn the_back_ends_agree(recipe: &Recipe, random: &mut Random) {
    let streaming = random.pick(&["ping-pong", "in-place"]);
    let blocks = [0; 3].map(|_| 1 + random.below(2) as i32);
    let in_blocks =
        || builder(recipe, &Frame::PLAIN).set("compute.blocks", &blocks[..recipe.dimensions]);
    let choices = [
        in_blocks().set("compute.streaming", streaming),
        in_blocks(),
        builder(recipe, &Frame::PLAIN),
    ];
    let in_blocks = choices
        .into_iter()
        .find_map(|builder| builder.build().ok())
        .unwrap()
        .edit();
    let observe = |builder: CaseBuilder, backend: Backend| {
        let mut simulation = advanced(builder, &Options::new(backend).threads(1), 13);
        let forces = simulation
            .forces()
            .unwrap()
            .into_iter()
            .flat_map(|body| [body.force, body.torque].concat())
            .collect();
        let scalar = recipe
            .scalar
            .as_ref()
            .map_or(Vec::new(), |_| values(&mut simulation, Field::Temperature));
        [values(&mut simulation, Field::Velocity), forces, scalar].concat()
    };
    let expected = observe(builder(recipe, &Frame::PLAIN), Backend::Reference);
    // Compiling shaders takes longer than all the other laws together, and many minutes for the
    // largest lattices.
    let is_small = recipe.dimensions < 3
        || ["D3Q15", "D3Q19", "D3Q27", "D3Q39"].contains(&recipe.lattice.as_str());
    let backend = if random.chance(0.15) && is_small {
        Backend::Gpu
    } else {
        Backend::Cpu
    };
    let error = distance(&observe(in_blocks, backend), &expected);
    assert!(
        error < if backend == Backend::Gpu { 1e-6 } else { 1e-9 },
        "{backend:?} is off by {error}"
    );
}
