//! Loads and stores of populations. The streaming pattern is hidden behind the ports.

use std::f64::consts::{GOLDEN_RATIO, SQRT_2};

use super::{Component, Model, POPULATIONS};
use crate::grid::Storage;
use crate::kernel::{Graph, Port, TimeLevel, Unary, Value};

/// The factor by which f16 storage multiplies f - w after `steps` steps. It lies between 2^14 and
/// 2^15, so that values from 2 down to 4e-9 keep all 11 bits.
///
/// With a fixed scale, a flow stalls once it changes by less than half a unit in the last place per
/// step, which leaves even a 32-cell channel 10 % too slow. A scale that varies pseudo-randomly
/// makes each step round to a different set of values, so that the errors average out. This
/// dithering has no cost.
fn half_scale<'g>(steps: Value<'g>) -> Value<'g> {
    let fraction = |value: Value<'g>| value - value.unary(Unary::Floor);
    // A single irrational frequency would synchronise with some of the stored values.
    let [golden, root] = [GOLDEN_RATIO, SQRT_2].map(|frequency| 1.0 + fraction(steps * frequency));
    16384.0 * (1.0 + fraction(4096.0 * golden * root))
}

/// Access to the populations in a kernel. A population is addressed by the cell in which it last
/// collided, so streaming is a load at an offset.
#[derive(Clone, Copy)]
pub struct Populations<'g> {
    graph: &'g Graph,
    components: &'g [Component],
    storage: Storage,
}

impl<'g> Populations<'g> {
    pub fn new(graph: &'g Graph, model: &'g Model, storage: Storage) -> Self {
        Self {
            graph,
            components: &model.components,
            storage,
        }
    }

    /// The scale of f16 storage at a time level. The other formats have no scale.
    fn storage_scale(&self, level: TimeLevel) -> Option<Value<'g>> {
        let steps_ahead = if level == TimeLevel::New { 1.0 } else { 0.0 };
        (self.storage == Storage::F16).then(|| half_scale(self.graph.step() + steps_ahead))
    }

    /// Converts a population to the value that memory holds.
    fn encode(&self, value: Value<'g>, level: TimeLevel) -> Value<'g> {
        self.storage_scale(level)
            .map_or(value, |scale| value * scale.named("to_stored"))
    }

    /// Converts a value from memory to a population.
    fn decode(&self, stored: Value<'g>, level: TimeLevel) -> Value<'g> {
        self.storage_scale(level)
            .map_or(stored, |scale| stored * (1.0 / scale).named("from_stored"))
    }

    fn upstream(&self, direction: usize) -> [i32; 3] {
        self.components[direction].offset.map(|c| -c)
    }

    /// The post-collision population of the cell at `offset`.
    pub fn post_collision(
        &self,
        level: TimeLevel,
        direction: usize,
        offset: [i32; 3],
    ) -> Value<'g> {
        let stored = self.graph.load(Port::Field {
            field: POPULATIONS,
            level,
            component: direction,
            offset,
        });
        self.decode(stored, level)
            .named(format!("f_{}", self.components[direction].label))
    }

    /// The pre-collision population of this cell, which is the post-collision population of the
    /// upstream cell.
    pub fn pre_collision(&self, level: TimeLevel, direction: usize) -> Value<'g> {
        self.post_collision(level, direction, self.upstream(direction))
    }

    /// The state of this cell after the last finished step.
    pub fn all_pre_collision(&self) -> Vec<Value<'g>> {
        if let Some(old) = self.storage_scale(TimeLevel::Old)
            && let Some(new) = self.storage_scale(TimeLevel::New)
        {
            self.graph.allow_rescaling(1.0 / old, new);
        }
        (0..self.components.len())
            .map(|direction| self.pre_collision(TimeLevel::Old, direction))
            .collect()
    }

    /// All post-collision populations of the cell at `offset` in this step.
    pub fn all_post_collision(&self, offset: [i32; 3]) -> Vec<Value<'g>> {
        (0..self.components.len())
            .map(|direction| self.post_collision(TimeLevel::New, direction, offset))
            .collect()
    }

    pub fn store(&self, level: TimeLevel, direction: usize, offset: [i32; 3], value: Value<'g>) {
        self.graph.store(
            Port::Field {
                field: POPULATIONS,
                level,
                component: direction,
                offset,
            },
            self.encode(value, level),
        );
    }

    pub fn store_post_collision(&self, direction: usize, value: Value<'g>) {
        self.store(TimeLevel::New, direction, [0; 3], value);
    }

    /// Overwrites a pre-collision population of this cell.
    pub fn store_pre_collision(&self, level: TimeLevel, direction: usize, value: Value<'g>) {
        self.store(level, direction, self.upstream(direction), value);
    }
}
