//! A compiled graph: a tape in static single-assignment form, and the terms that the host
//! evaluates.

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
    /// Chooses a value. The operands are the condition, the result if the condition is not zero,
    /// and the result if the condition is zero.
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

    pub fn operands_mut(&mut self) -> Vec<&mut usize> {
        match self {
            Self::Constant(_) | Self::Uniform(_) | Self::Load(_) => vec![],
            Self::Unary(_, a) | Self::Store { value: a, .. } => vec![a],
            Self::Binary(_, a, b) => vec![a, b],
            Self::MulAdd { a, b, c, .. } | Self::Select(a, b, c) => vec![a, b, c],
        }
    }

    /// Whether the instruction has the same value in every cell, and so needs no register.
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

/// The numbers of input columns and of output columns of a pass.
#[derive(Clone, Copy, Debug)]
pub struct ColumnCount {
    pub inputs: usize,
    pub outputs: usize,
}

/// A number that a pass receives at run time.
#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    pub value: f64,
}

/// A compiled kernel, which a back end runs once for each cell.
#[derive(Clone, Debug)]
pub struct Pass {
    pub name: String,
    pub tape: Vec<Instruction>,
    /// The name, if any, of each entry of the tape.
    pub names: Vec<Option<String>>,
    /// The memory locations that the tape loads from and stores to.
    pub ports: Vec<Port>,
    pub parameters: Vec<Parameter>,
    /// The terms that depend only on the parameters and the step number.
    pub(super) uniforms: HostTerms,
    /// The terms that depend only on the coordinates of the cell.
    pub(super) tabulated: HostTerms,
}

impl Pass {
    /// Gives new values to the parameters that `changed` names. Unknown names are ignored.
    pub fn retune(&mut self, changed: &[Parameter]) {
        for parameter in &mut self.parameters {
            if let Some(new) = changed.iter().find(|new| new.name == parameter.name) {
                parameter.value = new.value;
            }
        }
    }

    /// Whether the two passes differ only in the values of their parameters.
    pub fn has_code_of(&self, other: &Self) -> bool {
        let has_same_parameters = self
            .parameters
            .iter()
            .map(|parameter| &parameter.name)
            .eq(other.parameters.iter().map(|parameter| &parameter.name));
        has_same_parameters
            && self.tape == other.tape
            && self.ports == other.ports
            && self.uniforms == other.uniforms
    }

    pub fn uniform_count(&self) -> usize {
        self.uniforms.len()
    }

    pub fn depends_on_step(&self) -> bool {
        self.uniforms.depends_on_step()
    }

    /// Evaluates the terms that are equal in all cells during `step`.
    pub fn uniforms<'a>(
        &'a self,
        step: u64,
        scratch: &'a mut Vec<f64>,
    ) -> impl Iterator<Item = f64> + 'a {
        self.uniforms
            .evaluate(&self.parameters, step, [0; 3], scratch)
    }

    /// Evaluates the input columns that depend on the coordinates of a cell. The result holds one
    /// whole column after another.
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

    pub fn columns(&self) -> ColumnCount {
        let mut inputs = 0;
        let mut outputs = 0;
        for port in &self.ports {
            match *port {
                Port::Input(column) => inputs = inputs.max(column + 1),
                Port::Output(column) => outputs = outputs.max(column + 1),
                Port::Field { .. } => {}
            }
        }
        ColumnCount { inputs, outputs }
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
                Instruction::Unary(..) | Instruction::Binary(..) | Instruction::Select(..) => {
                    count.arithmetic += 1
                }
            }
        }
        count
    }
}

/// For each entry of `tape`, the positions that use it, in order.
pub fn users_of(tape: &[Instruction]) -> Vec<Vec<usize>> {
    let mut users = vec![Vec::new(); tape.len()];
    for (position, instruction) in tape.iter().enumerate() {
        for operand in instruction.operands() {
            users[operand].push(position);
        }
    }
    users
}
