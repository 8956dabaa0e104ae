//! x86-64 machine code for a tape, generated at run time.
//!
//! `registers` maps the tape onto vector registers, and `encode` writes the loop around it.
#![expect(unsafe_code, reason = "calls generated machine code")]

mod anchors;
mod encode;
#[rustfmt::skip]
mod family;
mod registers;

use anchors::Anchors;
use encode::Width;
use memmap2::{Mmap, MmapMut};

use super::kernel::{Addressing, Formats, InstructionSet, KernelCall, Line, Scratch};
use super::memory::Pointer;
use crate::error::{Error, Result};
use crate::kernel::{Binary, Instruction, Pass, Unary};

/// Ports, table, first item, end, list of places, and scratch memory.
type Entry =
    unsafe extern "sysv64" fn(*const Pointer, *const Line, usize, usize, *const u32, *mut Line);

/// One loop over a tape.
struct Routine {
    code: Mmap,
    /// The items in one turn of the loop.
    lanes: usize,
    scratch_lines: usize,
}

impl Routine {
    fn new(
        pass: &Pass,
        formats: &Formats,
        anchors: &Anchors,
        width: Width,
        is_listed: bool,
    ) -> Result<Self> {
        let failed = |cause: &dyn std::fmt::Display| {
            Error::device(
                format!("cannot make machine code: {cause}"),
                "run with --instruction-set portable",
            )
        };
        let allocation = registers::allocate(pass, width.registers());
        let bytes = encode::encode(&allocation, pass, formats, anchors, width, is_listed)
            .map_err(|cause| failed(&cause))?;
        let mut memory = MmapMut::map_anon(bytes.len()).map_err(|cause| failed(&cause))?;
        memory.copy_from_slice(&bytes);
        let code = memory.make_exec().map_err(|cause| failed(&cause))?;
        Ok(Self {
            code,
            lanes: width.lanes(formats.real),
            scratch_lines: allocation.spill_slots + encode::RESERVED_LINES,
        })
    }

    /// Runs as many whole turns as fit between `first` and `end`, and returns where they stop.
    unsafe fn run(
        &self,
        work: &KernelCall<'_>,
        first: usize,
        end: usize,
        scratch: &mut Scratch,
    ) -> usize {
        let end = first + ((end - first) & !(self.lanes - 1));
        if first < end {
            let places = work.places.map_or(std::ptr::null(), <[u32]>::as_ptr);
            let scratch = scratch.lines(self.scratch_lines).as_mut_ptr();
            // SAFETY: `encode` wrote a function of this signature, in instructions that the processor
            // has. It touches only the caller's ports and table, and the scratch lines just reserved.
            unsafe {
                let entry = std::mem::transmute::<*const u8, Entry>(self.code.as_ptr());
                entry(
                    work.ports.as_ptr(),
                    work.table.lines.as_ptr(),
                    first,
                    end,
                    places,
                    scratch,
                );
            }
        }
        end
    }
}

/// Routines for one pass, the narrowest first. All give the same bits.
pub struct Native(Vec<Routine>);

impl Native {
    /// `None` if the pass needs a function that has no instruction. Only wall formulas do.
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
        let widths: &[Width] = match set {
            _ if !pass.tape.iter().all(has_instruction)
                || !InstructionSet::available().contains(&set) =>
            {
                return Ok(None);
            }
            InstructionSet::Portable => return Ok(None),
            _ if matches!(addressing, Addressing::Listed { in_runs: false }) => &[Width::Scalar],
            InstructionSet::Avx2 => &[Width::Scalar, Width::Avx2],
            InstructionSet::Avx512 => &[Width::Scalar, Width::Avx2, Width::Avx512],
        };
        let anchors = if let Addressing::Fixed(ports) = addressing {
            Anchors::new(ports)
        } else {
            Anchors::default()
        };
        let is_listed = matches!(addressing, Addressing::Listed { .. });
        Ok(Some(Self(
            widths
                .iter()
                .map(|&width| Routine::new(pass, formats, &anchors, width, is_listed))
                .collect::<Result<_>>()?,
        )))
    }

    /// # Safety
    ///
    /// As for [`Kernel::run`](super::Kernel::run).
    pub unsafe fn run(&self, work: &KernelCall<'_>, scratch: &mut Scratch) {
        const WORTH_ALIGNING: usize = 512;
        let mut next = work.items.start;
        let end = work.items.end;
        assert!(next <= end && work.places.is_none_or(|places| end <= places.len()));
        // Narrow routines bring the index up to a multiple of the widest, and finish what it leaves.
        if end - next >= WORTH_ALIGNING && work.places.is_none() {
            for (routine, wider) in self.0.iter().zip(&self.0[1..]) {
                // SAFETY: the caller's promise covers these items.
                next =
                    unsafe { routine.run(work, next, next.next_multiple_of(wider.lanes), scratch) };
            }
        }
        while next < end {
            let stop = work
                .places
                .filter(|_| self.0.len() > 1)
                .map_or(end, |places| next + run_length(&places[next..end]));
            for routine in self.0.iter().rev() {
                // SAFETY: as above. The places of one vector follow each other.
                next = unsafe { routine.run(work, next, stop, scratch) };
            }
        }
    }
}

/// How many of these ascending places follow the first without a gap, and the first itself.
fn run_length(places: &[u32]) -> usize {
    let mut last = 0;
    for stride in [64, 8, 1] {
        while places
            .get(last + stride)
            .is_some_and(|&place| (place - places[0]) as usize == last + stride)
        {
            last += stride;
        }
    }
    last + 1
}
