//! A model of the memory traffic of a time step on a GPU. It measures nothing: it counts the memory
//! segments that the addresses of each dispatch fall into.
//!
//! The model assumes that a dispatch reads each segment at most once and writes it at most once,
//! that dispatches share no cache, and that a segment which is written only in part is read first.

use std::collections::BTreeMap;
use std::ops::Range;

use super::fusion::{GpuStage, GpuSweep, SweepTables};
use super::wgsl::{SMALL_WORKGROUP, YieldingCell};
use crate::backend::ListPass;
use crate::domain::{Address, Block, Domain, FieldLayout, HaloCopy, Patch};
use crate::kernel::{FieldId, Instruction, Pass, Port};

/// The bytes that each kind of stage reads and writes in one step. They are the mean of an even
/// and an odd step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Traffic {
    pub sweeps: f64,
    pub exchange: f64,
    pub lists: f64,
}

/// Counts the traffic of `stages` for memory segments of `segment` bytes.
pub fn traffic(
    stages: &[GpuStage],
    domain: &Domain,
    fields: &[FieldLayout],
    segment: usize,
) -> Traffic {
    let mut traffic = Traffic::default();
    for steps in [0, 1] {
        let model = Model {
            domain,
            fields,
            segment,
            steps,
        };
        for stage in stages {
            match stage {
                GpuStage::Sweep(sweep) => traffic.sweeps += model.sweep(sweep) as f64 / 2.0,
                GpuStage::Exchange { field, copies } => {
                    traffic.exchange += model.exchange(&fields[*field], copies) as f64 / 2.0;
                }
                GpuStage::Lists(passes) => traffic.lists += model.lists(passes) as f64 / 2.0,
            }
        }
    }
    traffic
}

/// One step, of which each method counts the bytes of one stage.
#[derive(Clone, Copy)]
struct Model<'a> {
    domain: &'a Domain,
    fields: &'a [FieldLayout],
    segment: usize,
    /// The number of finished steps.
    steps: u64,
}

impl Model<'_> {
    fn real_bytes(&self) -> usize {
        self.fields[0].storage.arithmetic().bytes()
    }

    fn sweep(&self, fused: &GpuSweep) -> usize {
        let passes = fused.passes();
        let at_row_ends = &passes[1 + fused.sweep.epilogues.len()..];
        let pass = &fused.sweep.pass;
        let mut bytes = 0;
        for (index, block) in self.domain.blocks.iter().enumerate() {
            let tables = SweepTables::new(fused, index, block);
            bytes += self.tables(&[
                size_of_val(&tables.members[..]),
                size_of_val(&tables.row_ends[..]),
                tables.inputs.len() * self.real_bytes(),
            ]);
            for range in fused.sweep.ranges(index) {
                let mut dispatch = Accesses::new(*self);
                for (position, &port) in pass.ports.iter().enumerate() {
                    let cells = if fused.has_row_ends() {
                        let yielding = YieldingCell::of(port, at_row_ends, &self.fields[0]);
                        let yielding = yielding.filter(|_| pass.stores_to(position));
                        self.visited_cells(block, range, yielding)
                    } else {
                        vec![range.clone()]
                    };
                    dispatch.port(index, pass, position, &cells);
                }
                // The epilogues and the loads of the row ends stay in registers.
                for ListPass { pass, lists } in fused.row_ends.iter().flatten() {
                    let mut cells = runs(&lists[index].indices);
                    cells.retain(|run| range.contains(&run.start));
                    for position in (0..pass.ports.len()).filter(|&at| pass.stores_to(at)) {
                        dispatch.port(index, pass, position, &cells);
                    }
                }
                bytes += dispatch.bytes();
            }
        }
        bytes
    }

    /// The cells of `range` that access a port in a sweep with passes at its row ends.
    fn visited_cells(
        &self,
        block: &Block,
        range: &Range<usize>,
        yielding: Option<YieldingCell>,
    ) -> Vec<Range<usize>> {
        let [size_x, size_y, _] = block.region.size;
        let [_, pitch_y, pitch_z] = block.pitch;
        let in_row = match yielding {
            _ if self.fields[0].copies() == 1 => [0..size_x, 0..0],
            None => [0..pitch_y, 0..0],
            Some(YieldingCell::BeforeRow) => [0..pitch_y - 1, 0..0],
            Some(YieldingCell::AfterRow) => [0..size_x, size_x + 1..pitch_y],
        };
        let row_starts = (range.start / pitch_y * pitch_y..range.end).step_by(pitch_y);
        row_starts
            .filter(|start| start % pitch_z < size_y * pitch_y)
            .flat_map(|start| in_row.clone().map(|x| start + x.start..start + x.end))
            .map(|cells| cells.start.max(range.start)..cells.end.min(range.end))
            .filter(|cells| !cells.is_empty())
            .collect()
    }

    /// Each pair of blocks has one dispatch.
    fn exchange(&self, field: &FieldLayout, copies: &[HaloCopy]) -> usize {
        let mut by_pair = BTreeMap::<_, Vec<_>>::new();
        for copy in copies {
            let pair = [copy.to.block, copy.from.block];
            by_pair.entry(pair).or_default().push(copy);
        }
        let of_pair = |copies: &Vec<&HaloCopy>| {
            let mut dispatch = Accesses::new(*self);
            let mut groups = 0;
            for HaloCopy { from, to } in copies {
                dispatch.patch(field, from, false);
                dispatch.patch(field, to, true);
                groups += to.cells.volume().div_ceil(SMALL_WORKGROUP);
            }
            // A box takes 48 bytes, and each workgroup reads the index of its box.
            dispatch.bytes() + self.tables(&[48 * copies.len(), 4 * groups])
        };
        by_pair.values().map(of_pair).sum()
    }

    /// Each block has one dispatch for all the passes.
    fn lists(&self, passes: &[ListPass]) -> usize {
        let of_block = |block: usize| {
            let mut dispatch = Accesses::new(*self);
            let mut groups = 0;
            let mut items = 0;
            let mut inputs = 0;
            for ListPass { pass, lists } in passes {
                let list = &lists[block];
                let cells = runs(&list.indices);
                for position in 0..pass.ports.len() {
                    dispatch.port(block, pass, position, &cells);
                }
                groups += list.indices.len().div_ceil(SMALL_WORKGROUP);
                items += list.indices.len();
                inputs += list.columns.len();
            }
            // Each workgroup reads a job of 16 bytes, and each item reads its cell index.
            dispatch.bytes() + self.tables(&[16 * groups, 4 * items, inputs * self.real_bytes()])
        };
        (0..self.domain.blocks.len()).map(of_block).sum()
    }

    /// The traffic of reading tables of these sizes once.
    fn tables(&self, sizes: &[usize]) -> usize {
        let whole_segments = |bytes: &usize| bytes.next_multiple_of(self.segment);
        sizes.iter().map(whole_segments).sum()
    }
}

/// The runs of consecutive cell indices.
fn runs(indices: &[u32]) -> Vec<Range<usize>> {
    let chunks = indices.chunk_by(|a, b| a + 1 == *b);
    chunks
        .map(|run| run[0] as usize..run[0] as usize + run.len())
        .collect()
}

/// One copy of a field in a block.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Buffer {
    block: usize,
    field: FieldId,
    copy: usize,
}

/// Ranges of bytes in a buffer.
#[derive(Default)]
struct Touched {
    read: Vec<Range<usize>>,
    written: Vec<Range<usize>>,
}

/// The accesses of one dispatch to the fields.
struct Accesses<'a> {
    model: Model<'a>,
    buffers: BTreeMap<Buffer, Touched>,
}

impl<'a> Accesses<'a> {
    fn new(model: Model<'a>) -> Self {
        Self {
            model,
            buffers: BTreeMap::new(),
        }
    }

    /// Adds the accesses of `cells` to the port at `position` of `pass`.
    fn port(&mut self, block: usize, pass: &Pass, position: usize, cells: &[Range<usize>]) {
        let Port::Field {
            field,
            level,
            component,
            offset,
        } = pass.ports[position]
        else {
            return;
        };
        let Model { domain, steps, .. } = self.model;
        let field = &self.model.fields[field];
        let address = field.address(&domain.blocks[block], steps, level, component, offset);
        if pass.tape.contains(&Instruction::Load(position)) {
            self.add(block, field, address, cells, false);
        }
        if pass.stores_to(position) {
            self.add(block, field, address, cells, true);
        }
    }

    fn patch(&mut self, field: &FieldLayout, patch: &Patch, is_written: bool) {
        let Model { domain, steps, .. } = self.model;
        let [size_x, size_y, size_z] = patch.cells.size;
        let [_, pitch_y, pitch_z] = domain.blocks[patch.block].pitch;
        let rows: Vec<_> = (0..size_y * size_z)
            .map(|row| row % size_y * pitch_y + row / size_y * pitch_z)
            .map(|start| start..start + size_x)
            .collect();
        let address = patch.address(domain, field, steps);
        self.add(patch.block, field, address, &rows, is_written);
    }

    fn add(
        &mut self,
        block: usize,
        field: &FieldLayout,
        Address { copy, shift }: Address,
        cells: &[Range<usize>],
        is_written: bool,
    ) {
        let buffer = Buffer {
            block,
            field: field.id,
            copy,
        };
        let touched = self.buffers.entry(buffer).or_default();
        let ranges = if is_written {
            &mut touched.written
        } else {
            &mut touched.read
        };
        let byte = |cell: usize| cell.wrapping_add_signed(shift) * field.storage.bytes();
        ranges.extend(cells.iter().map(|run| byte(run.start)..byte(run.end)));
    }

    fn bytes(self) -> usize {
        let segment = self.model.segment;
        let segments = |ranges: Vec<Range<usize>>| -> usize {
            let widened = ranges
                .into_iter()
                .map(|bytes| bytes.start / segment..bytes.end.div_ceil(segment));
            union(widened.collect()).iter().map(Range::len).sum()
        };
        let of_buffer = |Touched { mut read, written }| {
            let written = union(written);
            let ends = written.iter().flat_map(|bytes| [bytes.start, bytes.end]);
            let within_a_segment = ends.filter(|byte| byte % segment != 0);
            read.extend(within_a_segment.map(|byte| byte..byte + 1));
            segments(read) + segments(written)
        };
        self.buffers.into_values().map(of_buffer).sum::<usize>() * segment
    }
}

/// The union of `ranges`, as ascending ranges that do not touch each other.
fn union(mut ranges: Vec<Range<usize>>) -> Vec<Range<usize>> {
    ranges.sort_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        if touches {
            kept.end = kept.end.max(next.end);
        }
        touches
    });
    ranges
}
