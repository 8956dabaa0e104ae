//! The stages of a step, bound to memory, and the jobs that their tasks come down to.
#![expect(unsafe_code, reason = "runs kernels through raw pointers")]

use std::ops::Range;

use super::halo::BoundCopy;
use super::kernel::{Addressing, InstructionSet, Kernel, KernelCall, Scratch, Table};
use super::memory::{Columns, Memory, Pointer};
use super::schedule::Task;
use crate::backend::{ListPass, Stage};
use crate::error::Result;
use crate::kernel::{Parameter, Port};

/// Compiling for each of thousands of blocks would take longer than it saves.
const SPECIALISED_BLOCKS: usize = 8;

/// Lists whose places follow each other for this long, on average, get vector code.
const SHORTEST_RUN: usize = 8;

/// One call of a kernel or a copy, worked out ahead so that a round searches for nothing.
#[derive(Clone, Copy)]
pub struct Job {
    /// Counted from the start of the round.
    pub step: u8,
    pub stage: u8,
    block: u16,
    /// Which of the stage's lists or copies.
    member: u32,
    /// The first item and the end; for a copy, the rows and planes to skip.
    range: [u32; 2],
    /// For a copy, its rows and planes.
    count: [u32; 2],
}

/// A kernel with its pointers and its tables.
pub struct Bound {
    kernel: Kernel,
    /// By block, then by the parity of the step.
    ports: Vec<[Vec<Pointer>; 2]>,
    /// One for each step of a round, or one for all if they are the same.
    tables: Vec<Table>,
    varies: bool,
}

impl Bound {
    fn new(
        kernel: Kernel,
        memory: &Memory,
        depth: usize,
        mut column: impl FnMut(usize, Port) -> Pointer,
    ) -> Self {
        let bind = |block| {
            [0, 1].map(|steps| {
                memory.bind(&kernel.pass.ports, block, steps, |port| column(block, port))
            })
        };
        let ports = (0..memory.domain.blocks.len()).map(bind).collect();
        let varies = kernel.pass.depends_on_step();
        Self {
            ports,
            tables: vec![kernel.table(0); if varies { depth } else { 1 }],
            kernel,
            varies,
        }
    }

    fn prepare(&mut self, first: u64, depth: usize) {
        if self.varies {
            for (step, table) in (first..).zip(&mut self.tables[..depth]) {
                self.kernel.fill(table, step);
            }
        }
    }

    fn retune(&mut self, changed: &[Parameter]) {
        self.kernel.pass.retune(changed);
        self.kernel.fill(&mut self.tables[0], 0);
    }

    fn work<'a>(&'a self, job: &Job, parity: usize, places: Option<&'a [u32]>) -> KernelCall<'a> {
        let table = &self.tables[if self.varies { job.step.into() } else { 0 }];
        KernelCall {
            ports: &self.ports[usize::from(job.block)][parity],
            table,
            items: job.range[0] as usize..job.range[1] as usize,
            places,
        }
    }
}

/// The cells of a list pass in one block. The kernel's pointers lead into the columns.
struct List {
    places: Vec<u32>,
    inputs: Columns,
    outputs: Columns,
}

impl List {
    fn items_within(&self, span: Range<usize>) -> Range<usize> {
        let item_at = |place| {
            self.places
                .partition_point(|&listed| (listed as usize) < place)
        };
        item_at(span.start)..item_at(span.end)
    }
}

pub struct BoundList {
    bound: Bound,
    lists: Vec<List>,
    pair_offset: Option<[usize; 2]>,
}

impl BoundList {
    pub fn new(
        ListPass { pass, lists }: ListPass,
        memory: &Memory,
        set: InstructionSet,
        depth: usize,
    ) -> Result<Self> {
        let pair_offset = super::dependencies::pair_offset(&pass, &memory.fields);
        let is_dense = |places: &[u32]| {
            places.is_sorted()
                && places.chunk_by(|a, b| a + 1 == *b).count() * SHORTEST_RUN <= places.len()
        };
        let in_runs = lists.iter().all(|list| is_dense(&list.indices));
        let kernel = Kernel::new(pass, &memory.fields, set, Addressing::Listed { in_runs })?;
        let real = kernel.formats.real;
        let (input_count, output_count) = kernel.pass.columns();
        let lists = lists.into_iter().map(|list| {
            let count = list.indices.len();
            let mut inputs = Columns::new(real, input_count, count);
            for (index, &value) in list.columns.iter().enumerate() {
                inputs.set(index / count, index % count, value);
            }
            List {
                places: list.indices,
                inputs,
                outputs: Columns::new(real, output_count, count),
            }
        });
        let mut lists: Vec<List> = lists.collect();
        let bound = Bound::new(kernel, memory, depth, |block, port| match port {
            Port::Output(column) => lists[block].outputs.pointer(column),
            Port::Input(column) => lists[block].inputs.pointer(column),
            Port::Field { .. } => unreachable!("a field is no column"),
        });
        Ok(Self {
            bound,
            lists,
            pair_offset,
        })
    }

    /// Runs the pass on all its cells. `_memory` keeps steps out meanwhile.
    pub fn measure(&mut self, _memory: &mut Memory, steps: u64, scratch: &mut Scratch) {
        self.bound.prepare(steps, 1);
        for (list, ports) in self.lists.iter().zip(&self.bound.ports) {
            let ports = &ports[steps as usize % 2];
            let items = 0..list.places.len();
            let work = KernelCall {
                ports,
                table: &self.bound.tables[0],
                items,
                places: Some(&list.places),
            };
            // SAFETY: the places are cells of the block, the columns as long as the list, and no other thread runs.
            unsafe { self.bound.kernel.run(&work, scratch) };
        }
    }

    /// The place of an item, and its first output.
    pub fn measured(&self, block: usize, item: usize) -> (usize, f64) {
        (
            self.lists[block].places[item] as usize,
            self.lists[block].outputs.get(0, item),
        )
    }
}

pub enum BoundStage {
    /// With code of its own for each parity of the first few blocks.
    Sweep(Box<Bound>, Vec<Kernel>),
    /// By receiving block.
    Exchange(Vec<Vec<BoundCopy>>),
    Lists(Vec<BoundList>),
}

impl BoundStage {
    /// `depth` is the most steps that a round will have.
    pub fn new(stage: Stage, memory: &Memory, set: InstructionSet, depth: usize) -> Result<Self> {
        Ok(match stage {
            Stage::Sweep(pass) => {
                let kernel = Kernel::new(pass.clone(), &memory.fields, set, Addressing::Range)?;
                let bound = Bound::new(kernel, memory, depth, |_, _| {
                    unreachable!("a sweep has no columns")
                });
                let fixed = |ports: &Vec<Pointer>| {
                    Kernel::new(pass.clone(), &memory.fields, set, Addressing::Fixed(ports))
                };
                let specialised = bound
                    .ports
                    .iter()
                    .take(SPECIALISED_BLOCKS)
                    .flatten()
                    .map(fixed)
                    .collect::<Result<_>>()?;
                Self::Sweep(Box::new(bound), specialised)
            }
            Stage::Exchange { field } => {
                let mut by_block: Vec<Vec<BoundCopy>> =
                    memory.domain.blocks.iter().map(|_| Vec::new()).collect();
                for copy in memory.domain.halo_copies(&memory.fields[field]) {
                    by_block[copy.to.block].push(BoundCopy::new(&copy, memory, field));
                }
                Self::Exchange(by_block)
            }
            Stage::Lists(passes) => Self::Lists(
                passes
                    .into_iter()
                    .map(|pass| BoundList::new(pass, memory, set, depth))
                    .collect::<Result<_>>()?,
            ),
        })
    }

    /// Appends the jobs that make up `task`.
    pub fn expand(&self, memory: &Memory, task: &Task, jobs: &mut Vec<Job>) {
        let block = &memory.domain.blocks[task.block];
        let part = task.part;
        let mut push = |member: usize, range: [usize; 2], count: [usize; 2]| {
            let step = task.step as u8;
            let stage = task.stage as u8;
            let block = task.block as u16;
            jobs.push(Job {
                step,
                stage,
                block,
                member: member as u32,
                range: range.map(|n| n as u32),
                count: count.map(|n| n as u32),
            });
        };
        let planes = || (part.start[2]..part.end(2)).map(|z| block.span(&part.slab(2, z, 1)));
        match self {
            // Plane by plane, so that halo rows stay untouched: the exchange may not have read them yet.
            Self::Sweep(..) => planes().for_each(|span| push(0, [span.start, span.end], [0; 2])),
            Self::Exchange(copies) => {
                for (member, copy) in copies[task.block].iter().enumerate() {
                    if let Some(rows) = copy.receivers.intersect(&part) {
                        push(
                            member,
                            [1, 2].map(|axis| rows.start[axis] - copy.receivers.start[axis]),
                            [rows.size[1], rows.size[2]],
                        );
                    }
                }
            }
            Self::Lists(lists) => {
                let spans = if part.size[1] == block.region.size[1] {
                    vec![block.span(&part)]
                } else {
                    planes().collect()
                };
                let is_due = |list: &BoundList| {
                    task.pair_offset.is_none() || task.pair_offset == list.pair_offset
                };
                for (member, list) in lists.iter().enumerate().filter(|(_, list)| is_due(list)) {
                    let ranges = spans
                        .iter()
                        .map(|span| list.lists[task.block].items_within(span.clone()));
                    for items in ranges.filter(|items| !items.is_empty()) {
                        push(member, [items.start, items.end], [0; 2]);
                    }
                }
            }
        }
    }

    /// Readies the stage for a round of `depth` steps from step `first`.
    pub fn prepare(&mut self, first: u64, depth: usize) {
        match self {
            Self::Sweep(bound, _) => bound.prepare(first, depth),
            Self::Exchange(_) => {}
            Self::Lists(lists) => lists
                .iter_mut()
                .for_each(|list| list.bound.prepare(first, depth)),
        }
    }

    pub fn retune(&mut self, changed: &[Parameter]) {
        match self {
            Self::Sweep(bound, _) => bound.retune(changed),
            Self::Exchange(_) => {}
            Self::Lists(lists) => lists.iter_mut().for_each(|list| list.bound.retune(changed)),
        }
    }

    /// Does one job of the round that starts at step `first`.
    ///
    /// # Safety
    ///
    /// The job must come from this stage, whose memory must be alive, and no other thread may meanwhile
    /// use a place that the job writes, or write one that it reads.
    pub unsafe fn run(&self, job: &Job, first: u64, scratch: &mut Scratch) {
        let block = usize::from(job.block);
        let member = job.member as usize;
        let parity = (first as usize + usize::from(job.step)) % 2;
        // SAFETY: the caller's promise. A span or a list, with its neighbours, lies within the block and its halo.
        unsafe {
            match self {
                Self::Sweep(bound, specialised) => {
                    specialised
                        .get(2 * block + parity)
                        .unwrap_or(&bound.kernel)
                        .run(&bound.work(job, parity, None), scratch);
                }
                Self::Exchange(copies) => copies[block][member].run(parity, job.range, job.count),
                Self::Lists(lists) => {
                    let BoundList { bound, lists, .. } = &lists[member];
                    bound.kernel.run(
                        &bound.work(job, parity, Some(&lists[block].places)),
                        scratch,
                    );
                }
            }
        }
    }
}
