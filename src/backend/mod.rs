//! Runs kernels on a device. It knows no physics.

pub mod cpu;
mod gather;
pub mod gpu;
mod host;
mod program;
mod summary;

pub use crate::memory::available_host_memory;
pub use gather::{Gather, Sampling};
pub use host::cores_of_the_machine;
use program::traded;
pub use program::{CellList, GroupSum, ListPass, Program, Reduction, Stage, empty_group_sums};
pub use summary::{ExactSum, Summary};

use crate::error::Result;
use crate::geometry::Region;
use crate::kernel::{Parameter, Pass};

/// A result that a device may still be working on. Calling it waits, on any thread.
pub type Deferred<T> = Box<dyn FnOnce() -> Result<T> + Send>;

/// The columns of a pass over every cell are no more than this, or than the components of the state.
pub const USUAL_COLUMNS: usize = 32;

/// Fills in the input columns of one cell. It has room for at least [`USUAL_COLUMNS`].
pub type CellInput<'a> = &'a (dyn Fn([usize; 3], &mut [f64]) + Sync);

/// A [`Program`] loaded onto a device. The passes given to it are compiled once, and known by name.
pub trait Executor: Send {
    /// Sets the count of finished steps, and runs `pass` on `region`.
    fn write(
        &mut self,
        pass: &Pass,
        steps: u64,
        region: Region,
        input: CellInput<'_>,
    ) -> Result<()>;

    /// Queues steps. They may still be running when this returns.
    fn advance(&mut self, steps: u64) -> Result<()>;

    /// The fewest steps that run at full speed.
    fn time_block(&self) -> u64 {
        1
    }

    /// Queues the program's sampler.
    fn sample(&mut self) -> Result<()>;

    /// Waits for all that is queued.
    fn finish(&mut self) -> Result<()>;

    /// The outputs of `pass` over `region`, cell by cell.
    fn read(&mut self, pass: &Pass, region: Region) -> Result<Deferred<Vec<f64>>>;

    /// A summary of each output of `pass` over the fluid cells.
    fn reduce(&mut self, pass: &Pass) -> Result<Vec<Summary>>;

    /// Changes the parameters of these names in every pass that it has. Nothing is compiled.
    fn retune(&mut self, changed: &[Parameter]);

    /// The device, if it is a GPU.
    fn as_gpu(&mut self) -> Option<&mut gpu::GpuExecutor> {
        None
    }

    /// Compiles a further set of gauges, and returns its number. The program's own set has the number 0.
    fn add_reductions(&mut self, gauges: Vec<Reduction>) -> Result<usize>;

    /// Sums up a set of gauges.
    fn read_reductions(&mut self, set: usize) -> Result<Deferred<Vec<GroupSum>>>;
}
