//! Sends a case and its plan from the root to the other MPI ranks.

use std::ffi::OsString;

use serde::{Deserialize, Serialize};

use super::request::run_rank;
use crate::case::{Case, CaseBuilder};
use crate::comm::{Communicator, ROOT};
use crate::domain::Split;
use crate::error::Result;
use crate::grid::Streaming;
use crate::simulation::device_selection::Device;
use crate::simulation::{Backend, Options, Plan};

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

/// Sends a case from the root to the other ranks.
pub(super) fn assign(comm: &Communicator, case: &Case, plan: &Plan) -> Result<()> {
    comm.broadcast(&Some(Assignment {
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
    comm.broadcast(&None::<Assignment>)
}

/// The main loop of every rank but the root. It runs the rank's subdomain of each case that the
/// root sends.
pub fn serve(comm: &Communicator, options: &Options) -> Result<()> {
    while let Some(Assignment {
        case,
        directory,
        workgroup,
        is_in_place,
        split,
    }) = comm.receive(ROOT)?
    {
        run_rank(comm, || {
            let case = CaseBuilder::from_toml(&case)?
                .in_directory(directory.into())
                .build()?;
            let backend = if workgroup.is_some() {
                Backend::Gpu
            } else {
                Backend::Cpu
            };
            let plan = Plan::new(
                &case,
                &Options {
                    backend,
                    workgroup,
                    ..options.clone()
                },
            )?;
            let streaming = if is_in_place {
                Streaming::InPlace
            } else {
                Streaming::PingPong
            };
            Ok((
                case,
                Plan {
                    streaming,
                    split,
                    ..plan
                },
            ))
        });
    }
    Ok(())
}
