//! The magic number of a collision, which decides where bounce-back puts a wall.

use super::{Collision, Condition, Level, Rate};

/// A larger magic number than this, which `bgk` has just above τ = 1, lets the fluid slip in any flow.
const LARGE_MAGIC: f64 = 0.3;

/// The magic number of the collision, if it depends on the viscosity and may matter to the case.
pub fn doubtful_magic(level: &Level, measures_permeability: bool) -> Option<f64> {
    let model = &level.model;
    // In a rarefied gas the slip is real.
    let is_rarefied = level
        .faces
        .iter()
        .any(|(_, condition)| matches!(condition, Condition::Diffuse { .. }));
    if model.is_high_order() || model.local.is_some() || is_rarefied || level.dimensions() == 1 {
        return None;
    }
    let excess = |rate: Rate| match rate {
        Rate::Shear => model.tau() - 0.5,
        Rate::Fixed(rate) => rate.recip() - 0.5,
    };
    let odd = match model.collision {
        Collision::Bgk => excess(Rate::Shear),
        // D3Q19 has two kinds of odd moment, which act on the flow in a slit with these weights.
        Collision::Mrt(rates, _) if level.dimensions() == 3 => {
            0.25 * excess(rates.heat_flux) + 0.75 * excess(rates.third_order)
        }
        Collision::Mrt(rates, _) => excess(rates.heat_flux),
        Collision::Regularized { .. } | Collision::Recursive(_) => excess(Rate::Fixed(1.0)),
        Collision::Moments(_, rates) | Collision::Cumulant(rates) => excess(rates.ghosts[0]),
        _ => return None,
    };
    // A small magic number moves a wall by a fraction of a cell at most, which matters only to a permeability.
    Some(excess(Rate::Shear) * odd).filter(|&magic| magic > LARGE_MAGIC || measures_permeability)
}
