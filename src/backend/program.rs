//! What a back end is asked to run.

use std::ops::Range;
use std::sync::Arc;

use super::ExactSum;
use crate::comm::Communicator;
use crate::domain::{Domain, FieldLayout};
use crate::geometry::Solids;
use crate::kernel::{FieldId, Pass};

pub struct Program {
    pub domain: Domain,
    /// Those who run the other parts of the grid.
    pub comm: Communicator,
    pub fields: Vec<FieldLayout>,
    /// One time step.
    pub stages: Vec<Stage>,
    /// A pass over every cell that runs between steps, on request.
    pub sampler: Option<Pass>,
    /// What is summed between steps, on request.
    pub reductions: Vec<Reduction>,
    pub solids: Arc<Solids>,
}

pub enum Stage {
    /// A pass over every cell.
    Sweep(Pass),
    /// Brings the new values of a field across cuts and periodic faces.
    Exchange { field: FieldId },
    /// Passes over chosen cells. None of them reads what another writes.
    Lists(Vec<ListPass>),
}

/// The index and the field of each stage that swaps halos with other parts.
pub(super) fn traded<'a>(
    stages: &'a [Stage],
    domain: &'a Domain,
) -> impl Iterator<Item = (usize, FieldId)> + 'a {
    stages
        .iter()
        .enumerate()
        .filter_map(|(index, stage)| match *stage {
            Stage::Exchange { field } if domain.is_shared() => Some((index, field)),
            _ => None,
        })
}

pub struct ListPass {
    pub pass: Pass,
    /// One list for each block.
    pub lists: Vec<CellList>,
}

pub struct CellList {
    /// Places in the block. In a stage, they ascend.
    pub indices: Vec<u32>,
    /// The pass's input columns, one after the other.
    pub columns: Vec<f64>,
}

/// A pass with one output, whose cells fall into groups.
pub struct Reduction {
    pub list: ListPass,
    /// For each block: the items that belong to a [`Tally`], and its index.
    pub groups: Vec<Vec<(Range<usize>, usize)>>,
}

impl Reduction {
    /// `cells` are indices into the grid, each after the key of its group. The groups take the next tallies, whose keys are
    /// appended to `keys`.
    pub fn new(
        pass: Pass,
        mut cells: Vec<(usize, usize)>,
        domain: &Domain,
        keys: &mut Vec<usize>,
    ) -> Self {
        cells.sort_unstable();
        let mut tallies = Vec::new();
        for group in cells.chunk_by(|a, b| a.0 == b.0) {
            tallies.resize(tallies.len() + group.len(), keys.len());
            keys.push(group[0].0);
        }
        let cells: Vec<usize> = cells.into_iter().map(|(_, cell)| cell).collect();
        let of_block = |items: Vec<usize>| {
            let mut end = 0;
            let runs = items.chunk_by(|&a, &b| tallies[a] == tallies[b]);
            runs.map(|run| {
                end += run.len();
                (end - run.len()..end, tallies[run[0]])
            })
            .collect()
        };
        let groups = domain
            .distribute(&cells)
            .into_iter()
            .map(of_block)
            .collect();
        Self {
            list: ListPass::new(pass, &cells, domain, |_| None),
            groups,
        }
    }
}

/// The sum of an output over a group of cells, then the sums of it times the cells' x, y and z indices.
pub type GroupSum = [ExactSum; 4];

/// One empty tally for each that `gauges` add to.
pub fn empty_group_sums(gauges: &[Reduction]) -> Vec<GroupSum> {
    let indices = gauges
        .iter()
        .flat_map(|gauge| gauge.groups.iter().flatten().map(|(_, tally)| tally + 1));
    vec![GroupSum::default(); indices.max().unwrap_or(0)]
}

impl ListPass {
    /// `cells` are indices into the grid. `given` may supply the input columns for some of them, by their
    /// positions; otherwise those follow from their coordinates.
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
                CellList {
                    indices: cells.clone().map(|cell| block.place(cell) as u32).collect(),
                    columns: given(&items).unwrap_or_else(|| pass.tabulate(cells)),
                }
            });
        Self {
            lists: lists.collect(),
            pass,
        }
    }
}
