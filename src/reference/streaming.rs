//! Streaming, with every boundary rule decided link by link.

use glam::DVec3;

use super::equilibrium::linear_part;
use super::kinetics::Kinetics;
use super::near_wall::WallLink;
use super::{ConditionTwin, FaceLink, Twins};
use crate::geometry::{Region, Solids, center};
use crate::grid::Face;
use crate::physics::{Condition, Heat, Level, Scalar, TEMPERATURE, WallScheme};

pub struct Streaming<'a> {
    pub level: &'a Level,
    pub solids: &'a Solids,
    /// Without forces.
    pub kinetics: &'a dyn Kinetics,
    pub collided: &'a [f64],
    pub step: u64,
    /// What an outlet holds, in what a cell sends.
    pub compression: &'a dyn Fn([usize; 3]) -> f64,
    /// The diffusivity of the scalar in a cell with these whole populations.
    pub diffusivity: &'a dyn Fn(Scalar, &[f64]) -> f64,
    pub twins: &'a Twins,
}

/// A link, followed backwards.
pub(super) struct Trace<'a> {
    /// The cell inside the domain that is nearest to where it comes from.
    pub source: [usize; 3],
    /// Its direction there, before any slip face mirrored it.
    pub direction: usize,
    /// The faces that it crosses, with their conditions there.
    pub faces: Vec<(Face, &'a Condition)>,
}

impl Streaming<'_> {
    /// Fills in f - w of the fluid cells, renews the wall `potential`, and returns the force and the torque on each body.
    pub fn run(&self, deviations: &mut [f64], potential: &mut [[f64; 2]]) -> Vec<[DVec3; 2]> {
        if !self.level.model.lattice.is_standard() {
            let loads = self.along_long_links(deviations);
            self.apply_states(deviations);
            return loads;
        }
        let model = &self.level.model;
        let grid = Region::whole(self.level.size);
        let width = model.links.len();
        let found: Vec<_> = grid
            .cells()
            .zip(deviations.chunks_mut(width))
            .map(|(cell, f)| self.along_short_links(cell, f))
            .collect();
        self.apply_states(deviations);
        let mut loads = vec![[DVec3::ZERO; 2]; self.level.bodies.len()];
        for [value, rate] in potential.iter_mut() {
            *value += *rate;
        }
        for (index, (cell, deviations)) in
            grid.cells().zip(deviations.chunks_mut(width)).enumerate()
        {
            let (walls, outlets) = &found[index];
            if self.solids.is_solid(cell)
                || walls.is_empty() && outlets.is_empty() && !model.has_scalars()
            {
                continue;
            }
            let mut f: Vec<f64> = (0..width)
                .map(|i| deviations[i] + model.at_rest(i))
                .collect();
            for scalar in model.scalars() {
                for (i, index) in model.components_of(scalar.field).enumerate() {
                    f[index] = self.scalar(scalar, cell, i, f[i]);
                }
            }
            if self.level.damps_outlets() && !outlets.is_empty() {
                self.damp_outlet(cell, outlets, &mut f);
            }
            for scalar in model.scalars() {
                self.conduct_through_faces(scalar, cell, &mut f);
            }
            if self.level.treats_near_wall_cells() && !walls.is_empty() {
                let near_wall = |other: usize| {
                    potential
                        .get(other)
                        .map(|&[value, _]| value)
                        .filter(|_| !found[other].0.is_empty())
                };
                let target = self.treat_near_wall(cell, walls, near_wall, &mut f);
                if let Some([_, rate]) = potential.get_mut(index) {
                    *rate += (target - *rate) / 50.0;
                }
            }
            for &WallLink {
                direction: i, body, ..
            } in walls
            {
                // Leaving out the weights measures pressure from the fluid at rest.
                let link = &model.links[i];
                let force = -(self.sent(cell)[link.opposite] + f[i] - 2.0 * link.weight)
                    * DVec3::from_array(link.velocity);
                loads[body][0] += force;
                loads[body][1] += (center(cell) - self.level.bodies[body].pivot).cross(force);
            }
            (0..width).for_each(|i| deviations[i] = f[i] - model.at_rest(i));
        }
        loads
    }

    /// Fills in the flow's f - w of one cell. Returns its links from bodies, and the directions that enter it from an outlet.
    fn along_short_links(
        &self,
        cell: [usize; 3],
        deviations: &mut [f64],
    ) -> (Vec<WallLink>, Vec<usize>) {
        let mut walls = Vec::new();
        let mut outlets = Vec::new();
        for (i, direction) in self
            .level
            .model
            .lattice
            .directions
            .iter()
            .enumerate()
            .filter(|_| !self.solids.is_solid(cell))
        {
            let trace = self.trace(cell, i);
            if let Some(twin) = self.registered(&trace) {
                deviations[i] =
                    twin.population(&self.face_link(cell, i, &trace, 0)) - direction.weight;
                continue;
            }
            let bounced = self.sent(cell)[direction.opposite];
            let is_solid = self.solids.is_solid(trace.source);
            let f = match trace
                .faces
                .iter()
                .map(|face| face.1)
                .min_by_key(|condition| condition.precedence())
            {
                None | Some(Condition::Slip) if is_solid => {
                    let (link, f) = self.off_body(cell, i, &trace);
                    walls.push(link);
                    f
                }
                None | Some(Condition::Slip) => self.sent(trace.source)[trace.direction],
                Some(Condition::Outlet { .. }) if is_solid => bounced,
                Some(Condition::Outlet { pressure }) => {
                    let excess = pressure.map_or(0.0, |pressure| {
                        pressure / self.level.model.sound_speed_squared() - (self.compression)(cell)
                    });
                    outlets.push(i);
                    self.sent(trace.source)[trace.direction] + 2.0 * direction.weight * excess
                }
                Some(_) => {
                    bounced
                        + self
                            .pushes(cell, i, &trace)
                            .into_iter()
                            .flatten()
                            .map(|(_, push)| push)
                            .sum::<f64>()
                }
            };
            deviations[i] = f - direction.weight;
        }
        (walls, outlets)
    }

    /// The registered boundary condition of the face that governs a link. It does not apply if the donor is solid.
    pub(super) fn registered(&self, trace: &Trace<'_>) -> Option<&dyn ConditionTwin> {
        let (face, _) = trace
            .faces
            .iter()
            .min_by_key(|(_, condition)| condition.precedence())?;
        self.twins.faces[*face as usize]
            .as_deref()
            .filter(|_| !self.solids.is_solid(trace.source))
    }

    /// The link `i` into `cell`, for the set of populations that starts at the index `first`.
    pub(super) fn face_link(
        &self,
        cell: [usize; 3],
        i: usize,
        trace: &Trace<'_>,
        first: usize,
    ) -> FaceLink {
        FaceLink {
            outgoing: self.sent(cell)[first + self.level.model.links[i].opposite],
            donor: self.sent(trace.source)[first + trace.direction],
        }
    }

    pub(super) fn sent(&self, cell: [usize; 3]) -> &[f64] {
        let q = self.level.model.links.len();
        &self.collided[Region::whole(self.level.size).index(cell) * q..][..q]
    }

    pub(super) fn trace(&self, cell: [usize; 3], i: usize) -> Trace<'_> {
        let lattice = &self.level.model.lattice;
        let mut source = cell;
        let mut offset = lattice.directions[i].offset;
        let mut faces = Vec::new();
        for axis in 0..3 {
            let index = cell[axis] as i64 - i64::from(offset[axis]);
            let length = self.level.size[axis] as i64;
            let face = Face::of(axis, index >= length);
            match self
                .level
                .faces
                .get(face)
                .filter(|_| index < 0 || index >= length)
            {
                Some(Condition::Slip) => {
                    faces.push((face, &Condition::Slip));
                    offset[axis] = -offset[axis];
                }
                Some(condition) => faces.push((face, condition.beside(face, cell))),
                None => source[axis] = index.rem_euclid(length) as usize,
            }
        }
        let direction = if faces.is_empty() {
            i
        } else {
            lattice.find(offset).unwrap_or(i)
        };
        Trace {
            source,
            direction,
            faces,
        }
    }

    /// The body that a link comes from, and its population, for a wall at a share q of the way.
    fn off_body(&self, cell: [usize; 3], i: usize, trace: &Trace<'_>) -> (WallLink, f64) {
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
        let push = 2.0
            * linear_part(
                &self.level.model,
                i,
                body.spin.cross(wall - body.pivot).to_array(),
            );
        let going = self.sent(cell)[towards];
        let leaving = self.sent(cell)[i];
        let back = self.trace(cell, towards);
        let behind = (back.faces.is_empty() && !self.solids.is_solid(back.source))
            .then(|| self.sent(back.source)[towards]);
        let f = match behind {
            Some(behind) if body.wall == WallScheme::Central => {
                going
                    + (1.0 - 2.0 * q) / (1.0 + 2.0 * q) * (behind - leaving)
                    + 2.0 / (1.0 + 2.0 * q) * push
            }
            _ if q >= 0.5 => (going + push) / (2.0 * q) + (2.0 * q - 1.0) / (2.0 * q) * leaving,
            Some(behind) => 2.0 * q * going + (1.0 - 2.0 * q) * behind + push,
            None => going + push,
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

    /// For a link that meets a wall or an inlet: the face that sets each component of the velocity, and its term of 2 w c·u/cs².
    ///
    /// A wall or an inlet that the link crosses sets the component along its own normal. The governing face sets the others,
    /// unless the next cell along it is solid.
    pub(super) fn pushes(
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
                Some((_, Condition::Outlet { .. } | Condition::Fixed { .. })) => governing?,
                Some((_, Condition::Diffuse { .. })) => return None,
                Some(own) => own,
                None => governing.filter(|_| !self.solids.is_solid(trace.source))?,
            };
            let formula = condition.velocity()?.get(axis)?;
            let foot = DVec3::from_array(face.foot(self.level.size, cell));
            let at = |share: f64| {
                formula.at(
                    midpoint.lerp(foot, share).to_array(),
                    self.step as f64 + 0.5,
                )
            };
            // On the edge of a wall, the normal velocity is continued from inside along a parabola.
            let speed = if is_edge && axis == face.axis() {
                3.0 * at(0.5) - 3.0 * at(1.0) + at(1.5)
            } else {
                at(0.0)
            };
            // Along the edge of two moving walls, neither goes first.
            let mut walls = trace
                .faces
                .iter()
                .filter(|(other, kind)| *other != face && kind.is_wall() && axis != face.axis());
            let second = walls.find_map(|(_, kind)| {
                kind.velocity()
                    .filter(|_| matches!(kind, Condition::MovingWall { .. }))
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

    /// The mass, the momentum and the scalar that the links from each face brought in, when they gave these `deviations`.
    pub fn face_supplies(&self, deviations: &[f64]) -> [[f64; 5]; 6] {
        let level = self.level;
        let model = &self.level.model;
        let grid = Region::whole(self.level.size);
        let first = model.components_of(TEMPERATURE).start;
        let mut supplies = [[0.0; 5]; 6];
        for (cell, entered) in grid.cells().zip(deviations.chunks(model.links.len())) {
            for (i, link) in model
                .lattice
                .directions
                .iter()
                .enumerate()
                .filter(|_| !self.solids.is_solid(cell))
            {
                let trace = self.trace(cell, i);
                let is_mirrored = trace
                    .faces
                    .iter()
                    .all(|(_, condition)| matches!(condition, Condition::Slip));
                let Some(&(face, _)) = trace
                    .faces
                    .iter()
                    .max_by_key(|(face, condition)| condition.is_open(*face))
                else {
                    continue;
                };
                let meets_body = if model.lattice.is_standard() {
                    is_mirrored && self.solids.is_solid(trace.source)
                } else {
                    self.meets_a_body(cell, i)
                };
                if meets_body {
                    continue;
                }
                let left = self.sent(cell)[link.opposite] - link.weight;
                let supply = &mut supplies[face as usize];
                (0..3)
                    .for_each(|axis| supply[1 + axis] += (entered[i] + left) * link.velocity[axis]);
                if level.faces.has_opening() {
                    supply[0] += entered[i] - left;
                }
                if model.heat == Heat::Scalar && level.faces.exchanges_heat() {
                    supply[4] += (entered[first + i] - self.sent(cell)[first + link.opposite])
                        / model.scalar.unit();
                }
            }
        }
        supplies
    }
}
