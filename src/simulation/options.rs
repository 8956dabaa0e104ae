//! The options that depend on the machine and not on the case.

use std::sync::Arc;

use crate::backend::cpu::InstructionSet;
use crate::backend::gpu::Context;
use crate::comm::Communicator;

/// The implementation that runs a simulation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// [`Gpu`](Self::Gpu) if there is a hardware GPU that opens, supports the storage format of the
    /// case and has memory for its grid, and otherwise [`Cpu`](Self::Cpu).
    #[default]
    Auto,
    /// Generated WGSL shaders, run by wgpu. A software adapter also works.
    Gpu,
    /// Generated vector code, run on all cores of the processor.
    Cpu,
    /// An independent, slow implementation in f64 that checks the other two back ends.
    Reference,
}

impl Backend {
    /// The back end's name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Gpu => "gpu",
            Self::Cpu => "cpu",
            Self::Reference => "reference",
        }
    }
}

/// The back end and the devices that run a simulation. A field that is `None` gets a value that
/// suits the machine.
///
/// ```
/// use boltzforge::{Backend, Options};
///
/// let options = Options::new(Backend::Cpu).threads(4);
/// assert_eq!(options.threads, Some(4));
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The back end.
    pub backend: Backend,
    /// The number of threads of `cpu`, from 1 to 1024. The default is one for each core.
    pub threads: Option<usize>,
    /// The instruction set that `cpu` generates code for. The default is the fastest that the
    /// processor supports.
    pub instruction_set: Option<InstructionSet>,
    /// The indices into [`adapters`](crate::adapters) of the GPUs that `gpu` splits the grid over.
    /// An empty list means the first adapter alone. A repeated index opens that adapter again, as a
    /// separate logical device.
    pub devices: Vec<usize>,
    /// The number of invocations in a workgroup of the main kernel on `gpu`. The default is 128.
    pub workgroup: Option<u32>,
    /// The number of bytes that the grid may take on each device. The default is the memory that
    /// is free on the device.
    pub memory_limit: Option<u64>,
    /// The largest size of one buffer in bytes. A value above the limit of the adapter has no
    /// effect.
    pub binding_limit: Option<u64>,
    /// An open device for `gpu` to use, so that a window can draw from its buffers.
    pub(crate) device: Option<Arc<Context>>,
    /// Whether a window shows the simulation, so that the plan must leave memory for its pictures.
    pub(crate) has_window: bool,
    /// The MPI ranks to spread the grid over, if there are several.
    pub(crate) ranks: Option<Communicator>,
}

impl Options {
    /// The default options for `backend`.
    pub fn new(backend: Backend) -> Self {
        Self {
            backend,
            ..Self::default()
        }
    }

    /// Sets the number of [`threads`](Self#structfield.threads) of `cpu`.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self {
            threads: Some(threads),
            ..self
        }
    }

    /// Sets the [`devices`](Self#structfield.devices) of `gpu`.
    #[must_use]
    pub fn devices(self, devices: &[usize]) -> Self {
        Self {
            devices: devices.to_vec(),
            ..self
        }
    }

    /// Whether `cpu` may take the place of a GPU that is too small.
    pub(super) fn may_fall_back_to_cpu(&self) -> bool {
        self.backend == Backend::Auto && self.devices.is_empty()
    }

    /// The index of this rank among the ranks on the same machine.
    pub(super) fn local_rank(&self) -> usize {
        self.ranks.as_ref().map_or(0, |comm| comm.local_rank)
    }

    /// The number of ranks on this machine.
    pub(super) fn local_size(&self) -> usize {
        self.ranks.as_ref().map_or(1, |comm| comm.local_size)
    }
}
