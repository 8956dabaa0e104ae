//! The collisions that are unstable even in a fluid at rest.

use crate::case::Case;
use crate::physics::{Basis, Collision, FaceCondition, Rate};

/// On D3Q19, the Hermite polynomials of fourth order are not orthogonal to the trace. If they are
/// set to equilibrium while the trace relaxes at a rate of almost 2, a short wave grows below this
/// τ.
const MIN_TAU: f64 = 0.5198;
/// The treatment of the near-wall cells of a concave wall raises [`MIN_TAU`] to this value.
const MIN_TAU_NEAR_WALLS: f64 = 0.536;
/// Moments of fourth order that are not Hermite moments contain the trace. If they are set to
/// equilibrium while the trace hardly relaxes, a wave grows above this τ.
const MAX_TAU: f64 = 2.3;
/// On D3Q19, the treatment of near-wall cells lowers [`MAX_TAU`] to this value.
const MAX_TAU_NEAR_WALLS: f64 = 1.9;
/// Next to a diffuse wall, moments that are not Hermite moments let a wave grow below this τ.
const MIN_TAU_NEAR_DIFFUSE_WALLS: f64 = 0.59;
/// In 3D, such moments can let a wave grow next to an outlet or a body below this τ.
const MIN_TAU_IN_3D: f64 = 0.55;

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
        let equilibrates_fourth_order = matches!(model.collision, Collision::Recursive(_))
            || rates.higher_orders[1] == Rate::Fixed(1.0);
        if !equilibrates_fourth_order || rates.bulk != Rate::Shear || model.local.is_some() {
            return None;
        }
        let min_tau = if self.level.treats_near_wall_cells() {
            MIN_TAU_NEAR_WALLS
        } else {
            MIN_TAU
        };
        if is_hermite && model.lattice.name == "D3Q19" && tau < min_tau {
            let cause = format!(
                "on D3Q19 this collision is unstable even at rest when tau is below {min_tau:.2}"
            );
            return Some((cause, "set `model.collision.s_bulk = 1`, or use D3Q27"));
        }
        let has_diffuse_wall = self.level.faces.has_diffuse_wall();
        if !is_hermite && has_diffuse_wall && tau < MIN_TAU_NEAR_DIFFUSE_WALLS {
            let cause = format!(
                "beside a diffuse wall this collision can be unstable even at rest when tau is \
                 below {MIN_TAU_NEAR_DIFFUSE_WALLS}"
            );
            return Some((
                cause,
                "use \"trt\", or a plain wall, since a gas hardly slips at so small a tau",
            ));
        }
        let mut conditions = self.level.faces.iter().map(|(_, condition)| condition);
        let has_outlet =
            conditions.any(|condition| matches!(condition, FaceCondition::Outlet { .. }));
        let is_exposed = has_outlet || self.level.treats_near_wall_cells();
        if !is_hermite && is_exposed && self.dimensions() == 3 && tau < MIN_TAU_IN_3D {
            let cause = format!(
                "beside an outlet or a body this collision can be unstable even at rest when tau \
                 is below {MIN_TAU_IN_3D}"
            );
            return Some((cause, "set `model.collision.s_bulk = 1`"));
        }
        let max_tau = if model.lattice.name == "D3Q19" && self.level.treats_near_wall_cells() {
            MAX_TAU_NEAR_WALLS
        } else {
            MAX_TAU
        };
        (!is_hermite && tau > max_tau).then(|| {
            let cause =
                format!("this collision can be unstable even at rest when tau is above {max_tau}");
            (cause, "set `model.collision.s_bulk = 1`, or use \"trt\"")
        })
    }
}
