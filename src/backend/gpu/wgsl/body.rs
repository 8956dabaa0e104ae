//! The statements of one pass. A value with no name and one use is written where it is used.

use super::interface::{Interface, Names};
use crate::kernel::{Binary, Instruction, Unary};

/// Longer expressions get a `let` of their own, which also bounds their depth.
const LONGEST_INLINE: usize = 60;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Atom,
}

#[derive(Clone)]
struct Expression {
    text: String,
    binding: Binding,
}

impl Expression {
    fn atom(text: String) -> Self {
        Self {
            text,
            binding: Binding::Atom,
        }
    }

    /// The text, in brackets unless it binds at least as tightly as `least`.
    fn within(&self, least: Binding) -> String {
        if self.binding >= least {
            self.text.clone()
        } else {
            format!("({})", self.text)
        }
    }

    /// The right operand keeps its brackets among equals, because rounding is not associative.
    fn infix(&self, operator: char, right: &Self) -> Self {
        let (binding, tighter) = if matches!(operator, '+' | '-') {
            (Binding::Sum, Binding::Product)
        } else {
            (Binding::Product, Binding::Atom)
        };
        Self {
            text: format!(
                "{} {operator} {}",
                self.within(binding),
                right.within(tighter)
            ),
            binding,
        }
    }
}

/// WGSL has no literal for what is not finite, so that becomes the largest number.
fn literal(value: f64) -> Expression {
    let limit = f64::from(f32::MAX);
    let value = if value.is_nan() {
        limit
    } else {
        value.clamp(-limit, limit)
    };
    Expression {
        text: format!("{value:?}"),
        binding: if value < 0.0 {
            Binding::Sum
        } else {
            Binding::Atom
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

/// Devices have these functions in f32 only.
fn call_in_f32(name: &str, arguments: &[&Expression]) -> Expression {
    let narrowed: Vec<_> = arguments
        .iter()
        .map(|argument| call("f32", &[argument]))
        .collect();
    call("real", &[&call(name, &narrowed.iter().collect::<Vec<_>>())])
}

fn unary(op: Unary, a: &Expression) -> Expression {
    match op {
        Unary::Neg => Expression {
            text: format!("-{}", a.within(Binding::Atom)),
            binding: Binding::Sum,
        },
        Unary::Abs => call("abs", &[a]),
        Unary::Sqrt => call("sqrt", &[a]),
        Unary::Floor => call("floor", &[a]),
        Unary::Exp => call_in_f32("exp", &[a]),
        Unary::Log => call_in_f32("log", &[a]),
        Unary::Sin => call_in_f32("sin", &[a]),
        Unary::Cos => call_in_f32("cos", &[a]),
        Unary::Tan => call_in_f32("tan", &[a]),
        // Some devices divide two exponentials, which overflow long after tanh has reached 1.
        Unary::Tanh => call_in_f32(
            "tanh",
            &[&call("clamp", &[a, &literal(-20.0), &literal(20.0)])],
        ),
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
        Binary::Pow => call_in_f32("pow", &[a, b]),
        Binary::Atan2 => call_in_f32("atan2", &[a, b]),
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
            Instruction::Load(port) => match interface.element(index, port) {
                (element, true) => Expression::atom(format!("real({element})")),
                (element, false) => Expression::atom(element),
            },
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
                let (element, is_half) = interface.element(index, port);
                let stored = if is_half {
                    call("to_half", &[&values[value]])
                } else {
                    values[value].clone()
                };
                text += &format!("{indent}{element} = {};\n", stored.text);
                values.push(stored);
                continue;
            }
        };
        // A load stays where it is: moved past a store, it could read the new value.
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
