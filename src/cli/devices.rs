//! `boltzforge devices`: lists the GPU adapters and the processor.

use serde_json::json;

use super::{Console, Status};
use crate::backend::available_host_memory;
use crate::error::Result;
use crate::text;
use crate::{InstructionSet, adapters};

pub fn execute(console: &Console) -> Result<Status> {
    let adapters = adapters();
    let memory = |bytes: Option<u64>| bytes.map_or("unknown".to_owned(), text::bytes);
    for adapter in &adapters {
        let formats = [("f16", adapter.f16), ("f32", true), ("f64", adapter.f64)];
        let formats: Vec<_> = formats
            .into_iter()
            .filter_map(|(name, has)| has.then_some(name))
            .collect();
        console.line(format!(
            "gpu {}: {} ({}, {}, {})",
            adapter.index, adapter.name, adapter.kind, adapter.api, adapter.driver
        ))?;
        let limit = text::bytes(adapter.binding_limit);
        let formats = formats.join(", ");
        console.line(format!(
            "  free memory {}, {limit} in a binding; storage {formats}",
            memory(adapter.memory)
        ))?;
    }
    if adapters.is_empty() {
        console.line(
            "gpu: no adapter found; install a Vulkan, Metal or DirectX 12 driver to use one",
        )?;
    }
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let sets: Vec<_> = InstructionSet::available()
        .into_iter()
        .rev()
        .map(InstructionSet::name)
        .collect();
    let host_memory = available_host_memory();
    console.line(format!(
        "cpu: {threads} threads ({})\n  free memory {}; storage f16, f32, f64",
        sets.join(", "),
        memory(host_memory)
    ))?;
    console.document(&json!({
        "adapters": adapters,
        "cpu": { "threads": threads, "instruction_sets": sets, "memory": host_memory },
    }))?;
    Ok(Status::Success)
}
