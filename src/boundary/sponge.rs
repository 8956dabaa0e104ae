//! A layer that takes up sound before it reaches an outlet.

use crate::geometry::{Region, Solids};
use crate::kernel::{Graph, Pass, TimeLevel, Value};
use crate::model::momentum_slope;
use crate::model::scalar::ScalarKernel;
use crate::physics::{Level, Populations, Sponge, TEMPERATURE};

/// What a sponge adds to a cell in one step.
pub(super) struct Added<'g> {
    pub mass: Value<'g>,
    pub momentum: Vec<Value<'g>>,
    /// For each scalar, its value in that mass, which is the value in the cell.
    pub scalars: Vec<(ScalarKernel<'g>, Value<'g>)>,
}

impl<'g> Added<'g> {
    /// A share σ of the way from the populations `sent` to the far field, at `time`. σ grows with the square of the depth.
    fn towards_far_field(
        graph: &'g Graph,
        level: &'g Level,
        sponge: &Sponge,
        sent: &[Value<'g>],
        time: Value<'g>,
        share_of: impl Fn(Value<'g>) -> Value<'g>,
    ) -> Self {
        let model = &level.model;
        let lattice = &level.model.lattice;
        let center = [0, 1, 2].map(|axis| graph.coordinate(axis) + 0.5);
        let [start, slope] = sponge.depth_line();
        let depth = start + slope * center[sponge.face.axis()];
        let share = share_of(sponge.strength * depth * depth).named("share");
        let density = graph.parameter("pressure", sponge.pressure) / model.sound_speed_squared();
        let compression = super::conditions::outlet::compression(graph, model, sent);
        let momentum = |axis: usize| {
            let own = graph.combine(
                lattice
                    .directions
                    .iter()
                    .map(|link| link.velocity[axis])
                    .zip(sent.iter().copied()),
            );
            let far = sponge
                .velocity
                .get(axis)
                .map(|formula| super::face_values::speed_at(graph, formula, axis, center, time));
            share * (far.unwrap_or(graph.constant(0.0)) - own)
        };
        Self {
            mass: (share * (density - compression)).named("mass"),
            momentum: (0..lattice.dimensions).map(momentum).collect(),
            scalars: ScalarKernel::all(graph, model)
                .map(|scalar| (scalar, scalar.excess(sent, compression)))
                .collect(),
        }
    }

    /// The value of the scalar temperature in the added mass, less its origin.
    pub fn temperature(&self) -> Option<Value<'g>> {
        let found = self
            .scalars
            .iter()
            .find(|(kernel, _)| kernel.scalar.field == TEMPERATURE);
        found.map(|&(_, value)| value)
    }

    /// What it will add in the next step. Only the mass and the temperature hold, since a collision keeps those.
    pub fn in_next_step(graph: &'g Graph, level: &'g Level, sponge: &Sponge) -> Self {
        let mut state = Populations::new(graph, &level.model, level.storage()).all_pre_collision();
        state[0] = state[0]
            + level
                .model
                .corrections
                .map_or(0.0, |stencils| stencils.mass_source);
        Self::towards_far_field(graph, level, sponge, &state, graph.step() + 0.5, |share| {
            share
        })
    }

    /// What it added in the step that has ended, from the way that is still left. Only the momentum holds, since a cell
    /// beside a body has changed its population at rest since.
    pub fn in_last_step(graph: &'g Graph, level: &'g Level, sponge: &Sponge) -> Self {
        let memory = Populations::new(graph, &level.model, level.storage());
        let sent: Vec<_> = (0..level.model.components.len())
            .map(|i| memory.post_collision(TimeLevel::Old, i, [0; 3]))
            .collect();
        Self::towards_far_field(graph, level, sponge, &sent, graph.step() - 0.5, |share| {
            share / (1.0 - share)
        })
    }
}

/// f* += σ w [ρ∞ - ρ + c·(u∞ - j)/cs²].
///
/// Density and momentum are damped alike, so the layer has the impedance of the open fluid, and a wave
/// that meets it head on enters without an echo.
fn pass(level: &Level, sponge: &Sponge) -> Pass {
    let model = &level.model;
    let lattice = &level.model.lattice;
    Graph::pass(format!("sponge_{}", sponge.face.name()), |graph| {
        let memory = Populations::new(graph, &level.model, level.storage());
        let sent = memory.all_post_collision([0; 3]);
        let added =
            Added::towards_far_field(graph, level, sponge, &sent, graph.step() + 0.5, |share| {
                share
            });
        for (i, link) in lattice.directions.iter().enumerate() {
            let along = graph.combine(
                link.velocity
                    .into_iter()
                    .zip(added.momentum.iter().copied()),
            );
            let even = link.weight * added.mass;
            let odd = momentum_slope(model, link) * along;
            memory.store_post_collision(i, sent[i] + even + odd);
            for &(scalar, value) in &added.scalars {
                memory.store_post_collision(
                    scalar.first + i,
                    sent[scalar.first + i] + (even + odd) * value,
                );
            }
        }
    })
}

/// Each sponge, and its cells as ascending indices into the grid.
pub(super) fn cells<'a>(level: &'a Level, solids: &Solids) -> Vec<(&'a Sponge, Vec<usize>)> {
    let grid = Region::whole(level.size);
    let all = &level.faces.sponges;
    let with_cells = |sponge: &'a Sponge| {
        let is_own = |&cell: &[usize; 3]| {
            !solids.is_solid(cell)
                && Sponge::deepest(all, cell)
                    .is_some_and(|(deepest, _)| deepest.face == sponge.face)
        };
        let cells = solids
            .own_cells(sponge.face.layers(grid, sponge.thickness.ceil() as usize))
            .filter(is_own);
        (sponge, cells.map(|cell| grid.index(cell)).collect())
    };
    all.iter().map(with_cells).collect()
}

/// The pass of each sponge, and its cells.
pub fn sponges(level: &Level, solids: &Solids) -> Vec<(Pass, Vec<usize>)> {
    cells(level, solids)
        .into_iter()
        .map(|(sponge, cells)| (pass(level, sponge), cells))
        .collect()
}
