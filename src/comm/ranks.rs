//! A team of MPI ranks.

use std::sync::Arc;
use std::time::{Duration, Instant};

use mpi::Threading;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator as _, Destination, Source};

use super::{Communicator, Message, ROOT, Wire};
use crate::error::{Error, Result};

const PARCEL: i32 = 0;
const ALARM: i32 = 1;
/// MPI counts bytes in an `i32`.
const LONGEST_MESSAGE: usize = 1 << 30;
/// After this long, a rank that waits leaves its core to others.
const PATIENCE: Duration = Duration::from_millis(20);
/// Open MPI, and launchers that speak PMIx or PMI, set one of these.
const LAUNCHED: [&str; 3] = ["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"];

/// Tells the user of an error, on the leader.
pub type Report = Arc<dyn Fn(&Error) + Send + Sync>;

struct World {
    report: Report,
}

impl std::fmt::Debug for World {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("MPI")
    }
}

/// The team, if a launcher has started this process. It lasts until the `Universe` is dropped.
pub fn join(report: Report) -> Result<Option<(Universe, Communicator)>> {
    if LAUNCHED.iter().all(|name| std::env::var_os(name).is_none()) {
        return Ok(None);
    }
    // The threads of `cpu` take turns to call it.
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
        wire: Some(Arc::new(World { report })),
        rank: world.rank() as usize,
        size: world.size() as usize,
        seat: [machine.rank(), machine.size()].map(|number| number as usize),
    };
    Ok(Some((universe, comm)))
}

impl World {
    fn listen_for_alarms(&self, world: &SimpleCommunicator) {
        if let Some(status) = world.any_process().immediate_probe_with_tag(ALARM) {
            let (text, _) = world
                .process_at_rank(status.source_rank())
                .receive_vec_with_tag::<u8>(ALARM);
            self.raise_alarm(&Error::Device(format!(
                "on rank {}: {}",
                status.source_rank(),
                String::from_utf8_lossy(&text)
            )));
        }
    }
}

impl Wire for World {
    fn trade(
        &self,
        outgoing: &[Message],
        incoming: &mut [Message],
        meanwhile: &mut dyn FnMut(),
    ) -> Result<()> {
        let world = SimpleCommunicator::world();
        mpi::request::scope(|scope| {
            let mut requests = Vec::new();
            for Message { peer, bytes } in incoming {
                let peer = world.process_at_rank(*peer as i32);
                requests.extend(
                    bytes
                        .chunks_mut(LONGEST_MESSAGE)
                        .map(|part| peer.immediate_receive_into_with_tag(scope, part, PARCEL)),
                );
            }
            for Message { peer, bytes } in outgoing {
                let peer = world.process_at_rank(*peer as i32);
                requests.extend(
                    bytes
                        .chunks(LONGEST_MESSAGE)
                        .map(|part| peer.immediate_send_with_tag(scope, part, PARCEL)),
                );
            }
            meanwhile();
            let started = Instant::now();
            // A blocking wait would not hear an alarm.
            while let Some(request) = requests.pop() {
                let Err(pending) = request.test() else {
                    continue;
                };
                requests.push(pending);
                self.listen_for_alarms(&world);
                if started.elapsed() < PATIENCE {
                    std::thread::yield_now()
                } else {
                    std::thread::sleep(PATIENCE / 100)
                }
            }
        });
        Ok(())
    }

    /// Only the leader speaks, so there is one message however many ranks fail.
    fn raise_alarm(&self, error: &Error) {
        let world = SimpleCommunicator::world();
        if world.rank() as usize == ROOT {
            (self.report)(error);
            world.abort(error.exit_status().into());
        }
        world
            .process_at_rank(ROOT as i32)
            .send_with_tag(error.to_string().as_bytes(), ALARM);
        // The leader ends this process. Probing keeps the message moving.
        loop {
            world.any_process().immediate_probe_with_tag(ALARM);
            std::thread::sleep(PATIENCE);
        }
    }
}
