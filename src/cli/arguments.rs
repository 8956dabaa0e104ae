//! Arguments that several subcommands share.

use std::path::Path;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::error::Result;
use crate::{Backend, CaseBuilder, InstructionSet, Options};

const BACKENDS: &[Backend] = &[
    Backend::Auto,
    Backend::Gpu,
    Backend::Cpu,
    Backend::Reference,
];
const INSTRUCTION_SETS: &[InstructionSet] = &[
    InstructionSet::Portable,
    InstructionSet::Avx2,
    InstructionSet::Avx512,
    InstructionSet::Neon,
];

/// Parses one of `values` by its `name`.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    values: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(values.iter().map(|&value| name(value))).map(move |given| {
        values
            .iter()
            .copied()
            .find(|&value| name(value).eq_ignore_ascii_case(&given))
            .unwrap_or(values[0])
    })
}

/// Parses a whole number, which may be written like `1e4` or `10_000`.
pub fn count(text: &str) -> Result<u64, String> {
    match text.replace('_', "").parse::<f64>() {
        Ok(number) if number.fract() == 0.0 && (0.0..=1e15).contains(&number) => Ok(number as u64),
        _ => Err("give a whole number from 0 to 1e15".to_owned()),
    }
}

pub fn positive(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|number: &f64| number.is_finite() && *number > 0.0)
        .ok_or("give a number greater than 0".to_owned())
}

#[derive(clap::Args)]
pub struct Settings {
    /// Override a key of the case; the value is TOML
    #[arg(long = "set", value_name = "TABLE.KEY=VALUE")]
    pub assignments: Vec<String>,
}

impl Settings {
    pub fn apply(&self, builder: CaseBuilder) -> CaseBuilder {
        self.assignments
            .iter()
            .fold(builder, |builder, assignment| builder.assign(assignment))
    }

    pub fn load(&self, path: &Path) -> Result<CaseBuilder> {
        Ok(self.apply(CaseBuilder::load(path)?))
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Machine")]
pub struct Machine {
    /// The back end that runs the case; auto chooses a hardware GPU if there is one, and cpu
    /// otherwise
    #[arg(long, ignore_case = true, value_parser = one_of(BACKENDS, Backend::name))]
    backend: Option<Backend>,
    /// The number of threads of the cpu back end [default: all]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// The instruction set for which the cpu back end compiles its kernels [default: the fastest]
    #[arg(long, value_name = "SET", ignore_case = true)]
    #[arg(value_parser = one_of(INSTRUCTION_SETS, InstructionSet::name))]
    instruction_set: Option<InstructionSet>,
    /// The adapter of the gpu back end, as numbered by `devices`
    #[arg(long, value_name = "N")]
    adapter: Option<usize>,
    /// Split the grid into one subdomain for each of these adapters, such as 0,1; under mpirun, the
    /// ranks of a machine take the adapters in turn
    #[arg(
        long,
        value_name = "N,N",
        value_delimiter = ',',
        conflicts_with = "adapter"
    )]
    devices: Vec<usize>,
    /// The number of invocations in a GPU workgroup [default: 128]
    #[arg(long, value_name = "N")]
    workgroup: Option<u32>,
    /// The memory that the grid may use on each device [default: what the device reports]
    #[arg(long, value_name = "GIB", value_parser = positive)]
    memory_limit: Option<f64>,
}

impl Machine {
    pub fn options(&self, default: Backend) -> Options {
        Options {
            backend: self.backend.unwrap_or(default),
            threads: self.threads,
            instruction_set: self.instruction_set,
            devices: self.devices.iter().copied().chain(self.adapter).collect(),
            workgroup: self.workgroup,
            memory_limit: self
                .memory_limit
                .map(|gibibytes| (gibibytes * f64::from(1 << 30)) as u64),
            ..Options::default()
        }
    }
}
