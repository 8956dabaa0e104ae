//! The accuracy of each storage format. The bounds are those that docs/precision.md states.

use boltzforge::{Backend, Case, Options, kernels};

use crate::support::{cavity, channel, relative_error, velocity_after};

fn parabola(height: usize, peak: f64) -> Vec<f64> {
    let speed = |row: usize| {
        4.0 * peak * (row as f64 + 0.5) * (height as f64 - row as f64 - 0.5)
            / (height * height) as f64
    };
    (0..height)
        .flat_map(|row| [speed(row), 0.0].repeat(3))
        .collect()
}

#[test]
fn a_channel_keeps_its_digits_however_slow() {
    for backend in [Backend::Cpu, Backend::Gpu] {
        for (storage, peak, bound) in [
            ("f16", 0.05, 5e-3),
            ("f16", 1e-4, 5e-3),
            ("f32", 0.05, 1e-4),
            ("f32", 1e-9, 1e-4),
        ] {
            let velocity = velocity_after(
                channel(32.0, 0.1, peak).set("compute.storage", storage),
                backend,
                14_000,
            );
            let error = relative_error(velocity.values(), &parabola(32, peak));
            assert!(error < bound, "{storage} at {peak} on {backend:?}: {error}");
        }
    }
}

#[test]
fn a_cavity_in_f16_follows_the_reference() {
    let exact = velocity_after(cavity(33.0, 100.0), Backend::Reference, 3000);
    for backend in [Backend::Cpu, Backend::Gpu] {
        let error = relative_error(
            velocity_after(
                cavity(33.0, 100.0).set("compute.storage", "f16"),
                backend,
                3000,
            )
            .values(),
            exact.values(),
        );
        assert!((1e-5..5e-3).contains(&error), "{backend:?}: {error}");
    }
}

#[test]
fn cases_beyond_a_format_are_warned_about() {
    let warnings = |builder: boltzforge::CaseBuilder, storage: &str| {
        builder
            .set("compute.storage", storage)
            .build()
            .unwrap()
            .warnings()
            .join("\n")
    };
    assert_eq!(warnings(channel(32.0, 0.1, 0.05), "f16"), "");
    assert_eq!(warnings(channel(32.0, 0.1, 1e-6), "f32"), "");
    assert!(warnings(channel(32.0, 0.1, 1e-6), "f16").contains("too slow for f16"));
    assert!(warnings(channel(400.0, 0.1, 0.05), "f16").contains("too weak for f16"));
    assert!(warnings(channel(1000.0, 0.1, 0.05), "f32").contains("too weak for f32"));
    assert!(warnings(cavity(33.0, 100.0).set("run.residual", 1e-6), "f16").contains("never fall"));
}

/// Applied as written, the scale would cost two multiplications for each of the 19 populations.
#[test]
fn the_scale_of_f16_costs_bgk_almost_no_arithmetic() {
    let [single, half] = ["f32", "f16"].map(|storage| {
        let builder = Case::builder("D3Q19", &[8.0; 3]).viscosity(0.1);
        let case = builder.set("compute.storage", storage).build().unwrap();
        kernels(&case, &Options::default()).unwrap()[0]
            .operations
            .arithmetic
    });
    assert!(half <= single + 4, "{half} against {single}");
}
