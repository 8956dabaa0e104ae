//! Checkpoints, resumed runs, and the files of earlier runs in the output directory.

use std::collections::BTreeMap;
use std::process::{Command, Stdio};

use boltzforge::{CaseBuilder, Changes, Field, Options, Simulation};
use serde_json::Value;

use crate::support::{BACKENDS, Outcome, Workspace, advanced, relative_error};

/// A case with every feature that has state or that appends to a file.
pub const CASE: &str = r#"
domain.size = [40, 21]
model = { lattice = "D2Q9", collision = "trt" }
fluid.viscosity = 0.02
reference.speed = 0.05
body = [{ name = "rod", shape = "circle", center = [11.3, 9.8], radius = 4.1, spin = 0.003 }]
run = { residual = 1e-9, residual_every = 30, checkpoint_every = 50 }
average = { start = 20, every = 7 }
diagnostics = { turbulence = true, plot = true }
probe = [{ name = "wake", point = [25, 10] }, { name = "across", from = [25, 0], to = [25, 21], every = 60 }]
output = [
    { field = "reynolds_stress", format = "npy", every = 40 },
    { field = "vorticity", format = "gif", every = 40, min = [8, 4], max = [32, 6] },
    { field = ["velocity", "mean_velocity"], format = "vti", every = 40 },
]
[boundary]
x_min = { type = "inlet", velocity = [0.05, "0.01*sin(t/9)"], ramp = 30 }
x_max = { type = "outlet", sponge = 8 }
y_min = "slip"
y_max = "wall"
"#;

/// The contents of every file in `directory`, except the summary and the hidden list of files.
pub fn files(workspace: &Workspace, directory: &str) -> BTreeMap<String, Vec<u8>> {
    let entries = std::fs::read_dir(workspace.path(directory))
        .unwrap()
        .map(Result::unwrap)
        .filter(|entry| entry.path().is_file());
    let named = entries.map(|entry| {
        (
            entry.file_name().into_string().unwrap(),
            std::fs::read(entry.path()).unwrap(),
        )
    });
    named
        .filter(|(name, _)| name != "summary.json" && !name.starts_with('.'))
        .collect()
}

fn without_timing(mut summary: Value) -> Value {
    summary
        .as_object_mut()
        .unwrap()
        .retain(|key, _| key != "mlups" && key != "seconds");
    summary
}

#[test]
fn a_resumed_run_leaves_the_same_bytes() {
    for (backend, storage) in [
        ("cpu", "f32"),
        ("cpu", "f16"),
        ("gpu", "f32"),
        ("gpu", "f16"),
        ("reference", "f64"),
    ] {
        let workspace = Workspace::with_case(CASE);
        let options = format!("--backend {backend} --set compute.storage={storage} --json");
        let run = |more: &str| {
            without_timing(
                workspace
                    .call(&format!("run case.toml {options} {more}"))
                    .exits(0)
                    .json(),
            )
        };
        let summary = run("--out whole --steps 165");
        run("--out parts --steps 77");
        // Restoring the old checkpoint simulates a run that was killed long after its last
        // checkpoint.
        let kept = std::fs::read(workspace.path("parts/checkpoint.bfc")).unwrap();
        run("--out parts --steps 205 --resume");
        workspace.write("parts/checkpoint.bfc", kept);
        assert_eq!(
            run("--out parts --steps 165 --resume"),
            summary,
            "{backend} {storage}"
        );
        assert_eq!(
            run("--out parts --steps 165 --resume"),
            summary,
            "{backend} {storage}"
        );

        let whole = files(&workspace, "whole");
        let mut parts = files(&workspace, "parts");
        parts.retain(|name, _| !name.contains("00000077"));
        assert!(whole.keys().eq(parts.keys()), "{:?}", parts.keys());
        assert_eq!(
            workspace
                .read("parts/fields.pvd")
                .matches("<DataSet")
                .count(),
            7
        );
        for (name, bytes) in whole.iter().filter(|(name, _)| *name != "fields.pvd") {
            assert!(parts[name] == *bytes, "{name} on {backend}, {storage}")
        }
        let steps: Vec<f64> = workspace
            .rows("parts/history.csv")
            .iter()
            .map(|row| row["step"])
            .collect();
        assert_eq!(
            steps,
            (0..=160)
                .step_by(10)
                .chain([165])
                .map(f64::from)
                .collect::<Vec<_>>()
        );
    }
}

#[test]
fn a_checkpoint_resumes_with_any_back_end_streaming_pattern_and_blocks() {
    let workspace = Workspace::new();
    let case = CaseBuilder::from_toml(CASE)
        .unwrap()
        .set("compute.storage", "f64")
        .build()
        .unwrap();
    let ending = |simulation: &mut Simulation| {
        simulation.advance(30).unwrap();
        [Field::Velocity, Field::ReynoldsStress]
            .map(|field| simulation.field(field).unwrap().into_values())
    };
    for from in BACKENDS {
        let mut first = advanced(
            case.edit().set("compute.streaming", "ping-pong"),
            &Options::new(from),
            45,
        );
        first.save(workspace.path("state")).unwrap();
        let forces = first.forces().unwrap();
        let expected = ending(&mut first);
        let other = case
            .edit()
            .set("compute.streaming", "in-place")
            .set("compute.blocks", [3, 2])
            .build()
            .unwrap();
        for to in BACKENDS {
            let mut second = Simulation::resume(
                &other,
                &Options::new(to),
                workspace.path("state"),
                Changes::Refuse,
            )
            .unwrap();
            assert_eq!(
                (second.steps(), second.forces().unwrap()),
                (45, forces.clone())
            );
            for (values, expected) in ending(&mut second).iter().zip(&expected) {
                assert!(
                    relative_error(values, expected) <= if from == to { 0.0 } else { 1e-12 },
                    "{from:?} to {to:?}"
                );
            }
        }
    }
}

#[test]
fn a_damaged_or_mismatched_checkpoint_is_refused_and_nothing_is_touched() {
    let workspace = Workspace::with_case(CASE);
    workspace
        .call("run case.toml --steps 60 --resume")
        .exits(2)
        .says("no checkpoint");
    workspace.call("run case.toml --steps 60").exits(0);
    let before = files(&workspace, "out/case");
    let good = &before["checkpoint.bfc"];
    let flipped = |at: usize| [&good[..at], &[good[at] ^ 2], &good[at + 1..]].concat();
    let damaged = [
        (Vec::new(), "cut short"),
        (good[..good.len() - 1].to_vec(), "cut short"),
        ([good, &b"x"[..]].concat(), "too long"),
        (flipped(1), "does not start like one"),
        (flipped(8), "format version 0"),
        (flipped(16), "header"),
        (flipped(good.len() / 2), "checksum"),
    ];
    for (bytes, reason) in damaged {
        workspace
            .write("out/case/checkpoint.bfc", bytes)
            .call("run case.toml --steps 90 --resume")
            .exits(2)
            .says(reason);
    }
    workspace.write("out/case/checkpoint.bfc", good);
    let changes = [
        ("domain.size.0=41 --force", "its grid is \"40 x 21\""),
        ("run.dt=0.5 --force", "its dt is 1.0"),
        ("average.every=9 --force", "[average]"),
        (
            "fluid.viscosity=0.03",
            "its viscosity is 0.02, and that of the case is 0.03",
        ),
        ("model.collision=bgk", "model.collision"),
        ("boundary.y_min=wall", "boundary.y_min"),
        ("body.0.radius=4.11", "--force"),
    ];
    for (change, reason) in changes {
        workspace
            .call(&format!("run case.toml --steps 90 --resume --set {change}"))
            .exits(2)
            .says("does not match")
            .says(reason);
    }
    assert!(files(&workspace, "out/case") == before);
    workspace
        .call(
            "run case.toml --steps 70 --resume --set model.lattice=d2q9 --set \
            model.collision={type='TRT'}",
        )
        .exits(0);
    workspace
        .call(
            "run case.toml --steps 80 --resume --set body.0.radius=3 --set body.0.name=pin --force",
        )
        .exits(0)
        .says("previous_1");
    assert_eq!(workspace.rows("out/case/previous_1/history.csv").len(), 8);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_or_a_kill_leaves_the_last_checkpoint() {
    let workspace = Workspace::with_case(CASE);
    let line = |more: &str| {
        format!("run case.toml --backend cpu --set output=[] --set diagnostics.plot=false {more}")
    };
    workspace.call(&line("--steps 60")).exits(0);
    let saved = || std::fs::read(workspace.path("out/case/checkpoint.bfc")).unwrap();
    let good = saved();

    std::os::unix::fs::symlink(
        "/dev/full",
        workspace.path("out/case/checkpoint.bfc.partial"),
    )
    .unwrap();
    workspace
        .call(&line("--steps 120 --resume"))
        .exits(4)
        .says("checkpoint.bfc")
        .says("free space");
    assert!(saved() == good);

    // The system kills a process whose file grows past this limit. Only the checkpoint is that
    // large.
    let script = format!(
        "ulimit -c 0; ulimit -f 32; exec \"$0\" {}",
        line("--steps 120 --resume").replace("[]", "'[]'")
    );
    let killed = Command::new("sh")
        .args(["-c", &script, env!("CARGO_BIN_EXE_boltzforge")])
        .current_dir(workspace.path(""))
        .output()
        .unwrap();
    assert!(
        killed.status.code().is_none()
            && workspace.path("out/case/checkpoint.bfc.partial").exists()
            && saved() == good
    );

    workspace.call(&line("--steps 120 --resume")).exits(0);
    workspace.call(&line("--steps 120 --out whole")).exits(0);
    assert_eq!(
        workspace.read("out/case/history.csv"),
        workspace.read("whole/history.csv")
    );
}

#[test]
fn a_new_run_sets_the_old_one_aside_or_deletes_it() {
    let workspace = Workspace::with_case(CASE);
    workspace.call("run case.toml --out . --steps 90").exits(0);
    let mut old = files(&workspace, ".");
    workspace.write("notes_00000090.npy", "mine");
    workspace
        .call("run case.toml --out . --set fluid.viscosity=-1 --steps 5")
        .exits(2);
    workspace
        .call("run case.toml --out . --set output=[] --set probe=[] --steps 5")
        .exits(0)
        .says("previous_1");
    old.remove("case.toml");
    assert!(files(&workspace, "previous_1") == old);
    workspace
        .call(
            "run case.toml --out . --set output=[] --set probe=[] --set diagnostics.plot=false \
            --steps 5 --overwrite",
        )
        .exits(0);
    assert!(files(&workspace, ".").keys().eq([
        "case.toml",
        "checkpoint.bfc",
        "history.csv",
        "notes_00000090.npy"
    ]));
    assert!(!workspace.path("previous_2").exists());
}

#[test]
fn two_runs_do_not_share_a_directory() {
    let workspace = Workspace::with_case(CASE);
    let mut first = workspace
        .command("run case.toml --steps 1e12 --set output=[] --set probe=[]")
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = std::io::BufRead::lines(std::io::BufReader::new(first.stderr.take().unwrap()));
    assert!(lines.any(|line| line.unwrap().starts_with("step ")));
    let second = Outcome::of(&mut workspace.command("run case.toml --steps 5"));
    first.kill().and_then(|()| first.wait()).unwrap();
    second.exits(2).says("another run");
}
