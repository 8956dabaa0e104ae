//! Compiles the collision kernels for a Radeon RX 6800, and prints their register counts. Mesa's
//! AMD driver can do that without such a card. The benchmark fails if a kernel spills registers, or
//! if D3Q19 BGK needs more than 64 registers.
#![expect(
    unsafe_code,
    reason = "calls Vulkan directly, because wgpu cannot open a device that is not there"
)]

use std::process::{Command, ExitCode};

use ash::vk;
use boltzforge::{Options, Scene, benchmark_case, kernels, models};

const DRIVER: &str = "/usr/share/vulkan/icd.d/radeon_icd.x86_64.json";
/// The environment variable that passes a kernel to a child process. The driver only prints its
/// statistics, so each kernel is compiled in a child whose output is captured.
const KERNEL: &str = "BOLTZFORGE_BENCH_KERNEL";

fn main() -> ExitCode {
    if let Ok(wgsl) = std::env::var(KERNEL) {
        compile(&wgsl);
        return ExitCode::SUCCESS;
    }
    println!(
        "| Kernel | Streaming | Storage | Operations | Vector registers | Spills | Instructions \
         |\n|---|---|---|---|---|---|---|"
    );
    let mut is_within_limits = true;
    for model in models()
        .iter()
        .filter(|model| model.dimensions > 1 && model.is_default)
    {
        let is_d3q19_bgk = (model.lattice.as_str(), model.collision.as_str()) == ("D3Q19", "bgk");
        for (streaming, storage) in [
            ("ping-pong", "f32"),
            ("in-place", "f32"),
            ("in-place", "f16"),
        ]
        .into_iter()
        .take(if is_d3q19_bgk { 3 } else { 1 })
        {
            let builder = benchmark_case(&model.lattice, 8, Scene::Periodic)
                .collision(model.collision.as_str());
            let case = builder
                .set("compute.streaming", streaming)
                .set("compute.storage", storage)
                .build()
                .unwrap();
            let kernel = kernels(&case, &Options::default()).unwrap().remove(0);
            let Statistics {
                registers,
                spills,
                instructions,
            } = statistics(&kernel.wgsl);
            let operations = kernel.operations.arithmetic;
            println!(
                "| {} {} | {streaming} | {storage} | {operations} | {registers} | {spills} | \
                 {instructions} |",
                model.lattice, model.collision
            );
            is_within_limits &= spills == 0 && (!is_d3q19_bgk || registers <= 64);
        }
    }
    if is_within_limits {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}

/// What the driver reports about a compiled kernel.
struct Statistics {
    /// The number of vector registers.
    registers: u32,
    /// The number of spilled vector and scalar registers.
    spills: u32,
    instructions: u32,
}

fn statistics(wgsl: &str) -> Statistics {
    let driver = std::env::var("RADEON_ICD").unwrap_or(DRIVER.to_owned());
    let output = Command::new(std::env::current_exe().unwrap())
        .envs([
            (KERNEL, wgsl),
            ("VK_ICD_FILENAMES", &driver),
            ("RADV_FORCE_FAMILY", "navi21"),
            ("RADV_DEBUG", "shaderstats,nocache"),
        ])
        .output()
        .unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    let read = |label: &str| -> u32 {
        let value = text
            .lines()
            .rev()
            .find_map(|line| line.strip_prefix(label)?.trim().parse().ok());
        value.unwrap_or_else(|| {
            panic!(
                "no `{label}` from {driver}; install mesa-vulkan-drivers, \
                or set RADEON_ICD:\n{text}"
            )
        })
    };
    Statistics {
        registers: read("VGPRs:"),
        spills: read("Spilled VGPRs:") + read("Spilled SGPRs:"),
        instructions: read("Instructions:"),
    }
}

fn compile(wgsl: &str) {
    use naga::valid::{Capabilities, ValidationFlags, Validator};
    let module = naga::front::wgsl::parse_str(wgsl).unwrap();
    let info = Validator::new(ValidationFlags::all(), Capabilities::all())
        .validate(&module)
        .unwrap();
    let words = naga::back::spv::write_vec(
        &module,
        &info,
        &naga::back::spv::Options {
            lang_version: (1, 3),
            ..Default::default()
        },
        None,
    )
    .unwrap();
    let describe = |variable: &naga::GlobalVariable| {
        let kind = if variable.space == naga::AddressSpace::Uniform {
            vk::DescriptorType::UNIFORM_BUFFER
        } else {
            vk::DescriptorType::STORAGE_BUFFER
        };
        let binding =
            vk::DescriptorSetLayoutBinding::default().binding(variable.binding.as_ref()?.binding);
        Some(
            binding
                .descriptor_type(kind)
                .descriptor_count(1)
                .stage_flags(vk::ShaderStageFlags::COMPUTE),
        )
    };
    let bindings: Vec<_> = module
        .global_variables
        .iter()
        .filter_map(|(_, variable)| describe(variable))
        .collect();

    // SAFETY: each call gets valid structures that outlive it, and the process exits straight
    // afterwards.
    unsafe {
        let entry = ash::Entry::load().unwrap();
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_2);
        let instance = entry
            .create_instance(
                &vk::InstanceCreateInfo::default().application_info(&application),
                None,
            )
            .unwrap();
        let physical = instance.enumerate_physical_devices().unwrap()[0];
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        // Robust buffer access leaves bounds checks to the hardware, as wgpu does.
        let features = vk::PhysicalDeviceFeatures::default().robust_buffer_access(true);
        let device = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_features(&features);
        let device = instance.create_device(physical, &device, None).unwrap();
        let sets = [device
            .create_descriptor_set_layout(
                &vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings),
                None,
            )
            .unwrap()];
        let layout = device
            .create_pipeline_layout(
                &vk::PipelineLayoutCreateInfo::default().set_layouts(&sets),
                None,
            )
            .unwrap();
        let shader = device
            .create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&words), None)
            .unwrap();
        let stage = vk::PipelineShaderStageCreateInfo::default()
            .stage(vk::ShaderStageFlags::COMPUTE)
            .module(shader)
            .name(c"main");
        let pipeline = vk::ComputePipelineCreateInfo::default()
            .stage(stage)
            .layout(layout);
        device
            .create_compute_pipelines(vk::PipelineCache::null(), &[pipeline], None)
            .unwrap();
    }
}
