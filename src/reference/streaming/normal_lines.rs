//! The boundary conditions that prescribe a whole state: fixed faces, diffuse walls, and the
//! isothermal walls and inlets of a gas.
//!
//! Each of them sets all the links of a normal line together. A normal line is a line of cells that
//! runs from a boundary cell into the domain, along the normal of the face.

use super::Streaming;
use crate::formula::Formula;
use crate::geometry::Region;
use crate::grid::Face;
use crate::physics::{CellState, FaceCondition};
use crate::reference::kinetics::temperature;

/// A link that enters a cell of a normal line through the face.
struct LineLink {
    cell: [usize; 3],
    /// The layer of that cell. The boundary cell is in layer 0.
    layer: usize,
    direction: usize,
}

impl Streaming<'_> {
    /// Whether `face` prescribes a whole state at the boundary cell `cell`.
    pub(super) fn has_normal_line(&self, face: Face, cell: [usize; 3]) -> bool {
        let level = self.level;
        let condition = self.condition(face, cell);
        // Outside its opening, an inlet is an adiabatic wall.
        let is_open =
            condition.is_wall() == level.faces.get(face).is_some_and(FaceCondition::is_wall);
        let is_isothermal = level.model.is_gas()
            && level.model.corrections.is_none()
            && level.faces.delta_temperature(face).is_some()
            && is_open;
        matches!(
            condition,
            FaceCondition::Fixed { .. } | FaceCondition::Diffuse { .. }
        ) || is_isothermal
    }

    /// Replaces the pre-collision `deviations` f - w on the links of every normal line.
    pub(super) fn apply_normal_lines(&self, deviations: &mut [f64]) {
        let grid = Region::whole(self.level.size);
        for (face, _) in self.level.faces.iter() {
            for cell in face.layers(grid, 1).cells() {
                if self.has_normal_line(face, cell) {
                    self.apply_normal_line(face, cell, deviations);
                }
            }
        }
    }

    fn apply_normal_line(&self, face: Face, boundary_cell: [usize; 3], deviations: &mut [f64]) {
        let model = &self.level.model;
        let line = self.normal_line(face, boundary_cell);
        let links = self.line_links(face, &line);
        let wall = self.face_state(face, boundary_cell);
        let emitted = self.kinetics.initialize(&wall);
        let equilibrium: Vec<f64> = links.iter().map(|link| emitted[link.direction]).collect();
        let values = match self.condition(face, boundary_cell) {
            // f = feq(ρ, u, T).
            FaceCondition::Fixed { .. } => equilibrium,
            // f = ρw feq(1, u, T), with the density ρw that conserves mass.
            FaceCondition::Diffuse { .. } => {
                self.balance_mass(&links, &vec![0.0; links.len()], &equilibrium, 0.0)
            }
            FaceCondition::RestingWall
            | FaceCondition::MovingWall { .. }
            | FaceCondition::Inlet { .. } => {
                if line.iter().any(|&cell| self.solids.is_solid(cell)) {
                    return;
                }
                self.isothermal_wall(face, &line, &links, &wall)
            }
            FaceCondition::FreeSlip | FaceCondition::Outlet { .. } => {
                unreachable!("a free-slip face and an outlet have no temperature")
            }
        };
        let grid = Region::whole(self.level.size);
        for (link, f) in links.iter().zip(values) {
            let i = link.direction;
            deviations[grid.index(link.cell) * model.links.len() + i] = f - model.at_rest(i);
        }
    }

    /// The state that `face` prescribes at its point nearest to `cell`.
    fn face_state(&self, face: Face, cell: [usize; 3]) -> CellState {
        let level = self.level;
        let condition = self.condition(face, cell);
        let at = |formula: &Formula| {
            formula.at(face.nearest_point(level.size, cell), self.step as f64 + 0.5)
        };
        CellState {
            density: if let FaceCondition::Fixed { density, .. } = condition {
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
                .map_or(level.model.rest_delta_temperature(), at),
            strain: [0.0; 6],
        }
    }

    /// The links that `face` governs in the fluid cells of `line`. The links of a scalar are left
    /// out.
    fn line_links(&self, face: Face, line: &[[usize; 3]]) -> Vec<LineLink> {
        let model = &self.level.model;
        let count = if model.is_gas() {
            model.links.len()
        } else {
            model.lattice.q()
        };
        let mut links = Vec::new();
        for (layer, &cell) in line.iter().enumerate() {
            for direction in 0..count {
                if !self.solids.is_solid(cell) && self.governs(face, cell, direction) {
                    links.push(LineLink {
                        cell,
                        layer,
                        direction,
                    });
                }
            }
        }
        links
    }

    /// The populations of an isothermal wall or inlet: f = f*(ghost) + w δρ. The density δρ makes
    /// the net mass flux zero at a wall, and equal to that of a uniform stream at an inlet.
    fn isothermal_wall(
        &self,
        face: Face,
        line: &[[usize; 3]],
        links: &[LineLink],
        wall: &CellState,
    ) -> Vec<f64> {
        let model = &self.level.model;
        let ghosts: Vec<_> = line.iter().map(|&cell| self.ghost(cell, wall)).collect();
        let from_ghost = |link: &LineLink| {
            let length = self.displacement(link.direction)[face.axis()].unsigned_abs() as usize;
            ghosts[length - link.layer - 1][link.direction]
        };
        let values: Vec<f64> = links.iter().map(from_ghost).collect();
        let weights: Vec<f64> = links
            .iter()
            .map(|link| model.at_rest(link.direction))
            .collect();
        let inflow = if self.condition(face, line[0]).is_wall() {
            0.0
        } else {
            let inner = self.kinetics.measure(self.post_collision(line[0]));
            let density = inner.density * temperature(model, &inner) / temperature(model, wall);
            let emitted = self.kinetics.initialize(wall);
            let flux: f64 = links
                .iter()
                .map(|link| link.direction)
                .filter(|&i| i < model.lattice.q())
                .map(|i| emitted[i] - emitted[model.links[i].opposite])
                .sum();
            density * flux
        };
        self.balance_mass(links, &values, &weights, inflow)
    }

    /// Adds a multiple of `shape` to `values`, so that the mass which enters along `links` is the
    /// mass which left along them plus `inflow`.
    fn balance_mass(
        &self,
        links: &[LineLink],
        values: &[f64],
        shape: &[f64],
        inflow: f64,
    ) -> Vec<f64> {
        let model = &self.level.model;
        let mass = |values: &[f64]| {
            links
                .iter()
                .zip(values)
                .filter(|(link, _)| link.direction < model.lattice.q())
                .map(|(_, value)| value)
                .sum::<f64>()
        };
        let outgoing: Vec<f64> = links
            .iter()
            .map(|link| self.post_collision(link.cell)[model.links[link.direction].opposite])
            .collect();
        let missing = (mass(&outgoing) + inflow - mass(values)) / mass(shape);
        values
            .iter()
            .zip(shape)
            .map(|(value, shape)| value + missing * shape)
            .collect()
    }

    /// The post-collision populations of the ghost cell that is the mirror image of `cell`. The
    /// ghost cell has the pressure and the non-equilibrium part of `cell`, the velocity 2 uw - u,
    /// and the temperature Tw²/T.
    fn ghost(&self, cell: [usize; 3], wall: &CellState) -> Vec<f64> {
        let model = &self.level.model;
        let inner = self.kinetics.measure(self.post_collision(cell));
        let outer = temperature(model, wall).powi(2) / temperature(model, &inner);
        let ghost = CellState {
            density: inner.density * temperature(model, &inner) / outer,
            velocity: [0, 1, 2].map(|axis| 2.0 * wall.velocity[axis] - inner.velocity[axis]),
            delta_temperature: outer - model.lattice.cs2,
            ..inner
        };
        let equilibria = self
            .kinetics
            .initialize(&ghost)
            .into_iter()
            .zip(self.kinetics.initialize(&inner));
        self.post_collision(cell)
            .iter()
            .zip(equilibria)
            .map(|(f, (outer, inner))| f + outer - inner)
            .collect()
    }
}
