//! Interpolated walls, free-slip faces, ramps and the choice of the time step.

use boltzforge::{Backend, Case, CaseBuilder, Face, Field, Options, permeability};

use crate::support::{BACKENDS, advanced, assert_near, velocity_after};

#[test]
fn a_free_slip_face_is_a_symmetry_plane() {
    let tunnel = |height: f64, below: f64| {
        let builder = Case::builder("D3Q27", &[14.0, height, 5.0])
            .viscosity(0.05)
            .set("compute.storage", "f64");
        let builder = builder
            .inlet(Face::XMin, ["0.04", "0", "0.02*sin(z*2*pi/5)"])
            .outlet(Face::XMax);
        builder
            .ball("ball", &[6.2, below, 1.0], 2.8)
            .set("body.0.wall", "staircase")
            .walls(&[Face::YMin, Face::YMax])
    };
    for backend in BACKENDS {
        let [mut whole, mut half] = [
            tunnel(12.0, 6.0),
            tunnel(6.0, 0.0).set("boundary.y_min", "slip"),
        ]
        .map(|builder| advanced(builder, &Options::new(backend), 41));
        let [whole_flow, half_flow] =
            [&mut whole, &mut half].map(|simulation| simulation.field(Field::Velocity).unwrap());
        for [x, y, z] in (0..14 * 6 * 5).map(|index| [index % 14, index / 14 % 6, index / 84]) {
            for (&a, &b) in whole_flow
                .at(&[x, y + 6, z])
                .iter()
                .zip(half_flow.at(&[x, y, z]))
            {
                assert_near(b, a, 1e-14);
            }
        }
        let drag = whole.forces().unwrap()[0].force[0];
        assert!(drag > 0.1);
        assert_near(half.forces().unwrap()[0].force[0], drag / 2.0, 1e-12);
    }
}

/// For a linear profile, interpolated bounce-back is exact at any wall position. The shear force is
/// exact too.
#[test]
fn a_wall_lies_between_cells_where_it_is_put() {
    for (wall, backend) in ["bouzidi", "central"]
        .into_iter()
        .flat_map(|wall| BACKENDS.map(|backend| (wall, backend)))
    {
        for floor in [1.55, 1.8, 2.3] {
            let builder = Case::builder("D2Q9", &[3.0, 9.0])
                .viscosity(0.3)
                .equilibrium("incompressible")
                .set("compute.storage", "f64");
            let builder = builder
                .walls(&[Face::YMin])
                .moving_wall(Face::YMax, [1e-5, 0.0])
                .cuboid("floor", &[-1.0, -1.0], &[4.0, floor]);
            let mut simulation = advanced(
                builder.set("body.0.wall", wall),
                &Options::new(backend),
                600,
            );
            let velocity = simulation.field(Field::Velocity).unwrap();
            let shear_rate = 1e-5 / (9.0 - floor);
            for y in 2..9 {
                assert_near(
                    velocity.at(&[1, y])[0],
                    shear_rate * (y as f64 + 0.5 - floor),
                    1e-10,
                )
            }
            assert_near(
                simulation.forces().unwrap()[0].force[0] / (3.0 * 0.3 * shear_rate),
                1.0,
                1e-4,
            );
        }
    }
}

#[test]
fn a_gap_of_one_cell_is_stable_and_carries_flow_downhill() {
    for (wall, [low, high]) in ["bouzidi", "central"]
        .into_iter()
        .flat_map(|wall| [[2.49, 2.51], [1.51, 3.49], [2.45, 3.4]].map(|gap| (wall, gap)))
    {
        let builder = Case::builder("D2Q9", &[5.0, 5.0])
            .viscosity(0.002)
            .set("fluid.acceleration", [1e-5, 0.0]);
        let builder = builder.cuboid("below", &[-1.0, -1.0], &[6.0, low]).cuboid(
            "above",
            &[-1.0, high],
            &[6.0, 6.0],
        );
        let speed = velocity_after(
            builder.set("body.0.wall", wall).set("body.1.wall", wall),
            Backend::Cpu,
            20_000,
        )
        .at(&[2, 2])[0];
        // The upper bound is the peak of the parabola between walls that are two cells apart.
        assert!(
            speed > 0.0 && speed < 1e-5 * 4.0 / (8.0 * 0.002),
            "{wall} from {low} to {high}: {speed}"
        );
    }
}

/// Stokes flow between concentric spheres: the torque is 8π μ Ω a³ b³/(b³ - a³), along the axis.
#[test]
fn a_spinning_sphere_feels_the_stokes_torque() {
    let spin = [2e-4, -1e-4, 3e-4];
    let builder = Case::builder("D3Q19", &[26.0; 3])
        .collision("trt")
        .viscosity(0.3)
        .ball("rotor", &[13.0; 3], 6.0)
        .ball("shell", &[13.0; 3], 12.0);
    let case = builder
        .set("body.0.spin", spin)
        .set("body.1.invert", true)
        .build()
        .unwrap();
    for backend in [Backend::Cpu, Backend::Gpu] {
        let forces = advanced(case.edit(), &Options::new(backend), 200)
            .forces()
            .unwrap();
        for (axis, rate) in spin.into_iter().enumerate() {
            let exact = 8.0 * std::f64::consts::PI * 0.3 * rate * 216.0 * 8.0 / 7.0;
            assert_near(forces[0].torque[axis] / exact, -1.0, 0.02);
            assert_near(forces[1].torque[axis] / exact, 1.0, 0.02);
        }
    }
}

#[test]
fn a_ramp_raises_the_inflow_as_a_squared_sine() {
    let builder = Case::builder("D1Q3", &[50.0])
        .set("domain.dx", 0.5)
        .set("run.dt", 0.1)
        .viscosity(0.2)
        .inlet(Face::XMin, [0.1])
        .walls(&[Face::XMax]);
    let mut simulation = advanced(
        builder.set("boundary.x_min.ramp", 4),
        &Options::new(Backend::Cpu),
        0,
    );
    // For a ramp of duration T, the integral of sin² is T/4 - T/(2π) half-way, and T/2 at the end.
    for (steps, time_at_full_speed) in
        [(20, 1.0 - 2.0 / std::f64::consts::PI), (20, 2.0), (10, 3.0)]
    {
        simulation.advance(steps).unwrap();
        assert_near(
            simulation.statistics().unwrap().mass - 50.0,
            0.1 * time_at_full_speed,
            2e-5,
        );
    }
}

/// Between plates, k = H²/12.
#[test]
fn a_drop_in_pressure_gives_the_permeability_too() {
    let builder = Case::builder("D2Q9", &[4.0, 1.0])
        .set("domain.dx", 0.1)
        .set("run.dt", 0.01)
        .viscosity(0.2)
        .set("fluid.density", 3)
        .collision("trt");
    let open = builder
        .outlet(Face::XMin)
        .outlet(Face::XMax)
        .set("boundary.x_min.pressure", 0.03)
        .walls(&[Face::YMin, Face::YMax]);
    let found = permeability(&mut advanced(open, &Options::new(Backend::Cpu), 3000)).unwrap();
    assert_near(12.0 * found.permeability, 1.0, 0.015);
}

fn airflow() -> CaseBuilder {
    let builder = Case::builder("D2Q9", &[2.0, 1.0])
        .set("domain.dx", 0.01)
        .set("reference.speed", 10)
        .set("reference.length", 0.2);
    builder
        .inlet(Face::XMin, [10, 0])
        .outlet(Face::XMax)
        .ball("rod", &[0.5, 0.5], 0.1)
}

#[test]
fn a_reference_speed_chooses_the_time_step() {
    let [fast, viscous] =
        [100.0, 0.5].map(|reynolds| airflow().set("fluid.reynolds", reynolds).build().unwrap());
    assert_near(fast.units().dt, 0.05 * 0.01 / 10.0, 1e-18);
    assert_near(fast.scales().tau, 0.53, 1e-12);
    assert_near(viscous.scales().tau, 1.0, 1e-12);
    assert_eq!((fast.warnings(), viscous.warnings()), (vec![], vec![]));
    assert_near(
        airflow().viscosity(0.02).build().unwrap().scales().reynolds,
        100.0,
        1e-9,
    );
    let on_the_lattice = Case::builder("D2Q9", &[8.0, 8.0])
        .viscosity(0.1)
        .set("reference.speed", 0.02);
    assert_eq!(on_the_lattice.build().unwrap().units().dt, 1.0);
}

#[test]
fn each_warning_has_a_remedy_that_works() {
    let mild = || airflow().set("fluid.reynolds", 100);
    let cases = [
        (
            mild().set("run.dt", 3e-4),
            "Mach number",
            "`run.dt` to 0.0001 ",
            "run.dt=1e-4",
        ),
        (
            mild().set("fluid.reynolds", 1500),
            "tau = 0.502",
            "`model.smagorinsky = 0.1`",
            "model.smagorinsky=0.1",
        ),
        (
            mild().set("fluid.reynolds", 2500),
            "boundary layer",
            "`domain.dx` to 0.004 ",
            "domain.dx=0.0025",
        ),
        (
            mild().set("body.0.radius", 0.02),
            "under-resolved",
            "`domain.dx` to 0.0025 ",
            "domain.dx=0.0025",
        ),
    ];
    for (builder, problem, remedy, setting) in cases {
        let warning = |case: &Case| {
            case.warnings()
                .into_iter()
                .find(|warning| warning.contains(problem))
        };
        let case = builder.build().unwrap();
        assert!(
            warning(&case).is_some_and(|warning| warning.contains(remedy)),
            "{problem}: {:?}",
            case.warnings()
        );
        assert_eq!(warning(&case.edit().assign(setting).build().unwrap()), None);
    }
}
