//! The compressible flow method: a standard lattice with finite-difference corrections.
//!
//! A time step collides and streams as in the standard method. Further passes then compute the
//! finite differences of the new state. Each cell stores the results as its
//! [`CorrectionValues`](crate::physics::CorrectionValues), so that the next collision is local.

mod cell;
mod entropy;
mod ghost_cells;
mod guided;
mod mach;
mod passes;
mod stencil;
mod unified;

use super::method::{FlowMethod, Transport};
use crate::grid::Storage;
use crate::kernel::{FieldId, Graph, Value};
use crate::physics::{
    FieldSpec, InitialValues, KernelContext, Macroscopic, Method, Model, Operation, StrainFormula,
};
use cell::CompressibleCell;

pub use entropy::{impose_entropy, impose_inflow};
pub use ghost_cells::{GhostCondition, fill_ghost};
pub use stencil::BodySide;

/// The scratch field of the macroscopic state after streaming.
pub const MACROSCOPIC: FieldId = FieldId("state");
/// The scratch field of the new temperature and entropy, in the formulations that solve for the
/// entropy.
pub const HEAT: FieldId = FieldId("heat");
/// The scratch field of the errors in the moments of the lattice, in the guided formulation.
const DEFECTS: FieldId = FieldId("defects");

/// The method of the standard lattices with finite-difference corrections.
#[derive(Debug)]
pub(super) struct Compressible;

impl Method for Compressible {
    fn fields(&self, model: &Model) -> Vec<FieldSpec> {
        passes::scratch(model)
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
        CompressibleCell::new(graph, model).initialize(storage, initial.state, initial.strain)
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
        CompressibleCell::new(graph, model).collide(storage, components)
    }

    fn after_streaming(&self, model: &Model, storage: Storage) -> Vec<Operation> {
        passes::after_streaming(model, storage)
    }
}

impl FlowMethod for Compressible {
    fn measure<'g>(
        &self,
        graph: &'g Graph,
        model: &'g Model,
        components: &[Value<'g>],
    ) -> Macroscopic<'g> {
        CompressibleCell::new(graph, model).measure(components)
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
        CompressibleCell::new(graph, model).transport(storage, components, formula)
    }
}
