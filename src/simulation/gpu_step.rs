//! The time step of a case as one GPU would run it. No device is needed.

use super::{Backend, Options, Plan, voxelize};
use crate::backend::Stage;
use crate::backend::gpu::{GpuStage, Traffic, fuse, traffic};
use crate::boundary::find_links;
use crate::case::Case;
use crate::domain::{Domain, FieldLayout, Split};
use crate::error::Result;
use crate::geometry::Solids;
use crate::grid::Streaming;
use crate::step::{StepBuilder, layouts};

/// Where the sponge layers and the work of the x faces run.
#[derive(Clone, Copy, PartialEq)]
pub enum Fusion {
    /// Within the sweep, as the `gpu` back end runs them.
    Fused,
    /// In dispatches of their own, for comparison.
    Separate,
}

pub struct GpuStep {
    domain: Domain,
    pub fields: Vec<FieldLayout>,
    pub stages: Vec<GpuStage>,
    pub solids: Solids,
}

impl GpuStep {
    /// The step has the blocks that the case asks for. If the case leaves the streaming pattern as
    /// `auto`, the step uses ping-pong streaming.
    pub fn new(case: &Case, options: &Options, fusion: Fusion) -> Result<Self> {
        // Finding the boundary links takes memory in proportion to the grid, so a grid that is too
        // large is refused first.
        let on_cpu = Options {
            backend: Backend::Cpu,
            ..options.clone()
        };
        Plan::new(case, &on_cpu)?;
        let level = &case.level;
        let solids = voxelize(case)?;
        let split = Split {
            subdomains: [1; 3],
            blocks: level.compute.blocks,
            has_boundary_blocks: false,
        };
        let periodic = level.faces.periodic();
        let domain = Domain::new(level.size, periodic, level.model.reach(), &split, 0);
        let streaming = level.compute.streaming.unwrap_or(Streaming::PingPong);
        let fields = layouts(level, streaming, level.storage());
        let builder = StepBuilder {
            level,
            domain: &domain,
            solids: &solids,
            links: &find_links(level, &solids),
            bundles_links: false,
        };
        let stages = match fusion {
            Fusion::Fused => fuse(builder.stages(), &domain, &fields),
            Fusion::Separate => (builder.stages().into_iter())
                .flat_map(with_separate_epilogues)
                .map(|stage| GpuStage::new(stage, &domain, &fields))
                .collect(),
        };
        Ok(Self {
            domain,
            fields,
            stages,
            solids,
        })
    }

    /// The bytes of reading and writing the state of every cell once.
    pub fn least_traffic(&self) -> f64 {
        (2 * self.fields[0].bytes_per_cell() * self.domain.grid.volume()) as f64
    }

    /// The modelled traffic of a step, for memory segments of `segment` bytes.
    pub fn traffic(&self, segment: usize) -> Traffic {
        traffic(&self.stages, &self.domain, &self.fields, segment)
    }
}

fn with_separate_epilogues(mut stage: Stage) -> Vec<Stage> {
    match &mut stage {
        Stage::Sweep(sweep) => {
            let epilogues = std::mem::take(&mut sweep.epilogues);
            vec![stage, Stage::Lists(epilogues)]
        }
        Stage::Exchange { .. } | Stage::Lists(_) => vec![stage],
    }
}
