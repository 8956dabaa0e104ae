//! The passes that make up a time step, and the fields that they hand to each other.

use super::high_order::cube;
use super::{Macroscopic, Populations, compressible, fluid, off_lattice};
use crate::grid::Storage;
use crate::kernel::{Graph, Pass, Port, TimeLevel, Value};
use crate::physics::Model;

/// The index of the first field that is no part of the state.
pub const FIRST_SCRATCH: usize = 2;

/// A field that one pass of a step writes, and a later one reads from its neighbours.
pub struct Scratch {
    pub name: String,
    pub labels: Vec<String>,
    /// How far away it is read.
    pub halo: [usize; 3],
}

pub enum Operation {
    Sweep(Box<Pass>),
    /// Fills the halo of this scratch field, from other blocks and from the faces.
    Share(usize),
    /// A pass over every cell that has terms of position.
    Tabulated(Box<Pass>),
    /// Does the sweep before it again in the cells next to a body, with a [`BodySide`](super::BodySide) for each of their sides.
    NearBodies(Box<Pass>),
    /// Brings the populations across cuts and periodic faces, and fills in those that come from boundaries.
    Stream,
}

impl Operation {
    pub fn sweep(self) -> Option<Pass> {
        if let Self::Sweep(pass) | Self::Tabulated(pass) = self {
            Some(*pass)
        } else {
            None
        }
    }
}

pub fn scratch_port(index: usize, component: usize, offset: [i32; 3]) -> Port {
    Port::Field {
        field: FIRST_SCRATCH + index,
        level: TimeLevel::New,
        component,
        offset,
    }
}

pub fn scratch(model: &Model) -> Vec<Scratch> {
    match &model.advection {
        Some(advection) => off_lattice::scratch(model, advection),
        None if model.corrections.is_some() => compressible::scratch(model),
        None if model.keeps_moments() => cube::scratch(model),
        None => Vec::new(),
    }
}

/// Most models take one pass: pull the populations in from the neighbours, collide, and let them go.
pub fn step(model: &Model, storage: Storage) -> Vec<Operation> {
    if let Some(advection) = &model.advection {
        return off_lattice::step(model, advection, storage);
    }
    let scratch = if model.keeps_moments() {
        cube::scratch(model)
    } else {
        Vec::new()
    };
    let collide = Graph::pass("stream_collide", |graph| {
        let memory = Populations::new(graph, model, storage);
        for (index, value) in fluid::collided(graph, model, storage, memory.all_pre_collision())
            .into_iter()
            .enumerate()
        {
            if scratch.is_empty() {
                memory.store_post_collision(index, value)
            } else {
                graph.store(scratch_port(0, index, [0; 3]), value)
            }
        }
    });
    let stream = |index: usize| {
        [
            Operation::Share(index),
            Operation::Sweep(cube::stream(model, storage, index).into()),
        ]
    };
    let closing = model
        .corrections
        .iter()
        .flat_map(|_| compressible::closing_work(model, storage));
    std::iter::once(Operation::Sweep(collide.into()))
        .chain((0..scratch.len()).flat_map(stream))
        .chain([Operation::Stream])
        .chain(closing)
        .collect()
}

/// Stores what a scratch field holds at `offset`, where there is fluid in this `state`.
pub fn ghost_values<'g>(
    graph: &'g Graph,
    model: &'g Model,
    storage: Storage,
    (index, offset): (usize, [i32; 3]),
    state: &Macroscopic<'g>,
) {
    let values: Vec<Value<'g>> = cube::uniform(
        graph,
        model,
        index,
        &state.components(graph, model, storage, None),
    );
    for (component, value) in values.into_iter().enumerate() {
        graph.store(scratch_port(index, component, offset), value);
    }
}
