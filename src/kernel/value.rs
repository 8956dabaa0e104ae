//! Symbolic numbers with ordinary arithmetic.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::op::{Node, NodeId};
use super::{Binary, Graph, Unary};

/// A symbolic number: a node of a [`Graph`], which the kernel computes in each cell.
#[derive(Clone, Copy)]
pub struct Value<'g> {
    pub(super) graph: &'g Graph,
    pub(super) id: NodeId,
}

impl<'g> Value<'g> {
    pub fn unary(self, op: Unary) -> Self {
        self.graph.make(|nodes| nodes.unary(op, self.id))
    }

    pub fn binary(self, op: Binary, other: Self) -> Self {
        self.graph.make(|nodes| nodes.binary(op, self.id, other.id))
    }

    /// Returns `then` where this value is not zero, and `otherwise` where it is zero.
    pub fn select(self, then: Self, otherwise: Self) -> Self {
        self.graph
            .make(|nodes| nodes.select(self.id, then.id, otherwise.id))
    }

    /// Whether this value is the constant zero.
    pub fn is_zero(self) -> bool {
        self.graph.nodes.borrow().as_constant(self.id) == Some(0.0)
    }

    /// Names the value in generated code. A value that is named twice keeps its first name.
    pub fn named(self, name: impl Into<String>) -> Self {
        let mut nodes = self.graph.nodes.borrow_mut();
        // The users of a negation absorb its sign, so the operand of the negation gets the name.
        let (id, name) = match nodes.list[self.id] {
            Node::Unary(Unary::Neg, operand) => (operand, format!("minus_{}", name.into())),
            _ => (self.id, name.into()),
        };
        nodes.names.entry(id).or_insert(name);
        self
    }
}

impl Neg for Value<'_> {
    type Output = Self;
    fn neg(self) -> Self {
        self.unary(Unary::Neg)
    }
}

macro_rules! arithmetic {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Value<'_> {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                self.binary(Binary::$operator, other)
            }
        }

        impl $operator<f64> for Value<'_> {
            type Output = Self;
            fn $method(self, other: f64) -> Self {
                self.binary(Binary::$operator, self.graph.constant(other))
            }
        }

        impl<'g> $operator<Value<'g>> for f64 {
            type Output = Value<'g>;
            fn $method(self, other: Value<'g>) -> Value<'g> {
                other.graph.constant(self).binary(Binary::$operator, other)
            }
        }
    )*};
}

arithmetic!(Add add, Sub sub, Mul mul, Div div);
