//! The warning that a collision puts walls in the wrong place.
//!
//! With bounce-back, the flow through a slit of h cells is that of the exact parabola times 1 + (8 Λ - 3/2)/h², where
//! the magic number Λ is the product of τ - 1/2 for the even and for the odd moments (Ginzburg, Verhaeghe and d'Humières
//! 2008). Only `trt` keeps Λ at 3/16 whatever the viscosity.

use super::{Case, Collision, Condition, Rate, WallScheme};
use crate::text::rounded;

const EXACT_MAGIC: f64 = 3.0 / 16.0;
/// A larger magic number than this, which `bgk` has just above τ = 1, lets the fluid slip in any flow.
const LARGE_MAGIC: f64 = 0.3;
const TOLERATED_ERROR: f64 = 0.03;

/// The magic number of the collision, if it depends on the viscosity and may matter to the case.
pub(super) fn doubtful_magic(case: &Case) -> Option<f64> {
    let model = &case.model;
    // In a rarefied gas the slip is real.
    let is_rarefied = case
        .faces
        .iter()
        .any(|(_, condition)| matches!(condition, Condition::Diffuse { .. }));
    if model.is_high_order() || model.local.is_some() || is_rarefied || case.dimensions() == 1 {
        return None;
    }
    let excess = |rate: Rate| match rate {
        Rate::Shear => model.tau() - 0.5,
        Rate::Fixed(rate) => rate.recip() - 0.5,
    };
    let odd = match model.collision {
        Collision::Bgk => excess(Rate::Shear),
        // D3Q19 has two kinds of odd moment, which act on the flow in a slit with these weights.
        Collision::Mrt(rates, _) if case.dimensions() == 3 => {
            0.25 * excess(rates.heat_flux) + 0.75 * excess(rates.third_order)
        }
        Collision::Mrt(rates, _) => excess(rates.heat_flux),
        Collision::Regularized { .. } | Collision::Recursive(_) => excess(Rate::Fixed(1.0)),
        Collision::Moments(_, rates) | Collision::Cumulant(rates) => excess(rates.ghosts[0]),
        _ => return None,
    };
    // A small magic number moves a wall by a fraction of a cell at most, which matters only to a permeability.
    Some(excess(Rate::Shear) * odd)
        .filter(|&magic| magic > LARGE_MAGIC || case.diagnostics.permeability)
}

pub(super) fn misplaced_walls(case: &Case) -> Option<String> {
    let magic = doubtful_magic(case)?;
    let pores = case
        .scales
        .pores
        .map(|pores| pores.volume / pores.frontal_areas.iter().sum::<f64>());
    let bodies = case
        .bodies
        .iter()
        .filter_map(|body| body.shape.size(case.dimensions()))
        .reduce(f64::max);
    let longest = case.grid().iter().max().map(|&cells| cells as f64);
    let gap = [pores, bodies, super::survey::wall_gap(case), longest]
        .into_iter()
        .flatten()
        .reduce(f64::min)?;
    let is_rough = case.scales.pores.is_some_and(|pores| {
        pores
            .frontal_areas
            .iter()
            .filter(|&&area| area > 0.0)
            .count()
            > 1
    }) && case
        .bodies
        .iter()
        .any(|body| body.wall == WallScheme::Staircase);
    // At the corners of a staircase the error is of first order. The factor fits random media in 2D and 3D.
    let error = if is_rough && case.diagnostics.permeability {
        3.0 * (magic.sqrt() - EXACT_MAGIC.sqrt()).abs() / gap
    } else {
        8.0 * (magic - EXACT_MAGIC).abs() / (gap * gap)
    };
    (error > TOLERATED_ERROR).then(|| {
        let tau = case.scales.tau;
        let shorter = format!(", or `run.dt` to {} for tau = 1", rounded(case.units.dt * 0.5 / (tau - 0.5), 3));
        format!(
            "with `{}` at tau = {}, the flow depends on tau as well as on the viscosity, and through a gap of {} cells it \
             may be off by about {} %; set `model.collision = \"trt\"`{}",
            case.model().collision,
            rounded(tau, 4),
            rounded(gap, 2),
            rounded(100.0 * error, 2),
            if tau > 1.05 { &shorter } else { "" }
        )
    })
}
