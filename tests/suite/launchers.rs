//! Processes that a launcher has started, but that MPI does not connect.

use crate::commands::with_example;
use crate::support::Outcome;

#[test]
fn copies_of_a_run_are_refused() {
    let workspace = with_example("channel");
    let call = |line: &str, variables: &[(&str, &str)]| {
        Outcome::of(workspace.command(line).envs(variables.iter().copied()))
    };
    for variable in ["SLURM_STEP_NUM_TASKS", "OMPI_COMM_WORLD_SIZE", "PMI_SIZE"] {
        for line in ["run case.toml --steps 1", "bench --size 8"] {
            call(line, &[(variable, "4")])
                .exits(2)
                .says("each would run the whole case")
                .says(&format!("unset {variable}"));
        }
        call("check case.toml", &[(variable, "4")]).exits(0);
    }
    assert!(!workspace.path("out").exists());

    // A batch script, a step of one task, and `mpirun -n 1` within a larger step are not copies.
    for variables in [
        [("SLURM_NTASKS", "4"), ("SLURM_PROCID", "0")],
        [("SLURM_NTASKS", "4"), ("SLURM_STEP_NUM_TASKS", "1")],
        [("OMPI_COMM_WORLD_SIZE", "1"), ("SLURM_STEP_NUM_TASKS", "4")],
    ] {
        call("run case.toml --steps 1", &variables).exits(0);
    }
}
