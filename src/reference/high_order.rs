//! High-order and thermal models, with a dense table of Hermite polynomials.

use glam::{DQuat, DVec3, IVec3};

use super::kinetics::{Kinetics, Transport};
use super::stress::Tensor;
use super::{expansions, stress};
use crate::lattice::{Exponents, exponents};
use crate::physics::{CellState, Collision, Equilibrium, Model};

pub struct General {
    pub(super) model: Model,
    /// The orders α, up to that of the model, and He_α(c)/α! for each direction.
    pub(super) orders: Vec<Exponents>,
    polynomials: Vec<Vec<f64>>,
    pub(super) shares: Vec<(Exponents, Vec<f64>)>,
}

/// In the frame of the lattice.
#[derive(Clone, Copy)]
pub struct Gas {
    pub density: f64,
    pub velocity: DVec3,
    pub temperature: f64,
    pub acceleration: DVec3,
}

pub fn factorial(powers: Exponents) -> f64 {
    powers
        .iter()
        .flat_map(|&n| 1..=n)
        .map(|k| k as f64)
        .product()
}

pub fn degree(powers: &Exponents) -> usize {
    powers.iter().sum()
}

impl General {
    pub fn new(model: &Model) -> Self {
        let lattice = &model.lattice;
        let orders = exponents(model.lattice.dimensions, model.order());
        let scale = lattice.cs2.sqrt();
        let row = |powers: &Exponents| {
            let at = |c: [f64; 3]| {
                (0..3)
                    .map(|a| {
                        expansions::hermite(powers[a], c[a] / scale) * scale.powi(powers[a] as i32)
                    })
                    .product::<f64>()
            };
            lattice
                .directions
                .iter()
                .map(|d| at(d.velocity) / factorial(*powers))
                .collect()
        };
        let shares = if model.equilibrium == Equilibrium::Matched {
            lattice.moment_shares()
        } else {
            Vec::new()
        };
        Self {
            model: model.clone(),
            polynomials: orders.iter().map(row).collect(),
            orders,
            shares,
        }
    }

    /// Σ f He_α/α!.
    pub(super) fn coefficients(&self, f: &[f64]) -> Vec<f64> {
        self.polynomials
            .iter()
            .map(|row| row.iter().zip(f).map(|(h, f)| h * f).sum())
            .collect()
    }

    /// The populations that have these, and no others.
    pub(super) fn populations(&self, coefficients: &[f64]) -> Vec<f64> {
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

    fn kick(&self, temperature: f64) -> DVec3 {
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

    pub(super) fn gas(&self, f: &[f64]) -> Gas {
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
        let bare = particles().map(|(c, &f)| c * f).sum::<DVec3>() / density;
        let degrees = model.lattice.dimensions as f64 + model.internal_degrees();
        let temperature = |kinetic: f64| {
            if model.is_gas() {
                (energy / density - kinetic) / degrees
            } else {
                model.lattice.cs2
            }
        };
        let kick = self.kick(temperature(bare.length_squared()));
        let acceleration = DQuat::from_scaled_axis(-2.0 * self.rotation()) * (bare + kick / 2.0)
            - bare
            + kick / 2.0;
        let velocity = bare + acceleration / 2.0;
        Gas {
            density,
            velocity,
            temperature: temperature(velocity.length_squared() - velocity.dot(acceleration)),
            acceleration,
        }
    }

    /// Ψ, for a cell with the populations `f`: the Hermite series of -g·∂f/∂c, or else the change in the equilibrium.
    pub(super) fn source(&self, gas: &Gas, f: &[f64]) -> Vec<f64> {
        if self.model.forcing.is_none() {
            return vec![0.0; self.model.lattice.q()];
        }
        if self.model.forces_its_equilibrium() {
            let pull = |d: &crate::lattice::Direction| {
                gas.acceleration.dot(DVec3::from(d.velocity) - gas.velocity) / gas.temperature
            };
            return self
                .model
                .lattice
                .directions
                .iter()
                .zip(self.equilibrium(gas))
                .map(|(d, f)| pull(d) * f)
                .collect();
        }
        if self.model.equilibrium.order().is_none()
            && self.model.equilibrium != Equilibrium::Reduced4
        {
            let [ahead, behind] = [0.5, -0.5].map(|share| {
                self.equilibrium(&Gas {
                    velocity: gas.velocity + share * gas.acceleration,
                    ..*gas
                })
            });
            return ahead
                .iter()
                .zip(behind)
                .map(|(ahead, behind)| ahead - behind)
                .collect();
        }
        let mut own = self.coefficients(f);
        (0..self.model.lattice.dimensions)
            .for_each(|axis| own[1 + axis] = gas.density * gas.velocity[axis]);
        let raised = |powers: &Exponents| {
            let from = |axis: usize| {
                self.orders.iter().position(|lower| {
                    (0..3).all(|a| lower[a] + usize::from(a == axis) == powers[a])
                })
            };
            (0..3)
                .filter(|_| degree(powers) <= 4)
                .filter_map(|axis| Some(gas.acceleration[axis] * own[from(axis)?]))
                .sum()
        };
        self.populations(&self.orders.iter().map(raised).collect::<Vec<f64>>())
    }

    /// τ - 1/2.
    pub(super) fn collision_time(&self, gas: &Gas) -> f64 {
        let follows_density = matches!(self.model.collision, Collision::Spectral(spectral) if spectral.follows_density);
        self.model.viscosity
            / self.model.pressure_over_density()
            / if follows_density { gas.density } else { 1.0 }
    }
}

impl Kinetics for General {
    fn start(&self, start: &CellState) -> Vec<f64> {
        let model = &self.model;
        let rotation = self.rotation();
        let temperature = super::kinetics::temperature(model, start);
        let velocity =
            DVec3::from_array(start.velocity) - IVec3::from_array(model.shift).as_dvec3();
        let acceleration = self.kick(temperature)
            - 2.0 * rotation.length().tan() * rotation.normalize_or_zero().cross(velocity);
        let gas = Gas {
            density: start.density,
            velocity,
            temperature,
            acceleration,
        };
        let relaxed = self.equilibrium(&gas);
        let modulus = -2.0 * (self.collision_time(&gas) + 0.5) * gas.density * temperature;
        let stress = Tensor::from_list(model.lattice.dimensions, start.strain).scaled([
            modulus,
            modulus,
            if model.is_gas() { 0.0 } else { modulus },
        ]);
        let parts = relaxed
            .iter()
            .zip(self.source(&gas, &relaxed))
            .zip(stress::lift(&model.lattice, &stress));
        let internal = relaxed
            .iter()
            .map(|f| model.internal_degrees() * temperature * f)
            .take(model.links.len() - relaxed.len());
        parts
            .map(|((relaxed, source), viscous)| relaxed - source / 2.0 + viscous)
            .chain(internal)
            .collect()
    }

    fn measure(&self, f: &[f64]) -> CellState {
        let gas = self.gas(f);
        let velocity = (gas.velocity + IVec3::from_array(self.model.shift).as_dvec3()).to_array();
        CellState {
            density: gas.density,
            velocity,
            delta_temperature: gas.temperature - self.model.lattice.cs2,
            strain: [0.0; 6],
        }
    }

    fn collide(&self, f: &[f64]) -> Vec<f64> {
        let gas = self.gas(f);
        let directions = &self.model.lattice.directions;
        let relaxed = self.equilibrium(&gas);
        let source = self.source(&gas, f);
        let time = self.collision_time(&gas);
        let n: Vec<f64> = (0..directions.len())
            .map(|i| f[i] - relaxed[i] + source[i] / 2.0)
            .collect();
        let keep = |time: f64| 1.0 - 1.0 / (time + 0.5);
        let (kept, internal) = match self.model.collision {
            Collision::Trt { magic } => {
                let both = n.iter().zip(directions.iter().map(|d| n[d.opposite]));
                (
                    both.map(|(own, other)| {
                        keep(time) * (own + other) / 2.0 + keep(magic / time) * (own - other) / 2.0
                    })
                    .collect(),
                    Vec::new(),
                )
            }
            Collision::Projected([second, third]) => {
                let share = |powers: &Exponents| {
                    [0.0, 0.0, second, third]
                        .get(degree(powers))
                        .map_or(0.0, |share| share * keep(time))
                };
                (
                    self.populations(
                        &self
                            .orders
                            .iter()
                            .zip(self.coefficients(&n))
                            .map(|(powers, a)| share(powers) * a)
                            .collect::<Vec<_>>(),
                    ),
                    Vec::new(),
                )
            }
            Collision::TwoRate { eta } => {
                let kernel = |x: f64, y: f64| 1.0 + x * y + (x * x - 1.0) * (y * y - 1.0) / 2.0;
                let projected = |own: &crate::lattice::Direction| {
                    let overlap =
                        |c: [f64; 3]| kernel(own.velocity[0], c[0]) * kernel(own.velocity[1], c[1]);
                    own.weight
                        * directions
                            .iter()
                            .zip(&n)
                            .map(|(other, n)| overlap(other.velocity) * n)
                            .sum::<f64>()
                };
                (
                    directions
                        .iter()
                        .map(projected)
                        .zip(&n)
                        .map(|(low, n)| keep(time) * low + keep(eta * time) * (n - low))
                        .collect(),
                    Vec::new(),
                )
            }
            Collision::Spectral(spectral) => (
                self.relax_parts(&gas, &n, &spectral),
                self.relax_internal(&gas, &f[n.len()..], &relaxed, &spectral),
            ),
            _ => (n.iter().map(|n| keep(time) * n).collect(), Vec::new()),
        };
        (0..n.len())
            .map(|i| relaxed[i] + kept[i] + source[i] / 2.0)
            .chain(internal)
            .collect()
    }

    fn transport(&self, f: &[f64]) -> Transport {
        let gas = self.gas(f);
        let after = self.collide(f);
        let lattice = &self.model.lattice;
        let source = self.source(&gas, f);
        let pressure = gas.density * gas.temperature;
        let dimensions = lattice.dimensions;
        let gained: Vec<f64> = (0..lattice.q())
            .map(|i| after[i] - f[i] - source[i])
            .collect();
        let strain = Tensor::of(lattice, &gained).scaled([0.5 / pressure; 3]);
        let mean = |i: usize| (f[i] + after[i]) / 2.0;
        let peculiar = |i: usize| DVec3::from_array(self.model.links[i].velocity) - gas.velocity;
        let flux = |a: usize, b: usize| {
            let whole: f64 = lattice
                .directions
                .iter()
                .enumerate()
                .map(|(i, d)| mean(i) * d.velocity[a] * d.velocity[b])
                .sum();
            whole - gas.density * gas.velocity[a] * gas.velocity[b]
        };
        let entries = std::array::from_fn(|a| {
            std::array::from_fn(|b| if a == b && a < dimensions { pressure } else { 0.0 } - flux(a, b))
        });
        let carried = |i: usize| {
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
            dissipation: power / gas.density,
            strain,
            stress: Tensor {
                entries,
                dimensions,
            },
            heat_flux: (0..f.len()).map(carried).sum::<DVec3>().to_array(),
        }
    }

    fn pack(&self, deviations: &[f64]) -> Vec<f64> {
        if self.model.keeps_moments() {
            self.coefficients(deviations)
        } else {
            deviations.to_vec()
        }
    }

    fn unpack(&self, components: &[f64]) -> Vec<f64> {
        if self.model.keeps_moments() {
            self.populations(components)
        } else {
            components.to_vec()
        }
    }
}
