//! The public face: build a simulation, step it, and read it.

mod balance;
mod checkpoint;
mod columns;
mod compiled;
mod device_selection;
mod differences;
mod fields;
mod footprint;
pub(crate) mod fourier;
mod heat_flow;
mod kernels;
mod loads;
mod options;
pub(crate) mod parallel;
mod passages;
mod plan;
mod quantity;
mod reading;
mod samples;
mod solver;
mod start;
mod statistics;
mod steering;
mod stream_function;
#[cfg(test)]
mod tests;
mod voxels;

use std::sync::Arc;

use glam::DVec3;

use crate::backend::Program;
use crate::case::Case;
use crate::error::Result;
use crate::geometry::{PeriodicRegion, Region, Solids};
use parallel::{Ranks, request};
use quantity::Quantity;

pub(crate) use balance::{Amounts, Opening, Totals};
pub use checkpoint::Changes;
#[cfg(feature = "viewer")]
pub(crate) use checkpoint::Identity;
pub(crate) use checkpoint::Notes;
pub use device_selection::adapters;
pub(crate) use device_selection::find_adapter;
pub use fields::{FieldData, PendingField};
pub(crate) use heat_flow::{HeatFlow, Surface};
pub use kernels::{GeneratedKernel, kernels};
pub use loads::BodyForce;
pub use options::{Backend, Options};
pub(crate) use passages::{LocalPassages, Passages};
pub use plan::Plan;
pub(crate) use samples::Shown;
pub(crate) use start::random_number;
pub use statistics::Statistics;
pub(crate) use voxels::voxelize;

/// The most cells of a shared grid that pass through the leader at a time.
const LARGEST_PIECE: usize = 1 << 21;

/// A case loaded onto a back end.
pub struct Simulation {
    case: Case,
    plan: Plan,
    fluid_cells: usize,
    pub(crate) passages: Passages,
    ranks: Ranks,
    steps: u64,
    /// The values beyond which a scalar has diverged, less `fluid.temperature`.
    scalar_limits: Option<[f64; 2]>,
    /// What a device cannot tell until it has taken a step: the loads at the start, or at a checkpoint.
    loads_before_stepping: Option<Vec<[DVec3; 2]>>,
    /// The checkpoint that the state came from, and what a run kept in it.
    pub(crate) origin: Option<checkpoint::Origin>,
}

impl Simulation {
    /// Allocates the grid, compiles the kernels and sets the initial state.
    pub fn new(case: &Case, options: &Options) -> Result<Self> {
        Self::with_edited_program(case, options, |_| ())
    }

    /// Tests use `edit` to plant a fault.
    pub(crate) fn with_edited_program(
        case: &Case,
        options: &Options,
        edit: impl FnOnce(&mut Program),
    ) -> Result<Self> {
        let plan = Plan::new(case, options)?;
        let mut simulation = Self::without_state(case, plan, edit)?;
        simulation.reset()?;
        Ok(simulation)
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

    /// Goes back to step 0.
    pub fn reset(&mut self) -> Result<()> {
        let bad_cell = self
            .ranks
            .request(&self.case, request::Start)?
            .into_iter()
            .flatten()
            .min();
        // Reading the case sampled its formulas; here they have met every cell.
        bad_cell
            .map(|[z, y, x]| self.case.level.check_initial_state([x, y, z]))
            .transpose()?;
        (self.steps, self.origin) = (0, None);
        self.set_scalar_limits()?;
        self.loads_before_stepping = Some(vec![[DVec3::ZERO; 2]; self.case.level.bodies.len()]);
        if self
            .case
            .level
            .average
            .is_some_and(|average| average.start == 0)
        {
            self.sample()
        } else {
            Ok(())
        }
    }

    fn sample(&mut self) -> Result<()> {
        self.ranks.request(&self.case, request::Sample).map(drop)
    }

    /// Goes to step 0 with these f - w, cell by cell.
    pub(crate) fn restore(&mut self, deviations: &[f64]) -> Result<()> {
        self.steps = 0;
        self.ranks
            .write(&self.case, Quantity::CELL_STATE, 0, self.grid(), deviations)
    }

    /// f - w, cell by cell.
    pub(crate) fn populations(&mut self) -> Result<Vec<f64>> {
        self.populations_in(self.grid())
    }

    pub(crate) fn populations_in(&mut self, region: Region) -> Result<Vec<f64>> {
        self.ranks.read(&self.case, Quantity::CELL_STATE, region)?()
    }

    /// Takes `steps` steps. A GPU may still be working when this returns; reading waits for it.
    pub fn advance(&mut self, steps: u64) -> Result<()> {
        let end = self.steps.saturating_add(steps);
        while self.steps < end {
            let next_sample = self
                .case
                .level
                .average
                .map(|average| average.start + average.samples(self.steps) * average.every);
            let target = next_sample.map_or(end, |sample| sample.min(end));
            let steps = target - self.steps;
            self.ranks.request(&self.case, request::Advance { steps })?;
            (self.steps, self.loads_before_stepping) = (target, None);
            if next_sample == Some(target) {
                self.sample()?;
            }
        }
        Ok(())
    }

    /// The fewest steps that [`advance`](Self::advance) takes at full speed. `cpu` does up to 16 in one trip
    /// through memory.
    pub fn steps_per_round(&self) -> u64 {
        self.ranks.own.solver.time_block()
    }

    /// Waits until every step asked for has been taken.
    pub fn finish(&mut self) -> Result<()> {
        self.ranks.request(&self.case, request::Finish).map(drop)
    }

    /// The number of steps taken.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The time reached, in the case's units.
    pub fn time(&self) -> f64 {
        self.steps as f64 * self.case.level.units.dt
    }

    /// The case that it runs.
    pub fn case(&self) -> &Case {
        &self.case
    }

    /// The [warnings](Case::warnings) of its case, that of the [linear analysis](Case::instability), and those that need
    /// the solid cells, such as that no path crosses a porous sample.
    pub fn warnings(&self) -> Vec<String> {
        [self.case.all_warnings(), self.passages.warnings(&self.case)].concat()
    }

    /// The number of cells that are not solid.
    pub fn fluid_cells(&self) -> usize {
        self.fluid_cells
    }

    /// Where and how it runs.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    pub(crate) fn grid(&self) -> Region {
        self.ranks.own.share.grid
    }

    /// The area of the shadow that the part of `body` within the grid casts along `axis`.
    pub(crate) fn frontal_area(&self, body: usize, axis: usize) -> f64 {
        self.ranks.own.solids.frontal_area(body, axis)
    }

    /// Solids that know at least the cells within `margin` of `region`.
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

    pub(crate) fn is_shared(&self) -> bool {
        self.ranks.size() > 1
    }

    /// The most cells to read at a time. Of a shared grid, that is less than one part has.
    fn capacity(&self) -> usize {
        if self.is_shared() {
            (self.ranks.own.share.own().volume() / 2).clamp(1, LARGEST_PIECE)
        } else {
            usize::MAX
        }
    }

    /// `region` in boxes to read one after the other, in the order of its cells.
    pub(crate) fn pieces(&self, region: Region) -> Vec<Region> {
        region.pieces(self.capacity()).collect()
    }

    /// The same for the grid, in whole layers across `axis`.
    pub(crate) fn slabs(&self, axis: usize) -> Vec<Region> {
        let grid = self.grid();
        let mut counts = [1; 3];
        counts[axis] = grid.volume().div_ceil(self.capacity()).min(grid.size[axis]);
        (0..counts[axis])
            .map(|index| grid.share(counts, index))
            .collect()
    }
}
