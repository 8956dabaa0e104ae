//! Mocks of hardware and of limits that the test machine does not have. Each is a small library in
//! C, which a test compiles into its workspace and loads into the program.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;

use serde_json::json;

use crate::support::{Outcome, Workspace};

/// A graphics card that computes with lavapipe. All sizes are in MiB.
#[derive(Clone, Copy)]
pub struct Card {
    /// The PCI bus, which is also the number in the name of the card.
    pub bus: u32,
    pub is_integrated: bool,
    pub heap: u64,
    /// The budget that the driver reports, if it reports one.
    pub budget: Option<u64>,
    /// Allocations fail beyond this total.
    pub free: u64,
    pub opens: bool,
}

impl Card {
    /// A discrete card of 8 GiB, whose driver reports that other programs leave `free` of it.
    pub fn reporting(free: u64) -> Self {
        Self {
            bus: 1,
            is_integrated: false,
            heap: 8192,
            budget: Some(free),
            free,
            opens: true,
        }
    }

    /// A card like that of [`Self::reporting`], whose driver reports no budget.
    pub fn hiding(free: u64) -> Self {
        Self {
            budget: None,
            ..Self::reporting(free)
        }
    }

    /// Compiles the driver, and returns the path of its manifest.
    fn install(self, workspace: &Workspace) -> PathBuf {
        let macros = [
            format!("-DBUS={}", self.bus),
            format!("-DKIND={}", if self.is_integrated { 1 } else { 2 }),
            format!("-DHEAP={}", self.heap),
            format!("-DBUDGET={}", self.budget.unwrap_or(0)),
            format!("-DFREE={}", self.free),
            format!("-DOPENS={}", u8::from(self.opens)),
        ];
        let name = format!("card-{}", self.bus);
        let library = compile(workspace, &name, include_str!("card.c"), &macros);
        let manifest = json!({
            "file_format_version": "1.0.0",
            "ICD": { "library_path": library, "api_version": "1.3.0" },
        });
        workspace.write(&format!("{name}.json"), manifest.to_string());
        workspace.path(format!("{name}.json"))
    }
}

fn compile(workspace: &Workspace, name: &str, source: &str, macros: &[String]) -> PathBuf {
    workspace.write("mock.c", source);
    let library = workspace.path(format!("{name}.so"));
    let mut compiler = Command::new("cc");
    compiler.args(["-shared", "-fPIC"]).args(macros);
    compiler
        .arg(workspace.path("mock.c"))
        .arg("-o")
        .arg(&library);
    Outcome::of(&mut compiler).exits(0);
    library
}

/// The environment in which a program finds `cards`, and no other adapter.
pub fn with_cards(workspace: &Workspace, cards: &[Card]) -> [(&'static str, OsString); 2] {
    let manifests = cards.iter().map(|card| card.install(workspace));
    let manifests = std::env::join_paths(manifests).unwrap();
    ["VK_ICD_FILENAMES", "VK_DRIVER_FILES"].map(|name| (name, manifests.clone()))
}

/// Runs the program on a machine that has only `card`.
pub fn on_card(workspace: &Workspace, card: Card, line: &str) -> Outcome {
    Outcome::of(workspace.command(line).envs(with_cards(workspace, &[card])))
}

/// The environment in which a program is a step of a batch job that may use `limit` bytes, of which
/// it has used `used`. The limit is on the cgroup of the job, and not on that of the step.
pub fn in_batch_job(workspace: &Workspace, limit: u64, used: u64) -> [(&'static str, PathBuf); 1] {
    std::fs::create_dir_all(workspace.path("groups/job/step")).unwrap();
    let mount_point = workspace.path("groups");
    let mount = format!(
        "30 20 0:26 / {} rw - cgroup2 cgroup2 rw\n",
        mount_point.display()
    );
    workspace
        .write("cgroup", "0::/job/step\n")
        .write("mountinfo", mount)
        .write("groups/cgroup.controllers", "memory\n");
    for (group, max) in [("job", limit.to_string()), ("job/step", "max".to_owned())] {
        workspace
            .write(&format!("groups/{group}/memory.max"), max)
            .write(&format!("groups/{group}/memory.current"), used.to_string())
            .write(
                &format!("groups/{group}/memory.stat"),
                format!("anon {used}\n"),
            );
    }
    let library = compile(workspace, "cgroup", include_str!("cgroup.c"), &[]);
    [("LD_PRELOAD", library)]
}

/// The environment in which a program cannot make memory executable.
pub fn hardened(workspace: &Workspace) -> [(&'static str, PathBuf); 1] {
    let library = compile(workspace, "hardened", include_str!("hardened.c"), &[]);
    [("LD_PRELOAD", library)]
}
