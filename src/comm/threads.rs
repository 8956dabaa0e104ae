//! The transport between threads of one process.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use parking_lot::{Condvar, Mutex};

use super::{Communicator, Message, Transport};
use crate::error::{Error, Result};

#[derive(Debug, Default)]
struct SharedState {
    /// The messages in transit, by sending rank and receiving rank.
    queues: HashMap<[usize; 2], VecDeque<Vec<u8>>>,
    abort_reason: Option<String>,
}

#[derive(Debug, Default)]
struct Shared {
    state: Mutex<SharedState>,
    /// Notified after each change of `state`.
    changed: Condvar,
}

#[derive(Debug)]
struct ThreadTransport {
    rank: usize,
    shared: Arc<Shared>,
}

impl Transport for ThreadTransport {
    fn exchange(
        &self,
        outgoing: &[Message],
        incoming: &mut [Message],
        overlapped_work: &mut dyn FnMut(),
    ) -> Result<()> {
        let Shared { state, changed } = &*self.shared;
        for message in outgoing {
            let bytes = message.bytes.clone();
            state
                .lock()
                .queues
                .entry([self.rank, message.peer])
                .or_default()
                .push_back(bytes);
            changed.notify_all();
        }
        overlapped_work();
        let mut state = state.lock();
        for message in incoming {
            let route = [message.peer, self.rank];
            changed.wait_while(&mut state, |state| {
                state.abort_reason.is_none()
                    && state.queues.get(&route).is_none_or(VecDeque::is_empty)
            });
            message.bytes = state
                .queues
                .get_mut(&route)
                .and_then(VecDeque::pop_front)
                .unwrap_or_default();
        }
        state
            .abort_reason
            .clone()
            .map_or(Ok(()), |message| Err(Error::Device(message)))
    }

    fn abort(&self, error: &Error) {
        self.shared
            .state
            .lock()
            .abort_reason
            .get_or_insert_with(|| {
                format!("on device number {} of the list: {error}", self.rank + 1)
            });
        self.shared.changed.notify_all();
    }
}

impl Communicator {
    /// The communicators of `size` threads, in the order of their ranks.
    pub fn of_threads(size: usize) -> Vec<Self> {
        let shared = Arc::default();
        let transport = |rank| {
            Arc::new(ThreadTransport {
                rank,
                shared: Arc::clone(&shared),
            })
        };
        (0..size)
            .map(|rank| Self {
                transport: Some(transport(rank)),
                rank,
                size,
                local_rank: rank,
                local_size: size,
            })
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_abort_ends_every_wait() {
        let comm = Communicator::of_threads(3);
        std::thread::scope(|scope| {
            let waiting = [0, 1].map(|rank| {
                let comm = &comm;
                scope.spawn(move || comm[rank].all_gather(rank).unwrap_err().to_string())
            });
            comm[2].abort(&Error::device("it melted", "cool it"));
            comm[1].abort(&Error::device("it heard of that", "none"));
            for thread in waiting {
                assert_eq!(
                    thread.join().unwrap(),
                    "on device number 3 of the list: it melted\n  = help: cool it"
                );
            }
        });
    }
}
