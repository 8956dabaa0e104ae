//! Passes that run between steps: the start, and what is measured.
//!
//! They go through the grid one window at a time, so their columns take a few megabytes whatever its size.

use std::collections::HashMap;
use std::sync::Arc;

use rayon::prelude::*;
use wgpu::BufferUsages;

use super::context::{Context, decode, encode};
use super::kernel::{Dispatch, Kernel, Memory, Target};
use super::readback::Readback;
use super::wgsl::{Iteration, SMALL_WORKGROUP, Slot, prelude};
use crate::backend::{CellInput, Deferred, Gather, Summary, USUAL_COLUMNS};
use crate::error::Result;
use crate::geometry::{Region, Solids};
use crate::kernel::{Pass, Port};

/// The values, over all columns, that a window may hold.
const WINDOW_VALUES: usize = 1 << 21;

pub struct Probes {
    pub kernels: HashMap<String, Kernel>,
    /// Made for the first picture.
    gather: Option<wgpu::ComputePipeline>,
    columns: wgpu::Buffer,
    reduce: wgpu::ComputePipeline,
    row_summaries: wgpu::Buffer,
    /// For each block, one bit for each place.
    masks: Vec<wgpu::Buffer>,
}

impl Probes {
    pub fn new(context: &Context, memory: &Memory, solids: &Solids) -> Result<Self> {
        let domain = &memory.domain;
        let real = memory.real();
        let words = |places: usize| {
            if solids.has_bodies() {
                places.div_ceil(32)
            } else {
                1
            }
        };
        let mut masks: Vec<Vec<u32>> = domain
            .blocks
            .iter()
            .map(|block| vec![0; words(block.places())])
            .collect();
        for cell in solids
            .solid_cells()
            .filter(|&cell| domain.own.contains(cell))
        {
            let block = domain.block_of(cell);
            let place = domain.blocks[block].place(cell);
            masks[block][place / 32] |= 1 << (place % 32);
        }
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        let values = WINDOW_VALUES
            .min(domain.own.volume() * USUAL_COLUMNS.max(memory.fields[0].travel.len()));
        let shortest_row = domain
            .blocks
            .iter()
            .map(|block| block.region.size[0])
            .min()
            .unwrap_or(1);
        let summaries = (values / shortest_row).max(USUAL_COLUMNS);
        let probes = Self {
            kernels: HashMap::new(),
            gather: None,
            columns: context.buffer("columns", values * real.bytes(), usage),
            reduce: context.plain_pipeline(
                &(prelude("real", real) + include_str!("../../../shaders/reduce.wgsl")),
                "main",
            ),
            row_summaries: context.buffer("row summaries", 4 * summaries * real.bytes(), usage),
            masks: masks
                .iter()
                .map(|mask| context.filled_buffer("solid", bytemuck::cast_slice(mask), usage))
                .collect(),
        };
        context.check().map(|()| probes)
    }

    /// Calls `visit` with each window of `region`, its block, and the dispatch that runs `pass` on it.
    fn windows(
        &mut self,
        (context, memory): (&Context, &Memory),
        pass: &Pass,
        steps: u64,
        region: Region,
        mut visit: impl FnMut(&Self, usize, Region, Dispatch) -> Result<()>,
    ) -> Result<()> {
        if !self.kernels.contains_key(&pass.name) {
            self.kernels.insert(
                pass.name.clone(),
                Kernel::new(context, memory, vec![pass.clone()], Iteration::Window, 1)?,
            );
        }
        self.kernels
            .entry(pass.name.clone())
            .and_modify(|kernel| kernel.prepare(context, steps, 1));
        let (inputs, outputs) = pass.columns();
        for (block, window) in memory
            .domain
            .pieces(region, WINDOW_VALUES / (inputs + outputs).max(1))
        {
            let layout = &memory.domain.blocks[block];
            let count = window.volume();
            let target = Target {
                block,
                steps,
                groups: count.div_ceil(SMALL_WORKGROUP),
                header: &[
                    layout.place(window.start),
                    count,
                    window.size[0],
                    window.size[1],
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
                window,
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
        let width = pass.columns().0;
        let mut bytes = Vec::new();
        self.windows(
            (context, memory),
            pass,
            steps,
            region,
            |probes, _, window, dispatch| {
                let mut cells = vec![0.0; window.volume() * width];
                let room = || vec![0.0; width.max(USUAL_COLUMNS)];
                cells
                    .par_chunks_mut(width)
                    .enumerate()
                    .with_min_len(4096)
                    .for_each_init(room, |values, (item, cell)| {
                        input(window.cell(item), values);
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
                context.queue.write_buffer(&probes.columns, 0, &bytes);
                // Waiting keeps the uploads from piling up on the host.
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
        let width = pass.columns().1;
        let mut readback = Readback::new(context);
        let mut windows = Vec::new();
        self.windows(
            (context, memory),
            pass,
            steps,
            region,
            |probes, _, window, dispatch| {
                readback.run(&dispatch, &[0]);
                readback.stage(&probes.columns, window.volume() * width * real.bytes());
                windows.push(window);
                Ok(())
            },
        )?;
        let in_transit = readback.submit()?;
        Ok(Box::new(move || {
            let mut values = vec![0.0; region.volume() * width];
            for (bytes, window) in in_transit.wait()?.parts().zip(windows) {
                for (item, cell) in window.cells().enumerate() {
                    for (column, value) in values[region.index(cell) * width..][..width]
                        .iter_mut()
                        .enumerate()
                    {
                        *value = decode(real, bytes, column * window.volume() + item);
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
        self.windows(
            (context, memory),
            pass,
            steps,
            sampling.region,
            |probes, block, window, dispatch| {
                let layout = &memory.domain.blocks[block];
                let samples = sampling.samples_in(window);
                if samples.volume() > 0 {
                    let first = sampling.cell(samples.start);
                    // The fields of `Window`: vectors, each followed by a scalar.
                    let rows = [
                        (window.size, window.index(first)),
                        (layout.pitch, layout.place(first)),
                        (samples.size, sampling.stride),
                        (
                            sampling.samples().size,
                            sampling.samples().index(samples.start),
                        ),
                        (
                            [
                                pass.columns().1,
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
                        "window",
                        bytemuck::cast_slice(&header),
                        BufferUsages::UNIFORM,
                    );
                    let buffers = [&header, &probes.columns, &probes.masks[block], target];
                    dispatches.push([
                        dispatch,
                        Dispatch::new(
                            context,
                            &pipeline,
                            &buffers,
                            samples.volume().div_ceil(SMALL_WORKGROUP),
                        ),
                    ]);
                }
                Ok(())
            },
        )?;
        let record = |compute: &mut wgpu::ComputePass<'_>| {
            for [outputs, samples] in &dispatches {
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
        let width = pass.columns().1;
        let mut readback = Readback::new(context);
        let mut windows = Vec::new();
        self.windows(
            (context, memory),
            pass,
            steps,
            memory.domain.grid,
            |probes, block, window, dispatch| {
                let layout = &memory.domain.blocks[block];
                let [nx, ny, nz] = window.size;
                let header = [
                    nx,
                    ny,
                    nz,
                    layout.place(window.start),
                    1,
                    layout.pitch[1],
                    layout.pitch[2],
                    width,
                ]
                .map(|value| value as u32);
                let header = context.filled_buffer(
                    "window",
                    bytemuck::cast_slice(&header),
                    BufferUsages::UNIFORM,
                );
                let buffers = [
                    &header,
                    &probes.columns,
                    &probes.masks[block],
                    &probes.row_summaries,
                ];
                readback.run(&dispatch, &[0]);
                readback.run(
                    &Dispatch::new(context, &probes.reduce, &buffers, ny * nz),
                    &[],
                );
                readback.stage(&probes.row_summaries, 4 * ny * nz * width * real.bytes());
                windows.push(window);
                Ok(())
            },
        )?;
        let in_transit = readback.submit()?;
        Ok(Box::new(move || {
            let mut summaries = vec![Summary::default(); width];
            for (bytes, window) in in_transit.wait()?.parts().zip(windows) {
                for (row, first) in window.rows().enumerate() {
                    for (column, summary) in summaries.iter_mut().enumerate() {
                        summary.add_row(
                            first,
                            std::array::from_fn(|part| {
                                decode(real, bytes, 4 * (row * width + column) + part)
                            }),
                        );
                    }
                }
            }
            Ok(summaries)
        }))
    }
}
