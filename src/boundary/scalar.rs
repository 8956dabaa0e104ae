//! The boundary conditions of a scalar at the faces.
//!
//! Each link bounces back, and adds the scalar of the mass M = f(c) - f*(-c) that the flow gains along it. A later stage
//! conducts heat through the faces that have a temperature or a heat flux.

use std::collections::BTreeMap;

use super::links::{Donor, Motion, Rule, crossed};
use super::wall;
use crate::geometry::{Region, Solids};
use crate::grid::Face;
use crate::kernel::{Binary, Graph, Pass, TimeLevel, Value};
use crate::model::{Populations, scalar};
use crate::physics::{Condition, Heat, Level, ThermalCondition};

/// One link of the scalar's population. Temperatures count from [`scalar::origin`].
pub(super) struct ScalarLink<'a, 'g> {
    pub graph: &'g Graph,
    pub memory: &'a Populations<'g>,
    pub level: &'g Level,
    /// The direction of the flow's population that enters the cell.
    pub direction: usize,
}

impl<'g> ScalarLink<'_, 'g> {
    /// The whole populations f* and g* that the cell at `offset` sent along `direction`.
    fn sent(&self, direction: usize, offset: [i32; 3]) -> [Value<'g>; 2] {
        let lattice = &self.level.model.lattice;
        [
            self.memory
                .post_collision(TimeLevel::New, direction, offset)
                + lattice.directions[direction].weight,
            self.memory
                .post_collision(TimeLevel::New, lattice.q() + direction, offset),
        ]
    }

    fn outgoing(&self) -> [Value<'g>; 2] {
        self.sent(
            self.level.model.lattice.directions[self.direction].opposite,
            [0; 3],
        )
    }

    /// The temperature of what leaves along the link, which is that at the middle of the link.
    fn leaving(&self) -> Value<'g> {
        let [f, g] = self.outgoing();
        g / f
    }

    /// `entering` where `inflow` is positive, and else the temperature of what leaves.
    fn upwind(&self, inflow: Value<'g>, entering: Value<'g>) -> Value<'g> {
        self.graph
            .constant(0.0)
            .binary(Binary::Less, inflow)
            .select(entering, self.leaving())
    }

    fn face_temperature(&self, face: Face) -> Value<'g> {
        match self.level.faces.delta_temperature(face) {
            Some(formula) => {
                wall::on_face(self.graph, self.level, face, formula)
                    - scalar::origin(self.graph, &self.level.model)
            }
            None => self.leaving(),
        }
    }

    /// The momentum of the cell along the inward normal of `face`.
    fn inflow(&self, face: Face) -> Value<'g> {
        let links = self.level.model.lattice.directions.iter().enumerate();
        self.graph.combine(links.map(|(i, link)| {
            (
                link.velocity[face.axis()] * face.inwards()[face.axis()],
                self.memory.post_collision(TimeLevel::New, i, [0; 3]),
            )
        }))
    }

    fn cell_temperature(&self) -> Value<'g> {
        let model = &self.level.model;
        let sent = self.memory.all_post_collision([0; 3]);
        scalar::excess(
            self.graph,
            model,
            &sent,
            self.graph.sum(sent[..model.lattice.q()].iter().copied()),
        )
    }

    /// What a moving wall or an inlet brings in. A sliding wall takes from one link the mass that it gives to the
    /// `partner` of that link, so both use their common temperature, and no scalar is lost on the way.
    fn pushed(&self, motion: Motion) -> Value<'g> {
        let pushes = wall::pushes(self.graph, self.level, motion, self.direction);
        let of_partners = |partner: Donor| {
            let [f, g] = self.outgoing();
            let [other_f, other_g] = self.sent(partner.direction, partner.offset);
            (g + other_g) / (f + other_f)
        };
        let carried = |axis: usize, face: Face| {
            let is_wall = self.level.faces.get(face).is_some_and(Condition::is_wall);
            match motion.partner {
                _ if axis == face.axis() || !is_wall => {
                    self.upwind(pushes[face.axis()], self.face_temperature(face))
                }
                Some(partner) => of_partners(partner),
                None => self.leaving(),
            }
        };
        self.graph
            .sum((0..3).filter_map(|axis| Some(pushes[axis] * carried(axis, motion.faces[axis]?))))
    }

    /// The population that enters, given the `flow` population f - w that does.
    pub fn incoming(&self, rule: Rule, flow: Value<'g>) -> Value<'g> {
        let lattice = &self.level.model.lattice;
        let gained = flow
            - self.memory.post_collision(
                TimeLevel::New,
                lattice.directions[self.direction].opposite,
                [0; 3],
            );
        let bounced = self.outgoing()[1];
        match rule {
            Rule::RestingWall => bounced,
            Rule::Slip(donor) => self.sent(donor.direction, donor.offset)[1],
            Rule::Body(_) => bounced + gained * self.leaving(),
            Rule::Velocity(motion) => bounced + self.pushed(motion),
            Rule::Outlet(face, _) => {
                bounced + gained * self.upwind(self.inflow(face), self.cell_temperature())
            }
            Rule::Fixed(face) => {
                bounced + gained * self.upwind(self.inflow(face), self.face_temperature(face))
            }
            Rule::Retrace(..) | Rule::Column(..) => {
                unreachable!("a scalar has neither long links nor diffuse walls")
            }
        }
    }
}

/// Whether `face` heats or cools `cell`, which lies beside it. The wall beside the opening of an inlet does not.
fn is_heated(level: &Level, face: Face, cell: [usize; 3]) -> bool {
    let outwards = (-face.inwards()).as_ivec3().to_array();
    let is_wall = level.faces.get(face).is_some_and(Condition::is_wall);
    level.faces.heating(face).is_some()
        && crossed(level, cell, outwards).any(|(_, here)| here.is_wall() == is_wall)
}

/// Adds q = 2 ρ κ (Tw - T), or a given flux, to the population that enters across each of `faces`. T is the temperature
/// that the cell has afterwards, which is stable at any κ.
fn conduction_pass(level: &Level, faces: &[Face]) -> Pass {
    let model = &level.model;
    let q = level.model.lattice.q();
    Graph::pass("conduction", |graph| {
        let memory = Populations::new(graph, model, level.storage());
        let incoming: Vec<_> = (0..2 * q)
            .map(|i| memory.pre_collision(TimeLevel::New, i))
            .collect();
        let density = graph.sum(incoming[..q].iter().copied()) + 1.0;
        let conductance =
            2.0 * density * scalar::diffusivity_of(graph, model, level.storage(), &incoming);
        // Each face gives a flux of the form supply - loss × T.
        let of_face = |face: Face| match level.faces.heating(face) {
            Some(ThermalCondition::Temperature(formula)) => [
                conductance
                    * (wall::on_face(graph, level, face, formula) - scalar::origin(graph, model)),
                conductance,
            ],
            Some(ThermalCondition::Flux(formula)) => [
                wall::on_face(graph, level, face, formula),
                graph.constant(0.0),
            ],
            None => [graph.constant(0.0); 2],
        };
        let [supply, loss] =
            [0, 1].map(|term| graph.sum(faces.iter().map(|&face| of_face(face)[term])));
        let temperature = (graph.sum(incoming[q..].iter().copied()) + supply) / (density + loss);
        for &face in faces {
            let link = q + model.lattice.along_axis(face.axis())[usize::from(face.is_max())];
            let [supply, loss] = of_face(face);
            memory.store_pre_collision(
                TimeLevel::New,
                link,
                incoming[link] + (supply - loss * temperature),
            );
        }
    })
}

/// A pass for each set of heated faces that a cell lies beside, with its cells as ascending indices into the grid.
pub fn conduction(level: &Level, solids: &Solids) -> Vec<(Pass, Vec<usize>)> {
    let grid = Region::whole(level.size);
    let mut by_cell = BTreeMap::<usize, Vec<Face>>::new();
    for (face, _) in level
        .faces
        .iter()
        .filter(|_| level.model.heat == Heat::Scalar)
    {
        for cell in solids.own_cells(face.layers(grid, 1)) {
            if !solids.is_solid(cell) && is_heated(level, face, cell) {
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
        .map(|(faces, cells)| (conduction_pass(level, &faces), cells))
        .collect()
}
