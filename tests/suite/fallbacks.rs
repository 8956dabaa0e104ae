//! Plans and fallbacks on machines that are short of memory, or refuse a back end. The cards and the
//! limits are mocks.

use crate::mocks::{Card, hardened, in_batch_job, on_card, with_cards};
use crate::support::{Outcome, Workspace};

/// One copy of the populations of 80³ cells and their halo takes 40 MiB.
const CAVITY: &str = r#"
domain.size = [80, 80, 80]
model.lattice = "D3Q19"
fluid.viscosity = 0.1
boundary = { y_min = "wall", y_max = { type = "wall", velocity = [0.05, 0, 0] } }
run = { steps = 2, checkpoint_every = 2 }
"#;

/// The back end and the streaming pattern of a run that has succeeded.
#[track_caller]
fn choice(outcome: Outcome) -> String {
    let summary = outcome.exits(0).json();
    ["backend", "streaming"]
        .map(|key| summary[key].as_str().unwrap())
        .join(" ")
}

#[test]
fn a_plan_follows_the_budget_that_the_driver_reports() {
    let workspace = Workspace::with_case(CAVITY);
    let run = |free| {
        on_card(
            &workspace,
            Card::reporting(free),
            "run case.toml --overwrite --json",
        )
    };
    assert_eq!(choice(run(300)), "gpu ping-pong");
    // Both copies would fit beside the reserve of 96 MiB, but with little room.
    let tight = run(200).says("in-place streaming, because ping-pong would take");
    assert_eq!(choice(tight), "gpu in-place");
    let short = run(120).says("and `gpu` has 24 MiB");
    assert!(!short.stderr.contains("refuses"), "{}", short.stderr);
    assert_eq!(choice(short), "cpu in-place");
}

#[test]
fn a_failed_allocation_falls_back_to_in_place_streaming_and_then_to_cpu() {
    let workspace = Workspace::with_case(CAVITY);
    let run = |free, flags: &str| {
        on_card(
            &workspace,
            Card::hiding(free),
            &format!("run case.toml --json {flags}"),
        )
    };
    assert_eq!(choice(run(400, "--out roomy")), "gpu ping-pong");
    let tight = run(78, "--out tight").says("because the GPU ran out of memory with ping-pong");
    assert_eq!(choice(tight), "gpu in-place");
    assert_eq!(
        workspace.read("tight/history.csv"),
        workspace.read("roomy/history.csv")
    );
    assert_eq!(
        choice(run(78, "--out roomy --resume --steps 3")),
        "gpu in-place"
    );
    assert_eq!(choice(run(100, "--out two --devices 0,0")), "gpu in-place");

    let short = run(30, "--out short").says("Mock card 1 ran out of memory");
    assert_eq!(choice(short), "cpu in-place");
    let bench = "bench --size 80 --seconds 0.01 --json";
    assert_eq!(
        choice(on_card(&workspace, Card::hiding(30), bench)),
        "cpu in-place"
    );
}

#[test]
fn what_the_user_has_chosen_is_not_replaced() {
    let workspace = Workspace::with_case(CAVITY);
    let ping_pong = "run case.toml --backend gpu --set compute.streaming=ping-pong";
    on_card(&workspace, Card::hiding(78), ping_pong)
        .exits(4)
        .says("the GPU ran out of memory")
        .says("in-place");
    on_card(&workspace, Card::reporting(150), ping_pong)
        .exits(2)
        .says("`streaming = \"in-place\"` and `storage = \"f32\"`")
        .says("--backend cpu");
    on_card(&workspace, Card::hiding(30), "run case.toml --adapter 0")
        .exits(4)
        .says("--backend cpu");
}

#[test]
fn auto_takes_cpu_if_the_adapter_does_not_open() {
    let workspace = Workspace::with_case(CAVITY);
    let broken = Card {
        opens: false,
        ..Card::reporting(4096)
    };
    let fallback =
        on_card(&workspace, broken, "run case.toml --json").says("cannot open Mock card 1");
    assert_eq!(choice(fallback), "cpu in-place");
    on_card(
        &workspace,
        broken,
        "run case.toml --overwrite --backend gpu",
    )
    .exits(4);
}

#[test]
fn an_integrated_gpu_is_bounded_by_its_first_heap() {
    let workspace = Workspace::new();
    let card = Card {
        is_integrated: true,
        heap: 116,
        ..Card::hiding(116)
    };
    let list = on_card(&workspace, card, "devices --json").exits(0).json();
    assert_eq!(list["adapters"][0]["memory"], 20 << 20);
    assert_eq!(list["adapters"][0]["binding_limit"], 116 << 20);
    // The measurement of the copy bandwidth must fit as well.
    let bench = on_card(&workspace, card, "bench --size 16 --seconds 0.01 --json");
    assert_eq!(choice(bench), "gpu ping-pong");
}

#[test]
fn logical_devices_divide_the_memory_of_their_card() {
    let workspace = Workspace::with_case(CAVITY);
    let cards = [1, 2].map(|bus| Card {
        bus,
        ..Card::reporting(126)
    });
    let check = |devices: &str| {
        let mut command = workspace.command(&format!("check case.toml --devices {devices}"));
        Outcome::of(command.envs(with_cards(&workspace, &cards)))
    };
    check("0,1").exits(0);
    check("1,1").exits(2).says("`gpu` has 15 MiB");
}

#[cfg(feature = "mpi")]
#[test]
fn ranks_take_only_the_best_cards_and_divide_their_memory() {
    let workspace = Workspace::with_case(CAVITY);
    let run = |cards: &[Card]| {
        let mut command = crate::ranks::mpirun(&workspace);
        command.args(["-n", "2", env!("CARGO_BIN_EXE_boltzforge")]);
        command.args("run case.toml --overwrite --json".split(' '));
        Outcome::of(command.envs(with_cards(&workspace, cards)))
    };
    let second = |free| Card {
        bus: 2,
        ..Card::reporting(free)
    };
    let integrated = Card {
        is_integrated: true,
        ..second(4096)
    };
    // The two copies of one subdomain take 41 MiB, and each card has 104 MiB beside its reserve.
    let separate = run(&[Card::reporting(200), second(200)]).says("card 2 allocates");
    assert_eq!(choice(separate), "gpu ping-pong");
    let shared = run(&[Card::reporting(200), integrated]).says("of the 52 MiB available");
    assert!(!shared.stderr.contains("card 2"), "{}", shared.stderr);
    assert_eq!(choice(shared), "gpu in-place");
    // The root plans for the fullest card, whichever rank has it.
    for free in [[4096, 100], [100, 4096]] {
        let unequal = run(&[Card::reporting(free[0]), second(free[1])]);
        assert_eq!(choice(unequal), "cpu in-place");
    }
}

#[test]
fn a_surface_is_drawn_from_fewer_samples_if_all_of_them_do_not_fit() {
    let output = "output = { field = 'q_criterion', surface = { size = [200, 150] } }";
    let workspace = Workspace::with_case(format!("{CAVITY}{output}"));
    let line = "run case.toml --backend gpu --set compute.streaming=in-place";
    on_card(&workspace, Card::hiding(66), line)
        .exits(0)
        .says("refuses");
    on_card(&workspace, Card::reporting(150), line)
        .exits(2)
        .says("of memory");
}

#[test]
fn the_memory_limit_of_a_batch_job_is_respected() {
    let workspace = Workspace::with_case(CAVITY);
    let check = |limit: u64| {
        let mut command = workspace.command("check case.toml --backend cpu");
        Outcome::of(command.envs(in_batch_job(&workspace, limit << 20, 10 << 20)))
    };
    check(60).exits(0);
    check(40).exits(2).says("`cpu` has 30 MiB");
}

#[test]
fn without_executable_memory_cpu_takes_the_portable_evaluator() {
    let workspace = Workspace::with_case(CAVITY);
    let run = |flags: &str| {
        let line = format!("run case.toml --backend cpu --set domain.size=[8,8,8] {flags}");
        Outcome::of(workspace.command(&line).envs(hardened(&workspace)))
    };
    let fastest = boltzforge::InstructionSet::available()
        .pop()
        .unwrap()
        .name();
    run("--out automatic")
        .exits(0)
        .says(&format!("portable; {fastest} would be much faster"));
    run(&format!("--instruction-set {fastest}")).exits(4);
}
