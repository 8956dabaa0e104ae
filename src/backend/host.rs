//! The cores of the machine.

use sysinfo::{CpuRefreshKind, System};

/// All of them, whichever this process is bound to.
pub fn cores_of_the_machine() -> usize {
    System::new().map_or(1, |mut system| {
        system.refresh_cpu_list(CpuRefreshKind::nothing());
        system.cpus().len()
    })
}
