//! The interface of the flow methods, and the operations of one time step.

use super::compressible::Compressible;
use super::high_order::HighOrder;
use super::off_lattice::OffLattice;
use super::standard::Standard;
use crate::grid::Storage;
use crate::kernel::{FieldId, Graph, Pass, Port, Value};
use crate::physics::{
    FlowKind, InitialValues, KernelContext, Macroscopic, Method, Model, Operation, Populations,
    StrainFormula,
};

/// The scratch fields of the methods that stream along one axis at a time. Each field holds the
/// cell state before the pass along its axis.
pub(super) const BEFORE_AXIS: [FieldId; 3] = [
    FieldId("before_x"),
    FieldId("before_y"),
    FieldId("before_z"),
];

/// The viscous and thermal fluxes of a cell. Tensors are listed in the order of
/// [`tensor_components`](crate::physics::tensor_components).
pub struct Transport<'g> {
    pub dissipation: Value<'g>,
    pub strain: Vec<Value<'g>>,
    pub stress: Vec<Value<'g>>,
    pub heat_flux: Vec<Value<'g>>,
}

/// A method that solves for the flow itself.
pub trait FlowMethod: Method {
    /// The macroscopic state of a cell with these `components`.
    fn measure<'g>(
        &self,
        graph: &'g Graph,
        model: &'g Model,
        components: &[Value<'g>],
    ) -> Macroscopic<'g>;

    /// The strain rate and the fluxes of a cell with these pre-collision `components`.
    fn transport<'g>(
        &self,
        context: KernelContext<'g>,
        components: &[Value<'g>],
        formula: StrainFormula,
    ) -> Transport<'g>;

    /// The operations that collide and move the cell state. By default, one sweep pulls the
    /// populations from the neighbours, collides them and stores them.
    fn collide_and_stream(&self, model: &Model, storage: Storage) -> Vec<Operation> {
        vec![
            Operation::Sweep(collision_pass(model, storage, None)),
            Operation::Stream,
        ]
    }
}

/// The flow method of `model`.
pub fn flow_method(model: &Model) -> &'static dyn FlowMethod {
    match model.flow {
        FlowKind::Standard => &Standard,
        FlowKind::HighOrder => &HighOrder,
        FlowKind::Compressible => &Compressible,
        FlowKind::OffLattice => &OffLattice,
    }
}

/// The operations of one time step.
pub fn step(model: &Model, storage: Storage) -> Vec<Operation> {
    let flow = flow_method(model);
    let mut operations = flow.collide_and_stream(model, storage);
    operations.extend(flow.after_streaming(model, storage));
    for method in &model.coupled {
        operations.extend(method.after_streaming(model, storage));
    }
    operations
}

/// The post-collision state of a cell, for the flow and every coupled method.
pub(super) fn post_collision<'g>(
    context: KernelContext<'g>,
    components: &[Value<'g>],
) -> Vec<Value<'g>> {
    let flow = flow_method(context.model).collide(context, components, &[]);
    let mut all = flow.clone();
    for method in &context.model.coupled {
        all.extend(method.collide(context, components, &flow));
    }
    all
}

/// The pass that collides every cell. The pass stores its result in the `scratch` field if one is
/// given, and otherwise as the post-collision state.
pub(super) fn collision_pass(
    model: &Model,
    storage: Storage,
    scratch: Option<FieldId>,
) -> Box<Pass> {
    Box::new(Graph::pass("stream_collide", |graph| {
        let memory = Populations::new(graph, model, storage);
        let context = KernelContext {
            graph,
            model,
            storage,
        };
        let components = post_collision(context, &memory.all_pre_collision());
        for (index, value) in components.into_iter().enumerate() {
            match scratch {
                Some(field) => graph.store(Port::written(field, index, [0; 3]), value),
                None => memory.store_post_collision(index, value),
            }
        }
    }))
}

impl<'g> Macroscopic<'g> {
    /// The state of a cell with these `components`.
    pub fn of(graph: &'g Graph, model: &'g Model, components: &[Value<'g>]) -> Self {
        flow_method(model).measure(graph, model, components)
    }

    /// The pressure minus the pressure of the fluid at rest.
    pub fn excess_pressure(&self, model: &Model) -> Value<'g> {
        let from_density = model.pressure_over_density() * self.delta_density;
        if model.is_gas() {
            from_density
                + (self.delta_density + 1.0)
                    * (self.delta_temperature - model.rest_delta_temperature())
        } else {
            from_density
        }
    }

    /// The flow components of a cell in this state: the equilibrium, plus the viscous stress of the
    /// `strain` rate if one is given.
    pub fn components(
        &self,
        graph: &'g Graph,
        model: &'g Model,
        storage: Storage,
        strain: Option<&[Value<'g>]>,
    ) -> Vec<Value<'g>> {
        let initial = InitialValues {
            state: self,
            strain,
            formula_values: &[],
        };
        let context = KernelContext {
            graph,
            model,
            storage,
        };
        flow_method(model).initialize(context, initial, &[])
    }
}

impl<'g> Transport<'g> {
    /// The fluxes of a cell with these pre-collision `components`.
    pub fn of(
        graph: &'g Graph,
        model: &'g Model,
        storage: Storage,
        components: Vec<Value<'g>>,
        formula: StrainFormula,
    ) -> Self {
        let context = KernelContext {
            graph,
            model,
            storage,
        };
        flow_method(model).transport(context, &components, formula)
    }
}
