//! The compressible models, which add finite-difference corrections to a standard lattice.
//!
//! The state of a cell is its populations, and then its [`CorrectionValues`]. This file has the
//! operations within one cell. [`Differences`] computes the correction values from the neighbours
//! at the end of each step.

mod differences;
mod sides;

use glam::{DMat3, DVec3};

use super::kinetics::{self, Kinetics, Transport};
use super::tensor::{self, Factors, Tensor};
use crate::geometry::Region;
use crate::lattice::Direction;
use crate::physics::{CellState, Collision, CorrectionValues, Corrections, Formulation, Model};

pub use differences::Differences;

/// The kinetics of [`FlowKind::Compressible`](crate::physics::FlowKind::Compressible).
pub struct Compressible {
    model: Model,
    corrections: Corrections,
    /// The kinetics of the same model without its corrections.
    local: Box<dyn Kinetics>,
}

fn outer(a: DVec3, b: DVec3) -> DMat3 {
    DMat3::from_cols(a * b.x, a * b.y, a * b.z)
}

fn trace(tensor: DMat3) -> f64 {
    tensor.x_axis.x + tensor.y_axis.y + tensor.z_axis.z
}

/// The component [a, b, c] of the sum of u B over the three positions of u, where B is the
/// `tensor`.
fn symmetric(u: DVec3, tensor: DMat3, [a, b, c]: [usize; 3]) -> f64 {
    u[a] * tensor.col(b)[c] + u[b] * tensor.col(a)[c] + u[c] * tensor.col(a)[b]
}

/// a + `factor` b, for each population.
fn add_scaled(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}

impl Compressible {
    pub fn new(model: &Model, local: &Model, corrections: Corrections) -> Self {
        Self {
            model: model.clone(),
            corrections,
            local: kinetics::of(local),
        }
    }

    fn identity(&self) -> DMat3 {
        DMat3::from_diagonal(
            [0, 1, 2]
                .map(|axis| f64::from(axis < self.model.lattice.dimensions))
                .into(),
        )
    }

    fn tensor(&self, matrix: DMat3) -> Tensor {
        Tensor {
            entries: matrix.to_cols_array_2d(),
            dimensions: self.model.lattice.dimensions,
        }
    }

    fn padded(components: &[f64]) -> [f64; 6] {
        std::array::from_fn(|index| components.get(index).copied().unwrap_or(0.0))
    }

    fn matrix(&self, components: &[f64]) -> DMat3 {
        DMat3::from_cols_array_2d(
            &Tensor::from_list(self.model.lattice.dimensions, Self::padded(components)).entries,
        )
    }

    fn acceleration(&self) -> DVec3 {
        self.model.acceleration().unwrap_or_default().into()
    }

    fn temperature(&self, state: &CellState) -> f64 {
        kinetics::temperature(&self.model, state)
    }

    /// The pressure P in the dynamic viscosity μ = P (τ - 1/2).
    fn viscous_pressure(&self, state: &CellState) -> f64 {
        state.density
            * if self.corrections.formulation == Formulation::PressureBased {
                1.0 / 3.0
            } else {
                self.temperature(state)
            }
    }

    /// The viscous stress divided by μ.
    fn shear(&self, strain: &[f64]) -> DMat3 {
        let strain = self.matrix(strain);
        2.0 * strain - self.corrections.beta(&self.model) * trace(strain) * self.identity()
    }

    /// The work of the viscous stress, divided by μ.
    fn viscous_work(&self, strain: &[f64]) -> f64 {
        trace(self.shear(strain) * self.matrix(strain))
    }

    fn conductivity(&self) -> f64 {
        self.model.viscosity * self.corrections.gamma
            / (self.corrections.gamma - 1.0)
            / self.model.prandtl
    }

    /// The rate of change of the entropy, from `heating` by conduction and viscosity, and from the
    /// sources.
    fn entropy_production(&self, state: &CellState, heating: f64) -> f64 {
        let gamma = self.corrections.gamma;
        let mass = self.corrections.mass_source;
        (gamma - 1.0) * (heating + self.sources(state)) / (state.density * self.temperature(state))
            - gamma * mass / state.density
    }

    /// The heating per volume by the sources of heat and mass.
    fn sources(&self, state: &CellState) -> f64 {
        state.density * self.corrections.heat_source
            + self.corrections.mass_source * DVec3::from(state.velocity).length_squared() / 2.0
    }

    /// The `state` with the temperature that its density has at this `entropy`.
    fn with_entropy(&self, state: CellState, entropy: f64) -> CellState {
        let theta = self.model.temperature_ratio
            * entropy.exp()
            * state.density.powf(self.corrections.gamma - 1.0);
        CellState {
            delta_temperature: (theta - 1.0) / 3.0,
            ..state
        }
    }

    /// The third-order Hermite moment a3 of the equilibrium of Farag et al. (2021).
    fn third_order(&self, state: &CellState, [a, b, c]: [usize; 3]) -> f64 {
        let u = DVec3::from(state.velocity);
        state.density * u[a] * u[b] * u[c]
            + (self.viscous_pressure(state) - state.density / 3.0)
                * symmetric(u, self.identity(), [a, b, c])
    }

    /// The Hermite series E(a0, a1, a2, a3) of Farag et al. (2021).
    fn hermite(&self, a0: f64, a1: DVec3, a2: DMat3, a3: &dyn Fn([usize; 3]) -> f64) -> Vec<f64> {
        let lattice = &self.model.lattice;
        let population = |direction: &Direction| {
            let c = DVec3::from(direction.velocity);
            let third = |[i, j, k]: [usize; 3]| {
                (c[i] * c[j] * c[k] - symmetric(c, self.identity(), [i, j, k]) / 3.0)
                    * a3([i, j, k])
            };
            let third: f64 = Region::whole([lattice.dimensions; 3])
                .cells()
                .map(third)
                .sum();
            direction.weight
                * (a0
                    + 3.0 * c.dot(a1)
                    + 4.5 * trace((outer(c, c) - self.identity() / 3.0) * a2)
                    + 4.5 * third)
        };
        lattice.directions.iter().map(population).collect()
    }

    fn equilibrium(&self, state: &CellState) -> Vec<f64> {
        let rho = state.density;
        let u = DVec3::from(state.velocity);
        let t = self.temperature(state);
        if self.corrections.formulation == Formulation::Guided {
            let factor = |c: f64, v: f64| {
                if c == 0.0 {
                    1.0 - t - v * v
                } else {
                    (t + v * v + c * v) / 2.0
                }
            };
            return self
                .model
                .lattice
                .directions
                .iter()
                .map(|d| rho * factor(d.velocity[0], u.x) * factor(d.velocity[1], u.y))
                .collect();
        }
        let a0 = if self.corrections.formulation == Formulation::PressureBased {
            3.0 * rho * t
        } else {
            rho
        };
        let a2 = rho * outer(u, u) + (self.viscous_pressure(state) - rho / 3.0) * self.identity();
        let mut f = self.hermite(a0, rho * u, a2, &|axes| self.third_order(state, axes));
        f[self.model.lattice.find([0; 3]).unwrap_or(0)] += rho - a0;
        f
    }

    /// The source term that a step adds to the populations, in addition to the collision.
    fn source(&self, state: &CellState, correction_values: &CorrectionValues<f64>) -> Vec<f64> {
        let rho = state.density;
        let u = DVec3::from(state.velocity);
        let g = self.acceleration();
        let m = self.corrections.mass_source;
        if self.corrections.formulation == Formulation::Guided {
            let [ahead, behind] = [0.5, -0.5].map(|fraction| {
                self.equilibrium(&CellState {
                    velocity: (u + fraction * g).into(),
                    ..*state
                })
            });
            let [fx, fy, heat, ..] = Self::padded(&correction_values.correction);
            let term = |d: &Direction| {
                let along = d.velocity[0] * fx + d.velocity[1] * fy;
                let shell = DVec3::from(d.velocity).length_squared() as usize;
                [-1.5 * heat, heat / 2.0 - along, along / 4.0 - heat / 8.0][shell]
            };
            return add_scaled(
                &add_scaled(&ahead, -1.0, &behind),
                1.0,
                &self
                    .model
                    .lattice
                    .directions
                    .iter()
                    .map(term)
                    .collect::<Vec<_>>(),
            );
        }
        let divergence = if self.corrections.correction.is_some() {
            trace(self.matrix(&correction_values.strain))
        } else {
            0.0
        };
        let mut isotropic =
            self.viscous_pressure(state) * self.corrections.beta(&self.model) * divergence;
        if self.corrections.formulation == Formulation::DensityBased {
            isotropic += (self.corrections.gamma - 1.0)
                * (self.sources(state) - rho * self.temperature(state) * divergence)
                - m / 3.0;
        }
        let tensor = self.matrix(&correction_values.correction)
            + isotropic * self.identity()
            + rho * (outer(g, u) + outer(u, g))
            - m * outer(u, u);
        self.hermite(m, rho * g, tensor, &|_| 0.0)
    }

    /// The correction term Ψ of the plain formulation.
    fn correction_term(&self, f: &[f64]) -> Vec<f64> {
        let correction = self.matrix(&self.model.correction_values(f).correction);
        tensor::to_populations(&self.model.lattice, &self.tensor(correction))
    }

    /// The input f + Ψ/2 of the local collision in the plain formulation. As in hybrid recursive
    /// regularisation (HRR), a fraction 1 - σ of its stress comes from the finite-difference strain
    /// rate.
    fn hybrid_populations(&self, f: &[f64]) -> Vec<f64> {
        let lattice = &self.model.lattice;
        let correction_values = self.model.correction_values(f);
        let shifted = add_scaled(f, 0.5, &self.correction_term(f));
        let rebuilt = self.local.initialize(&CellState {
            strain: Self::padded(&correction_values.strain),
            ..self.local.measure(&shifted)
        });
        let change = tensor::to_populations(
            lattice,
            &Tensor::of(lattice, &add_scaled(&rebuilt, -1.0, &shifted)),
        );
        add_scaled(&shifted, 1.0 - self.corrections.sigma, &change)
    }
}

impl Kinetics for Compressible {
    fn initialize(&self, state: &CellState) -> Vec<f64> {
        let mut correction_values = self
            .model
            .correction_values(&vec![0.0; self.model.components.len()]);
        correction_values.strain = state.strain[..correction_values.strain.len()].into();
        if self.corrections.formulation == Formulation::Plain {
            return [
                self.local.initialize(state),
                correction_values.into_components(),
            ]
            .concat();
        }
        let theta = 3.0 * self.temperature(state);
        let entropy = (theta
            / self.model.temperature_ratio
            / state.density.powf(self.corrections.gamma - 1.0))
        .ln();
        correction_values.entropy = [
            entropy,
            self.entropy_production(state, 0.0),
            state.density * (1.0 - theta),
        ][..correction_values.entropy.len()]
            .into();
        let viscous = tensor::to_populations(
            &self.model.lattice,
            &self.tensor(self.shear(&correction_values.strain)),
        );
        let equilibrium = add_scaled(
            &self.equilibrium(state),
            -0.5,
            &self.source(state, &correction_values),
        );
        [
            add_scaled(
                &equilibrium,
                -self.model.viscosity - self.viscous_pressure(state) / 2.0,
                &viscous,
            ),
            correction_values.into_components(),
        ]
        .concat()
    }

    fn measure(&self, f: &[f64]) -> CellState {
        let lattice = &self.model.lattice;
        let correction_values = self.model.correction_values(f);
        if self.corrections.formulation == Formulation::Plain {
            return self.local.measure(&f[..lattice.q()]);
        }
        let particles = || {
            lattice
                .directions
                .iter()
                .map(|d| DVec3::from(d.velocity))
                .zip(f)
        };
        let density = f[..lattice.q()].iter().sum::<f64>() + self.corrections.mass_source / 2.0;
        let [fx, fy, heat, ..] =
            Self::padded(if self.corrections.formulation == Formulation::Guided {
                &correction_values.correction
            } else {
                &[]
            });
        let u = (particles().map(|(c, &f)| c * f).sum::<DVec3>() - DVec3::new(fx, fy, 0.0) / 2.0)
            / density
            + self.acceleration() / 2.0;
        let energy = (particles()
            .map(|(c, f)| c.length_squared() * f)
            .sum::<f64>()
            + heat / 2.0)
            / density
            + u.dot(self.acceleration());
        let temperature = if self.model.is_gas() {
            (energy - u.length_squared()) / 2.0
        } else {
            self.model.pressure_over_density()
        };
        let state = CellState {
            density,
            velocity: u.into(),
            delta_temperature: temperature - 1.0 / 3.0,
            strain: [0.0; 6],
        };
        correction_values
            .entropy
            .first()
            .map_or(state, |&entropy| self.with_entropy(state, entropy))
    }

    fn collide(&self, f: &[f64]) -> Vec<f64> {
        if self.corrections.formulation == Formulation::Plain {
            let post_collision = self.local.collide(&self.hybrid_populations(f));
            return add_scaled(&post_collision, 0.5, &self.correction_term(f));
        }
        let state = self.measure(f);
        let correction_values = self.model.correction_values(f);
        let equilibrium = self.equilibrium(&state);
        let source = self.source(&state, &correction_values);
        let viscous_pressure = self.viscous_pressure(&state);
        let tau = self.model.viscosity / viscous_pressure + 0.5;
        let n = add_scaled(&add_scaled(f, -1.0, &equilibrium), 0.5, &source);
        let regularized = |is_recursive: bool| {
            let trace_factor = if self.corrections.is_traceless {
                0.0
            } else {
                1.0
            };
            let own = Tensor::of(&self.model.lattice, &n).scaled(Factors::new(1.0, trace_factor));
            let sigma = self.corrections.sigma;
            let stress = sigma * DMat3::from_cols_array_2d(&own.entries)
                - (1.0 - sigma) * viscous_pressure * tau * self.shear(&correction_values.strain);
            self.hermite(0.0, DVec3::ZERO, stress, &|axes| {
                if is_recursive {
                    symmetric(state.velocity.into(), stress, axes)
                } else {
                    0.0
                }
            })
        };
        let n = match self.model.collision {
            Collision::Bgk => n,
            Collision::Regularized { .. } => regularized(false),
            Collision::Recursive(_) => regularized(true),
            Collision::Trt { .. }
            | Collision::Mrt(..)
            | Collision::Moments(..)
            | Collision::Cumulant(_)
            | Collision::Projected { .. }
            | Collision::Spectral(_)
            | Collision::TwoRate { .. }
            | Collision::Custom => {
                unreachable!("the case reader refuses this collision in this formulation")
            }
        };
        add_scaled(&add_scaled(&equilibrium, 1.0 - 1.0 / tau, &n), 0.5, &source)
    }

    fn transport(&self, f: &[f64]) -> Transport {
        if self.corrections.formulation == Formulation::Plain {
            return self.local.transport(&self.hybrid_populations(f));
        }
        let correction_values = self.model.correction_values(f);
        let viscosity = self.model.viscosity;
        let shear = self.shear(&correction_values.strain);
        let work = self.viscous_work(&correction_values.strain);
        let temperature_gradient = Self::padded(&correction_values.temperature_gradient);
        Transport {
            dissipation: viscosity * work / self.measure(f).density,
            strain: self.tensor(self.matrix(&correction_values.strain)),
            stress: self.tensor(viscosity * shear),
            heat_flux: [0, 1, 2].map(|axis| -self.conductivity() * temperature_gradient[axis]),
        }
    }
}
