//! The range of values that a case gives its scalar. The limiter keeps the scalar within this
//! range.

use rayon::prelude::*;

use super::{Level, Profile, ScalarCondition, sample_cells};
use crate::formula::Formula;
use crate::geometry::Region;

/// The initial condition is sampled in every cell of a grid up to this size, and in this many cells
/// of a larger grid.
const INITIAL_SAMPLES: usize = 1 << 22;
/// A formula in t is sampled this many times, evenly spaced in log t up to `LAST_STEP`. The times
/// do not depend on the length of the run, so that a run which is resumed and extended gives the
/// same bits.
const TIME_SAMPLES: usize = 1 << 13;
const LAST_STEP: f64 = 1e8;

/// The range of a scalar. All values are temperatures minus `fluid.temperature`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ScalarRange {
    /// The lowest and the highest value of the initial condition.
    pub initial: [f64; 2],
    /// The lowest and the highest value that the initial condition, the faces and the bodies
    /// prescribe. It is `None` with a heat flux, which leaves the scalar unbounded.
    pub bounds: Option<[f64; 2]>,
    /// Whether a wall or a body has a temperature.
    pub has_heated_surface: bool,
    /// Whether a face has a temperature that varies in time, so that `bounds` may have missed a
    /// short pulse.
    pub varies_in_time: bool,
}

impl ScalarRange {
    /// The value that is subtracted from the scalar before the populations store it. This keeps the
    /// digits of a small difference on a large temperature.
    pub fn origin(&self) -> f64 {
        self.initial[0].midpoint(self.initial[1])
    }

    /// The bounds of the limiter. A uniform scalar needs none.
    pub fn limits(&self) -> Option<[f64; 2]> {
        self.bounds.filter(|[low, high]| high > low)
    }

    /// A typical difference of the scalar, which is never 0.
    pub fn unit(&self) -> f64 {
        let spread = self.initial[1] - self.initial[0];
        self.limits()
            .map_or(if spread > 0.0 { spread } else { 1.0 }, |[low, high]| {
                high - low
            })
    }

    /// Samples the initial condition, the faces and the bodies. The bounds also include a `given`
    /// range of temperatures.
    pub fn survey(level: &Level, given: Option<[f64; 2]>) -> Self {
        let initial = initial_range(level);
        let mut bounds = initial;
        if let Some(given) = given {
            bounds = given
                .map(|value| value - level.model.temperature_scale.zero)
                .into_iter()
                .fold(bounds, widened);
        }
        bounds = level
            .bodies
            .iter()
            .filter_map(|body| body.delta_temperature)
            .fold(bounds, widened);
        let mut range = Self {
            initial,
            has_heated_surface: level
                .bodies
                .iter()
                .any(|body| body.delta_temperature.is_some()),
            ..Self::default()
        };
        let mut has_flux = false;
        for (face, condition) in level.faces.iter() {
            match level.faces.temperature_condition(face) {
                Some(ScalarCondition::Dirichlet(formula)) => {
                    let budget = if formula.depends_on_time() {
                        64
                    } else {
                        1 << 16
                    };
                    let cells = sample_cells(face.layers(Region::whole(level.size), 1), budget);
                    let values = cells.flat_map(|cell| {
                        values_over_time(formula, face.nearest_point(level.size, cell))
                    });
                    bounds = values.fold(bounds, widened);
                    range.varies_in_time |= formula.depends_on_time();
                    range.has_heated_surface |= condition.is_wall();
                }
                Some(ScalarCondition::Neumann(formula)) => {
                    has_flux |= formula.as_constant() != Some(0.0)
                }
                None => {}
            }
        }
        Self {
            bounds: (!has_flux).then_some(bounds),
            ..range
        }
    }
}

/// Extends a range to include `value`, unless the value is not finite.
fn widened([low, high]: [f64; 2], value: f64) -> [f64; 2] {
    if value.is_finite() {
        [low.min(value), high.max(value)]
    } else {
        [low, high]
    }
}

fn initial_range(level: &Level) -> [f64; 2] {
    let grid = Region::whole(level.size);
    let value = |cell: [usize; 3]| match &level.initial.delta_temperature {
        Some(Profile::Formulas(formulas)) => {
            formulas[0].at(cell.map(|index| index as f64 + 0.5), 0.0)
        }
        Some(Profile::File(array)) => array.get(grid.index(cell), 0).unwrap_or(0.0),
        None => 0.0,
    };
    let first = [value([0; 3]); 2];
    match &level.initial.delta_temperature {
        Some(Profile::Formulas(formulas)) if formulas[0].as_constant().is_some() => first,
        Some(_) if grid.volume() <= INITIAL_SAMPLES => (0..grid.volume())
            .into_par_iter()
            .with_min_len(1 << 14)
            .fold(
                || first,
                |range, index| widened(range, value(grid.cell(index))),
            )
            .reduce(
                || first,
                |range, other| other.into_iter().fold(range, widened),
            ),
        Some(_) => sample_cells(grid, INITIAL_SAMPLES)
            .map(value)
            .fold(first, widened),
        None => first,
    }
}

fn values_over_time(formula: &Formula, point: [f64; 3]) -> impl Iterator<Item = f64> + '_ {
    let count = if formula.depends_on_time() {
        TIME_SAMPLES
    } else {
        1
    };
    (0..count).map(move |sample| {
        formula.at(
            point,
            LAST_STEP.powf(sample as f64 / TIME_SAMPLES as f64).floor() - 0.5,
        )
    })
}
