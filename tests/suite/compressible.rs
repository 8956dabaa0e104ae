//! The sources and the open faces of the compressible models.

use boltzforge::{Case, CaseBuilder, Face, Field, InstructionSet, Options, comparison_cases};

use crate::support::{BACKENDS, Workspace, advanced, assert_near};

const FORMULATIONS: [&str; 2] = ["pressure-based", "density-based"];

/// A gas with p = ρ T/3 and cv = 1/(3 × 0.4).
fn gas(formulation: &str, length: f64) -> CaseBuilder {
    Case::builder("D2Q9", &[length, 2.0])
        .set("model.formulation", formulation)
        .viscosity(0.05)
        .set("fluid.temperature", 0.4)
}

#[test]
fn uniform_sources_add_their_mass_and_their_heat() {
    for (formulation, backend) in FORMULATIONS
        .into_iter()
        .flat_map(|formulation| BACKENDS.map(|backend| (formulation, backend)))
    {
        let after = |key: &str| {
            advanced(
                gas(formulation, 4.0).set(key, 1e-4),
                &Options::new(backend),
                200,
            )
            .statistics()
            .unwrap()
        };
        let heated = after("fluid.heat_source");
        let fed = after("fluid.mass_source");
        assert_near(
            heated.temperature.unwrap()[1],
            0.4 + 200.0 * 1e-4 * 1.2,
            1e-5,
        );
        assert_near(fed.max_density, 1.02, 1e-5);
        // The added mass brings no energy, so ρ T is constant.
        assert_near(fed.temperature.unwrap()[1], 0.4 / 1.02, 1e-5);
    }
}

#[test]
fn hot_gas_comes_in_at_a_fixed_face_and_leaves_at_the_outlets_pressure() {
    for formulation in FORMULATIONS {
        let inflow = "boundary.x_min={type='fixed', velocity=[0.05, 0], temperature=0.44, \
            density='0.4/0.44'}";
        let duct = gas(formulation, 40.0)
            .initial_velocity([0.05, 0.0])
            .assign(inflow)
            .outlet(Face::XMax);
        let mut simulation = advanced(duct, &Options::new(BACKENDS[0]), 8000);
        assert_near(
            simulation.field(Field::Temperature).unwrap().at(&[35])[0],
            0.44,
            1e-4,
        );
        assert_near(
            simulation.field(Field::Pressure).unwrap().at(&[35])[0],
            0.4 / 3.0,
            1e-4,
        );
    }
}

/// Friction and the work of the pressure change the temperature by about Ma², which is 1.3 % here.
#[test]
fn an_inlet_brings_gas_at_the_temperature_of_the_fluid() {
    for formulation in FORMULATIONS {
        let duct = gas(formulation, 30.0)
            .set("domain.size", [30.0, 8.0])
            .viscosity(0.02)
            .walls(&[Face::YMin, Face::YMax]);
        let duct = duct
            .assign("boundary.x_min={type='inlet', velocity=[0.05, 0]}")
            .outlet(Face::XMax);
        let statistics = advanced(duct, &Options::new(BACKENDS[0]), 6000)
            .statistics()
            .unwrap();
        for temperature in statistics.temperature.unwrap() {
            assert_near(temperature, 0.4, 0.008);
        }
    }
}

/// An entropy wave at uniform pressure moves with the gas.
#[test]
fn the_entropy_moves_a_whole_step_in_the_first_step() {
    let k = std::f64::consts::TAU / 64.0;
    for (formulation, backend) in FORMULATIONS
        .into_iter()
        .flat_map(|formulation| BACKENDS.map(|backend| (formulation, backend)))
    {
        let wave = Case::builder("D2Q9", &[64.0, 1.0])
            .set("model.formulation", formulation)
            .viscosity(0.001)
            .initial_velocity([0.1, 0.0])
            .set("initial.temperature", "1 + 0.001*cos(2*pi*x/64)")
            .set("initial.density", "1/(1 + 0.001*cos(2*pi*x/64))");
        let temperature = advanced(wave, &Options::new(backend), 1)
            .field(Field::Temperature)
            .unwrap()
            .into_values();
        let projection = |wave: fn(f64) -> f64| -> f64 {
            temperature
                .iter()
                .zip(0..)
                .map(|(value, x)| (value - 1.0) * wave(k * (f64::from(x) + 0.5)))
                .sum()
        };
        assert_near(
            projection(f64::sin).atan2(projection(f64::cos)) / k,
            0.1,
            1e-3,
        );
    }
}

/// A shear wave decays at the rate ν k², however fast the gas moves along its crests.
#[test]
fn the_guided_model_keeps_its_viscosity_in_f32() {
    let wave = "1e-3*sin(2*pi*(y - x)/64)";
    let k_squared = 2.0 * (std::f64::consts::TAU / 64.0).powi(2);
    for (speed, backend) in [
        (0.08, BACKENDS[0]),
        (0.16, BACKENDS[0]),
        (0.24, BACKENDS[0]),
        (0.32, BACKENDS[1]),
    ] {
        let sheared = Case::builder("D2Q9", &[64.0, 64.0])
            .set("model.formulation", "guided")
            .set("compute.storage", "f32")
            .viscosity(0.02)
            .initial_velocity([0, 1].map(|_| format!("{speed} + {wave}")));
        let mut simulation = advanced(sheared, &Options::new(backend), 0);
        let [first, last] = [100, 500].map(|steps| {
            simulation.advance(steps).unwrap();
            let velocity = simulation.field(Field::Velocity).unwrap().into_values();
            let mean = velocity.iter().sum::<f64>() / velocity.len() as f64;
            velocity
                .iter()
                .map(|u| (u - mean).powi(2))
                .sum::<f64>()
                .sqrt()
        });
        assert_near((first / last).ln() / (500.0 * k_squared) / 0.02, 1.0, 4e-3);
    }
}

#[test]
fn invalid_combinations_give_an_error_or_a_warning() {
    let workspace = Workspace::with_case(
        "domain.size = [16, 16]\nmodel.lattice = 'D2Q9'\nfluid.viscosity = 0.05\nrun.steps = 100",
    );
    let check = |settings: &str| {
        workspace.call(&format!(
            "check case.toml --set {}",
            settings.replace(' ', " --set ")
        ))
    };
    check("model.formulation=pressure-based model.collision=bgk")
        .exits(2)
        .says("would lose mass");
    check("model.formulation=guided model.smagorinsky=0.1")
        .exits(2)
        .says("eddy viscosity");
    check("model.formulation=athermal model.thermal=energy")
        .exits(2)
        .says("in the athermal formulation");
    check("model.formulation=athermal model.advection=interpolated")
        .exits(2)
        .says("whole cells");
    check(
        "model.formulation=density-based \
        body=[{shape='circle',center=[8,8],radius=4,temperature=1.1}]",
    )
    .exits(2)
    .says("not supported in a gas");
    check("fluid.gamma=1.4").exits(2).says("pressure-based");
    for (settings, warning) in [
        ("model.temperature_ratio=0.5", "`model.correction`"),
        (
            "model.formulation=athermal fluid.mass_source=-0.5",
            "empties the domain",
        ),
    ] {
        let outcome = check(settings).exits(0);
        assert!(
            (outcome.stdout + &outcome.stderr).contains(warning),
            "{settings}"
        );
    }
}

#[test]
fn selects_and_comparisons_work_in_every_instruction_set() {
    let chosen = comparison_cases().into_iter().filter(|(name, _)| {
        name.ends_with("Mach correction") || name.ends_with("D2Q9 beyond, density-based")
    });
    let cases: Vec<_> = chosen
        .map(|(_, builder)| builder.build().unwrap())
        .collect();
    assert_eq!(cases.len(), 3);
    for (case, set) in cases.iter().flat_map(|case| {
        InstructionSet::available()
            .into_iter()
            .map(move |set| (case, set))
    }) {
        let mut options = Options::new(BACKENDS[0]);
        options.instruction_set = Some(set);
        for storage in ["f32", "f64"] {
            let case = case.edit().set("compute.storage", storage).build().unwrap();
            assert!(
                boltzforge::compare(&case, &options, 20, None)
                    .unwrap()
                    .passed,
                "{}, {storage}, {set:?}",
                case.model()
            );
        }
    }
}
