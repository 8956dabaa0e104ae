//! The budgets and warnings that a run reports about itself. The unit tests of the library inject
//! the faults that the budgets must detect.

use serde_json::Value;

use crate::support::{Workspace, assert_near};

const TUNNEL: &str = r#"
domain.size = [40, 17]
model = { lattice = "D2Q9", thermal = "scalar" }
fluid = { viscosity = 0.05, prandtl = 0.7, acceleration = [1e-5, -2e-5], rotation = 1e-3, gravity = [0, -1e-3], expansion = 0.01 }
body = [{ shape = "circle", center = [11.3, 7.6], radius = 4.2, spin = 0.004, temperature = 2 }]
run.steps = 1100
[boundary]
x_min = { type = "inlet", velocity = ["0.03*(1 + sin(t/50)/4)", 0], ramp = 200, temperature = 1 }
x_max = { type = "outlet", sponge = 6 }
y_min = { type = "wall", velocity = [0.02, 0], heat_flux = 0.01 }
y_max = "slip"
"#;

fn warnings(summary: &Value) -> Vec<&str> {
    summary["warnings"]
        .as_array()
        .unwrap()
        .iter()
        .map(|warning| warning.as_str().unwrap())
        .collect()
}

#[test]
fn faces_bodies_forces_and_sponges_account_for_everything() {
    let workspace = Workspace::with_case(TUNNEL);
    for options in [
        "--backend cpu",
        "--backend gpu",
        "--backend reference",
        "--devices 0,0",
    ] {
        let summary = workspace
            .call(&format!(
                "run case.toml --json --set compute.storage=f64 {options}"
            ))
            .exits(0)
            .json();
        for quantity in ["mass", "momentum", "scalar"] {
            assert_near(summary["budget"][quantity].as_f64().unwrap(), 0.0, 1e-9);
        }
        assert_eq!(warnings(&summary), [""; 0]);
    }
}

#[test]
fn a_run_warns_of_the_speed_and_the_density_that_it_reaches() {
    // No check before the run can know that the flow is five times as fast in the gap beside the
    // plate.
    let gap = "domain.size = [60, 20]\n\
        model.lattice = 'D2Q9'\n\
        fluid.viscosity = 0.03\n\
        run.steps = 3000\n\
        body = [{ shape = 'box', min = [20, 0], max = [30, 16] }]\n\
        boundary = { x_min = { type = 'inlet', velocity = [0.055, 0], ramp = 300 }, \
        x_max = 'outlet', y_min = 'wall', y_max = 'wall' }";
    let workspace = Workspace::with_case(gap);
    let outcome = workspace
        .call("run case.toml --backend cpu --json")
        .exits(0);
    let summary = outcome
        .says("warning: the flow has reached Mach")
        .says("warning: the density varies by")
        .json();
    assert!(
        summary["reached"]["mach"].as_f64().unwrap()
            >= summary["max_speed"].as_f64().unwrap() * 3f64.sqrt() - 1e-12
    );
    assert!(
        warnings(&summary)
            .iter()
            .any(|warning| warning.contains("reached Mach") && warning.contains("`run.dt`"))
    );
    let gentler = workspace
        .call("run case.toml --backend cpu --json --set run.dt=0.2")
        .exits(0)
        .json();
    assert_eq!(warnings(&gentler), [""; 0]);
}

#[test]
fn a_run_warns_of_a_domain_that_fills_up_and_remembers_that() {
    let closed = "domain.size = [30, 8]\n\
        model.lattice = 'D2Q9'\n\
        fluid.viscosity = 0.1\n\
        run = { steps = 1000, checkpoint_every = 1000 }\n\
        boundary = { x_min = { type = 'inlet', velocity = ['0.01*(t < 400)', 0] }, \
        x_max = { type = 'inlet', velocity = ['0.01*(t > 1000)*(t < 1400)', 0] } }";
    let workspace = Workspace::with_case(closed);
    workspace
        .call("run case.toml --backend cpu")
        .exits(0)
        .says("the mean density has changed")
        .says("no face holds the pressure");
    let summary = workspace
        .call("run case.toml --backend cpu --resume --steps 2000 --json")
        .exits(0)
        .json();
    assert_near(summary["mass"].as_f64().unwrap(), 240.0, 0.01);
    assert!(
        warnings(&summary)
            .iter()
            .any(|warning| warning.contains("the mean density has changed"))
    );
}

#[test]
fn a_run_warns_of_an_under_resolved_thermal_boundary_layer() {
    let workspace = Workspace::with_case(TUNNEL);
    workspace
        .call("run case.toml --backend cpu --set fluid.prandtl=500 --set boundary.y_min=wall")
        .exits(0)
        .says("thermal boundary layer on \"body1\"");
}
