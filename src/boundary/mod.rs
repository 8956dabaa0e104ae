//! The boundary conditions, as kernel expressions.
//!
//! The collision pass treats every cell as fluid. Afterwards, a boundary condition gives the
//! population of each link that enters a fluid cell from outside the fluid. A condition reads only
//! post-collision populations of fluid cells, and writes only populations that come from outside
//! the fluid. The conditions therefore do not depend on each other, on the order in which they run,
//! or on the streaming pattern.
//!
//! Later stages work on whole cells. They damp outlets, conduct heat through faces, and treat the
//! near-wall cells of bodies.

#![warn(clippy::wildcard_enum_match_arm)]

mod conditions;
mod damping;
mod face_values;
mod ghost_cells;
mod imposed_values;
mod links;
mod long_links;
pub mod near_wall;
mod normal_lines;
mod scalar;
mod sponge;
pub mod supply;

use std::collections::BTreeMap;

use crate::geometry::Region;
use crate::kernel::{Graph, Pass, TimeLevel, Value};
use crate::physics::{Donor, Level, Link, LinkSite, Model, Populations, ScalarLink};
use links::ConditionKey;

pub use damping::outlet_damping;
pub use ghost_cells::{NearBodies, ghost_cell_passes};
pub use imposed_values::imposed_value_passes;
pub use links::{Links, find_links};
pub use normal_lines::normal_line_passes;
pub use scalar::conduction;
pub use sponge::sponges;

/// Stores the populations that the boundary conditions have computed.
struct LinkWriter<'g> {
    memory: Populations<'g>,
    level: &'g Level,
}

/// Whether the boundary conditions store their results in the old copy of the populations, from
/// which the passes of [`copy_back_passes`] copy them to the new one.
///
/// A long link that bounces back from a thin body would overwrite a post-collision population of a
/// fluid cell on the other side of the body. Another link still needs that population.
fn buffers_results(level: &Level) -> bool {
    level.model.has_long_links() && !level.bodies.is_empty()
}

impl<'g> LinkWriter<'g> {
    fn new(graph: &'g Graph, level: &'g Level) -> Self {
        Self {
            memory: Populations::new(graph, &level.model, level.storage()),
            level,
        }
    }

    /// Stores the pre-collision population in `direction` of the cell at `offset`.
    fn store(&self, direction: usize, offset: [i32; 3], value: Value<'g>) {
        let link = self.level.model.links[direction].offset;
        if buffers_results(self.level) {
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
    /// Whether these links have a pass of their own. The links of normal lines do not, since the
    /// passes of [`normal_line_passes`] set them.
    pub fn have_own_pass(&self) -> bool {
        !matches!(self.key, ConditionKey::NormalLine(..))
    }

    /// The pass that applies the boundary condition to these links.
    pub fn pass(&self, level: &Level) -> Pass {
        joint_pass(level, &[self])
    }

    /// Whether [`merged_face_passes`] may merge the pass of these links with the other passes of
    /// the same cells.
    pub fn can_be_merged(&self, level: &Level) -> bool {
        let condition = self.key.condition(level);
        self.on_bodies.is_empty()
            && condition.is_some_and(|condition| condition.data_names().is_empty())
    }

    fn name(&self, level: &Level) -> String {
        let prefix = self
            .key
            .condition(level)
            .map_or("normal_line", |condition| condition.name());
        format!("{prefix}_{}", level.model.components[self.direction].label)
    }

    /// Stores the pre-collision populations of the flow and of every scalar on one of these links.
    fn apply_condition(&self, graph: &Graph, level: &Level, unforced: &Model) {
        let Some(condition) = self.key.condition(level) else {
            return;
        };
        let writer = LinkWriter::new(graph, level);
        let direction = self.direction;
        let link = Link {
            graph,
            level,
            unforced,
            memory: writer.memory,
            direction,
            donor: self.key.donor().unwrap_or(Donor {
                offset: [0; 3],
                direction,
            }),
            data_names: condition.data_names(),
        };
        let flow = condition.population(&link);
        writer.store(direction, [0; 3], flow);
        for scalar in level.model.scalars() {
            let population = condition.scalar(
                &ScalarLink {
                    flow: &link,
                    scalar,
                },
                flow,
            );
            writer.store(
                level.model.components_of(scalar.field).start + direction,
                [0; 3],
                population,
            );
        }
    }

    /// The per-link data of the condition for the links with the indices `items`, one input column
    /// after another. It is `None` for a condition without data, whose input columns follow from
    /// the coordinates of the cells.
    pub fn input_columns(&self, level: &Level, items: &[usize]) -> Option<Vec<f64>> {
        let condition = self.key.condition(level)?;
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

/// One pass that applies the boundary conditions of several `groups` of links to a cell.
fn joint_pass(level: &Level, groups: &[&Links]) -> Pass {
    let unforced = level.model.unforced();
    Graph::pass(groups[0].name(level), |graph| {
        for links in groups {
            links.apply_condition(graph, level, &unforced);
        }
    })
}

/// The passes of the links at the faces, merged so that one pass sets all such links of a cell.
/// Each pass comes with its cells.
pub fn merged_face_passes(level: &Level, links: &[Links]) -> Vec<(Pass, Vec<usize>)> {
    let at_faces = links
        .iter()
        .enumerate()
        .filter(|(_, links)| links.can_be_merged(level));
    let mut entries: Vec<_> = at_faces
        .flat_map(|(index, links)| links.cells.iter().map(move |&cell| (cell, index)))
        .collect();
    entries.sort();
    let mut cells_by_groups: BTreeMap<Vec<usize>, Vec<usize>> = BTreeMap::new();
    for of_cell in entries.chunk_by(|a, b| a.0 == b.0) {
        cells_by_groups
            .entry(of_cell.iter().map(|&(_, index)| index).collect())
            .or_default()
            .push(of_cell[0].0);
    }
    let pass = |groups: Vec<usize>| {
        joint_pass(
            level,
            &groups
                .into_iter()
                .map(|index| &links[index])
                .collect::<Vec<_>>(),
        )
    };
    cells_by_groups
        .into_iter()
        .map(|(groups, cells)| (pass(groups), cells))
        .collect()
}

/// For each direction, the pass that copies the buffered results of the boundary conditions to the
/// new copy of the populations, and its cells. The list is empty if the results are not buffered.
pub fn copy_back_passes(level: &Level, links: &[Links]) -> Vec<(Pass, Vec<usize>)> {
    if !buffers_results(level) {
        return Vec::new();
    }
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
    (0..level.model.links.len()).filter_map(along).collect()
}

/// The pass of the momentum exchange method. It outputs the momentum along the link that a link of
/// this `direction` carried into a body in the last step, which is the sum of the outgoing and the
/// returning population. The weights are left out, so pressure is measured from the fluid at rest.
pub fn momentum_pass(level: &Level, direction: usize) -> Pass {
    let lattice = &level.model.lattice;
    Graph::pass(format!("momentum_{}", lattice.label(direction)), |graph| {
        let memory = Populations::new(graph, &level.model, level.storage());
        let returning = memory.pre_collision(TimeLevel::Old, direction);
        // A long link returns unchanged, and the post-collision population of its own cell may have
        // been overwritten.
        let outgoing = if level.model.has_long_links() {
            returning
        } else {
            memory.post_collision(
                TimeLevel::Old,
                lattice.directions[direction].opposite,
                [0; 3],
            )
        };
        graph.output([outgoing + returning]);
    })
}
