//! Estimates a suitable time step for a case that does not set one.

use glam::DVec3;

use super::{
    Body, DrivenFlow, Heat, Level, ReferenceValues, Scales, convection_speed, prescribed_speed,
};
use crate::error::Result;

/// The value of the reference speed on the lattice, in cells per step. The flow around a body is
/// faster, but stays below Mach 0.2.
const TARGET_SPEED: f64 = 0.05;
/// The largest viscosity on the lattice. A viscous flow gets a shorter step, so that τ stays at or
/// below 1.
const MAX_VISCOSITY: f64 = 1.0 / 6.0;
/// The largest fraction by which the density of a driven flow should vary.
const MAX_DENSITY_RANGE: f64 = 0.01;
/// The largest rotation of the frame, in radians per step.
const MAX_ROTATION: f64 = 0.05;
/// A case that also prescribes a speed keeps dt = 1, unless that is more than this many times the
/// estimated step.
const TOLERATED_EXCESS: f64 = 4.0;
/// If `run.time` takes fewer steps than this, dt is adjusted to divide it exactly, because rounding
/// the time would matter.
const FEW_STEPS: f64 = 1000.0;

/// The squared speed of sound relative to that of the standard lattices, up to 1. Populations that
/// move less than a cell per step have slower sound.
fn relative_cs2(cs2: f64) -> f64 {
    (3.0 * cs2).min(1.0)
}

/// The time step for a flow whose speed is known. `dx`, `speed` and `viscosity` are in the case's
/// units.
pub fn time_step_for_speed(dx: f64, cs2: f64, speed: f64, viscosity: f64) -> f64 {
    let relative_cs2 = relative_cs2(cs2);
    (TARGET_SPEED * relative_cs2.sqrt() * dx / speed)
        .min(MAX_VISCOSITY * relative_cs2 * dx * dx / viscosity)
}

/// Whether dt is a physical parameter, and so cannot be chosen freely. In a gas it sets the
/// temperature or the Knudsen number.
pub fn time_step_is_physical(level: &Level) -> bool {
    level.model.is_gas() || level.faces.has_diffuse_wall()
}

/// The time step for a flow that a force or a pressure drives, or 1 for any other flow.
///
/// `trial` and its `scales` describe the case with a very short trial step. On the lattice, a speed
/// grows as dt and a density difference as dt², so the estimates of the trial give the longest step
/// that keeps both small. `steps` is `run.steps`, and `duration` is `run.time`.
pub fn time_step_for_driven_flow(
    trial: &Level,
    reference: &ReferenceValues,
    scales: &Scales,
    steps: Option<u64>,
    duration: Option<f64>,
) -> Result<f64> {
    let model = &trial.model;
    let flow = DrivenFlow::of(trial, scales.pores);
    let buoyancy = model.forcing.and_then(|forcing| forcing.buoyancy);
    if time_step_is_physical(trial)
        || model.acceleration().or(buoyancy).is_none() && flow.density_range == 0.0
    {
        return Ok(1.0);
    }
    let relative_cs2 = relative_cs2(model.lattice.cs2);
    let target_speed = TARGET_SPEED * relative_cs2.sqrt();
    let diffusivity = if model.heat == Heat::Scalar {
        model.viscosity / model.prandtl
    } else {
        0.0
    };
    let rotation = model
        .forcing
        .and_then(|forcing| forcing.rotation)
        .map(DVec3::from_array);
    // Fluid that is warmer or colder as a whole than `fluid.temperature` is stratified by its own
    // weight.
    let mean_temperature = scales.delta_temperatures[0].midpoint(scales.delta_temperatures[1]);
    let hydrostatic_pressure: f64 = (0..3)
        .map(|axis| {
            (buoyancy.unwrap_or_default()[axis] * mean_temperature).abs() * trial.extent(axis)
        })
        .sum();
    let density_range = flow.density_range + hydrostatic_pressure / model.pressure_over_density();
    let steady_speed = flow.speed_within(None).max(convection_speed(
        trial,
        reference,
        scales.delta_temperatures,
    ));

    // Each limit is a multiple of the trial step.
    let mut longest = (MAX_VISCOSITY * relative_cs2 / model.viscosity.max(diffusivity))
        .min(target_speed / steady_speed)
        .min((MAX_DENSITY_RANGE / density_range).sqrt())
        .min(rotation.map_or(f64::INFINITY, |rotation| MAX_ROTATION / rotation.length()));
    let time = duration.map(|duration| duration / trial.units.dt);
    let steps = steps.map(|steps| steps as f64);
    if flow.steady_speed.is_none() {
        // Nothing resists the flow, so only the end of the run bounds its speed.
        longest = longest.min(match time {
            Some(time) => target_speed / (flow.acceleration * time),
            None => (target_speed / (flow.acceleration * steps.unwrap_or(FEW_STEPS))).sqrt(),
        });
    }
    let spin_speed = trial
        .bodies
        .iter()
        .map(Body::surface_speed)
        .fold(0.0, f64::max);
    let prescribed = prescribed_speed(trial, time.unwrap_or(steps.unwrap_or(FEW_STEPS) * longest))?;
    let dt = trial.units.dt * longest.min(target_speed / prescribed.max(spin_speed));

    let prescribes_speed = spin_speed > 0.0
        || trial
            .faces
            .iter()
            .any(|(_, condition)| condition.velocity().is_some());
    Ok(match duration {
        _ if prescribes_speed && TOLERATED_EXCESS * dt >= 1.0 => 1.0,
        // The margin keeps the rounding of dt from adding a step.
        Some(duration) if duration < FEW_STEPS * dt => {
            duration / (duration / dt - 1e-6).ceil().max(1.0)
        }
        _ => dt,
    })
}
