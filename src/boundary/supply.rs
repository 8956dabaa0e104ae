//! Passes that measure what the faces and the sponges give to the fluid in one step.

use serde::{Deserialize, Serialize};

use super::links::{Links, crossed};
use super::sponge::Added;
use crate::geometry::{Region, Solids};
use crate::kernel::{Graph, Pass, TimeLevel};
use crate::physics::{Heat, Level, Populations, TEMPERATURE};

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

/// When a part of the supply of a step is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Phase {
    BeforeStep,
    AfterStep,
}

/// A pass with one output, and what the sum of that output over its cells adds to each conserved quantity.
pub struct SupplyPass {
    pub pass: Pass,
    /// Each cell as an index into the grid, after the index of the face that supplies it.
    pub cells: Vec<(usize, usize)>,
    pub factors: Vec<(Conserved, f64)>,
}

/// Indices into the grid, at equal distances. A face takes a few of these for each row, in place of a number for each link.
#[derive(Clone, Copy)]
pub struct CellRun {
    first: usize,
    stride: usize,
    count: usize,
}

/// The cells that each direction enters from the faces.
pub fn face_links(level: &Level, links: &[Links]) -> Vec<Vec<CellRun>> {
    let of_direction = |direction: usize| {
        let alike = links
            .iter()
            .filter(|links| links.direction == direction && links.on_bodies.is_empty());
        let mut runs: Vec<CellRun> = Vec::new();
        for &cell in alike.flat_map(|links| &links.cells) {
            match runs.last_mut() {
                Some(run) if run.count == 1 && cell > run.first => {
                    (run.stride, run.count) = (cell - run.first, 2)
                }
                Some(run) if cell == run.first + run.count * run.stride => run.count += 1,
                _ => runs.push(CellRun {
                    first: cell,
                    stride: 1,
                    count: 1,
                }),
            }
        }
        runs
    };
    (0..level.model.lattice.q()).map(of_direction).collect()
}

/// Gives `take` the passes for the links of [`face_links`], and for the sponges, that run at this `moment`. They come one at a
/// time, since their lists of cells are large.
pub fn for_each_supply_pass(
    level: &Level,
    solids: &Solids,
    face_links: &[Vec<CellRun>],
    moment: Phase,
    mut take: impl FnMut(SupplyPass),
) {
    let model = &level.model;
    let grid = Region::whole(level.size);
    let scale = SCALAR_SCALE / model.scalar.unit();
    for (direction, runs) in face_links
        .iter()
        .enumerate()
        .filter(|(_, runs)| moment == Phase::AfterStep && !runs.is_empty())
    {
        let link = &model.lattice.directions[direction];
        let face_of = |index: usize| {
            let faces = crossed(level, grid.cell(index), link.offset.map(|c| -c));
            faces
                .max_by_key(|&(face, condition)| condition.is_open(face))
                .map_or(0, |(face, _)| face as usize)
        };
        let indices = runs
            .iter()
            .flat_map(|run| (0..run.count).map(|item| run.first + item * run.stride));
        let cells: Vec<_> = indices.map(|index| (face_of(index), index)).collect();
        // What enters along a link, plus `sign` times what left along it.
        let mut add = |population: usize, sign: f64, scale: f64, factors: Vec<(Conserved, f64)>| {
            let pass = Graph::pass("supply", |graph| {
                let memory = Populations::new(graph, model, level.storage());
                let left =
                    memory.post_collision(TimeLevel::Old, model.links[population].opposite, [0; 3]);
                graph.output([
                    scale * (memory.pre_collision(TimeLevel::Old, population) + sign * left)
                ]);
            });
            take(SupplyPass {
                pass,
                cells: cells.clone(),
                factors,
            });
        };
        add(
            direction,
            1.0,
            1.0,
            (0..level.dimensions())
                .map(|axis| (Conserved::Momentum(axis), link.velocity[axis]))
                .collect(),
        );
        if level.faces.has_opening() {
            add(direction, -1.0, 1.0, vec![(Conserved::Mass, 1.0)]);
        }
        if model.heat == Heat::Scalar && level.faces.exchanges_heat() {
            add(
                model.components_of(TEMPERATURE).start + direction,
                -1.0,
                scale,
                vec![(Conserved::Scalar, SCALAR_SCALE.recip())],
            );
        }
    }
    for (sponge, cells) in super::sponge::cells(level, solids) {
        let measured: Vec<Conserved> = match moment {
            Phase::BeforeStep if model.heat == Heat::Scalar => {
                vec![Conserved::Mass, Conserved::Scalar]
            }
            Phase::BeforeStep => vec![Conserved::Mass],
            Phase::AfterStep => (0..level.dimensions()).map(Conserved::Momentum).collect(),
        };
        for conserved in measured {
            let pass = Graph::pass("sponge_supply", |graph| {
                let added = match moment {
                    Phase::BeforeStep => Added::in_next_step(graph, level, sponge),
                    Phase::AfterStep => Added::in_last_step(graph, level, sponge),
                };
                graph.output([match conserved {
                    Conserved::Mass => added.mass,
                    Conserved::Momentum(axis) => added.momentum[axis],
                    Conserved::Scalar => {
                        scale * added.mass * added.temperature().unwrap_or(graph.constant(0.0))
                    }
                }]);
            });
            take(SupplyPass {
                pass,
                cells: cells
                    .iter()
                    .map(|&cell| (sponge.face as usize, cell))
                    .collect(),
                factors: vec![(
                    conserved,
                    if conserved == Conserved::Scalar {
                        SCALAR_SCALE.recip()
                    } else {
                        1.0
                    },
                )],
            });
        }
    }
}
