//! `boltzforge validate`: runs validations, and reports their results.

use std::path::PathBuf;

use serde_json::json;

use super::arguments::{Machine, Settings};
use super::console::describe_backend;
use super::{Console, Status};
use crate::error::{Error, Result};
use crate::{Backend, Case, Plan, Validation, ValidationReport, validations};

#[derive(clap::Args)]
pub struct Arguments {
    /// The validations to run, as `list` names them [default: those that take seconds]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// Also run the long validations at their published grid sizes, which take minutes each
    #[arg(long)]
    full: bool,
    /// Write a report: HTML with plots, or Markdown if the name ends in .md; repeatable
    #[arg(long, value_name = "FILE")]
    report: Vec<PathBuf>,
    /// Replace the sections of these validations in a Markdown report, and keep its other sections
    #[arg(long, value_name = "FILE")]
    update: Option<PathBuf>,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    machine: Machine,
}

impl Arguments {
    fn chosen(&self) -> Result<Vec<Validation>> {
        let named = self
            .names
            .iter()
            .map(|name| Validation::named(name).map(|validation| validation.name))
            .collect::<Result<Vec<_>>>()?;
        let is_wanted = |validation: &&Validation| {
            // With `--full`, a name such as `cavity` also selects `cavity-full`.
            let is_implied =
                named.is_empty() || named.contains(&validation.name.trim_end_matches("-full"));
            named.contains(&validation.name) || (is_implied && (self.full || !validation.is_long))
        };
        Ok(validations().iter().filter(is_wanted).copied().collect())
    }
}

pub fn execute(arguments: &Arguments, console: &Console) -> Result<Status> {
    let chosen = arguments.chosen()?;
    let mut options = arguments.machine.options(Backend::Auto);
    // The report paths are checked first, because the validations can take an hour.
    for directory in arguments.report.iter().filter_map(|path| path.parent()) {
        std::fs::create_dir_all(directory).map_err(|cause| Error::write(directory, cause))?;
    }
    if let Some(path) = &arguments.update {
        ValidationReport::check_updatable(path)?;
    }
    let plan = Plan::new(
        &Case::builder("D2Q9", &[4.0, 4.0]).viscosity(0.1).build()?,
        &options,
    )?;
    console.note(format!("backend: {}", describe_backend(&plan)));
    // The report names one back end, so no validation may fall back to another.
    options.backend = plan.backend;

    let assignments: Vec<_> = arguments
        .settings
        .assignments
        .iter()
        .map(String::as_str)
        .collect();
    let mut runs = Vec::new();
    for (index, validation) in chosen.iter().enumerate() {
        console.note(format!(
            "running {} ({} of {})",
            validation.name,
            index + 1,
            chosen.len()
        ));
        runs.push(validation.run(&options, &assignments)?);
        console.line(format!(
            "{}: {} ({})",
            validation.name,
            validation.title,
            runs[index].timing(plan.backend.name())
        ))?;
        console.columns(&runs[index].columns())?;
        console.line("")?;
    }
    let settings: String = assignments
        .iter()
        .map(|assignment| format!(", with {assignment}"))
        .collect();
    let report = ValidationReport::new(
        format!("{} ({}){settings}", plan.backend.name(), plan.device),
        runs,
    );
    let has_passed = report.checks().all(|check| check.passed);
    let counts = report.counts();
    console.columns(&counts.columns())?;
    console.line(counts.total())?;
    for path in &arguments.report {
        report.write(path)?;
    }
    if let Some(path) = &arguments.update {
        report.update(path)?;
    }
    let results: Vec<_> = report.checks().collect();
    console.document(&json!({
        "backend": plan.backend.name(),
        "device": plan.device,
        "passed": has_passed,
        "tally": counts,
        "results": results,
    }))?;
    Ok(if has_passed {
        Status::Success
    } else {
        Status::Failed
    })
}
