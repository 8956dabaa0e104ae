//! Which thread does which rows, and when.
//!
//! A step streams the whole grid through the cache, and memory cannot keep up with that. So a round
//! takes several steps in one trip: a front moves through the grid, and each stage of each step
//! trails the one before it by just the rows that it depends on. Every cell still gets the same
//! operations on the same numbers, so no bit of the result depends on the schedule.
//!
//! Threads take slabs along the outer axis. Each first does the trapezoid that needs nothing from its
//! neighbours, and then the wedge around one cut. Within a slab the front moves along the outer axis
//! in strips of rows, which lean backwards in the same way and wrap around.
//!
//! Where other parts of the grid lie beyond the slabs, the wedge at their ends goes in lockstep with those.

use std::ops::Range;

use super::dependencies::{Dependency, dependencies, is_swept};
use super::lockstep::{Lockstep, Turn};
use crate::backend::Program;
use crate::geometry::Region;

/// Below this, waking a thread costs more than it saves.
const CELLS_PER_LANE: usize = 6000;
/// The cells in a task, if a layer has fewer. Each task starts the processor's prefetchers afresh.
const CELLS_PER_TASK: usize = 8192;
/// The fewest rows in a strip, for the same reason.
const NARROWEST_STRIP: usize = 8;

/// The share of the last-level cache that one of `lanes` threads counts on.
fn cache_bytes(lanes: usize) -> usize {
    ((16 << 20) / lanes).clamp(2 << 20, 8 << 20)
}

/// One stage of one step of a round, on whole rows of one block.
#[derive(Clone, Debug)]
pub struct Task {
    pub step: usize,
    pub stage: usize,
    pub block: usize,
    pub part: Region,
    /// If set, the task is only for the lists with this [`pair_offset`](super::dependencies::pair_offset).
    pub pair_offset: Option<[usize; 2]>,
}

/// They run side by side, each its items in order.
pub type Lanes<T> = Vec<Vec<T>>;

/// Phases run one after the other.
pub enum Phase<T> {
    Work(Lanes<T>),
    /// The exchange at this stage swaps halos with other parts.
    Trade {
        step: usize,
        stage: usize,
        meanwhile: Vec<Lanes<T>>,
    },
}

impl<T> Phase<T> {
    pub fn map<U>(self, convert: impl Fn(Vec<T>) -> Vec<U>) -> Phase<U> {
        let each = |lanes: Lanes<T>| lanes.into_iter().map(&convert).collect();
        match self {
            Self::Work(lanes) => Phase::Work(each(lanes)),
            Self::Trade {
                step,
                stage,
                meanwhile,
            } => Phase::Trade {
                step,
                stage,
                meanwhile: meanwhile.into_iter().map(each).collect(),
            },
        }
    }
}

pub struct Planner {
    blocks: Vec<Region>,
    lockstep: Lockstep,
    is_shared: bool,
    /// The axis that threads divide: z, or y if there is no z.
    outer: usize,
    stages: Vec<Dependency>,
    pub lanes: usize,
    /// The most steps in a round.
    pub depth: usize,
    /// The rows in a strip, and the layers by which the front moves at a time.
    strip: usize,
    stride: usize,
}

/// One stage of one step, and how far it keeps from the edges of what the first stage has done.
struct Wavefront {
    step: usize,
    stage: usize,
    /// From the edge that the front moves towards.
    ahead: isize,
    /// From the edge that it started at.
    behind: isize,
}

impl Planner {
    pub fn new(program: &Program, threads: usize) -> Self {
        let domain = &program.domain;
        let stages = dependencies(program);
        let size = domain.own.size;
        let outer = if domain.grid.size[2] > 1 { 2 } else { 1 };
        let lanes = threads.min(domain.own.volume() / CELLS_PER_LANE).max(1);
        let lag_per_step = stages.iter().map(|stage| stage.lag).sum::<usize>().max(1);
        let row_bytes = size[0]
            * program
                .fields
                .iter()
                .filter(|field| field.travel.iter().any(|travel| *travel != [0; 3]))
                .map(|field| field.bytes_per_place() * field.copies())
                .sum::<usize>();

        // A front keeps this many rows in the cache: a strip wide, and as deep as its last stage trails.
        let cached_rows = cache_bytes(lanes) / row_bytes.max(1);
        let is_cached = size[1] * size[2] <= cached_rows * lanes / 2;
        let (deepest, narrowest) = if outer == 1 {
            (16, 1)
        } else {
            (8, NARROWEST_STRIP.min(size[1]))
        };
        // The lags are worked out for links and rules that reach the next row, and no further.
        let reaches_far = program
            .fields
            .iter()
            .any(|field| field.reach() > 1 || field.halo != [0; 3] && is_swept(program, field.id));
        let is_slab = (0..3).all(|axis| axis == outer || size[axis] == domain.grid.size[axis]);
        let depth =
            if domain.blocks.len() > 1 || !is_slab || reaches_far || (is_cached && lanes == 1) {
                1
            } else {
                deepest
                    .min(size[outer] / lanes / (2 * lag_per_step))
                    .min(cached_rows / narrowest / lag_per_step)
                    .max(1)
            };
        let strip = if is_cached || outer == 1 {
            size[1]
        } else {
            (cached_rows / (depth * lag_per_step + 2)).clamp(narrowest, size[1])
        };
        let layer = size[0] * if outer == 1 { 1 } else { strip };
        let stride = if is_cached {
            size[outer]
        } else {
            (CELLS_PER_TASK / layer).max(1)
        };
        Self {
            blocks: domain.blocks.iter().map(|block| block.region).collect(),
            lockstep: Lockstep::new(program, lanes),
            is_shared: domain.is_shared(),
            outer,
            stages,
            lanes,
            depth,
            strip,
            stride,
        }
    }

    /// A whole round.
    pub fn phases(&self) -> Vec<Phase<Task>> {
        if self.depth == 1 {
            self.stage_by_stage()
        } else {
            self.fronts()
        }
    }

    fn stage_by_stage(&self) -> Vec<Phase<Task>> {
        let turn = |stage: usize| {
            let task = |(block, &part): (usize, &Region)| Task {
                step: 0,
                stage,
                block,
                part,
                pair_offset: None,
            };
            Turn {
                step: 0,
                stage,
                role: self.stages[stage].role,
                tasks: self.blocks.iter().enumerate().map(task).collect(),
            }
        };
        self.lockstep
            .phases(&(0..self.stages.len()).map(turn).collect::<Vec<_>>())
    }

    fn fronts(&self) -> Vec<Phase<Task>> {
        let cut = |lane: usize| (lane * self.blocks[0].size[self.outer] / self.lanes) as isize;
        let wedge = |lane: usize, level: &Wavefront| {
            cut(lane + 1) - level.ahead..cut(lane + 1) + level.behind
        };
        let trapezoids = (0..self.lanes)
            .map(|lane| self.front(|level| cut(lane) + level.behind..cut(lane + 1) - level.ahead));
        let wedges = (0..self.lanes - usize::from(self.is_shared))
            .map(|lane| self.front(|level| wedge(lane, level)));
        let at_the_ends = |level: &Wavefront| {
            let mut tasks = Vec::new();
            self.add_tasks(
                level,
                0..self.blocks[0].size[1] as isize,
                wedge(self.lanes - 1, level),
                &mut tasks,
            );
            Turn {
                step: level.step,
                stage: level.stage,
                role: self.stages[level.stage].role,
                tasks,
            }
        };
        let turns: Vec<Turn> = self
            .levels()
            .iter()
            .filter(|_| self.is_shared)
            .map(at_the_ends)
            .collect();
        [
            Phase::Work(trapezoids.collect()),
            Phase::Work(wedges.collect()),
        ]
        .into_iter()
        .chain(self.lockstep.phases(&turns))
        .collect()
    }

    fn levels(&self) -> Vec<Wavefront> {
        let mut ahead = -(self.stages[0].lag as isize);
        let level = |index: usize| {
            let step = index / self.stages.len();
            let stage = index % self.stages.len();
            ahead += self.stages[stage].lag as isize;
            // A pair of rows counts as its first, so it needs no margin behind.
            Wavefront {
                step,
                stage,
                ahead,
                behind: ahead - isize::from(self.stages[stage].by_pairs),
            }
        };
        (0..self.depth * self.stages.len()).map(level).collect()
    }

    /// The tasks for the `layers` of each level.
    fn front(&self, layers: impl Fn(&Wavefront) -> Range<isize>) -> Vec<Task> {
        let rows = self.blocks[0].size[1] as isize;
        let strip = self.strip as isize;
        let stride = self.stride as isize;
        let levels = self.levels();
        let has_strips = strip < rows;
        let first = &levels[0];
        let last = &levels[levels.len() - 1];
        let mut tasks = Vec::new();
        for strip_start in
            (0..if has_strips { rows + 2 * last.ahead } else { 1 }).step_by(self.strip)
        {
            for position in
                (layers(first).start..layers(last).end + last.ahead + 1).step_by(self.stride)
            {
                for level in &levels {
                    let trailing = |start: isize, length: isize| {
                        start - level.ahead..start + length - level.ahead
                    };
                    let across = if has_strips {
                        overlap(
                            trailing(strip_start, strip),
                            level.behind..rows + level.behind,
                        )
                    } else {
                        0..rows
                    };
                    self.add_tasks(
                        level,
                        across,
                        overlap(trailing(position, stride), layers(level)),
                        &mut tasks,
                    );
                }
            }
        }
        tasks
    }

    /// Rows `across` of layers `along`, both counted on around the ring.
    fn add_tasks(
        &self,
        level: &Wavefront,
        across: Range<isize>,
        along: Range<isize>,
        tasks: &mut Vec<Task>,
    ) {
        let grid = self.blocks[0];
        let by_pairs = self.stages[level.stage].by_pairs;
        for &offset in &[[0, 0], [1, 0], [0, 1], [1, 1]][..if by_pairs { 4 } else { 1 }] {
            let row_offset = if across.len() == grid.size[1] {
                0
            } else {
                offset[0]
            };
            for (first_row, row_count) in unwrap(&across, row_offset, grid.size[1]) {
                for (first_layer, layer_count) in
                    unwrap(&along, offset[self.outer - 1], grid.size[self.outer])
                {
                    let part = grid.slab(1, grid.start[1] + first_row, row_count).slab(
                        self.outer,
                        grid.start[self.outer] + first_layer,
                        layer_count,
                    );
                    tasks.push(Task {
                        step: level.step,
                        stage: level.stage,
                        block: 0,
                        part,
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

/// The start and length of the one or two pieces that `range`, moved on by `offset`, makes on a ring of `extent`.
fn unwrap(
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
