//! Reductions on the GPU: sums of the output of a pass over groups of listed cells. Only a few
//! integers for every few thousand cells are copied to the host.

use std::sync::Arc;

use wgpu::BufferUsages;

use super::context::Context;
use super::kernel::{Dispatch, Memory, rectangle};
use super::readback::Readback;
use super::stages::BoundStage;
use super::wgsl::prelude;
use crate::backend::{Deferred, GroupSum, ItemGroup, Reduction, empty_group_sums};
use crate::error::Result;

// These four constants must agree with `group_sum.wgsl`.
const ITEMS_PER_JOB: usize = 4096;
const DIGITS: usize = 6;
const DIGIT_BITS: i32 = 18;
const FIRST_EXPONENT: i32 = 14;
/// A job returns the digits of four sums, and the number of values that were out of range.
const WORDS_PER_JOB: usize = 4 * DIGITS + 1;

struct BlockSums {
    dispatch: Dispatch,
    results: wgpu::Buffer,
    /// For each job, the index of the sum that it adds to.
    sum_of_job: Arc<[usize]>,
}

#[derive(Default)]
pub struct ReductionSet {
    stage: Option<BoundStage>,
    blocks: Vec<BlockSums>,
    /// A zero for each sum of the set.
    empty: Vec<GroupSum>,
}

impl ReductionSet {
    pub fn new(context: &Context, memory: &Memory, reductions: Vec<Reduction>) -> Result<Self> {
        if reductions.is_empty() {
            return Ok(Self::default());
        }
        let empty = empty_group_sums(&reductions);
        let (lists, groups): (Vec<_>, Vec<_>) = reductions
            .into_iter()
            .map(|reduction| (reduction.list, reduction.groups))
            .unzip();
        let (stage, blocks) = BoundStage::lists(context, memory, lists)?;
        let pipeline = context.plain_pipeline(
            &(prelude("real", memory.real()) + include_str!("../../../shaders/group_sum.wgsl")),
            "main",
        );
        let sums = blocks.iter().map(|lists| {
            let mut jobs = Vec::new();
            let mut sum_of_job = Vec::new();
            let mut next = 0;
            for ItemGroup { items, sum } in groups.iter().flat_map(|groups| &groups[lists.block]) {
                let end = next + items.len();
                jobs.extend(
                    (next..end).step_by(ITEMS_PER_JOB).map(|first| {
                        [first, end.min(first + ITEMS_PER_JOB)].map(|item| item as u32)
                    }),
                );
                sum_of_job.resize(jobs.len(), *sum);
                next = end;
            }
            jobs.resize(
                rectangle(sum_of_job.len()).iter().product::<u32>() as usize,
                [0; 2],
            );
            let block = &memory.domain.blocks[lists.block];
            let [x, y, z] = block.region.start;
            let [_, row, plane] = block.pitch;
            let header = context.filled_buffer(
                "block",
                bytemuck::cast_slice(&[x, y, z, row, plane].map(|value| value as u32)),
                BufferUsages::UNIFORM,
            );
            let results = context.buffer(
                "group sums",
                4 * WORDS_PER_JOB * jobs.len(),
                BufferUsages::STORAGE | BufferUsages::COPY_SRC,
            );
            let jobs =
                context.filled_buffer("jobs", bytemuck::cast_slice(&jobs), BufferUsages::STORAGE);
            let dispatch = Dispatch::new(
                context,
                &pipeline,
                &[&header, &jobs, &lists.indices, &lists.outputs, &results],
                sum_of_job.len(),
            );
            BlockSums {
                dispatch,
                results,
                sum_of_job: sum_of_job.into(),
            }
        });
        Ok(Self {
            blocks: sums.collect(),
            stage: Some(stage),
            empty,
        })
    }

    pub fn read(&mut self, context: &Arc<Context>, steps: u64) -> Result<Deferred<Vec<GroupSum>>> {
        let Some(stage) = &mut self.stage else {
            return Ok(Box::new(|| Ok(Vec::new())));
        };
        stage.prepare(context, steps, 1);
        let mut readback = Readback::new(context);
        for (dispatch, block) in stage.dispatches[steps as usize % 2]
            .iter()
            .zip(&self.blocks)
        {
            readback.run(dispatch, &[0]);
            readback.run(&block.dispatch, &[]);
            readback.copy_buffer(&block.results, 4 * WORDS_PER_JOB * block.sum_of_job.len());
        }
        let in_transit = readback.submit()?;
        let mut totals = self.empty.clone();
        let sum_of_job: Vec<_> = self
            .blocks
            .iter()
            .map(|block| Arc::clone(&block.sum_of_job))
            .collect();
        Ok(Box::new(move || {
            for (bytes, sum_of_job) in in_transit.wait()?.contents().zip(sum_of_job) {
                let results = bytes.as_chunks::<4>().0.chunks(WORDS_PER_JOB);
                for (words, &sum) in results.zip(sum_of_job.iter()) {
                    add_digits(words, &mut totals[sum]);
                }
            }
            Ok(totals)
        }))
    }
}

/// Adds the result of one job to `sums`. If a value was out of range, the sums become NaN.
fn add_digits(words: &[[u8; 4]], sums: &mut GroupSum) {
    let is_in_range = words[4 * DIGITS] == [0; 4];
    let scale = if is_in_range {
        2f64.powi(FIRST_EXPONENT)
    } else {
        f64::NAN
    };
    for (index, &word) in words[..4 * DIGITS].iter().enumerate() {
        let digit = f64::from(i32::from_ne_bytes(word));
        // Each digit has four words: one for the sum, and one for each of the three moments.
        let sum = match index % 4 {
            0 => &mut sums.sum,
            word => &mut sums.moments[word - 1],
        };
        sum.add(digit * scale * 0.5f64.powi(DIGIT_BITS * (index / 4) as i32));
    }
}
