//! The flow method of the high-order lattices, for isothermal, thermal and rarefied flow.
//!
//! This method works on Hermite series of any order, so it runs on any lattice. The standard method
//! works on a fixed table of 27 moments.

mod cell;
mod collision;
mod entropic;
mod equilibrium;
mod force;
mod maxwellian;
pub mod moment_streaming;
mod series;
mod spectral;
mod tables;

use super::method::{FlowMethod, Transport, collision_pass};
use super::precision::Precision;
use crate::grid::Storage;
use crate::kernel::{Graph, Value};
use crate::physics::{
    FieldSpec, InitialValues, KernelContext, Macroscopic, Method, Model, Operation, StrainFormula,
};
use cell::HighOrderCell;

/// The method of the high-order lattices, which works on Hermite series.
#[derive(Debug)]
pub(super) struct HighOrder;

impl Method for HighOrder {
    fn fields(&self, model: &Model) -> Vec<FieldSpec> {
        if model.stores_moments() {
            moment_streaming::scratch(model)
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
        HighOrderCell::from_macroscopic(graph, model, Precision::of(storage), initial.state)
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
        let target = scratch.first().map(|field| field.id);
        let mut operations = vec![Operation::Sweep(collision_pass(model, storage, target))];
        for (index, field) in scratch.iter().enumerate() {
            operations.push(Operation::FillHalo(field.id));
            let stream = moment_streaming::stream(model, storage, index);
            operations.push(Operation::Sweep(stream.into()));
        }
        operations.push(Operation::Stream);
        operations
    }
}
