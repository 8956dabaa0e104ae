//! The scalar conserves its sum, stays within its range and preserves a uniform value. Its boundary
//! condition on bodies is of second order.

use std::f64::consts::{PI, TAU};

use boltzforge::{Backend, Case, CaseBuilder, Face, Field, Options, Simulation, heat_transfer};

use crate::support::{BACKENDS, advanced, assert_near, relative_error};

fn with_scalar(builder: CaseBuilder, diffusivity: f64) -> CaseBuilder {
    builder
        .set("model.thermal", "scalar")
        .set("fluid.diffusivity", diffusivity)
}

fn on_cpu(builder: CaseBuilder, steps: u64) -> Simulation {
    advanced(builder, &Options::new(Backend::Cpu), steps)
}

/// The lowest, the mean and the highest temperature.
fn range(simulation: &mut Simulation) -> [f64; 3] {
    simulation.statistics().unwrap().temperature.unwrap()
}

/// The sum of ρ T over the fluid cells.
fn content(simulation: &mut Simulation) -> f64 {
    let [density, temperature, solid] = [Field::Density, Field::Temperature, Field::Solid]
        .map(|field| simulation.field(field).unwrap().into_values());
    (0..solid.len())
        .map(|cell| density[cell] * temperature[cell] * (1.0 - solid[cell]))
        .sum()
}

fn rod_in_a_stream(stream: f64) -> CaseBuilder {
    let builder = Case::builder("D2Q9", &[120.0, 40.0])
        .viscosity(0.02)
        .inlet(Face::XMin, [0.05, 0.0])
        .outlet(Face::XMax);
    builder
        .ball("rod", &[30.0, 20.3], 6.0)
        .set("boundary.x_min.temperature", stream)
        .set("initial.temperature", stream)
}

/// The initial temperature differs only inside the rod. That shifts the offset of the populations,
/// so that those of the fluid are not simply 0.
#[test]
fn a_uniform_temperature_stays_uniform_past_a_body() {
    let builder = || {
        with_scalar(rod_in_a_stream(1.0), 0.02 / 7.0)
            .set("initial.temperature", "1 + 4*((x - 30)^2 + (y - 20)^2 < 4)")
    };
    for (backend, steps) in [
        (Backend::Cpu, 6000),
        (Backend::Gpu, 300),
        (Backend::Reference, 60),
    ] {
        for spin in [0.0, 0.01] {
            let mut simulation = advanced(
                builder().set("body.0.spin", spin),
                &Options::new(backend),
                steps,
            );
            for temperature in range(&mut simulation) {
                assert_near(temperature, 1.0, 1e-4);
            }
        }
    }
}

#[test]
fn nothing_depends_on_the_zero_of_the_scale() {
    let observe = |stream: f64, zero: f64| {
        let builder =
            with_scalar(rod_in_a_stream(stream), 0.03).set("body.0.temperature", stream + 1.0);
        let mut simulation = on_cpu(builder.set("fluid.temperature", zero), 3000);
        let heat = heat_transfer(&mut simulation).unwrap().remove(0);
        [
            heat.nusselt,
            heat.heat_flow,
            range(&mut simulation)[1] - stream,
        ]
    };
    let expected = observe(0.0, 0.0);
    // Churchill and Bernstein (1977) give 2.9 at Re = 30 and Pr = 2/3, and the periodic images of
    // the rod raise that value.
    assert!((2.9..4.0).contains(&expected[0]), "{expected:?}");
    for (stream, zero) in [(20.0, 0.0), (300.0, 0.0), (0.0, 300.0)] {
        for (found, expected) in observe(stream, zero).into_iter().zip(expected) {
            assert_near(found / expected, 1.0, 1e-4);
        }
    }
}

/// The Péclet number of a cell is 1000.
#[test]
fn stirred_dye_keeps_its_range_and_its_sum() {
    let lid = |lattice: &str, size: &[f64]| {
        let builder = Case::builder(lattice, size).walls(&Face::ALL[..2 * size.len()]);
        builder.moving_wall(Face::YMax, &[0.1, 0.0, 0.03][..size.len()])
    };
    let rotor = Case::builder("D2Q9", &[32.0, 32.0])
        .walls(&Face::ALL[..4])
        .ball("rotor", &[16.3, 11.6], 8.0)
        .set("body.0.spin", 0.0125);
    for (builder, steps) in [
        (lid("D2Q9", &[32.0, 32.0]), 20_000),
        (rotor, 20_000),
        (lid("D3Q15", &[12.0; 3]), 2000),
        (lid("D3Q27", &[12.0; 3]), 2000),
    ] {
        let mut simulation = on_cpu(
            with_scalar(builder.viscosity(0.02), 1e-4).set("initial.temperature", "x > 7"),
            0,
        );
        let before = content(&mut simulation);
        for _ in 0..50 {
            simulation.advance(steps / 50).unwrap();
            let [low, _, high] = range(&mut simulation);
            assert!(low > -0.02 && high < 1.02, "{low} to {high}");
        }
        assert_near(content(&mut simulation) / before, 1.0, 1e-5);
    }
}

#[test]
fn a_pulse_at_an_inlet_keeps_its_range() {
    let builder = with_scalar(rod_in_a_stream(0.0), 5e-5)
        .set("boundary.x_min.temperature", "(t > 300)*(t < 700)*(y > 15)");
    let mut simulation = on_cpu(builder, 0);
    let highest = (0..20).map(|_| {
        simulation.advance(100).unwrap();
        let [low, _, high] = range(&mut simulation);
        assert!(low > -0.05 && high < 1.05, "{low} to {high}");
        high
    });
    assert!(highest.fold(0.0, f64::max) > 0.99);
}

/// A wave moves with the flow, and decays at the rate κ k².
#[test]
fn a_wave_is_carried_and_diffused_at_second_order() {
    for (lattice, dimensions, diffusivity) in
        [("D2Q9", 2, 5e-5), ("D2Q9", 2, 0.01), ("D3Q19", 3, 0.01)]
    {
        let [coarse, fine] = [32.0, 64.0].map(|cells| {
            let steps = 30.0 * cells;
            let k = TAU / cells;
            let builder =
                Case::builder(lattice, &[cells, cells, 1.0][..dimensions]).viscosity(0.05);
            let builder = builder
                .initial_velocity(&[0.05, 0.02, 0.01][..dimensions])
                .set("initial.temperature", format!("sin({k}*(x + y))"));
            let found = on_cpu(with_scalar(builder, diffusivity), steps as u64)
                .field(Field::Temperature)
                .unwrap();
            let exact = |index: usize| {
                let sum = (index % cells as usize + index / cells as usize + 1) as f64;
                (k * (sum - 0.07 * steps)).sin() * (-2.0 * diffusivity * k * k * steps).exp()
            };
            relative_error(
                found.values(),
                &(0..found.values().len()).map(exact).collect::<Vec<_>>(),
            )
        });
        assert!(
            fine < 0.02 && coarse / fine > 3.4,
            "{lattice} at {diffusivity}: {coarse} and {fine}"
        );
    }
}

/// Between cylinders of radii R and 2 R, T = log(r/2R)/log(1/2), and the heat flow is 2π κ/log 2. A
/// spin changes neither.
#[test]
fn conduction_between_cylinders_is_of_second_order() {
    for (diffusivity, speed) in [(0.02, 0.0), (1.0, 0.0), (0.02, 0.4)] {
        let [coarse, fine] = [8.0, 16.0].map(|radius: f64| {
            let center = [2.0 * radius + 2.2, 2.0 * radius + 1.87];
            let builder = Case::builder("D2Q9", &[4.0 * radius + 4.0; 2])
                .viscosity(0.05)
                .set("compute.storage", "f64");
            let builder = builder
                .ball("inner", &center, radius)
                .ball("outer", &center, 2.0 * radius)
                .set("body.1.invert", true);
            let builder = builder
                .set("body.0.temperature", 1)
                .set("body.1.temperature", 0)
                .set("body.0.spin", speed / radius / radius);
            let mut simulation = on_cpu(
                with_scalar(builder, diffusivity),
                (75.0 * radius * radius) as u64,
            );
            let [found, solid] = [Field::Temperature, Field::Solid]
                .map(|field| simulation.field(field).unwrap().into_values());
            let side = simulation.case().grid()[0];
            let exact = |index: usize| {
                let distance = ((index % side) as f64 + 0.5 - center[0])
                    .hypot((index / side) as f64 + 0.5 - center[1]);
                (distance / (2.0 * radius)).ln() / 0.5f64.ln()
            };
            let (found, exact): (Vec<f64>, Vec<f64>) = (0..found.len())
                .filter(|&index| solid[index] == 0.0)
                .map(|index| (found[index], exact(index)))
                .unzip();
            for (surface, sign) in heat_transfer(&mut simulation)
                .unwrap()
                .iter()
                .zip([1.0, -1.0])
            {
                assert_near(
                    surface.heat_flow / (2.0 * PI * diffusivity / 2f64.ln()),
                    sign,
                    0.8 / radius / radius,
                );
            }
            relative_error(&found, &exact)
        });
        assert!(
            coarse / fine > 3.3,
            "at {diffusivity} and {speed}: {coarse} and {fine}"
        );
    }
}

/// Only the links along the axes conduct, so insulated walls do not reduce the heat flow parallel
/// to them.
#[test]
fn conduction_along_insulated_walls_is_exact() {
    for (lattice, backend) in ["D3Q15", "D3Q19", "D3Q27"].into_iter().zip(BACKENDS) {
        let builder = Case::builder(lattice, &[6.0, 3.0, 2.0])
            .viscosity(0.1)
            .walls(&Face::ALL)
            .set("compute.storage", "f64");
        let builder = builder
            .set("boundary.x_min.temperature", 5)
            .set("boundary.x_max.temperature", 2);
        let mut simulation = advanced(with_scalar(builder, 0.15), &Options::new(backend), 600);
        assert_near(
            heat_transfer(&mut simulation).unwrap()[0].heat_flow,
            0.15 * 6.0 * 3.0 / 6.0,
            1e-8,
        );
    }
}
