//! The flow method of the standard lattices, for isothermal flow.

use super::cell::Cell;
use super::method::{FlowMethod, Transport};
use super::moments::{Moments, of_axes};
use super::precision::Precision;
use super::state::State;
use super::{collision, equilibrium, relaxation_time, scalar, strain};
use crate::kernel::{Graph, Value};
use crate::physics::{
    FieldSpec, InitialValues, KernelContext, Macroscopic, Method, Model, StrainFormula,
    tensor_components,
};

/// The lattice Boltzmann method on D1Q3, D2Q9, D3Q15, D3Q19 and D3Q27, with any collision in
/// `collision`.
#[derive(Debug)]
pub(super) struct Standard;

impl Method for Standard {
    fn fields(&self, _model: &Model) -> Vec<FieldSpec> {
        Vec::new()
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
        let precision = Precision::of(storage);
        let given = initial.state;
        let state = State::with_velocity(
            graph,
            model,
            given.delta_density,
            given.velocity.clone(),
            given.delta_temperature,
        );
        let mut populations: Vec<_> = equilibrium::populations(graph, model, &state, precision)
            .into_iter()
            .map(|part| part.even + part.odd)
            .collect();
        if let Some(strain) = initial.strain {
            let mut rate = Moments::zero(graph, &model.lattice);
            for (axes, &value) in tensor_components(model.lattice.dimensions)
                .iter()
                .zip(strain)
            {
                rate[of_axes(axes)] = value;
            }
            let shear_rate = 1.0 / relaxation_time::from_strain(model, &rate);
            // The viscous stress does not depend on the coupled fields.
            let mut components = populations.clone();
            components.resize(model.components.len(), graph.constant(0.0));
            let cell = Cell {
                shear_rate,
                ..Cell::new(graph, model, precision, components)
            };
            for (f, viscous) in populations
                .iter_mut()
                .zip(strain::viscous_part(&cell, &rate))
            {
                *f = *f + viscous;
            }
        }
        populations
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
        collision::collide(&Cell::new(
            graph,
            model,
            Precision::of(storage),
            components.to_vec(),
        ))
    }
}

impl FlowMethod for Standard {
    fn measure<'g>(
        &self,
        graph: &'g Graph,
        model: &'g Model,
        components: &[Value<'g>],
    ) -> Macroscopic<'g> {
        let State {
            delta_density,
            velocity,
            delta_temperature,
            ..
        } = State::of(graph, model, components);
        Macroscopic {
            delta_density,
            velocity,
            delta_temperature,
        }
    }

    fn transport<'g>(
        &self,
        context: KernelContext<'g>,
        components: &[Value<'g>],
        formula: StrainFormula,
    ) -> Transport<'g> {
        let KernelContext {
            graph,
            model,
            storage,
        } = context;
        let cell = Cell::new(graph, model, Precision::of(storage), components.to_vec());
        let rate = strain::strain_rate(&cell, formula);
        let stress = strain::stress(&cell);
        let viscosity = cell.lattice.cs2 * model.temperature_ratio * (1.0 / cell.shear_rate - 0.5);
        let as_list = |tensor: Moments<'g>| {
            tensor_components(cell.lattice.dimensions)
                .iter()
                .map(|axes| tensor[of_axes(axes)])
                .collect()
        };
        Transport {
            dissipation: 2.0 * viscosity * rate.contracted(),
            strain: as_list(rate),
            stress: as_list(stress),
            heat_flux: scalar::heat_flux(&cell),
        }
    }
}
