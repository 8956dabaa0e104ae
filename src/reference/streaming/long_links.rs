//! Streaming and the link-wise boundary conditions on a lattice whose links reach past the
//! neighbouring cell.

use glam::{DVec3, IVec3};

use super::Streaming;
use crate::geometry::{Region, center, path};
use crate::grid::Face;
use crate::physics::{CellState, FaceCondition};
use crate::reference::kinetics::temperature;
use crate::reference::outputs::Load;

/// The obstacle that a link meets when it is followed backwards from the cell that it enters.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Obstacle {
    Body(usize),
    Face(Face),
}

fn signed(cell: [usize; 3]) -> IVec3 {
    IVec3::from_array(cell.map(|index| index as i32))
}

impl Streaming<'_> {
    /// The displacement of the population `i` in one step, including the shift of the lattice.
    pub(super) fn displacement(&self, i: usize) -> IVec3 {
        IVec3::from_array(self.level.model.links[i].offset)
            + IVec3::from_array(self.level.model.shift)
    }

    /// The faces that lie between the domain and `position`.
    fn faces_crossed(&self, position: IVec3) -> impl Iterator<Item = Face> {
        let is_crossed = move |face: &Face| {
            if face.is_max() {
                position[face.axis()] >= self.level.size[face.axis()] as i32
            } else {
                position[face.axis()] < 0
            }
        };
        self.level
            .faces
            .iter()
            .map(|(face, _)| face)
            .filter(is_crossed)
    }

    /// The cell at `position`, or `None` if the position lies outside a face.
    fn cell_at(&self, position: IVec3) -> Option<[usize; 3]> {
        self.faces_crossed(position).next().is_none().then(|| {
            position
                .rem_euclid(signed(self.level.size))
                .to_array()
                .map(|index| index as usize)
        })
    }

    fn fluid_at(&self, position: IVec3) -> Option<[usize; 3]> {
        self.cell_at(position)
            .filter(|&cell| !self.solids.is_solid(cell))
    }

    pub(super) fn condition(&self, face: Face, cell: [usize; 3]) -> &FaceCondition {
        self.level
            .faces
            .get(face)
            .map_or(&FaceCondition::RestingWall, |condition| {
                condition.at_cell(face, cell)
            })
    }

    /// The first obstacle on the link `i` into `cell`, and the fraction of the link at which it
    /// lies.
    pub(super) fn first_hit(&self, cell: [usize; 3], i: usize) -> Option<(Obstacle, f64)> {
        let here = signed(cell);
        let displacement = self.displacement(i);
        let cells = if self.solids.has_bodies() {
            path::cells_along((-displacement).to_array())
        } else {
            Vec::new()
        };
        for (fraction, step) in cells {
            let Some(passed) = self.cell_at(here + IVec3::from_array(step)) else {
                break;
            };
            if let Some(body) = self.solids.body_at(passed) {
                return Some((Obstacle::Body(body), fraction));
            }
        }
        let fraction = |face: Face| self.fraction_to(face, cell, i);
        let rank = |&face: &Face| {
            (
                self.condition(face, cell).precedence(),
                fraction(face).to_bits(),
            )
        };
        self.faces_crossed(here - displacement)
            .min_by_key(rank)
            .map(|face| (Obstacle::Face(face), fraction(face)))
    }

    /// The fraction of the link `i` into `cell` at which the link crosses `face`.
    fn fraction_to(&self, face: Face, cell: [usize; 3], i: usize) -> f64 {
        let axis = face.axis();
        let distance = face.nearest_point(self.level.size, cell)[axis] - center(cell)[axis];
        distance.abs() / f64::from(self.displacement(i)[axis].abs())
    }

    /// Whether the link `i` into `cell` meets `face` first, and not on its edge with a wall that
    /// moves differently.
    pub(super) fn governs(&self, face: Face, cell: [usize; 3], i: usize) -> bool {
        let fraction = self.fraction_to(face, cell, i);
        let on_edge = self
            .faces_crossed(signed(cell) - self.displacement(i))
            .any(|other| {
                self.level.faces.move_differently(face, other)
                    && self.fraction_to(other, cell, i) == fraction
            });
        !on_edge
            && self
                .first_hit(cell, i)
                .is_some_and(|(obstacle, _)| obstacle == Obstacle::Face(face))
    }

    /// Whether `face` governs both the link `i` into `cell` and its mirror image across `axis`. If
    /// the velocity of the wall varies in space, the mirror passes through the point where the link
    /// meets the wall. Otherwise the mirror passes through the cell.
    fn governs_image(&self, face: Face, cell: [usize; 3], i: usize, axis: usize) -> bool {
        let flip = IVec3::ONE - 2 * IVec3::AXES[axis];
        let Some(image) = self
            .level
            .model
            .lattice
            .find((flip * self.displacement(i)).to_array())
        else {
            return false;
        };
        let mut formulas = self.condition(face, cell).velocity().into_iter().flatten();
        let governs_image = if formulas.any(|formula| formula.depends_on_position()) {
            let partner = self.partner(cell, i);
            let position = signed(cell) + (partner - self.displacement(i)) * IVec3::AXES[axis];
            self.fluid_at(position).is_some_and(|other| {
                self.governs(face, other, image) && self.partner(other, image) == flip * partner
            })
        } else {
            self.governs(face, cell, image)
        };
        governs_image && self.governs(face, cell, i)
    }

    pub(super) fn meets_a_body(&self, cell: [usize; 3], i: usize) -> bool {
        matches!(self.first_hit(cell, i), Some((Obstacle::Body(_), _)))
    }

    /// The offset of the cell whose particle bounces back from the wall and ends in `cell`. The
    /// offset is zero unless the two cells exchange their particles mutually.
    fn partner(&self, cell: [usize; 3], i: usize) -> IVec3 {
        let step = |cell| {
            self.first_hit(cell, i).map(|(obstacle, fraction)| {
                (
                    obstacle,
                    IVec3::from_array(path::retraced((-self.displacement(i)).to_array(), fraction)),
                )
            })
        };
        let mutual = step(cell).filter(|&(obstacle, partner)| {
            self.fluid_at(signed(cell) + partner).and_then(step) == Some((obstacle, -partner))
        });
        mutual.map_or(IVec3::ZERO, |(_, partner)| partner)
    }

    /// The population inside the domain that replaces one from outside a free-slip face or an
    /// outlet.
    fn donor_population(&self, cell: [usize; 3], i: usize) -> Option<f64> {
        let lattice = &self.level.model.lattice;
        let mut position = signed(cell) - self.displacement(i);
        let mut displacement = self.displacement(i);
        for face in self.faces_crossed(position) {
            let axis = face.axis();
            let plane = face.nearest_point(self.level.size, cell)[face.axis()] as i32;
            if matches!(self.condition(face, cell), FaceCondition::FreeSlip) {
                position[axis] = 2 * plane - 1 - position[axis];
                displacement[axis] = -displacement[axis];
            } else {
                position[axis] = face.first_layer(self.level.size) as i32;
            }
        }
        Some(
            self.post_collision(self.fluid_at(position)?)
                [i / lattice.q() * lattice.q() + lattice.find(displacement.to_array())?],
        )
    }

    /// The normal line through `cell`: the cells from `face` inwards that a link from the face can
    /// reach.
    pub(super) fn normal_line(&self, face: Face, mut cell: [usize; 3]) -> Vec<[usize; 3]> {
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

    /// The whole population that enters `cell` through `face` along the link `i`.
    fn through_face(&self, face: Face, cell: [usize; 3], i: usize) -> f64 {
        let model = &self.level.model;
        let condition = self.condition(face, cell);
        let line = self.normal_line(face, cell);
        let bounced = self.post_collision(cell)[model.links[i].opposite];
        match condition {
            FaceCondition::FreeSlip => self.donor_population(cell, i).unwrap_or(bounced),
            FaceCondition::Outlet { pressure } => {
                let inner = self.kinetics.measure(self.post_collision(line[0]));
                let missing = pressure.map_or(0.0, |pressure| {
                    1.0 + (pressure - inner.density * temperature(model, &inner))
                        / model.pressure_over_density()
                });
                let copied = self
                    .donor_population(cell, i)
                    .filter(|_| line.iter().all(|&cell| !self.solids.is_solid(cell)));
                copied.map_or(bounced, |copied| copied + model.at_rest(i) * missing)
            }
            // `apply_normal_lines` replaces these links, unless a body blocks an isothermal wall.
            FaceCondition::Fixed { .. } | FaceCondition::Diffuse { .. } => bounced,
            FaceCondition::RestingWall
            | FaceCondition::MovingWall { .. }
            | FaceCondition::Inlet { .. } => {
                if self.has_normal_line(face, cell) {
                    bounced
                } else {
                    self.bounce_back(face, cell, i)
                }
            }
        }
    }

    /// Bounce-back of the link `i` from a wall or an inlet, with the wall momentum term
    /// feq(c) - feq(-c).
    fn bounce_back(&self, face: Face, cell: [usize; 3], i: usize) -> f64 {
        let model = &self.level.model;
        let condition = self.condition(face, cell);
        let partner = self.partner(cell, i);
        let mut point =
            (center(cell) + (partner - self.displacement(i)).as_dvec3() / 2.0).to_array();
        point[face.axis()] = face.nearest_point(self.level.size, cell)[face.axis()];
        // A wall conserves mass only if it gives momentum to both a link and its mirror
        // image, or to neither.
        let moves = |axis: usize| {
            !condition.is_wall() || axis == face.axis() || self.governs_image(face, cell, i, axis)
        };
        let velocity = condition.velocity().map_or_else(
            || self.inlet_at_edge(cell, i, partner),
            |u| {
                [0, 1, 2].map(|a| {
                    u.get(a)
                        .filter(|_| moves(a))
                        .map_or(0.0, |u| u.at(point, self.step as f64 + 0.5))
                })
            },
        );
        let wall_momentum = if velocity == [0.0; 3] {
            0.0
        } else {
            let equilibrium = self.kinetics.initialize(&CellState {
                density: 1.0,
                velocity,
                delta_temperature: model.rest_delta_temperature(),
                strain: [0.0; 6],
            });
            equilibrium[i] - equilibrium[model.links[i].opposite]
        };
        self.post_collision(self.cell_at(signed(cell) + partner).unwrap_or(cell))
            [model.links[i].opposite]
            + wall_momentum
    }

    /// The normal velocity of any inlet that a link crosses next to a resting wall. The velocity is
    /// extrapolated to the edge from three points between the edge and the cell. The link comes
    /// from the cell at the offset `partner`.
    fn inlet_at_edge(&self, cell: [usize; 3], i: usize, partner: IVec3) -> [f64; 3] {
        let mut velocity = [0.0; 3];
        let inlet = self
            .faces_crossed(signed(cell) - self.displacement(i))
            .find_map(|face| match self.condition(face, cell) {
                FaceCondition::Inlet { velocity, .. } => Some((face, &velocity[face.axis()])),
                FaceCondition::RestingWall
                | FaceCondition::MovingWall { .. }
                | FaceCondition::Diffuse { .. }
                | FaceCondition::Fixed { .. }
                | FaceCondition::FreeSlip
                | FaceCondition::Outlet { .. } => None,
            });
        if let Some((face, formula)) = inlet {
            let nearest_point = DVec3::from(face.nearest_point(self.level.size, cell));
            let turn = center(cell) + (partner - self.displacement(i)).as_dvec3() / 2.0;
            let mut edge = turn.clamp(DVec3::ZERO, signed(self.level.size).as_dvec3());
            edge[face.axis()] = nearest_point[face.axis()];
            let at = |fraction: f64| {
                formula.at(
                    edge.lerp(nearest_point, fraction).into(),
                    self.step as f64 + 0.5,
                )
            };
            velocity[face.axis()] = 3.0 * at(1.0 / 3.0) - 3.0 * at(2.0 / 3.0) + at(1.0);
        }
        velocity
    }

    /// Sets the pre-collision `deviations` f - w of the fluid cells, and returns the load on each
    /// body.
    pub(super) fn along_long_links(&self, deviations: &mut [f64]) -> Vec<Load> {
        let model = &self.level.model;
        let mut loads = vec![Load::default(); self.level.bodies.len()];
        let cells = Region::whole(self.level.size)
            .cells()
            .zip(deviations.chunks_mut(model.links.len()));
        for (cell, deviations) in cells.filter(|(cell, _)| !self.solids.is_solid(*cell)) {
            for (i, link) in model.links.iter().enumerate() {
                let from = |step: IVec3, i: usize| {
                    self.post_collision(self.cell_at(signed(cell) + step).unwrap_or(cell))[i]
                };
                deviations[i] = match self.first_hit(cell, i) {
                    None => from(-self.displacement(i), i),
                    Some((Obstacle::Face(face), _)) => self.through_face(face, cell, i),
                    Some((Obstacle::Body(body), _)) => {
                        let f = from(self.partner(cell, i), link.opposite);
                        // The second population of a gas carries no momentum.
                        if i < model.lattice.q() {
                            let force = -2.0 * (f - link.weight) * DVec3::from_array(link.velocity);
                            loads[body]
                                .add_force(force, center(cell) - self.level.bodies[body].pivot);
                        }
                        f
                    }
                } - model.at_rest(i);
            }
        }
        loads
    }
}
