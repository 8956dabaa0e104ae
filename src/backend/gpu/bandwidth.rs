//! The speed of a plain copy on a device.

use std::time::Instant;

use super::{Adapter, Context, Dispatch};
use crate::error::Result;

/// Bytes read plus bytes written in a second, in the best of a few rounds of copies.
pub fn copy_bandwidth(adapter: &Adapter) -> Result<f64> {
    const BYTES_PER_WORKGROUP: usize = 128 * 16;
    const COPIES: usize = 4;
    let context = Context::open(adapter)?;
    let bytes = adapter.info.binding_limit.min(512 << 20) as usize;
    let [a, b] = [(); 2].map(|()| context.buffer("copy", bytes, wgpu::BufferUsages::STORAGE));
    let pipeline = context.plain_pipeline(include_str!("../../../shaders/copy.wgsl"), "main");
    let both_ways = [[&a, &b], [&b, &a]]
        .map(|buffers| Dispatch::new(&context, &pipeline, &buffers, bytes / BYTES_PER_WORKGROUP));
    (0..4).try_fold(0.0, |best: f64, _| {
        let start = Instant::now();
        context.wait(&context.submit(|pass| {
            for copy in both_ways.iter().cycle().take(COPIES) {
                copy.record(pass, &[]);
            }
        })?)?;
        Ok(best.max((2 * COPIES * bytes) as f64 / start.elapsed().as_secs_f64()))
    })
}
