//! Runs on a file system that refuses to replace open files, as Windows does, or that cannot sync,
//! as an SMB share on macOS. A preloaded library injects these faults. `scripts/cross` repeats the
//! tests of open files under Wine.

use std::process::Command;

use crate::checkpoints::files;
use crate::support::{Outcome, Workspace};

const CASE: &str = r#"
domain.size = [12, 9]
model.lattice = "D2Q9"
fluid = { viscosity = 0.05, acceleration = [1e-4, 0] }
boundary = { y_min = "wall", y_max = "wall" }
run.checkpoint_every = 20
output = [{ field = "speed", format = "vti", every = 20 }]
"#;
const RUN: &str = "run case.toml --backend cpu";

/// A workspace with the library, and with a finished run of 20 steps.
fn after_a_run() -> Workspace {
    let workspace = Workspace::with_case(CASE);
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/file_system_faults.c");
    let mut compiler = Command::new("cc");
    compiler.args(["-shared", "-fPIC", source, "-o"]);
    Outcome::of(compiler.arg(workspace.path("faults.so"))).exits(0);
    workspace.call(&format!("{RUN} --steps 20")).exits(0);
    workspace
}

fn run_with(workspace: &Workspace, faults: &[(&str, &str)], arguments: &str) -> Outcome {
    let mut command = workspace.command(&format!("{RUN} {arguments}"));
    command.env("LD_PRELOAD", workspace.path("faults.so"));
    Outcome::of(command.envs(faults.iter().copied()))
}

#[track_caller]
fn assert_resumes_at(workspace: &Workspace, step: u64) {
    workspace
        .call(&format!("{RUN} --resume --steps 100"))
        .exits(0)
        .says(&format!("resuming at step {step}"));
    workspace
        .call(&format!("{RUN} --out whole --steps 100"))
        .exits(0);
    assert!(files(workspace, "out/case") == files(workspace, "whole"));
}

#[test]
fn a_run_warns_of_open_files_and_keeps_the_new_checkpoint() {
    let workspace = after_a_run();
    let held = [("HELD", " speed.pvd checkpoint.bfc summary.json ")];
    let outcome = run_with(&workspace, &held, "--resume --steps 80").exits(0);
    assert_eq!(outcome.stderr.matches("another program").count(), 3);
    assert!(outcome.stdout.contains("checkpoint.bfc.pending holds"));
    let collection = workspace.read("out/case/speed.pvd.pending");
    assert!(collection.contains("speed_00000080.vti"));
    let summary = workspace.read("out/case/summary.json.pending");
    assert!(summary.contains("checkpoint.bfc.pending"));

    run_with(&workspace, &held, "--resume --steps 100")
        .exits(4)
        .says("close the program");
    assert_resumes_at(&workspace, 80);
}

#[test]
fn a_new_run_does_not_inherit_a_pending_checkpoint() {
    let workspace = after_a_run();
    let held = [("HELD", " checkpoint.bfc ")];
    run_with(&workspace, &held, "--resume --steps 40").exits(0);
    workspace.call(&format!("{RUN} --steps 0")).exits(0);
    let kept = files(&workspace, "out/case/previous_1");
    assert!(kept.contains_key("checkpoint.bfc.pending"));
}

#[test]
fn a_run_waits_for_a_brief_reader() {
    let workspace = after_a_run();
    let held = [("HELD", " checkpoint.bfc "), ("HELD_FOR", "3")];
    let outcome = run_with(&workspace, &held, "--resume --steps 40").exits(0);
    assert!(!outcome.stderr.contains("warning"), "{}", outcome.stderr);
    assert_resumes_at(&workspace, 40);
}

#[test]
fn a_new_run_that_cannot_move_the_history_leaves_the_old_run_whole() {
    let workspace = after_a_run();
    run_with(&workspace, &[("HELD", " history.csv ")], "--steps 40")
        .exits(4)
        .says("history.csv")
        .says("close the program");
    assert!(!workspace.path("out/case/previous_1").exists());
    assert_resumes_at(&workspace, 20);
}

#[test]
fn a_checkpoint_needs_no_sync_but_a_failed_sync_is_an_error() {
    let workspace = after_a_run();
    let run = |error: i32, arguments| {
        run_with(&workspace, &[("SYNC_ERROR", &error.to_string())], arguments)
    };
    run(libc::ENOTSUP, "--resume --steps 40").exits(0);
    run(libc::EINVAL, "--resume --steps 60").exits(0);
    run(libc::EIO, "--resume --steps 80").exits(4);
    assert_resumes_at(&workspace, 60);
}
