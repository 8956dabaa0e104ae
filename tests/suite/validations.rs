//! The validations, their reports and the `validate` command.

use boltzforge::{Backend, CheckKind, Options, Storage, Validation, ValidationRun, validations};

use crate::support::Workspace;

const F32: &str = "compute.storage=f32";

fn run(name: &str, backend: Backend, assignments: &[&str]) -> ValidationRun {
    Validation::named(name)
        .unwrap()
        .run(&Options::new(backend), assignments)
        .unwrap()
}

fn passed(name: &str, backend: Backend, assignments: &[&str]) -> ValidationRun {
    let run = run(name, backend, assignments);
    let failed: Vec<_> = run.checks.iter().filter(|check| !check.passed).collect();
    assert!(
        !run.checks.is_empty() && failed.is_empty(),
        "{backend:?} with {assignments:?}: {failed:#?}"
    );
    run
}

fn manual() -> String {
    std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/validation.md")).unwrap()
}

/// A validation that never asks for f64 already runs in f32, or without a back end. Only the other
/// validations run a second time in f32.
#[test]
fn the_default_set_passes_on_cpu_in_f64_and_in_f32_and_the_manual_has_its_rows() {
    let manual = manual().replace('\\', "");
    for Validation { name, .. } in validations()
        .iter()
        .filter(|validation| !validation.is_long)
    {
        let finest = passed(name, Backend::Cpu, &[]);
        if finest.storage == Some(Storage::F64) {
            assert_eq!(
                passed(name, Backend::Cpu, &[F32]).storage,
                Some(Storage::F32)
            );
        }
        for check in &finest.checks {
            let what = check.name.split_once(": ").unwrap().1;
            let row = format!("\n| {what} | {} | {} |", check.source, check.kind.name());
            assert!(
                manual.contains(&row),
                "run `boltzforge validate {name} --update docs/validation.md` for{row}"
            );
        }
    }
}

#[test]
fn waves_on_a_stream_pass_on_a_gpu_without_f64() {
    passed("shear-wave", Backend::Gpu, &[F32]);
}

/// The case is from Coreixas et al. (2020). The energy of this flow looks correct, and only its
/// vorticity shows the break-up.
#[test]
fn the_projected_collision_breaks_up_on_the_finer_grid() {
    let run = passed("shear-layer-full", Backend::Cpu, &[]);
    assert!(run.checks.iter().any(|check| {
        check
            .name
            .ends_with("regularized on 256² fails at Mach 0.12")
    }));
}

/// An initial density ratio of 4500 makes each of these runs diverge.
#[test]
fn a_run_that_is_not_finite_passes_nothing() {
    let run = run(
        "rayleigh-benard",
        Backend::Cpu,
        &[
            "initial.density='if(x < 1, 90, 0.02)'",
            "fluid.viscosity=1e-6",
        ],
    );
    assert_eq!(run.checks.len(), 3);
    assert!(
        run.checks
            .iter()
            .all(|check| check.measured.is_nan() && !check.passed),
        "{:#?}",
        run.checks
    );
}

/// A setting applies to every simulation and to no analysis, so it changes exactly the results that
/// come from a back end.
#[test]
fn a_result_is_analysis_exactly_when_no_back_end_gives_it() {
    for name in [
        "linear-waves",
        "interpolated-streaming",
        "spectral-waves",
        "mach-correction",
    ] {
        let plain = run(name, Backend::Cpu, &[]);
        let altered = run(name, Backend::Cpu, &["fluid.viscosity=0.15"]);
        for (plain, altered) in plain.checks.iter().zip(&altered.checks) {
            assert_eq!(
                plain.kind == CheckKind::Analysis,
                plain.measured == altered.measured,
                "{plain:#?}"
            );
        }
        assert_eq!(plain.storage.is_none(), name == "linear-waves");
    }
}

#[test]
fn the_smallest_validations_pass_on_gpu_and_on_the_reference() {
    for name in [
        "identities",
        "node",
        "channel",
        "taylor-green",
        "shear-wave",
        "square-wave",
        "inertial-wave",
        "strain",
        "sponge",
        "linear-solver",
        "shock-tubes",
        "thermal-shocks",
    ] {
        for backend in [Backend::Gpu, Backend::Reference] {
            drop(passed(name, backend, &[]));
        }
    }
}

/// The energies are those of Luo et al. (2011), at Re = 100 on 65 x 65 cells. The validation runs
/// these cases in f64.
#[test]
fn cavity_energies_are_the_published_ones_in_f32_too() {
    let published = [("mrt", 0.034173), ("trt", 0.034171), ("bgk", 0.034363)];
    for (backend, (collision, energy)) in published
        .map(|row| (Backend::Cpu, row))
        .into_iter()
        .chain([(Backend::Gpu, published[0])])
    {
        let mut simulation = crate::support::advanced(
            crate::support::cavity(65.0, 100.0).collision(collision),
            &Options::new(backend),
            27_000,
        );
        crate::support::assert_near(
            simulation.statistics().unwrap().kinetic_energy / 0.01,
            energy,
            1.5e-6,
        );
    }
}

#[test]
fn the_command_prints_results_and_writes_reports() {
    let workspace = Workspace::new();
    let document = workspace
        .call("validate strain channel --json --report pages/v.html --report v.md")
        .exits(0)
        .json();
    let html = workspace.read("pages/v.html");
    let markdown = workspace.read("v.md");
    assert_eq!(document["results"].as_array().unwrap().len(), 8);
    for result in document["results"].as_array().unwrap() {
        let [measured, expected, tolerance] =
            ["measured", "expected", "tolerance"].map(|key| result[key].as_f64().unwrap());
        assert!((measured - expected).abs() <= tolerance && result["passed"] == true);
        let [name, source, kind] =
            ["name", "source", "kind"].map(|key| result[key].as_str().unwrap());
        let what = name.split_once(": ").unwrap().1;
        assert!(html.contains(&format!("<td>{what}<td>{source}<td>{kind}<td>")));
        assert!(markdown.contains(&format!("| {what} | {source} | {kind} |")));
    }
    let tally = [
        ("published", 0),
        ("exact", 6),
        ("independent", 2),
        ("identity", 0),
        ("analysis", 0),
    ];
    for (index, (kind, count)) in tally.into_iter().enumerate() {
        let entry =
            serde_json::json!({ "kind": kind, "results": count, "statements": 0, "passed": count });
        assert_eq!(document["tally"][index], entry);
        assert!(html.contains(&format!(
            "<tr><td>{kind}<td>{count}<td>{count}<td>0<td>{count}<td>"
        )));
        assert!(markdown.contains(&format!("\n| {kind} | {count} | {count} | 0 | {count} |")));
    }
    assert_eq!(html.matches("<svg").count(), 2);
    assert!(!html.contains("src=") && !html.contains("http"));
    workspace
        .call("validate cavty")
        .exits(2)
        .says("did you mean `cavity`");
}

#[test]
fn a_wrong_result_fails_with_status_1() {
    let workspace = Workspace::new();
    assert!(
        workspace
            .call(
                "validate inertial-wave --set fluid.rotation=-0.01 --set fluid.density=1+(2<1) \
                --report v.html"
            )
            .exits(1)
            .stdout
            .contains("FAILED")
    );
    let page = workspace.read("v.html");
    assert!(page.contains("2 FAILED") && page.contains("(2&lt;1)"));
}

#[test]
fn an_update_replaces_its_sections_and_counts_the_whole_page() {
    let workspace = Workspace::new();
    workspace
        .call("validate node inertial-wave --set fluid.rotation=-0.01 --report v.md")
        .exits(1);
    let node = |page: &str| {
        page.split("\n## ")
            .find(|section| section.contains("`node`"))
            .unwrap()
            .to_owned()
    };
    let before = workspace.read("v.md");
    let printed = workspace
        .call("validate inertial-wave sponge linear-equations --update v.md")
        .exits(0)
        .stdout;
    let after = workspace.read("v.md");
    assert_eq!(node(&before), node(&after));
    let failures = node(&before).matches("FAILED").count();
    assert!(
        before.matches("FAILED").count() > failures && after.matches("FAILED").count() == failures
    );
    assert!(after.contains(&format!("{} of 75 results passed", 75 - failures)));
    assert!(
        after.contains("\n| identity | 2 | 1 | 1 | 2 |") && after.contains("s without a back end.")
    );
    assert!(printed.lines().any(|line| {
        line.split_whitespace()
            .take(5)
            .eq(["analysis", "23", "23", "0", "23"])
    }));
    workspace
        .call("validate node --update missing.md")
        .exits(2)
        .says("write a new .md page with --report");
}

#[test]
fn the_manual_has_every_validation() {
    let manual = manual();
    for validation in validations().iter() {
        assert!(
            manual.contains(&format!("\n`{}`", validation.name)),
            "{}",
            validation.name
        )
    }
}
