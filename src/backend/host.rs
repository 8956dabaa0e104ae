//! Counts the processor cores of the host.

use sysinfo::{CpuRefreshKind, System};

/// The number of logical cores of the machine, including cores that this process may not use.
pub fn machine_core_count() -> usize {
    System::new().map_or(1, |mut system| {
        system.refresh_cpu_list(CpuRefreshKind::nothing());
        system.cpus().len()
    })
}
