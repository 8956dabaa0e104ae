//! The memory that a grid needs, and what happens when too little is available.

use boltzforge::{
    Backend, Case, CaseBuilder, Field, Options, Plan, Region, Scene, Streaming, benchmark_case,
};

use crate::support::{Workspace, advanced, assert_near};

/// The streaming pattern, the storage format and the allowed bytes per cell of D3Q19.
const BUDGETS: [(&str, &str, f64); 3] = [
    ("ping-pong", "f32", 160.0),
    ("in-place", "f32", 84.0),
    ("in-place", "f16", 45.0),
];

fn cube(side: usize) -> CaseBuilder {
    benchmark_case("D3Q19", side, Scene::Cavity)
}

#[test]
fn a_device_holds_a_cell_within_its_budget() {
    for (streaming, storage, budget) in BUDGETS {
        let case = cube(256)
            .set("compute.streaming", streaming)
            .set("compute.storage", storage)
            .build()
            .unwrap();
        let mut options = Options::new(Backend::Gpu);
        options.memory_limit = Some(8 << 30);
        assert!(
            Plan::new(&case, &options).unwrap().bytes as f64 <= budget * case.cells() as f64,
            "{streaming} {storage}"
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_whole_process_stays_within_that_budget_on_cpu() {
    use std::io::{BufRead, BufReader};
    let case = "domain.size = [256, 256, 256]\n\
        model.lattice = 'D3Q19'\n\
        fluid.viscosity = 0.1\n\
        run.steps = 1e9\n\
        [boundary]\n\
        x_min = 'wall'\n\
        x_max = 'wall'\n\
        y_min = 'wall'\n\
        y_max = { type = 'wall', velocity = [0.05, 0, 0] }";
    for (streaming, storage, budget) in BUDGETS {
        let workspace = Workspace::with_case(case);
        let line = format!(
            "run case.toml --backend cpu --threads 2 --set compute.streaming={streaming} --set \
             compute.storage={storage}"
        );
        let mut child = workspace
            .command(&line)
            .stderr(std::process::Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap())
            .lines()
            .map(Result::unwrap);
        let has_stepped = lines.any(|line| line.contains("MLUPS"));
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id()));
        child.kill().unwrap();
        child.wait().unwrap();
        assert!(has_stepped);
        let peak: f64 = status
            .unwrap()
            .split("VmHWM:")
            .nth(1)
            .unwrap()
            .split_whitespace()
            .next()
            .unwrap()
            .parse()
            .unwrap();
        let per_cell = peak * 1024.0 / 256f64.powi(3);
        assert!(
            (0.8 * budget..=budget).contains(&per_cell),
            "{streaming} {storage}: {per_cell}"
        );
    }
}

/// Each copy of the populations takes 311 MB. A shear wave along z crosses every block interface.
#[test]
fn a_grid_beyond_the_binding_limit_runs() {
    let builder = || {
        Case::builder("D3Q19", &[160.0; 3])
            .viscosity(0.1)
            .initial_velocity(["0.05*sin(2*pi*z/16)", "0", "0.02"])
    };
    let mut options = Options::new(Backend::Gpu);
    options.binding_limit = Some(128 << 20);
    let mut large = advanced(builder(), &options, 3);
    assert!(large.plan().blocks[2] >= 3);
    let column = large
        .request_field(
            Field::Velocity,
            Region {
                start: [159, 77, 0],
                size: [1, 1, 160],
            },
        )
        .unwrap()
        .wait()
        .unwrap();
    let mut thin = advanced(
        builder().set("domain.size", [1, 1, 160]),
        &Options::new(Backend::Reference),
        3,
    );
    for (&a, &b) in column
        .values()
        .iter()
        .zip(thin.field(Field::Velocity).unwrap().values())
    {
        assert_near(a, b, 1e-6);
    }
    assert_near(
        large.statistics().unwrap().kinetic_energy / thin.statistics().unwrap().kinetic_energy,
        1.0,
        2e-5,
    );
}

#[test]
fn auto_streams_in_place_on_cpu_and_where_only_that_fits() {
    let streaming = |backend, limit: u64| {
        let mut options = Options::new(backend);
        options.memory_limit = Some(limit);
        Plan::new(&cube(64).build().unwrap(), &options)
            .unwrap()
            .streaming
    };
    assert_eq!(streaming(Backend::Gpu, 50 << 20), Streaming::PingPong);
    assert_eq!(streaming(Backend::Gpu, 30 << 20), Streaming::InPlace);
    assert_eq!(streaming(Backend::Cpu, 50 << 20), Streaming::InPlace);
}

#[test]
fn a_refusal_names_a_grid_that_does_fit() {
    for backend in [Backend::Cpu, Backend::Gpu, Backend::Reference] {
        let mut options = Options::new(backend);
        options.memory_limit = Some(1 << 30);
        let error = boltzforge::Simulation::new(&cube(5000).build().unwrap(), &options)
            .err()
            .unwrap();
        let boltzforge::Error::Input(refusal) = error else {
            panic!("{error}")
        };
        let side: usize = refusal.remedy().split(' ').next().unwrap().parse().unwrap();
        assert!(
            Plan::new(&cube(side).build().unwrap(), &options).is_ok(),
            "{refusal}"
        );
        assert!(
            Plan::new(&cube(side + side / 20).build().unwrap(), &options).is_err(),
            "{refusal}"
        );
    }
}

/// The files are sparse, or end after their header, so they take no time to write.
#[cfg(target_os = "linux")]
#[test]
fn a_file_that_needs_more_memory_than_there_is_is_refused_with_its_size() {
    let workspace = Workspace::new();
    let sparse = |name: &str, start: &[u8], length: u64| {
        workspace.write(name, start);
        let file = std::fs::File::options()
            .write(true)
            .open(workspace.path(name))
            .unwrap();
        file.set_len(start.len() as u64 + length).unwrap();
    };
    sparse(
        "large.stl",
        &[&[0; 80][..], &6_000_000_u32.to_le_bytes()].concat(),
        300_000_000,
    );
    sparse("large.obj", &b"# a comment\n".repeat(200), 300_000_000);
    let header = format!(
        "{:117}\n",
        "{'descr': '|u1', 'fortran_order': False, 'shape': (1100, 1100, 1100), }"
    );
    sparse(
        "large.npy",
        &[b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes()].concat(),
        1_331_000_000,
    );
    image::GrayImage::new(1, 1)
        .save(workspace.path("large.png"))
        .unwrap();
    let mut png = std::fs::read(workspace.path("large.png")).unwrap();
    png[16..24].copy_from_slice(&[32_768_u32.to_be_bytes(); 2].concat());
    let checksum = crc32fast::hash(&png[12..29]);
    png[29..33].copy_from_slice(&checksum.to_be_bytes());
    workspace.write("large.png", png);

    for (shape, file, size) in [
        (
            "mesh",
            "large.stl",
            "has 6000000 triangles and needs 1.43 GiB",
        ),
        ("mesh", "large.obj", "needs 1.12 GiB"),
        ("voxels", "large.npy", "needs 1.24 GiB"),
        ("image", "large.png", "is 32768 x 32768 and needs 1 GiB"),
    ] {
        let body = format!("body = {{ shape = '{shape}', file = '{file}' }}");
        workspace.write(
            "case.toml",
            format!(
                "domain.size = [8, 8, 8]\nmodel.lattice = 'D3Q19'\nfluid.viscosity = 0.1\n{body}"
            ),
        );
        let script = "ulimit -v 1048576; exec \"$0\" check case.toml --backend cpu --threads 1";
        let mut command = std::process::Command::new("sh");
        command
            .args(["-c", script, env!("CARGO_BIN_EXE_boltzforge")])
            .current_dir(workspace.path(""));
        crate::support::Outcome::of(&mut command)
            .exits(2)
            .says(size)
            .says("free some memory");
    }
}
