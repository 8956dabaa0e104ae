//! The sums that a back end computes over the grid: statistics, the enstrophy, the residual, the
//! heat from bodies and the time averages.

use std::collections::HashMap;

use boltzforge::{
    Backend, Case, CaseBuilder, Face, Field, Options, Plan, heat_transfer, turbulence,
};

use crate::checkpoints::files;
use crate::support::{BACKENDS, Workspace, advanced, assert_near};

fn swirl(size: &[f64]) -> CaseBuilder {
    let z = if size.len() == 3 { "z" } else { "1" };
    let velocity = [
        format!("0.03*cos(y/3 + x/7 + {z}/2)"),
        format!("0.02*sin(x/5 - {z}/3)"),
        format!("0.02*sin(x/4 + y/6)*cos({z}/5)"),
    ];
    Case::builder(["D2Q9", "D3Q19"][size.len() - 2], size)
        .viscosity(0.05)
        .initial_velocity(&velocity.each_ref().map(String::as_str)[..size.len()])
}

/// Bodies that cross a periodic face, and that leave gaps of one, two and three cells.
fn with_gaps(builder: CaseBuilder, axes: usize) -> CaseBuilder {
    let mut builder = builder.ball("corner", &[0.7; 3][..axes], 2.4);
    for (index, x) in [4.0, 6.0, 9.0, 13.0].into_iter().enumerate() {
        let low = [x, 3.0, 1.0];
        let high = [x + 1.0, 9.0, 7.0];
        builder = builder.cuboid(&format!("plate{index}"), &low[..axes], &high[..axes]);
    }
    builder
}

/// The enstrophy, after a check against the vorticity field, which the host differentiates.
#[track_caller]
fn checked_enstrophy(builder: CaseBuilder, options: &Options, tolerance: f64) -> f64 {
    let mut simulation = advanced(builder, options, 0);
    let mut enstrophy = 0.0;
    for _ in 0..3 {
        simulation.advance(1).unwrap();
        enstrophy = turbulence(&mut simulation).unwrap().enstrophy;
        let vorticity = simulation.field(Field::Vorticity).unwrap();
        let squares: f64 = vorticity.values().iter().map(|value| value * value).sum();
        let expected = squares / (2 * simulation.fluid_cells()) as f64;
        assert_near(enstrophy / expected, 1.0, tolerance);
    }
    enstrophy
}

#[test]
fn the_enstrophy_is_that_of_the_vorticity_field() {
    for backend in [Backend::Cpu, Backend::Gpu] {
        let options = Options::new(backend);
        for (storage, tolerance) in [("f64", 1e-12), ("f16", 1e-6)] {
            let scenes = [
                with_gaps(swirl(&[19.0, 11.0]), 2).walls(&Face::ALL[2..4]),
                with_gaps(swirl(&[17.0, 10.0, 9.0]), 3).walls(&Face::ALL[..2]),
                swirl(&[1.0, 2.0, 3.0]),
                swirl(&[2.0, 7.0, 3.0]).walls(&Face::ALL),
            ];
            for scene in scenes {
                checked_enstrophy(scene.set("compute.storage", storage), &options, tolerance);
            }
        }
    }
}

/// These grids are cut into tiles along every axis, with a body on the cuts.
#[test]
fn the_enstrophy_of_a_grid_of_many_tiles() {
    let cube = swirl(&[260.0, 40.0, 36.0]).ball("ball", &[130.0, 20.0, 18.0], 12.5);
    let options = Options::new(Backend::Cpu).threads(2);
    checked_enstrophy(cube.walls(&Face::ALL[4..]), &options, 1e-6);
    let plane = swirl(&[258.0, 2100.0]).ball("disc", &[129.0, 1050.0], 20.5);
    checked_enstrophy(plane, &Options::new(Backend::Gpu), 1e-6);
}

#[test]
fn blocks_and_devices_do_not_change_the_enstrophy() {
    let case = with_gaps(swirl(&[17.0, 12.0, 13.0]), 3).build().unwrap();
    for backend in [Backend::Cpu, Backend::Gpu] {
        let options = Options::new(backend);
        let expected = checked_enstrophy(case.edit(), &options, 1e-6);
        let in_blocks = case
            .edit()
            .set("compute.blocks", [2, 3, 2])
            .set("compute.streaming", "in-place");
        assert_eq!(checked_enstrophy(in_blocks, &options, 1e-6), expected);
        if backend == Backend::Gpu {
            let options = options.devices(&[0; 4]);
            assert_eq!(checked_enstrophy(case.edit(), &options, 1e-6), expected);
        }
    }
}

/// Differences of second order are exact for u = a y², also beside a wall or a body.
#[test]
fn the_enstrophy_of_a_parabola_is_exact() {
    let fluid_rows = (0..5).chain(8..14);
    let squares = fluid_rows.map(|y| (2e-4 * (f64::from(y) + 0.5)).powi(2));
    let exact = squares.sum::<f64>() / (2.0 * 11.0);
    for backend in BACKENDS {
        let builder = Case::builder("D2Q9", &[6.0, 14.0])
            .viscosity(0.1)
            .set("compute.storage", "f64")
            .initial_velocity(["1e-4*y^2", "0"])
            .walls(&Face::ALL[2..4])
            .cuboid("plate", &[-1.0, 5.0], &[7.0, 8.0]);
        let measured = turbulence(&mut advanced(builder, &Options::new(backend), 0)).unwrap();
        assert_near(measured.enstrophy / exact, 1.0, 1e-12);
    }
}

/// The rows of the history of a run of `case`.
fn history(case: &str, arguments: &str) -> Vec<HashMap<String, f64>> {
    let workspace = Workspace::with_case(case);
    workspace
        .call(&format!("run case.toml --out . {arguments}"))
        .exits(0);
    workspace.rows("history.csv")
}

const UNIFORM: &str = "domain.size = [5, 4, 3]
model.lattice = 'D3Q19'
fluid.viscosity = 0.1
run = { steps = 21, residual = 1e-12, residual_every = 7, history_every = 7 }";

/// Under a uniform force u = a t, so the residual at step n is the interval divided by n.
#[test]
fn the_residual_of_a_steady_acceleration_is_exact() {
    for backend in BACKENDS {
        let arguments = format!(
            "--backend {} --set fluid.acceleration=[1e-4,-2e-4,3e-4]",
            backend.name()
        );
        let rows = history(UNIFORM, &arguments);
        assert!(rows.len() == 4 && rows[0]["residual"].is_nan());
        for row in &rows[1..] {
            assert_near(row["residual"] * row["step"] / 7.0, 1.0, 1e-5);
        }
    }
}

/// Two cylinders, of which one is heated, in a flow that starts suddenly.
const CYLINDER: &str = "domain.size = [30, 18]
model = { lattice = 'D2Q9', thermal = 'scalar' }
fluid = { viscosity = 0.05, diffusivity = 0.04, temperature = 300 }
initial = { velocity = [0.04, 0.01], temperature = '300 + sin(y/3)' }
body = [
    { name = 'cold', shape = 'circle', center = [22.2, 4.4], radius = 2.6 },
    { name = 'hot', shape = 'circle', center = [9.3, 8.8], radius = 4.1, temperature = 304 },
]
run = { steps = 45, residual = 1e-12, residual_every = 9, history_every = 9 }";

/// The reference sums the residual and the heat on the host, cell by cell.
#[test]
fn the_residual_and_the_heat_of_a_body_agree_with_the_reference() {
    // The temperature decides the first residual of the first flow. The velocity decides all
    // residuals of the second.
    for settings in [
        "initial.temperature='300+9*sin(pi*y/3)'",
        "initial.temperature='300+99*sin(pi*y/9)'",
    ] {
        let run = |machine: &str| {
            let arguments = format!("{machine} --set compute.storage=f64 --set {settings}");
            history(CYLINDER, &arguments)
        };
        let expected = run("--backend reference");
        assert_eq!(expected.len(), 6);
        for machine in ["--backend cpu --set compute.blocks=[2,2]", "--devices 0,0"] {
            for (found, expected) in run(machine).iter().zip(&expected).skip(1) {
                for column in ["residual", "nusselt_hot"] {
                    assert_near(found[column] / expected[column], 1.0, 1e-10);
                }
            }
        }
    }
}

#[test]
fn the_heat_of_a_body_follows_a_new_viscosity() {
    let case = CaseBuilder::from_toml(CYLINDER)
        .unwrap()
        .unset("fluid.diffusivity")
        .set("fluid.prandtl", 1.2)
        .build()
        .unwrap();
    let [cpu, gpu, reference] = BACKENDS.map(|backend| {
        let mut simulation = advanced(case.edit(), &Options::new(backend), 4);
        heat_transfer(&mut simulation).unwrap();
        assert!(simulation.retune(&case.edit().viscosity(0.1).build().unwrap()));
        simulation.advance(3).unwrap();
        heat_transfer(&mut simulation).unwrap()[0].heat_flow
    });
    assert_near(cpu / reference, 1.0, 1e-5);
    assert_near(gpu / reference, 1.0, 1e-5);
}

#[test]
fn the_plan_counts_the_earlier_flow() {
    let bytes = |builder: CaseBuilder| {
        let plan = Plan::new(&builder.build().unwrap(), &Options::new(Backend::Gpu));
        plan.unwrap().bytes as f64 / 64f64.powi(3)
    };
    let cube = || swirl(&[64.0; 3]).set("compute.streaming", "in-place");
    // Three numbers in f32, and the halo between the rows.
    let extra = bytes(cube().set("run.residual", 1e-6)) - bytes(cube());
    assert!((12.0..13.0).contains(&extra), "{extra}");
}

/// The release wrote this checkpoint at step 25, between two residuals.
#[test]
fn a_released_checkpoint_resumes_with_its_earlier_flow() {
    let [cpu, gpu, reference] = BACKENDS.map(|backend| {
        let workspace = crate::compatibility::sample("version-1");
        let released = workspace.rows("history.csv").pop().unwrap();
        let run = |steps: u64| {
            let backend = backend.name();
            let line = format!("run case.toml --out . --resume --json --backend {backend}");
            workspace
                .call(&format!("{line} --steps {steps}"))
                .exits(0)
                .json()
        };
        let enstrophy = run(25)["diagnostics"]["turbulence"]["enstrophy"].as_f64();
        assert_near(enstrophy.unwrap() / released["enstrophy"], 1.0, 1e-6);
        run(30)["residual"].as_f64().unwrap()
    });
    // Without the earlier flow, the residual would be 1.
    assert!(reference < 0.5, "{reference}");
    assert_near(cpu / reference, 1.0, 1e-5);
    assert_near(gpu / reference, 1.0, 1e-5);
}

/// The rows are cut into segments, and the segments of a tile are summed in several groups.
#[test]
fn statistics_of_long_rows_and_of_many_rows() {
    for backend in [Backend::Cpu, Backend::Gpu] {
        for (lattice, size) in [
            ("D1Q3", &[5001.0][..]),
            ("D2Q9", &[2050.0, 7.0]),
            ("D2Q9", &[3.0, 2500.0]),
        ] {
            let axis = usize::from(size[0] < 10.0);
            let cells = size[axis];
            let ramp = format!("0.05*{}/{cells}", ["x", "y"][axis]);
            let builder = Case::builder(lattice, size)
                .viscosity(0.1)
                .set("compute.storage", "f64")
                .initial_velocity(&[ramp.as_str(), "0"][..size.len()]);
            let mut simulation = advanced(builder, &Options::new(backend), 0);
            let state = simulation.statistics().unwrap();
            let mean_square = 0.0025 * (1.0 / 3.0 - 1.0 / (12.0 * cells * cells));
            assert_near(state.mean_velocity[0], 0.025, 1e-14);
            assert_near(state.kinetic_energy, mean_square / 2.0, 1e-15);
            assert_near(state.max_speed, 0.05 * (cells - 0.5) / cells, 1e-14);
        }
    }
}

#[test]
fn a_divergence_is_found_in_its_segment_of_a_long_row() {
    let lid = "if(abs(x - 2070.5) + abs(t - 1.5) < 0.7, log(-1 - x - t), 0.01)";
    let [cpu, gpu] = [Backend::Cpu, Backend::Gpu].map(|backend| {
        let builder = Case::builder("D2Q9", &[2100.0, 400.0])
            .viscosity(0.1)
            .walls(&[Face::YMin])
            .moving_wall(Face::YMax, [lid, "0"]);
        let mut simulation = advanced(builder, &Options::new(backend), 2);
        simulation.statistics().unwrap().diverged_at
    });
    assert_eq!([cpu, gpu], [Some([2070, 399, 0]); 2]);
}

/// The volume-weighted mean of u = a y + b x is its value in the middle of the domain. A cell's
/// centre is near its centroid, but not at it.
#[test]
fn the_means_on_a_stretched_grid_weight_each_cell_by_its_volume() {
    let [cpu, gpu, reference] = BACKENDS.map(|backend| {
        let builder = Case::builder("D2Q9", &[60.0, 40.0])
            .viscosity(0.05)
            .assign("domain.stretch={x={cells=37, from=3}, y={cells=28, from=2}}")
            .set("compute.blocks", [2, 2])
            .walls(&Face::ALL[..4])
            .initial_velocity(["1e-3*y + 2e-4*x", "0"]);
        let mut simulation = advanced(builder, &Options::new(backend), 0);
        let state = simulation.statistics().unwrap();
        assert_near(state.mass / 2400.0, 1.0, 1e-6);
        state.mean_velocity[0]
    });
    assert_near(reference / (1e-3 * 20.0 + 2e-4 * 30.0), 1.0, 1e-3);
    assert_near(cpu / reference, 1.0, 1e-6);
    assert_near(gpu / reference, 1.0, 1e-6);
}

/// With several blocks, `cpu` samples between the steps. With one block, it samples within them.
#[test]
fn samples_within_a_time_block_give_the_same_bits() {
    let tunnel = swirl(&[40.0, 50.0, 72.0])
        .ball("ball", &[14.0, 24.0, 35.0], 7.3)
        .inlet(Face::XMin, [0.02, 0.0, 0.0])
        .outlet(Face::XMax)
        .set("boundary.x_max.sponge", 6)
        .walls(&Face::ALL[2..4]);
    let cavity = swirl(&[300.0, 260.0])
        .walls(&Face::ALL[..4])
        .set("compute.streaming", "ping-pong");
    for (scene, blocks) in [(tunnel, &[1, 1, 2][..]), (cavity, &[1, 2])] {
        let case = scene.set("average.start", 2).build().unwrap();
        for every in [1, 3] {
            let averages = |builder: CaseBuilder, has_time_blocks: bool| {
                let builder = builder.set("average.every", every);
                let mut simulation = advanced(builder, &Options::new(Backend::Cpu).threads(2), 0);
                assert_eq!(simulation.steps_per_round() > 1, has_time_blocks);
                for steps in [20, 1, 18] {
                    simulation.advance(steps).unwrap();
                }
                [Field::MeanVelocity, Field::ReynoldsStress]
                    .map(|field| simulation.field(field).unwrap())
            };
            let between_steps = averages(case.edit().set("compute.blocks", blocks), false);
            assert!(averages(case.edit(), true) == between_steps, "{every}");
        }
    }
}

/// A single GPU takes further steps while the run waits for a check. Several devices do not.
#[test]
fn steps_that_run_ahead_of_a_check_change_no_file() {
    let settings = "run={steps=150,residual=0.6,residual_every=40} \
        --set diagnostics.turbulence=true --set reference.speed=0.04 --set average.every=3 \
        --set output=[{field='mean_velocity',format='npy',every=70}]";
    let fault = "--set boundary.y_min=wall \
        --set boundary.y_max={type='wall',velocity=['if(abs(x-20.5)+abs(t-33.5)<0.7,log(-1-x-t),0.01)',0]}";
    for (more, status, reason) in [
        ("--set diagnostics.forces_every=7", 0, "converged"),
        (fault, 3, "diverged"),
    ] {
        let workspace = Workspace::with_case(CYLINDER);
        let [one, two] = [("one", "0"), ("two", "0,0")].map(|(directory, devices)| {
            let machine = format!("--out {directory} --devices {devices} --json");
            let line = format!("run case.toml {machine} --set {settings} {more}");
            let summary = workspace.call(&line).exits(status).json();
            assert_eq!(summary["stop_reason"], reason);
            ["steps", "divergence", "bodies", "budget", "reached"].map(|key| summary[key].clone())
        });
        assert_eq!(one, two);
        assert!(
            files(&workspace, "one") == files(&workspace, "two"),
            "{reason}"
        );
    }
}
