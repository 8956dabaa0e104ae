//! Bounce-back for links that are longer than one cell.

use crate::boundary::face_values;
use crate::boundary::links::WallKind;
use crate::formula::Formula;
use crate::grid::Face;
use crate::kernel::{Binary, Graph, Value};
use crate::physics::{
    BoundaryCondition, FaceCondition, Level, Link, Macroscopic, Model, ScalarLink,
};

/// f(c, t + 1) = f*(-c, partner, t), plus a wall momentum term at a moving face.
///
/// The particle reverses at the wall and travels the rest of its link, so the population comes from
/// the cell at the offset `partner`.
#[derive(Debug)]
pub struct LongLinkBounceBack {
    pub partner: [i32; 3],
    pub(in crate::boundary) wall: WallKind,
}

impl BoundaryCondition for LongLinkBounceBack {
    fn name(&self) -> &'static str {
        match self.wall {
            WallKind::RestingWall => "wall",
            WallKind::Body => "body",
            WallKind::Moving(face, _) => face.name(),
        }
    }

    fn population<'g>(&self, link: &Link<'g>) -> Value<'g> {
        let bounced = link.post_collision(link.opposite(), self.partner);
        match self.wall {
            WallKind::RestingWall | WallKind::Body => bounced,
            WallKind::Moving(face, is_still) => {
                bounced
                    + wall_momentum_term(
                        link.graph,
                        link.level,
                        link.unforced,
                        face,
                        is_still,
                        link.direction,
                        self.partner,
                    )
            }
        }
    }

    fn scalar<'g>(&self, _link: &ScalarLink<'_, 'g>, _flow: Value<'g>) -> Value<'g> {
        unreachable!("a scalar needs a standard lattice, which has no long links")
    }
}

/// The wall momentum term feq(c) - feq(-c) of a link that comes from the cell at `partner`. The
/// equilibrium has the density at rest, and the velocity of the face at the point and the time at
/// which the link meets it. Its cubic terms keep a uniform stream uniform.
fn wall_momentum_term<'g>(
    graph: &'g Graph,
    level: &Level,
    unforced: &'g Model,
    face: Face,
    is_still: [bool; 3],
    direction: usize,
    partner: [i32; 3],
) -> Value<'g> {
    let link = &unforced.links[direction];
    let zero = graph.constant(0.0);
    let point = [0, 1, 2].map(|axis| {
        if axis == face.axis() {
            graph.constant(face.nearest_point(level.size, [0; 3])[axis])
        } else {
            graph.coordinate(axis) + (0.5 + 0.5 * f64::from(partner[axis] - link.offset[axis]))
        }
    });
    let condition = level.faces.get(face);
    let formulas = condition
        .and_then(FaceCondition::velocity)
        .unwrap_or_default();
    let is_at_edge =
        is_still.contains(&true) && matches!(condition, Some(FaceCondition::Inlet { .. }));
    let along = |axis: usize| {
        if is_still[axis] {
            zero
        } else if is_at_edge {
            speed_at_edge(graph, level, face, &formulas[axis], point)
        } else {
            face_values::speed(graph, &formulas[axis], axis, point)
        }
    };
    let velocity = (0..formulas.len()).map(along).collect();
    let state = Macroscopic {
        delta_density: zero,
        velocity,
        delta_temperature: graph.constant(unforced.rest_delta_temperature()),
    };
    let equilibrium = state.components(graph, unforced, level.storage(), None);
    (equilibrium[direction] - equilibrium[link.opposite]).named("wall_momentum")
}

/// The normal velocity of an inlet at the point of its edge that is nearest to `point`. A profile
/// such as log(y) has no value on a wall, so the value is extrapolated with a parabola through
/// three points nearer to the cell.
fn speed_at_edge<'g>(
    graph: &'g Graph,
    level: &Level,
    face: Face,
    formula: &Formula,
    point: [Value<'g>; 3],
) -> Value<'g> {
    let inside = |axis: usize, fraction: f64| {
        if axis == face.axis() {
            return point[axis];
        }
        let end = graph.constant(level.size[axis] as f64);
        let edge = point[axis]
            .binary(Binary::Max, graph.constant(0.0))
            .binary(Binary::Min, end);
        edge + fraction * (graph.coordinate(axis) + 0.5 - edge)
    };
    let [near, middle, far] = [1.0, 2.0, 3.0].map(|thirds| {
        face_values::speed(
            graph,
            formula,
            face.axis(),
            [0, 1, 2].map(|axis| inside(axis, thirds / 3.0)),
        )
    });
    3.0 * (near - middle) + far
}
