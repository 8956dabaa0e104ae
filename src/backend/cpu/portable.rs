//! An interpreter for a tape that runs on any processor. It applies one operation at a time to a
//! row of cells.
//!
//! A row is long enough to amortise the cost of decoding the operation. It consists of whole cache
//! lines, and the Rust compiler turns the work on one line into vector instructions without a loop.
#![expect(unsafe_code, reason = "loads and stores follow raw pointers")]

use half::f16;
use half::slice::HalfFloatSliceExt;
use num_traits::Float;

use super::kernel::{CacheLine, Formats, KernelCall, Scratch};
use crate::grid::Storage;
use crate::kernel::{Binary, Instruction, Pass, Port, Unary};

/// The number of cache lines in a row. The live rows of a collision still fit into a first-level
/// cache of 32 KiB.
const ROW_LINES: usize = 12;

trait Real: Float + bytemuck::Pod + Into<f64> {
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

/// Where the interpreter finds a value.
#[derive(Clone, Copy)]
enum Location {
    /// A row of scratch memory.
    Row(usize),
    /// A line of the table of constants, which stands for every line of a row.
    Table(usize),
}

/// An entry of the tape, with the locations of its operands and the row of its result.
struct Step {
    instruction: Instruction,
    operands: [Location; 3],
    result: usize,
}

pub struct Portable {
    steps: Vec<Step>,
    row_count: usize,
    table_lines: usize,
}

impl Portable {
    /// Assigns a row of scratch memory to each value. A row is reused once its value is dead, so
    /// that the rows stay in the first-level cache.
    pub fn new(pass: &Pass) -> Self {
        let uses = pass.uses();
        let mut portable = Self {
            steps: Vec::new(),
            row_count: 0,
            table_lines: 0,
        };
        let mut locations = Vec::new();
        let mut free_rows = Vec::new();
        for (position, &instruction) in pass.tape.iter().enumerate() {
            if instruction.is_invariant() {
                locations.push(Location::Table(portable.table_lines));
                portable.table_lines += 1;
                continue;
            }
            let mut operands = [Location::Row(0); 3];
            for (operand, value) in operands.iter_mut().zip(instruction.operands()) {
                *operand = locations[value];
                if let Location::Row(row) = *operand
                    && uses[value].last() == Some(&position)
                    && !free_rows.contains(&row)
                {
                    free_rows.push(row);
                }
            }
            // The result may take the row of an operand, because each line is read before it is
            // written.
            let result = free_rows.pop().unwrap_or(portable.row_count);
            portable.row_count = portable.row_count.max(result + 1);
            if uses[position].is_empty() {
                free_rows.push(result);
            }
            locations.push(Location::Row(result));
            portable.steps.push(Step {
                instruction,
                operands,
                result,
            });
        }
        portable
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
        assert_eq!(call.table.lines.len(), self.table_lines);
        let rows = scratch.lines(self.row_count * ROW_LINES).as_mut_ptr();
        // SAFETY: the caller meets the same requirements, and `rows` has room for every row.
        unsafe {
            match formats.real {
                Storage::F64 => self.evaluate::<f64, 8>(pass, formats, call, rows),
                _ => self.evaluate::<f32, 16>(pass, formats, call, rows),
            }
        }
    }

    /// `LANES` is the number of values in a cache line.
    unsafe fn evaluate<T: Real, const LANES: usize>(
        &self,
        pass: &Pass,
        formats: &Formats,
        call: &KernelCall<'_>,
        rows: *mut CacheLine,
    ) {
        const { assert!(size_of::<[T; LANES]>() == size_of::<CacheLine>()) };
        let row = |index: usize| rows.wrapping_add(index * ROW_LINES).cast::<[T; LANES]>();
        let source = |location: Location| match location {
            Location::Row(index) => Source {
                first: row(index),
                stride: 1,
            },
            Location::Table(line) => Source {
                first: call.table.lines.as_ptr().wrapping_add(line).cast(),
                stride: 0,
            },
        };
        for first in call.items.clone().step_by(ROW_LINES * LANES) {
            let count = (ROW_LINES * LANES).min(call.items.end - first);
            let access = |port: usize| Access {
                base: call.ports[port].0,
                format: formats.ports[port],
                first,
                count,
                indices: call
                    .indices
                    .filter(|_| matches!(pass.ports[port], Port::Field { .. })),
            };
            for step in &self.steps {
                let operation = RowOperation {
                    result: row(step.result),
                    operands: step.operands.map(source),
                    count,
                };
                // SAFETY: the caller guarantees that these items are in bounds. `new` has counted
                // every row and every line of the table that a step names.
                unsafe {
                    match step.instruction {
                        Instruction::Load(port) => access(port).load(operation.result),
                        Instruction::Store { port, .. } => {
                            access(port).store(operation.operands[0])
                        }
                        arithmetic => operation.compute(arithmetic),
                    }
                }
            }
        }
    }
}

/// The lines of an operand.
#[derive(Clone, Copy)]
struct Source<T, const LANES: usize> {
    first: *const [T; LANES],
    /// The distance between two lines: 1 in a row, and 0 for a constant.
    stride: usize,
}

impl<T: Real, const LANES: usize> Source<T, LANES> {
    #[inline(always)]
    unsafe fn line(self, line: usize) -> [T; LANES] {
        // SAFETY: the caller guarantees that the line lies within the row.
        unsafe { self.first.add(line * self.stride).read() }
    }
}

/// One operation on the first `count` items of some rows.
///
/// Its methods require that `result` and every operand that they use have room for `count` items,
/// rounded up to whole lines.
struct RowOperation<T, const LANES: usize> {
    result: *mut [T; LANES],
    operands: [Source<T, LANES>; 3],
    count: usize,
}

impl<T: Real, const LANES: usize> RowOperation<T, LANES> {
    /// Applies a cheap function to whole lines. The lanes past the last item hold stale numbers,
    /// which nothing stores.
    #[inline(always)]
    unsafe fn by_lines(&self, function: impl Fn(T, T, T) -> T) {
        let [a, b, c] = self.operands;
        for line in 0..self.count.div_ceil(LANES) {
            // SAFETY: the line lies within the rows. An unused operand is row 0, which exists.
            unsafe {
                let [a, b, c] = [a.line(line), b.line(line), c.line(line)];
                let mut result = a;
                for lane in 0..LANES {
                    result[lane] = function(a[lane], b[lane], c[lane]);
                }
                self.result.add(line).write(result);
            }
        }
    }

    /// Applies a costly function in f64, and only to the items.
    unsafe fn by_items(&self, function: impl Fn(f64, f64) -> f64) {
        let [a, b, _] = self.operands;
        for item in 0..self.count {
            // SAFETY: as in `by_lines`.
            unsafe {
                let [a, b] = [a, b].map(|source| source.line(item / LANES)[item % LANES].into());
                self.result
                    .cast::<T>()
                    .add(item)
                    .write(T::from_f64(function(a, b)));
            }
        }
    }

    #[inline(always)]
    unsafe fn compute(&self, instruction: Instruction) {
        let zero = T::zero();
        // SAFETY: the caller meets the same requirements.
        unsafe {
            match instruction {
                Instruction::Binary(Binary::Add, ..) => self.by_lines(|a, b, _| a + b),
                Instruction::Binary(Binary::Sub, ..) => self.by_lines(|a, b, _| a - b),
                Instruction::Binary(Binary::Mul, ..) => self.by_lines(|a, b, _| a * b),
                Instruction::Binary(Binary::Div, ..) => self.by_lines(|a, b, _| a / b),
                Instruction::Binary(Binary::Min, ..) => self.by_lines(|a, b, _| a.min(b)),
                Instruction::Binary(Binary::Max, ..) => self.by_lines(|a, b, _| a.max(b)),
                Instruction::Binary(Binary::Less, ..) => {
                    self.by_lines(|a, b, _| if a < b { T::one() } else { zero })
                }
                Instruction::Binary(op, ..) => self.by_items(|a, b| op.apply(a, b)),
                Instruction::Unary(Unary::Neg, _) => self.by_lines(|a, _, _| -a),
                Instruction::Unary(Unary::Abs, _) => self.by_lines(|a, _, _| a.abs()),
                Instruction::Unary(Unary::Sqrt, _) => self.by_lines(|a, _, _| a.sqrt()),
                Instruction::Unary(op, _) => self.by_items(|a, _| op.apply(a)),
                Instruction::MulAdd {
                    negate_product: true,
                    ..
                } => self.by_lines(|a, b, c| c - a * b),
                Instruction::MulAdd {
                    negate_addend: true,
                    ..
                } => self.by_lines(|a, b, c| a * b - c),
                Instruction::MulAdd { .. } => self.by_lines(|a, b, c| a * b + c),
                Instruction::Select(..) => {
                    self.by_lines(|condition, a, b| if condition != zero { a } else { b })
                }
                Instruction::Constant(_)
                | Instruction::Uniform(_)
                | Instruction::Load(_)
                | Instruction::Store { .. } => unreachable!("the instruction is no arithmetic"),
            }
        }
    }
}

/// The loads and stores of one port, for a row of items.
///
/// The stored type is the type of the arithmetic, unless the format is f16. The arithmetic is then
/// in f32.
struct Access<'a> {
    base: *mut u8,
    format: Storage,
    first: usize,
    count: usize,
    indices: Option<&'a [u32]>,
}

impl Access<'_> {
    fn address<S>(&self, position: usize) -> *mut S {
        let item = self.first + position;
        self.base
            .cast::<S>()
            .wrapping_add(self.indices.map_or(item, |indices| indices[item] as usize))
    }

    #[inline(always)]
    unsafe fn load<T: Real, const LANES: usize>(&self, row: *mut [T; LANES]) {
        // SAFETY: the caller guarantees that the items are in bounds, and that the row holds them.
        unsafe {
            let row = std::slice::from_raw_parts_mut(row.cast::<T>(), self.count);
            match (self.format, self.indices) {
                (Storage::F16, Some(_)) => {
                    for (position, value) in row.iter_mut().enumerate() {
                        *value = T::from_f64(self.address::<f16>(position).read().into());
                    }
                }
                (Storage::F16, None) => {
                    std::slice::from_raw_parts(self.address::<f16>(0), self.count)
                        .convert_to_f32_slice(bytemuck::cast_slice_mut(row))
                }
                (_, Some(_)) => {
                    for (position, value) in row.iter_mut().enumerate() {
                        *value = self.address::<T>(position).read();
                    }
                }
                (_, None) => self
                    .address::<T>(0)
                    .copy_to_nonoverlapping(row.as_mut_ptr(), self.count),
            }
        }
    }

    #[inline(always)]
    unsafe fn store<T: Real, const LANES: usize>(&self, source: Source<T, LANES>) {
        // SAFETY: as in `load`.
        unsafe {
            if self.indices.is_some() || source.stride == 0 {
                for position in 0..self.count {
                    let value = source
                        .first
                        .cast::<T>()
                        .add(position * source.stride)
                        .read();
                    if self.format == Storage::F16 {
                        let half = f16::from_f32(value.into() as f32);
                        self.address::<f16>(position).write(half);
                    } else {
                        self.address::<T>(position).write(value);
                    }
                }
                return;
            }
            let row = std::slice::from_raw_parts(source.first.cast::<T>(), self.count);
            if self.format == Storage::F16 {
                std::slice::from_raw_parts_mut(self.address::<f16>(0), self.count)
                    .convert_from_f32_slice(bytemuck::cast_slice(row));
            } else {
                self.address::<T>(0)
                    .copy_from_nonoverlapping(row.as_ptr(), self.count);
            }
        }
    }
}
