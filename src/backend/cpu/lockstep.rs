//! Work that goes one stage at a time, with all threads meeting after each. That is where halos can come from other parts.

use super::dependencies::Role;
use super::schedule::{Lanes, Phase, Task};
use crate::backend::Program;
use crate::geometry::Region;

/// One stage of one step.
pub struct Turn {
    pub step: usize,
    pub stage: usize,
    pub role: Role,
    pub tasks: Vec<Task>,
}

pub struct Lockstep {
    lanes: usize,
    is_shared: bool,
    /// The whole rows that send nothing to other parts.
    interior: Option<Region>,
}

impl Lockstep {
    pub fn new(program: &Program, lanes: usize) -> Self {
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
            lanes,
            is_shared: program.domain.is_shared(),
            interior,
        }
    }

    /// The sweep before an exchange does its rim first, and its interior while the halos travel.
    pub fn phases(&self, turns: &[Turn]) -> Vec<Phase<Task>> {
        let whole = |turn: &Turn| Phase::Work(self.deal(turn, |part| vec![part]));
        let mut phases = Vec::new();
        let mut done = 0;
        for (index, exchange) in turns
            .iter()
            .enumerate()
            .filter(|(_, turn)| self.is_shared && turn.role == Role::Exchange)
        {
            let before = (done..index).rfind(|&earlier| turns[earlier].role != Role::OwnCells);
            let sweep = before
                .filter(|&earlier| turns[earlier].role == Role::Sweep)
                .unwrap_or(index);
            phases.extend(turns[done..sweep].iter().map(whole));
            phases.extend(
                turns[sweep..index]
                    .iter()
                    .map(|turn| Phase::Work(self.deal(turn, |part| self.rim(part)))),
            );
            let meanwhile = turns[sweep..index]
                .iter()
                .map(|turn| self.deal(turn, |part| self.inside(part).into_iter().collect()));
            phases.push(Phase::Trade {
                step: exchange.step,
                stage: exchange.stage,
                meanwhile: meanwhile.collect(),
            });
            done = index;
        }
        phases.extend(turns[done..].iter().map(whole));
        phases
    }

    fn inside(&self, part: Region) -> Option<Region> {
        self.interior?.intersect(&part)
    }

    fn rim(&self, mut part: Region) -> Vec<Region> {
        let Some(inner) = self.inside(part) else {
            return vec![part];
        };
        let mut boxes = Vec::new();
        for axis in [2, 1] {
            boxes.push(part.slab(axis, part.start[axis], inner.start[axis] - part.start[axis]));
            boxes.push(part.slab(axis, inner.end(axis), part.end(axis) - inner.end(axis)));
            part = part.slab(axis, inner.start[axis], inner.size[axis]);
        }
        boxes
    }

    /// Shares out the boxes that `pick` takes from each task.
    fn deal(&self, turn: &Turn, pick: impl Fn(Region) -> Vec<Region>) -> Lanes<Task> {
        let mut lanes = vec![Vec::new(); self.lanes];
        let tasks = turn.tasks.iter().flat_map(|task| {
            pick(task.part)
                .into_iter()
                .map(move |part| Task { part, ..*task })
        });
        for (index, task) in tasks.enumerate() {
            let mut counts = [1; 3];
            counts[if task.part.size[2] >= task.part.size[1].min(4 * self.lanes) {
                2
            } else {
                1
            }] = self.lanes;
            for (lane, tasks) in lanes.iter_mut().enumerate() {
                // Turning the shares spreads boxes that are too thin to divide.
                let part = task.part.share(counts, (lane + index) % self.lanes);
                tasks.extend((part.volume() > 0).then_some(Task { part, ..task }));
            }
        }
        lanes
    }
}
