//! The `analyze` command, and the warning about linear instability.

use boltzforge::EXAMPLES;

use crate::support::{Workspace, assert_near};

const FAST_LAYER: &str =
    "double-shear-layer.toml --set model.collision=bgk --set run.lattice_speed=0.1732";

#[test]
fn no_example_is_linearly_unstable() {
    for example in EXAMPLES {
        assert_eq!(
            example.builder().unwrap().build().unwrap().instability(),
            None,
            "{}",
            example.name
        );
    }
}

#[test]
fn an_unstable_case_gives_a_warning_whose_remedy_works() {
    let workspace = Workspace::new();
    workspace.call("new double-shear-layer").exits(0);
    let checked = workspace
        .call(&format!("check {FAST_LAYER}"))
        .exits(0)
        .says("e-folding time of")
        .says("Walls and non-linear");
    let advice = checked
        .stderr
        .split("stable with `")
        .nth(1)
        .unwrap()
        .split('`')
        .next()
        .unwrap()
        .replace('\'', "");

    let run = format!("run {FAST_LAYER} --backend cpu --set output=[] --json");
    let failed = workspace.call(&run).exits(3).json();
    assert!(
        failed["divergence"]["instability"]
            .as_str()
            .unwrap()
            .contains(&advice)
    );
    let survived = workspace.call(&format!("{run} {advice}")).exits(0);
    assert!(!survived.stderr.contains("linearly unstable"));
    assert_near(survived.json()["time"].as_f64().unwrap(), 2.0, 1e-3);
}

/// BGK on D2Q9 has a shear viscosity of 1 - Ma² times the prescribed one. The product equilibrium
/// corrects that error.
#[test]
fn every_tool_gives_a_table_a_document_and_a_plot() {
    let workspace = Workspace::new();
    let line = "analyze --collision bgk --collision bgk:product --mach 0.3 --size 8";
    let document = workspace
        .call(&format!("{line} --json --plot plots"))
        .exits(0)
        .json();
    let shear = document["hyperviscosity"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|row| row["mode"] == "shear");
    let effective: Vec<f64> = shear
        .map(|row| row["viscosity_over_exact"].as_f64().unwrap())
        .collect();
    assert_eq!(effective.len(), 2);
    for (effective, exact) in effective.into_iter().zip([0.91, 1.0]) {
        assert_near(effective, exact, 1e-6);
    }

    let tables = workspace.call(line).exits(0).stdout;
    assert_eq!(tables.matches("\n== ").count(), 6);
    for tool in [
        "spectrum",
        "transport",
        "growth",
        "domain",
        "temperature",
        "continuous",
        "equations",
    ] {
        assert!(
            document[tool]
                .as_array()
                .unwrap()
                .iter()
                .any(|row| row["model"] == "bgk product"),
            "{tool}"
        );
        let plot = image::open(workspace.path(format!("plots/{tool}.png")))
            .unwrap()
            .into_rgb8();
        assert!(
            plot.pixels().any(|pixel| pixel[0].abs_diff(pixel[2]) > 100),
            "{tool}"
        );
    }
}

#[test]
fn a_case_gives_its_own_model_speed_and_box() {
    let workspace = Workspace::new();
    workspace.call("new double-shear-layer").exits(0);
    let document = workspace
        .call(&format!("analyze {FAST_LAYER} --show growth --json"))
        .exits(0)
        .json();
    assert_eq!(
        (&document["box"][0], &document["growth"][0]["verdict"]),
        (&256.into(), &"unstable".into())
    );
    assert_near(
        document["viscosity"].as_f64().unwrap(),
        0.1732 * 256.0 / 30000.0,
        1e-12,
    );
    assert_near(
        document["mach"].as_f64().unwrap(),
        0.1732 * 3f64.sqrt() * 1f64.hypot(0.05),
        1e-4,
    );
}

#[test]
fn bad_requests_are_refused() {
    let workspace = Workspace::new();
    workspace
        .call("analyze --collision cumulnt")
        .exits(2)
        .says("did you mean `cumulant`");
    workspace
        .call("analyze --collision cumulant:quadratic")
        .exits(2)
        .says("product");
    workspace
        .call("analyze --flow-angle 10,20")
        .exits(2)
        .says("one angle in 2D");
    workspace
        .call("analyze --lattice D3Q19 --size 500")
        .exits(2)
        .says("from 2 to 32");
    workspace
        .call("analyze --mach nan")
        .exits(2)
        .says("from 0 to 1.5");
}
