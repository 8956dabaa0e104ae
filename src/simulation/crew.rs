//! The whole grid, as the leader sees it: its own part, and those that it gives orders to.

use std::sync::Arc;
use std::thread::JoinHandle;

use serde::de::DeserializeOwned;

use super::Plan;
use super::orders::{Order, follow};
use super::part::Part;
use super::solver::Quantity;
use crate::backend::{Deferred, Program, Summary};
use crate::case::Case;
use crate::comm::{Communicator, ROOT};
use crate::error::{Error, Result};
use crate::geometry::{PeriodicRegion, Region, Solids};

pub struct Crew {
    pub own: Part,
    followers: Followers,
}

/// They are sent home when this is dropped.
struct Followers {
    comm: Communicator,
    threads: Vec<JoinHandle<()>>,
}

impl Followers {
    fn recruit(case: &Case, plan: &Plan) -> Result<Self> {
        #[cfg(feature = "mpi")]
        if let Some(comm) = &plan.ranks {
            super::ranks::assign(comm, case, plan)?;
            return Ok(Self {
                comm: comm.clone(),
                threads: Vec::new(),
            });
        }
        if plan.others.is_empty() {
            return Ok(Self {
                comm: Communicator::ALONE,
                threads: Vec::new(),
            });
        }
        let mut ends = Communicator::of_threads(1 + plan.others.len());
        let mut followers = Self {
            comm: ends.remove(ROOT),
            threads: Vec::new(),
        };
        for (comm, target) in ends.into_iter().zip(&plan.others) {
            let own = (
                case.clone(),
                Plan {
                    target: target.clone(),
                    ..plan.clone()
                },
            );
            let thread = std::thread::Builder::new().spawn(move || follow(&comm, || Ok(own)));
            let thread = thread.map_err(|cause| {
                Error::device(
                    format!("cannot start a thread: {cause}"),
                    "use fewer devices",
                )
            });
            followers.threads.push(followers.guard(thread)?);
        }
        Ok(followers)
    }

    /// After a failure here, they would wait for a message that never comes.
    fn guard<T>(&self, outcome: Result<T>) -> Result<T> {
        outcome.inspect_err(|error| self.comm.raise_alarm(error))
    }
}

impl Drop for Followers {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.comm.raise_alarm(&Error::device(
                "the program has failed",
                "please report this, with the lines above",
            ));
        }
        // After an alarm they have left already, and their error has been reported.
        let _ = self.comm.broadcast(&Order::Close);
        for thread in self.threads.drain(..) {
            thread.join().unwrap_or(());
        }
    }
}

impl Crew {
    pub fn new(case: &Case, plan: &Plan, edit: impl FnOnce(&mut Program)) -> Result<Self> {
        let followers = Followers::recruit(case, plan)?;
        Ok(Self {
            own: followers.guard(Part::new(case, plan, &followers.comm, edit))?,
            followers,
        })
    }

    pub fn size(&self) -> usize {
        self.followers.comm.size
    }

    /// Has the others carry out `order`, and does the same `work` on its own part.
    pub fn tell<T>(
        &mut self,
        order: &Order,
        work: impl FnOnce(&mut Part) -> Result<T>,
    ) -> Result<T> {
        self.followers.guard(
            self.followers
                .comm
                .broadcast(order)
                .and_then(|()| work(&mut self.own)),
        )
    }

    /// The same, with the answer of each part.
    pub fn ask<T: DeserializeOwned>(
        &mut self,
        order: &Order,
        work: impl FnOnce(&mut Part) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.tell(order, |own| {
            work(own).and_then(|answer| own.share.comm.collect(answer))
        })
    }

    /// The same, without waiting for its own device.
    pub fn ask_later<T: DeserializeOwned + Send + 'static>(
        &mut self,
        order: &Order,
        work: impl FnOnce(&mut Part) -> Result<Deferred<T>>,
    ) -> Result<Deferred<Vec<T>>> {
        self.tell(order, |own| {
            let first = work(own)?;
            let comm = &own.share.comm;
            let others = (1..comm.size)
                .map(|member| comm.receive(member))
                .collect::<Result<Vec<T>>>()?;
            Ok(Box::new(move || Ok([first()?].into_iter().chain(others).collect())) as Deferred<_>)
        })
    }

    /// Each box that a member has of `window`.
    fn holdings(&self, window: PeriodicRegion) -> Vec<(usize, Region)> {
        let parts = self.own.share.parts.iter().enumerate();
        parts
            .flat_map(|(member, &part)| window.overlaps(part).map(move |region| (member, region)))
            .collect()
    }

    /// Puts together `width` values for each cell of `window`.
    fn fetch<T: Copy + Default + DeserializeOwned>(
        &mut self,
        (window, width): (PeriodicRegion, usize),
        order: impl Fn(Region) -> Order,
        work: impl Fn(&mut Part, Region) -> Result<Vec<T>>,
    ) -> Result<Vec<T>> {
        let comm = &self.followers.comm;
        let mut all = vec![T::default(); window.volume() * width];
        for (member, region) in self.holdings(window) {
            let values = match member {
                ROOT => work(&mut self.own, region),
                _ => comm
                    .send(member, &order(region))
                    .and_then(|()| comm.receive(member)),
            };
            window.paste(&mut all, region, &self.followers.guard(values)?);
        }
        Ok(all)
    }

    pub fn read(
        &mut self,
        case: &Case,
        quantity: Quantity,
        region: Region,
    ) -> Result<Deferred<Vec<f64>>> {
        self.read_window(
            case,
            quantity,
            PeriodicRegion::of(region, self.own.share.grid),
        )
    }

    pub fn read_window(
        &mut self,
        case: &Case,
        quantity: Quantity,
        window: PeriodicRegion,
    ) -> Result<Deferred<Vec<f64>>> {
        if let Some(region) = window.as_region().filter(|_| self.size() == 1) {
            return self.own.read(case, quantity, region);
        }
        let order = |region| Order::Read(quantity, region);
        let values = self.fetch((window, quantity.columns(case)), order, |own, region| {
            own.read(case, quantity, region)?()
        })?;
        Ok(Box::new(|| Ok(values)))
    }

    /// Solids that know at least the cells of `window`.
    pub fn solids(&mut self, window: PeriodicRegion) -> Result<Arc<Solids>> {
        if self.size() == 1 || !self.own.solids.has_bodies() {
            return Ok(Arc::clone(&self.own.solids));
        }
        let owners = self.fetch((window, 1), Order::Owners, |own, region| {
            Ok(own.solids.owners_in(region))
        })?;
        Ok(Arc::new(Solids::excerpt(
            self.own.share.grid,
            window,
            owners,
        )))
    }

    /// Sets the count of finished steps, and `quantity` in `region`.
    pub fn write(
        &mut self,
        case: &Case,
        quantity: Quantity,
        steps: u64,
        region: Region,
        values: &[f64],
    ) -> Result<()> {
        let window = PeriodicRegion::of(region, self.own.share.grid);
        for (member, region) in self.holdings(window) {
            let values = window.extract(values, region);
            self.followers.guard(match member {
                ROOT => self.own.write(case, quantity, steps, region, &values),
                _ => self.followers.comm.send(
                    member,
                    &Order::Write {
                        quantity,
                        steps,
                        region,
                        values,
                    },
                ),
            })?;
        }
        Ok(())
    }

    /// Each column over the fluid.
    pub fn summaries(&mut self, case: &Case, quantity: Quantity) -> Result<Vec<Summary>> {
        let mut totals = vec![Summary::default(); quantity.columns(case)];
        for part in self.ask(&Order::Summaries(quantity), |own| {
            own.solver.summaries(case, quantity, &own.solids)
        })? {
            for (total, part) in totals.iter_mut().zip(&part) {
                total.merge(part);
            }
        }
        Ok(totals)
    }
}
