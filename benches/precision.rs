//! Prints the error of f32 and f16 storage on steady flows, against the same run in f64, on `cpu`.

use boltzforge::{Backend, CaseBuilder, Example, Field, Options, Simulation};

fn example(name: &str) -> CaseBuilder {
    Example::named(name).unwrap().builder().unwrap()
}

fn row(name: &str, builder: CaseBuilder, steps: f64) {
    let case = builder.build().unwrap();
    let [exact, single, half] = ["f64", "f32", "f16"].map(|storage| {
        let case = case.edit().set("compute.storage", storage).build().unwrap();
        let mut simulation = Simulation::new(&case, &Options::new(Backend::Cpu)).unwrap();
        simulation.advance(steps as u64).unwrap();
        simulation.field(Field::Velocity).unwrap().values().to_vec()
    });
    let error = |values: &[f64]| {
        let squares: f64 = values
            .iter()
            .zip(&exact)
            .map(|(a, b)| (a - b).powi(2))
            .sum();
        (squares / exact.iter().map(|b| b * b).sum::<f64>()).sqrt()
    };
    println!("| {name} | {:.0e} | {:.0e} |", error(&single), error(&half));
}

fn main() {
    println!("| Flow | f32 | f16 |\n|---|---|---|");
    for (side, viscosity, lid) in [
        (65.0, 0.065, 0.1),
        (129.0, 0.0129, 0.1),
        (257.0, 0.0257, 0.1),
        (65.0, 0.065, 1e-6),
        (65.0, 0.065, 1e-9),
    ] {
        let builder = example("cavity")
            .set("domain.size", [side, side])
            .viscosity(viscosity)
            .set("boundary.y_max.velocity.0", lid);
        row(
            &format!("Cavity, {side}², ν = {viscosity}, lid at {lid:e}"),
            builder,
            (0.4 * side * side / viscosity).min(150_000.0),
        );
    }
    for (height, peak) in [
        (32.0, 0.05),
        (128.0, 0.05),
        (256.0, 0.05),
        (32.0, 1e-6),
        (32.0, 1e-9),
    ] {
        let builder = example("channel")
            .set("domain.size", [4.0, height])
            .set("fluid.acceleration.0", 0.8 * peak / (height * height));
        row(
            &format!("Channel, {height} cells, ν = 0.1, peak of {peak:e}"),
            builder,
            15.0 * height * height,
        );
    }
}
