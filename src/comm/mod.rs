//! Messages between those who share a domain: threads with a device each, or MPI ranks. It knows no grid.

#[cfg(feature = "mpi")]
pub mod ranks;
mod threads;

use std::fmt::Debug;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};

/// The member that gives the orders, and does all that a user sees.
pub const ROOT: usize = 0;

pub struct Message {
    pub peer: usize,
    pub bytes: Vec<u8>,
}

/// Parcels between two members arrive in the order in which they were sent.
trait Wire: Debug + Send + Sync {
    fn trade(
        &self,
        outgoing: &[Message],
        incoming: &mut [Message],
        meanwhile: &mut dyn FnMut(),
    ) -> Result<()>;

    fn raise_alarm(&self, error: &Error);
}

/// One member's end of a team.
#[derive(Clone, Debug)]
pub struct Communicator {
    wire: Option<Arc<dyn Wire>>,
    pub rank: usize,
    pub size: usize,
    /// Its number among the members on the same machine, and how many those are.
    pub seat: [usize; 2],
}

impl Communicator {
    pub const ALONE: Self = Self {
        wire: None,
        rank: ROOT,
        size: 1,
        seat: [0, 1],
    };

    pub fn is_alone(&self) -> bool {
        self.size == 1
    }

    /// Sends and receives parcels whose sizes both ends know, and calls `meanwhile` while they travel.
    pub fn exchange(
        &self,
        outgoing: &[Message],
        incoming: &mut [Message],
        mut meanwhile: impl FnMut(),
    ) -> Result<()> {
        let Some(wire) = &self.wire else {
            meanwhile();
            return Ok(());
        };
        wire.trade(outgoing, incoming, &mut meanwhile)
    }

    /// Ends the work of all members, who might otherwise wait for this one for ever. The first alarm is the one reported.
    pub fn raise_alarm(&self, error: &Error) {
        for wire in self.wire.iter() {
            wire.raise_alarm(error);
        }
    }

    pub fn send(&self, peer: usize, message: &impl Serialize) -> Result<()> {
        let bytes = postcard::to_stdvec(message).map_err(garbled)?;
        let length = (bytes.len() as u64).to_le_bytes().to_vec();
        self.exchange(
            &[length, bytes].map(|bytes| Message { peer, bytes }),
            &mut [],
            || (),
        )
    }

    pub fn receive<T: DeserializeOwned>(&self, peer: usize) -> Result<T> {
        let take = |length: usize| {
            let mut parcel = Message {
                peer,
                bytes: vec![0; length],
            };
            self.exchange(&[], std::slice::from_mut(&mut parcel), || ())
                .map(|()| parcel.bytes)
        };
        let length = u64::from_le_bytes(take(8)?.as_chunks().0[0]);
        postcard::from_bytes(&take(length as usize)?).map_err(garbled)
    }

    /// From the leader to all others.
    pub fn broadcast(&self, message: &impl Serialize) -> Result<()> {
        (1..self.size).try_for_each(|member| self.send(member, message))
    }

    /// For the leader: its own value, and then that which each other member sends.
    pub fn collect<T: DeserializeOwned>(&self, own: T) -> Result<Vec<T>> {
        [Ok(own)]
            .into_iter()
            .chain((1..self.size).map(|member| self.receive(member)))
            .collect()
    }

    /// The `own` value of every member, for all of them.
    pub fn all_gather<T: Serialize + DeserializeOwned>(&self, own: T) -> Result<Vec<T>> {
        if self.rank != ROOT {
            return self.send(ROOT, &own).and_then(|()| self.receive(ROOT));
        }
        let all = self.collect(own)?;
        self.broadcast(&all).map(|()| all)
    }
}

fn garbled(cause: postcard::Error) -> Error {
    Error::device(
        format!("a message between ranks cannot be read: {cause}"),
        "run the same boltzforge on every rank",
    )
}
