//! The macroscopic state of a cell in the high-order method, its initial condition and its fluxes.

use super::series::Series;
use crate::geometry::AXES;
use crate::kernel::{Graph, Value};
use crate::model::force::{self, MomentumKind};
use crate::model::method::Transport;
use crate::model::moments::of_axes;
use crate::model::precision::Precision;
use crate::model::relaxation_time;
use crate::physics::{Collision, Macroscopic, Model, tensor_components};

/// The macroscopic state of a cell, in the frame of the lattice.
#[derive(Clone)]
pub struct HighOrderCell<'g> {
    pub(super) graph: &'g Graph,
    pub(super) model: &'g Model,
    pub(super) precision: Precision,
    pub(super) delta_density: Value<'g>,
    pub(super) density: Value<'g>,
    pub(super) velocity: Vec<Value<'g>>,
    /// T - cs², which is 0 unless energy is conserved.
    pub(super) delta_temperature: Value<'g>,
    /// The force per volume.
    pub(super) force: Option<Vec<Value<'g>>>,
}

impl<'g> HighOrderCell<'g> {
    /// The state of a cell with these `components`: ρ = Σ f, ρ u = Σ c f + F/2, and
    /// ρ ((D + S) T + u·u) = Σ c·c f + Σ h + u·F.
    ///
    /// D is the number of dimensions, S is the number of internal degrees of freedom, and h is the
    /// population of the internal energy.
    pub fn of(
        graph: &'g Graph,
        model: &'g Model,
        precision: Precision,
        components: &[Value<'g>],
    ) -> Self {
        let moments = Series::of(graph, model, components, 2);
        let dimensions = model.lattice.dimensions;
        let internal_degrees = model.internal_degrees();
        let delta_density = moments.at([0; 3]).named("delta_rho");
        let density = (delta_density + 1.0).named("rho");
        let momentum = moments.vector();
        let inverse_density = (1.0 / density).named("inverse_rho");
        let internal_energy = graph.sum(components.iter().skip(model.lattice.q()).copied())
            - internal_degrees * model.lattice.cs2 * delta_density;
        let energy =
            graph.sum((0..dimensions).map(|axis| moments.second(axis, axis))) + internal_energy;
        let delta_temperature_with = |kinetic: Value<'g>| {
            (energy - kinetic)
                * inverse_density
                * (f64::from(model.is_gas()) / (dimensions as f64 + internal_degrees))
        };
        let temperature_above_rest =
            delta_temperature_with(graph.dot(&momentum, &momentum) * inverse_density)
                - model.rest_delta_temperature();
        let force = model.forcing.map(|forcing| {
            force::force(
                graph,
                &forcing,
                density,
                &momentum,
                temperature_above_rest,
                MomentumKind::Bare,
            )
        });
        let half_force = |axis: usize| {
            force
                .as_ref()
                .map_or(graph.constant(0.0), |force| 0.5 * force[axis])
        };
        let velocity: Vec<_> = (0..dimensions)
            .map(|axis| {
                ((momentum[axis] + half_force(axis)) * inverse_density)
                    .named(format!("u_{}", AXES[axis]))
            })
            .collect();
        let delta_temperature =
            delta_temperature_with(graph.sum(
                (0..dimensions).map(|axis| velocity[axis] * (momentum[axis] - half_force(axis))),
            ))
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

    /// The cell with this `state`, which is given in the frame of the grid.
    pub fn from_macroscopic(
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
                delta_temperature - model.rest_delta_temperature(),
                MomentumKind::Physical,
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

    /// The state in the frame of the grid, which differs from that of a shifted lattice.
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

    pub(super) fn pressure(&self) -> Value<'g> {
        self.density * (self.delta_temperature + self.model.lattice.cs2)
    }

    /// τ - 1/2 for the shear stress.
    pub(super) fn tau_minus_half(&self) -> Value<'g> {
        let at_rest = relaxation_time::molecular_minus_half(self.graph, self.model);
        if let Collision::Spectral(spectral) = self.model.collision
            && spectral.scales_with_inverse_density
        {
            at_rest / self.density
        } else {
            at_rest
        }
    }

    /// The initial components of the cell: feq - Ψ/2, plus the stress -2 τ p S of the `strain` rate
    /// S if one is given. In a gas, the trace of S causes no stress.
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
            -(self.tau_minus_half() + 0.5)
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
            .map(|((equilibrium, source), viscous)| equilibrium - 0.5 * source + viscous)
            .chain(internal)
            .collect()
    }

    /// The `moments` minus those of the Maxwellian, in the frame and at the temperature of the gas.
    pub(super) fn central_non_equilibrium(
        &self,
        moments: Series<'g>,
        highest: usize,
    ) -> Series<'g> {
        let backwards: Vec<_> = self.velocity.iter().map(|&u| -u).collect();
        moments
            .plus(-1.0, &self.maxwellian(highest))
            .without_conserved()
            .shifted(&backwards, -self.delta_temperature)
    }

    /// The fluxes of the cell. The strain rate follows from the change of the stress in the
    /// collision. The stress and the heat flux are the means of their pre-collision and
    /// post-collision values.
    pub(super) fn transport(&self, components: &[Value<'g>]) -> Transport<'g> {
        let graph = self.graph;
        let model = self.model;
        let dimensions = self.model.lattice.dimensions;
        let post_collision = self.collide(components);
        let [mean, change] = [[0.5, 0.5], [-1.0, 1.0]].map(|[before, after]| {
            components
                .iter()
                .zip(&post_collision)
                .map(|(&f, &post)| before * f + after * post)
                .collect::<Vec<_>>()
        });
        let central = self.central_non_equilibrium(Series::of(graph, model, &mean, 3), 3);
        let stress_change =
            Series::of(graph, model, &change, 2).plus(-1.0, &self.force_series(&central));
        let strain: Vec<_> = stress_change
            .tensor()
            .into_iter()
            .map(|change| change * (0.5 / self.pressure()))
            .collect();
        let stress: Vec<_> = central.tensor().into_iter().map(|flux| -flux).collect();
        let translational_flux = |a: usize| {
            graph.combine((0..dimensions).map(|b| {
                (
                    if a == b { 3.0 } else { 1.0 },
                    central.at(of_axes(&[a, b, b])),
                )
            }))
        };
        let internal = self.internal_non_equilibrium(&mean);
        Transport {
            dissipation: graph.combine((0..strain.len()).map(|k| {
                (
                    if k < dimensions { 1.0 } else { 2.0 },
                    stress[k] * strain[k],
                )
            })) / self.density,
            heat_flux: (0..dimensions)
                .map(|axis| {
                    translational_flux(axis)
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
