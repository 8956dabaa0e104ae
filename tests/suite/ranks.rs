//! `mpirun boltzforge run`, over shared memory on this machine.

use std::process::{Command, Stdio};

use crate::checkpoints::{CASE, files};
use crate::support::{Outcome, Workspace};

const PROGRAM: &str = env!("CARGO_BIN_EXE_boltzforge");

/// A command for Open MPI's launcher, with its own messages turned off. If ranks hang, the launcher
/// stops them after a timeout and returns its own exit status.
pub fn mpirun(workspace: &Workspace) -> Command {
    let mut command = Command::new("mpirun");
    command
        .args("--quiet --oversubscribe --bind-to none --timeout 300 --host localhost".split(' '));
    command.args("--mca btl self,vader --mca pml ob1 --mca oob_tcp_if_include lo".split(' '));
    command.envs([
        ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
        ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ]);
    command.current_dir(workspace.path("")).stdin(Stdio::null());
    command
}

fn on_ranks(workspace: &Workspace, ranks: usize, line: &str) -> Outcome {
    Outcome::of(
        mpirun(workspace)
            .args(["-n", &ranks.to_string(), PROGRAM])
            .args(line.split(' ')),
    )
}

const LONG_LINKS: &str = r#"
domain.size = [26, 30]
model = { lattice = "D2V37", thermal = "energy" }
fluid.viscosity = 0.2
boundary = { y_min = { type = "wall", temperature = 1.05 }, y_max = { type = "wall", velocity = [0.05, 0] } }
body = [{ shape = "circle", center = [13.2, 14.6], radius = 4.3 }]
diagnostics.vortices = true
run = { steps = 60, checkpoint_every = 60 }
output = [{ field = ["temperature", "stream_function"], format = "vti" }, { field = "vorticity" }]
"#;

const COMPRESSIBLE: &str = r#"
domain.size = [14, 16, 18]
model = { lattice = "D3Q19", formulation = "pressure-based" }
fluid = { viscosity = 0.05, temperature = 0.4 }
initial = { velocity = [0.05, 0, 0], noise = 0.001 }
boundary = { x_min = { type = "fixed", velocity = [0.05, 0, 0], temperature = 0.42 }, x_max = "outlet" }
body = [{ shape = "mesh", file = "block.stl", rotate = { degrees = 20, axis = [3, 2, 1] } }]
diagnostics.jet = true
run = { steps = 30, checkpoint_every = 30 }
output = [{ field = "q_criterion", format = "npy" }, { field = "temperature" }]
"#;

#[test]
fn one_two_and_four_ranks_leave_the_same_files() {
    let plain = format!(
        "compute.storage = 'f64'\n{}",
        CASE.replace("run = {", "run = { steps = 60,")
    );
    for (case, backend) in [
        (plain.as_str(), "gpu"),
        (LONG_LINKS, "cpu"),
        (COMPRESSIBLE, "cpu"),
    ] {
        let workspace = Workspace::with_case(case);
        workspace.write(
            "block.stl",
            crate::meshes::binary_stl(&crate::meshes::cuboid([4.0, 5.0, 6.0], [8.0, 11.0, 12.0])),
        );
        let summaries = [1, 2, 4].map(|ranks| {
            let summary = on_ranks(
                &workspace,
                ranks,
                &format!("run case.toml --json --backend {backend} --out {ranks}"),
            )
            .exits(0)
            .json();
            assert_eq!(
                summary["parts"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(|count| count.as_u64().unwrap())
                    .product::<u64>(),
                ranks as u64
            );
            assert!(
                files(&workspace, &ranks.to_string()) == files(&workspace, "1"),
                "{ranks} ranks:\n{case}"
            );
            ["bodies", "diagnostics", "mass"].map(|key| summary[key].clone())
        });
        assert_eq!([&summaries[1], &summaries[2]], [&summaries[0]; 2]);
    }
}

#[test]
fn a_checkpoint_resumes_on_another_number_of_ranks() {
    let workspace = Workspace::with_case(CASE);
    workspace
        .call("run case.toml --backend cpu --out whole --steps 270")
        .exits(0);
    on_ranks(
        &workspace,
        4,
        "run case.toml --backend cpu --out pieced --steps 120",
    )
    .exits(0);
    on_ranks(
        &workspace,
        3,
        "run case.toml --backend cpu --out pieced --steps 240 --resume",
    )
    .exits(0)
    .says("resuming at step 120");
    workspace
        .call("run case.toml --backend cpu --out pieced --steps 270 --resume")
        .exits(0);
    assert!(files(&workspace, "whole") == files(&workspace, "pieced"));
}

#[test]
fn a_failure_anywhere_ends_all_ranks_with_one_message() {
    let once = |outcome: Outcome| {
        assert_eq!(
            outcome.stderr.matches("error:").count(),
            1,
            "{}",
            outcome.stderr
        )
    };
    let workspace = Workspace::with_case(
        "domain.size = [32, 64]\nmodel.lattice = 'D2Q9'\nfluid.viscosity = 1e-6\nrun.steps = 1e9\n\
         initial.velocity = ['if(y > 55, 0.5*sin(x*y), 0)', 0]",
    );
    once(
        on_ranks(&workspace, 4, "run case.toml --backend cpu")
            .exits(3)
            .says("the run diverged"),
    );
    once(
        on_ranks(&workspace, 4, "run case.toml --set fluid.viscosty=1")
            .exits(2)
            .says("viscosity"),
    );
    once(
        on_ranks(&workspace, 2, "run case.toml --backend reference")
            .exits(2)
            .says("without mpirun"),
    );
    once(
        on_ranks(&workspace, 2, "run case.toml --backend cpu --out case.toml")
            .exits(4)
            .says("cannot write"),
    );
    // Only the last two ranks have too little memory.
    let run = [PROGRAM, "run", "case.toml", "--backend", "cpu"];
    let mut uneven = mpirun(&workspace);
    uneven
        .args(["-n", "2"])
        .args(run)
        .args([":", "-n", "2"])
        .args(run)
        .args(["--memory-limit", "1e-6"]);
    once(
        Outcome::of(&mut uneven)
            .exits(4)
            .says("on rank ")
            .says("of memory"),
    );
}

#[test]
fn ranks_that_mpi_leaves_alone_are_refused() {
    // The launcher of another MPI library announces four ranks, and each rank gets a world of one.
    let workspace = Workspace::with_case(LONG_LINKS);
    let mut command = mpirun(&workspace);
    command.args(["-n", "1", "env", "OMPI_COMM_WORLD_SIZE=4", PROGRAM]);
    Outcome::of(command.args(["run", "case.toml"]))
        .exits(2)
        .says("MPI does not connect them");
}
