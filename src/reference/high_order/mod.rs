//! High-order and thermal models, with a dense table of Hermite polynomials.

mod equilibrium;
mod spectral;

use glam::{DQuat, DVec3, IVec3};

use super::kinetics::{self, Kinetics, Transport};
use super::tensor::{self, Factors, Tensor};
use crate::lattice::{Direction, Exponents, exponents};
use crate::physics::{CellState, Collision, Equilibrium, Model};

/// The kinetics of [`FlowKind::HighOrder`](crate::physics::FlowKind::HighOrder).
pub struct HighOrder {
    model: Model,
    /// The multi-indices α of the Hermite polynomials, up to the order of the model.
    orders: Vec<Exponents>,
    /// For each α, He_α(c)/α! in each direction.
    polynomials: Vec<Vec<f64>>,
    /// For the moment-matching equilibrium: the exponents of each raw moment, and its coefficient
    /// in each population.
    matching_matrix: Vec<(Exponents, Vec<f64>)>,
}

/// The macroscopic state of a cell, in the frame of the lattice.
#[derive(Clone, Copy)]
struct Macroscopic {
    pub density: f64,
    pub velocity: DVec3,
    pub temperature: f64,
    pub acceleration: DVec3,
}

fn factorial(powers: Exponents) -> f64 {
    powers
        .iter()
        .flat_map(|&n| 1..=n)
        .map(|k| k as f64)
        .product()
}

fn degree(powers: &Exponents) -> usize {
    powers.iter().sum()
}

impl HighOrder {
    pub fn new(model: &Model) -> Self {
        let lattice = &model.lattice;
        let orders = exponents(model.lattice.dimensions, model.order());
        let scale = lattice.cs2.sqrt();
        let row = |powers: &Exponents| {
            let at = |c: [f64; 3]| {
                (0..3)
                    .map(|a| {
                        equilibrium::hermite(powers[a], c[a] / scale) * scale.powi(powers[a] as i32)
                    })
                    .product::<f64>()
            };
            lattice
                .directions
                .iter()
                .map(|d| at(d.velocity) / factorial(*powers))
                .collect()
        };
        let matching_matrix = if model.equilibrium == Equilibrium::Matched {
            lattice.moment_coefficients()
        } else {
            Vec::new()
        };
        Self {
            model: model.clone(),
            polynomials: orders.iter().map(row).collect(),
            orders,
            matching_matrix,
        }
    }

    /// The Hermite coefficients Σ f He_α/α!.
    fn coefficients(&self, f: &[f64]) -> Vec<f64> {
        self.polynomials
            .iter()
            .map(|row| row.iter().zip(f).map(|(h, f)| h * f).sum())
            .collect()
    }

    /// The populations that have these Hermite `coefficients`, and none of higher order.
    fn populations(&self, coefficients: &[f64]) -> Vec<f64> {
        let lattice = &self.model.lattice;
        let mut f = vec![0.0; self.model.lattice.q()];
        for ((powers, row), a) in self.orders.iter().zip(&self.polynomials).zip(coefficients) {
            let amplitude = a * factorial(*powers) / lattice.cs2.powi(degree(powers) as i32);
            for ((f, h), d) in f.iter_mut().zip(row).zip(&lattice.directions) {
                *f += d.weight * amplitude * h;
            }
        }
        f
    }

    /// The acceleration by the body force and by buoyancy.
    fn body_acceleration(&self, temperature: f64) -> DVec3 {
        let Some(forcing) = self.model.forcing else {
            return DVec3::ZERO;
        };
        let buoyancy = DVec3::from_array(forcing.buoyancy.unwrap_or_default())
            * (temperature - self.model.pressure_over_density());
        DVec3::from_array(forcing.acceleration.unwrap_or_default()) + buoyancy
    }

    fn rotation(&self) -> DVec3 {
        DVec3::from_array(
            self.model
                .forcing
                .and_then(|forcing| forcing.rotation)
                .unwrap_or_default(),
        )
    }

    fn macroscopic(&self, f: &[f64]) -> Macroscopic {
        let model = &self.model;
        let q = self.model.lattice.q();
        let particles = || {
            model
                .lattice
                .directions
                .iter()
                .map(|d| DVec3::from_array(d.velocity))
                .zip(f)
        };
        let density = f[..q].iter().sum::<f64>();
        let energy = particles()
            .map(|(c, f)| c.length_squared() * f)
            .sum::<f64>()
            + f[q..].iter().sum::<f64>();
        let unforced_velocity = particles().map(|(c, &f)| c * f).sum::<DVec3>() / density;
        let degrees = model.lattice.dimensions as f64 + model.internal_degrees();
        let temperature = |kinetic: f64| {
            if model.is_gas() {
                (energy / density - kinetic) / degrees
            } else {
                model.lattice.cs2
            }
        };
        let body_acceleration =
            self.body_acceleration(temperature(unforced_velocity.length_squared()));
        let acceleration = DQuat::from_scaled_axis(-2.0 * self.rotation())
            * (unforced_velocity + body_acceleration / 2.0)
            - unforced_velocity
            + body_acceleration / 2.0;
        let velocity = unforced_velocity + acceleration / 2.0;
        Macroscopic {
            density,
            velocity,
            temperature: temperature(velocity.length_squared() - velocity.dot(acceleration)),
            acceleration,
        }
    }

    /// The force term Ψ of a cell with the populations `f`. It is g·(c - u) feq/T with equilibrium
    /// forcing. Otherwise it is the Hermite series of -g·∂f/∂c if the equilibrium is a Hermite
    /// series, and the change of the equilibrium if not.
    fn source(&self, state: &Macroscopic, f: &[f64]) -> Vec<f64> {
        if self.model.forcing.is_none() {
            return vec![0.0; self.model.lattice.q()];
        }
        if self.model.uses_equilibrium_forcing() {
            let factor = |d: &Direction| {
                state
                    .acceleration
                    .dot(DVec3::from(d.velocity) - state.velocity)
                    / state.temperature
            };
            return self
                .model
                .lattice
                .directions
                .iter()
                .zip(self.equilibrium(state))
                .map(|(d, f)| factor(d) * f)
                .collect();
        }
        if self.model.equilibrium.order().is_none()
            && self.model.equilibrium != Equilibrium::Reduced4
        {
            let [ahead, behind] = [0.5, -0.5].map(|fraction| {
                self.equilibrium(&Macroscopic {
                    velocity: state.velocity + fraction * state.acceleration,
                    ..*state
                })
            });
            return ahead
                .iter()
                .zip(behind)
                .map(|(ahead, behind)| ahead - behind)
                .collect();
        }
        let mut own = self.coefficients(f);
        for axis in 0..self.model.lattice.dimensions {
            own[1 + axis] = state.density * state.velocity[axis];
        }
        let raised = |powers: &Exponents| {
            let from = |axis: usize| {
                self.orders.iter().position(|lower| {
                    (0..3).all(|a| lower[a] + usize::from(a == axis) == powers[a])
                })
            };
            (0..3)
                .filter(|_| degree(powers) <= 4)
                .filter_map(|axis| Some(state.acceleration[axis] * own[from(axis)?]))
                .sum()
        };
        self.populations(&self.orders.iter().map(raised).collect::<Vec<f64>>())
    }

    /// The collision time τ - 1/2.
    fn collision_time(&self, state: &Macroscopic) -> f64 {
        let scales_with_inverse_density = matches!(
        self.model.collision,
        Collision::Spectral(spectral) if spectral.scales_with_inverse_density
        );
        self.model.viscosity
            / self.model.pressure_over_density()
            / if scales_with_inverse_density {
                state.density
            } else {
                1.0
            }
    }

    /// R(n), the non-equilibrium part `n` after the collision.
    fn relaxed_part(&self, state: &Macroscopic, n: &[f64]) -> Vec<f64> {
        let directions = &self.model.lattice.directions;
        let time = self.collision_time(state);
        // The fraction 1 - 1/τ that remains of a part with the collision time τ - 1/2.
        let remaining = |time: f64| 1.0 - 1.0 / (time + 0.5);
        match self.model.collision {
            Collision::Bgk => n.iter().map(|n| remaining(time) * n).collect(),
            Collision::Trt { magic } => {
                let pairs = n.iter().zip(directions.iter().map(|d| n[d.opposite]));
                pairs
                    .map(|(own, other)| {
                        remaining(time) * (own + other) / 2.0
                            + remaining(magic / time) * (own - other) / 2.0
                    })
                    .collect()
            }
            Collision::Projected { second, third } => {
                let factor = |powers: &Exponents| {
                    [0.0, 0.0, second, third]
                        .get(degree(powers))
                        .map_or(0.0, |fraction| fraction * remaining(time))
                };
                let coefficients: Vec<f64> = self
                    .orders
                    .iter()
                    .zip(self.coefficients(n))
                    .map(|(powers, a)| factor(powers) * a)
                    .collect();
                self.populations(&coefficients)
            }
            Collision::TwoRate { eta } => {
                // The projection onto the moments that D2Q9 has.
                let kernel = |x: f64, y: f64| 1.0 + x * y + (x * x - 1.0) * (y * y - 1.0) / 2.0;
                let projected = |own: &Direction| {
                    let overlap =
                        |c: [f64; 3]| kernel(own.velocity[0], c[0]) * kernel(own.velocity[1], c[1]);
                    own.weight
                        * directions
                            .iter()
                            .zip(n)
                            .map(|(other, n)| overlap(other.velocity) * n)
                            .sum::<f64>()
                };
                directions
                    .iter()
                    .map(projected)
                    .zip(n)
                    .map(|(low, n)| remaining(time) * low + remaining(eta * time) * (n - low))
                    .collect()
            }
            Collision::Spectral(spectral) => self.relax_parts(state, n, &spectral),
            Collision::Mrt(..)
            | Collision::Regularized { .. }
            | Collision::Recursive(_)
            | Collision::Moments(..)
            | Collision::Cumulant(_)
            | Collision::Custom => {
                unreachable!("the case reader refuses this collision in a high-order model")
            }
        }
    }
}

impl Kinetics for HighOrder {
    fn initialize(&self, initial: &CellState) -> Vec<f64> {
        let model = &self.model;
        let rotation = self.rotation();
        let temperature = kinetics::temperature(model, initial);
        let velocity =
            DVec3::from_array(initial.velocity) - IVec3::from_array(model.shift).as_dvec3();
        let acceleration = self.body_acceleration(temperature)
            - 2.0 * rotation.length().tan() * rotation.normalize_or_zero().cross(velocity);
        let state = Macroscopic {
            density: initial.density,
            velocity,
            temperature,
            acceleration,
        };
        let equilibrium = self.equilibrium(&state);
        let modulus = -2.0 * (self.collision_time(&state) + 0.5) * state.density * temperature;
        let trace_modulus = if model.is_gas() { 0.0 } else { modulus };
        let stress = Tensor::from_list(model.lattice.dimensions, initial.strain)
            .scaled(Factors::new(modulus, trace_modulus));
        let parts = equilibrium
            .iter()
            .zip(self.source(&state, &equilibrium))
            .zip(tensor::to_populations(&model.lattice, &stress));
        let internal = equilibrium
            .iter()
            .map(|f| model.internal_degrees() * temperature * f)
            .take(model.links.len() - equilibrium.len());
        parts
            .map(|((equilibrium, source), viscous)| equilibrium - source / 2.0 + viscous)
            .chain(internal)
            .collect()
    }

    fn measure(&self, f: &[f64]) -> CellState {
        let state = self.macroscopic(f);
        let velocity = (state.velocity + IVec3::from_array(self.model.shift).as_dvec3()).to_array();
        CellState {
            density: state.density,
            velocity,
            delta_temperature: state.temperature - self.model.lattice.cs2,
            strain: [0.0; 6],
        }
    }

    fn collide(&self, f: &[f64]) -> Vec<f64> {
        let state = self.macroscopic(f);
        let directions = &self.model.lattice.directions;
        let equilibrium = self.equilibrium(&state);
        let source = self.source(&state, f);

        let n: Vec<f64> = (0..directions.len())
            .map(|i| f[i] - equilibrium[i] + source[i] / 2.0)
            .collect();
        let relaxed = self.relaxed_part(&state, &n);
        let internal = if let Collision::Spectral(spectral) = &self.model.collision {
            self.relax_internal(&state, &f[n.len()..], &equilibrium, spectral)
        } else {
            Vec::new()
        };
        (0..n.len())
            .map(|i| equilibrium[i] + relaxed[i] + source[i] / 2.0)
            .chain(internal)
            .collect()
    }

    fn transport(&self, f: &[f64]) -> Transport {
        let state = self.macroscopic(f);
        let after = self.collide(f);
        let lattice = &self.model.lattice;
        let source = self.source(&state, f);
        let pressure = state.density * state.temperature;
        let dimensions = lattice.dimensions;
        let change: Vec<f64> = (0..lattice.q())
            .map(|i| after[i] - f[i] - source[i])
            .collect();
        let strain = Tensor::of(lattice, &change).scaled(Factors::uniform(0.5 / pressure));
        let mean = |i: usize| (f[i] + after[i]) / 2.0;
        let peculiar = |i: usize| DVec3::from_array(self.model.links[i].velocity) - state.velocity;
        let flux = |a: usize, b: usize| {
            let whole: f64 = lattice
                .directions
                .iter()
                .enumerate()
                .map(|(i, d)| mean(i) * d.velocity[a] * d.velocity[b])
                .sum();
            whole - state.density * state.velocity[a] * state.velocity[b]
        };
        let isotropic = |a: usize, b: usize| {
            if a == b && a < dimensions {
                pressure
            } else {
                0.0
            }
        };
        let entries =
            std::array::from_fn(|a| std::array::from_fn(|b| isotropic(a, b) - flux(a, b)));
        let energy_flux = |i: usize| {
            mean(i)
                * peculiar(i)
                * if i < lattice.q() {
                    peculiar(i).length_squared()
                } else {
                    1.0
                }
                / 2.0
        };
        let power: f64 = entries
            .iter()
            .flatten()
            .zip(strain.entries.iter().flatten())
            .map(|(stress, strain)| stress * strain)
            .sum();
        Transport {
            dissipation: power / state.density,
            strain,
            stress: Tensor {
                entries,
                dimensions,
            },
            heat_flux: (0..f.len()).map(energy_flux).sum::<DVec3>().to_array(),
        }
    }

    fn pack(&self, deviations: &[f64]) -> Vec<f64> {
        if self.model.stores_moments() {
            self.coefficients(deviations)
        } else {
            deviations.to_vec()
        }
    }

    fn unpack(&self, components: &[f64]) -> Vec<f64> {
        if self.model.stores_moments() {
            self.populations(components)
        } else {
            components.to_vec()
        }
    }
}
