//! Wall, inlet and outlet rules, as kernel expressions.
//!
//! The collision pass treats every cell as fluid. Afterwards, each link that enters a fluid cell
//! from outside the fluid gets its population from a rule. Rules read only what fluid cells sent and
//! write only what was sent from elsewhere, so they are independent of each other, of the order in
//! which they run and of the streaming pattern. Later stages work on whole cells: they damp outlets, conduct heat through
//! faces, and treat the cells beside bodies.

mod column;
mod conditions;
mod damping;
mod face_values;
mod ghost_layers;
mod ghosts;
mod links;
mod long_links;
pub mod near_wall;
mod scalar;
mod sponge;
mod stencil_ghosts;
pub mod supply;

use std::collections::BTreeMap;

use crate::geometry::Region;
use crate::kernel::{Graph, Pass, TimeLevel, Value};
use crate::physics::{Donor, Level, Link, LinkSite, Model, Populations, ScalarLink};
use links::Rule;

pub use column::columns;
pub use damping::outlet_damping;
pub use ghosts::{ghosts, masks};
pub use links::{Links, find_links};
pub use scalar::conduction;
pub use sponge::sponges;
pub use stencil_ghosts::NearBodies;

/// Where rules put what they have worked out.
struct Inbox<'g> {
    memory: Populations<'g>,
    level: &'g Level,
}

/// A long link that a thin body has turned back takes the place of what a fluid cell on the other side sent, and another rule needs
/// that. So the results wait in the old copy of the populations, until [`handovers`] moves them.
fn results_wait(level: &Level) -> bool {
    level.model.has_long_links() && !level.bodies.is_empty()
}

impl<'g> Inbox<'g> {
    fn new(graph: &'g Graph, level: &'g Level) -> Self {
        Self {
            memory: Populations::new(graph, &level.model, level.storage()),
            level,
        }
    }

    /// For the cell at `offset`.
    fn deliver(&self, direction: usize, offset: [i32; 3], value: Value<'g>) {
        let link = self.level.model.links[direction].offset;
        if results_wait(self.level) {
            self.memory.store(TimeLevel::Old, direction, offset, value)
        } else {
            self.memory.store(
                TimeLevel::New,
                direction,
                [0, 1, 2].map(|axis| offset[axis] - link[axis]),
                value,
            )
        }
    }
}

impl Links {
    /// Whether they have a pass of their own, and are no part of [`columns`].
    pub fn stand_alone(&self) -> bool {
        !matches!(self.rule, Rule::Column(..))
    }

    /// The pass that fills in these links.
    pub fn pass(&self, level: &Level) -> Pass {
        joint_pass(level, &[self])
    }

    /// Whether their pass may be merged with the other passes of the same cells, by [`bundles`].
    pub fn can_be_bundled(&self, level: &Level) -> bool {
        let condition = self.rule.condition(level);
        self.on_bodies.is_empty()
            && condition.is_some_and(|condition| condition.data_names().is_empty())
    }

    fn name(&self, level: &Level) -> String {
        let owner = self
            .rule
            .condition(level)
            .map_or("column", |condition| condition.name());
        format!("{owner}_{}", level.model.components[self.direction].label)
    }

    /// Stores the pre-collision populations of the flow and of every scalar on one of these links.
    fn fill_in(&self, graph: &Graph, level: &Level, unforced: &Model) {
        let Some(condition) = self.rule.condition(level) else {
            return;
        };
        let inbox = Inbox::new(graph, level);
        let direction = self.direction;
        let link = Link {
            graph,
            level,
            unforced,
            memory: inbox.memory,
            direction,
            donor: self.rule.donor().unwrap_or(Donor {
                offset: [0; 3],
                direction,
            }),
            data_names: condition.data_names(),
        };
        let flow = condition.population(&link);
        inbox.deliver(direction, [0; 3], flow);
        for scalar in level.model.scalars() {
            let population = condition.scalar(
                &ScalarLink {
                    flow: &link,
                    scalar,
                },
                flow,
            );
            inbox.deliver(
                level.model.components_of(scalar.field).start + direction,
                [0; 3],
                population,
            );
        }
    }

    /// The per-link data of the condition for the links with the indices `items`, one input column after another. It is
    /// `None` for a condition without data, whose input columns follow from the coordinates of the cells.
    pub fn columns(&self, level: &Level, items: &[usize]) -> Option<Vec<f64>> {
        let condition = self.rule.condition(level)?;
        let names = condition.data_names();
        let grid = Region::whole(level.size);
        let mut columns = Vec::with_capacity(names.len() * items.len());
        for name in &names {
            for &item in items {
                let site = LinkSite {
                    cell: grid.cell(self.cells[item]),
                    direction: self.direction,
                    on_body: self.on_bodies.get(item).copied(),
                };
                columns.push(condition.data(level, &site, name));
            }
        }
        (!names.is_empty()).then_some(columns)
    }
}

fn joint_pass(level: &Level, members: &[&Links]) -> Pass {
    let unforced = level.model.unforced();
    Graph::pass(members[0].name(level), |graph| {
        for links in members {
            links.fill_in(graph, level, &unforced);
        }
    })
}

/// The links at the faces, regrouped so that one pass fills in all those of a cell. Each pass comes with its cells.
pub fn bundles(level: &Level, links: &[Links]) -> Vec<(Pass, Vec<usize>)> {
    let at_faces = links
        .iter()
        .enumerate()
        .filter(|(_, links)| links.can_be_bundled(level));
    let mut entries: Vec<_> = at_faces
        .flat_map(|(index, links)| links.cells.iter().map(move |&cell| (cell, index)))
        .collect();
    entries.sort();
    let mut by_members: BTreeMap<Vec<usize>, Vec<usize>> = BTreeMap::new();
    for of_cell in entries.chunk_by(|a, b| a.0 == b.0) {
        by_members
            .entry(of_cell.iter().map(|&(_, index)| index).collect())
            .or_default()
            .push(of_cell[0].0);
    }
    let pass = |members: Vec<usize>| {
        joint_pass(
            level,
            &members
                .into_iter()
                .map(|index| &links[index])
                .collect::<Vec<_>>(),
        )
    };
    by_members
        .into_iter()
        .map(|(members, cells)| (pass(members), cells))
        .collect()
}

/// For each direction, the pass that puts the results which have waited in their places, and its cells.
pub fn handovers(level: &Level, links: &[Links]) -> Vec<(Pass, Vec<usize>)> {
    let along = |direction: usize| {
        let mut cells: Vec<usize> = links
            .iter()
            .filter(|links| links.direction == direction)
            .flat_map(|links| links.cells.clone())
            .collect();
        cells.sort_unstable();
        let pass = Graph::pass("hand_over", |graph| {
            let memory = Populations::new(graph, &level.model, level.storage());
            memory.store_pre_collision(
                TimeLevel::New,
                direction,
                memory.post_collision(TimeLevel::Old, direction, [0; 3]),
            );
        });
        (!cells.is_empty()).then_some((pass, cells))
    };
    (0..level.model.links.len())
        .filter(|_| results_wait(level))
        .filter_map(along)
        .collect()
}

/// Outputs the momentum that a link of this `direction` carried into a body in the last step, along the link: the sum of what
/// the cell sent and what came back. The state at rest is left out, so pressure counts from there.
pub fn momentum_pass(level: &Level, direction: usize) -> Pass {
    let lattice = &level.model.lattice;
    Graph::pass(format!("momentum_{}", lattice.label(direction)), |graph| {
        let memory = Populations::new(graph, &level.model, level.storage());
        let back = memory.pre_collision(TimeLevel::Old, direction);
        // A long link comes back as it went, and what its own cell sent may be gone.
        let sent = if level.model.has_long_links() {
            back
        } else {
            memory.post_collision(
                TimeLevel::Old,
                lattice.directions[direction].opposite,
                [0; 3],
            )
        };
        graph.output([sent + back]);
    })
}
