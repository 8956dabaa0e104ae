//! Walls that move, and velocity inlets.

use crate::boundary::face_values::{nearest_point, speed};
use crate::grid::Face;
use crate::kernel::{Graph, Value};
use crate::model::momentum_coefficient;
use crate::physics::{BoundaryCondition, Donor, FaceCondition, Level, Link, ScalarLink};

/// The wall momentum term 2 w c·u/cs² of Luo et al. (2011), as one term for each axis. The velocity
/// u is taken at the point and the time at which the link meets the face. The term uses the density
/// at rest, so that a closed box conserves its mass.
fn wall_momentum_terms<'g>(
    graph: &'g Graph,
    level: &Level,
    condition: VelocityBounceBack,
    direction: usize,
) -> [Value<'g>; 3] {
    let along = |axis: usize, face: Face| {
        let point = meeting_point(graph, level, face, direction);
        if let Some(second) = condition.second_wall.filter(|_| axis != face.axis()) {
            return 0.5
                * graph.sum(
                    [face, second].map(|face| {
                        wall_momentum_along(graph, level, face, direction, axis, point)
                    }),
                );
        }
        if !condition.is_at_wall_edge || axis != face.axis() {
            return wall_momentum_along(graph, level, face, direction, axis, point);
        }
        // A profile such as log(y) has no value on the wall itself, so the value is extrapolated
        // with a parabola through three points inside.
        let [near, middle, far] = [0.5, 1.0, 1.5].map(|fraction| {
            let inside = [0, 1, 2].map(|other| {
                point[other] + fraction * (nearest_point(graph, level, face)[other] - point[other])
            });
            wall_momentum_along(graph, level, face, direction, axis, inside)
        });
        3.0 * (near - middle) + far
    };
    [0, 1, 2]
        .map(|axis| condition.faces[axis].map_or(graph.constant(0.0), |face| along(axis, face)))
}

/// The point at which the link in `direction` meets `face`.
fn meeting_point<'g>(
    graph: &'g Graph,
    level: &Level,
    face: Face,
    direction: usize,
) -> [Value<'g>; 3] {
    [0, 1, 2].map(|axis| {
        if axis == face.axis() {
            nearest_point(graph, level, face)[axis]
        } else {
            graph.coordinate(axis) + (0.5 - 0.5 * level.model.links[direction].velocity[axis])
        }
    })
}

/// The part of the wall momentum term that comes from the velocity of `face` along `axis`, at
/// `point`.
fn wall_momentum_along<'g>(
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
        .and_then(FaceCondition::velocity)
        .map_or(graph.constant(0.0), |velocity| {
            speed(graph, &velocity[axis], axis, point)
                * (2.0 * momentum_coefficient(&level.model, link) * link.velocity[axis])
        })
}

/// Half-way bounce-back with a wall momentum term. Its fields say which faces set the velocity
/// where the link meets them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct VelocityBounceBack {
    /// The face that sets each component of the velocity. A component without a face is 0.
    pub faces: [Option<Face>; 3],
    /// At an edge between two moving walls, the wall that does not govern the link. The velocity
    /// along the edge is then the mean of the two walls.
    pub second_wall: Option<Face>,
    /// Whether the link passes through an edge at which a wall meets another face.
    pub is_at_wall_edge: bool,
    /// In a model with a scalar, the link of the next cell that meets a sliding wall at the same
    /// point.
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
                .sum(wall_momentum_terms(
                    link.graph,
                    link.level,
                    *self,
                    link.direction,
                ))
                .named("wall_momentum")
    }

    /// A sliding wall takes from one link the mass that it gives to the partner of that link. Both
    /// links therefore use their common value of the scalar, so that no scalar is lost.
    fn scalar<'g>(&self, link: &ScalarLink<'_, 'g>, _flow: Value<'g>) -> Value<'g> {
        let Link {
            graph,
            level,
            direction,
            ..
        } = *link.flow;
        let bounced = link.outgoing();
        let terms = wall_momentum_terms(graph, level, *self, direction);
        let common_value = |partner: Donor| {
            let mass = link.mass(link.flow.opposite(), [0; 3]);
            let other_mass = link.mass(partner.direction, partner.offset);
            (bounced + link.post_collision(partner.direction, partner.offset)) / (mass + other_mass)
        };
        let carried = |axis: usize, face: Face| {
            let is_wall = level.faces.get(face).is_some_and(FaceCondition::is_wall);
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
