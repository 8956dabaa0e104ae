//! Expected values as data: one registry that `validate`, the tests and `docs/validation.md` all read.

mod report;
mod source;
mod suites;
mod trial;

use std::time::Instant;

use crate::error::{Error, Result};
use crate::grid::Storage;
use crate::simulation::Options;
use crate::text::suggest;
use trial::{Plot, Trial};

pub use report::ValidationReport;
pub use source::CheckKind;

/// Cases, measurements on them, and the values that they should give.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Validation {
    /// What `boltzforge validate` takes.
    pub name: &'static str,
    /// What it shows, in a few words.
    pub title: &'static str,
    /// Whether it has the published size, takes minutes, and is left out of the default set.
    pub is_long: bool,
    measure: fn(&mut Trial<'_>) -> Result<()>,
}

/// One measured number beside its expected value. A statement that must hold is measured as 1 or 0.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Check {
    /// The validation's name, and what was measured.
    pub name: String,
    /// Where the expected value is from.
    pub source: String,
    /// What it proves.
    pub kind: CheckKind,
    /// What this run gave.
    pub measured: f64,
    /// What it should give.
    pub expected: f64,
    /// How far apart the two may be.
    pub tolerance: f64,
    /// Whether they are within that. A value that is not finite never is.
    pub passed: bool,
}

/// What one validation found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ValidationRun {
    /// The validation.
    pub validation: Validation,
    /// Its results.
    pub checks: Vec<Check>,
    /// How long it took.
    pub seconds: f64,
    /// The finest format that one of its simulations had, or `None` if it ran no back end.
    pub storage: Option<Storage>,
    plots: Vec<Plot>,
}

/// Every validation, the default set first.
pub fn validations() -> &'static [Validation] {
    suites::REGISTRY
}

impl Validation {
    /// The validation called `name`.
    pub fn named(name: &str) -> Result<Self> {
        validations()
            .iter()
            .find(|validation| validation.name.eq_ignore_ascii_case(name))
            .copied()
            .ok_or_else(|| {
                let names: Vec<&str> = validations()
                    .iter()
                    .map(|validation| validation.name)
                    .collect();
                Error::input(
                    format!("there is no validation called {name:?}"),
                    suggest(name, &names),
                )
            })
    }

    /// Runs it with `options`. Each of `assignments` is applied to every case, as `--set` would.
    pub fn run(&self, options: &Options, assignments: &[&str]) -> Result<ValidationRun> {
        let started = Instant::now();
        let mut trial = Trial::new(self.name, options, assignments)?;
        (self.measure)(&mut trial)?;
        Ok(ValidationRun {
            validation: *self,
            storage: trial.storage_used(),
            checks: trial.checks,
            seconds: started.elapsed().as_secs_f64(),
            plots: trial.plots,
        })
    }
}
