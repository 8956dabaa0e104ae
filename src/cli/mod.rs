//! The command line: a thin front end over the library, with one file for each subcommand.

mod analyze;
mod arguments;
mod bench;
mod check;
mod compare;
mod completions;
mod console;
mod devices;
mod interrupt;
mod lattice;
mod launch;
mod list;
mod new;
mod progress;
mod run;
mod selftest;
mod shader;
mod validate;
mod view;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::Options;
use crate::error::{Error, Result};
use console::Console;

/// The exit status of a command that did not end in an error.
#[derive(Clone, Copy)]
enum Status {
    Success = 0,
    Failed = 1,
    Diverged = 3,
    Interrupted = 130,
}

const AFTER_HELP: &str = "\
Examples:
  boltzforge new cylinder          write a commented case to cylinder.toml
  boltzforge run cylinder.toml     run it; pictures appear in out/cylinder
  boltzforge view cylinder.toml    watch and steer it in a window
  boltzforge selftest              test and time this machine, and write a report
  boltzforge compare --all         check every model against the reference
  boltzforge validate cavity       reproduce a paper's numbers

Exit status: 0 success, 1 a comparison, self-test or validation failed,
2 bad input, 3 the run diverged, 4 device or file failure, 130 interrupted.";

fn examples(lines: &[&str]) -> String {
    lines.iter().fold("Examples:".to_owned(), |text, line| {
        format!("{text}\n  boltzforge {line}")
    })
}

/// A lattice Boltzmann flow solver for GPUs and CPUs.
#[derive(Parser)]
#[command(name = "boltzforge", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON document on standard output
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Run a case and write its outputs
    #[command(after_help = examples(&[
        "run cylinder.toml",
        "run cylinder.toml --set fluid.reynolds=200 --out out/re200",
        "run cylinder.toml --resume",
        "run sphere.toml --devices 0,1",
    ]))]
    Run(run::Arguments),
    /// Watch and steer a case in a window
    #[command(after_help = examples(&["view", "view cylinder.toml"]))]
    View(view::Arguments),
    /// Validate a case, and print its grid, scales, memory and warnings
    #[command(after_help = examples(&[
        "check cylinder.toml",
        "check wing.toml --picture solids.png",
    ]))]
    Check(check::Arguments),
    /// Run a case on a back end and on the f64 reference, and print the differences
    #[command(after_help = examples(&[
        "compare cylinder.toml --steps 100",
        "compare --all --backend cpu",
    ]))]
    Compare(compare::Arguments),
    /// Test and time this machine in about a minute, and write a report for a bug report
    #[command(after_help = examples(&[
        "selftest",
        "selftest --adapter 1 --out report.txt",
    ]))]
    Selftest(selftest::Arguments),
    /// Reproduce published results on this machine
    #[command(after_help = examples(&[
        "validate",
        "validate cavity --full --report cavity.html",
    ]))]
    Validate(validate::Arguments),
    /// Compute the linear stability, dispersion and dissipation of a model (von Neumann analysis)
    #[command(after_help = examples(&["analyze cylinder.toml"]))]
    Analyze(analyze::Arguments),
    /// Construct, verify and draw a velocity set
    #[command(after_help = examples(&["lattice D2V37"]))]
    Lattice(lattice::Arguments),
    /// Measure the speed in million lattice updates per second (MLUPS)
    #[command(after_help = examples(&[
        "bench",
        "bench --lattice D3Q27 --collision cumulant --size 128",
    ]))]
    Bench(bench::Arguments),
    /// Print the WGSL generated for a case
    #[command(after_help = examples(&["shader cylinder.toml"]))]
    Shader(shader::Arguments),
    /// List the lattices, collisions, equilibria, fields, examples and validations
    List,
    /// List the GPU adapters and the processor
    Devices,
    /// Write a commented example case
    #[command(after_help = examples(&["new cylinder"]))]
    New(new::Arguments),
    /// Print a script that completes commands in a shell
    #[command(after_help = examples(&[
        "completions bash > ~/.local/share/bash-completion/completions/boltzforge",
    ]))]
    Completions(completions::Arguments),
}

/// Parses the arguments of the process, and runs the command.
pub fn main() -> ExitCode {
    let Cli { command, json } = Cli::parse();
    let console = Console::new(json);
    let fail = |error: Error| {
        console.fail(&error);
        error.exit_status()
    };
    let run_on_root =
        |options| execute(&command, &options, &console).map_or_else(fail, |status| status as u8);
    ExitCode::from(launch::launch(&command, &console, run_on_root).unwrap_or_else(fail))
}

/// Runs a subcommand. Only `run` and `bench` use `options`, which include the MPI ranks if there
/// are any.
fn execute(command: &Command, options: &Options, console: &Console) -> Result<Status> {
    match command {
        Command::Run(arguments) => run::execute(arguments, options, console),
        Command::Bench(arguments) => bench::execute(arguments, options, console),
        Command::View(arguments) => view::execute(arguments, console),
        Command::Check(arguments) => check::execute(arguments, console),
        Command::Compare(arguments) => compare::execute(arguments, console),
        Command::Selftest(arguments) => selftest::execute(arguments, console),
        Command::Validate(arguments) => validate::execute(arguments, console),
        Command::Analyze(arguments) => analyze::execute(arguments, console),
        Command::Shader(arguments) => shader::execute(arguments, console),
        Command::Lattice(arguments) => lattice::execute(arguments, console),
        Command::List => list::execute(console),
        Command::Devices => devices::execute(console),
        Command::New(arguments) => new::execute(arguments, console),
        Command::Completions(arguments) => completions::execute(arguments, console),
    }
}
