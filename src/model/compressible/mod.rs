//! The models of the standard lattices that take differences between cells.
//!
//! A step collides and streams as any other does. Further passes then work out the [`Extras`] of the new state.

mod around;
mod edges;
mod entropy;
mod guided;
mod mach;
mod unified;

pub use around::BodySide;

use super::method::{FlowMethod, Transport};
use super::moments::{Moments, of_axes};
use crate::geometry::AXES;
use crate::grid::Storage;
use crate::kernel::{FieldId, Graph, Port, TimeLevel, Value};
use crate::physics::{
    Corrections, Difference, Extras, FieldSpec, Formulation, InitialValues, KernelContext,
    Macroscopic, Method, Model, Operation, Populations, Role, StrainFormula,
};
use around::{Around, HERE};

pub use edges::{Edge, fill_ghost};
pub use entropy::{impose_entropy, impose_inflow};

/// The scratch field of the macroscopic state after streaming.
pub const MACROSCOPIC: FieldId = FieldId("state");
/// The scratch field of the new temperature and entropy, in the formulations that solve for the entropy.
pub const HEAT: FieldId = FieldId("heat");
/// The scratch field of the moments that the lattice gets wrong, in the guided formulation.
const DEFECTS: FieldId = FieldId("defects");

/// The method of the standard lattices with finite-difference corrections.
#[derive(Debug)]
pub(super) struct Compressible;

impl Method for Compressible {
    fn fields(&self, model: &Model) -> Vec<FieldSpec> {
        scratch(model)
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
        CompressibleCell::new(graph, model).start(storage, initial.state, initial.strain)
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
        closing_work(model, storage)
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

#[derive(Clone, Copy)]
pub struct CompressibleCell<'g> {
    graph: &'g Graph,
    model: &'g Model,
    /// The same without differences.
    plain: &'g Model,
    stencils: Corrections,
    is_near_bodies: bool,
}

impl<'g> CompressibleCell<'g> {
    pub fn new(graph: &'g Graph, model: &'g Model) -> Self {
        let (Some(plain), Some(stencils)) = (&model.local, model.corrections) else {
            unreachable!("a compressible model has corrections and a local model");
        };
        Self {
            graph,
            model,
            plain,
            stencils,
            is_near_bodies: false,
        }
    }

    fn around(&self) -> Around<'g> {
        Around {
            is_near_bodies: self.is_near_bodies,
            ..Around::new(self.graph, self.model)
        }
    }

    fn axes(&self) -> std::ops::Range<usize> {
        0..self.model.lattice.dimensions
    }

    fn zero(&self) -> Value<'g> {
        self.graph.constant(0.0)
    }

    /// The dynamic viscosity, which is the same everywhere in the guided and the unified models.
    fn viscosity(&self) -> Value<'g> {
        self.graph.parameter("viscosity", self.model.viscosity)
    }

    fn conductivity(&self) -> Value<'g> {
        self.viscosity() * (self.stencils.gamma / (self.stencils.gamma - 1.0) / self.model.prandtl)
    }

    fn acceleration(&self) -> Vec<Value<'g>> {
        let along = |axis: usize| {
            self.model.acceleration().map_or(self.zero(), |a| {
                self.graph
                    .parameter(&format!("acceleration_{}", AXES[axis]), a[axis])
            })
        };
        self.axes().map(along).collect()
    }

    /// A list in the order of the tensor components, or none at all, as moments of second order.
    fn tensor(&self, listed: &[Value<'g>]) -> Moments<'g> {
        let mut tensor = Moments::zero(self.graph, &self.model.lattice);
        let pairs = crate::physics::tensor_components(self.model.lattice.dimensions);
        for (axes, &value) in pairs.iter().zip(listed) {
            tensor[of_axes(axes)] = value;
        }
        tensor
    }

    /// 2 S - β I div u.
    fn shear(&self, strain: &[Value<'g>]) -> Moments<'g> {
        let strain = self.tensor(strain);
        let beta = self.stencils.beta(self.model);
        Moments::tensor(self.graph, &self.model.lattice, |a, b| {
            2.0 * strain[of_axes(&[a, b])] - beta * f64::from(a == b) * strain.trace()
        })
    }

    /// (2 S - β I div u):S.
    fn friction(&self, strain: &[Value<'g>]) -> Value<'g> {
        let strain = self.tensor(strain);
        2.0 * strain.contracted() - self.stencils.beta(self.model) * strain.trace() * strain.trace()
    }

    pub fn measure(&self, components: &[Value<'g>]) -> Macroscopic<'g> {
        let populations = &components[..self.model.links.len()];
        let extras = self.model.extras(components);
        match self.stencils.formulation {
            Formulation::Plain => Macroscopic::of(self.graph, self.plain, populations),
            Formulation::Guided => self.guided_state(populations, &extras),
            _ => self.unified_state(populations, &extras),
        }
    }

    /// The corrections start from zero.
    pub fn start(
        &self,
        storage: Storage,
        state: &Macroscopic<'g>,
        strain: Option<&[Value<'g>]>,
    ) -> Vec<Value<'g>> {
        let mut extras = self
            .model
            .extras(&vec![self.zero(); self.model.components.len()]);
        for (kept, &given) in extras.strain.iter_mut().zip(strain.unwrap_or_default()) {
            *kept = given;
        }
        let state = &Macroscopic {
            delta_temperature: if self.model.is_gas() {
                state.delta_temperature
            } else {
                self.around().delta_temperature(HERE)
            },
            ..state.clone()
        };
        let (relaxed, pressure) = match self.stencils.formulation {
            Formulation::Plain => {
                return [
                    state.components(self.graph, self.plain, storage, strain),
                    extras.joined(),
                ]
                .concat();
            }
            Formulation::Guided => (
                self.guided_start(state),
                (state.delta_density + 1.0) * (state.delta_temperature + self.model.lattice.cs2),
            ),
            _ => (self.unified_start(state, &extras), self.stiffness(state)),
        };
        extras.entropy = self.entropy_start(state);
        let viscous = self
            .shear(&extras.strain)
            .map(|_, shear| -(self.viscosity() + 0.5 * pressure) * shear)
            .lifted();
        relaxed
            .into_iter()
            .zip(viscous)
            .map(|(relaxed, viscous)| relaxed + viscous)
            .chain(extras.joined())
            .collect()
    }

    /// The extras pass through it.
    pub fn collide(&self, storage: Storage, components: &[Value<'g>]) -> Vec<Value<'g>> {
        let populations = &components[..self.model.links.len()];
        let extras = self.model.extras(components);
        let collided = match self.stencils.formulation {
            Formulation::Plain => self.collide_plain(storage, populations, &extras),
            Formulation::Guided => self.collide_guided(populations, &extras),
            _ => self.collide_unified(populations, &extras),
        };
        [collided, extras.joined()].concat()
    }

    /// The guided and the unified models give those of Navier, Stokes and Fourier, for the gradients that they keep.
    pub(super) fn transport(
        &self,
        storage: Storage,
        components: &[Value<'g>],
        formula: StrainFormula,
    ) -> Transport<'g> {
        let populations = &components[..self.model.links.len()];
        let extras = self.model.extras(components);
        if self.stencils.formulation == Formulation::Plain {
            return Transport::of(
                self.graph,
                self.plain,
                storage,
                self.prepared(storage, populations, &extras),
                formula,
            );
        }
        let shear = self.shear(&extras.strain);
        Transport {
            dissipation: self.viscosity() * self.friction(&extras.strain)
                / (self.measure(components).delta_density + 1.0),
            stress: self
                .around()
                .tensor(|a, b| self.viscosity() * shear[of_axes(&[a, b])]),
            heat_flux: self
                .axes()
                .map(|axis| {
                    extras
                        .temperature_gradient
                        .get(axis)
                        .map_or(self.zero(), |&slope| -self.conductivity() * slope)
                })
                .collect(),
            strain: extras.strain,
        }
    }

    /// The state after streaming, with the extras of the step before.
    fn arrived(&self, storage: Storage) -> Vec<Value<'g>> {
        let memory = Populations::new(self.graph, self.model, storage);
        (0..self.model.components.len())
            .map(|index| memory.pre_collision(TimeLevel::New, index))
            .collect()
    }

    fn share(&self, field: FieldId, values: impl IntoIterator<Item = Value<'g>>) {
        for (component, value) in values.into_iter().enumerate() {
            self.graph
                .store(Port::written(field, component, HERE), value)
        }
    }

    /// The first scratch field. The entropy in it is the first stage of Heun's method.
    fn publish(&self, storage: Storage) {
        let mut components = self.arrived(storage);
        let predicted = self
            .model
            .extras(&components)
            .entropy
            .first_chunk()
            .map(|&[entropy, rate]| entropy + rate);
        if let Some(predicted) = predicted {
            let mut extras = self.model.extras(&components);
            extras.entropy[0] = predicted;
            components = [&components[..self.model.links.len()], &extras.joined()].concat();
        }
        let state = self.measure(&components);
        let heat = self
            .model
            .is_gas()
            .then_some(state.delta_temperature)
            .into_iter()
            .chain(predicted);
        self.share(
            MACROSCOPIC,
            [self.graph.constant(1.0), state.delta_density]
                .into_iter()
                .chain(state.velocity)
                .chain(heat),
        );
    }

    /// It reads none of the extras that it replaces, so it can run twice in a cell.
    fn keep_extras(&self, storage: Storage) {
        let old = self.model.extras(&vec![(); self.model.components.len()]);
        let mut around = self.around();
        around.heat = if self.stencils.formulation.has_entropy() {
            (HEAT, 0)
        } else {
            around.heat
        };
        let correction = match (self.stencils.correction, self.stencils.formulation) {
            (None, _) => Vec::new(),
            (Some(kind), Formulation::Plain) => self.mach_correction(&around, kind),
            (Some(kind), Formulation::Guided) => self.guided_correction(&around, kind),
            _ => self.unified_correction(&around),
        };
        let extras = Extras {
            correction,
            strain: around
                .strain(self.stencils.stress_gradient)
                .into_iter()
                .take(old.strain.len())
                .collect(),
            temperature_gradient: (0..old.temperature_gradient.len())
                .map(|axis| around.slope(axis, &|at| around.delta_temperature(at)))
                .collect(),
            entropy: if old.entropy.is_empty() {
                Vec::new()
            } else {
                self.entropy_kept(&around)
            },
        };
        let memory = Populations::new(self.graph, self.model, storage);
        for (index, value) in (self.model.links.len()..).zip(extras.joined()) {
            memory.store_post_collision(index, value);
        }
    }
}

fn scratch(model: &Model) -> Vec<FieldSpec> {
    let form = model.formulation();
    let halo = model.varies_along.map(|spans| 2 * usize::from(spans));
    let field = |id: FieldId, labels: &[&str]| {
        FieldSpec::new(id, Role::Scratch, labels.iter().copied()).with_halo(halo)
    };
    let heat = &["delta_temperature", "entropy"]
        [..usize::from(model.is_gas()) + usize::from(form.has_entropy())];
    let state = [
        &["is_fluid", "delta_rho", "u_x", "u_y", "u_z"][..2 + model.lattice.dimensions],
        heat,
    ]
    .concat();
    let second = match model.corrections.and_then(|stencils| stencils.correction) {
        _ if form == Formulation::PressureBased => {
            Some(field(HEAT, &[heat, &["old_lack"]].concat()))
        }
        _ if form.has_entropy() => Some(field(HEAT, heat)),
        Some(_) if model.is_gas() => Some(field(DEFECTS, &["normal", "q_x", "q_y"])),
        Some(Difference::Wide) => Some(field(DEFECTS, &["normal_x", "normal_y"])),
        _ => None,
    };
    [field(MACROSCOPIC, &state)]
        .into_iter()
        .chain(second)
        .collect()
}

/// What follows streaming.
fn closing_work(model: &Model, storage: Storage) -> Vec<Operation> {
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
    let mut work = vec![
        Operation::Sweep(pass("publish", false, &|own| own.publish(storage))),
        Operation::FillHalo(MACROSCOPIC),
    ];
    if model.formulation().has_entropy() {
        work.extend(everywhere("entropy", &|own| own.advance_entropy(storage)));
        work.push(Operation::FillHalo(HEAT));
    } else if scratch(model).len() > 1 {
        work.extend(everywhere("defects", &|own| own.guided_defects()));
        work.push(Operation::FillHalo(DEFECTS));
    }
    work.extend(everywhere("differences", &|own| own.keep_extras(storage)));
    work
}
