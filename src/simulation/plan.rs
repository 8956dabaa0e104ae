//! Chooses the streaming pattern, the subdomains and the blocks, and refuses a grid that does not
//! fit in memory.

use super::device_selection::{Device, Selection};
use super::footprint::{Footprint, MemoryBudget};
use super::memory_limits::MemoryLimits;
use super::samples::picture_reserve;
use super::{Backend, Options};
use crate::backend::{cpu, gpu};
use crate::case::Case;
use crate::domain::{Domain, Split};
use crate::error::{Error, Result};
use crate::grid::{Storage, Streaming};
use crate::text;

/// `auto` takes ping-pong streaming on a GPU only if the free memory is this many times what the two
/// copies need. In-place streaming gives the same results, so the rest is left to other programs.
const PING_PONG_ROOM: u64 = 2;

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
    /// The reasons for any fallback: from a GPU to `cpu`, from ping-pong to in-place streaming on a
    /// GPU, or from generated code to the portable evaluator.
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
    /// The memory that the grid leaves free on its GPU, in bytes. This is `None` without a GPU.
    pub(crate) spare_gpu_memory: Option<u64>,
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
        let selection = Device::choose(case, options)?;
        let is_on_gpu = selection.devices[0].backend() == Backend::Gpu;
        let refusal = match Self::on(case, options, selection) {
            Err(Error::Input(refusal)) if is_on_gpu => refusal,
            outcome => return outcome,
        };
        match Self::on_cpu(case, options, refusal.problem()) {
            Ok(plan) if options.may_fall_back_to_cpu() => Ok(plan),
            Ok(_) => Err(Error::input(
                refusal.problem(),
                format!("{}; or use `--backend cpu`", refusal.remedy()),
            )),
            Err(_) => Err(Error::Input(refusal)),
        }
    }

    fn on_cpu(case: &Case, options: &Options, reason: &str) -> Result<Self> {
        let selection = Selection::cpu(options, Some(reason.to_owned()))?;
        Self::on(case, options, selection)
    }

    /// The plan to try after the GPU has run out of memory with this plan, if there is one.
    pub(super) fn fallback(&self, case: &Case, options: &Options) -> Option<Self> {
        if self.backend != Backend::Gpu {
            return None;
        }
        if self.streaming == Streaming::PingPong && case.level.compute.streaming.is_none() {
            let selection = Selection {
                devices: [vec![self.target.clone()], self.others.clone()].concat(),
                notes: vec![
                    "in-place streaming, because the GPU ran out of memory with ping-pong".into(),
                ],
            };
            return Self::with_streaming(case, options, selection, Some(Streaming::InPlace)).ok();
        }
        let reason = format!("{} ran out of memory", self.target.adapter()?.info.name);
        Self::on_cpu(case, options, &reason)
            .ok()
            .filter(|_| options.may_fall_back_to_cpu())
    }

    /// Plans how `case` runs on devices that are already chosen.
    pub(super) fn on(case: &Case, options: &Options, selection: Selection) -> Result<Self> {
        Self::with_streaming(case, options, selection, case.level.compute.streaming)
    }

    /// Plans with the pattern `streaming`, or with the best pattern if that is `None`.
    fn with_streaming(
        case: &Case,
        options: &Options,
        selection: Selection,
        streaming: Option<Streaming>,
    ) -> Result<Self> {
        let Selection {
            mut devices,
            mut notes,
        } = selection;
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
        let limits = MemoryLimits::of(&devices, options)?;
        let free = limits
            .subdomain
            .saturating_sub(picture_reserve(case, options));
        let mut bytes = options.memory_limit.unwrap_or(free);
        if backend == Backend::Reference {
            // The reference stores every population, even where the kernels store only moments.
            let model = &case.level.model;
            bytes /= model.links.len().div_ceil(model.components.len()) as u64;
        }
        let budget = MemoryBudget {
            case,
            subdomains,
            bytes,
            buffer: limits.buffer,
            indexes_whole_buffers: backend == Backend::Gpu,
        };
        let fit = |streaming| budget.fit(case.level.size, streaming, case.storage());
        let footprint = match (backend, streaming) {
            (Backend::Reference, _) => {
                budget.fit(case.level.size, Streaming::PingPong, Storage::F64)
            }
            (_, Some(streaming)) => fit(streaming),
            (Backend::Gpu, None) => match fit(Streaming::PingPong) {
                // A limit that the user has set already leaves the room that the user wants.
                Ok(both)
                    if options.memory_limit.is_some() || both.bytes <= bytes / PING_PONG_ROOM =>
                {
                    Ok(both)
                }
                Ok(both) | Err(both) => {
                    notes.push(format!(
                        "in-place streaming, because ping-pong would take {} of the {} available",
                        text::bytes(both.bytes),
                        text::bytes(bytes)
                    ));
                    fit(Streaming::InPlace)
                }
            },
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
            note: (!notes.is_empty()).then(|| notes.join("; ")),
            streaming,
            storage,
            blocks: split
                .interfaces(case.level.size, halo)
                .map(|interfaces| interfaces.len() - 1),
            parts: subdomains,
            bytes: bytes * count as u64,
            spare_gpu_memory: (backend == Backend::Gpu).then(|| {
                let total = limits.subdomain.max(options.memory_limit.unwrap_or(0));
                total.saturating_sub(bytes)
            }),
            split,
            target: devices.remove(0),
            others: devices,
            #[cfg(feature = "mpi")]
            ranks: options.ranks.clone(),
        })
    }

    /// The back end and its device, as in `cpu (2 threads, avx2; no hardware GPU found)`.
    pub(crate) fn describe(&self) -> String {
        let note = self.note.as_ref().map(|note| format!("; {note}"));
        let backend = self.backend.name();
        format!("{backend} ({}{})", self.device, note.unwrap_or_default())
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
