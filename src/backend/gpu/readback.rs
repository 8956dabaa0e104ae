//! Copies buffers to the host without stalling the device.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use wgpu::BufferUsages;

use super::{Context, Dispatch};
use crate::error::Result;

/// The greatest number of copies in one submission. wgpu makes up to five command buffers of a
/// compute pass and a copy, and Metal loses the device if 4096 command buffers await submission.
const COPIES_PER_SUBMISSION: usize = 64;

/// Records dispatches, and copies of their results into staging buffers. Consecutive dispatches
/// share one compute pass, which ends with a heartbeat.
pub struct Readback {
    context: Arc<Context>,
    /// The open compute pass. It is declared first, because it must end before its encoder does.
    pass: Option<wgpu::ComputePass<'static>>,
    encoder: wgpu::CommandEncoder,
    /// The number of heartbeats in the encoder.
    heartbeats: u32,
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
            pass: None,
            encoder,
            heartbeats: 0,
            staging: Vec::new(),
        }
    }

    pub fn run(&mut self, dispatch: &Dispatch, offsets: &[u32]) {
        let pass = self.pass.get_or_insert_with(|| {
            self.encoder
                .begin_compute_pass(&Default::default())
                .forget_lifetime()
        });
        dispatch.record(pass, offsets);
    }

    /// Ends any compute pass, so that a copy can follow, and returns a staging buffer for that copy.
    fn begin_copy(&mut self, bytes: usize) -> wgpu::Buffer {
        if let Some(mut pass) = self.pass.take() {
            self.context.record_heartbeat(&mut pass);
            self.heartbeats += 1;
        }
        let copies = self.staging.len();
        if copies > 0 && copies.is_multiple_of(COPIES_PER_SUBMISSION) {
            let next = self
                .context
                .device
                .create_command_encoder(&Default::default());
            let full = std::mem::replace(&mut self.encoder, next);
            self.context
                .submit_encoder(full, std::mem::take(&mut self.heartbeats));
        }
        let usage = BufferUsages::MAP_READ | BufferUsages::COPY_DST;
        let staging = self.context.buffer("staging", bytes, usage);
        self.staging.push(staging.clone());
        staging
    }

    /// Copies the first `bytes` of `buffer`, as they are after the work that is recorded so far.
    pub fn copy_buffer(&mut self, buffer: &wgpu::Buffer, bytes: usize) {
        let staging = self.begin_copy(bytes);
        self.encoder
            .copy_buffer_to_buffer(buffer, 0, &staging, 0, bytes as u64);
    }

    /// Copies a texture that has four bytes for each pixel. Returns the number of bytes from the
    /// start of one row to the start of the next.
    pub fn copy_texture(&mut self, texture: &wgpu::Texture) -> usize {
        let pitch = (4 * texture.width()).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let staging = self.begin_copy(pitch as usize * texture.height() as usize);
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
        pitch as usize
    }

    pub fn submit(mut self) -> Result<PendingReadback> {
        self.copy_buffer(&self.context.heartbeats.clone(), 4);
        let Self {
            context,
            encoder,
            heartbeats,
            staging,
            ..
        } = self;
        let (sender, mapped) = channel();
        for buffer in &staging {
            let sender = sender.clone();
            // Sending fails if the result is no longer wanted, which is harmless.
            encoder.map_buffer_on_submit(buffer, wgpu::MapMode::Read, .., move |outcome| {
                sender.send(outcome.is_ok()).unwrap_or(())
            });
        }
        let submission = context.submit_encoder(encoder, heartbeats);
        context.check()?;
        Ok(PendingReadback {
            expected_heartbeats: submission.heartbeats,
            context,
            submission: submission.index,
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

#[cfg(test)]
mod tests {
    use super::super::Adapter;
    use super::*;

    /// The number of heartbeats that have been submitted.
    fn submitted_heartbeats(context: &Context) -> u32 {
        let empty = context.device.create_command_encoder(&Default::default());
        context.submit_encoder(empty, 0).heartbeats
    }

    #[test]
    fn dispatches_share_a_pass_and_many_copies_take_several_submissions() {
        const COPIES: u32 = 1000;
        let adapters = Adapter::all();
        let adapter = adapters.first().expect("the tests need an adapter");
        let context = Arc::new(Context::open(adapter).unwrap());
        let counter = context.buffer("counter", 4, BufferUsages::STORAGE | BufferUsages::COPY_SRC);
        let pipeline =
            context.plain_pipeline(include_str!("../../../shaders/heartbeat.wgsl"), "main");
        let count = Dispatch::new(&context, &pipeline, &[&counter], 1);

        let before = submitted_heartbeats(&context);
        let mut readback = Readback::new(&context);
        for recorded in 1..=COPIES {
            readback.run(&count, &[]);
            readback.run(&count, &[]);
            readback.copy_buffer(&counter, 4);
            // Each pass with its copy is five command buffers, and Metal allows 4096.
            let waiting = recorded - (submitted_heartbeats(&context) - before);
            assert!(5 * waiting < 4096 / 4, "{waiting}");
        }
        let received = readback.submit().unwrap().wait().unwrap();
        assert_eq!(submitted_heartbeats(&context) - before, COPIES);
        let counts = received
            .contents()
            .map(|bytes| u32::from_ne_bytes(bytes.as_chunks().0[0]));
        assert!(counts.eq((1..=COPIES).map(|copy| 2 * copy)));
    }
}
