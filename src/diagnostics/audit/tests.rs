//! The audit must find faults that are injected into a correct solver.

use std::ops::ControlFlow;

use crate::backend::{Program, Stage};
use crate::kernel::Parameter;
use crate::{Backend, Case, CaseBuilder, Face, Options, RunReport, Simulation, StopReason};

fn disc() -> CaseBuilder {
    let builder = Case::builder("D2Q9", &[40.0, 40.0])
        .collision("trt")
        .viscosity(0.02)
        .steps(8000);
    builder
        .walls(&Face::ALL[..4])
        .ball("disc", &[20.3, 12.6], 10.0)
        .set("body.0.spin", 0.008)
}

fn with_fault(builder: CaseBuilder, fault: fn(&mut Program)) -> Simulation {
    Simulation::with_edited_program(
        &builder.build().unwrap(),
        &Options::new(Backend::Cpu),
        fault,
    )
    .unwrap()
}

/// Runs to the end. Returns the report, and the warnings that were raised before the last step.
fn run(simulation: &mut Simulation) -> (RunReport, Vec<String>) {
    let directory = tempfile::tempdir().unwrap();
    let step = std::cell::Cell::new(0);
    let mut early = Vec::new();
    let last = simulation.case().steps().unwrap();
    let observe = |progress: &crate::Progress| {
        step.set(progress.step);
        ControlFlow::Continue(())
    };
    let warn = |warning: &str| early.extend((step.get() < last).then(|| warning.to_owned()));
    (
        crate::run_with_warnings(simulation, directory.path(), observe, warn).unwrap(),
        early,
    )
}

fn skip_the_near_wall_cells(program: &mut Program) {
    program.stages.pop();
}

#[test]
fn a_wall_that_leaks_and_oscillates_is_reported_during_the_run() {
    assert_eq!(run(&mut with_fault(disc(), |_| ())).0.warnings, [""; 0]);
    let mut simulation = with_fault(disc(), skip_the_near_wall_cells);
    let (report, early) = run(&mut simulation);
    let gained = report.statistics.mass / simulation.fluid_cells() as f64 - 1.0;
    assert!(
        gained > 0.01 && (report.budget.mass.unwrap() / gained - 1.0).abs() < 1e-4,
        "{gained}: {:?}",
        report.budget
    );
    for words in ["% of the mass", "oscillates by"] {
        assert!(
            early.iter().any(|warning| warning.contains(words)),
            "{early:?}"
        );
    }
}

#[test]
fn a_leak_is_found_beside_what_the_faces_supply() {
    let open = disc()
        .set("body.0.wall", "bouzidi")
        .inlet(Face::XMin, [0.002, 0.0])
        .outlet(Face::XMax);
    let open = open
        .set("model.thermal", "scalar")
        .set("fluid.prandtl", 1)
        .set("boundary.x_min.temperature", 1)
        .set("initial.temperature", "x/40")
        .build()
        .unwrap();
    let [correct, leaky] = [|_: &mut Program| (), skip_the_near_wall_cells]
        .map(|fault| run(&mut with_fault(open.edit(), fault)).0.budget);
    assert!(
        correct.mass < Some(1e-5) && correct.scalar < Some(1e-5),
        "{correct:?}"
    );
    assert!(
        leaky.mass > Some(1e-3) && leaky.scalar > Some(1e-3),
        "{leaky:?}"
    );
}

#[test]
fn a_force_of_the_wrong_size_is_found() {
    let halve_the_force = |program: &mut Program| {
        let Stage::Sweep(sweep) = &mut program.stages[0] else {
            panic!("a step starts with the sweep")
        };
        sweep.pass.retune(&[Parameter {
            name: "acceleration_x".to_owned(),
            value: 5e-6,
        }]);
    };
    let channel = Case::builder("D2Q9", &[4.0, 12.0])
        .viscosity(0.1)
        .set("fluid.acceleration", [1e-5, 0.0])
        .steps(5000);
    let (report, _) = run(&mut with_fault(
        channel.walls(&[Face::YMin, Face::YMax]),
        halve_the_force,
    ));
    assert!(
        report
            .warnings
            .iter()
            .any(|warning| warning.contains("% of the momentum")),
        "{:?}",
        report.budget
    );
}

#[test]
fn a_scalar_outside_its_range_is_a_warning_and_far_outside_a_divergence() {
    let still = || {
        Case::builder("D2Q9", &[8.0, 8.0])
            .viscosity(0.1)
            .set("model.thermal", "scalar")
            .set("fluid.prandtl", 1)
    };
    let [warned, diverged] = [2.0, 8.0].map(|factor| {
        let mut simulation =
            with_fault(still().set("initial.temperature", "x > 4").steps(1), |_| ());
        let stretched: Vec<f64> = simulation
            .populations()
            .unwrap()
            .iter()
            .map(|value| factor * value)
            .collect();
        simulation.restore(&stretched).unwrap();
        run(&mut simulation).0
    });
    assert!(
        warned
            .warnings
            .iter()
            .any(|warning| warning.contains("the scalar goes from -0.5 to 1.5")),
        "{:?}",
        warned.warnings
    );
    assert_eq!(
        (warned.stop_reason, diverged.stop_reason),
        (StopReason::Completed, StopReason::Diverged)
    );
    assert!(
        diverged
            .divergence
            .unwrap()
            .cause
            .contains("the scalar is far outside")
    );
}
