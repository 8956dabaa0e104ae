//! An open GPU device. The failures that wgpu reports become errors of this crate.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use wgpu::BufferUsages;

use super::{Adapter, Dispatch};
use crate::error::{Error, Result};
use crate::grid::Storage;

const OUT_OF_MEMORY: &str = "the GPU ran out of memory";
const OUT_OF_MEMORY_REMEDY: &str = "close other programs that use the GPU, or use a coarser grid, \
    `compute.streaming = \"in-place\"`, `compute.storage = \"f16\"` or `--backend cpu`";
const DEVICE_LOST_REMEDY: &str =
    "close other programs that use the GPU, update its driver, or use `--backend cpu`";
const BUG_REMEDY: &str =
    "use `--backend cpu`, and please report this with the output of `boltzforge devices`";

/// A failure of the device, as the user sees it.
#[derive(Clone)]
struct Failure {
    problem: String,
    remedy: &'static str,
}

impl Failure {
    fn out_of_memory() -> Self {
        Self {
            problem: OUT_OF_MEMORY.to_owned(),
            remedy: OUT_OF_MEMORY_REMEDY,
        }
    }

    fn into_error(self) -> Error {
        Error::device(self.problem, self.remedy)
    }
}

/// Work that is in the queue.
pub(super) struct Submission {
    pub index: wgpu::SubmissionIndex,
    /// The count of heartbeats that the device has once it has run this work.
    pub heartbeats: u32,
}

pub struct Context {
    pub adapter: Adapter,
    /// This lock is held during each submission. The viewer also holds it to resize its window,
    /// because wgpu cannot resize a surface while another thread submits.
    pub submission_lock: parking_lot::FairMutex<()>,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    /// The first failure. It stays until [`Self::recover`], because the state of a simulation is
    /// wrong once some of its work has failed.
    failure: Arc<Mutex<Option<Failure>>>,
    /// The loss of the device is stored separately, because wgpu reports it only after the failures
    /// that it causes.
    device_loss: Arc<OnceLock<Failure>>,
    /// The device counts in this buffer the compute passes that it has run. The host counts in
    /// `expected_heartbeats` the passes that it has submitted.
    pub heartbeats: wgpu::Buffer,
    expected_heartbeats: AtomicU32,
    heartbeat: OnceLock<Dispatch>,
}

impl std::fmt::Debug for Context {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.adapter.info.name)
    }
}

impl Context {
    pub fn open(adapter: &Adapter) -> Result<Self> {
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("boltzforge"),
            required_features: adapter.handle.features()
                & (wgpu::Features::SHADER_F16 | wgpu::Features::SHADER_F64),
            required_limits: adapter.handle.limits(),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.handle.request_device(&descriptor))
            .map_err(|cause| {
                Error::device(
                    format!("cannot open {}: {cause}", adapter.info.name),
                    DEVICE_LOST_REMEDY,
                )
            })?;

        let failure = Arc::new(Mutex::new(None));
        let device_loss = Arc::new(OnceLock::new());
        let on_error = Arc::clone(&failure);
        let on_loss = Arc::clone(&device_loss);
        device.on_uncaptured_error(Arc::new(move |error| {
            on_error.lock().get_or_insert_with(|| explain(&error));
        }));
        device.set_device_lost_callback(move |reason, message| {
            let problem = format!("the GPU was lost ({reason:?}) {message}");
            on_loss.get_or_init(|| {
                // wgpu gives up the device if one of its internal allocations fails.
                if message == wgpu::hal::DeviceError::OutOfMemory.to_string() {
                    return Failure::out_of_memory();
                }
                Failure {
                    problem: problem.trim_end().to_owned(),
                    remedy: DEVICE_LOST_REMEDY,
                }
            });
        });

        let heartbeats = new_buffer(
            &device,
            "heartbeats",
            4,
            BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST,
        );
        let context = Self {
            adapter: adapter.clone(),
            submission_lock: Default::default(),
            device,
            queue,
            failure,
            device_loss,
            heartbeats,
            expected_heartbeats: AtomicU32::new(0),
            heartbeat: OnceLock::new(),
        };
        let pipeline =
            context.plain_pipeline(include_str!("../../../shaders/heartbeat.wgsl"), "main");
        context
            .heartbeat
            .get_or_init(|| Dispatch::new(&context, &pipeline, &[&context.heartbeats], 1));
        context.check()?;
        Ok(context)
    }

    /// Returns the first failure that wgpu has reported through its callbacks.
    pub fn check(&self) -> Result<()> {
        let failure = self.failure.lock().clone();
        if failure.is_some() {
            self.poll(wgpu::PollType::wait_indefinitely());
        }
        let first = self.device_loss.get().cloned().or(failure);
        first.map_or(Ok(()), |failure| Err(failure.into_error()))
    }

    /// Whether `error` says that a device ran out of memory. The error may come from another rank,
    /// which passes on only its text.
    pub fn is_out_of_memory(error: &Error) -> bool {
        matches!(error, Error::Device(message) if message.contains(OUT_OF_MEMORY))
    }

    /// Runs `work`, and returns its failure without recording it, so that a simulation on this
    /// device can continue. `work` must not change the state of the simulation.
    pub fn attempt<T>(&self, work: impl FnOnce() -> T) -> Result<T> {
        let validation = self.device.push_error_scope(wgpu::ErrorFilter::Validation);
        let allocation = self.device.push_error_scope(wgpu::ErrorFilter::OutOfMemory);
        let value = work();
        // The use of a buffer that could not be allocated also fails validation.
        let error = pollster::block_on(allocation.pop()).or(pollster::block_on(validation.pop()));
        error.map_or(Ok(value), |error| Err(explain(&error).into_error()))
    }

    /// Waits for all queued work. Only then does wgpu free the buffers that have been dropped.
    pub fn drain(&self) {
        self.submit_encoder(self.device.create_command_encoder(&Default::default()), 0);
        self.poll(wgpu::PollType::wait_indefinitely());
    }

    /// Frees the memory of dropped simulations and forgets their failure, unless the device is
    /// lost. No simulation may be left on the device.
    pub fn recover(&self) {
        // A submission that failed has not counted its heartbeat.
        let heartbeats = self
            .expected_heartbeats
            .load(Ordering::Relaxed)
            .to_ne_bytes();
        self.queue.write_buffer(&self.heartbeats, 0, &heartbeats);
        self.drain();
        *self.failure.lock() = None;
    }

    /// The error for work that did not complete. The error names the cause if that is known, and
    /// otherwise `symptom`.
    pub fn lost(&self, symptom: &str) -> Error {
        self.check().err().unwrap_or_else(|| {
            Error::device(format!("the GPU was lost: {symptom}"), DEVICE_LOST_REMEDY)
        })
    }

    pub fn buffer(&self, label: &str, bytes: usize, usage: BufferUsages) -> wgpu::Buffer {
        new_buffer(&self.device, label, bytes, usage)
    }

    pub fn filled_buffer(&self, label: &str, contents: &[u8], usage: BufferUsages) -> wgpu::Buffer {
        let buffer = self.buffer(label, contents.len(), usage | BufferUsages::COPY_DST);
        self.queue.write_buffer(&buffer, 0, contents);
        buffer
    }

    /// A pipeline whose binding layout is derived from its shader.
    pub fn plain_pipeline(&self, source: &str, entry_point: &str) -> wgpu::ComputePipeline {
        self.pipeline(source, entry_point, None)
    }

    pub fn pipeline(
        &self,
        source: &str,
        entry_point: &str,
        layout: Option<&wgpu::PipelineLayout>,
    ) -> wgpu::ComputePipeline {
        let module = self
            .device
            .create_shader_module(wgpu::ShaderModuleDescriptor {
                label: Some(entry_point),
                source: wgpu::ShaderSource::Wgsl(source.into()),
            });
        self.device
            .create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(entry_point),
                layout,
                module: &module,
                entry_point: Some(entry_point),
                // Every shader that has workgroup memory writes it before reading it.
                compilation_options: wgpu::PipelineCompilationOptions {
                    zero_initialize_workgroup_memory: false,
                    ..Default::default()
                },
                cache: None,
            })
    }

    /// Submits one compute pass with the dispatches that `record` adds, followed by a heartbeat.
    pub fn submit(
        &self,
        record: impl FnOnce(&mut wgpu::ComputePass<'_>),
    ) -> Result<wgpu::SubmissionIndex> {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        record(&mut pass);
        self.record_heartbeat(&mut pass);
        drop(pass);
        let submission = self.submit_encoder(encoder, 1);
        self.check().map(|()| submission.index)
    }

    pub(super) fn record_heartbeat(&self, pass: &mut wgpu::ComputePass<'_>) {
        if let Some(heartbeat) = self.heartbeat.get() {
            heartbeat.record(pass, &[]);
        }
    }

    /// Submits an encoder that has recorded this many `heartbeats`.
    pub(super) fn submit_encoder(
        &self,
        encoder: wgpu::CommandEncoder,
        heartbeats: u32,
    ) -> Submission {
        let commands = encoder.finish();
        // The heartbeats are counted under the lock, so that the counts of several threads follow
        // the order of the queue.
        let _guard = self.submission_lock.lock();
        let earlier = self
            .expected_heartbeats
            .fetch_add(heartbeats, Ordering::Relaxed);
        Submission {
            index: self.queue.submit([commands]),
            heartbeats: earlier.wrapping_add(heartbeats),
        }
    }

    pub fn wait(&self, submission: &wgpu::SubmissionIndex) -> Result<()> {
        let wait = wgpu::PollType::Wait {
            submission_index: Some(submission.clone()),
            timeout: None,
        };
        if self.poll(wait) {
            self.check()
        } else {
            Err(self.lost("it stopped answering"))
        }
    }

    /// Returns whether the wait succeeded. This function catches a panic, because wgpu panics if
    /// the device is lost during the wait, and has no other way to wait.
    fn poll(&self, wait: wgpu::PollType) -> bool {
        matches!(
            catch_unwind(AssertUnwindSafe(|| self.device.poll(wait))),
            Ok(Ok(_))
        )
    }
}

fn new_buffer(
    device: &wgpu::Device,
    label: &str,
    bytes: usize,
    usage: BufferUsages,
) -> wgpu::Buffer {
    // A binding cannot be empty, and a uniform struct is padded to 16 bytes.
    let size = bytes.max(1).next_multiple_of(16) as u64;
    device.create_buffer(&wgpu::BufferDescriptor {
        label: Some(label),
        size,
        usage,
        mapped_at_creation: false,
    })
}

fn explain(error: &wgpu::Error) -> Failure {
    match error {
        wgpu::Error::OutOfMemory { .. } => Failure::out_of_memory(),
        _ => Failure {
            problem: format!("the GPU refused its work: {error}"),
            remedy: BUG_REMEDY,
        },
    }
}

/// Appends `values` to `bytes`, in the number format `real`.
pub fn encode(real: Storage, values: impl IntoIterator<Item = f64>, bytes: &mut Vec<u8>) {
    match real {
        Storage::F64 => bytes.extend(values.into_iter().flat_map(f64::to_ne_bytes)),
        _ => bytes.extend(
            values
                .into_iter()
                .flat_map(|value| (value as f32).to_ne_bytes()),
        ),
    }
}

/// The value at `index` in `bytes`, which holds numbers in the format `real`.
pub fn decode(real: Storage, bytes: &[u8], index: usize) -> f64 {
    match real {
        Storage::F64 => f64::from_ne_bytes(bytes.as_chunks().0[index]),
        _ => f32::from_ne_bytes(bytes.as_chunks().0[index]).into(),
    }
}

#[cfg(test)]
mod tests {
    use super::super::readback::Readback;
    use super::*;

    fn open() -> Arc<Context> {
        Arc::new(Context::open(Adapter::all().first().expect("the tests need an adapter")).unwrap())
    }

    fn read_back(context: &Arc<Context>) -> Result<()> {
        Readback::new(context).submit()?.wait().map(drop)
    }

    #[test]
    fn a_lost_device_ends_in_an_error() {
        let context = open();
        context
            .submit(|_| ())
            .and_then(|_| read_back(&context))
            .unwrap();
        context.device.destroy();
        let error = context
            .submit(|_| ())
            .and_then(|_| read_back(&context))
            .unwrap_err();
        assert!(error.to_string().contains("the GPU was lost"), "{error}");
        assert_eq!(error.exit_status(), 4);
    }

    #[test]
    fn a_submission_that_vanishes_is_noticed() {
        let context = open();
        context.expected_heartbeats.fetch_add(1, Ordering::Relaxed);
        assert!(
            read_back(&context)
                .unwrap_err()
                .to_string()
                .contains("watchdog")
        );
    }

    #[test]
    fn a_device_works_again_after_it_has_recovered() {
        let context = open();
        let refuse_a_buffer = || context.buffer("too large", 1 << 60, BufferUsages::STORAGE);
        assert!(context.attempt(refuse_a_buffer).is_err());
        read_back(&context).unwrap();

        refuse_a_buffer();
        context.expected_heartbeats.fetch_add(1, Ordering::Relaxed);
        assert!(context.check().is_err() && context.check().is_err());
        context.recover();
        read_back(&context).unwrap();
    }

    #[test]
    fn running_out_of_memory_names_a_remedy() {
        let context = open();
        let source = Box::new(std::io::Error::from(std::io::ErrorKind::OutOfMemory));
        *context.failure.lock() = Some(explain(&wgpu::Error::OutOfMemory { source }));
        let message = context.submit(|_| ()).unwrap_err().to_string();
        assert!(
            message.contains("out of memory") && message.contains("coarser grid"),
            "{message}"
        );
    }
}
