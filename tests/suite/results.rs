//! Force coefficients, probes, animations, VTK files and their unit labels.

use std::process::Command;

use serde_json::{Value, json};

use crate::meshes::{binary_stl, cuboid};
use crate::support::{Outcome, Workspace, assert_near};

/// At step 0, u = (z + 2y, 3x + 4z, 5x + 7y)/100 and the pressure is x/6.
const SHEARED_BOX: &str = r#"
domain = { size = [3.5, 2.5, 2], dx = 0.5, units = { length = "<µm&\">", time = "s" } }
model.lattice = "D3Q19"
fluid = { viscosity = 0.1, density = 2 }
initial = { velocity = ["(z + 2*y)/100", "(3*x + 4*z)/100", "(5*x + 7*y)/100"], density = "2 + x/50" }
body = [{ name = "<b>&amp;", shape = "box", min = [3, 0, 0], max = [3.5, 0.5, 1] }]
run = { dt = 0.1, steps = 3 }
probe = [
    { name = "spot", point = [1.1, 0.6, 1.3], every = 2 },
    { name = "buried", point = [3.25, 0.25, 0.25] },
    { name = "slant", from = [0.25, 0.75, 0.25], to = [3.25, 2.25, 1.75], points = 40, every = 3, field = "pressure" },
]
output = [
    { field = ["velocity", "pressure", "strain_rate"], format = "vti", every = 2 },
    { name = "é part", field = "velocity", format = "vti", every = 3, min = [1, 0.5, 0], max = [3, 2, 1] },
    { name = "é part", field = "velocity", format = "npy", every = 3, min = [1, 0.5, 0], max = [3, 2, 1] },
]
"#;

const PLANE: &str = r#"
domain = { size = [300, 200], dx = 0.5, units = "SI" }
model.lattice = "D2Q9"
fluid.viscosity = 0.1
initial.velocity = ["y/1e4", "x/1e4"]
run = { dt = 0.1, steps = 0 }
compute.storage = "f64"
output = { field = "velocity", format = "vti" }
"#;

#[test]
fn vtk_and_numpy_find_every_value_in_its_place() {
    let workspace = Workspace::with_case(SHEARED_BOX);
    workspace.call("run case.toml --out box").exits(0);
    workspace
        .write("plane.toml", PLANE)
        .call("run plane.toml --out plane")
        .exits(0);
    workspace
        .write("stretched.toml", crate::advection::STRETCHED)
        .call("run stretched.toml --out stretched")
        .exits(0);
    let python = std::env::var("BOLTZFORGE_PYTHON")
        .expect("this test needs a Python with vtk and numpy, which scripts/test installs");
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/read_with_vtk.py");
    Outcome::of(
        Command::new(python)
            .arg(script)
            .current_dir(workspace.path("")),
    )
    .exits(0);
}

#[test]
fn probes_interpolate_between_cells() {
    for backend in ["cpu", "gpu", "reference"] {
        let workspace = Workspace::with_case(SHEARED_BOX);
        let summary = workspace
            .call(&format!("run case.toml --out . --json --backend {backend}"))
            .exits(0)
            .json();
        let spot = workspace.rows("probe_spot.csv");
        let slant = workspace.rows("line_slant_00000000.csv");
        assert_eq!(
            spot.iter().map(|row| row["step"]).collect::<Vec<_>>(),
            [0.0, 2.0, 3.0]
        );
        for (column, exact) in [
            ("velocity_x", 0.025),
            ("velocity_y", 0.085),
            ("velocity_z", 0.097),
            ("pressure", 1.1 / 6.0),
        ] {
            assert_near(spot[0][column], exact, 1e-6);
        }
        assert!(workspace.rows("probe_buried.csv")[0]["pressure"].is_nan());
        assert_eq!((slant.len(), slant[39]["y"]), (40, 2.25));
        assert_near(slant[39]["distance"], 13.5f64.sqrt(), 1e-12);
        for row in slant.iter() {
            assert_near(row["pressure"], row["x"] / 6.0, 1e-6);
        }
        assert_eq!(
            (&summary["units"]["velocity_x"], &summary["units"]["mass"]),
            (&json!("<µm&\">/s"), &json!("M"))
        );
        assert_eq!(summary["units"]["force_x_<b>&amp;"], "M <µm&\">/s^2");
    }
}

const TUNNEL: &str = r#"
domain = { size = [2.4, 1.6, 1.2], dx = 0.1, units = "SI" }
model.lattice = "D3Q19"
fluid = { reynolds = 5, density = 1000 }
reference = { speed = 2, length = 0.6 }
boundary = { y_min = { type = "inlet", velocity = [0, 2, 0] }, y_max = "outlet" }
run = { steps = 40 }
body = [
    { name = "ball", shape = "sphere", center = [0.4, 0.8, 0.5], radius = 0.3 },
    { name = "rod", shape = "cylinder", center = [1, 0.8, 0], radius = 0.15 },
    { name = "brick", shape = "mesh", file = "brick.stl", rotate = { degrees = 45, axis = "z" } },
    { name = "given", shape = "box", min = [2, 0.2, 0.2], max = [2.3, 0.5, 0.4], area = 7 },
]
"#;

fn in_tunnel(options: &str) -> (Workspace, Value) {
    let workspace = Workspace::with_case(TUNNEL);
    workspace.write(
        "brick.stl",
        binary_stl(&cuboid([1.4, 0.6, 0.8], [1.7, 0.9, 1.5])),
    );
    let summary = workspace
        .call(&format!("run case.toml --out . --json {options}"))
        .exits(0)
        .json();
    (workspace, summary)
}

#[test]
fn coefficients_state_what_they_refer_to() {
    let (workspace, summary) = in_tunnel(
        "--set run.history_every=1 --set diagnostics.forces_every=1 --set \
         diagnostics.forces_from=11",
    );
    let rows = &workspace.rows("history.csv")[11..];
    let areas = [
        ("ball", std::f64::consts::PI * 0.09),
        ("rod", 0.3 * 1.2),
        ("brick", 0.3 * 2f64.sqrt() * 0.4),
        ("given", 7.0),
    ];
    for (name, area) in areas {
        let found = &summary["bodies"][name]["coefficients"];
        let number = |pointer: &str| found.pointer(pointer).unwrap().as_f64().unwrap();
        assert_near(number("/area") / area, 1.0, 1e-3);
        assert_eq!(
            (&found["drag_direction"], &found["lift_direction"]),
            (&json!([0.0, 1.0, 0.0]), &json!([0.0, 0.0, 1.0]))
        );
        let drags: Vec<f64> = rows
            .iter()
            .map(|row| row[&format!("force_y_{name}")] / (500.0 * 4.0 * number("/area")))
            .collect();
        let mean = drags.iter().sum::<f64>() / 30.0;
        assert_near(number("/drag/mean"), mean, 1e-9);
        assert_near(
            number("/drag/std"),
            (drags.iter().map(|drag| (drag - mean).powi(2)).sum::<f64>() / 30.0).sqrt(),
            1e-9,
        );
        assert_near(
            rows[29][&format!("drag_coefficient_{name}")],
            drags[29],
            1e-9,
        );
    }
    assert_eq!(
        ["force", "torque", "area"].map(|key| summary["units"][key].as_str().unwrap()),
        ["N", "N m", "m^2"]
    );
}

#[test]
fn no_output_changes_the_coefficients() {
    let busy = "--set run.history_every=3 --set run.checkpoint_every=7 --set probe.point=[1,1,1] \
        --set output={field='speed',format='vti',every=11}";
    assert_eq!(
        in_tunnel(busy).1["bodies"],
        in_tunnel("--set diagnostics.plot=true").1["bodies"]
    );
}

#[test]
fn an_animation_has_the_frames_of_the_pictures() {
    let outputs = ["png", "gif"]
        .map(|format| format!("--set output.+={{field='speed',format='{format}',every=15}}"));
    let (workspace, _) = in_tunnel(&outputs.join(" "));
    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let animation = options
        .read_info(std::fs::File::open(workspace.path("speed.gif")).unwrap())
        .unwrap();
    let frames: Vec<_> = animation.into_iter().map(Result::unwrap).collect();
    assert_eq!(frames.len(), 4);
    for (frame, step) in frames.iter().zip([0, 15, 30, 40]) {
        let picture = image::open(workspace.path(format!("speed_{step:08}.png")))
            .unwrap()
            .into_rgba8();
        assert!(
            frame.buffer.len() == picture.len()
                && frame
                    .buffer
                    .iter()
                    .zip(picture.iter())
                    .all(|(a, b)| a.abs_diff(*b) <= 4)
        );
    }
}

#[test]
fn the_history_is_drawn_with_a_colour_for_each_body() {
    let (workspace, _) = in_tunnel("--set diagnostics.plot=true");
    let picture = image::open(workspace.path("history.png"))
        .unwrap()
        .into_rgb8();
    let counts = colorous::CATEGORY10.map(|color| {
        picture
            .pixels()
            .filter(|pixel| pixel.0 == color.into_array())
            .count()
    });
    assert!(
        counts[..4].iter().all(|&count| count > 700) && counts[4] == 0,
        "{counts:?}"
    );
}
