//! Wall, inlet and outlet rules, as kernel expressions.
//!
//! The collision pass treats every cell as fluid. Afterwards, each link that enters a fluid cell
//! from outside the fluid gets its population from a rule. Rules read only what fluid cells sent and
//! write only what was sent from elsewhere, so they are independent of each other, of the order in
//! which they run and of the streaming pattern. Later stages work on whole cells: they damp outlets, conduct heat through
//! faces, and treat the cells beside bodies.

mod body;
mod column;
mod damping;
mod ghost_layers;
mod ghosts;
mod links;
mod long_links;
pub mod near_wall;
mod outlet;
mod scalar;
mod sponge;
mod stencil_ghosts;
pub mod supply;
mod wall;

use std::collections::BTreeMap;

use crate::kernel::{Graph, Pass, TimeLevel, Value};
use crate::model::Populations;
use crate::physics::{Heat, Level, Model};
use links::{Owner, Rule};
use scalar::ScalarLink;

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

    fn name(&self, level: &Level) -> String {
        let owner = match self.rule {
            Rule::RestingWall | Rule::Retrace(_, Owner::RestingWall) => "wall",
            Rule::Body(_) | Rule::Retrace(_, Owner::Body) => "body",
            Rule::Slip(_) => "slip",
            Rule::Velocity(motion) => motion
                .faces
                .into_iter()
                .flatten()
                .next()
                .map_or("wall", |face| face.name()),
            Rule::Outlet(face, _)
            | Rule::Fixed(face)
            | Rule::Column(face, _)
            | Rule::Retrace(_, Owner::Moving(face, _)) => face.name(),
        };
        format!("{owner}_{}", level.model.components[self.direction].label)
    }

    fn fill_in(&self, graph: &Graph, level: &Level, unforced: &Model) {
        let inbox = Inbox::new(graph, level);
        let direction = self.direction;
        let memory = &inbox.memory;
        let turned = |partner: [i32; 3]| {
            memory.post_collision(
                TimeLevel::New,
                level.model.links[direction].opposite,
                partner,
            )
        };
        let incoming = match self.rule {
            Rule::RestingWall => turned([0; 3]),
            Rule::Body(stencil) => stencil.incoming(graph, memory, level, direction),
            // What the mirror image of the fluid would send.
            Rule::Slip(donor) => {
                memory.post_collision(TimeLevel::New, donor.direction, donor.offset)
            }
            Rule::Velocity(motion) => {
                turned([0; 3])
                    + graph
                        .sum(wall::pushes(graph, level, motion, direction))
                        .named("push")
            }
            Rule::Outlet(face, donor) => {
                outlet::pressure(graph, memory, level, face, donor, direction)
            }
            Rule::Fixed(face) => {
                wall::state(graph, level, face).components(graph, unforced, level.storage(), None)
                    [direction]
            }
            Rule::Retrace(partner, Owner::Moving(face, still)) => {
                turned(partner)
                    + long_links::push(graph, level, unforced, face, still, direction, partner)
            }
            Rule::Retrace(partner, _) => turned(partner),
            Rule::Column(..) => return,
        };
        inbox.deliver(direction, [0; 3], incoming);
        if level.model.heat == Heat::Scalar {
            let carried = ScalarLink {
                graph,
                memory,
                level,
                direction,
            }
            .incoming(self.rule, incoming);
            inbox.deliver(level.model.lattice.q() + direction, [0; 3], carried);
        }
    }

    /// The input columns of that pass for some of the links, if they do not follow from the cells' coordinates.
    pub fn columns(&self, items: &[usize]) -> Option<Vec<f64>> {
        let Rule::Body(stencil) = self.rule else {
            return None;
        };
        Some(
            stencil.columns(
                &items
                    .iter()
                    .map(|&item| &self.on_bodies[item])
                    .collect::<Vec<_>>(),
            ),
        )
    }
}

fn joint_pass(level: &Level, members: &[&Links]) -> Pass {
    let unforced = level.model.unforced();
    Graph::pass(members[0].name(level), |graph| {
        for links in members.iter() {
            links.fill_in(graph, level, &unforced);
        }
    })
}

/// The links at the faces, regrouped so that one pass fills in all those of a cell. Each pass comes with its cells.
pub fn bundles(level: &Level, links: &[Links]) -> Vec<(Pass, Vec<usize>)> {
    let at_faces = links
        .iter()
        .enumerate()
        .filter(|(_, links)| links.on_bodies.is_empty() && links.stand_alone());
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
