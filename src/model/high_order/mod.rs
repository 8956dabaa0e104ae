//! Models on any lattice: high-order, thermal and rarefied. They work on Hermite series, where the standard ones have 27 moments.

pub mod cube;
mod entropic;
mod maxwellian;
mod series;
mod spectral;
mod tables;

use super::force::Instant;
use super::method::{FlowMethod, Transport, collision_pass};
use super::moments::{of_axes, order};
use super::precision::Precision;
use super::{force, trt};
use crate::grid::Storage;
use crate::kernel::{Graph, Value};
use crate::physics::{
    Collision, Equilibrium, FieldSpec, InitialValues, KernelContext, Macroscopic, Method, Model,
    Operation, StrainFormula, tensor_components,
};
use series::Series;

/// The method of the high-order lattices, which works on Hermite series.
#[derive(Debug)]
pub(super) struct HighOrder;

impl Method for HighOrder {
    fn fields(&self, model: &Model) -> Vec<FieldSpec> {
        if model.keeps_moments() {
            cube::scratch(model)
        } else {
            Vec::new()
        }
    }

    fn initialize<'g>(
        &self,
        context: KernelContext<'g>,
        initial: InitialValues<'_, 'g>,
        _flow: &[Value<'g>],
    ) -> Vec<Value<'g>> {
        let KernelContext {
            graph,
            model,
            storage,
        } = context;
        HighOrderCell::at(graph, model, Precision::of(storage), initial.state)
            .components(initial.strain)
    }

    fn collide<'g>(
        &self,
        context: KernelContext<'g>,
        components: &[Value<'g>],
        _flow: &[Value<'g>],
    ) -> Vec<Value<'g>> {
        let KernelContext {
            graph,
            model,
            storage,
        } = context;
        HighOrderCell::of(graph, model, Precision::of(storage), components).collide(components)
    }
}

impl FlowMethod for HighOrder {
    fn measure<'g>(
        &self,
        graph: &'g Graph,
        model: &'g Model,
        components: &[Value<'g>],
    ) -> Macroscopic<'g> {
        HighOrderCell::of(graph, model, Precision::Double, components).macroscopic()
    }

    fn transport<'g>(
        &self,
        context: KernelContext<'g>,
        components: &[Value<'g>],
        _formula: StrainFormula,
    ) -> Transport<'g> {
        let KernelContext {
            graph,
            model,
            storage,
        } = context;
        HighOrderCell::of(graph, model, Precision::of(storage), components).transport(components)
    }

    fn collide_and_stream(&self, model: &Model, storage: Storage) -> Vec<Operation> {
        let scratch = self.fields(model);
        let mut operations = vec![Operation::Sweep(collision_pass(
            model,
            storage,
            scratch.first().map(|field| field.id),
        ))];
        for (index, field) in scratch.iter().enumerate() {
            operations.push(Operation::FillHalo(field.id));
            operations.push(Operation::Sweep(cube::stream(model, storage, index).into()));
        }
        operations.push(Operation::Stream);
        operations
    }
}

/// The state of a cell, in the frame of the lattice.
#[derive(Clone)]
pub struct HighOrderCell<'g> {
    graph: &'g Graph,
    model: &'g Model,
    precision: Precision,
    delta_density: Value<'g>,
    density: Value<'g>,
    velocity: Vec<Value<'g>>,
    /// T - cs², which is 0 unless energy is conserved.
    delta_temperature: Value<'g>,
    /// Per volume.
    force: Option<Vec<Value<'g>>>,
}

impl<'g> HighOrderCell<'g> {
    /// ρ = Σ f, ρ u = Σ c f + F/2, and ρ ((D + S) T + u·u) = Σ c·c f + Σ h + u·F.
    pub fn of(
        graph: &'g Graph,
        model: &'g Model,
        precision: Precision,
        components: &[Value<'g>],
    ) -> Self {
        let moments = Series::of(graph, model, components, 2);
        let dimensions = model.lattice.dimensions;
        let internal = model.internal_degrees();
        let delta_density = moments.at([0; 3]).named("delta_rho");
        let density = (delta_density + 1.0).named("rho");
        let momentum = moments.vector();
        let volume = (1.0 / density).named("inverse_rho");
        let stored = graph.sum(components.iter().skip(model.lattice.q()).copied())
            - internal * model.lattice.cs2 * delta_density;
        let energy = graph.sum((0..dimensions).map(|axis| moments.second(axis, axis))) + stored;
        let delta_temperature_with = |kinetic: Value<'g>| {
            (energy - kinetic)
                * volume
                * (f64::from(model.is_gas()) / (dimensions as f64 + internal))
        };
        let excess = delta_temperature_with(graph.dot(&momentum, &momentum) * volume)
            - model.delta_temperature();
        let force = model.forcing.map(|forcing| {
            force::force(
                graph,
                &forcing,
                density,
                &momentum,
                excess,
                Instant::BeforeStep,
            )
        });
        let half = |axis: usize| {
            force
                .as_ref()
                .map_or(graph.constant(0.0), |force| 0.5 * force[axis])
        };
        let velocity: Vec<_> = (0..dimensions)
            .map(|axis| {
                ((momentum[axis] + half(axis)) * volume)
                    .named(format!("u_{}", crate::geometry::AXES[axis]))
            })
            .collect();
        let delta_temperature = delta_temperature_with(
            graph.sum((0..dimensions).map(|axis| velocity[axis] * (momentum[axis] - half(axis)))),
        )
        .named("delta_temperature");
        Self {
            graph,
            model,
            precision,
            delta_density,
            density,
            velocity,
            delta_temperature,
            force,
        }
    }

    pub fn at(
        graph: &'g Graph,
        model: &'g Model,
        precision: Precision,
        state: &Macroscopic<'g>,
    ) -> Self {
        let density = state.delta_density + 1.0;
        let delta_temperature = state.delta_temperature * f64::from(model.is_gas());
        let velocity: Vec<_> = state
            .velocity
            .iter()
            .zip(model.shift)
            .map(|(&u, shift)| u - f64::from(shift))
            .collect();
        let momentum: Vec<_> = velocity.iter().map(|&u| density * u).collect();
        let force = model.forcing.map(|forcing| {
            force::force(
                graph,
                &forcing,
                density,
                &momentum,
                delta_temperature - model.delta_temperature(),
                Instant::Reported,
            )
        });
        Self {
            graph,
            model,
            precision,
            delta_density: state.delta_density,
            density,
            velocity,
            delta_temperature,
            force,
        }
    }

    pub fn macroscopic(&self) -> Macroscopic<'g> {
        let velocity = self
            .velocity
            .iter()
            .zip(self.model.shift)
            .map(|(&u, shift)| u + f64::from(shift))
            .collect();
        Macroscopic {
            delta_density: self.delta_density,
            velocity,
            delta_temperature: self.delta_temperature,
        }
    }

    fn pressure(&self) -> Value<'g> {
        self.density * (self.delta_temperature + self.model.lattice.cs2)
    }

    /// τ - 1/2 for the shear stress.
    fn collision_time(&self) -> Value<'g> {
        let at_rest = self.graph.parameter("viscosity", self.model.viscosity)
            / self.model.pressure_over_density();
        if matches!(self.model.collision, Collision::Spectral(spectral) if spectral.follows_density)
        {
            at_rest / self.density
        } else {
            at_rest
        }
    }

    /// feq - w.
    fn equilibrium(&self) -> Vec<Value<'g>> {
        match self.model.equilibrium {
            Equilibrium::Taylor(order) => self.taylor(order).components(),
            Equilibrium::Reduced4 => self.reduced(),
            Equilibrium::Matched => self.matched(),
            Equilibrium::Exponential | Equilibrium::Hexagonal => self.by_direction(),
            Equilibrium::Entropic => self.entropic(),
            Equilibrium::EntropicSeries => self.entropic_series(),
            Equilibrium::Table(_) | Equilibrium::ChenStable => self.tabulated(),
            _ => self.maxwellian(self.model.order()).components(),
        }
    }

    /// With x = c·u/cs² and b = u·u/(2 cs²): the w ρ exp(x - b) of Yudistiawan (2013), or the w ρ (1 + x + x² - 2 b) of D2Q6.
    fn by_direction(&self) -> Vec<Value<'g>> {
        let lattice = &self.model.lattice;
        let u = &self.velocity;
        let b = self.graph.dot(u, u) * (0.5 / lattice.cs2);
        let population = |direction: &crate::lattice::Direction| {
            let x = self.graph.combine(
                direction
                    .velocity
                    .map(|c| c / lattice.cs2)
                    .into_iter()
                    .zip(u.iter().copied()),
            );
            let excess = if self.model.equilibrium == Equilibrium::Hexagonal {
                x + x * x - 2.0 * b
            } else {
                super::elementary::exp_m1(x - b)
            };
            direction.weight * (self.delta_density + self.density * excess)
        };
        lattice.directions.iter().map(population).collect()
    }

    /// Ψ = F·(c - u) feq/p.
    fn source_by_equilibrium(&self, force: &[Value<'g>]) -> Vec<Value<'g>> {
        let power = self.graph.dot(force, &self.velocity);
        let compliance = 1.0 / self.pressure();
        let term = |(direction, relaxed): (&crate::lattice::Direction, Value<'g>)| {
            (self
                .graph
                .combine(direction.velocity.into_iter().zip(force.iter().copied()))
                - power)
                * compliance
                * (relaxed + direction.weight)
        };
        self.model
            .lattice
            .directions
            .iter()
            .zip(self.equilibrium())
            .map(term)
            .collect()
    }

    /// The force term of Zhang, Shan and Chen (2006), (s·F/ρ) A(s), where A has the `moments` of the cell from the second order on.
    fn force_series(&self, moments: &Series<'g>) -> Series<'g> {
        let term = |powers: [usize; 3], axis: usize, force: Value<'g>| {
            let lower = std::array::from_fn(|other| powers[other] - usize::from(other == axis));
            match (order(lower), lower.iter().position(|&n| n == 1)) {
                (0, _) => force,
                (1, Some(other)) => force * self.velocity[other],
                _ => force / self.density * moments.at(lower),
            }
        };
        Series::new(
            self.graph,
            self.model,
            self.model.order().min(4),
            |powers| {
                let along = self
                    .force
                    .iter()
                    .flatten()
                    .enumerate()
                    .filter(|&(axis, _)| powers[axis] > 0);
                self.graph
                    .sum(along.map(|(axis, &force)| term(powers, axis, force)))
            },
        )
    }

    /// Ψ. An equilibrium that is no Hermite series gives it as the difference that one step of force makes to it.
    fn source(&self, moments: &Series<'g>) -> Vec<Value<'g>> {
        if let Some(force) = self
            .force
            .as_ref()
            .filter(|_| self.model.forces_its_equilibrium())
        {
            return self.source_by_equilibrium(force);
        }
        let is_hermite = self.model.equilibrium.order().is_some()
            || self.model.equilibrium == Equilibrium::Reduced4;
        let Some(force) = self.force.as_ref().filter(|_| !is_hermite) else {
            return self.force_series(moments).components();
        };
        let [ahead, behind] = [0.5, -0.5].map(|share| {
            let velocity = self
                .velocity
                .iter()
                .zip(force)
                .map(|(&u, &force)| u + share * (force / self.density))
                .collect();
            Self {
                velocity,
                ..self.clone()
            }
            .equilibrium()
        });
        ahead
            .into_iter()
            .zip(behind)
            .map(|(ahead, behind)| ahead - behind)
            .collect()
    }

    /// feq - Ψ/2, with the stress -2 τ p S of any `strain`. A gas has none for the trace of S.
    pub fn components(&self, strain: Option<&[Value<'g>]>) -> Vec<Value<'g>> {
        let dimensions = self.model.lattice.dimensions;
        let zero = self.graph.constant(0.0);
        let viscous = Series::new(self.graph, self.model, 2, |powers| {
            let found = tensor_components(dimensions)
                .iter()
                .position(|axes| of_axes(axes) == powers);
            let Some((strain, index)) = strain.zip(found) else {
                return zero;
            };
            let mean = self.graph.sum(strain[..dimensions].iter().copied())
                * (f64::from(self.model.is_gas()) / dimensions as f64);
            -(self.collision_time() + 0.5)
                * self.pressure()
                * if index < dimensions {
                    strain[index] - mean
                } else {
                    2.0 * strain[index]
                }
        });
        let parts = self
            .equilibrium()
            .into_iter()
            .zip(self.source(&self.maxwellian(3)))
            .zip(viscous.components());
        let internal = self
            .internal_equilibrium()
            .into_iter()
            .flat_map(|series| series.components());
        parts
            .map(|((relaxed, source), viscous)| relaxed - 0.5 * source + viscous)
            .chain(internal)
            .collect()
    }

    /// f* = feq + R(n) + Ψ/2.
    pub fn collide(&self, components: &[Value<'g>]) -> Vec<Value<'g>> {
        if let Collision::Spectral(spectral) = self.model.collision {
            return self.collide_by_parts(components, &spectral);
        }
        let graph = self.graph;
        let model = self.model;
        let rate = (1.0 / (self.collision_time() + 0.5)).named("omega");
        let relaxed = self.equilibrium();
        let source = self.source(&Series::of(graph, model, components, 3));
        let n: Vec<_> = (0..components.len())
            .map(|i| components[i] - relaxed[i] + 0.5 * source[i])
            .collect();
        let loss = match model.collision {
            Collision::Trt { magic } => trt::relax(graph, &model.lattice, &n, rate, magic),
            // The regularisation of Zhang, Shan and Chen (2006): only the second and the third order of n are kept.
            Collision::Projected(shares) => {
                let low = Series::of(graph, model, &n, model.order().min(3)).unconserved();
                let kept = low
                    .map(|powers, value| {
                        (1.0 - rate) * shares[order(powers).saturating_sub(2)] * value
                    })
                    .components();
                return (0..n.len())
                    .map(|i| relaxed[i] + 0.5 * source[i] + kept[i])
                    .collect();
            }
            // Yudistiawan (2013): all but the nine moments of D2Q9 relax at 1/(η (τ - 1/2) + 1/2).
            Collision::TwoRate { eta } => {
                let other = 1.0 / (graph.parameter("eta", eta) * self.collision_time() + 0.5);
                let nine = Series::of(graph, model, &n, 4)
                    .map(|powers, value| value * f64::from(powers.iter().all(|&power| power <= 2)));
                n.iter()
                    .zip(nine.components())
                    .map(|(&n, low)| other * n + (rate - other) * low)
                    .collect()
            }
            _ => n.iter().map(|&n| rate * n).collect(),
        };
        (0..n.len())
            .map(|i| components[i] + (source[i] - loss[i]))
            .collect()
    }

    /// `moments` less the Maxwellian's, in the frame and at the temperature of the gas.
    fn comoving(&self, moments: Series<'g>, highest: usize) -> Series<'g> {
        let backwards: Vec<_> = self.velocity.iter().map(|&u| -u).collect();
        moments
            .plus(-1.0, &self.maxwellian(highest))
            .unconserved()
            .shifted(&backwards, -self.delta_temperature)
    }

    /// The strain rate follows from what the collision takes away. Stress and heat flux are the means of before and after.
    pub(super) fn transport(&self, components: &[Value<'g>]) -> Transport<'g> {
        let graph = self.graph;
        let model = self.model;
        let dimensions = self.model.lattice.dimensions;
        let collided = self.collide(components);
        let [mean, change] = [[0.5, 0.5], [-1.0, 1.0]].map(|[before, after]| {
            components
                .iter()
                .zip(&collided)
                .map(|(&f, &post)| before * f + after * post)
                .collect::<Vec<_>>()
        });
        let central = self.comoving(Series::of(graph, model, &mean, 3), 3);
        let gained = Series::of(graph, model, &change, 2).plus(-1.0, &self.force_series(&central));
        let strain: Vec<_> = gained
            .tensor()
            .into_iter()
            .map(|gained| gained * (0.5 / self.pressure()))
            .collect();
        let stress: Vec<_> = central.tensor().into_iter().map(|flux| -flux).collect();
        let conducted = |a: usize| {
            graph.combine((0..dimensions).map(|b| {
                (
                    if a == b { 3.0 } else { 1.0 },
                    central.at(of_axes(&[a, b, b])),
                )
            }))
        };
        let internal = self.internal_departure(&mean);
        Transport {
            dissipation: graph.combine((0..strain.len()).map(|k| {
                (
                    if k < dimensions { 1.0 } else { 2.0 },
                    stress[k] * strain[k],
                )
            })) / self.density,
            heat_flux: (0..dimensions)
                .map(|axis| {
                    conducted(axis)
                        + internal
                            .as_ref()
                            .map_or(graph.constant(0.0), |h| 0.5 * h.vector()[axis])
                })
                .collect(),
            strain,
            stress,
        }
    }
}
