//! Damping of changes from one step to the next in the cells at a boundary. It vanishes in a steady flow.
//!
//! Bounce-back keeps a mode of the momentum that flips at each step, and interpolation or a moving wall can feed it. A
//! pressure outlet overshoots when τ is large. Both are cured by taking a share of the cell's change in this step from the
//! populations that enter from the boundary.

use std::collections::BTreeMap;

use glam::DVec3;

use super::links::{Links, Rule};
use crate::kernel::{Graph, Pass, TimeLevel, Value};
use crate::model::scalar;
use crate::model::scalar::ScalarKernel;
use crate::physics::{Equilibrium, Level, Model, Populations};

/// A cell's populations after the link rules.
pub(super) struct Change<'g> {
    graph: &'g Graph,
    model: &'g Model,
    /// After the collision.
    pub sent: Vec<Value<'g>>,
    /// For the next collision.
    pub incoming: Vec<Value<'g>>,
}

impl<'g> Change<'g> {
    pub fn load(graph: &'g Graph, memory: &Populations<'g>, model: &'g Model) -> Self {
        let all = 0..model.links.len();
        Self {
            graph,
            model,
            sent: all
                .clone()
                .map(|i| memory.post_collision(TimeLevel::New, i, [0; 3]))
                .collect(),
            incoming: all
                .map(|i| memory.pre_collision(TimeLevel::New, i))
                .collect(),
        }
    }

    fn delta_density(&self, populations: &[Value<'g>]) -> Value<'g> {
        self.graph
            .sum(populations[..self.model.lattice.q()].iter().copied())
    }

    fn momentum(&self, populations: &[Value<'g>], axis: usize) -> Value<'g> {
        let links = self
            .model
            .lattice
            .directions
            .iter()
            .map(|link| link.velocity[axis]);
        self.graph.combine(links.zip(populations.iter().copied()))
    }

    /// The value of a scalar at the collision, less its origin.
    pub fn scalar_value(&self, scalar: ScalarKernel<'g>) -> Value<'g> {
        scalar.excess(&self.sent, self.delta_density(&self.sent))
    }

    /// The momentum that the body forces added in the collision.
    fn force(&self, axis: usize) -> Value<'g> {
        let graph = self.graph;
        let model = self.model;
        let Some(forcing) = model.forcing else {
            return graph.constant(0.0);
        };
        let delta_density = self.delta_density(&self.sent);
        let reference_density =
            delta_density * f64::from(model.equilibrium != Equilibrium::Incompressible) + 1.0;
        let name = format!("acceleration_{}", crate::geometry::AXES[axis]);
        let acceleration = forcing
            .acceleration
            .map_or(graph.constant(0.0), |a| graph.parameter(&name, a[axis]));
        let buoyancy = forcing.buoyancy.unwrap_or_default()[axis]
            * scalar::delta_temperature(graph, model, &self.sent, delta_density);
        let rotation = DVec3::from_array(forcing.rotation.unwrap_or_default());
        let coriolis = (0..model.lattice.dimensions).map(|other| {
            (
                -2.0 * rotation.cross(DVec3::AXES[other])[axis],
                self.momentum(&self.sent, other),
            )
        });
        reference_density * (acceleration + buoyancy) + graph.combine(coriolis)
    }

    /// w c·Δj/cs² for each direction, where Δj is what the cell's momentum has gained in this step.
    pub fn of_momentum(&self) -> Vec<Value<'g>> {
        let lattice = &self.model.lattice;
        let gained = |axis| {
            self.momentum(&self.incoming, axis) - self.momentum(&self.sent, axis) + self.force(axis)
        };
        let gained: Vec<_> = (0..lattice.dimensions).map(gained).collect();
        let along = |link: &crate::lattice::Direction| {
            self.graph
                .combine(link.velocity.into_iter().zip(gained.iter().copied()))
                * (link.weight / lattice.cs2)
        };
        lattice.directions.iter().map(along).collect()
    }
}

/// f(c) -= w (Δρ + c·Δj/cs²) for the `directions` that enter from an outlet. A linear analysis finds the outlet stable
/// with this up to τ = 40.
fn outlet_pass(level: &Level, directions: &[usize]) -> Pass {
    let model = &level.model;
    Graph::pass("damp_outlet", |graph| {
        let memory = Populations::new(graph, model, level.storage());
        let change = Change::load(graph, &memory, model);
        let of_density =
            change.delta_density(&change.incoming) - change.delta_density(&change.sent);
        let of_momentum = change.of_momentum();
        for &i in directions {
            let taken = model.lattice.directions[i].weight * of_density + of_momentum[i];
            memory.store_pre_collision(TimeLevel::New, i, change.incoming[i] - taken);
            for scalar in ScalarKernel::all(graph, model) {
                let index = scalar.first + i;
                memory.store_pre_collision(
                    TimeLevel::New,
                    index,
                    change.incoming[index] - taken * change.scalar_value(scalar),
                );
            }
        }
    })
}

/// A pass for each set of directions that enter a cell from an outlet, with its cells as ascending indices into the grid.
pub fn outlet_damping(level: &Level, links: &[Links]) -> Vec<(Pass, Vec<usize>)> {
    let mut by_cell = BTreeMap::<usize, Vec<usize>>::new();
    for links in links
        .iter()
        .filter(|links| level.damps_outlets() && matches!(links.rule, Rule::Outlet(..)))
    {
        for &cell in links.cells.iter() {
            by_cell.entry(cell).or_default().push(links.direction);
        }
    }
    let mut by_directions = BTreeMap::<Vec<usize>, Vec<usize>>::new();
    for (cell, mut directions) in by_cell {
        directions.sort_unstable();
        by_directions.entry(directions).or_default().push(cell);
    }
    by_directions
        .into_iter()
        .map(|(directions, cells)| (outlet_pass(level, &directions), cells))
        .collect()
}
