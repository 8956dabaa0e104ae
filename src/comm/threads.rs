//! A team of threads in one process.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use parking_lot::{Condvar, Mutex};

use super::{Communicator, Message, Wire};
use crate::error::{Error, Result};

#[derive(Debug, Default)]
struct Mail {
    /// By sender and receiver.
    queues: HashMap<[usize; 2], VecDeque<Vec<u8>>>,
    alarm: Option<String>,
}

#[derive(Debug)]
struct Mailbox {
    member: usize,
    shared: Arc<(Mutex<Mail>, Condvar)>,
}

impl Wire for Mailbox {
    fn trade(
        &self,
        outgoing: &[Message],
        incoming: &mut [Message],
        meanwhile: &mut dyn FnMut(),
    ) -> Result<()> {
        let (mail, news) = &*self.shared;
        for parcel in outgoing {
            let bytes = parcel.bytes.clone();
            mail.lock()
                .queues
                .entry([self.member, parcel.peer])
                .or_default()
                .push_back(bytes);
            news.notify_all();
        }
        meanwhile();
        let mut mail = mail.lock();
        for parcel in incoming {
            let route = [parcel.peer, self.member];
            news.wait_while(&mut mail, |mail| {
                mail.alarm.is_none() && mail.queues.get(&route).is_none_or(VecDeque::is_empty)
            });
            parcel.bytes = mail
                .queues
                .get_mut(&route)
                .and_then(VecDeque::pop_front)
                .unwrap_or_default();
        }
        mail.alarm
            .clone()
            .map_or(Ok(()), |message| Err(Error::Device(message)))
    }

    fn raise_alarm(&self, error: &Error) {
        self.shared.0.lock().alarm.get_or_insert_with(|| {
            format!("on device number {} of the list: {error}", self.member + 1)
        });
        self.shared.1.notify_all();
    }
}

impl Communicator {
    /// The ends of a team of `size` threads, the leader's first.
    pub fn of_threads(size: usize) -> Vec<Self> {
        let shared = Arc::default();
        let wire = |member| {
            Arc::new(Mailbox {
                member,
                shared: Arc::clone(&shared),
            })
        };
        (0..size)
            .map(|member| Self {
                wire: Some(wire(member)),
                rank: member,
                size,
                seat: [member, size],
            })
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_alarm_ends_every_wait() {
        let comm = Communicator::of_threads(3);
        std::thread::scope(|scope| {
            let waiting = [0, 1].map(|member| {
                let comm = &comm;
                scope.spawn(move || comm[member].all_gather(member).unwrap_err().to_string())
            });
            comm[2].raise_alarm(&Error::device("it melted", "cool it"));
            comm[1].raise_alarm(&Error::device("it heard of that", "none"));
            for thread in waiting {
                assert_eq!(
                    thread.join().unwrap(),
                    "on device number 3 of the list: it melted\n  = help: cool it"
                );
            }
        });
    }
}
