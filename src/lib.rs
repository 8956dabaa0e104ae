//! A lattice Boltzmann flow solver that generates its kernels for the GPU and the CPU, and checks
//! them against an independent reference.
//!
//! Describe a [`Case`], load it into a [`Simulation`], step it and read it:
//!
//! ```
//! use boltzforge::{Case, Face, Field, Options, Simulation};
//!
//! // Flow between two plates, 16 cells apart, driven by a body force.
//! let (height, viscosity, acceleration) = (16.0, 0.2, 1e-4);
//! let case = Case::builder("D2Q9", &[4.0, height])
//!     .collision("trt")
//!     .viscosity(viscosity)
//!     .set("fluid.acceleration", [acceleration, 0.0])
//!     .walls(&[Face::YMin, Face::YMax])
//!     .build()?;
//!
//! // The default options choose a hardware GPU if there is one, and otherwise the CPU.
//! let mut simulation = Simulation::new(&case, &Options::default())?;
//! simulation.advance(3000)?;
//!
//! let y = 7.5;
//! let exact = acceleration * y * (height - y) / (2.0 * viscosity);
//! let computed = simulation.field(Field::Velocity)?.at(&[0, 7])[0];
//! assert!((computed / exact - 1.0).abs() < 1e-4);
//! # Ok::<(), boltzforge::Error>(())
//! ```
//!
//! Each command of the `boltzforge` program has a counterpart in the library:
//!
//! | Command | Library |
//! |---|---|
//! | `run` | [`run()`]; with `--resume`, after [`Simulation::resume`] |
//! | `view` | [`Simulation::retune`], [`Case::to_toml`] |
//! | `check` | [`Case::load`], [`Case::scales`], [`Case::warnings`], [`Plan::new`] |
//! | `compare` | [`compare`], [`comparison_cases`] |
//! | `validate` | [`validations`], [`Validation::run`], [`ValidationReport`] |
//! | `analyze` | [`LinearScheme`], [`Case::instability`] |
//! | `bench` | [`benchmark_case`], [`measure_rate`], [`Plan::measure_copy_bandwidth`] |
//! | `shader` | [`kernels`] |
//! | `list`, `new` | [`lattices`], [`collisions`], [`equilibria`], [`models`], [`EXAMPLES`] |
//! | `devices` | [`adapters`], [`InstructionSet::available`] |
//!
//! [`CustomCollision`] adds a collision operator of your own.
//!
//! Every function that can fail returns an [`Error`], whose message gives the cause and a remedy.

mod analysis;
mod array;
mod backend;
mod boundary;
mod case;
#[doc(hidden)]
pub mod cli;
mod comm;
mod diagnostics;
mod disk;
mod domain;
mod error;
#[cfg(test)]
mod extension_examples;
mod formula;
mod geometry;
mod grid;
mod kernel;
mod lattice;
mod memory;
mod model;
mod output;
mod physics;
mod reference;
mod render;
mod run;
mod simulation;
mod step;
mod text;
mod validation;
mod validity;
#[cfg(feature = "viewer")]
mod viewer;

pub use analysis::LinearScheme;
pub use backend::cpu::InstructionSet;
pub use backend::gpu::AdapterInfo;
pub use case::{
    Case, CaseBuilder, EXAMPLES, Example, ModelChoice, Setting, collisions, equilibria, lattices,
    models,
};
pub use diagnostics::{
    Budget, Coefficients, Comparison, Divergence, HeatTransfer, JetStation, Permeability, Reached,
    Scene, Spread, Turbulence, Vortex, benchmark_case, compare, comparison_cases, decay_exponent,
    heat_transfer, jet_stations, measure_rate, permeability, spectrum, turbulence, vortices,
};
pub use error::{Error, InputError, Result};
pub use geometry::Region;
pub use grid::{Face, Storage, Streaming, Units};
pub use kernel::OperationCount;
pub use physics::{CustomCollision, Field, Real, Scales, Site};
pub use run::{CHECKPOINT_FILE, Findings, Progress, RunReport, StopReason, run, run_with_warnings};
pub use simulation::{
    Backend, BodyForce, Changes, FieldData, GeneratedKernel, Options, PendingField, Plan,
    Simulation, Statistics, adapters, kernels,
};
pub use validation::{Check, CheckKind, Validation, ValidationReport, ValidationRun, validations};
