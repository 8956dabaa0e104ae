//! Brings buffers to the host without holding up the device.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use wgpu::BufferUsages;

use super::{Context, Dispatch};
use crate::error::Result;

/// Work whose results are wanted, being recorded.
pub struct Readback {
    context: Arc<Context>,
    encoder: wgpu::CommandEncoder,
    staging: Vec<wgpu::Buffer>,
}

/// Submitted work. Steps queued after it run while its results travel.
pub struct InTransit {
    context: Arc<Context>,
    submission: wgpu::SubmissionIndex,
    /// The last holds the heartbeat.
    staging: Vec<wgpu::Buffer>,
    mapped: Receiver<bool>,
    expected_beats: u32,
}

/// The staged copies, in the order they were made, readable by the host.
pub struct Arrived(Vec<(wgpu::BufferView, wgpu::Buffer)>);

impl Readback {
    pub fn new(context: &Arc<Context>) -> Self {
        let encoder = context.device.create_command_encoder(&Default::default());
        Self {
            context: Arc::clone(context),
            encoder,
            staging: Vec::new(),
        }
    }

    pub fn run(&mut self, dispatch: &Dispatch, offsets: &[u32]) {
        dispatch.record(
            &mut self.encoder.begin_compute_pass(&Default::default()),
            offsets,
        );
    }

    /// Keeps the first `bytes` of `buffer` as they are at this point.
    pub fn stage(&mut self, buffer: &wgpu::Buffer, bytes: usize) {
        let staging = self.context.buffer(
            "staging",
            bytes,
            BufferUsages::MAP_READ | BufferUsages::COPY_DST,
        );
        self.encoder
            .copy_buffer_to_buffer(buffer, 0, &staging, 0, bytes as u64);
        self.staging.push(staging);
    }

    /// Keeps the pixels of a texture of four bytes each. Returns the bytes from one row to the next.
    pub fn stage_texture(&mut self, texture: &wgpu::Texture) -> usize {
        let pitch = (4 * texture.width()).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let staging = self.context.buffer(
            "staging",
            pitch as usize * texture.height() as usize,
            BufferUsages::MAP_READ | BufferUsages::COPY_DST,
        );
        let layout = wgpu::TexelCopyBufferLayout {
            bytes_per_row: Some(pitch),
            ..Default::default()
        };
        self.encoder.copy_texture_to_buffer(
            texture.as_image_copy(),
            wgpu::TexelCopyBufferInfo {
                buffer: &staging,
                layout,
            },
            texture.size(),
        );
        self.staging.push(staging);
        pitch as usize
    }

    pub fn submit(mut self) -> Result<InTransit> {
        self.stage(&self.context.beats.clone(), 4);
        let Self {
            context,
            encoder,
            staging,
        } = self;
        let (sender, mapped) = channel();
        for buffer in &staging {
            let sender = sender.clone();
            // The receiver is gone if nobody wants the result any more.
            encoder.map_buffer_on_submit(buffer, wgpu::MapMode::Read, .., move |outcome| {
                sender.send(outcome.is_ok()).unwrap_or(())
            });
        }
        let submission = context.hand_in(encoder);
        context.check()?;
        Ok(InTransit {
            expected_beats: context.expected_beats(),
            context,
            submission,
            staging,
            mapped,
        })
    }
}

impl InTransit {
    pub fn wait(self) -> Result<Arrived> {
        // Another thread that polls the device may be the one that runs our callbacks, a moment later.
        const CALLBACK_DELAY: Duration = Duration::from_secs(30);
        let Self {
            context,
            submission,
            staging,
            mapped,
            expected_beats,
        } = self;
        context.wait(&submission)?;
        let all_mapped = staging
            .iter()
            .all(|_| mapped.recv_timeout(CALLBACK_DELAY) == Ok(true));
        let view = |buffer: wgpu::Buffer| {
            Some((
                all_mapped.then(|| buffer.get_mapped_range(..).ok())??,
                buffer,
            ))
        };
        let views: Option<Vec<_>> = staging.into_iter().map(view).collect();
        let mut views = views.ok_or_else(|| context.lost("its results cannot be read"))?;
        match views.pop() {
            Some((beats, _)) if beats[..4] == expected_beats.to_ne_bytes() => Ok(Arrived(views)),
            _ => Err(context.lost(
                "it skipped some of its work, as happens when the system's watchdog resets it",
            )),
        }
    }
}

impl Arrived {
    pub fn parts(&self) -> impl Iterator<Item = &[u8]> {
        self.0.iter().map(|(view, _)| &view[..])
    }
}
