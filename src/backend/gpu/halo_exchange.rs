//! The halo exchange with other ranks. The messages pass through host memory.

use std::collections::BTreeMap;
use std::sync::Arc;

use wgpu::BufferUsages;

use super::context::Context;
use super::halo_copy::{BoxAddress, Copier, CopyBox};
use super::kernel::{Dispatch, Memory};
use super::readback::Readback;
use super::stages::BoundStage;
use crate::comm::{Communicator, Message};
use crate::domain::{FieldLayout, MessageLayout};
use crate::error::Result;
use crate::kernel::FieldId;

/// The send buffer or the receive buffer on the device, which holds its messages one after the
/// other.
struct MessageBuffer {
    buffer: wgpu::Buffer,
    messages: Vec<Message>,
    /// The dispatches that pack or unpack the buffer, by the parity of the step.
    dispatches: [Vec<Dispatch>; 2],
    /// The blocks that have a patch in some message, in ascending order.
    blocks: Vec<usize>,
}

impl MessageBuffer {
    fn new(
        context: &Context,
        copier: &Copier<'_>,
        layout: &FieldLayout,
        message_layouts: &[MessageLayout],
        is_outgoing: bool,
    ) -> Self {
        let mut by_block = BTreeMap::<_, Vec<_>>::new();
        let mut values = 0;
        for patch in message_layouts.iter().flat_map(|message| &message.patches) {
            let [nx, ny, _] = patch.cells.size;
            by_block.entry(patch.block).or_default().push((
                patch,
                BoxAddress {
                    first: values,
                    pitch: [1, nx, nx * ny],
                },
            ));
            values += patch.cells.volume();
        }
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        let buffer = context.buffer("halos", values * layout.storage.bytes(), usage);
        let dispatches = [0, 1].map(|steps| {
            let mut dispatches = Vec::new();
            for (&block, patches) in &by_block {
                let mut copies = Vec::new();

                for &(patch, in_buffer) in patches {
                    let in_block = copier.address(patch, steps);
                    let (from, to) = if is_outgoing {
                        (in_block, in_buffer)
                    } else {
                        (in_buffer, in_block)
                    };
                    copies.push(CopyBox {
                        size: patch.cells.size,
                        from,
                        to,
                    });
                }
                let field_buffer = copier.buffer(block, steps);
                dispatches.push(if is_outgoing {
                    copier.dispatch(&copies, field_buffer, &buffer)
                } else {
                    copier.dispatch(&copies, &buffer, field_buffer)
                });
            }
            dispatches
        });
        let messages = message_layouts
            .iter()
            .map(|message| message.allocate(layout))
            .collect();
        Self {
            buffer,
            messages,
            dispatches,
            blocks: by_block.into_keys().collect(),
        }
    }

    fn record(&self, pass: &mut wgpu::ComputePass<'_>, steps: u64) {
        for dispatch in &self.dispatches[steps as usize % 2] {
            dispatch.record(pass, &[]);
        }
    }
}

/// One halo exchange of one field.
pub struct HaloExchange {
    outgoing: MessageBuffer,
    incoming: MessageBuffer,
}

impl HaloExchange {
    pub fn new(context: &Context, memory: &Memory, field: FieldId) -> Self {
        let copier = Copier::new(context, memory, field);
        let layout = &memory.fields[field];
        let plan = memory.domain.exchange_plan(layout);
        Self {
            outgoing: MessageBuffer::new(context, &copier, layout, &plan.outgoing, true),
            incoming: MessageBuffer::new(context, &copier, layout, &plan.incoming, false),
        }
    }

    /// Runs the stages `before`, and then the stage `exchange`. The blocks that send messages are
    /// updated first, so that the device can update the other blocks while the messages are in
    /// transit.
    pub fn run(
        &mut self,
        context: &Arc<Context>,
        comm: &Communicator,
        steps: u64,
        before: &[BoundStage],
        exchange: &BoundStage,
    ) -> Result<()> {
        let Self { outgoing, incoming } = self;
        let sends = |block: usize| outgoing.blocks.binary_search(&block).is_ok();
        context.submit(|pass| {
            for stage in before {
                stage.record_blocks(pass, steps, sends);
            }
            outgoing.record(pass, steps);
        })?;
        let mut readback = Readback::new(context);
        readback.copy_buffer(&outgoing.buffer, outgoing.buffer.size() as usize);
        let in_transit = readback.submit()?;
        context.submit(|pass| {
            for stage in before {
                stage.record_blocks(pass, steps, |block| !sends(block));
            }
            exchange.record(pass, steps, 0);
        })?;

        for mut bytes in in_transit.wait()?.contents() {
            for message in &mut outgoing.messages {
                let (own, rest) = bytes.split_at(message.bytes.len());
                message.bytes.copy_from_slice(own);
                bytes = rest;
            }
        }
        comm.exchange(&outgoing.messages, &mut incoming.messages, || ())?;
        let mut bytes = incoming
            .messages
            .iter()
            .map(|message| &message.bytes[..])
            .collect::<Vec<_>>()
            .concat();
        bytes.resize(incoming.buffer.size() as usize, 0);
        context.queue.write_buffer(&incoming.buffer, 0, &bytes);
        context
            .submit(|pass| incoming.record(pass, steps))
            .map(drop)
    }
}
