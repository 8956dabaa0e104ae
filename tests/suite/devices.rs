//! One grid on several logical devices.

use boltzforge::{Backend, Field, Options, comparison_cases};

use crate::checkpoints::{CASE, files};
use crate::support::{Workspace, advanced};

#[test]
fn bodies_long_links_and_corrections_give_the_same_bits() {
    let chosen = [
        ("D3Q19 bgk quadratic, tunnel", "f16", 2),
        ("D3Q19 bgk quadratic, forced", "f32", 4),
        ("D2V37 beyond, walls all round", "f32", 2),
        ("D2Q9 beyond, pressure-based", "f64", 2),
        ("D2Q9 beyond, stretched", "f32", 3),
    ];
    for (name, storage, count) in chosen {
        let (_, builder) = comparison_cases()
            .into_iter()
            .find(|(known, _)| known == name)
            .unwrap();
        let case = builder.set("compute.storage", storage).build().unwrap();
        let [one, several] = [1, count].map(|count| {
            let mut simulation = advanced(
                case.edit(),
                &Options::new(Backend::Gpu).devices(&vec![0; count]),
                23,
            );
            assert_eq!(simulation.plan().parts.iter().product::<usize>(), count);
            (
                [Field::Velocity, Field::Density, Field::Vorticity]
                    .map(|field| simulation.field(field).unwrap()),
                simulation.forces().unwrap(),
            )
        });
        assert!(one == several, "{name}");
    }
}

#[test]
fn a_run_leaves_the_same_files_and_resumes_on_other_devices() {
    let workspace = Workspace::with_case(CASE);
    workspace
        .call("run case.toml --out one --steps 170 --backend gpu")
        .exits(0);
    workspace
        .call("run case.toml --out several --steps 120 --devices 0,0")
        .exits(0)
        .says("2 devices");
    let summary = workspace
        .call("run case.toml --out several --steps 170 --devices 0,0,0 --resume --json")
        .exits(0)
        .json();
    assert_eq!(summary["parts"], serde_json::json!([1, 3]));
    assert!(files(&workspace, "one") == files(&workspace, "several"));
}

#[test]
fn devices_that_cannot_be_used_are_refused() {
    let workspace = Workspace::with_case(
        "domain.size = [5, 5]\nmodel.lattice = 'D2Q9'\nfluid.viscosity = 0.1\nrun.steps = 1",
    );
    workspace
        .call("run case.toml --devices 0,99")
        .exits(2)
        .says("there is no adapter 99");
    workspace
        .call("run case.toml --devices 0,0 --backend cpu")
        .exits(2)
        .says("does not run on GPU devices");
    workspace
        .call("run case.toml --devices 0,0,0")
        .exits(2)
        .says("too few to split into 3 subdomains");
    workspace
        .call(&format!("run case.toml --devices 0{}", ",0".repeat(64)))
        .exits(2)
        .says("up to 64");
}
