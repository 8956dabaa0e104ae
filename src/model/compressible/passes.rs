//! The passes that follow streaming in the compressible method, and their scratch fields.

use super::guided::GUIDED_STENCILS;
use super::stencil::HERE;
use super::{CompressibleCell, DEFECTS, HEAT, MACROSCOPIC};
use crate::grid::Storage;
use crate::kernel::{FieldId, Graph, Port, TimeLevel, Value};
use crate::physics::{
    CorrectionValues, Difference, FieldSpec, Formulation, Model, Operation, Populations, Role,
};

impl<'g> CompressibleCell<'g> {
    /// The cell state after streaming. Its correction values are still those of the previous step.
    pub(super) fn pre_collision(&self, storage: Storage) -> Vec<Value<'g>> {
        let memory = Populations::new(self.graph, self.model, storage);
        (0..self.model.components.len())
            .map(|index| memory.pre_collision(TimeLevel::New, index))
            .collect()
    }

    pub(super) fn store_scratch(
        &self,
        field: FieldId,
        values: impl IntoIterator<Item = Value<'g>>,
    ) {
        for (component, value) in values.into_iter().enumerate() {
            self.graph
                .store(Port::written(field, component, HERE), value)
        }
    }

    /// Fills the scratch field [`MACROSCOPIC`]. The entropy in that field is the predictor of
    /// Heun's method.
    fn store_macroscopic(&self, storage: Storage) {
        let mut components = self.pre_collision(storage);
        let predicted = self
            .model
            .correction_values(&components)
            .entropy
            .first_chunk()
            .map(|&[entropy, rate]| entropy + rate);
        if let Some(predicted) = predicted {
            let mut correction_values = self.model.correction_values(&components);
            correction_values.entropy[0] = predicted;
            components = [
                &components[..self.model.links.len()],
                &correction_values.into_components(),
            ]
            .concat();
        }
        let state = self.measure(&components);
        let thermal = self
            .model
            .is_gas()
            .then_some(state.delta_temperature)
            .into_iter()
            .chain(predicted);
        self.store_scratch(
            MACROSCOPIC,
            [self.graph.constant(1.0), state.delta_density]
                .into_iter()
                .chain(state.velocity)
                .chain(thermal),
        );
    }

    /// Computes the finite differences, and stores them as the new correction values. The pass does
    /// not read the correction values that it replaces, so it can run twice in a cell.
    fn store_correction_values(&self, storage: Storage) {
        let layout = self
            .model
            .correction_values(&vec![(); self.model.components.len()]);
        let mut stencil = self.stencil();
        if self.corrections.formulation.has_entropy() {
            stencil.thermal_field = HEAT;
            stencil.thermal_start = 0;
        }
        let correction = match self.corrections.correction {
            None => Vec::new(),
            Some(kind) => match self.corrections.formulation {
                Formulation::Plain => self.mach_correction(&stencil, kind),
                Formulation::Guided => self.guided_correction(&stencil, kind),
                Formulation::Athermal | Formulation::PressureBased | Formulation::DensityBased => {
                    self.unified_correction(&stencil)
                }
            },
        };
        let correction_values = CorrectionValues {
            correction,
            strain: stencil
                .strain(self.corrections.stress_gradient)
                .into_iter()
                .take(layout.strain.len())
                .collect(),
            temperature_gradient: (0..layout.temperature_gradient.len())
                .map(|axis| stencil.derivative(axis, &|at| stencil.delta_temperature(at)))
                .collect(),
            entropy: if layout.entropy.is_empty() {
                Vec::new()
            } else {
                self.updated_entropy(&stencil)
            },
        };
        let memory = Populations::new(self.graph, self.model, storage);
        for (index, value) in (self.model.links.len()..).zip(correction_values.into_components()) {
            memory.store_post_collision(index, value);
        }
    }
}

/// The scratch fields: [`MACROSCOPIC`], and then [`HEAT`] or [`DEFECTS`] if the model needs one.
pub(super) fn scratch(model: &Model) -> Vec<FieldSpec> {
    let formulation = model.formulation();
    let halo = model.varies_along.map(|spans| 2 * usize::from(spans));
    let field = |id: FieldId, labels: &[&str]| {
        FieldSpec::new(id, Role::Scratch, labels.iter().copied()).with_halo(halo)
    };
    let mut thermal = Vec::new();
    if model.is_gas() {
        thermal.push("delta_temperature");
    }
    if formulation.has_entropy() {
        thermal.push("entropy");
    }
    let flow = &["is_fluid", "delta_rho", "u_x", "u_y", "u_z"][..2 + model.lattice.dimensions];
    let state = [flow, &thermal].concat();
    let correction = model
        .corrections
        .and_then(|corrections| corrections.correction);
    let second = match formulation {
        Formulation::Plain | Formulation::Athermal => None,
        Formulation::Guided => match correction {
            None | Some(Difference::Compact) => None,
            Some(Difference::Wide) if model.is_gas() => {
                Some(field(DEFECTS, &["normal", "q_x", "q_y"]))
            }
            Some(Difference::Wide) => Some(field(DEFECTS, &["normal_x", "normal_y"])),
            Some(Difference::Central | Difference::Upwind) => unreachable!("{GUIDED_STENCILS}"),
        },
        Formulation::PressureBased => {
            thermal.push("old_density_deficit");
            Some(field(HEAT, &thermal))
        }
        Formulation::DensityBased => Some(field(HEAT, &thermal)),
    };
    [field(MACROSCOPIC, &state)]
        .into_iter()
        .chain(second)
        .collect()
}

/// The operations that compute the correction values after streaming.
pub(super) fn after_streaming(model: &Model, storage: Storage) -> Vec<Operation> {
    let pass = |name: &str, is_near_bodies: bool, describe: &dyn Fn(CompressibleCell<'_>)| {
        Box::new(Graph::pass(name, |graph| {
            describe(CompressibleCell {
                is_near_bodies,
                ..CompressibleCell::new(graph, model)
            })
        }))
    };
    let everywhere = |name: &str, describe: &dyn Fn(CompressibleCell<'_>)| {
        [
            Operation::Sweep(pass(name, false, describe)),
            Operation::NearBodies(pass(&format!("{name}_near_bodies"), true, describe)),
        ]
    };
    let mut operations = vec![
        Operation::Sweep(pass("publish", false, &|cell| {
            cell.store_macroscopic(storage)
        })),
        Operation::FillHalo(MACROSCOPIC),
    ];
    if model.formulation().has_entropy() {
        operations.extend(everywhere("entropy", &|cell| cell.advance_entropy(storage)));
        operations.push(Operation::FillHalo(HEAT));
    } else if scratch(model).len() > 1 {
        operations.extend(everywhere("defects", &|cell| cell.guided_defects()));
        operations.push(Operation::FillHalo(DEFECTS));
    }
    operations.extend(everywhere("differences", &|cell| {
        cell.store_correction_values(storage)
    }));
    operations
}
