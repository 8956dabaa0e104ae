//! Chooses the streaming pattern, the subdomains and the blocks, and refuses a grid that does not
//! fit in memory.

use super::device_selection::{Device, Selection};
use super::footprint::{Footprint, MemoryBudget};
use super::{Backend, Options};
use crate::backend::{cpu, gpu};
use crate::case::Case;
use crate::domain::{Domain, Split};
use crate::error::{Error, Result};
use crate::grid::{Storage, Streaming};
use crate::text;

/// How a case will run: the back end, the device, the decomposition and the memory.
///
/// [`Plan::new`] makes a plan without allocating the grid.
/// [`Simulation::plan`](crate::Simulation::plan) returns the plan of a simulation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// The back end. This is never [`Backend::Auto`].
    pub backend: Backend,
    /// A description of the device: the GPU adapter, or the threads and the instruction set.
    pub device: String,
    /// The reason why [`Backend::Auto`] chose no GPU, if it chose none.
    pub note: Option<String>,
    /// The streaming pattern.
    pub streaming: Streaming,
    /// The number format in which the populations are stored.
    pub storage: Storage,
    /// The number of blocks along x, y and z.
    pub blocks: [usize; 3],
    /// The number of subdomains along x, y and z. Each device or MPI rank has one subdomain.
    pub parts: [usize; 3],
    /// The memory in bytes, summed over all subdomains. It covers the populations with their halos,
    /// any time averages, and the mask of solid cells.
    pub bytes: u64,
    pub(super) split: Split,
    /// The device of this rank.
    pub(super) target: Device,
    /// The other devices of this process.
    pub(super) others: Vec<Device>,
    #[cfg(feature = "mpi")]
    pub(super) ranks: Option<crate::comm::Communicator>,
}

impl Plan {
    /// Plans how `case` runs with `options`.
    ///
    /// # Errors
    ///
    /// Fails if the options are invalid, if the requested device is missing, or if the grid does
    /// not fit in memory. The error suggests a change, such as a grid size that would fit.
    pub fn new(case: &Case, options: &Options) -> Result<Self> {
        Self::on(case, options, Device::choose(case, options)?)
    }

    /// Plans how `case` runs on devices that are already chosen.
    pub(super) fn on(case: &Case, options: &Options, selection: Selection) -> Result<Self> {
        let Selection { mut devices, note } = selection;
        let backend = devices[0].backend();
        let halo = case.level.model.reach();
        let count = options
            .ranks
            .as_ref()
            .map_or(devices.len(), |comm| comm.size);
        let subdomains = Split::subdomains(case.level.size, halo, count).ok_or_else(|| {
            Error::input(
                format!(
                    "{} cells are too few to split into {count} subdomains",
                    text::grid(case.grid())
                ),
                "use fewer devices or ranks",
            )
        })?;
        let mut bytes = u64::MAX;
        let mut buffer = u64::MAX;
        for device in &devices {
            let limits = device.memory_limits(&devices, options);
            bytes = bytes.min(limits.subdomain);
            buffer = buffer.min(limits.buffer);
        }
        if backend == Backend::Reference {
            // The reference stores every population, even where the kernels store only moments.
            let model = &case.level.model;
            bytes /= model.links.len().div_ceil(model.components.len()) as u64;
        }
        let budget = MemoryBudget {
            case,
            subdomains,
            bytes,
            buffer,
            indexes_whole_buffers: backend == Backend::Gpu,
        };
        let fit = |streaming| budget.fit(case.level.size, streaming, case.storage());
        let footprint = match (backend, case.level.compute.streaming) {
            (Backend::Reference, _) => {
                budget.fit(case.level.size, Streaming::PingPong, Storage::F64)
            }
            (_, Some(streaming)) => fit(streaming),
            (Backend::Gpu, None) => fit(Streaming::PingPong).or_else(|_| fit(Streaming::InPlace)),
            // On a CPU, in-place streaming is faster: no memory is fetched only to be overwritten.
            (_, None) => fit(Streaming::InPlace),
        };
        let Footprint {
            streaming,
            storage,
            blocks,
            bytes,
        } = footprint.map_err(|too_large| {
            budget.refusal(too_large, backend.name(), backend != Backend::Reference)
        })?;
        let split = Split {
            subdomains,
            blocks,
            has_boundary_blocks: backend == Backend::Gpu,
        };
        let mut names: Vec<String> = devices.iter().map(Device::describe).collect();
        names.dedup();
        let prefix = match (count, &options.ranks) {
            (1, _) => String::new(),
            (_, Some(_)) => format!("{count} ranks, the first with "),
            (_, None) => format!("{count} devices: "),
        };
        Ok(Self {
            backend,
            device: prefix + &names.join("; "),
            note,
            streaming,
            storage,
            blocks: split
                .interfaces(case.level.size, halo)
                .map(|interfaces| interfaces.len() - 1),
            parts: subdomains,
            bytes: bytes * count as u64,
            split,
            target: devices.remove(0),
            others: devices,
            #[cfg(feature = "mpi")]
            ranks: options.ranks.clone(),
        })
    }

    /// The subdomain of `rank`, with its blocks.
    pub(super) fn domain(&self, case: &Case, rank: usize) -> Domain {
        Domain::new(
            case.level.size,
            case.level.faces.periodic(),
            case.level.model.reach(),
            &self.split,
            rank,
        )
    }

    /// Measures the copy bandwidth of the first device, as the bytes read plus the bytes written
    /// per second.
    ///
    /// # Errors
    ///
    /// Fails if the device cannot be opened, or has no memory for the measurement.
    pub fn measure_copy_bandwidth(&self) -> Result<f64> {
        match &self.target {
            Device::Gpu { adapter, .. } => gpu::copy_bandwidth(adapter),
            Device::Cpu { threads, .. } => cpu::copy_bandwidth(*threads),
            Device::Reference => cpu::copy_bandwidth(1),
        }
    }
}
