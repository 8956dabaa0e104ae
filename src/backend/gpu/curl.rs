//! Sums the squared curl of a vector field on the device, one padded tile at a time.

use std::sync::Arc;

use wgpu::BufferUsages;

use super::context::{Context, encode};
use super::kernel::{Dispatch, Memory};
use super::summation::{SolidMask, Summation, header};
use super::tiles::{Tile, TileKernels, VALUES_PER_TILE};
use super::wgsl::{SMALL_WORKGROUP, prelude};
use crate::backend::curl::{CurlTile, GhostBox};
use crate::backend::{Deferred, ExactSum};
use crate::error::Result;
use crate::geometry::{Region, Solids};
use crate::kernel::Pass;

/// A cell of a padded tile has three components, and a flag for the fluid.
const VALUES_PER_CELL: usize = 4;

/// The buffers of one [`GhostBox`].
struct GhostBuffers {
    region: Region,
    /// One column for each component.
    columns: wgpu::Buffer,
    solid_bits: wgpu::Buffer,
}

/// The columns of a box of cells, and a part of that box which a padded tile needs.
struct Source<'a> {
    columns: &'a wgpu::Buffer,
    region: Region,
    needed: Region,
    /// The solid cells of the needed part.
    mask: SolidMask<'a>,
}

pub struct CurlKernels {
    gather: wgpu::ComputePipeline,
    curl: wgpu::ComputePipeline,
    tiles: Vec<CurlTile>,
    padded: wgpu::Buffer,
    ghosts: Vec<GhostBuffers>,
    /// The dispatches, by the parity of the step.
    summations: [Option<Summation>; 2],
}

fn pitch_of([nx, ny, _]: [usize; 3]) -> [usize; 3] {
    [1, nx, nx * ny]
}

impl CurlKernels {
    /// Every later call must have ghost boxes with the same regions as `ghosts`.
    pub fn new(context: &Context, memory: &Memory, solids: &Solids, ghosts: &[GhostBox]) -> Self {
        let real = memory.real();
        let pipeline =
            |source: &str| context.plain_pipeline(&(prelude("real", real) + source), "main");
        let tiles = CurlTile::all(&memory.domain, VALUES_PER_TILE / VALUES_PER_CELL);
        let largest = tiles.iter().map(|tile| tile.padded.volume()).max();
        let allocate = |GhostBox { region, values }: &GhostBox| {
            let mut bits = vec![0u32; region.volume().div_ceil(32)];
            for (index, cell) in region.cells().enumerate() {
                bits[index / 32] |= u32::from(solids.is_solid(cell)) << (index % 32);
            }
            let usage = BufferUsages::STORAGE | BufferUsages::COPY_DST;
            GhostBuffers {
                region: *region,
                columns: context.buffer("ghost cells", values.len() * real.bytes(), usage),
                solid_bits: context.filled_buffer("solid", bytemuck::cast_slice(&bits), usage),
            }
        };
        Self {
            gather: pipeline(include_str!("../../../shaders/curl_gather.wgsl")),
            curl: pipeline(include_str!("../../../shaders/curl.wgsl")),
            padded: context.buffer(
                "padded tile",
                largest.unwrap_or(0) * VALUES_PER_CELL * real.bytes(),
                BufferUsages::STORAGE,
            ),
            tiles,
            ghosts: ghosts.iter().map(allocate).collect(),
            summations: [None, None],
        }
    }

    /// Queues the sum of the squared curl of the outputs of `pass`. Every call must have the
    /// same pass.
    pub fn sum_squares(
        &mut self,
        context: &Arc<Context>,
        memory: &Memory,
        kernels: &mut TileKernels,
        pass: &Pass,
        steps: u64,
        ghosts: &[GhostBox],
    ) -> Result<Deferred<ExactSum>> {
        kernels.prepare(context, memory, pass, steps)?;
        let components = pass.columns().outputs;
        for (ghost, buffers) in ghosts.iter().zip(&self.ghosts) {
            let column = |first: usize| ghost.values[first..].iter().step_by(components).copied();
            let mut bytes = Vec::new();
            encode(memory.real(), (0..components).flat_map(column), &mut bytes);
            context.queue.write_buffer(&buffers.columns, 0, &bytes);
        }
        let parity = steps as usize % 2;
        let summation = match self.summations[parity].take() {
            Some(summation) => summation,
            None => self.bind(context, memory, kernels, pass, steps),
        };
        let summaries = self.summations[parity].insert(summation).submit(context)?;
        Ok(Box::new(|| Ok(summaries()?[0].sum)))
    }

    fn bind(
        &self,
        context: &Context,
        memory: &Memory,
        kernels: &TileKernels,
        pass: &Pass,
        steps: u64,
    ) -> Summation {
        let components = pass.columns().outputs;
        let regions = self.tiles.iter().map(|tile| tile.cells).collect();
        let mut summation = Summation::new(context, &kernels.reducer, regions, 1, None);
        // The squared curl of a solid cell is 0, so the sum needs no mask.
        let no_solids = SolidMask {
            bits: &context.buffer("solid", 4, BufferUsages::STORAGE),
            first: 0,
            pitch: [0; 3],
        };
        for (index, tile) in self.tiles.iter().enumerate() {
            for (block, region) in tile.own_boxes(&memory.domain) {
                let vectors = kernels.bind(context, memory, pass, steps, Tile::new(block, region));
                summation.run(vectors, &[0]);
                let source = Source {
                    columns: &kernels.columns,
                    region,
                    needed: region,
                    mask: kernels.solid_mask(memory, block, region),
                };
                summation.run(self.gather(context, tile, &source, components), &[]);
            }
            for ghost in &self.ghosts {
                for needed in tile.padded.overlaps(ghost.region) {
                    let source = Source {
                        columns: &ghost.columns,
                        region: ghost.region,
                        needed,
                        mask: SolidMask {
                            bits: &ghost.solid_bits,
                            first: ghost.region.index(needed.start),
                            pitch: pitch_of(ghost.region.size),
                        },
                    };
                    summation.run(self.gather(context, tile, &source, components), &[]);
                }
            }
            // These are the fields of `Tile` in `curl.wgsl`, with their padding.
            let words = [
                &tile.cells.size[..],
                &[components],
                &tile.position(tile.cells.start),
                &[0],
                &tile.padded.size(),
                &[0],
                &memory.domain.periodic.map(usize::from),
            ];
            let buffers = [
                &header(context, &words.concat()),
                &self.padded,
                &kernels.columns,
            ];
            let groups = tile.cells.volume().div_ceil(SMALL_WORKGROUP);
            summation.run(Dispatch::new(context, &self.curl, &buffers, groups), &[]);
            summation.reduce_tile(
                context,
                &kernels.reducer,
                index,
                &kernels.columns,
                no_solids,
            );
        }
        summation
    }

    /// The dispatch that copies the needed part of `source` into the padded tile.
    fn gather(
        &self,
        context: &Context,
        tile: &CurlTile,
        source: &Source<'_>,
        components: usize,
    ) -> Dispatch {
        let Source {
            columns,
            region,
            needed,
            mask,
        } = *source;
        // These are the fields of `CopiedBox` in `curl_gather.wgsl`.
        let words = [
            &needed.size[..],
            &[components],
            &pitch_of(region.size),
            &[region.index(needed.start)],
            &mask.pitch,
            &[mask.first],
            &pitch_of(tile.padded.size()),
            &[tile.padded.index(needed.start), region.volume()],
        ];
        let buffers = [
            &header(context, &words.concat()),
            columns,
            mask.bits,
            &self.padded,
        ];
        let groups = needed.volume().div_ceil(SMALL_WORKGROUP);
        Dispatch::new(context, &self.gather, &buffers, groups)
    }
}
