//! The checks that a run makes on itself: conservation budgets, the limits of its model, and
//! odd-even oscillations of the loads.
//!
//! The audit samples only steps that do not depend on where the run stops, so a resumed run finds
//! the same as an uninterrupted run.

mod budget;
mod limits;
mod oscillation;

use std::collections::BTreeMap;

use crate::case::Case;
use crate::error::Result;
use crate::simulation::{BalanceStart, BodyLoad, Notes, Simulation, Statistics};
use budget::BudgetSums;
use limits::InitialDensity;

pub use budget::Budget;
pub use limits::Reached;

/// The number of steps between two checks of the limits.
const LIMITS_EVERY: u64 = 100;
/// The number of steps between two balances. Each balance costs about as much as 30 steps.
const BALANCE_EVERY: u64 = 2000;
/// The steps of additional balances, so that short runs are balanced too.
const EARLY_BALANCES: [u64; 2] = [1, 1000];

// Each kind of warning has a number, and is raised once. The limits come first, then the three
// budgets. Checkpoints store these numbers.
const LIMITS: usize = 4;
const FIRST_BUDGET: usize = LIMITS;
const OSCILLATION: usize = 7;
const THERMAL_LAYER: usize = 8;

/// All that the audit of a run has found.
pub struct AuditResult {
    pub budget: Budget,
    pub reached: Reached,
    pub warnings: Vec<String>,
}

/// The state of the audit of one run.
pub struct Audit {
    /// The prefix of the audit's notes in a checkpoint. The prefix has a hash of the physics, so a
    /// run with other physics does not restore the notes.
    name: String,
    sums: BudgetSums,
    initial_density: InitialDensity,
    reached: Reached,
    /// For each limit, the step since which the flow has exceeded it.
    exceeded_since: [Option<u64>; LIMITS],
    /// The loads of the steps that lead up to the next balance.
    loads: Vec<oscillation::Loads>,
    /// The state before the step that is being balanced.
    balance_start: Option<BalanceStart>,
    /// The warning for an oscillation at the latest balance. A sudden start excites an oscillation
    /// that dies away, so the warning is raised only if the next balance confirms it.
    pending_oscillation: Option<String>,
    /// The warnings that were raised, by the number of their kind.
    warnings: BTreeMap<usize, String>,
    /// The warnings that [`Self::take_new_warnings`] has not yet returned.
    new_warnings: Vec<String>,
}

/// The first step after `step` at which a balance ends.
fn next_balance(step: u64) -> u64 {
    EARLY_BALANCES
        .into_iter()
        .find(|&early| early > step)
        .unwrap_or((step + 1).next_multiple_of(BALANCE_EVERY))
}

impl Audit {
    /// Begins an audit at the present state, or resumes the audit that [`Self::save`] saved in
    /// `notes`.
    pub fn open(simulation: &mut Simulation, state: &Statistics, notes: &Notes) -> Result<Self> {
        let case = simulation.case();
        let scalar = [
            case.level.model.scalar_range.origin(),
            case.level.model.scalar_range.unit(),
        ];
        let identity = serde_json::json!([case.physics_keys(), scalar, simulation.fluid_cells()]);
        let mut audit = Self {
            name: format!(
                "audit {:08x}",
                crc32fast::hash(identity.to_string().as_bytes())
            ),
            initial_density: InitialDensity {
                mass: state.mass,
                range: state.max_density - state.min_density,
            },
            reached: Reached::of(case, state),
            sums: BudgetSums::new(simulation)?,
            exceeded_since: [None; LIMITS],
            loads: Vec::new(),
            balance_start: None,
            pending_oscillation: None,
            warnings: BTreeMap::new(),
            new_warnings: Vec::new(),
        };
        audit.restore(notes, simulation.case().level.bodies.len());
        if next_balance(simulation.steps()) == simulation.steps() + 1 {
            audit.balance_start = Some(simulation.start_balance()?);
        }
        Ok(audit)
    }

    /// Restores the state that [`Self::save`] saved. Returns `None` if `notes` does not have it.
    fn restore(&mut self, notes: &Notes, bodies: usize) -> Option<()> {
        let section = |suffix: &str| notes.get(&format!("{} {suffix}", self.name));
        let &[
            mass,
            range,
            mach,
            min_density,
            max_density,
            min_temperature,
            max_temperature,
            ref exceeded_since @ ..,
        ] = &section("limits")?[..]
        else {
            return None;
        };
        let exceeded_since: [f64; LIMITS] = exceeded_since.try_into().ok()?;
        self.sums = BudgetSums::from_numbers(section("ledger")?)?;
        self.initial_density = InitialDensity { mass, range };
        let temperature = self
            .reached
            .temperature
            .map(|_| [min_temperature, max_temperature]);
        self.reached = Reached {
            mach,
            density: [min_density, max_density],
            temperature,
        };
        self.exceeded_since = exceeded_since.map(|step| (step >= 0.0).then_some(step as u64));
        let loads: Vec<_> = section("loads")?
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(BodyLoad::from_array)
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
        self.warnings = (0..=OSCILLATION)
            .filter_map(|kind| Some((kind, text(&format!("warning {kind}"))?)))
            .collect();
        self.pending_oscillation = text("flip");
        self.new_warnings = self.warnings.values().cloned().collect();
        Some(())
    }

    /// Saves in `notes` all that a resumed run needs.
    pub fn save(&self, notes: &mut Notes) {
        let mut note = |suffix: &str, numbers: Vec<f64>| {
            notes.insert(format!("{} {suffix}", self.name), numbers)
        };
        let Reached {
            mach,
            density,
            temperature,
        } = self.reached;
        let since = self
            .exceeded_since
            .map(|step| step.map_or(-1.0, |step| step as f64));
        note(
            "limits",
            [
                &[self.initial_density.mass, self.initial_density.range, mach][..],
                &density,
                &temperature.unwrap_or_default(),
                &since,
            ]
            .concat(),
        );
        note("ledger", self.sums.to_numbers());
        note(
            "loads",
            self.loads
                .iter()
                .flatten()
                .flat_map(|load| load.to_array())
                .collect(),
        );
        let code_points = |text: &str| {
            text.chars()
                .map(|character| u32::from(character).into())
                .collect()
        };
        for (kind, text) in &self.warnings {
            note(&format!("warning {kind}"), code_points(text));
        }
        if let Some(text) = &self.pending_oscillation {
            note("flip", code_points(text));
        }
    }

    /// Records `warning`, unless a warning of this kind was raised before.
    fn raise(&mut self, kind: usize, warning: Option<String>) {
        if let Some(warning) = warning
            && !self.warnings.contains_key(&kind)
        {
            self.new_warnings.push(warning.clone());
            self.warnings.insert(kind, warning);
        }
    }

    /// The warnings that have been raised since the last call.
    pub fn take_new_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.new_warnings)
    }

    /// The first step after the present one at which [`Self::after_step`] has work.
    pub fn next_due_step(simulation: &Simulation) -> u64 {
        let lead_steps = if simulation.case().level.bodies.is_empty() {
            1
        } else {
            2
        };
        next_balance(simulation.steps())
            .saturating_sub(lead_steps)
            .max(simulation.steps() + 1)
    }

    /// Samples the loads, and begins or ends a balance, as is due after the step that has just been
    /// taken.
    pub fn after_step(&mut self, simulation: &mut Simulation) -> Result<()> {
        let step = simulation.steps();
        let steps_left = next_balance(step - 1) - step;
        if steps_left <= 2 && !simulation.case().level.bodies.is_empty() {
            self.loads.push(simulation.request_body_loads()?()?);
        }
        if steps_left == 1 {
            self.balance_start = Some(simulation.start_balance()?);
        }
        if steps_left == 0
            && let Some(balance_start) = self.balance_start.take()
        {
            let after = simulation.totals()?;
            self.sums.add_balance(simulation, &balance_start, &after)?;
            let case = simulation.case();
            let speed = speed_scale(simulation, self.reached);
            let warnings = self.sums.budget(case, step, &after, speed).warnings(case);
            for (kind, warning) in (FIRST_BUDGET..).zip(warnings) {
                self.raise(kind, warning);
            }
            if let [first, second, third] = &std::mem::take(&mut self.loads)[..] {
                let warning = oscillation::warning(case, [first, second, third], speed);
                if self.pending_oscillation.is_some() {
                    self.raise(OSCILLATION, warning.clone());
                }
                self.pending_oscillation = warning;
            }
        }
        Ok(())
    }

    /// Checks the `state` at `step` against the limits. The sound waves of a sudden start may
    /// exceed the limits for a while, so a warning waits until sound has crossed the domain twice.
    pub fn check_limits(&mut self, case: &Case, step: u64, state: &Statistics) {
        if !step.is_multiple_of(LIMITS_EVERY) {
            return;
        }
        self.reached = self.reached.union(Reached::of(case, state));
        let longest = case.level.size.into_iter().max().unwrap_or(1);
        let delay = 2.0 * longest as f64 / case.level.model.sound_speed_squared().sqrt();
        for (kind, warning) in limits::warnings(case, state, self.initial_density)
            .into_iter()
            .enumerate()
        {
            if warning.is_none() {
                self.exceeded_since[kind] = None;
                continue;
            }
            let since = *self.exceeded_since[kind].get_or_insert(step);
            if (step - since) as f64 >= delay {
                self.raise(kind, warning);
            }
        }
    }

    /// Ends the audit at the last `state`. A flow that has diverged gets no further warning, since
    /// the report of the divergence says more.
    pub fn close(
        &mut self,
        simulation: &mut Simulation,
        state: &Statistics,
    ) -> Result<AuditResult> {
        let totals = simulation.totals()?;
        let case = simulation.case();
        let reached = self.reached.union(Reached::of(case, state));
        let budget = self.sums.budget(
            case,
            simulation.steps(),
            &totals,
            speed_scale(simulation, reached),
        );
        if state.diverged_at.is_none() {
            let warnings = limits::warnings(case, state, self.initial_density)
                .into_iter()
                .chain(budget.warnings(case));
            for (kind, warning) in warnings.enumerate() {
                self.raise(kind, warning);
            }
            self.raise(OSCILLATION, self.pending_oscillation.clone());
            self.raise(THERMAL_LAYER, super::heat::unresolved_layer(simulation)?);
        }
        Ok(AuditResult {
            budget,
            reached,
            warnings: self.warnings.values().cloned().collect(),
        })
    }
}

/// The velocity scale for the momentum budget and for oscillations, in cells per step. The scale
/// includes the speed that the pressure differences could cause.
fn speed_scale(simulation: &Simulation, reached: Reached) -> f64 {
    const MIN_SPEED: f64 = 1e-9;
    let case = simulation.case();
    let compression = reached
        .density
        .iter()
        .map(|density| (density / case.level.units.density - 1.0).abs())
        .fold(0.0, f64::max);
    (reached.mach.max(compression) * case.level.model.sound_speed_squared().sqrt())
        .max(case.scales.lattice_speed)
        .max(MIN_SPEED)
}

#[cfg(test)]
mod tests;
