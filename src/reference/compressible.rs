//! The cell of a model that takes differences. Its extras follow its populations, and `differences` renews them.

use glam::{DMat3, DVec3};

use super::kinetics::{Kinetics, Transport};
use super::stress::Tensor;
use super::{kinetics, stress};
use crate::physics::{CellState, Collision, Corrections, Extras, Formulation, Model};

pub struct Corrected {
    pub(super) model: Model,
    pub(super) stencils: Corrections,
    plain: Box<dyn Kinetics>,
}

pub(super) fn outer(a: DVec3, b: DVec3) -> DMat3 {
    DMat3::from_cols(a * b.x, a * b.y, a * b.z)
}

pub(super) fn trace(tensor: DMat3) -> f64 {
    tensor.x_axis.x + tensor.y_axis.y + tensor.z_axis.z
}

/// u B and its permutations.
pub(super) fn symmetric(u: DVec3, tensor: DMat3, [a, b, c]: [usize; 3]) -> f64 {
    u[a] * tensor.col(b)[c] + u[b] * tensor.col(a)[c] + u[c] * tensor.col(a)[b]
}

fn plus(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}

impl Corrected {
    pub fn new(model: &Model, plain: &Model, stencils: Corrections) -> Self {
        Self {
            model: model.clone(),
            stencils,
            plain: kinetics::of(plain),
        }
    }

    pub(super) fn identity(&self) -> DMat3 {
        DMat3::from_diagonal(
            [0, 1, 2]
                .map(|axis| f64::from(axis < self.model.lattice.dimensions))
                .into(),
        )
    }

    pub(super) fn tensor(&self, matrix: DMat3) -> Tensor {
        Tensor {
            entries: matrix.to_cols_array_2d(),
            dimensions: self.model.lattice.dimensions,
        }
    }

    fn padded(listed: &[f64]) -> [f64; 6] {
        std::array::from_fn(|index| listed.get(index).copied().unwrap_or(0.0))
    }

    fn matrix(&self, listed: &[f64]) -> DMat3 {
        DMat3::from_cols_array_2d(
            &Tensor::from_list(self.model.lattice.dimensions, Self::padded(listed)).entries,
        )
    }

    fn acceleration(&self) -> DVec3 {
        self.model.acceleration().unwrap_or_default().into()
    }

    pub(super) fn temperature(&self, state: &CellState) -> f64 {
        kinetics::temperature(&self.model, state)
    }

    /// The P of μ = P (τ - 1/2).
    fn stiffness(&self, state: &CellState) -> f64 {
        state.density
            * if self.stencils.formulation == Formulation::PressureBased {
                1.0 / 3.0
            } else {
                self.temperature(state)
            }
    }

    /// The viscous stress over μ, and the work that it does.
    pub(super) fn shear(&self, strain: &[f64]) -> (DMat3, f64) {
        let strain = self.matrix(strain);
        let shear =
            2.0 * strain - self.stencils.beta(&self.model) * trace(strain) * self.identity();
        (shear, trace(shear * strain))
    }

    pub(super) fn conductivity(&self) -> f64 {
        self.model.viscosity * self.stencils.gamma
            / (self.stencils.gamma - 1.0)
            / self.model.prandtl
    }

    /// The rate of the entropy, for so much `heating` beside the sources.
    pub(super) fn production(&self, state: &CellState, heating: f64) -> f64 {
        let gamma = self.stencils.gamma;
        let mass = self.stencils.mass_source;
        (gamma - 1.0) * (heating + self.sources(state)) / (state.density * self.temperature(state))
            - gamma * mass / state.density
    }

    fn sources(&self, state: &CellState) -> f64 {
        state.density * self.stencils.heat_source
            + self.stencils.mass_source * DVec3::from(state.velocity).length_squared() / 2.0
    }

    pub(super) fn with_entropy(&self, state: CellState, entropy: f64) -> CellState {
        let theta = self.model.temperature_ratio
            * entropy.exp()
            * state.density.powf(self.stencils.gamma - 1.0);
        CellState {
            delta_temperature: (theta - 1.0) / 3.0,
            ..state
        }
    }

    /// The a3 of Farag et al. (2021).
    pub(super) fn third_order(&self, state: &CellState, [a, b, c]: [usize; 3]) -> f64 {
        let u = DVec3::from(state.velocity);
        state.density * u[a] * u[b] * u[c]
            + (self.stiffness(state) - state.density / 3.0)
                * symmetric(u, self.identity(), [a, b, c])
    }

    /// Their E(a0, a1, a2, a3).
    fn hermite(&self, a0: f64, a1: DVec3, a2: DMat3, a3: &dyn Fn([usize; 3]) -> f64) -> Vec<f64> {
        let lattice = &self.model.lattice;
        let population = |direction: &crate::lattice::Direction| {
            let c = DVec3::from(direction.velocity);
            let third = |[i, j, k]: [usize; 3]| {
                (c[i] * c[j] * c[k] - symmetric(c, self.identity(), [i, j, k]) / 3.0)
                    * a3([i, j, k])
            };
            let third: f64 = crate::geometry::Region::whole([lattice.dimensions; 3])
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
        if self.stencils.formulation == Formulation::Guided {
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
        let a0 = if self.stencils.formulation == Formulation::PressureBased {
            3.0 * rho * t
        } else {
            rho
        };
        let a2 = rho * outer(u, u) + (self.stiffness(state) - rho / 3.0) * self.identity();
        let mut f = self.hermite(a0, rho * u, a2, &|axes| self.third_order(state, axes));
        f[self.model.lattice.find([0; 3]).unwrap_or(0)] += rho - a0;
        f
    }

    /// What a step adds to the populations, beside the collision.
    fn source(&self, state: &CellState, extras: &Extras<f64>) -> Vec<f64> {
        let rho = state.density;
        let u = DVec3::from(state.velocity);
        let g = self.acceleration();
        let m = self.stencils.mass_source;
        if self.stencils.formulation == Formulation::Guided {
            let [ahead, behind] = [0.5, -0.5].map(|share| {
                self.equilibrium(&CellState {
                    velocity: (u + share * g).into(),
                    ..*state
                })
            });
            let [fx, fy, heat, ..] = Self::padded(&extras.correction);
            let term = |d: &crate::lattice::Direction| {
                let along = d.velocity[0] * fx + d.velocity[1] * fy;
                let shell = DVec3::from(d.velocity).length_squared() as usize;
                [-1.5 * heat, heat / 2.0 - along, along / 4.0 - heat / 8.0][shell]
            };
            return plus(
                &plus(&ahead, -1.0, &behind),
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
        let divergence = if self.stencils.correction.is_some() {
            trace(self.matrix(&extras.strain))
        } else {
            0.0
        };
        let mut isotropic = self.stiffness(state) * self.stencils.beta(&self.model) * divergence;
        if self.stencils.formulation == Formulation::DensityBased {
            isotropic += (self.stencils.gamma - 1.0)
                * (self.sources(state) - rho * self.temperature(state) * divergence)
                - m / 3.0;
        }
        let tensor = self.matrix(&extras.correction)
            + isotropic * self.identity()
            + rho * (outer(g, u) + outer(u, g))
            - m * outer(u, u);
        self.hermite(m, rho * g, tensor, &|_| 0.0)
    }

    /// For the plain form: Ψ, and f + Ψ/2 with any of its stress taken from the strain rate.
    fn prepared(&self, f: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let lattice = &self.model.lattice;
        let extras = self.model.extras(f);
        let psi = stress::lift(lattice, &self.tensor(self.matrix(&extras.correction)));
        let shifted = plus(f, 0.5, &psi);
        let rebuilt = self.plain.start(&CellState {
            strain: Self::padded(&extras.strain),
            ..self.plain.measure(&shifted)
        });
        let change = stress::lift(
            lattice,
            &Tensor::of(lattice, &plus(&rebuilt, -1.0, &shifted)),
        );
        (psi, plus(&shifted, 1.0 - self.stencils.sigma, &change))
    }
}

impl Kinetics for Corrected {
    fn start(&self, state: &CellState) -> Vec<f64> {
        let mut extras = self.model.extras(&vec![0.0; self.model.components.len()]);
        extras.strain = state.strain[..extras.strain.len()].into();
        if self.stencils.formulation == Formulation::Plain {
            return [self.plain.start(state), extras.joined()].concat();
        }
        let theta = 3.0 * self.temperature(state);
        let entropy =
            (theta / self.model.temperature_ratio / state.density.powf(self.stencils.gamma - 1.0))
                .ln();
        extras.entropy = [
            entropy,
            self.production(state, 0.0),
            state.density * (1.0 - theta),
        ][..extras.entropy.len()]
            .into();
        let viscous = stress::lift(
            &self.model.lattice,
            &self.tensor(self.shear(&extras.strain).0),
        );
        let relaxed = plus(&self.equilibrium(state), -0.5, &self.source(state, &extras));
        [
            plus(
                &relaxed,
                -self.model.viscosity - self.stiffness(state) / 2.0,
                &viscous,
            ),
            extras.joined(),
        ]
        .concat()
    }

    fn measure(&self, f: &[f64]) -> CellState {
        let lattice = &self.model.lattice;
        let extras = self.model.extras(f);
        if self.stencils.formulation == Formulation::Plain {
            return self.plain.measure(&f[..lattice.q()]);
        }
        let particles = || {
            lattice
                .directions
                .iter()
                .map(|d| DVec3::from(d.velocity))
                .zip(f)
        };
        let density = f[..lattice.q()].iter().sum::<f64>() + self.stencils.mass_source / 2.0;
        let [fx, fy, heat, ..] =
            Self::padded(if self.stencils.formulation == Formulation::Guided {
                &extras.correction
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
        extras
            .entropy
            .first()
            .map_or(state, |&entropy| self.with_entropy(state, entropy))
    }

    fn collide(&self, f: &[f64]) -> Vec<f64> {
        if self.stencils.formulation == Formulation::Plain {
            let (psi, prepared) = self.prepared(f);
            return plus(&self.plain.collide(&prepared), 0.5, &psi);
        }
        let state = self.measure(f);
        let extras = self.model.extras(f);
        let relaxed = self.equilibrium(&state);
        let source = self.source(&state, &extras);
        let stiffness = self.stiffness(&state);
        let tau = self.model.viscosity / stiffness + 0.5;
        let mut n = plus(&plus(f, -1.0, &relaxed), 0.5, &source);
        if self.model.collision != Collision::Bgk {
            let own = Tensor::of(&self.model.lattice, &n).scaled([
                1.0,
                1.0,
                f64::from(!self.stencils.is_traceless),
            ]);
            let sigma = self.stencils.sigma;
            let stress = sigma * DMat3::from_cols_array_2d(&own.entries)
                - (1.0 - sigma) * stiffness * tau * self.shear(&extras.strain).0;
            let is_recursive = matches!(self.model.collision, Collision::Recursive(_));
            n = self.hermite(0.0, DVec3::ZERO, stress, &|axes| {
                f64::from(is_recursive) * symmetric(state.velocity.into(), stress, axes)
            });
        }
        plus(&plus(&relaxed, 1.0 - 1.0 / tau, &n), 0.5, &source)
    }

    fn transport(&self, f: &[f64]) -> Transport {
        if self.stencils.formulation == Formulation::Plain {
            return self.plain.transport(&self.prepared(f).1);
        }
        let extras = self.model.extras(f);
        let viscosity = self.model.viscosity;
        let (shear, work) = self.shear(&extras.strain);
        let temperature_gradient = Self::padded(&extras.temperature_gradient);
        Transport {
            dissipation: viscosity * work / self.measure(f).density,
            strain: self.tensor(self.matrix(&extras.strain)),
            stress: self.tensor(viscosity * shear),
            heat_flux: [0, 1, 2].map(|axis| -self.conductivity() * temperature_gradient[axis]),
        }
    }
}
