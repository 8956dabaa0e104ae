//! Measures whole time steps on the CPU back end, in cell updates per second. `against_lbmpy.py`
//! compares such workloads with lbmpy.

use std::time::{Duration, Instant};

use boltzforge::{Backend, Options, Scene, Simulation, benchmark_case};
use criterion::{Criterion, SamplingMode, Throughput};

/// The time steps in one iteration. They fill the longest time block of the CPU back end's temporal
/// blocking.
const STEPS: u64 = 16;

/// The lattice, collision, cells along a side, scene, streaming pattern and storage format of each
/// workload.
const WORKLOADS: [(&str, &str, usize, Scene, &str, &str); 10] = [
    ("D3Q27", "cumulant", 192, Scene::Periodic, "in-place", "f32"),
    ("D3Q19", "bgk", 192, Scene::Periodic, "ping-pong", "f32"),
    ("D3Q19", "bgk", 192, Scene::Periodic, "in-place", "f32"),
    ("D3Q19", "bgk", 192, Scene::Periodic, "in-place", "f16"),
    ("D3Q19", "bgk", 192, Scene::Cavity, "in-place", "f32"),
    ("D3Q19", "trt", 192, Scene::Periodic, "in-place", "f32"),
    ("D3Q19", "mrt", 192, Scene::Periodic, "in-place", "f32"),
    ("D2Q9", "bgk", 4096, Scene::Periodic, "ping-pong", "f32"),
    ("D2Q9", "bgk", 4096, Scene::Periodic, "in-place", "f32"),
    ("D2Q9", "bgk", 65, Scene::Cavity, "in-place", "f32"),
];

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_secs(1))
        .configure_from_args();
    let mut group = criterion.benchmark_group("step");
    group.sampling_mode(SamplingMode::Flat);
    for (lattice, collision, side, scene, streaming, storage) in WORKLOADS {
        let builder = benchmark_case(lattice, side, scene).collision(collision);
        let case = builder
            .set("compute.streaming", streaming)
            .set("compute.storage", storage)
            .build()
            .unwrap();
        // The simulation is built on first use, so that workloads which a filter skips allocate no
        // grid.
        let mut simulation = None;
        group.throughput(Throughput::Elements(STEPS * case.cells() as u64));
        group.bench_function(
            format!("{lattice}-{collision}-{side}-{scene:?}-{streaming}-{storage}").to_lowercase(),
            |bencher| {
                let simulation = simulation.get_or_insert_with(|| {
                    Simulation::new(&case, &Options::new(Backend::Cpu).threads(2)).unwrap()
                });
                bencher.iter_custom(|iterations| {
                    let start = Instant::now();
                    simulation.advance(iterations * STEPS).unwrap();
                    start.elapsed()
                });
            },
        );
    }
    group.finish();
    criterion.final_summary();
}
