//! How much memory is free. An allocation that fails aborts the process, so a large one is asked about first.

use sysinfo::{MemoryRefreshKind, System};

/// A smaller request is not worth the question.
const NEGLIGIBLE: usize = 16 << 20;
/// What must be left for threads and small allocations.
const MARGIN: usize = 64 << 20;

/// In bytes, within the limit of a container if there is one. `None` if the system does not tell.
pub fn available_host_memory() -> Option<u64> {
    let mut system = System::new().ok()?;
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    // A container's own "free" figure counts the file cache as used, though that can be reclaimed.
    let container = system.cgroup_limits().map_or(u64::MAX, |limits| {
        limits.total_memory.saturating_sub(limits.rss)
    });
    Some(system.available_memory().min(container)).filter(|&bytes| bytes > 0)
}

/// Whether this process can have so many more `bytes`. If not, the error says what it "needs".
pub fn require(bytes: usize) -> Result<(), String> {
    // Only an attempt shows a limit on the address space, such as that of `ulimit -v`. Its pages are never touched.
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

pub fn shortage(bytes: u64) -> String {
    format!(
        "needs {} of memory, which this process cannot get",
        crate::text::bytes(bytes)
    )
}

/// The remedy for a file that needs too much.
pub const COARSER_FILE: &str = "free some memory or raise the limit on it, or save the file more coarsely: detail finer than a cell is lost anyway";
