//! Changing a case while it runs, perspective pictures, and the viewer in a real window.

use boltzforge::{Case, CaseBuilder, Changes, EXAMPLES, Face, Field, Options, Simulation};

use crate::support::{BACKENDS, Outcome, Workspace, advanced};

fn tunnel() -> CaseBuilder {
    let builder = Case::builder("D2Q9", &[31.0, 17.0])
        .collision("mrt")
        .viscosity(0.05)
        .set("fluid.acceleration", [1e-5, 2e-5]);
    let builder = builder
        .inlet(Face::XMin, ["0.001*y*(1 + sin(t/7)/3)", "0"])
        .outlet(Face::XMax)
        .set("boundary.x_max.sponge", 5);
    builder
        .walls(&[Face::YMin])
        .moving_wall(Face::YMax, [0.03, 0.0])
        .ball("rod", &[9.2, 8.1], 3.0)
        .set("average.every", 3)
}

#[test]
fn a_retuned_run_continues_like_a_rebuilt_one() {
    let tuned = tunnel()
        .viscosity(0.08)
        .set("fluid.acceleration", [-3e-5, 0.0])
        .set("boundary.x_min.scale", 1.7)
        .set("boundary.y_max.scale", -0.5);
    let workspace = Workspace::new();
    let tuned = tuned.build().unwrap();
    let state = |simulation: &mut Simulation| {
        [Field::Velocity, Field::StrainRate, Field::MeanVelocity]
            .map(|field| simulation.field(field).unwrap())
    };
    for options in BACKENDS.map(Options::new) {
        let mut steered = advanced(tunnel(), &options, 21);
        state(&mut steered);
        steered.save(workspace.path("state")).unwrap();
        let others = [
            tunnel().collision("bgk"),
            tunnel().set("body.0.radius", 4),
            tunnel().set("run.dt", 0.5),
            tunnel().set("compute.storage", "f64"),
        ];
        assert!(
            others
                .into_iter()
                .all(|other| !steered.retune(&other.build().unwrap()))
                && steered.retune(&tuned)
        );
        let mut rebuilt =
            Simulation::resume(&tuned, &options, workspace.path("state"), Changes::Allow).unwrap();
        for simulation in [&mut steered, &mut rebuilt] {
            simulation.advance(20).unwrap();
        }
        assert!(state(&mut steered) == state(&mut rebuilt), "{options:?}");
    }
}

#[test]
fn a_scale_multiplies_the_velocity() {
    for backend in BACKENDS {
        let [scaled, plain] = [
            tunnel().set("boundary.y_max.scale", -2),
            tunnel().moving_wall(Face::YMax, [-0.06, 0.0]),
        ]
        .map(|builder| crate::support::velocity_after(builder, backend, 30).into_values());
        assert!(crate::support::relative_error(&scaled, &plain) < 1e-6);
    }
}

#[test]
fn a_case_survives_being_written_out() {
    for example in EXAMPLES.iter().filter(|example| example.files.is_empty()) {
        let case = example
            .builder()
            .unwrap()
            .set("domain.units.length", "\"µ'\\")
            .unset("domain.units.type")
            .build()
            .unwrap();
        let again = Case::from_toml(&case.to_toml()).unwrap();
        assert_eq!(
            (
                again.to_toml(),
                again.scales(),
                again.units(),
                again.model()
            ),
            (case.to_toml(), case.scales(), case.units(), case.model())
        );
    }
}

/// A vortex about the y axis to the right of the centre, and a block in the lower left.
const COLUMN: &str = r#"
domain.size = [48, 32, 24]
model.lattice = "D3Q19"
fluid.viscosity = 0.1
initial.velocity = ["0.02*(z - 12)*exp(-((x - 36)^2 + (z - 12)^2)/25)", 0, "-0.02*(x - 36)*exp(-((x - 36)^2 + (z - 12)^2)/25)"]
body = { shape = "box", min = [4, 2, 8], max = [16, 12, 16] }
run.steps = 0
output = { field = "q_criterion", range = [0, 0.05], surface = { level = 1e-4, azimuth = 0, elevation = 0, size = [480, 320] } }
"#;

#[test]
fn run_draws_vortices_and_bodies_without_a_window() {
    let workspace = Workspace::with_case(COLUMN);
    let [on_cpu, on_gpu] = ["cpu", "gpu --set compute.blocks=[3,2,2]"].map(|backend| {
        Outcome::of(
            workspace
                .command(&format!("run case.toml --out . --backend {backend}"))
                .env_remove("DISPLAY"),
        )
        .exits(0);
        image::open(workspace.path("q_criterion_00000000.png"))
            .unwrap()
            .into_rgb8()
    });
    assert!(
        on_cpu
            .iter()
            .zip(on_gpu.iter())
            .filter(|(a, b)| a.abs_diff(**b) > 2)
            .count()
            < 50
    );
    // Finds the centroid of the pixels that pass a test, relative to the centre of the picture.
    let centroid = |test: fn([i32; 3]) -> bool| {
        let found: Vec<_> = (0..480 * 320)
            .map(|index| (index % 480, index / 480))
            .filter(|&(x, y)| test(on_cpu[(84 + x, 76 + y)].0.map(i32::from)))
            .collect();
        assert!(found.len() > 1500, "{}", found.len());
        found.iter().fold([-240.0, 160.0], |[x, y], pixel| {
            [
                x + f64::from(pixel.0) / found.len() as f64,
                y - f64::from(pixel.1) / found.len() as f64,
            ]
        })
    };
    let column = centroid(|[red, green, _]| green > red + 30);
    let block = centroid(|[red, _, blue]| red > 130 && blue > red);
    assert!(
        column[0] > 50.0 && column[1].abs() < 10.0 && block[0] < -60.0 && block[1] < -40.0,
        "{column:?}, {block:?}"
    );
    Outcome::of(
        workspace
            .command("run case.toml")
            .env("WGPU_BACKEND", "noop"),
    )
    .exits(4)
    .says("mesa-vulkan-drivers");
}

#[cfg(all(feature = "viewer", target_os = "linux"))]
mod window {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    use super::*;

    #[test]
    fn without_a_display_or_an_adapter_view_suggests_run() {
        let workspace = Workspace::new();
        let headless = || {
            let mut command = workspace.command("view cavity");
            for name in ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"] {
                command.env_remove(name);
            }
            command
        };
        Outcome::of(&mut headless())
            .exits(4)
            .says("no display")
            .says("`boltzforge run`");
        Outcome::of(headless().env("WGPU_BACKEND", "noop"))
            .exits(4)
            .says("no GPU adapter")
            .says("`boltzforge run`");
        workspace
            .call("view missing.toml")
            .exits(2)
            .says("cannot read");
    }

    /// The test resizes the window and presses keys while the GPU runs. It then pauses the run
    /// before the last step.
    #[test]
    fn a_real_window_runs_answers_keys_and_draws() {
        let mut server = Command::new("Xvfb")
            .args([
                "-displayfd",
                "1",
                "-screen",
                "0",
                "1280x800x24",
                "-nolisten",
                "tcp",
            ])
            .stdout(Stdio::piped())
            .spawn()
            .expect("this test needs Xvfb, which scripts/test installs");
        let display = format!(
            ":{}",
            BufReader::new(server.stdout.take().unwrap())
                .lines()
                .next()
                .unwrap()
                .unwrap()
        );
        let workspace = Workspace::new();
        let mut view = workspace.command(
            "view channel --backend gpu --size 900x600 --steps 1e9 --screenshot shot.png --json",
        );
        let mut view = view
            .env("DISPLAY", &display)
            .env_remove("WAYLAND_DISPLAY")
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let xdotool = |line: &str| {
            Command::new("timeout")
                .args(["120", "xdotool"])
                .args(line.split(' '))
                .env("DISPLAY", &display)
                .status()
                .unwrap()
                .success()
        };
        let mut is_driven = xdotool("search --sync --onlyvisible --name boltzforge windowfocus");
        for size in ["1000 640", "940 700", "1100 620", "1020 660"]
            .into_iter()
            .cycle()
            .take(12)
        {
            is_driven &= xdotool(&format!(
                "search --name boltzforge windowsize {size} sleep 0.4"
            ));
        }
        is_driven &= xdotool("key s");
        let saved = |_| {
            std::thread::sleep(std::time::Duration::from_millis(100));
            workspace.path("out/channel-1.toml").exists()
        };
        is_driven &= (0..1200).any(saved) && xdotool("key space");
        if !is_driven {
            view.kill().unwrap();
        }
        let output = view.wait_with_output().unwrap();
        server.kill().and_then(|()| server.wait()).unwrap();
        assert!(is_driven && output.status.success());
        assert!(
            serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["steps"]
                .as_u64()
                .is_some_and(|steps| steps > 0)
        );
        let shot = image::open(workspace.path("shot.png")).unwrap().into_rgb8();
        assert_eq!(shot.dimensions(), (1020, 660));
        // The centre line of the channel has the yellow at the top of the viridis colour map.
        assert!(
            shot.pixels()
                .filter(|pixel| pixel[0] > 200 && pixel[1] > 200 && pixel[2] < 90)
                .count()
                > 3000
        );
        workspace.call("run out/channel-1.toml --steps 10").exits(0);
    }
}
