//! The interface of a flow method, for the operations within one cell.
//!
//! All populations are whole. The populations of any second set follow those of the first.

use super::compressible::Compressible;
use super::high_order::HighOrder;
use super::off_lattice::OffLattice;
use super::standard::Standard;
use super::tensor::Tensor;
use crate::physics::{CellState, FlowKind, Model};

/// The viscous and the conductive transport in a cell.
pub struct Transport {
    pub dissipation: f64,
    pub strain: Tensor,
    pub stress: Tensor,
    pub heat_flux: [f64; 3],
}

/// The operations of a flow method within one cell. `f` is always the pre-collision state of the
/// cell.
pub trait Kinetics: Send + Sync {
    /// The components of a cell that has this macroscopic `state`.
    fn initialize(&self, state: &CellState) -> Vec<f64>;

    /// The macroscopic state. Its strain rate is left at zero.
    fn measure(&self, f: &[f64]) -> CellState;

    /// The post-collision components.
    fn collide(&self, f: &[f64]) -> Vec<f64>;

    fn transport(&self, f: &[f64]) -> Transport;

    /// The relaxation time with any eddy viscosity. It is `None` in a method that has no eddy
    /// viscosity.
    fn relaxation_time(&self, _: &[f64]) -> Option<f64> {
        None
    }

    /// Converts the deviations f - w to the components that the kernels store.
    fn pack(&self, deviations: &[f64]) -> Vec<f64> {
        deviations.to_vec()
    }

    /// Converts the components that the kernels store to the deviations f - w.
    fn unpack(&self, components: &[f64]) -> Vec<f64> {
        components.to_vec()
    }
}

/// The flow method of `model`.
pub fn of(model: &Model) -> Box<dyn Kinetics> {
    let local = || {
        model
            .local
            .as_deref()
            .expect("the method has a local model")
    };
    match model.flow {
        FlowKind::Standard => Box::new(Standard::new(model)),
        FlowKind::HighOrder => Box::new(HighOrder::new(model)),
        FlowKind::Compressible => {
            let corrections = model
                .corrections
                .expect("a compressible model has corrections");
            Box::new(Compressible::new(model, local(), corrections))
        }
        FlowKind::OffLattice => {
            let advection = model
                .advection
                .as_ref()
                .expect("an off-lattice model has an advection scheme");
            Box::new(OffLattice::new(model, local(), advection))
        }
    }
}

/// The temperature p/ρ.
pub fn temperature(model: &Model, state: &CellState) -> f64 {
    if model.is_gas() {
        model.lattice.cs2 + state.delta_temperature
    } else {
        model.pressure_over_density()
    }
}
