//! The halos that go to other devices, and come from them. They pass through the host.

use std::collections::BTreeMap;
use std::sync::Arc;

use wgpu::BufferUsages;

use super::context::Context;
use super::exchange::{Copier, CopyBox};
use super::kernel::{Dispatch, Memory};
use super::readback::Readback;
use super::stages::BoundStage;
use crate::comm::{Communicator, Message};
use crate::domain::{FieldLayout, Shipment};
use crate::error::Result;
use crate::kernel::FieldId;

/// The parcels that go one way, side by side in a buffer.
struct Tray {
    buffer: wgpu::Buffer,
    parcels: Vec<Message>,
    /// They fill or empty it, by the parity of the step.
    dispatches: [Vec<Dispatch>; 2],
    /// In ascending order, those that have a patch.
    blocks: Vec<usize>,
}

impl Tray {
    fn new(
        context: &Context,
        copier: &Copier<'_>,
        layout: &FieldLayout,
        shipments: &[Shipment],
        is_outgoing: bool,
    ) -> Self {
        let mut by_block = BTreeMap::<_, Vec<_>>::new();
        let mut values = 0;
        for patch in shipments.iter().flat_map(|shipment| &shipment.patches) {
            let [nx, ny, _] = patch.cells.size;
            by_block
                .entry(patch.block)
                .or_default()
                .push((patch, (values, [1, nx, nx * ny])));
            values += patch.cells.volume();
        }
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        let buffer = context.buffer("halos", values * layout.storage.bytes(), usage);
        let dispatches = [0, 1].map(|steps| {
            let mut dispatches = Vec::new();
            for (&block, patches) in &by_block {
                let mut copies = Vec::new();
                let mut buffers = [&buffer, copier.buffer(block, steps)];
                buffers.rotate_left(is_outgoing.into());
                for &(patch, in_tray) in patches {
                    let in_block = copier.spot(patch, steps);
                    let (from, to) = if is_outgoing {
                        (in_block, in_tray)
                    } else {
                        (in_tray, in_block)
                    };
                    copies.push(CopyBox {
                        size: patch.cells.size,
                        from,
                        to,
                    });
                }
                dispatches.push(copier.dispatch(&copies, buffers[0], buffers[1]));
            }
            dispatches
        });
        let parcels = shipments
            .iter()
            .map(|shipment| shipment.parcel(layout))
            .collect();
        Self {
            buffer,
            parcels,
            dispatches,
            blocks: by_block.into_keys().collect(),
        }
    }

    fn record(&self, pass: &mut wgpu::ComputePass<'_>, steps: u64) {
        for dispatch in self.dispatches[steps as usize % 2].iter() {
            dispatch.record(pass, &[]);
        }
    }
}

/// One exchange of one field.
pub struct Trade {
    outgoing: Tray,
    incoming: Tray,
}

impl Trade {
    pub fn new(context: &Context, memory: &Memory, field: FieldId) -> Self {
        let copier = Copier::new(context, memory, field);
        let layout = &memory.fields[field];
        let [outgoing, incoming] = memory.domain.shipments(layout);
        Self {
            outgoing: Tray::new(context, &copier, layout, &outgoing, true),
            incoming: Tray::new(context, &copier, layout, &incoming, false),
        }
    }

    /// Runs the stages `before` the `exchange`, and then that. The blocks that send go first, so the device has the
    /// others to work on while the halos travel.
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
            for stage in before.iter() {
                stage.record_blocks(pass, steps, sends);
            }
            outgoing.record(pass, steps);
        })?;
        let mut readback = Readback::new(context);
        readback.stage(&outgoing.buffer, outgoing.buffer.size() as usize);
        let in_transit = readback.submit()?;
        context.submit(|pass| {
            for stage in before.iter() {
                stage.record_blocks(pass, steps, |block| !sends(block));
            }
            exchange.record(pass, steps, 0);
        })?;

        for mut bytes in in_transit.wait()?.parts() {
            for parcel in &mut outgoing.parcels {
                let (own, rest) = bytes.split_at(parcel.bytes.len());
                parcel.bytes.copy_from_slice(own);
                bytes = rest;
            }
        }
        comm.exchange(&outgoing.parcels, &mut incoming.parcels, || ())?;
        let mut bytes = incoming
            .parcels
            .iter()
            .map(|parcel| &parcel.bytes[..])
            .collect::<Vec<_>>()
            .concat();
        bytes.resize(incoming.buffer.size() as usize, 0);
        context.queue.write_buffer(&incoming.buffer, 0, &bytes);
        context
            .submit(|pass| incoming.record(pass, steps))
            .map(drop)
    }
}
