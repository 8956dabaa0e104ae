//! Time means and covariances of the velocity, kept on the device.

use crate::grid::Storage;
use crate::kernel::{Graph, Pass, Port, TimeLevel};
use crate::physics::{AVERAGES, Average, Model, tensor_components};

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

/// Takes in the present velocity by Welford's update. Running means keep their digits in f32, where a
/// growing sum would lose them.
pub fn sample_pass(model: &Model, storage: Storage, average: Average) -> Pass {
    Graph::pass("average", |graph| {
        let dimensions = model.lattice.dimensions;
        let ports = ports(model.lattice.dimensions);
        let velocity = super::passes::present(graph, model, storage).velocity;
        let earlier = (graph.step() - graph.parameter("start", average.start as f64))
            / graph.parameter("every", average.every as f64);
        let share = (1.0 / (earlier + 1.0)).named("share");
        let deviation: Vec<_> = (0..dimensions)
            .map(|axis| velocity[axis] - graph.load(ports[axis]))
            .collect();
        (0..dimensions).for_each(|axis| {
            graph.store(
                ports[axis],
                graph.load(ports[axis]) + share * deviation[axis],
            )
        });
        for (&port, &[a, b]) in ports[dimensions..]
            .iter()
            .zip(tensor_components(dimensions))
        {
            graph.store(
                port,
                graph.load(port)
                    + share * ((1.0 - share) * deviation[a] * deviation[b] - graph.load(port)),
            );
        }
    })
}
