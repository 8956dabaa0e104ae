//! Boundary conditions, forces and units, compared with exact solutions. The published results are
//! tested in `validations`.

use std::f64::consts::PI;

use boltzforge::{Backend, Case, Face, Field, Options, models};

use crate::support::{BACKENDS, advanced, assert_near, velocity_after};

#[test]
fn a_closed_box_keeps_its_mass() {
    for (model, backend) in models()
        .iter()
        .filter(|model| model.dimensions > 1 && (model.is_default || model.collision == "bgk"))
        .zip([Backend::Cpu, Backend::Gpu, Backend::Cpu].iter().cycle())
    {
        let axes = model.dimensions;
        let builder = model
            .case([13.0, 11.0, 7.0])
            .viscosity(0.05)
            .set("fluid.acceleration", &[1e-4, -1e-4, 0.0][..axes])
            .walls(&Face::ALL[..2 * axes])
            .moving_wall(Face::YMax, &[0.08, 0.0, 0.03][..axes])
            .set("boundary.x_max", "slip")
            .set("boundary.y_min", "slip")
            .ball("ball", &[6.0, 4.0, 3.0][..axes], 2.1)
            .set("body.0.wall", "staircase");
        let mut simulation = advanced(builder, &Options::new(*backend), 0);
        let before = simulation.statistics().unwrap();
        simulation.advance(1000).unwrap();
        let after = simulation.statistics().unwrap();
        assert!(after.max_speed > 0.03, "{model}");
        // After 1000 steps, the mass is still within one rounding error of f32.
        assert_near(after.mass / before.mass, 1.0, 1.2e-7);
    }
}

#[test]
fn a_force_accelerates_a_fluid_as_newton_says() {
    for backend in BACKENDS {
        let builder = Case::builder("D3Q15", &[1.0, 1.5, 2.0])
            .set("domain.dx", 0.5)
            .set("run.dt", 0.01)
            .viscosity(1.0);
        let velocity = velocity_after(
            builder.set("fluid.acceleration", [2.0, 0.0, -9.81]),
            backend,
            20,
        );
        for (&u, exact) in velocity.at(&[1, 2, 3]).iter().zip([0.4, 0.0, -1.962]) {
            assert_near(u, exact, 1e-5);
        }
    }
}

/// A parabolic inflow stays parabolic, and the pressure falls linearly to the value at the outlet
/// face.
#[test]
fn pressure_drives_a_channel_from_inlet_to_outlet() {
    let length = 3.0;
    let height = 1.0;
    let density = 1000.0;
    let viscosity = 0.1;
    let outlet = 20.0;
    // The inlet gives the parabola's exact flux, and its sum over N cell centres is 1 + 1/(2 N²)
    // times that.
    let peak = 0.1 / (1.0 + 0.5 / 256.0);
    for backend in BACKENDS {
        let builder = Case::builder("D2Q9", &[length, height])
            .collision("trt")
            .equilibrium("incompressible")
            .set("domain.dx", 0.0625)
            .set("run.dt", 0.005)
            .viscosity(viscosity)
            .set("fluid.density", density)
            .walls(&[Face::YMin, Face::YMax])
            .inlet(Face::XMin, ["0.4*y*(1 - y)", "0"])
            .outlet(Face::XMax)
            .set("boundary.x_max.pressure", outlet);
        let mut simulation = advanced(builder, &Options::new(backend), 6000);
        let [velocity, pressure] =
            [Field::Velocity, Field::Pressure].map(|field| simulation.field(field).unwrap());
        let gradient = 8.0 * density * viscosity * peak / (height * height);
        for (column, row) in [(24, 7), (47, 0), (47, 8)] {
            let [x, y] = [column, row].map(|index| (index as f64 + 0.5) * 0.0625);
            assert_near(
                velocity.at(&[column, row])[0],
                4.0 * peak * y * (1.0 - y),
                1e-3 * peak,
            );
            assert_near(
                pressure.at(&[column, row])[0],
                outlet + gradient * (length - x),
                1e-3 * gradient,
            );
        }
    }
}

/// In a steady periodic flow, the bodies carry the whole force on the fluid. The test uses a
/// staircase wall, because only that keeps the mass, and so the flow, steady to this many digits.
#[test]
fn drag_balances_the_driving_force() {
    for backend in BACKENDS {
        let builder = Case::builder("D2Q9", &[4.2, 3.4])
            .set("domain.dx", 0.2)
            .set("run.dt", 0.1)
            .viscosity(0.1);
        let builder = builder
            .set("fluid.density", 3.0)
            .set("fluid.acceleration", [2e-3, -1e-3])
            .set("compute.storage", "f64");
        let mut simulation = advanced(
            builder
                .ball("a", &[1.0, 1.0], 0.7)
                .cuboid("b", &[2.6, 2.0], &[3.6, 2.6])
                .set("body.0.wall", "staircase"),
            &Options::new(backend),
            4000,
        );
        // A small part of the force oscillates between odd and even steps, so two steps are
        // averaged.
        let mut total = [0.0; 2];
        for _ in 0..2 {
            simulation.advance(1).unwrap();
            for body in simulation.forces().unwrap().iter() {
                for (sum, force) in total.iter_mut().zip(&body.force) {
                    *sum += force / 2.0;
                }
            }
        }
        let mass = simulation.statistics().unwrap().mass;
        assert_near(total[0] / mass, 2e-3, 1e-10);
        assert_near(total[1] / mass, -1e-3, 1e-10);
    }
}

/// Stokes' second problem: u = U exp(-k y) sin(ω t - k y), with k² = ω/(2ν).
#[test]
fn an_oscillating_wall_makes_a_stokes_layer() {
    let frequency = 2.0 * PI / 1000.0;
    let viscosity = 0.1f64;
    let k = (frequency / (2.0 * viscosity)).sqrt();
    for backend in BACKENDS {
        let builder = Case::builder("D2Q9", &[1.0, 48.0])
            .collision("trt")
            .viscosity(viscosity)
            .walls(&[Face::YMax]);
        let builder = builder.moving_wall(Face::YMin, ["0.01*sin(2*pi*t/1000)", "0"]);
        let velocity = velocity_after(
            builder.initial_velocity([format!("-0.01*exp(-{k}*y)*sin({k}*y)"), "0".to_owned()]),
            backend,
            1300,
        );
        for row in 0..20 {
            let y = row as f64 + 0.5;
            assert_near(
                velocity.at(&[0, row])[0],
                0.01 * (-k * y).exp() * (frequency * 1300.0 - k * y).sin(),
                5e-5,
            );
        }
    }
}

/// In a rotating frame, a uniform force balances a flow at right angles to it, u = a × Ω/(2 Ω²).
/// Any deviation from that flow rotates at the rate 2 Ω without growing.
#[test]
fn a_rotating_frame_turns_the_flow_exactly() {
    let rate = 0.05f64;
    let acceleration = 1e-3;
    for backend in BACKENDS {
        let frame = |initial: [f64; 3]| {
            Case::builder("D3Q19", &[2.0; 3])
                .viscosity(0.1)
                .set("fluid.rotation", [rate, 0.0, 0.0])
                .initial_velocity(initial)
        };
        let turned = velocity_after(frame([0.01, 0.03, 0.0]), backend, 100);
        let exact = [
            0.01,
            0.03 * (200.0 * rate).cos(),
            -0.03 * (200.0 * rate).sin(),
        ];
        for (&u, exact) in turned.at(&[1, 1, 1]).iter().zip(exact) {
            assert_near(u, exact, 1e-6);
        }
        // The midpoint rule replaces Ω with tan Ω.
        let balanced = [0.0, 0.0, -acceleration / (2.0 * rate.tan())];
        let steady = velocity_after(
            frame(balanced).set("fluid.acceleration", [0.0, acceleration, 0.0]),
            backend,
            100,
        );
        for (&u, exact) in steady.at(&[0, 0, 0]).iter().zip(balanced) {
            assert_near(u, exact, 1e-7);
        }
    }
}

/// In a channel the total stress is (ν + Cs² |u'|) u' = a y from the centre, which can be solved
/// for u'.
#[test]
fn the_eddy_viscosity_is_smagorinskys_with_every_collision() {
    let viscosity = 0.004f64;
    let constant = 0.8f64;
    let acceleration = 1e-5;
    for model in models()
        .iter()
        .filter(|model| model.is_default && model.dimensions > 1)
    {
        let builder = model
            .case([1.0, 20.0, 1.0])
            .viscosity(viscosity)
            .set("model.smagorinsky", constant)
            .walls(&[Face::YMin, Face::YMax]);
        let builder = builder
            .set(
                "fluid.acceleration",
                &[acceleration, 0.0, 0.0][..model.dimensions],
            )
            .set("compute.storage", "f64");
        let mut simulation = advanced(builder, &Options::new(Backend::Cpu), 80_000);
        let shear_rate = ((viscosity * viscosity + 4.0 * constant * constant * acceleration * 5.5)
            .sqrt()
            - viscosity)
            / (2.0 * constant * constant);
        let xy = Field::StrainRate
            .component_names(model.dimensions)
            .iter()
            .position(|&name| name == "xy")
            .unwrap();
        assert_near(
            2.0 * simulation.field(Field::StrainRate).unwrap().at(&[0, 4, 0])[xy] / shear_rate,
            1.0,
            5e-3,
        );
        assert_near(
            simulation.field(Field::Dissipation).unwrap().at(&[0, 4, 0])[0]
                / (acceleration * 5.5 * shear_rate),
            1.0,
            5e-3,
        );
    }
}

#[test]
fn a_partial_inlet_lets_in_just_its_own_flux() {
    for backend in BACKENDS {
        let builder = Case::builder("D3Q19", &[4.0, 9.0, 8.0])
            .equilibrium("incompressible")
            .viscosity(0.1)
            .walls(&[Face::XMax]);
        let builder = builder
            .inlet(Face::XMin, [0.01, 0.0, 0.0])
            .set("boundary.x_min.where", "(abs(y - 4.5) < 1.5)*(z < 2)");
        assert_near(
            advanced(builder, &Options::new(backend), 10)
                .statistics()
                .unwrap()
                .mass,
            288.0 + 10.0 * 6.0 * 0.01,
            1e-6,
        );
    }
}
