//! Binds the stages of a time step to memory, and expands the tasks of the schedule into jobs.
#![expect(unsafe_code, reason = "runs kernels through raw pointers")]

use std::ops::Range;

use super::halo_copy::BoundCopy;
use super::kernel::{Addressing, ConstantTable, InstructionSet, Kernel, KernelCall, Scratch};
use super::memory::{Columns, Memory, Pointer};
use super::schedule::Task;
use crate::backend::{ListPass, Stage};
use crate::error::Result;
use crate::kernel::{ColumnCount, Parameter, Port};

/// The number of blocks that get a sweep kernel with their addresses compiled in. Compiling one for
/// each of thousands of blocks would take more time than it saves.
const SPECIALISED_BLOCKS: usize = 8;

/// A list gets vector code if its runs of consecutive cell indices have at least this mean length.
const MIN_RUN_LENGTH: usize = 8;

/// A sweep with epilogues goes through this many cells at a time, and then runs the epilogues on
/// them. The populations of these cells fit into the second-level cache of any core.
///
/// One kernel for both would have to stop at the edge of a sponge in every row, and the scalar code
/// for the ends of these short ranges would cost more than the loads that it saves.
const CELLS_BEFORE_EPILOGUES: usize = 1024;

/// One call of a kernel or of a halo copy. Jobs are prepared in advance, so that running a time
/// block needs no searching.
#[derive(Clone, Copy)]
pub struct Job {
    /// The step, counted from the start of the time block.
    pub step: u8,
    pub stage: u8,
    block: u16,
    /// The index of the list pass or of the halo copy within the stage. In a sweep, the index of
    /// its own pass is 0, and the epilogues follow.
    index_in_stage: u32,
    /// For a kernel, the first item and the end of the items. For a halo copy, the numbers of rows
    /// and of planes to skip.
    range: [u32; 2],
    /// For a halo copy, the numbers of rows and of planes to copy.
    count: [u32; 2],
}

/// A kernel with the pointers of its ports and its tables of constants.
pub struct BoundKernel {
    kernel: Kernel,
    /// The pointers of the ports, by block and then by the parity of the step.
    ports: Vec<[Vec<Pointer>; 2]>,
    /// One table for each step of a time block, or a single table if no value depends on the step.
    tables: Vec<ConstantTable>,
    depends_on_step: bool,
}

impl BoundKernel {
    fn new(
        kernel: Kernel,
        memory: &Memory,
        block_steps: usize,
        mut column: impl FnMut(usize, Port) -> Pointer,
    ) -> Self {
        let bind = |block| {
            [0, 1].map(|steps| {
                memory.bind(&kernel.pass.ports, block, steps, |port| column(block, port))
            })
        };
        let ports = (0..memory.domain.blocks.len()).map(bind).collect();
        let depends_on_step = kernel.pass.depends_on_step();
        Self {
            ports,
            tables: vec![kernel.table(0); if depends_on_step { block_steps } else { 1 }],
            kernel,
            depends_on_step,
        }
    }

    fn prepare(&mut self, first: u64, block_steps: usize) {
        if self.depends_on_step {
            for (step, table) in (first..).zip(&mut self.tables[..block_steps]) {
                self.kernel.fill(table, step);
            }
        }
    }

    fn retune(&mut self, changed: &[Parameter]) {
        self.kernel.pass.retune(changed);
        self.kernel.fill(&mut self.tables[0], 0);
    }

    fn call<'a>(&'a self, job: &Job, parity: usize, indices: Option<&'a [u32]>) -> KernelCall<'a> {
        let table = &self.tables[if self.depends_on_step {
            job.step.into()
        } else {
            0
        }];
        KernelCall {
            ports: &self.ports[usize::from(job.block)][parity],
            table,
            items: job.range[0] as usize..job.range[1] as usize,
            indices,
        }
    }
}

/// The cells of a list pass in one block. The kernel holds pointers into `inputs` and `outputs`.
struct BlockList {
    indices: Vec<u32>,
    inputs: Columns,
    outputs: Columns,
}

impl BlockList {
    /// The items whose cell indices lie in `span`.
    fn items_within(&self, span: Range<usize>) -> Range<usize> {
        let item_at = |index| {
            self.indices
                .partition_point(|&listed| (listed as usize) < index)
        };
        item_at(span.start)..item_at(span.end)
    }
}

pub struct BoundList {
    bound: BoundKernel,
    lists: Vec<BlockList>,
    pair_offset: Option<[usize; 2]>,
}

impl BoundList {
    pub fn new(
        ListPass { pass, lists }: ListPass,
        memory: &Memory,
        set: InstructionSet,
        block_steps: usize,
    ) -> Result<Self> {
        let pair_offset = super::dependencies::pair_offset(&pass, &memory.fields);
        let is_dense = |indices: &[u32]| {
            indices.is_sorted()
                && indices.chunk_by(|a, b| a + 1 == *b).count() * MIN_RUN_LENGTH <= indices.len()
        };
        let in_runs = lists.iter().all(|list| is_dense(&list.indices));
        let kernel = Kernel::new(pass, &memory.fields, set, Addressing::Listed { in_runs })?;
        let real = kernel.formats.real;
        let ColumnCount {
            inputs: input_count,
            outputs: output_count,
        } = kernel.pass.columns();
        let lists = lists.into_iter().map(|list| {
            let count = list.indices.len();
            let mut inputs = Columns::new(real, input_count, count);
            for (position, &value) in list.columns.iter().enumerate() {
                inputs.set(position / count, position % count, value);
            }
            BlockList {
                indices: list.indices,
                inputs,
                outputs: Columns::new(real, output_count, count),
            }
        });
        let mut lists: Vec<BlockList> = lists.collect();
        let bound = BoundKernel::new(kernel, memory, block_steps, |block, port| match port {
            Port::Output(column) => lists[block].outputs.pointer(column),
            Port::Input(column) => lists[block].inputs.pointer(column),
            Port::Field { .. } => unreachable!("a field is not a column"),
        });
        Ok(Self {
            bound,
            lists,
            pair_offset,
        })
    }

    /// Runs the pass on all its cells. The exclusive borrow of `_memory` ensures that no step runs
    /// at the same time.
    pub fn evaluate(&mut self, _memory: &mut Memory, steps: u64, scratch: &mut Scratch) {
        self.bound.prepare(steps, 1);
        for (list, ports) in self.lists.iter().zip(&self.bound.ports) {
            let ports = &ports[steps as usize % 2];
            let items = 0..list.indices.len();
            let call = KernelCall {
                ports,
                table: &self.bound.tables[0],
                items,
                indices: Some(&list.indices),
            };
            // SAFETY: the indices are cells of the block, the columns are as long as the list, and
            // no other thread runs.
            unsafe { self.bound.kernel.run(&call, scratch) };
        }
    }

    /// # Safety
    ///
    /// The requirements are those of [`BoundStage::run`].
    unsafe fn run(&self, job: &Job, parity: usize, scratch: &mut Scratch) {
        let indices = &self.lists[usize::from(job.block)].indices;
        let call = self.bound.call(job, parity, Some(indices));
        // SAFETY: the caller meets the same requirements.
        unsafe { self.bound.kernel.run(&call, scratch) }
    }

    /// The cell index of an item, and its first output from the last call of [`Self::evaluate`].
    pub fn output(&self, block: usize, item: usize) -> (usize, f64) {
        (
            self.lists[block].indices[item] as usize,
            self.lists[block].outputs.get(0, item),
        )
    }
}

/// The non-empty intersections of `span` with `ranges`, which must be disjoint and ascending.
fn intersections(
    ranges: &[Range<usize>],
    span: Range<usize>,
) -> impl Iterator<Item = Range<usize>> {
    let Range { start, end } = span;
    let first = ranges.partition_point(|range| range.end <= start);
    ranges[first..]
        .iter()
        .map(move |range| range.start.max(start)..range.end.min(end))
        .take_while(|common| !common.is_empty())
}

/// Cuts `cells` at the multiples of `length`.
fn pieces(cells: Range<usize>, length: usize) -> impl Iterator<Item = Range<usize>> {
    (cells.start / length..cells.end.div_ceil(length))
        .map(move |piece| cells.start.max(piece * length)..cells.end.min((piece + 1) * length))
}

pub enum BoundStage {
    Sweep {
        bound: Box<BoundKernel>,
        /// Kernels with their addresses compiled in: one for each parity of the first few blocks.
        specialised: Vec<Kernel>,
        /// For each block, the ranges of cell indices to visit.
        ranges: Vec<Vec<Range<usize>>>,
        epilogues: Vec<BoundList>,
    },
    /// The halo copies, by receiving block.
    Exchange(Vec<Vec<BoundCopy>>),
    Lists(Vec<BoundList>),
}

impl BoundStage {
    /// `block_steps` is the greatest number of steps in a time block.
    pub fn new(
        stage: Stage,
        memory: &Memory,
        set: InstructionSet,
        block_steps: usize,
    ) -> Result<Self> {
        let bind_lists = |passes: Vec<ListPass>| -> Result<Vec<BoundList>> {
            let bind = |pass| BoundList::new(pass, memory, set, block_steps);
            passes.into_iter().map(bind).collect()
        };
        Ok(match stage {
            Stage::Sweep(sweep) => {
                let pass = &sweep.pass;
                let kernel = Kernel::new(pass.clone(), &memory.fields, set, Addressing::Range)?;
                let bound = BoundKernel::new(kernel, memory, block_steps, |_, _| {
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
                let ranges = (0..memory.domain.blocks.len())
                    .map(|block| sweep.ranges(block).to_vec())
                    .collect();
                Self::Sweep {
                    bound: Box::new(bound),
                    specialised,
                    ranges,
                    epilogues: bind_lists(sweep.epilogues)?,
                }
            }
            Stage::Exchange { field } => {
                let mut by_block: Vec<Vec<BoundCopy>> =
                    memory.domain.blocks.iter().map(|_| Vec::new()).collect();
                for copy in memory.domain.halo_copies(&memory.fields[field]) {
                    by_block[copy.to.block].push(BoundCopy::new(&copy, memory, field));
                }
                Self::Exchange(by_block)
            }
            Stage::Lists(passes) => Self::Lists(bind_lists(passes)?),
        })
    }

    /// Appends the jobs that make up `task`.
    pub fn expand(&self, memory: &Memory, task: &Task, jobs: &mut Vec<Job>) {
        let block = &memory.domain.blocks[task.block];
        let region = task.region;
        let mut push = |index_in_stage: usize, range: [usize; 2], count: [usize; 2]| {
            let step = task.step as u8;
            let stage = task.stage as u8;
            let block = task.block as u16;
            jobs.push(Job {
                step,
                stage,
                block,
                index_in_stage: index_in_stage as u32,
                range: range.map(|n| n as u32),
                count: count.map(|n| n as u32),
            });
        };
        let planes = || (region.start[2]..region.end(2)).map(|z| block.span(&region.slab(2, z, 1)));
        match self {
            // The sweep goes plane by plane, so that it leaves the halo rows between the planes
            // untouched. The halo exchange may not have read those rows yet.
            Self::Sweep {
                ranges, epilogues, ..
            } => {
                for cells in planes().flat_map(|span| intersections(&ranges[task.block], span)) {
                    let items = |epilogue: &BoundList, cells: &Range<usize>| {
                        epilogue.lists[task.block].items_within(cells.clone())
                    };
                    if epilogues.iter().all(|list| items(list, &cells).is_empty()) {
                        push(0, [cells.start, cells.end], [0; 2]);
                        continue;
                    }
                    for piece in pieces(cells, CELLS_BEFORE_EPILOGUES) {
                        push(0, [piece.start, piece.end], [0; 2]);
                        for (index_in_stage, epilogue) in (1..).zip(epilogues) {
                            let items = items(epilogue, &piece);
                            if !items.is_empty() {
                                push(index_in_stage, [items.start, items.end], [0; 2]);
                            }
                        }
                    }
                }
            }
            Self::Exchange(copies) => {
                for (index_in_stage, copy) in copies[task.block].iter().enumerate() {
                    if let Some(rows) = copy.receivers.intersect(&region) {
                        push(
                            index_in_stage,
                            [1, 2].map(|axis| rows.start[axis] - copy.receivers.start[axis]),
                            [rows.size[1], rows.size[2]],
                        );
                    }
                }
            }
            Self::Lists(lists) => {
                let spans = if region.size[1] == block.region.size[1] {
                    vec![block.span(&region)]
                } else {
                    planes().collect()
                };
                let is_due = |list: &BoundList| {
                    task.pair_offset.is_none() || task.pair_offset == list.pair_offset
                };
                for (index_in_stage, list) in
                    lists.iter().enumerate().filter(|(_, list)| is_due(list))
                {
                    let ranges = spans
                        .iter()
                        .map(|span| list.lists[task.block].items_within(span.clone()));
                    for items in ranges.filter(|items| !items.is_empty()) {
                        push(index_in_stage, [items.start, items.end], [0; 2]);
                    }
                }
            }
        }
    }

    /// Prepares the stage for a time block of `block_steps` steps that starts at step `first`.
    pub fn prepare(&mut self, first: u64, block_steps: usize) {
        for kernel in self.kernels() {
            kernel.prepare(first, block_steps);
        }
    }

    pub fn retune(&mut self, changed: &[Parameter]) {
        for kernel in self.kernels() {
            kernel.retune(changed);
        }
    }

    fn kernels(&mut self) -> impl Iterator<Item = &mut BoundKernel> {
        let (sweep, lists) = match self {
            Self::Sweep {
                bound, epilogues, ..
            } => (Some(&mut **bound), &mut epilogues[..]),
            Self::Exchange(_) => (None, Default::default()),
            Self::Lists(lists) => (None, &mut lists[..]),
        };
        let of_lists = lists.iter_mut().map(|list| &mut list.bound);
        sweep.into_iter().chain(of_lists)
    }

    /// Runs one job of the time block that starts at step `first`.
    ///
    /// # Safety
    ///
    /// The job must come from this stage, and the memory of the stage must be alive. While the job
    /// runs, no other thread may use an address that the job writes, or write an address that the
    /// job reads.
    pub unsafe fn run(&self, job: &Job, first: u64, scratch: &mut Scratch) {
        let block = usize::from(job.block);
        let index_in_stage = job.index_in_stage as usize;
        let parity = (first as usize + usize::from(job.step)) % 2;
        // SAFETY: the caller guarantees exclusive access. The cells of a span or a list, and their
        // neighbours, lie within the block and its halo.
        unsafe {
            match self {
                Self::Sweep { epilogues, .. } if index_in_stage > 0 => {
                    epilogues[index_in_stage - 1].run(job, parity, scratch);
                }
                Self::Sweep {
                    bound, specialised, ..
                } => {
                    specialised
                        .get(2 * block + parity)
                        .unwrap_or(&bound.kernel)
                        .run(&bound.call(job, parity, None), scratch);
                }
                Self::Exchange(copies) => {
                    copies[block][index_in_stage].run(parity, job.range, job.count)
                }
                Self::Lists(lists) => lists[index_in_stage].run(job, parity, scratch),
            }
        }
    }
}
