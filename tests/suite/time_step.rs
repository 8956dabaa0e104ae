//! The choice of the time step, and the estimate of the peak speed, for a case that a force or a
//! pressure drives.

use boltzforge::{Backend, Case, CaseBuilder, Face, Options, Simulation, permeability};

use crate::support::{advanced, assert_near};

/// Water between plates that are 1 mm apart, in SI units.
fn slit() -> CaseBuilder {
    let builder = Case::builder("D2Q9", &[2e-3, 1e-3])
        .set("domain.dx", 1e-4)
        .set("fluid.density", 1000);
    builder.viscosity(1e-6).walls(&[Face::YMin, Face::YMax])
}

fn with_pressure(builder: CaseBuilder, pressure: f64) -> CaseBuilder {
    builder
        .outlet(Face::XMin)
        .outlet(Face::XMax)
        .set("boundary.x_min.pressure", pressure)
}

fn after(case: &Case, time: f64) -> Simulation {
    advanced(
        case.edit(),
        &Options::new(Backend::Cpu).threads(1),
        (time / case.units().dt) as u64,
    )
}

/// Between plates, k = h²/12.
#[test]
fn a_slit_in_si_units_has_its_permeability_under_any_drive() {
    let forced = |acceleration: f64| slit().set("fluid.acceleration", [acceleration, 0.0]);
    for builder in [
        with_pressure(slit(), 1e-6),
        with_pressure(slit(), 0.3),
        forced(1e-6),
        forced(0.3),
    ] {
        let case = builder.build().unwrap();
        assert_eq!(case.warnings(), [""; 0]);
        let mut simulation = after(&case, 1.0);
        assert_near(
            permeability(&mut simulation).unwrap().permeability * 12.0 / 1e-6,
            1.0,
            0.02,
        );
        let speed = simulation.statistics().unwrap().max_speed / case.units().speed();
        assert!(speed < 0.052 && case.scales().tau < 1.0 + 1e-9);
        // The time step is as long as possible: it reaches at least one of the limits.
        assert!(
            speed > 0.045 || case.scales().tau > 0.999 || case.scales().density_range > 0.0099,
            "{speed}"
        );
    }
}

#[test]
fn the_chosen_step_does_not_depend_on_the_units_or_the_length_of_the_run() {
    let in_metres = || {
        slit()
            .ball("rod", &[1e-3, 4e-4], 2e-4)
            .set("fluid.acceleration", [2.0, 0.0])
    };
    let dt = in_metres().steps(10).build().unwrap().units().dt;
    let longer = in_metres().steps(123_456).build().unwrap();
    assert_eq!((longer.units().dt, longer.steps()), (dt, Some(123_456)));
    let in_millimetres_and_milliseconds = Case::builder("D2Q9", &[2.0, 1.0])
        .set("domain.dx", 0.1)
        .viscosity(1e-3)
        .walls(&[Face::YMin, Face::YMax])
        .ball("rod", &[1.0, 0.4], 0.2)
        .set("fluid.acceleration", [2e-3, 0.0]);
    assert_near(
        in_millimetres_and_milliseconds.build().unwrap().units().dt / dt,
        1000.0,
        1e-6,
    );
    for time in [0.3 * dt, 7.4 * dt, 1e7 * dt] {
        let case = in_metres().set("run.time", time).build().unwrap();
        assert_near(
            case.steps().unwrap() as f64 * case.units().dt / time,
            1.0,
            1e-7,
        );
    }
}

#[test]
fn buoyancy_weight_and_free_fall_get_a_slow_flow_too() {
    let air = || {
        let builder = Case::builder("D2Q9", &[0.024, 0.024])
            .set("domain.dx", 1e-3)
            .viscosity(1.5e-5)
            .walls(&Face::ALL[..4]);
        builder
            .set("model.thermal", "scalar")
            .set("fluid.prandtl", 0.71)
            .set("fluid.expansion", 3.4e-3)
            .set("fluid.gravity", [0.0, -9.81])
    };
    let builders = [
        (
            air()
                .set("boundary.x_min.temperature", 10)
                .set("boundary.x_max.temperature", -10),
            3.0,
        ),
        (
            air()
                .set("boundary.x_min.heat_flux", 0.03)
                .set("boundary.x_max.heat_flux", -0.03),
            5.0,
        ),
        (
            slit()
                .unset("boundary")
                .set("fluid.acceleration", [0.0, -9.81])
                .set("run.time", 0.01),
            0.01,
        ),
    ];
    for (builder, time) in builders {
        let case = builder.build().unwrap();
        let speed = after(&case, time).statistics().unwrap().max_speed / case.units().speed();
        assert!((0.015..0.07).contains(&speed), "{speed}");
    }
    // The weight of a column of height H changes the density by g H/cs².
    let units = slit()
        .set("fluid.acceleration", [0.0, -9.81])
        .build()
        .unwrap()
        .units();
    assert_near(3.0 * 9.81 * 1e-3 / units.speed().powi(2), 0.01, 1e-9);
}

#[test]
fn a_step_of_1_stays_where_it_is_meant() {
    let dt = |builder: CaseBuilder| {
        builder
            .set("fluid.acceleration", [1e-6, 0.0])
            .build()
            .unwrap()
            .units()
            .dt
    };
    let plates = || {
        Case::builder("D2Q9", &[4.0, 4.0])
            .viscosity(0.02)
            .walls(&[Face::YMin, Face::YMax])
    };
    assert_eq!(dt(plates()), 1.0);
    assert_eq!(dt(plates().set("domain.dx", 1)), 1.0);
    assert_eq!(
        dt(plates()
            .set("domain.dx", 0.5)
            .moving_wall(Face::YMax, [0.02, 0.0])),
        1.0
    );
    let ramped = slit()
        .moving_wall(Face::YMax, [0.01, 0.0])
        .set("boundary.y_max.ramp", 0.1)
        .steps(5000);
    assert_near(dt(ramped), 0.05 * 1e-4 / 0.01, 1e-12);
}

#[test]
fn a_pressure_beyond_the_limit_names_a_step_that_works() {
    let error = with_pressure(slit(), 1.0)
        .set("run.dt", 1)
        .build()
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("at dt = 1, or set `run.dt` to 0.00018 or less"),
        "{error}"
    );
    assert_near(
        with_pressure(slit(), 1.0)
            .set("run.dt", 0.00018)
            .build()
            .unwrap()
            .scales()
            .density_range,
        0.01,
        5e-4,
    );
}

#[test]
fn the_mach_number_counts_pressures_and_forces_among_bodies() {
    let plane = |size: &[f64]| {
        Case::builder("D2Q9", size)
            .collision("trt")
            .viscosity(1.0 / 6.0)
    };
    let space = |size: &[f64]| Case::builder("D3Q19", size).collision("trt").viscosity(0.5);
    let pipe = [
        ("center", [1, 8, 8].into()),
        ("radius", 7.into()),
        ("axis", "x".into()),
        ("invert", true.into()),
    ];
    let grains = [(
        "where",
        "sin(x*pi/8)*sin(y*pi/8) + 0.3*sin(x*pi/16 + y*pi/24) > 0.45".into(),
    )];
    let builders = [
        with_pressure(plane(&[30.0, 12.0]).walls(&[Face::YMin, Face::YMax]), 0.003),
        with_pressure(plane(&[30.0, 16.0]).ball("rod", &[12.0, 7.0], 4.0), 0.003),
        plane(&[2.0, 40.0])
            .cuboid("floor", &[0.0, 0.0], &[2.0, 28.0])
            .set("fluid.acceleration", [1e-4, 0.0]),
        plane(&[24.0, 24.0])
            .ball("rod", &[9.0, 7.0], 3.0)
            .set("fluid.acceleration", [2e-5, 1e-5]),
        space(&[2.0, 16.0, 16.0])
            .body("pipe", "cylinder", pipe)
            .set("fluid.acceleration", [1e-4, 0.0, 0.0]),
        space(&[12.0; 3])
            .ball("grain", &[6.0; 3], 3.0)
            .set("fluid.acceleration", [0.0, 0.0, 1e-4]),
    ];
    let ratio = |builder: CaseBuilder| {
        let case = builder.build().unwrap();
        case.scales().lattice_speed / after(&case, 1500.0).statistics().unwrap().max_speed
    };
    let ratios = builders.map(ratio);
    assert!(
        ratios.iter().all(|ratio| (0.5..2.0).contains(ratio)),
        "{ratios:?}"
    );
    // The estimate uses cross-sections, which miss the throats between grains that nearly touch.
    // For such grains, only its order of magnitude is right.
    let tight = ratio(
        plane(&[32.0, 48.0])
            .body("grains", "formula", grains)
            .set("fluid.acceleration", [1e-4, 0.0]),
    );
    assert!((1.0..10.0).contains(&tight), "{tight}");

    let strong = || with_pressure(plane(&[40.0, 12.0]).walls(&[Face::YMin, Face::YMax]), 0.1);
    let case = strong().build().unwrap();
    assert_near(
        case.scales().lattice_speed,
        0.1 / 40.0 * 144.0 * 6.0 / 8.0,
        1e-12,
    );
    let warnings = case.warnings().join("\n");
    assert!(
        warnings.contains("Mach number reaches 0.47") && warnings.contains("vary by 30 %"),
        "{warnings}"
    );
    assert!(warnings.contains("`run.dt` to 0.18 "), "{warnings}");
    assert_eq!(
        strong().set("run.dt", 0.18).build().unwrap().warnings(),
        [""; 0]
    );
}

#[test]
fn a_viscous_case_that_only_its_faces_drive_is_told_to_set_its_step() {
    let creeping = || slit().collision("trt").moving_wall(Face::YMax, [1e-6, 0.0]);
    assert!(
        creeping()
            .build()
            .unwrap()
            .warnings()
            .concat()
            .contains("no key sets the time step, so dt is 1")
    );
    assert_eq!(
        creeping()
            .set("reference.speed", 1e-6)
            .build()
            .unwrap()
            .warnings(),
        [""; 0]
    );
}
