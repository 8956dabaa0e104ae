//! `boltzforge bench --traffic`: prints the modelled memory traffic of a step on a GPU.

use serde_json::json;

use crate::cli::{Console, Status};
use crate::error::Result;
use crate::simulation::{Fusion, GpuStep};
use crate::{Case, Options, text};

/// The sizes of a memory segment in bytes: a sector, and a whole cache line.
const SEGMENTS: [usize; 2] = [32, 128];

pub fn execute(case: &Case, console: &Console) -> Result<Status> {
    let header = ["passes", "segment", "sweeps", "exchange", "lists", "total"];
    let mut rows = vec![header.map(str::to_owned).to_vec()];
    let mut counts = Vec::new();
    let mut least = 0.0;
    for (fusion, name) in [(Fusion::Separate, "separate"), (Fusion::Fused, "fused")] {
        let step = GpuStep::new(case, &Options::default(), fusion)?;
        least = step.least_traffic();
        for segment in SEGMENTS {
            let traffic = step.traffic(segment);
            let extra = [traffic.sweeps - least, traffic.exchange, traffic.lists];
            let percent = |bytes: f64| format!("{:.2} %", 100.0 * bytes / least);
            let mut row = vec![name.to_owned(), format!("{segment} bytes")];
            row.extend(extra.map(percent));
            row.push(percent(extra.iter().sum()));
            rows.push(row);
            counts.push(json!({
                "passes": name,
                "segment": segment,
                "sweeps": traffic.sweeps,
                "exchange": traffic.exchange,
                "lists": traffic.lists,
            }));
        }
    }
    console.line(format!(
        "{}, {} cells: the populations move {} in a step.\n\
         A GPU moves this much more. The figures are a model, not a measurement.\n",
        case.model(),
        text::grid(case.grid()),
        text::bytes(least as u64),
    ))?;
    console.columns(&rows)?;
    console.line("\n`gpu` runs the fused passes. The separate ones are for comparison.")?;
    console.document(&json!({ "population_bytes": least, "traffic": counts }))?;
    Ok(Status::Success)
}
