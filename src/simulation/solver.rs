//! The operations that a simulation needs from a back end. All values are in lattice units.

use std::sync::Arc;

use super::balance::Supplied;
use super::loads::Loads;
use super::quantity::Quantity;
use crate::backend::gpu::Context;
use crate::backend::{Deferred, ExactSum, Gather, GhostBox, Summary};
use crate::boundary::near_wall::HeatedLink;
use crate::boundary::supply::Phase;
use crate::error::Result;
use crate::geometry::{Region, Solids};
use crate::kernel::Parameter;
use crate::physics::{CellState, Level};

/// The initial state as a function of the cell coordinates.
pub type InitialState<'a> = &'a (dyn Fn([usize; 3]) -> CellState + Sync);

/// The state of one subdomain on one back end.
pub trait Solver: Send {
    /// Sets the initial condition, at step 0.
    fn initialize(&mut self, level: &Level, state: InitialState<'_>) -> Result<()>;

    /// Sets the number of finished steps, and the values of a checkpoint section or of the earlier
    /// flow in `region`, cell by cell.
    fn write(
        &mut self,
        level: &Level,
        quantity: Quantity,
        steps: u64,
        region: Region,
        values: &[f64],
    ) -> Result<()>;

    /// Queues time steps, and the samples of the averages that are due after them.
    fn advance(&mut self, steps: u64) -> Result<()>;

    /// The fewest steps that run at full speed.
    fn time_block(&self) -> u64 {
        1
    }

    /// Adds the present velocity to the averages.
    fn sample(&mut self) -> Result<()>;

    /// Waits until all queued work is done.
    fn finish(&mut self) -> Result<()>;

    /// Reads the columns of `quantity` in `region`, cell by cell.
    fn read(
        &mut self,
        level: &Level,
        quantity: Quantity,
        region: Region,
    ) -> Result<Deferred<Vec<f64>>>;

    /// Reduces each column of `quantity` over the fluid cells. On a stretched grid, the sums may be
    /// [weighted](Quantity::is_weighted_by_volume).
    fn summaries(
        &mut self,
        level: &Level,
        quantity: Quantity,
        solids: &Solids,
    ) -> Result<Deferred<Vec<Summary>>>;

    /// The sum of |ω|² over the fluid cells of a uniform grid. `ghosts` has the velocities in the
    /// nearest cells of the other subdomains.
    fn sum_squared_vorticity(
        &mut self,
        level: &Level,
        ghosts: &[GhostBox],
    ) -> Result<Deferred<ExactSum>>;

    /// Continues with `level`, which differs from the present level only in the `changed`
    /// parameters.
    fn retune(&mut self, level: &Level, changed: &[Parameter]);

    /// The GPU that holds the state, if one does.
    fn device(&mut self) -> Option<Arc<Context>> {
        None
    }

    /// Samples `quantity` into a buffer on the GPU that [`Self::device`] returns.
    fn gather(&mut self, _: &Level, _: Quantity, _: &Gather, _target: &wgpu::Buffer) -> Result<()> {
        Ok(())
    }

    /// The momentum that the fluid gave to the bodies in the last step.
    fn loads(&mut self) -> Result<Deferred<Loads>>;

    /// The heat that each body conducted through `links` in the last step, in units of the scalar's
    /// range. Every call must have the same links.
    fn heat_from_bodies(
        &mut self,
        level: &Level,
        links: &[HeatedLink],
    ) -> Result<Deferred<Vec<ExactSum>>>;

    /// What the faces and their sponge layers give to the fluid in a step, as far as it is measured
    /// in this `phase`.
    fn supplies(&mut self, level: &Level, solids: &Solids, phase: Phase) -> Result<Vec<Supplied>>;
}
