//! The interface of a numerical method, and the operations that a method adds to a time step.

use std::fmt::Debug;

use super::{FieldSpec, Model, ScalarRange};
use crate::formula::Formula;
use crate::grid::Storage;
use crate::kernel::{FieldId, Graph, Pass, Value};

/// The macroscopic state of a cell, as kernel expressions.
#[derive(Clone)]
pub struct Macroscopic<'g> {
    /// ρ - 1.
    pub delta_density: Value<'g>,
    pub velocity: Vec<Value<'g>>,
    /// For a gas, p/ρ - cs². For a scalar temperature, its difference from `fluid.temperature`.
    pub delta_temperature: Value<'g>,
}

/// The kernel that is being generated, and the model that it is generated for.
#[derive(Clone, Copy)]
pub struct KernelContext<'g> {
    pub graph: &'g Graph,
    pub model: &'g Model,
    pub storage: Storage,
}

/// The initial condition of one cell.
#[derive(Clone, Copy)]
pub struct InitialValues<'a, 'g> {
    pub state: &'a Macroscopic<'g>,
    /// The strain rate, if the populations start with its viscous stress.
    pub strain: Option<&'a [Value<'g>]>,
    /// The value of each of the method's [`Method::initial_formulas`] in the cell.
    pub formula_values: &'a [Value<'g>],
}

/// One operation of a time step.
pub enum Operation {
    /// Runs a pass on every cell.
    Sweep(Box<Pass>),
    /// Runs a pass on every cell, with terms that depend on the position of the cell.
    Tabulated(Box<Pass>),
    /// Repeats the preceding sweep in the cells next to a body, with the distance and the velocity
    /// of the surface as inputs.
    NearBodies(Box<Pass>),
    /// Fills the halo of a scratch field by halo exchange, and its ghost cells from the boundary
    /// conditions.
    FillHalo(FieldId),
    /// Exchanges the halo of the populations, and applies the boundary conditions to them.
    Stream,
}

impl Operation {
    /// The pass of an operation that runs on every cell.
    pub fn sweep(self) -> Option<Pass> {
        match self {
            Self::Sweep(pass) | Self::Tabulated(pass) => Some(*pass),
            Self::NearBodies(_) | Self::FillHalo(_) | Self::Stream => None,
        }
    }
}

/// A numerical method: a set of fields, and the kernel expressions that initialise and advance
/// those fields.
///
/// A model has one method for the flow, and any number of coupled methods, such as a scalar. The
/// coupled methods run after the flow, in the same kernel.
pub trait Method: Debug + Send + Sync {
    /// The fields that the method adds to the populations of the flow: parts of the cell state, and
    /// scratch fields.
    fn fields(&self, model: &Model) -> Vec<FieldSpec>;

    /// The formulas in x, y and z that the initial condition of the method needs.
    fn initial_formulas(&self) -> &[Formula] {
        &[]
    }

    /// The initial values of the method's components of the cell state. `flow` has the initial
    /// values of the flow, and is empty for the flow itself.
    fn initialize<'g>(
        &self,
        context: KernelContext<'g>,
        initial: InitialValues<'_, 'g>,
        flow: &[Value<'g>],
    ) -> Vec<Value<'g>>;

    /// The post-collision values of the method's components. `components` is the whole
    /// pre-collision state of the cell. `flow` has the post-collision values of the flow, and is
    /// empty for the flow itself.
    fn collide<'g>(
        &self,
        context: KernelContext<'g>,
        components: &[Value<'g>],
        flow: &[Value<'g>],
    ) -> Vec<Value<'g>>;

    /// The operations that end a time step, after streaming and the boundary conditions.
    fn after_streaming(&self, _model: &Model, _storage: Storage) -> Vec<Operation> {
        Vec::new()
    }

    /// The scalar that the method transports, if it transports one. The boundary conditions and the
    /// outputs then include that scalar.
    fn scalar(&self, _model: &Model) -> Option<Scalar> {
        None
    }
}

/// A scalar that the flow transports, on one population for each population of the flow.
#[derive(Clone, Copy, Debug)]
pub struct Scalar {
    /// The field that holds its populations.
    pub field: FieldId,
    pub range: ScalarRange,
    /// The viscosity divided by its diffusivity: the Prandtl number of a temperature, or the
    /// Schmidt number of a solute.
    pub prandtl: f64,
}

/// The method that solves for the flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FlowKind {
    /// An isothermal model on a standard lattice.
    Standard,
    /// A model that works on Hermite series: any high-order lattice, and the thermal and rarefied
    /// gases.
    HighOrder,
    /// A standard lattice with finite-difference corrections.
    Compressible,
    /// Populations that move by interpolation or finite differences.
    OffLattice,
}

impl Model {
    pub(super) fn choose_flow(&self) -> FlowKind {
        if self.advection.is_some() {
            FlowKind::OffLattice
        } else if self.corrections.is_some() {
            FlowKind::Compressible
        } else if self.is_high_order() {
            FlowKind::HighOrder
        } else {
            FlowKind::Standard
        }
    }

    /// The scalars that the flow transports.
    pub fn scalars(&self) -> impl Iterator<Item = Scalar> + '_ {
        self.coupled.iter().filter_map(|method| method.scalar(self))
    }

    pub fn has_scalars(&self) -> bool {
        self.scalars().next().is_some()
    }

    /// The scalar of `model.thermal = "scalar"`. Buoyancy, heated bodies and the heat diagnostics
    /// use this scalar.
    pub fn temperature(&self) -> Option<Scalar> {
        self.scalars()
            .find(|scalar| scalar.field == super::TEMPERATURE)
    }
}
