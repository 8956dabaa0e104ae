//! Chooses the devices that a case runs on.

use std::sync::Arc;

use super::{Backend, Options};
use crate::backend::cpu::InstructionSet;
use crate::backend::gpu::{Adapter, AdapterInfo, Context};
use crate::backend::{available_host_memory, machine_core_count};
use crate::case::Case;
use crate::error::{Error, Result};

pub(super) const DEFAULT_WORKGROUP: u32 = 128;
const MAX_THREADS: usize = 1024;
const MAX_DEVICES: usize = 64;

/// The GPU adapters that `gpu` can use, with the best first.
/// [`Options::devices`](Options#structfield.devices) takes indices into this list.
pub fn adapters() -> Vec<AdapterInfo> {
    Adapter::all()
        .into_iter()
        .map(|adapter| adapter.info)
        .collect()
}

/// The devices that this process runs on.
pub(super) struct Selection {
    pub devices: Vec<Device>,
    /// The reason why `auto` chose no GPU.
    pub note: Option<String>,
}

/// The memory that one device offers, in bytes.
pub(super) struct MemoryLimits {
    /// The memory for one subdomain.
    pub subdomain: u64,
    /// The largest size of one buffer.
    pub buffer: u64,
}

/// The hardware that runs one subdomain.
#[derive(Clone, Debug)]
pub(super) enum Device {
    Gpu {
        adapter: Box<Adapter>,
        workgroup: u32,
        open: Option<Arc<Context>>,
    },
    Cpu {
        threads: usize,
        set: InstructionSet,
    },
    Reference,
}

impl Device {
    /// Chooses the devices of this process.
    pub fn choose(case: &Case, options: &Options) -> Result<Selection> {
        let cpu = Self::cpu(options)?;
        let local_rank = options.local_rank();
        let listed = match &options.devices[..] {
            [] => Vec::new(),
            _ if matches!(options.backend, Backend::Cpu | Backend::Reference) => {
                return Err(Error::input(
                    format!("`{}` does not run on GPU devices", options.backend.name()),
                    "leave out --backend, or the adapters",
                ));
            }
            devices if devices.len() > MAX_DEVICES => {
                return Err(Error::input(
                    format!("{} devices are named", devices.len()),
                    format!("name up to {MAX_DEVICES}, or use MPI"),
                ));
            }
            devices if options.ranks.is_some() => vec![devices[local_rank % devices.len()]],
            devices => devices.to_vec(),
        };
        // The ranks of a machine take its GPUs in turn.
        let own_hardware = || {
            let hardware: Vec<_> = Adapter::all()
                .into_iter()
                .filter(|adapter| !adapter.is_software())
                .collect();
            hardware.get(local_rank % hardware.len().max(1)).cloned()
        };
        let (device, note) = match options.backend {
            Backend::Reference if options.ranks.is_some() => {
                return Err(Error::input(
                    "the reference runs in one process",
                    "start it without mpirun",
                ));
            }
            Backend::Reference => (Self::Reference, None),
            Backend::Cpu => (cpu, None),
            _ if !listed.is_empty() => {
                let devices = listed
                    .into_iter()
                    .map(|index| Self::gpu(case, options, find_adapter(index)?));
                return Ok(Selection {
                    devices: devices.collect::<Result<_>>()?,
                    note: None,
                });
            }
            Backend::Gpu => (
                Self::gpu(
                    case,
                    options,
                    own_hardware().map_or_else(|| find_adapter(0), Ok)?,
                )?,
                None,
            ),
            Backend::Auto => match own_hardware() {
                Some(adapter) if adapter.supports(case.storage()) => {
                    (Self::gpu(case, options, adapter)?, None)
                }
                Some(adapter) => (
                    cpu,
                    Some(format!(
                        "{} has no {}",
                        adapter.info.name,
                        case.storage().name()
                    )),
                ),
                None => (cpu, Some("no hardware GPU found".to_owned())),
            },
        };
        Ok(Selection {
            devices: vec![device],
            note,
        })
    }

    pub fn backend(&self) -> Backend {
        match self {
            Self::Gpu { .. } => Backend::Gpu,
            Self::Cpu { .. } => Backend::Cpu,
            Self::Reference => Backend::Reference,
        }
    }

    pub fn describe(&self) -> String {
        match self {
            Self::Gpu { adapter, .. } => format!("{}, {}", adapter.info.name, adapter.info.api),
            Self::Cpu { threads, set } => {
                format!(
                    "{threads} thread{}, {}",
                    if *threads == 1 { "" } else { "s" },
                    set.name()
                )
            }
            Self::Reference => "plain f64 loops".to_owned(),
        }
    }

    /// The memory limits of this device, which is one of `all`. Subdomains on the same hardware
    /// divide its memory equally.
    pub fn memory_limits(&self, all: &[Self], options: &Options) -> MemoryLimits {
        let index = |device: &Self| {
            if let Self::Gpu { adapter, .. } = device {
                Some(adapter.info.index)
            } else {
                None
            }
        };
        let (bytes, buffer, users) = match self {
            Self::Gpu { adapter, .. } => (
                adapter.info.memory,
                adapter.info.binding_limit,
                all.iter()
                    .filter(|other| index(other) == index(self))
                    .count(),
            ),
            _ => (available_host_memory(), u64::MAX, options.local_size()),
        };
        let bytes = options
            .memory_limit
            .or(bytes.map(|bytes| bytes / users as u64));
        MemoryLimits {
            subdomain: bytes.unwrap_or(u64::MAX),
            buffer: buffer.min(options.binding_limit.unwrap_or(u64::MAX)),
        }
    }

    fn cpu(options: &Options) -> Result<Self> {
        let threads = options.threads.unwrap_or_else(|| {
            let allowed = std::thread::available_parallelism()
                .map_or(1, usize::from)
                .min(MAX_THREADS);
            match options.local_size() {
                1 => allowed,
                ranks => (machine_core_count() / ranks).clamp(1, allowed),
            }
        });
        if !(1..=MAX_THREADS).contains(&threads) {
            return Err(Error::input(
                format!("cannot run on {threads} threads"),
                format!("ask for 1 to {MAX_THREADS}"),
            ));
        }
        let available = InstructionSet::available();
        let fastest = available[available.len() - 1];
        match options.instruction_set.unwrap_or(fastest) {
            set if available.contains(&set) => Ok(Self::Cpu { threads, set }),
            set => Err(Error::device(
                format!("this processor cannot run {}", set.name()),
                format!("use {}", fastest.name()),
            )),
        }
    }

    fn gpu(case: &Case, options: &Options, adapter: Adapter) -> Result<Self> {
        let name = &adapter.info.name;
        let storage = case.storage().name();
        if !adapter.supports(case.storage()) {
            let remedy = format!(
                "set `compute.storage = \"f32\"`, or use `--backend cpu`, which has {storage} \
                 everywhere"
            );
            return Err(Error::device(
                format!("{name} cannot use {storage} in shaders"),
                remedy,
            ));
        }
        let workgroup = options.workgroup.unwrap_or(DEFAULT_WORKGROUP);
        let largest = adapter.largest_workgroup();
        if !(1..=largest).contains(&workgroup) {
            return Err(Error::input(
                format!("{name} has no workgroups of {workgroup}"),
                format!("choose a size from 1 to {largest}"),
            ));
        }
        Ok(Self::Gpu {
            open: options.device.clone().filter(|open| {
                open.adapter.info.index == adapter.info.index && options.devices.len() < 2
            }),
            adapter: Box::new(adapter),
            workgroup,
        })
    }
}

pub(crate) fn find_adapter(index: usize) -> Result<Adapter> {
    let mut adapters = Adapter::all();
    match adapters.len() {
        0 => Err(Error::device(
            "no GPU adapter was found",
            "install a Vulkan, Metal or DirectX 12 driver (on Debian, mesa-vulkan-drivers), or \
             use `--backend cpu`",
        )),
        count if index >= count => Err(Error::input(
            format!("there is no adapter {index}"),
            "`boltzforge devices` lists them",
        )),
        _ => Ok(adapters.swap_remove(index)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_adapter_without_f16_is_refused_with_a_remedy() {
        let case = Case::builder("D2Q9", &[8.0, 8.0])
            .viscosity(0.1)
            .set("compute.storage", "f16")
            .build()
            .unwrap();
        let mut adapter = find_adapter(0).unwrap();
        adapter.info.f16 = false;
        let error = Device::gpu(&case, &Options::default(), adapter).unwrap_err();
        assert!(
            error.to_string().contains("cannot use f16")
                && error.to_string().contains("--backend cpu"),
            "{error}"
        );
    }
}
