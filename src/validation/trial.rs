//! What a validation works with: it starts simulations, and records results and plots.

use std::cell::Cell;

use super::source::{EXACT, Source};
use super::{Check, CheckKind};
use crate::case::{Case, CaseBuilder, Example};
use crate::diagnostics::Residual;
use crate::error::Result;
use crate::grid::Storage;
use crate::simulation::{Options, Plan, Simulation};

#[derive(Clone, Debug)]
pub struct Series {
    pub label: String,
    pub points: Vec<[f64; 2]>,
    /// What is expected is drawn as points, and what we measured as a line.
    pub is_expected: bool,
}

#[derive(Clone, Debug)]
pub struct Plot {
    pub title: String,
    pub axes: [&'static str; 2],
    pub is_logarithmic: bool,
    pub series: Vec<Series>,
}

impl Plot {
    pub fn new(title: impl Into<String>, x: &'static str, y: &'static str) -> Self {
        Self {
            title: title.into(),
            axes: [x, y],
            is_logarithmic: false,
            series: Vec::new(),
        }
    }

    pub fn logarithmic(self) -> Self {
        Self {
            is_logarithmic: true,
            ..self
        }
    }

    pub fn ours(
        mut self,
        label: impl Into<String>,
        points: impl IntoIterator<Item = [f64; 2]>,
    ) -> Self {
        self.series.push(Series {
            label: label.into(),
            points: points.into_iter().collect(),
            is_expected: false,
        });
        self
    }

    /// Points in the colour of the line that was added last.
    pub fn expected(
        mut self,
        label: impl Into<String>,
        points: impl IntoIterator<Item = [f64; 2]>,
    ) -> Self {
        self.series.push(Series {
            label: label.into(),
            points: points.into_iter().collect(),
            is_expected: true,
        });
        self
    }
}

pub struct Trial<'a> {
    name: &'a str,
    options: &'a Options,
    assignments: &'a [&'a str],
    /// f64 if the device has it and the user has not chosen otherwise.
    finest: Storage,
    /// The finest format of the simulations that were started so far.
    storage_used: Cell<Option<Storage>>,
    source: Source,
    pub checks: Vec<Check>,
    pub plots: Vec<Plot>,
}

/// An example, without its outputs and diagnostics.
pub fn example(name: &str) -> Result<CaseBuilder> {
    Ok(Example::named(name)?
        .builder()?
        .unset("output")
        .unset("probe")
        .unset("diagnostics"))
}

/// `value`, or NaN if one of the `numbers` behind it is not finite. Counts, searches and `f64::max` pass over a NaN.
pub fn if_finite(numbers: &[f64], value: f64) -> f64 {
    if numbers.iter().all(|number| number.is_finite()) {
        value
    } else {
        f64::NAN
    }
}

impl<'a> Trial<'a> {
    pub fn new(name: &'a str, options: &'a Options, assignments: &'a [&'a str]) -> Result<Self> {
        let mut trial = Self {
            name,
            options,
            assignments,
            finest: Storage::F64,
            storage_used: Cell::new(None),
            source: EXACT,
            checks: Vec::new(),
            plots: Vec::new(),
        };
        let plan = |storage: Storage| {
            let builder = Case::builder("D2Q9", &[4.0, 4.0])
                .viscosity(0.1)
                .set("compute.storage", storage.name());
            Plan::new(&trial.with_settings(builder)?, options)
        };
        // `auto` would turn to the processor for f64, and it is the GPU that the user wants proven.
        let single = plan(Storage::F32)?;
        let double = plan(Storage::F64)
            .ok()
            .filter(|double| double.backend == single.backend);
        trial.finest = double.unwrap_or(single).storage;
        Ok(trial)
    }

    fn with_settings(&self, builder: CaseBuilder) -> Result<Case> {
        self.assignments
            .iter()
            .fold(builder, |builder, assignment| builder.assign(assignment))
            .build()
    }

    pub fn start(&self, builder: CaseBuilder) -> Result<Simulation> {
        let simulation = Simulation::new(&self.with_settings(builder)?, self.options)?;
        let formats = self
            .storage_used
            .get()
            .into_iter()
            .chain([simulation.plan().storage]);
        self.storage_used
            .set(formats.max_by_key(|storage| storage.bytes()));
        Ok(simulation)
    }

    pub fn storage_used(&self) -> Option<Storage> {
        self.storage_used.get()
    }

    /// For a tolerance that is near or below the rounding of f32.
    pub fn start_precisely(&self, builder: CaseBuilder) -> Result<Simulation> {
        self.start(builder.set("compute.storage", self.finest.name()))
    }

    /// The tolerance or the amplitude for a precise start, in f64 and in f32.
    pub fn by_precision<T>(&self, double: T, single: T) -> T {
        if self.finest == Storage::F64 {
            double
        } else {
            single
        }
    }

    /// Steps until the velocity changes by less than `residual` in 1000 steps, or until step `limit`.
    pub fn settle(&self, simulation: &mut Simulation, residual: f64, limit: u64) -> Result<()> {
        let target = if simulation.plan().storage == Storage::F64 {
            residual
        } else {
            residual.max(1e-6)
        };
        let mut change = Residual::default();
        while change
            .update(simulation)?
            .is_none_or(|change| change > target)
            && simulation.steps() < limit
        {
            simulation.advance(1000)?;
        }
        Ok(())
    }

    /// Names the source of the results that follow.
    pub fn citing(&mut self, source: Source) -> &mut Self {
        self.source = source;
        self
    }

    /// A result is analysis if its source says so, or if the validation has started no simulation yet.
    pub fn near(
        &mut self,
        what: impl std::fmt::Display,
        measured: f64,
        expected: f64,
        tolerance: f64,
    ) {
        self.checks.push(Check {
            name: format!("{}: {what}", self.name),
            source: self.source.name.to_owned(),
            kind: if self.storage_used().is_some() {
                self.source.kind
            } else {
                CheckKind::Analysis
            },
            measured,
            expected,
            tolerance,
            passed: measured.is_finite() && (measured - expected).abs() <= tolerance,
        });
    }

    /// Within a `share` of the expected value.
    pub fn within(
        &mut self,
        what: impl std::fmt::Display,
        measured: f64,
        expected: f64,
        share: f64,
    ) {
        self.near(what, measured, expected, share * expected.abs());
    }

    pub fn between(&mut self, what: impl std::fmt::Display, measured: f64, low: f64, high: f64) {
        self.near(what, measured, (low + high) / 2.0, (high - low) / 2.0);
    }

    pub fn holds(&mut self, statement: impl std::fmt::Display, is_true: bool) {
        self.near(statement, is_true.into(), 1.0, 0.0);
    }

    /// A statement about `numbers`. It is measured as NaN if one of them is not finite, whatever a comparison made of that.
    pub fn holds_for(&mut self, statement: impl std::fmt::Display, numbers: &[f64], is_true: bool) {
        self.near(statement, if_finite(numbers, is_true.into()), 1.0, 0.0);
    }
}
