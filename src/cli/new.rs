//! `boltzforge new`: writes an example case, with the files that it needs.

use std::path::PathBuf;

use serde_json::json;

use super::{Console, Status};
use crate::Example;
use crate::error::{Error, Result};

#[derive(clap::Args)]
pub struct Arguments {
    /// The example, as `list` names it
    example: String,
    /// The file to write, or - for standard output [default: EXAMPLE.toml]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

pub fn execute(arguments: &Arguments, console: &Console) -> Result<Status> {
    let example = Example::named(&arguments.example)?;
    let name = PathBuf::from(format!("{}.toml", example.name));
    let path = match &arguments.out {
        Some(out) if out.as_os_str() == "-" => {
            console.line(example.text.trim_end())?;
            return console
                .document(&json!({ "text": example.text }))
                .map(|()| Status::Success);
        }
        Some(out) if out.is_dir() => out.join(name),
        out => out.clone().unwrap_or(name),
    };
    let extra_files = example
        .files
        .iter()
        .map(|&(name, contents)| (path.with_file_name(name), contents));
    // An extra file may exist from an earlier call. If its contents are the same, it is skipped.
    let missing = extra_files
        .filter(|(path, contents)| !std::fs::read(path).is_ok_and(|found| found == *contents));
    let files: Vec<_> = std::iter::once((path.clone(), example.text.as_bytes()))
        .chain(missing)
        .collect();
    if let Some((path, _)) = files
        .iter()
        .find(|(path, _)| !arguments.force && path.exists())
    {
        return Err(Error::input(
            format!("{} already exists", path.display()),
            "choose another path with --out, or pass --force",
        ));
    }
    for (path, contents) in &files {
        std::fs::write(path, contents).map_err(|cause| Error::write(path, cause))?;
    }
    for (path, _) in &files[1..] {
        console.line(format!("wrote {}", path.display()))?;
    }
    console.line(format!(
        "wrote {0}; run it with `boltzforge run {0}`",
        path.display()
    ))?;
    console.document(&json!({ "path": path.display().to_string() }))?;
    Ok(Status::Success)
}
