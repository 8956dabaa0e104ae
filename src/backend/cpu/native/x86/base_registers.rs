//! Compiles the addresses of the ports into the code, as displacements from base registers. Loading
//! a pointer for every load and store would cost a fifth of the speed.

use iced_x86::Register;

use crate::backend::cpu::memory::Pointer;

/// The registers that a loop over a range leaves free. All but the first three are callee-saved.
const REGISTERS: [Register; 8] = [
    Register::R8,
    Register::R10,
    Register::R11,
    Register::RBX,
    Register::R12,
    Register::R13,
    Register::R14,
    Register::R15,
];
const CALLER_SAVED: usize = 3;

/// Base registers, each of which reaches 4 GiB of memory with a 32-bit displacement.
#[derive(Default)]
pub struct BaseRegisters {
    /// Each register in use, and the address that it holds.
    pub bases: Vec<(Register, u64)>,
    /// For each port, its register and displacement, unless the registers ran out.
    ports: Vec<Option<(Register, i64)>>,
}

impl BaseRegisters {
    pub fn new(ports: &[Pointer]) -> Self {
        let addresses: Vec<u64> = ports
            .iter()
            .map(|pointer| pointer.0.expose_provenance() as u64)
            .collect();
        let mut registers = Self {
            bases: Vec::new(),
            ports: vec![None; ports.len()],
        };
        for register in REGISTERS {
            let unreached = addresses
                .iter()
                .zip(&registers.ports)
                .filter(|(_, location)| location.is_none());
            let Some(base) = unreached.map(|(address, _)| address + (1 << 31)).min() else {
                break;
            };
            registers.bases.push((register, base));
            for (address, location) in addresses.iter().zip(&mut registers.ports) {
                let displacement = i32::try_from(address.wrapping_sub(base) as i64).ok();
                *location =
                    location.or(displacement.map(|displacement| (register, displacement.into())));
            }
        }
        registers
    }

    pub fn reaches_every_port(&self) -> bool {
        self.ports.iter().all(Option::is_some)
    }

    pub fn of(&self, port: usize) -> Option<(Register, i64)> {
        self.ports.get(port).copied().flatten()
    }

    /// The registers that the generated function must restore before it returns.
    pub fn callee_saved(&self) -> impl DoubleEndedIterator<Item = Register> + '_ {
        self.bases
            .iter()
            .skip(CALLER_SAVED)
            .map(|&(register, _)| register)
    }
}
