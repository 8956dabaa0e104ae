//! The `lattice` command, and lattices that a user defines.

use boltzforge::{Backend, Case, lattices};

use crate::support::{Workspace, assert_near, relative_error, velocity_after};

/// Chikatamarla and Karlin (2009): the speeds 0, 1 and 3 have T = 1 ∓ √(2/5), and their 3D tensor
/// product can be pruned to 41 velocities.
#[test]
fn a_set_is_constructed_multiplied_pruned_and_drawn() {
    let workspace = Workspace::new();
    let roots = workspace
        .call("lattice --shells 0;1;3 --json")
        .exits(0)
        .json()["lattices"]
        .take();
    for (root, sign) in roots.as_array().unwrap().iter().zip([-1.0, 1.0]) {
        assert_near(
            root["cs2"].as_f64().unwrap(),
            1.0 + sign * 0.4f64.sqrt(),
            1e-14,
        );
        assert_eq!(root["degree"], 7);
    }
    let pruned = workspace
        .call("lattice D1Q5-ZOT --power 3 --prune --picture set.png --json")
        .exits(0)
        .json();
    assert!(
        pruned["lattices"][0]["q"].as_u64().unwrap() <= 41 && pruned["lattices"][0]["degree"] == 7
    );
    assert!(image::open(workspace.path("set.png")).unwrap().width() > 400);
}

#[test]
fn every_named_set_is_described() {
    let workspace = Workspace::new();
    for name in lattices() {
        let described = workspace
            .call(&format!("lattice {name} --json"))
            .exits(0)
            .json()["lattices"][0]
            .take();
        assert!(
            described["defect"].as_f64().unwrap() < 1e-10
                && described["degree"].as_u64() >= Some(3),
            "{name}"
        );
    }
}

#[test]
fn impossible_sets_are_refused() {
    let workspace = Workspace::new();
    for (arguments, remedy) in [
        ("D2V73", "did you mean"),
        ("--shells 0,0;1", "whole numbers"),
        ("--shells 0;1;4000000000", "whole numbers"),
        ("--shells 0;1;3 --cs2 50", "leave out --cs2"),
        ("D2Q9 --power 2", "1D set"),
    ] {
        workspace
            .call(&format!("lattice {arguments}"))
            .exits(2)
            .says(remedy);
    }
}

#[test]
fn shells_in_a_case_run_as_the_named_lattice_does() {
    let named = || {
        Case::builder("D2V17", &[11.0, 9.0])
            .viscosity(0.05)
            .initial_velocity(["0.05*sin(y)", "0.03*cos(x)"])
    };
    let own = named().assign("model.lattice={shells=[[0,0], [0,1], [1,1], [2,2], [3,0]]}");
    let [ours, expected] = [own, named()].map(|builder| velocity_after(builder, Backend::Cpu, 20));
    assert!(relative_error(ours.values(), expected.values()) < 1e-6);
}
