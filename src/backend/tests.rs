//! Tests that both back ends honour the cell ranges of a sweep.
//!
//! The program is a small periodic diffusion scheme on seven directions. Its sweep also counts how
//! often it visits each cell.

use std::ops::Range;
use std::sync::Arc;

use super::cpu::{CpuExecutor, InstructionSet};
use super::gpu::{Adapter, Context, GpuExecutor};
use super::{Executor, Program, Stage, Sweep};
use crate::comm::Communicator;
use crate::domain::{Block, Domain, FieldLayout, Split};
use crate::geometry::{PeriodicRegion, Solids};
use crate::grid::{Storage, Streaming};
use crate::kernel::{FieldId, Graph, Pass, Port, TimeLevel};
use crate::physics::{Component, FieldSpec, POPULATIONS, Role};

/// Half of this grid still has enough cells for two threads.
const SIZE: [usize; 3] = [20, 24, 64];
/// The run takes two time blocks, and ends on an odd step.
const STEPS: u64 = 11;
const VISITS: FieldId = FieldId("visits");
const DIRECTIONS: [[i32; 3]; 7] = [
    [0, 0, 0],
    [1, 0, 0],
    [-1, 0, 0],
    [0, 1, 0],
    [0, -1, 0],
    [0, 0, 1],
    [0, 0, -1],
];
const OPPOSITES: [usize; 7] = [0, 2, 1, 4, 3, 6, 5];
/// A cell has one column for each population, and then one for its number of visits.
const COLUMNS: usize = DIRECTIONS.len() + 1;

#[derive(Clone, Copy, Debug)]
enum Device {
    Cpu { threads: usize },
    Gpu,
}

#[derive(Clone, Copy, Debug)]
struct Setup {
    device: Device,
    streaming: Streaming,
    ranks: usize,
    blocks: [usize; 3],
}

/// The state of one subdomain at the end of a run.
struct Outcome {
    domain: Domain,
    /// The columns of the subdomain, cell by cell.
    values: Vec<f64>,
    time_block: u64,
}

/// Chooses the ranges of a sweep in one block.
type ChooseRanges = fn(&Block) -> Vec<Range<usize>>;

fn one_range(block: &Block) -> Vec<Range<usize>> {
    vec![block.span(&block.region)]
}

/// Ranges that cover the block. Their lengths go from one cell to several planes, and are not
/// multiples of a vector, a workgroup or a row.
fn adjacent_ranges(block: &Block) -> Vec<Range<usize>> {
    let end = block.span(&block.region).end;
    let mut ranges = Vec::new();
    let mut start = 0;
    for length in [1, 37, 3001, 7, 613].into_iter().cycle() {
        if start >= end {
            break;
        }
        ranges.push(start..end.min(start + length));
        start += length;
    }
    ranges
}

/// Every second one of the adjacent ranges. The first cell of the block is left out.
fn ranges_with_gaps(block: &Block) -> Vec<Range<usize>> {
    adjacent_ranges(block)
        .into_iter()
        .skip(1)
        .step_by(2)
        .collect()
}

/// No range in the block that holds the first cell of the grid, and every cell in the other blocks.
fn all_but_the_first_block(block: &Block) -> Vec<Range<usize>> {
    if block.region.start == [0; 3] {
        Vec::new()
    } else {
        one_range(block)
    }
}

fn visits_port(level: TimeLevel) -> Port {
    Port::Field {
        field: VISITS,
        level,
        component: 0,
        offset: [0; 3],
    }
}

/// The ports of the pre-collision populations of a cell, and then the port of its number of visits.
fn state_ports() -> Vec<Port> {
    let mut ports = Vec::new();
    for (component, direction) in DIRECTIONS.into_iter().enumerate() {
        ports.push(Port::Field {
            field: POPULATIONS,
            level: TimeLevel::Old,
            component,
            offset: direction.map(|c| -c),
        });
    }
    ports.push(visits_port(TimeLevel::Old));
    ports
}

fn sweep_pass() -> Pass {
    Graph::pass("diffuse", |graph| {
        let state: Vec<_> = state_ports()
            .into_iter()
            .map(|port| graph.load(port))
            .collect();
        let populations = &state[..DIRECTIONS.len()];
        let visits = state[DIRECTIONS.len()];
        let relaxed = graph.sum(populations.iter().copied()) * graph.constant(0.3 / 7.0);
        for (component, &population) in populations.iter().enumerate() {
            let port = Port::Field {
                field: POPULATIONS,
                level: TimeLevel::New,
                component,
                offset: [0; 3],
            };
            graph.store(port, population * graph.constant(0.7) + relaxed);
        }
        graph.store(visits_port(TimeLevel::New), visits + graph.constant(1.0));
    })
}

fn program(setup: Setup, domain: &Domain, comm: Communicator, choose: ChooseRanges) -> Program {
    let components: Vec<_> = (0..DIRECTIONS.len())
        .map(|index| Component {
            label: index.to_string(),
            offset: DIRECTIONS[index],
            opposite: OPPOSITES[index],
            at_rest: 0.0,
        })
        .collect();
    let visits = FieldSpec::new(VISITS, Role::Scratch, ["visits"]);
    let ranges = domain.blocks.iter().map(choose).collect();
    let whole_grid = PeriodicRegion::of(domain.grid, domain.grid);
    Program {
        domain: domain.clone(),
        comm,
        fields: vec![
            FieldLayout::populations(&components, Storage::F32, setup.streaming, Vec::new()),
            FieldLayout::at_rest(&visits, Storage::F32),
        ],
        stages: vec![
            Stage::Sweep(Box::new(Sweep::new(sweep_pass(), ranges, domain))),
            Stage::Exchange { field: POPULATIONS },
        ],
        sampler: None,
        reductions: Vec::new(),
        solids: Arc::new(Solids::excerpt(domain.grid, whole_grid, Vec::new())),
    }
}

fn run_rank(setup: Setup, comm: Communicator, choose: ChooseRanges) -> Outcome {
    let split = Split {
        subdomains: [1, 1, setup.ranks],
        blocks: setup.blocks,
        has_boundary_blocks: matches!(setup.device, Device::Gpu),
    };
    let domain = Domain::new(SIZE, [true; 3], [1; 3], &split, comm.rank);
    let program = program(setup, &domain, comm, choose);
    let mut executor: Box<dyn Executor> = match setup.device {
        Device::Cpu { threads } => {
            let fastest = InstructionSet::available().pop().unwrap();
            Box::new(CpuExecutor::new(program, threads, fastest).unwrap())
        }
        Device::Gpu => {
            let adapters = Adapter::all();
            let adapter = adapters.first().expect("the tests need an adapter");
            let context = Arc::new(Context::open(adapter).unwrap());
            Box::new(GpuExecutor::new(program, context, 64).unwrap())
        }
    };

    let write = Graph::pass("write_state", |graph| {
        for (column, port) in state_ports().into_iter().enumerate() {
            graph.store(port, graph.load(Port::Input(column)));
        }
    });
    let read = Graph::pass("read_state", |graph| {
        graph.output(state_ports().into_iter().map(|port| graph.load(port)));
    });
    let initial_condition = |[x, y, z]: [usize; 3], columns: &mut [f64]| {
        for (index, population) in columns[..DIRECTIONS.len()].iter_mut().enumerate() {
            *population = 1.0 + ((3 * x + 5 * y + 7 * z + 11 * index) % 23) as f64 / 23.0;
        }
        columns[DIRECTIONS.len()] = 0.0;
    };
    executor
        .write(&write, 0, domain.own, &initial_condition)
        .unwrap();
    executor.advance(STEPS, None).unwrap();
    let values = executor.read(&read, domain.own).unwrap()().unwrap();
    assert_eq!(values.len(), domain.own.volume() * COLUMNS);
    Outcome {
        domain,
        values,
        time_block: executor.time_block(),
    }
}

/// Runs the program, and returns the outcome of each rank.
fn run(setup: Setup, choose: ChooseRanges) -> Vec<Outcome> {
    std::thread::scope(|scope| {
        let threads: Vec<_> = Communicator::of_threads(setup.ranks)
            .into_iter()
            .map(|comm| scope.spawn(move || run_rank(setup, comm, choose)))
            .collect();
        threads
            .into_iter()
            .map(|thread| thread.join().unwrap())
            .collect()
    })
}

/// Asserts that each step has visited each cell in the ranges once, and no other cell.
fn assert_visits(setup: Setup, outcomes: &[Outcome], choose: ChooseRanges) {
    for Outcome { domain, values, .. } in outcomes {
        for block in &domain.blocks {
            let ranges = choose(block);
            for cell in block.region.cells() {
                let is_in_range = ranges
                    .iter()
                    .any(|range| range.contains(&block.index(cell)));
                let expected = if is_in_range { STEPS as f64 } else { 0.0 };
                let visits = values[domain.own.index(cell) * COLUMNS + DIRECTIONS.len()];
                assert_eq!(visits, expected, "cell {cell:?} with {setup:?}");
            }
        }
    }
}

/// Both streaming patterns, with one block, with several blocks and with two ranks.
fn setups(device: Device) -> Vec<Setup> {
    let mut setups = Vec::new();
    for streaming in [Streaming::PingPong, Streaming::InPlace] {
        for (ranks, blocks) in [(1, [1; 3]), (1, [2, 1, 2]), (2, [1; 3])] {
            setups.push(Setup {
                device,
                streaming,
                ranks,
                blocks,
            });
        }
    }
    setups
}

fn assert_ranges_are_honoured(setup: Setup) {
    let bits = |outcomes: &[Outcome]| -> Vec<u64> {
        let values = outcomes.iter().flat_map(|outcome| &outcome.values);
        values.map(|value| value.to_bits()).collect()
    };
    let whole = run(setup, one_range);
    assert_visits(setup, &whole, one_range);
    assert!(
        bits(&run(setup, adjacent_ranges)) == bits(&whole),
        "{setup:?}"
    );
    for choose in [ranges_with_gaps as ChooseRanges, all_but_the_first_block] {
        assert_visits(setup, &run(setup, choose), choose);
    }

    // The test is meant to cover temporal blocking, so it checks that these setups use it.
    if matches!(setup.device, Device::Cpu { threads: 2 }) && setup.blocks == [1; 3] {
        assert!(whole[0].time_block > 1, "{setup:?}");
    }
}

#[test]
fn a_cpu_sweep_visits_exactly_its_ranges() {
    for threads in [1, 2] {
        for setup in setups(Device::Cpu { threads }) {
            assert_ranges_are_honoured(setup);
        }
    }
}

#[test]
fn a_gpu_sweep_visits_exactly_its_ranges() {
    for setup in setups(Device::Gpu) {
        assert_ranges_are_honoured(setup);
    }
}

#[test]
#[should_panic(expected = "disjoint")]
fn overlapping_ranges_are_refused() {
    let split = Split {
        subdomains: [1; 3],
        blocks: [1; 3],
        has_boundary_blocks: false,
    };
    let domain = Domain::new(SIZE, [true; 3], [1; 3], &split, 0);
    Sweep::new(sweep_pass(), vec![vec![0..10, 9..20]], &domain);
}
