//! Streaming past the next cell, and the faces that set a whole state.

use glam::{DVec3, IVec3};

use super::kinetics::temperature;
use super::streaming::Streaming;
use crate::geometry::{Region, center, path};
use crate::grid::Face;
use crate::physics::{CellState, Condition};

/// What a link meets on its way back from the cell that it enters.
#[derive(Clone, Copy, PartialEq)]
enum Meeting {
    Body(usize),
    Face(Face),
}

fn signed(cell: [usize; 3]) -> IVec3 {
    IVec3::from_array(cell.map(|index| index as i32))
}

impl Streaming<'_> {
    fn hop(&self, i: usize) -> IVec3 {
        IVec3::from_array(self.level.model.links[i].offset)
            + IVec3::from_array(self.level.model.shift)
    }

    fn faces_before(&self, place: IVec3) -> impl Iterator<Item = Face> {
        let beyond = move |face: &Face| {
            if face.is_max() {
                place[face.axis()] >= self.level.size[face.axis()] as i32
            } else {
                place[face.axis()] < 0
            }
        };
        self.level.faces.iter().map(|(face, _)| face).filter(beyond)
    }

    /// The cell at `place`, unless that is beyond a face.
    fn cell_at(&self, place: IVec3) -> Option<[usize; 3]> {
        self.faces_before(place).next().is_none().then(|| {
            place
                .rem_euclid(signed(self.level.size))
                .to_array()
                .map(|index| index as usize)
        })
    }

    fn fluid_at(&self, place: IVec3) -> Option<[usize; 3]> {
        self.cell_at(place)
            .filter(|&cell| !self.solids.is_solid(cell))
    }

    fn condition(&self, face: Face, cell: [usize; 3]) -> &Condition {
        self.level
            .faces
            .get(face)
            .map_or(&Condition::RestingWall, |condition| {
                condition.beside(face, cell)
            })
    }

    /// With the share of the link at which it does.
    fn meeting(&self, cell: [usize; 3], i: usize) -> Option<(Meeting, f64)> {
        let here = signed(cell);
        let hop = self.hop(i);
        for (share, step) in if self.solids.has_bodies() {
            path::cells_along((-hop).to_array())
        } else {
            Vec::new()
        } {
            let Some(passed) = self.cell_at(here + IVec3::from_array(step)) else {
                break;
            };
            if let Some(body) = self.solids.body_at(passed) {
                return Some((Meeting::Body(body), share));
            }
        }
        let share = |face: Face| {
            (face.foot(self.level.size, cell)[face.axis()] - center(cell)[face.axis()]).abs()
                / f64::from(hop[face.axis()].abs())
        };
        let rank = |&face: &Face| {
            (
                self.condition(face, cell).precedence(),
                share(face).to_bits(),
            )
        };
        self.faces_before(here - hop)
            .min_by_key(rank)
            .map(|face| (Meeting::Face(face), share(face)))
    }

    /// Whether `face` also governs the link into `cell` that is the mirror image of link `i` across `axis`.
    fn governs_image(&self, face: Face, cell: [usize; 3], i: usize, axis: usize) -> bool {
        let mut offset = self.level.model.links[i].offset;
        offset[axis] *= -1;
        let met = self
            .level
            .model
            .lattice
            .find(offset)
            .and_then(|image| self.meeting(cell, image));
        met.is_some_and(|(met, _)| met == Meeting::Face(face))
    }

    pub(super) fn meets_a_body(&self, cell: [usize; 3], i: usize) -> bool {
        matches!(self.meeting(cell, i), Some((Meeting::Body(_), _)))
    }

    /// How far away the cell lies whose particle, turned round at the wall, ends in `cell`; if the reverse holds too.
    fn partner(&self, cell: [usize; 3], i: usize) -> IVec3 {
        let step = |cell| {
            self.meeting(cell, i).map(|(met, share)| {
                (
                    met,
                    IVec3::from_array(path::retraced((-self.hop(i)).to_array(), share)),
                )
            })
        };
        let mutual = step(cell).filter(|&(met, there)| {
            self.fluid_at(signed(cell) + there).and_then(step) == Some((met, -there))
        });
        mutual.map_or(IVec3::ZERO, |(_, there)| there)
    }

    /// What stands in for a link from beyond slip faces and outlets.
    fn stand_in(&self, cell: [usize; 3], i: usize) -> Option<f64> {
        let lattice = &self.level.model.lattice;
        let mut place = signed(cell) - self.hop(i);
        let mut hop = self.hop(i);
        for face in self.faces_before(place) {
            let axis = face.axis();
            let plane = face.foot(self.level.size, cell)[face.axis()] as i32;
            match self.condition(face, cell) {
                Condition::Slip => {
                    (place[axis], hop[axis]) = (2 * plane - 1 - place[axis], -hop[axis])
                }
                _ => place[axis] = face.first_layer(self.level.size) as i32,
            }
        }
        Some(
            self.sent(self.fluid_at(place)?)
                [i / lattice.q() * lattice.q() + lattice.find(hop.to_array())?],
        )
    }

    /// The cells from `face` inwards that a link can reach, in the line of `cell`.
    fn column(&self, face: Face, mut cell: [usize; 3]) -> Vec<[usize; 3]> {
        let axis = face.axis();
        let first = face.first_layer(self.level.size);
        let layer = move |depth: usize| {
            cell[axis] = first.abs_diff(depth);
            cell
        };
        (0..self.level.model.reach()[axis].min(self.level.size[axis]))
            .map(layer)
            .collect()
    }

    fn through(&self, face: Face, cell: [usize; 3], i: usize) -> f64 {
        let model = &self.level.model;
        let condition = self.condition(face, cell);
        let column = self.column(face, cell);
        let bounced = self.sent(cell)[model.links[i].opposite];
        match condition {
            Condition::Slip => self.stand_in(cell, i).unwrap_or(bounced),
            Condition::Outlet { pressure } => {
                let inner = self.kinetics.measure(self.sent(column[0]));
                let missing = pressure.map_or(0.0, |pressure| {
                    1.0 + (pressure - inner.density * temperature(model, &inner))
                        / model.pressure_over_density()
                });
                let copied = self
                    .stand_in(cell, i)
                    .filter(|_| column.iter().all(|&cell| !self.solids.is_solid(cell)));
                copied.map_or(bounced, |copied| copied + model.at_rest(i) * missing)
            }
            // A state replaces this, unless a body is in the way.
            _ if self.sets_a_state(face, cell) => bounced,
            _ => {
                let there = self.partner(cell, i);
                let mut point = (center(cell) + (there - self.hop(i)).as_dvec3() / 2.0).to_array();
                point[face.axis()] = face.foot(self.level.size, cell)[face.axis()];
                // A wall keeps the mass only if it moves a link and its mirror image, or neither.
                let moves = |axis: usize| {
                    !condition.is_wall()
                        || axis == face.axis()
                        || self.governs_image(face, cell, i, axis)
                };
                let velocity = condition.velocity().map_or_else(
                    || self.inlet_at_edge(cell, i, there),
                    |u| {
                        [0, 1, 2].map(|a| {
                            u.get(a)
                                .filter(|_| moves(a))
                                .map_or(0.0, |u| u.at(point, self.step as f64 + 0.5))
                        })
                    },
                );
                let push = if velocity == [0.0; 3] {
                    0.0
                } else {
                    let relaxed = self.kinetics.start(&CellState {
                        density: 1.0,
                        velocity,
                        delta_temperature: model.delta_temperature(),
                        strain: [0.0; 6],
                    });
                    relaxed[i] - relaxed[model.links[i].opposite]
                };
                self.sent(self.cell_at(signed(cell) + there).unwrap_or(cell))
                    [model.links[i].opposite]
                    + push
            }
        }
    }

    /// The normal velocity of any inlet that a link crosses beside a resting wall. It is extrapolated to the edge from three points
    /// between that and the cell. The link comes from the cell `there`.
    fn inlet_at_edge(&self, cell: [usize; 3], i: usize, there: IVec3) -> [f64; 3] {
        let mut velocity = [0.0; 3];
        let inlet = self
            .faces_before(signed(cell) - self.hop(i))
            .find_map(|face| match self.condition(face, cell) {
                Condition::Inlet { velocity, .. } => Some((face, &velocity[face.axis()])),
                _ => None,
            });
        if let Some((face, formula)) = inlet {
            let foot = DVec3::from(face.foot(self.level.size, cell));
            let turn = center(cell) + (there - self.hop(i)).as_dvec3() / 2.0;
            let mut edge = turn.clamp(DVec3::ZERO, signed(self.level.size).as_dvec3());
            edge[face.axis()] = foot[face.axis()];
            let at = |share: f64| formula.at(edge.lerp(foot, share).into(), self.step as f64 + 0.5);
            velocity[face.axis()] = 3.0 * at(1.0 / 3.0) - 3.0 * at(2.0 / 3.0) + at(1.0);
        }
        velocity
    }

    pub(super) fn along_long_links(&self, deviations: &mut [f64]) -> Vec<[DVec3; 2]> {
        let model = &self.level.model;
        let mut loads = vec![[DVec3::ZERO; 2]; self.level.bodies.len()];
        let cells = Region::whole(self.level.size)
            .cells()
            .zip(deviations.chunks_mut(model.links.len()));
        for (cell, deviations) in cells.filter(|(cell, _)| !self.solids.is_solid(*cell)) {
            for (i, link) in model.links.iter().enumerate() {
                let from = |step: IVec3, i: usize| {
                    self.sent(self.cell_at(signed(cell) + step).unwrap_or(cell))[i]
                };
                deviations[i] = match self.meeting(cell, i) {
                    None => from(-self.hop(i), i),
                    Some((Meeting::Face(face), _)) => self.through(face, cell, i),
                    Some((Meeting::Body(body), _)) => {
                        let f = from(self.partner(cell, i), link.opposite);
                        let force = -2.0
                            * (f - link.weight)
                            * DVec3::from_array(link.velocity)
                            * f64::from(i < model.lattice.q());
                        loads[body] = [
                            loads[body][0] + force,
                            loads[body][1]
                                + (center(cell) - self.level.bodies[body].pivot).cross(force),
                        ];
                        f
                    }
                } - model.at_rest(i);
            }
        }
        loads
    }

    fn sets_a_state(&self, face: Face, cell: [usize; 3]) -> bool {
        let condition = self.condition(face, cell);
        let is_open =
            condition.is_wall() == self.level.faces.get(face).is_some_and(Condition::is_wall);
        matches!(
            condition,
            Condition::Fixed { .. } | Condition::Diffuse { .. }
        ) || self.level.model.is_gas()
            && self.level.model.corrections.is_none()
            && self.level.faces.delta_temperature(face).is_some()
            && is_open
    }

    /// Replaces what comes through fixed faces, diffuse walls, and the walls and inlets of a gas that hold a temperature.
    pub(super) fn apply_states(&self, deviations: &mut [f64]) {
        let level = self.level;
        let model = &self.level.model;
        let grid = Region::whole(self.level.size);
        let feet = level
            .faces
            .iter()
            .flat_map(|(face, _)| face.layers(grid, 1).cells().map(move |foot| (face, foot)));
        for (face, foot) in feet.filter(|&(face, foot)| self.sets_a_state(face, foot)) {
            let condition = self.condition(face, foot);
            let column = self.column(face, foot);
            let q = model.lattice.q();
            let at = |formula: &crate::formula::Formula| {
                formula.at(face.foot(level.size, foot), self.step as f64 + 0.5)
            };
            let wall = CellState {
                density: if let Condition::Fixed { density, .. } = condition {
                    at(density)
                } else {
                    1.0
                },
                velocity: [0, 1, 2].map(|axis| {
                    condition
                        .velocity()
                        .and_then(|u| u.get(axis))
                        .map_or(0.0, at)
                }),
                delta_temperature: level
                    .faces
                    .delta_temperature(face)
                    .map_or(model.delta_temperature(), at),
                strain: [0.0; 6],
            };
            let is_governed = |&(layer, i): &(usize, usize)| {
                let met = self.meeting(column[layer], i).map(|(met, _)| met);
                !self.solids.is_solid(column[layer])
                    && met == Some(Meeting::Face(face))
                    && (i < q || model.is_gas())
            };
            let links: Vec<_> = (0..column.len())
                .flat_map(|layer| (0..model.links.len()).map(move |i| (layer, i)))
                .filter(is_governed)
                .collect();
            let emitted = self.kinetics.start(&wall);
            let (values, shape, inflow): (Vec<f64>, Vec<f64>, _) = match condition {
                Condition::Fixed { .. } => (
                    links.iter().map(|&(_, i)| emitted[i]).collect(),
                    Vec::new(),
                    0.0,
                ),
                Condition::Diffuse { .. } => (
                    vec![0.0; links.len()],
                    links.iter().map(|&(_, i)| emitted[i]).collect(),
                    0.0,
                ),
                _ if column.iter().any(|&cell| self.solids.is_solid(cell)) => continue,
                _ => {
                    let ghosts: Vec<_> =
                        column.iter().map(|&cell| self.ghost(cell, &wall)).collect();
                    let inner = self.kinetics.measure(self.sent(foot));
                    let density =
                        inner.density * temperature(model, &inner) / temperature(model, &wall);
                    let flux: f64 = links
                        .iter()
                        .filter(|link| link.1 < q)
                        .map(|&(_, i)| emitted[i] - emitted[model.links[i].opposite])
                        .sum();
                    let values = links.iter().map(|&(layer, i)| {
                        ghosts[self.hop(i)[face.axis()].unsigned_abs() as usize - layer - 1][i]
                    });
                    (
                        values.collect(),
                        links.iter().map(|&(_, i)| model.at_rest(i)).collect(),
                        if condition.is_wall() {
                            0.0
                        } else {
                            density * flux
                        },
                    )
                }
            };
            let mass = |values: &[f64]| {
                links
                    .iter()
                    .zip(values)
                    .filter(|(link, _)| link.1 < q)
                    .map(|(_, value)| value)
                    .sum::<f64>()
            };
            let left: Vec<f64> = links
                .iter()
                .map(|&(layer, i)| self.sent(column[layer])[model.links[i].opposite])
                .collect();
            let missing = (mass(&left) + inflow - mass(&values)) / mass(&shape);
            for (index, &(layer, i)) in links.iter().enumerate() {
                deviations[grid.index(column[layer]) * model.links.len() + i] = values[index]
                    + shape.get(index).map_or(0.0, |shape| missing * shape)
                    - model.at_rest(i);
            }
        }
    }

    /// What the mirror image of `cell` sends: its departure from equilibrium, at the same pressure, with 2 uw - u and Tw²/T.
    fn ghost(&self, cell: [usize; 3], wall: &CellState) -> Vec<f64> {
        let model = &self.level.model;
        let inner = self.kinetics.measure(self.sent(cell));
        let outer = temperature(model, wall).powi(2) / temperature(model, &inner);
        let ghost = CellState {
            density: inner.density * temperature(model, &inner) / outer,
            velocity: [0, 1, 2].map(|axis| 2.0 * wall.velocity[axis] - inner.velocity[axis]),
            delta_temperature: outer - model.lattice.cs2,
            ..inner
        };
        let changes = self
            .kinetics
            .start(&ghost)
            .into_iter()
            .zip(self.kinetics.start(&inner));
        self.sent(cell)
            .iter()
            .zip(changes)
            .map(|(f, (outer, inner))| f + outer - inner)
            .collect()
    }
}
