//! The validations: cases with expected results. The `validate` command, the tests and
//! `docs/validation.md` all read one registry of them.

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

/// A set of cases, the measurements on them, and the values that the measurements should give.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Validation {
    /// The name that `boltzforge validate` takes.
    pub name: &'static str,
    /// What the validation shows, in a few words.
    pub title: &'static str,
    /// Whether the validation has the published size, takes minutes, and is left out of the default
    /// set.
    pub is_long: bool,
    measure: fn(&mut Trial<'_>) -> Result<()>,
}

/// One measured number beside its expected value. A statement that must hold is measured as 1 or 0.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Check {
    /// The validation's name, and what was measured.
    pub name: String,
    /// The source of the expected value.
    pub source: String,
    /// What the check proves.
    pub kind: CheckKind,
    /// The value that this run gave.
    pub measured: f64,
    /// The value that the run should give.
    pub expected: f64,
    /// The largest difference between the measured and the expected value that passes.
    pub tolerance: f64,
    /// Whether the difference is within the tolerance. A measured value that is not finite never
    /// passes.
    pub passed: bool,
}

/// The results of one validation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ValidationRun {
    /// The validation that was run.
    pub validation: Validation,
    /// The checks that the validation made.
    pub checks: Vec<Check>,
    /// The time that the validation took.
    pub seconds: f64,
    /// The most precise storage format among the validation's simulations, or `None` if it ran no
    /// back end.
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

    /// Runs the validation with `options`. Each of `assignments` is applied to every case, as with
    /// `--set`.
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
