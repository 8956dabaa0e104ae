//! A program that was written against the first release. Later releases must compile and run it
//! without any change, so edit these files only to add the items of a new release.

mod signatures;

use std::ops::ControlFlow;

use boltzforge::{
    Backend, CHECKPOINT_FILE, Case, CaseBuilder, Changes, CustomCollision, EXAMPLES, Error, Face,
    Field, Options, Real, Region, Result, Setting, Simulation, Site, StopReason, Validation,
    ValidationReport, compare, kernels, run,
};

/// BGK, written with every method of `Real` and `Site`.
struct OneRate;

impl CustomCollision for OneRate {
    const NAME: &str = "one-rate";

    fn loss<T: Real>(&self, site: &Site<T>, direction: usize) -> T {
        let one = site.sum(|i| site.constant(site.weights[i])).sqrt();
        let rate = site.rate.if_less(one * 2.0, site.rate, one);
        rate * site.non_equilibrium[direction]
    }
}

#[test]
fn a_released_program_runs_saves_and_resumes_a_channel() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("channel.toml");
    let written = Case::builder("D2Q9", &[4.0, 16.0])
        .collision(Setting::table([
            ("type", Setting::from("trt")),
            ("magic", Setting::from(0.1875)),
        ]))
        .equilibrium("quadratic")
        .viscosity(0.2)
        .set("fluid.acceleration", [1e-4, 0.0])
        .assign("run.checkpoint_every=1000")
        .walls(&[Face::YMin, Face::YMax])
        .output(Field::Velocity, "npy", None)
        .steps(3000)
        .build()?;
    std::fs::write(&path, written.to_toml()).unwrap();
    let case = Case::load(&path)?;
    assert_eq!(CaseBuilder::load(&path)?.build()?.grid(), [4, 16]);

    let options = Options::new(Backend::Cpu).threads(1);
    let mut simulation = Simulation::new(&case, &options)?;
    let results = folder.path().join("results");
    let report = run(&mut simulation, &results, |_| ControlFlow::Continue(()))?;
    assert_eq!(
        (report.stop_reason, report.steps),
        (StopReason::Completed, 3000)
    );
    let exact = 1e-4 * 7.5 * (16.0 - 7.5) / (2.0 * 0.2);
    let velocity = simulation.field(Field::Velocity)?;
    assert!((velocity.at(&[0, 7])[0] / exact - 1.0).abs() < 1e-4);

    let saved = folder.path().join("saved.bfc");
    simulation.save(&saved)?;
    for checkpoint in [saved, results.join(CHECKPOINT_FILE)] {
        let mut resumed = Simulation::resume(&case, &options, checkpoint, Changes::Refuse)?;
        let whole = Region {
            start: [0; 3],
            size: [4, 16, 1],
        };
        assert_eq!(
            resumed
                .request_field(Field::Velocity, whole)?
                .wait()?
                .values(),
            velocity.values()
        );
    }
    assert!(Field::all().any(|field| field.name() == "vorticity"));
    Ok(())
}

#[test]
fn a_released_program_compares_a_wind_tunnel_with_its_own_collision() -> Result<()> {
    let case = Case::builder("D2Q9", &[48.0, 24.0])
        .custom_collision(OneRate)
        .viscosity(0.05)
        .initial_velocity([0.05, 0.0])
        .inlet(Face::XMin, [0.05, 0.0])
        .outlet(Face::XMax)
        .walls(&[Face::YMin])
        .moving_wall(Face::YMax, [0.05, 0.0])
        .ball("disc", &[12.0, 12.3], 3.0)
        .cuboid("block", &[24.0, 4.0], &[28.0, 8.0])
        .body(
            "post",
            "circle",
            [
                ("center", Setting::from([36.0, 16.0])),
                ("radius", Setting::from(2.0)),
            ],
        )
        .build()?;
    assert_eq!(case.model().collision, "one-rate");
    let options = Options::new(Backend::Gpu);
    assert!(compare(&case, &options, 20, None)?.passed);
    assert_eq!(kernels(&case, &options)?[0].name, "stream_collide");

    let mut simulation = Simulation::new(&case, &options)?;
    simulation.advance(20)?;
    let forces = simulation.forces()?;
    assert_eq!(forces.len(), 3);
    assert!(forces[0].name == "disc" && forces[0].force[0] > 0.0);
    Ok(())
}

#[test]
fn a_released_program_reads_errors_examples_and_validations() -> Result<()> {
    let error = Case::builder("D2Q9", &[8.0, 8.0])
        .viscosity(0.1)
        .unset("fluid.viscosity")
        .build()
        .unwrap_err();
    let problem = match &error {
        Error::Input(input) => input.problem(),
        Error::Device { .. } | Error::Write { .. } | _ => panic!("{error}"),
    };
    assert!(problem.contains("viscosity"), "{problem}");
    assert!(EXAMPLES.iter().any(|example| example.name == "cavity"));

    let validation = Validation::named("node")?.run(&Options::new(Backend::Cpu), &[])?;
    let report = ValidationReport::new("cpu", vec![validation]);
    assert!(report.checks().count() > 0 && report.checks().all(|check| check.passed));
    Ok(())
}
