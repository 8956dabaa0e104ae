//! Forces that flip from one step to the next. No flow does that, so it is a mode of the lattice.

use glam::DVec3;

use crate::case::Case;
use crate::text::rounded;

/// The share of a force by which two steps in a row may differ.
const LARGEST_FLIP: f64 = 0.02;
/// A force is measured against at least this share of what the flow could put on the body, so that a force of 0 cannot flip.
const LEAST_FORCE: f64 = 0.05;
/// Below this τ, D3Q19 can feed a flip in the open flow, where no wall damps it.
const NEARLY_INVISCID_TAU: f64 = 0.51;

/// The force and the torque on each body in one step.
pub(super) type Loads = Vec<[DVec3; 2]>;

/// A warning for the body that flips most within three steps in a row. `speed` is the scale of the flow, in cells a step.
pub(super) fn warning(
    case: &Case,
    [first, second, third]: [&Loads; 3],
    speed: f64,
) -> Option<String> {
    let flip = |body: usize| {
        let size = case.level.bodies[body]
            .shape
            .size(case.dimensions())
            .unwrap_or(1.0)
            .max(1.0);
        let stress = speed * (speed + case.level.model.viscosity / size);
        // A torque counts as a force at the rim.
        let [a, b, c] =
            [first, second, third].map(|loads| [loads[body][0], loads[body][1] * 2.0 / size]);
        let scale = b[0].length()
            + b[1].length()
            + LEAST_FORCE * stress * size.powi(case.dimensions() as i32 - 1);
        (0..2)
            .map(|kind| (a[kind].midpoint(c[kind]) - b[kind]).length() / scale)
            .fold(0.0, f64::max)
    };
    let (body, share) = (0..case.level.bodies.len())
        .map(|body| (body, flip(body)))
        .max_by(|a, b| a.1.total_cmp(&b.1))?;
    let is_damped = case.level.treats_near_wall_cells() || !case.level.model.lattice.is_standard();
    let damper = match is_damped {
        false => "; or give a body `wall = \"bouzidi\"`, which damps that",
        true if case.level.model.lattice.name == "D3Q19"
            && case.level.model.tau() < NEARLY_INVISCID_TAU =>
        {
            "; if it grows, use D3Q27, or set `model.smagorinsky` to 0.15 or more"
        }
        true => "",
    };
    (share > LARGEST_FLIP).then(|| {
        format!(
            "the load on the body {:?} flips by {} % from one step to the next, so only its mean over two steps can be \
             trusted; give inlets and moving walls a `ramp`, or run longer{damper}",
            case.level.bodies[body].name,
            rounded(100.0 * share, 2)
        )
    })
}
