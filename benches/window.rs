//! Compares the speed of the `cpu` back end in `view`, at one frame a second, with its speed in
//! `run`. The benchmark needs a display: `xvfb-run -a cargo bench --bench window`.

use std::process::Command;

/// Each case has the name of an example, its settings, and a number of steps that takes about ten
/// seconds.
const CASES: [(&str, &str, u64); 2] = [
    (
        "cylinder",
        "--set domain.dx=0.0005 --set run.dt=2.5e-5",
        3000,
    ),
    ("sphere", "--set run.dt=8e-4", 2400),
];

fn main() {
    let directory = tempfile::tempdir().unwrap();
    let call = |line: &str| {
        let output = Command::new(env!("CARGO_BIN_EXE_boltzforge"))
            .args(line.split(' '))
            .arg("--json")
            .current_dir(directory.path())
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()
    };
    println!(
        "| Case | Grid | With a window | Without | Median ratio | Range |\n\
         |---|---|---|---|---|---|"
    );
    for (name, settings, steps) in CASES {
        call(&format!("new {name}"));
        let case = format!("{name}.toml --backend cpu {settings}");
        let rate = |command: &str, more: &str| {
            call(&format!("{command} {case} --steps {steps} {more}"))["mlups"]
                .as_f64()
                .unwrap()
        };
        let mut pairs = [0; 3].map(|_| {
            [
                rate("view", "--fps 1 --screenshot shot.png"),
                rate(
                    "run",
                    "--overwrite --set output=[] --set run.history_every=100",
                ),
            ]
        });
        pairs.sort_by(|a, b| (a[0] / a[1]).total_cmp(&(b[0] / b[1])));
        let [low, median, high] = pairs.map(|[with, without]| with / without);
        let [with, without] = pairs[1];
        println!(
            "| {name} | {} | {with:.0} | {without:.0} | {median:.2} | {low:.2}-{high:.2} |",
            call(&format!("check {case}"))["grid"]
        );
    }
}
