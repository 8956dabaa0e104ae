//! The extras of a model that takes differences, from whole fields.

use glam::DVec3;

use super::compressible::{Corrected, symmetric};
use super::kinetics::Kinetics;
use super::sides::Side;
use crate::geometry::{Region, Solids};
use crate::physics::{CellState, Difference, Extras, Formulation, Level, tensor_components};

/// A value for each cell. One that is a function of the state goes on with a value for each ghost cell.
type Field = Vec<f64>;

pub struct Differences<'a> {
    level: &'a Level,
    cell: &'a Corrected,
    /// The number of finished steps.
    step: u64,
    /// For each axis and cell, what lies behind it and ahead of it.
    sides: Vec<Vec<[Side; 2]>>,
    /// The same as places in `states`.
    places: Vec<Vec<[usize; 2]>>,
    /// Those of the cells, and then those of the ghost cells.
    states: Vec<CellState>,
}

impl<'a> Differences<'a> {
    pub fn new(level: &'a Level, solids: &Solids, cell: &'a Corrected, step: u64) -> Self {
        let grid = Region::whole(level.size);
        let along = |axis: usize| {
            grid.cells()
                .map(|cell| Side::both(level, solids, cell, axis, step))
                .collect()
        };
        let sides = (0..level.dimensions()).map(along).collect();
        Self {
            level,
            cell,
            step,
            sides,
            places: Vec::new(),
            states: Vec::new(),
        }
    }

    /// Puts the ghost cells of the present states behind them.
    fn add_ghosts(&mut self) {
        self.states.truncate(self.level.cells());
        self.places.clear();
        for (axis, sides) in self.sides.iter().enumerate() {
            let mut places = Vec::new();
            for (n, sides) in sides.iter().enumerate() {
                places.push([0, 1].map(|side| {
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
            self.places.push(places);
        }
    }

    fn axes(&self) -> std::ops::Range<usize> {
        0..self.level.dimensions()
    }

    fn each(&self, value: impl Fn(usize) -> f64) -> Field {
        (0..self.level.cells()).map(value).collect()
    }

    /// A field of ρ, u and p/ρ.
    fn field(&self, value: impl Fn(f64, DVec3, f64) -> f64) -> Field {
        self.states
            .iter()
            .map(|state| {
                value(
                    state.density,
                    state.velocity.into(),
                    self.cell.temperature(state),
                )
            })
            .collect()
    }

    fn summed(&self, term: impl Fn(usize) -> Field) -> Field {
        let terms: Vec<Field> = self.axes().map(term).collect();
        self.each(|n| terms.iter().map(|term| term[n]).sum())
    }

    /// With ghost cells.
    fn difference(&self, kind: Difference, axis: usize, field: &Field) -> Field {
        self.each(|n| {
            let [behind, ahead] = self.places[axis][n].map(|place| field[place]);
            match kind {
                Difference::Upwind if self.states[n].velocity[axis] > 0.0 => field[n] - behind,
                Difference::Upwind => ahead - field[n],
                _ => (ahead - behind) / 2.0,
            }
        })
    }

    fn d(&self, axis: usize, field: &Field) -> Field {
        self.difference(Difference::Central, axis, field)
    }

    /// The fluid cells behind and ahead of cell `n`. It stands in itself for one that is missing.
    fn mirrored(&self, axis: usize, n: usize) -> [usize; 2] {
        self.sides[axis][n].map(|side| side.fluid().unwrap_or(n))
    }

    /// The central difference of a field that has no gradient across a boundary.
    fn inner(&self, axis: usize, field: &Field) -> Field {
        self.each(|n| {
            let [behind, ahead] = self.mirrored(axis, n);
            (field[ahead] - field[behind]) / 2.0
        })
    }

    fn second(&self, axis: usize, field: &Field) -> Field {
        self.each(|n| {
            self.mirrored(axis, n)
                .iter()
                .map(|&other| field[other] - field[n])
                .sum()
        })
    }

    /// The central difference of a flux. `through` gives its value on a boundary, from that in the cell.
    fn divergence(&self, axis: usize, flux: &Field, through: impl Fn(Side, f64) -> f64) -> Field {
        self.each(|n| {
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
                    self.cell.stencils.stress_gradient,
                    a,
                    &self.field(|_, u, _| u[b]),
                )
            });
            self.each(|n| (first[n] + second[n]) / 2.0)
        })
    }

    /// Of each cell, with the extras of the step before, to those of this step.
    pub fn renew(mut self, cells: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let model = &self.level.model;
        let stencils = self.cell.stencils;
        let old: Vec<Extras<f64>> = cells.iter().map(|f| model.extras(f)).collect();
        self.states = cells.iter().map(|f| self.cell.measure(f)).collect();
        self.add_ghosts();
        let mut entropy = Vec::new();
        if stencils.formulation.has_entropy() {
            let second = self.entropy_rate(&self.each(|n| old[n].entropy[0] + old[n].entropy[1]));
            // The rate of the start knows no neighbours, so the first step takes the second stage alone.
            let mean_rate = |n: usize| {
                if self.step == 0 {
                    second[n]
                } else {
                    (old[n].entropy[1] + second[n]) / 2.0
                }
            };
            let new = self.each(|n| {
                self.fixed_entropy(n)
                    .unwrap_or(old[n].entropy[0] + mean_rate(n))
            });
            let rate = self.entropy_rate(&new);
            entropy = [new, rate, self.field(|rho, _, t| rho * (1.0 - 3.0 * t))]
                [..old[0].entropy.len()]
                .into();
        }
        let correction = match (stencils.correction, stencils.formulation) {
            (None, _) => Vec::new(),
            (Some(kind), Formulation::Plain) => self.mach(kind),
            (Some(_), Formulation::Guided) if model.is_gas() => self.guided_thermal(),
            (Some(kind), Formulation::Guided) => self.guided(kind),
            _ => self.unified(
                entropy
                    .get(2)
                    .map(|lack| (lack, self.each(|n| lack[n] - old[n].entropy[2]))),
            ),
        };
        let temperature_gradient = (0..old[0].temperature_gradient.len())
            .map(|axis| self.d(axis, &self.field(|_, _, t| t)))
            .collect();
        let fields = Extras {
            correction,
            strain: self.strain()[..old[0].strain.len()].into(),
            temperature_gradient,
            entropy,
        }
        .joined();
        (0..cells.len())
            .map(|n| fields.iter().map(|field| field[n]).collect())
            .collect()
    }

    /// That of the first fixed face which cell `n` lies at. Or else, where a face blows into it, that at the temperature of rest.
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
        let blows = |a: usize, side: usize| matches!(self.sides[a][n][side], Side::Wall { velocity, is_body: false, .. } if velocity[a] * [1.0, -1.0][side] > 0.0);
        let has_inflow = self.axes().any(|a| blows(a, 0) || blows(a, 1));
        let state = fixed.or(has_inflow.then_some(CellState {
            delta_temperature: model.delta_temperature(),
            ..self.states[n]
        }))?;
        let temperature = state.delta_temperature + model.lattice.cs2;
        Some(
            (temperature / model.pressure_over_density() / state.density.powf(model.gamma() - 1.0))
                .ln(),
        )
    }

    /// It first gives the states the temperature of this entropy.
    fn entropy_rate(&mut self, entropy: &Field) -> Field {
        for (state, &s) in self.states.iter_mut().zip(entropy) {
            *state = self.cell.with_entropy(*state, s);
        }
        self.add_ghosts();
        let advection = self.summed(|a| {
            let second = self.second(a, entropy);
            let first = self.inner(a, entropy);
            let third = self.inner(a, &second);
            let fourth = self.second(a, &second);
            self.each(|n| {
                self.states[n].velocity[a] * (first[n] - third[n] / 6.0)
                    + self.states[n].velocity[a].abs() * fourth[n] / 12.0
            })
        });
        let laplacian = self.summed(|a| self.second(a, &self.field(|_, _, t| t)));
        let strain = self.strain();
        self.each(|n| {
            let (_, work) = self
                .cell
                .shear(&strain.iter().map(|entry| entry[n]).collect::<Vec<_>>());
            self.cell.production(
                &self.states[n],
                self.cell.conductivity() * laplacian[n] + self.level.model.viscosity * work,
            ) - advection[n]
        })
    }

    /// Wissocq and Sagaut (2022): -div of the Maxwellian's third moment less that of the equilibrium, which is simply summed here.
    fn mach(&self, kind: Difference) -> Vec<Field> {
        let model = &self.level.model;
        let unforced = super::kinetics::of(&self.level.model.unforced());
        let relaxed: Vec<Vec<f64>> = self
            .states
            .iter()
            .map(|state| unforced.start(state))
            .collect();
        let excess = |[a, b, c]: [usize; 3]| {
            let exact = self.field(|rho, u, t| {
                rho * (u[a] * u[b] * u[c] + t * symmetric(u, self.cell.identity(), [a, b, c]))
            });
            (0..self.states.len())
                .map(|n| {
                    model
                        .lattice
                        .directions
                        .iter()
                        .zip(&relaxed[n])
                        .map(|(d, f)| d.velocity[a] * d.velocity[b] * d.velocity[c] * f)
                        .sum::<f64>()
                        - exact[n]
                })
                .collect::<Field>()
        };
        self.tensor(|a, b| self.summed(|c| self.difference(kind, c, &excess([a, b, c]))))
    }

    fn defect(&self, a: usize) -> Field {
        self.field(|rho, u, t| rho * u[a] * (1.0 - 3.0 * t - u[a] * u[a]))
    }

    fn times_tau(&self, field: &Field) -> Field {
        let tau = self.field(|rho, _, t| self.level.model.viscosity / (rho * t));
        self.each(|n| tau[n] * field[n])
    }

    /// The δQ on a wall, which has the density and the temperature of the fluid at rest.
    fn defect_at_wall(&self, speed: f64) -> f64 {
        speed * (1.0 - 3.0 * self.level.model.pressure_over_density() - speed * speed)
    }

    /// τ ∂ δQ. On a face, δQ is the mean of the cell and its ghost. A body is a staircase.
    fn stress_defect(&self, a: usize) -> Field {
        let defect = self.defect(a);
        let on_side = |n: usize, side: usize| match self.sides[a][n][side] {
            Side::Wall {
                velocity,
                is_body: true,
                ..
            } => self.defect_at_wall(velocity[a]),
            _ => (defect[n] + defect[self.places[a][n][side]]) / 2.0,
        };
        self.times_tau(&self.each(|n| on_side(n, 1) - on_side(n, 0)))
    }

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

    fn guided(&self, kind: Difference) -> Vec<Field> {
        let tau = self.field(|rho, _, t| self.level.model.viscosity / (rho * t));
        let force = |a: usize| {
            let defect = self.defect(a);
            let inflow =
                |n: usize, other: usize| (tau[n] + tau[other]) / 2.0 * (defect[other] - defect[n]);
            match kind {
                Difference::Compact => self.each(|n| {
                    self.mirrored(a, n)
                        .iter()
                        .map(|&other| inflow(n, other))
                        .sum()
                }),
                _ => self.guided_force(a, &self.stress_defect(a)),
            }
        };
        self.axes().map(force).collect()
    }

    fn guided_thermal(&self) -> Vec<Field> {
        let model = &self.level.model;
        let temperature = self.field(|_, _, t| t);
        let pressure = self.field(|rho, _, t| rho * t);
        let carried = |field: &Field| {
            self.summed(|a| {
                let slope = self.d(a, field);
                self.each(|n| self.states[n].velocity[a] * slope[n])
            })
        };
        let outflow = self.summed(|a| self.d(a, &self.field(|rho, u, _| rho * u[a])));
        let expansion = self.summed(|a| self.d(a, &self.field(|_, u, _| u[a])));
        let cooling = carried(&temperature);
        let flux = |a: usize| {
            let b = 1 - a;
            let reference_density = carried(&self.field(|_, u, _| u[a]));
            let push = self.d(a, &pressure);
            let diagonal = self.field(|rho, u, t| {
                rho * ((t + u[a] * u[a]) * (1.0 + t + u[b] * u[b])
                    - t * (4.0 * t + u.dot(u))
                    - (6.0 * t + u.dot(u)) * u[a] * u[a])
            });
            let diagonal = self.d(a, &diagonal);
            let mixed = self.d(
                b,
                &self.field(|rho, u, t| rho * u.x * u.y * (2.0 - 6.0 * t - u.dot(u))),
            );
            let rates = self.times_tau(&self.each(|n| {
                let rho = self.states[n].density;
                let u = self.states[n].velocity[a];
                let t = temperature[n];
                let rho_t = -outflow[n];
                let u_t = -reference_density[n] - push[n] / rho;
                let t_t = -cooling[n] - t * expansion[n];
                rho_t * u * (1.0 - 3.0 * t - u * u) + rho * (1.0 - 3.0 * (t + u * u)) * u_t
                    - 3.0 * rho * u * t_t
                    + diagonal[n]
                    + mixed[n]
            }));
            let defect = self.defect(a);
            let temperature_gradient = self.d(a, &temperature);
            self.each(|n| {
                defect[n] - rates[n]
                    + 4.0 * model.viscosity * (1.0 / model.prandtl - 1.0) * temperature_gradient[n]
            })
        };
        let [along_x, along_y] = [0, 1].map(|a| self.stress_defect(a));
        let normal = |sign: f64| self.each(|n| sign * (along_x[n] - along_y[n]) / 2.0);
        let heating = self.summed(|a| {
            self.divergence(a, &flux(a), |side, own| match side {
                Side::Wall { velocity, .. } => self.defect_at_wall(velocity[a]),
                Side::Slip => 0.0,
                _ => own,
            })
        });
        vec![
            self.guided_force(0, &normal(1.0)),
            self.guided_force(1, &normal(-1.0)),
            heating,
        ]
    }

    /// Farag et al. (2021). The pressure-based model gives its z, and the change of that in the step.
    fn unified(&self, lack: Option<(&Field, Field)>) -> Vec<Field> {
        let is_d3q19 = f64::from(self.level.model.lattice.name == "D3Q19");
        let defect = |axes: [usize; 3]| {
            let appearing = |times: usize| {
                (0..3).find(|&axis| axes.iter().filter(|&&own| own == axis).count() == times)
            };
            let (share, axes) = match (appearing(3), appearing(0), appearing(1)) {
                (Some(_), ..) => (1.0, axes),
                (_, Some(absent), Some(once)) => (is_d3q19 / 2.0, [absent, absent, once]),
                _ => (is_d3q19, axes),
            };
            self.states
                .iter()
                .map(|state| -share * self.cell.third_order(state, axes))
                .collect::<Field>()
        };
        self.tensor(|a, b| {
            let common = self.summed(|c| self.d(c, &defect([a, b, c])));
            let Some((z, change)) = &lack else {
                return common;
            };
            let along_a = self.d(a, z);
            let along_b = self.d(b, z);
            self.each(|n| {
                common[n]
                    + (self.states[n].velocity[a] * along_b[n]
                        + self.states[n].velocity[b] * along_a[n]
                        - f64::from(a == b) * change[n])
                        / 3.0
            })
        })
    }
}
