//! Encodes the loop for a tape with allocated registers, as a function with the System V calling
//! convention.

use iced_x86::{Code, Encoder, IcedError, Instruction, MemoryOperand, Register};

use super::base_registers::BaseRegisters;
use super::family::{self, Family};
use crate::backend::cpu::kernel::{CacheLine, Formats};
use crate::backend::cpu::native::registers::{self, Allocation, FmaForm, MachineOp, Operand};
use crate::grid::Storage;
use crate::kernel::{Binary, Pass, Port, Unary};

// The arguments, in the order of the calling convention, and two scratch registers.
const PORTS: Register = Register::RDI;
const TABLE: Register = Register::RSI;
const ITEM: Register = Register::RDX;
const END: Register = Register::RCX;
const INDICES: Register = Register::R8;
const SCRATCH: Register = Register::R9;
const BASE: Register = Register::RAX;
const CELL_INDEX: Register = Register::R10;

/// The first cache line of scratch memory holds the caller's floating-point mode (MXCSR) and the
/// kernel's mode.
pub const RESERVED_LINES: usize = 1;
/// The kernel's MXCSR value: round to nearest, no traps, and subnormal numbers flushed to zero. A
/// flow that starts from rest has many subnormal numbers, and some processors are many times slower
/// on them.
const FLOAT_MODE: u32 = 0x9FC0;
/// How far ahead of its loads a sweep prefetches. Hardware prefetchers follow only a few dozen
/// streams.
const PREFETCH_BYTES: i64 = 256;

/// The vector width of a loop. The scalar loop computes its single item in the first lane of a
/// vector.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Width {
    Scalar,
    Avx2,
    Avx512,
}

impl Width {
    /// The number of vector registers for the allocator. One further register is reserved for
    /// conversions and masks.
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
    base_registers: &'a BaseRegisters,
    width: Width,
    is_listed: bool,
}

/// Returns the machine code. If `is_listed` is set, each iteration reads the cell index of its
/// first item from a list.
pub fn encode(
    allocation: &Allocation,
    pass: &Pass,
    formats: &Formats,
    base_registers: &BaseRegisters,
    width: Width,
    is_listed: bool,
) -> Result<Vec<u8>, IcedError> {
    let mut writer = Writer {
        encoder: Encoder::new(64),
        length: 0,
        pass,
        formats,
        base_registers,
        width,
        is_listed,
    };
    let [callers_mode, our_mode] =
        [0, 4].map(|offset| MemoryOperand::with_base_displ(SCRATCH, offset));
    // List passes are short and consist mostly of copies, so a change of mode would cost more than
    // it saves.
    let sets_mode = !is_listed;
    if sets_mode {
        writer.emit(Instruction::with1(Code::VEX_Vstmxcsr_m32, callers_mode))?;
        writer.emit(Instruction::with2(
            Code::Mov_rm32_imm32,
            our_mode,
            FLOAT_MODE,
        ))?;
        writer.emit(Instruction::with1(Code::VEX_Vldmxcsr_m32, our_mode))?;
    }
    for register in base_registers.callee_saved() {
        writer.emit(Instruction::with1(Code::Push_r64, register))?;
    }
    for &(register, base) in &base_registers.bases {
        writer.emit(Instruction::with2(Code::Mov_r64_imm64, register, base))?;
    }
    let top = writer.length;
    if is_listed {
        let entry = MemoryOperand::with_base_index_scale(INDICES, ITEM, 4);
        writer.emit(Instruction::with2(
            Code::Mov_r32_rm32,
            Register::R10D,
            entry,
        ))?;
    }
    // The prefetches are spread over the loop, so that they do not queue behind each other.
    let streams = writer.streams();
    let mut prefetched = 0;
    for (position, &op) in allocation.ops.iter().enumerate() {
        while prefetched * allocation.ops.len() < (position + 1) * streams.len() {
            writer.prefetch(streams[prefetched])?;
            prefetched += 1;
        }
        writer.operation(op)?;
    }
    writer.emit(Instruction::with2(
        Code::Add_rm64_imm8,
        ITEM,
        width.lanes(formats.real) as i32,
    ))?;
    writer.emit(Instruction::with2(Code::Cmp_r64_rm64, ITEM, END))?;
    writer.emit(Instruction::with_branch(Code::Jb_rel32_64, top))?;
    for register in base_registers.callee_saved().rev() {
        writer.emit(Instruction::with1(Code::Pop_r64, register))?;
    }
    if sets_mode {
        writer.emit(Instruction::with1(Code::VEX_Vldmxcsr_m32, callers_mode))?;
    }
    writer.emit(Ok(Instruction::with(Code::VEX_Vzeroupper)))?;
    writer.emit(Ok(Instruction::with(Code::Retnq)))?;
    Ok(writer.encoder.take_buffer())
}

fn line(base: Register, index: usize) -> MemoryOperand {
    MemoryOperand::with_base_displ(base, (index * size_of::<CacheLine>()) as i64)
}

fn masked(mut instruction: Instruction, mask: Register) -> Instruction {
    instruction.set_op_mask(mask);
    instruction
}

impl Writer<'_> {
    fn emit(&mut self, instruction: Result<Instruction, IcedError>) -> Encoded {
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
            Operand::Port(port) => Err(self
                .fixed_address(port)
                .expect("a fixed port has a base register")),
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
        self.emit(match self.locate(b) {
            Ok(register) => Instruction::with3(code, to, a, register),
            Err(memory) => Instruction::with3(code, to, a, memory),
        })
    }

    fn transform(&mut self, family: Family, to: registers::Register, from: Operand) -> Encoded {
        let code = self.code(family);
        let to = self.vector(to);
        self.emit(match self.locate(from) {
            Ok(register) => Instruction::with2(code, to, register),
            Err(memory) => Instruction::with2(code, to, memory),
        })
    }

    /// Sets the spare register to zero, and returns that register.
    fn zero(&mut self) -> Result<registers::Register, IcedError> {
        let spare = self.width.registers();
        self.compute(family::XOR, spare, spare, Operand::Register(spare))
            .map(|()| spare)
    }

    /// Emits a comparison, and returns the register that holds the mask.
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
        self.emit(match self.locate(b) {
            Ok(register) => Instruction::with4(code, mask, a, register, predicate),
            Err(memory) => Instruction::with4(code, mask, a, memory, predicate),
        })?;
        Ok(mask)
    }

    fn select(
        &mut self,
        to: registers::Register,
        condition: registers::Register,
        then: registers::Register,
        otherwise: registers::Register,
    ) -> Encoded {
        const NOT_EQUAL: u32 = 4;
        let mask = self
            .zero()
            .and_then(|zero| self.compare(condition, Operand::Register(zero), NOT_EQUAL))?;
        let code = self.code(family::BLEND);
        let to = self.vector(to);
        let then = self.vector(then);
        let otherwise = self.vector(otherwise);
        self.emit(match self.width {
            Width::Avx512 => {
                Instruction::with3(code, to, otherwise, then).map(|blend| masked(blend, mask))
            }
            _ => Instruction::with4(code, to, otherwise, then, mask),
        })
    }

    /// Emits `a < b` as the number 1 or 0. A lane of the mask with all bits set becomes the number
    /// 1 when every bit is shifted out except the low bits of the exponent.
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
            self.emit(
                Instruction::with4(fill, spare, spare, spare, 0xFFu32)
                    .map(|fill| masked(fill, mask)),
            )?;
        }
        self.emit(Instruction::with3(
            self.code(family::SHIFT_RIGHT),
            spare,
            spare,
            fraction_bits + 2,
        ))?;
        self.emit(Instruction::with3(
            self.code(family::SHIFT_LEFT),
            self.vector(to),
            spare,
            fraction_bits,
        ))
    }

    fn operation(&mut self, operation: MachineOp) -> Encoded {
        match operation {
            MachineOp::Load { to, port }
            | MachineOp::Move {
                to,
                from: Operand::Port(port),
            } => self.load(to, port),
            MachineOp::Store { port, from } => self.store(port, from),
            MachineOp::Move { to, from } => self.transform(family::LOAD, to, from),
            MachineOp::Spill { slot, from } => self.emit(Instruction::with2(
                self.code(family::STORE),
                line(SCRATCH, RESERVED_LINES + slot),
                self.vector(from),
            )),
            MachineOp::Unary {
                op: Unary::Sqrt,
                to,
                a,
            } => self.transform(family::SQRT, to, Operand::Register(a)),
            MachineOp::Unary {
                op: Unary::Abs,
                to,
                a,
            } => {
                let spare = self.zero()?;
                self.compute(family::SUB, spare, spare, Operand::Register(a))?;
                self.compute(family::MAX, to, a, Operand::Register(spare))
            }
            MachineOp::Unary { to, a, .. } => self
                .zero()
                .and_then(|zero| self.compute(family::SUB, to, zero, Operand::Register(a))),
            MachineOp::Select {
                to,
                condition,
                then,
                otherwise,
            } => self.select(to, condition, then, otherwise),
            MachineOp::Binary {
                op: Binary::Less,
                to,
                a,
                b,
            } => self.less(to, a, b),
            MachineOp::Binary {
                op: Binary::Add,
                to,
                a,
                b,
            } => self.compute(family::ADD, to, a, b),
            MachineOp::Binary {
                op: Binary::Sub,
                to,
                a,
                b,
            } => self.compute(family::SUB, to, a, b),
            MachineOp::Binary {
                op: Binary::Mul,
                to,
                a,
                b,
            } => self.compute(family::MUL, to, a, b),
            MachineOp::Binary {
                op: Binary::Min,
                to,
                a,
                b,
            } => self.compute(family::MIN, to, a, b),
            MachineOp::Binary {
                op: Binary::Max,
                to,
                a,
                b,
            } => self.compute(family::MAX, to, a, b),
            MachineOp::Binary { to, a, b, .. } => self.compute(family::DIV, to, a, b),
            MachineOp::MulAdd {
                to,
                a,
                b,
                form,
                negate_product,
                negate_addend,
            } => {
                let families = match form {
                    FmaForm::OverwriteAddend => family::ACCUMULATE,
                    FmaForm::AddendInRegister => family::SCALE,
                    FmaForm::AddendAnywhere => family::SCALE_THEN_ADD,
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

    fn fixed_address(&self, port: usize) -> Option<MemoryOperand> {
        let scale = self.formats.ports[port].bytes() as u32;
        let (base, displacement) = self.base_registers.of(port)?;
        Some(MemoryOperand::with_base_index_scale_displ_size(
            base,
            ITEM,
            scale,
            displacement,
            1,
        ))
    }

    /// The distinct fixed addresses that an iteration loads from or stores to.
    fn streams(&self) -> Vec<MemoryOperand> {
        let mut streams = Vec::new();
        for address in (0..self.pass.ports.len()).filter_map(|port| self.fixed_address(port)) {
            if !streams.contains(&address) {
                streams.push(address);
            }
        }
        streams
    }

    fn address(&mut self, port: usize) -> Result<MemoryOperand, IcedError> {
        if let Some(address) = self.fixed_address(port) {
            return Ok(address);
        }
        let scale = self.formats.ports[port].bytes() as u32;
        self.emit(Instruction::with2(
            Code::Mov_r64_rm64,
            BASE,
            MemoryOperand::with_base_displ(PORTS, 8 * port as i64),
        ))?;
        let is_listed = self.is_listed && matches!(self.pass.ports[port], Port::Field { .. });
        Ok(MemoryOperand::with_base_index_scale(
            BASE,
            if is_listed { CELL_INDEX } else { ITEM },
            scale,
        ))
    }

    /// A prefetch cannot fault, so it may reach past the end of an array.
    fn prefetch(&mut self, loaded: MemoryOperand) -> Encoded {
        let displacement = loaded.displacement + PREFETCH_BYTES;
        if self.width == Width::Scalar || self.is_listed || i32::try_from(displacement).is_err() {
            return Ok(());
        }
        self.emit(Instruction::with1(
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
        if self.fixed_address(port).is_none() {
            self.prefetch(from)?;
        }
        self.emit(match (self.width, self.formats.ports[port]) {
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
                self.emit(Instruction::with2(Code::VEX_Vcvtph2ps_xmm_xmmm64, low, low))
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
                self.emit(Instruction::with3(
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
        self.emit(instruction)
    }
}
