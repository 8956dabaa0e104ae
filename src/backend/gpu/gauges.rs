//! Sums over groups of listed cells. Only a few integers for each few thousand cells come back.

use std::sync::Arc;

use wgpu::BufferUsages;

use super::context::Context;
use super::kernel::{Dispatch, Memory, rectangle};
use super::readback::Readback;
use super::stages::BoundStage;
use super::wgsl::prelude;
use crate::backend::{Deferred, GroupSum, Reduction, empty_group_sums};
use crate::error::Result;

// These four are as in `tally.wgsl`.
const ITEMS_PER_JOB: usize = 4096;
const DIGITS: usize = 6;
const DIGIT_BITS: i32 = 18;
const FIRST_EXPONENT: i32 = 14;
/// The digits of four sums, and whether a value was out of range.
const WORDS_PER_JOB: usize = 4 * DIGITS + 1;

struct BlockSums {
    dispatch: Dispatch,
    results: wgpu::Buffer,
    /// The tally of each job.
    owners: Arc<[usize]>,
}

#[derive(Default)]
pub struct Gauges {
    stage: Option<BoundStage>,
    blocks: Vec<BlockSums>,
    empty: Vec<GroupSum>,
}

impl Gauges {
    pub fn new(context: &Context, memory: &Memory, gauges: Vec<Reduction>) -> Result<Self> {
        if gauges.is_empty() {
            return Ok(Self::default());
        }
        let empty = empty_group_sums(&gauges);
        let (lists, groups): (Vec<_>, Vec<_>) = gauges
            .into_iter()
            .map(|gauge| (gauge.list, gauge.groups))
            .unzip();
        let (stage, blocks) = BoundStage::lists(context, memory, lists)?;
        let pipeline = context.plain_pipeline(
            &(prelude("real", memory.real()) + include_str!("../../../shaders/tally.wgsl")),
            "main",
        );
        let sums = blocks.iter().map(|lists| {
            let mut jobs = Vec::new();
            let mut owners = Vec::new();
            let mut next = 0;
            for (items, tally) in groups.iter().flat_map(|groups| &groups[lists.block]) {
                let end = next + items.len();
                jobs.extend(
                    (next..end).step_by(ITEMS_PER_JOB).map(|first| {
                        [first, end.min(first + ITEMS_PER_JOB)].map(|item| item as u32)
                    }),
                );
                owners.resize(jobs.len(), *tally);
                next = end;
            }
            jobs.resize(
                rectangle(owners.len()).iter().product::<u32>() as usize,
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
                "tallies",
                4 * WORDS_PER_JOB * jobs.len(),
                BufferUsages::STORAGE | BufferUsages::COPY_SRC,
            );
            let jobs =
                context.filled_buffer("jobs", bytemuck::cast_slice(&jobs), BufferUsages::STORAGE);
            let dispatch = Dispatch::new(
                context,
                &pipeline,
                &[&header, &jobs, &lists.places, &lists.outputs, &results],
                owners.len(),
            );
            BlockSums {
                dispatch,
                results,
                owners: owners.into(),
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
            readback.stage(&block.results, 4 * WORDS_PER_JOB * block.owners.len());
        }
        let in_transit = readback.submit()?;
        let mut tallies = self.empty.clone();
        let owners: Vec<_> = self
            .blocks
            .iter()
            .map(|block| Arc::clone(&block.owners))
            .collect();
        Ok(Box::new(move || {
            for (bytes, owners) in in_transit.wait()?.parts().zip(owners) {
                for (words, &tally) in bytes
                    .as_chunks::<4>()
                    .0
                    .chunks(WORDS_PER_JOB)
                    .zip(owners.iter())
                {
                    let scale = if words[4 * DIGITS] == [0; 4] {
                        2f64.powi(FIRST_EXPONENT)
                    } else {
                        f64::NAN
                    };
                    for (index, &word) in words[..4 * DIGITS].iter().enumerate() {
                        tallies[tally][index % 4].add(
                            f64::from(i32::from_ne_bytes(word))
                                * scale
                                * 0.5f64.powi(DIGIT_BITS * (index / 4) as i32),
                        );
                    }
                }
            }
            Ok(tallies)
        }))
    }
}
