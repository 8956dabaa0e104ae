//! What is written when, and what a checkpoint must know of that.

use std::path::Path;

use super::findings::{Findings, Recorder};
use crate::case::Case;
use crate::diagnostics::Wind;
use crate::error::Result;
use crate::output::{EarlierRun, FieldWriter, Folder, History, Probes};
use crate::simulation::{Notes, Simulation, Statistics};

/// Which files to write at a step.
#[derive(Clone, Copy, PartialEq)]
pub enum Due {
    /// Those whose stride divides it.
    Regular,
    /// The others, because the run ends here. A checkpoint is saved between the two, so that a resumed run
    /// leaves the same files as one that never stopped.
    Closing,
}

pub struct Outputs {
    /// It goes first, so that it is done before the folder is unlocked.
    pub writer: FieldWriter,
    pub folder: Folder,
    pub history: History,
    probes: Probes,
    recorder: Recorder,
}

/// The steps between rows of the history around `step`. They do not depend on where the run ends.
fn history_every(case: &Case, step: u64) -> u64 {
    case.schedule
        .history_every
        .unwrap_or(if step < 1000 { 10 } else { 100 })
}

/// The stride of each probe. A point follows the history, unless it has its own.
fn probe_strides(case: &Case, step: u64) -> impl Iterator<Item = Option<u64>> {
    case.probes.iter().map(move |probe| {
        probe
            .every
            .or((!probe.is_line()).then(|| history_every(case, step)))
    })
}

impl Outputs {
    /// Goes on with the files that `notes` know of, or else starts anew.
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

    /// The strides of all that is written after `step`.
    pub fn strides(case: &Case, step: u64) -> impl Iterator<Item = u64> {
        let own = [
            Some(history_every(case, step)),
            case.diagnostics.spectrum.flatten(),
        ];
        own.into_iter()
            .chain(case.outputs.iter().map(|output| output.every))
            .chain(probe_strides(case, step))
            .flatten()
    }

    pub fn write(
        &mut self,
        simulation: &mut Simulation,
        due: Due,
        statistics: &Statistics,
        residual: Option<f64>,
    ) -> Result<()> {
        let case = simulation.case();
        let step = simulation.steps();
        let is_regular = |every: Option<u64>| every.is_some_and(|every| step.is_multiple_of(every));
        let is_due = |every: Option<u64>| is_regular(every) == (due == Due::Regular);
        let probes: Vec<usize> = probe_strides(case, step)
            .enumerate()
            .filter(|&(_, every)| is_due(every))
            .map(|(index, _)| index)
            .collect();
        let wants_row = is_due(Some(history_every(case, step)));
        let wants_spectrum = case.diagnostics.spectrum.is_some_and(is_due);
        // Outputs that differ only in their strides share their files.
        let mut files: Vec<(crate::case::Output, bool)> = Vec::new();
        for output in &case.outputs {
            match files
                .iter_mut()
                .find(|(known, _)| (&known.name, known.format) == (&output.name, output.format))
            {
                Some((_, regular)) => *regular |= is_regular(output.every),
                None => files.push((output.clone(), is_regular(output.every))),
            }
        }
        if wants_row {
            let turbulence = self.recorder.measure_turbulence(simulation)?;
            self.history
                .append(simulation, statistics, residual, turbulence.as_ref())?;
        }
        if wants_spectrum {
            self.recorder.write_spectrum(&mut self.folder, simulation)?;
        }
        probes
            .into_iter()
            .try_for_each(|index| self.probes.write(&mut self.folder, simulation, index))?;
        files.retain(|&(_, regular)| regular == (due == Due::Regular));
        files
            .iter()
            .try_for_each(|(output, _)| self.writer.write(&mut self.folder, simulation, output))
    }

    pub fn mark(&mut self, notes: &mut Notes) -> Result<()> {
        self.recorder.mark(notes);
        self.writer.mark(notes)?;
        self.history.mark(notes)?;
        self.probes.mark(notes)
    }

    pub fn conclude(&mut self, simulation: &mut Simulation) -> Result<Findings> {
        if simulation.case().diagnostics.plot {
            self.history.plot(&mut self.folder, simulation.case())?;
        }
        self.writer.flush()?;
        self.recorder.conclude(&mut self.folder, simulation)
    }
}
