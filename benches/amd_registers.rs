//! Compiles the collision kernels for a Radeon RX 6800 with Mesa's AMD driver, which needs no such card,
//! and prints their registers. It fails if a kernel spills, or D3Q19 BGK takes more than 64 registers.
#![expect(
    unsafe_code,
    reason = "calls Vulkan directly, because wgpu cannot open a device that is not there"
)]

use std::process::{Command, ExitCode};

use ash::vk;
use boltzforge::{Options, Scene, benchmark_case, kernels, models};

const DRIVER: &str = "/usr/share/vulkan/icd.d/radeon_icd.x86_64.json";
/// The driver prints its statistics, so each kernel is compiled by a child that finds it in this variable.
const KERNEL: &str = "BOLTZFORGE_BENCH_KERNEL";

fn main() -> ExitCode {
    if let Ok(wgsl) = std::env::var(KERNEL) {
        compile(&wgsl);
        return ExitCode::SUCCESS;
    }
    println!(
        "| Kernel | Streaming | Storage | Operations | Vector registers | Spills | Instructions |\n|---|---|---|---|---|---|---|"
    );
    let mut is_within_limits = true;
    for model in models()
        .iter()
        .filter(|model| model.dimensions > 1 && model.is_default)
    {
        let is_headline = (model.lattice.as_str(), model.collision.as_str()) == ("D3Q19", "bgk");
        for (streaming, storage) in [
            ("ping-pong", "f32"),
            ("in-place", "f32"),
            ("in-place", "f16"),
        ]
        .into_iter()
        .take(if is_headline { 3 } else { 1 })
        {
            let builder = benchmark_case(&model.lattice, 8, Scene::Periodic)
                .collision(model.collision.as_str());
            let case = builder
                .set("compute.streaming", streaming)
                .set("compute.storage", storage)
                .build()
                .unwrap();
            let kernel = kernels(&case, &Options::default()).unwrap().remove(0);
            let [registers, spilled_vector, spilled_scalar, instructions] =
                statistics(&kernel.wgsl);
            let spills = spilled_vector + spilled_scalar;
            let operations = kernel.operations.arithmetic;
            println!(
                "| {} {} | {streaming} | {storage} | {operations} | {registers} | {spills} | {instructions} |",
                model.lattice, model.collision
            );
            is_within_limits &= spills == 0 && (!is_headline || registers <= 64);
        }
    }
    if is_within_limits {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}

fn statistics(wgsl: &str) -> [u32; 4] {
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
    ["VGPRs:", "Spilled VGPRs:", "Spilled SGPRs:", "Instructions:"].map(|label| {
        let value = text.lines().rev().find_map(|line| line.strip_prefix(label)?.trim().parse().ok());
        value.unwrap_or_else(|| {
            panic!("no `{label}` from {driver}; install mesa-vulkan-drivers, or set RADEON_ICD:\n{text}")
        })
    })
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

    // SAFETY: each call gets valid structures that outlive it, and the process exits straight afterwards.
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
        // wgpu leaves bounds checks to the hardware in the same way.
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
