//! The text output of the commands. Results go to standard output, and all other messages go to
//! standard error. A closed pipe is not an error.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::path::Path;

use serde_json::{Value, json};

use crate::Plan;
use crate::error::{Error, Result};

#[derive(Clone)]
pub struct Console {
    json: bool,
}

impl Console {
    pub fn new(json: bool) -> Self {
        // wgpu panics when a device is lost during a wait. That panic is caught and reported as an
        // error, so this hook does not print it.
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

    /// Prints a line of the result as text. With `--json`, nothing is printed.
    pub fn line(&self, text: impl Display) -> Result<()> {
        if self.json { Ok(()) } else { Self::print(text) }
    }

    /// Prints one line for each name and its value.
    pub fn table(&self, rows: &[(&str, String)]) -> Result<()> {
        let width = rows.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
        for (name, value) in rows {
            self.line(format!("{name:width$}  {value}"))?;
        }
        Ok(())
    }

    /// Prints indented rows with aligned columns.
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
        for row in rows {
            self.line(padded(row).trim_end())?;
        }
        Ok(())
    }

    /// Prints the result as JSON. Without `--json`, nothing is printed.
    pub fn document(&self, document: &Value) -> Result<()> {
        if self.json {
            Self::print(format!("{document:#}"))
        } else {
            Ok(())
        }
    }

    pub fn note(&self, text: impl Display) {
        // If standard error is closed, there is no other stream on which to report that.
        let _ = writeln!(std::io::stderr(), "{text}");
    }

    pub fn fail(&self, error: &Error) {
        self.note(format!("error: {error}"));
        let line = if let Error::Input(input) = error {
            input.line()
        } else {
            None
        };
        let _ = self.document(&json!({
            "error": error.to_string(),
            "line": line,
            "exit_status": error.exit_status(),
        }));
    }
}

/// Describes the back end and its device, as in `cpu (2 threads, avx2; no hardware GPU found)`.
pub fn describe_backend(plan: &Plan) -> String {
    plan.describe()
}
