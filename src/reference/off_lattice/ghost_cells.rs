//! The boundary conditions of the off-lattice models, as ghost cells.

use super::advection::{Advector, Cell};
use crate::formula::Formula;
use crate::grid::Face;
use crate::physics::{AdvectionScheme, CellState, FaceCondition};
use crate::reference::{dot, kinetics};

impl Advector<'_> {
    /// The state that `face` prescribes at its point nearest to `cell`.
    pub(super) fn wall(
        &self,
        face: Face,
        condition: &FaceCondition,
        cell: [usize; 3],
    ) -> CellState {
        let at = |formula: &Formula| {
            formula.at(
                face.nearest_point(self.level.size, cell),
                self.step as f64 + 0.5,
            )
        };
        CellState {
            density: if let FaceCondition::Fixed { density, .. } = condition {
                at(density)
            } else {
                1.0
            },
            velocity: [0, 1, 2].map(|axis| {
                condition
                    .at_cell(face, cell)
                    .velocity()
                    .and_then(|u| u.get(axis))
                    .map_or(0.0, at)
            }),
            delta_temperature: self
                .level
                .faces
                .delta_temperature(face)
                .map_or(self.level.model.rest_delta_temperature(), at),
            strain: [0.0; 6],
        }
    }

    /// The two ghost cells of the boundary `cell`. The result and the two cells `inside` are in the
    /// order of their distance from the face.
    pub(super) fn ghost_cells(
        &self,
        face: Face,
        condition: &FaceCondition,
        cell: [usize; 3],
        inside: [&Cell; 2],
    ) -> [Cell; 2] {
        let model = &self.level.model;
        let axis = face.axis();
        let wall = self.wall(face, condition, cell);
        let links = &model.links;
        let emitted = self.kinetics.initialize(&wall);
        let temperature = |state: &CellState| kinetics::temperature(model, state);
        match *condition {
            FaceCondition::Fixed { .. } => self.two_layers(&|_, i| emitted[i]),
            FaceCondition::FreeSlip => self.two_layers(&|layer, i| {
                let mut offset = links[i].offset;
                offset[axis] *= -1;
                inside[layer][model.lattice.find(offset).unwrap_or(i)]
            }),
            FaceCondition::Outlet { pressure } => {
                let own = self.kinetics.measure(inside[0]);
                let at_rest = model.pressure_over_density();
                let missing = pressure.map_or(0.0, |pressure| {
                    (at_rest + pressure - own.density * temperature(&own)) / at_rest
                });
                self.two_layers(&|_, i| inside[0][i] + 2.0 * links[i].weight * missing)
            }
            FaceCondition::Diffuse { .. } if self.advection.eta.is_some() => {
                [0, 1].map(|_| self.renormalized_wall(face, inside[0], &emitted))
            }
            FaceCondition::Diffuse { .. } => self.diffuse_wall(face, cell, inside, &emitted),
            FaceCondition::RestingWall
            | FaceCondition::MovingWall { .. }
            | FaceCondition::Inlet { .. } => {
                match self.advection.scheme {
                    AdvectionScheme::FiniteDifference => {
                        self.extrapolated_wall(face, condition, cell, inside)
                    }
                    // Bounce-back, with a wall momentum term.
                    AdvectionScheme::Linear
                    | AdvectionScheme::Central
                    | AdvectionScheme::Upwind => self.two_layers(&|layer, i| {
                        inside[layer][links[i].opposite] + emitted[i] - emitted[links[i].opposite]
                    }),
                }
            }
        }
    }

    /// The two ghost cells whose population `i` in each layer is `value(layer, i)`.
    fn two_layers(&self, value: &dyn Fn(usize, usize) -> f64) -> [Cell; 2] {
        let count = self.level.model.links.len();
        [0, 1].map(|layer| (0..count).map(|i| value(layer, i)).collect())
    }

    /// The ghost cells of a diffuse wall. The flux out of the wall carries ρw times the equilibrium
    /// `emitted`, and equals the flux that the wall absorbs.
    fn diffuse_wall(
        &self,
        face: Face,
        cell: [usize; 3],
        inside: [&Cell; 2],
        emitted: &Cell,
    ) -> [Cell; 2] {
        let links = &self.level.model.links;
        let axis = face.axis();
        let courant = |i: usize| {
            links[i].velocity[axis] * face.inward_normal()[axis]
                / self.advection.spacing.0[axis].width(cell[axis])
        };
        let flux_point = |i: usize| match self.advection.scheme {
            AdvectionScheme::Linear => 0.0,
            AdvectionScheme::Central | AdvectionScheme::Upwind => (1.0 - courant(i).abs()) / 2.0,
            AdvectionScheme::FiniteDifference => {
                unreachable!("the case reader refuses diffuse walls with finite differences")
            }
        };
        let absorbed: f64 = (0..links.len())
            .map(|i| {
                (-courant(i)).max(0.0)
                    * (inside[0][i] - flux_point(i) * (inside[1][i] - inside[0][i]))
            })
            .sum();
        let density = absorbed
            / (0..links.len())
                .map(|i| courant(i).max(0.0) * emitted[i])
                .sum::<f64>();
        let gradient = |i: usize| {
            if courant(i) > 0.0 {
                (density * emitted[i] - inside[0][i]) / (1.0 - flux_point(i))
            } else {
                inside[0][i] - inside[1][i]
            }
        };
        self.two_layers(&|layer, i| inside[0][i] + (layer + 1) as f64 * gradient(i))
    }

    /// The ghost cells of a wall or an inlet in the finite-difference scheme. They lie on the
    /// parabola through the wall and the two cells `inside`.
    fn extrapolated_wall(
        &self,
        face: Face,
        condition: &FaceCondition,
        cell: [usize; 3],
        inside: [&Cell; 2],
    ) -> [Cell; 2] {
        let model = &self.level.model;
        let links = &model.links;
        let axis = face.axis();
        let wall = self.wall(face, condition, cell);
        let temperature = |state: &CellState| kinetics::temperature(model, state);
        let states = inside.map(|f| self.kinetics.measure(f));
        let is_isothermal = self.level.faces.delta_temperature(face).is_some()
            && condition.at_cell(face, cell).is_wall() == condition.is_wall();
        let wall = CellState {
            delta_temperature: if is_isothermal {
                wall.delta_temperature
            } else {
                states[0].delta_temperature
            },
            ..wall
        };
        let wall_equilibrium = self.kinetics.initialize(&CellState {
            density: states[0].density * temperature(&states[0]) / temperature(&wall),
            ..wall
        });
        let equilibria = states.map(|state| self.kinetics.initialize(&state));
        let ghosts: [Cell; 2] = self.two_layers(&|layer, i| {
            let at_wall = wall_equilibrium[i] + 1.5 * (inside[0][i] - equilibria[0][i])
                - 0.5 * (inside[1][i] - equilibria[1][i]);
            dot(
                [[8.0 / 3.0, -2.0, 1.0 / 3.0], [8.0, -9.0, 2.0]][layer],
                [at_wall, inside[0][i], inside[1][i]],
            )
        });
        // The finite differences must carry the same mass across the face as the
        // equilibrium of the face does. At a wall that mass is zero.
        let inwards = |i: usize| links[i].velocity[axis] * face.inward_normal()[axis];
        let mass_flux = |i: usize, near: &Cell, far: &Cell| {
            inwards(i) * ((3.0 * near[i] - far[i]) / 2.0 - wall_equilibrium[i])
        };
        let (entering, leaving): (Vec<_>, Vec<_>) =
            (0..links.len()).partition(|&i| inwards(i) > 0.0);
        let leak = entering
            .iter()
            .map(|&i| mass_flux(i, &ghosts[0], &ghosts[1]))
            .sum::<f64>()
            + leaving
                .iter()
                .map(|&i| mass_flux(i, inside[0], inside[1]))
                .sum::<f64>();
        let excess = leak
            / entering
                .iter()
                .map(|&i| inwards(i) * wall_equilibrium[i])
                .sum::<f64>();
        self.two_layers(&|layer, i| {
            ghosts[layer][i]
                - if inwards(i) > 0.0 {
                    excess * wall_equilibrium[i]
                } else {
                    0.0
                }
        })
    }
}
