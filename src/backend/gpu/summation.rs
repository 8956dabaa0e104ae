//! Reduces columns of values over the fluid cells, in two stages on the device.
//!
//! `reduce.wgsl` reduces each segment of each row of a tile, and `reduce_total.wgsl` combines the
//! segments exactly. The totals of all tiles share one small buffer, so a reduction of any grid is
//! one compute pass and one copy. Its dispatches are bound once, and are then replayed.

use std::ops::Range;
use std::sync::Arc;

use wgpu::BufferUsages;

use super::context::{Context, decode, encode};
use super::kernel::Dispatch;
use super::readback::Readback;
use super::wgsl::prelude;
use crate::backend::summary::Peak;
use crate::backend::{COLUMN_CAPACITY, CellWidths, Deferred, ExactSum, Summary};
use crate::domain::Domain;
use crate::error::Result;
use crate::geometry::Region;
use crate::grid::Storage;

/// This constant must agree with `reduce.wgsl`.
const SEGMENT_CELLS: usize = 1024;
// These four constants must agree with `reduce_total.wgsl`.
const SEGMENTS_PER_JOB: usize = 1024;
const DIGITS: usize = 7;
const DIGIT_BITS: i32 = 18;
const FIRST_EXPONENT: i32 = 28;

/// A `Total` in `reduce_total.wgsl` starts with the digits, the count of invalid sums, and the
/// segments of the peaks. Four peaks follow these bytes.
const INTEGER_BYTES: usize = 4 * (DIGITS + 1 + 4);

fn total_bytes(real: Storage) -> usize {
    INTEGER_BYTES + 4 * real.bytes()
}

/// A uniform buffer that holds `words`.
pub fn header(context: &Context, words: &[usize]) -> wgpu::Buffer {
    let words: Vec<u32> = words.iter().map(|&word| word as u32).collect();
    context.filled_buffer("tile", bytemuck::cast_slice(&words), BufferUsages::UNIFORM)
}

/// The part of a mask of solid cells that covers a box.
#[derive(Clone, Copy)]
pub struct SolidMask<'a> {
    /// One bit for each cell, which is set if the cell is solid.
    pub bits: &'a wgpu::Buffer,
    /// The bit of the first cell of the box.
    pub first: usize,
    pub pitch: [usize; 3],
}

/// The pipelines of the two stages, and the buffer between them.
pub struct Reducer {
    real: Storage,
    first_stage: wgpu::ComputePipeline,
    second_stage: wgpu::ComputePipeline,
    segments: wgpu::Buffer,
}

impl Reducer {
    /// A tile has at most `tile_values` values, counted over all its columns.
    pub fn new(context: &Context, domain: &Domain, real: Storage, tile_values: usize) -> Self {
        let row_lengths = domain.blocks.iter().map(|block| block.region.size[0]);
        // A row has at most one short segment. The rows of the curl's tiles have 128 cells or more,
        // unless they span the subdomain.
        let shortest_row = row_lengths.min().unwrap_or(1).min(128);
        let segments = tile_values / shortest_row + tile_values / SEGMENT_CELLS + COLUMN_CAPACITY;
        let pipeline =
            |source: &str| context.plain_pipeline(&(prelude("real", real) + source), "main");
        Self {
            real,
            first_stage: pipeline(include_str!("../../../shaders/reduce.wgsl")),
            second_stage: pipeline(include_str!("../../../shaders/reduce_total.wgsl")),
            segments: context.buffer(
                "segment summaries",
                4 * segments * real.bytes(),
                BufferUsages::STORAGE,
            ),
        }
    }
}

/// A dispatch, and the dynamic offsets of its bindings.
struct Command {
    dispatch: Dispatch,
    offsets: &'static [u32],
}

/// The dispatches that compute some columns tile by tile, and reduce them.
pub struct Summation {
    commands: Vec<Command>,
    tiles: Arc<[Region]>,
    /// The position in `totals` of each tile's first total, and then the number of all totals.
    first_totals: Vec<usize>,
    columns: usize,
    real: Storage,
    totals: wgpu::Buffer,
    widths: wgpu::Buffer,
    /// The position in `widths` at which each axis starts, if the sums are weighted.
    first_widths: Option<[usize; 3]>,
}

fn segments_per_row(tile: Region) -> usize {
    tile.size[0].div_ceil(SEGMENT_CELLS)
}

fn segment_count(tile: Region) -> usize {
    segments_per_row(tile) * tile.size[1] * tile.size[2]
}

fn job_count(tile: Region) -> usize {
    segment_count(tile).div_ceil(SEGMENTS_PER_JOB)
}

impl Summation {
    /// A summation that has no dispatches yet. For each of the `tiles`, add the dispatches that
    /// compute its columns, and then call [`Self::reduce_tile`].
    pub fn new(
        context: &Context,
        reducer: &Reducer,
        tiles: Arc<[Region]>,
        columns: usize,
        widths: Option<&CellWidths>,
    ) -> Self {
        let real = reducer.real;
        let mut first_totals = vec![0];
        let mut count = 0;
        for &tile in tiles.iter() {
            count += job_count(tile) * columns;
            first_totals.push(count);
        }
        let mut width_bytes = Vec::new();
        let all_widths = widths.map_or(vec![1.0], |widths| widths.0.concat());
        encode(real, all_widths, &mut width_bytes);
        Self {
            commands: Vec::new(),
            tiles,
            first_totals,
            columns,
            real,
            totals: context.buffer(
                "totals",
                count * total_bytes(real),
                BufferUsages::STORAGE | BufferUsages::COPY_SRC,
            ),
            widths: context.filled_buffer("widths", &width_bytes, BufferUsages::STORAGE),
            first_widths: widths.map(|CellWidths([x, y, _])| [0, x.len(), x.len() + y.len()]),
        }
    }

    pub fn run(&mut self, dispatch: Dispatch, offsets: &'static [u32]) {
        self.commands.push(Command { dispatch, offsets });
    }

    /// Adds both stages for the tile with this `index`, whose columns are then in `values`.
    pub fn reduce_tile(
        &mut self,
        context: &Context,
        reducer: &Reducer,
        index: usize,
        values: &wgpu::Buffer,
        mask: SolidMask<'_>,
    ) {
        let tile = self.tiles[index];
        let first_widths = self.first_widths.unwrap_or_default();
        // These are the fields of `Tile` in `reduce.wgsl`.
        let words = [
            &tile.size[..],
            &[mask.first],
            &mask.pitch,
            &[self.columns],
            &[0, 1, 2].map(|axis| first_widths[axis] + tile.start[axis]),
            &[self.first_widths.is_some().into()],
        ];
        let buffers = [
            &header(context, &words.concat()),
            values,
            mask.bits,
            &self.widths,
            &reducer.segments,
        ];
        let groups = segment_count(tile) * self.columns;
        let first_stage = Dispatch::new(context, &reducer.first_stage, &buffers, groups);
        self.run(first_stage, &[]);

        // These are the fields of `Tile` in `reduce_total.wgsl`.
        let words = [segment_count(tile), self.columns, self.first_totals[index]];
        let buffers = [&header(context, &words), &reducer.segments, &self.totals];
        let groups = job_count(tile) * self.columns;
        let second_stage = Dispatch::new(context, &reducer.second_stage, &buffers, groups);
        self.run(second_stage, &[]);
    }

    /// Queues the dispatches. The result has one summary for each column.
    pub fn submit(&self, context: &Arc<Context>) -> Result<Deferred<Vec<Summary>>> {
        let Self { columns, real, .. } = *self;
        let mut readback = Readback::new(context);
        for Command { dispatch, offsets } in &self.commands {
            readback.run(dispatch, offsets);
        }
        readback.copy_buffer(&self.totals, self.totals.size() as usize);
        let in_transit = readback.submit()?;
        let tiles = Arc::clone(&self.tiles);
        Ok(Box::new(move || {
            let received = in_transit.wait()?;
            let bytes = received.contents().next().unwrap_or_default();
            let mut jobs = bytes.chunks(columns * total_bytes(real));
            let mut summaries = vec![Summary::default(); columns];
            for &tile in tiles.iter() {
                for job in jobs.by_ref().take(job_count(tile)) {
                    for (summary, total) in summaries.iter_mut().zip(job.chunks(total_bytes(real)))
                    {
                        summary.merge(&decode_total(real, tile, total));
                    }
                }
            }
            Ok(summaries)
        }))
    }
}

/// Reads one `Total` of `reduce_total.wgsl`.
fn decode_total(real: Storage, tile: Region, bytes: &[u8]) -> Summary {
    const SEGMENTS: Range<usize> = DIGITS + 1..DIGITS + 4;
    let (integers, peaks) = bytes.split_at(INTEGER_BYTES);
    let words = integers.as_chunks::<4>().0;
    let digits = words[..DIGITS].iter().zip(0..).map(|(&word, place)| {
        f64::from(i32::from_ne_bytes(word)) * 2f64.powi(FIRST_EXPONENT - DIGIT_BITS * place)
    });
    let invalid = (words[DIGITS] != [0; 4]).then_some(f64::NAN);
    let peak = |index: usize| {
        let row = u32::from_ne_bytes(words[SEGMENTS][index]) as usize / segments_per_row(tile);
        let [_, y, z] = tile.cell(row * tile.size[0]);
        Peak {
            value: decode(real, peaks, index),
            row: [z, y],
        }
    };
    Summary {
        sum: digits.chain(invalid).sum::<ExactSum>(),
        negated_min: peak(0),
        max: peak(1),
        non_finite: peak(2),
    }
}
