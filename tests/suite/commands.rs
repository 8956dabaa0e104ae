//! The commands, run as a user runs them.

use boltzforge::EXAMPLES;
use serde_json::{Value, json};

use crate::support::{Outcome, Workspace, assert_near};

const UNSTABLE: &str = r#"
domain.size = [32, 32]
model.lattice = "D2Q9"
fluid.viscosity = 1e-4
run.steps = 5000
output = [{ field = "speed", every = 50 }, { field = "velocity", format = "npy" }]
boundary = { x_min = "wall", x_max = "wall", y_min = "wall", y_max = { type = "wall", velocity = [0.15, 0] } }
"#;

pub fn with_example(name: &str) -> Workspace {
    let workspace = Workspace::new();
    workspace
        .call(&format!("new {name} --out case.toml"))
        .exits(0);
    workspace
}

#[test]
fn every_example_is_written_checked_and_run_without_a_warning() {
    let shipped = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/cases")).unwrap();
    assert_eq!(
        shipped
            .filter(|entry| entry.as_ref().unwrap().path().is_file())
            .count(),
        EXAMPLES
            .iter()
            .map(|example| 1 + example.files.len())
            .sum::<usize>()
    );
    for example in EXAMPLES {
        let workspace = with_example(example.name);
        assert_eq!(
            workspace.call("check case.toml --json").exits(0).json()["warnings"],
            json!([]),
            "{}",
            example.name
        );
        // The tutorial runs the sphere to its end.
        let length = if example.name == "sphere" {
            " --steps 200"
        } else {
            ""
        };
        assert!(
            workspace
                .call(&format!("run case.toml --backend cpu --json{length}"))
                .exits(0)
                .json()["max_speed"]
                .as_f64()
                .unwrap()
                > 1e-3
        );
    }
}

/// Schäfer and Turek (1996) give a Strouhal number of 0.295 to 0.305 and a peak drag coefficient of
/// 3.23. The example has only 20 cells across the cylinder, so the test allows 4 %.
#[test]
fn the_cylinder_sheds_vortices_on_a_machine_with_no_gpu() {
    let workspace = with_example("cylinder");
    let mut without_drivers = workspace.command("run case.toml --set run.history_every=10");
    Outcome::of(without_drivers.env("WGPU_BACKEND", "noop"))
        .exits(0)
        .says("backend: cpu")
        .says("no hardware GPU")
        .says("step 1/32000");
    assert!(workspace.path("out/case/vorticity_00032000.png").exists());

    let rows = workspace.rows("out/case/history.csv");
    let late = &rows[rows.len() * 3 / 4..];
    let upward = late
        .windows(2)
        .filter(|pair| pair[0]["force_y_cylinder"] < 0.0 && pair[1]["force_y_cylinder"] >= 0.0);
    let times: Vec<f64> = upward.map(|pair| pair[1]["time"]).collect();
    assert_near(
        0.1 * (times.len() - 1) as f64 / (times[times.len() - 1] - times[0]),
        0.3,
        0.005,
    );
    assert_near(
        late.iter()
            .map(|row| 20.0 * row["force_x_cylinder"])
            .fold(0.0, f64::max),
        3.23,
        0.04 * 3.23,
    );
}

#[test]
fn gpu_without_an_adapter_says_what_to_install() {
    let workspace = with_example("channel");
    Outcome::of(
        workspace
            .command("run case.toml --backend gpu")
            .env("WGPU_BACKEND", "noop"),
    )
    .exits(4)
    .says("mesa-vulkan-drivers");
}

#[test]
fn check_reports_the_scales() {
    let report = with_example("cylinder")
        .call("check case.toml --json")
        .exits(0)
        .json();
    assert_eq!(
        (&report["grid"], &report["steps"]),
        (&json!([440, 82]), &json!(32000))
    );
    for (key, exact) in [
        ("tau", 0.53),
        ("reynolds", 100.0),
        ("mach", 0.075 * 3f64.sqrt()),
        ("dt", 0.00025),
    ] {
        assert_near(report[key].as_f64().unwrap() / exact, 1.0, 1e-3);
    }
    with_example("cylinder")
        .call("check case.toml --set run.dt=0.001")
        .exits(0)
        .says("warning: the Mach number");
}

#[test]
fn a_divergence_is_located_and_explained_and_keeps_its_outputs() {
    for backend in ["cpu", "gpu", "reference"] {
        let workspace = Workspace::with_case(UNSTABLE);
        let outcome = workspace
            .call(&format!("run case.toml --json --backend {backend}"))
            .exits(3);
        let summary: Value =
            serde_json::from_str(&workspace.read("out/case/summary.json")).unwrap();
        assert_eq!(
            (outcome.json(), &summary["stop_reason"]),
            (summary.clone(), &json!("diverged"))
        );
        let step = summary["steps"].as_u64().unwrap();
        assert_eq!(summary["divergence"]["last_sound_step"], step - 1);
        outcome
            .says(&format!("diverged at step {step}, at x = "))
            .says("likely cause: the grid is too coarse")
            .says("help: ");
        for name in [
            "speed_00000000.png".to_owned(),
            format!("speed_{step:08}.png"),
            format!("velocity_{step:08}.npy"),
        ] {
            assert!(workspace.path("out/case").join(name).exists());
        }
        workspace
            .call(&format!(
                "run case.toml --backend {backend} --steps {}",
                step - 1
            ))
            .exits(0);
    }
}

#[test]
fn a_wall_formula_that_goes_wrong_in_one_cell_is_found_there() {
    let formula = "boundary.y_max.velocity.0='if(abs(x-20.5)+abs(t-77.5)<0.7,log(-1-x-t),0.01)'";
    for backend in ["cpu", "reference"] {
        let line = format!(
            "run case.toml --json --backend {backend} --set fluid.viscosity=0.1 --set {formula}"
        );
        let divergence = &Workspace::with_case(UNSTABLE)
            .call(&line)
            .exits(3)
            .says("`boundary.y_max`")
            .json()["divergence"];
        assert_eq!(
            (&divergence["step"], &divergence["cell"]),
            (&json!(78), &json!([20, 31]))
        );
    }
}

#[test]
fn a_run_stops_when_it_is_steady_and_says_when_it_is_not() {
    let workspace = with_example("channel");
    let summary = workspace
        .call("run case.toml --json --set run.residual=1e-3")
        .exits(0)
        .json();
    // The slowest mode falls as exp(-π² ν t / H²), which leaves a change of 1e-3 in 1000 steps at t
    // = 7700.
    assert_eq!(
        (&summary["stop_reason"], &summary["steps"]),
        (&json!("converged"), &json!(8000))
    );
    workspace
        .call("run case.toml --steps 3000 --set run.residual=1e-3")
        .exits(0)
        .says("not yet steady");
}

#[test]
fn outputs_that_cannot_be_written_exit_with_4() {
    let workspace = with_example("channel");
    workspace
        .call("run case.toml --out case.toml")
        .exits(4)
        .says("cannot write case.toml");
    std::fs::create_dir_all(workspace.path("blocked/speed_00000005.png/inside")).unwrap();
    workspace
        .call("run case.toml --out blocked --steps 5")
        .exits(4)
        .says("speed_00000005.png");
}

#[test]
fn compare_passes_and_fails_by_its_tolerance() {
    let workspace = with_example("cavity");
    let report = workspace
        .call("compare case.toml --steps 20 --json")
        .exits(0)
        .json();
    assert_eq!(
        (&report["backend"], &report["passed"]),
        (&json!("gpu"), &json!(true))
    );
    assert!(
        workspace
            .call("compare case.toml --steps 20 --tolerance 1e-12")
            .exits(1)
            .stdout
            .contains("FAILED")
    );
    let all = workspace
        .call("compare --all --backend cpu --steps 1 --json")
        .exits(0)
        .json();
    assert_eq!(
        all["results"].as_array().unwrap().len(),
        boltzforge::comparison_cases().len()
    );
    for model in boltzforge::models() {
        assert!(all["results"].as_array().unwrap().iter().any(|result| {
            result["name"]
                .as_str()
                .unwrap()
                .starts_with(&model.to_string())
        }));
    }
    // The CPU back end streams in place by default.
    for variant in ["f32 ping-pong", "f16 in-place", "f16 ping-pong"] {
        let name = format!("D3Q19 bgk quadratic, tunnel, {variant}");
        assert!(
            all["variants"]
                .as_array()
                .unwrap()
                .iter()
                .any(|result| result["name"] == name.as_str()),
            "{name}"
        );
    }
}

#[test]
fn compare_skips_and_counts_the_cases_that_refuse_a_setting() {
    let workspace = Workspace::new();
    // Only the 2D cases accept this acceleration, so the test skips the large 3D cases.
    let settings = "--set compute.storage=f16 --set compute.streaming=in-place --set \
        fluid.acceleration=[1e-4,0]";
    let all = workspace
        .call(&format!(
            "compare --all --backend cpu --steps 1 --json {settings}"
        ))
        .exits(0)
        .json();
    let [results, variants, skipped] =
        ["results", "variants", "skipped"].map(|key| all[key].as_array().unwrap());
    assert_eq!(
        results.len() + skipped.len(),
        boltzforge::comparison_cases().len()
    );
    assert!(
        results.len() > 30
            && results.iter().all(|result| result["tolerance"] == 1e-2)
            && variants.is_empty()
    );
    let reason = |name: &str| {
        skipped.iter().find(|run| run["name"] == name).unwrap()["reason"]
            .as_str()
            .unwrap()
    };
    assert!(reason("D2Q9 beyond, guided").contains("cannot be f16"));
    assert!(reason("D2V17 beyond, trt").contains("cannot be in place"));
    workspace
        .call("compare --all --backend cpu --set compute.storage=f8")
        .exits(2)
        .says("compute.storage");
}

#[test]
fn bench_reports_rate_size_and_fraction_of_the_bandwidth() {
    let line = "bench --lattice d2q9 --size 256 --seconds 0.05 --storage f16 --streaming \
        in-place --json --backend";
    for (backend, least_trials) in [("cpu", 1), ("gpu --tune", 4)] {
        let report = Workspace::new()
            .call(&format!("{line} {backend}"))
            .exits(0)
            .json();
        let number = |key: &str| report[key].as_f64().unwrap();
        assert!(
            report["trials"].as_array().unwrap().len() >= least_trials && number("mlups") > 0.0
        );
        assert!((18.0..19.0).contains(&number("bytes_per_cell")));
        assert_near(
            number("bandwidth_share") * number("copy_bandwidth") / (36e6 * number("mlups")),
            1.0,
            1e-9,
        );
    }
}

#[test]
fn list_devices_and_shader_describe_what_exists() {
    let workspace = with_example("cylinder");
    let list = workspace.call("list --json").exits(0).json();
    for (key, name) in [
        ("lattices", "D3Q27"),
        ("equilibria", "incompressible"),
        ("collisions", "mrt"),
        ("examples", "cavity"),
    ] {
        assert!(
            list[key].as_array().unwrap().contains(&json!(name))
                && workspace.call("list").stdout.contains(name)
        );
    }
    assert!(
        workspace.call("devices --json").exits(0).json()["adapters"][0]["binding_limit"]
            .as_u64()
            .unwrap()
            >= 128 << 20
    );
    for kernel in ["stream_collide", "boundary"] {
        let module = naga::front::wgsl::parse_str(
            &workspace
                .call(&format!("shader case.toml --kernel {kernel}"))
                .exits(0)
                .stdout,
        )
        .unwrap();
        assert_eq!(module.entry_points[0].name, "main");
    }
}

#[test]
fn new_does_not_overwrite() {
    let workspace = Workspace::with_case("mine");
    workspace
        .call("new cavity --out case.toml")
        .exits(2)
        .says("--force");
    assert_eq!(workspace.read("case.toml"), "mine");
    workspace
        .call("new cavty")
        .exits(2)
        .says("did you mean `cavity`");
    workspace.call("new cavity").exits(0);
    assert_eq!(
        workspace.read("cavity.toml"),
        workspace.call("new cavity --out -").exits(0).stdout
    );
}
