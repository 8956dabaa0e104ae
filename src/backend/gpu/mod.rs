//! Runs passes as WGSL compute shaders on wgpu.
//!
//! All that a step needs is recorded once, as a list of [`Dispatch`]es for each parity. Stepping only
//! replays those lists, in batches sized by `pacing`.

mod adapter;
mod bandwidth;
mod context;
mod exchange;
mod gauges;
mod kernel;
mod pacing;
mod probes;
mod readback;
mod stages;
mod trade;
mod wgsl;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

pub use adapter::{Adapter, AdapterInfo};
pub use bandwidth::copy_bandwidth;
pub use context::Context;
use gauges::Gauges;
pub use kernel::Dispatch;
use kernel::Memory;
use pacing::Pacer;
use probes::Probes;
pub use readback::Readback;
use stages::BoundStage;
use trade::Trade;
pub use wgsl::{Iteration, generate};

use super::{CellInput, Deferred, Executor, Gather, GroupSum, Program, Reduction, Stage, Summary};
use crate::comm::Communicator;
use crate::error::Result;
use crate::geometry::Region;
use crate::kernel::{Parameter, Pass};

/// One batch runs while the next waits. More would only use memory and delay Ctrl-C.
const BATCHES_IN_FLIGHT: usize = 2;

pub struct GpuExecutor {
    pub context: Arc<Context>,
    memory: Memory,
    stages: Vec<BoundStage>,
    comm: Communicator,
    /// Each exchange with other parts, and its stage.
    trades: Vec<(usize, Trade)>,
    sampler: Option<BoundStage>,
    gauges: Vec<Gauges>,
    probes: Probes,
    pacer: Pacer,
    in_flight: VecDeque<Batch>,
    steps: u64,
}

struct Batch {
    submission: wgpu::SubmissionIndex,
    steps: usize,
    submitted: Instant,
}

impl GpuExecutor {
    pub fn new(program: Program, context: Arc<Context>, workgroup: u32) -> Result<Self> {
        let Program {
            domain,
            comm,
            fields,
            stages,
            sampler,
            reductions: gauges,
            solids,
        } = program;

        let memory = Memory::allocate(&context, domain, fields)?;
        let trades = super::traded(&stages, &memory.domain)
            .map(|(stage, field)| (stage, Trade::new(&context, &memory, field)))
            .collect();
        let stages = stages
            .into_iter()
            .map(|stage| BoundStage::new(&context, &memory, stage, workgroup));
        let executor = Self {
            stages: stages.collect::<Result<_>>()?,
            sampler: sampler
                .map(|pass| BoundStage::new(&context, &memory, Stage::Sweep(pass), workgroup))
                .transpose()?,
            gauges: vec![Gauges::new(&context, &memory, gauges)?],
            probes: Probes::new(&context, &memory, &solids)?,
            comm,
            trades,
            pacer: Pacer::default(),
            in_flight: VecDeque::new(),
            steps: 0,
            memory,
            context,
        };
        executor.context.check()?;
        Ok(executor)
    }

    /// Queues the samples of `pass` into `target`. No value comes to the host.
    pub fn gather(&mut self, pass: &Pass, gather: &Gather, target: &wgpu::Buffer) -> Result<()> {
        self.probes.gather(
            &self.context,
            &self.memory,
            pass,
            self.steps,
            gather,
            target,
        )
    }

    fn submit_batch(&mut self, steps: usize) -> Result<()> {
        for stage in self.stages.iter_mut() {
            stage.prepare(&self.context, self.steps, steps);
        }
        let submission = self.context.submit(|pass| {
            for step in 0..steps {
                for stage in self.stages.iter() {
                    stage.record(pass, self.steps, step);
                }
            }
        })?;
        self.in_flight.push_back(Batch {
            submission,
            steps,
            submitted: Instant::now(),
        });
        self.steps += steps as u64;
        Ok(())
    }

    fn step_with_comm(&mut self) -> Result<()> {
        for stage in self.stages.iter_mut() {
            stage.prepare(&self.context, self.steps, 1);
        }
        let mut done = 0;
        for (stage, trade) in &mut self.trades {
            trade.run(
                &self.context,
                &self.comm,
                self.steps,
                &self.stages[done..*stage],
                &self.stages[*stage],
            )?;
            done = *stage + 1;
        }
        self.context.submit(|pass| {
            for stage in self.stages[done..].iter() {
                stage.record(pass, self.steps, 0);
            }
        })?;
        self.steps += 1;
        Ok(())
    }

    fn wait_until_in_flight(&mut self, count: usize) -> Result<()> {
        while let Some(batch) = (self.in_flight.len() > count)
            .then(|| self.in_flight.pop_front())
            .flatten()
        {
            self.context.wait(&batch.submission)?;
            self.pacer
                .record(batch.steps, batch.submitted, Instant::now());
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
        self.probes
            .write(&self.context, &self.memory, pass, steps, region, input)
    }

    fn advance(&mut self, steps: u64) -> Result<()> {
        if !self.trades.is_empty() {
            return (0..steps).try_for_each(|_| self.step_with_comm());
        }
        let end = self.steps + steps;
        while self.steps < end {
            self.wait_until_in_flight(BATCHES_IN_FLIGHT - 1)?;
            self.submit_batch((end - self.steps).min(self.pacer.batch() as u64) as usize)?;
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
        self.probes
            .read(&self.context, &self.memory, pass, self.steps, region)
    }

    fn reduce(&mut self, pass: &Pass) -> Result<Vec<Summary>> {
        let summaries = self
            .probes
            .reduce(&self.context, &self.memory, pass, self.steps)?;
        // The batches are timed as they end, before the wait for the summaries can count against them.
        self.wait_until_in_flight(0)?;
        summaries()
    }

    fn retune(&mut self, changed: &[Parameter]) {
        let of_stages = self
            .stages
            .iter_mut()
            .chain(&mut self.sampler)
            .filter_map(|stage| stage.kernel.as_mut());
        for kernel in of_stages.chain(self.probes.kernels.values_mut()) {
            kernel.retune(&self.context, changed);
        }
    }

    fn as_gpu(&mut self) -> Option<&mut GpuExecutor> {
        Some(self)
    }

    fn add_reductions(&mut self, gauges: Vec<Reduction>) -> Result<usize> {
        self.gauges
            .push(Gauges::new(&self.context, &self.memory, gauges)?);
        Ok(self.gauges.len() - 1)
    }

    fn read_reductions(&mut self, set: usize) -> Result<Deferred<Vec<GroupSum>>> {
        self.gauges[set].read(&self.context, self.steps)
    }
}
