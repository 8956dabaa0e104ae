//! An interpreter for a tape that runs on any processor. It applies one operation at a time to a
//! row of cells.
//!
//! A row is long enough to amortise the cost of decoding the operation, and the Rust compiler
//! vectorises the loops over a row.
#![expect(unsafe_code, reason = "loads and stores follow raw pointers")]

use std::ops::{Add, Div, Mul, Neg, Sub};

use half::f16;

use super::kernel::{CacheLine, Formats, KernelCall, Scratch};
use crate::grid::Storage;
use crate::kernel::{Binary, Instruction, Pass, Port, Unary};

const ROW_LENGTH: usize = 64;

trait Real:
    bytemuck::Pod
    + Into<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    fn from_f64(value: f64) -> Self;
}

impl Real for f32 {
    fn from_f64(value: f64) -> Self {
        value as f32
    }
}

impl Real for f64 {
    fn from_f64(value: f64) -> Self {
        value
    }
}

pub struct Portable {
    /// For each entry of the tape, the row of scratch memory that holds its value.
    slots: Vec<usize>,
    slot_count: usize,
}

impl Portable {
    /// Assigns a row of scratch memory to each value. A row is reused once its value is dead, so
    /// that the rows stay in the first-level cache.
    pub fn new(pass: &Pass) -> Self {
        let uses = pass.uses();
        let mut slots = Vec::new();
        let mut free = Vec::new();
        let mut slot_count = 0;
        for (position, instruction) in pass.tape.iter().enumerate() {
            let reused = if instruction.is_invariant() {
                None
            } else {
                free.pop()
            };
            slots.push(reused.unwrap_or(slot_count));
            slot_count += usize::from(reused.is_none());
            for value in instruction.operands().into_iter().chain([position]) {
                let is_dead = uses[value].last().is_none_or(|&last| last == position);
                if is_dead && !pass.tape[value].is_invariant() && !free.contains(&slots[value]) {
                    free.push(slots[value]);
                }
            }
        }
        Self { slots, slot_count }
    }

    /// # Safety
    ///
    /// The requirements are those of [`Kernel::run`](super::Kernel::run).
    pub unsafe fn run(
        &self,
        pass: &Pass,
        formats: &Formats,
        call: &KernelCall<'_>,
        scratch: &mut Scratch,
    ) {
        let lines = scratch
            .lines(self.slot_count * ROW_LENGTH * formats.real.bytes() / size_of::<CacheLine>());
        // SAFETY: the caller meets the same requirements.
        unsafe {
            match formats.real {
                Storage::F64 => self.evaluate::<f64>(
                    pass,
                    formats,
                    call,
                    bytemuck::cast_slice_mut(lines).as_chunks_mut().0,
                ),
                _ => self.evaluate::<f32>(
                    pass,
                    formats,
                    call,
                    bytemuck::cast_slice_mut(lines).as_chunks_mut().0,
                ),
            }
        }
    }

    unsafe fn evaluate<T: Real>(
        &self,
        pass: &Pass,
        formats: &Formats,
        call: &KernelCall<'_>,
        rows: &mut [[T; ROW_LENGTH]],
    ) {
        let invariants = pass
            .tape
            .iter()
            .zip(&self.slots)
            .filter(|(instruction, _)| instruction.is_invariant());
        for ((_, &slot), line) in invariants.zip(&call.table.lines) {
            rows[slot].fill(bytemuck::cast_slice(&line.0)[0]);
        }
        for first in call.items.clone().step_by(ROW_LENGTH) {
            let count = ROW_LENGTH.min(call.items.end - first);
            let access = |port: usize| Access {
                base: call.ports[port].0,
                format: formats.ports[port],
                first,
                indices: call
                    .indices
                    .filter(|_| matches!(pass.ports[port], Port::Field { .. })),
            };
            for (&instruction, &slot) in pass.tape.iter().zip(&self.slots) {
                let (below, rest) = rows.split_at_mut(slot);
                let (result, above) = rest.split_at_mut(1);
                let result = &mut result[0][..count];
                let row = |value: usize| match self.slots[value].checked_sub(slot + 1) {
                    Some(index) => &above[index][..count],
                    None => &below[self.slots[value]][..count],
                };
                match instruction {
                    Instruction::Constant(_) | Instruction::Uniform(_) => {}
                    // SAFETY: the caller guarantees that these items are in bounds.
                    Instruction::Load(port) => unsafe { access(port).load(result) },
                    // SAFETY: as above.
                    Instruction::Store { port, value } => unsafe { access(port).store(row(value)) },
                    Instruction::Unary(op, a) => unary(op, result, row(a)),
                    Instruction::Binary(op, a, b) => binary(op, result, row(a), row(b)),
                    Instruction::MulAdd {
                        a,
                        b,
                        c,
                        negate_product,
                        negate_addend,
                    } => {
                        let operands = [row(a), row(b), row(c)];
                        match (negate_product, negate_addend) {
                            (true, _) => each(result, operands, |[a, b, c]| c - a * b),
                            (_, true) => each(result, operands, |[a, b, c]| a * b - c),
                            _ => each(result, operands, |[a, b, c]| a * b + c),
                        }
                    }
                    Instruction::Select(condition, a, b) => {
                        each(result, [row(condition), row(a), row(b)], |[test, a, b]| {
                            if test.into() != 0.0 { a } else { b }
                        });
                    }
                }
            }
        }
    }
}

fn each<T: Copy, const N: usize>(
    result: &mut [T],
    operands: [&[T]; N],
    operation: impl Fn([T; N]) -> T,
) {
    // This assertion lets the compiler remove the bounds checks from the loop.
    assert!(operands.iter().all(|operand| operand.len() == result.len()));
    for index in 0..result.len() {
        result[index] = operation(std::array::from_fn(|operand| operands[operand][index]));
    }
}

fn unary<T: Real>(op: Unary, result: &mut [T], a: &[T]) {
    match op {
        Unary::Neg => each(result, [a], |[a]| -a),
        _ => each(result, [a], |[a]| T::from_f64(op.apply(a.into()))),
    }
}

fn binary<T: Real>(op: Binary, result: &mut [T], a: &[T], b: &[T]) {
    match op {
        Binary::Add => each(result, [a, b], |[a, b]| a + b),
        Binary::Sub => each(result, [a, b], |[a, b]| a - b),
        Binary::Mul => each(result, [a, b], |[a, b]| a * b),
        Binary::Div => each(result, [a, b], |[a, b]| a / b),
        _ => each(result, [a, b], |[a, b]| {
            T::from_f64(op.apply(a.into(), b.into()))
        }),
    }
}

/// The loads and stores of one port, for a row of items.
struct Access<'a> {
    base: *mut u8,
    format: Storage,
    first: usize,
    indices: Option<&'a [u32]>,
}

impl Access<'_> {
    fn address<S>(&self, lane: usize) -> *mut S {
        let item = self.first + lane;
        self.base
            .cast::<S>()
            .wrapping_add(self.indices.map_or(item, |indices| indices[item] as usize))
    }

    unsafe fn load<T: Real>(&self, row: &mut [T]) {
        // SAFETY: the caller guarantees that the items are in bounds. The stored type is `T`,
        // unless the format is f16.
        unsafe {
            match (self.format, self.indices) {
                (Storage::F16, _) => {
                    for (lane, x) in row.iter_mut().enumerate() {
                        *x = T::from_f64(self.address::<f16>(lane).read().into())
                    }
                }
                (_, Some(_)) => {
                    for (lane, x) in row.iter_mut().enumerate() {
                        *x = self.address::<T>(lane).read();
                    }
                }
                (_, None) => self
                    .address::<T>(0)
                    .copy_to_nonoverlapping(row.as_mut_ptr(), row.len()),
            }
        }
    }

    unsafe fn store<T: Real>(&self, row: &[T]) {
        let half = |value: T| f16::from_f32(value.into() as f32);
        // SAFETY: as in `load`.
        unsafe {
            match (self.format, self.indices) {
                (Storage::F16, _) => {
                    for (lane, &x) in row.iter().enumerate() {
                        self.address::<f16>(lane).write(half(x));
                    }
                }
                (_, Some(_)) => {
                    for (lane, &x) in row.iter().enumerate() {
                        self.address::<T>(lane).write(x);
                    }
                }
                (_, None) => self
                    .address::<T>(0)
                    .copy_from_nonoverlapping(row.as_ptr(), row.len()),
            }
        }
    }
}
