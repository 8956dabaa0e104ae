//! Sums over groups of listed cells.

use std::ops::Range;

use super::kernel::{InstructionSet, Scratch};
use super::memory::Memory;
use super::stages::BoundList;
use crate::backend::{GroupSum, Reduction, empty_group_sums};
use crate::error::Result;

type Groups = Vec<Vec<(Range<usize>, usize)>>;

pub struct Gauges {
    lists: Vec<(BoundList, Groups)>,
    empty: Vec<GroupSum>,
}

impl Gauges {
    pub fn new(gauges: Vec<Reduction>, memory: &Memory, set: InstructionSet) -> Result<Self> {
        let empty = empty_group_sums(&gauges);
        let lists = gauges
            .into_iter()
            .map(|gauge| Ok((BoundList::new(gauge.list, memory, set, 1)?, gauge.groups)));
        Ok(Self {
            lists: lists.collect::<Result<_>>()?,
            empty,
        })
    }

    pub fn read(
        &mut self,
        memory: &mut Memory,
        steps: u64,
        scratch: &mut Scratch,
    ) -> Vec<GroupSum> {
        let mut tallies = self.empty.clone();
        for (list, groups) in &mut self.lists {
            list.measure(memory, steps, scratch);
            for (index, (block, groups)) in memory.domain.blocks.iter().zip(groups).enumerate() {
                for (items, tally) in groups {
                    for (place, value) in items.clone().map(|item| list.measured(index, item)) {
                        let [x, y, z] = block.cell(place).map(|index| index as f64);
                        for (sum, arm) in tallies[*tally].iter_mut().zip([1.0, x, y, z]) {
                            sum.add(arm * value);
                        }
                    }
                }
            }
        }
        tallies
    }
}
