//! Runs a pass between steps, to write the initial condition or to read results back.
//!
//! A pass goes through the grid one tile at a time, so its columns take only a few megabytes for
//! any size of grid.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use rayon::prelude::*;
use wgpu::BufferUsages;

use super::context::{Context, decode, encode};
use super::kernel::{Dispatch, DispatchTarget, Kernel, Memory};
use super::readback::Readback;
use super::summation::{Reducer, SolidMask, Summation};
use super::wgsl::{Iteration, SMALL_WORKGROUP, Slot, prelude};
use crate::backend::{COLUMN_CAPACITY, CellInput, CellWidths, Deferred, Gather, Summary};
use crate::error::Result;
use crate::geometry::{Region, Solids};
use crate::kernel::{ColumnCount, Pass, Port};

/// The greatest number of values in a tile, counted over all columns.
pub const VALUES_PER_TILE: usize = 1 << 21;

/// A box of cells in one block, and the place of its columns.
#[derive(Clone, Copy)]
pub struct Tile {
    block: usize,
    cells: Region,
    /// The position of the first column in [`TileKernels::columns`].
    first_value: usize,
}

impl Tile {
    pub fn new(block: usize, cells: Region) -> Self {
        Self {
            block,
            cells,
            first_value: 0,
        }
    }

    /// Divides `region` into tiles whose columns of `pass` fit into the buffer.
    fn all(memory: &Memory, pass: &Pass, region: Region) -> Vec<Self> {
        let ColumnCount { inputs, outputs } = pass.columns();
        let capacity = VALUES_PER_TILE / (inputs + outputs).max(1);
        let pieces = memory.domain.pieces(region, capacity);
        pieces
            .map(|(block, cells)| Self::new(block, cells))
            .collect()
    }
}

pub struct TileKernels {
    /// The compiled kernels, by the name of their pass.
    pub kernels: HashMap<String, Kernel>,
    /// The pipeline of `gather.wgsl`, which is compiled when the first picture is made.
    gather: Option<wgpu::ComputePipeline>,
    pub columns: wgpu::Buffer,
    pub reducer: Reducer,
    /// The reductions, by the name of their pass and the parity of the step.
    summations: HashMap<(String, u64), Summation>,
    /// For each block, one bit for each cell index. The bit is set if the cell is solid.
    solid_masks: Vec<wgpu::Buffer>,
}

impl TileKernels {
    pub fn new(context: &Context, memory: &Memory, solids: &Solids) -> Result<Self> {
        let domain = &memory.domain;
        let real = memory.real();
        let words = |cells: usize| {
            if solids.has_bodies() {
                cells.div_ceil(32)
            } else {
                1
            }
        };
        let mut solid_masks: Vec<Vec<u32>> = domain
            .blocks
            .iter()
            .map(|block| vec![0; words(block.index_count())])
            .collect();
        for cell in solids
            .solid_cells()
            .filter(|&cell| domain.own.contains(cell))
        {
            let block = domain.block_of(cell);
            let index = domain.blocks[block].index(cell);
            solid_masks[block][index / 32] |= 1 << (index % 32);
        }
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        let values = VALUES_PER_TILE
            .min(domain.own.volume() * COLUMN_CAPACITY.max(memory.fields[0].travel.len()));
        let kernels = Self {
            kernels: HashMap::new(),
            gather: None,
            columns: context.buffer("columns", values * real.bytes(), usage),
            reducer: Reducer::new(context, domain, real, values),
            summations: HashMap::new(),
            solid_masks: solid_masks
                .iter()
                .map(|mask| context.filled_buffer("solid", bytemuck::cast_slice(mask), usage))
                .collect(),
        };
        context.check().map(|()| kernels)
    }

    /// Compiles `pass` if it is new, and prepares it for the state after `steps` steps.
    pub fn prepare(
        &mut self,
        context: &Context,
        memory: &Memory,
        pass: &Pass,
        steps: u64,
    ) -> Result<()> {
        let kernel = match self.kernels.entry(pass.name.clone()) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let passes = vec![pass.clone()];
                entry.insert(Kernel::new(context, memory, passes, Iteration::Tile, 1)?)
            }
        };
        kernel.prepare(context, steps, 1);
        Ok(())
    }

    /// The dispatch that runs a prepared `pass` on `tile`.
    pub fn bind(
        &self,
        context: &Context,
        memory: &Memory,
        pass: &Pass,
        steps: u64,
        tile: Tile,
    ) -> Dispatch {
        let Tile {
            block,
            cells,
            first_value,
        } = tile;
        let layout = &memory.domain.blocks[block];
        let count = cells.volume();
        let target = DispatchTarget {
            block,
            steps,
            groups: count.div_ceil(SMALL_WORKGROUP),
            header: &[
                layout.index(cells.start),
                count,
                cells.size[0],
                cells.size[1],
                layout.pitch[1],
                layout.pitch[2],
            ],
            buffers: &[
                (Slot::Inputs, &self.columns),
                (Slot::Outputs, &self.columns),
            ],
            column: &|_, port| match port {
                Port::Input(column) | Port::Output(column) => first_value + column * count,
                Port::Field { .. } => 0,
            },
        };
        self.kernels[&pass.name].bind(context, memory, &target)
    }

    /// The solid cells of `cells`, which lie in `block`.
    pub fn solid_mask(&self, memory: &Memory, block: usize, cells: Region) -> SolidMask<'_> {
        let layout = &memory.domain.blocks[block];
        SolidMask {
            bits: &self.solid_masks[block],
            first: layout.index(cells.start),
            pitch: layout.pitch,
        }
    }

    /// Calls `visit` for each tile of `region`, with the index of its block and the dispatch that
    /// runs `pass` on the tile.
    fn for_each_tile(
        &mut self,
        context: &Context,
        memory: &Memory,
        pass: &Pass,
        steps: u64,
        region: Region,
        mut visit: impl FnMut(&Self, usize, Region, Dispatch) -> Result<()>,
    ) -> Result<()> {
        self.prepare(context, memory, pass, steps)?;
        for tile in Tile::all(memory, pass, region) {
            let dispatch = self.bind(context, memory, pass, steps, tile);
            visit(self, tile.block, tile.cells, dispatch)?;
        }
        Ok(())
    }

    pub fn write(
        &mut self,
        context: &Context,
        memory: &Memory,
        pass: &Pass,
        steps: u64,
        region: Region,
        input: CellInput<'_>,
    ) -> Result<()> {
        let width = pass.columns().inputs;
        let mut bytes = Vec::new();
        self.for_each_tile(
            context,
            memory,
            pass,
            steps,
            region,
            |kernels, _, tile, dispatch| {
                let mut cells = vec![0.0; tile.volume() * width];
                let new_columns = || vec![0.0; width.max(COLUMN_CAPACITY)];
                cells
                    .par_chunks_mut(width)
                    .enumerate()
                    .with_min_len(4096)
                    .for_each_init(new_columns, |values, (item, cell)| {
                        input(tile.cell(item), values);
                        cell.copy_from_slice(&values[..width]);
                    });
                bytes.clear();
                for column in 0..width {
                    encode(
                        memory.real(),
                        cells[column..].iter().step_by(width).copied(),
                        &mut bytes,
                    )
                }
                context.queue.write_buffer(&kernels.columns, 0, &bytes);
                // This wait keeps the uploads from accumulating in host memory.
                context.wait(&context.submit(|compute| dispatch.record(compute, &[0]))?)
            },
        )
    }

    pub fn read(
        &mut self,
        context: &Arc<Context>,
        memory: &Memory,
        pass: &Pass,
        steps: u64,
        region: Region,
    ) -> Result<Deferred<Vec<f64>>> {
        self.prepare(context, memory, pass, steps)?;
        let real = memory.real();
        let width = pass.columns().outputs;
        // Small tiles share the buffer, so that one compute pass and one copy serve them all.
        let capacity = self.columns.size() as usize / real.bytes();
        let mut tiles = Tile::all(memory, pass, region);
        let mut used = 0;
        for tile in &mut tiles {
            let values = tile.cells.volume() * width;
            tile.first_value = if used + values <= capacity { used } else { 0 };
            used = tile.first_value + values;
        }
        let shares_buffer = |_: &Tile, next: &Tile| next.first_value > 0;
        let mut readback = Readback::new(context);
        for group in tiles.chunk_by(shares_buffer) {
            for &tile in group {
                readback.run(&self.bind(context, memory, pass, steps, tile), &[0]);
            }
            let cells: usize = group.iter().map(|tile| tile.cells.volume()).sum();
            readback.copy_buffer(&self.columns, cells * width * real.bytes());
        }
        let in_transit = readback.submit()?;
        Ok(Box::new(move || {
            let mut values = vec![0.0; region.volume() * width];
            let received = in_transit.wait()?;
            for (bytes, group) in received.contents().zip(tiles.chunk_by(shares_buffer)) {
                for tile in group {
                    let count = tile.cells.volume();
                    for (item, cell) in (tile.first_value..).zip(tile.cells.cells()) {
                        let of_cell = &mut values[region.index(cell) * width..][..width];
                        for (column, value) in of_cell.iter_mut().enumerate() {
                            *value = decode(real, bytes, column * count + item);
                        }
                    }
                }
            }
            Ok(values)
        }))
    }

    pub fn gather(
        &mut self,
        context: &Context,
        memory: &Memory,
        pass: &Pass,
        steps: u64,
        gather: &Gather,
        target: &wgpu::Buffer,
    ) -> Result<()> {
        let source =
            || prelude("real", memory.real()) + include_str!("../../../shaders/gather.wgsl");
        let pipeline = self
            .gather
            .get_or_insert_with(|| context.plain_pipeline(&source(), "main"))
            .clone();
        let sampling = gather.sampling;
        let mut dispatches = Vec::new();
        self.for_each_tile(
            context,
            memory,
            pass,
            steps,
            sampling.region,
            |kernels, block, tile, dispatch| {
                let layout = &memory.domain.blocks[block];
                let samples = sampling.samples_in(tile);
                if samples.volume() > 0 {
                    let first = sampling.cell(samples.start);
                    // The first fields of `Tile` in `gather.wgsl`: vectors, each followed by a
                    // scalar.
                    let rows = [
                        (tile.size, tile.index(first)),
                        (layout.pitch, layout.index(first)),
                        (samples.size, sampling.stride),
                        (
                            sampling.samples().size,
                            sampling.samples().index(samples.start),
                        ),
                        (
                            [
                                pass.columns().outputs,
                                gather.is_norm.into(),
                                gather.speed.is_some().into(),
                            ],
                            0,
                        ),
                    ];
                    let words = rows
                        .into_iter()
                        .flat_map(|([x, y, z], scalar)| [x, y, z, scalar].map(|word| word as u32));
                    let numbers = gather
                        .weights
                        .into_iter()
                        .chain([gather.offset, gather.speed.unwrap_or(0.0)]);
                    let header: Vec<u32> = words.chain(numbers.map(f32::to_bits)).collect();
                    let header = context.filled_buffer(
                        "tile",
                        bytemuck::cast_slice(&header),
                        BufferUsages::UNIFORM,
                    );
                    let buffers = [
                        &header,
                        &kernels.columns,
                        &kernels.solid_masks[block],
                        target,
                    ];
                    let groups = samples.volume().div_ceil(SMALL_WORKGROUP);
                    let sample = Dispatch::new(context, &pipeline, &buffers, groups);
                    dispatches.push((dispatch, sample));
                }
                Ok(())
            },
        )?;
        let record = |compute: &mut wgpu::ComputePass<'_>| {
            for (outputs, samples) in &dispatches {
                outputs.record(compute, &[0]);
                samples.record(compute, &[]);
            }
        };
        context.submit(record).map(drop)
    }

    pub fn reduce(
        &mut self,
        context: &Arc<Context>,
        memory: &Memory,
        pass: &Pass,
        steps: u64,
        widths: Option<&CellWidths>,
    ) -> Result<Deferred<Vec<Summary>>> {
        self.prepare(context, memory, pass, steps)?;
        let key = (pass.name.clone(), steps % 2);
        if !self.summations.contains_key(&key) {
            let tiles = Tile::all(memory, pass, memory.domain.own);
            let regions = tiles.iter().map(|tile| tile.cells).collect();
            let columns = pass.columns().outputs;
            let mut summation = Summation::new(context, &self.reducer, regions, columns, widths);
            for (index, tile) in tiles.into_iter().enumerate() {
                summation.run(self.bind(context, memory, pass, steps, tile), &[0]);
                let mask = self.solid_mask(memory, tile.block, tile.cells);
                summation.reduce_tile(context, &self.reducer, index, &self.columns, mask);
            }
            self.summations.insert(key.clone(), summation);
        }
        self.summations[&key].submit(context)
    }
}
