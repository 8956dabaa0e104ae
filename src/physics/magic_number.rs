//! The magic number of a collision, which decides where bounce-back puts a wall.

use super::{Collision, Level, Rate};

/// With this magic number, bounce-back puts the wall of a channel flow exactly half-way along the
/// link.
pub const HALF_WAY_MAGIC: f64 = 3.0 / 16.0;

/// Above this magic number, the fluid slips noticeably in any flow. `bgk` reaches it just above τ =
/// 1.
const LARGE_MAGIC: f64 = 0.3;

/// The magic number of the collision, if it depends on the viscosity and may matter to the case.
pub fn viscosity_dependent_magic(level: &Level, measures_permeability: bool) -> Option<f64> {
    let model = &level.model;
    // In a rarefied gas the slip is real.
    let is_rarefied = level.faces.has_diffuse_wall();
    if model.is_high_order() || model.local.is_some() || is_rarefied || level.dimensions() == 1 {
        return None;
    }
    let tau_minus_half = |rate: Rate| match rate {
        Rate::Shear => model.tau() - 0.5,
        Rate::Fixed(rate) => rate.recip() - 0.5,
    };
    let odd = match model.collision {
        Collision::Bgk => tau_minus_half(Rate::Shear),
        // D3Q19 has two kinds of odd moment, which act on the flow in a slit with these weights.
        Collision::Mrt(rates, _) if level.dimensions() == 3 => {
            0.25 * tau_minus_half(rates.heat_flux) + 0.75 * tau_minus_half(rates.third_order)
        }
        Collision::Mrt(rates, _) => tau_minus_half(rates.heat_flux),
        Collision::Regularized { .. } | Collision::Recursive(_) => tau_minus_half(Rate::Fixed(1.0)),
        Collision::Moments(_, rates) | Collision::Cumulant(rates) => {
            tau_minus_half(rates.higher_orders[0])
        }
        _ => return None,
    };
    // A small magic number moves a wall by a fraction of a cell at most, which matters only to a
    // permeability.
    Some(tau_minus_half(Rate::Shear) * odd)
        .filter(|&magic| magic > LARGE_MAGIC || measures_permeability)
}
