//! `boltzforge bench`: measures the update rate, and compares it with the memory bandwidth.

mod traffic;

use std::time::Duration;

use serde_json::json;

use super::arguments::{Machine, Settings, count, one_of, positive};
use super::console::describe_backend;
use super::{Console, Status};
use crate::error::{Error, Result};
use crate::text::rounded;
use crate::{Backend, Case, Options, Plan, Scene, Simulation, benchmark_case, measure_rate, text};

const SCENES: &[Scene] = &[Scene::Periodic, Scene::Cavity, Scene::Tunnel];

#[derive(clap::Args)]
pub struct Arguments {
    /// The lattice, as `list` names it
    #[arg(long, default_value = "D3Q19")]
    lattice: String,
    /// The collision, as `list` names it [default: bgk, if the lattice supports it]
    #[arg(long)]
    collision: Option<String>,
    /// The number of cells along each side [default: 192 in 3D, 4096 in 2D, 1e7 in 1D]
    #[arg(long, value_name = "N", value_parser = count)]
    size: Option<u64>,
    /// The streaming pattern: auto, ping-pong or in-place
    #[arg(long, default_value = "auto")]
    streaming: String,
    /// The storage format of the populations: f16, f32 or f64
    #[arg(long, default_value = "f32")]
    storage: String,
    /// The flow to run
    #[arg(long, default_value = "periodic", value_parser = one_of(SCENES, scene_name))]
    scene: Scene,
    /// The approximate duration of the measurement, in seconds
    #[arg(long, value_name = "S", default_value = "3", value_parser = positive)]
    seconds: f64,
    /// On gpu, try workgroups of 32 to 1024 invocations, and report the fastest
    #[arg(long, conflicts_with = "workgroup")]
    tune: bool,
    /// Run nothing, and print a model of the memory traffic of a step on a GPU
    #[arg(long, conflicts_with = "tune")]
    traffic: bool,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    pub machine: Machine,
}

fn scene_name(scene: Scene) -> &'static str {
    match scene {
        Scene::Periodic => "periodic",
        Scene::Cavity => "cavity",
        Scene::Tunnel => "tunnel",
    }
}

impl Arguments {
    fn case(&self) -> Result<Case> {
        let with_side = |side: usize| {
            let mut builder = benchmark_case(&self.lattice, side, self.scene);
            if let Some(name) = &self.collision {
                builder = builder.collision(name.as_str());
            }
            let builder = builder
                .set("compute.streaming", self.streaming.as_str())
                .set("compute.storage", self.storage.as_str());
            self.settings.apply(builder).build()
        };
        match self.size {
            Some(side) => with_side(side as usize),
            None => with_side([10_000_000, 4096, 192][with_side(192)?.dimensions() - 1]),
        }
    }
}

pub fn execute(arguments: &Arguments, options: &Options, console: &Console) -> Result<Status> {
    let case = arguments.case()?;
    if arguments.traffic {
        return traffic::execute(&case, console);
    }
    let mut plan = Plan::new(&case, options)?;
    if arguments.tune && plan.backend != Backend::Gpu {
        return Err(Error::input(
            format!(
                "--tune tries workgroups, and `{}` has none",
                plan.backend.name()
            ),
            "add --backend gpu",
        ));
    }
    console.note(format!("backend: {}", describe_backend(&plan)));

    let duration = Duration::from_secs_f64(arguments.seconds.min(3600.0));
    let with_workgroup = |size: u32| Options {
        workgroup: Some(size),
        ..options.clone()
    };
    let candidates = if arguments.tune {
        [32, 64, 128, 256, 512, 1024]
            .map(with_workgroup)
            .into_iter()
            .filter(|options| Plan::new(&case, options).is_ok())
            .collect()
    } else {
        vec![options.clone()]
    };
    let mut trials = Vec::new();
    for options in candidates {
        let mut simulation = Simulation::new(&case, &options)?;
        let actual = simulation.plan();
        if actual.backend != plan.backend || actual.streaming != plan.streaming {
            console.note(format!("backend: {}", describe_backend(actual)));
            plan = actual.clone();
            // The rates of different plans cannot be compared.
            trials.clear();
        }
        let mlups = measure_rate(&mut simulation, duration)? / 1e6;
        if let Some(size) = options.workgroup.filter(|_| arguments.tune) {
            console.line(format!("workgroup {size:4}  {} MLUPS", rounded(mlups, 4)))?;
        }
        trials.push((options.workgroup, mlups));
    }
    let (workgroup, mlups) = trials
        .iter()
        .copied()
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .unwrap_or_default();

    // Each population is read once and written once.
    let traffic = 2 * case.level.model.components.len() * plan.storage.bytes();
    let subdomains: usize = plan.parts.iter().product();
    let bandwidth = mlups * 1e6 * traffic as f64 / subdomains as f64;
    let copy_bandwidth = plan.measure_copy_bandwidth()?;
    let bytes_per_cell = plan.bytes as f64 / case.cells() as f64;
    let fastest = workgroup
        .filter(|_| arguments.tune)
        .map(|size| format!(", with --workgroup {size}"))
        .unwrap_or_default();
    let used = rounded(bandwidth / 1e9, 3);
    let limit = rounded(copy_bandwidth / 1e9, 3);
    let bandwidth_fraction = bandwidth / copy_bandwidth;
    console.table(&[
        (
            "case",
            format!(
                "{}, {} {}",
                case.model(),
                text::grid(case.grid()),
                scene_name(arguments.scene)
            ),
        ),
        (
            "rate",
            format!(
                "{} million cell updates a second{fastest}",
                rounded(mlups, 4)
            ),
        ),
        (
            "memory",
            format!(
                "{} bytes a cell ({}, {})",
                rounded(bytes_per_cell, 4),
                plan.storage.name(),
                plan.streaming.name()
            ),
        ),
        (
            "traffic",
            format!(
                "{traffic} bytes an update, or {used} GB/s{}",
                if subdomains > 1 {
                    " in each subdomain"
                } else {
                    ""
                }
            ),
        ),
        (
            "limit",
            format!(
                "a plain copy moves {limit} GB/s, so this is {:.0} % of it",
                100.0 * bandwidth_fraction
            ),
        ),
    ])?;
    if bandwidth_fraction > 1.0 {
        console.line("More than 100 % means that the populations come from a cache.")?;
    }
    let trials: Vec<_> = trials
        .iter()
        .map(|(workgroup, mlups)| json!({ "workgroup": workgroup, "mlups": mlups }))
        .collect();
    console.document(&json!({
        "backend": plan.backend.name(),
        "device": plan.device,
        "lattice": case.model().lattice,
        "collision": case.model().collision,
        "grid": case.grid(),
        "parts": plan.parts[..case.dimensions()],
        "scene": scene_name(arguments.scene),
        "streaming": plan.streaming.name(),
        "storage": plan.storage.name(),
        "mlups": mlups,
        "bytes_per_cell": bytes_per_cell,
        "bytes_per_update": traffic,
        "bandwidth": bandwidth,
        "copy_bandwidth": copy_bandwidth,
        "bandwidth_share": bandwidth_fraction,
        "trials": trials,
    }))?;
    Ok(Status::Success)
}
