//! Loads and stores of populations. The streaming pattern is hidden behind the ports.

use std::f64::consts::{GOLDEN_RATIO, SQRT_2};

use super::{Component, Model, POPULATIONS};
use crate::grid::Storage;
use crate::kernel::{Graph, Port, TimeLevel, Unary, Value};

/// What f16 storage multiplies f - w by after `steps` steps: from 2^14 to 2^15, so that all 11 bits
/// survive from 2 down to 4e-9.
///
/// With a fixed scale, a flow stalls once it changes by less than half a unit in the last place per
/// step, which leaves even a 32-cell channel 10 % short. A scale that jumps about gives each
/// step a fresh grid of values to round to, so that the errors average out. It costs nothing.
fn half_scale<'g>(steps: Value<'g>) -> Value<'g> {
    let fraction = |value: Value<'g>| value - value.unary(Unary::Floor);
    // One irrational turn alone would fall in step with some of the stored values.
    let [golden, root] = [GOLDEN_RATIO, SQRT_2].map(|turn| 1.0 + fraction(steps * turn));
    16384.0 * (1.0 + fraction(4096.0 * golden * root))
}

/// A population is addressed by the cell that sent it, so streaming is reading at an offset.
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

    /// `value` times what `level` is stored multiplied by, to the power of 1 or -1.
    fn scaled(&self, value: Value<'g>, level: TimeLevel, power: f64) -> Value<'g> {
        if self.storage != Storage::F16 {
            return value;
        }
        let scale = half_scale(self.graph.step() + f64::from(level == TimeLevel::New));
        value
            * if power > 0.0 {
                scale.named("to_stored")
            } else {
                (1.0 / scale).named("from_stored")
            }
    }

    fn upstream(&self, direction: usize) -> [i32; 3] {
        self.components[direction].offset.map(|c| -c)
    }

    /// What the cell at `offset` sent along `direction`.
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
        self.scaled(stored, level, -1.0)
            .named(format!("f_{}", self.components[direction].label))
    }

    pub fn pre_collision(&self, level: TimeLevel, direction: usize) -> Value<'g> {
        self.post_collision(level, direction, self.upstream(direction))
    }

    /// The state of this cell after the last finished step.
    pub fn all_pre_collision(&self) -> Vec<Value<'g>> {
        (0..self.components.len())
            .map(|direction| self.pre_collision(TimeLevel::Old, direction))
            .collect()
    }

    /// All that the cell at `offset` has sent in this step.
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
            self.scaled(value, level, 1.0),
        );
    }

    pub fn store_post_collision(&self, direction: usize, value: Value<'g>) {
        self.store(TimeLevel::New, direction, [0; 3], value);
    }

    /// Replaces what this cell receives along `direction`.
    pub fn store_pre_collision(&self, level: TimeLevel, direction: usize, value: Value<'g>) {
        self.store(level, direction, self.upstream(direction), value);
    }
}
