//! The facts about a machine that a bug report needs. They identify no user and no host.

use sysinfo::{CpuRefreshKind, RefreshKind, System};

use crate::backend::gpu::Adapter;
use crate::{InstructionSet, text};

/// A line at the top of the report.
#[derive(serde::Serialize)]
pub struct Fact {
    pub name: String,
    pub value: String,
}

/// Describes this build and this machine. `tested` describes the back end under test.
pub fn describe(tested: String) -> Vec<Fact> {
    let fact = |name: &str, value| Fact {
        name: name.to_owned(),
        value,
    };
    let mut facts = vec![
        fact("version", version()),
        fact("system", operating_system()),
        fact("processor", processor()),
    ];
    let adapters = Adapter::all();
    if adapters.is_empty() {
        facts.push(fact("gpu", "no adapter found".to_owned()));
    }
    for adapter in adapters {
        let info = &adapter.info;
        let ids = adapter.handle.get_info();
        facts.extend([
            fact(
                &format!("gpu {}", info.index),
                format!(
                    "{} ({}, {}, vendor {:#06x}, device {:#06x})",
                    info.name, info.kind, info.api, ids.vendor, ids.device
                ),
            ),
            fact("  driver", info.driver.clone()),
            fact("  limits", limits(&adapter)),
        ]);
    }
    facts.push(fact("tested", tested));
    facts
}

fn version() -> String {
    let build = [
        ("viewer", cfg!(feature = "viewer")),
        ("mpi", cfg!(feature = "mpi")),
        ("debug build", cfg!(debug_assertions)),
    ];
    let present = build.into_iter().filter(|&(_, is_present)| is_present);
    present.fold(
        concat!("boltzforge ", env!("CARGO_PKG_VERSION")).to_owned(),
        |text, (name, _)| format!("{text}, {name}"),
    )
}

fn operating_system() -> String {
    format!(
        "{}, kernel {}, {}",
        System::long_os_version().unwrap_or_else(|_| std::env::consts::OS.to_owned()),
        System::kernel_version().unwrap_or_else(|_| "unknown".to_owned()),
        std::env::consts::ARCH
    )
}

fn processor() -> String {
    let wanted = RefreshKind::nothing().with_cpu(CpuRefreshKind::nothing());
    let brand = System::new_with_specifics(wanted)
        .ok()
        .and_then(|system| Some(system.cpus().first()?.brand().trim().to_owned()))
        .filter(|brand| !brand.is_empty());
    let sets: Vec<_> = InstructionSet::available()
        .into_iter()
        .rev()
        .map(InstructionSet::name)
        .collect();
    format!(
        "{}; {} threads; {}; free memory {}",
        brand.as_deref().unwrap_or("unknown"),
        std::thread::available_parallelism().map_or(1, usize::from),
        sets.join(", "),
        memory(crate::backend::available_host_memory())
    )
}

fn limits(adapter: &Adapter) -> String {
    let info = &adapter.info;
    let limits = adapter.handle.limits();
    let offers = |has| if has { "yes" } else { "no" };
    format!(
        "memory {}, binding {}, {} storage buffers, workgroup {}, dispatch {}, f16 {}, f64 {}",
        memory(info.memory),
        text::bytes(info.binding_limit),
        limits.max_storage_buffers_per_shader_stage,
        adapter.largest_workgroup(),
        limits.max_compute_workgroups_per_dimension,
        offers(info.f16),
        offers(info.f64)
    )
}

fn memory(bytes: Option<u64>) -> String {
    bytes.map_or("unknown".to_owned(), text::bytes)
}
