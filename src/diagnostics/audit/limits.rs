//! Checks the speed, the density and the temperature that a run reaches against the limits of its
//! model.

use crate::case::Case;
use crate::physics::{FaceCondition, Heat};
use crate::simulation::Statistics;
use crate::text::{number, rounded};

/// The limits on the relative range of the density and on the relative change of its mean. The
/// errors of a weakly compressible flow are about as large as these changes.
const MAX_DENSITY_RANGE: f64 = 0.2;
const MAX_DENSITY_SHIFT: f64 = 0.05;
/// The factor by which the fastest cell may exceed the limit on the speeds that a case sets.
const LOCAL_PEAK: f64 = 4.0 / 3.0;
/// The fraction of its range by which a scalar may leave that range.
const SCALAR_OVERSHOOT: f64 = 0.25;

/// The extremes of a run, sampled at every hundredth step and at the last step.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Reached {
    /// The highest speed divided by the speed of sound of the fluid at rest.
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

/// The total mass and the range of the density in the initial condition. A case may set any initial
/// density, so the limits apply only to what the run adds.
#[derive(Clone, Copy, Debug)]
pub(super) struct InitialDensity {
    pub mass: f64,
    pub range: f64,
}

/// A warning for each quantity that exceeds its limit in `state`, in this order: the speed, the
/// range of the density, the mean density and the scalar.
pub(super) fn warnings(
    case: &Case,
    state: &Statistics,
    initial: InitialDensity,
) -> [Option<String>; 4] {
    let model = &case.level.model;
    let sets_density = case
        .level
        .faces
        .iter()
        .any(|(_, condition)| matches!(condition, FaceCondition::Fixed { .. }))
        || model
            .corrections
            .is_some_and(|corrections| corrections.mass_source != 0.0);
    let is_incompressible = !model.is_gas() && !sets_density;
    let mut warnings = [const { None }; 4];
    if !model.is_gas() {
        warnings[0] = too_fast(case, state);
    }
    if is_incompressible {
        warnings[1] = too_compressed(case, state, initial);
    }
    if is_incompressible && case.level.faces.has_opening() {
        warnings[2] = density_drift(case, state, initial);
    }
    if model.heat == Heat::Scalar {
        warnings[3] = scalar_overshoot(case, state);
    }
    warnings
}

fn too_fast(case: &Case, state: &Statistics) -> Option<String> {
    let mach = Reached::of(case, state).mach;
    (mach > LOCAL_PEAK * case.level.model.max_mach()).then(|| {
        format!(
            "the flow has reached Mach {mach:.2}, so compressibility errors distort it; the time \
             step is too long for this speed, so set `run.dt` to {} or less",
            rounded(0.1 * case.level.units.dx / state.max_speed, 2)
        )
    })
}

fn too_compressed(case: &Case, state: &Statistics, initial: InitialDensity) -> Option<String> {
    let range = (state.max_density - state.min_density) / case.level.units.density;
    (range - initial.range / case.level.units.density > MAX_DENSITY_RANGE).then(|| {
        format!(
            "the density varies by {} % across the flow, so compressibility errors distort it; \
             the pressure differences are too large for the time step, so set `run.dt` to {} or \
             less, and give a sudden inlet a `ramp`",
            rounded(100.0 * range, 2),
            rounded(case.level.units.dt * (0.03 / range).sqrt(), 2)
        )
    })
}

fn density_drift(case: &Case, state: &Statistics, initial: InitialDensity) -> Option<String> {
    let shift = state.mass / initial.mass - 1.0;
    let has_pressure_outlet = case
        .level
        .faces
        .iter()
        .any(|(_, condition)| matches!(condition, FaceCondition::Outlet { pressure: Some(_) }));
    let remedy = if has_pressure_outlet {
        format!(
            "the pressure is too far from 0 for the time step, so set `run.dt` to {} or less",
            rounded(case.level.units.dt * (0.01 / shift.abs()).sqrt(), 2)
        )
    } else {
        "no face holds the pressure, so make one face an \"outlet\"".to_owned()
    };
    (shift.abs() > MAX_DENSITY_SHIFT).then(|| {
        format!(
            "the mean density has changed by {} %, and speeds and forces have an error of the \
             same size; {remedy}",
            rounded(100.0 * shift, 2)
        )
    })
}

fn scalar_overshoot(case: &Case, state: &Statistics) -> Option<String> {
    let [low, high] = case
        .level
        .model
        .scalar_range
        .limits()?
        .map(|delta_temperature| {
            case.level
                .model
                .temperature_scale
                .temperature_of(delta_temperature)
        });
    let [lowest, _, highest] = state.temperature?;
    let margin = SCALAR_OVERSHOOT * (high - low);
    (lowest < low - margin || highest > high + margin).then(|| {
        format!(
            "the scalar goes from {} to {}, but the case sets only values from {} to {}; if the \
             scalar should go so far, give its range as `initial.temperature_range`; otherwise \
             the grid is too coarse for its gradients, so lower `domain.dx`",
            rounded(lowest, 4),
            rounded(highest, 4),
            number(low),
            number(high)
        )
    })
}
