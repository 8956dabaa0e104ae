//! Helpers that the tests share.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use boltzforge::{Backend, Case, CaseBuilder, Face, Field, FieldData, Options, Simulation};
use serde_json::Value;
use tempfile::TempDir;

pub const BACKENDS: [Backend; 3] = [Backend::Cpu, Backend::Gpu, Backend::Reference];

/// Builds a simulation, and advances it by `steps` steps.
pub fn advanced(builder: CaseBuilder, options: &Options, steps: u64) -> Simulation {
    let mut simulation = Simulation::new(&builder.build().unwrap(), options).unwrap();
    simulation.advance(steps).unwrap();
    simulation
}

pub fn velocity_after(builder: CaseBuilder, backend: Backend, steps: u64) -> FieldData {
    advanced(builder, &Options::new(backend), steps)
        .field(Field::Velocity)
        .unwrap()
}

/// The cavity of Luo et al. (2011): a lid speed of 0.1, and the incompressible equilibrium.
pub fn cavity(side: f64, reynolds: f64) -> CaseBuilder {
    Case::builder("D2Q9", &[side, side])
        .equilibrium("incompressible")
        .viscosity(0.1 * side / reynolds)
        .walls(&Face::ALL[..3])
        .moving_wall(Face::YMax, [0.1, 0.0])
}

/// A force-driven flow between plates normal to y, whose parabolic profile peaks at `peak`.
pub fn channel(height: f64, viscosity: f64, peak: f64) -> CaseBuilder {
    Case::builder("D2Q9", &[3.0, height])
        .equilibrium("incompressible")
        .collision("trt")
        .viscosity(viscosity)
        .set(
            "fluid.acceleration",
            [8.0 * viscosity * peak / (height * height), 0.0],
        )
        .walls(&[Face::YMin, Face::YMax])
}

/// Whether the comparison case of this name goes beyond an isothermal flow on a standard lattice.
/// Such a case has a temperature, a high-order lattice, finite-difference corrections or
/// off-lattice advection.
pub fn is_extended_model(name: &str) -> bool {
    name.contains(" beyond, ") || name.ends_with(", heated")
}

/// The L2 norm of the difference, divided by the L2 norm of `expected`.
pub fn relative_error(values: &[f64], expected: &[f64]) -> f64 {
    assert_eq!(values.len(), expected.len());
    let squares: f64 = values
        .iter()
        .zip(expected)
        .map(|(a, b)| (a - b).powi(2))
        .sum();
    (squares / expected.iter().map(|b| b * b).sum::<f64>()).sqrt()
}

#[track_caller]
pub fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!(
        (value - expected).abs() <= tolerance,
        "{value} is not within {tolerance} of {expected}"
    );
}

/// A temporary directory in which the binary runs.
pub struct Workspace(TempDir);

/// The exit status and the output of a command.
pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Workspace {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A workspace that contains `case.toml`.
    pub fn with_case(contents: impl AsRef<[u8]>) -> Self {
        let workspace = Self::new();
        workspace.write("case.toml", contents);
        workspace
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    /// The rows of a CSV file of numbers, by the names of its columns.
    pub fn rows(&self, name: &str) -> Vec<HashMap<String, f64>> {
        csv::Reader::from_path(self.path(name))
            .unwrap()
            .deserialize()
            .map(Result::unwrap)
            .collect()
    }

    /// A command that runs the binary in this workspace. `line` is split into arguments at spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_boltzforge"));
        command.args(line.split(' ')).current_dir(self.0.path());
        command
    }

    pub fn call(&self, line: &str) -> Outcome {
        Outcome::of(&mut self.command(line))
    }
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self {
            status: output.status.code().unwrap(),
            stdout,
            stderr,
        }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}\n{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that standard error contains `words`.
    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(
            self.stderr.contains(words),
            "{words:?} is not in:\n{}",
            self.stderr
        );
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}
