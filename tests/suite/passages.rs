//! The checks that the fluid has a path through the domain, and that the collision suits the size
//! of the pores.

use boltzforge::{Backend, Case, CaseBuilder, Face, Options, Simulation, permeability};
use serde_json::json;

use crate::support::{BACKENDS, Workspace, advanced, assert_near};

/// Options for every back end, and for a grid that is split into four subdomains.
fn machines() -> impl Iterator<Item = Options> {
    BACKENDS
        .map(Options::new)
        .into_iter()
        .chain([Options::new(Backend::Gpu).devices(&[0; 4])])
}

fn duct() -> CaseBuilder {
    let builder = Case::builder("D2Q9", &[24.0, 20.0])
        .viscosity(0.1)
        .walls(&[Face::YMin, Face::YMax]);
    builder.inlet(Face::XMin, [0.02, 0.0]).outlet(Face::XMax)
}

fn solid_where(builder: CaseBuilder, formula: &str) -> CaseBuilder {
    builder.body("rock", "formula", [("where", formula.into())])
}

/// The warnings of a new simulation, or the error that refuses it.
fn verdict(builder: CaseBuilder, options: &Options) -> Result<String, String> {
    let simulation = Simulation::new(&builder.build().unwrap(), options);
    simulation
        .map(|simulation| simulation.warnings().join("\n"))
        .map_err(|error| error.to_string())
}

#[test]
fn an_open_face_without_fluid_and_a_blocked_inlet_are_refused() {
    let refused = [
        (
            solid_where(duct(), "x < 1"),
            "`boundary.x_min` is open, but bodies cover all of it",
        ),
        (solid_where(duct(), "x > 23"), "`boundary.x_max` is open"),
        (
            solid_where(duct(), "(x < 3)*(y < 9)").set("boundary.x_min.where", "y < 8"),
            "`boundary.x_min` is open",
        ),
        (
            solid_where(duct(), "abs(x - 6 - y/2) < 1.1"),
            "the inlet `boundary.x_min` has no path to an outlet",
        ),
        (
            solid_where(duct(), "abs(x - 9) < 1").inlet(Face::XMax, [0.02, 0.0]),
            "has no path",
        ),
    ];
    for (builder, problem) in refused {
        let case = builder.build().unwrap();
        for options in machines() {
            let error = verdict(case.edit(), &options).unwrap_err();
            assert!(error.contains(problem), "{error}");
        }
    }
}

#[test]
fn a_winding_path_is_found_and_a_dead_end_is_named() {
    let baffles = "(abs(x - 6) < 1)*(y > 2) + (abs(x - 18) < 1)*(y < 18)";
    let pocket = "(x < 8)*(abs(y - 6) < 1) + (abs(x - 8) < 1)*(y < 7)";
    for options in [
        Options::new(Backend::Cpu),
        Options::new(Backend::Gpu).devices(&[0; 4]),
    ] {
        assert_eq!(verdict(solid_where(duct(), baffles), &options).unwrap(), "");
        // Of the 18 cells of the inlet that touch fluid, 5 lie below the shelf.
        let warning = verdict(solid_where(duct(), pocket), &options).unwrap();
        assert!(
            warning.starts_with("28 % of the inlet `boundary.x_min` opens into pockets"),
            "{warning}"
        );
    }
    let options = Options::new(Backend::Cpu);
    assert_eq!(
        verdict(
            solid_where(duct(), baffles).inlet(Face::XMax, [0.02, 0.0]),
            &options
        )
        .unwrap(),
        ""
    );
}

#[test]
fn a_sample_without_a_path_has_no_permeability() {
    let sample = |formula: &str, force: [f64; 2]| {
        let builder = Case::builder("D2Q9", &[20.0, 20.0])
            .collision("trt")
            .viscosity(0.2);
        solid_where(builder, formula)
            .set("fluid.acceleration", force)
            .set("diagnostics.permeability", true)
    };
    // This fluid region touches all four faces, but its two ends do not meet across the periodic
    // faces.
    let unmatched = "abs(y - 1 - x/2) > 2";
    let by_pressure = sample("abs(x - 9) < 1", [0.0; 2])
        .outlet(Face::XMin)
        .outlet(Face::XMax);
    let samples = [
        (sample("x < 1", [1e-5, 0.0]), false),
        (sample("x < 1", [0.0, 1e-5]), true),
        (sample(unmatched, [1e-5, 0.0]), false),
        (sample("sin((x - y)*pi/10) > 0", [1e-5, 0.0]), true),
        (sample("sin((x - y)*pi/10) > 0", [1e-5, -1e-5]), false),
        (by_pressure.set("boundary.x_min.pressure", 1e-3), false),
    ];
    for (index, (builder, has_path)) in samples.into_iter().enumerate() {
        let case = builder.build().unwrap();
        for options in [
            Options::new(Backend::Reference),
            Options::new(Backend::Gpu).devices(&[0; 4]),
        ] {
            let mut simulation = advanced(case.edit(), &options, 30);
            let found = permeability(&mut simulation).unwrap().permeability;
            assert!(
                if has_path { found > 0.1 } else { found == 0.0 },
                "{index}: {found}"
            );
            assert_eq!(
                simulation.warnings().concat().contains("no path"),
                !has_path,
                "{index}"
            );
        }
    }
    let workspace = Workspace::with_case(
        sample("x < 1", [1e-5, 0.0])
            .steps(7)
            .build()
            .unwrap()
            .to_toml(),
    );
    let summary = workspace
        .call("run case.toml --backend cpu --json")
        .exits(0)
        .says("no path")
        .json();
    assert_eq!(summary["diagnostics"]["permeability"]["permeability"], 0.0);
    assert!(
        summary["warnings"][0]
            .as_str()
            .unwrap()
            .contains("permeability is 0")
    );
}

#[test]
fn check_prints_the_open_area_of_each_face() {
    let case = "domain = { size = [4, 4, 2], dx = 0.5, units = 'SI' }\n\
        model.lattice = 'D3Q19'\n\
        fluid.viscosity = 0.05\n\
        boundary = { x_min = { type = 'inlet', velocity = [0.01, 0, 0], where = 'y < 1' }, \
        x_max = 'outlet' }\n\
        body = { shape = 'box', min = [3, 0, 0], max = [4, 4, 0.5] }";
    let workspace = Workspace::with_case(case);
    assert_eq!(
        workspace
            .call("check case.toml --backend cpu --json")
            .exits(0)
            .json()["open_faces"],
        json!({
            "x_min": { "area": 2.0, "fraction": 0.25 },
            "x_max": { "area": 6.0, "fraction": 0.75 },
        })
    );
    assert!(
        workspace
            .call("check case.toml --backend cpu")
            .stdout
            .contains("x_max: open area 6 m^2, 75 % of the face")
    );
    workspace
        .call("check case.toml --backend cpu --set body.0.max.2=2 --picture a.png")
        .exits(2)
        .says("touches no fluid");
    assert!(workspace.path("a.png").exists());
}

/// Through a slit of h cells, bounce-back gives k = φ (h² + 8 Λ - 1)/12: see Ginzburg, Verhaeghe
/// and d'Humières (2008).
#[test]
fn a_collision_that_misplaces_the_walls_of_a_pore_is_told_to_be_trt() {
    let slit = |lattice: &str, collision: &str, viscosity: f64| {
        let axes = if lattice == "D2Q9" { 2 } else { 3 };
        let builder = Case::builder(lattice, &[2.0, 8.0, 2.0][..axes])
            .collision(collision)
            .viscosity(viscosity);
        let builder = builder
            .set("fluid.acceleration", &[1e-6, 0.0, 0.0][..axes])
            .set("diagnostics.permeability", true);
        solid_where(builder, "y < 3")
    };
    let error = |builder: CaseBuilder| {
        let found = permeability(&mut advanced(
            builder,
            &Options::new(Backend::Cpu).threads(1),
            2000,
        ))
        .unwrap();
        found.permeability / (5.0 / 8.0 * 25.5 / 12.0) - 1.0
    };
    let warnings = |builder: CaseBuilder| builder.build().unwrap().warnings().concat();
    for (lattice, collision, viscosity) in [
        ("D2Q9", "bgk", 1.0),
        ("D2Q9", "bgk", 0.02),
        ("D3Q19", "mrt", 0.1),
        ("D3Q19", "mrt", 2.0),
        ("D2Q9", "regularized", 0.5),
    ] {
        assert!(
            error(slit(lattice, collision, viscosity)).abs() > 0.03,
            "{collision}"
        );
        assert!(
            warnings(slit(lattice, collision, viscosity)).contains("`model.collision = \"trt\"`"),
            "{collision}"
        );
        assert_near(error(slit(lattice, "trt", viscosity)), 0.0, 1e-3);
        assert_eq!(warnings(slit(lattice, "trt", viscosity)), "");
    }
    assert!(
        warnings(slit("D2Q9", "bgk", 1.0)).contains("gap of 5 cells it may be off by about 280 %")
    );
    assert_eq!(warnings(slit("D2Q9", "bgk", 1.0 / 6.0)), "");
    let grains = |collision: &str| {
        let builder = slit("D2Q9", collision, 0.02)
            .set("domain.size", [24, 24])
            .set("body.0.wall", "staircase");
        builder.set("body.0.where", "(x - 12)^2 + (y - 12)^2 < 100")
    };
    assert!(error(grains("bgk")) + 1.0 < 0.95 * (error(grains("trt")) + 1.0));
    assert!(warnings(grains("bgk")).contains("\"trt\""));
    assert!(warnings(duct().viscosity(1.0)).contains("\"trt\""));
    assert!(
        warnings(solid_where(duct(), "sin(x)*sin(y) > 0.5").viscosity(0.25)).contains("\"trt\"")
    );
    assert_eq!(warnings(duct().viscosity(0.25)), "");
}
