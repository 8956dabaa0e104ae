//! Differences between a cell and its neighbours.
//!
//! A central difference next to a boundary reads a ghost cell. A one-sided difference would not do: it undoes more of the lattice's
//! own diffusion than there is, and a fluid at rest then starts to move. [`super::edges`] fills in the ghost cells beyond a face.
//! A solid cell may be the ghost of several fluid cells, so those work out their own ghosts, in a pass of their own.

use super::MACROSCOPIC;
use crate::kernel::{Binary, FieldId, Graph, Port, Value};
use crate::physics::{Difference, Model, tensor_components};

pub type Offset = [i32; 3];
/// A quantity, by the offset of its cell.
pub type Quantity<'a, 'g> = &'a dyn Fn(Offset) -> Value<'g>;

pub const HERE: Offset = [0; 3];

/// What a cell knows of a body on one of its sides. The ghost cell there has the velocity uw + own (u - uw) + behind (u' - uw), where
/// u' is that of the cell on the other side.
#[derive(Clone, Copy, Default)]
pub struct BodySide<T> {
    /// 1 or 0.
    pub is_solid: T,
    pub own: T,
    pub behind: T,
    /// The uw of the surface, where the axis meets it.
    pub velocity: [T; 3],
}

impl<T> BodySide<T> {
    const COLUMNS: usize = 6;

    /// The input columns of a pass near bodies are these, for the low and then the high side of each axis.
    pub fn columns(self) -> [T; 6] {
        let [x, y, z] = self.velocity;
        [self.is_solid, self.own, self.behind, x, y, z]
    }
}

/// The first scratch field has 1 for a fluid cell, ρ - 1, the velocity, and for a gas the temperature deviation and any entropy.
#[derive(Clone, Copy)]
pub struct Around<'g> {
    pub graph: &'g Graph,
    pub model: &'g Model,
    /// The scratch field that the temperature deviation and the entropy are taken from, and where they start in it.
    pub heat: (FieldId, usize),
    /// Whether the pass has a [`BodySide`] for each side of the cell.
    pub is_near_bodies: bool,
}

fn beside(mut at: Offset, axis: usize, side: i32) -> Offset {
    at[axis] += side;
    at
}

impl<'g> Around<'g> {
    pub fn new(graph: &'g Graph, model: &'g Model) -> Self {
        Self {
            graph,
            model,
            heat: (MACROSCOPIC, 2 + model.lattice.dimensions),
            is_near_bodies: false,
        }
    }

    pub fn read(&self, field: FieldId, component: usize, at: Offset) -> Value<'g> {
        self.graph.load(Port::written(field, component, at))
    }

    /// `None` unless `at` is a side of a cell near bodies.
    pub fn body_side(&self, at: Offset) -> Option<BodySide<Value<'g>>> {
        let axis = at
            .iter()
            .position(|cells| cells.abs() == 1)
            .filter(|_| self.is_near_bodies)?;
        let first = (2 * axis + usize::from(at[axis] > 0)) * BodySide::<f64>::COLUMNS;
        let [is_solid, own, behind, velocity @ ..] =
            std::array::from_fn::<_, 6, _>(|column| self.graph.load(Port::Input(first + column)));
        Some(BodySide {
            is_solid,
            own,
            behind,
            velocity,
        })
    }

    /// The ghost of a body has the density and the temperature of the cell itself.
    fn scalar(&self, field: FieldId, component: usize, at: Offset) -> Value<'g> {
        let stored = self.read(field, component, at);
        self.body_side(at).map_or(stored, |side| {
            side.is_solid
                .select(self.read(field, component, HERE), stored)
        })
    }

    pub fn delta_density(&self, at: Offset) -> Value<'g> {
        self.scalar(MACROSCOPIC, 1, at)
    }

    pub fn density(&self, at: Offset) -> Value<'g> {
        self.delta_density(at) + 1.0
    }

    pub fn velocity(&self, axis: usize, at: Offset) -> Value<'g> {
        let stored = |at: Offset| self.read(MACROSCOPIC, 2 + axis, at);
        let Some(side) = self.body_side(at) else {
            return stored(at);
        };
        let wall = side.velocity[axis];
        // A cell behind that has no weight may be solid, and need not hold a number.
        let behind = side.behind.select(
            side.behind * (stored(at.map(|c| -c)) - wall),
            self.graph.constant(0.0),
        );
        side.is_solid
            .select(wall + side.own * (stored(HERE) - wall) + behind, stored(at))
    }

    /// p/ρ - cs².
    pub fn delta_temperature(&self, at: Offset) -> Value<'g> {
        if self.model.is_gas() {
            self.scalar(self.heat.0, self.heat.1, at)
        } else {
            self.graph
                .constant(self.model.lattice.cs2 * (self.model.temperature_ratio - 1.0))
        }
    }

    /// For the inner differences alone.
    pub fn entropy(&self, at: Offset) -> Value<'g> {
        self.read(self.heat.0, self.heat.1 + 1, at)
    }

    /// The central difference, with ghost cells.
    pub fn slope(&self, axis: usize, quantity: Quantity<'_, 'g>) -> Value<'g> {
        if !self.model.varies_along[axis] {
            return self.graph.constant(0.0);
        }
        0.5 * (quantity(beside(HERE, axis, 1)) - quantity(beside(HERE, axis, -1)))
    }

    /// The DCO2 or the DUO1 of Wissocq and Sagaut (2022), with ghost cells.
    pub fn gradient(&self, kind: Difference, axis: usize, quantity: Quantity<'_, 'g>) -> Value<'g> {
        if kind != Difference::Upwind || !self.model.varies_along[axis] {
            return self.slope(axis, quantity);
        }
        let [behind, own, ahead] = [-1, 0, 1].map(|side| quantity(beside(HERE, axis, side)));
        self.graph
            .constant(0.0)
            .binary(Binary::Less, self.velocity(axis, HERE))
            .select(own - behind, ahead - own)
    }

    /// The `term` of the cells behind and ahead of the cell `at`, or 0 for one that is no fluid.
    pub fn of_fluid_sides(
        &self,
        at: Offset,
        axis: usize,
        term: Quantity<'_, 'g>,
    ) -> [Value<'g>; 2] {
        let zero = self.graph.constant(0.0);
        if !self.model.varies_along[axis] {
            return [zero; 2];
        }
        [-1, 1]
            .map(|side| beside(at, axis, side))
            .map(|other| self.read(MACROSCOPIC, 0, other).select(term(other), zero))
    }

    /// The central difference of a quantity that has no gradient across a boundary.
    pub fn inner_slope_at(&self, at: Offset, axis: usize, quantity: Quantity<'_, 'g>) -> Value<'g> {
        let [behind, ahead] =
            self.of_fluid_sides(at, axis, &|other| quantity(other) - quantity(at));
        0.5 * (ahead - behind)
    }

    /// Its second difference.
    pub fn curvature_at(&self, at: Offset, axis: usize, quantity: Quantity<'_, 'g>) -> Value<'g> {
        let [behind, ahead] =
            self.of_fluid_sides(at, axis, &|other| quantity(other) - quantity(at));
        ahead + behind
    }

    /// The central difference of a flux. `at_body` gives its value half-way to a solid cell, from the velocity of the surface.
    pub fn net_outflow(
        &self,
        axis: usize,
        flux: Quantity<'_, 'g>,
        at_body: &dyn Fn([Value<'g>; 3]) -> Value<'g>,
    ) -> Value<'g> {
        self.slope(axis, &|at| {
            self.body_side(at).map_or(flux(at), |side| {
                side.is_solid
                    .select(2.0 * at_body(side.velocity) - flux(HERE), flux(at))
            })
        })
    }

    pub fn tensor(&self, entry: impl Fn(usize, usize) -> Value<'g>) -> Vec<Value<'g>> {
        tensor_components(self.model.lattice.dimensions)
            .iter()
            .map(|&[a, b]| entry(a, b))
            .collect()
    }

    pub fn strain(&self, kind: Difference) -> Vec<Value<'g>> {
        let shear = |a: usize, b: usize| self.gradient(kind, a, &|at| self.velocity(b, at));
        self.tensor(|a, b| 0.5 * (shear(a, b) + shear(b, a)))
    }
}
