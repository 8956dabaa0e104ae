//! Starts a command, on one process or on the MPI ranks that `mpirun` or `srun` has launched.

use super::{Command, Console};
use crate::error::{Error, Result};
use crate::{Backend, Options};

/// The variables in which launchers give the number of processes. Slurm's variable is last, because
/// `mpirun` starts its daemons with `srun`, and the ranks inherit the count of those.
const SIZE_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"];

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
        refuse_copies(command)?;
        return Ok(run_on_root(options));
    };
    if comm.is_single_rank() {
        refuse_copies(command)?;
    }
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

/// Calls `run_on_root`, and returns the exit status.
#[cfg(not(feature = "mpi"))]
pub fn launch(
    command: &Command,
    _: &Console,
    run_on_root: impl FnOnce(Options) -> u8,
) -> Result<u8> {
    refuse_copies(command)?;
    Ok(run_on_root(command.options().unwrap_or_default()))
}

/// Fails if a launcher has started several processes, although this process is alone in its MPI
/// world. Each process would otherwise run the whole case.
fn refuse_copies(command: &Command) -> Result<()> {
    let read = |name: &'static str| Some((name, std::env::var(name).ok()?.parse::<usize>().ok()?));
    let size = SIZE_VARIABLES.into_iter().find_map(read);
    // PMIx gives only the rank.
    let rank = read("PMIX_RANK").map(|(name, rank)| (name, rank.saturating_add(1)));
    let (Some(_), Some((variable, 2..))) = (command.options(), size.or(rank)) else {
        return Ok(());
    };
    let (reason, remedy) = if cfg!(feature = "mpi") {
        (
            "MPI does not connect them",
            "use `srun --mpi=pmix`, or the mpirun of the MPI library that boltzforge was built with",
        )
    } else {
        (
            "this build has no MPI",
            "install boltzforge with `--features mpi`",
        )
    };
    Err(Error::input(
        format!(
            "a launcher has started several processes, but {reason}, so each would run the whole \
             case"
        ),
        format!("{remedy}; for independent runs, unset {variable}"),
    ))
}
