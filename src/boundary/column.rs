//! Rules that fill in all the links of a column of cells across a face at once, since they share one state or one balance of mass.

use std::collections::BTreeMap;

use super::links::{Links, Rule};
use super::{Inbox, face_values};
use crate::geometry::Region;
use crate::grid::Face;
use crate::kernel::{Graph, Pass, TimeLevel, Value};
use crate::physics::{Condition, Donor, Level, Macroscopic, Model};

/// A link of a column: the layer that it enters, its direction, and what stands in for it at an outlet.
type Member = (i32, usize, Donor);

struct Column<'g> {
    graph: &'g Graph,
    level: &'g Level,
    /// Without forces.
    model: &'g Model,
    inbox: Inbox<'g>,
    face: Face,
    members: &'g [Member],
}

impl<'g> Column<'g> {
    fn at(&self, layer: i32) -> [i32; 3] {
        (self.face.inwards().as_ivec3() * layer).to_array()
    }

    fn equilibrium(&self, state: &Macroscopic<'g>) -> Vec<Value<'g>> {
        state.components(self.graph, self.model, self.level.storage(), None)
    }

    /// The cells beyond the face are copies of those inside, at the pressure of the outlet.
    fn outlet(&self, pressure: Option<f64>) -> Vec<Value<'g>> {
        let missing = super::conditions::outlet::missing_density(
            self.graph,
            self.model,
            &self.inbox.memory.all_post_collision([0; 3]),
            pressure,
        );
        let copy = |&(layer, link, donor): &Member| {
            let offset = [0, 1, 2].map(|axis| self.at(layer)[axis] + donor.offset[axis]);
            self.inbox
                .memory
                .post_collision(TimeLevel::New, donor.direction, offset)
                + self.model.at_rest(link) * missing
        };
        self.members.iter().map(copy).collect()
    }

    /// A cell beyond the face has the pressure and the departure from equilibrium of its mirror image, with u and ln T continued
    /// through their values at the wall.
    fn extrapolated(&self, wall: &Macroscopic<'g>) -> Vec<Value<'g>> {
        let cs2 = self.model.lattice.cs2;
        let beyond = |depth: usize| {
            let sent = self.inbox.memory.all_post_collision(self.at(depth as i32));
            let inner = Macroscopic::of(self.graph, self.model, &sent);
            let rise = (wall.delta_temperature - inner.delta_temperature)
                * (wall.delta_temperature + inner.delta_temperature + 2.0 * cs2)
                / (inner.delta_temperature + cs2);
            let ghost = Macroscopic {
                delta_density: inner.delta_density
                    - (inner.delta_density + 1.0) * rise / (inner.delta_temperature + rise + cs2),
                velocity: wall
                    .velocity
                    .iter()
                    .zip(&inner.velocity)
                    .map(|(&wall, &inner)| 2.0 * wall - inner)
                    .collect(),
                delta_temperature: inner.delta_temperature + rise,
            };
            let outer = self.equilibrium(&ghost);
            let inner = self.equilibrium(&inner);
            (0..sent.len())
                .map(|i| sent[i] + (outer[i] - inner[i]))
                .collect::<Vec<_>>()
        };
        let layers: Vec<_> = (0..self.model.reach()[self.face.axis()])
            .map(beyond)
            .collect();
        self.members
            .iter()
            .map(|&(layer, link, _)| {
                layers[(self.model.links[link].offset[self.face.axis()].abs() - layer - 1) as usize]
                    [link]
            })
            .collect()
    }

    /// Adds a multiple of `shape`, so that as much mass comes back as went out, and `inflow` more.
    fn balanced(
        &self,
        values: Vec<Value<'g>>,
        shape: &[Value<'g>],
        inflow: Value<'g>,
    ) -> Vec<Value<'g>> {
        let massive = || {
            self.members
                .iter()
                .enumerate()
                .filter(|(_, member)| member.1 < self.model.lattice.q())
        };
        let lost = |(index, &(layer, link, _)): (usize, &Member)| {
            self.inbox.memory.post_collision(
                TimeLevel::New,
                self.model.links[link].opposite,
                self.at(layer),
            ) - values[index]
        };
        let missing = (self.graph.sum(massive().map(lost)) + inflow)
            / self.graph.sum(massive().map(|(index, _)| shape[index]));
        values
            .iter()
            .zip(shape)
            .map(|(&value, &shape)| value + missing * shape)
            .collect()
    }

    fn fill_in(&self) {
        let graph = self.graph;
        let model = self.model;
        let wall = face_values::state(self.graph, self.level, self.face);
        let weights: Vec<_> = self
            .members
            .iter()
            .map(|member| graph.constant(model.at_rest(member.1)))
            .collect();
        let values = match self.level.faces.get(self.face) {
            Some(&Condition::Outlet { pressure }) => self.outlet(pressure),
            // f = ρw feq(1, u, T), as in Yudistiawan (2013).
            Some(Condition::Diffuse { .. }) => {
                let emitted = self.equilibrium(&wall);
                let values: Vec<_> = self
                    .members
                    .iter()
                    .map(|member| emitted[member.1])
                    .collect();
                let shape: Vec<_> = values
                    .iter()
                    .zip(weights)
                    .map(|(&value, weight)| value + weight)
                    .collect();
                self.balanced(values, &shape, graph.constant(0.0))
            }
            condition => {
                let inner =
                    Macroscopic::of(graph, model, &self.inbox.memory.all_post_collision([0; 3]));
                let density = (inner.delta_density + 1.0)
                    * (inner.delta_temperature + model.lattice.cs2)
                    / (wall.delta_temperature + model.lattice.cs2);
                // In a corner a column lacks some links, and its inflow is what the others would carry in a uniform stream.
                let emitted = self.equilibrium(&wall);
                let links = self
                    .members
                    .iter()
                    .map(|member| member.1)
                    .filter(|&link| link < model.lattice.q());
                let flux = graph
                    .sum(links.map(|link| emitted[link] - emitted[model.links[link].opposite]));
                self.balanced(
                    self.extrapolated(&wall),
                    &weights,
                    density
                        * flux
                        * f64::from(condition.is_some_and(|condition| !condition.is_wall())),
                )
            }
        };
        for (&(layer, link, _), value) in self.members.iter().zip(values) {
            self.inbox.deliver(link, self.at(layer), value);
        }
    }
}

/// A pass for each kind of column, with the cells at the feet of those columns.
pub fn columns(level: &Level, links: &[Links]) -> Vec<(Pass, Vec<usize>)> {
    let grid = Region::whole(level.size);
    let mut by_foot = BTreeMap::<(Face, usize), Vec<Member>>::new();
    for links in links {
        let Rule::Column(face, donor) = links.rule else {
            continue;
        };
        for mut cell in links.cells.iter().map(|&index| grid.cell(index)) {
            let layer = std::mem::replace(&mut cell[face.axis()], face.first_layer(level.size))
                .abs_diff(face.first_layer(level.size));
            by_foot.entry((face, grid.index(cell))).or_default().push((
                layer as i32,
                links.direction,
                donor,
            ));
        }
    }
    let mut by_members: BTreeMap<(Face, Vec<Member>), Vec<usize>> = BTreeMap::new();
    for ((face, foot), members) in by_foot {
        by_members.entry((face, members)).or_default().push(foot)
    }
    let model = &level.model.unforced();
    let pass = |face: Face, members: &[Member]| {
        Graph::pass(face.name(), |graph| {
            Column {
                graph,
                level,
                model,
                inbox: Inbox::new(graph, level),
                face,
                members,
            }
            .fill_in()
        })
    };
    by_members
        .into_iter()
        .map(|((face, members), feet)| (pass(face, &members), feet))
        .collect()
}
