//! Halo copies on the device: one dispatch for each pair of buffers.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use wgpu::BufferUsages;

use super::context::Context;
use super::kernel::{Dispatch, Memory, rectangle};
use super::wgsl::{SMALL_WORKGROUP, prelude};
use crate::domain::{HaloCopy, Patch};
use crate::kernel::{FieldId, TimeLevel};

/// A box in a buffer: its first value and its pitch.
pub type Spot = (usize, [usize; 3]);

pub struct CopyBox {
    pub size: [usize; 3],
    pub from: Spot,
    pub to: Spot,
}

/// Makes the dispatches that copy values of one field.
pub struct Copier<'a> {
    context: &'a Context,
    memory: &'a Memory,
    field: FieldId,
    /// Within one buffer, and between two.
    pipelines: [OnceCell<wgpu::ComputePipeline>; 2],
}

impl<'a> Copier<'a> {
    pub fn new(context: &'a Context, memory: &'a Memory, field: FieldId) -> Self {
        Self {
            context,
            memory,
            field,
            pipelines: Default::default(),
        }
    }

    /// For the step that follows `steps`.
    pub fn spot(&self, patch: &Patch, steps: u64) -> Spot {
        let domain = &self.memory.domain;
        (
            patch
                .address(domain, &self.memory.fields[self.field], steps)
                .shift as usize,
            domain.blocks[patch.block].pitch,
        )
    }

    pub fn buffer(&self, block: usize, steps: u64) -> &'a wgpu::Buffer {
        self.memory.buffer(
            block,
            self.field,
            self.memory.fields[self.field].copy(steps, TimeLevel::New),
        )
    }

    pub fn dispatch(
        &self,
        copies: &[CopyBox],
        sender: &wgpu::Buffer,
        receiver: &wgpu::Buffer,
    ) -> Dispatch {
        let mut owners = Vec::new();
        let mut boxes = Vec::new();
        for (index, &CopyBox { size, from, to }) in (0u32..).zip(copies) {
            // As in the shader: three vectors, each followed by a scalar.
            let rows = [(size, from.0), (from.1, to.0), (to.1, owners.len())];
            boxes.push(rows.map(|([x, y, z], scalar)| [x, y, z, scalar].map(|value| value as u32)));
            owners.extend(std::iter::repeat_n(
                index,
                size.iter().product::<usize>().div_ceil(SMALL_WORKGROUP),
            ));
        }
        let groups = owners.len();
        let is_between = usize::from(sender != receiver);
        owners.resize(
            rectangle(groups).iter().product::<u32>() as usize,
            copies.len() as u32 - 1,
        );
        let owners = self.context.filled_buffer(
            "owners",
            bytemuck::cast_slice(&owners),
            BufferUsages::STORAGE,
        );
        let boxes = self.context.filled_buffer(
            "boxes",
            bytemuck::cast_slice(&boxes),
            BufferUsages::STORAGE,
        );
        let pipeline = self.pipelines[is_between].get_or_init(|| {
            let source = prelude("stored", self.memory.fields[self.field].storage)
                + include_str!("../../../shaders/halo_copy.wgsl");
            self.context
                .plain_pipeline(&source, ["within", "between"][is_between])
        });
        Dispatch::new(
            self.context,
            pipeline,
            &[&boxes, &owners, receiver, sender][..3 + is_between],
            groups,
        )
    }

    /// The exchange between the blocks of this device, by the parity of the step.
    pub fn between_blocks(&self) -> [Vec<Dispatch>; 2] {
        let mut pairs: BTreeMap<[usize; 2], Vec<HaloCopy>> = BTreeMap::new();
        for copy in self
            .memory
            .domain
            .halo_copies(&self.memory.fields[self.field])
        {
            pairs
                .entry([copy.to.block, copy.from.block])
                .or_default()
                .push(copy);
        }
        [0, 1].map(|steps| {
            let describe = |HaloCopy { from, to }: &HaloCopy| CopyBox {
                size: to.cells.size,
                from: self.spot(from, steps),
                to: self.spot(to, steps),
            };
            let of_pair = |(&[to, from], copies): (&[usize; 2], &Vec<HaloCopy>)| {
                self.dispatch(
                    &copies.iter().map(describe).collect::<Vec<_>>(),
                    self.buffer(from, steps),
                    self.buffer(to, steps),
                )
            };
            pairs.iter().map(of_pair).collect()
        })
    }
}
