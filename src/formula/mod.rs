//! The formulas of a case file, in x, y, z and t.

mod parse;

use crate::error::{Error, Result, Span};
use crate::grid::GridSpacing;
use crate::kernel::{Binary, Unary};

/// The variables that a formula may use.
#[derive(Clone, Copy)]
pub struct Variables {
    pub dimensions: usize,
    pub time: bool,
    /// Whether the wave number k is allowed. It has the same variable index as x.
    pub wave_number: bool,
}

impl Variables {
    pub const NONE: Self = Self {
        dimensions: 0,
        time: false,
        wave_number: false,
    };
}

/// The variable index of t.
const TIME: usize = 3;

/// One step of a stack machine.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Term {
    Number(f64),
    /// A variable: 0 to 2 for the axes, and [`TIME`] for the time.
    Variable(usize),
    Unary(Unary),
    Binary(Binary),
    If,
}

/// A kind of number that a formula can be evaluated in.
pub trait Algebra {
    type Number: Copy;
    fn number(&self, value: f64) -> Self::Number;
    fn unary(&self, op: Unary, a: Self::Number) -> Self::Number;
    fn binary(&self, op: Binary, a: Self::Number, b: Self::Number) -> Self::Number;
    fn select(
        &self,
        condition: Self::Number,
        then: Self::Number,
        otherwise: Self::Number,
    ) -> Self::Number;
}

struct Reals;

impl Algebra for Reals {
    type Number = f64;

    fn number(&self, value: f64) -> f64 {
        value
    }

    fn unary(&self, op: Unary, a: f64) -> f64 {
        op.apply(a)
    }

    fn binary(&self, op: Binary, a: f64, b: f64) -> f64 {
        op.apply(a, b)
    }

    fn select(&self, condition: f64, then: f64, otherwise: f64) -> f64 {
        if condition != 0.0 { then } else { otherwise }
    }
}

/// A parsed formula, in postfix order.
#[derive(Clone, Debug)]
pub struct Formula {
    terms: Vec<Term>,
    /// A factor that [`Self::at`] applies and [`Self::evaluate`] leaves out, so that a kernel can
    /// take it as a parameter.
    pub scale: f64,
    /// The face that uses the formula, if the formula was written in another table, such as
    /// `[initial]`.
    pub(crate) owner: Option<&'static str>,
    /// The dotted path of the formula in the case file.
    key: String,
    span: Span,
}

impl Formula {
    pub(crate) fn constant(value: f64, key: &str, span: &Span) -> Self {
        Self {
            terms: vec![Term::Number(value)],
            scale: 1.0,
            owner: None,
            key: key.to_owned(),
            span: span.clone(),
        }
    }

    pub(crate) fn parse(text: &str, variables: Variables, key: &str, span: &Span) -> Result<Self> {
        let terms = parse::parse(text, variables).map_err(|error| {
            span.within(text, error.span)
                .error(format!("in `{key}`: {}", error.problem), error.remedy)
        })?;
        Ok(Self {
            terms,
            scale: 1.0,
            owner: None,
            key: key.to_owned(),
            span: span.clone(),
        })
    }

    /// Converts the formula to a function of cells and steps, whose result is in multiples of
    /// `unit`.
    pub(crate) fn in_lattice_units(mut self, dx: f64, dt: f64, unit: f64) -> Self {
        let scale = |term| match term {
            Term::Variable(index) => {
                vec![
                    term,
                    Term::Number(if index == TIME { dt } else { dx }),
                    Term::Binary(Binary::Mul),
                ]
            }
            _ => vec![term],
        };
        self.terms = self.terms.into_iter().flat_map(scale).collect();
        self.terms
            .extend([Term::Number(unit), Term::Binary(Binary::Div)]);
        if let Some(value) = self.as_constant() {
            self.terms = vec![Term::Number(value)];
        }
        self
    }

    /// Converts a formula whose x, y and z count multiples of dx to one whose x, y and z are cell
    /// coordinates of `grid`. The new terms compute
    /// [`AxisSpacing::position`](crate::grid::AxisSpacing::position).
    pub(crate) fn on_grid(mut self, grid: &GridSpacing) -> Self {
        use Term::Number;
        let [add, sub, mul, min, max, pow] = [
            Binary::Add,
            Binary::Sub,
            Binary::Mul,
            Binary::Min,
            Binary::Max,
            Binary::Pow,
        ]
        .map(Term::Binary);
        let position = |term: Term| match term {
            Term::Variable(axis @ ..TIME) if grid.0[axis].is_stretched() => {
                let spacing = grid.0[axis];
                let growth_start = Number(grid.0[axis].growth_start);
                let power = [
                    Number(spacing.growth),
                    term,
                    growth_start,
                    sub,
                    Number(0.0),
                    max,
                    pow,
                ];
                [
                    &[term, growth_start, min][..],
                    &power,
                    &[Number(1.0), sub, Number(spacing.series_factor()), mul, add],
                ]
                .concat()
            }
            Term::Variable(axis @ ..TIME) if grid.0[axis].first_width != 1.0 => {
                vec![term, Number(grid.0[axis].first_width), mul]
            }
            _ => vec![term],
        };
        self.terms = self.terms.into_iter().flat_map(position).collect();
        self
    }

    /// Subtracts a constant from the formula.
    pub(crate) fn minus(mut self, offset: f64) -> Self {
        self.terms
            .extend([Term::Number(offset), Term::Binary(Binary::Sub)]);
        self
    }

    /// Multiplies the formula by sin²(π/2 min(t/`duration`, 1)), which rises smoothly from 0 to 1.
    pub(crate) fn ramped(mut self, duration: f64) -> Self {
        use Term::{Number, Variable};
        let rise = [
            Variable(TIME),
            Number(duration),
            Term::Binary(Binary::Div),
            Number(1.0),
            Term::Binary(Binary::Min),
        ];
        let sine = [
            Number(std::f64::consts::FRAC_PI_2),
            Term::Binary(Binary::Mul),
            Term::Unary(Unary::Sin),
        ];
        if self.as_constant() != Some(0.0) {
            self.terms.extend(
                [
                    &rise[..],
                    &sine,
                    &rise,
                    &sine,
                    &[Term::Binary(Binary::Mul); 2],
                ]
                .concat(),
            );
        }
        self
    }

    /// Evaluates the formula for the values of x, y, z and t, without [`Self::scale`].
    pub fn evaluate<A: Algebra>(&self, algebra: &A, variables: [A::Number; 4]) -> A::Number {
        let mut stack: Vec<A::Number> = Vec::with_capacity(16);
        for term in &self.terms {
            let top = stack.len();
            let (arity, value) = match *term {
                Term::Number(value) => (0, algebra.number(value)),
                Term::Variable(index) => (0, variables[index]),
                Term::Unary(op) => (1, algebra.unary(op, stack[top - 1])),
                Term::Binary(op) => (2, algebra.binary(op, stack[top - 2], stack[top - 1])),
                Term::If => (
                    3,
                    algebra.select(stack[top - 3], stack[top - 2], stack[top - 1]),
                ),
            };
            stack.truncate(top - arity);
            stack.push(value);
        }
        stack[0]
    }

    /// The value at a point and a time, including [`Self::scale`].
    pub fn at(&self, [x, y, z]: [f64; 3], time: f64) -> f64 {
        self.scale
            * match self.terms[..] {
                [Term::Number(value)] => value,
                _ => self.evaluate(&Reals, [x, y, z, time]),
            }
    }

    /// The value without [`Self::scale`], if the formula has no variables.
    pub fn as_constant(&self) -> Option<f64> {
        let is_variable = |term: &Term| matches!(term, Term::Variable(_));
        (!self.terms.iter().any(is_variable)).then(|| self.evaluate(&Reals, [0.0; 4]))
    }

    /// Whether the two formulas are the same expression, wherever they were written.
    pub fn is_same_as(&self, other: &Self) -> bool {
        self.terms == other.terms && self.scale == other.scale
    }

    pub fn depends_on_position(&self) -> bool {
        (0..TIME).any(|axis| self.terms.contains(&Term::Variable(axis)))
    }

    pub fn depends_on_time(&self) -> bool {
        self.terms.contains(&Term::Variable(TIME))
    }

    #[cfg(feature = "viewer")]
    pub fn unscaled(self) -> Self {
        Self { scale: 1.0, ..self }
    }

    /// The name of the kernel parameter that holds [`Self::scale`].
    pub fn scale_name(&self) -> String {
        let owner = self
            .owner
            .or(self.key.split(".velocity").next())
            .unwrap_or_default();
        format!(
            "{}_scale",
            owner.trim_start_matches("boundary.").replace('.', "_")
        )
    }

    /// An error that points at the formula and starts with its key.
    pub fn error(&self, problem: impl std::fmt::Display, remedy: impl Into<String>) -> Error {
        self.span.error(format!("`{}` {problem}", self.key), remedy)
    }
}
