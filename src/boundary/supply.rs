//! Passes that measure what the faces and the sponges gave to the fluid in the last step.

use serde::{Deserialize, Serialize};

use super::links::{Links, crossed};
use crate::case::{Case, Heat};
use crate::geometry::{Region, Solids};
use crate::kernel::{Graph, Level, Pass};
use crate::model::Populations;

/// A device sums only values below 4, so a scalar is scaled by this over its range.
const SCALAR_SCALE: f64 = 1.0 / 65536.0;

/// A conserved quantity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Conserved {
    Mass,
    /// Along this axis.
    Momentum(usize),
    /// ρ times the scalar less its origin, in units of its range.
    Scalar,
}

/// A pass with one output, and what the sum of that output over its cells adds to each conserved quantity.
pub struct SupplyPass {
    pub pass: Pass,
    /// Each cell as an index into the grid, after the index of the face that supplies it.
    pub cells: Vec<(usize, usize)>,
    pub factors: Vec<(Conserved, f64)>,
}

/// The cells that each direction enters from the faces.
pub fn face_links(case: &Case, links: &[Links]) -> Vec<Vec<usize>> {
    let of_direction = |direction: usize| {
        let alike = links.iter().filter(|links| links.direction == direction && links.on_bodies.is_empty());
        alike.flat_map(|links| links.cells.iter().copied()).collect()
    };
    (0..case.model.lattice.q()).map(of_direction).collect()
}

/// The passes for the links of [`face_links`], and for the sponges.
pub fn supply_passes(case: &Case, solids: &Solids, face_links: &[Vec<usize>]) -> Vec<SupplyPass> {
    let (model, grid, mut passes) = (&case.model, Region::whole(case.size), Vec::new());
    let scale = SCALAR_SCALE / model.scalar.unit();
    for (direction, cells) in face_links.iter().enumerate().filter(|(_, cells)| !cells.is_empty()) {
        let link = &model.lattice.directions[direction];
        let face_of = |index: usize| {
            let faces = crossed(case, grid.cell(index), link.offset.map(|c| -c));
            faces.max_by_key(|&(face, condition)| condition.is_open(face)).map_or(0, |(face, _)| face as usize)
        };
        let cells: Vec<_> = cells.iter().map(|&index| (face_of(index), index)).collect();
        // What enters along a link, plus `sign` times what left along it.
        let mut add = |population: usize, sign: f64, scale: f64, factors: Vec<(Conserved, f64)>| {
            let pass = Graph::pass("supply", |graph| {
                let memory = Populations::new(graph, model, case.storage());
                let left = memory.sent(Level::Old, model.links[population].opposite, [0; 3]);
                graph.output([scale * (memory.incoming(Level::Old, population) + sign * left)]);
            });
            passes.push(SupplyPass { pass, cells: cells.clone(), factors });
        };
        add(
            direction,
            1.0,
            1.0,
            (0..case.dimensions()).map(|axis| (Conserved::Momentum(axis), link.velocity[axis])).collect(),
        );
        if case.faces.has_opening() {
            add(direction, -1.0, 1.0, vec![(Conserved::Mass, 1.0)]);
        }
        if model.heat == Heat::Scalar && case.faces.exchanges_heat() {
            add(model.lattice.q() + direction, -1.0, scale, vec![(Conserved::Scalar, SCALAR_SCALE.recip())]);
        }
    }
    for (sponge, cells) in super::sponge::cells(case, solids) {
        let all = [Conserved::Mass].into_iter().chain((0..case.dimensions()).map(Conserved::Momentum));
        for conserved in all.chain((model.heat == Heat::Scalar).then_some(Conserved::Scalar)) {
            let pass = Graph::pass("sponge_supply", |graph| {
                let added = super::sponge::Added::in_last_step(graph, case, sponge);
                graph.output([match conserved {
                    Conserved::Mass => added.mass,
                    Conserved::Momentum(axis) => added.momentum[axis],
                    Conserved::Scalar => scale * added.mass * added.temperature,
                }]);
            });
            passes.push(SupplyPass {
                pass,
                cells: cells.iter().map(|&cell| (sponge.face as usize, cell)).collect(),
                factors: vec![(conserved, if conserved == Conserved::Scalar { SCALAR_SCALE.recip() } else { 1.0 })],
            });
        }
    }
    passes
}
