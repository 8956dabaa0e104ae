//! The passes behind the sums of a run: the residual, the enstrophy, and the heat from bodies.

use super::passes::current_state;
use super::scalar::ScalarKernel;
use crate::kernel::{Binary, Graph, Pass, Port, TimeLevel, Unary, Value};
use crate::physics::{EARLIER_FLOW, Heat, Level, Macroscopic, Populations};

/// The output columns are the components of the velocity.
pub fn velocity_pass(level: &Level) -> Pass {
    Graph::pass("velocity", |graph| {
        graph.output(current_state(graph, &level.model, level.storage()).velocity);
    })
}

/// The ports of the earlier velocity, and then of any earlier temperature deviation.
fn ports(level: &Level) -> Vec<Port> {
    let components = level.dimensions() + usize::from(level.model.heat != Heat::None);
    let port = |component| Port::Field {
        field: EARLIER_FLOW,
        level: TimeLevel::Old,
        component,
        offset: [0; 3],
    };
    (0..components).map(port).collect()
}

/// |a - b|. A compiler may fuse a plain difference with the product that gave `a`. It would then
/// subtract `b` before `a` is rounded, and a flow that stays the same would seem to change.
fn distance<'g>(a: Value<'g>, b: Value<'g>) -> Value<'g> {
    a.binary(Binary::Max, b) - a.binary(Binary::Min, b)
}

/// Compares the flow with the earlier flow, and stores it as the new earlier flow.
///
/// The output columns are |u - u_earlier| and |u|. With a temperature, the change and the magnitude
/// of its deviation from the state at rest follow.
pub fn change_pass(level: &Level) -> Pass {
    Graph::pass("change", |graph| {
        let model = &level.model;
        let ports = ports(level);
        let state = current_state(graph, model, level.storage());
        let replace = |port: Port, now| {
            let change = distance(now, graph.load(port));
            graph.store(port, now);
            change
        };
        let velocity = ports.iter().zip(&state.velocity);
        let changes: Vec<_> = velocity.map(|(&port, &now)| replace(port, now)).collect();
        let mut columns = vec![
            graph.dot(&changes, &changes).unary(Unary::Sqrt),
            graph
                .dot(&state.velocity, &state.velocity)
                .unary(Unary::Sqrt),
        ];
        if let Some(&port) = ports.get(level.dimensions()) {
            let range = model.scalar_range;
            let now = state.delta_temperature - model.rest_delta_temperature();
            let magnitude = (now - range.origin()).unary(Unary::Abs);
            let least = graph.constant((range.initial[1] - range.initial[0]) / 4.0);
            columns.extend([replace(port, now), magnitude.binary(Binary::Max, least)]);
        }
        graph.output(columns);
    })
}

/// The output columns are the components of the earlier flow.
pub fn read_earlier_flow_pass(level: &Level) -> Pass {
    Graph::pass("earlier_flow", |graph| {
        graph.output(ports(level).into_iter().map(|port| graph.load(port)));
    })
}

/// The input columns are the components of the earlier flow.
pub fn write_earlier_flow_pass(level: &Level) -> Pass {
    Graph::pass("restore_earlier_flow", |graph| {
        for (column, port) in ports(level).into_iter().enumerate() {
            graph.store(port, graph.load(Port::Input(column)));
        }
    })
}

/// The output column is the heat that a link from a body conducts into its cell. The input columns
/// are the conductance of the link, and the temperature of the body minus the scalar's origin.
pub fn link_heat_pass(level: &Level) -> Pass {
    let model = &level.model;
    let temperature = model
        .temperature()
        .expect("only a scalar temperature has a heat flow");
    Graph::pass("link_heat", |graph| {
        let [conductance, wall] = [0, 1].map(|column| graph.load(Port::Input(column)));
        let populations = Populations::new(graph, model, level.storage()).all_pre_collision();
        let delta_density = Macroscopic::of(graph, model, &populations).delta_density;
        let scalar = ScalarKernel::new(graph, model, temperature);
        let conductivity =
            (delta_density + 1.0) * scalar.diffusivity_of(level.storage(), &populations);
        let fluid = scalar.deviation(&populations, delta_density);
        graph.output([conductance * conductivity * (wall - fluid)]);
    })
}
