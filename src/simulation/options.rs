//! Choices that belong to the machine and not to the case.

use std::sync::Arc;

use crate::backend::cpu::InstructionSet;
use crate::backend::gpu::Context;
use crate::comm::Communicator;

/// What runs a simulation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU if there is one, else [`Cpu`](Self::Cpu).
    #[default]
    Auto,
    /// Generated WGSL on wgpu. A software adapter will do.
    Gpu,
    /// Generated vector code on all cores.
    Cpu,
    /// An independent, slow implementation in f64 that checks the other two.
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

/// How to run. What is left as `None` is chosen to suit the machine.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The back end.
    pub backend: Backend,
    /// The threads of `cpu`, from 1 to 1024. The default is one for each core.
    pub threads: Option<usize>,
    /// The code that `cpu` generates. The default is the fastest that the processor runs.
    pub instruction_set: Option<InstructionSet>,
    /// The indices among [`adapters`](crate::adapters) that `gpu` spreads the grid over. The default is the first alone.
    /// An index that is repeated opens that adapter again, as a logical device of its own.
    pub devices: Vec<usize>,
    /// The invocations in a workgroup of the main kernel on `gpu`. The default is 128.
    pub workgroup: Option<u32>,
    /// The bytes that the grid may take on each device, in place of what the device reports.
    pub memory_limit: Option<u64>,
    /// The most bytes in one buffer, if that is to be less than the adapter allows.
    pub binding_limit: Option<u64>,
    /// An open device for `gpu` to use, so that a window can draw from its buffers.
    pub(crate) device: Option<Arc<Context>>,
    /// The MPI ranks to spread the grid over, if there are several.
    pub(crate) ranks: Option<Communicator>,
}

impl Options {
    /// The defaults for `backend`.
    pub fn new(backend: Backend) -> Self {
        Self {
            backend,
            ..Self::default()
        }
    }

    /// The same with a number of threads.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self {
            threads: Some(threads),
            ..self
        }
    }

    /// The same with these [`devices`](Self#structfield.devices).
    #[must_use]
    pub fn devices(self, devices: &[usize]) -> Self {
        Self {
            devices: devices.to_vec(),
            ..self
        }
    }

    pub(super) fn seat(&self) -> [usize; 2] {
        self.ranks.as_ref().unwrap_or(&Communicator::ALONE).seat
    }
}
