//! The expression graph of a kernel, while it is being built.

use std::cell::RefCell;
use std::collections::HashMap;

use super::op::{Node, NodeId};
use super::rescale::{self, StorageScales};
use super::{Parameter, Pass, Port, Value, lower};

/// Nodes in creation order, so that operands precede their users. Equal nodes are stored once.
#[derive(Default)]
pub(super) struct Nodes {
    pub list: Vec<Node>,
    pub index: HashMap<Node, NodeId>,
    pub names: HashMap<NodeId, String>,
    pub parameters: Vec<Parameter>,
    pub stores: Vec<(Port, NodeId)>,
    pub storage_scales: Option<StorageScales>,
}

impl Nodes {
    pub fn intern(&mut self, node: Node) -> NodeId {
        *self.index.entry(node).or_insert_with(|| {
            self.list.push(node);
            self.list.len() - 1
        })
    }

    pub fn constant(&mut self, value: f64) -> NodeId {
        // Adding zero turns -0 into 0, so that there is one zero node.
        self.intern(Node::Constant((value + 0.0).to_bits()))
    }

    pub fn as_constant(&self, id: NodeId) -> Option<f64> {
        match self.list[id] {
            Node::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }
}

/// The computation of one cell. Lowering keeps only the nodes that a store depends on.
#[derive(Default)]
pub struct Graph {
    pub(super) nodes: RefCell<Nodes>,
}

impl Graph {
    /// Builds a graph with `describe` and compiles it.
    pub fn pass(name: impl Into<String>, describe: impl FnOnce(&Graph)) -> Pass {
        let graph = Self::default();
        describe(&graph);
        let mut nodes = graph.nodes.into_inner();
        let as_written = lower::lower(name.into(), &nodes);
        let Some(folded) = nodes
            .storage_scales
            .and_then(|scales| rescale::fold(&mut nodes, scales))
        else {
            return as_written;
        };
        for ((_, stored), folded) in nodes.stores.iter_mut().zip(folded) {
            *stored = folded;
        }
        let folded = lower::lower(as_written.name.clone(), &nodes);
        std::cmp::min_by_key(as_written, folded, |pass| pass.operation_count().arithmetic)
    }

    /// Declares that the graph multiplies its loads by `on_load` and its stores by `on_store`. The
    /// compiler may then apply these factors elsewhere, which changes the rounding.
    pub fn allow_rescaling(&self, on_load: Value<'_>, on_store: Value<'_>) {
        self.nodes.borrow_mut().storage_scales = Some(StorageScales {
            on_load: on_load.id,
            on_store: on_store.id,
        });
    }

    pub(super) fn make(&self, build: impl FnOnce(&mut Nodes) -> NodeId) -> Value<'_> {
        let id = build(&mut self.nodes.borrow_mut());
        Value { graph: self, id }
    }

    pub fn constant(&self, value: f64) -> Value<'_> {
        self.make(|nodes| nodes.constant(value))
    }

    /// A number that is passed at run time, so that the generated code does not depend on its
    /// value.
    pub fn parameter(&self, name: &str, value: f64) -> Value<'_> {
        let parameter = self.make(|nodes| {
            let known = nodes
                .parameters
                .iter()
                .position(|known| known.name == name && known.value == value);
            let index = known.unwrap_or_else(|| {
                nodes.parameters.push(Parameter {
                    name: name.to_owned(),
                    value,
                });
                nodes.parameters.len() - 1
            });
            nodes.intern(Node::Parameter(index))
        });
        parameter.named(name)
    }

    /// The number of steps finished before the one in progress.
    pub fn step(&self) -> Value<'_> {
        self.make(|nodes| nodes.intern(Node::Step))
    }

    /// The coordinate of the cell along `axis`, in cells.
    ///
    /// The host tabulates the terms that depend only on coordinates, and passes them as input
    /// columns. Therefore use coordinates only in passes over lists of cells, and not together with
    /// [`Port::Input`].
    pub fn coordinate(&self, axis: usize) -> Value<'_> {
        self.make(|nodes| nodes.intern(Node::Coordinate(axis)))
    }

    pub fn load(&self, port: Port) -> Value<'_> {
        self.make(|nodes| nodes.intern(Node::Load(port)))
    }

    /// Stores `value` to `port`.
    ///
    /// If a pass stores to a field, all its loads from that field happen before its first store. A
    /// load and a store may therefore have the same address.
    pub fn store(&self, port: Port, value: Value<'_>) {
        self.nodes.borrow_mut().stores.push((port, value.id));
    }

    /// Stores `values` to the output columns 0, 1, …, which the host reads.
    pub fn output<'g>(&'g self, values: impl IntoIterator<Item = Value<'g>>) {
        for (column, value) in values.into_iter().enumerate() {
            self.store(Port::Output(column), value);
        }
    }

    /// Adds `terms` in a balanced tree, which keeps both the rounding error and the latency low.
    pub fn sum<'g>(&'g self, terms: impl IntoIterator<Item = Value<'g>>) -> Value<'g> {
        let mut terms: Vec<_> = terms.into_iter().filter(|term| !term.is_zero()).collect();
        while terms.len() > 1 {
            terms = terms
                .chunks(2)
                .map(|pair| pair.get(1).map_or(pair[0], |&second| pair[0] + second))
                .collect();
        }
        terms.pop().unwrap_or_else(|| self.constant(0.0))
    }

    /// The sum of `coefficient * value`, with one multiplication for each distinct magnitude.
    pub fn combine<'g>(&'g self, terms: impl IntoIterator<Item = (f64, Value<'g>)>) -> Value<'g> {
        let mut groups: Vec<(f64, Vec<Value<'g>>)> = Vec::new();
        for (coefficient, value) in terms
            .into_iter()
            .filter(|(coefficient, _)| *coefficient != 0.0)
        {
            let signed = value * coefficient.signum();
            match groups
                .iter_mut()
                .find(|(magnitude, _)| *magnitude == coefficient.abs())
            {
                Some((_, members)) => members.push(signed),
                None => groups.push((coefficient.abs(), vec![signed])),
            }
        }
        self.sum(
            groups
                .into_iter()
                .map(|(magnitude, members)| self.sum(members) * magnitude),
        )
    }

    pub fn dot<'g>(&'g self, a: &[Value<'g>], b: &[Value<'g>]) -> Value<'g> {
        self.sum(a.iter().zip(b).map(|(&a, &b)| a * b))
    }
}
