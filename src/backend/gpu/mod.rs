//! The GPU back end, which runs passes as WGSL compute shaders on wgpu.
//!
//! Everything that a step needs is recorded once, as one list of [`Dispatch`]es for each parity of
//! the step. Time stepping only replays these lists, in batches whose size `pacing` chooses.

mod adapter;
mod bandwidth;
mod context;
mod curl;
mod fusion;
mod halo_copy;
mod halo_exchange;
mod kernel;
mod pacing;
mod readback;
mod reductions;
mod stages;
mod summation;
mod tiles;
mod traffic;
mod wgsl;

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

pub use adapter::{Adapter, AdapterInfo};
pub use bandwidth::copy_bandwidth;
pub use context::Context;
use curl::CurlKernels;
pub use fusion::{GpuStage, fuse};
use halo_exchange::HaloExchange;
pub use kernel::Dispatch;
use kernel::Memory;
use pacing::Pacer;
pub use readback::Readback;
use reductions::ReductionSet;
use stages::BoundStage;
use tiles::TileKernels;
pub use traffic::{Traffic, traffic};
pub use wgsl::{Iteration, generate};

use super::{
    CellInput, CellWidths, Deferred, ExactSum, Executor, Gather, GhostBox, GroupSum, Program,
    Reduction, Stage, Summary, Sweep,
};
use crate::comm::Communicator;
use crate::error::Result;
use crate::geometry::{Region, Solids};
use crate::kernel::{Parameter, Pass};
use crate::physics::AveragingSchedule;

/// One batch runs while the next one waits in the queue. More batches would only use memory and
/// delay Ctrl-C.
const BATCHES_IN_FLIGHT: usize = 2;

pub struct GpuExecutor {
    pub context: Arc<Context>,
    memory: Memory,
    stages: Vec<BoundStage>,
    comm: Communicator,
    /// Each halo exchange with other ranks, after the index of its stage.
    exchanges: Vec<(usize, HaloExchange)>,
    sampler: Option<BoundStage>,
    reductions: Vec<ReductionSet>,
    tiles: TileKernels,
    /// The kernels of the curl, which are compiled when they are first needed.
    curl: Option<CurlKernels>,
    solids: Arc<Solids>,
    pacer: Pacer,
    in_flight: VecDeque<Batch>,
    steps: u64,
}

struct Batch {
    submission: wgpu::SubmissionIndex,
    steps: usize,
    submitted: Instant,
    /// The time at which any wait for the device first found the batch finished. The host may
    /// write files between that wait and the next batch, and that time is not the batch's.
    ended: Arc<OnceLock<Instant>>,
}

impl GpuExecutor {
    pub fn new(program: Program, context: Arc<Context>, workgroup: u32) -> Result<Self> {
        let Program {
            domain,
            comm,
            fields,
            stages,
            sampler,
            reductions,
            solids,
        } = program;

        let memory = Memory::allocate(&context, domain, fields)?;
        let exchanges = super::rank_exchanges(&stages, &memory.domain)
            .map(|(stage, field)| (stage, HaloExchange::new(&context, &memory, field)))
            .collect();
        let bind_sampler = |pass| {
            let sweep = Sweep::over_every_cell(pass, &memory.domain);
            BoundStage::new(&context, &memory, Stage::Sweep(Box::new(sweep)), workgroup)
        };
        let executor = Self {
            stages: BoundStage::of_step(&context, &memory, stages, workgroup)?,
            sampler: sampler.map(bind_sampler).transpose()?,
            reductions: vec![ReductionSet::new(&context, &memory, reductions)?],
            tiles: TileKernels::new(&context, &memory, &solids)?,
            curl: None,
            solids,
            comm,
            exchanges,
            pacer: Pacer::default(),
            in_flight: VecDeque::new(),
            steps: 0,
            memory,
            context,
        };
        executor.context.check()?;
        Ok(executor)
    }

    /// Queues work that samples the outputs of `pass` into `target`. No value is copied to the
    /// host.
    pub fn gather(&mut self, pass: &Pass, gather: &Gather, target: &wgpu::Buffer) -> Result<()> {
        self.tiles.gather(
            &self.context,
            &self.memory,
            pass,
            self.steps,
            gather,
            target,
        )
    }

    fn submit_batch(&mut self, steps: usize, samples: Option<AveragingSchedule>) -> Result<()> {
        let first = self.steps;
        for stage in &mut self.stages {
            stage.prepare(&self.context, first, steps);
        }
        if let Some(sampler) = &mut self.sampler {
            sampler.prepare(&self.context, first + 1, steps);
        }
        let submission = self.context.submit(|pass| {
            for step in 0..steps {
                for stage in &self.stages {
                    stage.record(pass, first, step);
                }
                if let Some(sampler) = &self.sampler
                    && samples.is_some_and(|samples| samples.includes(first + 1 + step as u64))
                {
                    sampler.record(pass, first + 1, step);
                }
            }
        })?;
        let ended = Arc::new(OnceLock::new());
        let on_done = Arc::clone(&ended);
        self.context.queue.on_submitted_work_done(move || {
            on_done.get_or_init(Instant::now);
        });
        self.in_flight.push_back(Batch {
            submission,
            steps,
            submitted: Instant::now(),
            ended,
        });
        self.steps += steps as u64;
        Ok(())
    }

    fn step_with_other_ranks(&mut self) -> Result<()> {
        for stage in &mut self.stages {
            stage.prepare(&self.context, self.steps, 1);
        }
        let mut done = 0;
        for (stage, exchange) in &mut self.exchanges {
            exchange.run(
                &self.context,
                &self.comm,
                self.steps,
                &self.stages[done..*stage],
                &self.stages[*stage],
            )?;
            done = *stage + 1;
        }
        self.context.submit(|pass| {
            for stage in &self.stages[done..] {
                stage.record(pass, self.steps, 0);
            }
        })?;
        self.steps += 1;
        Ok(())
    }

    /// Waits until at most `count` batches are unfinished.
    fn wait_until_in_flight(&mut self, count: usize) -> Result<()> {
        while self.in_flight.len() > count
            && let Some(batch) = self.in_flight.pop_front()
        {
            self.context.wait(&batch.submission)?;
            // One wait may have found several batches finished, so they are timed together.
            let mut steps = batch.steps;
            let mut ended = batch.ended.get().copied().unwrap_or_else(Instant::now);
            while let Some(next) = self.in_flight.front()
                && let Some(&next_ended) = next.ended.get()
            {
                steps += next.steps;
                ended = next_ended;
                self.in_flight.pop_front();
            }
            self.pacer.record(steps, batch.submitted, ended);
        }
        Ok(())
    }
}

impl Executor for GpuExecutor {
    fn write(
        &mut self,
        pass: &Pass,
        steps: u64,
        region: Region,
        input: CellInput<'_>,
    ) -> Result<()> {
        self.steps = steps;
        self.tiles
            .write(&self.context, &self.memory, pass, steps, region, input)
    }

    fn advance(&mut self, steps: u64, samples: Option<AveragingSchedule>) -> Result<()> {
        let end = self.steps + steps;
        while self.steps < end {
            if self.exchanges.is_empty() {
                self.wait_until_in_flight(BATCHES_IN_FLIGHT - 1)?;
                let batch = (end - self.steps).min(self.pacer.batch() as u64);
                self.submit_batch(batch as usize, samples)?;
            } else {
                self.step_with_other_ranks()?;
                if samples.is_some_and(|samples| samples.includes(self.steps)) {
                    self.sample()?;
                }
            }
        }
        Ok(())
    }

    fn sample(&mut self) -> Result<()> {
        let Some(sampler) = &mut self.sampler else {
            return Ok(());
        };
        sampler.prepare(&self.context, self.steps, 1);
        self.context
            .submit(|pass| sampler.record(pass, self.steps, 0))
            .map(drop)
    }

    fn finish(&mut self) -> Result<()> {
        self.wait_until_in_flight(0)?;
        Readback::new(&self.context).submit()?.wait().map(drop)
    }

    fn read(&mut self, pass: &Pass, region: Region) -> Result<Deferred<Vec<f64>>> {
        self.tiles
            .read(&self.context, &self.memory, pass, self.steps, region)
    }

    fn reduce(
        &mut self,
        pass: &Pass,
        widths: Option<&CellWidths>,
    ) -> Result<Deferred<Vec<Summary>>> {
        self.tiles
            .reduce(&self.context, &self.memory, pass, self.steps, widths)
    }

    fn sum_squared_curl(&mut self, pass: &Pass, ghosts: &[GhostBox]) -> Result<Deferred<ExactSum>> {
        let Self {
            context, memory, ..
        } = self;
        self.curl
            .get_or_insert_with(|| CurlKernels::new(context, memory, &self.solids, ghosts))
            .sum_squares(context, memory, &mut self.tiles, pass, self.steps, ghosts)
    }

    fn retune(&mut self, changed: &[Parameter]) {
        let of_stages = self
            .stages
            .iter_mut()
            .chain(&mut self.sampler)
            .filter_map(|stage| stage.kernel.as_mut());
        for kernel in of_stages.chain(self.tiles.kernels.values_mut()) {
            kernel.retune(&self.context, changed);
        }
    }

    fn as_gpu(&mut self) -> Option<&mut GpuExecutor> {
        Some(self)
    }

    fn add_reductions(&mut self, reductions: Vec<Reduction>) -> Result<usize> {
        self.reductions
            .push(ReductionSet::new(&self.context, &self.memory, reductions)?);
        Ok(self.reductions.len() - 1)
    }

    fn read_reductions(&mut self, set: usize) -> Result<Deferred<Vec<GroupSum>>> {
        self.reductions[set].read(&self.context, self.steps)
    }
}
