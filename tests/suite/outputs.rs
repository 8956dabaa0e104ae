//! The files of a run: axis order, units and colours. The fields are asymmetric on purpose, so that
//! exchanged axes are detected.

use image::{Rgb, RgbImage};
use serde_json::{Value, json};

use crate::support::{Workspace, assert_near};

/// With u = (z + 2y, 3x + 4z, 5x + 7y)/100, the vorticity is (3, -4, 1)/100 everywhere.
const SHEARED_BOX: &str = r#"
domain = { size = [3.5, 2.5, 2], dx = 0.5 }
model.lattice = "D3Q19"
fluid = { viscosity = 0.1, density = 2 }
initial = { velocity = ["(z + 2*y)/100", "(3*x + 4*z)/100", "(5*x + 7*y)/100"], density = "2 + x/50" }
boundary = { x_min = "wall", x_max = "wall", y_min = "wall", y_max = "wall", z_min = "wall", z_max = "wall" }
body = [{ name = "=1+1, \"é\"", shape = "box", min = [3, 0, 0], max = [3.5, 0.5, 1] }]
run = { dt = 0.1, steps = 0 }
"#;

fn run_with(case: &str, outputs: &str, arguments: &str) -> Workspace {
    let workspace = Workspace::with_case(format!("output = [{outputs}]\n{case}"));
    workspace
        .call(&format!("run case.toml --out . {arguments}"))
        .exits(0);
    workspace
}

fn array<T: npyz::Deserialize>(workspace: &Workspace, name: &str) -> (Vec<u64>, Vec<T>) {
    let file = npyz::NpyFile::new(
        std::fs::File::open(workspace.path(format!("{name}_00000000.npy"))).unwrap(),
    )
    .unwrap();
    assert_eq!(file.order(), npyz::Order::C);
    (file.shape().to_vec(), file.into_vec().unwrap())
}

#[test]
fn arrays_are_in_c_order_and_in_the_cases_units() {
    let outputs = [
        "velocity",
        "vorticity",
        "density",
        "pressure",
        "speed",
        "solid",
    ]
    .map(|field| format!("{{ field = '{field}', format = 'npy' }}"));
    for backend in ["cpu", "gpu"] {
        let workspace = run_with(
            SHEARED_BOX,
            &outputs.join(","),
            &format!("--backend {backend}"),
        );
        let read = |name| array::<f32>(&workspace, name);
        let [velocity, vorticity, density, pressure, speed] =
            ["velocity", "vorticity", "density", "pressure", "speed"].map(read);
        let (shape, solid) = array::<u8>(&workspace, "solid");
        assert_eq!(
            (shape, &velocity.0, &density.0),
            (vec![4, 5, 7], &vec![4, 5, 7, 3], &vec![4, 5, 7])
        );
        for (cell, &is_solid) in solid.iter().enumerate() {
            let [x, y, z] =
                [cell % 7, cell / 7 % 5, cell / 35].map(|index| (index as f64 + 0.5) * 0.5);
            assert_eq!(is_solid == 1, x > 3.0 && y < 0.5 && z < 1.0);
            let fluid = f64::from(1 - is_solid);
            let exact =
                [z + 2.0 * y, 3.0 * x + 4.0 * z, 5.0 * x + 7.0 * y].map(|u| fluid * u / 100.0);
            for axis in 0..3 {
                assert_near(velocity.1[3 * cell + axis].into(), exact[axis], 1e-6);
                assert_near(
                    vorticity.1[3 * cell + axis].into(),
                    fluid * [0.03, -0.04, 0.01][axis],
                    1e-6,
                );
            }
            assert_near(
                speed.1[cell].into(),
                exact.iter().map(|u| u * u).sum::<f64>().sqrt(),
                1e-6,
            );
            assert_near(density.1[cell].into(), 2.0 + fluid * x / 50.0, 1e-6);
            assert_near(pressure.1[cell].into(), fluid * x / 50.0 * 25.0 / 3.0, 1e-6);
        }
    }
}

#[test]
fn history_and_summary_keep_a_name_as_text() {
    let workspace = run_with(SHEARED_BOX, "{ field = 'speed', every = 10 }", "--steps 25");
    let summary: Value = serde_json::from_str(&workspace.read("summary.json")).unwrap();
    assert_eq!(
        (&summary["steps"], &summary["time"], &summary["stop_reason"]),
        (&json!(25), &json!(2.5), &json!("completed"))
    );
    assert!(summary["mlups"].as_f64().unwrap() > 0.0 && summary["backend"].is_string());

    let mut history = csv::Reader::from_path(workspace.path("history.csv")).unwrap();
    let column = history
        .headers()
        .unwrap()
        .iter()
        .position(|name| name == "force_z_=1+1, \"é\"")
        .unwrap();
    let rows: Vec<Vec<f64>> = history.deserialize().map(Result::unwrap).collect();
    assert_eq!(
        rows.iter().map(|row| row[0]).collect::<Vec<_>>(),
        [0.0, 10.0, 20.0, 25.0]
    );
    assert_eq!(
        Some(rows[3][column]),
        summary["bodies"]["=1+1, \"é\""]["force"][2].as_f64()
    );
    for step in [0, 10, 20, 25] {
        assert!(workspace.path(format!("speed_{step:08}.png")).exists());
    }
}

/// The colour at the fractions `right` and `up` of the plot area, which is the first framed
/// rectangle in the image.
fn plotted(image: &RgbImage, right: f64, up: f64) -> Rgb<u8> {
    let is_ink = |x: u32, y: u32| *image.get_pixel(x, y) == Rgb([25; 3]);
    let framed: Vec<u32> = (0..image.height())
        .filter(|&y| (200..400).all(|x| is_ink(x, y)))
        .collect();
    let sides: Vec<u32> = (0..image.width())
        .filter(|&x| (framed[0]..framed[1]).all(|y| is_ink(x, y)))
        .collect();
    let between = |from: u32, to: u32, fraction: f64| {
        (f64::from(from) + fraction * (f64::from(to) - f64::from(from))) as u32
    };
    *image.get_pixel(
        between(sides[0], sides[1], right),
        between(framed[1], framed[0], up),
    )
}

fn picture(workspace: &Workspace, name: &str) -> RgbImage {
    image::open(workspace.path(format!("{name}_00000000.png")))
        .unwrap()
        .into_rgb8()
}

#[test]
fn vorticity_is_red_blue_and_pale_at_zero_with_y_up() {
    // The vorticity is anticlockwise at the top, clockwise at the bottom, and zero in between.
    // There is a body at the right.
    let case = "domain.size = [60, 30]\n\
        model.lattice = 'D2Q9'\n\
        fluid.viscosity = 0.1\n\
        run.steps = 0\n\
        initial.velocity = ['-max(y - 20, 0)/200 + min(y - 10, 0)/400', 0]\n\
        boundary = { y_min = 'wall', y_max = 'wall' }\n\
        body = [{ shape = 'circle', center = [50, 15], radius = 3 }]";
    let image = picture(
        &run_with(case, "{ field = 'vorticity' }", "--backend cpu"),
        "vorticity",
    );
    let [top, middle, bottom, body] = [(0.2, 0.9), (0.2, 0.5), (0.2, 0.1), (50.0 / 60.0, 0.5)]
        .map(|(x, y)| plotted(&image, x, y).0);
    assert!(
        top[0] > top[2].saturating_add(50) && bottom[2] > bottom[0].saturating_add(50),
        "{top:?} {bottom:?}"
    );
    assert!(middle.iter().all(|&channel| channel > 235), "{middle:?}");
    assert_eq!(body, [70; 3]);
}

#[test]
fn a_slice_shows_its_own_plane_in_a_sequential_map() {
    let outputs = "{ field = 'velocity', component = 'x', slice = { x = 3.3 }, name = 'end' }, \
        { field = 'density', slice = 'y' }";
    let workspace = run_with(SHEARED_BOX, outputs, "--backend cpu");
    let brightness = |image: &RgbImage, right, up| plotted(image, right, up).0[1];
    // On the plane normal to x, y points right and z up, and u = z + 2y.
    let end = picture(&workspace, "end");
    assert!(
        brightness(&end, 0.9, 0.9) > brightness(&end, 0.9, 0.1)
            && brightness(&end, 0.9, 0.1) > brightness(&end, 0.1, 0.9)
    );
    assert_eq!(plotted(&end, 0.1, 0.3), Rgb([205; 3]));
    let density = picture(&workspace, "density");
    assert_eq!(
        plotted(&density, 0.05, 0.5).0,
        colorous::VIRIDIS.eval_continuous(0.0).into_array()
    );
    assert_eq!(
        plotted(&density, 0.95, 0.5).0,
        colorous::VIRIDIS.eval_continuous(1.0).into_array()
    );
}

#[test]
fn an_output_does_not_depend_on_the_others() {
    let wanted = "{ field = 'velocity', format = 'npy' }";
    let bytes = |outputs: &str| {
        std::fs::read(run_with(SHEARED_BOX, outputs, "--steps 13").path("velocity_00000013.npy"))
            .unwrap()
    };
    assert!(bytes(wanted) == bytes(&format!("{wanted}, {{ field = 'vorticity', every = 3 }}")));
}

#[test]
fn a_vti_and_a_vtr_output_with_one_name_have_a_collection_each() {
    // The name and the format of each output, and the collection that must list its file.
    let expected = [
        ("both", "vtr", "both.vtr.pvd"),
        ("both", "vti", "both.pvd"),
        ("alone", "vtr", "alone.pvd"),
        ("three", "vti", "three.pvd"),
        ("three", "vtr", "three.vtr2.pvd"),
        ("three.vtr", "vti", "three.vtr.pvd"),
    ];
    let outputs = expected.map(|(name, format, _)| {
        format!("{{ field = 'speed', name = '{name}', format = '{format}' }}")
    });
    let workspace = run_with(SHEARED_BOX, &outputs.join(","), "--backend cpu");
    for (name, format, collection) in expected {
        let text = workspace.read(collection);
        assert_eq!(text.matches("<DataSet").count(), 1, "{text}");
        assert!(
            text.contains(&format!("file=\"{name}_00000000.{format}\"")),
            "{text}"
        );
    }
}
