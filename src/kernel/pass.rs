//! A compiled graph: a tape in single-assignment form, and the terms left to the host.

use super::host::HostTerms;
use super::{Binary, Port, Unary};

/// One entry of a tape. Operands are the positions of earlier entries.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Instruction {
    Constant(f64),
    /// An entry of [`Pass::uniforms`].
    Uniform(usize),
    /// Reads an entry of [`Pass::ports`].
    Load(usize),
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
    /// `± a b ± c`, with at most one of the signs negative.
    MulAdd {
        a: usize,
        b: usize,
        c: usize,
        negate_product: bool,
        negate_addend: bool,
    },
    /// Condition, value if it is not zero, value if it is.
    Select(usize, usize, usize),
    Store {
        port: usize,
        value: usize,
    },
}

impl Instruction {
    pub fn operands(mut self) -> Vec<usize> {
        self.operands_mut()
            .into_iter()
            .map(|operand| *operand)
            .collect()
    }

    pub(super) fn operands_mut(&mut self) -> Vec<&mut usize> {
        match self {
            Self::Constant(_) | Self::Uniform(_) | Self::Load(_) => vec![],
            Self::Unary(_, a) | Self::Store { value: a, .. } => vec![a],
            Self::Binary(_, a, b) => vec![a, b],
            Self::MulAdd { a, b, c, .. } | Self::Select(a, b, c) => vec![a, b, c],
        }
    }

    /// Whether every cell gets the same value, which then needs no register of its own.
    pub fn is_invariant(self) -> bool {
        matches!(self, Self::Constant(_) | Self::Uniform(_))
    }
}

/// The work of a kernel for one cell. A fused multiply-add counts as two operations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct OperationCount {
    /// Numbers read from memory.
    pub loads: usize,
    /// Numbers written to memory.
    pub stores: usize,
    /// Additions, multiplications, divisions and every other function of numbers.
    pub arithmetic: usize,
}

/// A name and its value.
pub type Parameter = (String, f64);

/// What a back end runs for each cell.
#[derive(Clone, Debug)]
pub struct Pass {
    pub name: String,
    pub tape: Vec<Instruction>,
    /// The name, if any, of each entry of the tape.
    pub names: Vec<Option<String>>,
    pub ports: Vec<Port>,
    pub parameters: Vec<Parameter>,
    pub(super) uniforms: HostTerms,
    pub(super) tabulated: HostTerms,
}

impl Pass {
    /// Takes the values of those of `changed` that it has.
    pub fn retune(&mut self, changed: &[Parameter]) {
        for (name, value) in &mut self.parameters {
            *value = changed
                .iter()
                .find(|(known, _)| known == name)
                .map_or(*value, |(_, new)| *new);
        }
    }

    /// Whether the two differ in nothing but the values of their parameters.
    pub fn has_code_of(&self, other: &Self) -> bool {
        let names = self
            .parameters
            .iter()
            .map(|(name, _)| name)
            .eq(other.parameters.iter().map(|(name, _)| name));
        names
            && (&self.tape, &self.ports, &self.uniforms)
                == (&other.tape, &other.ports, &other.uniforms)
    }

    pub fn uniform_count(&self) -> usize {
        self.uniforms.len()
    }

    pub fn depends_on_step(&self) -> bool {
        self.uniforms.depends_on_step()
    }

    /// The terms that all cells share during `step`.
    pub fn uniforms<'a>(
        &'a self,
        step: u64,
        scratch: &'a mut Vec<f64>,
    ) -> impl Iterator<Item = f64> + 'a {
        self.uniforms
            .evaluate(&self.parameters, step, [0; 3], scratch)
    }

    /// The input columns that follow from a cell's coordinates, one after the other.
    pub fn tabulate(&self, cells: impl ExactSizeIterator<Item = [usize; 3]>) -> Vec<f64> {
        let count = cells.len();
        let mut columns = vec![0.0; count * self.tabulated.len()];
        if !columns.is_empty() {
            let mut scratch = Vec::new();
            for (item, cell) in cells.enumerate() {
                for (column, value) in self
                    .tabulated
                    .evaluate(&self.parameters, 0, cell, &mut scratch)
                    .enumerate()
                {
                    columns[column * count + item] = value;
                }
            }
        }
        columns
    }

    /// How many input and output columns the pass has.
    pub fn columns(&self) -> (usize, usize) {
        self.ports
            .iter()
            .fold((0, 0), |(inputs, outputs), port| match *port {
                Port::Input(column) => (inputs.max(column + 1), outputs),
                Port::Output(column) => (inputs, outputs.max(column + 1)),
                Port::Field { .. } => (inputs, outputs),
            })
    }

    pub fn stores_to(&self, port: usize) -> bool {
        self.tape.iter().any(
            |entry| matches!(*entry, Instruction::Store { port: stored, .. } if stored == port),
        )
    }

    /// For each entry of the tape, the positions that use it, in order.
    pub fn uses(&self) -> Vec<Vec<usize>> {
        users_of(&self.tape)
    }

    pub fn operation_count(&self) -> OperationCount {
        let mut count = OperationCount::default();
        for instruction in &self.tape {
            match instruction {
                Instruction::Constant(_) | Instruction::Uniform(_) => {}
                Instruction::Load(_) => count.loads += 1,
                Instruction::Store { .. } => count.stores += 1,
                Instruction::MulAdd { .. } => count.arithmetic += 2,
                _ => count.arithmetic += 1,
            }
        }
        count
    }
}

pub(super) fn users_of(tape: &[Instruction]) -> Vec<Vec<usize>> {
    let mut users = vec![Vec::new(); tape.len()];
    for (position, instruction) in tape.iter().enumerate() {
        for operand in instruction.operands() {
            users[operand].push(position);
        }
    }
    users
}
