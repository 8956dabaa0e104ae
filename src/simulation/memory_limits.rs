//! The memory that each subdomain may take, when several subdomains may share a device.

use serde::{Deserialize, Serialize};

use super::Options;
use super::device_selection::Device;
use crate::backend::available_host_memory;
use crate::backend::gpu::Adapter;
use crate::error::Result;

/// The GPU of one subdomain, and its free memory in bytes.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct GpuMemory {
    machine: String,
    address: String,
    free: Option<u64>,
    binding_limit: u64,
}

impl GpuMemory {
    pub fn of(adapter: &Adapter) -> Self {
        Self {
            machine: sysinfo::System::host_name().unwrap_or_default(),
            address: adapter.address(),
            free: adapter.info.memory,
            binding_limit: adapter.info.binding_limit,
        }
    }

    fn is_same_gpu(&self, other: &Self) -> bool {
        self.machine == other.machine && self.address == other.address
    }
}

/// The limits that hold for every subdomain, in bytes.
pub(super) struct MemoryLimits {
    /// The free memory for one subdomain.
    pub subdomain: u64,
    /// The largest size of one buffer.
    pub buffer: u64,
}

impl MemoryLimits {
    /// The limits of `devices`, and of the devices of the other ranks. Subdomains on the same
    /// hardware divide its memory equally.
    pub fn of(devices: &[Device], options: &Options) -> Result<Self> {
        let gpus: Vec<_> = devices
            .iter()
            .filter_map(Device::adapter)
            .map(GpuMemory::of)
            .collect();
        let binding_limit = options.binding_limit.unwrap_or(u64::MAX);
        if gpus.is_empty() {
            let ranks = options.local_size() as u64;
            return Ok(Self {
                subdomain: available_host_memory().map_or(u64::MAX, |free| free / ranks),
                buffer: binding_limit,
            });
        }
        let gpus = [gpus, of_other_ranks(options)?].concat();
        let share = |gpu: &GpuMemory| {
            let users = gpus.iter().filter(|other| other.is_same_gpu(gpu)).count();
            Some(gpu.free? / users as u64)
        };
        Ok(Self {
            subdomain: gpus.iter().filter_map(share).fold(u64::MAX, u64::min),
            buffer: gpus
                .iter()
                .map(|gpu| gpu.binding_limit)
                .fold(binding_limit, u64::min),
        })
    }
}

/// The GPUs of the other MPI ranks. Only the root asks for them, because it plans for all ranks.
#[cfg(feature = "mpi")]
fn of_other_ranks(options: &Options) -> Result<Vec<GpuMemory>> {
    match &options.ranks {
        Some(comm) if comm.rank == crate::comm::ROOT => super::parallel::mpi::survey(comm),
        _ => Ok(Vec::new()),
    }
}

#[cfg(not(feature = "mpi"))]
fn of_other_ranks(_: &Options) -> Result<Vec<GpuMemory>> {
    Ok(Vec::new())
}
