//! The whole grid as the root rank sees it: its own subdomain, and the ranks that it sends requests to.

#[cfg(feature = "mpi")]
pub(crate) mod ranks;
pub(super) mod request;
pub(super) mod subdomain;

use std::sync::Arc;
use std::thread::JoinHandle;

use super::Plan;
use super::quantity::Quantity;
use crate::backend::{Deferred, Program, Summary};
use crate::case::Case;
use crate::comm::{Communicator, ROOT};
use crate::error::{Error, Result};
use crate::geometry::{PeriodicRegion, Region, Solids};
use request::{AnyRequest, Request, crash, run_rank};
use subdomain::Subdomain;

pub struct Ranks {
    pub own: Subdomain,
    others: OtherRanks,
}

/// They are sent home when this is dropped.
struct OtherRanks {
    comm: Communicator,
    threads: Vec<JoinHandle<()>>,
}

impl OtherRanks {
    fn recruit(case: &Case, plan: &Plan) -> Result<Self> {
        #[cfg(feature = "mpi")]
        if let Some(comm) = &plan.ranks {
            ranks::assign(comm, case, plan)?;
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
        let mut others = Self {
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
            let thread = std::thread::Builder::new().spawn(move || run_rank(&comm, || Ok(own)));
            let thread = thread.map_err(|cause| {
                Error::device(
                    format!("cannot start a thread: {cause}"),
                    "use fewer devices",
                )
            });
            others.threads.push(others.guard(thread)?);
        }
        Ok(others)
    }

    /// After a failure here, they would wait for a message that never comes.
    fn guard<T>(&self, outcome: Result<T>) -> Result<T> {
        outcome.inspect_err(|error| self.comm.raise_alarm(error))
    }
}

impl Drop for OtherRanks {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.comm.raise_alarm(&crash());
        }
        // After an alarm they have left already, and their error has been reported.
        let _ = self.comm.broadcast(&AnyRequest::Close);
        for thread in self.threads.drain(..) {
            thread.join().unwrap_or(());
        }
    }
}

impl Ranks {
    pub fn new(case: &Case, plan: &Plan, edit: impl FnOnce(&mut Program)) -> Result<Self> {
        let others = OtherRanks::recruit(case, plan)?;
        Ok(Self {
            own: others.guard(Subdomain::new(case, plan, &others.comm, edit))?,
            others,
        })
    }

    pub fn size(&self) -> usize {
        self.others.comm.size
    }

    /// Has every rank serve `request`. The replies come in the order of the ranks, and only that of the root can be pending.
    /// A request that is not answered gives only the reply of the root.
    pub fn request_later<R: Request>(
        &mut self,
        case: &Case,
        request: R,
    ) -> Result<Deferred<Vec<R::Reply>>> {
        let comm = &self.others.comm;
        let serve = || {
            comm.broadcast(&request.clone().into())?;
            let own = request.serve(case, &mut self.own)?;
            let others = (1..comm.size)
                .filter(|_| R::IS_ANSWERED)
                .map(|rank| comm.receive(rank));
            let others = others.collect::<Result<Vec<R::Reply>>>()?;
            Ok(Box::new(move || Ok([own()?].into_iter().chain(others).collect())) as Deferred<_>)
        };
        self.others.guard(serve())
    }

    /// Has every rank serve `request`, and waits for the replies.
    pub fn request<R: Request>(&mut self, case: &Case, request: R) -> Result<Vec<R::Reply>> {
        let replies = self.request_later(case, request)?;
        self.others.guard(replies())
    }

    /// Has one rank serve `request`, and waits for its reply if it sends one.
    fn request_from<R: Request<Reply: Default>>(
        &mut self,
        rank: usize,
        case: &Case,
        request: R,
    ) -> Result<R::Reply> {
        let comm = &self.others.comm;
        let reply = if rank == ROOT {
            request.serve(case, &mut self.own).and_then(|reply| reply())
        } else {
            let receive = |()| {
                if R::IS_ANSWERED {
                    comm.receive(rank)
                } else {
                    Ok(R::Reply::default())
                }
            };
            comm.send(rank, &request.into()).and_then(receive)
        };
        self.others.guard(reply)
    }

    /// Each box that a member has of `window`.
    fn holdings(&self, window: PeriodicRegion) -> Vec<(usize, Region)> {
        let parts = self.own.share.parts.iter().enumerate();
        parts
            .flat_map(|(member, &part)| window.overlaps(part).map(move |region| (member, region)))
            .collect()
    }

    /// Puts together `width` values for each cell of `window`.
    fn fetch<T: Copy + Default, R: Request<Reply = Vec<T>>>(
        &mut self,
        case: &Case,
        window: PeriodicRegion,
        width: usize,
        request: impl Fn(Region) -> R,
    ) -> Result<Vec<T>> {
        let mut all = vec![T::default(); window.volume() * width];
        for (rank, region) in self.holdings(window) {
            window.paste(
                &mut all,
                region,
                &self.request_from(rank, case, request(region))?,
            );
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
        let values = self.fetch(case, window, quantity.columns(&case.level), |region| {
            request::Read { quantity, region }
        })?;
        Ok(Box::new(|| Ok(values)))
    }

    /// Solids that know at least the cells of `window`.
    pub fn solids(&mut self, case: &Case, window: PeriodicRegion) -> Result<Arc<Solids>> {
        if self.size() == 1 || !self.own.solids.has_bodies() {
            return Ok(Arc::clone(&self.own.solids));
        }
        let owners = self.fetch(case, window, 1, |region| request::Owners { region })?;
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
            self.request_from(
                member,
                case,
                request::Write {
                    quantity,
                    steps,
                    region,
                    values,
                },
            )?;
        }
        Ok(())
    }

    /// Each column over the fluid.
    pub fn summaries(&mut self, case: &Case, quantity: Quantity) -> Result<Vec<Summary>> {
        let mut totals = vec![Summary::default(); quantity.columns(&case.level)];
        for part in self.request(case, request::Summarize { quantity })? {
            for (total, part) in totals.iter_mut().zip(&part) {
                total.merge(part);
            }
        }
        Ok(totals)
    }
}
