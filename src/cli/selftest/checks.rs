//! The items of a self-test: comparisons with the reference back end, and timings.

use std::rc::Rc;
use std::time::Duration;

use super::Arguments;
use super::report::{Outcome, Report, Verdict};
use crate::backend::gpu::Adapter;
use crate::diagnostics::{compare_with, reference_after};
use crate::error::{Error, Result};
use crate::text::{self, rounded};
use crate::{
    Backend, Case, CaseBuilder, Options, Plan, Scene, Simulation, Storage, Streaming,
    benchmark_case, comparison_cases, measure_rate,
};

/// The default tolerances of a comparison suit this number of steps.
const STEPS: u64 = 100;

/// The [`comparison_cases`] of a self-test. They cover each family of models.
const COMPARED: [&str; 12] = [
    "D1Q3 bgk quadratic, tunnel",
    "D2Q9 trt quadratic, forced",
    "D2Q9 mrt quadratic, eddies",
    "D2Q9 bgk quadratic, heated",
    "D3Q19 bgk quadratic, tunnel",
    "D3Q27 cumulant product, eddies",
    "D2Q9 beyond, pressure-based",
    "D2Q9 beyond, stretched",
    "D2Q21 beyond, regularized",
    "D2Q25-ZOT beyond, entropic",
    "D2V37 beyond, gas in a tunnel",
    "D3Q39 beyond, regularized",
];

/// The sides of the timed grid. The first that fits is used.
const SIDES: [usize; 6] = [192, 160, 128, 96, 64, 32];
/// A software adapter would need minutes for a larger grid.
const SOFTWARE_SIDE: usize = 96;

#[derive(Clone)]
enum Task {
    Compare { name: &'static str, case: Rc<Case> },
    Time,
}

/// One line of the report.
pub struct Item {
    name: String,
    task: Task,
    storage: Storage,
    streaming: Streaming,
}

impl Item {
    fn build(&self, builder: CaseBuilder) -> Result<Case> {
        builder
            .set("compute.storage", self.storage.name())
            .set("compute.streaming", self.streaming.name())
            .build()
    }
}

/// The result of the reference back end, which serves every item of one case.
struct Reference {
    case: &'static str,
    simulation: Simulation,
}

pub struct Checks<'a> {
    arguments: &'a Arguments,
    options: &'a Options,
    /// The adapters under test. The list is empty on `cpu`.
    adapters: Vec<Adapter>,
}

impl<'a> Checks<'a> {
    pub fn new(arguments: &'a Arguments, options: &'a Options) -> Self {
        let mut adapters = Adapter::all();
        adapters.retain(|adapter| match (options.backend, &options.devices[..]) {
            (Backend::Gpu, []) => adapter.info.index == 0,
            (Backend::Gpu, listed) => listed.contains(&adapter.info.index),
            _ => false,
        });
        Self {
            arguments,
            options,
            adapters,
        }
    }

    /// Each comparison and the timing, in each storage format and streaming pattern.
    pub fn items(&self) -> Result<Vec<Item>> {
        let mut items = Vec::new();
        let mut add = |title: &str, task: Task| {
            for storage in [Storage::F32, Storage::F16, Storage::F64] {
                for streaming in [Streaming::PingPong, Streaming::InPlace] {
                    items.push(Item {
                        name: format!("{title}, {} {}", storage.name(), streaming.name()),
                        task: task.clone(),
                        storage,
                        streaming,
                    });
                }
            }
        };
        for (name, builder) in comparison_cases() {
            if let Some(name) = COMPARED.into_iter().find(|compared| *compared == name) {
                let case = Rc::new(builder.build()?);
                add(name, Task::Compare { name, case });
            }
        }
        add("speed of D3Q19 bgk", Task::Time);
        let wanted = self.arguments.only.as_deref().unwrap_or_default();
        items.retain(|item| item.name.to_lowercase().contains(&wanted.to_lowercase()));
        if items.is_empty() {
            return Err(Error::input(
                format!("no item of the self-test has {wanted:?} in its name"),
                "give a part of a name in the report, such as D3Q19, f16 or speed",
            ));
        }
        Ok(items)
    }

    pub fn run(&self, items: &[Item], report: &mut Report<'_>) -> Result<()> {
        let mut reference = None;
        let mut copy_bandwidth = None;
        for item in items {
            report.record(&item.name, || {
                if !self.adapters.iter().all(|gpu| gpu.supports(item.storage)) {
                    let format = item.storage.name();
                    return Ok(Verdict::NotOffered.with(format!("the adapter has no {format}")));
                }
                match &item.task {
                    Task::Compare { name, case } => match item.build(case.edit()) {
                        Ok(built) => self.compare(name, &built, &mut reference),
                        Err(Error::Input(refusal)) => {
                            Ok(Verdict::NotOffered.with(refusal.problem()))
                        }
                        Err(error) => Err(error),
                    },
                    Task::Time => self.time(item, &mut copy_bandwidth),
                }
            })?;
        }
        Ok(())
    }

    fn compare(
        &self,
        name: &'static str,
        case: &Case,
        latest: &mut Option<Reference>,
    ) -> Result<Outcome> {
        let tested = Simulation::new(case, self.options)?;
        let reference = match latest.take().filter(|reference| reference.case == name) {
            Some(reference) => reference,
            None => Reference {
                case: name,
                simulation: reference_after(case, STEPS)?,
            },
        };
        let reference = &mut latest.insert(reference).simulation;
        let result = compare_with(tested, reference, self.arguments.tolerance)?;
        let verdict = if result.passed {
            Verdict::Passed
        } else {
            Verdict::Failed
        };
        let temperature = if case.capabilities.has_heat {
            format!(", temperature {:.1e}", result.temperature_error)
        } else {
            String::new()
        };
        Ok(verdict.with(format!(
            "velocity {:.1e}, density {:.1e}{temperature}; tolerance {:.0e}",
            result.velocity_error, result.density_error, result.tolerance
        )))
    }

    /// The largest timed grid that fits, or else the smallest.
    fn timed_case(&self, item: &Item) -> Result<Case> {
        let with_side = |side| item.build(benchmark_case("D3Q19", side, Scene::Periodic));
        if let Some(side) = self.arguments.size {
            return with_side(side as usize);
        }
        let is_software = self.adapters.iter().any(Adapter::is_software);
        let fits = |side| with_side(side).is_ok_and(|case| Plan::new(&case, self.options).is_ok());
        let side = SIDES
            .into_iter()
            .find(|&side| (!is_software || side <= SOFTWARE_SIDE) && fits(side));
        with_side(side.unwrap_or(SIDES[SIDES.len() - 1]))
    }

    fn time(&self, item: &Item, copy_bandwidth: &mut Option<f64>) -> Result<Outcome> {
        let case = self.timed_case(item)?;
        let plan = Plan::new(&case, self.options)?;
        let limit = copy_bandwidth.map_or_else(|| plan.measure_copy_bandwidth(), Ok)?;
        *copy_bandwidth = Some(limit);
        let mut simulation = Simulation::new(&case, self.options)?;
        let duration = Duration::from_secs_f64(self.arguments.seconds.min(3600.0));
        let rate = measure_rate(&mut simulation, duration)?;
        let grid = text::grid(case.grid());
        // This grid is the only large one, so it shows a device that fails on large buffers.
        let state = simulation.statistics()?;
        let mean_speed = state
            .mean_velocity
            .iter()
            .map(|u| u * u)
            .sum::<f64>()
            .sqrt();
        let is_uniform = (mean_speed / state.max_speed - 1.0).abs() < 1e-3;
        if state.diverged_at.is_some() || !is_uniform {
            return Ok(Verdict::Failed.with(format!("{grid}: a uniform flow did not stay uniform")));
        }
        // Each population is read once and written once, and the limit is that of one device.
        let bytes_per_update = 2 * case.level.model.components.len() * item.storage.bytes();
        let devices: usize = plan.parts.iter().product();
        let bandwidth = rate * bytes_per_update as f64 / devices as f64;
        Ok(Verdict::Measured.with(format!(
            "{grid}: {} MLUPS, {:.0} % of a copy at {} GB/s",
            rounded(rate / 1e6, 3),
            100.0 * bandwidth / limit,
            rounded(limit / 1e9, 3)
        )))
    }
}
