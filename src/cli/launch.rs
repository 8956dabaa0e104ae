//! A command that `mpirun` or `srun` has started on several ranks.

use super::{Command, Console};
use crate::error::Result;
use crate::{Backend, Options};

impl Command {
    /// Those of a command that spreads its grid over the ranks.
    fn options(&self) -> Option<Options> {
        match self {
            Self::Run(arguments) => Some(arguments.machine.options(Backend::Auto)),
            Self::Bench(arguments) => Some(arguments.machine.options(Backend::Auto)),
            _ => None,
        }
    }
}

/// Calls `lead` on the first rank, and has the others run their parts. Returns the exit status.
#[cfg(feature = "mpi")]
pub fn launch(
    command: &Command,
    console: &Console,
    lead: impl FnOnce(Options) -> u8,
) -> Result<u8> {
    use crate::comm::{ROOT, ranks};
    use crate::simulation::parallel::ranks::{dismiss, serve};

    let reporter = console.clone();
    let options = command.options().unwrap_or_default();
    let Some((_universe, comm)) =
        ranks::join(std::sync::Arc::new(move |error| reporter.fail(error)))?
    else {
        return Ok(lead(options));
    };
    let options = Options {
        ranks: Some(comm.clone()).filter(|comm| !comm.is_alone()),
        ..options
    };
    if comm.rank == ROOT {
        let status = lead(options);
        return dismiss(&comm).map(|()| status);
    }
    // A signal goes to every rank, and the leader needs the others for its checkpoint.
    let _ = ctrlc::set_handler(|| ());
    serve(&comm, &options).map(|()| 0)
}

#[cfg(not(feature = "mpi"))]
pub fn launch(
    command: &Command,
    console: &Console,
    lead: impl FnOnce(Options) -> u8,
) -> Result<u8> {
    let is_second = ["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"]
        .iter()
        .any(|name| std::env::var(name).is_ok_and(|rank| rank == "1"));
    if is_second && command.options().is_some() {
        console.note(
            "warning: this build has no MPI, so every rank runs the whole case; install it with `--features mpi`",
        );
    }
    Ok(lead(command.options().unwrap_or_default()))
}
