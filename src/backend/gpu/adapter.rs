//! The GPU adapters of this machine, and their capabilities.

use std::sync::OnceLock;

use crate::backend::available_host_memory;
use crate::grid::Storage;

/// A graphics adapter that wgpu can compute on.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct AdapterInfo {
    /// The number that selects this adapter with `--adapter`.
    pub index: usize,
    /// The name that the driver reports.
    pub name: String,
    /// The kind of device: `discrete`, `integrated`, `virtual`, `other` or `software`.
    pub kind: &'static str,
    /// The graphics API: `vulkan`, `metal` or `dx12`.
    pub api: &'static str,
    /// The driver's name and version.
    pub driver: String,
    /// The number of bytes that a simulation may use, if that is known.
    pub memory: Option<u64>,
    /// The greatest number of bytes in one storage binding, which limits the size of a block.
    pub binding_limit: u64,
    /// Whether the adapter can store populations as f16.
    pub f16: bool,
    /// Whether the adapter can compute in f64.
    pub f64: bool,
}

#[derive(Clone, Debug)]
pub struct Adapter {
    pub info: AdapterInfo,
    pub handle: wgpu::Adapter,
}

/// The kinds of device, in order of preference.
const KINDS: [(wgpu::DeviceType, &str); 5] = [
    (wgpu::DeviceType::DiscreteGpu, "discrete"),
    (wgpu::DeviceType::IntegratedGpu, "integrated"),
    (wgpu::DeviceType::VirtualGpu, "virtual"),
    (wgpu::DeviceType::Other, "other"),
    (wgpu::DeviceType::Cpu, "software"),
];

impl Adapter {
    pub fn instance() -> &'static wgpu::Instance {
        static INSTANCE: OnceLock<wgpu::Instance> = OnceLock::new();
        INSTANCE.get_or_init(|| {
            let descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
            wgpu::Instance::new(wgpu::InstanceDescriptor {
                backends: descriptor.backends & wgpu::Backends::PRIMARY,
                ..descriptor
            })
        })
    }

    /// Every adapter, in order of preference. Vulkan comes before DX12, whose fallback shader
    /// compiler is very slow.
    pub fn all() -> Vec<Self> {
        static HANDLES: OnceLock<Vec<wgpu::Adapter>> = OnceLock::new();
        let handles = HANDLES.get_or_init(|| {
            let mut handles =
                pollster::block_on(Self::instance().enumerate_adapters(wgpu::Backends::PRIMARY));
            handles.sort_by_key(|handle| {
                (
                    preference(&handle.get_info()),
                    handle.get_info().backend == wgpu::Backend::Dx12,
                )
            });
            handles
        });
        handles
            .iter()
            .enumerate()
            .map(|(index, handle)| Self::describe(index, handle.clone()))
            .collect()
    }

    fn describe(index: usize, handle: wgpu::Adapter) -> Self {
        let info = handle.get_info();
        let limits = handle.limits();
        let features = handle.features();
        let info = AdapterInfo {
            index,
            kind: KINDS[preference(&info)].1,
            api: info.backend.to_str(),
            driver: format!("{} {}", info.driver, info.driver_info)
                .trim()
                .to_owned(),
            memory: match info.device_type {
                // The display, the driver and the solver's small buffers need part of a card's
                // memory.
                wgpu::DeviceType::DiscreteGpu => largest_heap(&handle).map(|bytes| bytes / 20 * 19),
                _ => available_host_memory(),
            },
            binding_limit: limits
                .max_storage_buffer_binding_size
                .min(limits.max_buffer_size),
            f16: features.contains(wgpu::Features::SHADER_F16),
            f64: features.contains(wgpu::Features::SHADER_F64),
            name: info.name,
        };
        Self { info, handle }
    }

    pub fn is_software(&self) -> bool {
        self.handle.get_info().device_type == wgpu::DeviceType::Cpu
    }

    pub fn supports(&self, storage: Storage) -> bool {
        match storage {
            Storage::F16 => self.info.f16,
            Storage::F32 => true,
            Storage::F64 => self.info.f64,
        }
    }

    pub fn largest_workgroup(&self) -> u32 {
        let limits = self.handle.limits();
        limits
            .max_compute_invocations_per_workgroup
            .min(limits.max_compute_workgroup_size_x)
    }
}

fn preference(info: &wgpu::AdapterInfo) -> usize {
    KINDS
        .iter()
        .position(|(kind, _)| *kind == info.device_type)
        .unwrap_or(0)
}

/// The size of the largest device-local heap. wgpu does not report the size of a device's memory,
/// but Vulkan does.
#[cfg(any(windows, target_os = "linux"))]
#[expect(unsafe_code, reason = "asks Vulkan directly")]
fn largest_heap(adapter: &wgpu::Adapter) -> Option<u64> {
    const DEVICE_LOCAL: u32 = 1;
    // SAFETY: the handles belong to the live adapter, and the query changes nothing.
    let memory = unsafe {
        let vulkan = adapter.as_hal::<wgpu::hal::api::Vulkan>()?;
        vulkan
            .shared_instance()
            .raw_instance()
            .get_physical_device_memory_properties(vulkan.raw_physical_device())
    };
    let local = memory
        .memory_heaps_as_slice()
        .iter()
        .filter(|heap| heap.flags.as_raw() & DEVICE_LOCAL != 0);
    local.map(|heap| heap.size).max()
}

#[cfg(not(any(windows, target_os = "linux")))]
fn largest_heap(_: &wgpu::Adapter) -> Option<u64> {
    None
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    #[test]
    fn vulkan_reports_a_heap_that_holds_a_binding() {
        let adapter = super::Adapter::all()
            .into_iter()
            .next()
            .expect("the tests need an adapter");
        assert!(super::largest_heap(&adapter.handle).unwrap() >= 128 << 20);
    }
}
