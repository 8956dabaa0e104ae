//! Measurements on flows whose statistics are known exactly.

use std::f64::consts::{PI, TAU};

use boltzforge::{
    Backend, Case, CaseBuilder, Example, Face, Field, Options, decay_exponent, jet_stations,
    turbulence, vortices,
};

use crate::support::{BACKENDS, Workspace, advanced, assert_near};

fn example(name: &str) -> CaseBuilder {
    CaseBuilder::from_toml(Example::named(name).unwrap().text).unwrap()
}

/// u = (sin x cos y cos z, -cos x sin y cos z, 0) has k = 1/8, an enstrophy of 3/8 and ε = 3ν/4.
#[test]
fn the_statistics_of_the_taylor_green_vortex() {
    for backend in BACKENDS {
        let builder = example("taylor-green-3d")
            .set("domain.dx", TAU / 40.0)
            .unset("initial.density")
            .set("initial.pressure", "poisson");
        let measured = turbulence(&mut advanced(builder, &Options::new(backend), 0)).unwrap();
        // A central difference underestimates the derivative of a sine by the factor `shortfall`.
        let viscosity = 0.0025;
        let shortfall = (TAU / 40.0).sin() / (TAU / 40.0);
        assert_near(measured.energy, 0.125, 1e-6);
        assert_near(measured.enstrophy, 0.375 * shortfall * shortfall, 1e-5);
        assert_near(measured.dissipation / viscosity, 0.75, 1e-4);
        assert_near(
            measured.re_lambda,
            0.125 * (20.0 / 2.25f64).sqrt() / viscosity,
            0.02,
        );
    }
}

/// ψ = sin x sin y, and Q = sin² x sin² y - cos² x cos² y.
#[test]
fn stream_function_q_criterion_and_vortex_centres() {
    let mut simulation = advanced(
        example("taylor-green-2d").set("domain.dx", TAU / 126.0),
        &Options::new(Backend::Cpu),
        0,
    );
    let [psi, q] =
        [Field::StreamFunction, Field::QCriterion].map(|field| simulation.field(field).unwrap());
    for cell in [[0, 0], [17, 40], [100, 71], [125, 125]] {
        let [x, y] = cell.map(|index| (index as f64 + 0.5) * TAU / 126.0);
        assert_near(psi.at(&cell)[0], x.sin() * y.sin(), 1e-4);
        assert_near(
            q.at(&cell)[0],
            (x.sin() * y.sin()).powi(2) - (x.cos() * y.cos()).powi(2),
            1e-3,
        );
    }
    let centres = vortices(&mut simulation).unwrap();
    assert_eq!(centres.len(), 4);
    for vortex in centres {
        let sign = (vortex.position[0].sin() * vortex.position[1].sin()).signum();
        for at in vortex.position.iter() {
            assert_near(at % PI, PI / 2.0, 1e-9);
        }
        assert_near(vortex.stream_function, sign, 1e-4);
        // The expected vorticity includes the error of the finite-difference stencil for this wave.
        let h = TAU / 126.0;
        assert_near(
            vortex.vorticity,
            2.0 * sign * h.sin() / h * (2.0 - h.cos()),
            1e-5,
        );
        assert_near(vortex.pressure, -0.5, 1e-4);
    }
}

/// Under a uniform force, u = a t. For n samples at intervals Δ, the mean is the velocity at their
/// middle time, and the variance is (a Δ)² (n² - 1)/12.
#[test]
fn averages_of_a_steady_acceleration() {
    for backend in BACKENDS {
        let builder = Case::builder("D2Q9", &[3.0, 2.0])
            .viscosity(0.1)
            .set("run.dt", 0.5)
            .set("fluid.acceleration", [2e-3, -1e-3]);
        let mut simulation = advanced(
            builder.set("average.start", 4).set("average.every", 3),
            &Options::new(backend),
            3,
        );
        assert_eq!(
            simulation.field(Field::MeanVelocity).unwrap().at(&[0, 0]),
            [0.0, 0.0]
        );
        for _ in 0..2 {
            simulation.advance(32 - simulation.steps()).unwrap();
            let mean = simulation.field(Field::MeanVelocity).unwrap();
            let stress = simulation.field(Field::ReynoldsStress).unwrap();
            for (&u, a) in mean.at(&[2, 1]).iter().zip([2e-3, -1e-3]) {
                assert_near(u / (a * 0.5 * 17.5), 1.0, 1e-5);
            }
            for (&r, aa) in stress.at(&[2, 1]).iter().zip([4e-6, 1e-6, -2e-6]) {
                assert_near(r / (aa * 2.25 * 99.0 / 12.0), 1.0, 1e-5);
            }
            simulation.reset().unwrap();
        }
    }
}

#[test]
fn the_half_widths_of_an_elliptic_gaussian_jet() {
    let builder = Case::builder("D3Q19", &[1.0, 8.0, 6.0])
        .set("domain.dx", 0.125)
        .set("run.dt", 0.01)
        .viscosity(0.1);
    let builder =
        builder.initial_velocity(["(1 + x)*0.5^(((y - 3)/0.8)^2 + ((z - 3)/0.6)^2)", "0", "0"]);
    let builder = builder
        .inlet(Face::XMin, [1.0, 0.0, 0.0])
        .set("boundary.x_min.where", "abs(y - 3) < 1")
        .outlet(Face::XMax);
    let station = jet_stations(&mut advanced(builder, &Options::new(Backend::Cpu), 0)).unwrap()[3];
    let diagonal = (2.0 / (0.8f64.powi(-2) + 0.6f64.powi(-2))).sqrt();
    let flux = 1.4375 * PI * 0.48 / 2f64.ln();
    // Interpolation between cells lowers the peak by about 1 %.
    for (ours, exact) in [
        (station.center_speed, 1.4375),
        (station.half_width_y, 0.8),
        (station.half_width_z, 0.6),
        (station.half_width_diagonal, diagonal),
        (station.flux, flux),
    ] {
        assert_near(ours / exact, 1.0, 0.015);
    }
}

#[test]
fn the_exponent_of_a_power_law() {
    assert_near(
        decay_exponent(&[0.0, 2.0, 3.0, 7.0].map(|t: f64| [t, 5.0 * t.powf(-1.4)])).unwrap(),
        1.4,
        1e-12,
    );
    assert_eq!(decay_exponent(&[[1.0, 1.0]]), None);
}

#[test]
fn a_run_writes_the_diagnostics_that_its_case_asks_for() {
    let workspace = Workspace::new();
    workspace
        .call("new taylor-green-2d --out case.toml")
        .exits(0);
    let wanted = "diagnostics={turbulence=true,decay_from=4000,spectrum=true,\
        spectrum_every=4000,vortices=true,jet=true}";
    let summary = workspace
        .call(&format!(
            "run case.toml --out . --json --steps 4200 --set {wanted} --set average.every=1001"
        ))
        .exits(0)
        .json();
    let found = &summary["diagnostics"];
    let dt = summary["dt"].as_f64().unwrap();
    // For k = exp(-4 ν t)/4, the decay exponent -d(ln k)/d(ln t) is 4 ν t.
    assert_near(
        found["decay_exponent"].as_f64().unwrap() / (0.08 * 4100.0 * dt),
        1.0,
        0.02,
    );
    assert_near(
        found["turbulence"]["dissipation"].as_f64().unwrap() / (0.02 * (-0.08 * 4200.0 * dt).exp()),
        1.0,
        5e-3,
    );
    assert_eq!(
        (
            found["samples"].as_u64(),
            found["vortices"].as_array().unwrap().len()
        ),
        (Some(5), 4)
    );
    assert!(
        workspace
            .read("history.csv")
            .lines()
            .next()
            .unwrap()
            .ends_with("enstrophy,dissipation,re_lambda")
    );
    assert_eq!(workspace.read("jet.csv").lines().count(), 129);
    let shell: Vec<f64> = workspace
        .read("spectrum_00000000.csv")
        .lines()
        .nth(2)
        .unwrap()
        .split(',')
        .map(|n| n.parse().unwrap())
        .collect();
    for (&ours, exact) in shell.iter().zip([1.0, 1.0, 0.25]) {
        assert_near(ours, exact, 1e-6);
    }
    assert!(
        workspace.path("spectrum_00004000.csv").exists()
            && workspace.path("spectrum_00004200.csv").exists()
    );
}
