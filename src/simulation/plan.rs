//! Chooses the streaming pattern, the parts and the blocks, and refuses what cannot fit.

use super::device_selection::Device;
use super::footprint::{Footprint, Room};
use super::{Backend, Options};
use crate::backend::{cpu, gpu};
use crate::case::Case;
use crate::domain::{Domain, Split};
use crate::error::{Error, Result};
use crate::grid::{Storage, Streaming};
use crate::text;

/// How a case will run. Making one allocates nothing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// The back end. It is never [`Backend::Auto`].
    pub backend: Backend,
    /// The adapter, or the threads and the instruction set.
    pub device: String,
    /// Why `auto` took no GPU.
    pub note: Option<String>,
    /// The streaming pattern.
    pub streaming: Streaming,
    /// The format of the populations.
    pub storage: Storage,
    /// The number of blocks along x, y and z.
    pub blocks: [usize; 3],
    /// The number of devices or ranks along x, y and z.
    pub parts: [usize; 3],
    /// The memory of the populations with their halos, of any averages, and of the mask of solid cells.
    pub bytes: u64,
    pub(super) split: Split,
    pub(super) target: Device,
    /// The further devices of this process.
    pub(super) others: Vec<Device>,
    #[cfg(feature = "mpi")]
    pub(super) ranks: Option<crate::comm::Communicator>,
}

impl Plan {
    /// Plans `case`, or says why it cannot run and what would.
    pub fn new(case: &Case, options: &Options) -> Result<Self> {
        Self::on(case, options, Device::choose(case, options)?)
    }

    pub(super) fn on(
        case: &Case,
        options: &Options,
        (mut devices, note): (Vec<Device>, Option<String>),
    ) -> Result<Self> {
        let backend = devices[0].backend();
        let halo = case.level.model.reach();
        let count = options
            .ranks
            .as_ref()
            .map_or(devices.len(), |comm| comm.size);
        let parts = Split::parts(case.level.size, halo, count).ok_or_else(|| {
            Error::input(
                format!(
                    "{} cells are too few to cut into {count} parts",
                    text::grid(case.grid())
                ),
                "use fewer devices or ranks",
            )
        })?;
        let rooms = devices.iter().map(|device| device.room(&devices, options));
        let [bytes, buffer] = rooms.fold([u64::MAX; 2], |least, room| {
            [0, 1].map(|kind| least[kind].min(room[kind]))
        });
        let room = Room {
            case,
            parts,
            // The reference has every population, also where kernels keep only moments.
            bytes: bytes
                / if backend == Backend::Reference {
                    case.level
                        .model
                        .links
                        .len()
                        .div_ceil(case.level.model.components.len())
                } else {
                    1
                } as u64,
            buffer,
            indexes_whole_buffers: backend == Backend::Gpu,
        };
        let fit = |streaming| room.fit(case.level.size, streaming, case.storage());
        let footprint = match (backend, case.level.compute.streaming) {
            (Backend::Reference, _) => room.fit(case.level.size, Streaming::PingPong, Storage::F64),
            (_, Some(streaming)) => fit(streaming),
            (Backend::Gpu, None) => fit(Streaming::PingPong).or_else(|_| fit(Streaming::InPlace)),
            // On a processor, in place is the faster: nothing is fetched only to be overwritten.
            (_, None) => fit(Streaming::InPlace),
        };
        let Footprint {
            streaming,
            storage,
            blocks,
            bytes,
        } = footprint.map_err(|too_large| {
            room.refusal(too_large, backend.name(), backend != Backend::Reference)
        })?;
        let split = Split {
            parts,
            blocks,
            has_rims: backend == Backend::Gpu,
        };
        let mut names: Vec<String> = devices.iter().map(Device::describe).collect();
        names.dedup();
        let sharers = match (count, &options.ranks) {
            (1, _) => String::new(),
            (_, Some(_)) => format!("{count} ranks, the first with "),
            (_, None) => format!("{count} devices: "),
        };
        Ok(Self {
            backend,
            device: sharers + &names.join("; "),
            note,
            streaming,
            storage,
            blocks: split.cuts(case.level.size, halo).map(|cuts| cuts.len() - 1),
            parts,
            bytes: bytes * count as u64,
            split,
            target: devices.remove(0),
            others: devices,
            #[cfg(feature = "mpi")]
            ranks: options.ranks.clone(),
        })
    }

    pub(super) fn domain(&self, case: &Case, part: usize) -> Domain {
        Domain::new(
            case.level.size,
            case.level.faces.periodic(),
            case.level.model.reach(),
            &self.split,
            part,
        )
    }

    /// Measures how many bytes the first device reads and writes in a second when it only copies.
    pub fn measure_copy_bandwidth(&self) -> Result<f64> {
        match &self.target {
            Device::Gpu { adapter, .. } => gpu::copy_bandwidth(adapter),
            Device::Cpu { threads, .. } => cpu::copy_bandwidth(*threads),
            Device::Reference => cpu::copy_bandwidth(1),
        }
    }
}
