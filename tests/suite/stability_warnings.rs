//! The warnings about collisions that are unstable even at rest, and their remedies.

use crate::support::Workspace;

#[test]
fn plain_moments_at_a_large_tau_are_warned_about_and_the_remedy_works() {
    let case = "domain.size = [18, 20]\n\
        model = { lattice = 'D2Q9', collision = 'raw-moment' }\n\
        fluid.viscosity = 3\n\
        initial.noise = 1e-4\n\
        run.steps = 3000";
    let workspace = Workspace::with_case(case);
    workspace
        .call("run case.toml")
        .exits(3)
        .says("warning: this collision")
        .says("help: set `model.collision.s_bulk = 1`");
    assert!(
        !workspace
            .call("run case.toml --set model.collision.s_bulk=1")
            .exits(0)
            .stderr
            .contains("unstable")
    );
}

#[test]
fn plain_moments_beside_a_diffuse_wall_at_a_small_tau_are_warned_about() {
    let case = "domain.size = [18, 20]\n\
        model = { lattice = 'D2Q9', collision = 'central-moment' }\n\
        fluid.viscosity = 0.008\n\
        boundary = { y_min = 'diffuse', y_max = 'diffuse' }\n\
        run.steps = 10";
    let workspace = Workspace::with_case(case);
    workspace
        .call("run case.toml")
        .exits(0)
        .says("warning: beside a diffuse wall");
    assert!(
        !workspace
            .call("run case.toml --set model.collision=trt")
            .exits(0)
            .stderr
            .contains("unstable")
    );
}

/// An independent eigenvalue analysis of this scheme at rest gives a stability limit at a viscosity
/// of 0.0066.
#[test]
fn a_collision_that_is_unstable_at_rest_is_warned_about_and_the_remedy_works() {
    let case = "domain.size = [24, 24, 24]\n\
        model = { lattice = 'D3Q19', collision = 'cumulant' }\n\
        fluid.viscosity = 0.005\n\
        initial.noise = 1e-4\n\
        run.steps = 3000";
    let workspace = Workspace::with_case(case);
    workspace
        .call("run case.toml")
        .exits(3)
        .says("warning: on D3Q19")
        .says("help: set `model.collision.s_bulk = 1`");
    for remedy in [
        "model.collision.s_bulk=1",
        "model.lattice=D3Q27",
        "fluid.viscosity=0.007",
    ] {
        assert!(
            !workspace
                .call(&format!("run case.toml --set {remedy}"))
                .exits(0)
                .stderr
                .contains("warning")
        );
    }
}

#[test]
fn central_moments_beside_an_outlet_at_a_small_tau_are_warned_about_and_the_remedy_works() {
    let case = "domain.size = [11, 12, 11]\n\
        model = { lattice = 'D3Q19', collision = 'central-moment' }\n\
        fluid.viscosity = 0.007\n\
        initial.noise = 1e-6\n\
        boundary = { z_min = 'outlet', z_max = 'wall' }\n\
        run.steps = 1000";
    let workspace = Workspace::with_case(case);
    workspace
        .call("run case.toml")
        .exits(3)
        .says("warning: beside an outlet");
    let stable = workspace.call("run case.toml --set model.collision.s_bulk=1");
    assert!(!stable.exits(0).stderr.contains("unstable"));
}

#[test]
fn raw_moments_beside_a_body_at_a_large_tau_are_warned_about_and_the_remedy_works() {
    let case = "domain.size = [11, 10, 12]\n\
        model = { lattice = 'D3Q19', collision = 'raw-moment' }\n\
        fluid.viscosity = 0.58\n\
        initial.noise = 1e-4\n\
        body = [{ shape = 'sphere', center = [5.3, 4.8, 6.1], radius = 3.9, invert = true }]\n\
        run.steps = 10000";
    let workspace = Workspace::with_case(case);
    workspace
        .call("run case.toml --backend cpu")
        .exits(3)
        .says("warning: this collision can be unstable");
    let stable = workspace.call("run case.toml --backend cpu --set model.collision.s_bulk=1");
    assert!(!stable.exits(0).stderr.contains("unstable"));
}

#[test]
fn an_outlet_across_y_on_d2q6_is_warned_about_and_the_remedy_works() {
    let case = "domain.size = [19, '8*sqrt(3)']\n\
        model.lattice = 'D2Q6'\n\
        fluid.viscosity = 0.1\n\
        initial.noise = 1e-4\n\
        boundary = { y_min = { type = 'inlet', velocity = [0.002, 0.02] }, y_max = 'outlet' }\n\
        run.steps = 4000";
    let workspace = Workspace::with_case(case);
    workspace
        .call("run case.toml --backend cpu")
        .exits(3)
        .says("warning: on D2Q6");
    let stable = workspace.call("run case.toml --backend cpu --set model.lattice=D2Q7");
    assert!(!stable.exits(0).stderr.contains("amplify"));
}

#[test]
fn a_pressure_difference_at_the_outlet_of_a_gas_is_warned_about() {
    let case = "domain.size = [19, 16]\n\
        model.lattice = 'D2Q13'\n\
        fluid.viscosity = 0.15\n\
        boundary = { x_min = { type = 'outlet', pressure = 5e-5 }, x_max = 'outlet' }\n\
        run.steps = 200";
    let workspace = Workspace::with_case(case);
    workspace
        .call("run case.toml --backend cpu")
        .exits(3)
        .says("warning: the pressure of a gas is absolute");
    let at_rest = workspace.call("run case.toml --backend cpu --set boundary.x_min=outlet");
    assert!(!at_rest.exits(0).stderr.contains("absolute"));
}
