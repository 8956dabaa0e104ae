//! `boltzforge shader`: prints the WGSL that is generated for a case.

use std::path::PathBuf;

use serde_json::json;

use super::arguments::Settings;
use super::{Console, Status};
use crate::error::{Error, Result};
use crate::{GeneratedKernel, Options, kernels};

#[derive(clap::Args)]
pub struct Arguments {
    /// The case file
    case: PathBuf,
    /// The kernel to print, such as boundary, start or strain; the JSON document has all kernels
    #[arg(long, value_name = "NAME", default_value = "stream_collide")]
    kernel: String,
    #[command(flatten)]
    settings: Settings,
}

pub fn execute(arguments: &Arguments, console: &Console) -> Result<Status> {
    let case = arguments.settings.load(&arguments.case)?.build()?;
    let kernels = kernels(&case, &Options::default())?;
    let kernel = kernels
        .iter()
        .find(|kernel| kernel.name == arguments.kernel)
        .ok_or_else(|| {
            let names: Vec<_> = kernels.iter().map(|kernel| kernel.name.as_str()).collect();
            Error::input(
                format!("this case has no kernel called {:?}", arguments.kernel),
                format!("it has {}", names.join(", ")),
            )
        })?;
    let count = kernel.operations;
    console.line(format!(
        "// {}, {}: {} loads, {} stores, {} operations.\n\n{}",
        kernel.name,
        case.model(),
        count.loads,
        count.stores,
        count.arithmetic,
        kernel.wgsl.trim_end()
    ))?;
    let describe = |kernel: &GeneratedKernel| {
        json!({
            "name": kernel.name,
            "loads": kernel.operations.loads,
            "stores": kernel.operations.stores,
            "operations": kernel.operations.arithmetic,
            "wgsl": kernel.wgsl,
        })
    };
    console.document(&json!({ "kernels": kernels.iter().map(describe).collect::<Vec<_>>() }))?;
    Ok(Status::Success)
}
