//! The warning that a collision puts walls in the wrong place.
//!
//! With bounce-back, the flow through a slit of h cells is that of the exact parabola times 1 + (8
//! Λ - 3/2)/h², where the magic number Λ is the product of τ - 1/2 for the even and for the odd
//! moments (Ginzburg, Verhaeghe and d'Humières 2008). Only `trt` keeps Λ at 3/16 whatever the
//! viscosity.

use crate::case::Case;
use crate::physics::{HALF_WAY_MAGIC, WallScheme, viscosity_dependent_magic, wall_gap};
use crate::text::rounded;

const TOLERATED_ERROR: f64 = 0.03;

pub(super) fn misplaced_walls(case: &Case) -> Option<String> {
    let magic = viscosity_dependent_magic(&case.level, case.diagnostics.permeability)?;
    let pores = case
        .scales
        .pores
        .map(|pores| pores.volume / pores.frontal_areas.iter().sum::<f64>());
    let bodies = case
        .level
        .bodies
        .iter()
        .filter_map(|body| body.shape.size(case.dimensions()))
        .reduce(f64::max);
    let longest = case.grid().iter().max().map(|&cells| cells as f64);
    let gap = [pores, bodies, wall_gap(&case.level), longest]
        .into_iter()
        .flatten()
        .reduce(f64::min)?;
    let is_multidimensional = case.scales.pores.is_some_and(|pores| {
        pores
            .frontal_areas
            .iter()
            .filter(|&&area| area > 0.0)
            .count()
            > 1
    });
    let has_staircase = case
        .level
        .bodies
        .iter()
        .any(|body| body.wall == WallScheme::Staircase);
    let is_rough = is_multidimensional && has_staircase;
    // At the corners of a staircase the error is of first order. The factor fits random media in 2D
    // and 3D.
    let error = if is_rough && case.diagnostics.permeability {
        3.0 * (magic.sqrt() - HALF_WAY_MAGIC.sqrt()).abs() / gap
    } else {
        8.0 * (magic - HALF_WAY_MAGIC).abs() / (gap * gap)
    };
    (error > TOLERATED_ERROR).then(|| {
        let tau = case.scales.tau;
        let shorter = format!(
            ", or `run.dt` to {} for tau = 1",
            rounded(case.level.units.dt * 0.5 / (tau - 0.5), 3)
        );
        format!(
            "with `{}` at tau = {}, the flow depends on tau as well as on the viscosity, and \
             through a gap of {} cells it may be off by about {} %; set `model.collision = \
             \"trt\"`{}",
            case.model().collision,
            rounded(tau, 4),
            rounded(gap, 2),
            rounded(100.0 * error, 2),
            if tau > 1.05 { &shorter } else { "" }
        )
    })
}
