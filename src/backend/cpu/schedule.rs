//! Temporal blocking: the schedule that decides which thread updates which rows, and when.
//!
//! One step moves the whole grid through the cache, so memory bandwidth limits its speed. A time
//! block therefore does several steps in one pass over memory. Each stage of each step is a
//! wavefront that moves through the grid, and stays behind the previous wavefront by only the rows
//! that it depends on. Every cell still gets the same operations on the same numbers, so no bit of
//! the result depends on the schedule.
//!
//! Each thread takes one slab along the outer axis. The thread first updates the space-time
//! trapezoid that needs nothing from the neighbouring slabs, and then the wedge around one
//! interface between slabs. Within a slab, the wavefronts move along the outer axis, one strip of
//! rows at a time. The strips are skewed backwards in the same way, and wrap around periodically.
//!
//! If other subdomains lie beyond the first and the last slab, the wedge at those ends is updated
//! in lockstep with the other ranks.

use std::ops::Range;

use super::dependencies::{Dependency, dependencies, is_swept};
use super::lockstep::{Lockstep, StageTasks};
use crate::backend::Program;
use crate::geometry::Region;

/// With fewer cells than this for each thread, waking a thread costs more time than it saves.
const MIN_CELLS_PER_THREAD: usize = 6000;
/// A task takes about this many cells if one layer has fewer. Tasks must not be small, because each
/// task restarts the processor's prefetchers.
const CELLS_PER_TASK: usize = 8192;
/// The smallest number of rows in a strip. A narrower strip would restart the prefetchers too
/// often.
const NARROWEST_STRIP: usize = 8;

/// The bytes of the last-level cache that each of `threads` threads expects to have.
fn cache_bytes(threads: usize) -> usize {
    ((16 << 20) / threads).clamp(2 << 20, 8 << 20)
}

/// One stage of one step of a time block, on whole rows of one block.
#[derive(Clone, Debug)]
pub struct Task {
    pub step: usize,
    pub stage: usize,
    pub block: usize,
    pub region: Region,
    /// If set, the task runs only the list passes that have this
    /// [`pair_offset`](super::dependencies::pair_offset).
    pub pair_offset: Option<[usize; 2]>,
}

/// One list for each thread. The threads run in parallel, and each works through its list in order.
pub type PerThread<T> = Vec<Vec<T>>;

/// A part of a time block. All threads finish one phase before the next phase starts.
pub enum Phase<T> {
    Compute(PerThread<T>),
    /// The halo exchange with other ranks at the given step and stage.
    Exchange {
        step: usize,
        stage: usize,
        /// The work that runs, in this order, while the messages are in transit.
        overlapped: Vec<PerThread<T>>,
    },
}

impl<T> Phase<T> {
    pub fn map<U>(self, convert: impl Fn(Vec<T>) -> Vec<U>) -> Phase<U> {
        let each = |per_thread: PerThread<T>| per_thread.into_iter().map(&convert).collect();
        match self {
            Self::Compute(per_thread) => Phase::Compute(each(per_thread)),
            Self::Exchange {
                step,
                stage,
                overlapped,
            } => Phase::Exchange {
                step,
                stage,
                overlapped: overlapped.into_iter().map(each).collect(),
            },
        }
    }
}

/// Chooses the parameters of temporal blocking, and builds the schedule.
pub struct Planner {
    blocks: Vec<Region>,
    lockstep: Lockstep,
    is_distributed: bool,
    /// The axis that is divided among the threads: z, or y in 2D.
    outer: usize,
    stages: Vec<Dependency>,
    /// The number of threads that the schedule uses.
    pub threads: usize,
    /// The greatest number of steps in a time block.
    pub max_block_steps: usize,
    /// The number of rows in a strip.
    strip: usize,
    /// The number of layers by which a wavefront moves at a time.
    stride: usize,
}

/// One stage of one step, and its distances from the edges of the rows that the first stage has
/// updated.
struct Wavefront {
    step: usize,
    stage: usize,
    /// The distance from the edge that the wavefronts move towards.
    ahead: isize,
    /// The distance from the edge at which the wavefronts started.
    behind: isize,
}

impl Planner {
    pub fn new(program: &Program, threads: usize) -> Self {
        let domain = &program.domain;
        let stages = dependencies(program);
        let size = domain.own.size;
        let outer = if domain.grid.size[2] > 1 { 2 } else { 1 };
        let threads = threads
            .min(domain.own.volume() / MIN_CELLS_PER_THREAD)
            .max(1);
        let lag_per_step = stages.iter().map(|stage| stage.lag).sum::<usize>().max(1);
        let row_bytes = size[0]
            * program
                .fields
                .iter()
                .filter(|field| field.travel.iter().any(|travel| *travel != [0; 3]))
                .map(|field| field.bytes_per_cell() * field.copies())
                .sum::<usize>();

        // The number of rows that fit into the cache. The wavefronts need a box of rows that is one
        // strip wide and reaches from the first wavefront back to the last.
        let cached_rows = cache_bytes(threads) / row_bytes.max(1);
        let is_cached = size[1] * size[2] <= cached_rows * threads / 2;
        let longest_block = if outer == 1 { 16 } else { 8 };
        let narrowest = if outer == 1 {
            1
        } else {
            NARROWEST_STRIP.min(size[1])
        };
        // The lags are valid only for links and boundary conditions that reach no further than the
        // next row.
        let reaches_far = program
            .fields
            .iter()
            .any(|field| field.reach() > 1 || field.halo != [0; 3] && is_swept(program, field.id));
        let is_slab = (0..3).all(|axis| axis == outer || size[axis] == domain.grid.size[axis]);
        let max_block_steps =
            if domain.blocks.len() > 1 || !is_slab || reaches_far || (is_cached && threads == 1) {
                1
            } else {
                longest_block
                    .min(size[outer] / threads / (2 * lag_per_step))
                    .min(cached_rows / narrowest / lag_per_step)
                    .max(1)
            };
        let strip = if is_cached || outer == 1 {
            size[1]
        } else {
            (cached_rows / (max_block_steps * lag_per_step + 2)).clamp(narrowest, size[1])
        };
        let layer = size[0] * if outer == 1 { 1 } else { strip };
        let stride = if is_cached {
            size[outer]
        } else {
            (CELLS_PER_TASK / layer).max(1)
        };
        Self {
            blocks: domain.blocks.iter().map(|block| block.region).collect(),
            lockstep: Lockstep::new(program, threads),
            is_distributed: domain.is_distributed(),
            outer,
            stages,
            threads,
            max_block_steps,
            strip,
            stride,
        }
    }

    /// The schedule of one time block.
    pub fn phases(&self) -> Vec<Phase<Task>> {
        if self.max_block_steps == 1 {
            self.stage_by_stage()
        } else {
            self.time_block()
        }
    }

    /// The schedule of a single step, without temporal blocking.
    fn stage_by_stage(&self) -> Vec<Phase<Task>> {
        let stage_tasks = |stage: usize| {
            let task = |(block, &region): (usize, &Region)| Task {
                step: 0,
                stage,
                block,
                region,
                pair_offset: None,
            };
            StageTasks {
                step: 0,
                stage,
                kind: self.stages[stage].kind,
                tasks: self.blocks.iter().enumerate().map(task).collect(),
            }
        };
        self.lockstep
            .phases(&(0..self.stages.len()).map(stage_tasks).collect::<Vec<_>>())
    }

    /// The schedule with temporal blocking: the trapezoids, the wedges between the threads, and the
    /// wedge between the ranks.
    fn time_block(&self) -> Vec<Phase<Task>> {
        let interface =
            |thread: usize| (thread * self.blocks[0].size[self.outer] / self.threads) as isize;
        let wedge = |thread: usize, wavefront: &Wavefront| {
            interface(thread + 1) - wavefront.ahead..interface(thread + 1) + wavefront.behind
        };
        let trapezoids = (0..self.threads).map(|thread| {
            self.traverse(|wavefront| {
                interface(thread) + wavefront.behind..interface(thread + 1) - wavefront.ahead
            })
        });
        let wedges = (0..self.threads - usize::from(self.is_distributed))
            .map(|thread| self.traverse(|wavefront| wedge(thread, wavefront)));
        let at_the_ends = |wavefront: &Wavefront| {
            let mut tasks = Vec::new();
            self.add_tasks(
                wavefront,
                0..self.blocks[0].size[1] as isize,
                wedge(self.threads - 1, wavefront),
                &mut tasks,
            );
            StageTasks {
                step: wavefront.step,
                stage: wavefront.stage,
                kind: self.stages[wavefront.stage].kind,
                tasks,
            }
        };
        let mut phases = vec![
            Phase::Compute(trapezoids.collect()),
            Phase::Compute(wedges.collect()),
        ];
        if self.is_distributed {
            let stages_at_ends: Vec<StageTasks> =
                self.wavefronts().iter().map(at_the_ends).collect();
            phases.extend(self.lockstep.phases(&stages_at_ends));
        }
        phases
    }

    /// The wavefronts of a time block, in the order of their steps and stages.
    fn wavefronts(&self) -> Vec<Wavefront> {
        let mut ahead = -(self.stages[0].lag as isize);
        let wavefront = |index: usize| {
            let step = index / self.stages.len();
            let stage = index % self.stages.len();
            ahead += self.stages[stage].lag as isize;
            // A pair of rows is assigned to its first row, so a stage that works by pairs needs no
            // margin behind it.
            Wavefront {
                step,
                stage,
                ahead,
                behind: ahead - isize::from(self.stages[stage].by_pairs),
            }
        };
        (0..self.max_block_steps * self.stages.len())
            .map(wavefront)
            .collect()
    }

    /// The tasks that move each wavefront through its `layers` along the outer axis.
    fn traverse(&self, layers: impl Fn(&Wavefront) -> Range<isize>) -> Vec<Task> {
        let rows = self.blocks[0].size[1] as isize;
        let strip = self.strip as isize;
        let stride = self.stride as isize;
        let wavefronts = self.wavefronts();
        let has_strips = strip < rows;
        let first = &wavefronts[0];
        let last = &wavefronts[wavefronts.len() - 1];
        let mut tasks = Vec::new();
        for strip_start in
            (0..if has_strips { rows + 2 * last.ahead } else { 1 }).step_by(self.strip)
        {
            for position in
                (layers(first).start..layers(last).end + last.ahead + 1).step_by(self.stride)
            {
                for wavefront in &wavefronts {
                    let trailing = |start: isize, length: isize| {
                        start - wavefront.ahead..start + length - wavefront.ahead
                    };
                    let rows_along_y = if has_strips {
                        overlap(
                            trailing(strip_start, strip),
                            wavefront.behind..rows + wavefront.behind,
                        )
                    } else {
                        0..rows
                    };
                    self.add_tasks(
                        wavefront,
                        rows_along_y,
                        overlap(trailing(position, stride), layers(wavefront)),
                        &mut tasks,
                    );
                }
            }
        }
        tasks
    }

    /// Appends the tasks of one wavefront for the given rows of the given layers. Both ranges wrap
    /// around periodically.
    fn add_tasks(
        &self,
        wavefront: &Wavefront,
        rows_along_y: Range<isize>,
        layers: Range<isize>,
        tasks: &mut Vec<Task>,
    ) {
        let grid = self.blocks[0];
        let by_pairs = self.stages[wavefront.stage].by_pairs;
        let offsets: &[[usize; 2]] = if by_pairs {
            &[[0, 0], [1, 0], [0, 1], [1, 1]]
        } else {
            &[[0, 0]]
        };
        for &offset in offsets {
            let row_offset = if rows_along_y.len() == grid.size[1] {
                0
            } else {
                offset[0]
            };
            for (first_row, row_count) in split_at_wrap(&rows_along_y, row_offset, grid.size[1]) {
                for (first_layer, layer_count) in
                    split_at_wrap(&layers, offset[self.outer - 1], grid.size[self.outer])
                {
                    let region = grid.slab(1, grid.start[1] + first_row, row_count).slab(
                        self.outer,
                        grid.start[self.outer] + first_layer,
                        layer_count,
                    );
                    tasks.push(Task {
                        step: wavefront.step,
                        stage: wavefront.stage,
                        block: 0,
                        region,
                        pair_offset: by_pairs.then_some(offset),
                    });
                }
            }
        }
    }
}

fn overlap(a: Range<isize>, b: Range<isize>) -> Range<isize> {
    a.start.max(b.start)..a.end.min(b.end)
}

/// Shifts `range` by `offset` on a periodic axis of length `extent`. Returns the start and the
/// length of the one or two pieces that result.
fn split_at_wrap(
    range: &Range<isize>,
    offset: usize,
    extent: usize,
) -> impl Iterator<Item = (usize, usize)> {
    let start = (range.start + offset as isize).rem_euclid(extent as isize) as usize;
    let before_end = range.len().min(extent - start);
    [(start, before_end), (0, range.len() - before_end)]
        .into_iter()
        .filter(|&(_, length)| length > 0)
}
