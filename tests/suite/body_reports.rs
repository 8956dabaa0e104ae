//! What the solver reports about bodies: errors, warnings, force directions and `check`.

use boltzforge::Case;
use glam::DVec3;

use crate::meshes::{Triangles, around, binary_stl, cube, empty, mask};
use crate::support::{Workspace, assert_near};

#[test]
fn a_body_that_fills_the_domain_is_named_with_its_size() {
    let (_workspace, builder) = around(binary_stl(&cube(-4000.0, 4000.0)));
    let case = builder.ball("bead", &[3.0; 3], 2.0).build().unwrap();
    let error = mask(case.edit()).unwrap_err().to_string();
    for words in [
        "\"part\" does so by itself",
        "from x = -4000",
        "the domain from 0 to x = 16",
        "`scale = 0.001`",
    ] {
        assert!(error.contains(words), "{error}");
    }
    assert!(case.warnings()[0].contains("500 times as large as the domain"));
    let halves = empty().cuboid("low", &[0.0; 3], &[16.0, 16.0, 4.0]).cuboid(
        "high",
        &[0.0, 0.0, 4.0],
        &[16.0; 3],
    );
    assert!(
        mask(halves)
            .unwrap_err()
            .to_string()
            .contains("\"high\" takes the most, 3072 of 4096 cells")
    );
}

#[test]
fn a_spin_that_moves_a_surface_across_itself_is_warned_about() {
    let workspace = Workspace::new();
    let prism = |sides: u32| {
        let corner = |index: u32, z: f64| {
            let (sin, cos) =
                (std::f64::consts::TAU * f64::from(index) / f64::from(sides)).sin_cos();
            DVec3::new(20.0 + 9.0 * cos, 20.0 + 9.0 * sin, z)
        };
        let wedge = |index: u32| {
            let a = corner(index, 9.0);
            let b = corner(index + 1, 9.0);
            let c = corner(index + 1, 31.0);
            let d = corner(index, 31.0);
            [
                [a, b, c],
                [a, c, d],
                [DVec3::new(20.0, 20.0, 9.0), b, a],
                [DVec3::new(20.0, 20.0, 31.0), d, c],
            ]
        };
        let name = format!("{sides}.stl");
        workspace.write(
            &name,
            binary_stl(&(0..sides).flat_map(wedge).collect::<Triangles>()),
        );
        format!("shape='mesh', file='{}'", workspace.path(name).display())
    };
    let picture = |name: &str, is_solid: fn(f64, f64) -> bool| {
        let level = |x: u32, y: u32| {
            if is_solid(f64::from(x) - 19.5, f64::from(y) - 19.5) {
                0
            } else {
                255
            }
        };
        image::GrayImage::from_fn(40, 40, |x, y| image::Luma([level(x, y)]))
            .save(workspace.path(name))
            .unwrap();
        format!("shape='image', file='{}'", workspace.path(name).display())
    };
    let rod = "shape='cylinder', center=[20, 20, 20], radius=6";
    let bodies = [
        (
            2,
            "shape='box', center=[20, 20], size=[20, 6]".to_owned(),
            true,
        ),
        (
            2,
            "shape='box', center=[20, 20], size=[20, 0.05], rotate=30".to_owned(),
            true,
        ),
        (
            2,
            "shape='box', center=[20, 20], size=[30, 30], invert=true".to_owned(),
            true,
        ),
        (
            2,
            "shape='circle', center=[20, 20], radius=8, pivot=[21, 20]".to_owned(),
            true,
        ),
        (
            2,
            "shape='naca', digits='0012', chord=16, leading_edge=[12, 20]".to_owned(),
            true,
        ),
        (
            2,
            "shape='formula', where='(x - 20)^2 + 2*(y - 20)^2 < 90'".to_owned(),
            true,
        ),
        (
            2,
            picture("cross.png", |x, y| {
                x.hypot(y) < 14.0 && x.abs().min(y.abs()) < 2.0
            }),
            true,
        ),
        (2, prism(6), true),
        (3, prism(4), true),
        (3, format!("{rod}, axis='x', length=20"), true),
        (
            2,
            "shape='circle', center=[20, 3], radius=8".to_owned(),
            false,
        ),
        (
            2,
            "shape='circle', center=[20, 20], radius=18, invert=true".to_owned(),
            false,
        ),
        (
            2,
            "shape='formula', where='abs(sqrt((x - 20)^2 + (y - 20)^2) - 10) < 2'".to_owned(),
            false,
        ),
        (2, picture("disc.png", |x, y| x.hypot(y) < 12.0), false),
        (2, prism(24), false),
        (3, prism(24), false),
        (3, rod.to_owned(), false),
        (
            3,
            "shape='box', min=[0, 0, 0], max=[40, 40, 3]".to_owned(),
            false,
        ),
    ];
    let is_warned = |axes: usize, bodies: &str| {
        let builder = Case::builder(["D2Q9", "D3Q19"][axes - 2], &[40.0; 3][..axes]).viscosity(0.1);
        builder
            .assign(&format!("body=[{bodies}]"))
            .build()
            .unwrap()
            .warnings()
            .concat()
            .contains("is not round")
    };
    for (axes, body, sweeps) in bodies {
        assert_eq!(
            is_warned(axes, &format!("{{{body}, spin=1e-3}}")),
            sweeps,
            "{body}"
        );
    }
    let notched = "{shape='circle', center=[20, 20], radius=9, spin=1e-3}, {shape='circle', \
        center=[28, 20], radius=4, erase=true}";
    assert!(is_warned(2, notched));
}

#[test]
fn lift_leads_away_from_the_ground_and_every_coefficient_has_its_direction() {
    let block = |up: &str, across: &str, size: &str, [min, max]: [&str; 2]| {
        format!(
            "domain.size = {size}\n\
             model.lattice = 'D3Q19'\n\
             fluid.viscosity = 0.05\n\
             run.steps = 60\n\
             body = {{ name = 'block', shape = 'box', min = {min}, max = {max} }}\n\
             [boundary]\n\
             x_min = {{ type = 'inlet', velocity = [0.05, 0, 0] }}\n\
             x_max = 'outlet'\n\
             {up}_min = 'wall'\n\
             {up}_max = 'slip'\n\
             {across}_min = 'slip'\n\
             {across}_max = 'slip'"
        )
    };
    let z_up = Workspace::with_case(block("z", "y", "[16, 10, 8]", ["[5, 3, 0]", "[8, 7, 3]"]));
    let y_up = Workspace::with_case(block("y", "z", "[16, 8, 10]", ["[5, 0, 3]", "[8, 3, 7]"]));
    let [turned, upright] = [&z_up, &y_up].map(|workspace| {
        workspace
            .call("run case.toml --backend cpu --json")
            .exits(0)
            .json()["bodies"]["block"]["coefficients"]
            .take()
    });
    let lift = |found: &serde_json::Value| found["lift"]["mean"].as_f64().unwrap();
    assert!(lift(&upright).abs() > 0.1);
    assert_near(lift(&turned), lift(&upright), 1e-3);
    assert_eq!(
        turned["side_direction"],
        serde_json::json!([0.0, -1.0, 0.0])
    );
    let printed = z_up.call("run case.toml --backend cpu").exits(0).stdout;
    for (name, direction) in [("drag", "+x"), ("lift", "+z"), ("side", "-y")] {
        let line = printed
            .lines()
            .find(|line| line.contains(&format!("{name} coefficient")))
            .unwrap();
        assert!(line.ends_with(&format!("along {direction}")), "{line}");
    }
}

#[test]
fn check_describes_and_draws_what_was_voxelised() {
    let workspace = Workspace::with_case(
        "domain.size = [16, 16, 16]\n\
         model.lattice = 'D3Q19'\n\
         fluid.viscosity = 0.1\n\
         body = { shape = 'mesh', file = 'a.stl' }",
    );
    let report = workspace
        .write("a.stl", binary_stl(&cube(2.0, 6.0)[1..]))
        .call("check case.toml --json --picture a.png")
        .exits(0);
    let body = report.says("3 open edges").says("under-resolved").json()["bodies"]["body1"].take();
    assert_eq!(
        body,
        serde_json::json!({
            "solid_cells": 64,
            "min": [2.0, 2.0, 2.0],
            "max": [6.0, 6.0, 6.0],
            "triangles": 11,
            "open_edges": 3,
        })
    );
    let picture = image::open(workspace.path("a.png")).unwrap().into_rgb8();
    assert!(
        picture
            .pixels()
            .filter(|pixel| i32::from(pixel[2]) - i32::from(pixel[0]) > 50)
            .count()
            > 100_000
    );
}
