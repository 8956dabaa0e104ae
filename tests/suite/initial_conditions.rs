//! Initial conditions: turbulence, noise, stress, pressure and arrays from files.

use std::f64::consts::TAU;

use boltzforge::{Backend, Case, CaseBuilder, Face, Field, Options, models, spectrum};
use npyz::WriterBuilder;

use crate::support::{BACKENDS, Workspace, advanced, assert_near, relative_error, velocity_after};

fn turbulent(size: &[f64], seed: u64) -> CaseBuilder {
    let builder = Case::builder(if size.len() == 2 { "D2Q9" } else { "D3Q19" }, size)
        .viscosity(0.01)
        .set("compute.storage", "f64");
    builder
        .assign("initial.turbulence={rms=0.02, shells=[2, 5], spectrum='k^-2'}")
        .set("initial.seed", seed)
        .set("initial.stress", true)
}

#[test]
fn turbulence_has_its_spectrum_and_no_divergence() {
    for size in [&[24.0, 16.0][..], &[12.0, 18.0, 12.0]] {
        let mut simulation = advanced(turbulent(size, 7), &Options::new(Backend::Cpu), 0);
        let total = size.len() as f64 * 0.02 * 0.02 / 2.0;
        let weight_sum = (2..=5).map(|k| f64::from(k).powi(-2)).sum::<f64>();
        for (shell, [wave_number, energy]) in
            spectrum(&mut simulation).unwrap().into_iter().enumerate()
        {
            assert_near(
                wave_number,
                shell as f64 * TAU / size.iter().copied().fold(f64::INFINITY, f64::min),
                1e-12,
            );
            assert_near(
                energy,
                if (2..=5).contains(&shell) {
                    total / (shell * shell) as f64 / weight_sum
                } else {
                    0.0
                },
                1e-15,
            );
        }
        let strain = simulation.field(Field::StrainRate).unwrap();
        assert!(strain.values().iter().any(|rate| rate.abs() > 0.01));
        assert!(
            strain
                .values()
                .chunks(strain.components())
                .all(|cell| cell[..size.len()].iter().sum::<f64>().abs() < 1e-14)
        );
    }
}

#[test]
fn a_seed_gives_one_flow_on_every_grid_and_back_end() {
    let coarse = velocity_after(turbulent(&[16.0, 16.0], 1), Backend::Reference, 0);
    for backend in BACKENDS {
        let fine = velocity_after(turbulent(&[32.0, 32.0], 1), backend, 0);
        for (&a, &b) in fine.at(&[10, 6]).iter().zip(coarse.at(&[5, 3])) {
            assert_near(a, b, 1e-14);
        }
    }
    assert!(
        relative_error(
            velocity_after(turbulent(&[16.0, 16.0], 2), Backend::Cpu, 0).values(),
            coarse.values()
        ) > 0.5
    );
}

#[test]
fn noise_is_uniform_within_its_bound() {
    let velocity = velocity_after(
        Case::builder("D2Q9", &[100.0, 100.0])
            .viscosity(0.1)
            .set("initial.noise", 0.01),
        Backend::Cpu,
        0,
    );
    let moment = |power: i32| {
        velocity
            .values()
            .iter()
            .map(|u| (u / 0.01).powi(power))
            .sum::<f64>()
            / 2e4
    };
    assert!(velocity.values().iter().all(|u| u.abs() <= 0.010001));
    assert_near(moment(1), 0.0, 0.02);
    assert_near(moment(2), 1.0 / 3.0, 0.01);
}

#[test]
fn an_initial_stress_gives_its_strain_rate_with_every_model() {
    for model in models()
        .iter()
        .filter(|model| model.dimensions == 2 || model.is_default)
    {
        let axes = model.dimensions;
        let velocity = [
            "0.001*x + 0.002*y + 0.003*z",
            "0.004*x - 0.002*y",
            "0.001*y + 0.0005*z",
        ]
        .map(|formula| {
            ["x", "y", "z"][axes..]
                .iter()
                .fold(formula.to_owned(), |formula, absent| {
                    formula.replace(absent, "0")
                })
        });
        let builder = model
            .case([3.0; 3])
            .viscosity(0.02)
            .initial_velocity(&velocity[..axes])
            .set("initial.stress", true)
            .walls(&Face::ALL[..2 * axes]);
        let exact: &[f64] = [
            &[0.001][..],
            &[0.001, -0.002, 0.003],
            &[0.001, -0.002, 0.0005, 0.003, 0.0005, 0.0015],
        ][axes - 1];
        let builder = if axes > 1 {
            builder.set("model.smagorinsky", 0.3)
        } else {
            builder
        };
        let strain = advanced(builder, &Options::new(Backend::Cpu), 0)
            .field(Field::StrainRate)
            .unwrap();
        assert!(
            relative_error(&strain.values()[..exact.len()], exact) < 1e-4,
            "{model}"
        );
    }
}

/// A Gaussian vortex, far from the walls, has p = -(u0²/2) exp(-r²/R²).
#[test]
fn iteration_finds_the_pressure_between_walls() {
    let swirl = "0.02*exp(-((x - 24)^2 + (y - 24)^2)/50)/5";
    let builder = Case::builder("D2Q9", &[48.0, 48.0])
        .viscosity(0.01)
        .walls(&Face::ALL[..4])
        .set("initial.pressure", "iterate");
    let builder =
        builder.initial_velocity([format!("-(y - 24)*{swirl}"), format!("(x - 24)*{swirl}")]);
    let pressure = advanced(builder, &Options::new(Backend::Cpu), 0)
        .field(Field::Pressure)
        .unwrap();
    assert_near(
        (pressure.at(&[24, 24])[0] - pressure.at(&[0, 0])[0]) / (-2e-4 * (-0.02f64).exp()),
        1.0,
        0.03,
    );
}

const FROM_FILES: &str = "domain = { size = [2, 1.5], dx = 0.5 }\n\
    model.lattice = 'D2Q9'\n\
    fluid.viscosity = 0.1\n\
    run = { dt = 0.1, steps = 0 }\n\
    initial.velocity.file = 'u.npy'\n\
    output = [{ field = 'velocity', format = 'npy' }]";

fn save<T: npyz::Serialize>(
    workspace: &Workspace,
    kind: &str,
    order: npyz::Order,
    shape: &[u64],
    values: impl Iterator<Item = T>,
) {
    let options = npyz::WriteOptions::new()
        .dtype(npyz::DType::Plain(kind.parse().unwrap()))
        .order(order)
        .shape(shape);
    let mut writer = options
        .writer(std::fs::File::create(workspace.path("inner/u.npy")).unwrap())
        .begin_nd()
        .unwrap();
    writer.extend(values).unwrap();
    writer.finish().unwrap();
}

fn with_inner_case() -> Workspace {
    let workspace = Workspace::new();
    std::fs::create_dir(workspace.path("inner")).unwrap();
    std::fs::write(workspace.path("inner/case.toml"), FROM_FILES).unwrap();
    workspace
}

#[test]
fn an_array_beside_the_case_is_read_in_any_layout() {
    let workspace = with_inner_case();
    let value = |index: u32| f64::from(index) / 64.0;
    let assert_read = || {
        workspace.call("run inner/case.toml --out .").exits(0);
        let written: Vec<f32> = npyz::NpyFile::new(
            std::fs::File::open(workspace.path("velocity_00000000.npy")).unwrap(),
        )
        .unwrap()
        .into_vec()
        .unwrap();
        for index in 0..24 {
            assert_near(written[index as usize].into(), value(index), 1e-6);
        }
    };
    save(
        &workspace,
        "<f8",
        npyz::Order::C,
        &[3, 4, 2],
        (0..24).map(value),
    );
    assert_read();
    save(
        &workspace,
        ">f4",
        npyz::Order::Fortran,
        &[3, 4, 2],
        (0..24).map(|n| value(n % 3 * 8 + n / 3 % 4 * 2 + n / 12) as f32),
    );
    assert_read();
}

#[test]
fn an_array_too_large_to_copy_is_read_to_its_last_cell() {
    let workspace = with_inner_case();
    let count = 2100 * 2100 * 2;
    save(
        &workspace,
        "<f8",
        npyz::Order::C,
        &[2100, 2100, 2],
        (1..=count).map(|n| if n == count { 99.0 } else { 0.0 }),
    );
    workspace
        .call("check inner/case.toml --set domain.size=[1050,1050]")
        .exits(2)
        .says("cell [2099, 2099]");
}

#[test]
fn a_bad_array_is_refused_with_the_shape_that_is_needed() {
    let workspace = with_inner_case();
    let refused = |words: &str| {
        workspace
            .call("check inner/case.toml")
            .exits(2)
            .says("case.toml:5")
            .says(words)
    };
    refused("cannot be read");
    save(
        &workspace,
        "<f8",
        npyz::Order::C,
        &[4, 3, 2],
        [0.0; 24].into_iter(),
    );
    refused("has the shape [4, 3, 2]").says("of shape [3, 4, 2]");
    save(
        &workspace,
        "<f8",
        npyz::Order::C,
        &[3, 4, 2],
        (0..24).map(|n| if n == 13 { f64::NAN } else { 0.0 }),
    );
    refused("cell [2, 1]");
    let whole = std::fs::read(workspace.path("inner/u.npy")).unwrap();
    for length in [0, 9, 40, whole.len() - 3] {
        std::fs::write(workspace.path("inner/u.npy"), &whole[..length]).unwrap();
        refused("cannot be read");
    }
    let mut complex = whole.clone();
    let kind = whole.windows(3).position(|bytes| bytes == b"<f8").unwrap();
    complex[kind + 1] = b'c';
    workspace.write("inner/u.npy", complex);
    refused("float32 or float64");
}
