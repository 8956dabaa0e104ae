//! The algebraic simplifications that are applied when a node is created.
//!
//! Constants are folded in f64. Signs move outwards until an addition absorbs them. Sums are never
//! reordered, because the models rely on the order of a sum for exact conservation.

use super::graph::Nodes;
use super::op::{Node, NodeId};
use super::{Binary, Unary};

/// A node with its sign taken out.
#[derive(Clone, Copy)]
struct Signed {
    is_negative: bool,
    id: NodeId,
}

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
                let mut b = self.split_sign(b);
                if op == Binary::Sub {
                    b.is_negative = !b.is_negative;
                }
                self.signed_sum(a, b)
            }
            Binary::Mul | Binary::Div => {
                let a = self.split_sign(a);
                let b = self.split_sign(b);
                let magnitude = if op == Binary::Mul {
                    self.product(a.id, b.id)
                } else {
                    self.quotient(a.id, b.id)
                };
                self.with_sign(a.is_negative != b.is_negative, magnitude)
            }
            Binary::Pow => self.power(a, b),
            Binary::Min | Binary::Max | Binary::Atan2 | Binary::Less => {
                self.intern(Node::Binary(op, a, b))
            }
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

    fn split_sign(&mut self, id: NodeId) -> Signed {
        let negative = |id| Signed {
            is_negative: true,
            id,
        };
        match (self.list[id], self.as_constant(id)) {
            (Node::Unary(Unary::Neg, inner), _) => negative(inner),
            (_, Some(value)) if value < 0.0 => negative(self.constant(-value)),
            _ => Signed {
                is_negative: false,
                id,
            },
        }
    }

    fn with_sign(&mut self, negative: bool, id: NodeId) -> NodeId {
        if negative {
            self.unary(Unary::Neg, id)
        } else {
            id
        }
    }

    fn signed_sum(&mut self, a: Signed, b: Signed) -> NodeId {
        if self.as_constant(a.id) == Some(0.0) {
            return self.with_sign(b.is_negative, b.id);
        }
        if self.as_constant(b.id) == Some(0.0) {
            return self.with_sign(a.is_negative, a.id);
        }
        if a.is_negative == b.is_negative {
            let sum = self.intern(Node::Binary(Binary::Add, a.id.min(b.id), a.id.max(b.id)));
            return self.with_sign(a.is_negative, sum);
        }
        let (plus, minus) = if a.is_negative {
            (b.id, a.id)
        } else {
            (a.id, b.id)
        };
        if plus == minus {
            return self.constant(0.0);
        }
        match self.index.get(&Node::Binary(Binary::Sub, minus, plus)) {
            Some(&reversed) => self.unary(Unary::Neg, reversed),
            None => self.intern(Node::Binary(Binary::Sub, plus, minus)),
        }
    }

    fn product(&mut self, a: NodeId, b: NodeId) -> NodeId {
        // A constant factor goes first, as in ordinary notation.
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

    /// Integer powers become products, because `pow` in a shader is undefined for a negative base.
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
