//! Reductions on the CPU: sums of the output of a pass over groups of listed cells.

use super::kernel::{InstructionSet, Scratch};
use super::memory::Memory;
use super::stages::BoundList;
use crate::backend::{GroupSum, ItemGroup, Reduction, empty_group_sums};
use crate::error::Result;

struct BoundReduction {
    list: BoundList,
    /// The groups of each block.
    groups: Vec<Vec<ItemGroup>>,
}

pub struct ReductionSet {
    reductions: Vec<BoundReduction>,
    /// A zero for each sum of the set.
    empty: Vec<GroupSum>,
}

impl ReductionSet {
    pub fn new(reductions: Vec<Reduction>, memory: &Memory, set: InstructionSet) -> Result<Self> {
        let empty = empty_group_sums(&reductions);
        let mut bound = Vec::new();
        for Reduction { list, groups } in reductions {
            let list = BoundList::new(list, memory, set, 1)?;
            bound.push(BoundReduction { list, groups });
        }
        Ok(Self {
            reductions: bound,
            empty,
        })
    }

    pub fn read(
        &mut self,
        memory: &mut Memory,
        steps: u64,
        scratch: &mut Scratch,
    ) -> Vec<GroupSum> {
        let mut sums = self.empty.clone();
        for BoundReduction { list, groups } in &mut self.reductions {
            list.evaluate(memory, steps, scratch);
            for (index, (block, groups)) in memory.domain.blocks.iter().zip(groups).enumerate() {
                for group in groups {
                    for item in group.items.clone() {
                        let (cell_index, value) = list.output(index, item);
                        let total = &mut sums[group.sum];
                        total.sum.add(value);
                        for (moment, coordinate) in
                            total.moments.iter_mut().zip(block.cell(cell_index))
                        {
                            moment.add(coordinate as f64 * value);
                        }
                    }
                }
            }
        }
        sums
    }
}
