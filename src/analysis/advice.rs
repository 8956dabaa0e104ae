//! The warning that a case is linearly unstable, and a change that is not.

use glam::DVec3;

use super::LinearScheme;
use super::stability::{Peak, THRESHOLD, flow_directions};
use crate::case::Case;
use crate::physics::Model;
use crate::text::rounded;

/// Rounding in f32 needs this many e-foldings to reach the size of the flow.
const E_FOLDINGS: f64 = 16.0;
/// A remedy must leave no more than this many.
const HARMLESS: f64 = 4.0;
/// The eigenvalues of a larger state would keep a run waiting.
const MOST_COMPONENTS: usize = 45;
/// Without a length of its own, a run is taken to last this long.
const USUAL_STEPS: u64 = 10_000;

/// Each with the product equilibrium, from the widest domain of stability down.
const STURDY: [&str; 3] = [
    "recursive",
    "{type=\"cumulant\",s_bulk=1}",
    "{type=\"recursive\",s_bulk=1}",
];

/// The fastest growth in a box of `cells`, for a flow at `speed` in any direction, and that direction. It stops looking above `enough`.
pub fn worst_wave(model: &Model, speed: f64, cells: [usize; 3], enough: f64) -> (Peak, DVec3) {
    // A flow that varies along x alone also moves along it.
    let dimensions = if cells[1..] == [1; 2] {
        1
    } else {
        model.analysed_axes()
    };
    let cells = if dimensions == 1 {
        [cells[0], 1, 1]
    } else {
        cells
    };
    let (samplings, count): (&[[usize; 3]], _) = match dimensions {
        1 => (&[[128, 1, 1]], 2),
        2 if model.components.len() > 20 => (&[[16, 16, 1]], 2),
        2 => (&[[32, 32, 1]], 3),
        _ => (&[[6, 6, 6], [12, 12, 1]], 2),
    };
    let mut worst = (
        Peak {
            growth: f64::NEG_INFINITY,
            k: DVec3::ZERO,
        },
        DVec3::X,
    );
    for direction in flow_directions(dimensions, count)
        .into_iter()
        .take(if speed > 0.0 { 4 } else { 1 })
    {
        let peak = (worst.0.growth <= enough)
            .then(|| LinearScheme::of(model, speed * direction).climb(cells, samplings));
        worst = peak
            .filter(|peak| peak.growth > worst.0.growth + THRESHOLD)
            .map_or(worst, |peak| (peak, direction));
    }
    worst
}

impl Case {
    /// A warning if the scheme amplifies some wave of this box, at this viscosity and peak speed, fast enough to matter within the
    /// run. It names a change that does not. A gas is also tried at rest, at its coldest and its hottest temperature. A case with
    /// an eddy viscosity gets none, since that is not linear.
    pub fn instability(&self) -> Option<&str> {
        self.instability.get_or_init(|| describe(self)).as_deref()
    }

    /// Its warnings, and that of the linear analysis.
    pub(crate) fn all_warnings(&self) -> Vec<String> {
        self.warnings()
            .into_iter()
            .chain(self.instability().map(str::to_owned))
            .collect()
    }
}

fn describe(case: &Case) -> Option<String> {
    let steps = case.steps().unwrap_or(USUAL_STEPS) as f64;
    let speed = case.scales.lattice_speed;
    if case.level.model.smagorinsky.is_some() || steps < E_FOLDINGS {
        return None;
    }
    let at_rest = super::temperatures::describe(case, E_FOLDINGS / steps, HARMLESS / steps);
    let flow = case.level.model.flow_alone();
    if at_rest.is_some() || flow.components.len() > MOST_COMPONENTS {
        return at_rest;
    }
    let worst = Some(worst_wave(&flow, speed, case.level.size, f64::INFINITY).0)
        .filter(|worst| worst.growth * steps > E_FOLDINGS)?;
    Some(format!(
        "the scheme is linearly unstable at Mach {} and tau = {}: a wave of {} cells has an e-folding time of {} steps; {}. \
         Walls and non-linear effects are outside this analysis, of which `boltzforge analyze` shows more",
        rounded(case.scales.mach, 2),
        rounded(case.scales.tau, 6),
        rounded(std::f64::consts::TAU / worst.k.length(), 2),
        rounded(worst.growth.recip(), 2),
        remedy(case, steps, worst.k).unwrap_or(
            "no other collision, shorter step or finer grid that was tried is stable, so raise the viscosity"
                .to_owned()
                + if case.level.model.is_high_order() { "" } else { " or set `model.smagorinsky`" }
        ),
    ))
}

fn remedy(case: &Case, steps: f64, worst: DVec3) -> Option<String> {
    let speed = case.scales.lattice_speed;
    let units = case.level.units;
    // The temperature of a gas ties its step to its cell.
    if case.level.model.is_gas() {
        return None;
    }
    let is_stable = |builder: crate::CaseBuilder, speed: f64, finer: usize, steps: f64| {
        let cells = case
            .level
            .size
            .map(|cells| if cells > 1 { cells * finer } else { 1 });
        let limit = HARMLESS / steps;
        // The wave that is worst now rules out most at once.
        let spares_worst = |model: &Model| {
            flow_directions(case.dimensions(), 2)
                .iter()
                .all(|&along| LinearScheme::of(model, speed * along).growth(worst.into()) <= limit)
        };
        builder.build().is_ok_and(|other| {
            spares_worst(&other.level.model)
                && worst_wave(&other.level.model, speed, cells, limit).0.growth <= limit
        })
    };
    let with = |collision: Option<&str>| {
        collision.iter().fold(case.bare(), |builder, collision| {
            builder
                .assign(&format!("model.collision={collision}"))
                .equilibrium("product")
        })
    };
    // What can be changed, from the cheapest up: how many times finer the cells are, and the steps.
    for (finer, shorter) in [(1, 1), (1, 2), (1, 4), (2, 2), (2, 4), (4, 4), (4, 8)] {
        let viscosity = case.level.model.viscosity * (finer * finer) as f64 / f64::from(shorter);
        for collision in [None]
            .into_iter()
            .chain(STURDY.map(Some))
            .skip(usize::from(shorter == 1))
        {
            if is_stable(
                with(collision).viscosity(viscosity),
                speed * finer as f64 / f64::from(shorter),
                finer,
                steps * f64::from(shorter),
            ) {
                let of_collision = collision.map(|collision| {
                    let quote = if collision.starts_with('{') { "'" } else { "" };
                    format!("--set {quote}model.collision={collision}{quote} --set model.equilibrium=product")
                });
                let of_grid =
                    (finer > 1).then(|| format!("--set domain.dx={:?}", units.dx / finer as f64));
                let of_step = (shorter > 1)
                    .then(|| format!("--set run.dt={:?}", units.dt / f64::from(shorter)));
                let settings: Vec<String> = [of_collision, of_grid, of_step]
                    .into_iter()
                    .flatten()
                    .collect();
                return Some(format!(
                    "the analysis finds it stable with `{}`",
                    settings.join(" ")
                ));
            }
        }
    }
    None
}
