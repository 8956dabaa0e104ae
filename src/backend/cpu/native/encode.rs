//! Writes the loop for an allocated tape as a System V function.

use iced_x86::{Code, Encoder, IcedError, Instruction, MemoryOperand, Register};

use super::anchors::Anchors;
use super::family::Family;
use super::registers::{Allocation, Operand, Step};
use super::{family, registers};
use crate::backend::cpu::kernel::{Formats, Line};
use crate::grid::Storage;
use crate::kernel::{Binary, Pass, Port, Unary};

// The arguments, in the order of the calling convention, and two scratch registers.
const PORTS: Register = Register::RDI;
const TABLE: Register = Register::RSI;
const ITEM: Register = Register::RDX;
const END: Register = Register::RCX;
const PLACES: Register = Register::R8;
const SCRATCH: Register = Register::R9;
const BASE: Register = Register::RAX;
const PLACE: Register = Register::R10;

/// The first line of scratch memory holds the caller's floating-point mode, and ours.
pub const RESERVED_LINES: usize = 1;
/// Round to nearest, no traps, and subnormal numbers flushed to zero. A flow that starts from rest
/// is full of them, and they take many times longer on some processors.
const FLOAT_MODE: u32 = 0x9FC0;
/// How far ahead of its loads a sweep asks for memory. Processors follow only a few dozen streams by themselves.
const PREFETCH_BYTES: i64 = 256;

/// How many items a turn of the loop takes. One item runs in the first lane of a vector.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Width {
    Scalar,
    Avx2,
    Avx512,
}

impl Width {
    /// One register more exists, and is kept for conversions and masks.
    pub fn registers(self) -> u32 {
        if self == Self::Avx512 { 31 } else { 15 }
    }

    pub fn lanes(self, real: Storage) -> usize {
        match self {
            Self::Scalar => 1,
            Self::Avx2 => 32 / real.bytes(),
            Self::Avx512 => 64 / real.bytes(),
        }
    }
}

type Encoded = Result<(), IcedError>;

struct Writer<'a> {
    encoder: Encoder,
    length: u64,
    pass: &'a Pass,
    formats: &'a Formats,
    anchors: &'a Anchors,
    width: Width,
    is_listed: bool,
}

/// If `is_listed`, the first place of each turn comes from a list.
pub fn encode(
    allocation: &Allocation,
    pass: &Pass,
    formats: &Formats,
    anchors: &Anchors,
    width: Width,
    is_listed: bool,
) -> Result<Vec<u8>, IcedError> {
    let mut writer = Writer {
        encoder: Encoder::new(64),
        length: 0,
        pass,
        formats,
        anchors,
        width,
        is_listed,
    };
    let [callers_mode, our_mode] =
        [0, 4].map(|offset| MemoryOperand::with_base_displ(SCRATCH, offset));
    // Lists are short and mostly copies: a change of mode would cost more than it saves.
    let sets_mode = !is_listed;
    if sets_mode {
        writer.put(Instruction::with1(Code::VEX_Vstmxcsr_m32, callers_mode))?;
        writer.put(Instruction::with2(
            Code::Mov_rm32_imm32,
            our_mode,
            FLOAT_MODE,
        ))?;
        writer.put(Instruction::with1(Code::VEX_Vldmxcsr_m32, our_mode))?;
    }
    anchors
        .borrowed()
        .try_for_each(|register| writer.put(Instruction::with1(Code::Push_r64, register)))?;
    for &(register, base) in &anchors.bases {
        writer.put(Instruction::with2(Code::Mov_r64_imm64, register, base))?;
    }
    let top = writer.length;
    if is_listed {
        let entry = MemoryOperand::with_base_index_scale(PLACES, ITEM, 4);
        writer.put(Instruction::with2(
            Code::Mov_r32_rm32,
            Register::R10D,
            entry,
        ))?;
    }
    allocation
        .steps
        .iter()
        .try_for_each(|&step| writer.step(step))?;
    writer.put(Instruction::with2(
        Code::Add_rm64_imm8,
        ITEM,
        width.lanes(formats.real) as i32,
    ))?;
    writer.put(Instruction::with2(Code::Cmp_r64_rm64, ITEM, END))?;
    writer.put(Instruction::with_branch(Code::Jb_rel32_64, top))?;
    anchors
        .borrowed()
        .rev()
        .try_for_each(|register| writer.put(Instruction::with1(Code::Pop_r64, register)))?;
    if sets_mode {
        writer.put(Instruction::with1(Code::VEX_Vldmxcsr_m32, callers_mode))?;
    }
    writer.put(Ok(Instruction::with(Code::VEX_Vzeroupper)))?;
    writer.put(Ok(Instruction::with(Code::Retnq)))?;
    Ok(writer.encoder.take_buffer())
}

fn line(base: Register, index: usize) -> MemoryOperand {
    MemoryOperand::with_base_displ(base, (index * size_of::<Line>()) as i64)
}

fn masked(mut instruction: Instruction, mask: Register) -> Instruction {
    instruction.set_op_mask(mask);
    instruction
}

impl Writer<'_> {
    fn put(&mut self, instruction: Result<Instruction, IcedError>) -> Encoded {
        self.length += self.encoder.encode(&instruction?, self.length)? as u64;
        Ok(())
    }

    fn vector(&self, register: registers::Register) -> Register {
        (if self.width == Width::Avx512 {
            Register::ZMM0
        } else {
            Register::YMM0
        }) + register
    }

    fn code(&self, family: Family) -> Code {
        family[2 * usize::from(self.width == Width::Avx512)
            + usize::from(self.formats.real == Storage::F64)]
    }

    /// The operand as a register, or else as memory.
    fn locate(&self, operand: Operand) -> Result<Register, MemoryOperand> {
        match operand {
            Operand::Register(register) => Ok(self.vector(register)),
            Operand::Table(index) => Err(line(TABLE, index)),
            Operand::Spill(slot) => Err(line(SCRATCH, RESERVED_LINES + slot)),
        }
    }

    fn compute(
        &mut self,
        family: Family,
        to: registers::Register,
        a: registers::Register,
        b: Operand,
    ) -> Encoded {
        let code = self.code(family);
        let to = self.vector(to);
        let a = self.vector(a);
        self.put(match self.locate(b) {
            Ok(register) => Instruction::with3(code, to, a, register),
            Err(memory) => Instruction::with3(code, to, a, memory),
        })
    }

    fn transform(&mut self, family: Family, to: registers::Register, from: Operand) -> Encoded {
        let code = self.code(family);
        let to = self.vector(to);
        self.put(match self.locate(from) {
            Ok(register) => Instruction::with2(code, to, register),
            Err(memory) => Instruction::with2(code, to, memory),
        })
    }

    /// Clears the spare register.
    fn zero(&mut self) -> Result<registers::Register, IcedError> {
        let spare = self.width.registers();
        self.compute(family::XOR, spare, spare, Operand::Register(spare))
            .map(|()| spare)
    }

    /// Returns where the mask is.
    fn compare(
        &mut self,
        a: registers::Register,
        b: Operand,
        predicate: u32,
    ) -> Result<Register, IcedError> {
        let mask = if self.width == Width::Avx512 {
            Register::K1
        } else {
            self.vector(self.width.registers())
        };
        let code = self.code(family::COMPARE);
        let a = self.vector(a);
        self.put(match self.locate(b) {
            Ok(register) => Instruction::with4(code, mask, a, register, predicate),
            Err(memory) => Instruction::with4(code, mask, a, memory, predicate),
        })?;
        Ok(mask)
    }

    fn select(
        &mut self,
        to: registers::Register,
        condition: registers::Register,
        choices: [registers::Register; 2],
    ) -> Encoded {
        const NOT_EQUAL: u32 = 4;
        let mask = self
            .zero()
            .and_then(|zero| self.compare(condition, Operand::Register(zero), NOT_EQUAL))?;
        let code = self.code(family::BLEND);
        let to = self.vector(to);
        let [otherwise, then] = choices.map(|choice| self.vector(choice));
        self.put(match self.width {
            Width::Avx512 => {
                Instruction::with3(code, to, otherwise, then).map(|blend| masked(blend, mask))
            }
            _ => Instruction::with4(code, to, otherwise, then, mask),
        })
    }

    /// A lane of ones becomes the number 1 when all but the low bits of its exponent are shifted out.
    fn less(&mut self, to: registers::Register, a: registers::Register, b: Operand) -> Encoded {
        const LESS: u32 = 1;
        let mask = self.compare(a, b, LESS)?;
        let spare = self.vector(self.width.registers());
        let (fill, fraction_bits) = match self.formats.real {
            Storage::F64 => (Code::EVEX_Vpternlogq_zmm_k1z_zmm_zmmm512b64_imm8, 52u32),
            _ => (Code::EVEX_Vpternlogd_zmm_k1z_zmm_zmmm512b32_imm8, 23),
        };
        if self.width == Width::Avx512 {
            self.zero()?;
            self.put(
                Instruction::with4(fill, spare, spare, spare, 0xFFu32)
                    .map(|fill| masked(fill, mask)),
            )?;
        }
        self.put(Instruction::with3(
            self.code(family::SHIFT_RIGHT),
            spare,
            spare,
            fraction_bits + 2,
        ))?;
        self.put(Instruction::with3(
            self.code(family::SHIFT_LEFT),
            self.vector(to),
            spare,
            fraction_bits,
        ))
    }

    fn step(&mut self, step: Step) -> Encoded {
        match step {
            Step::Load { to, port } => self.load(to, port),
            Step::Store { port, from } => self.store(port, from),
            Step::Move { to, from } => self.transform(family::LOAD, to, from),
            Step::Spill { slot, from } => self.put(Instruction::with2(
                self.code(family::STORE),
                line(SCRATCH, RESERVED_LINES + slot),
                self.vector(from),
            )),
            Step::Unary {
                op: Unary::Sqrt,
                to,
                a,
            } => self.transform(family::SQRT, to, Operand::Register(a)),
            Step::Unary {
                op: Unary::Abs,
                to,
                a,
            } => {
                let spare = self.zero()?;
                self.compute(family::SUB, spare, spare, Operand::Register(a))?;
                self.compute(family::MAX, to, a, Operand::Register(spare))
            }
            Step::Unary { to, a, .. } => self
                .zero()
                .and_then(|zero| self.compute(family::SUB, to, zero, Operand::Register(a))),
            Step::Select {
                to,
                condition,
                then,
                otherwise,
            } => self.select(to, condition, [otherwise, then]),
            Step::Binary {
                op: Binary::Less,
                to,
                a,
                b,
            } => self.less(to, a, b),
            Step::Binary {
                op: Binary::Add,
                to,
                a,
                b,
            } => self.compute(family::ADD, to, a, b),
            Step::Binary {
                op: Binary::Sub,
                to,
                a,
                b,
            } => self.compute(family::SUB, to, a, b),
            Step::Binary {
                op: Binary::Mul,
                to,
                a,
                b,
            } => self.compute(family::MUL, to, a, b),
            Step::Binary {
                op: Binary::Min,
                to,
                a,
                b,
            } => self.compute(family::MIN, to, a, b),
            Step::Binary {
                op: Binary::Max,
                to,
                a,
                b,
            } => self.compute(family::MAX, to, a, b),
            Step::Binary { to, a, b, .. } => self.compute(family::DIV, to, a, b),
            Step::MulAdd {
                to,
                a,
                b,
                accumulate,
                negate_product,
                negate_addend,
            } => {
                let families = if accumulate {
                    family::ACCUMULATE
                } else {
                    family::SCALE
                };
                self.compute(
                    families[2 * usize::from(negate_product) + usize::from(negate_addend)],
                    to,
                    a,
                    b,
                )
            }
        }
    }

    fn address(&mut self, port: usize) -> Result<MemoryOperand, IcedError> {
        let scale = self.formats.ports[port].bytes() as u32;
        if let Some((base, displacement)) = self.anchors.of(port) {
            return Ok(MemoryOperand::with_base_index_scale_displ_size(
                base,
                ITEM,
                scale,
                displacement,
                1,
            ));
        }
        self.put(Instruction::with2(
            Code::Mov_r64_rm64,
            BASE,
            MemoryOperand::with_base_displ(PORTS, 8 * port as i64),
        ))?;
        let is_listed = self.is_listed && matches!(self.pass.ports[port], Port::Field { .. });
        Ok(MemoryOperand::with_base_index_scale(
            BASE,
            if is_listed { PLACE } else { ITEM },
            scale,
        ))
    }

    /// A prefetch cannot fault, so it may reach past the end of an array.
    fn prefetch(&mut self, loaded: MemoryOperand) -> Encoded {
        let displacement = loaded.displacement + PREFETCH_BYTES;
        if self.width == Width::Scalar || self.is_listed || i32::try_from(displacement).is_err() {
            return Ok(());
        }
        self.put(Instruction::with1(
            Code::Prefetcht0_m8,
            MemoryOperand {
                displacement,
                displ_size: 1,
                ..loaded
            },
        ))
    }

    fn load(&mut self, to: registers::Register, port: usize) -> Encoded {
        let from = self.address(port)?;
        let vector = self.vector(to);
        let low = Register::XMM0 + to;
        self.prefetch(from)?;
        self.put(match (self.width, self.formats.ports[port]) {
            (Width::Avx512, Storage::F16) => {
                Instruction::with2(Code::EVEX_Vcvtph2ps_zmm_k1z_ymmm256_sae, vector, from)
            }
            (Width::Avx2, Storage::F16) => {
                Instruction::with2(Code::VEX_Vcvtph2ps_ymm_xmmm128, vector, from)
            }
            (Width::Avx2 | Width::Avx512, _) => {
                Instruction::with2(self.code(family::LOAD), vector, from)
            }
            (_, Storage::F16) => Instruction::with2(Code::VEX_Vpbroadcastw_xmm_xmmm16, low, from),
            (_, Storage::F32) => Instruction::with2(Code::VEX_Vmovss_xmm_m32, low, from),
            (_, Storage::F64) => Instruction::with2(Code::VEX_Vmovsd_xmm_m64, low, from),
        })?;
        match (self.width, self.formats.ports[port]) {
            (Width::Scalar, Storage::F16) => {
                self.put(Instruction::with2(Code::VEX_Vcvtph2ps_xmm_xmmm64, low, low))
            }
            _ => Ok(()),
        }
    }

    fn store(&mut self, port: usize, from: registers::Register) -> Encoded {
        const TO_NEAREST: u32 = 0;
        let to = self.address(port)?;
        let vector = self.vector(from);
        let low = Register::XMM0 + from;
        let instruction = match (self.width, self.formats.ports[port]) {
            (Width::Avx512, Storage::F16) => Instruction::with3(
                Code::EVEX_Vcvtps2ph_ymmm256_k1z_zmm_imm8_sae,
                to,
                vector,
                TO_NEAREST,
            ),
            (Width::Avx2, Storage::F16) => {
                Instruction::with3(Code::VEX_Vcvtps2ph_xmmm128_ymm_imm8, to, vector, TO_NEAREST)
            }
            (Width::Avx2 | Width::Avx512, _) => {
                Instruction::with2(self.code(family::STORE), to, vector)
            }
            (_, Storage::F16) => {
                let spare = Register::XMM0 + self.width.registers();
                self.put(Instruction::with3(
                    Code::VEX_Vcvtps2ph_xmmm64_xmm_imm8,
                    spare,
                    low,
                    TO_NEAREST,
                ))?;
                Instruction::with3(Code::VEX_Vpextrw_r32m16_xmm_imm8, to, spare, 0u32)
            }
            (_, Storage::F32) => Instruction::with2(Code::VEX_Vmovss_m32_xmm, to, low),
            (_, Storage::F64) => Instruction::with2(Code::VEX_Vmovsd_m64_xmm, to, low),
        };
        self.put(instruction)
    }
}
