//! Non-uniform grids: stretched and hexagonal cells.

use crate::support::{Workspace, assert_near};

/// At step 0, u = (y/400, x/1000).
pub const STRETCHED: &str = r#"
domain = { size = [60, 8], stretch = { x = { cells = 24, from = 4 } } }
model.lattice = "D2Q9"
fluid.viscosity = 0.05
initial.velocity = ["y/400", "x/1000"]
boundary = { x_min = "wall", x_max = "wall", y_min = "wall", y_max = "wall" }
run.steps = 0
probe = [{ name = "spot", point = [41.3, 3.2], field = ["velocity", "vorticity"] }]
output = [{ field = ["velocity", "vorticity"], format = "vtr" }, { field = "velocity" }]
"#;

#[test]
fn outputs_of_a_stretched_grid_use_its_physical_coordinates() {
    for backend in ["cpu", "gpu", "reference"] {
        let workspace = Workspace::with_case(STRETCHED);
        let summary = workspace
            .call(&format!("run case.toml --out . --json --backend {backend}"))
            .exits(0)
            .json();
        assert_near(summary["mass"].as_f64().unwrap(), 480.0, 1e-3);
        // The node of a stretched cell lies slightly before the middle of the cell.
        assert_near(summary["mean_velocity"][1].as_f64().unwrap(), 0.03, 1e-4);
        let spot = &workspace.rows("probe_spot.csv")[0];
        assert_near(spot["velocity_y"], 0.0413, 1e-4);
        assert_near(spot["vorticity"], 1e-3 - 2.5e-3, 1e-7);
    }
}

#[test]
fn a_closed_stretched_grid_gives_a_warning() {
    let workspace = Workspace::with_case(STRETCHED);
    workspace
        .call("check case.toml")
        .exits(0)
        .says("does not conserve mass");
    assert!(
        !workspace
            .call("check case.toml --set boundary.x_max=outlet")
            .exits(0)
            .stderr
            .contains("conserve mass")
    );
}

#[test]
fn features_that_need_a_uniform_grid_are_refused_on_a_stretched_one() {
    let workspace = Workspace::with_case(STRETCHED);
    for setting in [
        "output.0.format=vti",
        "output.1.field=stream_function",
        "diagnostics.vortices=true",
        "model.smagorinsky=0.1",
    ] {
        workspace
            .call(&format!("check case.toml --set {setting}"))
            .exits(2)
            .says("help:");
    }
}

#[test]
fn the_linear_analysis_covers_hexagonal_corrected_and_off_lattice_models() {
    let workspace = Workspace::new();
    for model in [
        "--lattice D2Q7",
        "--set model.formulation=athermal",
        "--set model.advection=interpolated",
    ] {
        let line = format!("analyze {model} --mach 0 --viscosity 0.05 --show equations --json");
        let document = workspace.call(&line).exits(0).json();
        let shear = document["hyperviscosity"]
            .as_array()
            .unwrap()
            .iter()
            .find(|row| row["mode"] == "shear")
            .unwrap();
        assert_near(shear["viscosity_over_exact"].as_f64().unwrap(), 1.0, 1e-6);
    }
}
