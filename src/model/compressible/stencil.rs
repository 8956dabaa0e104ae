//! The finite differences between a cell and its neighbours.
//!
//! A central difference next to a boundary reads a ghost cell. A one-sided difference is not
//! suitable there: it removes more numerical diffusion than the lattice has, and a fluid at rest
//! then starts to move.
//!
//! [`super::ghost_cells`] fills the ghost cells outside the faces. A solid cell can be the ghost
//! cell of several fluid cells. Each of those fluid cells therefore computes its own ghost values,
//! in a separate pass.

use super::MACROSCOPIC;
use crate::kernel::{Binary, FieldId, Graph, Port, Value};
use crate::physics::{Difference, Model, tensor_components};

pub type Offset = [i32; 3];
/// A quantity, as a function of the offset of a cell.
pub type Quantity<'a, 'g> = &'a dyn Fn(Offset) -> Value<'g>;

pub const HERE: Offset = [0; 3];

/// The data of a body on one side of a fluid cell.
///
/// The ghost cell on that side has the velocity uw + a (u - uw) + b (u' - uw). Here u is the
/// velocity of the fluid cell, and u' is the velocity of its neighbour on the opposite side.
#[derive(Clone, Copy, Default)]
pub struct BodySide<T> {
    /// 1 if the neighbour on this side is solid, and 0 otherwise.
    pub is_solid: T,
    /// The weight a of the cell itself.
    pub own_weight: T,
    /// The weight b of the opposite neighbour.
    pub opposite_weight: T,
    /// The wall velocity uw, at the point where the axis meets the surface.
    pub velocity: [T; 3],
}

impl<T> BodySide<T> {
    const COLUMNS: usize = 6;

    /// The input columns of this side. A pass near bodies has these columns for the low side and
    /// then the high side of each axis.
    pub fn columns(self) -> [T; 6] {
        let [x, y, z] = self.velocity;
        [
            self.is_solid,
            self.own_weight,
            self.opposite_weight,
            x,
            y,
            z,
        ]
    }
}

/// Reads the neighbours of a cell from the scratch fields, and forms finite differences.
///
/// The components of [`MACROSCOPIC`] are a flag that is 1 in a fluid cell, ρ - 1, and the velocity.
/// For a gas, the temperature deviation and any entropy follow.
#[derive(Clone, Copy)]
pub struct Stencil<'g> {
    pub graph: &'g Graph,
    pub model: &'g Model,
    /// The scratch field that holds the temperature deviation and the entropy.
    pub thermal_field: FieldId,
    /// The component of the temperature deviation in that field. The entropy follows it.
    pub thermal_start: usize,
    /// Whether the pass has a [`BodySide`] for each side of the cell.
    pub is_near_bodies: bool,
}

fn shifted(mut at: Offset, axis: usize, side: i32) -> Offset {
    at[axis] += side;
    at
}

impl<'g> Stencil<'g> {
    pub fn new(graph: &'g Graph, model: &'g Model) -> Self {
        Self {
            graph,
            model,
            thermal_field: MACROSCOPIC,
            thermal_start: 2 + model.lattice.dimensions,
            is_near_bodies: false,
        }
    }

    pub fn read(&self, field: FieldId, component: usize, at: Offset) -> Value<'g> {
        self.graph.load(Port::written(field, component, at))
    }

    /// The data of the side at the offset `at`. The result is `None` unless the pass runs near
    /// bodies and `at` is a direct neighbour.
    pub fn body_side(&self, at: Offset) -> Option<BodySide<Value<'g>>> {
        if !self.is_near_bodies {
            return None;
        }
        let axis = at.iter().position(|cells| cells.abs() == 1)?;
        let first = (2 * axis + usize::from(at[axis] > 0)) * BodySide::<f64>::COLUMNS;
        let [is_solid, own_weight, opposite_weight, velocity @ ..] =
            std::array::from_fn::<_, 6, _>(|column| self.graph.load(Port::Input(first + column)));
        Some(BodySide {
            is_solid,
            own_weight,
            opposite_weight,
            velocity,
        })
    }

    /// Reads the density or the temperature. A ghost cell in a body has the value of the fluid cell
    /// itself.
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
        // If its weight is zero, the opposite neighbour may be solid, and its value may not be a
        // number.
        let behind = side.opposite_weight.select(
            side.opposite_weight * (stored(at.map(|c| -c)) - wall),
            self.graph.constant(0.0),
        );
        side.is_solid.select(
            wall + side.own_weight * (stored(HERE) - wall) + behind,
            stored(at),
        )
    }

    /// p/ρ - cs².
    pub fn delta_temperature(&self, at: Offset) -> Value<'g> {
        if self.model.is_gas() {
            self.scalar(self.thermal_field, self.thermal_start, at)
        } else {
            self.graph
                .constant(self.model.lattice.cs2 * (self.model.temperature_ratio - 1.0))
        }
    }

    /// The entropy, which has no ghost values. Use it only in the interior differences.
    pub fn entropy(&self, at: Offset) -> Value<'g> {
        self.read(self.thermal_field, self.thermal_start + 1, at)
    }

    /// The first derivative along `axis`, by a central difference with ghost cells.
    pub fn derivative(&self, axis: usize, quantity: Quantity<'_, 'g>) -> Value<'g> {
        if !self.model.varies_along[axis] {
            return self.graph.constant(0.0);
        }
        0.5 * (quantity(shifted(HERE, axis, 1)) - quantity(shifted(HERE, axis, -1)))
    }

    /// The first derivative along `axis`, with ghost cells. The central difference is the DCO2 of
    /// Wissocq and Sagaut (2022), and the upwind difference is their DUO1.
    pub fn gradient(&self, kind: Difference, axis: usize, quantity: Quantity<'_, 'g>) -> Value<'g> {
        match kind {
            Difference::Central => self.derivative(axis, quantity),
            Difference::Upwind => self.upwind_derivative(axis, quantity),
            Difference::Compact | Difference::Wide => {
                unreachable!("the case reader allows this stencil only for the guided correction")
            }
        }
    }

    fn upwind_derivative(&self, axis: usize, quantity: Quantity<'_, 'g>) -> Value<'g> {
        if !self.model.varies_along[axis] {
            return self.graph.constant(0.0);
        }
        let [behind, own, ahead] = [-1, 0, 1].map(|side| quantity(shifted(HERE, axis, side)));
        self.graph
            .constant(0.0)
            .binary(Binary::Less, self.velocity(axis, HERE))
            .select(own - behind, ahead - own)
    }

    /// Evaluates `term` at the low and the high neighbour of the cell `at`. A neighbour that is not
    /// fluid gives 0.
    pub fn at_fluid_neighbours(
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
            .map(|side| shifted(at, axis, side))
            .map(|other| self.read(MACROSCOPIC, 0, other).select(term(other), zero))
    }

    /// The central difference of a quantity that has a zero gradient across a boundary.
    pub fn interior_derivative_at(
        &self,
        at: Offset,
        axis: usize,
        quantity: Quantity<'_, 'g>,
    ) -> Value<'g> {
        let [behind, ahead] =
            self.at_fluid_neighbours(at, axis, &|other| quantity(other) - quantity(at));
        0.5 * (ahead - behind)
    }

    /// The second difference of a quantity that has a zero gradient across a boundary.
    pub fn second_derivative_at(
        &self,
        at: Offset,
        axis: usize,
        quantity: Quantity<'_, 'g>,
    ) -> Value<'g> {
        let [behind, ahead] =
            self.at_fluid_neighbours(at, axis, &|other| quantity(other) - quantity(at));
        ahead + behind
    }

    /// The central difference of a `flux`. `at_body` computes the flux half-way to a solid cell
    /// from the wall velocity.
    pub fn net_outflow(
        &self,
        axis: usize,
        flux: Quantity<'_, 'g>,
        at_body: &dyn Fn([Value<'g>; 3]) -> Value<'g>,
    ) -> Value<'g> {
        self.derivative(axis, &|at| {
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

    /// The components of the strain rate.
    pub fn strain(&self, kind: Difference) -> Vec<Value<'g>> {
        let shear = |a: usize, b: usize| self.gradient(kind, a, &|at| self.velocity(b, at));
        self.tensor(|a, b| 0.5 * (shear(a, b) + shear(b, a)))
    }
}
