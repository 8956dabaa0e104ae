//! Results go to standard output, and all else to standard error. A closed pipe is no failure.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::path::Path;

use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::{Case, Plan};

#[derive(Clone)]
pub struct Console {
    json: bool,
}

impl Console {
    pub fn new(json: bool) -> Self {
        // wgpu panics when a device is lost during a wait. That is caught and reported as an error.
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !panic
                .payload_as_str()
                .is_some_and(|message| message.contains("Device::poll"))
            {
                report(panic);
            }
        }));
        Self { json }
    }

    fn print(text: impl Display) -> Result<()> {
        match writeln!(std::io::stdout(), "{text}") {
            Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
                Err(Error::write(Path::new("standard output"), cause))
            }
            _ => Ok(()),
        }
    }

    /// A line of the result for people. With `--json` it is left out.
    pub fn line(&self, text: impl Display) -> Result<()> {
        if self.json { Ok(()) } else { Self::print(text) }
    }

    /// Lines of a name and a value.
    pub fn table(&self, rows: &[(&str, String)]) -> Result<()> {
        let width = rows.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
        rows.iter()
            .try_for_each(|(name, value)| self.line(format!("{name:width$}  {value}")))
    }

    /// Indented rows, whose cells line up.
    pub fn columns(&self, rows: &[Vec<String>]) -> Result<()> {
        let width = |column: usize| {
            rows.iter()
                .map(|row| row[column].chars().count())
                .max()
                .unwrap_or(0)
        };
        let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
        let padded = |row: &Vec<String>| {
            row.iter()
                .zip(&widths)
                .map(|(cell, &width)| format!("  {cell:width$}"))
                .collect::<String>()
        };
        rows.iter()
            .try_for_each(|row| self.line(padded(row).trim_end()))
    }

    /// The result for scripts. Without `--json` it is left out.
    pub fn document(&self, document: &Value) -> Result<()> {
        if self.json {
            Self::print(format!("{document:#}"))
        } else {
            Ok(())
        }
    }

    pub fn note(&self, text: impl Display) {
        // There is nowhere left to report that standard error is closed.
        let _ = writeln!(std::io::stderr(), "{text}");
    }

    pub fn warn_about(&self, case: &Case) {
        for warning in case.all_warnings().iter() {
            self.note(format!("warning: {warning}"));
        }
    }

    pub fn fail(&self, error: &Error) {
        self.note(format!("error: {error}"));
        let line = if let Error::Input(input) = error {
            input.line()
        } else {
            None
        };
        let _ = self.document(&json!({ "error": error.to_string(), "line": line, "exit_status": error.exit_status() }));
    }
}

/// Such as `cpu (2 threads, avx2; no hardware GPU found)`.
pub fn describe_backend(plan: &Plan) -> String {
    let note = plan
        .note
        .as_ref()
        .map(|note| format!("; {note}"))
        .unwrap_or_default();
    format!("{} ({}{note})", plan.backend.name(), plan.device)
}
