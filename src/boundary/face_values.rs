//! The values that a face prescribes, as kernel expressions: its velocity, density and temperature.

use crate::formula::{Algebra, Formula};
use crate::geometry::AXES;
use crate::grid::Face;
use crate::kernel::{Binary, Graph, Unary, Value};
use crate::physics::{FaceCondition, Level, Macroscopic};

/// The point of `face` that is nearest to the cell.
pub(super) fn nearest_point<'g>(graph: &'g Graph, level: &Level, face: Face) -> [Value<'g>; 3] {
    [0, 1, 2].map(|axis| {
        if axis == face.axis() {
            graph.constant(face.nearest_point(level.size, [0; 3])[axis])
        } else {
            graph.coordinate(axis) + 0.5
        }
    })
}

/// The value of `formula` at the nearest point of `face`, in the middle of the time step.
pub(super) fn on_face<'g>(
    graph: &'g Graph,
    level: &Level,
    face: Face,
    formula: &Formula,
) -> Value<'g> {
    let [x, y, z] = nearest_point(graph, level, face);
    formula.as_constant().map_or_else(
        || formula.evaluate(&graph, [x, y, z, graph.step() + 0.5]),
        |value| graph.parameter(face.name(), value),
    )
}

/// The state that `face` prescribes at its nearest point. A quantity that the face does not
/// prescribe has its value in the fluid at rest.
pub(super) fn state<'g>(graph: &'g Graph, level: &Level, face: Face) -> Macroscopic<'g> {
    let condition = level.faces.get(face);
    let zero = graph.constant(0.0);
    let along = |axis: usize| {
        condition
            .and_then(FaceCondition::velocity)
            .map_or(zero, |velocity| {
                speed(
                    graph,
                    &velocity[axis],
                    axis,
                    nearest_point(graph, level, face),
                )
            })
    };
    Macroscopic {
        delta_density: if let Some(FaceCondition::Fixed { density, .. }) = condition {
            on_face(graph, level, face, density) - 1.0
        } else {
            zero
        },
        velocity: (0..level.dimensions()).map(along).collect(),
        delta_temperature: level.faces.delta_temperature(face).map_or(
            graph.constant(level.model.rest_delta_temperature()),
            |formula| on_face(graph, level, face, formula),
        ),
    }
}

/// One component of a velocity at `point`, in the middle of the step.
pub(super) fn speed<'g>(
    graph: &'g Graph,
    formula: &Formula,
    axis: usize,
    point: [Value<'g>; 3],
) -> Value<'g> {
    speed_at(graph, formula, axis, point, graph.step() + 0.5)
}

/// One component of a velocity at a point and a time.
pub(super) fn speed_at<'g>(
    graph: &'g Graph,
    formula: &Formula,
    axis: usize,
    [x, y, z]: [Value<'g>; 3],
    time: Value<'g>,
) -> Value<'g> {
    graph.parameter(&formula.scale_name(), formula.scale)
        * match formula.as_constant() {
            Some(speed) => graph.parameter(&format!("u_{}", AXES[axis]), speed),
            None => formula.evaluate(&graph, [x, y, z, time]),
        }
}

impl<'g> Algebra for &'g Graph {
    type Number = Value<'g>;

    fn number(&self, value: f64) -> Value<'g> {
        self.constant(value)
    }

    fn unary(&self, op: Unary, a: Value<'g>) -> Value<'g> {
        a.unary(op)
    }

    fn binary(&self, op: Binary, a: Value<'g>, b: Value<'g>) -> Value<'g> {
        a.binary(op, b)
    }

    fn select(&self, condition: Value<'g>, then: Value<'g>, otherwise: Value<'g>) -> Value<'g> {
        condition.select(then, otherwise)
    }
}
