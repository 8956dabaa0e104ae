//! Tests that the results have the same bits with any number of subdomains. The tests run `cpu`
//! with one thread for each rank, in the same way as it runs on MPI ranks.

use crate::case::{Case, CaseBuilder};
use crate::diagnostics::comparison_cases;
use crate::grid::Face;
use crate::simulation::device_selection::Device;
use crate::simulation::{Backend, BodyForce, Options, Plan, Simulation};

/// A simulation that is split into this many subdomains, or `None` if the grid is too small.
fn in_subdomains(case: &Case, subdomains: usize, threads: usize) -> Option<Simulation> {
    let options = Options::new(Backend::Cpu).threads(threads);
    let mut selection = Device::choose(case, &options).unwrap();
    selection.devices = vec![selection.devices[0].clone(); subdomains];
    let plan = Plan::on(case, &options, selection).ok()?;
    let mut simulation = Simulation::without_state(case, plan, |_| ()).unwrap();
    simulation.reset().unwrap();
    Some(simulation)
}

/// The checkpoint and the forces after `steps` steps. A checkpoint has every bit of the state.
fn after(simulation: &mut Simulation, steps: u64) -> (Vec<u8>, Vec<BodyForce>) {
    let mut state = Vec::new();
    simulation.advance(steps).unwrap();
    simulation
        .write_state(&mut state, Default::default())
        .unwrap();
    assert!(simulation.statistics().unwrap().diverged_at.is_none());
    (state, simulation.forces().unwrap())
}

#[test]
fn every_family_of_models_gives_the_same_bits() {
    let is_distinct = |name: &str| {
        name.contains("bgk quadratic") || name.contains(" beyond, ") && !name.ends_with("waves")
    };
    let mut compared = 0;
    for (name, builder) in comparison_cases()
        .into_iter()
        .filter(|(name, _)| is_distinct(name))
    {
        let case = builder.build().unwrap();
        if case.level.model.links.len() >= 100 {
            continue;
        }
        let expected = after(&mut in_subdomains(&case, 1, 1).unwrap(), 15);
        for mut simulation in [2, 4]
            .into_iter()
            .filter_map(|count| in_subdomains(&case, count, 1))
        {
            assert!(
                after(&mut simulation, 15) == expected,
                "{name} in {:?}",
                simulation.plan().parts
            );
            compared += 1;
        }
    }
    assert!(compared > 80, "{compared}");
}

#[test]
fn temporal_blocking_gives_the_same_bits() {
    for (lattice, size) in [
        ("D2Q9", &[640.0, 1200.0][..]),
        ("D3Q19", &[40.0, 50.0, 120.0]),
    ] {
        let axes = size.len();
        let last = size.len() - 1;
        let swirl = [
            "0.03*cos(y/3 + x/7)",
            "0.02*sin(x/5)",
            "0.02*sin(x/4 + y/6 + z/4)",
        ];
        let open = || {
            Case::builder(lattice, size)
                .viscosity(0.05)
                .initial_velocity(&swirl[..axes])
        };
        let middle: Vec<f64> = size.iter().map(|length| 0.49 * length).collect();
        let tunnel = open()
            .ball("ball", &middle, 9.3)
            .inlet(Face::ALL[2 * last], &[0.01; 3][..axes])
            .outlet(Face::ALL[2 * last + 1]);
        let scenes = [
            open().set("compute.streaming", "ping-pong"),
            open().walls(&Face::ALL[..2 * axes]),
            tunnel
                .set("boundary.x_min", "slip")
                .set("boundary.x_max", "wall")
                .set(
                    &format!("boundary.{}.sponge", Face::ALL[2 * last + 1].name()),
                    55,
                ),
        ];
        for (index, case) in scenes
            .map(|scene| scene.build().unwrap())
            .iter()
            .enumerate()
        {
            let expected = after(&mut in_subdomains(case, 1, 1).unwrap(), 21);
            for (subdomains, threads) in [(2, 1), (2, 3), (3, 2)] {
                let mut simulation = in_subdomains(case, subdomains, threads).unwrap();
                assert!(
                    subdomains > 2 || simulation.steps_per_round() > 1,
                    "{lattice}, scene {index}"
                );
                assert!(
                    after(&mut simulation, 21) == expected,
                    "{lattice}, scene {index}, {subdomains} subdomains"
                );
            }
        }
    }
}

#[test]
fn initial_conditions_that_need_whole_fields_give_the_same_bits() {
    let cube = || {
        Case::builder("D3Q19", &[18.0, 20.0, 16.0])
            .viscosity(0.05)
            .set("initial.noise", 1e-3)
    };
    let plate = cube()
        .cuboid("thin", &[3.0, 9.9, 2.0], &[15.0, 10.1, 14.0])
        .assign("body.0.rotate={degrees=20, axis=[1, 0, 2]}");
    let builders: [CaseBuilder; 2] = [
        cube()
            .assign("initial.turbulence={rms=0.02, shells=[1, 4]}")
            .set("initial.pressure", "poisson"),
        plate
            .walls(&Face::ALL[..2])
            .set("initial.pressure", "iterate")
            .set("initial.iterations", 30),
    ];
    for case in builders.map(|builder| builder.build().unwrap()) {
        let expected = after(&mut in_subdomains(&case, 1, 1).unwrap(), 3);
        for subdomains in [3, 4, 40] {
            assert!(
                after(&mut in_subdomains(&case, subdomains, 1).unwrap(), 3) == expected,
                "{subdomains} subdomains"
            );
        }
    }
}

#[test]
fn a_subdomain_stores_only_the_solid_cells_near_it() {
    let case = Case::builder("D3Q19", &[16.0, 16.0, 128.0])
        .viscosity(0.1)
        .ball("ball", &[8.0, 8.0, 64.0], 5.0)
        .build()
        .unwrap();
    let simulation = in_subdomains(&case, 4, 1).unwrap();
    assert_eq!(
        simulation.ranks.own.solids.stored.volume(),
        16 * 16 * (32 + 2 * 4)
    );
    assert!(
        simulation
            .pieces(simulation.grid())
            .iter()
            .all(|piece| piece.volume() <= 16 * 16 * 16)
    );
}
