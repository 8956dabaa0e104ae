//! Turns generated shaders into pipelines, and binds them to the buffers of a block.

use wgpu::BufferUsages;

use super::context::{Context, encode};
use super::wgsl::{BufferBinding, Iteration, Shader, Slot, Word, generate};
use crate::domain::{Block, Domain, FieldLayout, position_of};
use crate::error::Result;
use crate::grid::Storage;
use crate::kernel::{FieldId, Parameter, Pass, Port, TimeLevel};

/// The fields on the device. Each copy of each field in each block has a buffer of its own.
pub struct Memory {
    pub domain: Domain,
    pub fields: Vec<FieldLayout>,
    /// The buffers, by block, field and copy.
    buffers: Vec<Vec<Vec<wgpu::Buffer>>>,
}

impl Memory {
    pub fn allocate(context: &Context, domain: Domain, fields: Vec<FieldLayout>) -> Result<Self> {
        let copies = |field: &FieldLayout, block: &Block| {
            (0..field.copies())
                .map(|_| context.buffer(field.id.0, field.bytes(block), BufferUsages::STORAGE))
                .collect()
        };
        let buffers = domain
            .blocks
            .iter()
            .map(|block| fields.iter().map(|field| copies(field, block)).collect())
            .collect();
        context.check()?;
        Ok(Self {
            domain,
            fields,
            buffers,
        })
    }

    pub fn buffer(&self, block: usize, field: FieldId, copy: usize) -> &wgpu::Buffer {
        &self.buffers[block][position_of(&self.fields, field)][copy]
    }

    /// The number format of the arithmetic.
    pub fn real(&self) -> Storage {
        self.fields[0].storage.arithmetic()
    }
}

/// A pipeline, its buffers and its number of workgroups.
pub struct Dispatch {
    pipeline: wgpu::ComputePipeline,
    bindings: wgpu::BindGroup,
    groups: [u32; 2],
}

/// Arranges at least `groups` workgroups as a rectangle with little surplus, because one dimension
/// of a dispatch may have at most 65535 workgroups.
pub fn rectangle(groups: usize) -> [u32; 2] {
    let height = groups.div_ceil(65535).max(1);
    [groups.div_ceil(height) as u32, height as u32]
}

impl Dispatch {
    /// Binds `buffers` whole, in the order of their binding numbers.
    pub fn new(
        context: &Context,
        pipeline: &wgpu::ComputePipeline,
        buffers: &[&wgpu::Buffer],
        groups: usize,
    ) -> Self {
        Self::with_resources(
            context,
            pipeline,
            buffers.iter().map(|buffer| buffer.as_entire_binding()),
            groups,
        )
    }

    pub fn with_resources<'a>(
        context: &Context,
        pipeline: &wgpu::ComputePipeline,
        resources: impl Iterator<Item = wgpu::BindingResource<'a>>,
        groups: usize,
    ) -> Self {
        let entries: Vec<_> = (0..)
            .zip(resources)
            .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource })
            .collect();
        let layout = pipeline.get_bind_group_layout(0);
        let bindings = context
            .device
            .create_bind_group(&wgpu::BindGroupDescriptor {
                label: None,
                layout: &layout,
                entries: &entries,
            });
        Self {
            pipeline: pipeline.clone(),
            bindings,
            groups: rectangle(groups),
        }
    }

    pub fn record(&self, pass: &mut wgpu::ComputePass<'_>, offsets: &[u32]) {
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.bindings, offsets);
        pass.dispatch_workgroups(self.groups[0], self.groups[1], 1);
    }
}

/// The cells and the buffers of one dispatch of a kernel.
pub struct DispatchTarget<'a> {
    pub block: usize,
    /// The number of steps that are finished before the dispatch. Only the parity matters.
    pub steps: u64,
    /// The number of workgroups.
    pub groups: usize,
    /// The values of the header that the kernel's [`Iteration`] defines.
    pub header: &'a [usize],
    /// The buffers that are not fields.
    pub buffers: &'a [(Slot, &'a wgpu::Buffer)],
    /// Gives the position in its buffer at which a column of a pass starts.
    pub column: &'a dyn Fn(usize, Port) -> usize,
}

/// The shader for one or more passes, and the buffer with its parameters.
pub struct Kernel {
    pub passes: Vec<Pass>,
    shader: Shader,
    pipeline: wgpu::ComputePipeline,
    real: Storage,
    /// One set of uniforms for each step of a batch, `stride` bytes apart. There is a single set if
    /// no uniform depends on the step.
    parameters: wgpu::Buffer,
    stride: usize,
    depends_on_step: bool,
    bytes: Vec<u8>,
    work: Vec<f64>,
}

impl Kernel {
    /// `batch` is the greatest number of steps for which the kernel is prepared at once.
    pub fn new(
        context: &Context,
        memory: &Memory,
        passes: Vec<Pass>,
        iteration: Iteration,
        batch: usize,
    ) -> Result<Self> {
        let shader = generate(&passes, &memory.fields, iteration)?;
        let tables = if iteration == Iteration::Lists {
            wgpu::BufferBindingType::Storage { read_only: true }
        } else {
            wgpu::BufferBindingType::Uniform
        };
        let uniforms = [false, true].map(|dynamic| (tables, dynamic));
        let storage = shader.buffers.iter().map(|buffer| {
            (
                wgpu::BufferBindingType::Storage {
                    read_only: !buffer.is_written,
                },
                false,
            )
        });
        let entry = |(binding, (ty, has_dynamic_offset))| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer {
                ty,
                has_dynamic_offset,
                min_binding_size: None,
            },
            count: None,
        };
        let entries: Vec<_> = (0..)
            .zip(uniforms.into_iter().chain(storage))
            .map(entry)
            .collect();
        let group = context
            .device
            .create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
                label: None,
                entries: &entries,
            });
        let layout = context
            .device
            .create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                bind_group_layouts: &[Some(&group)],
                ..Default::default()
            });

        let real = memory.real();
        let depends_on_step = passes.iter().any(Pass::depends_on_step);
        let limits = context.device.limits();
        let alignment = limits
            .min_uniform_buffer_offset_alignment
            .max(limits.min_storage_buffer_offset_alignment) as usize;
        let stride = (passes.iter().map(Pass::uniform_count).sum::<usize>().max(1) * real.bytes())
            .next_multiple_of(alignment);
        let usage = BufferUsages::UNIFORM | BufferUsages::STORAGE | BufferUsages::COPY_DST;
        let mut kernel = Self {
            pipeline: context.pipeline(&shader.source, "main", Some(&layout)),
            parameters: context.buffer(
                "parameters",
                stride * if depends_on_step { batch } else { 1 },
                usage,
            ),
            passes,
            shader,
            real,
            stride,
            depends_on_step,
            bytes: Vec::new(),
            work: Vec::new(),
        };
        kernel.upload(context, 0, 1);
        context.check().map(|()| kernel)
    }

    /// Prepares the kernel for the next submission, which runs `steps` steps from step `first`.
    pub fn prepare(&mut self, context: &Context, first: u64, steps: usize) {
        if self.depends_on_step {
            self.upload(context, first, steps);
        }
    }

    pub fn retune(&mut self, context: &Context, changed: &[Parameter]) {
        for pass in &mut self.passes {
            pass.retune(changed);
        }
        self.upload(context, 0, 1);
    }

    fn upload(&mut self, context: &Context, first: u64, steps: usize) {
        self.bytes.clear();
        for step in 0..steps {
            for pass in &self.passes {
                encode(
                    self.real,
                    pass.uniforms(first + step as u64, &mut self.work),
                    &mut self.bytes,
                );
            }
            self.bytes.resize((step + 1) * self.stride, 0);
        }
        context.queue.write_buffer(&self.parameters, 0, &self.bytes);
    }

    /// The dynamic offset for a step of the prepared batch.
    pub fn offset(&self, step: usize) -> [u32; 1] {
        [if self.depends_on_step {
            (step * self.stride) as u32
        } else {
            0
        }]
    }

    pub fn bind(
        &self,
        context: &Context,
        memory: &Memory,
        target: &DispatchTarget<'_>,
    ) -> Dispatch {
        let block = &memory.domain.blocks[target.block];
        // A negative shift wraps around as a `u32`, and wraps back when the shader adds the cell
        // index.
        let number = |word: &Word| match *word {
            Word::Fixed(number) => number as u32,
            Word::Port(
                _,
                Port::Field {
                    field,
                    level,
                    component,
                    offset,
                },
            ) => {
                memory.fields[field]
                    .address(block, target.steps, level, component, offset)
                    .shift as u32
            }
            Word::Port(pass, column) => (target.column)(pass, column) as u32,
        };
        let words: Vec<u32> = target
            .header
            .iter()
            .map(|&value| value as u32)
            .chain(self.shader.words.iter().map(number))
            .collect();
        let offsets = context.filled_buffer(
            "offsets",
            bytemuck::cast_slice(&words),
            BufferUsages::UNIFORM | BufferUsages::STORAGE,
        );
        let parameters = wgpu::BufferBinding {
            buffer: &self.parameters,
            offset: 0,
            size: wgpu::BufferSize::new(self.stride as u64),
        };
        let storage =
            self.shader
                .buffers
                .iter()
                .filter_map(|&BufferBinding { slot, .. }| match slot {
                    Slot::Field(field, level) => Some(memory.buffer(
                        target.block,
                        field,
                        memory.fields[field].copy(target.steps, level.unwrap_or(TimeLevel::Old)),
                    )),
                    _ => target
                        .buffers
                        .iter()
                        .find(|(offered, _)| *offered == slot)
                        .map(|(_, buffer)| *buffer),
                });
        let resources = [
            offsets.as_entire_binding(),
            wgpu::BindingResource::Buffer(parameters),
        ];
        Dispatch::with_resources(
            context,
            &self.pipeline,
            resources
                .into_iter()
                .chain(storage.map(wgpu::Buffer::as_entire_binding)),
            target.groups,
        )
    }
}
