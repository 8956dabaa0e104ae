//! The benchmark cases, and the measurement of cell updates per second.

use std::time::{Duration, Instant};

use crate::case::{Case, CaseBuilder};
use crate::error::Result;
use crate::grid::Face;
use crate::lattice::Lattice;
use crate::simulation::Simulation;

/// The flow that a benchmark runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scene {
    /// A uniform flow through a periodic box.
    Periodic,
    /// A box with walls, and a lid that slides.
    Cavity,
    /// A box twice as long as wide, with an inlet, an outlet, walls, and a ball whose diameter is a
    /// quarter of the width.
    Tunnel,
}

/// A box with `side` cells along each axis of `lattice`.
pub fn benchmark_case(lattice: &str, side: usize, scene: Scene) -> CaseBuilder {
    // An unknown name is reported when the case is built.
    let axes = Lattice::named(lattice).map_or(3, |lattice| lattice.dimensions);
    let builder = Case::builder(lattice, &[side as f64; 3][..axes]).viscosity(0.1);
    match scene {
        Scene::Periodic => builder.initial_velocity(&[0.03, 0.02, 0.01][..axes]),
        Scene::Tunnel => {
            let side = side as f64;
            let inflow = &[0.05, 0.0, 0.0][..axes];
            let open = builder
                .set("domain.size.0", 2.0 * side)
                .initial_velocity(inflow)
                .inlet(Face::XMin, inflow)
                .outlet(Face::XMax);
            let walled = open.walls(&Face::ALL[2..2 * axes]);
            if axes == 1 {
                walled
            } else {
                walled.ball("ball", &[side / 2.0; 3][..axes], side / 8.0)
            }
        }
        Scene::Cavity if axes == 1 => builder.walls(&Face::ALL[..2]),
        Scene::Cavity => builder
            .walls(&Face::ALL[..2 * axes])
            .moving_wall(Face::YMax, &[0.05, 0.0, 0.0][..axes]),
    }
}

/// Measures the cell updates per second over whole time steps. The result is the median of five
/// timings that together take about `duration`. They take longer on a grid so large that one time
/// block (the steps of one pass over memory) exceeds that time.
pub fn measure_rate(simulation: &mut Simulation, duration: Duration) -> Result<f64> {
    const TIMINGS: usize = 5;
    let cells = simulation.case().cells() as f64;
    let mut steps = simulation.steps_per_round().max(2);
    let mut time = |steps: u64| -> Result<f64> {
        let start = Instant::now();
        simulation.advance(steps)?;
        simulation.finish()?;
        Ok(start.elapsed().as_secs_f64())
    };
    // The search for the number of steps per timing also warms up the caches and the batch size.
    let wanted = duration.as_secs_f64() / TIMINGS as f64;
    time(steps)?;
    while time(steps)? < 0.7 * wanted {
        steps *= 2;
    }
    let mut rates = (0..TIMINGS)
        .map(|_| Ok(cells * steps as f64 / time(steps)?))
        .collect::<Result<Vec<f64>>>()?;
    rates.sort_by(f64::total_cmp);
    Ok(rates[TIMINGS / 2])
}
