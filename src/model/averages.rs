//! The time means and covariances of the velocity, which are kept on the device.

use super::passes::current_state;
use crate::grid::Storage;
use crate::kernel::{Graph, Pass, Port, TimeLevel};
use crate::physics::{AVERAGES, AveragingSchedule, Model, tensor_components};

/// The ports of the mean velocity, followed by the ports of the covariances.
pub(super) fn ports(dimensions: usize) -> Vec<Port> {
    (0..dimensions + tensor_components(dimensions).len())
        .map(|component| Port::Field {
            field: AVERAGES,
            level: TimeLevel::Old,
            component,
            offset: [0; 3],
        })
        .collect()
}

/// Adds the current velocity to the averages, by Welford's update. A running mean keeps its
/// significant digits in f32, while a growing sum would lose them.
pub fn sample_pass(model: &Model, storage: Storage, average: AveragingSchedule) -> Pass {
    Graph::pass("average", |graph| {
        let dimensions = model.lattice.dimensions;
        let ports = ports(model.lattice.dimensions);
        let velocity = current_state(graph, model, storage).velocity;
        let earlier_samples = (graph.step() - graph.parameter("start", average.start as f64))
            / graph.parameter("every", average.every as f64);
        let weight = (1.0 / (earlier_samples + 1.0)).named("sample_weight");
        let deviation: Vec<_> = (0..dimensions)
            .map(|axis| velocity[axis] - graph.load(ports[axis]))
            .collect();
        for (&port, &deviation) in ports.iter().zip(&deviation) {
            graph.store(port, graph.load(port) + weight * deviation);
        }
        for (&port, &[a, b]) in ports[dimensions..]
            .iter()
            .zip(tensor_components(dimensions))
        {
            graph.store(
                port,
                graph.load(port)
                    + weight * ((1.0 - weight) * deviation[a] * deviation[b] - graph.load(port)),
            );
        }
    })
}
