//! `boltzforge selftest`: tests and times one back end, and writes a report for a bug report.

mod checks;
mod machine;
mod report;

use std::path::PathBuf;

use super::arguments::{Machine, count, positive};
use super::compare::tolerance;
use super::{Console, Status};
use crate::error::{Error, Result};
use crate::{Backend, Options, Plan, Scene, adapters, benchmark_case};
use checks::Checks;
use report::{Outcome, Report};

#[derive(clap::Args)]
pub struct Arguments {
    /// The file of the report
    #[arg(long, value_name = "FILE", default_value = "boltzforge-selftest.txt")]
    out: PathBuf,
    /// Run only the items whose names contain this text
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,
    /// The largest allowed difference from the reference [default: as for `compare`]
    #[arg(long, value_name = "X", value_parser = tolerance)]
    tolerance: Option<f64>,
    /// The number of cells along each side of the timed grids [default: up to 192]
    #[arg(long, value_name = "N", value_parser = count)]
    size: Option<u64>,
    /// The approximate duration of each timing, in seconds
    #[arg(long, value_name = "S", default_value = "1.5", value_parser = positive)]
    seconds: f64,
    #[command(flatten)]
    machine: Machine,
}

pub fn execute(arguments: &Arguments, console: &Console) -> Result<Status> {
    let options = with_fixed_backend(arguments.machine.options(Backend::Auto))?;
    let checks = Checks::new(arguments, &options);
    let items = checks.items()?;
    // Invalid options end the command. A missing device belongs in the report.
    let tested = match describe_device(&options) {
        Err(error @ Error::Input(_)) => return Err(error),
        other => other,
    };
    let name = options.backend.name();
    let facts = machine::describe(match &tested {
        Ok(device) => format!("{name} ({device})"),
        Err(_) => name.to_owned(),
    });
    let mut report = Report::start(&arguments.out, facts, console)?;
    match tested {
        Ok(_) => checks.run(&items, &mut report)?,
        Err(error) => report.record("device", || Err::<Outcome, _>(error))?,
    }
    let has_passed = report.finish()?;
    console.note(format!("wrote the report to {}", arguments.out.display()));
    Ok(if has_passed {
        Status::Success
    } else {
        Status::Failed
    })
}

/// Resolves `auto` once. It would otherwise move an item that the GPU cannot run to the CPU, where
/// the item would pass.
fn with_fixed_backend(options: Options) -> Result<Options> {
    let has_gpu = || adapters().iter().any(|adapter| adapter.kind != "software");
    let backend = match options.backend {
        Backend::Reference => {
            return Err(Error::input(
                "the self-test compares a back end with `reference`",
                "choose gpu or cpu",
            ));
        }
        Backend::Auto if !options.devices.is_empty() || has_gpu() => Backend::Gpu,
        Backend::Auto => Backend::Cpu,
        chosen => chosen,
    };
    Ok(Options { backend, ..options })
}

fn describe_device(options: &Options) -> Result<String> {
    let unlimited = Options {
        memory_limit: Some(u64::MAX),
        ..options.clone()
    };
    let case = benchmark_case("D2Q9", 64, Scene::Periodic).build()?;
    Ok(Plan::new(&case, &unlimited)?.device)
}
