//! Runs passes on the processor's cores.
//!
//! `native` turns a tape into vector machine code, and `portable` evaluates it where that cannot
//! run. `schedule` decides which thread does which rows when, and `stages` does them.

mod dependencies;
mod gauges;
mod halo;
mod kernel;
mod lockstep;
mod memory;
#[cfg(target_arch = "x86_64")]
mod native;
mod portable;
mod probes;
mod schedule;
mod stages;
mod trade;

use std::collections::HashMap;
use std::sync::Arc;

pub use dependencies::pair_offset;
use gauges::Gauges;
pub use kernel::InstructionSet;
use kernel::{Addressing, Kernel, Scratch};
use memory::Memory;
pub use memory::copy_bandwidth;
use rayon::ThreadPool;
use rayon::prelude::*;
use schedule::{Lanes, Phase, Planner};
use stages::{BoundStage, Job};
use trade::Trade;

use super::{CellInput, Deferred, Executor, GroupSum, Program, Reduction, Summary};
use crate::comm::Communicator;
use crate::error::{Error, Result};
use crate::geometry::{Region, Solids};
use crate::kernel::{Parameter, Pass};

pub struct CpuExecutor {
    memory: Memory,
    solids: Arc<Solids>,
    instruction_set: InstructionSet,
    stages: Vec<BoundStage>,
    sampler: Option<Arc<Pass>>,
    gauges: Vec<Gauges>,
    probes: HashMap<String, Kernel>,
    phases: Vec<Phase<Job>>,
    comm: Communicator,
    /// By stage, for each exchange with other parts.
    trades: HashMap<usize, Trade>,
    /// The most steps in a round. A shorter round skips the jobs of the later steps.
    depth: usize,
    pool: Arc<ThreadPool>,
    /// One for each lane of a schedule.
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
        let Program {
            domain,
            comm,
            fields,
            stages,
            sampler,
            reductions: gauges,
            solids,
        } = program;
        let memory = Memory::allocate(domain, fields)?;
        let trades = super::traded(&stages, &memory.domain)
            .map(|(stage, field)| (stage, Trade::new(&memory, field)))
            .collect();
        let stages = stages
            .into_iter()
            .map(|stage| BoundStage::new(stage, &memory, instruction_set, planner.depth));
        let stages = stages.collect::<Result<Vec<_>>>()?;

        let expand = |tasks: Vec<schedule::Task>| {
            let mut jobs = Vec::new();
            for task in tasks.iter() {
                stages[task.stage].expand(&memory, task, &mut jobs);
            }
            jobs.shrink_to_fit();
            jobs
        };
        Ok(Self {
            phases: planner
                .phases()
                .into_iter()
                .map(|phase| phase.map(expand))
                .collect(),
            comm,
            trades,
            depth: planner.depth,
            gauges: vec![Gauges::new(gauges, &memory, instruction_set)?],
            stages,
            sampler: sampler.map(Arc::new),
            memory,
            solids,
            instruction_set,
            probes: HashMap::new(),
            pool: Arc::new(thread_pool(threads)?),
            scratch: (0..planner.lanes).map(|_| Scratch::default()).collect(),
            steps: 0,
        })
    }

    fn run_steps(&mut self, steps: u64) -> Result<()> {
        let end = self.steps + steps;
        while self.steps < end {
            // Rounds of equal length, because a short last round would waste a trip through memory.
            let left = end - self.steps;
            let depth = left.div_ceil(left.div_ceil(self.depth as u64)) as usize;
            for stage in self.stages.iter_mut() {
                stage.prepare(self.steps, depth);
            }
            let stages = &self.stages;
            let first = self.steps;
            let run_lane = |(jobs, scratch): (&Vec<Job>, &mut Scratch)| {
                for job in jobs.iter().filter(|job| usize::from(job.step) < depth) {
                    #[expect(unsafe_code, reason = "threads share the populations")]
                    // SAFETY: the planner gives the lanes of one phase no place in common that one
                    // of them writes and whose value is used.
                    unsafe {
                        stages[usize::from(job.stage)].run(job, first, scratch);
                    }
                }
            };
            let mut run = |lanes: &Lanes<Job>| match lanes.len() {
                0 | 1 => lanes.iter().zip(&mut self.scratch).for_each(run_lane),
                _ => lanes.par_iter().zip(&mut self.scratch).for_each(run_lane),
            };
            for phase in &self.phases {
                match phase {
                    Phase::Work(lanes) => run(lanes),
                    Phase::Trade {
                        step,
                        stage,
                        meanwhile,
                    } => {
                        let Some(trade) = self.trades.get_mut(stage).filter(|_| *step < depth)
                        else {
                            continue;
                        };
                        #[expect(
                            unsafe_code,
                            reason = "copies halos out of the populations, and into them"
                        )]
                        // SAFETY: the lanes of the phases before have ended.
                        unsafe {
                            trade.run(&self.comm, (first as usize + step) % 2, || {
                                meanwhile.iter().for_each(&mut run)
                            })?;
                        }
                    }
                }
            }
            self.steps += depth as u64;
        }
        Ok(())
    }

    fn probe(&mut self, pass: &Pass) -> Result<probes::ReadBackKernel<'_>> {
        if !self.probes.contains_key(&pass.name) {
            let kernel = Kernel::new(
                pass.clone(),
                &self.memory.fields,
                self.instruction_set,
                Addressing::Range,
            )?;
            self.probes.insert(pass.name.clone(), kernel);
        }
        Ok(probes::ReadBackKernel::new(
            &self.probes[&pass.name],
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
        self.probe(pass)?.write(region, input);
        Ok(())
    }

    fn advance(&mut self, steps: u64) -> Result<()> {
        match self.scratch.len() {
            1 => self.run_steps(steps),
            _ => Arc::clone(&self.pool).install(|| self.run_steps(steps)),
        }
    }

    fn time_block(&self) -> u64 {
        self.depth as u64
    }

    fn sample(&mut self) -> Result<()> {
        self.sampler.clone().map_or(Ok(()), |sampler| {
            self.probe(&sampler).map(|probe| probe.apply())
        })
    }

    fn finish(&mut self) -> Result<()> {
        Ok(())
    }

    fn read(&mut self, pass: &Pass, region: Region) -> Result<Deferred<Vec<f64>>> {
        let values = self.probe(pass)?.read(region);
        Ok(Box::new(|| Ok(values)))
    }

    fn reduce(&mut self, pass: &Pass) -> Result<Vec<Summary>> {
        let solids = Arc::clone(&self.solids);
        Ok(self.probe(pass)?.reduce(&solids))
    }

    fn retune(&mut self, changed: &[Parameter]) {
        for stage in self.stages.iter_mut() {
            stage.retune(changed);
        }
        for pass in self.sampler.iter_mut() {
            Arc::make_mut(pass).retune(changed);
        }
        for kernel in self.probes.values_mut() {
            kernel.pass.retune(changed);
        }
    }

    fn add_reductions(&mut self, gauges: Vec<Reduction>) -> Result<usize> {
        self.gauges
            .push(Gauges::new(gauges, &self.memory, self.instruction_set)?);
        Ok(self.gauges.len() - 1)
    }

    fn read_reductions(&mut self, set: usize) -> Result<Deferred<Vec<GroupSum>>> {
        let tallies = self.gauges[set].read(&mut self.memory, self.steps, &mut self.scratch[0]);
        Ok(Box::new(|| Ok(tallies)))
    }
}
