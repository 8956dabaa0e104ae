//! Schedules work one stage at a time, with a barrier for all threads after each stage. Halos can
//! be exchanged with other ranks only at such a barrier.

use super::dependencies::StageKind;
use super::schedule::{PerThread, Phase, Task};
use crate::backend::Program;
use crate::geometry::Region;

/// The tasks of one stage of one step.
pub struct StageTasks {
    pub step: usize,
    pub stage: usize,
    pub kind: StageKind,
    pub tasks: Vec<Task>,
}

pub struct Lockstep {
    threads: usize,
    is_distributed: bool,
    /// The box of whole rows that send nothing to other subdomains.
    interior: Option<Region>,
}

impl Lockstep {
    pub fn new(program: &Program, threads: usize) -> Self {
        let grid = program.domain.grid;
        let own = program.domain.own;
        let depth = program
            .fields
            .iter()
            .map(|field| field.reach())
            .max()
            .unwrap_or(0);
        let interior = (0..3)
            .filter(|&axis| own.size[axis] < grid.size[axis])
            .try_fold(own, |inner, axis| {
                (axis > 0 && own.size[axis] > 2 * depth)
                    .then(|| inner.slab(axis, own.start[axis] + depth, own.size[axis] - 2 * depth))
            });
        Self {
            threads,
            is_distributed: program.domain.is_distributed(),
            interior,
        }
    }

    /// The phases that run `stages` in order. A sweep before a halo exchange first updates its
    /// boundary cells, and then updates its interior while the messages are in transit.
    pub fn phases(&self, stages: &[StageTasks]) -> Vec<Phase<Task>> {
        let whole =
            |stage: &StageTasks| Phase::Compute(self.distribute(stage, |region| vec![region]));
        let mut phases = Vec::new();
        let mut done = 0;
        for (index, exchange) in stages
            .iter()
            .enumerate()
            .filter(|(_, stage)| self.is_distributed && stage.kind == StageKind::Exchange)
        {
            let before =
                (done..index).rfind(|&earlier| stages[earlier].kind != StageKind::OwnCells);
            let sweep = before
                .filter(|&earlier| stages[earlier].kind == StageKind::Sweep)
                .unwrap_or(index);
            phases.extend(stages[done..sweep].iter().map(whole));
            phases.extend(stages[sweep..index].iter().map(|stage| {
                Phase::Compute(self.distribute(stage, |region| self.boundary_cells(region)))
            }));
            let overlapped = stages[sweep..index].iter().map(|stage| {
                self.distribute(stage, |region| {
                    self.interior_cells(region).into_iter().collect()
                })
            });
            phases.push(Phase::Exchange {
                step: exchange.step,
                stage: exchange.stage,
                overlapped: overlapped.collect(),
            });
            done = index;
        }
        phases.extend(stages[done..].iter().map(whole));
        phases
    }

    fn interior_cells(&self, region: Region) -> Option<Region> {
        self.interior?.intersect(&region)
    }

    /// The boxes of `region` that lie outside the interior.
    fn boundary_cells(&self, mut region: Region) -> Vec<Region> {
        let Some(inner) = self.interior_cells(region) else {
            return vec![region];
        };
        let mut boxes = Vec::new();
        for axis in [2, 1] {
            boxes.push(region.slab(
                axis,
                region.start[axis],
                inner.start[axis] - region.start[axis],
            ));
            boxes.push(region.slab(axis, inner.end(axis), region.end(axis) - inner.end(axis)));
            region = region.slab(axis, inner.start[axis], inner.size[axis]);
        }
        boxes
    }

    /// Divides the boxes that `pick` takes from each task among the threads.
    fn distribute(
        &self,
        stage: &StageTasks,
        pick: impl Fn(Region) -> Vec<Region>,
    ) -> PerThread<Task> {
        let mut per_thread = vec![Vec::new(); self.threads];
        let tasks = stage.tasks.iter().flat_map(|task| {
            pick(task.region)
                .into_iter()
                .map(move |region| Task { region, ..*task })
        });
        for (index, task) in tasks.enumerate() {
            let mut counts = [1; 3];
            let has_enough_planes =
                task.region.size[2] >= task.region.size[1].min(4 * self.threads);
            let axis = if has_enough_planes { 2 } else { 1 };
            counts[axis] = self.threads;
            for (thread, tasks) in per_thread.iter_mut().enumerate() {
                // Rotating the assignment from task to task balances the boxes that are too thin to
                // divide.
                let region = task
                    .region
                    .subdivision(counts, (thread + index) % self.threads);
                if region.volume() > 0 {
                    tasks.push(Task { region, ..task });
                }
            }
        }
        per_thread
    }
}
