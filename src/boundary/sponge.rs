//! The sponge layer, which absorbs sound before the sound reaches an outlet.

use super::conditions::outlet::compression;
use super::face_values;
use crate::geometry::{Region, Solids};
use crate::kernel::{Graph, Pass, TimeLevel, Value};
use crate::model::momentum_coefficient;
use crate::model::scalar::ScalarKernel;
use crate::physics::{Level, LinearDepth, Populations, Sponge, TEMPERATURE};

/// The mass, the momentum and the scalars that a sponge adds to a cell in one step.
pub(super) struct SpongeSource<'g> {
    pub mass: Value<'g>,
    pub momentum: Vec<Value<'g>>,
    /// Each scalar with its value in the added mass, which is its value in the cell.
    pub scalars: Vec<(ScalarKernel<'g>, Value<'g>)>,
}

impl<'g> SpongeSource<'g> {
    /// The source that moves the `post_collision` populations a fraction σ of the way to the far
    /// field at `time`. σ grows with the square of the depth in the sponge, and is then passed
    /// through `adjust_sigma`.
    fn towards_far_field(
        graph: &'g Graph,
        level: &'g Level,
        sponge: &Sponge,
        post_collision: &[Value<'g>],
        time: Value<'g>,
        adjust_sigma: impl Fn(Value<'g>) -> Value<'g>,
    ) -> Self {
        let model = &level.model;
        let lattice = &level.model.lattice;
        let center = [0, 1, 2].map(|axis| graph.coordinate(axis) + 0.5);
        let LinearDepth { offset, gradient } = sponge.depth();
        let depth = offset + gradient * center[sponge.face.axis()];
        let sigma = adjust_sigma(sponge.strength * depth * depth).named("sigma");
        let density = graph.parameter("pressure", sponge.pressure) / model.sound_speed_squared();
        let compression = compression(graph, model, post_collision);
        let momentum = |axis: usize| {
            let own = graph.combine(
                lattice
                    .directions
                    .iter()
                    .map(|link| link.velocity[axis])
                    .zip(post_collision.iter().copied()),
            );
            let far = sponge
                .velocity
                .get(axis)
                .map(|formula| face_values::speed_at(graph, formula, axis, center, time));
            sigma * (far.unwrap_or(graph.constant(0.0)) - own)
        };
        Self {
            mass: (sigma * (density - compression)).named("mass"),
            momentum: (0..lattice.dimensions).map(momentum).collect(),
            scalars: ScalarKernel::all(graph, model)
                .map(|scalar| (scalar, scalar.deviation(post_collision, compression)))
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

    /// The source of the next step. Only its mass and its temperature are valid, since they are the
    /// quantities that a collision conserves.
    pub fn in_next_step(graph: &'g Graph, level: &'g Level, sponge: &Sponge) -> Self {
        let mut state = Populations::new(graph, &level.model, level.storage()).all_pre_collision();
        state[0] = state[0]
            + level
                .model
                .corrections
                .map_or(0.0, |corrections| corrections.mass_source);
        Self::towards_far_field(graph, level, sponge, &state, graph.step() + 0.5, |sigma| {
            sigma
        })
    }

    /// The source of the last step, computed from the remaining distance to the far field. Only its
    /// momentum is valid, since a near-wall cell has changed its rest population after the sponge.
    pub fn in_last_step(graph: &'g Graph, level: &'g Level, sponge: &Sponge) -> Self {
        let memory = Populations::new(graph, &level.model, level.storage());
        let post_collision: Vec<_> = (0..level.model.components.len())
            .map(|i| memory.post_collision(TimeLevel::Old, i, [0; 3]))
            .collect();
        Self::towards_far_field(
            graph,
            level,
            sponge,
            &post_collision,
            graph.step() - 0.5,
            |sigma| sigma / (1.0 - sigma),
        )
    }
}

/// The pass that applies f* += σ w [ρ∞ - ρ + c·(u∞ - j)/cs²].
///
/// Density and momentum are damped at the same rate, so the layer has the acoustic impedance of the
/// undamped fluid. A wave at normal incidence therefore enters without reflection.
fn pass(level: &Level, sponge: &Sponge) -> Pass {
    let model = &level.model;
    let lattice = &level.model.lattice;
    Graph::pass(format!("sponge_{}", sponge.face.name()), |graph| {
        let memory = Populations::new(graph, &level.model, level.storage());
        let post_collision = memory.all_post_collision([0; 3]);
        let source = SpongeSource::towards_far_field(
            graph,
            level,
            sponge,
            &post_collision,
            graph.step() + 0.5,
            |sigma| sigma,
        );
        for (i, link) in lattice.directions.iter().enumerate() {
            let along = graph.combine(
                link.velocity
                    .into_iter()
                    .zip(source.momentum.iter().copied()),
            );
            let even = link.weight * source.mass;
            let odd = momentum_coefficient(model, link) * along;
            memory.store_post_collision(i, post_collision[i] + even + odd);
            for &(scalar, value) in &source.scalars {
                memory.store_post_collision(
                    scalar.first_component + i,
                    post_collision[scalar.first_component + i] + (even + odd) * value,
                );
            }
        }
    })
}

/// Each sponge, and its cells as ascending cell indices.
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
