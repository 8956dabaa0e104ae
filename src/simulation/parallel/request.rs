//! The requests that the root sends to the other ranks. Each request has one handler, which the
//! root runs too.

use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::subdomain::Subdomain;
use crate::backend::{Deferred, ExactSum, Summary};
use crate::boundary::supply::Phase;
use crate::case::Case;
use crate::comm::{Communicator, ROOT};
use crate::error::{Error, Result};
use crate::geometry::Region;
use crate::simulation::Plan;
use crate::simulation::balance::Supplied;
use crate::simulation::change::FlowChange;
use crate::simulation::heat_flow::SurfaceSums;
use crate::simulation::loads::Loads;
use crate::simulation::passages::LocalPassages;
use crate::simulation::quantity::Quantity;
use crate::simulation::voxels::CellCounts;

/// Work that a rank does on its subdomain.
pub trait Request: Clone + Into<AnyRequest> {
    type Reply: Serialize + DeserializeOwned + Send + 'static;

    /// Whether the rank sends its reply. Without a reply, the root continues while the other ranks
    /// still work.
    const IS_ANSWERED: bool = true;

    /// Does the work. A device may still be computing the reply when this returns.
    fn serve(self, case: &Case, subdomain: &mut Subdomain) -> Result<Deferred<Self::Reply>>;
}

/// A reply that needs no waiting.
fn ready<T: Send + 'static>(reply: T) -> Deferred<T> {
    Box::new(|| Ok(reply))
}

/// Lists the requests, so that one message type can carry any of them.
macro_rules! requests {
    ($($name:ident),* $(,)?) => {
        #[derive(Serialize, Deserialize)]
        pub enum AnyRequest {
            $($name($name),)*
            /// Ends the simulation.
            Close,
        }

        $(impl From<$name> for AnyRequest {
            fn from(request: $name) -> Self {
                Self::$name(request)
            }
        })*

        /// Serves the requests of the root until it closes the simulation.
        fn serve_all(case: &Case, subdomain: &mut Subdomain, comm: &Communicator) -> Result<()> {
            loop {
                match comm.receive(ROOT)? {
                    $(AnyRequest::$name(request) => serve_one(request, case, subdomain, comm)?,)*
                    AnyRequest::Close => return Ok(()),
                }
            }
        }
    };
}

requests![
    Initialize,
    InitializeWallPotential,
    Advance,
    Sample,
    Finish,
    Read,
    Write,
    ReadOwners,
    CountCells,
    FindPassages,
    Summarize,
    SumLoads,
    SumSupplies,
    SumHeatFlows,
    SumSquaredVorticity,
    MeasureChange,
    ShellEnergies,
];

fn serve_one<R: Request>(
    request: R,
    case: &Case,
    subdomain: &mut Subdomain,
    comm: &Communicator,
) -> Result<()> {
    let reply = request.serve(case, subdomain)?()?;
    if R::IS_ANSWERED {
        comm.send(ROOT, &reply)
    } else {
        Ok(())
    }
}

/// Runs the subdomain of a rank other than the root. Any failure aborts all ranks.
pub fn run_rank(comm: &Communicator, prepare: impl FnOnce() -> Result<(Case, Plan)>) {
    let work = || {
        let (case, plan) = prepare()?;
        serve_all(
            &case,
            &mut Subdomain::new(&case, &plan, comm, |_| ())?,
            comm,
        )
    };
    let outcome = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(crash()));
    if let Err(error) = outcome {
        comm.abort(&error);
    }
}

/// The error that the other ranks report after a panic.
pub(super) fn crash() -> Error {
    Error::device(
        "the program has failed",
        "please report this, with the lines above",
    )
}

/// Sets the initial condition. The reply is the first cell with an invalid state, as `[z, y, x]`.
#[derive(Clone, Serialize, Deserialize)]
pub struct Initialize;

impl Request for Initialize {
    type Reply = Option<[usize; 3]>;

    fn serve(self, case: &Case, subdomain: &mut Subdomain) -> Result<Deferred<Self::Reply>> {
        subdomain.initialize(case).map(ready)
    }
}

/// Gives the wall potential its initial value, in a run that has already finished some steps.
#[derive(Clone, Serialize, Deserialize)]
pub struct InitializeWallPotential {
    pub steps: u64,
}

impl Request for InitializeWallPotential {
    type Reply = ();
    const IS_ANSWERED: bool = false;

    fn serve(self, case: &Case, subdomain: &mut Subdomain) -> Result<Deferred<Self::Reply>> {
        subdomain
            .initialize_wall_potential(case, self.steps)
            .map(ready)
    }
}

/// Queues time steps, and the samples of the time averages among them.
#[derive(Clone, Serialize, Deserialize)]
pub struct Advance {
    pub steps: u64,
}

impl Request for Advance {
    type Reply = ();
    const IS_ANSWERED: bool = false;

    fn serve(self, _: &Case, subdomain: &mut Subdomain) -> Result<Deferred<Self::Reply>> {
        subdomain.solver.advance(self.steps).map(ready)
    }
}

/// Adds the present velocity to the time averages.
#[derive(Clone, Serialize, Deserialize)]
pub struct Sample;

impl Request for Sample {
    type Reply = ();
    const IS_ANSWERED: bool = false;

    fn serve(self, _: &Case, subdomain: &mut Subdomain) -> Result<Deferred<Self::Reply>> {
        subdomain.solver.sample().map(ready)
    }
}

/// Waits until the device has done all queued work.
#[derive(Clone, Serialize, Deserialize)]
pub struct Finish;

impl Request for Finish {
    type Reply = ();

    fn serve(self, _: &Case, subdomain: &mut Subdomain) -> Result<Deferred<Self::Reply>> {
        subdomain.solver.finish().map(ready)
    }
}

/// Reads a quantity in a region of the subdomain, cell by cell.
#[derive(Clone, Serialize, Deserialize)]
pub struct Read {
    pub quantity: Quantity,
    pub region: Region,
}

impl Request for Read {
    type Reply = Vec<f64>;

    fn serve(self, case: &Case, subdomain: &mut Subdomain) -> Result<Deferred<Self::Reply>> {
        subdomain.read(case, self.quantity, self.region)
    }
}

/// Sets the count of finished steps, and a quantity in a region of the subdomain.
#[derive(Clone, Serialize, Deserialize)]
pub struct Write {
    pub quantity: Quantity,
    pub steps: u64,
    pub region: Region,
    pub values: Vec<f64>,
}

impl Request for Write {
    type Reply = ();
    const IS_ANSWERED: bool = false;

    fn serve(self, case: &Case, subdomain: &mut Subdomain) -> Result<Deferred<Self::Reply>> {
        subdomain
            .write(case, self.quantity, self.steps, self.region, &self.values)
            .map(ready)
    }
}

/// Reads the body that fills each cell of a region of the subdomain.
#[derive(Clone, Serialize, Deserialize)]
pub struct ReadOwners {
    pub region: Region,
}

impl Request for ReadOwners {
    type Reply = Vec<u16>;

    fn serve(self, _: &Case, subdomain: &mut Subdomain) -> Result<Deferred<Self::Reply>> {
        Ok(ready(subdomain.solids.owners_in(self.region)))
    }
}

/// Counts the fluid cells, and the cells of each body.
#[derive(Clone, Serialize, Deserialize)]
pub struct CountCells;

impl Request for CountCells {
    type Reply = CellCounts;

    fn serve(self, _: &Case, subdomain: &mut Subdomain) -> Result<Deferred<Self::Reply>> {
        Ok(ready(CellCounts::of(&subdomain.solids)))
    }
}

/// Finds the connected regions of fluid, and the open faces that they touch.
#[derive(Clone, Serialize, Deserialize)]
pub struct FindPassages;

impl Request for FindPassages {
    type Reply = LocalPassages;

    fn serve(self, case: &Case, subdomain: &mut Subdomain) -> Result<Deferred<Self::Reply>> {
        Ok(ready(LocalPassages::find(case, &subdomain.solids)))
    }
}

/// Reduces each column of a quantity over the fluid cells.
#[derive(Clone, Serialize, Deserialize)]
pub struct Summarize {
    pub quantity: Quantity,
}

impl Request for Summarize {
    type Reply = Vec<Summary>;

    fn serve(self, case: &Case, subdomain: &mut Subdomain) -> Result<Deferred<Self::Reply>> {
        subdomain
            .solver
            .summaries(&case.level, self.quantity, &subdomain.solids)
    }
}

/// Sums the momentum that the fluid gave to the bodies in the last step.
#[derive(Clone, Serialize, Deserialize)]
pub struct SumLoads;

impl Request for SumLoads {
    type Reply = Loads;

    fn serve(self, _: &Case, subdomain: &mut Subdomain) -> Result<Deferred<Self::Reply>> {
        subdomain.solver.loads()
    }
}

/// Sums what the faces and their sponge layers give to the fluid in a step.
#[derive(Clone, Serialize, Deserialize)]
pub struct SumSupplies {
    pub phase: Phase,
}

impl Request for SumSupplies {
    type Reply = Vec<Supplied>;

    fn serve(self, case: &Case, subdomain: &mut Subdomain) -> Result<Deferred<Self::Reply>> {
        subdomain
            .solver
            .supplies(&case.level, &subdomain.solids, self.phase)
            .map(ready)
    }
}

/// Sums the heat flow through each heated surface.
#[derive(Clone, Serialize, Deserialize)]
pub struct SumHeatFlows {
    pub steps: u64,
}

impl Request for SumHeatFlows {
    type Reply = Vec<SurfaceSums>;

    fn serve(self, case: &Case, subdomain: &mut Subdomain) -> Result<Deferred<Self::Reply>> {
        subdomain.heat_flows(case, self.steps)
    }
}

/// Sums the squared vorticity over the fluid cells.
#[derive(Clone, Serialize, Deserialize)]
pub struct SumSquaredVorticity;

impl Request for SumSquaredVorticity {
    type Reply = ExactSum;

    fn serve(self, case: &Case, subdomain: &mut Subdomain) -> Result<Deferred<Self::Reply>> {
        subdomain.sum_squared_vorticity(case)
    }
}

/// Measures how much the flow has changed since the last such request.
#[derive(Clone, Serialize, Deserialize)]
pub struct MeasureChange;

impl Request for MeasureChange {
    type Reply = FlowChange;

    fn serve(self, case: &Case, subdomain: &mut Subdomain) -> Result<Deferred<Self::Reply>> {
        subdomain.measure_change(case)
    }
}

/// Sums the kinetic energy in each shell of wave numbers.
#[derive(Clone, Serialize, Deserialize)]
pub struct ShellEnergies;

impl Request for ShellEnergies {
    type Reply = Vec<f64>;

    fn serve(self, case: &Case, subdomain: &mut Subdomain) -> Result<Deferred<Self::Reply>> {
        subdomain.shell_energies(case).map(ready)
    }
}
