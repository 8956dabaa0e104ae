//! High-order lattices, whose links are longer than one cell, and gases with a temperature.

use boltzforge::{
    Backend, Case, CaseBuilder, Changes, Face, Field, Options, Simulation, comparison_cases,
};

use crate::support::{BACKENDS, Workspace, advanced, assert_near, is_extended_model};

fn gas() -> CaseBuilder {
    Case::builder("D2V37", &[24.0, 14.0])
        .viscosity(0.2)
        .set("model.thermal", "energy")
        .set("compute.storage", "f64")
}

/// A link of D2V37 is up to three cells long.
#[test]
fn a_wall_of_one_cell_cannot_be_jumped() {
    let case = gas()
        .walls(&Face::ALL[..4])
        .cuboid("wall", &[11.0, -1.0], &[12.0, 15.0])
        .set("initial.density", "if(x < 11, 1.5 + sin(x + y)/9, 1)");
    let case = case.build().unwrap();
    for backend in BACKENDS {
        let mut simulation = advanced(case.edit(), &Options::new(backend), 0);
        let mass = simulation.statistics().unwrap().mass;
        simulation.advance(25).unwrap();
        let [density, speed] = [Field::Density, Field::Speed]
            .map(|field| simulation.field(field).unwrap().into_values());
        for cell in (0..24 * 14).filter(|cell| cell % 24 > 11) {
            assert!(
                (density[cell] - 1.0).abs() < 1e-13 && speed[cell] < 1e-13,
                "{backend:?}"
            );
        }
        assert!(speed.iter().any(|&speed| speed > 1e-4));
        assert_near(simulation.statistics().unwrap().mass / mass, 1.0, 1e-13);
    }
}

/// The extended comparison cases that have boundary conditions, a second population or stored
/// moments.
fn intricate_cases() -> impl Iterator<Item = (String, Case)> {
    let cases = comparison_cases()
        .into_iter()
        .filter(|(name, _)| is_extended_model(name) && !name.ends_with("waves"));
    cases.map(|(name, builder)| (name, builder.build().unwrap()))
}

fn state(simulation: &mut Simulation) -> [Vec<f64>; 3] {
    [Field::Velocity, Field::Pressure, Field::Stress]
        .map(|field| simulation.field(field).unwrap().into_values())
}

#[test]
fn blocks_and_streaming_change_no_bit() {
    let mut tried = 0;
    for (index, (name, case)) in intricate_cases().enumerate() {
        let backend = if index % 4 == 0 && case.dimensions() < 3 {
            Backend::Gpu
        } else {
            Backend::Cpu
        };
        let after = |builder| state(&mut advanced(builder, &Options::new(backend), 13));
        let expected = after(case.edit().set("compute.streaming", "ping-pong"));
        for (streaming, blocks) in [
            ("in-place", [1, 1, 1]),
            ("ping-pong", [2, 2, 1]),
            ("auto", [2, 1, 1]),
            ("in-place", [3, 2, 1]),
        ] {
            let other = || {
                case.edit()
                    .set("compute.streaming", streaming)
                    .set("compute.blocks", &blocks[..case.dimensions()])
            };
            if other().build().is_ok() {
                assert!(
                    after(other()) == expected,
                    "{name}, {streaming}, {blocks:?}"
                );
                tried += 1;
            }
        }
    }
    assert!(tried > 80, "{tried}");
}

#[test]
fn a_checkpoint_holds_every_population_and_moment() {
    let workspace = Workspace::new();
    let options = Options::new(Backend::Cpu);
    for (name, case) in intricate_cases() {
        let mut first = advanced(case.edit(), &options, 7);
        first.save(workspace.path("state")).unwrap();
        let mut second =
            Simulation::resume(&case, &options, workspace.path("state"), Changes::Refuse).unwrap();
        let [whole, resumed] = [&mut first, &mut second].map(|simulation| {
            simulation.advance(6).unwrap();
            (state(simulation), simulation.field(Field::Temperature).ok())
        });
        assert!(whole == resumed, "{name}");
    }
}

/// A gas of D translational degrees of freedom has p = ρ R T, and a speed of sound of √(γ R T) with
/// γ = 1 + 2/D.
#[test]
fn pressure_and_mach_number_are_those_of_an_ideal_gas() {
    let builder = gas()
        .set("fluid.gas_constant", 0.002)
        .set("fluid.temperature", 330)
        .set("initial.density", 1.2)
        .initial_velocity([0.12, 0.05]);
    let case = builder.build().unwrap();
    for backend in BACKENDS {
        let mut simulation = advanced(case.edit(), &Options::new(backend), 5);
        for (field, expected) in [
            (Field::Temperature, 330.0),
            (Field::Pressure, 1.2 * 0.66),
            (Field::Mach, 0.13 / 1.32f64.sqrt()),
        ] {
            assert_near(
                simulation.field(field).unwrap().values()[17] / expected,
                1.0,
                1e-12,
            );
        }
    }
}

#[test]
fn a_temperature_outside_the_valid_range_gives_a_warning_or_an_error() {
    let workspace = Workspace::new();
    workspace.call("new thermal-shock-tube").exits(0);
    let check = |temperature| {
        workspace.call(&format!(
            "check thermal-shock-tube.toml --set initial.temperature={temperature}"
        ))
    };
    check(1.7).exits(0).says("from 0.6 to 1.5");
    check(2.5).exits(2).says("keep it below 2");
    check(-1.0).exits(2).says("absolute");
}

/// At ν/θ = 0.1, D2V25-W1 is stable from θ = 0.68 to 1.42.
#[test]
fn the_valid_temperature_range_depends_on_the_lattice_and_the_viscosity() {
    let warning = |lattice: &str, size: &[f64], temperature: f64, viscosity: f64| {
        let builder = Case::builder(lattice, size)
            .set("model.thermal", "energy")
            .viscosity(viscosity);
        builder
            .set("initial.temperature", temperature)
            .build()
            .unwrap()
            .instability()
            .map(str::to_owned)
    };
    let cold = warning("D2V25-W1", &[64.0, 64.0], 0.62, 0.1).unwrap();
    let ends = cold
        .split("from about ")
        .nth(1)
        .and_then(|rest| rest.split(',').next())
        .unwrap()
        .split(" to ");
    for (end, expected) in ends.zip([0.68, 1.42]) {
        assert_near(end.parse().unwrap(), expected, 0.04);
    }
    assert_eq!(warning("D2V25-W1", &[64.0, 64.0], 0.8, 0.1), None);
    assert!(
        warning("D3Q103", &[12.0; 3], 0.7, 0.018 / 0.7)
            .unwrap()
            .contains("at a temperature of 0.7")
    );
    assert_eq!(warning("D3Q103", &[12.0; 3], 1.0, 0.05), None);
}

#[test]
fn a_lattice_that_conducts_too_little_heat_is_warned_of() {
    let warnings = |lattice: &str, size: &[f64], temperature: f64| {
        let builder = Case::builder(lattice, size)
            .viscosity(0.2)
            .set("model.thermal", "energy");
        builder
            .set("fluid.temperature", temperature)
            .build()
            .unwrap()
            .warnings()
            .join("\n")
    };
    for (lattice, size, better) in [
        ("D2V17", &[8.0; 2][..], "use D2V37"),
        ("D3Q39", &[8.0; 3], "use D3Q103"),
    ] {
        let hot = warnings(lattice, size, 1.2);
        assert!(
            hot.contains("conducts 0.69 times the heat") && hot.contains(better),
            "{hot}"
        );
        assert_eq!(warnings(lattice, size, 1.0), "");
    }
    assert_eq!(warnings("D2V37", &[8.0; 2], 1.2), "");
}

#[test]
fn an_unstable_outlet_is_warned_of_and_the_remedy_holds() {
    let duct = |lattice: &str, end: &str| {
        let builder = Case::builder(lattice, &[24.0, 12.0])
            .viscosity(1.0)
            .set("initial.noise", 1e-5);
        builder.walls(&[Face::XMin]).set("boundary.x_max", end)
    };
    let is_warned = |builder: CaseBuilder| {
        builder
            .build()
            .unwrap()
            .warnings()
            .concat()
            .contains("make it \"fixed\"")
    };
    assert!(is_warned(duct("D2Q16-1-4", "outlet")) && !is_warned(duct("D2V17", "outlet")));
    let statistics = advanced(duct("D2Q16-1-4", "fixed"), &Options::new(Backend::Cpu), 600)
        .statistics()
        .unwrap();
    assert!(statistics.max_speed < 1e-5);
}

#[test]
fn a_line_of_cells_is_drawn_as_a_curve() {
    let workspace = Workspace::new();
    workspace.call("new thermal-shock-tube").exits(0);
    workspace
        .call("run thermal-shock-tube.toml --out tube")
        .exits(0);
    let picture = image::open(workspace.path("tube/density_00000162.png"))
        .unwrap()
        .into_rgb8();
    let height_at = |fraction: f64| {
        let x = (fraction * f64::from(picture.width())) as u32;
        (0..picture.height())
            .find(|&y| picture[(x, y)][2] > picture[(x, y)][0].saturating_add(60))
            .unwrap()
    };
    assert!(
        height_at(0.2) < height_at(0.48)
            && height_at(0.48) < height_at(0.68)
            && height_at(0.68) < height_at(0.9)
    );
}
