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
use super::wgsl::{Iteration, SMALL_WORKGROUP, Slot, prelude};
use crate::backend::{COLUMN_CAPACITY, CellInput, Deferred, Gather, RowSummary, Summary};
use crate::error::Result;
use crate::geometry::{Region, Solids};
use crate::kernel::{ColumnCount, Pass, Port};

/// The greatest number of values in a tile, counted over all columns.
const VALUES_PER_TILE: usize = 1 << 21;

pub struct TileKernels {
    /// The compiled kernels, by the name of their pass.
    pub kernels: HashMap<String, Kernel>,
    /// The pipeline of `gather.wgsl`, which is compiled when the first picture is made.
    gather: Option<wgpu::ComputePipeline>,
    columns: wgpu::Buffer,
    reduce: wgpu::ComputePipeline,
    row_summaries: wgpu::Buffer,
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
        let shortest_row = domain
            .blocks
            .iter()
            .map(|block| block.region.size[0])
            .min()
            .unwrap_or(1);
        let summaries = (values / shortest_row).max(COLUMN_CAPACITY);
        let kernels = Self {
            kernels: HashMap::new(),
            gather: None,
            columns: context.buffer("columns", values * real.bytes(), usage),
            reduce: context.plain_pipeline(
                &(prelude("real", real) + include_str!("../../../shaders/reduce.wgsl")),
                "main",
            ),
            row_summaries: context.buffer("row summaries", 4 * summaries * real.bytes(), usage),
            solid_masks: solid_masks
                .iter()
                .map(|mask| context.filled_buffer("solid", bytemuck::cast_slice(mask), usage))
                .collect(),
        };
        context.check().map(|()| kernels)
    }

    /// Compiles `pass` if it is new, and prepares it for the state after `steps` steps.
    fn prepare(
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
        let ColumnCount { inputs, outputs } = pass.columns();
        for (block, tile) in memory
            .domain
            .pieces(region, VALUES_PER_TILE / (inputs + outputs).max(1))
        {
            let layout = &memory.domain.blocks[block];
            let count = tile.volume();
            let target = DispatchTarget {
                block,
                steps,
                groups: count.div_ceil(SMALL_WORKGROUP),
                header: &[
                    layout.index(tile.start),
                    count,
                    tile.size[0],
                    tile.size[1],
                    layout.pitch[1],
                    layout.pitch[2],
                ],
                buffers: &[
                    (Slot::Inputs, &self.columns),
                    (Slot::Outputs, &self.columns),
                ],
                column: &|_, port| match port {
                    Port::Input(column) | Port::Output(column) => column * count,
                    Port::Field { .. } => 0,
                },
            };
            visit(
                self,
                block,
                tile,
                self.kernels[&pass.name].bind(context, memory, &target),
            )?;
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
        let real = memory.real();
        let width = pass.columns().outputs;
        let mut readback = Readback::new(context);
        let mut tiles = Vec::new();
        self.for_each_tile(
            context,
            memory,
            pass,
            steps,
            region,
            |kernels, _, tile, dispatch| {
                readback.run(&dispatch, &[0]);
                readback.copy_buffer(&kernels.columns, tile.volume() * width * real.bytes());
                tiles.push(tile);
                Ok(())
            },
        )?;
        let in_transit = readback.submit()?;
        Ok(Box::new(move || {
            let mut values = vec![0.0; region.volume() * width];
            for (bytes, tile) in in_transit.wait()?.contents().zip(tiles) {
                for (item, cell) in tile.cells().enumerate() {
                    for (column, value) in values[region.index(cell) * width..][..width]
                        .iter_mut()
                        .enumerate()
                    {
                        *value = decode(real, bytes, column * tile.volume() + item);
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
    ) -> Result<Deferred<Vec<Summary>>> {
        let real = memory.real();
        let width = pass.columns().outputs;
        let mut readback = Readback::new(context);
        let mut tiles = Vec::new();
        self.for_each_tile(
            context,
            memory,
            pass,
            steps,
            memory.domain.grid,
            |kernels, block, tile, dispatch| {
                let layout = &memory.domain.blocks[block];
                let [nx, ny, nz] = tile.size;
                // These are the fields of `Tile` in `reduce.wgsl`.
                let header = [
                    nx,
                    ny,
                    nz,
                    layout.index(tile.start),
                    1,
                    layout.pitch[1],
                    layout.pitch[2],
                    width,
                ]
                .map(|value| value as u32);
                let header = context.filled_buffer(
                    "tile",
                    bytemuck::cast_slice(&header),
                    BufferUsages::UNIFORM,
                );
                let buffers = [
                    &header,
                    &kernels.columns,
                    &kernels.solid_masks[block],
                    &kernels.row_summaries,
                ];
                readback.run(&dispatch, &[0]);
                readback.run(
                    &Dispatch::new(context, &kernels.reduce, &buffers, ny * nz),
                    &[],
                );
                readback.copy_buffer(&kernels.row_summaries, 4 * ny * nz * width * real.bytes());
                tiles.push(tile);
                Ok(())
            },
        )?;
        let in_transit = readback.submit()?;
        Ok(Box::new(move || {
            let mut summaries = vec![Summary::default(); width];
            for (bytes, tile) in in_transit.wait()?.contents().zip(tiles) {
                for (row, first) in tile.rows().enumerate() {
                    for (column, summary) in summaries.iter_mut().enumerate() {
                        let start = 4 * (row * width + column);
                        let row_summary = RowSummary {
                            sum: decode(real, bytes, start),
                            min: decode(real, bytes, start + 1),
                            max: decode(real, bytes, start + 2),
                            non_finite: decode(real, bytes, start + 3),
                        };
                        summary.add_row(first, row_summary);
                    }
                }
            }
            Ok(summaries)
        }))
    }
}
