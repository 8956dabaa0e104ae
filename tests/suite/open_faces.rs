//! The flux that an inlet delivers, and the pressure that an outlet or an outflow holds.

use boltzforge::{Backend, Case, CaseBuilder, Face, Options};

use crate::support::{BACKENDS, advanced, assert_near};

/// A duct along x, with walls all round.
fn duct(lattice: &str, size: &[f64], inflow: &str) -> CaseBuilder {
    let builder = Case::builder(lattice, size).walls(&Face::ALL[2..2 * size.len()]);
    builder
        .inlet(Face::XMin, &[inflow, "0", "0"][..size.len()])
        .outlet(Face::XMax)
}

/// The far end is closed, so all the mass that the inlet delivers stays in the domain.
#[test]
fn an_inlet_between_walls_delivers_its_whole_area() {
    let shapes = [
        ("D2Q9", &[6.0, 5.0][..]),
        ("D3Q15", &[4.0, 5.0, 3.0]),
        ("D3Q19", &[4.0, 5.0, 3.0]),
        ("D3Q27", &[4.0, 5.0, 3.0]),
    ];
    // The last profile has no value on the wall. Its mean is that of 1 + log(y)/4 from 0 to 5.
    let profiles = [
        ("1e-3", 1.0, 1e-6),
        ("6e-3*y/5*(1 - y/5)", 1.0, 1e-6),
        ("1e-3*(1 + log(y)/4)", 0.75 + 5f64.ln() / 4.0, 0.01),
    ];
    for ((lattice, size), backend) in shapes
        .into_iter()
        .flat_map(|shape| BACKENDS.map(|backend| (shape, backend)))
    {
        for (profile, mean, tolerance) in profiles {
            let builder = duct(lattice, size, profile)
                .viscosity(0.1)
                .walls(&[Face::XMax]);
            let builder = builder.moving_wall(Face::YMax, &[0.02, 0.0, 0.01][..size.len()]);
            let gained = advanced(builder, &Options::new(backend), 10)
                .statistics()
                .unwrap()
                .mass
                - size.iter().product::<f64>();
            assert_near(
                gained / (10.0 * 1e-3 * size[1..].iter().product::<f64>()),
                mean,
                100.0 * f64::from(f32::EPSILON) + tolerance,
            );
        }
    }
}

/// Poiseuille flow peaks at 3/2 of its mean.
#[test]
fn an_outflow_holds_the_pressure_where_nothing_else_does() {
    let channel = duct("D2Q9", &[60.0, 17.0], "0.03")
        .collision("trt")
        .viscosity(0.1)
        .set("boundary.x_max", "outflow");
    let state = advanced(channel, &Options::new(Backend::Cpu), 20_000)
        .statistics()
        .unwrap();
    assert_near(state.max_speed / 0.045, 1.0, 0.01);
    assert_near(state.mass / (60.0 * 17.0), 1.0, 0.02);
}

/// The flow in a square duct peaks at 2.096 times its mean.
#[test]
fn an_outlet_is_stable_at_a_large_tau() {
    for (collision, tau) in [
        ("bgk", 3.5),
        ("trt", 3.5),
        ("bgk", 20.0),
        ("trt", 20.0),
        ("trt", 40.0),
    ] {
        let builder = duct("D3Q19", &[24.0, 13.0, 13.0], "1e-5")
            .collision(collision)
            .viscosity((tau - 0.5) / 3.0);
        let state = advanced(builder, &Options::new(Backend::Cpu), 15_000)
            .statistics()
            .unwrap();
        assert_near(state.mean_velocity[0] / 1e-5, 1.0, 0.01);
        // The walls of `bgk` slip at such a tau, which flattens the flow.
        let least = if collision == "trt" { 2.05 } else { 1.0 };
        assert!(
            (least..2.15).contains(&(state.max_speed / 1e-5)),
            "{collision} at {tau}: {}",
            state.max_speed
        );
    }
    let small = || {
        duct("D3Q19", &[5.0, 6.0, 4.0], "1e-4")
            .viscosity(2.0)
            .set("compute.storage", "f64")
    };
    let [cpu, gpu, reference] = BACKENDS.map(|backend| {
        advanced(small(), &Options::new(backend), 50)
            .statistics()
            .unwrap()
            .max_speed
    });
    for speed in [cpu, gpu] {
        assert_near(speed, reference, 1e-13);
    }
}
