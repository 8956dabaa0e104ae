//! Populations that do not move by whole cells. They stay in their cells, and passes carry them along one axis at a time.
//!
//! Within a cell, any model works as it always does, in units in which its links are whole.

pub mod renormalized;

use super::method::{BEFORE_AXIS, FlowMethod, Transport, collided};
use crate::geometry::AXES;
use crate::grid::Storage;
use crate::kernel::{Binary, FieldId, Graph, Port, Value};
use crate::physics::{
    Advection, AdvectionScheme, FieldSpec, InitialValues, KernelContext, Macroscopic, Method,
    Model, Operation, Populations, Role, StrainFormula,
};

/// The scratch field of the finite-difference scheme, which holds the state at the start of the step.
const BEFORE_STEP: FieldId = FieldId("before");

/// The method whose populations move by interpolation or by finite differences.
#[derive(Debug)]
pub(super) struct OffLattice;

impl Method for OffLattice {
    fn fields(&self, model: &Model) -> Vec<FieldSpec> {
        scratch(model, advection_of(model))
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
        OffLatticeCell::new(graph, model).start(storage, initial.state, initial.strain)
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
        step(model, advection_of(model), storage)
    }
}

fn advection_of(model: &Model) -> &Advection {
    model
        .advection
        .as_ref()
        .expect("an off-lattice model has an advection scheme")
}

#[derive(Clone, Copy)]
pub struct OffLatticeCell<'g> {
    graph: &'g Graph,
    model: &'g Model,
    inner: &'g Model,
    advection: &'g Advection,
}

fn times<'g>(values: &[Value<'g>], factor: f64) -> Vec<Value<'g>> {
    values.iter().map(|&value| factor * value).collect()
}

/// Along `axis`.
pub fn beside(axis: usize, cells: i32) -> [i32; 3] {
    std::array::from_fn(|other| if other == axis { cells } else { 0 })
}

impl<'g> OffLatticeCell<'g> {
    fn new(graph: &'g Graph, model: &'g Model) -> Self {
        let inner = model
            .local
            .as_ref()
            .expect("an off-lattice model has a local model");
        Self {
            graph,
            model,
            inner,
            advection: advection_of(model),
        }
    }

    fn rescaled(state: &Macroscopic<'g>, ratio: f64) -> Macroscopic<'g> {
        Macroscopic {
            delta_density: state.delta_density,
            velocity: times(&state.velocity, ratio),
            delta_temperature: ratio * ratio * state.delta_temperature,
        }
    }

    pub fn measure(&self, components: &[Value<'g>]) -> Macroscopic<'g> {
        Self::rescaled(
            &Macroscopic::of(self.graph, self.inner, components),
            self.advection.ratio,
        )
    }

    pub fn start(
        &self,
        storage: Storage,
        state: &Macroscopic<'g>,
        strain: Option<&[Value<'g>]>,
    ) -> Vec<Value<'g>> {
        Self::rescaled(state, self.advection.ratio.recip())
            .components(self.graph, self.inner, storage, strain)
    }

    pub fn collide(&self, storage: Storage, components: Vec<Value<'g>>) -> Vec<Value<'g>> {
        collided(
            KernelContext {
                graph: self.graph,
                model: self.inner,
                storage,
            },
            &components,
        )
    }

    pub(super) fn transport(
        &self,
        storage: Storage,
        components: Vec<Value<'g>>,
        formula: StrainFormula,
    ) -> Transport<'g> {
        let own = Transport::of(self.graph, self.inner, storage, components, formula);
        let ratio = self.advection.ratio;
        // With differences a flux is that before the collision, and not the mean of before and after.
        let before = if self.advection.scheme == AdvectionScheme::Differences {
            1.0 / (1.0 - 0.5 / self.inner.tau())
        } else {
            1.0
        };
        let stress = before * ratio * ratio;
        let strain = self.advection.stiffness().recip();
        Transport {
            dissipation: stress * strain * own.dissipation,
            strain: times(&own.strain, strain),
            stress: times(&own.stress, stress),
            heat_flux: times(&own.heat_flux, stress * ratio),
        }
    }

    fn read(&self, field: FieldId, direction: usize, offset: [i32; 3]) -> Value<'g> {
        self.graph.load(Port::written(field, direction, offset))
    }

    /// Into a scratch field, or else into the state.
    fn put(
        &self,
        storage: Storage,
        field: Option<FieldId>,
        values: impl IntoIterator<Item = Value<'g>>,
    ) {
        let memory = Populations::new(self.graph, self.model, storage);
        for (index, value) in values.into_iter().enumerate() {
            match field {
                Some(field) => self.graph.store(Port::written(field, index, [0; 3]), value),
                None => memory.store_post_collision(index, value),
            }
        }
    }

    /// From this cell's centre to that of the cell so many `cells` on.
    fn distance(&self, axis: usize, cells: i32) -> Value<'g> {
        let graph = self.graph;
        let spacing = self.advection.mesh.0[axis];
        let position = |cells: i32| {
            let beyond = graph.coordinate(axis) + (0.5 + f64::from(cells) - spacing.even);
            let power = graph
                .constant(spacing.growth)
                .binary(Binary::Pow, beyond.binary(Binary::Max, graph.constant(0.0)));
            beyond.binary(Binary::Min, graph.constant(0.0)) + spacing.lever() * power
        };
        if spacing.grows() {
            position(cells) - position(0)
        } else {
            graph.constant(spacing.first * f64::from(cells))
        }
    }

    /// f(x) = f*(x - c), by the polynomial through two or three cells: Lallemand and Luo (2000), and on a stretched mesh He and Luo (1997).
    fn interpolated(&self, field: FieldId, axis: usize, direction: usize) -> Value<'g> {
        let c = self.model.links[direction].velocity[axis];
        let own = self.read(field, direction, [0; 3]);
        let back = -c.signum() as i32;
        let others = match self.advection.scheme {
            _ if c == 0.0 => Vec::new(),
            AdvectionScheme::Central => vec![back, -back],
            AdvectionScheme::Upwind => vec![back, 2 * back],
            _ => vec![back],
        };
        let term = |&cells: &i32| {
            let node = self.distance(axis, cells);
            let factor = |&other: &i32| {
                (-c - self.distance(axis, other)) / (node - self.distance(axis, other))
            };
            let weight = others
                .iter()
                .filter(|&&other| other != cells)
                .map(factor)
                .fold(-c / node, |product, factor| product * factor);
            weight * (self.read(field, direction, beside(axis, cells)) - own)
        };
        own + self.graph.sum(others.iter().map(term))
    }

    /// f + (feq - f)/φ - Σ |c| (3 f(x) - 4 f(x - s) + f(x - 2 s))/2, for s = sign c along each axis: Watari and Tsutahara (2004).
    fn by_differences(&self, storage: Storage) -> Vec<Value<'g>> {
        let own: Vec<_> = (0..self.model.links.len())
            .map(|direction| self.read(BEFORE_STEP, direction, [0; 3]))
            .collect();
        let advanced = |(direction, collided): (usize, Value<'g>)| {
            let along = |axis: usize| {
                let c = self.model.links[direction].velocity[axis];
                let rise = |cells: i32| {
                    own[direction]
                        - self.read(
                            BEFORE_STEP,
                            direction,
                            beside(axis, -cells * c.signum() as i32),
                        )
                };
                (c.abs(), 2.0 * rise(1) - 0.5 * rise(2))
            };
            collided - self.graph.combine(axes(self.model).into_iter().map(along))
        };
        self.collide(storage, own.clone())
            .into_iter()
            .enumerate()
            .map(advanced)
            .collect()
    }
}

fn axes(model: &Model) -> Vec<usize> {
    (0..3).filter(|&axis| model.varies_along[axis]).collect()
}

/// The populations before each pass, and then any that the renormalised model needs.
fn scratch(model: &Model, advection: &Advection) -> Vec<FieldSpec> {
    let populations = |id: FieldId, halo: [usize; 3]| {
        let labels = model.components.iter().map(|component| &component.label);
        FieldSpec::new(id, Role::Scratch, labels).with_halo(halo)
    };
    if advection.scheme == AdvectionScheme::Differences {
        return vec![populations(
            BEFORE_STEP,
            model.varies_along.map(|spans| 2 * usize::from(spans)),
        )];
    }
    let before = |axis: usize| {
        populations(
            BEFORE_AXIS[axis],
            beside(axis, 2).map(|depth| depth as usize),
        )
    };
    let mut fields: Vec<_> = axes(model).into_iter().map(before).collect();
    if advection.eta.is_some() && !fields.is_empty() {
        fields.push(populations(renormalized::STREAMED, [0; 3]));
        fields.extend(renormalized::scratch(model));
    }
    fields
}

fn pass(
    model: &Model,
    name: &str,
    describe: &dyn Fn(OffLatticeCell<'_>),
) -> Box<crate::kernel::Pass> {
    Graph::pass(name, |graph| describe(OffLatticeCell::new(graph, model))).into()
}

fn step(model: &Model, advection: &Advection, storage: Storage) -> Vec<Operation> {
    if advection.scheme == AdvectionScheme::Differences {
        let copy = pass(model, "publish", &|own| {
            own.put(
                storage,
                Some(BEFORE_STEP),
                Populations::new(own.graph, own.model, storage).all_pre_collision(),
            )
        });
        let advance = pass(model, "stream_collide", &|own| {
            own.put(storage, None, own.by_differences(storage))
        });
        return vec![
            Operation::Sweep(copy),
            Operation::FillHalo(BEFORE_STEP),
            Operation::Sweep(advance),
        ];
    }
    let axes = axes(model);
    let fields = scratch(model, advection);
    let target = |index: usize| fields.get(index).map(|field| field.id);
    let collide = pass(model, "stream_collide", &|own| {
        own.put(
            storage,
            target(0),
            own.collide(
                storage,
                Populations::new(own.graph, own.model, storage).all_pre_collision(),
            ),
        )
    });
    let mut work = vec![Operation::Sweep(collide)];
    for (index, &axis) in axes.iter().enumerate() {
        let stream = pass(model, &format!("stream_{}", AXES[axis]), &|own| {
            own.put(
                storage,
                target(index + 1),
                (0..model.links.len())
                    .map(|direction| own.interpolated(BEFORE_AXIS[axis], axis, direction)),
            )
        });
        work.extend([
            Operation::FillHalo(BEFORE_AXIS[axis]),
            if advection.mesh.0[axis].grows() {
                Operation::Tabulated(stream)
            } else {
                Operation::Sweep(stream)
            },
        ]);
    }
    work.extend(
        advection
            .eta
            .iter()
            .flat_map(|_| renormalized::diffusion(model, advection, storage)),
    );
    work
}
