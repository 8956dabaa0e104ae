//! The transport between MPI processes.

use std::sync::Arc;
use std::time::{Duration, Instant};

use mpi::Threading;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator as _, Destination, Source};

use super::{Communicator, Message, ROOT, Transport};
use crate::error::{Error, Result};

const DATA_TAG: i32 = 0;
const ABORT_TAG: i32 = 1;
/// MPI counts bytes in an `i32`.
const LONGEST_MESSAGE: usize = 1 << 30;
/// A rank that has waited for this long starts to sleep, and so leaves its core to other processes.
const SPIN_TIME: Duration = Duration::from_millis(20);
/// Open MPI, and launchers that use PMIx or PMI, set one of these environment variables.
const LAUNCHER_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"];

/// Shows an error to the user. Only the root calls this function.
pub type Report = Arc<dyn Fn(&Error) + Send + Sync>;

struct MpiTransport {
    report: Report,
}

impl std::fmt::Debug for MpiTransport {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("MPI")
    }
}

/// Initialises MPI, if an MPI launcher has started this process. The communicator is valid until
/// the `Universe` is dropped.
pub fn join(report: Report) -> Result<Option<(Universe, Communicator)>> {
    if LAUNCHER_VARIABLES
        .iter()
        .all(|name| std::env::var_os(name).is_none())
    {
        return Ok(None);
    }
    // Any thread of the CPU back end may call MPI, but only one at a time.
    let Some((universe, Threading::Serialized | Threading::Multiple)) =
        mpi::initialize_with_threading(Threading::Serialized)
    else {
        return Err(Error::device(
            "this MPI cannot be called from threads",
            "use one that has MPI_THREAD_SERIALIZED",
        ));
    };
    let world = universe.world();
    let machine = world.split_shared(world.rank());
    let comm = Communicator {
        transport: Some(Arc::new(MpiTransport { report })),
        rank: world.rank() as usize,
        size: world.size() as usize,
        local_rank: machine.rank() as usize,
        local_size: machine.size() as usize,
    };
    Ok(Some((universe, comm)))
}

impl MpiTransport {
    fn check_for_abort(&self, world: &SimpleCommunicator) {
        if let Some(status) = world.any_process().immediate_probe_with_tag(ABORT_TAG) {
            let (text, _) = world
                .process_at_rank(status.source_rank())
                .receive_vec_with_tag::<u8>(ABORT_TAG);
            self.abort(&Error::Device(format!(
                "on rank {}: {}",
                status.source_rank(),
                String::from_utf8_lossy(&text)
            )));
        }
    }
}

impl Transport for MpiTransport {
    fn exchange(
        &self,
        outgoing: &[Message],
        incoming: &mut [Message],
        overlapped_work: &mut dyn FnMut(),
    ) -> Result<()> {
        let world = SimpleCommunicator::world();
        mpi::request::scope(|scope| {
            let mut requests = Vec::new();
            for Message { peer, bytes } in incoming {
                let peer = world.process_at_rank(*peer as i32);
                requests.extend(
                    bytes
                        .chunks_mut(LONGEST_MESSAGE)
                        .map(|chunk| peer.immediate_receive_into_with_tag(scope, chunk, DATA_TAG)),
                );
            }
            for Message { peer, bytes } in outgoing {
                let peer = world.process_at_rank(*peer as i32);
                requests.extend(
                    bytes
                        .chunks(LONGEST_MESSAGE)
                        .map(|chunk| peer.immediate_send_with_tag(scope, chunk, DATA_TAG)),
                );
            }
            overlapped_work();
            let started = Instant::now();
            // A blocking wait would not notice an abort.
            while let Some(request) = requests.pop() {
                let Err(pending) = request.test() else {
                    continue;
                };
                requests.push(pending);
                self.check_for_abort(&world);
                if started.elapsed() < SPIN_TIME {
                    std::thread::yield_now()
                } else {
                    std::thread::sleep(SPIN_TIME / 100)
                }
            }
        });
        Ok(())
    }

    /// Only the root reports the error, so the user sees one message even if many ranks fail.
    fn abort(&self, error: &Error) {
        let world = SimpleCommunicator::world();
        if world.rank() as usize == ROOT {
            (self.report)(error);
            world.abort(error.exit_status().into());
        }
        world
            .process_at_rank(ROOT as i32)
            .send_with_tag(error.to_string().as_bytes(), ABORT_TAG);
        // The root ends this process. Until then, probing lets MPI make progress on the message.
        loop {
            world.any_process().immediate_probe_with_tag(ABORT_TAG);
            std::thread::sleep(SPIN_TIME);
        }
    }
}
