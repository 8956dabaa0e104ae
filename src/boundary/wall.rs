//! What a face sets: its velocity, and its whole state.

use super::links::Motion;
use crate::formula::{Algebra, Formula};
use crate::geometry::AXES;
use crate::grid::Face;
use crate::kernel::{Binary, Graph, Unary, Value};
use crate::model::{Macroscopic, momentum_slope};
use crate::physics::{Condition, Level};

/// What a moving face adds to a population that bounces back, as a term for each axis: 2 w c·u/cs², as in Luo et al. (2011), with
/// u taken where and when the link meets the face. The density is that at rest, so that a closed box keeps its mass.
pub(super) fn pushes<'g>(
    graph: &'g Graph,
    level: &Level,
    motion: Motion,
    direction: usize,
) -> [Value<'g>; 3] {
    let along = |axis: usize, face: Face| {
        let point = meeting_point(graph, level, face, direction);
        if let Some(second) = motion.second_wall.filter(|_| axis != face.axis()) {
            return 0.5
                * graph.sum(
                    [face, second]
                        .map(|face| push_along(graph, level, face, direction, axis, point)),
                );
        }
        if !motion.is_at_wall_edge || axis != face.axis() {
            return push_along(graph, level, face, direction, axis, point);
        }
        // A profile such as log(y) has no value on the wall itself, so a parabola through three points inside gives one.
        let [near, middle, far] = [0.5, 1.0, 1.5].map(|share| {
            let inside = [0, 1, 2].map(|other| {
                point[other] + share * (foot(graph, level, face)[other] - point[other])
            });
            push_along(graph, level, face, direction, axis, inside)
        });
        3.0 * (near - middle) + far
    };
    [0, 1, 2].map(|axis| motion.faces[axis].map_or(graph.constant(0.0), |face| along(axis, face)))
}

fn meeting_point<'g>(
    graph: &'g Graph,
    level: &Level,
    face: Face,
    direction: usize,
) -> [Value<'g>; 3] {
    [0, 1, 2].map(|axis| {
        if axis == face.axis() {
            foot(graph, level, face)[axis]
        } else {
            graph.coordinate(axis) + (0.5 - 0.5 * level.model.links[direction].velocity[axis])
        }
    })
}

fn push_along<'g>(
    graph: &'g Graph,
    level: &Level,
    face: Face,
    direction: usize,
    axis: usize,
    point: [Value<'g>; 3],
) -> Value<'g> {
    let link = &level.model.links[direction];
    level
        .faces
        .get(face)
        .and_then(Condition::velocity)
        .map_or(graph.constant(0.0), |velocity| {
            speed(graph, &velocity[axis], axis, point)
                * (2.0 * momentum_slope(&level.model, link) * link.velocity[axis])
        })
}

/// The point of `face` that is nearest to the cell.
fn foot<'g>(graph: &'g Graph, level: &Level, face: Face) -> [Value<'g>; 3] {
    [0, 1, 2].map(|axis| {
        if axis == face.axis() {
            graph.constant(face.foot(level.size, [0; 3])[axis])
        } else {
            graph.coordinate(axis) + 0.5
        }
    })
}

/// A formula at that point, in the middle of the step.
pub(super) fn on_face<'g>(
    graph: &'g Graph,
    level: &Level,
    face: Face,
    formula: &Formula,
) -> Value<'g> {
    let [x, y, z] = foot(graph, level, face);
    formula.as_constant().map_or_else(
        || formula.evaluate(&graph, [x, y, z, graph.step() + 0.5]),
        |value| graph.parameter(face.name(), value),
    )
}

/// What a face sets at that point. All else is that of the fluid at rest.
pub(super) fn state<'g>(graph: &'g Graph, level: &Level, face: Face) -> Macroscopic<'g> {
    let condition = level.faces.get(face);
    let zero = graph.constant(0.0);
    let along = |axis: usize| {
        condition
            .and_then(Condition::velocity)
            .map_or(zero, |velocity| {
                speed(graph, &velocity[axis], axis, foot(graph, level, face))
            })
    };
    Macroscopic {
        delta_density: if let Some(Condition::Fixed { density, .. }) = condition {
            on_face(graph, level, face, density) - 1.0
        } else {
            zero
        },
        velocity: (0..level.dimensions()).map(along).collect(),
        delta_temperature: level
            .faces
            .delta_temperature(face)
            .map_or(graph.constant(level.model.delta_temperature()), |formula| {
                on_face(graph, level, face, formula)
            }),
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
