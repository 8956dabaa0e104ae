//! Lowers a graph to a pass: separates the terms that the host evaluates, and schedules the others.

use super::graph::Nodes;
use super::host::{HostTerms, reachable};
use super::op::{Node, NodeId};
use super::{Instruction, Pass, Port};

/// What the value of a node depends on.
#[derive(Clone, Copy, PartialEq)]
enum Variation {
    Constant,
    /// The node depends only on the parameters and the step number.
    Uniform,
    /// The node depends only on the coordinates of the cell.
    Spatial,
    /// The node depends on a load, or on both uniform and spatial terms. The device computes it.
    Cell,
}

fn variations(graph: &[Node]) -> Vec<Variation> {
    let mut variations: Vec<Variation> = Vec::with_capacity(graph.len());
    for node in graph {
        let own = match node {
            Node::Parameter(_) | Node::Step => Variation::Uniform,
            Node::Coordinate(_) => Variation::Spatial,
            Node::Load(_) => Variation::Cell,
            Node::Constant(_) | Node::Unary(..) | Node::Binary(..) | Node::Select(..) => {
                Variation::Constant
            }
        };
        variations.push(node.operands().fold(own, |joint, operand| {
            match (joint, variations[operand]) {
                (Variation::Constant, other) | (other, Variation::Constant) => other,
                (a, b) if a == b => a,
                _ => Variation::Cell,
            }
        }));
    }
    variations
}

fn position_or_push<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter()
        .position(|known| *known == item)
        .unwrap_or_else(|| {
            list.push(item);
            list.len() - 1
        })
}

pub(super) fn lower(name: String, nodes: &Nodes) -> Pass {
    let graph = &nodes.list;
    let variations = variations(graph);
    let live = reachable(graph, nodes.stores.iter().map(|&(_, id)| id));
    let mut on_device = vec![false; graph.len()];
    for id in (0..graph.len()).filter(|&id| live[id] && variations[id] == Variation::Cell) {
        for operand in graph[id].operands() {
            on_device[operand] = true;
        }
    }
    for &(_, id) in nodes.stores.iter() {
        on_device[id] = true;
    }

    let mut ports = Vec::new();
    let mut uniforms = Vec::<NodeId>::new();
    let mut tabulated = Vec::<NodeId>::new();
    // Before scheduling, the tape has one entry for each node. A node that the device does not need
    // gets a placeholder.
    let mut tape: Vec<Instruction> = (0..graph.len())
        .map(|id| match (graph[id], variations[id]) {
            _ if !on_device[id] => Instruction::Constant(0.0),
            (Node::Constant(bits), _) => Instruction::Constant(f64::from_bits(bits)),
            (Node::Load(port), _) => Instruction::Load(position_or_push(&mut ports, port)),
            (Node::Unary(op, a), Variation::Cell) => Instruction::Unary(op, a),
            (Node::Binary(op, a, b), Variation::Cell) => Instruction::Binary(op, a, b),
            (Node::Select(a, b, c), Variation::Cell) => Instruction::Select(a, b, c),
            (_, Variation::Spatial) => {
                let column = position_or_push(&mut tabulated, id);
                Instruction::Load(position_or_push(&mut ports, Port::Input(column)))
            }
            _ => Instruction::Uniform(position_or_push(&mut uniforms, id)),
        })
        .collect();
    for &(port, value) in &nodes.stores {
        tape.push(Instruction::Store {
            port: position_or_push(&mut ports, port),
            value,
        });
    }
    let unscheduled = Pass {
        name,
        names: (0..tape.len())
            .map(|id| nodes.names.get(&id).cloned())
            .collect(),
        tape,
        ports,
        parameters: nodes.parameters.clone(),
        uniforms: HostTerms::extract(graph, &uniforms),
        tabulated: HostTerms::extract(graph, &tabulated),
    };
    unscheduled.scheduled()
}

#[cfg(test)]
mod tests {
    use crate::kernel::{Graph, Instruction, Port};

    #[test]
    fn equal_terms_are_computed_once_and_signs_cost_nothing() {
        let pass = Graph::pass("shared", |g| {
            let a = g.load(Port::Input(0));
            let b = g.load(Port::Input(1));
            g.output([
                (a + b) * (b + a),
                a - (-b) * 1.0 + 0.0 * a,
                (a - b) * (b - a) * -1.0,
            ]);
        });
        // The four operations are a + b, a - b, and the square of each.
        assert_eq!(pass.operation_count().arithmetic, 4);
    }

    #[test]
    fn terms_of_parameters_are_left_to_the_host() {
        let pass = Graph::pass("rate", |g| {
            let rate = 1.0 / (3.0 * g.parameter("viscosity", 0.1) + 0.5 + g.step());
            g.output([rate * g.load(Port::Input(0))]);
        });
        assert_eq!(pass.operation_count().arithmetic, 1);
        assert_eq!(
            pass.uniforms(2, &mut Vec::new()).collect::<Vec<_>>(),
            [1.0 / 2.8]
        );
    }

    #[test]
    fn terms_of_coordinates_are_tabulated() {
        let pass = Graph::pass("profile", |g| {
            g.output([g.coordinate(1) * g.coordinate(0) * g.step()])
        });
        assert_eq!(pass.operation_count().arithmetic, 1);
        assert_eq!(
            pass.tabulate([[2, 3, 0], [4, 5, 0]].into_iter()),
            [6.0, 20.0]
        );
    }

    #[test]
    fn every_load_precedes_the_first_store() {
        let pass = Graph::pass("swap", |g| {
            g.output([g.load(Port::Input(1)), g.load(Port::Input(0))])
        });
        let is_store = pass
            .tape
            .iter()
            .map(|entry| matches!(entry, Instruction::Store { .. }));
        assert_eq!(is_store.collect::<Vec<_>>(), [false, false, true, true]);
    }
}
