//! Physical laws at walls and bodies, which can be checked without a second implementation. They
//! cover the models with finite-difference corrections, long links or off-lattice advection.

use boltzforge::{Backend, Case, CaseBuilder, Face, Field, Options, Simulation};

use crate::support::{BACKENDS, advanced, assert_near, relative_error};

/// The models with finite-difference corrections. Each entry is a list of settings for D2Q9.
const CORRECTED_MODELS: [&str; 12] = [
    "model.correction=central; model.collision=regularized; model.sigma=0",
    "model.correction=upwind; model.collision=recursive; model.sigma=0.9",
    "model.formulation=guided; model.temperature_ratio=1.2",
    "model.formulation=guided; model.temperature_ratio=0.75",
    "model.formulation=guided; model.thermal=energy",
    "model.formulation=guided; model.thermal=energy; fluid.temperature=0.8; fluid.prandtl=0.71",
    "model.formulation=athermal; model.collision=bgk",
    "model.formulation=athermal; model.sigma=0.5; model.traceless=true",
    "model.formulation=pressure-based; fluid.temperature=0.3",
    "model.formulation=pressure-based; fluid.temperature=0.3; model.sigma=0.9; \
     model.traceless=true",
    "model.formulation=density-based; fluid.temperature=0.3; model.sigma=0.9; model.traceless=true",
    "model.formulation=density-based",
];

const LONG_LINKS: [&str; 4] = [
    "model.lattice=D2V17",
    "model.lattice=D2Q21; model.collision=regularized",
    "model.lattice=D2V37; model.thermal=energy",
    "model.lattice=W2D29",
];

const ADVECTION_SCHEMES: [&str; 5] = [
    "model.advection={type='interpolated', ratio=0.6}",
    "model.advection={type='interpolated', stencil='central', ratio=0.6}",
    "model.advection={type='flux', ratio=0.6}",
    "model.advection=renormalized",
    "model.lattice=D2Q16",
];

/// The finite-difference advection scheme. Its velocities are smaller than those of the other
/// schemes by its `ratio`, and its viscosities by the square of that ratio.
const FINITE_DIFFERENCE: &str = "model.advection=finite-difference";

const BALL: &str = "body=[{shape='circle', center=[6.2, 5.1], radius=2.3}]";
/// A setting that changes nothing.
const NOTHING: &str = "compute.storage=f64";

fn case(settings: &str, size: [f64; 2], viscosity: f64) -> CaseBuilder {
    let plain = Case::builder("D2Q9", &size)
        .viscosity(viscosity)
        .set("compute.storage", "f64");
    settings.split("; ").fold(plain, CaseBuilder::assign)
}

fn after(builder: CaseBuilder, steps: u64) -> Simulation {
    advanced(builder, &Options::new(Backend::Cpu), steps)
}

fn velocity(simulation: &mut Simulation) -> Vec<f64> {
    simulation.field(Field::Velocity).unwrap().into_values()
}

#[test]
fn noise_dies_in_a_closed_box() {
    let with_bodies = CORRECTED_MODELS
        .into_iter()
        .chain(LONG_LINKS)
        .flat_map(|model| [(model, NOTHING), (model, BALL)]);
    for (model, body) in with_bodies.chain(ADVECTION_SCHEMES.map(|model| (model, NOTHING))) {
        // The high-order lattices are unstable at a lower viscosity, even without walls.
        for viscosity in if LONG_LINKS.contains(&model) {
            [0.1, 0.6]
        } else {
            [0.005, 0.1]
        } {
            let closed = case(model, [14.0, 12.0], viscosity)
                .walls(&Face::ALL[..4])
                .assign(body);
            let speed = after(closed.set("initial.noise", 1e-6), 3000)
                .statistics()
                .unwrap()
                .max_speed;
            assert!(speed < 1e-6, "{model}, {body}, {viscosity}: {speed}");
        }
    }
    let closed = case(FINITE_DIFFERENCE, [14.0, 12.0], 0.01)
        .walls(&Face::ALL[..4])
        .set("initial.noise", 1e-6);
    assert!(after(closed, 3000).statistics().unwrap().max_speed < 1e-6);
}

/// Poiseuille flow has u = g y (H - y)/(2 ν). The finite-difference advection scheme supports no
/// force, so it is tested only with the linear profile of Couette flow.
#[test]
fn a_channel_has_its_exact_profile() {
    const HEIGHT: f64 = 24.0;
    let heights = || (0..HEIGHT as u32).map(|y| f64::from(y) + 0.5);
    let along_x = |builder, steps| {
        velocity(&mut after(builder, steps))
            .into_iter()
            .step_by(2)
            .collect::<Vec<_>>()
    };
    let parabola: Vec<_> = heights().map(|y| 1e-6 * y * (HEIGHT - y) / 0.2).collect();
    for model in CORRECTED_MODELS
        .into_iter()
        .chain(LONG_LINKS)
        .chain(ADVECTION_SCHEMES)
    {
        let channel = case(model, [1.0, HEIGHT], 0.1)
            .walls(&Face::ALL[2..4])
            .set("fluid.acceleration", [1e-6, 0.0]);
        let error = relative_error(&along_x(channel, 6000), &parabola);
        assert!(error < 0.02, "{model}: {error}");
    }
    let line: Vec<_> = heights().map(|y| 1e-3 * y / HEIGHT).collect();
    for model in CORRECTED_MODELS.into_iter().chain([FINITE_DIFFERENCE]) {
        let viscosity = if model == FINITE_DIFFERENCE {
            0.02
        } else {
            0.1
        };
        let plates = case(model, [1.0, HEIGHT], viscosity)
            .walls(&[Face::YMin])
            .moving_wall(Face::YMax, [1e-3, 0.0]);
        let error = relative_error(&along_x(plates, (600.0 / viscosity) as u64), &line);
        assert!(error < 1e-3, "{model}: {error}");
    }
}

#[test]
fn the_steady_force_on_a_body_is_mass_times_acceleration() {
    for model in CORRECTED_MODELS.into_iter().chain(LONG_LINKS) {
        let array = case(model, [14.0, 12.0], 0.1)
            .assign(BALL)
            .set("fluid.acceleration", [2e-6, -1e-6]);
        let mut simulation = after(array, 4000);
        let mass = simulation.statistics().unwrap().mass;
        let force = simulation.forces().unwrap().remove(0).force;
        let error = relative_error(&force, &[2e-6 * mass, -1e-6 * mass]);
        assert!(error < 1e-4, "{model}: {error}");
    }
}

#[test]
fn the_guided_correction_adds_no_momentum() {
    for (model, backend) in CORRECTED_MODELS[2..6]
        .iter()
        .flat_map(|model| BACKENDS.map(|backend| (model, backend)))
    {
        let stirred = case(model, [14.0, 12.0], 0.1)
            .assign(BALL)
            .initial_velocity(["0.05 + sin(x + y)/50", "0.01"]);
        let mut simulation = advanced(
            stirred.set("body.0.wall", "staircase"),
            &Options::new(backend),
            0,
        );
        let momentum = |simulation: &mut Simulation| {
            let [density, solid] = [Field::Density, Field::Solid]
                .map(|field| simulation.field(field).unwrap().into_values());
            let along_x = velocity(simulation).into_iter().step_by(2);
            along_x
                .enumerate()
                .filter(|&(cell, _)| solid[cell] == 0.0)
                .map(|(cell, u)| density[cell] * u)
                .sum::<f64>()
        };
        let mut expected = momentum(&mut simulation);
        for _ in 0..10 {
            simulation.advance(1).unwrap();
            expected -= simulation.forces().unwrap()[0].force[0];
        }
        assert_near(momentum(&mut simulation), expected, 1e-12);
    }
}

#[test]
fn a_lid_makes_no_mass_beside_a_slip_face_or_a_body() {
    let near_lid = "body=[{shape='circle', center=[9.2, 9.6], radius=2.3}]";
    let with_bodies = LONG_LINKS
        .into_iter()
        .flat_map(|model| [(model, "boundary.x_min=slip"), (model, near_lid)]);
    let without = ADVECTION_SCHEMES
        .into_iter()
        .chain(CORRECTED_MODELS)
        .chain([FINITE_DIFFERENCE])
        .map(|model| (model, NOTHING));
    for (model, obstacle) in with_bodies.chain(without) {
        let viscosity = if model == FINITE_DIFFERENCE {
            0.01
        } else {
            0.1
        };
        let speed = if model == FINITE_DIFFERENCE {
            0.005
        } else {
            0.03
        };
        let cavity = case(model, [14.0, 12.0], viscosity)
            .walls(&Face::ALL[..3])
            .moving_wall(Face::YMax, [speed, 0.0]);
        let mut simulation = after(cavity.assign(obstacle), 0);
        let mass = simulation.statistics().unwrap().mass;
        simulation.advance(200).unwrap();
        let change = simulation.statistics().unwrap().mass / mass - 1.0;
        assert!(change.abs() < 1e-12, "{model}, {obstacle}: {change}");
    }
}

#[test]
fn a_uniform_stream_passes_from_an_inlet_along_moving_walls() {
    for model in LONG_LINKS.into_iter().chain(["model.lattice=D2Q13"]) {
        let tunnel = case(model, [14.0, 12.0], 0.1)
            .initial_velocity([0.05, 0.0])
            .assign("boundary={x_min={type='inlet', velocity=[0.05, 0]}, x_max='outlet'}")
            .moving_wall(Face::YMin, [0.05, 0.0])
            .moving_wall(Face::YMax, [0.05, 0.0]);
        let error = relative_error(
            &velocity(&mut after(tunnel, 30)),
            &[0.05, 0.0].repeat(14 * 12),
        );
        assert!(error < 1e-12, "{model}: {error}");
    }
}

/// The box has no outlet, so it gains all that the inlet delivers.
#[test]
fn an_inlet_between_walls_delivers_its_whole_area() {
    for model in LONG_LINKS
        .into_iter()
        .chain(ADVECTION_SCHEMES)
        .chain([FINITE_DIFFERENCE])
    {
        let filling = case(model, [14.0, 10.0], 0.1).walls(&Face::ALL[1..4]);
        let mut simulation = after(
            filling.assign("boundary.x_min={type='inlet', velocity=[1e-6, 0]}"),
            10,
        );
        let fraction = (simulation.statistics().unwrap().mass - 140.0) / (1e-6 * 10.0 * 10.0);
        assert!((fraction - 1.0).abs() < 1e-4, "{model}: {fraction}");
    }
}

#[test]
fn every_back_end_has_the_same_corners_of_an_inlet() {
    let inlet = "boundary.x_min={type='inlet', velocity=['0.004*log(1 + y*(12 - y))', 0.002]}";
    for (index, model) in LONG_LINKS[..3]
        .iter()
        .chain([&FINITE_DIFFERENCE])
        .enumerate()
    {
        let duct = case(model, [14.0, 12.0], 0.1)
            .walls(&Face::ALL[2..4])
            .outlet(Face::XMax)
            .assign(inlet);
        let options = Options::new(BACKENDS[usize::from(index == 0)]);
        assert!(
            boltzforge::compare(&duct.build().unwrap(), &options, 12, None)
                .unwrap()
                .passed,
            "{model}"
        );
    }
}

#[test]
fn a_cavity_is_the_same_with_its_axes_exchanged() {
    for model in CORRECTED_MODELS.into_iter().chain(LONG_LINKS) {
        let cavity = |size, lid, speed, center: [f64; 2]| {
            let closed = case(model, size, 0.1)
                .walls(&Face::ALL[..4])
                .moving_wall(lid, speed);
            velocity(&mut after(
                closed.assign(BALL).set("body.0.center", center),
                40,
            ))
        };
        let lying = cavity([14.0, 12.0], Face::YMax, [0.03, 0.0], [6.2, 5.1]);
        let upright = cavity([12.0, 14.0], Face::XMax, [0.0, 0.03], [5.1, 6.2]);
        let turned = (0..14 * 12)
            .flat_map(|cell| [1, 0].map(|axis| upright[2 * (cell % 14 * 12 + cell / 14) + axis]));
        let error = relative_error(&turned.collect::<Vec<_>>(), &lying);
        assert!(error < 1e-12, "{model}: {error}");
    }
}

#[test]
fn ghost_cells_keep_rest_and_agree_in_3d() {
    let closed = Case::builder("D3Q19", &[9.0, 8.0, 7.0])
        .viscosity(0.01)
        .walls(&Face::ALL)
        .set("compute.storage", "f64");
    let closed = CORRECTED_MODELS[10]
        .split("; ")
        .fold(closed, CaseBuilder::assign)
        .set("initial.noise", 1e-6);
    let closed = closed
        .assign("body=[{shape='sphere', center=[4.2, 3.6, 3.3], radius=1.9}]")
        .build()
        .unwrap();
    assert!(after(closed.edit(), 2000).statistics().unwrap().max_speed < 1e-6);
    let spinning = closed
        .edit()
        .set("body.0.spin", [0.004, -0.01, 0.007])
        .build()
        .unwrap();
    assert!(
        boltzforge::compare(&spinning, &Options::new(Backend::Cpu), 6, None)
            .unwrap()
            .passed
    );
}

#[test]
fn every_back_end_has_the_same_ghost_cells() {
    let bodies = "body=[{shape='circle', center=[6.2, 5.1], radius=2.3, spin=0.01}, \
        {shape='box', min=[9.9, -1], max=[11.8, 6.7]}]";
    let faces = [
        "boundary={x_min={type='inlet', velocity=[0.03, 0], where='y > 4'}, x_max='outlet', \
         y_min='slip', y_max='wall'}",
        "boundary={x_min={type='fixed', velocity=[0.02, 0], density=1.01}, x_max='wall', \
         y_min='wall', y_max='fixed'}",
    ];
    for (index, model) in CORRECTED_MODELS.into_iter().enumerate() {
        let case = case(model, [14.0, 12.0], 0.05)
            .assign(bodies)
            .assign(faces[index % 2]);
        let case = case
            .initial_velocity(["0.02 + sin(x + y)/99", "0.011"])
            .build()
            .unwrap();
        for backend in if index % 3 == 1 {
            &BACKENDS[..2]
        } else {
            &BACKENDS[..1]
        } {
            assert!(
                boltzforge::compare(&case, &Options::new(*backend), 12, None)
                    .unwrap()
                    .passed,
                "{model}"
            );
        }
    }
}

#[test]
fn long_links_conserve_mass_beside_walls_whose_speed_varies() {
    for lattice in ["D2Q16-1-4", "D2V17", "D2V37"] {
        let builder = Case::builder(lattice, &[14.0, 21.0])
            .viscosity(0.3)
            .set("compute.storage", "f64")
            .walls(&[Face::XMax, Face::YMax])
            .moving_wall(Face::XMin, ["0", "0.02 * (1 + 0.4 * sin(y / 3))"])
            .moving_wall(Face::YMin, [0.01, 0.0])
            .ball("disc", &[3.6, 12.2], 2.1);
        let case = builder.build().unwrap();
        for backend in BACKENDS {
            let mut simulation = advanced(case.edit(), &Options::new(backend), 300);
            let mass = simulation.statistics().unwrap().mass;
            assert_near(mass / simulation.fluid_cells() as f64, 1.0, 1e-12);
        }
    }
}

#[test]
fn long_links_prefer_neither_of_two_moving_walls_at_their_edge() {
    let flow = |thermal: &str, swapped: bool| {
        let (first, second) = if swapped {
            (Face::YMin, Face::XMin)
        } else {
            (Face::XMin, Face::YMin)
        };
        let along = |speed: f64, on_x: bool| if on_x { [0.0, speed] } else { [speed, 0.0] };
        let builder = Case::builder("D2V17", &[12.0, 12.0])
            .set("model.thermal", thermal)
            .viscosity(0.3)
            .set("compute.storage", "f64")
            .walls(&[Face::XMax, Face::YMax])
            .moving_wall(first, along(0.02, !swapped))
            .moving_wall(second, along(-0.007, swapped));
        advanced(builder, &Options::new(Backend::Cpu), 100)
            .field(Field::Speed)
            .unwrap()
    };
    for thermal in ["none", "energy"] {
        let plain = flow(thermal, false);
        let swapped = flow(thermal, true);
        for x in 0..12 {
            for y in 0..12 {
                assert!((plain.at(&[x, y])[0] - swapped.at(&[y, x])[0]).abs() < 1e-13);
            }
        }
    }
}

#[test]
fn long_links_keep_a_uniform_stream_in_a_duct_that_moves_with_it() {
    for thermal in ["none", "energy"] {
        let stream = [0.02, 0.0, 0.0];
        let mut builder = Case::builder("D3Q39", &[4.0, 7.0, 7.0])
            .viscosity(0.3)
            .set("model.thermal", thermal)
            .set("compute.storage", "f64")
            .initial_velocity(stream);
        for face in [Face::YMin, Face::YMax, Face::ZMin, Face::ZMax] {
            builder = builder.moving_wall(face, stream);
        }
        let speed = advanced(builder, &Options::new(Backend::Cpu), 20)
            .field(Field::Speed)
            .unwrap();
        for &speed in speed.values() {
            assert_near(speed, 0.02, 1e-12);
        }
    }
}

/// The stress of a correction crosses a plane of symmetry, so it must cross a slip face too.
#[test]
fn a_slip_face_is_a_plane_of_symmetry_for_the_guided_models() {
    const WIDTH: usize = 12;
    const HALF_HEIGHT: usize = 8;
    for model in CORRECTED_MODELS
        .iter()
        .filter(|model| model.contains("guided"))
    {
        let flow = |plane: usize, low_face: &str| {
            let settings = format!(
                "{model}; boundary={{y_min='{low_face}', y_max='wall'}}; \
                 initial.velocity=['0.02*cos(pi*x/6)*cos((y-{plane})/3)', \
                 '0.03*sin(pi*x/6)*sin((y-{plane})/3)']"
            );
            let size = [WIDTH as f64, (plane + HALF_HEIGHT) as f64];
            velocity(&mut after(case(&settings, size, 0.05), 60))
        };
        let half = flow(0, "slip");
        let whole = flow(HALF_HEIGHT, "wall");
        let error = relative_error(&half, &whole[half.len()..]);
        assert!(error < 1e-12, "{model}: {error}");
    }
}
