//! Encodes the loop for a tape with allocated registers, as a function with the calling convention
//! AAPCS64.

use super::assembler::{Assembler, BinaryOp, General, Transfer, UnaryOp, Vector};
use crate::backend::cpu::kernel::{CacheLine, Formats};
use crate::backend::cpu::native::registers::{
    Allocation, FmaForm, MachineOp, Operand, RegisterFile,
};
use crate::grid::Storage;
use crate::kernel::{Binary, Pass, Port, Unary};

// The arguments, in the order of the calling convention, and the registers that the loop uses. All
// of them are caller-saved, and none is x18, which macOS and Windows reserve.
const PORTS: General = General(0);
const TABLE: General = General(1);
const ITEM: General = General(2);
const END: General = General(3);
const INDICES: General = General(4);
const SCRATCH: General = General(5);
const CALLERS_MODE: General = General(6);
const CELL_INDEX: General = General(7);
const BASE: General = General(9);
/// The offset in bytes of the item within an array of f16, of f32 and of f64.
const ITEM_OFFSETS: [General; 3] = [General(10), General(11), General(12)];
/// The offset in bytes of a listed cell within an array of f16, of f32 and of f64.
const CELL_OFFSETS: [General; 3] = [General(13), General(14), General(15)];

/// NEON's fused multiply-add always overwrites the addend.
pub const REGISTER_FILE: RegisterFile = RegisterFile {
    count: 30,
    overwrites_factors: false,
};
/// The register for an operand that is in memory. NEON arithmetic has no memory operands.
const FETCHED: Vector = Vector(30);
const MASK: Vector = Vector(31);
const CALLEE_SAVED: std::ops::Range<u32> = 8..16;

/// The first cache lines of scratch memory hold the callee-saved vector registers.
pub const RESERVED_LINES: usize = 2;
/// The upper half of the kernel's FPCR value: round to nearest, no traps, and subnormal numbers
/// flushed to zero, as on x86-64.
const FLOAT_MODE: u16 = 0x0100;

/// The vector width of a loop. The scalar loop computes its single item in the first lane of a
/// vector.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Width {
    Scalar,
    Neon,
}

impl Width {
    pub fn lanes(self, real: Storage) -> usize {
        match self {
            Self::Scalar => 1,
            Self::Neon => 16 / real.bytes(),
        }
    }
}

struct Writer<'a> {
    code: Assembler,
    pass: &'a Pass,
    formats: &'a Formats,
    lanes: usize,
    is_listed: bool,
}

/// Returns the machine code. If `is_listed` is set, each iteration reads the cell index of its
/// first item from a list.
pub fn encode(
    allocation: &Allocation,
    pass: &Pass,
    formats: &Formats,
    width: Width,
    is_listed: bool,
) -> Vec<u8> {
    let mut writer = Writer {
        code: Assembler::new(8 * formats.real.bytes() as u32),
        pass,
        formats,
        lanes: width.lanes(formats.real),
        is_listed,
    };
    // List passes keep the caller's mode on x86-64, so they must keep it here to give the same bits.
    let sets_mode = !is_listed;
    if sets_mode {
        writer.code.read_float_mode(CALLERS_MODE);
        writer.code.set_second_halfword(BASE, FLOAT_MODE);
        writer.code.write_float_mode(BASE);
    }
    writer.transfer_callee_saved(Transfer::Store);
    let top = writer.code.position();
    writer.compute_offsets();
    for &op in &allocation.ops {
        writer.operation(op);
    }
    writer.code.increase(ITEM, writer.lanes as u32);
    writer.code.repeat_while_below(ITEM, END, top);
    writer.transfer_callee_saved(Transfer::Load);
    if sets_mode {
        writer.code.write_float_mode(CALLERS_MODE);
    }
    writer.code.ret();
    writer.code.into_bytes()
}

fn spill_offset(slot: usize) -> usize {
    (RESERVED_LINES + slot) * size_of::<CacheLine>()
}

/// The position of a number format in [`ITEM_OFFSETS`] and [`CELL_OFFSETS`].
fn offset_position(format: Storage) -> usize {
    format.bytes().ilog2() as usize - 1
}

impl Writer<'_> {
    fn transfer_callee_saved(&mut self, transfer: Transfer) {
        for (slot, register) in CALLEE_SAVED.enumerate() {
            self.code
                .transfer(transfer, Vector(register), SCRATCH, 16 * slot);
        }
    }

    fn compute_offsets(&mut self) {
        if self.is_listed {
            self.code.load_u32(CELL_INDEX, INDICES, ITEM);
        }
        for format in [Storage::F16, Storage::F32, Storage::F64] {
            if !self.formats.ports.contains(&format) {
                continue;
            }
            let position = offset_position(format);
            let bits = format.bytes().ilog2();
            self.code.shift_left(ITEM_OFFSETS[position], ITEM, bits);
            if self.is_listed {
                self.code
                    .shift_left(CELL_OFFSETS[position], CELL_INDEX, bits);
            }
        }
    }

    fn copy(&mut self, to: Vector, from: Operand) {
        match from {
            Operand::Register(register) => self.code.copy(to, Vector(register)),
            Operand::Port(port) => self.operation(MachineOp::Load { to: to.0, port }),
            Operand::Table(line) => {
                self.code
                    .transfer(Transfer::Load, to, TABLE, line * size_of::<CacheLine>())
            }
            Operand::Spill(slot) => {
                self.code
                    .transfer(Transfer::Load, to, SCRATCH, spill_offset(slot))
            }
        }
    }

    fn fetch(&mut self, operand: Operand) -> Vector {
        if let Operand::Register(register) = operand {
            return Vector(register);
        }
        self.copy(FETCHED, operand);
        FETCHED
    }

    fn access(&mut self, transfer: Transfer, vector: Vector, port: usize) {
        let format = self.formats.ports[port];
        let is_listed = self.is_listed && matches!(self.pass.ports[port], Port::Field { .. });
        let offsets = if is_listed {
            CELL_OFFSETS
        } else {
            ITEM_OFFSETS
        };
        self.code.load_pointer(BASE, PORTS, port);
        self.code.transfer_indexed(
            transfer,
            vector,
            self.lanes * format.bytes(),
            BASE,
            offsets[offset_position(format)],
        );
    }

    fn operation(&mut self, operation: MachineOp) {
        match operation {
            MachineOp::Load { to, port } => {
                self.access(Transfer::Load, Vector(to), port);
                if self.formats.ports[port] == Storage::F16 {
                    self.code.unary(UnaryOp::FromHalf, Vector(to), Vector(to));
                }
            }
            MachineOp::Store { port, from } => {
                if self.formats.ports[port] == Storage::F16 {
                    self.code.unary(UnaryOp::ToHalf, FETCHED, Vector(from));
                    self.access(Transfer::Store, FETCHED, port);
                } else {
                    self.access(Transfer::Store, Vector(from), port);
                }
            }
            MachineOp::Move { to, from } => self.copy(Vector(to), from),
            MachineOp::Spill { slot, from } => {
                self.code
                    .transfer(Transfer::Store, Vector(from), SCRATCH, spill_offset(slot))
            }
            MachineOp::Unary { op, to, a } => self.unary(op, Vector(to), Vector(a)),
            MachineOp::Binary { op, to, a, b } => {
                let b = self.fetch(b);
                self.binary(op, Vector(to), Vector(a), b);
            }
            MachineOp::Select {
                to,
                condition,
                then,
                otherwise,
            } => {
                self.code.unary(UnaryOp::IsZero, MASK, Vector(condition));
                self.select(Vector(to), Vector(otherwise), Vector(then));
            }
            MachineOp::MulAdd {
                to,
                a,
                b,
                form,
                negate_product,
                negate_addend,
            } => {
                assert!(
                    form == FmaForm::OverwriteAddend,
                    "the register file overwrites only addends"
                );
                let to = Vector(to);
                let b = self.fetch(b);
                let op = if negate_product {
                    BinaryOp::MultiplySubtract
                } else {
                    BinaryOp::MultiplyAdd
                };
                if negate_addend {
                    // The addend may also be a factor, so it is negated in another register.
                    self.code.unary(UnaryOp::Negate, MASK, to);
                    self.code.binary(op, MASK, Vector(a), b);
                    self.code.copy(to, MASK);
                } else {
                    self.code.binary(op, to, Vector(a), b);
                }
            }
        }
    }

    /// Chooses `if_set` in the lanes where [`MASK`] is set, and `if_clear` in the other lanes.
    fn select(&mut self, to: Vector, if_set: Vector, if_clear: Vector) {
        self.code.select_bits(MASK, if_set, if_clear);
        self.code.copy(to, MASK);
    }

    /// Computes 0 - a, which differs from NEON's negation in the sign of a zero.
    fn negate(&mut self, to: Vector, a: Vector) {
        self.code.zero(MASK);
        self.code.binary(BinaryOp::Subtract, to, MASK, a);
    }

    fn unary(&mut self, op: Unary, to: Vector, a: Vector) {
        match op {
            Unary::Sqrt => self.code.unary(UnaryOp::SquareRoot, to, a),
            Unary::Neg => self.negate(to, a),
            Unary::Abs => {
                self.negate(FETCHED, a);
                self.binary(Binary::Max, to, a, FETCHED);
            }
            _ => unreachable!("a pass with {op:?} is interpreted"),
        }
    }

    fn binary(&mut self, op: Binary, to: Vector, a: Vector, b: Vector) {
        match op {
            Binary::Add => self.code.binary(BinaryOp::Add, to, a, b),
            Binary::Sub => self.code.binary(BinaryOp::Subtract, to, a, b),
            Binary::Mul => self.code.binary(BinaryOp::Multiply, to, a, b),
            Binary::Div => self.code.binary(BinaryOp::Divide, to, a, b),
            // As on x86-64, the result is `b` if the operands are equal or if either one is NaN.
            Binary::Min => {
                self.code.binary(BinaryOp::Greater, MASK, b, a);
                self.select(to, a, b);
            }
            Binary::Max => {
                self.code.binary(BinaryOp::Greater, MASK, a, b);
                self.select(to, a, b);
            }
            // A lane with all bits set becomes the number 1 when every bit is shifted out except
            // the low bits of the exponent.
            Binary::Less => {
                let fraction_bits = if self.formats.real == Storage::F64 {
                    52
                } else {
                    23
                };
                self.code.binary(BinaryOp::Greater, MASK, b, a);
                self.code.shift_lanes_right(MASK, MASK, fraction_bits + 2);
                self.code.shift_lanes_left(to, MASK, fraction_bits);
            }
            Binary::Pow | Binary::Atan2 => unreachable!("a pass with {op:?} is interpreted"),
        }
    }
}
