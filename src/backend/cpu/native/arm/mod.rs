//! Machine code for 64-bit Arm, with NEON.
//!
//! The code gives the same bits as the code for x86-64. It fuses the same products, and it follows
//! the x86 definitions of the minimum, the maximum and the negation.

mod assembler;
mod encode;

use encode::Width;

use super::{Loop, registers};
use crate::backend::cpu::kernel::{Addressing, Formats};
use crate::kernel::Pass;

/// The loops of a pass, from the narrowest to the widest.
pub fn loops(pass: &Pass, formats: &Formats, addressing: Addressing<'_>) -> Vec<Loop> {
    let widths: &[Width] = match addressing {
        Addressing::Listed { in_runs: false } => &[Width::Scalar],
        _ => &[Width::Scalar, Width::Neon],
    };
    let is_listed = matches!(addressing, Addressing::Listed { .. });
    let allocation = registers::allocate(&pass.tape, encode::REGISTER_FILE, &[]);
    let encode = |&width: &Width| Loop {
        bytes: encode::encode(&allocation, pass, formats, width, is_listed),
        lanes: width.lanes(formats.real),
        scratch_lines: allocation.spill_slots + encode::RESERVED_LINES,
    };
    widths.iter().map(encode).collect()
}
