//! Copies buffers to the host without stalling the device.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use wgpu::BufferUsages;

use super::{Context, Dispatch};
use crate::error::Result;

/// Records dispatches, and copies of their results into staging buffers.
pub struct Readback {
    context: Arc<Context>,
    encoder: wgpu::CommandEncoder,
    staging: Vec<wgpu::Buffer>,
}

/// A read-back that has been submitted. Steps that are queued later run while its results are
/// copied.
pub struct PendingReadback {
    context: Arc<Context>,
    submission: wgpu::SubmissionIndex,
    /// The staging buffers. The last one holds the heartbeat counter.
    staging: Vec<wgpu::Buffer>,
    mapped: Receiver<bool>,
    expected_heartbeats: u32,
}

/// The staging buffers, mapped for reading by the host, in the order of their copies.
pub struct MappedBuffers(Vec<(wgpu::BufferView, wgpu::Buffer)>);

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

    /// Copies the first `bytes` of `buffer`, as they are after the work that is recorded so far.
    pub fn copy_buffer(&mut self, buffer: &wgpu::Buffer, bytes: usize) {
        let staging = self.context.buffer(
            "staging",
            bytes,
            BufferUsages::MAP_READ | BufferUsages::COPY_DST,
        );
        self.encoder
            .copy_buffer_to_buffer(buffer, 0, &staging, 0, bytes as u64);
        self.staging.push(staging);
    }

    /// Copies a texture that has four bytes for each pixel. Returns the number of bytes from the
    /// start of one row to the start of the next.
    pub fn copy_texture(&mut self, texture: &wgpu::Texture) -> usize {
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

    pub fn submit(mut self) -> Result<PendingReadback> {
        self.copy_buffer(&self.context.heartbeats.clone(), 4);
        let Self {
            context,
            encoder,
            staging,
        } = self;
        let (sender, mapped) = channel();
        for buffer in &staging {
            let sender = sender.clone();
            // Sending fails if the result is no longer wanted, which is harmless.
            encoder.map_buffer_on_submit(buffer, wgpu::MapMode::Read, .., move |outcome| {
                sender.send(outcome.is_ok()).unwrap_or(())
            });
        }
        let submission = context.submit_encoder(encoder);
        context.check()?;
        Ok(PendingReadback {
            expected_heartbeats: context.expected_heartbeats(),
            context,
            submission,
            staging,
            mapped,
        })
    }
}

impl PendingReadback {
    pub fn wait(self) -> Result<MappedBuffers> {
        // If another thread polls the device, that thread may run the callbacks, slightly later.
        const CALLBACK_DELAY: Duration = Duration::from_secs(30);
        let Self {
            context,
            submission,
            staging,
            mapped,
            expected_heartbeats,
        } = self;
        context.wait(&submission)?;
        let all_mapped = staging
            .iter()
            .all(|_| mapped.recv_timeout(CALLBACK_DELAY) == Ok(true));
        let view = |buffer: wgpu::Buffer| {
            if !all_mapped {
                return None;
            }
            Some((buffer.get_mapped_range(..).ok()?, buffer))
        };
        let views: Option<Vec<_>> = staging.into_iter().map(view).collect();
        let mut views = views.ok_or_else(|| context.lost("its results cannot be read"))?;
        match views.pop() {
            Some((heartbeats, _)) if heartbeats[..4] == expected_heartbeats.to_ne_bytes() => {
                Ok(MappedBuffers(views))
            }
            _ => Err(context.lost(
                "it skipped some of its work, as happens when the system's watchdog resets it",
            )),
        }
    }
}

impl MappedBuffers {
    pub fn contents(&self) -> impl Iterator<Item = &[u8]> {
        self.0.iter().map(|(view, _)| &view[..])
    }
}
