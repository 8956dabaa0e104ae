//! Arranges the stages of a time step for a GPU, and moves the work of the x faces into the sweep.
//!
//! The cells of an x face lie a whole row apart in memory. A dispatch of their own therefore moves
//! a whole memory segment for each value. The sweep has the same values in registers, and writes
//! the same segments anyway. It can do the work of the first and the last cell of each row for
//! free, as long as that work needs nothing from another cell.

use std::collections::BTreeMap;

use super::wgsl::{Iteration, needs_elementary_functions};
use crate::backend::{CellList, ListPass, Stage, Sweep};
use crate::domain::{Block, Domain, FieldLayout, HaloCopy};
use crate::kernel::{FieldId, Graph, Pass, Port, TimeLevel};

/// Each pass at one end of the rows has a bit in a `u32`. Further passes keep their own dispatch.
const PASSES_PER_ROW_END: usize = 32;

/// A [`Stage`] as a GPU runs it.
pub enum GpuStage {
    Sweep(Box<GpuSweep>),
    /// The halo copies within this device. The exchange with other ranks comes on top.
    Exchange {
        field: FieldId,
        copies: Vec<HaloCopy>,
    },
    Lists(Vec<ListPass>),
}

pub struct GpuSweep {
    pub sweep: Sweep,
    /// The passes on the first cells of the rows, and the passes on their last cells. They follow
    /// the epilogues. They read only what the sweep stores, and write only populations that the
    /// halo cells next to the rows would otherwise send.
    pub row_ends: [Vec<ListPass>; 2],
}

/// The position of the first cells of the rows, and of their last cells, in
/// [`GpuSweep::row_ends`].
const FIRST: usize = 0;
const LAST: usize = 1;

impl GpuStage {
    /// The stage as it is, with nothing moved.
    pub fn new(stage: Stage, domain: &Domain, fields: &[FieldLayout]) -> Self {
        match stage {
            Stage::Sweep(sweep) => Self::Sweep(Box::new(GpuSweep {
                sweep: *sweep,
                row_ends: Default::default(),
            })),
            Stage::Exchange { field } => Self::Exchange {
                field,
                copies: domain.halo_copies(&fields[field]),
            },
            Stage::Lists(passes) => Self::Lists(passes),
        }
    }
}

/// Returns one stage for each of `stages`, with the work of the x faces moved into the sweeps. The
/// first of the `fields` holds the populations.
pub fn fuse(stages: Vec<Stage>, domain: &Domain, fields: &[FieldLayout]) -> Vec<GpuStage> {
    let mut stages: Vec<_> = stages
        .into_iter()
        .map(|stage| GpuStage::new(stage, domain, fields))
        .collect();
    let mut rest = &mut stages[..];
    while let [stage, later @ ..] = rest {
        if let GpuStage::Sweep(sweep) = stage
            && streams_by_one_cell(&sweep.sweep.pass, &fields[0])
        {
            sweep.absorb(later, domain, &fields[0]);
        }
        rest = later;
    }
    stages
}

/// The ports of `pass` in a field, each with whether the pass stores to it.
fn accesses(pass: &Pass, id: FieldId) -> impl Iterator<Item = (Port, bool)> + '_ {
    let ports = pass.ports.iter().enumerate();
    ports
        .filter(move |(_, port)| matches!(port, Port::Field { field, .. } if *field == id))
        .map(|(position, &port)| (port, pass.stores_to(position)))
}

/// Whether `pass` only pulls populations that move by at most one cell along x, and stores all of
/// them as its own.
fn streams_by_one_cell(pass: &Pass, populations: &FieldLayout) -> bool {
    let is_plain = |(port, is_stored): (Port, bool)| match port {
        Port::Field { level, offset, .. } if is_stored => {
            level == TimeLevel::New && offset == [0; 3]
        }
        Port::Field {
            level,
            component,
            offset,
            ..
        } => level == TimeLevel::Old && offset == populations.travel[component].map(|c| -c),
        Port::Input(_) | Port::Output(_) => false,
    };
    let stores = accesses(pass, populations.id).filter(|&(_, is_stored)| is_stored);
    populations.halo == [0; 3]
        && populations.travel.iter().all(|travel| travel[0].abs() <= 1)
        && stores.count() == populations.travel.len()
        && accesses(pass, populations.id).all(is_plain)
}

/// The end of the rows at which `pass` can run within the sweep. Such a pass reads only the
/// post-collision populations of its cell, and sets only populations that enter from that end.
fn row_end_of(pass: &Pass, populations: &FieldLayout) -> Option<usize> {
    let mut end = None;
    for (position, &port) in pass.ports.iter().enumerate() {
        match port {
            Port::Input(_) => {}
            Port::Field {
                field,
                level: TimeLevel::New,
                component,
                offset,
            } if field == populations.id => {
                let travel = populations.travel[component];
                if pass.stores_to(position) {
                    let entered = if travel[0] > 0 { FIRST } else { LAST };
                    let enters = travel[0] != 0 && offset == travel.map(|c| -c);
                    if !enters || *end.get_or_insert(entered) != entered {
                        return None;
                    }
                } else if offset != [0; 3] {
                    return None;
                }
            }
            Port::Field { .. } | Port::Output(_) => return None,
        }
    }
    // The elementary functions take many registers, which every cell of the sweep would pay for.
    end.filter(|_| !needs_elementary_functions(pass))
}

impl GpuSweep {
    /// Takes over what it can from the `later` stages, up to the first lists that use populations.
    fn absorb(&mut self, later: &mut [GpuStage], domain: &Domain, populations: &FieldLayout) {
        let uses_populations =
            |list: &ListPass| accesses(&list.pass, populations.id).next().is_some();
        for stage in later {
            match stage {
                GpuStage::Sweep(_) => return,
                GpuStage::Exchange { field, copies } if *field == populations.id => {
                    self.absorb_periodic_copies(copies, domain, populations);
                }
                GpuStage::Lists(lists) if lists.iter().any(uses_populations) => {
                    // Where x is periodic, the exchange writes what enters the ends of the rows,
                    // and the boundary conditions of the bodies must come after it.
                    if !domain.periodic[0] {
                        self.absorb_boundary_conditions(lists, domain, populations);
                    }
                    return;
                }
                GpuStage::Exchange { .. } | GpuStage::Lists(_) => {}
            }
        }
    }

    fn absorb_boundary_conditions(
        &mut self,
        lists: &mut Vec<ListPass>,
        domain: &Domain,
        populations: &FieldLayout,
    ) {
        lists.retain_mut(|list| {
            let end = row_end_of(&list.pass, populations);
            let Some(end) = end.filter(|&end| self.row_ends[end].len() < PASSES_PER_ROW_END) else {
                return true;
            };
            let x = [0, domain.grid.size[0] - 1][end];
            let moved = list.extract(|block, index| {
                domain.blocks[block].cell(index)[0] == x && self.sweep.visits(block, index)
            });
            if moved.is_empty() {
                return true;
            }
            self.row_ends[end].push(moved);
            !list.is_empty()
        });
    }

    /// Takes over the copies from one end of a row to the halo at the other end of the same row.
    fn absorb_periodic_copies(
        &mut self,
        copies: &mut Vec<HaloCopy>,
        domain: &Domain,
        populations: &FieldLayout,
    ) {
        let length = domain.grid.size[0] as i32;
        let mut by_end = [BTreeMap::new(), BTreeMap::new()];
        copies.retain(|copy| {
            let HaloCopy { from, to } = copy;
            let end = match copy.displacement() {
                [x, 0, 0] if x == length => FIRST,
                [x, 0, 0] if x == -length => LAST,
                _ => return true,
            };
            let block = &domain.blocks[from.block];
            let indices = || from.cells.cells().map(|cell| block.index(cell));
            let has_room =
                by_end[end].len() < PASSES_PER_ROW_END || by_end[end].contains_key(&from.component);
            let is_moved = has_room
                && from.block == to.block
                && indices().all(|index| self.sweep.visits(from.block, index));
            if is_moved {
                let lists = by_end[end]
                    .entry(from.component)
                    .or_insert_with(|| vec![CellList::default(); domain.blocks.len()]);
                let listed = &mut lists[from.block].indices;
                listed.extend(indices().map(|index| index as u32));
                listed.sort_unstable();
            }
            !is_moved
        });
        for (end, by_component) in by_end.into_iter().enumerate() {
            for (component, lists) in by_component {
                let name = format!("periodic_{}", populations.labels[component]);
                let pass = Graph::pass(name, |graph| {
                    let port = |x| Port::written(populations.id, component, [x, 0, 0]);
                    graph.store(port([length, -length][end]), graph.load(port(0)));
                });
                self.row_ends[end].push(ListPass { pass, lists });
            }
        }
    }

    pub fn has_row_ends(&self) -> bool {
        self.row_ends.iter().any(|passes| !passes.is_empty())
    }

    /// The passes of the shader, in the order that [`Iteration::FusedSweep`] describes.
    pub fn passes(&self) -> Vec<Pass> {
        let lists = self.sweep.epilogues.iter();
        let further = lists.chain(self.row_ends.iter().flatten());
        std::iter::once(&self.sweep.pass)
            .chain(further.map(|list| &list.pass))
            .cloned()
            .collect()
    }

    pub fn iteration(&self, workgroup: u32) -> Iteration {
        if self.sweep.epilogues.is_empty() && !self.has_row_ends() {
            return Iteration::Sweep { workgroup };
        }
        Iteration::FusedSweep {
            workgroup,
            epilogues: self.sweep.epilogues.len(),
            row_ends: self.row_ends.each_ref().map(Vec::len),
        }
    }
}

/// The tables by which a fused sweep finds its further passes in one block.
#[derive(Default)]
pub struct SweepTables {
    /// The entries of `members` that each epilogue has.
    pub member_count: usize,
    /// For each epilogue and each 32 cells: a bit for each cell that is listed, and the item of the
    /// first such cell.
    pub members: Vec<[u32; 2]>,
    /// For each row and each of its ends, a bit for each pass that runs there.
    pub row_ends: Vec<[u32; 2]>,
    /// The input columns. Those of the passes at the row ends have one item for each row.
    pub inputs: Vec<f64>,
    /// For each pass of the shader, the position of each of its columns in `inputs`.
    pub column_starts: Vec<Vec<usize>>,
}

impl SweepTables {
    pub fn new(fused: &GpuSweep, block_index: usize, block: &Block) -> Self {
        let mut tables = Self {
            member_count: block.index_count().div_ceil(32),
            column_starts: vec![Vec::new()],
            ..Self::default()
        };
        for epilogue in &fused.sweep.epilogues {
            let list = &epilogue.lists[block_index];
            let mut members = vec![[0; 2]; tables.member_count];
            for (item, &index) in list.indices.iter().enumerate().rev() {
                let [bits, first_item] = &mut members[index as usize / 32];
                *bits |= 1 << (index % 32);
                *first_item = item as u32;
            }
            tables.members.extend(members);
            tables.add_columns(&epilogue.pass, list, list.indices.len(), |item| item);
        }

        if fused.has_row_ends() {
            let rows = block.index_count().div_ceil(block.pitch[1]);
            tables.row_ends = vec![[0; 2]; rows];
            for (end, passes) in fused.row_ends.iter().enumerate() {
                for (bit, ListPass { pass, lists }) in passes.iter().enumerate() {
                    let list = &lists[block_index];
                    let row_of = |item: usize| list.indices[item] as usize / block.pitch[1];
                    for item in 0..list.indices.len() {
                        tables.row_ends[row_of(item)][end] |= 1 << bit;
                    }
                    tables.add_columns(pass, list, rows, row_of);
                }
            }
        }
        tables
    }

    /// Appends the columns of `list`, each of this `length`, with each item at its `position`.
    fn add_columns(
        &mut self,
        pass: &Pass,
        list: &CellList,
        length: usize,
        position: impl Fn(usize) -> usize,
    ) {
        let items = list.indices.len();
        let mut starts = Vec::new();
        for column in 0..pass.columns().inputs {
            let start = self.inputs.len();
            starts.push(start);
            if items > 0 {
                self.inputs.resize(start + length, 0.0);
            }
            for item in 0..items {
                self.inputs[start + position(item)] = list.columns[column * items + item];
            }
        }
        self.column_starts.push(starts);
    }
}
