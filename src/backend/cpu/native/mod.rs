//! A JIT compiler that turns a tape into machine code for x86-64 or 64-bit Arm.
//!
//! `registers` assigns vector registers to the values of the tape, and `x86` or `arm` writes the
//! instructions and the loop around them.
#![expect(unsafe_code, reason = "calls generated machine code")]

mod arm;
mod executable;
mod registers;
#[cfg(target_arch = "x86_64")]
mod x86;

use memmap2::Mmap;

use super::kernel::{Addressing, CacheLine, Formats, InstructionSet, KernelCall, Scratch};
use super::memory::Pointer;
use crate::error::{Error, Result};
use crate::kernel::{Binary, Instruction, Pass, Unary};

/// The signature of the generated function. The arguments are the ports, the table of constants,
/// the first item, the end of the items, the list of cell indices, and the scratch memory.
#[cfg(not(target_arch = "x86_64"))]
type Entry = unsafe extern "C" fn(
    *const Pointer,
    *const CacheLine,
    usize,
    usize,
    *const u32,
    *mut CacheLine,
);
/// On x86-64, the generated function has the System V calling convention, even on Windows.
#[cfg(target_arch = "x86_64")]
type Entry = unsafe extern "sysv64" fn(
    *const Pointer,
    *const CacheLine,
    usize,
    usize,
    *const u32,
    *mut CacheLine,
);

/// The machine code of one loop that runs a tape at one vector width.
struct Loop {
    bytes: Vec<u8>,
    /// The number of items in one iteration.
    lanes: usize,
    scratch_lines: usize,
}

/// A [`Loop`] in executable memory.
struct Routine {
    code: Mmap,
    lanes: usize,
    scratch_lines: usize,
}

fn failed(cause: impl std::fmt::Display) -> Error {
    Error::device(
        format!("cannot make machine code: {cause}"),
        "run with --instruction-set portable",
    )
}

/// Whether the system lets this process make memory executable.
pub fn is_allowed() -> bool {
    executable::map(&[0]).is_ok()
}

impl Routine {
    fn new(encoded: Loop) -> Result<Self> {
        Ok(Self {
            code: executable::map(&encoded.bytes).map_err(failed)?,
            lanes: encoded.lanes,
            scratch_lines: encoded.scratch_lines,
        })
    }

    /// Runs as many whole iterations as fit between `first` and `end`. Returns the first item that
    /// is left.
    unsafe fn run(
        &self,
        call: &KernelCall<'_>,
        first: usize,
        end: usize,
        scratch: &mut Scratch,
    ) -> usize {
        let end = first + ((end - first) & !(self.lanes - 1));
        if first < end {
            let indices = call.indices.map_or(std::ptr::null(), <[u32]>::as_ptr);
            let scratch = scratch.lines(self.scratch_lines).as_mut_ptr();
            // SAFETY: the encoder wrote a function with this signature, using only instructions that
            // the processor has. The function touches only the caller's ports and table, and the
            // scratch memory that was reserved above.
            unsafe {
                let entry = std::mem::transmute::<*const u8, Entry>(self.code.as_ptr());
                entry(
                    call.ports.as_ptr(),
                    call.table.lines.as_ptr(),
                    first,
                    end,
                    indices,
                    scratch,
                );
            }
        }
        end
    }
}

/// The routines of one pass, from the narrowest to the widest. All of them give the same bits.
pub struct Native(Vec<Routine>);

impl Native {
    /// Returns `None` if `set` is portable or not available, or if the pass needs a function for
    /// which the processor has no instruction. Only the formulas of boundary conditions need such
    /// functions.
    pub fn compile(
        pass: &Pass,
        formats: &Formats,
        set: InstructionSet,
        addressing: Addressing<'_>,
    ) -> Result<Option<Self>> {
        let has_instruction = |instruction: &Instruction| match instruction {
            Instruction::Unary(op, _) => matches!(op, Unary::Neg | Unary::Abs | Unary::Sqrt),
            Instruction::Binary(op, ..) => !matches!(op, Binary::Pow | Binary::Atan2),
            _ => true,
        };
        if !pass.tape.iter().all(has_instruction) || !InstructionSet::available().contains(&set) {
            return Ok(None);
        }
        let loops = match set {
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 | InstructionSet::Avx512 => {
                x86::loops(pass, formats, set, addressing).map_err(failed)?
            }
            InstructionSet::Neon => arm::loops(pass, formats, addressing),
            _ => return Ok(None),
        };
        let routines = loops.into_iter().map(Routine::new);
        Ok(Some(Self(routines.collect::<Result<_>>()?)))
    }

    /// # Safety
    ///
    /// The requirements are those of [`Kernel::run`](super::Kernel::run).
    pub unsafe fn run(&self, call: &KernelCall<'_>, scratch: &mut Scratch) {
        const MIN_ITEMS_TO_ALIGN: usize = 512;
        let mut next = call.items.start;
        let end = call.items.end;
        assert!(next <= end && call.indices.is_none_or(|indices| end <= indices.len()));
        // The narrow routines first advance the index to a multiple of the widest vector. They also
        // process the remainder that the widest routine leaves.
        if end - next >= MIN_ITEMS_TO_ALIGN && call.indices.is_none() {
            for (routine, wider) in self.0.iter().zip(&self.0[1..]) {
                // SAFETY: the caller guarantees that these items are in bounds.
                next =
                    unsafe { routine.run(call, next, next.next_multiple_of(wider.lanes), scratch) };
            }
        }
        while next < end {
            let stop = call
                .indices
                .filter(|_| self.0.len() > 1)
                .map_or(end, |indices| next + run_length(&indices[next..end]));
            for routine in self.0.iter().rev() {
                // SAFETY: the items are in bounds, and the cell indices within one vector are
                // consecutive.
                next = unsafe { routine.run(call, next, stop, scratch) };
            }
        }
    }
}

/// The length of the run of consecutive values at the start of the ascending `indices`.
fn run_length(indices: &[u32]) -> usize {
    let mut last = 0;
    for stride in [64, 8, 1] {
        while indices
            .get(last + stride)
            .is_some_and(|&index| (index - indices[0]) as usize == last + stride)
        {
            last += stride;
        }
    }
    last + 1
}
