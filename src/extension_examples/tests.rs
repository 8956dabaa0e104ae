//! Tests of the examples against exact solutions, on every back end.

use std::f64::consts::TAU;
use std::ops::ControlFlow;

use super::tracer::{EXPOSURE, TRACER};
use crate::kernel::FieldId;
use crate::{Backend, Case, Changes, Field, Options, Simulation};

const BACKENDS: [Backend; 3] = [Backend::Reference, Backend::Cpu, Backend::Gpu];

/// Two scalars in a channel with every kind of boundary that treats a scalar.
const CHANNEL: &str = r#"
    domain.size = [40, 16]
    model = { lattice = "D2Q9", collision = "trt", thermal = "scalar" }
    fluid = { viscosity = 0.4, prandtl = 2, gravity = [0, -1e-4], expansion = 1 }
    initial.temperature = "y / 16"
    tracer = { schmidt = 5, decay = 1e-3, initial = "x / 40", x_min = 1, y_max = 0.5 }
    body = [{ shape = "circle", center = [14.3, 7.6], radius = 3.2, spin = 0.004, temperature = 1 }]
    [boundary]
    x_min = { type = "inlet", velocity = [0.03, 0], temperature = 0 }
    x_max = { type = "outlet", sponge = 6 }
    y_min = { type = "partial-slip", reflection = 0.3 }
    y_max = { type = "wall", velocity = [0.02, 0] }
"#;

fn after(case: &Case, options: &Options, steps: u64) -> Simulation {
    let mut simulation = Simulation::new(case, options).unwrap();
    simulation.advance(steps).unwrap();
    simulation
}

/// The sum of the components of a field of the cell state, cell by cell.
fn sums(simulation: &mut Simulation, field: FieldId) -> Vec<f64> {
    let model = simulation.case().level.model.clone();
    let state = simulation.populations().unwrap();
    state
        .chunks(model.components.len())
        .map(|cell| cell[model.components_of(field)].iter().sum())
        .collect()
}

/// The cell state, with zeros in the solid cells.
fn fluid_state(simulation: &mut Simulation) -> Vec<f64> {
    let solid = simulation.field(Field::Solid).unwrap().into_values();
    let mut state = simulation.populations().unwrap();
    let width = state.len() / solid.len();
    for (cell, _) in state
        .chunks_mut(width)
        .zip(solid)
        .filter(|&(_, solid)| solid == 1.0)
    {
        cell.fill(0.0);
    }
    state
}

#[test]
fn a_second_scalar_drifts_diffuses_and_decays_beside_the_first() {
    let case = Case::from_toml(
        r#"
        domain.size = [64, 2]
        model = { lattice = "D2Q9", thermal = "scalar" }
        fluid = { viscosity = 0.1, prandtl = 1 }
        initial = { velocity = [0.04, 0], temperature = "cos(2 * pi * x / 64)" }
        tracer = { schmidt = 5, decay = 1e-3, initial = "1 + sin(2 * pi * x / 64)" }
        "#,
    )
    .unwrap();
    let time = 500.0;
    let wave_number = TAU / 64.0;
    let amplitude = |diffusivity: f64| (-diffusivity * wave_number.powi(2) * time).exp();
    for backend in BACKENDS {
        let mut simulation = after(&case, &Options::new(backend), 500);
        let temperature = simulation.field(Field::Temperature).unwrap();
        let tracer = sums(&mut simulation, TRACER);
        for (x, tracer) in tracer[..64].iter().enumerate() {
            let phase = wave_number * (x as f64 + 0.5 - 0.04 * time);
            let exact = (-1e-3 * time).exp() * (1.0 + amplitude(0.02) * phase.sin());
            assert!(
                (tracer - exact).abs() < 3e-3,
                "{backend:?}: {tracer} for {exact}"
            );
            assert!((temperature.at(&[x, 0])[0] - amplitude(0.1) * phase.cos()).abs() < 3e-3);
        }
        // The mean exposure is the sum of exp(-λ t) over the steps.
        let exposure = sums(&mut simulation, EXPOSURE).iter().sum::<f64>() / 128.0;
        let exact = (-1e-3 * time).exp_m1() / (-1e-3f64).exp_m1();
        assert!(
            (exposure / exact - 1.0).abs() < 1e-4,
            "{backend:?}: {exposure} for {exact}"
        );
    }
}

/// The tracer is the second scalar here, so an output of the wrong column would hold the
/// temperature. The flow is uniform, so the density is 1.
#[test]
fn outputs_and_probes_name_a_second_scalar() {
    let case = Case::from_toml(
        r#"
        domain.size = [64, 2]
        model = { lattice = "D2Q9", thermal = "scalar" }
        fluid = { viscosity = 0.1, prandtl = 1 }
        initial = { velocity = [0.04, 0], temperature = "cos(2 * pi * x / 64)" }
        tracer = { schmidt = 5, decay = 1e-3, initial = "1 + sin(2 * pi * x / 64)" }
        run.steps = 500
        output = [
            { field = "tracer", format = "npy" },
            { field = "tracer", format = "png" },
            { field = ["temperature", "tracer"], format = "vti" },
            { field = ["temperature", "tracer"], format = "vtr" },
        ]
        probe = [{ name = "a", point = [10.5, 0.5], field = "tracer" }]
        "#,
    )
    .unwrap();
    let time = 500.0;
    let wave_number = TAU / 64.0;
    let exact = |x: usize| {
        let amplitude = (-0.02 * wave_number.powi(2) * time).exp();
        let phase = wave_number * (x as f64 + 0.5 - 0.04 * time);
        (-1e-3 * time).exp() * (1.0 + amplitude * phase.sin())
    };
    for backend in BACKENDS {
        let folder = tempfile::tempdir().unwrap();
        let mut simulation = Simulation::new(&case, &Options::new(backend)).unwrap();
        crate::run(
            &mut simulation,
            folder.path(),
            |_| ControlFlow::Continue(()),
        )
        .unwrap();
        let read = |name: &str| std::fs::read(folder.path().join(name)).unwrap();
        let read_text = |name: &str| String::from_utf8(read(name)).unwrap();

        let bytes = read("tracer_00000500.npy");
        let array = npyz::NpyFile::new(&bytes[..]).unwrap();
        assert_eq!(array.shape(), [2, 64]);
        let values: Vec<f64> = match array.try_data::<f32>() {
            Ok(singles) => singles.map(|value| value.unwrap().into()).collect(),
            Err(doubles) => doubles.into_vec().unwrap(),
        };
        for (index, value) in values.iter().enumerate() {
            let exact = exact(index % 64);
            assert!(
                (value - exact).abs() < 3e-3,
                "{backend:?}: {value} for {exact}"
            );
        }

        let table = read_text("probe_a.csv");
        assert_eq!(table.lines().next(), Some("step,time,tracer"));
        let last: f64 = table
            .trim_end()
            .rsplit(',')
            .next()
            .unwrap()
            .parse()
            .unwrap();
        assert!((last - values[10]).abs() < 1e-6, "{backend:?}: {last}");
        for name in ["fields_00000500.vti", "fields_00000500.vtr"] {
            assert!(read_text(name).contains(r#"Name="tracer" NumberOfComponents="1""#));
        }
        assert!(image::load_from_memory(&read("tracer_00000500.png")).is_ok());
    }
}

#[test]
fn an_output_names_only_the_scalars_that_the_case_declares() {
    let text = |field: &str| format!("output.field = {field:?}\n{CHANNEL}");
    assert!(Case::from_toml(&text("tracer")).is_ok());
    for field in ["scalar", "exposure"] {
        let refusal = Case::from_toml(&text(field)).unwrap_err().to_string();
        assert!(refusal.contains("cannot be"), "{refusal}");
    }
    let without_tracer = text("tracer").replace("tracer = ", "# ");
    let refusal = Case::from_toml(&without_tracer).unwrap_err().to_string();
    assert!(refusal.contains("cannot be \"tracer\""), "{refusal}");
}

#[test]
fn a_second_scalar_agrees_with_its_twin_at_every_kind_of_boundary() {
    let case = Case::from_toml(CHANNEL).unwrap();
    let expected = fluid_state(&mut after(&case, &Options::new(Backend::Reference), 60));
    for backend in [Backend::Cpu, Backend::Gpu] {
        let computed = fluid_state(&mut after(&case, &Options::new(backend), 60));
        for (computed, expected) in computed.iter().zip(&expected) {
            let error = (computed - expected).abs();
            assert!(
                error < 1e-5 * expected.abs().max(0.1),
                "{backend:?}: {computed} for {expected}"
            );
        }
    }
}

#[test]
fn a_second_scalar_keeps_its_bits_across_blocks_and_a_checkpoint() {
    let case = Case::from_toml(CHANNEL).unwrap();
    let options = Options::new(Backend::Cpu);
    let expected = fluid_state(&mut after(&case, &options, 41));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("state.bfc");
    after(&case, &options, 20).save(&path).unwrap();
    let split = case
        .edit()
        .set("compute.blocks", [3, 2])
        .set("compute.streaming", "in-place")
        .build()
        .unwrap();
    let mut resumed = Simulation::resume(&split, &options, &path, Changes::Refuse).unwrap();
    resumed.advance(21).unwrap();
    assert!(fluid_state(&mut resumed) == expected);

    let changed = case.edit().set("tracer.schmidt", 6).build().unwrap();
    let refusal = Simulation::resume(&changed, &options, &path, Changes::Refuse)
        .err()
        .unwrap();
    assert!(refusal.to_string().contains("tracer.schmidt"), "{refusal}");
}

#[test]
fn a_registered_method_is_refused_where_it_cannot_work() {
    let text = "domain.size = [8, 8]\nmodel.lattice = 'D2V37'\nfluid.viscosity = 0.1\n\
        tracer = { schmidt = 1, initial = 0 }";
    let refusal = Case::from_toml(text).unwrap_err().to_string();
    assert!(
        refusal.contains("[tracer] does not work with this model"),
        "{refusal}"
    );
}

#[test]
fn a_registered_boundary_condition_gives_its_slip_length() {
    let case = Case::from_toml(
        r#"
        domain.size = [2, 12]
        model = { lattice = "D2Q9", collision = "trt" }
        fluid = { viscosity = 0.2, acceleration = [1e-4, 0] }
        boundary.y_min = { type = "partial-slip", reflection = 0.25 }
        boundary.y_max = { type = "partial-slip", reflection = 0.25 }
        "#,
    )
    .unwrap();
    let slip_length = 3.0 * 0.2 * (1.0 - 0.25) / 0.25;
    for backend in BACKENDS {
        let velocity = after(&case, &Options::new(backend), 2500)
            .field(Field::Velocity)
            .unwrap();
        for row in 0..12 {
            let y = row as f64 + 0.5;
            let exact = 1e-4 / (2.0 * 0.2) * (y * (12.0 - y) + slip_length * 12.0);
            let computed = velocity.at(&[0, row])[0];
            assert!(
                (computed / exact - 1.0).abs() < 1e-4,
                "{backend:?}: {computed} for {exact}"
            );
        }
    }
}

/// The magic number 3/16 puts the walls exactly half-way, so the profile is the exact parabola.
#[test]
fn a_registered_collision_gives_exact_channel_flow() {
    let odd_rate = 1.0 / (3.0 / 16.0 / (3.0 * 0.2) + 0.5);
    let case = Case::from_toml(&format!(
        r#"
        domain.size = [2, 8]
        model = {{ lattice = "D2Q9", collision = {{ type = "odd-rate", s_odd = {odd_rate} }} }}
        fluid = {{ viscosity = 0.2, acceleration = [1e-4, 0] }}
        boundary = {{ y_min = "wall", y_max = "wall" }}
        "#
    ))
    .unwrap();
    for backend in BACKENDS {
        let velocity = after(&case, &Options::new(backend), 800)
            .field(Field::Velocity)
            .unwrap();
        let exact = 1e-4 / (2.0 * 0.2) * 0.5 * 7.5;
        assert!(
            (velocity.at(&[0, 0])[0] / exact - 1.0).abs() < 1e-4,
            "{backend:?}"
        );
    }
}
