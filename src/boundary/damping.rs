//! Damping of the change of a boundary cell from one time step to the next. The damping vanishes in
//! a steady flow.
//!
//! Bounce-back preserves a mode of the momentum that changes sign at each step, and interpolation
//! or a moving wall can excite that mode. A pressure outlet overshoots when τ is large. The cure
//! for both is to subtract a fraction of the cell's change in this step from the populations that
//! enter from the boundary.

use std::collections::BTreeMap;

use glam::DVec3;

use super::links::{ConditionKey, Links};
use crate::geometry::AXES;
use crate::kernel::{Graph, Pass, TimeLevel, Value};
use crate::lattice::Direction;
use crate::model::scalar::{self, ScalarKernel};
use crate::physics::{Equilibrium, Level, Model, Populations};

/// The populations of a cell in one time step, after the link-wise boundary conditions.
pub(super) struct CellPopulations<'g> {
    graph: &'g Graph,
    model: &'g Model,
    /// The populations after the collision of this step.
    pub post_collision: Vec<Value<'g>>,
    /// The populations before the collision of the next step.
    pub pre_collision: Vec<Value<'g>>,
}

impl<'g> CellPopulations<'g> {
    pub fn load(graph: &'g Graph, memory: &Populations<'g>, model: &'g Model) -> Self {
        let all = 0..model.links.len();
        Self {
            graph,
            model,
            post_collision: all
                .clone()
                .map(|i| memory.post_collision(TimeLevel::New, i, [0; 3]))
                .collect(),
            pre_collision: all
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
        scalar.deviation(
            &self.post_collision,
            self.delta_density(&self.post_collision),
        )
    }

    /// The momentum that the body forces added in the collision.
    fn force(&self, axis: usize) -> Value<'g> {
        let graph = self.graph;
        let model = self.model;
        let Some(forcing) = model.forcing else {
            return graph.constant(0.0);
        };
        let delta_density = self.delta_density(&self.post_collision);
        let reference_density =
            delta_density * f64::from(model.equilibrium != Equilibrium::Incompressible) + 1.0;
        let name = format!("acceleration_{}", AXES[axis]);
        let acceleration = forcing
            .acceleration
            .map_or(graph.constant(0.0), |a| graph.parameter(&name, a[axis]));
        let buoyancy = forcing.buoyancy.unwrap_or_default()[axis]
            * scalar::delta_temperature(graph, model, &self.post_collision, delta_density);
        let rotation = DVec3::from_array(forcing.rotation.unwrap_or_default());
        let coriolis = (0..model.lattice.dimensions).map(|other| {
            (
                -2.0 * rotation.cross(DVec3::AXES[other])[axis],
                self.momentum(&self.post_collision, other),
            )
        });
        reference_density * (acceleration + buoyancy) + graph.combine(coriolis)
    }

    /// w c·Δj/cs² for each direction, where Δj is the change of the cell's momentum in this step.
    pub fn momentum_change(&self) -> Vec<Value<'g>> {
        let lattice = &self.model.lattice;
        let gained = |axis| {
            self.momentum(&self.pre_collision, axis) - self.momentum(&self.post_collision, axis)
                + self.force(axis)
        };
        let gained: Vec<_> = (0..lattice.dimensions).map(gained).collect();
        let along = |link: &Direction| {
            self.graph
                .combine(link.velocity.into_iter().zip(gained.iter().copied()))
                * (link.weight / lattice.cs2)
        };
        lattice.directions.iter().map(along).collect()
    }
}

/// The pass that applies f(c) -= w (Δρ + c·Δj/cs²) to the `directions` that enter from an outlet.
/// By a linear stability analysis, the damped outlet is stable up to τ = 40.
fn outlet_pass(level: &Level, directions: &[usize]) -> Pass {
    let model = &level.model;
    Graph::pass("damp_outlet", |graph| {
        let memory = Populations::new(graph, model, level.storage());
        let cell = CellPopulations::load(graph, &memory, model);
        let density_change =
            cell.delta_density(&cell.pre_collision) - cell.delta_density(&cell.post_collision);
        let momentum_change = cell.momentum_change();
        for &i in directions {
            let damping_term =
                model.lattice.directions[i].weight * density_change + momentum_change[i];
            memory.store_pre_collision(TimeLevel::New, i, cell.pre_collision[i] - damping_term);
            for scalar in ScalarKernel::all(graph, model) {
                let index = scalar.first_component + i;
                memory.store_pre_collision(
                    TimeLevel::New,
                    index,
                    cell.pre_collision[index] - damping_term * cell.scalar_value(scalar),
                );
            }
        }
    })
}

/// A pass for each set of directions that enter a cell from an outlet, with its cells as ascending
/// cell indices.
pub fn outlet_damping(level: &Level, links: &[Links]) -> Vec<(Pass, Vec<usize>)> {
    if !level.damps_outlets() {
        return Vec::new();
    }
    let mut by_cell = BTreeMap::<usize, Vec<usize>>::new();
    for links in links
        .iter()
        .filter(|links| matches!(links.key, ConditionKey::Outlet(..)))
    {
        for &cell in &links.cells {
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
