//! The cells beside bodies, after the link rules: damping, conservation of mass, and the scalar.
//!
//! An interpolated or a spinning wall lets mass through the staircase of its links, since fluid moves along the wall
//! between the staircase and the true surface. Giving each cell its own leak back would block that flow, and cost half an
//! order of accuracy. So the near-wall cells pass the leak to each other, down the gradient of a *wall potential* φ:
//!
//! r = Σ links [f(c) - f*(-c)] + Σ neighbours (φ' - φ),    f(0) -= r.
//!
//! Mass is kept in every step whatever φ is. φ moves at a rate v that tends to g (r - σ φ)/(1 + neighbours), so it relaxes
//! until r = σ φ, which is nearly 0. The method is our own.

use rayon::prelude::*;

use super::damping::Change;
use super::links::{Links, crossed, wrapped};
use crate::geometry::{Region, Solids};
use crate::kernel::{Binary, Graph, Pass, Port, TimeLevel, Value};
use crate::model::scalar::ScalarKernel;
use crate::physics::{
    BodyLink, Condition, Level, POTENTIAL_RATE, Populations, TEMPERATURE, WALL_POTENTIAL,
};

/// σ. It keeps φ finite where the leaks of a surface do not add up to 0.
pub const POTENTIAL_DECAY: f64 = 1.0 / 16384.0;
/// g, and the share of the way that v goes in a step. φ must be too slow to follow sound, which it would amplify at a small τ.
const POTENTIAL_GAIN: f64 = 0.2;
const RATE_RELAXATION: f64 = 0.02;
/// The share of a cell's change of momentum that its wall links take back. Much more is unstable at a small τ.
const DAMPING: f64 = 0.1;
/// The share in a gap of one cell, where little else damps the flow.
const GAP_DAMPING: f64 = 0.5;
/// A wall that is nearer to a cell's centre conducts as if it were this share of a link away.
const NEAREST_WALL: f64 = 1e-3;

/// The φ of the cell at `offset`.
fn potential_port(offset: [i32; 3]) -> Port {
    Port::written(WALL_POTENTIAL, 0, offset)
}

/// The rate v of the cell itself.
fn rate_port() -> Port {
    Port::written(POTENTIAL_RATE, 0, [0; 3])
}

/// φ += v. This goes before the exchange of halos, so that neighbours see the same φ.
pub fn advance_potential_pass() -> Pass {
    let potential = potential_port([0; 3]);
    let rate = rate_port();
    Graph::pass("advance_potential", |graph| {
        graph.store(potential, graph.load(potential) + graph.load(rate))
    })
}

/// A link along an axis from a body that has a temperature.
#[derive(Clone, Copy)]
pub struct HeatedLink {
    /// An index into the grid.
    pub cell: usize,
    pub direction: usize,
    pub body: usize,
    /// One over the distance from the cell's centre to the wall.
    pub conductance: f64,
}

/// The links through which bodies conduct heat.
pub fn heated_links(level: &Level, links: &[Links]) -> Vec<HeatedLink> {
    let along_axes = links
        .iter()
        .filter(|links| (1..=2 * level.dimensions()).contains(&links.direction));
    let all = along_axes.flat_map(|links| {
        links
            .cells
            .iter()
            .zip(&links.on_bodies)
            .map(|(&cell, link)| HeatedLink {
                cell,
                direction: links.direction,
                body: link.body.into(),
                conductance: link.fraction.max(NEAREST_WALL).recip(),
            })
    });
    all.filter(|link| level.bodies[link.body].delta_temperature.is_some())
        .collect()
}

/// The fluid cells with a link from a body that need the pass.
pub struct NearWall {
    /// As ascending indices into the grid.
    pub cells: Vec<usize>,
    /// For each cell, a bit for each direction that enters from a body.
    wall_links: Vec<u32>,
    /// For each cell, a bit for each direction along an axis that enters from another of these cells.
    neighbours: Vec<u32>,
    /// For each cell, whether it lies in a gap that one of its links spans.
    is_in_gap: Vec<bool>,
    /// For each cell, the mass that spinning surfaces move into it in a step.
    pub wall_fluxes: Vec<f64>,
    /// Sorted by cell.
    heated: Vec<HeatedLink>,
}

/// Whether a link of `cell` comes from a solid cell, or from the mirror image of one in a slip face.
fn touches_body(level: &Level, solids: &Solids, cell: [usize; 3]) -> bool {
    level.model.lattice.directions.iter().any(|link| {
        let mut offset = link.offset;
        let is_inside = crossed(level, cell, link.offset).all(|(face, condition)| {
            offset[face.axis()] = 0;
            matches!(condition, Condition::Slip)
        });
        is_inside && solids.is_solid(wrapped(level, cell, offset))
    })
}

impl NearWall {
    pub fn find(level: &Level, solids: &Solids, links: &[Links]) -> Self {
        let grid = Region::whole(level.size);
        let mut found: Vec<(usize, usize, &BodyLink)> = links
            .iter()
            .filter(|_| level.treats_near_wall_cells())
            .flat_map(|links| {
                links
                    .cells
                    .iter()
                    .zip(&links.on_bodies)
                    .map(|(&cell, link)| (cell, links.direction, link))
            })
            .collect();
        found.par_sort_unstable_by_key(|&(cell, direction, _)| (cell, direction));
        let by_cell = || found.chunk_by(|a, b| a.0 == b.0);
        let cells: Vec<usize> = by_cell().map(|links| links[0].0).collect();
        let is_listed = |cell: [usize; 3]| {
            if solids.own.contains(cell) {
                cells.binary_search(&grid.index(cell)).is_ok()
            } else {
                !solids.is_solid(cell) && touches_body(level, solids, cell)
            }
        };
        let neighbours = |&index: &usize| {
            let cell = grid.cell(index);
            let is_linked = |&direction: &usize| {
                let back = level.model.lattice.directions[direction].offset.map(|c| -c);
                crossed(level, cell, back).next().is_none() && is_listed(wrapped(level, cell, back))
            };
            let axes = (1..=2 * level.dimensions()).filter(|_| level.has_wall_potential());
            axes.filter(is_linked).map(|direction| 1 << direction).sum()
        };
        let mut heated = heated_links(level, links);
        heated.sort_by_key(|link| link.cell);
        Self {
            wall_links: by_cell()
                .map(|links| links.iter().map(|link| 1 << link.1).sum())
                .collect(),
            wall_fluxes: by_cell()
                .map(|links| links.iter().map(|link| link.2.flux).sum())
                .collect(),
            is_in_gap: by_cell()
                .map(|links| links.iter().any(|link| !link.2.has_room))
                .collect(),
            neighbours: cells
                .par_iter()
                .with_min_len(1 << 12)
                .map(neighbours)
                .collect(),
            heated,
            cells,
        }
    }

    /// The input columns of [`near_wall_pass`] for some of the cells, one after the other.
    ///
    /// The first is the share that is damped. Each moving direction has a column that is 1 for a link from a body, and -1 for one from a neighbour. With heated
    /// bodies, each direction along an axis then has the conductance of its link, and the temperature of its wall.
    pub fn columns(&self, level: &Level, items: &[usize]) -> Vec<f64> {
        let bit = |bits: u32, direction: usize| f64::from(bits >> direction & 1);
        let damping = |&item: &usize| {
            if self.is_in_gap[item] {
                GAP_DAMPING
            } else {
                DAMPING
            }
        };
        let mut columns: Vec<f64> = items.iter().map(damping).collect();
        for direction in 1..level.model.lattice.q() {
            let kind = |&item: &usize| {
                bit(self.wall_links[item], direction) - bit(self.neighbours[item], direction)
            };
            columns.extend(items.iter().map(kind));
        }
        for direction in (1..=2 * level.dimensions()).filter(|_| has_heated_body(level)) {
            let link = |&item: &usize| {
                let from_cell = self.heated[self
                    .heated
                    .partition_point(|link| link.cell < self.cells[item])..]
                    .iter();
                from_cell
                    .take_while(|link| link.cell == self.cells[item])
                    .find(|link| link.direction == direction)
            };
            let temperature = |link: &HeatedLink| {
                Some(level.bodies[link.body].delta_temperature? - level.model.scalar.origin())
            };
            columns.extend(
                items
                    .iter()
                    .map(|item| link(item).map_or(0.0, |link| link.conductance)),
            );
            columns.extend(
                items
                    .iter()
                    .map(|item| link(item).and_then(temperature).unwrap_or(0.0)),
            );
        }
        columns
    }
}

fn has_heated_body(level: &Level) -> bool {
    level
        .bodies
        .iter()
        .any(|body| body.delta_temperature.is_some())
}

/// One cell while the pass works on it.
struct NearWallCell<'g> {
    graph: &'g Graph,
    level: &'g Level,
    change: Change<'g>,
    /// What the cell will receive.
    result: Vec<Value<'g>>,
}

impl<'g> NearWallCell<'g> {
    /// 1 if the column of `direction` has this `sign`, and else 0.
    fn flag(&self, direction: usize, sign: f64) -> Value<'g> {
        (self.graph.load(Port::Input(direction)) * sign)
            .binary(Binary::Max, self.graph.constant(0.0))
    }

    fn is_wall(&self, direction: usize) -> Value<'g> {
        self.flag(direction, 1.0)
    }

    fn opposite(&self, direction: usize) -> usize {
        self.level.model.lattice.directions[direction].opposite
    }

    fn damp(&mut self) {
        for (i, change) in self.change.of_momentum().into_iter().enumerate().skip(1) {
            self.result[i] =
                self.result[i] - self.is_wall(i) * (self.graph.load(Port::Input(0)) * change);
        }
    }

    /// Returns the mass that goes to the neighbour behind each direction along an axis.
    fn conserve_mass(&mut self) -> Vec<(usize, Value<'g>)> {
        let graph = self.graph;
        let lattice = &self.level.model.lattice;
        let leak =
            |i: usize| self.is_wall(i) * (self.result[i] - self.change.sent[self.opposite(i)]);
        let potential = |offset: [i32; 3]| graph.load(potential_port(offset));
        let axes = (1..=2 * lattice.dimensions).filter(|_| self.level.has_wall_potential());
        let transfer = |i: usize| {
            (
                i,
                self.flag(i, -1.0)
                    * (potential(lattice.directions[i].offset.map(|c| -c)) - potential([0; 3])),
            )
        };
        let transfers: Vec<_> = axes.clone().map(transfer).collect();
        let residual = graph.sum((1..lattice.q()).map(leak))
            + graph.sum(transfers.iter().map(|&(_, mass)| mass));
        if self.level.has_wall_potential() {
            let count = graph.sum(axes.map(|i| self.flag(i, -1.0))) + 1.0;
            let target = POTENTIAL_GAIN * (residual - POTENTIAL_DECAY * potential([0; 3])) / count;
            let rate = rate_port();
            graph.store(
                rate,
                graph.load(rate) + RATE_RELAXATION * (target - graph.load(rate)),
            );
        }
        self.result[0] = self.result[0] - residual;
        transfers
    }

    /// The scalar bounces back with the mass that does, and the population at rest keeps the balance. The mass that goes
    /// to a neighbour takes the temperature on the link to it, which both cells see.
    fn carry_scalar(&mut self, scalar: ScalarKernel<'g>, transfers: &[(usize, Value<'g>)]) {
        let graph = self.graph;
        let lattice = &self.level.model.lattice;
        let first = scalar.first;
        let Change { sent, incoming, .. } = &self.change;
        let temperature = self.change.scalar_value(scalar);
        let mut gained = Vec::new();
        for (i, link) in lattice.directions.iter().enumerate().skip(1) {
            let entering = self.result[i] + link.weight;
            let leaving = sent[link.opposite] + link.weight;
            // A non-equilibrium part that came back whole on less mass would grow.
            let share = (entering / leaving).binary(Binary::Min, graph.constant(1.0));
            let bounced = temperature * entering
                + share * (sent[first + link.opposite] - temperature * leaving);
            self.result[first + i] = self.is_wall(i).select(bounced, incoming[first + i]);
            gained.push(self.is_wall(i) * (bounced - sent[first + link.opposite]));
        }
        for &(i, mass) in transfers {
            let back = self.opposite(i);
            let weight = lattice.directions[i].weight;
            gained.push(
                mass * ((incoming[first + i] + sent[first + back])
                    / (incoming[i] + sent[back] + 2.0 * weight)),
            );
        }
        self.result[first] = self.result[first] - graph.sum(gained);
    }

    /// Adds ρ κ (Tw - T)/δ along each axis, for a wall at the distance δ: the symmetric rule of Gibou et al. (2002), which is
    /// of second order. T is the temperature that the cell has afterwards, which is stable at any δ and κ.
    fn conduct(&mut self, scalar: ScalarKernel<'g>) {
        let graph = self.graph;
        let model = &self.level.model;
        let q = self.level.model.lattice.q();
        let first = scalar.first;
        let kappa = scalar.diffusivity_of(self.level.storage(), &self.result);
        let delta_density = graph.sum(self.result[..q].iter().copied());
        let before = scalar.excess(&self.result, delta_density);
        let axes = 1..=2 * model.lattice.dimensions;
        let column = |i: usize, kind: usize| graph.load(Port::Input(q + 2 * (i - 1) + kind));
        let conductance = |i| kappa * column(i, 0);
        let difference = |i| column(i, 1) - before;
        let rise = graph.sum(axes.clone().map(|i| conductance(i) * difference(i)))
            / (graph.sum(axes.clone().map(conductance)) + 1.0);
        for i in axes {
            self.result[first + i] = self.result[first + i]
                + (delta_density + 1.0) * conductance(i) * (difference(i) - rise);
        }
    }
}

/// One pass serves every cell, whichever links it has: it stores all that the cell receives, and changes only what came
/// from a body and the population at rest.
pub fn near_wall_pass(level: &Level) -> Pass {
    Graph::pass("near_wall", |graph| {
        let memory = Populations::new(graph, &level.model, level.storage());
        let change = Change::load(graph, &memory, &level.model);
        let mut cell = NearWallCell {
            graph,
            level,
            result: change.incoming.clone(),
            change,
        };
        cell.damp();
        let transfers = cell.conserve_mass();
        for scalar in ScalarKernel::all(graph, &level.model) {
            cell.carry_scalar(scalar, &transfers);
            // A body has a value only for the temperature, and is impermeable to other scalars.
            if scalar.scalar.field == TEMPERATURE && has_heated_body(level) {
                cell.conduct(scalar);
            }
        }
        for (i, value) in cell.result.into_iter().enumerate() {
            memory.store_pre_collision(TimeLevel::New, i, value);
        }
    })
}
