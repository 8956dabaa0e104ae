//! Streaming, with the boundary condition of each link decided as the link is streamed.

mod long_links;
mod near_wall;
mod normal_lines;
mod scalar_faces;
mod short_links;

use glam::DVec3;

use super::kinetics::Kinetics;
use super::outputs::{Load, Supply};
use super::{ConditionTwin, FaceLink, Twins};
use crate::geometry::{Region, Solids, center};
use crate::grid::Face;
use crate::physics::{FaceCondition, Heat, Level, Scalar, TEMPERATURE};
use near_wall::WallLink;
use short_links::BoundaryLinks;

/// The streaming of one time step.
pub struct Streaming<'a> {
    pub level: &'a Level,
    pub solids: &'a Solids,
    /// The kinetics without forces, for the boundary conditions.
    pub kinetics: &'a dyn Kinetics,
    /// The whole post-collision populations, cell by cell.
    pub post_collision: &'a [f64],
    pub step: u64,
    /// The post-collision compression of a cell, which is the quantity that an outlet prescribes.
    pub compression: &'a dyn Fn([usize; 3]) -> f64,
    /// The diffusivity of the scalar in a cell with these whole populations.
    pub diffusivity: &'a dyn Fn(Scalar, &[f64]) -> f64,
    pub twins: &'a Twins,
}

/// A link, followed backwards.
struct Trace<'a> {
    /// The cell inside the domain that is nearest to the source of the link.
    source: [usize; 3],
    /// The direction of the link at its source, before any free-slip face mirrored it.
    direction: usize,
    /// The faces that the link crosses, each with its condition at that point.
    faces: Vec<(Face, &'a FaceCondition)>,
}

impl Streaming<'_> {
    /// Sets the pre-collision `deviations` f - w of the fluid cells, and returns the load on each
    /// body. It also advances the wall `potential`, which has a value and its rate for each cell.
    pub fn run(&self, deviations: &mut [f64], potential: &mut [[f64; 2]]) -> Vec<Load> {
        if !self.level.model.lattice.is_standard() {
            let loads = self.along_long_links(deviations);
            self.apply_normal_lines(deviations);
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
        self.apply_normal_lines(deviations);
        let mut loads = vec![Load::default(); self.level.bodies.len()];
        for [value, rate] in potential.iter_mut() {
            *value += *rate;
        }
        for (index, (cell, deviations)) in
            grid.cells().zip(deviations.chunks_mut(width)).enumerate()
        {
            let BoundaryLinks { walls, outlets } = &found[index];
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
                        .filter(|_| !found[other].walls.is_empty())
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
                let force = -(self.post_collision(cell)[link.opposite] + f[i] - 2.0 * link.weight)
                    * DVec3::from_array(link.velocity);
                loads[body].add_force(force, center(cell) - self.level.bodies[body].pivot);
            }
            for i in 0..width {
                deviations[i] = f[i] - model.at_rest(i);
            }
        }
        loads
    }

    /// The registered boundary condition of the face that governs a link. It does not apply if the
    /// donor is solid.
    fn registered(&self, trace: &Trace<'_>) -> Option<&dyn ConditionTwin> {
        let (face, _) = trace
            .faces
            .iter()
            .min_by_key(|(_, condition)| condition.precedence())?;
        self.twins.faces[*face as usize]
            .as_deref()
            .filter(|_| !self.solids.is_solid(trace.source))
    }

    /// The link `i` into `cell`, for the set of populations that starts at the index `first`.
    fn face_link(&self, cell: [usize; 3], i: usize, trace: &Trace<'_>, first: usize) -> FaceLink {
        FaceLink {
            outgoing: self.post_collision(cell)[first + self.level.model.links[i].opposite],
            donor: self.post_collision(trace.source)[first + trace.direction],
        }
    }

    /// The whole post-collision populations of `cell`.
    fn post_collision(&self, cell: [usize; 3]) -> &[f64] {
        let q = self.level.model.links.len();
        &self.post_collision[Region::whole(self.level.size).index(cell) * q..][..q]
    }

    /// Follows the link `i` backwards from `cell`.
    fn trace(&self, cell: [usize; 3], i: usize) -> Trace<'_> {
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
                Some(FaceCondition::FreeSlip) => {
                    faces.push((face, &FaceCondition::FreeSlip));
                    offset[axis] = -offset[axis];
                }
                Some(condition) => faces.push((face, condition.at_cell(face, cell))),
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

    /// What the links from each face supplied in the step that gave these pre-collision
    /// `deviations`.
    pub fn face_supplies(&self, deviations: &[f64]) -> [Supply; 6] {
        let level = self.level;
        let model = &self.level.model;
        let grid = Region::whole(self.level.size);
        let first = model.components_of(TEMPERATURE).start;
        let mut supplies = [Supply::default(); 6];
        for (cell, pre_collision) in grid.cells().zip(deviations.chunks(model.links.len())) {
            if self.solids.is_solid(cell) {
                continue;
            }
            for (i, link) in model.lattice.directions.iter().enumerate() {
                let trace = self.trace(cell, i);
                let is_mirrored = trace
                    .faces
                    .iter()
                    .all(|(_, condition)| matches!(condition, FaceCondition::FreeSlip));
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
                let outgoing = self.post_collision(cell)[link.opposite] - link.weight;
                let supply = &mut supplies[face as usize];
                supply.momentum += (pre_collision[i] + outgoing) * DVec3::from_array(link.velocity);
                if level.faces.has_opening() {
                    supply.mass += pre_collision[i] - outgoing;
                }
                if model.heat == Heat::Scalar && level.faces.exchanges_heat() {
                    supply.scalar += (pre_collision[first + i]
                        - self.post_collision(cell)[first + link.opposite])
                        / model.scalar_range.unit();
                }
            }
        }
        supplies
    }
}
