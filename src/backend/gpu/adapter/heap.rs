//! The size of an adapter's memory, and the part of it that is free. wgpu reports neither, so each
//! graphics API is asked directly.

#![cfg_attr(
    any(windows, target_os = "linux", target_os = "macos"),
    expect(unsafe_code, reason = "asks the graphics API directly")
)]

/// The least memory that is left for the driver, the boundary links and the solver's small buffers.
const MIN_RESERVE: u64 = 96 << 20;

/// The memory from which wgpu allocates the buffers of a device, in bytes.
#[derive(Clone, Copy, Debug)]
pub struct Heap {
    /// No buffer can be larger than this.
    pub size: u64,
    /// What this process can still allocate. This is `size` if the driver does not report it.
    pub free: u64,
}

impl Heap {
    /// The heap of `adapter`, as it is now.
    pub fn of(adapter: &wgpu::Adapter) -> Option<Self> {
        let heap = match adapter.get_info().backend {
            #[cfg(any(windows, target_os = "linux"))]
            wgpu::Backend::Vulkan => vulkan(adapter),
            #[cfg(windows)]
            wgpu::Backend::Dx12 => dx12(adapter),
            #[cfg(target_os = "macos")]
            wgpu::Backend::Metal => metal(adapter),
            _ => None,
        };
        heap.filter(|heap: &Self| heap.size > 0)
    }

    /// The number of bytes that a grid may take.
    pub fn usable(self) -> u64 {
        self.free.saturating_sub(MIN_RESERVE.max(self.free / 20))
    }
}

/// wgpu's allocator takes every buffer from the first device-local memory type, so other heaps do
/// not count.
#[cfg(any(windows, target_os = "linux"))]
fn vulkan(adapter: &wgpu::Adapter) -> Option<Heap> {
    use ash::vk;

    // SAFETY: the adapter is only queried, and outlives the guard.
    let vulkan = unsafe { adapter.as_hal::<wgpu::hal::api::Vulkan>() }?;
    let instance = vulkan.shared_instance().raw_instance();
    let device = vulkan.raw_physical_device();
    // SAFETY: `device` belongs to `instance`, and both are alive.
    let memory = unsafe { instance.get_physical_device_memory_properties(device) };
    let local = memory.memory_types_as_slice().iter().find(|kind| {
        kind.property_flags
            .contains(vk::MemoryPropertyFlags::DEVICE_LOCAL)
    })?;
    let index = local.heap_index as usize;
    let size = memory.memory_heaps[index].size;

    // wgpu hides this extension on RADV, which miscounts imported buffers. No buffer is imported
    // here, so the driver's own list decides.
    // SAFETY: `device` belongs to `instance`, and both are alive.
    let extensions = unsafe { instance.enumerate_device_extension_properties(device) }.ok()?;
    let has_budget = extensions
        .iter()
        .any(|extension| extension.extension_name_as_c_str() == Ok(ash::ext::memory_budget::NAME));
    let version = vulkan
        .physical_device_capabilities()
        .properties()
        .api_version
        .min(vulkan.shared_instance().instance_api_version());
    if !has_budget || version < vk::API_VERSION_1_1 {
        return Some(Heap { size, free: size });
    }
    let mut budget = vk::PhysicalDeviceMemoryBudgetPropertiesEXT::default();
    let mut query = vk::PhysicalDeviceMemoryProperties2::default().push_next(&mut budget);
    // SAFETY: the instance and the device have Vulkan 1.1, and the device has the extension.
    unsafe { instance.get_physical_device_memory_properties2(device, &mut query) };
    // Some drivers report a budget above the size of the heap.
    let allowed = budget.heap_budget[index].min(size);
    Some(Heap {
        size,
        free: allowed.saturating_sub(budget.heap_usage[index]),
    })
}

#[cfg(windows)]
fn dx12(adapter: &wgpu::Adapter) -> Option<Heap> {
    // SAFETY: the adapter is only queried, and outlives the guard.
    let dx12 = unsafe { adapter.as_hal::<wgpu::hal::api::Dx12>() }?;
    // The default is `DXGI_MEMORY_SEGMENT_GROUP_LOCAL`.
    let local = Default::default();
    let memory = dx12.raw_adapter().query_video_memory_info(local).ok()?;
    Some(Heap {
        size: memory.Budget,
        free: memory.Budget.saturating_sub(memory.CurrentUsage),
    })
}

/// Metal allocates more than its recommended working set, but may then drop work without an error.
#[cfg(target_os = "macos")]
fn metal(adapter: &wgpu::Adapter) -> Option<Heap> {
    use objc2_metal::MTLDevice;

    // SAFETY: the adapter is only queried, and outlives the guard.
    let metal = unsafe { adapter.as_hal::<wgpu::hal::api::Metal>() }?;
    let device = metal.raw_device();
    let size = device.recommendedMaxWorkingSetSize();
    Some(Heap {
        size,
        free: size.saturating_sub(device.currentAllocatedSize() as u64),
    })
}
