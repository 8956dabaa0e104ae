//! The back ends, which run kernels on a CPU or a GPU. This module contains no physics.

pub mod cpu;
mod curl;
mod gather;
pub mod gpu;
mod host;
mod program;
mod summary;
#[cfg(test)]
mod tests;

pub use crate::memory::available_host_memory;
pub use curl::{DIFFERENCE_REACH, GhostBox};
pub use gather::{Gather, Sampling};
pub use host::machine_core_count;
use program::rank_exchanges;
pub use program::{
    CellList, GroupSum, ItemGroup, ListPass, Program, Reduction, Stage, Sweep, empty_group_sums,
};
pub use summary::{CellWidths, ExactSum, RowSummary, Summary};

use crate::error::Result;
use crate::geometry::Region;
use crate::kernel::{Parameter, Pass};
use crate::physics::AveragingSchedule;

/// A result that a device may still be computing. A call waits for the result, and may be made on
/// any thread.
pub type Deferred<T> = Box<dyn FnOnce() -> Result<T> + Send>;

/// A pass over every cell has at most this many columns, or as many columns as the cell state has
/// components if that number is larger.
pub const COLUMN_CAPACITY: usize = 32;

/// Fills in the input columns of one cell. The slice has at least [`COLUMN_CAPACITY`] elements.
pub type CellInput<'a> = &'a (dyn Fn([usize; 3], &mut [f64]) + Sync);

/// A [`Program`] that is loaded onto a device. A pass that is given to a method is compiled on
/// first use, and is cached under its name.
pub trait Executor: Send {
    /// Sets the count of finished steps, and runs `pass` on `region`.
    fn write(
        &mut self,
        pass: &Pass,
        steps: u64,
        region: Region,
        input: CellInput<'_>,
    ) -> Result<()>;

    /// Queues time steps. The program's sampler runs on each new state that `samples` includes. The
    /// work may still be running when this method returns.
    fn advance(&mut self, steps: u64, samples: Option<AveragingSchedule>) -> Result<()>;

    /// The number of steps in a full time block. A call of [`Self::advance`] with fewer steps does
    /// not reach full speed.
    fn time_block(&self) -> u64 {
        1
    }

    /// Queues the program's sampler, on the present state.
    fn sample(&mut self) -> Result<()>;

    /// Waits for all queued work.
    fn finish(&mut self) -> Result<()>;

    /// Reads the outputs of `pass` in `region`, cell by cell.
    fn read(&mut self, pass: &Pass, region: Region) -> Result<Deferred<Vec<f64>>>;

    /// A summary of each output of `pass` over the fluid cells. With `widths`, each sum weights a
    /// cell by its volume. Every call with one pass must have the same widths.
    fn reduce(
        &mut self,
        pass: &Pass,
        widths: Option<&CellWidths>,
    ) -> Result<Deferred<Vec<Summary>>>;

    /// The sum over the fluid cells of the squared curl of a vector field, on a uniform grid. The
    /// outputs of `pass` are the two or three components of the field. `ghosts` has the cells of
    /// other subdomains within [`DIFFERENCE_REACH`]. Every call must have the same pass.
    fn sum_squared_curl(&mut self, pass: &Pass, ghosts: &[GhostBox]) -> Result<Deferred<ExactSum>>;

    /// Gives the `changed` parameters their new values in every pass. No kernel is compiled again.
    fn retune(&mut self, changed: &[Parameter]);

    /// This executor as a GPU executor, or `None` on a CPU.
    fn as_gpu(&mut self) -> Option<&mut gpu::GpuExecutor> {
        None
    }

    /// Compiles a further set of reductions, and returns the index of the set. The reductions of
    /// the program are set 0.
    fn add_reductions(&mut self, reductions: Vec<Reduction>) -> Result<usize>;

    /// Evaluates a set of reductions.
    fn read_reductions(&mut self, set: usize) -> Result<Deferred<Vec<GroupSum>>>;
}
