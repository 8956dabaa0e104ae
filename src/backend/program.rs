//! The description of the work that a back end runs.

use std::ops::Range;
use std::sync::Arc;

use super::ExactSum;
use crate::comm::Communicator;
use crate::domain::{Domain, FieldLayout};
use crate::geometry::Solids;
use crate::kernel::{FieldId, Pass, Port};

/// The fields and the stages of a time step for one subdomain.
pub struct Program {
    pub domain: Domain,
    /// Connects this rank to the ranks that run the other subdomains.
    pub comm: Communicator,
    pub fields: Vec<FieldLayout>,
    /// The stages of one time step, in order.
    pub stages: Vec<Stage>,
    /// A pass over every cell that runs between steps, on request.
    pub sampler: Option<Pass>,
    /// The reductions that run between steps, on request.
    pub reductions: Vec<Reduction>,
    pub solids: Arc<Solids>,
}

pub enum Stage {
    /// A pass over ranges of consecutive cells.
    Sweep(Box<Sweep>),
    /// The halo exchange of a field. The exchange copies the new values across the interfaces
    /// between blocks and subdomains, and across periodic faces.
    Exchange { field: FieldId },
    /// Passes over lists of cells. No pass of the stage reads a value that another one writes.
    Lists(Vec<ListPass>),
}

/// A pass, and the ranges of cells that it visits in each block.
///
/// A sweep does not visit a cell outside its ranges, so such a cell produces no new values. A range
/// may include the halo cells between two rows (see [`Block::span`](crate::domain::Block::span)).
/// A back end is free to visit or to skip those halo cells.
pub struct Sweep {
    pub pass: Pass,
    /// For each block, disjoint ranges of cell indices in ascending order.
    ranges: Vec<Vec<Range<usize>>>,
    /// Passes that change the results of `pass` in their cells, in this order. A back end runs them
    /// while these results are still in registers or in the cache. A listed cell that lies outside
    /// the ranges is left out.
    pub epilogues: Vec<ListPass>,
}

impl Sweep {
    /// `ranges` has one list of ranges of cell indices for each block of `domain`.
    ///
    /// # Panics
    ///
    /// Panics if a range is empty or leaves its block, or if the ranges of a block overlap or do
    /// not ascend.
    pub fn new(pass: Pass, ranges: Vec<Vec<Range<usize>>>, domain: &Domain) -> Self {
        assert_eq!(ranges.len(), domain.blocks.len());
        for (block, ranges) in domain.blocks.iter().zip(&ranges) {
            let mut previous_end = 0;
            for range in ranges {
                assert!(
                    previous_end <= range.start
                        && !range.is_empty()
                        && range.end <= block.index_count(),
                    "the ranges of a sweep must be non-empty, disjoint, ascending and in the block"
                );
                previous_end = range.end;
            }
        }
        Self {
            pass,
            ranges,
            epilogues: Vec::new(),
        }
    }

    /// # Panics
    ///
    /// Panics if `epilogue` uses anything but its input columns and the ports that the sweep stores
    /// to.
    pub fn add_epilogue(&mut self, epilogue: ListPass) {
        let is_result = |port: &Port| {
            let position = self.pass.ports.iter().position(|known| known == port);
            position.is_some_and(|position| self.pass.stores_to(position))
        };
        let mut ports = epilogue.pass.ports.iter();
        assert!(
            ports.all(|port| matches!(port, Port::Input(_)) || is_result(port)),
            "an epilogue must work on the results of its sweep"
        );
        self.epilogues.push(epilogue);
    }

    /// A sweep with one range for each block, from the first cell of the block to the last.
    pub fn over_every_cell(pass: Pass, domain: &Domain) -> Self {
        let ranges = domain
            .blocks
            .iter()
            .map(|block| vec![block.span(&block.region)])
            .collect();
        Self::new(pass, ranges, domain)
    }

    /// The ranges of cell indices that the sweep visits in a block.
    pub fn ranges(&self, block: usize) -> &[Range<usize>] {
        &self.ranges[block]
    }

    /// Whether the cell with this index in a block lies in one of the ranges.
    pub fn visits(&self, block: usize, index: usize) -> bool {
        let ranges = self.ranges(block);
        let next = ranges.partition_point(|range| range.end <= index);
        ranges.get(next).is_some_and(|range| range.start <= index)
    }
}

/// The index and the field of each stage that exchanges halos with other ranks.
pub(super) fn rank_exchanges<'a>(
    stages: &'a [Stage],
    domain: &'a Domain,
) -> impl Iterator<Item = (usize, FieldId)> + 'a {
    stages
        .iter()
        .enumerate()
        .filter_map(|(index, stage)| match *stage {
            Stage::Exchange { field } if domain.is_distributed() => Some((index, field)),
            _ => None,
        })
}

/// A pass, and the cells that it runs on.
pub struct ListPass {
    pub pass: Pass,
    /// One list for each block.
    pub lists: Vec<CellList>,
}

/// The cells of a [`ListPass`] in one block. One entry of the list is called an item.
#[derive(Clone, Default)]
pub struct CellList {
    /// The indices of the cells in the block. In a stage, the indices ascend.
    pub indices: Vec<u32>,
    /// The pass's input columns, one after the other.
    pub columns: Vec<f64>,
}

/// Sums the single output of a pass over groups of cells.
pub struct Reduction {
    pub list: ListPass,
    /// For each block, the groups into which its list is divided.
    pub groups: Vec<Vec<ItemGroup>>,
}

/// Consecutive items of a [`CellList`] that add to one sum.
pub struct ItemGroup {
    pub items: Range<usize>,
    /// The index of the [`GroupSum`] in the set of reductions.
    pub sum: usize,
}

impl Reduction {
    /// Each entry of `cells` is the key of a group and the index of a cell in the grid.
    ///
    /// `keys` has the key of each sum that the set of reductions has so far. Each group gets the
    /// next free sum, and its key is appended to `keys`.
    pub fn new(
        pass: Pass,
        mut cells: Vec<(usize, usize)>,
        domain: &Domain,
        keys: &mut Vec<usize>,
    ) -> Self {
        cells.sort_unstable();
        let mut sum_of_item = Vec::new();
        for group in cells.chunk_by(|a, b| a.0 == b.0) {
            sum_of_item.resize(sum_of_item.len() + group.len(), keys.len());
            keys.push(group[0].0);
        }
        let cells: Vec<usize> = cells.into_iter().map(|(_, cell)| cell).collect();
        let groups_of_block = |items: Vec<usize>| {
            let mut groups = Vec::new();
            let mut start = 0;
            for run in items.chunk_by(|&a, &b| sum_of_item[a] == sum_of_item[b]) {
                groups.push(ItemGroup {
                    items: start..start + run.len(),
                    sum: sum_of_item[run[0]],
                });
                start += run.len();
            }
            groups
        };
        let groups = domain
            .distribute(&cells)
            .into_iter()
            .map(groups_of_block)
            .collect();
        Self {
            list: ListPass::new(pass, &cells, domain, |_| None),
            groups,
        }
    }
}

/// The sums of the output of a pass over a group of cells.
#[derive(Clone, Copy, Default, serde::Serialize, serde::Deserialize)]
pub struct GroupSum {
    pub sum: ExactSum,
    /// The sums of the output times the cell's x, y and z coordinate.
    pub moments: [ExactSum; 3],
}

impl GroupSum {
    /// Adds the sums over other cells of the same group.
    pub fn merge(&mut self, other: Self) {
        self.sum.merge(other.sum);
        for (moment, other) in self.moments.iter_mut().zip(other.moments) {
            moment.merge(other);
        }
    }
}

/// One zero for each sum of a set of reductions.
pub fn empty_group_sums(reductions: &[Reduction]) -> Vec<GroupSum> {
    let groups = reductions
        .iter()
        .flat_map(|reduction| reduction.groups.iter().flatten());
    let count = groups.map(|group| group.sum + 1).max().unwrap_or(0);
    vec![GroupSum::default(); count]
}

impl ListPass {
    /// `cells` are indices into the grid.
    ///
    /// `given` is called for each block, with the positions in `cells` of the block's cells, and
    /// may return their input columns. If it returns `None`, the columns are computed from the
    /// coordinates of the cells.
    pub fn new(
        pass: Pass,
        cells: &[usize],
        domain: &Domain,
        given: impl Fn(&[usize]) -> Option<Vec<f64>>,
    ) -> Self {
        let lists = domain
            .blocks
            .iter()
            .zip(domain.distribute(cells))
            .map(|(block, items)| {
                let cells = items.iter().map(|&item| domain.grid.cell(cells[item]));
                let indices = cells.clone().map(|cell| block.index(cell) as u32).collect();
                let mut columns = given(&items).unwrap_or_else(|| pass.tabulate(cells));
                // Simplification can remove the last input columns from a pass.
                columns.truncate(pass.columns().inputs * items.len());
                CellList { indices, columns }
            });
        Self {
            lists: lists.collect(),
            pass,
        }
    }

    /// Whether no block has a cell.
    pub fn is_empty(&self) -> bool {
        self.lists.iter().all(|list| list.indices.is_empty())
    }

    /// Removes the cells that are `chosen` by their block and their index, and returns the same
    /// pass on those cells.
    pub fn extract(&mut self, chosen: impl Fn(usize, usize) -> bool) -> Self {
        let mut extracted = Vec::new();
        for (block, list) in self.lists.iter_mut().enumerate() {
            let (taken, kept): (Vec<_>, Vec<_>) = (0..list.indices.len())
                .partition(|&item| chosen(block, list.indices[item] as usize));
            extracted.push(list.subset(&taken));
            *list = list.subset(&kept);
        }
        Self {
            pass: self.pass.clone(),
            lists: extracted,
        }
    }
}

impl CellList {
    fn subset(&self, items: &[usize]) -> Self {
        let columns = self.columns.chunks(self.indices.len().max(1));
        Self {
            indices: items.iter().map(|&item| self.indices[item]).collect(),
            columns: columns
                .flat_map(|column| items.iter().map(|&item| column[item]))
                .collect(),
        }
    }
}
