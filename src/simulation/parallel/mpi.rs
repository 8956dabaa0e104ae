//! What the root and the other MPI ranks exchange before a simulation starts: the free memory of
//! each rank, and then the case and its plan.

use std::ffi::OsString;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::request::run_rank;
use crate::case::{Case, CaseBuilder};
use crate::comm::{Communicator, ROOT};
use crate::domain::Split;
use crate::error::Result;
use crate::grid::Streaming;
use crate::simulation::device_selection::{Device, own_adapter};
use crate::simulation::memory_limits::GpuMemory;
use crate::simulation::{Backend, Options, Plan};

/// A message from the root to a rank that has no simulation.
#[derive(Serialize, Deserialize)]
enum Order {
    ReportGpu,
    Run(Assignment),
    ShutDown,
}

/// The settings that must be equal on every rank. Each rank chooses its own adapter and threads.
#[derive(Serialize, Deserialize)]
struct Assignment {
    case: String,
    directory: OsString,
    /// The workgroup size on `gpu`, and `None` on `cpu`.
    workgroup: Option<u32>,
    is_in_place: bool,
    split: Split,
}

/// The GPUs of the other ranks. The ranks are asked only once, before any of them has allocated a
/// grid, because they cannot answer while they run one.
pub(in crate::simulation) fn survey(comm: &Communicator) -> Result<Vec<GpuMemory>> {
    static GPUS: OnceLock<Vec<GpuMemory>> = OnceLock::new();
    if let Some(gpus) = GPUS.get() {
        return Ok(gpus.clone());
    }
    comm.broadcast(&Order::ReportGpu)?;
    let replies: Vec<Option<GpuMemory>> = comm.collect(None)?;
    let gpus = GPUS.get_or_init(|| replies.into_iter().flatten().collect());
    Ok(gpus.clone())
}

/// Sends a case from the root to the other ranks.
pub(super) fn assign(comm: &Communicator, case: &Case, plan: &Plan) -> Result<()> {
    comm.broadcast(&Order::Run(Assignment {
        case: case.to_toml(),
        directory: case.directory().into(),
        workgroup: if let Device::Gpu { workgroup, .. } = plan.target {
            Some(workgroup)
        } else {
            None
        },
        is_in_place: plan.streaming == Streaming::InPlace,
        split: plan.split,
    }))
}

/// Tells the other ranks that the root has no more cases.
pub fn shut_down(comm: &Communicator) -> Result<()> {
    comm.broadcast(&Order::ShutDown)
}

/// The main loop of every rank but the root. It runs the rank's subdomain of each case that the
/// root sends.
pub fn serve(comm: &Communicator, options: &Options) -> Result<()> {
    loop {
        match comm.receive(ROOT)? {
            Order::ReportGpu => {
                // A rank without an adapter fails later, if the root assigns it to `gpu`.
                let gpu = own_adapter(options).ok();
                comm.send(ROOT, &gpu.as_ref().map(GpuMemory::of))?;
            }
            Order::Run(assignment) => run_rank(comm, || assignment.prepare(options)),
            Order::ShutDown => return Ok(()),
        }
    }
}

impl Assignment {
    fn prepare(self, options: &Options) -> Result<(Case, Plan)> {
        let case = CaseBuilder::from_toml(&self.case)?
            .in_directory(self.directory.into())
            .build()?;
        let mut options = Options {
            backend: Backend::Cpu,
            workgroup: self.workgroup,
            ..options.clone()
        };
        if self.workgroup.is_some() {
            options.backend = Backend::Gpu;
            // The root has planned for this GPU, which other ranks may be filling by now.
            options.memory_limit = Some(u64::MAX);
        }
        let plan = Plan {
            streaming: if self.is_in_place {
                Streaming::InPlace
            } else {
                Streaming::PingPong
            },
            split: self.split,
            ..Plan::new(&case, &options)?
        };
        Ok((case, plan))
    }
}
