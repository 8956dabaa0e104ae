//! Folds the scale of a storage format into the coefficients of a graph.
//!
//! f16 storage multiplies every load by one number and every store by another. A collision mostly
//! adds its loads, and adds products to form its results. The first factor can therefore be applied
//! to the few sums, and the second factor can join the coefficients, which the host computes.

use std::collections::HashMap;

use super::graph::Nodes;
use super::host::reachable;
use super::op::{Node, NodeId};
use super::{Binary, Unary};

/// The factors that a storage format applies. Both are equal in all cells.
#[derive(Clone, Copy)]
pub(super) struct StorageScales {
    pub on_load: NodeId,
    pub on_store: NodeId,
}

/// The form of a node, as far as a factor can move through it.
#[derive(Clone, Copy)]
enum Form {
    /// The node is equal in all cells.
    Uniform,
    Sum(Binary, NodeId, NodeId),
    Negation(NodeId),
    /// The product of a coefficient that is equal in all cells, and a value that is not.
    Multiple {
        coefficient: NodeId,
        of: NodeId,
    },
    Product(NodeId, NodeId),
    Other,
}

fn forms(graph: &[Node]) -> Vec<Form> {
    let mut forms: Vec<Form> = Vec::with_capacity(graph.len());
    for &node in graph {
        let is_uniform = |id: NodeId| matches!(forms[id], Form::Uniform);
        forms.push(match node {
            Node::Load(_) | Node::Coordinate(_) => Form::Other,
            _ if node.operands().all(is_uniform) => Form::Uniform,
            Node::Binary(op @ (Binary::Add | Binary::Sub), a, b) => Form::Sum(op, a, b),
            Node::Unary(Unary::Neg, a) => Form::Negation(a),
            Node::Binary(Binary::Mul, coefficient, of)
            | Node::Binary(Binary::Mul, of, coefficient)
                if is_uniform(coefficient) =>
            {
                Form::Multiple { coefficient, of }
            }
            Node::Binary(Binary::Mul, a, b) => Form::Product(a, b),
            _ => Form::Other,
        });
    }
    forms
}

/// Appends the new graph to the nodes of the old graph. Its lists are indexed by the old nodes.
struct Rewriter<'a> {
    nodes: &'a mut Nodes,
    scales: StorageScales,
    forms: Vec<Form>,
    /// The live nodes that use each node.
    users: Vec<Vec<NodeId>>,
    /// For a linear combination of loads, the same combination of the values as they are stored.
    unscaled: Vec<Option<NodeId>>,
    /// The new node with the value of each old node.
    plain: Vec<NodeId>,
    /// Whether a node is needed only as a term of the sums that are stored.
    is_only_stored: Vec<bool>,
    /// The new nodes with the values of old nodes, times the factor of the stores.
    scaled: HashMap<NodeId, NodeId>,
}

/// Returns the stores of an equivalent graph, which is appended to `nodes`. Returns `None` if no
/// store is scaled.
pub(super) fn fold(nodes: &mut Nodes, scales: StorageScales) -> Option<Vec<NodeId>> {
    let count = nodes.list.len();
    let stored: Vec<NodeId> = nodes.stores.iter().map(|&(_, id)| id).collect();
    let live = reachable(&nodes.list, stored.iter().copied());
    let mut users = vec![Vec::new(); count];
    for id in (0..count).filter(|&id| live[id]) {
        for operand in nodes.list[id].operands() {
            users[operand].push(id);
        }
    }
    let mut rewriter = Rewriter {
        forms: forms(&nodes.list),
        nodes,
        scales,
        users,
        unscaled: vec![None; count],
        plain: (0..count).collect(),
        is_only_stored: vec![false; count],
        scaled: HashMap::new(),
    };
    if stored
        .iter()
        .all(|&id| rewriter.before_store_scale(id).is_none())
    {
        return None;
    }
    for id in (0..count).filter(|&id| live[id]) {
        rewriter.move_load_scale(id);
    }
    for id in (0..count).rev() {
        rewriter.is_only_stored[id] = rewriter.users[id].iter().all(|&user| {
            let passes_on = matches!(rewriter.forms[user], Form::Sum(..) | Form::Negation(_));
            rewriter.before_store_scale(user).is_some()
                || passes_on && rewriter.is_only_stored[user]
        });
    }
    let rewrite = |id: NodeId| match rewriter.before_store_scale(id) {
        Some(value) => rewriter.with_store_scale(value),
        None => rewriter.plain[id],
    };
    Some(stored.into_iter().map(rewrite).collect())
}

impl Rewriter<'_> {
    fn product(&mut self, a: NodeId, b: NodeId) -> NodeId {
        self.nodes.binary(Binary::Mul, a, b)
    }

    /// If the node multiplies a value by the factor of the stores, returns that value.
    fn before_store_scale(&self, id: NodeId) -> Option<NodeId> {
        match self.forms[id] {
            Form::Multiple { coefficient, of } if coefficient == self.scales.on_store => Some(of),
            _ => None,
        }
    }

    /// The value of an old node, times a `coefficient` that is equal in all cells.
    fn multiple(&mut self, coefficient: NodeId, of: NodeId) -> NodeId {
        match self.unscaled[of] {
            Some(unscaled) => {
                let coefficient = self.product(coefficient, self.scales.on_load);
                self.product(coefficient, unscaled)
            }
            None => self.product(coefficient, self.plain[of]),
        }
    }

    /// Whether some user of the node is not linear, and so needs the node at its true scale.
    fn has_nonlinear_user(&self, id: NodeId) -> bool {
        self.users[id]
            .iter()
            .any(|&user| matches!(self.forms[user], Form::Product(..) | Form::Other))
    }

    fn linear_combination(&mut self, id: NodeId) -> Option<NodeId> {
        match self.forms[id] {
            Form::Multiple { coefficient, of } if coefficient == self.scales.on_load => {
                Some(self.plain[of])
            }
            Form::Multiple { coefficient, of } => {
                self.nodes.as_constant(coefficient)?;
                let unscaled = self.unscaled[of]?;
                Some(self.product(coefficient, unscaled))
            }
            // Two terms that are scaled anyway give their scaled sum for free.
            Form::Sum(_, a, b) if self.has_nonlinear_user(a) && self.has_nonlinear_user(b) => None,
            Form::Sum(op, a, b) => {
                Some(self.nodes.binary(op, self.unscaled[a]?, self.unscaled[b]?))
            }
            Form::Negation(a) => Some(self.nodes.unary(Unary::Neg, self.unscaled[a]?)),
            Form::Uniform | Form::Product(..) | Form::Other => None,
        }
    }

    /// Rebuilds one node, so that the factor of the loads is applied as late as possible.
    fn move_load_scale(&mut self, id: NodeId) {
        self.unscaled[id] = self.linear_combination(id);
        let plain = &self.plain;
        let rebuilt = match (self.forms[id], self.unscaled[id], self.nodes.list[id]) {
            (Form::Uniform, ..) => id,
            (Form::Multiple { coefficient, of }, ..) => self.multiple(coefficient, of),
            (_, Some(unscaled), _) => self.product(self.scales.on_load, unscaled),
            (.., Node::Unary(op, a)) => self.nodes.unary(op, plain[a]),
            (.., Node::Binary(op, a, b)) => self.nodes.binary(op, plain[a], plain[b]),
            (.., Node::Select(a, b, c)) => self.nodes.select(plain[a], plain[b], plain[c]),
            _ => id,
        };
        self.plain[id] = rebuilt;
        if let Some(name) = self.nodes.names.get(&id).cloned() {
            self.nodes.names.entry(rebuilt).or_insert(name);
        }
    }

    /// The value of an old node times the factor of the stores, which is applied as early as
    /// possible.
    fn with_store_scale(&mut self, id: NodeId) -> NodeId {
        if let Some(&known) = self.scaled.get(&id) {
            return known;
        }
        let is_multiple = |id: NodeId| matches!(self.forms[id], Form::Multiple { .. });
        let is_split = self.is_only_stored[id] && self.unscaled[id].is_none();
        let scaled = match self.forms[id] {
            Form::Multiple { coefficient, of } => {
                let coefficient = self.product(coefficient, self.scales.on_store);
                self.multiple(coefficient, of)
            }
            Form::Negation(a) => {
                let a = self.with_store_scale(a);
                self.nodes.unary(Unary::Neg, a)
            }
            Form::Sum(op, a, b) if is_split => {
                let a = self.with_store_scale(a);
                let b = self.with_store_scale(b);
                self.nodes.binary(op, a, b)
            }
            Form::Product(a, b) | Form::Product(b, a) if is_split && is_multiple(a) => {
                let a = self.with_store_scale(a);
                self.product(a, self.plain[b])
            }
            _ => self.multiple(self.scales.on_store, id),
        };
        self.scaled.insert(id, scaled);
        scaled
    }
}
