//! Checks how much memory is free. A failed allocation aborts the process, so a large allocation is
//! checked first.

use sysinfo::{CGroupLimits, MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

/// An allocation of fewer bytes than this is not checked.
const NEGLIGIBLE: usize = 16 << 20;
/// The number of bytes that must be left for threads and small allocations.
const MARGIN: usize = 64 << 20;

/// The free memory in bytes, within the limit of a container, a batch job or a service if there is
/// one. This is `None` if the system does not report it.
pub fn available_host_memory() -> Option<u64> {
    let mut system = System::new().ok()?;
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    if system.total_memory() == 0 {
        return None;
    }
    // On macOS, the available memory includes the pages that other programs are using.
    let free = if cfg!(target_os = "macos") {
        system.total_memory().saturating_sub(system.used_memory())
    } else {
        system.available_memory()
    };
    // A cgroup's own "free" figure counts the file cache as used, though that can be reclaimed.
    let cgroups = [system.cgroup_limits(), own_cgroup_limits(&mut system)];
    let allowed = cgroups
        .into_iter()
        .flatten()
        .map(|limits| limits.total_memory.saturating_sub(limits.rss));
    allowed.chain([free]).min()
}

/// The limits of the cgroup of this process and of its ancestors, which Slurm and systemd set.
fn own_cgroup_limits(system: &mut System) -> Option<CGroupLimits> {
    if !cfg!(target_os = "linux") {
        return None;
    }
    let pid = sysinfo::get_current_pid().ok()?;
    system.refresh_processes_specifics(
        ProcessesToUpdate::Some(&[pid]),
        false,
        ProcessRefreshKind::nothing().without_tasks(),
    );
    system.process(pid)?.cgroup_limits()
}

/// Checks that this process can allocate `bytes` more. The error is the text of [`shortage`].
pub fn require(bytes: usize) -> Result<(), String> {
    // Only an attempt reveals a limit on the address space, such as that of `ulimit -v`. The pages
    // of the attempt are never touched.
    let can_reserve = || {
        let mut attempt = Vec::<u8>::new();
        let outcome = attempt.try_reserve_exact(bytes.saturating_add(MARGIN));
        std::hint::black_box(attempt);
        outcome.is_ok()
    };
    if bytes < NEGLIGIBLE
        || available_host_memory().is_none_or(|free| bytes as u64 <= free) && can_reserve()
    {
        Ok(())
    } else {
        Err(shortage(bytes as u64))
    }
}

/// The end of a message that says that something needs `bytes` of memory.
pub fn shortage(bytes: u64) -> String {
    format!(
        "needs {} of memory, which this process cannot get",
        crate::text::bytes(bytes)
    )
}

/// The remedy for an input file that needs too much memory.
pub const COARSER_FILE_REMEDY: &str = "free some memory or raise the limit on it, or save the file more \
    coarsely: detail finer than a cell is lost anyway";
