//! The treatment of near-wall cells after the link-wise boundary conditions: damping, mass
//! conservation, and the boundary condition of a scalar.
//!
//! An interpolated or a spinning wall leaks mass through the staircase of its links, since fluid
//! moves along the wall between the staircase and the true surface. Returning its own leak to each
//! cell would block that flow, and cost half an order of accuracy. The near-wall cells therefore
//! pass the leak to each other, down the gradient of a *wall potential* φ:
//!
//! r = Σ links [f(c) - f*(-c)] + Σ neighbours (φ' - φ),    f(0) -= r.
//!
//! Mass is conserved in every step for any φ. The potential changes at a rate v that tends to g
//! (r - σ φ)/(1 + neighbours). It therefore relaxes until r = σ φ, which is nearly 0. The method is
//! our own.

use rayon::prelude::*;

use super::damping::CellPopulations;
use super::links::{Links, crossed_faces, wrapped_cell};
use crate::geometry::{Region, Solids};
use crate::kernel::{Binary, Graph, Pass, Port, TimeLevel, Value};
use crate::model::scalar::ScalarKernel;
use crate::physics::{
    BodyLink, FaceCondition, Level, POTENTIAL_RATE, Populations, TEMPERATURE, WALL_POTENTIAL,
};

/// The decay σ, which keeps φ finite where the leaks of a surface do not add up to 0.
pub const POTENTIAL_DECAY: f64 = 1.0 / 16384.0;
/// The gain g. The potential must be too slow to follow sound, which it would amplify at a small τ.
const POTENTIAL_GAIN: f64 = 0.2;
/// The fraction of the way to its target that the rate v moves in one step.
const RATE_RELAXATION: f64 = 0.02;
/// The fraction of a cell's change of momentum that its wall links remove. A much larger fraction
/// is unstable at a small τ.
const DAMPING: f64 = 0.1;
/// The fraction that replaces [`DAMPING`] in a gap of one cell, where little else damps the flow.
const GAP_DAMPING: f64 = 0.5;
/// The smallest distance from a cell's centre to a wall that heat conduction uses, as a fraction of
/// a link.
const NEAREST_WALL: f64 = 1e-3;

/// The φ of the cell at `offset`.
fn potential_port(offset: [i32; 3]) -> Port {
    Port::written(WALL_POTENTIAL, 0, offset)
}

/// The rate v of the cell itself.
fn rate_port() -> Port {
    Port::written(POTENTIAL_RATE, 0, [0; 3])
}

/// The pass that applies φ += v. It runs before the halo exchange, so that neighbours see the same
/// φ.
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
    /// The index of the cell that the link enters.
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

/// The near-wall cells: the fluid cells that have a link from a body and need [`near_wall_pass`].
pub struct NearWall {
    /// The cell indices, in ascending order.
    pub cells: Vec<usize>,
    /// For each cell, a bit for each direction that enters from a body.
    wall_links: Vec<u32>,
    /// For each cell, a bit for each direction along an axis that enters from another near-wall
    /// cell.
    neighbours: Vec<u32>,
    /// For each cell, whether it lies in a gap that one of its links spans.
    is_in_gap: Vec<bool>,
    /// For each cell, the mass that spinning surfaces move into it in a step.
    pub wall_fluxes: Vec<f64>,
    /// The links from heated bodies, sorted by cell.
    heated: Vec<HeatedLink>,
}

/// Whether a link of `cell` comes from a solid cell, or from the mirror image of one in a free-slip
/// face.
fn touches_body(level: &Level, solids: &Solids, cell: [usize; 3]) -> bool {
    level.model.lattice.directions.iter().any(|link| {
        let mut offset = link.offset;
        let is_inside = crossed_faces(level, cell, link.offset).all(|(face, condition)| {
            offset[face.axis()] = 0;
            matches!(condition, FaceCondition::FreeSlip)
        });
        is_inside && solids.is_solid(wrapped_cell(level, cell, offset))
    })
}

/// A link that enters a near-wall cell from a body.
struct WallLink<'a> {
    cell: usize,
    direction: usize,
    on_body: &'a BodyLink,
}

impl NearWall {
    pub fn find(level: &Level, solids: &Solids, links: &[Links]) -> Self {
        let grid = Region::whole(level.size);
        let mut found = Vec::new();
        if level.treats_near_wall_cells() {
            for links in links {
                for (&cell, on_body) in links.cells.iter().zip(&links.on_bodies) {
                    found.push(WallLink {
                        cell,
                        direction: links.direction,
                        on_body,
                    });
                }
            }
        }
        found.par_sort_unstable_by_key(|link| (link.cell, link.direction));
        let by_cell = || found.chunk_by(|a, b| a.cell == b.cell);
        let cells: Vec<usize> = by_cell().map(|links| links[0].cell).collect();
        let is_listed = |cell: [usize; 3]| {
            if solids.own.contains(cell) {
                cells.binary_search(&grid.index(cell)).is_ok()
            } else {
                !solids.is_solid(cell) && touches_body(level, solids, cell)
            }
        };
        let neighbours = |&index: &usize| {
            if !level.has_wall_potential() {
                return 0;
            }
            let cell = grid.cell(index);
            let is_linked = |&direction: &usize| {
                let back = level.model.lattice.directions[direction].offset.map(|c| -c);
                crossed_faces(level, cell, back).next().is_none()
                    && is_listed(wrapped_cell(level, cell, back))
            };
            let axes = 1..=2 * level.dimensions();
            axes.filter(is_linked).map(|direction| 1 << direction).sum()
        };
        let mut heated = heated_links(level, links);
        heated.sort_by_key(|link| link.cell);
        Self {
            wall_links: by_cell()
                .map(|links| links.iter().map(|link| 1 << link.direction).sum())
                .collect(),
            wall_fluxes: by_cell()
                .map(|links| links.iter().map(|link| link.on_body.flux).sum())
                .collect(),
            is_in_gap: by_cell()
                .map(|links| links.iter().any(|link| !link.on_body.has_second_fluid_cell))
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

    /// The input columns of [`near_wall_pass`], one after another, for the entries `items` of
    /// `self.cells`.
    ///
    /// The first column is the damping fraction. Each moving direction then has a column that is 1
    /// for a link from a body, and -1 for a link from a near-wall neighbour. With heated bodies,
    /// each direction along an axis has two more columns: the conductance of its link, and the
    /// temperature of its wall.
    pub fn input_columns(&self, level: &Level, items: &[usize]) -> Vec<f64> {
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
        if !has_heated_body(level) {
            return columns;
        }
        for direction in 1..=2 * level.dimensions() {
            let link = |&item: &usize| {
                let cell = self.cells[item];
                let first = self.heated.partition_point(|link| link.cell < cell);
                self.heated[first..]
                    .iter()
                    .take_while(|link| link.cell == cell)
                    .find(|link| link.direction == direction)
            };
            let temperature = |link: &HeatedLink| {
                Some(level.bodies[link.body].delta_temperature? - level.model.scalar_range.origin())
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

/// The mass that a cell exchanges with a near-wall neighbour, down the gradient of φ.
struct Transfer<'g> {
    /// The direction of the link that enters the cell from the neighbour.
    direction: usize,
    /// The mass that goes to the neighbour.
    mass: Value<'g>,
}

/// A near-wall cell whose kernel is being generated.
struct NearWallCell<'g> {
    graph: &'g Graph,
    level: &'g Level,
    populations: CellPopulations<'g>,
    /// The pre-collision populations of the next step, as the treatment changes them.
    result: Vec<Value<'g>>,
}

impl<'g> NearWallCell<'g> {
    /// The value 1 if the input column of `direction` has this `sign`, and 0 otherwise.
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

    /// Removes a fraction of the cell's change of momentum through its wall links.
    fn damp(&mut self) {
        for (i, change) in self
            .populations
            .momentum_change()
            .into_iter()
            .enumerate()
            .skip(1)
        {
            self.result[i] =
                self.result[i] - self.is_wall(i) * (self.graph.load(Port::Input(0)) * change);
        }
    }

    /// Subtracts the residual r from the rest population, and updates the rate v. Returns the
    /// transfers to the neighbours along the axes.
    fn conserve_mass(&mut self) -> Vec<Transfer<'g>> {
        let graph = self.graph;
        let lattice = &self.level.model.lattice;
        let leak = |i: usize| {
            self.is_wall(i) * (self.result[i] - self.populations.post_collision[self.opposite(i)])
        };
        let potential = |offset: [i32; 3]| graph.load(potential_port(offset));
        let count_along_axes = if self.level.has_wall_potential() {
            2 * lattice.dimensions
        } else {
            0
        };
        let axes = 1..=count_along_axes;
        let transfer = |i: usize| Transfer {
            direction: i,
            mass: self.flag(i, -1.0)
                * (potential(lattice.directions[i].offset.map(|c| -c)) - potential([0; 3])),
        };
        let transfers: Vec<_> = axes.clone().map(transfer).collect();
        let residual = graph.sum((1..lattice.q()).map(leak))
            + graph.sum(transfers.iter().map(|transfer| transfer.mass));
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

    /// Bounces the scalar back together with the mass, and corrects the rest population so that the
    /// scalar is conserved. The mass that goes to a neighbour carries the value of the scalar on
    /// the link between the two cells, which both cells see.
    fn carry_scalar(&mut self, scalar: ScalarKernel<'g>, transfers: &[Transfer<'g>]) {
        let graph = self.graph;
        let lattice = &self.level.model.lattice;
        let first = scalar.first_component;
        let CellPopulations {
            post_collision,
            pre_collision,
            ..
        } = &self.populations;
        let temperature = self.populations.scalar_value(scalar);
        let mut gained = Vec::new();
        for (i, link) in lattice.directions.iter().enumerate().skip(1) {
            let entering = self.result[i] + link.weight;
            let leaving = post_collision[link.opposite] + link.weight;
            // The non-equilibrium part would grow if all of it returned with less mass.
            let fraction = (entering / leaving).binary(Binary::Min, graph.constant(1.0));
            let bounced = temperature * entering
                + fraction * (post_collision[first + link.opposite] - temperature * leaving);
            self.result[first + i] = self.is_wall(i).select(bounced, pre_collision[first + i]);
            gained.push(self.is_wall(i) * (bounced - post_collision[first + link.opposite]));
        }
        for &Transfer { direction: i, mass } in transfers {
            let back = self.opposite(i);
            let weight = lattice.directions[i].weight;
            gained.push(
                mass * ((pre_collision[first + i] + post_collision[first + back])
                    / (pre_collision[i] + post_collision[back] + 2.0 * weight)),
            );
        }
        self.result[first] = self.result[first] - graph.sum(gained);
    }

    /// Adds ρ κ (Tw - T)/δ along each axis, for a wall at the distance δ. This is the symmetric,
    /// second-order Dirichlet condition of Gibou et al. (2002). T is the temperature that the cell
    /// has afterwards, which makes the condition stable at any δ and κ.
    fn conduct(&mut self, scalar: ScalarKernel<'g>) {
        let graph = self.graph;
        let model = &self.level.model;
        let q = self.level.model.lattice.q();
        let first = scalar.first_component;
        let kappa = scalar.diffusivity_of(self.level.storage(), &self.result);
        let delta_density = graph.sum(self.result[..q].iter().copied());
        let before = scalar.deviation(&self.result, delta_density);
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

/// The pass of the near-wall cells. One pass serves every cell, whichever links the cell has. It
/// stores all pre-collision populations, but changes only those from a body and the rest
/// population.
pub fn near_wall_pass(level: &Level) -> Pass {
    Graph::pass("near_wall", |graph| {
        let memory = Populations::new(graph, &level.model, level.storage());
        let populations = CellPopulations::load(graph, &memory, &level.model);
        let mut cell = NearWallCell {
            graph,
            level,
            result: populations.pre_collision.clone(),
            populations,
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
