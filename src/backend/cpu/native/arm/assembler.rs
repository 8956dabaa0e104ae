//! The A64 instructions that kernels need.
//!
//! Every A64 instruction is one 32-bit word: an opcode, with register numbers in fixed bit fields.
//! The opcodes follow the Arm Architecture Reference Manual for the A-profile.

/// A 64-bit general-purpose register.
#[derive(Clone, Copy)]
pub struct General(pub u32);

/// A 128-bit vector register.
#[derive(Clone, Copy)]
pub struct Vector(pub u32);

/// A floating-point operation on two vectors. The value is the opcode for f32 lanes.
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum BinaryOp {
    Add = 0x4E20_D400,
    Subtract = 0x4EA0_D400,
    Multiply = 0x6E20_DC00,
    Divide = 0x6E20_FC00,
    /// Adds the product to the destination, with one rounding.
    MultiplyAdd = 0x4E20_CC00,
    /// Subtracts the product from the destination, with one rounding.
    MultiplySubtract = 0x4EA0_CC00,
    /// Sets all bits of a lane in which the first operand is greater than the second.
    Greater = 0x6EA0_E400,
}

/// A floating-point operation on one vector. The value is the opcode for f32 lanes.
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum UnaryOp {
    SquareRoot = 0x6EA1_F800,
    Negate = 0x6EA0_F800,
    /// Sets all bits of a lane that is zero.
    IsZero = 0x4EA0_D800,
    /// Converts four f16 to four f32.
    FromHalf = 0x0E21_7800,
    /// Converts four f32 to four f16.
    ToHalf = 0x0E21_6800,
}

#[derive(Clone, Copy)]
pub enum Transfer {
    Store,
    Load,
}

impl Transfer {
    fn bit(self) -> u32 {
        (self as u32) << 22
    }
}

/// The register that the assembler overwrites to reach an offset that an instruction cannot hold.
const FAR_ADDRESS: General = General(16);

pub struct Assembler {
    words: Vec<u32>,
    /// The number of bits in a lane: 32 or 64.
    lane_bits: u32,
}

impl Assembler {
    pub fn new(lane_bits: u32) -> Self {
        Self {
            words: Vec::new(),
            lane_bits,
        }
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.words.into_iter().flat_map(u32::to_le_bytes).collect()
    }

    /// The position of the next instruction, as the target of a branch.
    pub fn position(&self) -> usize {
        self.words.len()
    }

    /// Appends an instruction with its destination, its first operand and its second operand.
    fn emit(&mut self, opcode: u32, to: u32, a: u32, b: u32) {
        self.words.push(opcode | b << 16 | a << 5 | to);
    }

    fn for_lanes(&self, opcode: u32) -> u32 {
        opcode | u32::from(self.lane_bits == 64) << 22
    }

    pub fn binary(&mut self, op: BinaryOp, to: Vector, a: Vector, b: Vector) {
        self.emit(self.for_lanes(op as u32), to.0, a.0, b.0);
    }

    pub fn unary(&mut self, op: UnaryOp, to: Vector, a: Vector) {
        self.emit(self.for_lanes(op as u32), to.0, a.0, 0);
    }

    pub fn copy(&mut self, to: Vector, from: Vector) {
        self.emit(0x4EA0_1C00, to.0, from.0, from.0);
    }

    pub fn zero(&mut self, to: Vector) {
        self.emit(0x6F00_E400, to.0, 0, 0);
    }

    /// Replaces each set bit of `mask` by that bit of `if_set`, and each other bit by that bit of
    /// `if_clear`.
    pub fn select_bits(&mut self, mask: Vector, if_set: Vector, if_clear: Vector) {
        self.emit(0x6E60_1C00, mask.0, if_set.0, if_clear.0);
    }

    pub fn shift_lanes_right(&mut self, to: Vector, from: Vector, bits: u32) {
        self.emit(0x6F00_0400, to.0, from.0, 2 * self.lane_bits - bits);
    }

    pub fn shift_lanes_left(&mut self, to: Vector, from: Vector, bits: u32) {
        self.emit(0x4F00_5400, to.0, from.0, self.lane_bits + bits);
    }

    /// Transfers the first 2, 4, 8 or 16 `bytes` of `vector`, at the address `base + offset`. A
    /// load clears the other bytes.
    pub fn transfer_indexed(
        &mut self,
        transfer: Transfer,
        vector: Vector,
        bytes: usize,
        base: General,
        offset: General,
    ) {
        let size = if bytes == 16 {
            1 << 23
        } else {
            bytes.ilog2() << 30
        };
        self.emit(
            0x3C20_6800 | size | transfer.bit(),
            vector.0,
            base.0,
            offset.0,
        );
    }

    /// Transfers a whole vector at `base + offset`. The offset must be a multiple of 16.
    pub fn transfer(&mut self, transfer: Transfer, vector: Vector, base: General, offset: usize) {
        self.access(0x3D80_0000 | transfer.bit(), vector.0, 16, base, offset);
    }

    /// Loads entry `index` of an array of pointers.
    pub fn load_pointer(&mut self, to: General, array: General, index: usize) {
        self.access(0xF940_0000, to.0, 8, array, 8 * index);
    }

    /// Appends a load or a store of `bytes`, whose 12-bit offset counts in units of `bytes`.
    fn access(&mut self, opcode: u32, register: u32, bytes: usize, base: General, offset: usize) {
        const PAGE: usize = 1 << 12;
        let mut base = base;
        let mut offset = offset;
        while offset / bytes >= PAGE {
            let pages = (offset / PAGE).min(PAGE - 1);
            self.emit(0x9140_0000 | (pages as u32) << 10, FAR_ADDRESS.0, base.0, 0);
            base = FAR_ADDRESS;
            offset -= pages * PAGE;
        }
        self.emit(
            opcode | ((offset / bytes) as u32) << 10,
            register,
            base.0,
            0,
        );
    }

    /// Loads entry `index` of an array of `u32`.
    pub fn load_u32(&mut self, to: General, array: General, index: General) {
        self.emit(0xB860_7800, to.0, array.0, index.0);
    }

    pub fn shift_left(&mut self, to: General, from: General, bits: u32) {
        const ZERO_REGISTER: u32 = 31;
        self.emit(0xAA00_0000 | bits << 10, to.0, ZERO_REGISTER, from.0);
    }

    /// Adds a `number` below 4096.
    pub fn increase(&mut self, register: General, number: u32) {
        self.emit(0x9100_0000 | number << 10, register.0, register.0, 0);
    }

    /// Sets `to` to `number` times 2^16.
    pub fn set_second_halfword(&mut self, to: General, number: u16) {
        self.emit(0xD2A0_0000, to.0, number.into(), 0);
    }

    /// Reads the floating-point control register, FPCR.
    pub fn read_float_mode(&mut self, to: General) {
        self.emit(0xD53B_4400, to.0, 0, 0);
    }

    pub fn write_float_mode(&mut self, from: General) {
        self.emit(0xD51B_4400, from.0, 0, 0);
    }

    /// Jumps back to `target` if `a` is below `b`. A conditional branch reaches only 1 MiB, so it
    /// skips an unconditional branch instead.
    pub fn repeat_while_below(&mut self, a: General, b: General, target: usize) {
        const SKIP_UNLESS_BELOW: u32 = 0x5400_0042;
        self.emit(0xEB00_001F, 0, a.0, b.0);
        self.words.push(SKIP_UNLESS_BELOW);
        let distance = target.wrapping_sub(self.position()) as u32;
        self.words.push(0x1400_0000 | distance & 0x03FF_FFFF);
    }

    pub fn ret(&mut self) {
        self.words.push(0xD65F_03C0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected words come from the GNU assembler.
    #[test]
    fn instructions_have_the_words_of_the_gnu_assembler() {
        let [v3, v17, v30] = [3, 17, 30].map(Vector);
        let [x1, x5, x9] = [1, 5, 9].map(General);
        let mut single = Assembler::new(32);
        single.binary(BinaryOp::MultiplySubtract, v3, v17, v30);
        single.unary(UnaryOp::ToHalf, v30, v3);
        single.shift_lanes_right(v3, v17, 25);
        single.transfer_indexed(Transfer::Load, v17, 2, x9, x5);
        single.transfer_indexed(Transfer::Store, v17, 16, x9, x5);
        single.transfer(Transfer::Load, v3, x1, 70_016);
        single.repeat_while_below(x5, x9, 0);
        assert_eq!(
            single.words,
            [
                0x4EBE_CE23,
                0x0E21_687E,
                0x6F27_0623,
                0x7C65_6931,
                0x3CA5_6931,
                0x9140_4430,
                0x3DC0_6203,
                0xEB09_00BF,
                0x5400_0042,
                0x17FF_FFF7
            ]
        );

        let mut double = Assembler::new(64);
        double.binary(BinaryOp::Greater, v3, v17, v30);
        double.unary(UnaryOp::SquareRoot, v30, v3);
        double.shift_lanes_left(v3, v17, 52);
        double.select_bits(v30, v3, v17);
        double.load_pointer(x9, x1, 4095);
        double.shift_left(x9, x5, 3);
        assert_eq!(
            double.words,
            [
                0x6EFE_E623,
                0x6EE1_F87E,
                0x4F74_5623,
                0x6E71_1C7E,
                0xF97F_FC29,
                0xAA05_0FE9
            ]
        );
    }
}
