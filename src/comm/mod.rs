//! Message passing between ranks. A rank is an MPI process, or a thread that drives one device.
//! This module does not depend on the grid.

#[cfg(feature = "mpi")]
pub mod mpi_transport;
mod threads;

use std::fmt::Debug;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};

/// The rank that sends requests to the other ranks, and does all input and output for the user.
pub const ROOT: usize = 0;

/// The bytes that go to the rank `peer`, or come from it.
pub struct Message {
    pub peer: usize,
    pub bytes: Vec<u8>,
}

/// Carries messages between ranks. Messages from one rank to another arrive in the order in which
/// they were sent.
trait Transport: Debug + Send + Sync {
    fn exchange(
        &self,
        outgoing: &[Message],
        incoming: &mut [Message],
        overlapped_work: &mut dyn FnMut(),
    ) -> Result<()>;

    fn abort(&self, error: &Error);
}

/// One rank's connection to all other ranks.
#[derive(Clone, Debug)]
pub struct Communicator {
    transport: Option<Arc<dyn Transport>>,
    pub rank: usize,
    /// The number of ranks.
    pub size: usize,
    /// The index of this rank among the ranks on the same machine.
    pub local_rank: usize,
    /// The number of ranks on the same machine.
    pub local_size: usize,
}

impl Communicator {
    pub const SINGLE_RANK: Self = Self {
        transport: None,
        rank: ROOT,
        size: 1,
        local_rank: 0,
        local_size: 1,
    };

    pub fn is_single_rank(&self) -> bool {
        self.size == 1
    }

    /// Sends and receives messages whose sizes both ranks know. Calls `overlapped_work` while the
    /// messages are in transit.
    pub fn exchange(
        &self,
        outgoing: &[Message],
        incoming: &mut [Message],
        mut overlapped_work: impl FnMut(),
    ) -> Result<()> {
        let Some(transport) = &self.transport else {
            overlapped_work();
            return Ok(());
        };
        transport.exchange(outgoing, incoming, &mut overlapped_work)
    }

    /// Aborts all ranks, which could otherwise wait for this rank for ever. If several ranks abort,
    /// the first error is reported.
    pub fn abort(&self, error: &Error) {
        if let Some(transport) = &self.transport {
            transport.abort(error);
        }
    }

    pub fn send(&self, peer: usize, value: &impl Serialize) -> Result<()> {
        let bytes = postcard::to_stdvec(value).map_err(unreadable_message)?;
        let length = (bytes.len() as u64).to_le_bytes().to_vec();
        self.exchange(
            &[length, bytes].map(|bytes| Message { peer, bytes }),
            &mut [],
            || (),
        )
    }

    pub fn receive<T: DeserializeOwned>(&self, peer: usize) -> Result<T> {
        let take = |length: usize| {
            let mut message = Message {
                peer,
                bytes: vec![0; length],
            };
            self.exchange(&[], std::slice::from_mut(&mut message), || ())
                .map(|()| message.bytes)
        };
        let length = u64::from_le_bytes(take(8)?.as_chunks().0[0]);
        postcard::from_bytes(&take(length as usize)?).map_err(unreadable_message)
    }

    /// Sends `value` from the root to all other ranks.
    pub fn broadcast(&self, value: &impl Serialize) -> Result<()> {
        (1..self.size).try_for_each(|rank| self.send(rank, value))
    }

    /// Gathers one value from each rank, in the order of the ranks. Only the root calls this
    /// method; each other rank sends its value to the root.
    pub fn collect<T: DeserializeOwned>(&self, own: T) -> Result<Vec<T>> {
        [Ok(own)]
            .into_iter()
            .chain((1..self.size).map(|rank| self.receive(rank)))
            .collect()
    }

    /// Gives every rank the `own` value of every rank.
    pub fn all_gather<T: Serialize + DeserializeOwned>(&self, own: T) -> Result<Vec<T>> {
        if self.rank != ROOT {
            return self.send(ROOT, &own).and_then(|()| self.receive(ROOT));
        }
        let all = self.collect(own)?;
        self.broadcast(&all).map(|()| all)
    }
}

fn unreadable_message(cause: postcard::Error) -> Error {
    Error::device(
        format!("a message between ranks cannot be read: {cause}"),
        "run the same boltzforge on every rank",
    )
}
