//! Runs the program's sampler within a time block.
//!
//! A sample between two time blocks would cut a block short, and would need its own pass over
//! memory. When the first sweep of a step is about to update some rows, those rows hold the
//! complete state of the previous step. The sampler therefore runs on them just before that sweep,
//! and both find the populations in the cache.
#![expect(unsafe_code, reason = "runs a kernel through raw pointers")]

use super::kernel::{Addressing, ConstantTable, InstructionSet, Kernel, KernelCall, Scratch};
use super::memory::{Memory, Pointer};
use super::schedule::Task;
use crate::backend::{Program, Stage};
use crate::error::Result;
use crate::kernel::{Parameter, Pass, Port};
use crate::physics::AveragingSchedule;

/// One call of the sampler, on the state that a step of the time block starts from.
#[derive(Clone, Copy)]
pub struct SampleJob {
    pub step: u8,
    /// The first cell index, and the end of the cell indices.
    cells: [u32; 2],
}

impl SampleJob {
    /// The jobs that must run just before `task`.
    pub fn before(task: &Task, memory: &Memory) -> impl Iterator<Item = Self> {
        let region = task.region;
        let planes = (region.start[2]..region.end(2)).filter(|_| task.stage == 0);
        planes.map(move |z| {
            let span = memory.domain.blocks[task.block].span(&region.slab(2, z, 1));
            Self {
                step: task.step as u8,
                cells: [span.start as u32, span.end as u32],
            }
        })
    }
}

/// The sampler for one parity of the step, with the pointers that are compiled into it.
struct BoundSampler {
    kernel: Kernel,
    ports: Vec<Pointer>,
}

/// The sampler of a domain that has one block.
pub struct Sampler {
    by_parity: [BoundSampler; 2],
    /// For each step of the time block, the table of the state that the step starts from.
    tables: Vec<ConstantTable>,
    /// For each step of the time block, whether that state is sampled.
    is_due: Vec<bool>,
}

impl Sampler {
    /// Whether the sampler of `program` can run just before the first stage of a step. It can if
    /// that stage is a sweep which reads all the cell state that the sampler reads.
    pub fn suits(program: &Program) -> bool {
        let (Some(sampler), Some(Stage::Sweep(sweep))) = (&program.sampler, program.stages.first())
        else {
            return false;
        };
        let is_cell_state = |port: &&Port| matches!(**port, Port::Field { field, .. } if field == program.fields[0].id);
        let mut cell_state = sampler.ports.iter().filter(is_cell_state);
        program.domain.blocks.len() == 1 && cell_state.all(|port| sweep.pass.ports.contains(port))
    }

    /// `block_steps` is the greatest number of steps in a time block.
    pub fn new(
        pass: &Pass,
        memory: &Memory,
        set: InstructionSet,
        block_steps: usize,
    ) -> Result<Self> {
        let bind = |steps: u64| -> Result<BoundSampler> {
            let ports = memory.bind(&pass.ports, 0, steps, |_| {
                unreachable!("a sampler has no columns")
            });
            let kernel = Kernel::new(pass.clone(), &memory.fields, set, Addressing::Fixed(&ports))?;
            Ok(BoundSampler { kernel, ports })
        };
        let by_parity = [bind(0)?, bind(1)?];
        Ok(Self {
            tables: vec![by_parity[0].kernel.table(0); block_steps],
            is_due: vec![false; block_steps],
            by_parity,
        })
    }

    pub fn retune(&mut self, changed: &[Parameter]) {
        for bound in &mut self.by_parity {
            bound.kernel.pass.retune(changed);
        }
    }

    /// Prepares the time block that starts at step `first`. The states up to step `sampled_until`
    /// have had their samples.
    pub fn prepare(&mut self, first: u64, samples: Option<AveragingSchedule>, sampled_until: u64) {
        for ((step, table), is_due) in (first..).zip(&mut self.tables).zip(&mut self.is_due) {
            *is_due = step > sampled_until && samples.is_some_and(|samples| samples.includes(step));
            if *is_due {
                self.by_parity[0].kernel.fill(table, step);
            }
        }
    }

    /// Runs one job of the time block that starts at step `first`, if its state is sampled.
    ///
    /// # Safety
    ///
    /// The memory must be alive, and it must be safe to run the first sweep of the job's step on
    /// the job's cells.
    pub unsafe fn run(&self, job: &SampleJob, first: u64, scratch: &mut Scratch) {
        let step = usize::from(job.step);
        if !self.is_due[step] {
            return;
        }
        let BoundSampler { kernel, ports } = &self.by_parity[(first as usize + step) % 2];
        let call = KernelCall {
            ports,
            table: &self.tables[step],
            items: job.cells[0] as usize..job.cells[1] as usize,
            indices: None,
        };
        // SAFETY: the sampler reads only cell state that the sweep reads. It writes only values of
        // its own cells, which no stage uses. An earlier sample of these cells has finished,
        // because the sweep of that step has.
        unsafe { kernel.run(&call, scratch) }
    }
}
