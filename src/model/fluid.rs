//! What passes and boundaries ask of a cell, whichever kind of model it has.

use super::compressible::CompressibleCell;
use super::high_order::HighOrderCell;
use super::moments::{Moments, of_axes};
use super::off_lattice::OffLatticeCell;
use super::precision::Precision;
use super::state::State;
use super::{Cell, equilibrium, scalar, smagorinsky, strain};
use crate::grid::Storage;
use crate::kernel::{Graph, Value};
use crate::physics::{Model, StrainFormula, tensor_components};

#[derive(Clone)]
pub struct Macroscopic<'g> {
    /// ρ - 1.
    pub delta_density: Value<'g>,
    pub velocity: Vec<Value<'g>>,
    pub delta_temperature: Value<'g>,
}

/// What the departure from equilibrium tells. Tensors are in the order of [`tensor_components`].
pub(super) struct Transport<'g> {
    pub dissipation: Value<'g>,
    pub strain: Vec<Value<'g>>,
    pub stress: Vec<Value<'g>>,
    pub heat_flux: Vec<Value<'g>>,
}

impl<'g> Macroscopic<'g> {
    /// From the components of a cell.
    pub fn of(graph: &'g Graph, model: &'g Model, components: &[Value<'g>]) -> Self {
        if let Some(advected) = OffLatticeCell::of(graph, model) {
            return advected.measure(components);
        }
        if let Some(corrected) = CompressibleCell::of(graph, model) {
            return corrected.measure(components);
        }
        if model.is_high_order() {
            return HighOrderCell::of(graph, model, Precision::Double, components).macroscopic();
        }
        let State {
            delta_density,
            velocity,
            delta_temperature,
            ..
        } = State::of(graph, model, components);
        Self {
            delta_density,
            velocity,
            delta_temperature,
        }
    }

    /// p less that of the fluid at rest.
    pub fn excess_pressure(&self, model: &Model) -> Value<'g> {
        let of_density = model.pressure_over_density() * self.delta_density;
        if model.is_gas() {
            of_density
                + (self.delta_density + 1.0) * (self.delta_temperature - model.delta_temperature())
        } else {
            of_density
        }
    }

    /// The components of a cell in this state, at equilibrium but for the viscous stress of any `strain`.
    pub fn components(
        &self,
        graph: &'g Graph,
        model: &'g Model,
        storage: Storage,
        strain: Option<&[Value<'g>]>,
    ) -> Vec<Value<'g>> {
        if let Some(advected) = OffLatticeCell::of(graph, model) {
            return advected.start(storage, self, strain);
        }
        if let Some(corrected) = CompressibleCell::of(graph, model) {
            return corrected.start(storage, self, strain);
        }
        let precision = Precision::of(storage);
        if model.is_high_order() {
            return HighOrderCell::at(graph, model, precision, self).components(strain);
        }
        let state = State::with_velocity(
            graph,
            model,
            self.delta_density,
            self.velocity.clone(),
            self.delta_temperature,
        );
        let relaxed = equilibrium::relaxed_populations(graph, model, &state, precision)
            .into_iter()
            .map(|part| part.even + part.odd);
        let mut populations: Vec<_> = relaxed.collect();
        let with_scalar = |flow: &[Value<'g>]| {
            [
                flow,
                &scalar::equilibrium(graph, model, self.delta_temperature, flow),
            ]
            .concat()
        };
        if let Some(strain) = strain {
            let mut rate = Moments::zero(graph, &model.lattice);
            for (axes, &value) in tensor_components(model.lattice.dimensions)
                .iter()
                .zip(strain)
            {
                rate[of_axes(axes)] = value;
            }
            let cell = Cell {
                shear_rate: 1.0 / smagorinsky::time_for_strain(model, &rate),
                ..Cell::new(graph, model, precision, with_scalar(&populations))
            };
            for (f, viscous) in populations
                .iter_mut()
                .zip(strain::viscous_part(&cell, &rate))
            {
                *f = *f + viscous;
            }
        }
        with_scalar(&populations)
    }
}

/// The components after the collision and the force.
pub(super) fn collided<'g>(
    graph: &'g Graph,
    model: &'g Model,
    storage: Storage,
    components: Vec<Value<'g>>,
) -> Vec<Value<'g>> {
    if let Some(advected) = OffLatticeCell::of(graph, model) {
        return advected.collide(storage, components);
    }
    if let Some(corrected) = CompressibleCell::of(graph, model) {
        return corrected.collide(storage, &components);
    }
    if model.is_high_order() {
        return HighOrderCell::of(graph, model, Precision::of(storage), &components)
            .collide(&components);
    }
    let cell = Cell::new(graph, model, Precision::of(storage), components);
    let flow = super::collide(&cell);
    [&flow[..], &scalar::collide(&cell, &flow)].concat()
}

impl<'g> Transport<'g> {
    pub fn of(
        graph: &'g Graph,
        model: &'g Model,
        storage: Storage,
        components: Vec<Value<'g>>,
        formula: StrainFormula,
    ) -> Self {
        if let Some(advected) = OffLatticeCell::of(graph, model) {
            return advected.transport(storage, components, formula);
        }
        if let Some(corrected) = CompressibleCell::of(graph, model) {
            return corrected.transport(storage, &components, formula);
        }
        if model.is_high_order() {
            return HighOrderCell::of(graph, model, Precision::of(storage), &components)
                .transport(&components);
        }
        let cell = Cell::new(graph, model, Precision::of(storage), components);
        let rate = strain::strain_rate(&cell, formula);
        let stress = strain::stress(&cell);
        let viscosity = cell.lattice.cs2 * model.temperature_ratio * (1.0 / cell.shear_rate - 0.5);
        let listed = |tensor: Moments<'g>| {
            tensor_components(cell.lattice.dimensions)
                .iter()
                .map(|axes| tensor[of_axes(axes)])
                .collect()
        };
        Self {
            dissipation: 2.0 * viscosity * rate.contracted(),
            strain: listed(rate),
            stress: listed(stress),
            heat_flux: scalar::conducted(&cell),
        }
    }
}
