//! Interpolated and spinning walls conserve mass, and give steady loads.

use boltzforge::{Backend, Case, CaseBuilder, Face, Options, Simulation};

use crate::support::{BACKENDS, advanced, assert_near};

/// Takes `steps` steps, and returns the relative change of the mass.
fn drift(simulation: &mut Simulation, steps: u64) -> f64 {
    let before = simulation.statistics().unwrap().mass;
    simulation.advance(steps).unwrap();
    (simulation.statistics().unwrap().mass / before - 1.0).abs()
}

fn on_cpu(builder: CaseBuilder) -> Simulation {
    advanced(builder, &Options::new(Backend::Cpu), 0)
}

/// The force and the torque on the first body in this step and in the next.
fn two_steps(simulation: &mut Simulation) -> [Vec<f64>; 2] {
    [0, 1].map(|steps| {
        simulation.advance(steps).unwrap();
        let load = simulation.forces().unwrap().remove(0);
        [load.force, load.torque].concat()
    })
}

fn disc_in_a_box(side: f64, wall: &str) -> CaseBuilder {
    let builder = Case::builder("D2Q9", &[40.0, 40.0])
        .set("domain.dx", 40.0 / side)
        .set("run.dt", 40.0 / side);
    let builder = builder
        .collision("trt")
        .viscosity(0.02)
        .walls(&Face::ALL[..4])
        .ball("disc", &[20.3, 12.6], 10.0);
    builder.set("body.0.spin", 0.008).set("body.0.wall", wall)
}

#[test]
fn a_spinning_disc_keeps_the_mass_of_its_box_and_a_steady_torque() {
    // A staircase wall conserves mass without a correction, so its torque on a finer grid is the
    // expected value.
    let mut fine = on_cpu(disc_in_a_box(80.0, "staircase"));
    fine.advance(40_000).unwrap();
    let torque = fine.forces().unwrap()[0].torque[0];
    for wall in ["central", "bouzidi"] {
        let mut simulation = on_cpu(disc_in_a_box(40.0, wall));
        assert!(drift(&mut simulation, 100_000) < 1e-6, "{wall}");
        for load in two_steps(&mut simulation).iter() {
            assert_near(load[2] / torque, 1.0, 0.01);
        }
    }
    for backend in BACKENDS {
        assert!(
            drift(
                &mut advanced(disc_in_a_box(40.0, "central"), &Options::new(backend), 0),
                300
            ) < 1e-7,
            "{backend:?}"
        );
    }
}

/// In a steady periodic flow, the force on the body equals the body force on the fluid.
#[test]
fn a_resting_body_keeps_mass_and_takes_the_whole_force() {
    let builder = Case::builder("D2Q9", &[40.0, 40.0])
        .collision("trt")
        .viscosity(0.02)
        .ball("rod", &[20.3, 19.6], 12.2);
    let mut simulation = on_cpu(builder.set("fluid.acceleration", [1e-5, 3e-6]));
    assert!(drift(&mut simulation, 100_000) < 1e-6);
    assert_near(
        simulation.forces().unwrap()[0].force[0] / (1e-5 * simulation.fluid_cells() as f64),
        1.0,
        1e-4,
    );
}

#[test]
fn mass_is_kept_in_a_bearing_and_where_a_face_cuts_a_rotor() {
    let bearing = Case::builder("D2Q9", &[68.0, 68.0])
        .viscosity(0.1)
        .ball("shaft", &[37.0, 34.3], 26.0)
        .ball("shell", &[34.3, 34.1], 32.0);
    assert!(
        drift(
            &mut on_cpu(bearing.set("body.0.spin", 0.002).set("body.1.invert", true)),
            100_000
        ) < 1e-5
    );
    let cut = Case::builder("D2Q9", &[64.0, 48.0])
        .viscosity(0.05)
        .walls(&Face::ALL[..4])
        .ball("rotor", &[30.3, 11.2], 12.0);
    let mut simulation = on_cpu(
        cut.set("body.0.spin", 0.004)
            .set("body.0.wall", "staircase"),
    );
    assert!(drift(&mut simulation, 40_000) < 1e-6);
    let lift = simulation.forces().unwrap()[0].force[1];
    simulation.advance(10_000).unwrap();
    assert_near(
        simulation.forces().unwrap()[0].force[1],
        lift,
        1e-3 * lift.abs(),
    );
}

/// The lid moves fluid from one corner to the other, and the body covers one of the corners.
#[test]
fn a_body_that_touches_a_lid_keeps_the_mass_of_the_cavity() {
    let cavity = || {
        crate::support::cavity(20.0, 20.0)
            .cuboid("step", &[-1.0, 15.0], &[5.0, 21.0])
            .set("body.0.wall", "staircase")
    };
    for backend in BACKENDS {
        assert!(
            drift(&mut advanced(cavity(), &Options::new(backend), 0), 500) < 1e-6,
            "{backend:?}"
        );
    }
}

#[test]
fn central_walls_turn_a_drum_rigidly() {
    for (collision, spin) in [("trt", 0.0015), ("trt", 0.003), ("bgk", 0.0015)] {
        let builder = Case::builder("D2Q9", &[68.0, 68.0])
            .collision(collision)
            .viscosity(0.05)
            .ball("drum", &[34.2, 33.9], 32.0);
        let mut simulation = on_cpu(
            builder
                .set("body.0.invert", true)
                .set("body.0.spin", spin)
                .set("body.0.wall", "central"),
        );
        simulation.advance(20_000).unwrap();
        assert_near(
            simulation.statistics().unwrap().max_speed / (32.0 * spin),
            1.0,
            0.01,
        );
        // A shear as large as the spin would give a torque of 2π ν Ω R².
        let scale = std::f64::consts::TAU * 0.05 * spin * 32.0 * 32.0;
        for load in two_steps(&mut simulation).iter() {
            assert_near(load[2] / scale, 0.0, 1e-3);
        }
    }
}

#[test]
fn the_force_on_a_wheel_on_a_moving_road_has_no_odd_even_oscillation() {
    // At this viscosity, another odd-even oscillation grows slowly in the wake on D3Q19, with any
    // kind of wall. The audit warns about it.
    for (lattice, wall, spin) in [
        ("D3Q19", "bouzidi", 0.0),
        ("D3Q27", "staircase", 0.0),
        ("D3Q27", "bouzidi", 0.08 / 6.0),
    ] {
        let builder = Case::builder(lattice, &[40.0, 20.0, 20.0])
            .assign("model.collision={type='cumulant', s_bulk=1}")
            .set("model.smagorinsky", 0.1)
            .viscosity(1e-5)
            .assign(
                "boundary={x_min={type='inlet', velocity=[0.08, 0, 0], ramp=300}, \
                x_max={type='outlet', sponge=10}, y_max='slip', z_min='slip', z_max='slip'}",
            )
            .assign("boundary.y_min={type='wall', velocity=[0.08, 0, 0], ramp=300}")
            .assign("body=[{shape='cylinder', center=[14, 6, 10], radius=6, length=4}]");
        let mut simulation = on_cpu(
            builder
                .set("body.0.wall", wall)
                .set("body.0.spin", [0.0, 0.0, spin]),
        );
        simulation.advance(3000).unwrap();
        let [first, second] = two_steps(&mut simulation);
        for axis in 0..2 {
            assert_near(first[axis], second[axis], 0.01 * first[0]);
        }
    }
}
