//! An example of a method: a second scalar c that decays.
//!
//! ∂t(ρ c) + ∇·(ρ u c) = ∇·(ρ κ ∇c) - λ ρ c
//!
//! The method also declares a field that does not stream: the exposure ∫ c dt.

use std::sync::Arc;

use super::tracer_twin::TracerTwin;
use crate::case::input::{Entry, Table};
use crate::case::methods::Coupled;
use crate::error::Result;
use crate::formula::{Formula, Variables};
use crate::grid::Face;
use crate::kernel::{FieldId, Value};
use crate::model::scalar::ScalarKernel;
use crate::physics::{
    FieldSpec, InitialValues, KernelContext, Level, Method, Model, Role, Scalar, ScalarCondition,
    ScalarRange,
};

/// The scalar has the name of the method's table, so outputs and probes can name it.
pub const TRACER: FieldId = FieldId("tracer");
pub const EXPOSURE: FieldId = FieldId("exposure");

#[derive(Debug)]
struct Tracer {
    scalar: Scalar,
    /// The fraction of the tracer that is left after one step, exp(-λ dt).
    survival: f64,
    initial: Formula,
}

/// Reads `[tracer]`. A key that is named after a face sets a Dirichlet condition on that face.
pub fn read(root: &Table<'_>, level: &mut Level) -> Result<Option<Coupled>> {
    let Some(entry) = root.get("tracer") else {
        return Ok(None);
    };
    let table = entry.table(
        &[
            &["schmidt", "decay", "initial"][..],
            &Face::ALL.map(Face::name),
        ]
        .concat(),
    )?;
    let units = level.units;
    let variables = Variables {
        dimensions: level.dimensions(),
        ..Variables::NONE
    };
    for face in Face::ALL {
        if let Some(value) =
            table.optional(face.name(), |entry| units.formula(entry, variables, 1.0))?
        {
            level
                .faces
                .scalar_conditions
                .insert((TRACER, face), ScalarCondition::Dirichlet(value));
        }
    }
    // The default range has its origin at 0, and turns the limiter off.
    let scalar = Scalar {
        field: TRACER,
        range: ScalarRange::default(),
        prandtl: table.require("schmidt", "1")?.positive()?,
    };
    let decay = table.optional("decay", Entry::number)?.unwrap_or(0.0) * units.dt;
    let initial = units.formula(&table.require("initial", "0")?, variables, 1.0)?;
    Ok(Some(Coupled {
        method: Arc::new(Tracer {
            scalar,
            survival: (-decay).exp(),
            initial,
        }),
        twin: Arc::new(TracerTwin { scalar, decay }),
    }))
}

impl Method for Tracer {
    fn fields(&self, model: &Model) -> Vec<FieldSpec> {
        vec![
            FieldSpec::populations(TRACER, model, "tracer_", |_| 0.0),
            FieldSpec::new(EXPOSURE, Role::CellState, ["exposure"]),
        ]
    }

    fn initial_formulas(&self) -> &[Formula] {
        std::slice::from_ref(&self.initial)
    }

    fn initialize<'g>(
        &self,
        context: KernelContext<'g>,
        initial: InitialValues<'_, 'g>,
        flow: &[Value<'g>],
    ) -> Vec<Value<'g>> {
        let kernel = ScalarKernel::new(context.graph, context.model, self.scalar);
        let mut components = kernel.equilibrium(initial.formula_values[0], flow);
        components.push(context.graph.constant(0.0));
        components
    }

    fn collide<'g>(
        &self,
        context: KernelContext<'g>,
        components: &[Value<'g>],
        flow: &[Value<'g>],
    ) -> Vec<Value<'g>> {
        let KernelContext {
            graph,
            model,
            storage,
        } = context;
        let kernel = ScalarKernel::new(graph, model, self.scalar);
        let survival = graph.parameter("tracer_survival", self.survival);
        let mut result: Vec<_> = kernel
            .collide(storage, components, flow)
            .into_iter()
            .map(|g| survival * g)
            .collect();
        let value = kernel.value(components, graph.sum(flow.iter().copied()));
        result.push(components[model.components_of(EXPOSURE).start] + value);
        result
    }

    fn scalar(&self, _model: &Model) -> Option<Scalar> {
        Some(self.scalar)
    }
}
