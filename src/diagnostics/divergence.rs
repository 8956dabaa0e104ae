//! When and where a run diverged, and the likely cause.

use std::fmt;

use crate::case::Case;
use crate::error::Result;
use crate::formula::Formula;
use crate::geometry::AXES;
use crate::grid::Face;
use crate::physics::{Collision, FaceCondition, Rate};
use crate::simulation::Simulation;
use crate::text::{number, rounded};

/// The largest number of cell updates that the search for the exact step may repeat. A CPU needs
/// some seconds for them.
const REPLAY_BUDGET: f64 = 2e9;

/// The report on a run that diverged.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Divergence {
    /// The step at which the divergence was found.
    pub step: u64,
    /// The last step at which the state was checked and found valid.
    pub last_sound_step: u64,
    /// The indices of the worst cell.
    pub cell: Vec<usize>,
    /// The centre of that cell, in the case's units.
    pub position: Vec<f64>,
    /// What probably went wrong.
    pub cause: String,
    /// What to try.
    pub remedy: String,
    /// The warning of the linear analysis, if the analysis finds the scheme unstable. See
    /// [`Case::instability`].
    pub instability: Option<String>,
}

impl Divergence {
    /// Whether a divergence that is found at step `found_at` is investigated by repeating the run
    /// from its start. The report then does not need the state at that step.
    pub(crate) fn is_replayed(
        simulation: &Simulation,
        last_valid_step: u64,
        found_at: u64,
    ) -> bool {
        let is_short = found_at as f64 * simulation.case().cells() as f64 <= REPLAY_BUDGET;
        // A state from a checkpoint may not be the one that this case leads to.
        found_at > last_valid_step + 1 && is_short && simulation.origin.is_none()
    }

    /// Describes a simulation that was found diverged in `cell` at step `found_at`. A short run is
    /// first repeated up to the exact step of the divergence, where the fault is still local and
    /// the fields are still meaningful. Only such a run may have advanced beyond `found_at`.
    pub(crate) fn investigate(
        simulation: &mut Simulation,
        last_valid_step: u64,
        found_at: u64,
        cell: [usize; 3],
    ) -> Result<Self> {
        if Self::is_replayed(simulation, last_valid_step, found_at) {
            simulation.reset()?;
        }
        Self::replay(simulation, last_valid_step, found_at, cell)
    }

    /// Describes a simulation that was found diverged at step `found_at`, and may have been reset
    /// to an earlier step since. The simulation is advanced to the first step that diverges.
    pub(crate) fn replay(
        simulation: &mut Simulation,
        mut last_valid_step: u64,
        found_at: u64,
        mut cell: [usize; 3],
    ) -> Result<Self> {
        simulation.advance(last_valid_step.saturating_sub(simulation.steps()))?;
        while simulation.steps() < found_at {
            last_valid_step = simulation.steps();
            simulation.advance(1)?;
            if let Some(first) = simulation.statistics()?.diverged_at {
                cell = first;
                break;
            }
        }
        let state = simulation.statistics()?;
        let case = simulation.case();
        let step = simulation.steps();
        let Diagnosis { cause, remedy } = if simulation.has_only_its_scalar_diverged(&state) {
            Diagnosis::new(
                "the scalar is far outside the range that the case sets",
                "check the formulas of its temperatures and heat fluxes; or lower `domain.dx`, or \
                 raise `fluid.diffusivity`",
            )
        } else {
            diagnose(case, step, cell)
        };
        let cell = cell[..case.dimensions()].to_vec();
        let position = cell
            .iter()
            .enumerate()
            .map(|(axis, &index)| case.level.units.position(axis, index as f64 + 0.5))
            .collect();
        Ok(Self {
            step,
            last_sound_step: last_valid_step,
            cell,
            position,
            cause,
            remedy,
            instability: case.instability().map(str::to_owned),
        })
    }
}

/// The likely cause of a divergence, and what to try.
struct Diagnosis {
    cause: String,
    remedy: String,
}

impl Diagnosis {
    fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            cause: cause.into(),
            remedy: remedy.into(),
        }
    }
}

/// The number of cells between `cell` and `face`.
fn distance_to_face(case: &Case, cell: [usize; 3], face: Face) -> usize {
    let index = cell[face.axis()];
    if face.is_max() {
        case.level.size[face.axis()] - 1 - index
    } else {
        index
    }
}

/// A face next to `cell` whose time-dependent velocity is invalid during `step`.
fn face_with_invalid_velocity(case: &Case, step: u64, cell: [usize; 3]) -> Option<Face> {
    let center = cell.map(|index| index as f64 + 0.5);
    let (face, _) = case.level.faces.iter().find(|(face, condition)| {
        distance_to_face(case, cell, *face) == 0
            && condition.velocity().is_some_and(|velocity| {
                velocity.iter().any(Formula::depends_on_time)
                    && case
                        .level
                        .check_velocity(velocity, center, step as f64 - 0.5)
                        .is_err()
            })
    })?;
    Some(face)
}

/// The remedy for a grid that is too coarse.
fn resolution_remedy(case: &Case) -> String {
    let model = &case.level.model;
    let damps_sound = match model.collision {
        Collision::Recursive(rates) | Collision::Cumulant(rates) => rates.bulk != Rate::Shear,
        _ => false,
    };
    let more_robust = if case.dimensions() == 1 || model.is_high_order() {
        ""
    } else if !damps_sound {
        "; or set `model.collision = { type = \"cumulant\", s_bulk = 1 }` with the \"product\" \
         equilibrium"
    } else if model.smagorinsky.is_none() {
        "; or set `model.smagorinsky = 0.1`"
    } else {
        "; or raise `model.smagorinsky`"
    };
    format!("lower `domain.dx` and `run.dt` together, or raise `fluid.viscosity`{more_robust}")
}

/// Finds the likely cause of a divergence of the flow in `cell` at `step`.
fn diagnose(case: &Case, step: u64, cell: [usize; 3]) -> Diagnosis {
    let scales = case.scales;
    let dt = case.level.units.dt;
    let faces = &case.level.faces;
    let has_inlet = faces
        .iter()
        .any(|(_, condition)| matches!(condition, FaceCondition::Inlet { .. }));
    let has_outlet = faces
        .iter()
        .any(|(_, condition)| matches!(condition, FaceCondition::Outlet { .. }));
    let nearby_outlet = faces.iter().find(|(face, condition)| {
        matches!(condition, FaceCondition::Outlet { .. }) && distance_to_face(case, cell, *face) < 3
    });
    let cell_reynolds = scales.lattice_speed / case.level.model.viscosity;
    let refine = resolution_remedy(case);
    let shorten_step = |dt: f64| format!("set `run.dt` to {} or less", rounded(dt, 2));
    let tau = number(scales.tau);

    if let Some(face) = face_with_invalid_velocity(case, step, cell) {
        Diagnosis::new(
            format!(
                "the velocity at `boundary.{}` is too large or not finite at this time",
                face.name()
            ),
            "correct its formula",
        )
    } else if has_inlet && !has_outlet {
        Diagnosis::new(
            "fluid passes an inlet, and there is no outlet",
            "make a face an \"outlet\"",
        )
    } else if case.level.model.is_gas() {
        Diagnosis::new(
            "the temperature or the speed of the gas has left the valid range of this lattice",
            "reduce the differences in temperature, density and speed, raise `fluid.viscosity`, \
             or use a lattice of higher degree",
        )
    } else if let Some((cause, remedy)) = case.instability_at_rest() {
        Diagnosis::new(cause, remedy)
    } else if scales.mach > 0.35 {
        let mut remedy = shorten_step(dt * 0.1 / scales.lattice_speed);
        if cell_reynolds > 30.0 {
            remedy += &format!("; the grid is also too coarse, so {refine}");
        }
        Diagnosis::new(
            format!(
                "the flow is too fast for the time step (Mach {:.2}, tau = {tau})",
                scales.mach
            ),
            remedy,
        )
    } else if let Some((face, _)) = nearby_outlet {
        if scales.tau > 2.0 {
            Diagnosis::new(
                format!("tau = {tau} is too large for the outlet `{}`", face.name()),
                shorten_step(dt * 0.5 / (scales.tau - 0.5)),
            )
        } else {
            Diagnosis::new(
                format!("eddies or backflow at the outlet `{}`", face.name()),
                format!("move the outlet further from the wake; or {refine}"),
            )
        }
    } else if scales.tau < 0.55 {
        Diagnosis::new(
            format!(
                "the grid is too coarse for this viscosity (tau = {tau}, cell Reynolds number \
                 {cell_reynolds:.0})"
            ),
            refine,
        )
    } else {
        Diagnosis::new(
            "a force or a difference of pressure has made the flow too fast for the time step",
            format!("reduce it, or set `run.dt` well below {}", number(dt)),
        )
    }
}

impl fmt::Display for Divergence {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "the run diverged at step {}", self.step)?;
        if self.step > self.last_sound_step + 1 {
            write!(
                formatter,
                " or before (step {} was valid)",
                self.last_sound_step
            )?;
        }
        let position: Vec<_> = AXES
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
        if let Some(warning) = &self.instability {
            write!(formatter, "\n  = note: {warning}")?;
        }
        Ok(())
    }
}
