//! The passes that measure the mass, the momentum and the scalar that the faces and the sponges
//! supply to the fluid in one step.

use serde::{Deserialize, Serialize};

use super::links::{Links, crossed_faces};
use super::sponge::{self, SpongeSource};
use crate::geometry::{Region, Solids};
use crate::kernel::{Graph, Pass, TimeLevel};
use crate::physics::{Heat, Level, Populations, TEMPERATURE};

/// A reduction on a device sums only values below 4, so a scalar is multiplied by this factor and
/// divided by its range.
const SCALAR_SCALE: f64 = 1.0 / 65536.0;

/// A conserved quantity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Conserved {
    Mass,
    /// The momentum along this axis.
    Momentum(usize),
    /// ρ times the scalar less its origin, in units of its range.
    Scalar,
}

/// The time at which a contribution to the supply of a step is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Phase {
    BeforeStep,
    AfterStep,
}

/// A pass with one output, whose sum over the cells contributes to conserved quantities.
pub struct SupplyPass {
    pub pass: Pass,
    pub cells: Vec<SuppliedCell>,
    pub contributions: Vec<Contribution>,
}

/// A cell that a face or its sponge supplies.
#[derive(Clone, Copy)]
pub struct SuppliedCell {
    /// The index of the face.
    pub face: usize,
    /// The cell index.
    pub index: usize,
}

/// A conserved quantity, and the factor by which the sum of a pass contributes to it.
#[derive(Clone, Copy)]
pub struct Contribution {
    pub conserved: Conserved,
    pub factor: f64,
}

/// A run of evenly spaced cell indices. A face needs a few runs for each row, in place of one index
/// for each link.
#[derive(Clone, Copy)]
pub struct CellRun {
    first: usize,
    stride: usize,
    count: usize,
}

/// For each direction, the cells that a link in that direction enters from a face.
pub fn face_links(level: &Level, links: &[Links]) -> Vec<Vec<CellRun>> {
    let of_direction = |direction: usize| {
        let from_faces = links
            .iter()
            .filter(|links| links.direction == direction && links.on_bodies.is_empty());
        let mut runs: Vec<CellRun> = Vec::new();
        for &cell in from_faces.flat_map(|links| &links.cells) {
            match runs.last_mut() {
                Some(run) if run.count == 1 && cell > run.first => {
                    run.stride = cell - run.first;
                    run.count = 2;
                }
                Some(run) if cell == run.first + run.count * run.stride => run.count += 1,
                Some(_) | None => runs.push(CellRun {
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

/// Calls `visit` with each pass that runs in this `phase`, for the links of [`face_links`] and for
/// the sponges. The passes come one at a time, since their lists of cells are large.
pub fn for_each_supply_pass(
    level: &Level,
    solids: &Solids,
    face_links: &[Vec<CellRun>],
    phase: Phase,
    mut visit: impl FnMut(SupplyPass),
) {
    if phase == Phase::AfterStep {
        for_each_link_pass(level, face_links, &mut visit);
    }
    for_each_sponge_pass(level, solids, phase, visit);
}

/// Calls `visit` with the passes that measure the supply through the links of the faces.
fn for_each_link_pass(
    level: &Level,
    face_links: &[Vec<CellRun>],
    mut visit: impl FnMut(SupplyPass),
) {
    let model = &level.model;
    let grid = Region::whole(level.size);
    let scale = SCALAR_SCALE / model.scalar_range.unit();
    for (direction, runs) in face_links
        .iter()
        .enumerate()
        .filter(|(_, runs)| !runs.is_empty())
    {
        let link = &model.lattice.directions[direction];
        let face_of = |index: usize| {
            let faces = crossed_faces(level, grid.cell(index), link.offset.map(|c| -c));
            faces
                .max_by_key(|&(face, condition)| condition.is_open(face))
                .map_or(0, |(face, _)| face as usize)
        };
        let indices = runs
            .iter()
            .flat_map(|run| (0..run.count).map(|item| run.first + item * run.stride));
        let cells: Vec<_> = indices
            .map(|index| SuppliedCell {
                face: face_of(index),
                index,
            })
            .collect();
        // Adds a pass that outputs the entering population plus `sign` times the outgoing
        // population.
        let mut add = |population: usize,
                       sign: f64,
                       scale: f64,
                       contributions: Vec<Contribution>| {
            let pass = Graph::pass("supply", |graph| {
                let memory = Populations::new(graph, model, level.storage());
                let outgoing =
                    memory.post_collision(TimeLevel::Old, model.links[population].opposite, [0; 3]);
                let entering = memory.pre_collision(TimeLevel::Old, population);
                graph.output([scale * (entering + sign * outgoing)]);
            });
            visit(SupplyPass {
                pass,
                cells: cells.clone(),
                contributions,
            });
        };
        add(
            direction,
            1.0,
            1.0,
            (0..level.dimensions())
                .map(|axis| Contribution {
                    conserved: Conserved::Momentum(axis),
                    factor: link.velocity[axis],
                })
                .collect(),
        );
        if level.faces.has_opening() {
            let mass = Contribution {
                conserved: Conserved::Mass,
                factor: 1.0,
            };
            add(direction, -1.0, 1.0, vec![mass]);
        }
        if model.heat == Heat::Scalar && level.faces.exchanges_heat() {
            add(
                model.components_of(TEMPERATURE).start + direction,
                -1.0,
                scale,
                vec![Contribution {
                    conserved: Conserved::Scalar,
                    factor: SCALAR_SCALE.recip(),
                }],
            );
        }
    }
}

/// Calls `visit` with the passes that measure the supply of the sponges in this `phase`.
fn for_each_sponge_pass(
    level: &Level,
    solids: &Solids,
    phase: Phase,
    mut visit: impl FnMut(SupplyPass),
) {
    let model = &level.model;
    let scale = SCALAR_SCALE / model.scalar_range.unit();
    for (sponge, cells) in sponge::cells(level, solids) {
        let measured: Vec<Conserved> = match phase {
            Phase::BeforeStep if model.heat == Heat::Scalar => {
                vec![Conserved::Mass, Conserved::Scalar]
            }
            Phase::BeforeStep => vec![Conserved::Mass],
            Phase::AfterStep => (0..level.dimensions()).map(Conserved::Momentum).collect(),
        };
        for conserved in measured {
            let pass = Graph::pass("sponge_supply", |graph| {
                let source = match phase {
                    Phase::BeforeStep => SpongeSource::in_next_step(graph, level, sponge),
                    Phase::AfterStep => SpongeSource::in_last_step(graph, level, sponge),
                };
                graph.output([match conserved {
                    Conserved::Mass => source.mass,
                    Conserved::Momentum(axis) => source.momentum[axis],
                    Conserved::Scalar => {
                        scale * source.mass * source.temperature().unwrap_or(graph.constant(0.0))
                    }
                }]);
            });
            visit(SupplyPass {
                pass,
                cells: cells
                    .iter()
                    .map(|&index| SuppliedCell {
                        face: sponge.face as usize,
                        index,
                    })
                    .collect(),
                contributions: vec![Contribution {
                    conserved,
                    factor: if conserved == Conserved::Scalar {
                        SCALAR_SCALE.recip()
                    } else {
                        1.0
                    },
                }],
            });
        }
    }
}
