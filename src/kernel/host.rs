//! The parts of a graph that the host evaluates, in f64.

use super::Parameter;
use super::op::{Node, NodeId};

/// A subgraph without loads: some root nodes, and all nodes that those roots depend on.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct HostTerms {
    nodes: Vec<Node>,
    roots: Vec<NodeId>,
}

impl HostTerms {
    pub fn extract(graph: &[Node], roots: &[NodeId]) -> Self {
        let needed = reachable(graph, roots.iter().copied());
        let mut renumbered = vec![0; graph.len()];
        let mut nodes = Vec::new();
        for id in (0..graph.len()).filter(|&id| needed[id]) {
            renumbered[id] = nodes.len();
            nodes.push(match graph[id] {
                Node::Unary(op, a) => Node::Unary(op, renumbered[a]),
                Node::Binary(op, a, b) => Node::Binary(op, renumbered[a], renumbered[b]),
                Node::Select(a, b, c) => Node::Select(renumbered[a], renumbered[b], renumbered[c]),
                leaf => leaf,
            });
        }
        Self {
            nodes,
            roots: roots.iter().map(|&root| renumbered[root]).collect(),
        }
    }

    pub fn len(&self) -> usize {
        self.roots.len()
    }

    pub fn depends_on_step(&self) -> bool {
        self.nodes.contains(&Node::Step)
    }

    /// Evaluates each root. The caller supplies `scratch`, so that a time step allocates no memory.
    pub fn evaluate<'a>(
        &'a self,
        parameters: &[Parameter],
        step: u64,
        cell: [usize; 3],
        scratch: &'a mut Vec<f64>,
    ) -> impl Iterator<Item = f64> + 'a {
        scratch.clear();
        for node in &self.nodes {
            let value = match *node {
                Node::Constant(bits) => f64::from_bits(bits),
                Node::Parameter(index) => parameters[index].value,
                Node::Step => step as f64,
                Node::Coordinate(axis) => cell[axis] as f64,
                Node::Unary(op, a) => op.apply(scratch[a]),
                Node::Binary(op, a, b) => op.apply(scratch[a], scratch[b]),
                Node::Select(condition, a, b) => {
                    scratch[if scratch[condition] != 0.0 { a } else { b }]
                }
                Node::Load(_) => unreachable!("a term with a load stays on the device"),
            };
            scratch.push(value);
        }
        self.roots.iter().map(|&root| scratch[root])
    }
}

/// For each node, whether one of `roots` depends on it.
pub(super) fn reachable(graph: &[Node], roots: impl IntoIterator<Item = NodeId>) -> Vec<bool> {
    let mut needed = vec![false; graph.len()];
    for root in roots {
        needed[root] = true;
    }
    for id in (0..graph.len()).rev() {
        if needed[id] {
            for operand in graph[id].operands() {
                needed[operand] = true;
            }
        }
    }
    needed
}
