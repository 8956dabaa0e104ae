//! The stages of a step, as recorded dispatches.

use wgpu::BufferUsages;

use super::context::{Context, encode};
use super::exchange::Copier;
use super::kernel::{Dispatch, Kernel, Memory, Target, rectangle};
use super::pacing::LARGEST_BATCH;

use super::wgsl::{Iteration, SMALL_WORKGROUP, Slot};
use crate::backend::{CellList, ListPass, Stage};
use crate::error::Result;
use crate::kernel::{Pass, Port};

pub struct BoundStage {
    /// An exchange has none.
    pub kernel: Option<Kernel>,
    /// By the parity of the step.
    pub dispatches: [Vec<Dispatch>; 2],
    /// The block of each dispatch, unless it is an exchange.
    blocks: Vec<usize>,
}

impl BoundStage {
    pub fn new(context: &Context, memory: &Memory, stage: Stage, workgroup: u32) -> Result<Self> {
        match stage {
            Stage::Sweep(pass) => {
                let kernel = Kernel::new(
                    context,
                    memory,
                    vec![pass],
                    Iteration::Sweep { workgroup },
                    LARGEST_BATCH,
                )?;
                let bind = |steps: u64, block: usize| {
                    let places = memory.domain.blocks[block].places();
                    let header = &[places];
                    let groups = places.div_ceil(workgroup as usize);
                    kernel.bind(
                        context,
                        memory,
                        &Target {
                            block,
                            steps,
                            groups,
                            header,
                            buffers: &[],
                            column: &|_, _| 0,
                        },
                    )
                };
                let dispatches = [0, 1].map(|steps| {
                    (0..memory.domain.blocks.len())
                        .map(|block| bind(steps, block))
                        .collect()
                });
                Ok(Self {
                    kernel: Some(kernel),
                    dispatches,
                    blocks: (0..memory.domain.blocks.len()).collect(),
                })
            }
            Stage::Exchange { field } => Ok(Self {
                kernel: None,
                dispatches: Copier::new(context, memory, field).between_blocks(),
                blocks: Vec::new(),
            }),
            Stage::Lists(passes) => Ok(Self::lists(context, memory, passes)?.0),
        }
    }

    /// All the passes share one dispatch for each block. Also returns each block's lists.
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
        for kernel in self.kernel.iter_mut() {
            kernel.prepare(context, first, steps);
        }
    }

    /// Records a batch of one step for the blocks that are `chosen`.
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

/// The lists of one block, one after the other, and their outputs likewise.
pub struct BlockLists {
    pub block: usize,
    pub places: wgpu::Buffer,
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
        let mut places = Vec::new();
        let mut inputs = Vec::new();
        let mut starts = Vec::new();
        let mut output_count = 0;
        for (index, (list, pass)) in lists.iter().zip(&kernel.passes).enumerate() {
            let length = list.indices.len();
            let job = |first: usize| [index, first, length, places.len()].map(|value| value as u32);
            jobs.extend((0..length).step_by(SMALL_WORKGROUP).map(job));
            starts.push((inputs.len() / real.bytes(), output_count));
            places.extend_from_slice(&list.indices);
            encode(real, list.columns.iter().copied(), &mut inputs);
            output_count += pass.columns().1 * length;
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
        let places = storage("places", bytemuck::cast_slice(&places));
        let buffers = &[
            (Slot::Jobs, &storage("jobs", bytemuck::cast_slice(&jobs))),
            (Slot::Places, &places),
            (Slot::Inputs, &storage("inputs", &inputs)),
            (Slot::Outputs, &outputs),
        ];
        let column = &|pass: usize, port: Port| match port {
            Port::Input(column) => starts[pass].0 + column * lists[pass].indices.len(),
            Port::Output(column) => starts[pass].1 + column * lists[pass].indices.len(),
            Port::Field { .. } => 0,
        };
        for (steps, dispatches) in (0..).zip(dispatches) {
            dispatches.push(kernel.bind(
                context,
                memory,
                &Target {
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
            places,
            outputs,
        }
    }
}
