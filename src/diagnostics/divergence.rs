//! When and where a run diverged, and the likely cause.

use std::fmt;

use crate::case::Case;
use crate::error::Result;
use crate::formula::Formula;
use crate::physics::{Collision, Condition, Rate};
use crate::simulation::Simulation;
use crate::text::{number, rounded};

/// The cell updates that finding the exact step may repeat: seconds on a processor.
const REPLAY_BUDGET: f64 = 2e9;

/// The end of a run that blew up.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Divergence {
    /// The step at which it was found.
    pub step: u64,
    /// The last step that was seen to be sound.
    pub last_sound_step: u64,
    /// The indices of the worst cell.
    pub cell: Vec<usize>,
    /// Its centre, in the case's units.
    pub position: Vec<f64>,
    /// What probably went wrong.
    pub cause: String,
    /// What to try.
    pub remedy: String,
    /// What the linear analysis says, if it finds the scheme unstable: see [`Case::instability`].
    pub instability: Option<String>,
}

impl Divergence {
    /// Describes a simulation that has diverged in `cell`. If it is short, it is first run again to
    /// the very step, where the fault is still in one place and the fields still show something.
    pub(crate) fn investigate(
        simulation: &mut Simulation,
        last_sound_step: u64,
        cell: [usize; 3],
    ) -> Result<Self> {
        let found_at = simulation.steps();
        let is_short = found_at as f64 * simulation.case().cells() as f64 <= REPLAY_BUDGET;
        // A state from a checkpoint may not be the one that this case leads to.
        if found_at > last_sound_step + 1 && is_short && simulation.origin.is_none() {
            simulation.reset()?;
        }
        Self::replay(simulation, last_sound_step, found_at, cell)
    }

    /// The same for a simulation that was found diverged at step `found_at`, and may have been taken back since.
    pub(crate) fn replay(
        simulation: &mut Simulation,
        mut last_sound_step: u64,
        found_at: u64,
        mut cell: [usize; 3],
    ) -> Result<Self> {
        simulation.advance(last_sound_step.saturating_sub(simulation.steps()))?;
        while simulation.steps() < found_at {
            last_sound_step = simulation.steps();
            simulation.advance(1)?;
            if let Some(first) = simulation.statistics()?.diverged_at {
                cell = first;
                break;
            }
        }
        let state = simulation.statistics()?;
        let case = simulation.case();
        let step = simulation.steps();
        let (cause, remedy) = if simulation.has_only_its_scalar_diverged(&state) {
            (
                "the scalar is far outside the range that the case sets".to_owned(),
                "look at the formulas of its temperatures and heat fluxes; or lower `domain.dx`, or raise `fluid.diffusivity`"
                    .to_owned(),
            )
        } else {
            likely_cause(case, step, cell)
        };
        let cell = cell[..case.dimensions()].to_vec();
        let position = cell
            .iter()
            .enumerate()
            .map(|(axis, &index)| case.level.units.position(axis, index as f64 + 0.5))
            .collect();
        Ok(Self {
            step,
            last_sound_step,
            cell,
            position,
            cause,
            remedy,
            instability: case.instability().map(str::to_owned),
        })
    }
}

fn likely_cause(case: &Case, step: u64, cell: [usize; 3]) -> (String, String) {
    let scales = case.scales;
    let dt = case.level.units.dt;
    let center = cell.map(|index| index as f64 + 0.5);
    let is_near = |face: crate::grid::Face, cells: usize| {
        let index = cell[face.axis()];
        (if face.is_max() {
            case.level.size[face.axis()] - 1 - index
        } else {
            index
        }) < cells
    };
    let has = |kind: fn(&Condition) -> bool| {
        case.level
            .faces
            .iter()
            .any(|(_, condition)| kind(condition))
    };
    let wild_formula = case.level.faces.iter().find(|(face, condition)| {
        let velocity = condition
            .velocity()
            .filter(|velocity| velocity.iter().any(Formula::depends_on_time));
        is_near(*face, 1)
            && velocity.is_some_and(|velocity| {
                case.level
                    .check_velocity(velocity, center, step as f64 - 0.5)
                    .is_err()
            })
    });
    let outlet = case.level.faces.iter().find(|(face, condition)| {
        matches!(condition, Condition::Outlet { .. }) && is_near(*face, 3)
    });
    let cell_reynolds = scales.lattice_speed / case.level.model.viscosity;
    let damps_sound = matches!(case.level.model.collision, Collision::Recursive(rates) | Collision::Cumulant(rates) if rates.bulk != Rate::Shear);
    let sturdier = match (damps_sound, case.level.model.smagorinsky) {
        _ if case.dimensions() == 1 || case.level.model.is_high_order() => "",
        (false, _) => {
            "; or set `model.collision = { type = \"cumulant\", s_bulk = 1 }` with the \"product\" equilibrium"
        }
        (true, None) => "; or set `model.smagorinsky = 0.1`",
        (true, Some(_)) => "; or raise `model.smagorinsky`",
    };
    let finer =
        format!("lower `domain.dx` and `run.dt` together, or raise `fluid.viscosity`{sturdier}");

    if let Some((face, _)) = wild_formula {
        (
            format!(
                "the velocity at `boundary.{}` is too large or not finite at this time",
                face.name()
            ),
            "correct its formula".to_owned(),
        )
    } else if has(|kind| matches!(kind, Condition::Inlet { .. }))
        && !has(|kind| matches!(kind, Condition::Outlet { .. }))
    {
        (
            "fluid passes an inlet, and there is no outlet".to_owned(),
            "make a face an \"outlet\"".to_owned(),
        )
    } else if case.level.model.is_gas() {
        (
            "the gas has left the temperatures and speeds that this lattice holds".to_owned(),
            "weaken the differences, raise `fluid.viscosity`, or take a lattice of higher degree"
                .to_owned(),
        )
    } else if let Some((cause, remedy)) = case.instability_at_rest() {
        (cause, remedy.to_owned())
    } else if scales.mach > 0.35 {
        let shorter = format!(
            "set `run.dt` to {} or less",
            rounded(dt * 0.1 / scales.lattice_speed, 2)
        );
        let remedy = if cell_reynolds > 30.0 {
            format!("{shorter}; the grid is also too coarse, so {finer}")
        } else {
            shorter
        };
        (
            format!(
                "the flow is too fast for the time step (Mach {:.2}, tau = {})",
                scales.mach,
                number(scales.tau)
            ),
            remedy,
        )
    } else if let Some((face, _)) = outlet.filter(|_| scales.tau > 2.0) {
        (
            format!(
                "tau = {} is too large for the outlet `{}`",
                number(scales.tau),
                face.name()
            ),
            format!(
                "set `run.dt` to {} or less",
                rounded(dt * 0.5 / (scales.tau - 0.5), 2)
            ),
        )
    } else if let Some((face, _)) = outlet {
        let remedy = format!("move the outlet further from the wake; or {finer}");
        (
            format!("eddies or backflow at the outlet `{}`", face.name()),
            remedy,
        )
    } else if scales.tau < 0.55 {
        (
            format!(
                "the grid is too coarse for this viscosity (tau = {}, cell Reynolds number {cell_reynolds:.0})",
                number(scales.tau)
            ),
            finer,
        )
    } else {
        let cause =
            "a force or a difference of pressure has made the flow too fast for the time step";
        (
            cause.to_owned(),
            format!("weaken it, or set `run.dt` well below {}", number(dt)),
        )
    }
}

impl fmt::Display for Divergence {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "the run diverged at step {}", self.step)?;
        if self.step > self.last_sound_step + 1 {
            write!(
                formatter,
                " or before (step {} was sound)",
                self.last_sound_step
            )?;
        }
        let position: Vec<_> = crate::geometry::AXES
            .iter()
            .zip(&self.position)
            .map(|(axis, &at)| format!("{axis} = {}", number(at)))
            .collect();
        write!(
            formatter,
            ", at {} (cell {:?})\n  = likely cause: {}\n  = help: {}",
            position.join(", "),
            self.cell,
            self.cause,
            self.remedy
        )?;
        self.instability
            .iter()
            .try_for_each(|warning| write!(formatter, "\n  = note: {warning}"))
    }
}
