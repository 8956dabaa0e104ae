//! The whole grid as the root rank sees it: its own subdomain, and the ranks that it sends requests
//! to.

#[cfg(feature = "mpi")]
pub(crate) mod mpi;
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

/// The replies to one request. Only the reply of the root can be pending.
struct Replies<T> {
    own: Deferred<T>,
    others: Vec<T>,
}

impl<T> Replies<T> {
    /// The replies, in the order of the ranks.
    fn wait(self) -> Result<Vec<T>> {
        Ok([(self.own)()?].into_iter().chain(self.others).collect())
    }
}

/// The ranks other than the root. Dropping this value closes their simulation.
struct OtherRanks {
    comm: Communicator,
    threads: Vec<JoinHandle<()>>,
}

impl OtherRanks {
    /// Sends the case to the other MPI ranks, or starts one thread for each further device.
    fn start(case: &Case, plan: &Plan) -> Result<Self> {
        #[cfg(feature = "mpi")]
        if let Some(comm) = &plan.ranks {
            mpi::assign(comm, case, plan)?;
            return Ok(Self {
                comm: comm.clone(),
                threads: Vec::new(),
            });
        }
        if plan.others.is_empty() {
            return Ok(Self {
                comm: Communicator::SINGLE_RANK,
                threads: Vec::new(),
            });
        }
        let mut communicators = Communicator::of_threads(1 + plan.others.len());
        let mut others = Self {
            comm: communicators.remove(ROOT),
            threads: Vec::new(),
        };
        for (comm, target) in communicators.into_iter().zip(&plan.others) {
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
            others.threads.push(others.abort_on_error(thread)?);
        }
        Ok(others)
    }

    /// Aborts all ranks if `outcome` is an error. Otherwise they would wait for a message that
    /// never comes.
    fn abort_on_error<T>(&self, outcome: Result<T>) -> Result<T> {
        outcome.inspect_err(|error| self.comm.abort(error))
    }
}

impl Drop for OtherRanks {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.comm.abort(&crash());
        }
        // After an abort the other ranks have already stopped, and their error has been reported.
        let _ = self.comm.broadcast(&AnyRequest::Close);
        for thread in self.threads.drain(..) {
            thread.join().unwrap_or(());
        }
    }
}

impl Ranks {
    pub fn new(case: &Case, plan: &Plan, edit: impl FnOnce(&mut Program)) -> Result<Self> {
        let others = OtherRanks::start(case, plan)?;
        Ok(Self {
            own: others.abort_on_error(Subdomain::new(case, plan, &others.comm, edit))?,
            others,
        })
    }

    pub fn size(&self) -> usize {
        self.others.comm.size
    }

    /// Has every rank serve `request`. A request that is not answered gives only the reply of the
    /// root.
    fn serve_everywhere<R: Request>(
        &mut self,
        case: &Case,
        request: R,
    ) -> Result<Replies<R::Reply>> {
        let comm = &self.others.comm;
        let serve = || {
            comm.broadcast(&request.clone().into())?;
            let own = request.serve(case, &mut self.own)?;
            let mut others = Vec::new();
            if R::IS_ANSWERED {
                for rank in 1..comm.size {
                    others.push(comm.receive(rank)?);
                }
            }
            Ok(Replies { own, others })
        };
        self.others.abort_on_error(serve())
    }

    /// Has every rank serve `request`, without waiting for the device of the root.
    pub fn request_later<R: Request>(
        &mut self,
        case: &Case,
        request: R,
    ) -> Result<Deferred<Vec<R::Reply>>> {
        let replies = self.serve_everywhere(case, request)?;
        Ok(Box::new(|| replies.wait()))
    }

    /// Has every rank serve `request`, and waits for the replies. An empty reply allocates no
    /// memory, so neither does a time step.
    pub fn request<R: Request>(&mut self, case: &Case, request: R) -> Result<Vec<R::Reply>> {
        let replies = self.serve_everywhere(case, request)?;
        self.others.abort_on_error(replies.wait())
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
        self.others.abort_on_error(reply)
    }

    /// Splits `periodic_region` into boxes that each lie in one subdomain, and gives the rank of
    /// each.
    fn split_by_rank(&self, periodic_region: PeriodicRegion) -> Vec<(usize, Region)> {
        let subdomains = self.own.decomposition.subdomains.iter().enumerate();
        subdomains
            .flat_map(|(rank, &subdomain)| {
                periodic_region
                    .overlaps(subdomain)
                    .map(move |region| (rank, region))
            })
            .collect()
    }

    /// Collects `width` values for each cell of `periodic_region` from the ranks that own the
    /// cells.
    fn fetch<T: Copy + Default, R: Request<Reply = Vec<T>>>(
        &mut self,
        case: &Case,
        periodic_region: PeriodicRegion,
        width: usize,
        request: impl Fn(Region) -> R,
    ) -> Result<Vec<T>> {
        let mut all = vec![T::default(); periodic_region.volume() * width];
        for (rank, region) in self.split_by_rank(periodic_region) {
            periodic_region.paste(
                &mut all,
                region,
                &self.request_from(rank, case, request(region))?,
            );
        }
        Ok(all)
    }

    /// Reads `quantity` in `region`, cell by cell.
    pub fn read(
        &mut self,
        case: &Case,
        quantity: Quantity,
        region: Region,
    ) -> Result<Deferred<Vec<f64>>> {
        self.read_periodic(
            case,
            quantity,
            PeriodicRegion::of(region, self.own.decomposition.grid),
        )
    }

    /// Reads `quantity` in a region that may wrap around the periodic faces, cell by cell.
    pub fn read_periodic(
        &mut self,
        case: &Case,
        quantity: Quantity,
        periodic_region: PeriodicRegion,
    ) -> Result<Deferred<Vec<f64>>> {
        if self.size() == 1
            && let Some(region) = periodic_region.as_region()
        {
            return self.own.read(case, quantity, region);
        }
        let width = quantity.columns(&case.level);
        let values = self.fetch(case, periodic_region, width, |region| request::Read {
            quantity,
            region,
        })?;
        Ok(Box::new(|| Ok(values)))
    }

    /// The solid cells in a region that includes `periodic_region`.
    pub fn solids(&mut self, case: &Case, periodic_region: PeriodicRegion) -> Result<Arc<Solids>> {
        if self.size() == 1 || !self.own.solids.has_bodies() {
            return Ok(Arc::clone(&self.own.solids));
        }
        let owners = self.fetch(case, periodic_region, 1, |region| request::ReadOwners {
            region,
        })?;
        Ok(Arc::new(Solids::excerpt(
            self.own.decomposition.grid,
            periodic_region,
            owners,
        )))
    }

    /// Sets the number of finished steps, and `quantity` in `region`.
    pub fn write(
        &mut self,
        case: &Case,
        quantity: Quantity,
        steps: u64,
        region: Region,
        values: &[f64],
    ) -> Result<()> {
        let periodic_region = PeriodicRegion::of(region, self.own.decomposition.grid);
        for (rank, region) in self.split_by_rank(periodic_region) {
            let values = periodic_region.extract(values, region);
            self.request_from(
                rank,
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

    /// Reduces each column of `quantity` over the fluid cells of all ranks.
    pub fn summaries(&mut self, case: &Case, quantity: Quantity) -> Result<Deferred<Vec<Summary>>> {
        let mut totals = vec![Summary::default(); quantity.columns(&case.level)];
        let subdomains = self.request_later(case, request::Summarize { quantity })?;
        Ok(Box::new(move || {
            for summaries in subdomains()? {
                for (total, summary) in totals.iter_mut().zip(&summaries) {
                    total.merge(summary);
                }
            }
            Ok(totals)
        }))
    }
}
