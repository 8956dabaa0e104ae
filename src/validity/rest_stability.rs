//! The collisions that are unstable even in a fluid at rest.

use crate::case::Case;
use crate::physics::{Basis, Collision, Condition, Rate};

/// On D3Q19 the Hermite polynomials of fourth order are not orthogonal to the trace. Wiping them out while the trace relaxes
/// at almost 2 makes a short wave grow below this τ.
const LEAST_TAU: f64 = 0.5198;
/// The treatment of the cells beside a hollow wall raises that limit.
const LEAST_TAU_BESIDE_WALLS: f64 = 0.536;
/// Plain moments of fourth order hold the trace. Wiping them out while the trace hardly relaxes makes a wave grow above this τ.
const LARGEST_TAU: f64 = 2.3;
/// Beside a diffuse wall, plain moments let a wave grow below this τ.
const LEAST_TAU_BESIDE_DIFFUSE_WALLS: f64 = 0.59;

impl Case {
    /// The cause and a remedy, if the collision is unstable at this τ.
    pub(crate) fn instability_at_rest(&self) -> Option<(String, &'static str)> {
        let model = &self.level.model;
        let tau = self.level.model.tau();
        let (rates, is_hermite) = match model.collision {
            Collision::Recursive(rates) | Collision::Cumulant(rates) => (rates, true),
            Collision::Moments(Basis { hermite, .. }, rates) => (rates, hermite),
            _ => return None,
        };
        let wipes_fourth_order = matches!(model.collision, Collision::Recursive(_))
            || rates.ghosts[1] == Rate::Fixed(1.0);
        if !wipes_fourth_order || rates.bulk != Rate::Shear || model.local.is_some() {
            return None;
        }
        let least = if self.level.treats_near_wall_cells() {
            LEAST_TAU_BESIDE_WALLS
        } else {
            LEAST_TAU
        };
        if is_hermite && model.lattice.name == "D3Q19" && tau < least {
            let cause = format!(
                "on D3Q19 this collision is unstable even at rest when tau is below {least:.2}"
            );
            return Some((cause, "set `model.collision.s_bulk = 1`, or use D3Q27"));
        }
        let has_diffuse_wall = self
            .level
            .faces
            .iter()
            .any(|(_, condition)| matches!(condition, Condition::Diffuse { .. }));
        if !is_hermite && has_diffuse_wall && tau < LEAST_TAU_BESIDE_DIFFUSE_WALLS {
            let cause = format!(
                "beside a diffuse wall this collision can be unstable even at rest when tau is below \
                 {LEAST_TAU_BESIDE_DIFFUSE_WALLS}"
            );
            return Some((
                cause,
                "use \"trt\", or a plain wall, since a gas hardly slips at so small a tau",
            ));
        }
        (!is_hermite && tau > LARGEST_TAU).then(|| {
            let cause = format!(
                "this collision can be unstable even at rest when tau is above {LARGEST_TAU}"
            );
            (cause, "set `model.collision.s_bulk = 1`, or use \"trt\"")
        })
    }
}
