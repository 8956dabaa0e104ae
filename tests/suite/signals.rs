//! Signals that stop a run, and signals that the run was told to ignore.

use std::io::{BufRead, BufReader, Lines};
use std::os::unix::process::CommandExt;
use std::process::{Child, ChildStderr, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use serde_json::Value;

use crate::support::{Outcome, Workspace};

const CASE: &str = r#"
domain.size = [64, 32]
model.lattice = "D2Q9"
fluid = { viscosity = 0.05, acceleration = [1e-5, 0] }
boundary = { y_min = "wall", y_max = "wall" }
"#;

/// A run that would not end by itself.
struct EndlessRun {
    child: Child,
    messages: Lines<BufReader<ChildStderr>>,
}

impl EndlessRun {
    /// Starts the run with only the signals in `ignored` ignored, whatever the tests inherited.
    #[expect(unsafe_code, reason = "std cannot set how a child treats a signal")]
    fn start(workspace: &Workspace, ignored: &'static [libc::c_int]) -> Self {
        let mut command = workspace.command("run case.toml --steps 1e12");
        let prepare = move || {
            for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
                let action = if ignored.contains(&signal) {
                    libc::SIG_IGN
                } else {
                    libc::SIG_DFL
                };
                // SAFETY: neither action is a handler.
                unsafe { libc::signal(signal, action) };
            }
            Ok(())
        };
        // SAFETY: `prepare` allocates nothing, and `signal` may be called after a fork.
        unsafe { command.pre_exec(prepare) };
        command.stderr(Stdio::piped()).stdout(Stdio::null());
        let mut child = command.spawn().unwrap();
        let messages = BufReader::new(child.stderr.take().unwrap()).lines();
        let mut run = Self { child, messages };
        assert!(run.makes_progress());
        run
    }

    /// Waits for the next line of progress, or for the end of the run.
    fn makes_progress(&mut self) -> bool {
        self.messages.any(|line| line.unwrap().starts_with("step "))
    }

    /// Sends the signals of these names, one after the other.
    fn send(&self, names: &str) {
        let script = format!("for s in {names}; do kill -$s {}; done", self.child.id());
        let shell = Command::new("sh").args(["-c", &script]).status();
        assert!(shell.unwrap().success());
    }

    /// Waits for the run to stop cleanly, and returns its last step.
    fn interrupted_step(mut self, workspace: &Workspace) -> u64 {
        assert_eq!(self.child.wait().unwrap().code(), Some(130));
        let summary: Value =
            serde_json::from_str(&workspace.read("out/case/summary.json")).unwrap();
        assert_eq!(summary["stop_reason"], "interrupted");
        assert_eq!(summary["checkpoint_step"], summary["steps"]);
        summary["steps"].as_u64().unwrap()
    }
}

impl Drop for EndlessRun {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn ctrl_c_stops_a_run_cleanly() {
    let workspace = Workspace::with_case(CASE);
    let run = EndlessRun::start(&workspace, &[]);
    run.send("INT");
    let reached = run.interrupted_step(&workspace);
    let more = format!("--steps {}", reached + 7);
    workspace
        .call(&format!("run case.toml --resume {more}"))
        .exits(0)
        .says(&format!("resuming at step {reached}"));
    workspace
        .call(&format!("run case.toml --out whole {more}"))
        .exits(0);
    assert_eq!(
        workspace.read("out/case/history.csv"),
        workspace.read("whole/history.csv")
    );
}

#[test]
fn a_run_under_nohup_outlives_its_terminal() {
    let workspace = Workspace::with_case(CASE);
    let mut run = EndlessRun::start(&workspace, &[libc::SIGHUP, libc::SIGINT]);
    run.send("HUP INT");
    assert!(run.makes_progress() && run.makes_progress());
    run.send("TERM");
    run.interrupted_step(&workspace);
}

#[test]
fn a_second_hangup_does_not_cut_the_last_outputs_short() {
    let workspace = Workspace::with_case(CASE);
    let mut run = EndlessRun::start(&workspace, &[]);
    // The run cannot finish its summary until this test reads from the pipe.
    let pipe = "out/case/summary.json.partial";
    Outcome::of(Command::new("mkfifo").arg(workspace.path(pipe))).exits(0);
    run.send("HUP");
    while !workspace.path("out/case/checkpoint.bfc").exists() {
        assert!(run.child.try_wait().unwrap().is_none());
        sleep(Duration::from_millis(10));
    }
    run.send("HUP");
    sleep(Duration::from_millis(500));
    assert!(run.child.try_wait().unwrap().is_none());
    assert!(workspace.read(pipe).contains("\"interrupted\""));
    assert_eq!(run.child.wait().unwrap().code(), Some(130));
}
