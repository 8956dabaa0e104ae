//! The finite differences that give the correction values of a compressible model. They work on
//! whole fields.

use glam::DVec3;

use super::sides::Side;
use super::{Compressible, symmetric};
use crate::geometry::{Region, Solids};
use crate::physics::{
    CellState, CorrectionValues, Difference, Formulation, Level, tensor_components,
};
use crate::reference::kinetics::{self, Kinetics};

/// A value for each cell. A field that is a function of the state continues with a value for each
/// ghost cell.
type Field = Vec<f64>;

/// The term z = ρ (1 - θ) of the pressure-based model.
struct PressureTerm<'a> {
    z: &'a Field,
    /// The change of z in this step.
    change: Field,
}

/// The fields of one time step, from which the differences are taken.
pub struct Differences<'a> {
    level: &'a Level,
    method: &'a Compressible,
    /// The number of finished steps.
    step: u64,
    /// For each axis and cell, the low and the high side of the cell.
    sides: Vec<Vec<[Side; 2]>>,
    /// For each axis and cell, the indices in `states` of the low and the high neighbour.
    neighbours: Vec<Vec<[usize; 2]>>,
    /// The states of the cells, and then the states of the ghost cells.
    states: Vec<CellState>,
}

impl<'a> Differences<'a> {
    pub fn new(level: &'a Level, solids: &Solids, method: &'a Compressible, step: u64) -> Self {
        let grid = Region::whole(level.size);
        let along = |axis: usize| {
            grid.cells()
                .map(|cell| Side::both(level, solids, cell, axis, step))
                .collect()
        };
        let sides = (0..level.dimensions()).map(along).collect();
        Self {
            level,
            method,
            step,
            sides,
            neighbours: Vec::new(),
            states: Vec::new(),
        }
    }

    /// Computes the ghost cells from the present states of the cells, and appends them to `states`.
    fn add_ghosts(&mut self) {
        self.states.truncate(self.level.cells());
        self.neighbours.clear();
        for (axis, sides) in self.sides.iter().enumerate() {
            let mut neighbours = Vec::new();
            for (n, sides) in sides.iter().enumerate() {
                neighbours.push([0, 1].map(|side| {
                    sides[side].fluid().unwrap_or_else(|| {
                        let behind = self.states[sides[1 - side].fluid().unwrap_or(n)];
                        self.states.push(sides[side].ghost(
                            &self.level.model,
                            axis,
                            self.states[n],
                            behind,
                        ));
                        self.states.len() - 1
                    })
                }));
            }
            self.neighbours.push(neighbours);
        }
    }

    fn axes(&self) -> std::ops::Range<usize> {
        0..self.level.dimensions()
    }

    fn per_cell(&self, value: impl Fn(usize) -> f64) -> Field {
        (0..self.level.cells()).map(value).collect()
    }

    /// The field of a function of ρ, u and p/ρ, including the ghost cells.
    fn field(&self, value: impl Fn(f64, DVec3, f64) -> f64) -> Field {
        self.states
            .iter()
            .map(|state| {
                value(
                    state.density,
                    state.velocity.into(),
                    self.method.temperature(state),
                )
            })
            .collect()
    }

    fn sum_over_axes(&self, term: impl Fn(usize) -> Field) -> Field {
        let terms: Vec<Field> = self.axes().map(term).collect();
        self.per_cell(|n| terms.iter().map(|term| term[n]).sum())
    }

    /// The first derivative along `axis` of a `field` that includes the ghost cells.
    fn difference(&self, kind: Difference, axis: usize, field: &Field) -> Field {
        self.per_cell(|n| {
            let [behind, ahead] = self.neighbours[axis][n].map(|index| field[index]);
            match kind {
                Difference::Upwind if self.states[n].velocity[axis] > 0.0 => field[n] - behind,
                Difference::Upwind => ahead - field[n],
                Difference::Central => (ahead - behind) / 2.0,
                Difference::Compact | Difference::Wide => {
                    unreachable!("only the guided formulation has second differences")
                }
            }
        })
    }

    fn central(&self, axis: usize, field: &Field) -> Field {
        self.difference(Difference::Central, axis, field)
    }

    /// The low and the high neighbour of the cell `n`. The cell itself replaces a neighbour that is
    /// not fluid.
    fn mirrored(&self, axis: usize, n: usize) -> [usize; 2] {
        self.sides[axis][n].map(|side| side.fluid().unwrap_or(n))
    }

    /// The central difference of a field with a Neumann condition: the field has no gradient across
    /// a boundary.
    fn central_neumann(&self, axis: usize, field: &Field) -> Field {
        self.per_cell(|n| {
            let [behind, ahead] = self.mirrored(axis, n);
            (field[ahead] - field[behind]) / 2.0
        })
    }

    /// The second difference of a field that has no gradient across a boundary.
    fn second_neumann(&self, axis: usize, field: &Field) -> Field {
        self.per_cell(|n| {
            self.mirrored(axis, n)
                .iter()
                .map(|&other| field[other] - field[n])
                .sum()
        })
    }

    /// The central difference of a `flux`. `through` gives the flux on a boundary, from the flux in
    /// the cell.
    fn divergence(&self, axis: usize, flux: &Field, through: impl Fn(Side, f64) -> f64) -> Field {
        self.per_cell(|n| {
            let [behind, ahead] = self.sides[axis][n].map(|side| {
                side.fluid().map_or_else(
                    || through(side, flux[n]),
                    |other| (flux[n] + flux[other]) / 2.0,
                )
            });
            ahead - behind
        })
    }

    fn tensor(&self, entry: impl Fn(usize, usize) -> Field) -> Vec<Field> {
        tensor_components(self.level.dimensions())
            .iter()
            .map(|&[a, b]| entry(a, b))
            .collect()
    }

    fn strain(&self) -> Vec<Field> {
        self.tensor(|a, b| {
            let [first, second] = [[a, b], [b, a]].map(|[a, b]| {
                self.difference(
                    self.method.corrections.stress_gradient,
                    a,
                    &self.field(|_, u, _| u[b]),
                )
            });
            self.per_cell(|n| (first[n] + second[n]) / 2.0)
        })
    }

    /// The correction values of each cell for this step. `cells` has the state of each cell, with
    /// the correction values of the previous step.
    pub fn new_correction_values(mut self, cells: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let model = &self.level.model;
        let corrections = self.method.corrections;
        let old: Vec<CorrectionValues<f64>> =
            cells.iter().map(|f| model.correction_values(f)).collect();
        self.states = cells.iter().map(|f| self.method.measure(f)).collect();
        self.add_ghosts();
        let mut entropy = Vec::new();
        if corrections.formulation.has_entropy() {
            let second =
                self.entropy_rate(&self.per_cell(|n| old[n].entropy[0] + old[n].entropy[1]));
            // The initial rate of the entropy lacks the terms from the neighbours, so the first
            // step uses the rate of the second stage alone.
            let mean_rate = |n: usize| {
                if self.step == 0 {
                    second[n]
                } else {
                    (old[n].entropy[1] + second[n]) / 2.0
                }
            };
            let new = self.per_cell(|n| {
                self.fixed_entropy(n)
                    .unwrap_or(old[n].entropy[0] + mean_rate(n))
            });
            let rate = self.entropy_rate(&new);
            entropy = [new, rate, self.field(|rho, _, t| rho * (1.0 - 3.0 * t))]
                [..old[0].entropy.len()]
                .into();
        }
        let correction = match corrections.correction {
            None => Vec::new(),
            Some(kind) => match corrections.formulation {
                Formulation::Plain => self.plain_correction(kind),
                Formulation::Guided if model.is_gas() => self.guided_thermal(),
                Formulation::Guided => self.guided(kind),
                Formulation::Athermal | Formulation::PressureBased | Formulation::DensityBased => {
                    let pressure_term = entropy.get(2).map(|z| PressureTerm {
                        z,
                        change: self.per_cell(|n| z[n] - old[n].entropy[2]),
                    });
                    self.unified(pressure_term)
                }
            },
        };
        let temperature_gradient = (0..old[0].temperature_gradient.len())
            .map(|axis| self.central(axis, &self.field(|_, _, t| t)))
            .collect();
        let fields = CorrectionValues {
            correction,
            strain: self.strain()[..old[0].strain.len()].into(),
            temperature_gradient,
            entropy,
        }
        .into_components();
        (0..cells.len())
            .map(|n| fields.iter().map(|field| field[n]).collect())
            .collect()
    }

    /// The entropy that a face imposes on the cell `n`, if any. A cell at fixed faces takes the
    /// entropy of the first one. Otherwise, a cell with inflow from a face takes the temperature of
    /// the gas at rest.
    fn fixed_entropy(&self, n: usize) -> Option<f64> {
        let model = &self.level.model;
        let fixed = self
            .sides
            .iter()
            .flat_map(|sides| sides[n])
            .find_map(|side| {
                if let Side::Fixed(state) = side {
                    Some(state)
                } else {
                    None
                }
            });
        let is_inflow = |a: usize, side: usize| match self.sides[a][n][side] {
            Side::Wall {
                velocity, is_body, ..
            } => !is_body && velocity[a] * [1.0, -1.0][side] > 0.0,
            Side::Fluid(_) | Side::Slip | Side::Outlet | Side::Fixed(_) => false,
        };
        let has_inflow = self.axes().any(|a| is_inflow(a, 0) || is_inflow(a, 1));
        let state = fixed.or(has_inflow.then_some(CellState {
            delta_temperature: model.rest_delta_temperature(),
            ..self.states[n]
        }))?;
        let temperature = state.delta_temperature + model.lattice.cs2;
        Some(
            (temperature / model.pressure_over_density() / state.density.powf(model.gamma() - 1.0))
                .ln(),
        )
    }

    /// The rate of change of the `entropy`. As a side effect, the states take the temperature of
    /// this entropy.
    fn entropy_rate(&mut self, entropy: &Field) -> Field {
        for (state, &s) in self.states.iter_mut().zip(entropy) {
            *state = self.method.with_entropy(*state, s);
        }
        self.add_ghosts();
        let advection = self.sum_over_axes(|a| {
            let second = self.second_neumann(a, entropy);
            let first = self.central_neumann(a, entropy);
            let third = self.central_neumann(a, &second);
            let fourth = self.second_neumann(a, &second);
            self.per_cell(|n| {
                self.states[n].velocity[a] * (first[n] - third[n] / 6.0)
                    + self.states[n].velocity[a].abs() * fourth[n] / 12.0
            })
        });
        let laplacian = self.sum_over_axes(|a| self.second_neumann(a, &self.field(|_, _, t| t)));
        let strain = self.strain();
        self.per_cell(|n| {
            let work = self
                .method
                .viscous_work(&strain.iter().map(|entry| entry[n]).collect::<Vec<_>>());
            self.method.entropy_production(
                &self.states[n],
                self.method.conductivity() * laplacian[n] + self.level.model.viscosity * work,
            ) - advection[n]
        })
    }

    /// The correction of Wissocq and Sagaut (2022): the divergence of the third moment of the
    /// equilibrium less that of the Maxwellian. The third moment of the equilibrium is summed over
    /// the populations.
    fn plain_correction(&self, kind: Difference) -> Vec<Field> {
        let model = &self.level.model;
        let unforced = kinetics::of(&self.level.model.unforced());
        let equilibria: Vec<Vec<f64>> = self
            .states
            .iter()
            .map(|state| unforced.initialize(state))
            .collect();
        let excess = |[a, b, c]: [usize; 3]| {
            let exact = self.field(|rho, u, t| {
                rho * (u[a] * u[b] * u[c] + t * symmetric(u, self.method.identity(), [a, b, c]))
            });
            (0..self.states.len())
                .map(|n| {
                    model
                        .lattice
                        .directions
                        .iter()
                        .zip(&equilibria[n])
                        .map(|(d, f)| d.velocity[a] * d.velocity[b] * d.velocity[c] * f)
                        .sum::<f64>()
                        - exact[n]
                })
                .collect::<Field>()
        };
        self.tensor(|a, b| self.sum_over_axes(|c| self.difference(kind, c, &excess([a, b, c]))))
    }

    /// δQ = ρ u (1 - 3 T - u²), the error of the lattice in the diagonal third moment along the
    /// axis `a`.
    fn defect(&self, a: usize) -> Field {
        self.field(|rho, u, t| rho * u[a] * (1.0 - 3.0 * t - u[a] * u[a]))
    }

    /// The `field` times the collision time μ/p.
    fn times_tau(&self, field: &Field) -> Field {
        let tau = self.field(|rho, _, t| self.level.model.viscosity / (rho * t));
        self.per_cell(|n| tau[n] * field[n])
    }

    /// The δQ on a wall, which has the density and the temperature of the fluid at rest.
    fn defect_at_wall(&self, speed: f64) -> f64 {
        speed * (1.0 - 3.0 * self.level.model.pressure_over_density() - speed * speed)
    }

    /// The error τ ∂ δQ of the stress. On a face, δQ is the mean of the cell and its ghost cell. A
    /// body is treated as a staircase.
    fn stress_defect(&self, a: usize) -> Field {
        let defect = self.defect(a);
        let on_side = |n: usize, side: usize| match self.sides[a][n][side] {
            Side::Wall {
                velocity,
                is_body: true,
                ..
            } => self.defect_at_wall(velocity[a]),
            Side::Wall { is_body: false, .. }
            | Side::Fluid(_)
            | Side::Slip
            | Side::Outlet
            | Side::Fixed(_) => (defect[n] + defect[self.neighbours[a][n][side]]) / 2.0,
        };
        self.times_tau(&self.per_cell(|n| on_side(n, 1) - on_side(n, 0)))
    }

    /// The force of the guided model along the axis `a`, which is the derivative of the `stress`.
    /// No momentum crosses a wall.
    fn guided_force(&self, a: usize, stress: &Field) -> Field {
        self.divergence(a, stress, |side, own| {
            if matches!(side, Side::Wall { .. }) {
                0.0
            } else {
                own
            }
        })
    }

    /// The correction force of the isothermal guided model, for each axis.
    fn guided(&self, kind: Difference) -> Vec<Field> {
        let tau = self.field(|rho, _, t| self.level.model.viscosity / (rho * t));
        let force = |a: usize| {
            let defect = self.defect(a);
            let inflow =
                |n: usize, other: usize| (tau[n] + tau[other]) / 2.0 * (defect[other] - defect[n]);
            match kind {
                Difference::Compact => self.per_cell(|n| {
                    let through = |side: usize| match self.sides[a][n][side] {
                        Side::Fluid(_) | Side::Slip => inflow(n, self.neighbours[a][n][side]),
                        Side::Wall { .. } | Side::Outlet | Side::Fixed(_) => 0.0,
                    };
                    through(0) + through(1)
                }),
                Difference::Wide => self.guided_force(a, &self.stress_defect(a)),
                Difference::Central | Difference::Upwind => {
                    unreachable!("the guided formulation has only second differences")
                }
            }
        };
        self.axes().map(force).collect()
    }

    /// The corrections of the thermal guided model: the two components of the force, and the source
    /// of energy.
    fn guided_thermal(&self) -> Vec<Field> {
        let model = &self.level.model;
        let temperature = self.field(|_, _, t| t);
        let pressure = self.field(|rho, _, t| rho * t);
        let advective_derivative = |field: &Field| {
            self.sum_over_axes(|a| {
                let derivative = self.central(a, field);
                self.per_cell(|n| self.states[n].velocity[a] * derivative[n])
            })
        };
        let outflow = self.sum_over_axes(|a| self.central(a, &self.field(|rho, u, _| rho * u[a])));
        let expansion = self.sum_over_axes(|a| self.central(a, &self.field(|_, u, _| u[a])));
        let temperature_advection = advective_derivative(&temperature);
        let flux = |a: usize| {
            let b = 1 - a;
            let velocity_advection = advective_derivative(&self.field(|_, u, _| u[a]));
            let pressure_gradient = self.central(a, &pressure);
            let diagonal = self.field(|rho, u, t| {
                rho * ((t + u[a] * u[a]) * (1.0 + t + u[b] * u[b])
                    - t * (4.0 * t + u.dot(u))
                    - (6.0 * t + u.dot(u)) * u[a] * u[a])
            });
            let diagonal = self.central(a, &diagonal);
            let mixed = self.central(
                b,
                &self.field(|rho, u, t| rho * u.x * u.y * (2.0 - 6.0 * t - u.dot(u))),
            );
            let rates = self.times_tau(&self.per_cell(|n| {
                let rho = self.states[n].density;
                let u = self.states[n].velocity[a];
                let t = temperature[n];
                let rho_t = -outflow[n];
                let u_t = -velocity_advection[n] - pressure_gradient[n] / rho;
                let t_t = -temperature_advection[n] - t * expansion[n];
                rho_t * u * (1.0 - 3.0 * t - u * u) + rho * (1.0 - 3.0 * (t + u * u)) * u_t
                    - 3.0 * rho * u * t_t
                    + diagonal[n]
                    + mixed[n]
            }));
            let defect = self.defect(a);
            let temperature_gradient = self.central(a, &temperature);
            self.per_cell(|n| {
                defect[n] - rates[n]
                    + 4.0 * model.viscosity * (1.0 / model.prandtl - 1.0) * temperature_gradient[n]
            })
        };
        let [along_x, along_y] = [0, 1].map(|a| self.stress_defect(a));
        let normal = |sign: f64| self.per_cell(|n| sign * (along_x[n] - along_y[n]) / 2.0);
        let heating = self.sum_over_axes(|a| {
            self.divergence(a, &flux(a), |side, own| match side {
                Side::Wall { velocity, .. } => self.defect_at_wall(velocity[a]),
                Side::Slip => 0.0,
                Side::Fluid(_) | Side::Outlet | Side::Fixed(_) => own,
            })
        });
        vec![
            self.guided_force(0, &normal(1.0)),
            self.guided_force(1, &normal(-1.0)),
            heating,
        ]
    }

    /// The correction tensor of the unified models of Farag et al. (2021). Only the pressure-based
    /// model has a `pressure_term`.
    fn unified(&self, pressure_term: Option<PressureTerm<'_>>) -> Vec<Field> {
        // Only D3Q19 has an error in the third moments off the diagonal.
        let off_diagonal = if self.level.model.lattice.name == "D3Q19" {
            1.0
        } else {
            0.0
        };
        let defect = |axes: [usize; 3]| {
            let appearing = |times: usize| {
                (0..3).find(|&axis| axes.iter().filter(|&&own| own == axis).count() == times)
            };
            let (factor, axes) = match (appearing(3), appearing(0), appearing(1)) {
                (Some(_), ..) => (1.0, axes),
                (_, Some(absent), Some(once)) => (off_diagonal / 2.0, [absent, absent, once]),
                _ => (off_diagonal, axes),
            };
            self.states
                .iter()
                .map(|state| -factor * self.method.third_order(state, axes))
                .collect::<Field>()
        };
        self.tensor(|a, b| {
            let common = self.sum_over_axes(|c| self.central(c, &defect([a, b, c])));
            let Some(PressureTerm { z, change }) = &pressure_term else {
                return common;
            };
            let along_a = self.central(a, z);
            let along_b = self.central(b, z);
            self.per_cell(|n| {
                common[n]
                    + (self.states[n].velocity[a] * along_b[n]
                        + self.states[n].velocity[b] * along_a[n]
                        - f64::from(a == b) * change[n])
                        / 3.0
            })
        })
    }
}
