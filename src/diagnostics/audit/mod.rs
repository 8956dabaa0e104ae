//! A run's check on itself: its budgets, the limits of its model, and forces that flip.
//!
//! It looks only at steps that do not depend on where the run stops, so a resumed run finds what an unbroken one does.

mod budget;
mod flips;
mod limits;

use std::collections::BTreeMap;

use glam::DVec3;

use crate::error::Result;
use crate::simulation::{Notes, Opening, Simulation, Statistics};
use budget::Ledger;
use limits::StartingDensity;

pub use budget::Budget;
pub use limits::Reached;

/// The steps between two looks at the limits.
const WATCH_EVERY: u64 = 100;
/// The steps between two balances. Each costs about as much as 30 steps.
const BALANCE_EVERY: u64 = 2000;
/// Short runs get balances too.
const EARLY_BALANCES: [u64; 2] = [1, 1000];

/// Each of these kinds of warning is raised once.
const FIRST_BUDGET: usize = 4;
const FLIP: usize = 7;
const THERMAL_LAYER: usize = 8;

/// All that the audit of a run has found.
pub struct Verdict {
    pub budget: Budget,
    pub reached: Reached,
    pub warnings: Vec<String>,
}

pub struct Audit {
    /// Its sections in a checkpoint start with this. They are not taken up again under other physics.
    name: String,
    ledger: Ledger,
    start: StartingDensity,
    reached: Reached,
    /// For each limit, the step since which the flow has been beyond it.
    beyond_since: [Option<u64>; FIRST_BUDGET],
    /// The loads of the steps that lead up to the next balance, and the opening of that.
    loads: Vec<flips::Loads>,
    opening: Option<Opening>,
    /// The warning for a flip at the latest balance. A sudden start brings one that dies away, so it waits for the next.
    flip: Option<String>,
    /// By kind.
    warnings: BTreeMap<usize, String>,
    /// Those that [`Self::take_news`] has not yet handed out.
    news: Vec<String>,
}

/// The first step after `step` at which a balance ends.
fn next_balance(step: u64) -> u64 {
    EARLY_BALANCES
        .into_iter()
        .find(|&early| early > step)
        .unwrap_or((step + 1).next_multiple_of(BALANCE_EVERY))
}

impl Audit {
    /// Begins at the present state, or goes on as [`Self::mark`] left it in `notes`.
    pub fn open(simulation: &mut Simulation, state: &Statistics, notes: &Notes) -> Result<Self> {
        let case = simulation.case();
        let scalar = [
            case.level.model.scalar.origin(),
            case.level.model.scalar.unit(),
        ];
        let identity = serde_json::json!([case.physics(), scalar, simulation.fluid_cells()]);
        let mut audit = Self {
            name: format!(
                "audit {:08x}",
                crc32fast::hash(identity.to_string().as_bytes())
            ),
            start: StartingDensity {
                mass: state.mass,
                range: state.max_density - state.min_density,
            },
            reached: Reached::of(case, state),
            ledger: Ledger::open(simulation)?,
            beyond_since: [None; FIRST_BUDGET],
            loads: Vec::new(),
            opening: None,
            flip: None,
            warnings: BTreeMap::new(),
            news: Vec::new(),
        };
        audit.restore(notes, simulation.case().level.bodies.len());
        audit.opening = (next_balance(simulation.steps()) == simulation.steps() + 1)
            .then(|| simulation.open_balance())
            .transpose()?;
        Ok(audit)
    }

    fn restore(&mut self, notes: &Notes, bodies: usize) -> Option<()> {
        let section = |suffix: &str| notes.get(&format!("{} {suffix}", self.name));
        let &[
            mass,
            range,
            mach,
            thinnest,
            densest,
            coldest,
            hottest,
            a,
            b,
            c,
            d,
        ] = &section("limits")?[..]
        else {
            return None;
        };
        self.ledger = Ledger::from_numbers(section("ledger")?)?;
        self.start = StartingDensity { mass, range };
        let temperature = self.reached.temperature.map(|_| [coldest, hottest]);
        self.reached = Reached {
            mach,
            density: [thinnest, densest],
            temperature,
        };
        self.beyond_since = [a, b, c, d].map(|step| (step >= 0.0).then_some(step as u64));
        let loads: Vec<_> = section("loads")?
            .chunks_exact(6)
            .map(|load| [0, 3].map(|at| DVec3::from_slice(&load[at..])))
            .collect();
        self.loads = loads
            .chunks_exact(bodies.max(1))
            .map(<[_]>::to_vec)
            .collect();
        let text = |suffix: &str| {
            Some(
                section(suffix)?
                    .iter()
                    .filter_map(|&code| char::from_u32(code as u32))
                    .collect(),
            )
        };
        self.warnings = (0..=FLIP)
            .filter_map(|kind| Some((kind, text(&format!("warning {kind}"))?)))
            .collect();
        self.flip = text("flip");
        self.news = self.warnings.values().cloned().collect();
        Some(())
    }

    /// Notes all that a resumed run needs.
    pub fn mark(&self, notes: &mut Notes) {
        let mut note = |suffix: &str, numbers: Vec<f64>| {
            notes.insert(format!("{} {suffix}", self.name), numbers)
        };
        let Reached {
            mach,
            density,
            temperature,
        } = self.reached;
        let since = self
            .beyond_since
            .map(|step| step.map_or(-1.0, |step| step as f64));
        note(
            "limits",
            [
                &[self.start.mass, self.start.range, mach][..],
                &density,
                &temperature.unwrap_or_default(),
                &since,
            ]
            .concat(),
        );
        note("ledger", self.ledger.to_numbers());
        note(
            "loads",
            self.loads
                .iter()
                .flatten()
                .flatten()
                .flat_map(DVec3::to_array)
                .collect(),
        );
        let warnings = self
            .warnings
            .iter()
            .map(|(kind, text)| (format!("warning {kind}"), text));
        for (suffix, text) in warnings.chain(self.flip.iter().map(|text| ("flip".to_owned(), text)))
        {
            note(
                &suffix,
                text.chars()
                    .map(|letter| u32::from(letter).into())
                    .collect(),
            );
        }
    }

    fn raise(&mut self, kind: usize, warning: Option<String>) {
        if let Some(warning) = warning.filter(|_| !self.warnings.contains_key(&kind)) {
            self.news.push(warning.clone());
            self.warnings.insert(kind, warning);
        }
    }

    /// The warnings that have been raised since the last call.
    pub fn take_news(&mut self) -> Vec<String> {
        std::mem::take(&mut self.news)
    }

    /// The first step after the present one at which [`Self::visit`] has work.
    pub fn next_visit(simulation: &Simulation) -> u64 {
        let lead = if simulation.case().level.bodies.is_empty() {
            1
        } else {
            2
        };
        next_balance(simulation.steps())
            .saturating_sub(lead)
            .max(simulation.steps() + 1)
    }

    /// Does what is due at the step that has just been taken.
    pub fn visit(&mut self, simulation: &mut Simulation) -> Result<()> {
        let step = simulation.steps();
        let left = next_balance(step - 1) - step;
        if left <= 2 && !simulation.case().level.bodies.is_empty() {
            self.loads.push(simulation.request_loads()?()?);
        }
        if left == 1 {
            self.opening = Some(simulation.open_balance()?);
        }
        if let Some(opening) = self.opening.take_if(|_| left == 0) {
            let after = simulation.totals()?;
            self.ledger.enter(simulation, &opening, &after)?;
            let case = simulation.case();
            let speed = speed_scale(simulation, self.reached);
            let warnings = self.ledger.budget(case, step, &after, speed).warnings(case);
            for (kind, warning) in (FIRST_BUDGET..).zip(warnings) {
                self.raise(kind, warning);
            }
            if let [first, second, third] = &std::mem::take(&mut self.loads)[..] {
                let earlier = std::mem::replace(
                    &mut self.flip,
                    flips::warning(case, [first, second, third], speed),
                );
                self.raise(FLIP, earlier.and(self.flip.clone()));
            }
        }
        Ok(())
    }

    /// Holds the present `state` against the limits. The sound of a sudden start may pass them, so a warning waits until
    /// sound has crossed the domain twice.
    pub fn watch(&mut self, simulation: &Simulation, state: &Statistics) {
        let case = simulation.case();
        let step = simulation.steps();
        if !step.is_multiple_of(WATCH_EVERY) {
            return;
        }
        self.reached = self.reached.union(Reached::of(case, state));
        let longest = case.level.size.into_iter().max().unwrap_or(1);
        let patience = 2.0 * longest as f64 / case.level.model.sound_speed_squared().sqrt();
        for (kind, warning) in limits::warnings(case, state, self.start)
            .into_iter()
            .enumerate()
        {
            self.beyond_since[kind] = warning.as_ref().and(self.beyond_since[kind].or(Some(step)));
            let lasts =
                self.beyond_since[kind].is_some_and(|since| (step - since) as f64 >= patience);
            self.raise(kind, warning.filter(|_| lasts));
        }
    }

    /// Ends the audit at the last `state`. A flow that has diverged gets no further warning, since its error says more.
    pub fn close(&mut self, simulation: &mut Simulation, state: &Statistics) -> Result<Verdict> {
        let totals = simulation.totals()?;
        let case = simulation.case();
        let reached = self.reached.union(Reached::of(case, state));
        let budget = self.ledger.budget(
            case,
            simulation.steps(),
            &totals,
            speed_scale(simulation, reached),
        );
        if state.diverged_at.is_none() {
            let warnings = limits::warnings(case, state, self.start)
                .into_iter()
                .chain(budget.warnings(case));
            for (kind, warning) in warnings.enumerate() {
                self.raise(kind, warning);
            }
            self.raise(FLIP, self.flip.clone());
            self.raise(THERMAL_LAYER, super::heat::unresolved_layer(simulation)?);
        }
        Ok(Verdict {
            budget,
            reached,
            warnings: self.warnings.values().cloned().collect(),
        })
    }
}

/// The speed that rounding and flips are measured against, in cells a step. It counts the speed that the pressure could bring.
fn speed_scale(simulation: &Simulation, reached: Reached) -> f64 {
    const SLOWEST: f64 = 1e-9;
    let case = simulation.case();
    let compression = reached
        .density
        .iter()
        .map(|density| (density / case.level.units.density - 1.0).abs())
        .fold(0.0, f64::max);
    (reached.mach.max(compression) * case.level.model.sound_speed_squared().sqrt())
        .max(case.scales.lattice_speed)
        .max(SLOWEST)
}

#[cfg(test)]
mod tests;
