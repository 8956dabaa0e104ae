//! The CPU back end.
//!
//! `native` is a JIT compiler that turns a tape into SIMD machine code. `portable` interprets the
//! tape where that code cannot run. `schedule` decides which thread updates which rows and when,
//! and `stages` does the updates.

mod curl;
mod dependencies;
mod halo_copy;
mod halo_exchange;
mod kernel;
mod lockstep;
mod memory;
mod native;
mod portable;
mod read_back;
mod reductions;
mod sampler;
mod schedule;
mod stages;

use std::collections::HashMap;
use std::sync::Arc;

use rayon::ThreadPool;
use rayon::prelude::*;

pub use dependencies::pair_offset;
use halo_exchange::HaloExchange;
pub use kernel::InstructionSet;
use kernel::{Addressing, Kernel, Scratch};
use memory::Memory;
pub use memory::copy_bandwidth;
use read_back::ReadBackKernel;
use reductions::ReductionSet;
use sampler::{SampleJob, Sampler};
use schedule::{PerThread, Phase, Planner};
use stages::{BoundStage, Job};

use super::{
    CellInput, CellWidths, Deferred, ExactSum, Executor, GhostBox, GroupSum, Program, Reduction,
    Summary,
};
use crate::comm::Communicator;
use crate::error::{Error, Result};
use crate::geometry::{Region, Solids};
use crate::kernel::{Parameter, Pass};
use crate::physics::AveragingSchedule;

/// One entry of a thread's schedule.
enum Work {
    Stage(Job),
    Sample(SampleJob),
}

impl Work {
    /// The step, counted from the start of the time block.
    fn step(&self) -> usize {
        usize::from(match self {
            Self::Stage(job) => job.step,
            Self::Sample(job) => job.step,
        })
    }
}

pub struct CpuExecutor {
    memory: Memory,
    solids: Arc<Solids>,
    instruction_set: InstructionSet,
    stages: Vec<BoundStage>,
    sampler: Option<Arc<Pass>>,
    /// The sampler as a part of the time blocks, if it can be one.
    block_sampler: Option<Sampler>,
    reductions: Vec<ReductionSet>,
    /// The kernels that run between steps, by the name of their pass.
    read_back_kernels: HashMap<String, Kernel>,
    /// The schedule of one time block.
    phases: Vec<Phase<Work>>,
    comm: Communicator,
    /// The halo exchanges with other ranks, by the index of their stage.
    exchanges: HashMap<usize, HaloExchange>,
    /// The greatest number of steps in a time block. A shorter time block skips the jobs of the
    /// later steps.
    max_block_steps: usize,
    pool: Arc<ThreadPool>,
    /// The scratch memory of each thread of the schedule.
    scratch: Vec<Scratch>,
    steps: u64,
}

pub fn thread_pool(threads: usize) -> Result<ThreadPool> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(|cause| {
            Error::device(
                format!("cannot start {threads} threads: {cause}"),
                "ask for fewer with --threads",
            )
        })
}

impl CpuExecutor {
    pub fn new(program: Program, threads: usize, instruction_set: InstructionSet) -> Result<Self> {
        let planner = Planner::new(&program, threads);
        let samples_in_blocks = planner.max_block_steps > 1 && Sampler::suits(&program);
        let Program {
            domain,
            comm,
            fields,
            stages,
            sampler,
            reductions,
            solids,
        } = program;
        let memory = Memory::allocate(domain, fields)?;
        let exchanges = super::rank_exchanges(&stages, &memory.domain)
            .map(|(stage, field)| (stage, HaloExchange::new(&memory, field)))
            .collect();
        let stages = stages
            .into_iter()
            .map(|stage| BoundStage::new(stage, &memory, instruction_set, planner.max_block_steps));
        let stages = stages.collect::<Result<Vec<_>>>()?;

        let block_sampler = sampler
            .as_ref()
            .filter(|_| samples_in_blocks)
            .map(|pass| Sampler::new(pass, &memory, instruction_set, planner.max_block_steps))
            .transpose()?;

        let expand = |tasks: Vec<schedule::Task>| {
            let mut work = Vec::new();
            let mut jobs = Vec::new();
            for task in &tasks {
                if samples_in_blocks {
                    work.extend(SampleJob::before(task, &memory).map(Work::Sample));
                }
                stages[task.stage].expand(&memory, task, &mut jobs);
                work.extend(jobs.drain(..).map(Work::Stage));
            }
            work.shrink_to_fit();
            work
        };
        Ok(Self {
            phases: planner
                .phases()
                .into_iter()
                .map(|phase| phase.map(expand))
                .collect(),
            comm,
            exchanges,
            max_block_steps: planner.max_block_steps,
            reductions: vec![ReductionSet::new(reductions, &memory, instruction_set)?],
            stages,
            sampler: sampler.map(Arc::new),
            block_sampler,
            memory,
            solids,
            instruction_set,
            read_back_kernels: HashMap::new(),
            pool: Arc::new(thread_pool(threads)?),
            scratch: (0..planner.threads).map(|_| Scratch::default()).collect(),
            steps: 0,
        })
    }

    /// Takes the steps up to `end`. The block sampler takes the `samples` between the first state
    /// and the last state.
    fn run_steps(&mut self, end: u64, samples: Option<AveragingSchedule>) -> Result<()> {
        let start = self.steps;
        while self.steps < end {
            // The time blocks get equal lengths, because a short last one would waste a pass over
            // memory.
            let left = end - self.steps;
            let block_steps = left.div_ceil(left.div_ceil(self.max_block_steps as u64)) as usize;
            for stage in &mut self.stages {
                stage.prepare(self.steps, block_steps);
            }
            if let Some(sampler) = &mut self.block_sampler {
                sampler.prepare(self.steps, samples, start);
            }
            let stages = &self.stages;
            let sampler = self.block_sampler.as_ref();
            let first = self.steps;
            let run_jobs = |(work, scratch): (&Vec<Work>, &mut Scratch)| {
                for work in work.iter().filter(|work| work.step() < block_steps) {
                    #[expect(unsafe_code, reason = "threads share the populations")]
                    // SAFETY: within a phase, no thread writes an address whose value another
                    // thread uses. The planner ensures that. A sample comes just before the first
                    // sweep of its cells.
                    unsafe {
                        match (work, sampler) {
                            (Work::Stage(job), _) => {
                                stages[usize::from(job.stage)].run(job, first, scratch);
                            }
                            (Work::Sample(job), Some(sampler)) => sampler.run(job, first, scratch),
                            (Work::Sample(_), None) => {}
                        }
                    }
                }
            };
            let mut run = |per_thread: &PerThread<Work>| {
                if per_thread.len() > 1 {
                    per_thread
                        .par_iter()
                        .zip(&mut self.scratch)
                        .for_each(run_jobs);
                } else if let Some(jobs) = per_thread.first() {
                    run_jobs((jobs, &mut self.scratch[0]));
                }
            };
            for phase in &self.phases {
                match phase {
                    Phase::Compute(per_thread) => run(per_thread),
                    Phase::Exchange {
                        step,
                        stage,
                        overlapped,
                    } => {
                        if *step >= block_steps {
                            continue;
                        }
                        let Some(exchange) = self.exchanges.get_mut(stage) else {
                            continue;
                        };
                        let parity = (first as usize + step) % 2;
                        let overlapped_work = || {
                            for per_thread in overlapped {
                                run(per_thread);
                            }
                        };
                        #[expect(unsafe_code, reason = "copies halos through raw pointers")]
                        // SAFETY: all threads have finished the earlier phases.
                        unsafe {
                            exchange.run(&self.comm, parity, overlapped_work)?;
                        }
                    }
                }
            }
            self.steps += block_steps as u64;
        }
        Ok(())
    }

    fn read_back_kernel(&mut self, pass: &Pass) -> Result<ReadBackKernel<'_>> {
        if !self.read_back_kernels.contains_key(&pass.name) {
            let kernel = Kernel::new(
                pass.clone(),
                &self.memory.fields,
                self.instruction_set,
                Addressing::Range,
            )?;
            self.read_back_kernels.insert(pass.name.clone(), kernel);
        }
        Ok(ReadBackKernel::new(
            &self.read_back_kernels[&pass.name],
            &mut self.memory,
            &self.pool,
            self.steps,
        ))
    }
}

impl Executor for CpuExecutor {
    fn write(
        &mut self,
        pass: &Pass,
        steps: u64,
        region: Region,
        input: CellInput<'_>,
    ) -> Result<()> {
        self.steps = steps;
        self.read_back_kernel(pass)?.write(region, input);
        Ok(())
    }

    fn advance(&mut self, steps: u64, samples: Option<AveragingSchedule>) -> Result<()> {
        let end = self.steps + steps;
        while self.steps < end {
            let stop = samples
                .filter(|_| self.block_sampler.is_none())
                .map_or(end, |samples| samples.next_after(self.steps).min(end));
            if self.scratch.len() == 1 {
                self.run_steps(stop, samples)?;
            } else {
                Arc::clone(&self.pool).install(|| self.run_steps(stop, samples))?;
            }
            if samples.is_some_and(|samples| samples.includes(stop)) {
                self.sample()?;
            }
        }
        Ok(())
    }

    fn time_block(&self) -> u64 {
        self.max_block_steps as u64
    }

    fn sample(&mut self) -> Result<()> {
        if let Some(sampler) = self.sampler.clone() {
            self.read_back_kernel(&sampler)?.apply();
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        Ok(())
    }

    fn read(&mut self, pass: &Pass, region: Region) -> Result<Deferred<Vec<f64>>> {
        let values = self.read_back_kernel(pass)?.read(region);
        Ok(Box::new(|| Ok(values)))
    }

    fn reduce(
        &mut self,
        pass: &Pass,
        widths: Option<&CellWidths>,
    ) -> Result<Deferred<Vec<Summary>>> {
        let solids = Arc::clone(&self.solids);
        let summaries = self.read_back_kernel(pass)?.reduce(&solids, widths);
        Ok(Box::new(|| Ok(summaries)))
    }

    fn sum_squared_curl(&mut self, pass: &Pass, ghosts: &[GhostBox]) -> Result<Deferred<ExactSum>> {
        let solids = Arc::clone(&self.solids);
        let sum = curl::sum_squares(&self.read_back_kernel(pass)?, &solids, ghosts);
        Ok(Box::new(move || Ok(sum)))
    }

    fn retune(&mut self, changed: &[Parameter]) {
        for stage in &mut self.stages {
            stage.retune(changed);
        }
        if let Some(pass) = &mut self.sampler {
            Arc::make_mut(pass).retune(changed);
        }
        if let Some(sampler) = &mut self.block_sampler {
            sampler.retune(changed);
        }
        for kernel in self.read_back_kernels.values_mut() {
            kernel.pass.retune(changed);
        }
    }

    fn add_reductions(&mut self, reductions: Vec<Reduction>) -> Result<usize> {
        self.reductions.push(ReductionSet::new(
            reductions,
            &self.memory,
            self.instruction_set,
        )?);
        Ok(self.reductions.len() - 1)
    }

    fn read_reductions(&mut self, set: usize) -> Result<Deferred<Vec<GroupSum>>> {
        let sums = self.reductions[set].read(&mut self.memory, self.steps, &mut self.scratch[0]);
        Ok(Box::new(|| Ok(sums)))
    }
}
