//! The speed, the density and the temperature that a run reaches, against the limits of its model.

use crate::case::Case;
use crate::physics::{Condition, Heat};
use crate::simulation::Statistics;
use crate::text::{number, rounded};

/// The errors of a weakly compressible flow are about as large as these changes of its density.
const WIDEST_DENSITY_RANGE: f64 = 0.2;
const LARGEST_DENSITY_SHIFT: f64 = 0.05;
/// The fastest cell of a flow may pass the limit on the speeds that a case sets by this factor.
const LOCAL_PEAK: f64 = 4.0 / 3.0;
/// The share of its range by which a scalar may leave it.
const SCALAR_OVERSHOOT: f64 = 0.25;

/// The extremes of a run, from a look at every hundredth step and at the last.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Reached {
    /// The highest speed over the speed of sound of the fluid at rest.
    pub mach: f64,
    /// The lowest and the highest density.
    pub density: [f64; 2],
    /// The lowest and the highest temperature, if the fluid has one.
    pub temperature: Option<[f64; 2]>,
}

impl Reached {
    pub(super) fn of(case: &Case, state: &Statistics) -> Self {
        Self {
            mach: state.max_speed
                / case.level.units.speed()
                / case.level.model.sound_speed_squared().sqrt(),
            density: [state.min_density, state.max_density],
            temperature: state.temperature.map(|[low, _, high]| [low, high]),
        }
    }

    pub(super) fn union(self, other: Self) -> Self {
        let both = |a: [f64; 2], b: [f64; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        Self {
            mach: self.mach.max(other.mach),
            density: both(self.density, other.density),
            temperature: self
                .temperature
                .zip(other.temperature)
                .map(|(a, b)| both(a, b)),
        }
    }
}

/// The density that a run starts with. A case may set any, so only what the run adds to that is held against it.
#[derive(Clone, Copy, Debug)]
pub(super) struct StartingDensity {
    pub mass: f64,
    pub range: f64,
}

/// A warning for the speed, the range of the density, its mean and the scalar, where that is beyond its limit in `state`.
pub(super) fn warnings(
    case: &Case,
    state: &Statistics,
    start: StartingDensity,
) -> [Option<String>; 4] {
    let model = &case.level.model;
    let sets_density = case
        .level
        .faces
        .iter()
        .any(|(_, condition)| matches!(condition, Condition::Fixed { .. }))
        || model
            .corrections
            .is_some_and(|stencils| stencils.mass_source != 0.0);
    let is_incompressible = !model.is_gas() && !sets_density;
    [
        too_fast(case, state).filter(|_| !model.is_gas()),
        too_compressed(case, state, start).filter(|_| is_incompressible),
        filling(case, state, start).filter(|_| is_incompressible && case.level.faces.has_opening()),
        scalar_overshoot(case, state).filter(|_| model.heat == Heat::Scalar),
    ]
}

fn too_fast(case: &Case, state: &Statistics) -> Option<String> {
    let mach = Reached::of(case, state).mach;
    (mach > LOCAL_PEAK * case.level.model.highest_mach()).then(|| {
        format!(
            "the flow has reached Mach {mach:.2}, so compressibility distorts it; set `run.dt` to {} or less",
            rounded(0.1 * case.level.units.dx / state.max_speed, 2)
        )
    })
}

fn too_compressed(case: &Case, state: &Statistics, start: StartingDensity) -> Option<String> {
    let range = (state.max_density - state.min_density) / case.level.units.density;
    (range - start.range / case.level.units.density > WIDEST_DENSITY_RANGE).then(|| {
        format!(
            "the density varies by {} % across the flow, so compressibility distorts it; the pressures are too large for \
             the time step, so set `run.dt` to {} or less, and give a sudden inlet a `ramp`",
            rounded(100.0 * range, 2),
            rounded(case.level.units.dt * (0.03 / range).sqrt(), 2)
        )
    })
}

fn filling(case: &Case, state: &Statistics, start: StartingDensity) -> Option<String> {
    let shift = state.mass / start.mass - 1.0;
    let is_held = case
        .level
        .faces
        .iter()
        .any(|(_, condition)| matches!(condition, Condition::Outlet { pressure: Some(_) }));
    let remedy = if is_held {
        format!(
            "the pressure is too far from 0 for the time step, so set `run.dt` to {} or less",
            rounded(case.level.units.dt * (0.01 / shift.abs()).sqrt(), 2)
        )
    } else {
        "no face holds the pressure, so make one an \"outlet\"".to_owned()
    };
    (shift.abs() > LARGEST_DENSITY_SHIFT).then(|| {
        format!(
            "the mean density has changed by {} %, and speeds and forces are off by as much; {remedy}",
            rounded(100.0 * shift, 2)
        )
    })
}

fn scalar_overshoot(case: &Case, state: &Statistics) -> Option<String> {
    let [low, high] = case.level.model.scalar.limits()?.map(|delta_temperature| {
        case.level
            .model
            .temperature_scale
            .reading(delta_temperature)
    });
    let [lowest, _, highest] = state.temperature?;
    let margin = SCALAR_OVERSHOOT * (high - low);
    (lowest < low - margin || highest > high + margin).then(|| {
        format!(
            "the scalar goes from {} to {}, and the case sets only {} to {}; if it should go so far, give its range as \
             `initial.temperature_range`, and else lower `domain.dx`",
            rounded(lowest, 4),
            rounded(highest, 4),
            number(low),
            number(high)
        )
    })
}
