//! Walls that move, and velocity inlets.

use crate::boundary::face_values::{foot, speed};
use crate::grid::Face;
use crate::kernel::{Graph, Value};
use crate::model::momentum_slope;
use crate::physics::{BoundaryCondition, Condition, Donor, Level, Link, ScalarLink};

/// What a moving face adds to a population that bounces back, as a term for each axis: 2 w c·u/cs², as in Luo et al. (2011), with
/// u taken where and when the link meets the face. The density is that at rest, so that a closed box keeps its mass.
fn pushes<'g>(
    graph: &'g Graph,
    level: &Level,
    motion: VelocityBounceBack,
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

/// Half-way bounce-back with a wall momentum term. Its fields say which faces set the velocity where the link meets them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct VelocityBounceBack {
    /// The face that sets each component. A component without one is 0.
    pub faces: [Option<Face>; 3],
    /// At the edge of two moving walls, the other one. The components along that edge are then the mean of the two.
    pub second_wall: Option<Face>,
    /// Whether the link passes through an edge at which a wall meets another face.
    pub is_at_wall_edge: bool,
    /// With a scalar: the link of the next cell that meets a sliding wall at the same point.
    pub partner: Option<Donor>,
}

impl BoundaryCondition for VelocityBounceBack {
    fn name(&self) -> &'static str {
        self.faces
            .into_iter()
            .flatten()
            .next()
            .map_or("wall", Face::name)
    }

    fn population<'g>(&self, link: &Link<'g>) -> Value<'g> {
        link.outgoing()
            + link
                .graph
                .sum(pushes(link.graph, link.level, *self, link.direction))
                .named("wall_momentum")
    }

    /// A sliding wall takes from one link the mass that it gives to the partner of that link. Both links therefore use
    /// their common value of the scalar, so that no scalar is lost.
    fn scalar<'g>(&self, link: &ScalarLink<'_, 'g>, _flow: Value<'g>) -> Value<'g> {
        let Link {
            graph,
            level,
            direction,
            ..
        } = *link.flow;
        let bounced = link.outgoing();
        let terms = pushes(graph, level, *self, direction);
        let common_value = |partner: Donor| {
            let mass = link.mass(link.flow.opposite(), [0; 3]);
            let other_mass = link.mass(partner.direction, partner.offset);
            (bounced + link.post_collision(partner.direction, partner.offset)) / (mass + other_mass)
        };
        let carried = |axis: usize, face: Face| {
            let is_wall = level.faces.get(face).is_some_and(Condition::is_wall);
            if axis == face.axis() || !is_wall {
                link.upwind(terms[face.axis()], link.face_value(face))
            } else {
                self.partner.map_or_else(|| link.leaving(), common_value)
            }
        };
        bounced
            + graph
                .sum((0..3).filter_map(|axis| Some(terms[axis] * carried(axis, self.faces[axis]?))))
    }
}
