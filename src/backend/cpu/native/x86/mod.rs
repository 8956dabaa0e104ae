//! Machine code for x86-64, with AVX2 or AVX-512.

mod base_registers;
mod encode;
#[rustfmt::skip]
mod family;

use iced_x86::IcedError;

use base_registers::BaseRegisters;
use encode::Width;

use super::Loop;
use super::registers::{self, FixedPort, RegisterFile};
use crate::backend::cpu::kernel::{Addressing, Formats, InstructionSet};
use crate::kernel::Pass;

/// The loops of a pass, from the narrowest to the widest.
pub fn loops(
    pass: &Pass,
    formats: &Formats,
    set: InstructionSet,
    addressing: Addressing<'_>,
) -> Result<Vec<Loop>, IcedError> {
    let widths: &[Width] = match (addressing, set) {
        (Addressing::Listed { in_runs: false }, _) => &[Width::Scalar],
        (_, InstructionSet::Avx512) => &[Width::Scalar, Width::Avx2, Width::Avx512],
        _ => &[Width::Scalar, Width::Avx2],
    };
    let base_registers = if let Addressing::Fixed(ports) = addressing {
        BaseRegisters::new(ports)
    } else {
        BaseRegisters::default()
    };
    let is_listed = matches!(addressing, Addressing::Listed { .. });
    let encode = |&width: &Width| {
        let registers = RegisterFile {
            count: width.registers(),
            overwrites_factors: true,
        };
        let fixed_ports: Vec<FixedPort> = match addressing {
            Addressing::Fixed(pointers) if base_registers.reaches_every_port() => pointers
                .iter()
                .zip(&formats.ports)
                .map(|(pointer, &format)| FixedPort {
                    address: pointer.0.addr(),
                    // A vector operand would read past the single item of a scalar loop.
                    is_operand: format == formats.real && width != Width::Scalar,
                })
                .collect(),
            _ => Vec::new(),
        };
        let allocation = registers::allocate(&pass.tape, registers, &fixed_ports);
        let bytes = encode::encode(
            &allocation,
            pass,
            formats,
            &base_registers,
            width,
            is_listed,
        )?;
        Ok(Loop {
            bytes,
            lanes: width.lanes(formats.real),
            scratch_lines: allocation.spill_slots + encode::RESERVED_LINES,
        })
    };
    widths.iter().map(encode).collect()
}
