//! Halo copies on the device, with one dispatch for each pair of buffers.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use wgpu::BufferUsages;

use super::context::Context;
use super::kernel::{Dispatch, Memory, rectangle};
use super::wgsl::{SMALL_WORKGROUP, prelude};
use crate::domain::{HaloCopy, Patch};
use crate::kernel::{FieldId, TimeLevel};

/// The position of a box of values in a buffer.
#[derive(Clone, Copy)]
pub struct BoxAddress {
    /// The index of the first value.
    pub first: usize,
    pub pitch: [usize; 3],
}

pub struct CopyBox {
    pub size: [usize; 3],
    pub from: BoxAddress,
    pub to: BoxAddress,
}

/// Makes the dispatches that copy values of one field.
pub struct Copier<'a> {
    context: &'a Context,
    memory: &'a Memory,
    field: FieldId,
    /// The pipeline for copies within one buffer, and the pipeline for copies between two buffers.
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

    /// The position of `patch` in the step that follows `steps` finished steps.
    pub fn address(&self, patch: &Patch, steps: u64) -> BoxAddress {
        let domain = &self.memory.domain;
        let address = patch.address(domain, &self.memory.fields[self.field], steps);
        BoxAddress {
            first: address.shift as usize,
            pitch: domain.blocks[patch.block].pitch,
        }
    }

    /// The buffer of a block that the step after `steps` finished steps writes.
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
        let mut box_of_group = Vec::new();
        let mut boxes = Vec::new();
        for (index, &CopyBox { size, from, to }) in (0u32..).zip(copies) {
            // These are the fields of `CopyBox` in the shader: three vectors, each followed by a
            // scalar.
            let rows = [
                (size, from.first),
                (from.pitch, to.first),
                (to.pitch, box_of_group.len()),
            ];
            boxes.push(rows.map(|([x, y, z], scalar)| [x, y, z, scalar].map(|value| value as u32)));
            box_of_group.extend(std::iter::repeat_n(
                index,
                size.iter().product::<usize>().div_ceil(SMALL_WORKGROUP),
            ));
        }
        let groups = box_of_group.len();
        let is_between_buffers = sender != receiver;
        box_of_group.resize(
            rectangle(groups).iter().product::<u32>() as usize,
            copies.len() as u32 - 1,
        );
        let box_of_group = self.context.filled_buffer(
            "box of each workgroup",
            bytemuck::cast_slice(&box_of_group),
            BufferUsages::STORAGE,
        );
        let boxes = self.context.filled_buffer(
            "boxes",
            bytemuck::cast_slice(&boxes),
            BufferUsages::STORAGE,
        );
        let pipeline = self.pipelines[usize::from(is_between_buffers)].get_or_init(|| {
            let source = prelude("stored", self.memory.fields[self.field].storage)
                + include_str!("../../../shaders/halo_copy.wgsl");
            let entry_point = if is_between_buffers {
                "between"
            } else {
                "within"
            };
            self.context.plain_pipeline(&source, entry_point)
        });
        let mut buffers = vec![&boxes, &box_of_group, receiver];
        if is_between_buffers {
            buffers.push(sender);
        }
        Dispatch::new(self.context, pipeline, &buffers, groups)
    }

    /// The dispatches that copy halos between the blocks of this device, by the parity of the step.
    pub fn between_blocks(&self, copies: Vec<HaloCopy>) -> [Vec<Dispatch>; 2] {
        let mut pairs: BTreeMap<[usize; 2], Vec<HaloCopy>> = BTreeMap::new();
        for copy in copies {
            pairs
                .entry([copy.to.block, copy.from.block])
                .or_default()
                .push(copy);
        }
        [0, 1].map(|steps| {
            let describe = |HaloCopy { from, to }: &HaloCopy| CopyBox {
                size: to.cells.size,
                from: self.address(from, steps),
                to: self.address(to, steps),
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
