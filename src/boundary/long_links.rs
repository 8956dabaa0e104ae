//! Finds the rules of links that reach past the next cell. Every cell on the way counts, so no wall can be jumped.

use rayon::prelude::*;

use super::face_values;
use super::links::{Found, Links, Owner, Rule, crossed, grouped, wrapped};
use crate::formula::Formula;
use crate::geometry::{Region, Solids, path};
use crate::grid::Face;
use crate::kernel::{Binary, Graph, Value};
use crate::physics::{
    BodyLink, BoundaryCondition, Condition, Donor, Level, Link, Macroscopic, Model, ScalarLink,
};

#[derive(Clone, Copy, PartialEq)]
enum Obstacle {
    Body(usize),
    Face(Face),
}

/// The links of one direction, followed backwards from the cells that they enter.
struct Tracer<'a> {
    level: &'a Level,
    solids: &'a Solids,
    direction: usize,
    back: [i32; 3],
    path: Vec<(f64, [i32; 3])>,
}

impl Tracer<'_> {
    fn is_fluid(&self, cell: [usize; 3], offset: [i32; 3]) -> bool {
        crossed(self.level, cell, offset).next().is_none()
            && !self.solids.is_solid(wrapped(self.level, cell, offset))
    }

    /// What the link meets, and after which share of its length.
    fn obstacle(&self, cell: [usize; 3]) -> Option<(Obstacle, f64)> {
        let level = self.level;
        let mut inside = self
            .path
            .iter()
            .take_while(|(_, step)| crossed(level, cell, *step).next().is_none());
        inside
            .find_map(|&(share, step)| {
                Some((
                    Obstacle::Body(self.solids.body_at(wrapped(level, cell, step))?),
                    share,
                ))
            })
            .or_else(|| {
                let with_share = |(face, condition): (Face, &Condition)| {
                    let layer = cell[face.axis()].abs_diff(face.first_layer(level.size));
                    (
                        condition.precedence(),
                        (layer as f64 + 0.5) / f64::from(self.back[face.axis()].abs()),
                        face,
                    )
                };
                // Among equals the nearest face wins, so that no axis is preferred.
                let (_, share, face) = crossed(level, cell, self.back)
                    .map(with_share)
                    .min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))?;
                Some((Obstacle::Face(face), share))
            })
    }

    /// The axes along which a moving wall gives this link no momentum. What it adds to a link it takes from the link's mirror image,
    /// so it would make mass where a body or another face is in the way of that image.
    fn still_axes(&self, cell: [usize; 3], face: Face) -> [bool; 3] {
        let is_wall = self.level.faces.get(face).is_some_and(Condition::is_wall);
        std::array::from_fn(|axis| {
            let mut back = self.back;
            back[axis] = -back[axis];
            let image = Tracer {
                back,
                path: path::cells_along(back),
                ..*self
            };
            is_wall
                && axis != face.axis()
                && image
                    .obstacle(cell)
                    .is_none_or(|(met, _)| met != Obstacle::Face(face))
        })
    }

    /// The cell that a retraced link comes from. Where two cells would not take from each other, as in a narrow gap, each takes from
    /// itself, so that mass is always kept.
    fn partner(&self, cell: [usize; 3], (obstacle, share): (Obstacle, f64)) -> [i32; 3] {
        let offset = path::retraced(self.back, share);
        let agrees = |(other, share): (Obstacle, f64)| {
            other == obstacle && path::retraced(self.back, share) == offset.map(|c| -c)
        };
        if self.is_fluid(cell, offset)
            && self
                .obstacle(wrapped(self.level, cell, offset))
                .is_some_and(agrees)
        {
            offset
        } else {
            [0; 3]
        }
    }

    /// A slip face mirrors the link. Beyond any other, the cell inside stands in.
    fn donor(&self, cell: [usize; 3]) -> Option<Donor> {
        let model = &self.level.model;
        let mut offset = self.back;
        let mut departure = self.back.map(|c| -c);
        for (face, condition) in crossed(self.level, cell, self.back) {
            let axis = face.axis();
            let to_face = face.first_layer(self.level.size) as i32 - cell[face.axis()] as i32;
            let is_mirror = matches!(condition, Condition::Slip);
            offset[axis] = if is_mirror {
                2 * to_face - self.back[axis] + self.back[axis].signum()
            } else {
                to_face
            };
            departure[axis] *= if is_mirror { -1 } else { 1 };
        }
        let first = self.direction - self.direction % model.lattice.q();
        Some(Donor {
            offset,
            direction: first + model.lattice.find(departure)?,
        })
        .filter(|_| self.is_fluid(cell, offset))
    }

    fn at_face(&self, cell: [usize; 3], face: Face, share: f64) -> Option<Rule> {
        let level = self.level;
        let whole = self.level.faces.get(face)?;
        let condition = whole.beside(face, cell);
        let own = Donor {
            offset: [0; 3],
            direction: self.direction,
        };
        let column = face.layers(
            Region {
                start: cell,
                size: [1; 3],
            }
            .slab(face.axis(), 0, level.size[face.axis()]),
            level.model.reach()[face.axis()],
        );
        let is_clear = || column.cells().all(|cell| !self.solids.is_solid(cell));
        let is_isothermal =
            level.faces.delta_temperature(face).is_some() && std::ptr::eq(condition, whole);
        Some(match (condition, self.donor(cell)) {
            (Condition::Fixed { .. }, _) => Rule::Fixed(face),
            (Condition::Diffuse { .. }, _) => Rule::Column(face, own),
            (Condition::Slip, donor) => Rule::Slip(donor?),
            (Condition::Outlet { .. }, Some(donor)) if is_clear() => Rule::Column(face, donor),
            _ if is_isothermal && is_clear() => Rule::Column(face, own),
            // Beside a body, a face of a gas is at rest and lets no heat through.
            _ if is_isothermal || matches!(condition, Condition::Outlet { .. }) => {
                Rule::Retrace([0; 3], Owner::RestingWall)
            }
            _ => Rule::Retrace(
                self.partner(cell, (Obstacle::Face(face), share)),
                self.owner(cell, face, condition),
            ),
        })
    }

    /// A link that a resting wall turns round may also cross an inlet. It then takes the normal velocity of that, so that the inlet
    /// delivers its whole area.
    fn owner(&self, cell: [usize; 3], face: Face, condition: &Condition) -> Owner {
        if condition.velocity().is_some() {
            return Owner::Moving(face, self.still_axes(cell, face));
        }
        crossed(self.level, cell, self.back)
            .find(|(_, other)| matches!(other, Condition::Inlet { .. }))
            .map_or(Owner::RestingWall, |(inlet, _)| {
                Owner::Moving(inlet, [0, 1, 2].map(|axis| axis != inlet.axis()))
            })
    }

    fn find(&self, cell: [usize; 3]) -> Option<Found> {
        let index = Region::whole(self.level.size).index(cell);
        Some(match self.obstacle(cell)? {
            (Obstacle::Face(face), share) => (self.at_face(cell, face, share)?, index, None),
            hit @ (Obstacle::Body(body), _) => (
                Rule::Retrace(self.partner(cell, hit), Owner::Body),
                index,
                Some(BodyLink {
                    body: body as u16,
                    fraction: 0.5,
                    flux: 0.0,
                    has_room: true,
                }),
            ),
        })
    }
}

/// Bounce-back for a link that is longer than one cell. The link turns round at the wall, so its population comes from the
/// cell at the offset `partner`.
#[derive(Debug)]
pub(super) struct LongLinkBounceBack {
    pub partner: [i32; 3],
    pub owner: Owner,
}

impl BoundaryCondition for LongLinkBounceBack {
    fn name(&self) -> &'static str {
        match self.owner {
            Owner::RestingWall => "wall",
            Owner::Body => "body",
            Owner::Moving(face, _) => face.name(),
        }
    }

    fn population<'g>(&self, link: &Link<'g>) -> Value<'g> {
        let turned = link.post_collision(link.opposite(), self.partner);
        match self.owner {
            Owner::RestingWall | Owner::Body => turned,
            Owner::Moving(face, still) => {
                turned
                    + push(
                        link.graph,
                        link.level,
                        link.unforced,
                        face,
                        still,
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

/// What a moving face adds to a link that turns round on its way from the cell at `partner`: feq(c) - feq(-c), at the density of rest and
/// with the velocity where and when the link meets the face. The cubic terms of that keep a uniform stream uniform.
fn push<'g>(
    graph: &'g Graph,
    level: &Level,
    unforced: &'g Model,
    face: Face,
    still: [bool; 3],
    direction: usize,
    partner: [i32; 3],
) -> Value<'g> {
    let link = &unforced.links[direction];
    let zero = graph.constant(0.0);
    let point = [0, 1, 2].map(|axis| {
        if axis == face.axis() {
            graph.constant(face.foot(level.size, [0; 3])[axis])
        } else {
            graph.coordinate(axis) + (0.5 + 0.5 * f64::from(partner[axis] - link.offset[axis]))
        }
    });
    let condition = level.faces.get(face);
    let formulas = condition.and_then(Condition::velocity).unwrap_or_default();
    let is_at_edge = still.contains(&true) && matches!(condition, Some(Condition::Inlet { .. }));
    let along = |axis: usize| match still[axis] {
        true => zero,
        false if is_at_edge => speed_at_edge(graph, level, face, &formulas[axis], point),
        false => face_values::speed(graph, &formulas[axis], axis, point),
    };
    let velocity = (0..formulas.len()).map(along).collect();
    let state = Macroscopic {
        delta_density: zero,
        velocity,
        delta_temperature: graph.constant(unforced.delta_temperature()),
    };
    let relaxed = state.components(graph, unforced, level.storage(), None);
    (relaxed[direction] - relaxed[link.opposite]).named("push")
}

/// The normal velocity of an inlet at the point of its edge that is nearest to `point`. A profile such as log(y) has no value on a
/// wall, so a parabola through three points nearer to the cell gives one.
fn speed_at_edge<'g>(
    graph: &'g Graph,
    level: &Level,
    face: Face,
    formula: &Formula,
    point: [Value<'g>; 3],
) -> Value<'g> {
    let inside = |axis: usize, share: f64| {
        if axis == face.axis() {
            return point[axis];
        }
        let end = graph.constant(level.size[axis] as f64);
        let edge = point[axis]
            .binary(Binary::Max, graph.constant(0.0))
            .binary(Binary::Min, end);
        edge + share * (graph.coordinate(axis) + 0.5 - edge)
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

/// The fluid cells within a link of a face or a body.
fn near_wall(level: &Level, solids: &Solids) -> Vec<[usize; 3]> {
    let grid = Region::whole(level.size);
    let own = solids.own;
    let reach = level.model.reach();
    let around = |depths: [usize; 3]| {
        Region::whole(depths.map(|depth| 2 * depth + 1))
            .cells()
            .map(move |cell| [0, 1, 2].map(|axis| cell[axis] as i32 - depths[axis] as i32))
    };
    let mut is_near = vec![
        false;
        if solids.has_bodies() || level.faces.iter().next().is_some() {
            own.volume()
        } else {
            0
        }
    ];
    for solid in solids.solid_cells().filter(|&solid| {
        around(reach.map(|depth| depth.min(1)))
            .any(|step| !solids.is_solid(wrapped(level, solid, step)))
    }) {
        let reached = around(reach)
            .map(|step| wrapped(level, solid, step))
            .filter(|&cell| own.contains(cell));
        for cell in reached {
            is_near[own.index(cell)] = true;
        }
    }
    for cell in level
        .faces
        .iter()
        .flat_map(|(face, _)| solids.own_cells(face.layers(grid, reach[face.axis()])))
    {
        is_near[own.index(cell)] = true;
    }
    (0..is_near.len())
        .filter(|&index| is_near[index])
        .map(|index| own.cell(index))
        .filter(|&cell| !solids.is_solid(cell))
        .collect()
}

pub(super) fn find(level: &Level, solids: &Solids) -> Vec<Links> {
    let near_wall = near_wall(level, solids);
    let along = |direction: usize| {
        let back = level.model.links[direction].offset.map(|c| -c);
        let tracer = Tracer {
            level,
            solids,
            direction,
            back,
            path: path::cells_along(back),
        };
        grouped(
            direction,
            near_wall
                .iter()
                .filter_map(|&cell| tracer.find(cell))
                .collect(),
        )
    };
    (0..level.model.links.len())
        .into_par_iter()
        .flat_map_iter(along)
        .collect()
}
