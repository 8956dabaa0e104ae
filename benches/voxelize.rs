//! Prints how long `boltzforge check` takes to read a sphere from an STL file and put it on a grid.

use std::f32::consts::{PI, TAU};
use std::process::{Command, Stdio};
use std::time::Instant;

/// A binary STL file of a sphere of radius 0.48 in the unit cube, with 4 `bands`² triangles.
fn sphere(bands: u32) -> Vec<u8> {
    let point = |band: u32, sector: u32| {
        let polar = PI * band as f32 / bands as f32;
        let azimuth = TAU * (sector % (2 * bands)) as f32 / (2 * bands) as f32;
        let ring = if band == bands { 0.0 } else { polar.sin() };
        [ring * azimuth.cos(), ring * azimuth.sin(), polar.cos()]
            .map(|component| 0.5 + 0.48 * component)
    };
    let mut bytes = [&[0; 80][..], &(4 * bands * bands).to_le_bytes()].concat();
    for (band, sector) in
        (0..bands).flat_map(|band| (0..2 * bands).map(move |sector| (band, sector)))
    {
        let [a, b, c, d] =
            [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(down, on)| point(band + down, sector + on));
        for triangle in [[[0.0; 3], a, b, c], [[0.0; 3], a, c, d]] {
            bytes.extend(
                triangle
                    .as_flattened()
                    .iter()
                    .flat_map(|number| number.to_le_bytes())
                    .chain([0; 2]),
            );
        }
    }
    bytes
}

fn main() {
    let directory = tempfile::tempdir().unwrap();
    let case = directory.path().join("case.toml");
    println!("| Triangles | Grid | Seconds | Against the first |\n|---|---|---|---|");
    let mut first = None;
    for (bands, side) in [(500, 256), (250, 256), (1000, 256), (500, 128), (500, 512)] {
        std::fs::write(directory.path().join("sphere.stl"), sphere(bands)).unwrap();
        let domain = format!(
            "domain = {{ size = [1, 1, 1], dx = {} }}\n",
            1.0 / f64::from(side)
        );
        let rest = "model.lattice = 'D3Q19'\n\
            fluid.viscosity = 1e-6\n\
            body = [{ shape = 'mesh', file = 'sphere.stl' }]";
        std::fs::write(&case, domain + rest).unwrap();
        let mut check = Command::new(env!("CARGO_BIN_EXE_boltzforge"));
        check
            .args(["check", "--backend", "cpu", "--memory-limit", "100"])
            .arg(&case)
            .stdout(Stdio::null());
        let mut seconds = [0; 3].map(|_| {
            let start = Instant::now();
            assert!(check.status().unwrap().success());
            start.elapsed().as_secs_f64()
        });
        seconds.sort_by(f64::total_cmp);
        println!(
            "| {} | {side}³ | {:.2} | {:.2} |",
            4 * bands * bands,
            seconds[1],
            seconds[1] / *first.get_or_insert(seconds[1])
        );
    }
}
