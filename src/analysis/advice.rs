//! The warning that a case is linearly unstable, and the search for settings that make it stable.

use std::f64::consts::TAU;

use glam::DVec3;

use super::stability::{NO_PEAK, Peak, THRESHOLD, flow_directions};
use super::{LinearScheme, temperatures};
use crate::case::{Case, CaseBuilder};
use crate::physics::Model;
use crate::text::rounded;

/// The rounding error of f32 needs this many e-foldings to reach the size of the flow.
const E_FOLDINGS: f64 = 16.0;
/// A remedy must leave no more than this many e-foldings within the run.
const HARMLESS_E_FOLDINGS: f64 = 4.0;
/// A state with more components is not analysed, since its eigenvalues would delay the run.
const MAX_COMPONENTS: usize = 45;
/// The number of steps that is assumed if the case does not set the length of the run.
const DEFAULT_STEPS: u64 = 10_000;

/// The collisions that a remedy may suggest, from the widest stability domain down. Each is used
/// with the product equilibrium.
const ROBUST_COLLISIONS: [&str; 3] = [
    "recursive",
    "{type=\"cumulant\",s_bulk=1}",
    "{type=\"recursive\",s_bulk=1}",
];

/// The fastest-growing wave in a periodic box of `cells`, for a flow at `speed` in any direction,
/// and that flow direction. The search stops once the growth rate exceeds `enough`.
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
    let (samplings, direction_count): (&[[usize; 3]], _) = match dimensions {
        1 => (&[[128, 1, 1]], 2),
        2 if model.components.len() > 20 => (&[[16, 16, 1]], 2),
        2 => (&[[32, 32, 1]], 3),
        _ => (&[[6, 6, 6], [12, 12, 1]], 2),
    };
    let mut worst = NO_PEAK;
    let mut worst_direction = DVec3::X;
    let directions = flow_directions(dimensions, direction_count);
    for direction in directions.into_iter().take(if speed > 0.0 { 4 } else { 1 }) {
        if worst.growth > enough {
            break;
        }
        let peak = LinearScheme::of(model, speed * direction).search_peak(cells, samplings);
        if peak.growth > worst.growth + THRESHOLD {
            worst = peak;
            worst_direction = direction;
        }
    }
    (worst, worst_direction)
}

impl Case {
    /// A warning if the von Neumann analysis finds a Fourier mode of the domain that grows fast
    /// enough to matter within the run, at the case's viscosity and peak speed. The warning names a
    /// change that makes the scheme stable.
    ///
    /// A gas is also analysed at rest, at its lowest and its highest temperature. A case with an
    /// eddy viscosity gets no warning, since an eddy viscosity is not linear.
    pub fn instability(&self) -> Option<&str> {
        self.instability.get_or_init(|| warning(self)).as_deref()
    }

    /// The warnings of the case, followed by the warning of the linear analysis.
    pub(crate) fn all_warnings(&self) -> Vec<String> {
        self.warnings()
            .into_iter()
            .chain(self.instability().map(str::to_owned))
            .collect()
    }
}

fn warning(case: &Case) -> Option<String> {
    let steps = case.steps().unwrap_or(DEFAULT_STEPS) as f64;
    let speed = case.scales.lattice_speed;
    if case.level.model.smagorinsky.is_some() || steps < E_FOLDINGS {
        return None;
    }
    let at_rest = temperatures::warning(case, E_FOLDINGS / steps, HARMLESS_E_FOLDINGS / steps);
    let flow = case.level.model.without_scalars();
    if at_rest.is_some() || flow.components.len() > MAX_COMPONENTS {
        return at_rest;
    }
    let (worst, _) = worst_wave(&flow, speed, case.level.size, f64::INFINITY);
    let is_unstable = worst.growth * steps > E_FOLDINGS;
    if !is_unstable {
        return None;
    }
    let remedy = remedy(case, steps, worst.k).unwrap_or_else(|| {
        let alternative = if case.level.model.is_high_order() {
            ""
        } else {
            " or set `model.smagorinsky`"
        };
        format!(
            "no other collision, shorter step or finer grid that was tried is stable, so raise \
             the viscosity{alternative}"
        )
    });
    Some(format!(
        "the scheme is linearly unstable at Mach {} and tau = {}: a wave of {} cells has an \
         e-folding time of {} steps; {remedy}. Walls and non-linear effects are outside this \
         analysis, of which `boltzforge analyze` shows more",
        rounded(case.scales.mach, 2),
        rounded(case.scales.tau, 6),
        rounded(TAU / worst.k.length(), 2),
        rounded(worst.growth.recip(), 2),
    ))
}

/// A change of the settings that may make a case stable.
struct Change {
    /// Another collision, as TOML.
    collision: Option<&'static str>,
    /// The factor by which dx is divided.
    finer: usize,
    /// The factor by which dt is divided.
    shorter: u32,
}

impl Change {
    /// The flow of `case` with this change, in lattice units.
    fn apply(&self, case: &Case) -> CaseBuilder {
        let mut builder = case.model_only();
        if let Some(collision) = self.collision {
            builder = builder
                .assign(&format!("model.collision={collision}"))
                .equilibrium("product");
        }
        builder.viscosity(
            case.level.model.viscosity * (self.finer * self.finer) as f64 / f64::from(self.shorter),
        )
    }

    /// Whether this change makes `case` stable for the time of `steps` of its present steps.
    /// `worst_k` is the wave vector that grows fastest without the change.
    fn stabilises(&self, case: &Case, steps: f64, worst_k: DVec3) -> bool {
        let Ok(changed) = self.apply(case).build() else {
            return false;
        };
        let model = &changed.level.model;
        let speed = case.scales.lattice_speed * self.finer as f64 / f64::from(self.shorter);
        let cells = case
            .level
            .size
            .map(|cells| if cells > 1 { cells * self.finer } else { 1 });
        let limit = HARMLESS_E_FOLDINGS / (steps * f64::from(self.shorter));
        // The wave that is worst now is tried first, since it rules out most changes cheaply.
        let damps_worst = flow_directions(case.dimensions(), 2)
            .iter()
            .all(|&along| LinearScheme::of(model, speed * along).growth(worst_k.into()) <= limit);
        damps_worst && worst_wave(model, speed, cells, limit).0.growth <= limit
    }

    /// The command-line arguments that make this change to `case`.
    fn arguments(&self, case: &Case) -> String {
        let units = case.level.units;
        let mut arguments = Vec::new();
        if let Some(collision) = self.collision {
            let quote = if collision.starts_with('{') { "'" } else { "" };
            arguments.push(format!("--set {quote}model.collision={collision}{quote}"));
            arguments.push("--set model.equilibrium=product".to_owned());
        }
        if self.finer > 1 {
            arguments.push(format!(
                "--set domain.dx={:?}",
                units.dx / self.finer as f64
            ));
        }
        if self.shorter > 1 {
            arguments.push(format!(
                "--set run.dt={:?}",
                units.dt / f64::from(self.shorter)
            ));
        }
        arguments.join(" ")
    }
}

/// Describes the cheapest change that makes `case` stable, if one is found.
fn remedy(case: &Case, steps: f64, worst_k: DVec3) -> Option<String> {
    // The temperature of a gas ties its time step to its cell size.
    if case.level.model.is_gas() {
        return None;
    }
    // The refinements are ordered by their cost.
    for (finer, shorter) in [(1, 1), (1, 2), (1, 4), (2, 2), (2, 4), (4, 4), (4, 8)] {
        for collision in [None].into_iter().chain(ROBUST_COLLISIONS.map(Some)) {
            let changes_nothing = collision.is_none() && shorter == 1;
            let change = Change {
                collision,
                finer,
                shorter,
            };
            if !changes_nothing && change.stabilises(case, steps, worst_k) {
                return Some(format!(
                    "the analysis finds it stable with `{}`",
                    change.arguments(case)
                ));
            }
        }
    }
    None
}
