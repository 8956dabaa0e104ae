//! The public interface of a simulation: building it, advancing it and reading its state.

mod balance;
mod change;
mod checkpoint;
mod columns;
mod compiled;
mod device_selection;
mod differences;
mod divergence;
mod enstrophy;
mod fields;
mod footprint;
pub(crate) mod fourier;
mod gpu_step;
mod heat_flow;
mod initial;
mod kernels;
mod loads;
mod memory_limits;
mod options;
pub(crate) mod parallel;
mod passages;
mod plan;
mod quantity;
mod reading;
mod reference_solver;
mod samples;
mod solver;
mod statistics;
mod steering;
mod stream_function;
#[cfg(test)]
mod tests;
mod voxels;

use std::sync::Arc;

use crate::backend::Program;
use crate::backend::gpu::Context;
use crate::case::Case;
use crate::error::Result;
use crate::geometry::{PeriodicRegion, Region, Solids};
use parallel::{Ranks, request};
use quantity::Quantity;

pub(crate) use balance::{Amounts, BalanceStart, Totals};
pub use checkpoint::Changes;
#[cfg(feature = "viewer")]
pub(crate) use checkpoint::Identity;
pub(crate) use checkpoint::Notes;
pub use device_selection::adapters;
pub(crate) use device_selection::find_adapter;
pub use fields::{FieldData, PendingField};
pub(crate) use gpu_step::{Fusion, GpuStep};
pub(crate) use heat_flow::{HeatFlow, Surface};
pub(crate) use initial::random_number;
pub use kernels::{GeneratedKernel, kernels};
pub use loads::BodyForce;
pub(crate) use loads::BodyLoad;
pub use options::{Backend, Options};
pub(crate) use passages::{LocalPassages, Passages};
pub use plan::Plan;
pub(crate) use samples::{DisplayedField, MIN_SAMPLE_LIMIT, SAMPLE_BYTES};
pub(crate) use statistics::PendingStatistics;
pub use statistics::Statistics;
pub(crate) use voxels::voxelize;

/// The largest number of cells of a decomposed grid that the root reads at a time.
const MAX_PIECE_CELLS: usize = 1 << 21;

/// A case that is loaded onto a back end, with its present state.
///
/// Create a simulation with [`new`](Self::new) or [`resume`](Self::resume), and take time steps
/// with [`advance`](Self::advance). Read it with [`field`](Self::field),
/// [`statistics`](Self::statistics) and [`forces`](Self::forces). The [crate documentation](crate)
/// has an example.
///
/// Every method that uses the device returns [`Error::Device`](crate::Error::Device) if the device
/// is lost or runs out of memory.
pub struct Simulation {
    case: Case,
    plan: Plan,
    fluid_cells: usize,
    pub(crate) passages: Passages,
    ranks: Ranks,
    steps: u64,
    /// The temperature deviations beyond which a scalar has diverged.
    scalar_limits: Option<[f64; 2]>,
    /// The loads at step 0 or at a checkpoint. A device can measure loads only after it has taken a
    /// step.
    loads_before_stepping: Option<Vec<BodyLoad>>,
    /// The checkpoint that the state came from, with the notes that a run kept in it.
    pub(crate) origin: Option<checkpoint::Origin>,
}

impl Simulation {
    /// Allocates the grid, compiles the kernels and sets the initial condition.
    ///
    /// If a GPU runs out of memory, an automatic streaming pattern falls back to in-place
    /// streaming, and then [`Backend::Auto`] falls back to `cpu`. [`Self::plan`] tells the outcome.
    ///
    /// # Errors
    ///
    /// Fails if [`Plan::new`] fails, or if the initial condition is invalid in some cell. Also
    /// fails if the bodies make the case meaningless: a body makes no cell solid, the bodies fill
    /// the domain, or they block an inlet or an outlet.
    pub fn new(case: &Case, options: &Options) -> Result<Self> {
        Self::with_edited_program(case, options, |_| ())
    }

    /// Creates a simulation whose program `edit` has changed. Tests use this to inject a fault.
    pub(crate) fn with_edited_program(
        case: &Case,
        options: &Options,
        edit: impl Fn(&mut Program),
    ) -> Result<Self> {
        Self::with_fallbacks(case, options, |plan| {
            let mut simulation = Self::without_state(case, plan, &edit)?;
            simulation.reset()?;
            Ok(simulation)
        })
    }

    /// Calls `build` with the plan of `case`, and then with its fallbacks for as long as a GPU runs
    /// out of memory. A driver may report more free memory than it can allocate.
    fn with_fallbacks(
        case: &Case,
        options: &Options,
        build: impl Fn(Plan) -> Result<Self>,
    ) -> Result<Self> {
        let mut plan = Plan::new(case, options)?;
        loop {
            let error = match build(plan.clone()) {
                // A failure of one MPI rank aborts the job.
                Err(error) if Context::is_out_of_memory(&error) && options.ranks.is_none() => error,
                outcome => return outcome,
            };
            if let Some(context) = &options.device {
                context.recover();
            }
            plan = plan.fallback(case, options).ok_or(error)?;
        }
    }

    fn without_state(case: &Case, plan: Plan, edit: impl FnOnce(&mut Program)) -> Result<Self> {
        let mut ranks = Ranks::new(case, &plan, edit)?;
        let counts = ranks.request(case, request::CountCells)?;
        let fluid_cells = voxels::count_fluid(case, &counts)?;
        let passages = ranks.request(case, request::FindPassages)?;
        let passages = Passages::join(case, &passages)?;
        Ok(Self {
            case: case.clone(),
            plan,
            fluid_cells,
            passages,
            ranks,
            steps: 0,
            scalar_limits: None,
            loads_before_stepping: None,
            origin: None,
        })
    }

    /// Returns to step 0, and sets the initial condition again.
    pub fn reset(&mut self) -> Result<()> {
        let invalid_cells = self.ranks.request(&self.case, request::Initialize)?;
        // Reading the case checked its formulas only at sample points. Now they have been evaluated
        // in every cell.
        if let Some([z, y, x]) = invalid_cells.into_iter().flatten().min() {
            self.case.level.check_initial_state([x, y, z])?;
        }
        self.steps = 0;
        self.origin = None;
        self.set_scalar_limits()?;
        let level = &self.case.level;
        self.loads_before_stepping = Some(vec![BodyLoad::default(); level.bodies.len()]);
        if level.average.is_some_and(|average| average.start == 0) {
            self.sample()?;
        }
        Ok(())
    }

    fn sample(&mut self) -> Result<()> {
        self.ranks.request(&self.case, request::Sample).map(drop)
    }

    /// Returns to step 0, and sets the populations from their `deviations` f - w, cell by cell.
    pub(crate) fn restore(&mut self, deviations: &[f64]) -> Result<()> {
        self.steps = 0;
        self.ranks
            .write(&self.case, Quantity::CELL_STATE, 0, self.grid(), deviations)
    }

    /// The deviations f - w of the populations from their weights, cell by cell.
    pub(crate) fn populations(&mut self) -> Result<Vec<f64>> {
        self.populations_in(self.grid())
    }

    pub(crate) fn populations_in(&mut self, region: Region) -> Result<Vec<f64>> {
        self.ranks.read(&self.case, Quantity::CELL_STATE, region)?()
    }

    /// Takes `steps` time steps, and samples the time averages of the case on the way.
    ///
    /// A GPU may still be working when this returns. Reading the state waits for it, and so does
    /// [`finish`](Self::finish). Divergence is not detected here: see [`Statistics::diverged_at`].
    pub fn advance(&mut self, steps: u64) -> Result<()> {
        let steps = steps.min(u64::MAX - self.steps);
        if steps > 0 {
            self.ranks.request(&self.case, request::Advance { steps })?;
            self.steps += steps;
            self.loads_before_stepping = None;
        }
        Ok(())
    }

    /// The smallest number of steps that [`advance`](Self::advance) takes at full speed.
    ///
    /// The `cpu` back end uses temporal blocking, with up to 16 steps in one pass over memory.
    pub fn steps_per_round(&self) -> u64 {
        self.ranks.own.solver.time_block()
    }

    /// Waits until the device has finished all requested steps.
    pub fn finish(&mut self) -> Result<()> {
        self.ranks.request(&self.case, request::Finish).map(drop)
    }

    /// The number of time steps since the initial condition.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The simulated time, in the units of the case.
    pub fn time(&self) -> f64 {
        self.steps as f64 * self.case.level.units.dt
    }

    /// The case that is being simulated.
    pub fn case(&self) -> &Case {
        &self.case
    }

    /// All warnings about this simulation.
    ///
    /// These are the [warnings of the case](Case::warnings), the warning of the [von Neumann
    /// analysis](Case::instability), and the warnings that need the solid cells, such as that no
    /// path crosses a porous sample.
    pub fn warnings(&self) -> Vec<String> {
        [self.case.all_warnings(), self.passages.warnings(&self.case)].concat()
    }

    /// The number of cells that are not solid.
    pub fn fluid_cells(&self) -> usize {
        self.fluid_cells
    }

    /// The back end, the device and the decomposition that the simulation runs with.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    pub(crate) fn grid(&self) -> Region {
        self.ranks.own.decomposition.grid
    }

    /// The area of the projection of `body` along `axis`. Only the part within the grid counts.
    pub(crate) fn frontal_area(&self, body: usize, axis: usize) -> f64 {
        self.ranks.own.solids.frontal_area(body, axis)
    }

    /// The solid cells in a region that includes all cells within `margin` of `region`.
    pub(crate) fn solids(&mut self, region: Region, margin: usize) -> Result<Arc<Solids>> {
        self.ranks.solids(
            &self.case,
            PeriodicRegion::around(
                region,
                margin,
                self.grid(),
                self.case.level.faces.periodic(),
            ),
        )
    }

    /// Whether the grid is split into several subdomains.
    pub(crate) fn is_decomposed(&self) -> bool {
        self.ranks.size() > 1
    }

    /// The largest number of cells to read at a time. In a decomposed grid, this is less than one
    /// subdomain.
    fn capacity(&self) -> usize {
        if self.is_decomposed() {
            (self.ranks.own.decomposition.own().volume() / 2).clamp(1, MAX_PIECE_CELLS)
        } else {
            usize::MAX
        }
    }

    /// Splits `region` into boxes that are small enough to read, in the order of its cells.
    pub(crate) fn pieces(&self, region: Region) -> Vec<Region> {
        region.pieces(self.capacity()).collect()
    }

    /// Splits the grid into boxes that are small enough to read, each made of whole layers across
    /// `axis`.
    pub(crate) fn slabs(&self, axis: usize) -> Vec<Region> {
        let grid = self.grid();
        let mut counts = [1; 3];
        counts[axis] = grid.volume().div_ceil(self.capacity()).min(grid.size[axis]);
        (0..counts[axis])
            .map(|index| grid.subdivision(counts, index))
            .collect()
    }
}
