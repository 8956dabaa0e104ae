//! The stages of a time step, as recorded dispatches.

use wgpu::BufferUsages;

use super::context::{Context, encode};
use super::fusion::{GpuStage, GpuSweep, SweepTables, fuse};
use super::halo_copy::Copier;
use super::kernel::{Dispatch, DispatchTarget, Kernel, Memory, rectangle};
use super::pacing::LARGEST_BATCH;
use super::wgsl::{Iteration, SMALL_WORKGROUP, Slot};
use crate::backend::{CellList, ListPass, Stage};
use crate::error::Result;
use crate::kernel::{Pass, Port};

#[derive(Default)]
pub struct BoundStage {
    /// The generated kernel. A halo exchange has none, and neither has a stage without passes.
    pub kernel: Option<Kernel>,
    /// The dispatches, by the parity of the step.
    pub dispatches: [Vec<Dispatch>; 2],
    /// The block of each dispatch. This list is empty for a halo exchange.
    blocks: Vec<usize>,
}

impl BoundStage {
    /// Binds the stages of a time step, with the work of the x faces moved into the sweeps.
    pub fn of_step(
        context: &Context,
        memory: &Memory,
        stages: Vec<Stage>,
        workgroup: u32,
    ) -> Result<Vec<Self>> {
        let stages = fuse(stages, &memory.domain, &memory.fields).into_iter();
        stages
            .map(|stage| Self::bind(context, memory, stage, workgroup))
            .collect()
    }

    pub fn new(context: &Context, memory: &Memory, stage: Stage, workgroup: u32) -> Result<Self> {
        let stage = GpuStage::new(stage, &memory.domain, &memory.fields);
        Self::bind(context, memory, stage, workgroup)
    }

    fn bind(context: &Context, memory: &Memory, stage: GpuStage, workgroup: u32) -> Result<Self> {
        match stage {
            GpuStage::Sweep(sweep) => Self::sweep(context, memory, &sweep, workgroup),
            GpuStage::Exchange { field, copies } => Ok(Self {
                dispatches: Copier::new(context, memory, field).between_blocks(copies),
                ..Self::default()
            }),
            GpuStage::Lists(passes) if passes.is_empty() => Ok(Self::default()),
            GpuStage::Lists(passes) => Ok(Self::lists(context, memory, passes)?.0),
        }
    }

    /// Makes one dispatch for each range of cells.
    fn sweep(context: &Context, memory: &Memory, fused: &GpuSweep, workgroup: u32) -> Result<Self> {
        let iteration = fused.iteration(workgroup);
        let kernel = Kernel::new(context, memory, fused.passes(), iteration, LARGEST_BATCH)?;
        let storage =
            |label, contents: &[u8]| context.filled_buffer(label, contents, BufferUsages::STORAGE);
        let mut dispatches = [Vec::new(), Vec::new()];
        let mut blocks = Vec::new();
        for (index, block) in memory.domain.blocks.iter().enumerate() {
            let tables = SweepTables::new(fused, index, block);
            let mut geometry = Vec::new();
            let mut buffers = Vec::new();
            if matches!(iteration, Iteration::FusedSweep { .. }) {
                let [size_x, size_y, _] = block.region.size;
                let [_, pitch_y, pitch_z] = block.pitch;
                let plane_length = size_y * pitch_y;
                geometry.extend([size_x, pitch_y, pitch_z, plane_length, tables.member_count]);
                let mut inputs = Vec::new();
                encode(memory.real(), tables.inputs.iter().copied(), &mut inputs);
                let members = bytemuck::cast_slice(&tables.members);
                let row_ends = bytemuck::cast_slice(&tables.row_ends);
                buffers.extend([
                    (Slot::Members, storage("cells of the epilogues", members)),
                    (Slot::RowEnds, storage("passes of the row ends", row_ends)),
                    (Slot::Inputs, storage("inputs", &inputs)),
                ]);
            }
            let buffers: Vec<_> = buffers.iter().map(|(slot, table)| (*slot, table)).collect();
            let column = &|pass: usize, port: Port| match port {
                Port::Input(column) => tables.column_starts[pass][column],
                _ => unreachable!("a sweep has no output columns"),
            };
            for range in fused.sweep.ranges(index) {
                blocks.push(index);
                for (steps, dispatches) in (0..).zip(&mut dispatches) {
                    let target = DispatchTarget {
                        block: index,
                        steps,
                        groups: range.len().div_ceil(workgroup as usize),
                        header: &[&[range.start, range.end], &geometry[..]].concat(),
                        buffers: &buffers,
                        column,
                    };
                    dispatches.push(kernel.bind(context, memory, &target));
                }
            }
        }
        Ok(Self {
            kernel: Some(kernel),
            dispatches,
            blocks,
        })
    }

    /// Makes one dispatch for each block, which runs all the passes. Also returns the buffers of
    /// each block that has listed cells.
    pub fn lists(
        context: &Context,
        memory: &Memory,
        passes: Vec<ListPass>,
    ) -> Result<(Self, Vec<BlockLists>)> {
        let (passes, lists): (Vec<Pass>, Vec<Vec<CellList>>) = passes
            .into_iter()
            .map(|list| (list.pass, list.lists))
            .unzip();
        let kernel = Kernel::new(context, memory, passes, Iteration::Lists, LARGEST_BATCH)?;
        let mut dispatches = [Vec::new(), Vec::new()];
        let mut blocks = Vec::new();
        for block in 0..memory.domain.blocks.len() {
            let lists: Vec<&CellList> = lists.iter().map(|by_block| &by_block[block]).collect();
            if lists.iter().any(|list| !list.indices.is_empty()) {
                blocks.push(BlockLists::upload(
                    context,
                    memory,
                    &kernel,
                    block,
                    &lists,
                    &mut dispatches,
                ));
            }
        }
        Ok((
            Self {
                kernel: Some(kernel),
                dispatches,
                blocks: blocks.iter().map(|lists| lists.block).collect(),
            },
            blocks,
        ))
    }

    pub fn prepare(&mut self, context: &Context, first: u64, steps: usize) {
        if let Some(kernel) = &mut self.kernel {
            kernel.prepare(context, first, steps);
        }
    }

    /// Records the dispatches of the `chosen` blocks, for a prepared batch of one step.
    pub fn record_blocks(
        &self,
        pass: &mut wgpu::ComputePass<'_>,
        steps: u64,
        chosen: impl Fn(usize) -> bool,
    ) {
        let dispatches = self.dispatches[steps as usize % 2].iter().zip(&self.blocks);
        for (dispatch, _) in dispatches.filter(|(_, block)| chosen(**block)) {
            dispatch.record(pass, &[0]);
        }
    }

    /// Records step `first + step` of the prepared batch.
    pub fn record(&self, pass: &mut wgpu::ComputePass<'_>, first: u64, step: usize) {
        let offset = self.kernel.as_ref().map(|kernel| kernel.offset(step));
        for dispatch in &self.dispatches[(first as usize + step) % 2] {
            dispatch.record(pass, offset.as_ref().map_or(&[], |offset| offset));
        }
    }
}

/// The cell indices and the outputs of all list passes in one block. Both buffers hold one pass
/// after the other.
pub struct BlockLists {
    pub block: usize,
    pub indices: wgpu::Buffer,
    pub outputs: wgpu::Buffer,
}

impl BlockLists {
    fn upload(
        context: &Context,
        memory: &Memory,
        kernel: &Kernel,
        block: usize,
        lists: &[&CellList],
        dispatches: &mut [Vec<Dispatch>; 2],
    ) -> Self {
        let real = memory.real();
        let mut jobs = Vec::<[u32; 4]>::new();
        let mut indices = Vec::new();
        let mut inputs = Vec::new();
        let mut input_starts = Vec::new();
        let mut output_starts = Vec::new();
        let mut output_count = 0;
        for (index, (list, pass)) in lists.iter().zip(&kernel.passes).enumerate() {
            let length = list.indices.len();
            // The fields are those of `Job` in the generated shader.
            let job =
                |first: usize| [index, first, length, indices.len()].map(|value| value as u32);
            jobs.extend((0..length).step_by(SMALL_WORKGROUP).map(job));
            input_starts.push(inputs.len() / real.bytes());
            output_starts.push(output_count);
            indices.extend_from_slice(&list.indices);
            encode(real, list.columns.iter().copied(), &mut inputs);
            output_count += pass.columns().outputs * length;
        }
        let groups = jobs.len();
        jobs.resize(rectangle(groups).iter().product::<u32>() as usize, [0; 4]);

        let storage =
            |label, contents| context.filled_buffer(label, contents, BufferUsages::STORAGE);
        let outputs = context.buffer(
            "outputs",
            output_count * real.bytes(),
            BufferUsages::STORAGE | BufferUsages::COPY_SRC,
        );
        let indices = storage("cell indices", bytemuck::cast_slice(&indices));
        let buffers = &[
            (Slot::Jobs, &storage("jobs", bytemuck::cast_slice(&jobs))),
            (Slot::Indices, &indices),
            (Slot::Inputs, &storage("inputs", &inputs)),
            (Slot::Outputs, &outputs),
        ];
        let column = &|pass: usize, port: Port| match port {
            Port::Input(column) => input_starts[pass] + column * lists[pass].indices.len(),
            Port::Output(column) => output_starts[pass] + column * lists[pass].indices.len(),
            Port::Field { .. } => 0,
        };
        for (steps, dispatches) in (0..).zip(dispatches) {
            dispatches.push(kernel.bind(
                context,
                memory,
                &DispatchTarget {
                    block,
                    steps,
                    groups,
                    header: &[],
                    buffers,
                    column,
                },
            ));
        }
        Self {
            block,
            indices,
            outputs,
        }
    }
}
