//! Chooses dt for a case in physical units whose user cannot know the speed, because a force or a pressure drives it.
//!
//! The case is first read with a trial step that is too short to pass any limit. On the lattice a speed grows as dt and a
//! difference in density as dt², so the estimates of that trial give the longest step that keeps both small.

use super::input::{Entry, Node};
use super::units::{LARGEST_VISCOSITY, USUAL_SPEED, sound_share};
use super::{Case, Setting, domain, model, reference, schedule, tables};
use crate::error::{Result, Span};
use crate::physics::{
    Body, Condition, DrivenFlow, Heat, convection_speed, extent, prescribed_speed,
};

/// The density of a driven flow should vary by no more than this share.
const USUAL_DENSITY_RANGE: f64 = 0.01;
/// The frame should turn by no more than this, in radians a step.
const USUAL_ROTATION: f64 = 0.05;
/// A case that also sets a speed keeps dt = 1, unless that is this many times the step that would be chosen.
const TOLERATED_EXCESS: f64 = 4.0;
/// A `run.time` of fewer steps than this is met exactly, since rounding it would matter.
const FEW_STEPS: f64 = 1000.0;

/// Reads the case of `tree`. `read` takes a tree, the dt for a case that leaves it open, and any earlier reading.
pub(super) fn read_case(
    tree: &Node,
    read: impl Fn(&Node, f64, Option<&Case>) -> Result<Case>,
) -> Result<Case> {
    let Some(trial_step) = trial_step(tree) else {
        return read(tree, 1.0, None);
    };
    // A time would be too many trial steps.
    let mut timeless = tree.clone();
    timeless.remove("run.time");
    match read(&timeless, trial_step, None) {
        Ok(trial) => read(tree, choose(&trial, duration(tree))?, Some(&trial)),
        // The temperature of a gas can rule out the trial step.
        Err(error) => read(tree, 1.0, None).map_err(|_| error),
    }
}

/// `None` if the case is in lattice units, or has a key that sets dt. Reading the case reports any key that is wrong.
fn trial_step(tree: &Node) -> Option<f64> {
    let root = Entry::root(tree).table(&tables()).ok()?;
    let run = root.section("run", &schedule::KEYS).ok()?;
    let speed = root
        .section("reference", &reference::KEYS)
        .ok()?
        .get("speed");
    let dx = root
        .section("domain", &domain::KEYS)
        .ok()?
        .get("dx")?
        .positive()
        .ok()?;
    let viscosity = root
        .section("fluid", &model::FLUID_KEYS)
        .ok()?
        .get("viscosity")?
        .positive()
        .ok()?;
    let is_open = dx != 1.0
        && run
            .get("dt")
            .or(run.get("lattice_speed"))
            .or(speed)
            .is_none();
    is_open.then(|| 1e-10 * dx * dx / viscosity)
}

fn duration(tree: &Node) -> Option<f64> {
    let run = Entry::root(tree)
        .table(&tables())
        .ok()?
        .section("run", &schedule::KEYS)
        .ok()?;
    run.get("time")?.positive().ok()
}

/// In a gas, dt sets the temperature or the Knudsen number, so it is not free to choose.
fn is_physical_parameter(case: &Case) -> bool {
    case.level.model.is_gas()
        || case
            .level
            .faces
            .iter()
            .any(|(_, condition)| matches!(condition, Condition::Diffuse { .. }))
}

/// The dt for the case that `trial` is a reading of.
fn choose(trial: &Case, duration: Option<f64>) -> Result<f64> {
    let model = &trial.level.model;
    let flow = DrivenFlow::of(&trial.level, trial.scales.pores);
    let buoyancy = model.forcing.and_then(|forcing| forcing.buoyancy);
    if is_physical_parameter(trial)
        || model.acceleration().or(buoyancy).is_none() && flow.density_range == 0.0
    {
        return Ok(1.0);
    }
    let share = sound_share(model.lattice.cs2);
    let usual_speed = USUAL_SPEED * share.sqrt();
    let diffusivity = if model.heat == Heat::Scalar {
        model.viscosity / model.prandtl
    } else {
        0.0
    };
    let rotation = model
        .forcing
        .and_then(|forcing| forcing.rotation)
        .map(glam::DVec3::from_array);
    // Fluid that is warmer or colder as a whole than `fluid.temperature` is stratified by its own weight.
    let mean_temperature =
        trial.scales.delta_temperatures[0].midpoint(trial.scales.delta_temperatures[1]);
    let head: f64 = (0..3)
        .map(|axis| {
            (buoyancy.unwrap_or_default()[axis] * mean_temperature).abs()
                * extent(&trial.level, axis)
        })
        .sum();
    let density_range = flow.density_range + head / model.pressure_over_density();
    let steady_speed = flow.speed_within(None).max(convection_speed(
        &trial.level,
        &trial.reference,
        trial.scales.delta_temperatures,
    ));

    // Each limit counts trial steps.
    let mut longest = (LARGEST_VISCOSITY * share / model.viscosity.max(diffusivity))
        .min(usual_speed / steady_speed)
        .min((USUAL_DENSITY_RANGE / density_range).sqrt())
        .min(rotation.map_or(f64::INFINITY, |rotation| USUAL_ROTATION / rotation.length()));
    let time = duration.map(|duration| duration / trial.level.units.dt);
    let steps = trial.steps().map(|steps| steps as f64);
    if flow.steady_speed.is_none() {
        // Nothing holds the fluid back, so only the end of the run bounds its speed.
        longest = longest.min(match time {
            Some(time) => usual_speed / (flow.acceleration * time),
            None => (usual_speed / (flow.acceleration * steps.unwrap_or(FEW_STEPS))).sqrt(),
        });
    }
    let spin_speed = trial
        .level
        .bodies
        .iter()
        .map(Body::surface_speed)
        .fold(0.0, f64::max);
    let set_speed = prescribed_speed(
        &trial.level,
        time.unwrap_or(steps.unwrap_or(FEW_STEPS) * longest),
    )?;
    let dt = trial.level.units.dt * longest.min(usual_speed / set_speed.max(spin_speed));

    let sets_a_speed = spin_speed > 0.0
        || trial
            .level
            .faces
            .iter()
            .any(|(_, condition)| condition.velocity().is_some());
    Ok(match duration {
        _ if sets_a_speed && TOLERATED_EXCESS * dt >= 1.0 => 1.0,
        // The margin keeps the rounding of dt from adding a step.
        Some(duration) if duration < FEW_STEPS * dt => {
            duration / (duration / dt - 1e-6).ceil().max(1.0)
        }
        _ => dt,
    })
}

impl Case {
    /// Whether it is in physical units, and has no key that sets dt.
    pub(crate) fn leaves_time_step_open(&self) -> bool {
        trial_step(&self.tree).is_some() && !is_physical_parameter(self)
    }

    /// The same case with the `dt` of a saved state, if it leaves dt open and has another.
    pub(crate) fn adopting_time_step(&self, dt: f64) -> Result<Option<Self>> {
        if dt == self.level.units.dt || !self.leaves_time_step_open() {
            return Ok(None);
        }
        // With the key in its tree, the case also reaches other MPI ranks with this dt.
        let mut tree = self.tree.clone();
        tree.set("run.dt", &Span::default(), Setting::from(dt).into_node())?;
        Self::read_with(
            &tree,
            &self.files,
            self.level.model.custom.as_ref(),
            dt,
            Some(self),
        )
        .map(Some)
    }
}
