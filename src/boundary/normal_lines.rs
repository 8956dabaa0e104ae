//! The boundary conditions that set all the links of a normal line together.
//!
//! A normal line is a line of cells that starts at a boundary cell and runs into the domain along
//! the normal of the face. Its links share one state or one mass balance, so they cannot be set one
//! by one. There are three such conditions: [`NormalLine::diffuse_wall`],
//! [`NormalLine::long_link_outlet`] and [`NormalLine::isothermal_wall`].

use std::collections::BTreeMap;

use super::conditions::outlet::missing_density;
use super::links::{ConditionKey, Links};
use super::{LinkWriter, face_values};
use crate::geometry::Region;
use crate::grid::Face;
use crate::kernel::{Graph, Pass, TimeLevel, Value};
use crate::physics::{Donor, FaceCondition, Level, Macroscopic, Model};

/// A link that enters a cell of a normal line through the face.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct LineLink {
    /// The layer of the cell that the link enters. The boundary cell is in layer 0.
    layer: i32,
    direction: usize,
    /// The population that an outlet copies to the link.
    donor: Donor,
}

/// A normal line whose kernel is being generated.
struct NormalLine<'g> {
    graph: &'g Graph,
    level: &'g Level,
    /// The model without its forces.
    model: &'g Model,
    writer: LinkWriter<'g>,
    face: Face,
    links: &'g [LineLink],
}

impl<'g> NormalLine<'g> {
    /// The offset from the boundary cell to the cell in `layer`.
    fn offset_of(&self, layer: i32) -> [i32; 3] {
        (self.face.inward_normal().as_ivec3() * layer).to_array()
    }

    fn equilibrium(&self, state: &Macroscopic<'g>) -> Vec<Value<'g>> {
        state.components(self.graph, self.model, self.level.storage(), None)
    }

    /// The outlet of a lattice with long links: f(c, t + 1) = f*(c, donor, t) + w (p_out - p)/T0.
    ///
    /// The ghost cells are copies of the boundary cell, at the pressure p_out of the outlet. The
    /// boundary cell has the pressure p, and T0 is p/ρ of the fluid at rest. An outflow has no
    /// `pressure`, and only copies.
    fn long_link_outlet(&self, pressure: Option<f64>) -> Vec<Value<'g>> {
        let memory = &self.writer.memory;
        let boundary_cell = memory.all_post_collision([0; 3]);
        let missing = missing_density(self.graph, self.model, &boundary_cell, pressure);
        let copy = |link: &LineLink| {
            let cell = self.offset_of(link.layer);
            let offset = [0, 1, 2].map(|axis| cell[axis] + link.donor.offset[axis]);
            memory.post_collision(TimeLevel::New, link.donor.direction, offset)
                + self.model.at_rest(link.direction) * missing
        };
        self.links.iter().map(copy).collect()
    }

    /// Maxwell's diffuse wall: f(c, t + 1) = ρw feq(c; 1, uw, Tw), as in Yudistiawan (2013).
    ///
    /// The density ρw makes the wall emit as much mass as it absorbs. `weights` has the value at
    /// rest of each link of the line.
    fn diffuse_wall(&self, wall: &Macroscopic<'g>, weights: &[Value<'g>]) -> Vec<Value<'g>> {
        let emitted = self.equilibrium(wall);
        let values: Vec<_> = self
            .links
            .iter()
            .map(|link| emitted[link.direction])
            .collect();
        let shape: Vec<_> = values
            .iter()
            .zip(weights)
            .map(|(&value, &weight)| value + weight)
            .collect();
        self.balance_mass(values, &shape, self.graph.constant(0.0))
    }

    /// A wall or an inlet that holds a gas at the temperature Tw:
    /// f(c, t + 1) = f*(c, image) + feq(c; ghost) - feq(c; image) + w δρ.
    ///
    /// [`Self::ghost_populations`] gives the first three terms. The density δρ makes the net mass
    /// flux zero at a wall. At an inlet, δρ makes it the flux of a uniform stream with the velocity
    /// and the temperature of the inlet, and the pressure of the boundary cell.
    fn isothermal_wall(
        &self,
        wall: &Macroscopic<'g>,
        weights: &[Value<'g>],
        is_inlet: bool,
    ) -> Vec<Value<'g>> {
        let graph = self.graph;
        let model = self.model;
        let inner = Macroscopic::of(graph, model, &self.writer.memory.all_post_collision([0; 3]));
        let density = (inner.delta_density + 1.0) * (inner.delta_temperature + model.lattice.cs2)
            / (wall.delta_temperature + model.lattice.cs2);
        // A line in a corner lacks some links. Its inflow is the mass that its remaining links
        // would carry in a uniform stream.
        let emitted = self.equilibrium(wall);
        let directions = self
            .links
            .iter()
            .map(|link| link.direction)
            .filter(|&i| i < model.lattice.q());
        let flux = graph.sum(directions.map(|i| emitted[i] - emitted[model.links[i].opposite]));
        let values = self.ghost_populations(wall);
        self.balance_mass(values, weights, density * flux * f64::from(is_inlet))
    }

    /// The population that each link gets from a ghost cell of an isothermal wall.
    ///
    /// A ghost cell has the pressure and the non-equilibrium part of its mirror image in the face.
    /// Its u and ln T are extrapolated through their values at the wall, to 2 uw - u and Tw²/T.
    fn ghost_populations(&self, wall: &Macroscopic<'g>) -> Vec<Value<'g>> {
        let cs2 = self.model.lattice.cs2;
        let axis = self.face.axis();
        let ghost_layer = |depth: usize| {
            let image = self.offset_of(depth as i32);
            let post_collision = self.writer.memory.all_post_collision(image);
            let inner = Macroscopic::of(self.graph, self.model, &post_collision);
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
            (0..post_collision.len())
                .map(|i| post_collision[i] + (outer[i] - inner[i]))
                .collect::<Vec<_>>()
        };
        let layers: Vec<_> = (0..self.model.reach()[axis]).map(ghost_layer).collect();
        let from_ghost = |link: &LineLink| {
            let depth = self.model.links[link.direction].offset[axis].abs() - link.layer - 1;
            layers[depth as usize][link.direction]
        };
        self.links.iter().map(from_ghost).collect()
    }

    /// Adds a multiple of `shape` to `values`, so that the mass which enters the line is the mass
    /// which left it plus `inflow`.
    fn balance_mass(
        &self,
        values: Vec<Value<'g>>,
        shape: &[Value<'g>],
        inflow: Value<'g>,
    ) -> Vec<Value<'g>> {
        // The second population of a gas carries energy and no mass.
        let links_with_mass = || {
            self.links
                .iter()
                .enumerate()
                .filter(|(_, link)| link.direction < self.model.lattice.q())
        };
        let net_outflow = |(index, link): (usize, &LineLink)| {
            self.writer.memory.post_collision(
                TimeLevel::New,
                self.model.links[link.direction].opposite,
                self.offset_of(link.layer),
            ) - values[index]
        };
        let missing = (self.graph.sum(links_with_mass().map(net_outflow)) + inflow)
            / self
                .graph
                .sum(links_with_mass().map(|(index, _)| shape[index]));
        values
            .iter()
            .zip(shape)
            .map(|(&value, &shape)| value + missing * shape)
            .collect()
    }

    /// Stores the pre-collision population of each link of the line.
    fn apply_condition(&self) {
        let wall = face_values::state(self.graph, self.level, self.face);
        let weights: Vec<_> = self
            .links
            .iter()
            .map(|link| self.graph.constant(self.model.at_rest(link.direction)))
            .collect();
        let values = match self.level.faces.get(self.face) {
            Some(&FaceCondition::Outlet { pressure }) => self.long_link_outlet(pressure),
            Some(FaceCondition::Diffuse { .. }) => self.diffuse_wall(&wall, &weights),
            Some(
                condition @ (FaceCondition::RestingWall
                | FaceCondition::MovingWall { .. }
                | FaceCondition::Inlet { .. }),
            ) => self.isothermal_wall(&wall, &weights, !condition.is_wall()),
            Some(FaceCondition::Fixed { .. } | FaceCondition::FreeSlip) | None => {
                unreachable!("fixed, free-slip and periodic faces have no normal lines")
            }
        };
        for (link, value) in self.links.iter().zip(values) {
            self.writer
                .store(link.direction, self.offset_of(link.layer), value);
        }
    }
}

/// The passes of the normal lines, each with the boundary cells at which its lines start. Lines
/// with the same face and the same links share a pass.
pub fn normal_line_passes(level: &Level, links: &[Links]) -> Vec<(Pass, Vec<usize>)> {
    let grid = Region::whole(level.size);
    let mut links_by_line = BTreeMap::<(Face, usize), Vec<LineLink>>::new();
    for links in links {
        let ConditionKey::NormalLine(face, donor) = links.key else {
            continue;
        };
        let first_layer = face.first_layer(level.size);
        for &index in &links.cells {
            let cell = grid.cell(index);
            let mut boundary_cell = cell;
            boundary_cell[face.axis()] = first_layer;
            links_by_line
                .entry((face, grid.index(boundary_cell)))
                .or_default()
                .push(LineLink {
                    layer: cell[face.axis()].abs_diff(first_layer) as i32,
                    direction: links.direction,
                    donor,
                });
        }
    }
    let mut cells_by_links = BTreeMap::<(Face, Vec<LineLink>), Vec<usize>>::new();
    for ((face, cell), links) in links_by_line {
        cells_by_links.entry((face, links)).or_default().push(cell);
    }
    let model = &level.model.unforced();
    let pass = |face: Face, links: &[LineLink]| {
        Graph::pass(face.name(), |graph| {
            let line = NormalLine {
                graph,
                level,
                model,
                writer: LinkWriter::new(graph, level),
                face,
                links,
            };
            line.apply_condition();
        })
    };
    cells_by_links
        .into_iter()
        .map(|((face, links), cells)| (pass(face, &links), cells))
        .collect()
}
