//! `boltzforge selftest`, on small parts of its list.

use serde_json::Value;

use crate::support::{Outcome, Workspace};

/// The verdicts of the items of a self-test with `--json`, in order.
pub fn verdicts(document: &Value) -> Vec<&str> {
    let results = document["results"].as_array().unwrap().iter();
    results
        .map(|result| result["verdict"].as_str().unwrap())
        .collect()
}

#[test]
fn the_report_describes_the_machine_and_each_result_and_names_no_path() {
    let workspace = Workspace::new();
    let outcome = workspace
        .call("selftest --backend gpu --only D1Q3")
        .exits(0);
    let report = workspace.read("boltzforge-selftest.txt");
    assert_eq!(report, outcome.stdout);
    let adapter = &boltzforge::adapters()[0];
    for words in [
        env!("CARGO_PKG_VERSION"),
        std::env::consts::ARCH,
        &adapter.name,
        &adapter.driver,
        "binding",
        "f16 in-place",
        "f64 ping-pong",
        " 0 failed",
    ] {
        assert!(report.contains(words), "{words} is not in:\n{report}");
    }
    let offered = 1 + usize::from(adapter.f16) + usize::from(adapter.f64);
    assert_eq!(report.matches("\npassed ").count(), 2 * offered);
    assert!(!report.contains(workspace.path("").to_str().unwrap()));
}

#[test]
fn a_failed_item_gives_status_1_and_the_later_items_still_run() {
    let workspace = Workspace::new();
    // Only f64 is this accurate.
    let outcome = workspace
        .call("selftest --backend cpu --only trt --tolerance 1e-10 --out r.txt --json")
        .exits(1);
    assert_eq!(
        verdicts(&outcome.json()),
        ["failed", "failed", "failed", "failed", "passed", "passed"]
    );
    assert!(workspace.read("r.txt").contains("2 passed, 4 failed"));
}

#[test]
fn every_family_is_listed_although_no_item_can_start() {
    let outcome = Workspace::new()
        .call("selftest --backend cpu --memory-limit 1e-9 --json")
        .exits(1);
    let document = outcome.json();
    let verdicts = verdicts(&document);
    // Twelve cases and the timing each have three formats and two streaming patterns.
    assert_eq!(verdicts.len(), 13 * 6);
    for variants in verdicts.chunks(6) {
        assert_eq!(variants[0], "failed");
        assert!(!variants.contains(&"passed"));
    }
    assert!(outcome.stdout.contains("cannot be f16"));
}

#[test]
fn the_speed_is_set_against_the_copy_bandwidth() {
    let outcome = Workspace::new()
        .call("selftest --backend cpu --only speed --size 12 --seconds 0.01 --json")
        .exits(0);
    assert_eq!(verdicts(&outcome.json()), ["measured"; 6]);
    assert_eq!(outcome.stdout.matches("% of a copy at").count(), 6);
}

#[test]
fn a_missing_adapter_is_reported_and_bad_options_are_refused() {
    let workspace = Workspace::new();
    for options in ["--only nothing", "--backend reference", "--adapter 99"] {
        workspace.call(&format!("selftest {options}")).exits(2);
    }
    assert!(!workspace.path("boltzforge-selftest.txt").exists());
    let mut command = workspace.command("selftest --backend gpu");
    Outcome::of(command.env("WGPU_BACKEND", "noop")).exits(1);
    let report = workspace.read("boltzforge-selftest.txt");
    assert!(report.contains("no GPU adapter was found"), "{report}");
}
