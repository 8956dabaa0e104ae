//! `boltzforge completions`: prints a completion script for a shell.

use clap::CommandFactory;
use clap_complete::Shell;

use super::{Cli, Console, Status};
use crate::error::Result;

#[derive(clap::Args)]
pub struct Arguments {
    /// The shell that will read the script
    shell: Shell,
}

pub fn execute(arguments: &Arguments, console: &Console) -> Result<Status> {
    let mut script = Vec::new();
    clap_complete::generate(
        arguments.shell,
        &mut Cli::command(),
        "boltzforge",
        &mut script,
    );
    let script = String::from_utf8_lossy(&script);
    console.line(script.trim_end())?;
    console
        .document(&serde_json::json!({ "shell": arguments.shell.to_string(), "script": script }))?;
    Ok(Status::Success)
}
