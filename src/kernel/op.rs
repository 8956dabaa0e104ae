//! The operations of a graph, and the memory locations that a graph reads and writes.

/// A function of one number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Neg,
    Abs,
    Sqrt,
    Floor,
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    Tanh,
}

impl Unary {
    pub fn apply(self, x: f64) -> f64 {
        match self {
            Self::Neg => -x,
            Self::Abs => x.abs(),
            Self::Sqrt => x.sqrt(),
            Self::Floor => x.floor(),
            Self::Exp => x.exp(),
            Self::Log => x.ln(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Tanh => x.tanh(),
        }
    }
}

/// A function of two numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Min,
    Max,
    Pow,
    Atan2,
    /// 1 if the first operand is smaller than the second, and 0 otherwise.
    Less,
}

impl Binary {
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Pow => a.powf(b),
            Self::Atan2 => a.atan2(b),
            Self::Less => f64::from(a < b),
        }
    }
}

/// Which step wrote the value that a port refers to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TimeLevel {
    /// The last finished step.
    Old,
    /// The step in progress.
    New,
}

/// The name of a declared field. Kernels address a field by this name, and a back end finds its
/// buffer by it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FieldId(pub &'static str);

/// A memory location, relative to the cell that a pass is working on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Port {
    /// One component of a field, as written by the cell at `offset` from this one.
    Field {
        field: FieldId,
        level: TimeLevel,
        component: usize,
        offset: [i32; 3],
    },
    /// A column with one number from the host for each cell visited.
    Input(usize),
    /// A column with one number for the host from each cell visited.
    Output(usize),
}

impl Port {
    /// A component of a field that an earlier pass of the step in progress has written.
    pub fn written(field: FieldId, component: usize, offset: [i32; 3]) -> Self {
        Self::Field {
            field,
            level: TimeLevel::New,
            component,
            offset,
        }
    }
}

pub(super) type NodeId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// The bits of an f64, so that nodes can be hashed.
    Constant(u64),
    Parameter(usize),
    Step,
    Coordinate(usize),
    Load(Port),
    Unary(Unary, NodeId),
    Binary(Binary, NodeId, NodeId),
    /// Chooses a value. The operands are the condition, the result if the condition is not zero,
    /// and the result if the condition is zero.
    Select(NodeId, NodeId, NodeId),
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = NodeId> {
        let (operands, count) = match self {
            Self::Unary(_, a) => ([a, 0, 0], 1),
            Self::Binary(_, a, b) => ([a, b, 0], 2),
            Self::Select(a, b, c) => ([a, b, c], 3),
            Self::Constant(_)
            | Self::Parameter(_)
            | Self::Step
            | Self::Coordinate(_)
            | Self::Load(_) => ([0; 3], 0),
        };
        operands.into_iter().take(count)
    }
}
