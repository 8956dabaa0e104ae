//! Addresses written into the code. Fetching a pointer for every load and store costs a fifth of the speed.

use iced_x86::Register;

use crate::backend::cpu::memory::Pointer;

/// The registers that a loop over a range leaves free. All but the first three belong to the caller.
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

/// Registers that each reach 4 GiB of memory by a displacement.
#[derive(Default)]
pub struct Anchors {
    pub bases: Vec<(Register, u64)>,
    /// For each port, its register and displacement, unless the registers ran out.
    ports: Vec<Option<(Register, i64)>>,
}

impl Anchors {
    pub fn new(ports: &[Pointer]) -> Self {
        let addresses: Vec<u64> = ports
            .iter()
            .map(|pointer| pointer.0.expose_provenance() as u64)
            .collect();
        let mut anchors = Self {
            bases: Vec::new(),
            ports: vec![None; ports.len()],
        };
        for register in REGISTERS {
            let unreached = addresses
                .iter()
                .zip(&anchors.ports)
                .filter(|(_, anchor)| anchor.is_none());
            let Some(base) = unreached.map(|(address, _)| address + (1 << 31)).min() else {
                break;
            };
            anchors.bases.push((register, base));
            for (address, anchor) in addresses.iter().zip(&mut anchors.ports) {
                let displacement = i32::try_from(address.wrapping_sub(base) as i64).ok();
                *anchor =
                    anchor.or(displacement.map(|displacement| (register, displacement.into())));
            }
        }
        anchors
    }

    pub fn of(&self, port: usize) -> Option<(Register, i64)> {
        self.ports.get(port).copied().flatten()
    }

    /// The registers that must be put back before returning.
    pub fn borrowed(&self) -> impl DoubleEndedIterator<Item = Register> + '_ {
        self.bases
            .iter()
            .skip(CALLER_SAVED)
            .map(|&(register, _)| register)
    }
}
