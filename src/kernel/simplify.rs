//! Rewrites applied as each node is made.
//!
//! Constants fold in f64, and signs move outwards until an addition absorbs them. Sums are never
//! reordered: the models rely on their order for exact conservation.

use super::graph::Nodes;
use super::op::{Node, NodeId};
use super::{Binary, Unary};

impl Nodes {
    pub fn unary(&mut self, op: Unary, a: NodeId) -> NodeId {
        match (op, self.list[a]) {
            (_, Node::Constant(bits)) => self.constant(op.apply(f64::from_bits(bits))),
            (Unary::Neg, Node::Unary(Unary::Neg, inner)) => inner,
            _ => self.intern(Node::Unary(op, a)),
        }
    }

    pub fn binary(&mut self, op: Binary, a: NodeId, b: NodeId) -> NodeId {
        if let (Some(a), Some(b)) = (self.as_constant(a), self.as_constant(b)) {
            return self.constant(op.apply(a, b));
        }
        match op {
            Binary::Add | Binary::Sub => {
                let a = self.split_sign(a);
                let (b_negative, b) = self.split_sign(b);
                self.signed_sum(a, (b_negative != (op == Binary::Sub), b))
            }
            Binary::Mul | Binary::Div => {
                let (a_negative, a) = self.split_sign(a);
                let (b_negative, b) = self.split_sign(b);
                let magnitude = if op == Binary::Mul {
                    self.product(a, b)
                } else {
                    self.quotient(a, b)
                };
                self.with_sign(a_negative != b_negative, magnitude)
            }
            Binary::Pow => self.power(a, b),
            _ => self.intern(Node::Binary(op, a, b)),
        }
    }

    pub fn select(&mut self, condition: NodeId, then: NodeId, otherwise: NodeId) -> NodeId {
        match self.as_constant(condition) {
            Some(0.0) => otherwise,
            Some(_) => then,
            None if then == otherwise => then,
            None => self.intern(Node::Select(condition, then, otherwise)),
        }
    }

    fn split_sign(&mut self, id: NodeId) -> (bool, NodeId) {
        match (self.list[id], self.as_constant(id)) {
            (Node::Unary(Unary::Neg, inner), _) => (true, inner),
            (_, Some(value)) if value < 0.0 => (true, self.constant(-value)),
            _ => (false, id),
        }
    }

    fn with_sign(&mut self, negative: bool, id: NodeId) -> NodeId {
        if negative {
            self.unary(Unary::Neg, id)
        } else {
            id
        }
    }

    fn signed_sum(
        &mut self,
        (a_negative, a): (bool, NodeId),
        (b_negative, b): (bool, NodeId),
    ) -> NodeId {
        if self.as_constant(a) == Some(0.0) {
            return self.with_sign(b_negative, b);
        }
        if self.as_constant(b) == Some(0.0) {
            return self.with_sign(a_negative, a);
        }
        if a_negative == b_negative {
            let sum = self.intern(Node::Binary(Binary::Add, a.min(b), a.max(b)));
            return self.with_sign(a_negative, sum);
        }
        let (plus, minus) = if a_negative { (b, a) } else { (a, b) };
        if plus == minus {
            return self.constant(0.0);
        }
        match self.index.get(&Node::Binary(Binary::Sub, minus, plus)) {
            Some(&reversed) => self.unary(Unary::Neg, reversed),
            None => self.intern(Node::Binary(Binary::Sub, plus, minus)),
        }
    }

    fn product(&mut self, a: NodeId, b: NodeId) -> NodeId {
        // Constants go first, which is also how people write them.
        let swap = self.as_constant(b).is_some() || (self.as_constant(a).is_none() && b < a);
        let (a, b) = if swap { (b, a) } else { (a, b) };
        match self.as_constant(a) {
            Some(0.0) => a,
            Some(1.0) => b,
            _ => self.intern(Node::Binary(Binary::Mul, a, b)),
        }
    }

    fn quotient(&mut self, a: NodeId, b: NodeId) -> NodeId {
        match (self.as_constant(a), self.as_constant(b)) {
            (Some(0.0), _) => a,
            (_, Some(divisor)) => {
                let reciprocal = self.constant(divisor.recip());
                self.product(a, reciprocal)
            }
            _ => self.intern(Node::Binary(Binary::Div, a, b)),
        }
    }

    /// Whole powers become products, because a shader's `pow` is undefined for a negative base.
    fn power(&mut self, base: NodeId, exponent: NodeId) -> NodeId {
        let Some(whole) = self
            .as_constant(exponent)
            .filter(|n| n.fract() == 0.0 && n.abs() <= 64.0)
        else {
            return self.intern(Node::Binary(Binary::Pow, base, exponent));
        };
        let one = self.constant(1.0);
        let product =
            (0..whole.abs() as u32).fold(one, |product, _| self.binary(Binary::Mul, product, base));
        if whole < 0.0 {
            self.binary(Binary::Div, one, product)
        } else {
            product
        }
    }
}
