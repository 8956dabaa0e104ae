//! Exact derivatives of a pass, by forward-mode automatic differentiation in f64.

use super::{Binary, Instruction, Pass, Port, Unary};

/// A dual number: a value, and its derivative with respect to each port of a pass.
#[derive(Clone, Debug)]
pub struct Dual {
    pub value: f64,
    pub derivatives: Vec<f64>,
}

impl Unary {
    fn derivative(self, x: f64) -> f64 {
        match self {
            Self::Neg => -1.0,
            Self::Abs => x.signum(),
            // The norm of a vector has no derivative at 0. At that point the models only multiply
            // the norm by a factor that is 0.
            Self::Sqrt => {
                if x > 0.0 {
                    0.5 / x.sqrt()
                } else {
                    0.0
                }
            }
            Self::Floor => 0.0,
            Self::Exp => x.exp(),
            Self::Log => x.recip(),
            Self::Sin => x.cos(),
            Self::Cos => -x.sin(),
            Self::Tan => x.cos().powi(-2),
            Self::Tanh => x.cosh().powi(-2),
        }
    }
}

impl Binary {
    /// The derivatives with respect to `a` and to `b`.
    fn partial_derivatives(self, a: f64, b: f64) -> [f64; 2] {
        match self {
            Self::Add => [1.0, 1.0],
            Self::Sub => [1.0, -1.0],
            Self::Mul => [b, a],
            Self::Div => [b.recip(), -a / (b * b)],
            Self::Min => [a <= b, a > b].map(f64::from),
            Self::Max => [a >= b, a < b].map(f64::from),
            Self::Pow => [
                b * a.powf(b - 1.0),
                if a > 0.0 { a.powf(b) * a.ln() } else { 0.0 },
            ],
            Self::Atan2 => [b, -a].map(|numerator| numerator / (a * a + b * b)),
            Self::Less => [0.0; 2],
        }
    }
}

impl Pass {
    /// Returns each value that the pass stores, with its derivatives. `value` gives the content of
    /// each port that the pass loads. The result holds for every time step except the first.
    pub fn differentiate(&self, value: impl Fn(Port) -> f64) -> Vec<(Port, Dual)> {
        let uniforms: Vec<f64> = self.uniforms(1, &mut Vec::new()).collect();
        let mut tape = Vec::<Dual>::new();
        let mut stores = Vec::new();
        for &instruction in &self.tape {
            let at = |position: usize| tape[position].value;
            let (result, partials): (f64, Vec<f64>) = match instruction {
                Instruction::Constant(constant) => (constant, Vec::new()),
                Instruction::Uniform(index) => (uniforms[index], Vec::new()),
                Instruction::Load(port) => (value(self.ports[port]), Vec::new()),
                Instruction::Unary(op, a) => (op.apply(at(a)), vec![op.derivative(at(a))]),
                Instruction::Binary(op, a, b) => (
                    op.apply(at(a), at(b)),
                    op.partial_derivatives(at(a), at(b)).into(),
                ),
                Instruction::MulAdd {
                    a,
                    b,
                    c,
                    negate_product,
                    negate_addend,
                } => {
                    let product = if negate_product { -1.0 } else { 1.0 };
                    let addend = if negate_addend { -1.0 } else { 1.0 };
                    (
                        product * at(a) * at(b) + addend * at(c),
                        vec![product * at(b), product * at(a), addend],
                    )
                }
                Instruction::Select(test, a, _) if at(test) != 0.0 => (at(a), vec![0.0, 1.0, 0.0]),
                Instruction::Select(_, _, b) => (at(b), vec![0.0, 0.0, 1.0]),
                Instruction::Store { value, .. } => (at(value), vec![1.0]),
            };
            let mut derivatives = vec![0.0; self.ports.len()];
            if let Instruction::Load(port) = instruction {
                derivatives[port] = 1.0;
            }
            for (operand, factor) in instruction.operands().into_iter().zip(partials) {
                if factor == 0.0 {
                    continue;
                }
                for (derivative, inner) in derivatives.iter_mut().zip(&tape[operand].derivatives) {
                    *derivative += factor * inner;
                }
            }
            tape.push(Dual {
                value: result,
                derivatives,
            });
            if let Instruction::Store { port, .. } = instruction {
                stores.push((self.ports[port], tape[tape.len() - 1].clone()));
            }
        }
        stores
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::Graph;

    #[test]
    fn every_derivative_matches_a_central_difference() {
        use {Binary::*, Unary::*};
        let pass = Graph::pass("all", |g| {
            let a = g.load(Port::Input(0));
            let b = g.load(Port::Input(1));
            let unary =
                [Neg, Abs, Sqrt, Floor, Exp, Log, Sin, Cos, Tan, Tanh].map(|op| (a * b).unary(op));
            let binary = [Add, Sub, Mul, Div, Min, Max, Pow, Atan2, Less].map(|op| a.binary(op, b));
            g.output(unary.into_iter().chain(binary).chain([
                a.binary(Less, b).select(a * a, b),
                a * a - b,
                b - a * 3.0,
            ]));
        });
        for pass in [pass.clone(), pass.fused()] {
            for (index, &port) in pass
                .ports
                .iter()
                .enumerate()
                .filter(|(_, port)| matches!(port, Port::Input(_)))
            {
                let [behind, here, ahead] = [-1e-6, 0.0, 1e-6].map(|step| {
                    pass.differentiate(|other| {
                        let base = if other == Port::Input(0) { 0.7 } else { 1.3 };
                        if other == port { base + step } else { base }
                    })
                });
                for ((behind, here), ahead) in behind.iter().zip(&here).zip(&ahead) {
                    assert!(
                        (here.1.derivatives[index] - (ahead.1.value - behind.1.value) / 2e-6).abs()
                            < 1e-8,
                        "{:?}",
                        here.0
                    );
                }
            }
        }
    }
}
