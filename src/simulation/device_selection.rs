//! Chooses the devices that a case runs on.

use std::sync::{Arc, OnceLock};

use super::{Backend, Options};
use crate::backend::cpu::InstructionSet;
use crate::backend::gpu::{Adapter, AdapterInfo, Context};
use crate::backend::machine_core_count;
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
    /// The reasons why a slower device was chosen.
    pub notes: Vec<String>,
}

impl Selection {
    /// The processor. `reason` says why `auto` chose no GPU.
    pub fn cpu(options: &Options, reason: Option<String>) -> Result<Self> {
        let threads = thread_count(options)?;
        let available = InstructionSet::available();
        let fastest = available[available.len() - 1];
        let mut notes = Vec::from_iter(reason);
        let set = match options.instruction_set {
            Some(set) if available.contains(&set) => set,
            Some(set) => {
                return Err(Error::device(
                    format!("this processor cannot run {}", set.name()),
                    format!("use {}", fastest.name()),
                ));
            }
            None if fastest.can_execute() => fastest,
            None => {
                notes.push(format!(
                    "{} would be much faster, but this system forbids executable memory",
                    fastest.name()
                ));
                InstructionSet::Portable
            }
        };
        Ok(Self {
            devices: vec![Device::Cpu { threads, set }],
            notes,
        })
    }

    fn of(devices: Vec<Device>) -> Self {
        Self {
            devices,
            notes: Vec::new(),
        }
    }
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
        // The options of `cpu` are checked on any back end.
        let cpu = Selection::cpu(options, None)?;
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
            _ if options.ranks.is_some() => vec![own_adapter(options)?],
            devices => devices
                .iter()
                .copied()
                .map(find_adapter)
                .collect::<Result<_>>()?,
        };
        let on_gpus = |adapters: Vec<Adapter>| {
            let devices = adapters
                .into_iter()
                .map(|adapter| Self::gpu(case, options, adapter));
            devices.collect::<Result<_>>().map(Selection::of)
        };
        match options.backend {
            Backend::Reference if options.ranks.is_some() => Err(Error::input(
                "the reference runs in one process",
                "start it without mpirun",
            )),
            Backend::Reference => Ok(Selection::of(vec![Self::Reference])),
            Backend::Cpu => Ok(cpu),
            _ if !listed.is_empty() => on_gpus(listed),
            Backend::Gpu => on_gpus(vec![own_adapter(options)?]),
            Backend::Auto => match automatic_adapter(case, options) {
                Ok(adapter) => on_gpus(vec![adapter]),
                Err(reason) => Selection::cpu(options, Some(reason)),
            },
        }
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

    pub fn adapter(&self) -> Option<&Adapter> {
        match self {
            Self::Gpu { adapter, .. } => Some(adapter),
            _ => None,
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
            open: open_context(options, &adapter),
            adapter: Box::new(adapter),
            workgroup,
        })
    }
}

fn thread_count(options: &Options) -> Result<usize> {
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
    Ok(threads)
}

/// The first adapter of this process. The ranks of a machine take the listed adapters in turn, or
/// else its best GPUs.
pub(super) fn own_adapter(options: &Options) -> Result<Adapter> {
    let turn = options.local_rank();
    if !options.devices.is_empty() {
        return find_adapter(options.devices[turn % options.devices.len()]);
    }
    match &Adapter::best_hardware()[..] {
        [] => find_adapter(0),
        best => Ok(best[turn % best.len()].clone()),
    }
}

/// The adapter that `auto` takes, or the reason why it takes none.
fn automatic_adapter(case: &Case, options: &Options) -> Result<Adapter, String> {
    // Opening a device is slow, so an adapter that has opened is not tried again.
    static HAS_OPENED: OnceLock<()> = OnceLock::new();
    let adapter = own_adapter(options)
        .ok()
        .filter(|adapter| !adapter.is_software())
        .ok_or("no hardware GPU found")?;
    if !adapter.supports(case.storage()) {
        let storage = case.storage().name();
        return Err(format!("{} has no {storage}", adapter.info.name));
    }
    if HAS_OPENED.get().is_none() && open_context(options, &adapter).is_none() {
        if let Err(error) = Context::open(&adapter) {
            let message = error.to_string();
            return Err(message.lines().next().unwrap_or_default().to_owned());
        }
        HAS_OPENED.get_or_init(|| ());
    }
    Ok(adapter)
}

/// The device of the window, if a simulation on `adapter` can share it.
fn open_context(options: &Options, adapter: &Adapter) -> Option<Arc<Context>> {
    options
        .device
        .clone()
        .filter(|open| open.adapter.info.index == adapter.info.index && options.devices.len() < 2)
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
