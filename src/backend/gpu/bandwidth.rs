//! Measures the memory bandwidth of a device with a plain copy.

use std::time::Instant;

use super::{Adapter, Context, Dispatch};
use crate::error::Result;

/// The bytes read plus the bytes written per second, in the fastest of a few batches of copies.
pub fn copy_bandwidth(adapter: &Adapter) -> Result<f64> {
    const BYTES_PER_WORKGROUP: usize = 128 * 16;
    const COPIES: usize = 4;
    let context = Context::open(adapter)?;
    let room = adapter.info.memory.map_or(u64::MAX, |memory| memory / 2);
    let limit = adapter.info.binding_limit.min(room).min(512 << 20) as usize;
    let bytes = (limit / BYTES_PER_WORKGROUP).max(1) * BYTES_PER_WORKGROUP;
    let [a, b] = [(); 2].map(|()| context.buffer("copy", bytes, wgpu::BufferUsages::STORAGE));
    let pipeline = context.plain_pipeline(include_str!("../../../shaders/copy.wgsl"), "main");
    let both_ways = [[&a, &b], [&b, &a]]
        .map(|buffers| Dispatch::new(&context, &pipeline, &buffers, bytes / BYTES_PER_WORKGROUP));
    let mut best: f64 = 0.0;
    for _ in 0..4 {
        let start = Instant::now();
        let submission = context.submit(|pass| {
            for copy in both_ways.iter().cycle().take(COPIES) {
                copy.record(pass, &[]);
            }
        })?;
        context.wait(&submission)?;
        best = best.max((2 * COPIES * bytes) as f64 / start.elapsed().as_secs_f64());
    }
    Ok(best)
}
