//! The GPU adapters of this machine, and their capabilities.

mod heap;

use std::sync::OnceLock;

use crate::backend::available_host_memory;
use crate::grid::Storage;
use heap::Heap;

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
    /// The number of bytes that a simulation may use, if that is known. This is the memory that was
    /// free when the adapter was listed, less a reserve.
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

    /// One adapter for each device, in order of preference. Vulkan comes before DX12, whose fallback
    /// shader compiler is very slow.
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
            let infos: Vec<_> = handles.iter().map(wgpu::Adapter::get_info).collect();
            let mut repeats = repeats(&infos).into_iter();
            handles.retain(|_| repeats.next() == Some(false));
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
        let heap = Heap::of(&handle);
        let usable = heap.map(Heap::usable);
        let info = AdapterInfo {
            index,
            kind: KINDS[preference(&info)].1,
            api: info.backend.to_str(),
            driver: format!("{} {}", info.driver, info.driver_info)
                .trim()
                .to_owned(),
            memory: match info.device_type {
                wgpu::DeviceType::DiscreteGpu => usable,
                // The heap of a software driver limits one buffer, but not their sum.
                wgpu::DeviceType::Cpu => available_host_memory(),
                _ => usable.into_iter().chain(available_host_memory()).min(),
            },
            binding_limit: limits
                .max_storage_buffer_binding_size
                .min(limits.max_buffer_size)
                .min(heap.map_or(u64::MAX, |heap| heap.size)),
            f16: features.contains(wgpu::Features::SHADER_F16),
            f64: features.contains(wgpu::Features::SHADER_F64),
            name: info.name,
        };
        Self { info, handle }
    }

    /// The adapters that the ranks of a machine take in turn. They have the kind and the API of the
    /// best adapter, because every rank gets an equal subdomain.
    pub fn best_hardware() -> Vec<Self> {
        let mut adapters = Self::all();
        let best = adapters.first().map(|best| (best.info.kind, best.info.api));
        adapters.retain(|adapter| {
            !adapter.is_software() && Some((adapter.info.kind, adapter.info.api)) == best
        });
        adapters
    }

    /// A text that differs between the devices of one machine, even if each process sees only some
    /// of them.
    pub fn address(&self) -> String {
        let bus_address = self.handle.get_info().device_pci_bus_id;
        if bus_address.is_empty() {
            self.info.index.to_string()
        } else {
            bus_address
        }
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

/// Whether each adapter is a device that an earlier adapter already offers, through another API or
/// another driver. Equal cards share their driver, so each of them is kept.
fn repeats(adapters: &[wgpu::AdapterInfo]) -> Vec<bool> {
    let is_repeat = |adapter: &wgpu::AdapterInfo| {
        adapters
            .iter()
            .find(|first| first.vendor == adapter.vendor && first.device == adapter.device)
            .is_some_and(|first| first.backend != adapter.backend || first.driver != adapter.driver)
    };
    adapters.iter().map(is_repeat).collect()
}

#[cfg(test)]
mod tests {
    use wgpu::Backend::{Dx12, Vulkan};

    use super::*;

    #[test]
    fn each_of_two_equal_cards_is_listed_once() {
        let entry = |device, backend, driver: &str| wgpu::AdapterInfo {
            vendor: 0x1002,
            device,
            driver: driver.to_owned(),
            ..wgpu::AdapterInfo::new(wgpu::DeviceType::DiscreteGpu, backend)
        };
        let adapters = [
            entry(1, Vulkan, "radv"),
            entry(1, Vulkan, "radv"),
            entry(1, Vulkan, "amdvlk"),
            entry(1, Dx12, "radv"),
            entry(1, Dx12, "radv"),
            entry(2, Dx12, "radv"),
        ];
        assert_eq!(repeats(&adapters), [false, false, true, true, true, false]);
    }
}
