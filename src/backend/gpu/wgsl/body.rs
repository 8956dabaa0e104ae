//! Writes the WGSL statements of one pass. A value that has no name and only one use is inlined.

use super::interface::{Interface, Names};
use crate::kernel::{Binary, Instruction, Unary};

/// A longer expression gets a `let` of its own. This limit also bounds the depth of an expression.
const LONGEST_INLINE: usize = 60;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Sum,
    Product,
    Atom,
}

#[derive(Clone)]
struct Expression {
    text: String,
    precedence: Precedence,
}

impl Expression {
    fn atom(text: String) -> Self {
        Self {
            text,
            precedence: Precedence::Atom,
        }
    }

    /// The text of the expression, in brackets if its precedence is below `least`.
    fn bracketed(&self, least: Precedence) -> String {
        if self.precedence >= least {
            self.text.clone()
        } else {
            format!("({})", self.text)
        }
    }

    /// Joins two expressions. A right operand of equal precedence keeps its brackets, because
    /// floating-point arithmetic is not associative.
    fn infix(&self, operator: char, right: &Self) -> Self {
        let (precedence, tighter) = if matches!(operator, '+' | '-') {
            (Precedence::Sum, Precedence::Product)
        } else {
            (Precedence::Product, Precedence::Atom)
        };
        Self {
            text: format!(
                "{} {operator} {}",
                self.bracketed(precedence),
                right.bracketed(tighter)
            ),
            precedence,
        }
    }
}

/// WGSL has no literal for infinity or NaN, so such a value becomes the finite f32 of the largest
/// magnitude.
fn literal(value: f64) -> Expression {
    let limit = f64::from(f32::MAX);
    let value = if value.is_nan() {
        limit
    } else {
        value.clamp(-limit, limit)
    };
    Expression {
        text: format!("{value:?}"),
        precedence: if value < 0.0 {
            Precedence::Sum
        } else {
            Precedence::Atom
        },
    }
}

fn call(name: &str, arguments: &[&Expression]) -> Expression {
    Expression::atom(format!(
        "{name}({})",
        arguments
            .iter()
            .map(|argument| argument.text.as_str())
            .collect::<Vec<_>>()
            .join(", ")
    ))
}

fn unary(op: Unary, a: &Expression) -> Expression {
    match op {
        Unary::Neg => Expression {
            text: format!("-{}", a.bracketed(Precedence::Atom)),
            precedence: Precedence::Sum,
        },
        Unary::Abs => call("abs", &[a]),
        Unary::Sqrt => call("sqrt", &[a]),
        Unary::Floor => call("floor", &[a]),
        Unary::Exp => call("real_exp", &[a]),
        Unary::Log => call("real_log", &[a]),
        Unary::Sin => call("real_sin", &[a]),
        Unary::Cos => call("real_cos", &[a]),
        Unary::Tan => call("real_tan", &[a]),
        Unary::Tanh => call("real_tanh", &[a]),
    }
}

fn binary(op: Binary, a: &Expression, b: &Expression) -> Expression {
    match op {
        Binary::Add => a.infix('+', b),
        Binary::Sub => a.infix('-', b),
        Binary::Mul => a.infix('*', b),
        Binary::Div => a.infix('/', b),
        Binary::Min => call("min", &[a, b]),
        Binary::Max => call("max", &[a, b]),
        Binary::Pow => call("real_pow", &[a, b]),
        Binary::Atan2 => call("real_atan2", &[a, b]),
        Binary::Less => Expression::atom(format!(
            "select(real(0), real(1), ({} < {}))",
            a.text, b.text
        )),
    }
}

pub(super) fn write(interface: &Interface<'_>, index: usize, indent: &str) -> String {
    let pass = &interface.passes[index];
    let uses = pass.uses();
    let mut text = String::new();
    let mut names = Names::default();
    let mut temporaries = 0..;
    let mut values: Vec<Expression> = Vec::with_capacity(pass.tape.len());
    for (position, &instruction) in pass.tape.iter().enumerate() {
        let value = match instruction {
            Instruction::Constant(value) => literal(value),
            Instruction::Uniform(uniform) => Expression::atom(interface.uniform(index, uniform)),
            Instruction::Load(port) => {
                let element = interface.source(index, port);
                if element.is_half {
                    Expression::atom(format!("real({})", element.text))
                } else {
                    Expression::atom(element.text)
                }
            }
            Instruction::Unary(op, a) => unary(op, &values[a]),
            Instruction::Binary(op, a, b) => binary(op, &values[a], &values[b]),
            Instruction::MulAdd {
                a,
                b,
                c,
                negate_product,
                negate_addend,
            } => {
                let product = values[a].infix('*', &values[b]);
                if negate_addend {
                    product.infix('-', &values[c])
                } else {
                    values[c].infix(if negate_product { '-' } else { '+' }, &product)
                }
            }
            Instruction::Select(condition, a, b) => Expression::atom(format!(
                "select(real({}), real({}), {} != 0.0)",
                values[b].text, values[a].text, values[condition].text
            )),
            Instruction::Store { port, value } => {
                let element = interface.destination(index, port);
                let is_exact = matches!(pass.tape[value], Instruction::Load(from)
                    if interface.source(index, from).is_half);
                let stored = if element.is_half {
                    call(if is_exact { "f16" } else { "to_half" }, &[&values[value]])
                } else {
                    values[value].clone()
                };
                text += &format!("{indent}{} = {};\n", element.text, stored.text);
                values.push(stored);
                continue;
            }
        };
        // A load is never inlined. If it moved past a store, it could read the new value.
        let is_load = matches!(instruction, Instruction::Load(_));
        let is_plain = uses[position].len() == 1
            && pass.names[position].is_none()
            && value.text.len() <= LONGEST_INLINE;
        if instruction.is_invariant() || (is_plain && !is_load) {
            values.push(value);
        } else {
            let name = names.unique(
                &pass.names[position]
                    .clone()
                    .unwrap_or_else(|| format!("t{}", temporaries.next().unwrap_or(0))),
            );
            text += &format!("{indent}let {name} = {};\n", value.text);
            values.push(Expression::atom(name));
        }
    }
    text
}
