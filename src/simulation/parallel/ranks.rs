//! How a case and its plan reach the other MPI ranks.

use std::ffi::OsString;

use serde::{Deserialize, Serialize};

use super::request::run_rank;
use crate::case::{Case, CaseBuilder};
use crate::comm::{Communicator, ROOT};
use crate::domain::Split;
use crate::error::Result;
use crate::grid::Streaming;
use crate::simulation::device_selection::Device;
use crate::simulation::{Options, Plan};

/// All that must be the same on every rank. Each chooses its own adapter and its threads.
#[derive(Serialize, Deserialize)]
struct Assignment {
    case: String,
    directory: OsString,
    /// On `gpu`.
    workgroup: Option<u32>,
    is_in_place: bool,
    split: Split,
}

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

/// For the leader, when it has no more cases.
pub fn dismiss(comm: &Communicator) -> Result<()> {
    comm.broadcast(&None::<Assignment>)
}

/// For every other rank: runs its part of each case that the leader starts.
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
                crate::Backend::Gpu
            } else {
                crate::Backend::Cpu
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
