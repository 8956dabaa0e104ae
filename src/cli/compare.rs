//! `boltzforge compare`: compares a back end with the reference back end.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde_json::{Value, json};

use super::arguments::{Machine, Settings, count, positive};
use super::console::describe_backend;
use super::{Console, Status};
use crate::diagnostics::{Compared, Selection, Skipped, compare_with, reference_after};
use crate::error::{Error, Result};
use crate::{Backend, Comparison, Options, Plan, Simulation};

#[derive(clap::Args)]
pub struct Arguments {
    /// The case file
    #[arg(required_unless_present = "all")]
    case: Option<PathBuf>,
    /// Compare every model, f16 and both streaming patterns on built-in cases, in place of a case
    /// file
    #[arg(long, conflicts_with = "case")]
    all: bool,
    /// The number of time steps to run before the comparison
    #[arg(long, value_name = "N", default_value = "100", value_parser = count)]
    steps: u64,
    /// The largest allowed difference, as a fraction of the peak speed [default: 2e-5 for f32,
    /// 1e-12 for f64, 1e-2 for f16]
    #[arg(long, value_name = "X", value_parser = tolerance)]
    tolerance: Option<f64>,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    machine: Machine,
}

pub fn tolerance(text: &str) -> Result<f64, String> {
    if text.parse() == Ok(0.0) {
        Ok(0.0)
    } else {
        positive(text)
    }
}

pub fn execute(arguments: &Arguments, console: &Console) -> Result<Status> {
    let options = arguments.machine.options(Backend::Gpu);
    let Selection { cases, skipped } = match &arguments.case {
        Some(path) => Selection {
            cases: vec![Compared {
                name: path.display().to_string(),
                case: arguments.settings.load(path)?.build()?,
                variants: Vec::new(),
            }],
            ..Selection::default()
        },
        None => Selection::all(&arguments.settings.assignments, &options)?,
    };
    let plan = Plan::new(&cases[0].case, &options)?;
    // `auto` could move a later case to the CPU, which would then pass in the name of the GPU.
    let options = Options {
        backend: plan.backend,
        ..options
    };
    console.note(format!(
        "backend: {}, against the reference after {} steps",
        describe_backend(&plan),
        arguments.steps
    ));

    let names = cases
        .iter()
        .flat_map(|run| run.variants.iter().map(|(name, _)| name).chain([&run.name]));
    let width = names
        .map(|name| name.chars().count())
        .max()
        .unwrap_or(0)
        .max(4);
    console.line(format!(
        "{:width$}  {:>9}  {:>9}  {:>11}  {:>9}",
        "case", "velocity", "density", "temperature", "tolerance"
    ))?;
    let mut results = Vec::new();
    let mut variant_results = Vec::new();
    for Compared {
        name,
        case,
        variants,
    } in &cases
    {
        let tested = Simulation::new(case, &options)?;
        let mut reference = reference_after(case, arguments.steps)?;
        results.push(report(
            name,
            width,
            &compare_with(tested, &mut reference, arguments.tolerance)?,
            console,
        )?);
        for (name, variant) in variants {
            let result = compare_with(
                Simulation::new(variant, &options)?,
                &mut reference,
                arguments.tolerance,
            )?;
            variant_results.push(report(name, width, &result, console)?);
        }
    }
    let mut counts = BTreeMap::new();
    for run in &skipped {
        *counts.entry(reason(run)).or_insert(0) += 1;
    }
    for (reason, count) in counts {
        console.line(format!("{count} skipped: {reason}"))?;
    }
    let skipped_note = if skipped.is_empty() {
        String::new()
    } else {
        format!("; {} skipped", skipped.len())
    };
    let runs = results.len() + variant_results.len();
    let failures = results
        .iter()
        .chain(&variant_results)
        .filter(|entry| entry["passed"] != true)
        .count();
    console.line(format!(
        "{} of {runs} agree with the reference{skipped_note}",
        runs - failures
    ))?;
    let skipped: Vec<_> = skipped
        .iter()
        .map(|run| json!({ "name": run.name, "reason": reason(run) }))
        .collect();
    console.document(&json!({
        "backend": plan.backend.name(),
        "device": plan.device,
        "passed": failures == 0,
        "results": results,
        "variants": variant_results,
        "skipped": skipped,
    }))?;
    Ok(if failures == 0 {
        Status::Success
    } else {
        Status::Failed
    })
}

/// The reason why a run was skipped: its error in one line, without the location and the remedy.
fn reason(run: &Skipped) -> String {
    match &run.refusal {
        Error::Input(input) => input.problem().to_owned(),
        other => other
            .to_string()
            .lines()
            .next()
            .unwrap_or_default()
            .to_owned(),
    }
}

/// Prints the line of one run, and returns its entry for `--json`.
fn report(name: &str, width: usize, result: &Comparison, console: &Console) -> Result<Value> {
    let verdict = if result.passed {
        "passed"
    } else if result.velocity_error.is_finite() {
        "FAILED"
    } else {
        "FAILED: the flow is not finite"
    };
    let velocity = result.velocity_error;
    let density = result.density_error;
    let tolerance = result.tolerance;
    console.line(format!(
        "{name:width$}  {velocity:9.2e}  {density:9.2e}  {:11.2e}  {tolerance:9.1e}  {verdict}",
        result.temperature_error
    ))?;
    let mut entry = json!(result);
    entry["name"] = json!(name);
    Ok(entry)
}
