//! Reads a case whose time step is chosen automatically, because a force or a pressure drives it
//! and its speed is not known in advance.
//!
//! The case is first read with a trial step that is too short to exceed any limit.
//! [`time_step_for_driven_flow`] then estimates dt from that trial.

use super::input::{Entry, Node};

use super::{Case, Setting, domain, model, reference, schedule, tables};
use crate::error::{Result, Span};
use crate::physics::{time_step_for_driven_flow, time_step_is_physical};

/// Reads the case that `tree` describes. The arguments of `read` are a tree, the dt to use if no
/// key sets it, and an optional earlier reading.
pub(super) fn read_case(
    tree: &Node,
    read: impl Fn(&Node, f64, Option<&Case>) -> Result<Case>,
) -> Result<Case> {
    let Some(trial_step) = trial_step(tree) else {
        return read(tree, 1.0, None);
    };
    // `run.time` would take too many trial steps.
    let mut without_time = tree.clone();
    without_time.remove("run.time");
    match read(&without_time, trial_step, None) {
        Ok(trial) => {
            let dt = time_step_for_driven_flow(
                &trial.level,
                &trial.reference,
                &trial.scales,
                trial.steps(),
                duration(tree),
            )?;
            read(tree, dt, Some(&trial))
        }
        // The temperature of a gas can rule out the trial step.
        Err(error) => read(tree, 1.0, None).map_err(|_| error),
    }
}

/// The trial step, or `None` if the case is in lattice units or has a key that sets dt. An invalid
/// key also gives `None`, and is reported when the case is read.
fn trial_step(tree: &Node) -> Option<f64> {
    let root = Entry::root(tree).table(&tables()).ok()?;
    let run = root.section("run", &schedule::KEYS).ok()?;
    let speed = root
        .section("reference", &reference::KEYS)
        .ok()?
        .get("speed");
    let dx = root
        .section("domain", &domain::KEYS)
        .ok()?
        .get("dx")?
        .positive()
        .ok()?;
    let viscosity = root
        .section("fluid", &model::FLUID_KEYS)
        .ok()?
        .get("viscosity")?
        .positive()
        .ok()?;
    let is_automatic = dx != 1.0
        && run
            .get("dt")
            .or(run.get("lattice_speed"))
            .or(speed)
            .is_none();
    is_automatic.then(|| 1e-10 * dx * dx / viscosity)
}

fn duration(tree: &Node) -> Option<f64> {
    let run = Entry::root(tree)
        .table(&tables())
        .ok()?
        .section("run", &schedule::KEYS)
        .ok()?;
    run.get("time")?.positive().ok()
}

impl Case {
    /// Whether the case is in physical units, and has no key that sets dt.
    pub(crate) fn has_automatic_time_step(&self) -> bool {
        trial_step(&self.tree).is_some() && !time_step_is_physical(&self.level)
    }

    /// A copy of the case with the `dt` of a saved state. Returns `None` if the case already has
    /// this dt, or if its dt is not chosen automatically.
    pub(crate) fn with_saved_time_step(&self, dt: f64) -> Result<Option<Self>> {
        if dt == self.level.units.dt || !self.has_automatic_time_step() {
            return Ok(None);
        }
        // With the key in its tree, the case also reaches other MPI ranks with this dt.
        let mut tree = self.tree.clone();
        tree.set("run.dt", &Span::default(), Setting::from(dt).into_node())?;
        Self::read_with(
            &tree,
            &self.files,
            self.level.model.custom.as_ref(),
            dt,
            Some(self),
        )
        .map(Some)
    }
}
