//! Warnings about cases that can run, but are likely to give a poor result.

mod bodies;
mod precision;
mod ranges;
mod rest_stability;
mod wall_position;

use crate::case::Case;
use crate::physics::{Collision, Equilibrium, FaceCondition};
use crate::text::{number, rounded};

/// Each check returns a warning with a remedy, or `None`. Warnings are reported in this order.
const CHECKS: &[fn(&Case) -> Option<String>] = &[
    high_mach,
    large_density_range,
    ranges::outside_valid_range,
    ranges::wrong_conduction,
    ranges::closed_stretched_grid,
    ranges::unstable_outlet,
    ranges::unstable_hexagonal_outlet,
    ranges::outlet_near_vacuum,
    unstable_at_rest,
    uncorrected_temperature,
    draining_mass_source,
    low_tau,
    unset_time_step,
    wall_position::misplaced_walls,
    precision::rounded_viscosity,
    inlet_without_outlet,
    precision::slow_for_f16,
    precision::weak_force,
    precision::residual_in_f16,
    poor_average,
    bodies::open_mesh,
    bodies::oversized_mesh,
    bodies::ambiguous_mask,
    bodies::spinning_blades,
    bodies::coarse_body,
    bodies::thin_boundary_layer,
];

impl Case {
    /// The settings that are allowed but likely to give a poor result, each with a remedy.
    pub fn warnings(&self) -> Vec<String> {
        CHECKS.iter().filter_map(|check| check(self)).collect()
    }
}

fn uncorrected_temperature(case: &Case) -> Option<String> {
    let model = &case.level.model;
    let is_corrected = model
        .corrections
        .is_some_and(|corrections| corrections.correction.is_some());
    let is_off_temperature = !model.is_gas() && model.temperature_ratio != 1.0;
    (model.lattice.is_standard() && is_off_temperature && !is_corrected).then(|| {
        "away from the lattice's temperature, the normal stresses have the wrong viscosity; set \
         `model.correction`"
            .to_owned()
    })
}

fn draining_mass_source(case: &Case) -> Option<String> {
    let steps = -case.level.model.corrections?.mass_source.recip();
    let is_closed = case
        .level
        .faces
        .iter()
        .all(|(_, condition)| condition.is_wall());
    (steps > 0.0 && case.steps()? as f64 >= steps && is_closed).then(|| {
        format!(
            "`fluid.mass_source` empties the domain in {} steps; weaken it, or shorten the run",
            rounded(steps, 2)
        )
    })
}

fn high_mach(case: &Case) -> Option<String> {
    let scales = case.scales;
    // A gas is meant to be compressed.
    (scales.mach > case.level.model.max_mach() && !case.level.model.is_gas()).then(|| {
        format!(
            "the Mach number reaches {:.2}, so compressibility will distort the flow; set `run.dt` \
             to {} or less",
            scales.mach,
            number(case.level.units.dt * 0.1 / scales.lattice_speed)
        )
    })
}

/// On the lattice the pressure is proportional to the density, so a large pressure compresses a
/// fluid that should be incompressible.
fn large_density_range(case: &Case) -> Option<String> {
    let model = &case.level.model;
    let range = case.scales.density_range;
    let is_compressible =
        model.is_gas() || model.corrections.is_some() || !model.lattice.is_standard();
    // With the incompressible equilibrium, a steady flow does not depend on the density.
    let limit = if model.equilibrium == Equilibrium::Incompressible {
        0.3
    } else {
        0.05
    };
    (range > limit && !is_compressible).then(|| {
        format!(
            "the pressures and the body force make the density vary by {} %, so compressibility \
             will distort the flow; set `run.dt` to {} or less, for 1 %",
            rounded(100.0 * range, 2),
            rounded(case.level.units.dt * (0.01 / range).sqrt(), 2)
        )
    })
}

fn unstable_at_rest(case: &Case) -> Option<String> {
    case.instability_at_rest()
        .map(|(cause, remedy)| format!("{cause}; {remedy}"))
}

fn low_tau(case: &Case) -> Option<String> {
    let cell_reynolds = case.scales.lattice_speed / case.level.model.viscosity;
    let is_robust = case.level.model.smagorinsky.is_some()
        || matches!(
            case.level.model.collision,
            Collision::Recursive(_) | Collision::Cumulant(_)
        );
    (cell_reynolds > 60.0 && !is_robust).then(|| {
        format!(
            "tau = {} is so near 1/2 that the Reynolds number of one cell is {cell_reynolds:.0}, \
             and the run may diverge; lower `domain.dx`, raise `fluid.viscosity`, or set \
             `model.smagorinsky = 0.1`",
            number(case.scales.tau)
        )
    })
}

/// A case in physical units that is driven only by its faces keeps dt = 1, at any viscosity.
fn unset_time_step(case: &Case) -> Option<String> {
    (case.level.units.dt == 1.0 && case.scales.tau > 2.5 && case.has_automatic_time_step()).then(|| {
        format!(
            "no key sets the time step, so dt is 1 and tau is {}, at which the flow is no longer \
             that of a continuum; give `speed` under [reference], or set `run.dt` to {} or less",
            rounded(case.scales.tau, 4),
            rounded(0.5 / (case.scales.tau - 0.5), 3)
        )
    })
}

fn inlet_without_outlet(case: &Case) -> Option<String> {
    let count = |is_kind: fn(&FaceCondition) -> bool| {
        case.level
            .faces
            .iter()
            .filter(|(_, kind)| is_kind(kind))
            .count()
    };
    let inlets = count(|kind| matches!(kind, FaceCondition::Inlet { .. }));
    let outlets = count(|kind| {
        matches!(
            kind,
            FaceCondition::Outlet { .. } | FaceCondition::Fixed { .. }
        )
    });
    (inlets == 1 && outlets == 0).then(|| {
        "there is an inlet but no outlet, so the density will rise without end; make a face an \
         \"outlet\""
            .to_owned()
    })
}

fn poor_average(case: &Case) -> Option<String> {
    let average = case.level.average?;
    if case
        .schedule
        .steps
        .is_some_and(|steps| steps < average.start)
    {
        return Some(format!(
            "the run ends before step {}, so its averages will be 0; lower `average.start`",
            average.start
        ));
    }
    average.every.is_multiple_of(2).then(|| {
        "a mode that flips at each step survives averaging at an even stride; make `average.every` \
         odd"
        .to_owned()
    })
}
