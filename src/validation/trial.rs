//! The context of one validation, which starts its simulations and records its results and plots.

use std::cell::Cell;

use super::source::{EXACT, Source};
use super::{Check, CheckKind};
use crate::case::{Case, CaseBuilder, Example};
use crate::diagnostics::Residual;
use crate::error::Result;
use crate::grid::Storage;
use crate::output::{Axis, Chart, Line, Stroke, draw_charts_as_svg};
use crate::simulation::{Options, Plan, Simulation};

/// The size of a plot in the HTML report, in pixels.
const PLOT_SIZE: [u32; 2] = [520, 320];

/// A builder of a [`Chart`] that compares measured values (lines) with expected values (circles).
#[derive(Clone, Debug)]
pub struct Plot {
    title: String,
    /// The names of the horizontal and the vertical axis.
    pub axes: [&'static str; 2],
    is_logarithmic: bool,
    lines: Vec<Line>,
}

impl Plot {
    pub fn new(title: impl Into<String>, x: &'static str, y: &'static str) -> Self {
        Self {
            title: title.into(),
            axes: [x, y],
            is_logarithmic: false,
            lines: Vec::new(),
        }
    }

    pub fn logarithmic(self) -> Self {
        Self {
            is_logarithmic: true,
            ..self
        }
    }

    /// Adds measured values, as a line in a new colour.
    pub fn measured(
        mut self,
        label: impl Into<String>,
        points: impl IntoIterator<Item = [f64; 2]>,
    ) -> Self {
        self.lines.push(Line {
            label: label.into(),
            points: points.into_iter().collect(),
            color: Some(self.measured_lines()),
            stroke: Stroke::Solid,
        });
        self
    }

    /// Adds expected values, as circles in the colour of the line that was added last.
    pub fn expected(
        mut self,
        label: impl Into<String>,
        points: impl IntoIterator<Item = [f64; 2]>,
    ) -> Self {
        self.lines.push(Line {
            label: label.into(),
            points: points.into_iter().collect(),
            color: Some(self.measured_lines().saturating_sub(1)),
            stroke: Stroke::Circles,
        });
        self
    }

    fn measured_lines(&self) -> usize {
        self.lines
            .iter()
            .filter(|line| line.stroke == Stroke::Solid)
            .count()
    }

    pub(super) fn to_svg(&self) -> String {
        let axis = |name: &str| Axis {
            is_logarithmic: self.is_logarithmic,
            has_minor_ticks: true,
            ..Axis::named(name)
        };
        let chart = Chart {
            axes: self.axes.map(axis),
            lines: self.lines.clone(),
            shading: None,
        };
        draw_charts_as_svg(&self.title, &[chart], PLOT_SIZE)
    }
}

pub struct Trial<'a> {
    name: &'a str,
    options: &'a Options,
    assignments: &'a [&'a str],
    /// The most precise storage format: f64 if the device supports it and the user has not chosen
    /// another.
    most_precise: Storage,
    /// The most precise format among the simulations that were started so far.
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

/// Returns `value`, or NaN if one of the `numbers` that it came from is not finite. Counts,
/// searches and `f64::max` would ignore a NaN.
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
            most_precise: Storage::F64,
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
        // For f64, `auto` would fall back to the CPU, but the user wants to validate the GPU.
        let single = plan(Storage::F32)?;
        let double = plan(Storage::F64)
            .ok()
            .filter(|double| double.backend == single.backend);
        trial.most_precise = double.unwrap_or(single).storage;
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

    /// Starts a simulation in the most precise format, for a tolerance near or below the rounding
    /// error of f32.
    pub fn start_precisely(&self, builder: CaseBuilder) -> Result<Simulation> {
        self.start(builder.set("compute.storage", self.most_precise.name()))
    }

    /// Returns `double` if [`Self::start_precisely`] uses f64, and `single` otherwise.
    pub fn by_precision<T>(&self, double: T, single: T) -> T {
        if self.most_precise == Storage::F64 {
            double
        } else {
            single
        }
    }

    /// Steps until the velocity changes by less than `residual` in 1000 steps, or until step
    /// `limit`.
    pub fn run_to_steady_state(
        &self,
        simulation: &mut Simulation,
        residual: f64,
        limit: u64,
    ) -> Result<()> {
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

    /// Records whether `measured` is within `tolerance` of `expected`. The result counts as
    /// analysis if its source says so, or if the validation has not started a simulation yet.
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

    /// Records whether `measured` is within a relative tolerance of `expected`.
    pub fn within(
        &mut self,
        what: impl std::fmt::Display,
        measured: f64,
        expected: f64,
        relative_tolerance: f64,
    ) {
        self.near(
            what,
            measured,
            expected,
            relative_tolerance * expected.abs(),
        );
    }

    pub fn between(&mut self, what: impl std::fmt::Display, measured: f64, low: f64, high: f64) {
        self.near(what, measured, (low + high) / 2.0, (high - low) / 2.0);
    }

    pub fn holds(&mut self, statement: impl std::fmt::Display, is_true: bool) {
        self.near(statement, is_true.into(), 1.0, 0.0);
    }

    /// Records a statement about `numbers`. If one of the numbers is not finite, the statement is
    /// measured as NaN, whatever `is_true` says.
    pub fn holds_for(&mut self, statement: impl std::fmt::Display, numbers: &[f64], is_true: bool) {
        self.near(statement, if_finite(numbers, is_true.into()), 1.0, 0.0);
    }
}
