//! The boundary conditions of a scalar at the faces.
//!
//! On each link the scalar bounces back, and gains the scalar of the mass M = f(c) - f*(-c) that
//! the flow gains. A later stage adds the diffusive flux through the faces that have a Dirichlet or
//! a Neumann condition.

use std::collections::BTreeMap;

use super::face_values;
use super::links::crossed_faces;
use crate::geometry::{Region, Solids};
use crate::grid::Face;
use crate::kernel::{Binary, Graph, Pass, TimeLevel, Value};
use crate::model::scalar::ScalarKernel;
use crate::physics::{
    FaceCondition, Level, Link, Populations, Scalar, ScalarCondition, ScalarLink,
};

impl<'g> ScalarLink<'_, 'g> {
    fn kernel(&self) -> ScalarKernel<'g> {
        ScalarKernel::new(self.flow.graph, &self.flow.level.model, self.scalar)
    }

    /// The whole post-collision population f* of the flow in the cell at `offset`, including its
    /// weight.
    pub(super) fn mass(&self, direction: usize, offset: [i32; 3]) -> Value<'g> {
        self.flow.post_collision(direction, offset) + self.flow.level.model.links[direction].weight
    }

    /// The value of the scalar that leaves along the link, which is its value at the middle of the
    /// link.
    pub(super) fn leaving(&self) -> Value<'g> {
        let mass = self.mass(self.flow.opposite(), [0; 3]);
        self.outgoing() / mass
    }

    /// The value `entering` where `inflow` is positive, and otherwise the value of the scalar that
    /// leaves along the link.
    pub(super) fn upwind(&self, inflow: Value<'g>, entering: Value<'g>) -> Value<'g> {
        self.flow
            .graph
            .constant(0.0)
            .binary(Binary::Less, inflow)
            .select(entering, self.leaving())
    }

    /// The value of the scalar that `face` prescribes. Without one, it is the value that leaves
    /// along the link.
    pub(super) fn face_value(&self, face: Face) -> Value<'g> {
        let Link { graph, level, .. } = *self.flow;
        match level.faces.scalar_value(self.scalar.field, face) {
            Some(formula) => {
                face_values::on_face(graph, level, face, formula) - self.kernel().origin()
            }
            None => self.leaving(),
        }
    }

    /// The momentum of the cell along the inward normal of `face`.
    pub(super) fn inflow(&self, face: Face) -> Value<'g> {
        let links = self.flow.level.model.lattice.directions.iter().enumerate();
        self.flow.graph.combine(links.map(|(i, link)| {
            (
                link.velocity[face.axis()] * face.inward_normal()[face.axis()],
                self.flow.post_collision(i, [0; 3]),
            )
        }))
    }

    /// The value of the scalar in the cell.
    pub(super) fn cell_value(&self) -> Value<'g> {
        let components = self.flow.memory.all_post_collision([0; 3]);
        let populations = &components[..self.flow.level.model.lattice.q()];
        self.kernel().deviation(
            &components,
            self.flow.graph.sum(populations.iter().copied()),
        )
    }

    /// Bounce-back, plus the mass that the population `flow` gains on the link times the `value` of
    /// the scalar in that mass.
    pub(super) fn carried_in(
        &self,
        flow: Value<'g>,
        value: impl FnOnce() -> Value<'g>,
    ) -> Value<'g> {
        let gained = flow - self.flow.outgoing();
        self.outgoing() + gained * value()
    }
}

/// Whether `face` sets a value or a flux of the scalar for `cell`, which lies beside it. The wall
/// around the opening of an inlet sets neither.
fn is_set(level: &Level, scalar: Scalar, face: Face, cell: [usize; 3]) -> bool {
    let outwards = (-face.inward_normal()).as_ivec3().to_array();
    let is_wall = level.faces.get(face).is_some_and(FaceCondition::is_wall);
    level.faces.scalar_condition(scalar.field, face).is_some()
        && crossed_faces(level, cell, outwards).any(|(_, here)| here.is_wall() == is_wall)
}

/// The diffusive flux through a face, which is `supply - conductance × T`.
struct FaceFlux<'g> {
    supply: Value<'g>,
    conductance: Value<'g>,
}

/// Adds q = 2 ρ κ (Tw - T), or a given flux, to the population that enters across each of `faces`.
/// T is the value that the cell has afterwards, which makes the condition stable at any κ.
fn conduction_pass(level: &Level, scalar: Scalar, faces: &[Face]) -> Pass {
    let model = &level.model;
    Graph::pass("conduction", |graph| {
        let kernel = ScalarKernel::new(graph, model, scalar);
        let memory = Populations::new(graph, model, level.storage());
        let pre_collision: Vec<_> = (0..model.links.len())
            .map(|i| memory.pre_collision(TimeLevel::New, i))
            .collect();
        let density = graph.sum(pre_collision[..model.lattice.q()].iter().copied()) + 1.0;
        let conductance = 2.0 * density * kernel.diffusivity_of(level.storage(), &pre_collision);
        let zero = || graph.constant(0.0);
        let flux = |face: Face| match level.faces.scalar_condition(scalar.field, face) {
            Some(ScalarCondition::Dirichlet(formula)) => FaceFlux {
                supply: conductance
                    * (face_values::on_face(graph, level, face, formula) - kernel.origin()),
                conductance,
            },
            Some(ScalarCondition::Neumann(formula)) => FaceFlux {
                supply: face_values::on_face(graph, level, face, formula),
                conductance: zero(),
            },
            None => FaceFlux {
                supply: zero(),
                conductance: zero(),
            },
        };
        let supply = graph.sum(faces.iter().map(|&face| flux(face).supply));
        let total_conductance = graph.sum(faces.iter().map(|&face| flux(face).conductance));
        let value = (graph.sum(kernel.populations(&pre_collision).iter().copied()) + supply)
            / (density + total_conductance);
        for &face in faces {
            let link = kernel.first_component
                + model.lattice.along_axis(face.axis())[usize::from(face.is_max())];
            let FaceFlux {
                supply,
                conductance,
            } = flux(face);
            memory.store_pre_collision(
                TimeLevel::New,
                link,
                pre_collision[link] + (supply - conductance * value),
            );
        }
    })
}

/// A pass for each set of faces that give a cell a flux of `scalar`, with its cells as ascending
/// cell indices.
pub fn conduction(level: &Level, solids: &Solids, scalar: Scalar) -> Vec<(Pass, Vec<usize>)> {
    let grid = Region::whole(level.size);
    let mut by_cell = BTreeMap::<usize, Vec<Face>>::new();
    for (face, _) in level.faces.iter() {
        for cell in solids.own_cells(face.layers(grid, 1)) {
            if !solids.is_solid(cell) && is_set(level, scalar, face, cell) {
                by_cell.entry(grid.index(cell)).or_default().push(face);
            }
        }
    }
    let mut by_faces = BTreeMap::<Vec<Face>, Vec<usize>>::new();
    for (cell, faces) in by_cell {
        by_faces.entry(faces).or_default().push(cell);
    }
    by_faces
        .into_iter()
        .map(|(faces, cells)| (conduction_pass(level, scalar, &faces), cells))
        .collect()
}
