//! Set-ups that run, but are likely to give a poor result.

mod ranges;
mod rest_stability;
mod wall_position;

use glam::DVec3;

use crate::case::Case;
use crate::geometry::{ShapeKind, Turning};
use crate::grid::Storage;
use crate::physics::{Body, Collision, Condition, Equilibrium};
use crate::text::{number, rounded};

impl Case {
    /// What is allowed but likely to give a poor result, each with a remedy.
    pub fn warnings(&self) -> Vec<String> {
        collect(self)
    }
}

fn collect(case: &Case) -> Vec<String> {
    [
        high_mach,
        compressed,
        ranges::outside_window,
        ranges::wrong_conduction,
        ranges::closed_stretched_mesh,
        ranges::unstable_outlet,
        unstable_at_rest,
        uncorrected_temperature,
        drained,
        low_tau,
        unset_time_step,
        wall_position::misplaced_walls,
        rounded_viscosity,
        closed_inlet,
        slow_for_f16,
        weak_force,
        residual_in_f16,
        poor_average,
        open_mesh,
        oversized_mesh,
        doubtful_mask,
        spinning_blades,
        coarse_body,
        thin_boundary_layer,
    ]
    .iter()
    .filter_map(|check| check(case))
    .collect()
}

fn uncorrected_temperature(case: &Case) -> Option<String> {
    let model = &case.level.model;
    let is_corrected = model
        .corrections
        .is_some_and(|stencils| stencils.correction.is_some());
    (model.lattice.is_standard() && !model.is_gas() && model.temperature_ratio != 1.0 && !is_corrected).then(|| {
        "away from the lattice's temperature, the normal stresses have the wrong viscosity; set `model.correction`"
            .to_owned()
    })
}

fn drained(case: &Case) -> Option<String> {
    let steps = -case.level.model.corrections?.mass_source.recip();
    (steps > 0.0
        && case.steps()? as f64 >= steps
        && case
            .level
            .faces
            .iter()
            .all(|(_, condition)| condition.is_wall()))
    .then(|| {
        format!(
            "`fluid.mass_source` empties the domain in {} steps; weaken it, or shorten the run",
            rounded(steps, 2)
        )
    })
}

fn high_mach(case: &Case) -> Option<String> {
    let scales = case.scales;
    // A gas is meant to be compressed.
    (scales.mach > case.level.model.highest_mach() && !case.level.model.is_gas()).then(|| {
        format!(
            "the Mach number reaches {:.2}, so compressibility will distort the flow; set `run.dt` to {} or less",
            scales.mach,
            number(case.level.units.dt * 0.1 / scales.lattice_speed)
        )
    })
}

/// Pressure is density on the lattice, so a large pressure compresses a fluid that is meant to be incompressible.
fn compressed(case: &Case) -> Option<String> {
    let model = &case.level.model;
    let range = case.scales.density_range;
    let is_meant = model.is_gas() || model.corrections.is_some() || !model.lattice.is_standard();
    // With the incompressible equilibrium, a steady flow does not feel the density.
    let limit = if model.equilibrium == Equilibrium::Incompressible {
        0.3
    } else {
        0.05
    };
    (range > limit && !is_meant).then(|| {
        format!(
            "the pressures and the body force make the density vary by {} %, so compressibility will distort the flow; \
             set `run.dt` to {} or less, for 1 %",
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
    let is_sturdy = case.level.model.smagorinsky.is_some()
        || matches!(
            case.level.model.collision,
            Collision::Recursive(_) | Collision::Cumulant(_)
        );
    (cell_reynolds > 60.0 && !is_sturdy).then(|| {
        format!(
            "tau = {} is so near 1/2 that the Reynolds number of one cell is {cell_reynolds:.0}, and the run may \
             diverge; lower `domain.dx`, raise `fluid.viscosity`, or set `model.smagorinsky = 0.1`",
            number(case.scales.tau)
        )
    })
}

/// A case in physical units that only its faces drive keeps dt = 1, whatever its viscosity.
fn unset_time_step(case: &Case) -> Option<String> {
    (case.level.units.dt == 1.0 && case.scales.tau > 2.5 && case.leaves_time_step_open()).then(|| {
        format!(
            "no key sets the time step, so dt is 1 and tau is {}, at which the flow is no longer that of a continuum; \
             give `speed` under [reference], or set `run.dt` to {} or less",
            rounded(case.scales.tau, 4),
            rounded(0.5 / (case.scales.tau - 0.5), 3)
        )
    })
}

/// A rate near 2 keeps few digits of the viscosity once it is rounded to f32.
fn rounded_viscosity(case: &Case) -> Option<String> {
    let rounded_rate = f64::from(case.scales.tau.recip() as f32);
    let obtained = case.level.model.viscosity * (rounded_rate.recip() - 0.5)
        / (case.level.model.tau() - 0.5).max(f64::MIN_POSITIVE);
    let error = (obtained / case.level.model.viscosity - 1.0).abs();
    (case.storage() != Storage::F64 && case.level.model.smagorinsky.is_none() && error > 1e-3).then(
        || {
            format!(
                "f32 rounds the relaxation rate, so the viscosity obtained is {}, off by {:.1} %; \
             set `compute.storage = \"f64\"` if that matters",
                number(obtained * case.level.units.viscosity()),
                100.0 * error
            )
        },
    )
}

fn closed_inlet(case: &Case) -> Option<String> {
    let count = |is_kind: fn(&Condition) -> bool| {
        case.level
            .faces
            .iter()
            .filter(|(_, kind)| is_kind(kind))
            .count()
    };
    let inlets = count(|kind| matches!(kind, Condition::Inlet { .. }));
    let outlets = count(|kind| matches!(kind, Condition::Outlet { .. } | Condition::Fixed { .. }));
    (inlets == 1 && outlets == 0).then(|| {
        "there is an inlet but no outlet, so the density will rise without end; make a face an \"outlet\"".to_owned()
    })
}

/// A GPU may flush stored values below 4e-9 to zero, which is then a percent of the flow.
fn slow_for_f16(case: &Case) -> Option<String> {
    let speed = case.scales.lattice_speed;
    (case.storage() == Storage::F16 && speed > 0.0 && speed < 1e-5).then(|| {
        format!(
            "the flow is too slow for f16: {} cells a step is near the smallest values that it stores; \
             raise `run.dt`, or set `compute.storage = \"f32\"`",
            rounded(speed, 2)
        )
    })
}

/// docs/precision.md gives the reason for each limit.
fn weak_force(case: &Case) -> Option<String> {
    let gain = case
        .level
        .model
        .acceleration()?
        .iter()
        .map(|a| a * a)
        .sum::<f64>()
        .sqrt();
    let (least, better) = match case.storage() {
        Storage::F16 => ((1e-5 * case.scales.lattice_speed).max(1e-7), Storage::F32),
        Storage::F32 => (4e-6 * case.scales.lattice_speed, Storage::F64),
        Storage::F64 => return None,
    };
    (gain < least).then(|| {
        format!(
            "the force is too weak for {}: it adds {} cells a step to the speed in each step, and rounding may swallow \
             less than {}; raise `run.dt`, or set `compute.storage = \"{}\"`",
            case.storage().name(),
            rounded(gain, 2),
            rounded(least, 2),
            better.name()
        )
    })
}

fn residual_in_f16(case: &Case) -> Option<String> {
    case.schedule.residual.filter(|&target| case.storage() == Storage::F16 && target < 2e-3).map(|target| {
        format!(
            "f16 leaves noise of about 1e-3 in the velocity, so the residual may never fall to {}; \
             raise `run.residual`, or set `compute.storage = \"f32\"`",
            number(target)
        )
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
        "a mode that flips at each step survives averaging at an even stride; make `average.every` odd".to_owned()
    })
}

/// The warning for the first body that has one, and the count of the others.
fn about_bodies(case: &Case, warn: impl Fn(&Body) -> Option<(String, String)>) -> Option<String> {
    let mut warnings = case
        .level
        .bodies
        .iter()
        .filter_map(|body| Some((body, warn(body)?)));
    let (body, (problem, remedy)) = warnings.next()?;
    let others = Some(warnings.count())
        .filter(|&count| count > 0)
        .map(|count| format!(" (and {count} more likewise)"));
    Some(format!(
        "the body {:?}{} {problem}; {remedy}",
        body.name,
        others.unwrap_or_default()
    ))
}

fn open_mesh(case: &Case) -> Option<String> {
    about_bodies(case, |body| match &body.shape.kind {
        ShapeKind::Mesh(mesh) if mesh.open_edges > 0 => Some((
            format!(
                "is not watertight: its mesh has {} open edges, so its inside is a guess, and a sheet is a thin wall",
                mesh.open_edges
            ),
            "look at `boltzforge check --picture`, or close the mesh".to_owned(),
        )),
        _ => None,
    })
}

/// A mesh in millimetres is a thousand times too large for a case in metres.
fn oversized_mesh(case: &Case) -> Option<String> {
    let domain = case.grid().iter().copied().max()? as f64;
    about_bodies(case, |body| {
        let is_from_file = matches!(body.shape.kind, ShapeKind::Mesh(_)) && body.planform.is_none();
        let ratio = body
            .shape
            .size(case.dimensions())
            .filter(|_| is_from_file)?
            / domain;
        (ratio > 30.0).then(|| {
            (
                format!(
                    "is {} times as large as the domain, so the flow sees only a sliver of it",
                    rounded(ratio, 2)
                ),
                "check its units: `scale = 0.001` turns millimetres into metres".to_owned(),
            )
        })
    })
}

fn doubtful_mask(case: &Case) -> Option<String> {
    about_bodies(case, |body| body.doubt.clone())
}

fn spinning_blades(case: &Case) -> Option<String> {
    about_bodies(case, |body| {
        let axis = body.spin.try_normalize()?;
        let index = case
            .level
            .bodies
            .iter()
            .position(|other| std::ptr::eq(other, body))?;
        let turning = Turning {
            shape: &body.shape,
            cuts: case
                .level
                .cuts
                .iter()
                .filter(|(after, _)| *after > index)
                .map(|(_, cut)| cut)
                .collect(),
            pivot: body.pivot,
            axis,
            extent: DVec3::from_array(case.level.size.map(|cells| cells as f64)),
            dimensions: case.dimensions(),
        };
        turning.sweeps_through_fluid().then(|| {
            (
                "has a `spin`, but is not round about that axis: its surface moves across itself while the shape stays in \
                 place, so fluid passes through it, and its force and torque are not those of a turning body"
                    .to_owned(),
                "spin only a body of revolution, with `pivot` on its axis; or hold the body still, set `fluid.rotation`, \
                 and spin the round vessel the other way"
                    .to_owned(),
            )
        })
    })
}

fn coarse_body(case: &Case) -> Option<String> {
    const FEWEST_CELLS: f64 = 8.0;
    about_bodies(case, |body| {
        let cells = body
            .shape
            .size(case.dimensions())
            .filter(|&cells| cells < FEWEST_CELLS - 1e-6 && case.dimensions() > 1)?;
        Some((
            format!(
                "is under-resolved: it is {} cells across, so its force will be rough",
                rounded(cells, 2)
            ),
            format!(
                "set `domain.dx` to {} or less, for 16 cells",
                rounded(case.level.units.dx * cells / 16.0, 2)
            ),
        ))
    })
}

/// A laminar boundary layer is about L/√Re thick.
fn thin_boundary_layer(case: &Case) -> Option<String> {
    let speed = case.scales.speed / case.level.units.speed();
    about_bodies(case, |body| {
        let size = body
            .shape
            .size(case.dimensions())
            .filter(|_| case.dimensions() > 1)?;
        let layer = Some((size * case.level.model.viscosity / speed).sqrt())
            .filter(|&layer| layer < 1.0)?;
        Some((
            format!(
                "has an unresolved boundary layer, of about {} cells, and there is no wall model, so its drag may be far off",
                rounded(layer, 2)
            ),
            format!(
                "set `domain.dx` to {} or less, or lower the Reynolds number",
                rounded(case.level.units.dx * layer, 2)
            ),
        ))
    })
}
