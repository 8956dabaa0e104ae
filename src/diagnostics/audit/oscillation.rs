//! Detects odd-even oscillations of the loads: forces and torques that alternate from one step to
//! the next. No physical flow does that, so such an oscillation is a spurious mode of the lattice.

use crate::case::Case;
use crate::simulation::BodyLoad;
use crate::text::rounded;

/// The fraction by which a load may differ from the mean of the steps before and after it.
const MAX_OSCILLATION: f64 = 0.02;
/// An oscillation is measured against at least this fraction of the force that the flow could exert
/// on the body. Otherwise the noise on a force of 0 would count as an oscillation.
const MIN_FORCE: f64 = 0.05;
/// Below this τ, D3Q19 can amplify the oscillation far from any wall that would damp it.
const NEARLY_INVISCID_TAU: f64 = 0.51;

/// The force and the torque on each body in one step.
pub(super) type Loads = Vec<BodyLoad>;

/// The relative amplitude of the oscillation of the force or the torque on `body`, whichever is
/// larger.
fn amplitude(case: &Case, steps: [&Loads; 3], body: usize, speed: f64) -> f64 {
    let size = case.level.bodies[body]
        .shape
        .size(case.dimensions())
        .unwrap_or(1.0)
        .max(1.0);
    let stress = speed * (speed + case.level.model.viscosity / size);
    let forces = steps.map(|loads| loads[body].force);
    // A torque is converted to the force that would exert it at the surface of the body.
    let torques = steps.map(|loads| loads[body].torque * 2.0 / size);
    let scale = forces[1].length()
        + torques[1].length()
        + MIN_FORCE * stress * size.powi(case.dimensions() as i32 - 1);
    [forces, torques]
        .into_iter()
        .map(|[before, middle, after]| (before.midpoint(after) - middle).length() / scale)
        .fold(0.0, f64::max)
}

/// A warning for the body whose load oscillates most over three consecutive `steps`. `speed` is the
/// velocity scale of the flow, in cells per step.
pub(super) fn warning(case: &Case, steps: [&Loads; 3], speed: f64) -> Option<String> {
    let (body, amplitude) = (0..case.level.bodies.len())
        .map(|body| (body, amplitude(case, steps, body, speed)))
        .max_by(|a, b| a.1.total_cmp(&b.1))?;
    let model = &case.level.model;
    let is_damped = case.level.treats_near_wall_cells() || !model.lattice.is_standard();
    let other_remedy = if !is_damped {
        "; or give a body `wall = \"bouzidi\"`, which damps the oscillation"
    } else if model.lattice.name == "D3Q19" && model.tau() < NEARLY_INVISCID_TAU {
        "; if the oscillation grows, use D3Q27, or set `model.smagorinsky` to 0.15 or more"
    } else {
        ""
    };
    (amplitude > MAX_OSCILLATION).then(|| {
        format!(
            "the load on the body {:?} oscillates by {} % from one step to the next, so only its \
             mean over two steps can be trusted; a sudden start excites this odd-even mode of the \
             lattice, so give inlets and moving walls a `ramp`, or run longer{other_remedy}",
            case.level.bodies[body].name,
            rounded(100.0 * amplitude, 2)
        )
    })
}
