//! Streaming and the link-wise boundary conditions on a standard lattice.

use glam::DVec3;

use super::near_wall::WallLink;
use super::{Streaming, Trace};
use crate::geometry::center;
use crate::grid::Face;
use crate::physics::{FaceCondition, WallScheme};
use crate::reference::standard::linear_part;

/// The links of one cell that later stages treat further.
#[derive(Default)]
pub(super) struct BoundaryLinks {
    /// The links that enter the cell from a body.
    pub walls: Vec<WallLink>,
    /// The directions that enter the cell from an outlet.
    pub outlets: Vec<usize>,
}

impl Streaming<'_> {
    /// Sets the pre-collision `deviations` f - w of the flow in one cell, and returns its links
    /// from bodies and outlets.
    pub(super) fn along_short_links(
        &self,
        cell: [usize; 3],
        deviations: &mut [f64],
    ) -> BoundaryLinks {
        let mut found = BoundaryLinks::default();
        if self.solids.is_solid(cell) {
            return found;
        }
        for (i, direction) in self.level.model.lattice.directions.iter().enumerate() {
            let trace = self.trace(cell, i);
            if let Some(twin) = self.registered(&trace) {
                deviations[i] =
                    twin.population(&self.face_link(cell, i, &trace, 0)) - direction.weight;
                continue;
            }
            let bounced = self.post_collision(cell)[direction.opposite];
            let is_solid = self.solids.is_solid(trace.source);
            let f = match trace
                .faces
                .iter()
                .map(|face| face.1)
                .min_by_key(|condition| condition.precedence())
            {
                None | Some(FaceCondition::FreeSlip) if is_solid => {
                    let (link, f) = self.interpolated_bounce_back(cell, i, &trace);
                    found.walls.push(link);
                    f
                }
                None | Some(FaceCondition::FreeSlip) => {
                    self.post_collision(trace.source)[trace.direction]
                }
                Some(FaceCondition::Outlet { .. }) if is_solid => bounced,
                Some(FaceCondition::Outlet { pressure }) => {
                    let excess = pressure.map_or(0.0, |pressure| {
                        pressure / self.level.model.sound_speed_squared() - (self.compression)(cell)
                    });
                    found.outlets.push(i);
                    self.post_collision(trace.source)[trace.direction]
                        + 2.0 * direction.weight * excess
                }
                // `apply_normal_lines` later replaces the links of fixed faces and diffuse walls.
                Some(
                    FaceCondition::RestingWall
                    | FaceCondition::MovingWall { .. }
                    | FaceCondition::Inlet { .. }
                    | FaceCondition::Fixed { .. }
                    | FaceCondition::Diffuse { .. },
                ) => {
                    bounced
                        + self
                            .wall_momentum_terms(cell, i, &trace)
                            .into_iter()
                            .flatten()
                            .map(|(_, wall_momentum)| wall_momentum)
                            .sum::<f64>()
                }
            };
            deviations[i] = f - direction.weight;
        }
        found
    }

    /// The link `i` from a body, and its population by interpolated bounce-back. The wall lies at
    /// the fraction q of the link.
    fn interpolated_bounce_back(
        &self,
        cell: [usize; 3],
        i: usize,
        trace: &Trace<'_>,
    ) -> (WallLink, f64) {
        let directions = &self.level.model.lattice.directions;
        let towards = directions[i].opposite;
        let crossing = self.solids.crossing(
            cell,
            directions[towards].offset,
            trace.source,
            directions[trace.direction].offset.map(|c| -c),
        );
        let body = &self.level.bodies[crossing.body];
        let q = if body.wall == WallScheme::Staircase {
            0.5
        } else {
            crossing.fraction
        };
        let wall = center(cell) + q * DVec3::from_array(directions[towards].velocity);
        let wall_momentum = 2.0
            * linear_part(
                &self.level.model,
                i,
                body.spin.cross(wall - body.pivot).to_array(),
            );
        let towards_wall = self.post_collision(cell)[towards];
        let away_from_wall = self.post_collision(cell)[i];
        let back = self.trace(cell, towards);
        let behind = (back.faces.is_empty() && !self.solids.is_solid(back.source))
            .then(|| self.post_collision(back.source)[towards]);
        let f = match behind {
            Some(behind) if body.wall == WallScheme::Central => {
                towards_wall
                    + (1.0 - 2.0 * q) / (1.0 + 2.0 * q) * (behind - away_from_wall)
                    + 2.0 / (1.0 + 2.0 * q) * wall_momentum
            }
            Some(_) | None if q >= 0.5 => {
                (towards_wall + wall_momentum) / (2.0 * q)
                    + (2.0 * q - 1.0) / (2.0 * q) * away_from_wall
            }
            Some(behind) => 2.0 * q * towards_wall + (1.0 - 2.0 * q) * behind + wall_momentum,
            None => towards_wall + wall_momentum,
        };
        (
            WallLink {
                direction: i,
                body: crossing.body,
                distance: q,
                spans_a_gap: behind.is_none(),
            },
            f,
        )
    }

    /// The wall momentum term 2 w c·u/cs² of a link that meets a wall or an inlet. Each axis has
    /// the face that sets that component of the velocity, and its part of the term.
    ///
    /// A wall or an inlet that the link crosses sets the component along its own normal. The
    /// governing face sets the other components, unless the next cell along that face is solid.
    pub(super) fn wall_momentum_terms(
        &self,
        cell: [usize; 3],
        i: usize,
        trace: &Trace<'_>,
    ) -> [Option<(Face, f64)>; 3] {
        let governing = trace
            .faces
            .iter()
            .min_by_key(|(_, condition)| condition.precedence());
        let midpoint = center(cell) - DVec3::from_array(self.level.model.links[i].velocity) / 2.0;
        let is_edge =
            trace.faces.len() > 1 && trace.faces.iter().any(|(_, condition)| condition.is_wall());
        let along = |axis: usize| {
            let &(face, condition) = match trace.faces.iter().find(|(face, _)| face.axis() == axis)
            {
                Some((_, FaceCondition::Outlet { .. } | FaceCondition::Fixed { .. })) => governing?,
                Some((_, FaceCondition::Diffuse { .. })) => return None,
                Some(
                    own @ (
                        _,
                        FaceCondition::RestingWall
                        | FaceCondition::MovingWall { .. }
                        | FaceCondition::Inlet { .. }
                        | FaceCondition::FreeSlip,
                    ),
                ) => own,
                None => governing.filter(|_| !self.solids.is_solid(trace.source))?,
            };
            let formula = condition.velocity()?.get(axis)?;
            let nearest_point = DVec3::from_array(face.nearest_point(self.level.size, cell));
            let at = |fraction: f64| {
                formula.at(
                    midpoint.lerp(nearest_point, fraction).to_array(),
                    self.step as f64 + 0.5,
                )
            };
            // At the edge of a wall, the normal velocity is extrapolated from inside with a
            // parabola.
            let speed = if is_edge && axis == face.axis() {
                3.0 * at(0.5) - 3.0 * at(1.0) + at(1.5)
            } else {
                at(0.0)
            };
            // Along an edge between two moving walls, the velocity is the mean of the two.
            let mut walls = trace
                .faces
                .iter()
                .filter(|(other, kind)| *other != face && kind.is_wall() && axis != face.axis());
            let second = walls.find_map(|(_, kind)| {
                kind.velocity()
                    .filter(|_| matches!(kind, FaceCondition::MovingWall { .. }))
            });
            let speed = second.map_or(speed, |u| {
                speed.midpoint(u[axis].at(midpoint.to_array(), self.step as f64 + 0.5))
            });
            Some((
                face,
                2.0 * linear_part(&self.level.model, i, (speed * DVec3::AXES[axis]).to_array()),
            ))
        };
        [0, 1, 2].map(along)
    }
}
