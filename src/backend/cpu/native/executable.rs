//! Memory that holds generated machine code.

use std::io;

use memmap2::{Mmap, MmapMut};

/// Copies `code` into memory that can be executed, and can no longer be written.
pub fn map(code: &[u8]) -> io::Result<Mmap> {
    let mut memory = MmapMut::map_anon(code.len())?;
    memory.copy_from_slice(code);
    let memory = memory.make_exec()?;
    #[cfg(target_arch = "aarch64")]
    invalidate_instruction_cache(&memory);
    Ok(memory)
}

/// On Arm, the instruction cache does not see what a program has written as data.
#[cfg(target_arch = "aarch64")]
fn invalidate_instruction_cache(code: &[u8]) {
    // SAFETY: each declaration is that of the system's header, and the range is mapped memory. None
    // of the functions changes that memory.
    unsafe {
        std::cfg_select! {
            target_vendor = "apple" => {
                unsafe extern "C" {
                    fn sys_icache_invalidate(start: *const u8, length: usize);
                }
                sys_icache_invalidate(code.as_ptr(), code.len());
            }
            windows => {
                #[link(name = "kernel32")]
                unsafe extern "system" {
                    fn GetCurrentProcess() -> *mut u8;
                    fn FlushInstructionCache(process: *mut u8, start: *const u8, length: usize) -> i32;
                }
                FlushInstructionCache(GetCurrentProcess(), code.as_ptr(), code.len());
            }
            _ => {
                unsafe extern "C" {
                    fn __clear_cache(start: *const u8, end: *const u8);
                }
                __clear_cache(code.as_ptr(), code.as_ptr_range().end);
            }
        }
    }
}
