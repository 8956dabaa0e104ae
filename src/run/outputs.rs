//! The schedule of the output files, and their state in a checkpoint.

use std::path::Path;

use super::findings::{Findings, Recorder};
use crate::backend::Deferred;
use crate::case::{Case, Output};
use crate::diagnostics::{PendingHeatTransfer, PendingTurbulence, Wind};
use crate::error::Result;
use crate::output::{EarlierRun, FieldWriter, Folder, History, HistoryRow, Probes};
use crate::simulation::{BodyForce, Notes, Simulation, Statistics};

/// Which files to write at a step.
#[derive(Clone, Copy, PartialEq)]
pub enum Due {
    /// The files whose interval divides the step.
    Regular,
    /// All the other files, because the run ends at this step. A checkpoint is saved between the
    /// regular and the closing files, so that a resumed run leaves the same files as a run that
    /// never stopped.
    Closing,
}

impl Due {
    /// Whether these files include one that has the interval `every`.
    fn includes(self, every: Option<u64>, step: u64) -> bool {
        is_regular(every, step) == (self == Self::Regular)
    }
}

fn is_regular(every: Option<u64>, step: u64) -> bool {
    every.is_some_and(|every| step.is_multiple_of(every))
}

/// The measurements for a row of the history, other than its statistics and its residual. A device
/// may still be computing them.
pub struct PendingRow {
    step: u64,
    turbulence: Option<PendingTurbulence>,
    forces: Deferred<Vec<BodyForce>>,
    heat: PendingHeatTransfer,
}

pub struct Outputs {
    /// The writer is dropped first, so that it finishes before the folder is unlocked.
    pub writer: FieldWriter,
    pub folder: Folder,
    pub history: History,
    probes: Probes,
    recorder: Recorder,
}

/// The interval between rows of the history at `step`. The interval does not depend on where the
/// run ends.
fn history_every(case: &Case, step: u64) -> u64 {
    case.schedule
        .history_every
        .unwrap_or(if step < 1000 { 10 } else { 100 })
}

/// The interval of each probe. A point probe without an interval of its own uses that of the
/// history.
fn probe_intervals(case: &Case, step: u64) -> impl Iterator<Item = Option<u64>> {
    case.probes.iter().map(move |probe| {
        probe
            .every
            .or((!probe.is_line()).then(|| history_every(case, step)))
    })
}

impl Outputs {
    /// Continues the files that `notes` describe. Without notes, all files start empty.
    pub fn open(
        simulation: &mut Simulation,
        directory: &Path,
        notes: Option<&Notes>,
        wind: Option<Wind>,
    ) -> Result<Self> {
        let mut folder = Folder::open(directory)?;
        let none = Notes::new();
        match notes {
            Some(_) => folder.rewind(simulation.steps())?,
            None => folder.clear(EarlierRun::SetAside)?,
        }
        let notes = notes.unwrap_or(&none);
        Ok(Self {
            history: History::open(&mut folder, notes, simulation.case(), wind)?,
            writer: FieldWriter::open(&mut folder, notes, simulation)?,
            probes: Probes::open(&mut folder, notes, simulation.case())?,
            recorder: Recorder::new(notes),
            folder,
        })
    }

    /// The intervals of everything that is written after `step`.
    pub fn intervals(case: &Case, step: u64) -> impl Iterator<Item = u64> {
        let own = [
            Some(history_every(case, step)),
            case.diagnostics.spectrum.flatten(),
        ];
        own.into_iter()
            .chain(case.outputs.iter().map(|output| output.every))
            .chain(probe_intervals(case, step))
            .flatten()
    }

    /// Whether a regular file other than the history is due at `step`.
    pub fn has_files_at(case: &Case, step: u64) -> bool {
        let of_outputs = case.outputs.iter().map(|output| output.every);
        let mut intervals = of_outputs
            .chain(probe_intervals(case, step))
            .chain(case.diagnostics.spectrum);
        intervals.any(|every| is_regular(every, step))
    }

    /// Queues the measurements for a row of the history, if one is due.
    pub fn request_row(simulation: &mut Simulation, due: Due) -> Result<Option<PendingRow>> {
        let case = simulation.case();
        let step = simulation.steps();
        if !due.includes(Some(history_every(case, step)), step) {
            return Ok(None);
        }
        let wants_turbulence = case.diagnostics.turbulence;
        Ok(Some(PendingRow {
            step,
            turbulence: wants_turbulence
                .then(|| PendingTurbulence::request(simulation))
                .transpose()?,
            forces: simulation.request_forces()?,
            heat: PendingHeatTransfer::request(simulation)?,
        }))
    }

    /// Waits for `row`, and appends it to the history. `statistics` belongs to the same step.
    pub fn write_row(
        &mut self,
        case: &Case,
        row: PendingRow,
        statistics: &Statistics,
        residual: Option<f64>,
    ) -> Result<()> {
        let turbulence = row.turbulence.map(|sums| sums.wait(case, statistics));
        let turbulence = turbulence.transpose()?;
        if let Some(turbulence) = &turbulence {
            self.recorder.record(row.step, turbulence);
        }
        let row = HistoryRow {
            step: row.step,
            statistics,
            heat: row.heat.wait(case)?,
            residual,
            turbulence,
            forces: (row.forces)()?,
        };
        self.history.append(case, &row)
    }

    /// Writes the files of the present state that are due, other than the history.
    pub fn write_files(&mut self, simulation: &mut Simulation, due: Due) -> Result<()> {
        let case = simulation.case();
        let step = simulation.steps();
        let is_regular = |every: Option<u64>| is_regular(every, step);
        let is_due = |every: Option<u64>| due.includes(every, step);
        let probes: Vec<usize> = probe_intervals(case, step)
            .enumerate()
            .filter(|&(_, every)| is_due(every))
            .map(|(index, _)| index)
            .collect();
        let wants_spectrum = case.diagnostics.spectrum.is_some_and(is_due);
        // Outputs that differ only in their intervals write to the same files.
        let mut files: Vec<(Output, bool)> = Vec::new();
        for output in &case.outputs {
            match files
                .iter_mut()
                .find(|(known, _)| (&known.name, known.format) == (&output.name, output.format))
            {
                Some((_, regular)) => *regular |= is_regular(output.every),
                None => files.push((output.clone(), is_regular(output.every))),
            }
        }
        if wants_spectrum {
            self.recorder.write_spectrum(&mut self.folder, simulation)?;
        }
        for index in probes {
            self.probes.write(&mut self.folder, simulation, index)?;
        }
        for (output, is_regular) in &files {
            if *is_regular == (due == Due::Regular) {
                self.writer.write(&mut self.folder, simulation, output)?;
            }
        }
        Ok(())
    }

    pub fn add_notes(&mut self, notes: &mut Notes) -> Result<()> {
        self.recorder.add_notes(notes);
        self.writer.add_notes(notes)?;
        self.history.add_notes(notes)?;
        self.probes.add_notes(notes)
    }

    pub fn conclude(&mut self, simulation: &mut Simulation) -> Result<Findings> {
        if simulation.case().diagnostics.plot {
            self.history.plot(&mut self.folder, simulation.case())?;
        }
        self.writer.flush()?;
        self.recorder.conclude(&mut self.folder, simulation)
    }
}
