//! Starts a command, on one process or on the MPI ranks that `mpirun` or `srun` has launched.

use super::{Command, Console};
use crate::error::Result;
use crate::{Backend, Options};

impl Command {
    /// The options of a command that can split its grid over ranks, or `None` for any other
    /// command.
    fn options(&self) -> Option<Options> {
        match self {
            Self::Run(arguments) => Some(arguments.machine.options(Backend::Auto)),
            Self::Bench(arguments) => Some(arguments.machine.options(Backend::Auto)),
            _ => None,
        }
    }
}

/// Calls `run_on_root` on the root rank, while the other ranks serve its requests for their
/// subdomains. Returns the exit status.
#[cfg(feature = "mpi")]
pub fn launch(
    command: &Command,
    console: &Console,
    run_on_root: impl FnOnce(Options) -> u8,
) -> Result<u8> {
    use crate::comm::{ROOT, mpi_transport};
    use crate::simulation::parallel::mpi::{serve, shut_down};

    let reporter = console.clone();
    let options = command.options().unwrap_or_default();
    let Some((_universe, comm)) =
        mpi_transport::join(std::sync::Arc::new(move |error| reporter.fail(error)))?
    else {
        return Ok(run_on_root(options));
    };
    let options = Options {
        ranks: Some(comm.clone()).filter(|comm| !comm.is_single_rank()),
        ..options
    };
    if comm.rank == ROOT {
        let status = run_on_root(options);
        return shut_down(&comm).map(|()| status);
    }
    // Every rank receives a signal. The other ranks ignore it, because the root needs them to write
    // its checkpoint.
    let _ = ctrlc::set_handler(|| ());
    serve(&comm, &options).map(|()| 0)
}

/// Calls `run_on_root`, and returns the exit status. If an MPI launcher has started several ranks,
/// the second rank warns that this build cannot use them.
#[cfg(not(feature = "mpi"))]
pub fn launch(
    command: &Command,
    console: &Console,
    run_on_root: impl FnOnce(Options) -> u8,
) -> Result<u8> {
    let is_second_rank = ["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"]
        .iter()
        .any(|name| std::env::var(name).is_ok_and(|rank| rank == "1"));
    if is_second_rank && command.options().is_some() {
        console.note(
            "warning: this build has no MPI, so every rank runs the whole case; \
             install it with `--features mpi`",
        );
    }
    Ok(run_on_root(command.options().unwrap_or_default()))
}
