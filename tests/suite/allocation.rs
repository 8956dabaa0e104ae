//! A time step allocates no memory.
#![expect(unsafe_code, reason = "an allocator that counts")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use boltzforge::{Backend, Options, comparison_cases};

use crate::support::advanced;

struct Counting;

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

// SAFETY: every call goes on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller upholds the contract of `GlobalAlloc`.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller upholds the contract of `GlobalAlloc`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn a_step_on_cpu_allocates_nothing() {
    for (name, builder) in comparison_cases()
        .into_iter()
        .filter(|(name, _)| name.starts_with("D2Q9 bgk"))
    {
        let mut simulation = advanced(builder, &Options::new(Backend::Cpu).threads(1), 20);
        let before = ALLOCATIONS.get();
        assert!(before > 0);
        simulation.advance(100).unwrap();
        assert_eq!(ALLOCATIONS.get(), before, "{name}");
    }
}
