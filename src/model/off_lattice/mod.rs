//! The off-lattice flow method, whose populations do not move by a whole number of cells.
//!
//! The populations stay in their cells during the collision, and separate passes then advect them
//! along one axis at a time. The collision is that of any other method, in units in which the links
//! of the lattice have their usual lengths.

mod advection;
mod cell;
mod passes;
pub mod renormalized;

use super::method::{FlowMethod, Transport};
use crate::grid::Storage;
use crate::kernel::{FieldId, Graph, Value};
use crate::physics::{
    Advection, FieldSpec, InitialValues, KernelContext, Macroscopic, Method, Model, Operation,
    StrainFormula,
};
use cell::OffLatticeCell;

/// The scratch field of the finite-difference scheme. The field holds the cell state at the start
/// of the time step.
const BEFORE_STEP: FieldId = FieldId("before");

/// The method whose populations move by interpolation or by finite differences.
#[derive(Debug)]
pub(super) struct OffLattice;

impl Method for OffLattice {
    fn fields(&self, model: &Model) -> Vec<FieldSpec> {
        passes::scratch(model, advection_of(model))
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
        OffLatticeCell::new(graph, model).initialize(storage, initial.state, initial.strain)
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
        OffLatticeCell::new(graph, model).collide(storage, components.to_vec())
    }
}

impl FlowMethod for OffLattice {
    fn measure<'g>(
        &self,
        graph: &'g Graph,
        model: &'g Model,
        components: &[Value<'g>],
    ) -> Macroscopic<'g> {
        OffLatticeCell::new(graph, model).measure(components)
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
        OffLatticeCell::new(graph, model).transport(storage, components.to_vec(), formula)
    }

    fn collide_and_stream(&self, model: &Model, storage: Storage) -> Vec<Operation> {
        passes::step(model, advection_of(model), storage)
    }
}

fn advection_of(model: &Model) -> &Advection {
    model
        .advection
        .as_ref()
        .expect("an off-lattice model has an advection scheme")
}

/// The axes along which the flow can vary.
fn axes(model: &Model) -> Vec<usize> {
    (0..3).filter(|&axis| model.varies_along[axis]).collect()
}

/// The offset of the cell that lies this number of `cells` along `axis`.
fn offset_along(axis: usize, cells: i32) -> [i32; 3] {
    std::array::from_fn(|other| if other == axis { cells } else { 0 })
}
