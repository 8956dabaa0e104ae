//! How a run ended, and `summary.json`.

use std::io::Write;
use std::path::PathBuf;

use serde_json::{Map, Value, json};

use crate::case::{Case, Dimension};
use crate::diagnostics::{Budget, Coefficients, Divergence, Reached};
use crate::disk::{Destination, write_whole};
use crate::error::Result;
use crate::output::Probes;
use crate::physics::Field;
use crate::simulation::{BodyForce, Simulation, Statistics};

/// Why a run stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum StopReason {
    /// The run reached its last step.
    Completed,
    /// The residual fell to `run.residual`.
    Converged,
    /// The flow diverged.
    Diverged,
    /// The observer stopped the run.
    Interrupted,
}

/// The end of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunReport {
    /// The step at which the run stopped.
    pub steps: u64,
    /// The time at which the run stopped, in the case's units.
    pub time: f64,
    /// Why the run stopped.
    pub stop_reason: StopReason,
    /// The wall-clock time of the run, without the set-up.
    pub seconds: f64,
    /// Million cell updates per second over that time.
    pub mlups: f64,
    /// The last steady-state residual, if the case asks for one.
    pub residual: Option<f64>,
    /// The number of field files written.
    pub files: usize,
    /// The final state.
    pub statistics: Statistics,
    /// The final force on each body.
    pub forces: Vec<BodyForce>,
    /// The force coefficients of the first 100 bodies. The list is empty unless the case has a
    /// reference speed or a uniform inlet, and the run did not diverge.
    pub coefficients: Vec<Coefficients>,
    /// The step of the checkpoint in the directory, if there is one.
    pub checkpoint_step: Option<u64>,
    /// The directory that the files of an earlier run were moved to, if there were any.
    pub set_aside: Option<PathBuf>,
    pub(super) units: Value,
    /// The results that `[diagnostics]` and `[average]` asked for.
    pub findings: super::Findings,
    /// Where and why the run diverged, if it did.
    pub divergence: Option<Divergence>,
    /// How well the run conserved mass, momentum and any scalar.
    pub budget: Budget,
    /// The extreme values that the run reached.
    pub reached: Reached,
    /// The problems that were found during the run, each with a remedy. [`Simulation::warnings`]
    /// has the problems that were known before the run.
    pub warnings: Vec<String>,
}

/// The unit of each quantity in the summary, in a field or in a column of a CSV file, by name.
pub(super) fn units(case: &Case, history: &[(String, Dimension)]) -> Value {
    let dimensions = case.dimensions();
    let own = [
        ("length", Dimension::LENGTH),
        ("time", Dimension::TIME),
        ("speed", Dimension::SPEED),
        ("density", Dimension::of(Field::Density)),
        ("area", Dimension::area(dimensions)),
        ("force", Dimension::force(dimensions)),
        ("torque", Dimension::torque(dimensions)),
        ("permeability", Dimension::area(3)),
        ("temperature", Dimension::of(Field::Temperature)),
        ("heat_flow", Dimension::heat_flow(dimensions)),
    ];
    let fields = case
        .outputs
        .iter()
        .flat_map(|output| &output.fields)
        .map(|&field| (field.name(), Dimension::of(field)));
    let probes = case
        .probes
        .iter()
        .flat_map(|probe| Probes::columns(probe, dimensions));
    let all = own
        .into_iter()
        .chain(fields)
        .map(|(name, dimension)| (name.to_owned(), dimension))
        .chain(history.iter().cloned())
        .chain(probes);
    all.map(|(name, dimension)| (name, case.labels.unit(dimension)))
        .collect()
}

impl RunReport {
    pub(crate) fn summary(&self, simulation: &Simulation) -> Value {
        let case = simulation.case();
        let plan = simulation.plan();
        let state = &self.statistics;
        let describe = |(index, body): (usize, &BodyForce)| {
            let pivot = &(case.level.bodies[index].pivot * case.level.units.dx).to_array()
                [..case.dimensions()];
            let description = json!({
                "force": body.force,
                "torque": body.torque,
                "pivot": pivot,
                "coefficients": self.coefficients.get(index),
            });
            (body.name.clone(), description)
        };
        let bodies: Map<String, Value> = self.forces.iter().enumerate().map(describe).collect();
        let temperature = state
            .temperature
            .map(|[min, mean, max]| json!({ "min": min, "mean": mean, "max": max }));
        json!({
            "steps": self.steps,
            "time": self.time,
            "stop_reason": self.stop_reason,
            "residual": self.residual,
            "divergence": self.divergence,
            "backend": plan.backend.name(),
            "device": plan.device,
            "mlups": self.mlups,
            "seconds": self.seconds,
            "lattice": case.model().lattice,
            "collision": case.model().collision,
            "equilibrium": case.model().equilibrium,
            "formulation": case.model().formulation,
            "streaming": plan.streaming.name(),
            "storage": plan.storage.name(),
            "blocks": plan.blocks[..case.dimensions()],
            "parts": plan.parts[..case.dimensions()],
            "grid": case.grid(),
            "dx": case.units().dx,
            "dt": case.units().dt,
            "tau": case.scales().tau,
            "mach": case.scales().mach,
            "reynolds": case.scales().reynolds,
            "mass": state.mass,
            "kinetic_energy": state.kinetic_energy,
            "max_speed": state.max_speed,
            "mean_velocity": state.mean_velocity,
            "temperature": temperature,
            "bodies": bodies,
            "diagnostics": self.findings,
            "checkpoint_step": self.checkpoint_step,
            "units": self.units,
            "budget": self.budget,
            "reached": self.reached,
            "warnings": ([simulation.warnings(), self.warnings.clone()].concat()),
            "version": env!("CARGO_PKG_VERSION"),
        })
    }

    pub(super) fn write(
        &self,
        simulation: &Simulation,
        destination: &impl Destination,
    ) -> Result<()> {
        write_whole(destination, |file| {
            writeln!(file, "{:#}", self.summary(simulation))
        })
    }
}
