//! Files that the released binary wrote. `tests/checkpoints` has samples of every released format,
//! and every later version must open them.

use std::f64::consts::TAU;

use boltzforge::{Backend, Case, Changes, Field, Options, Simulation};
use serde_json::Value;

use crate::support::{BACKENDS, Workspace, advanced, assert_near, relative_error};

/// A workspace with a copy of one sample.
pub fn sample(name: &str) -> Workspace {
    let workspace = Workspace::new();
    let samples = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/checkpoints");
    for entry in std::fs::read_dir(samples.join(name))
        .unwrap()
        .map(Result::unwrap)
    {
        std::fs::copy(entry.path(), workspace.path(entry.file_name())).unwrap();
    }
    workspace
}

fn resumed(workspace: &Workspace, backend: Backend) -> Simulation {
    let case = Case::load(workspace.path("case.toml")).unwrap();
    Simulation::resume(
        &case,
        &Options::new(backend),
        workspace.path("checkpoint.bfc"),
        Changes::Refuse,
    )
    .unwrap()
}

/// The relative error of a field against the NPY file that the release wrote for it.
fn error_of(simulation: &mut Simulation, workspace: &Workspace, field: Field) -> f64 {
    let file = std::fs::File::open(workspace.path(format!("{}.npy", field.name()))).unwrap();
    let written: Vec<f32> = npyz::NpyFile::new(file).unwrap().into_vec().unwrap();
    relative_error(
        simulation.field(field).unwrap().values(),
        &written.into_iter().map(f64::from).collect::<Vec<_>>(),
    )
}

#[test]
fn a_version_1_checkpoint_restores_all_state() {
    let workspace = sample("version-1");
    for backend in BACKENDS {
        let mut simulation = resumed(&workspace, backend);
        for field in [Field::Velocity, Field::MeanVelocity, Field::ReynoldsStress] {
            assert!(
                error_of(&mut simulation, &workspace, field) < 1e-6,
                "{field:?} on {backend:?}"
            );
        }
    }
    let released: Value = serde_json::from_str(&workspace.read("released-summary.json")).unwrap();
    let run = |more: &str| {
        workspace
            .call(&format!("run case.toml --backend cpu --json {more}"))
            .exits(0)
            .json()
    };
    let summary = run("--out . --resume");
    for pointer in [
        "/residual",
        "/mass",
        "/bodies/rod/force/0",
        "/bodies/rod/coefficients/drag/mean",
        "/bodies/rod/coefficients/samples",
        "/diagnostics/decay_exponent",
    ] {
        let [found, expected] = [&summary, &released]
            .map(|summary| summary.pointer(pointer).unwrap().as_f64().unwrap());
        assert_near(found / expected, 1.0, 1e-6);
    }
    // The first steps ran with the wall boundary condition of the release. Its effect on the flow
    // decays.
    let [continued, fresh] = ["--out . --resume", "--out fresh"]
        .map(|arguments| run(&format!("--steps 2000 {arguments}")));
    let drag = |summary: &Value| summary["bodies"]["rod"]["force"][0].as_f64().unwrap();
    assert_near(drag(&continued) / drag(&fresh), 1.0, 1e-4);
    assert_eq!(
        workspace.rows("history.csv").len(),
        workspace.rows("fresh/history.csv").len()
    );
}

#[test]
fn a_scalar_of_version_1_keeps_its_values_and_its_gradient() {
    for name in ["scalar-2d", "scalar-3d"] {
        let workspace = sample(name);
        for backend in BACKENDS {
            let mut simulation = resumed(&workspace, backend);
            assert!(
                error_of(&mut simulation, &workspace, Field::Temperature) < 1e-6,
                "{name} on {backend:?}"
            );
            assert!(
                error_of(&mut simulation, &workspace, Field::HeatFlux) < 0.01,
                "{name} on {backend:?}"
            );
        }
        let run = |arguments: &str| {
            let summary = workspace
                .call(&format!(
                    "run case.toml --backend cpu --steps 600 --json {arguments}"
                ))
                .exits(0)
                .json();
            ["min", "max"].map(|extreme| summary["temperature"][extreme].as_f64().unwrap())
        };
        // After 600 steps the wave is back at its initial position, and has decayed at the rate κ
        // k².
        let amplitude = (-0.004 * (TAU / 12.0).powi(2) * 600.0).exp() * (TAU * 2.5 / 12.0).sin();
        let expected = if name == "scalar-3d" {
            [3.0 - amplitude, 3.0 + amplitude]
        } else {
            run("--out fresh")
        };
        for (found, expected) in run("--out . --resume").into_iter().zip(expected) {
            assert_near(found, expected, 0.02);
        }
        assert_eq!(workspace.rows("history.csv").len(), 7);
    }
}

/// `[initial]` may change on resuming, although it sets the range of a scalar and the offset of its
/// populations.
#[test]
fn a_resumed_scalar_does_not_depend_on_the_initial_condition() {
    let workspace = sample("scalar-3d");
    let case = Case::load(workspace.path("case.toml"))
        .unwrap()
        .edit()
        .set("compute.storage", "f64")
        .build()
        .unwrap();
    let options = Options::new(Backend::Cpu);
    let mut first = advanced(case.edit(), &options, 20);
    first.save(workspace.path("state")).unwrap();
    let other = case.edit().set("initial.temperature", 2.5).build().unwrap();
    let second =
        Simulation::resume(&other, &options, workspace.path("state"), Changes::Refuse).unwrap();
    let [expected, found] = [first, second].map(|mut simulation| {
        simulation.advance(100).unwrap();
        simulation.field(Field::Temperature).unwrap().into_values()
    });
    assert!(relative_error(&found, &expected) < 1e-12);
}

/// The release used dt = 1 for a case that sets no time step. The saved state is valid only with
/// that time step.
#[test]
fn a_case_that_leaves_dt_open_takes_that_of_its_checkpoint() {
    let workspace = sample("open-time-step");
    let case = Case::load(workspace.path("case.toml")).unwrap();
    assert!(case.units().dt < 0.9);
    let pinned = || case.edit().set("run.dt", 1);
    for options in BACKENDS.map(Options::new) {
        let mut resumed = Simulation::resume(
            &case,
            &options,
            workspace.path("checkpoint.bfc"),
            Changes::Refuse,
        )
        .unwrap();
        assert_eq!((resumed.time(), resumed.case().steps()), (20.0, Some(20)));
        // Other MPI ranks get the case as this text.
        assert_eq!(
            Case::from_toml(&resumed.case().to_toml())
                .unwrap()
                .units()
                .dt,
            1.0
        );
        resumed.advance(10).unwrap();
        let [found, expected] = [resumed, advanced(pinned(), &options, 30)]
            .map(|mut simulation| simulation.field(Field::Velocity).unwrap().into_values());
        assert!(relative_error(&found, &expected) < 1e-5);
    }
    let outcome = workspace
        .call("run case.toml --backend cpu --out . --resume --set run.time=40 --json")
        .exits(0);
    let summary = outcome.says("keeping the checkpoint's dt = 1;").json();
    assert_eq!(
        (summary["steps"].as_u64(), summary["time"].as_f64()),
        (Some(40), Some(40.0))
    );
    workspace
        .call("run case.toml --out . --resume --set run.dt=0.5")
        .exits(2)
        .says("its dt is 1.0");
}
