//! Warnings about the rounding errors of f16 and f32 storage.

use crate::case::Case;
use crate::grid::Storage;
use crate::text::{number, rounded};

/// A rate near 2 keeps few digits of the viscosity once it is rounded to f32.
pub(super) fn rounded_viscosity(case: &Case) -> Option<String> {
    let rounded_rate = f64::from(case.scales.tau.recip() as f32);
    let obtained = case.level.model.viscosity * (rounded_rate.recip() - 0.5)
        / (case.level.model.tau() - 0.5).max(f64::MIN_POSITIVE);
    let error = (obtained / case.level.model.viscosity - 1.0).abs();
    (case.storage() != Storage::F64 && case.level.model.smagorinsky.is_none() && error > 1e-3).then(
        || {
            format!(
                "f32 rounds the relaxation rate, so the viscosity obtained is {}, off by {:.1} %; \
                 set `compute.storage = \"f64\"` if that matters",
                number(obtained * case.level.units.viscosity()),
                100.0 * error
            )
        },
    )
}

/// A GPU may flush stored values below 4e-9 to zero, which is then a percent of the flow.
pub(super) fn slow_for_f16(case: &Case) -> Option<String> {
    let speed = case.scales.lattice_speed;
    (case.storage() == Storage::F16 && speed > 0.0 && speed < 1e-5).then(|| {
        format!(
            "the flow is too slow for f16: {} cells a step is near the smallest values that it \
             stores; raise `run.dt`, or set `compute.storage = \"f32\"`",
            rounded(speed, 2)
        )
    })
}

/// Warns of a force whose effect in one step is lost to rounding. docs/precision.md gives the
/// reason for each limit.
pub(super) fn weak_force(case: &Case) -> Option<String> {
    let acceleration = case
        .level
        .model
        .acceleration()?
        .iter()
        .map(|a| a * a)
        .sum::<f64>()
        .sqrt();
    let (min_acceleration, better) = match case.storage() {
        Storage::F16 => ((1e-5 * case.scales.lattice_speed).max(1e-7), Storage::F32),
        Storage::F32 => (4e-6 * case.scales.lattice_speed, Storage::F64),
        Storage::F64 => return None,
    };
    (acceleration < min_acceleration).then(|| {
        format!(
            "the force is too weak for {}: it adds {} cells a step to the speed in each step, and \
             rounding may lose less than {}; raise `run.dt`, or set `compute.storage = \"{}\"`",
            case.storage().name(),
            rounded(acceleration, 2),
            rounded(min_acceleration, 2),
            better.name()
        )
    })
}

pub(super) fn residual_in_f16(case: &Case) -> Option<String> {
    let target = case.schedule.residual?;
    (case.storage() == Storage::F16 && target < 2e-3).then(|| {
        format!(
            "f16 leaves noise of about 1e-3 in the velocity, so the residual may never fall to {}; \
             raise `run.residual`, or set `compute.storage = \"f32\"`",
            number(target)
        )
    })
}
