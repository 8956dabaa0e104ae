//! A sample of the `gpu` back end under Vulkan's validation layers, and on a second driver,
//! SwiftShader. `scripts/test` installs both.

use std::path::PathBuf;

use crate::checkpoints::CASE;
use crate::selftest::verdicts;
use crate::support::{Outcome, Workspace};

/// A ball in a heated channel, with a surface that the renderer draws.
const BALL: &str = r#"
domain.size = [14, 9, 8]
model = { lattice = "D3Q19", collision = "regularized", thermal = "scalar", smagorinsky = 0.2 }
fluid = { viscosity = 0.03, prandtl = 0.7, acceleration = [1e-4, 0, 0] }
initial.velocity = [0.03, 0, 0]
boundary = { y_min = "wall", y_max = { type = "wall", velocity = [0.04, 0, 0] } }
body = [{ shape = "sphere", center = [6.2, 4.4, 3.9], radius = 2.3, temperature = 1 }]
output = [{ field = "q_criterion", surface = { size = [32, 32] } }]
"#;

const SYNCHRONIZATION: &str = "VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION";
/// Older layers find hazards between submissions only with this setting. Newer layers always do.
const ACROSS_SUBMISSIONS: &str = "VALIDATION_CHECK_ENABLE_SYNCHRONIZATION_VALIDATION_QUEUE_SUBMIT";
/// These messages of newer layers are not about this crate. The first deprecates the settings that
/// older layers need. The second is a fault of naga, which wgpu also silences (gfx-rs/wgpu#7696).
const FOREIGN_MESSAGES: [&str; 2] = [
    "[ VALIDATION-SETTINGS ]",
    "[ VUID-StandaloneSpirv-None-10684 ]",
];

/// Runs a command under the validation layer, and asserts that the layer checked synchronisation
/// and found no fault.
fn assert_valid(workspace: &Workspace, line: &str) {
    let settings = [
        &format!("enables = {SYNCHRONIZATION}_EXT,{ACROSS_SUBMISSIONS}"),
        "debug_action = VK_DBG_LAYER_ACTION_LOG_MSG",
        "log_filename = stdout",
        "report_flags = error,warn,perf,info",
    ];
    let settings = settings.map(|line| format!("khronos_validation.{line}\n"));
    workspace.write("vk_layer_settings.txt", settings.concat());
    let mut command = workspace.command(&format!("{line} --backend gpu"));
    command
        .env("VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation")
        .env(
            "VK_LAYER_SETTINGS_PATH",
            workspace.path("vk_layer_settings.txt"),
        );
    let log = Outcome::of(&mut command).exits(0).stdout;
    let is_status = |line: &str| line.contains("Current Enables") && line.contains(SYNCHRONIZATION);
    assert!(
        log.lines().any(is_status),
        "this test needs Vulkan's validation layers, which scripts/test installs:\n{log}"
    );
    let is_fault = |line: &str| {
        (line.contains("Validation Error") || line.contains("Validation Warning"))
            && !FOREIGN_MESSAGES.iter().any(|name| line.contains(name))
    };
    assert!(!log.lines().any(is_fault), "{line}:\n{log}");
}

#[test]
fn the_validation_layers_find_no_fault_and_no_hazard() {
    let workspace = Workspace::with_case(CASE);
    workspace.write("ball.toml", BALL);
    for line in [
        "run case.toml --steps 31 --set compute.streaming=in-place --set compute.storage=f16",
        "run case.toml --steps 40 --resume --set compute.storage=f64 --set compute.blocks=[2,2]",
        "run case.toml --steps 31 --devices 0,0",
        "run ball.toml --steps 5",
    ] {
        assert_valid(&workspace, line);
    }
}

/// The Vulkan manifest of SwiftShader, which Chromium and Chrome contain.
fn swiftshader() -> PathBuf {
    let browsers = [
        "/usr/lib/chromium",
        "/usr/lib64/chromium-browser",
        "/opt/google/chrome",
    ];
    let installed = browsers
        .map(|directory| PathBuf::from(directory).join("vk_swiftshader_icd.json"))
        .into_iter()
        .find(|path| path.exists());
    let named = std::env::var_os("BOLTZFORGE_SWIFTSHADER").map(PathBuf::from);
    named.or(installed).expect(
        "this test needs Chromium or Chrome, or the path of vk_swiftshader_icd.json in \
         BOLTZFORGE_SWIFTSHADER",
    )
}

fn on_swiftshader(workspace: &Workspace, line: &str) -> Outcome {
    let mut command = workspace.command(&format!("{line} --backend gpu --json"));
    // Newer Vulkan loaders prefer the second name.
    for variable in ["VK_ICD_FILENAMES", "VK_DRIVER_FILES"] {
        command.env(variable, swiftshader());
    }
    let outcome = Outcome::of(&mut command).exits(0);
    assert!(outcome.stdout.contains("SwiftShader"), "{}", outcome.stdout);
    outcome
}

#[test]
fn swiftshader_agrees_with_the_reference() {
    let workspace = Workspace::with_case(CASE);
    workspace.write("ball.toml", BALL);
    for line in [
        "compare case.toml --set compute.streaming=in-place --set compute.blocks=[2,2]",
        "compare case.toml --devices 0,0",
        "compare ball.toml",
    ] {
        on_swiftshader(&workspace, line);
    }
}

/// The device evaluates the wall of this case, which moves with `sin(x/3 - t/9)`. The built-in
/// `sin` of SwiftShader is too coarse for the tolerance.
#[test]
fn swiftshader_follows_a_wall_with_a_sine_and_lacks_f16_and_f64() {
    let outcome = on_swiftshader(&Workspace::new(), "selftest --only D2Q21");
    let document = outcome.json();
    assert_eq!(verdicts(&document)[..2], ["passed"; 2]);
    assert_eq!(verdicts(&document)[2..], ["not_offered"; 4]);
}
