//! The memory that a grid takes, and the largest grid that fits.

use crate::case::Case;
use crate::domain::{Block, FieldLayout, Split};
use crate::error::Error;
use crate::geometry::Region;
use crate::grid::{ComputeOptions, Storage, Streaming};
use crate::text;

/// The memory that a device offers to a case.
pub(super) struct MemoryBudget<'a> {
    pub case: &'a Case,
    /// The number of subdomains along each axis.
    pub subdomains: [usize; 3],
    /// The number of bytes for one subdomain.
    pub bytes: u64,
    /// The largest size of one buffer, in bytes.
    pub buffer: u64,
    /// A GPU indexes a whole buffer with a `u32`. A CPU indexes only one component with it.
    pub indexes_whole_buffers: bool,
}

/// A memory layout of one subdomain, and its size.
#[derive(Clone, Copy)]
pub(super) struct Footprint {
    pub streaming: Streaming,
    pub storage: Storage,
    pub blocks: [usize; 3],
    pub bytes: u64,
}

impl MemoryBudget<'_> {
    /// The footprint of the largest subdomain of a grid of `size`. A footprint that does not fit is
    /// returned as the error.
    pub fn fit(
        &self,
        size: [usize; 3],
        streaming: Streaming,
        storage: Storage,
    ) -> Result<Footprint, Footprint> {
        let case = self.case;
        let halo = self.case.level.model.reach();
        let fields = crate::step::layouts(&case.level, streaming, storage);
        let min_blocks = std::array::from_fn(|axis| {
            let subdomains = self.subdomains[axis];
            let thinnest = ComputeOptions::min_block_thickness(halo[axis]);
            case.level.compute.blocks[axis]
                .div_ceil(subdomains)
                .min(size[axis] / subdomains / thinnest)
                .max(1)
        });
        let size = std::array::from_fn(|axis| size[axis].div_ceil(self.subdomains[axis]));
        let mask = if case.level.bodies.is_empty() {
            0
        } else {
            2 * Region::whole(size).volume()
        };
        let with_blocks = |blocks| {
            let all = 0..Region::whole(blocks).volume();
            let of_block = |block: &Block| {
                fields
                    .iter()
                    .map(|field| field.bytes(block) * field.copies())
                    .sum::<usize>()
            };
            let bytes = all
                .map(|index| {
                    of_block(&Block::new(
                        Region::whole(size).subdivision(blocks, index),
                        halo,
                    ))
                })
                .sum::<usize>()
                + mask;
            Footprint {
                streaming,
                storage,
                blocks,
                bytes: bytes as u64,
            }
        };
        let fits = |field: &FieldLayout, block: &Block| {
            let indices = if self.indexes_whole_buffers {
                field.bytes(block) / field.storage.bytes()
            } else {
                block.index_count()
            };
            field.bytes(block) as u64 <= self.buffer && u32::try_from(indices).is_ok()
        };
        let fits_a_buffer = |block: &Block| fields.iter().all(|field| fits(field, block));

        let one_block = with_blocks([1; 3]);
        match (one_block.bytes <= self.bytes)
            .then(|| Split::blocks(size, halo, min_blocks, fits_a_buffer))
            .flatten()
            .map(with_blocks)
        {
            Some(footprint) if footprint.bytes <= self.bytes => Ok(footprint),
            too_large => Err(too_large.unwrap_or(one_block)),
        }
    }

    /// The error that says why `footprint` is too large for `backend`, and what would fit.
    /// `has_formats` is whether the back end follows the streaming pattern and the storage format
    /// under `[compute]`.
    pub fn refusal(&self, footprint: Footprint, backend: &str, has_formats: bool) -> Error {
        let case = self.case;
        let Footprint {
            streaming,
            storage,
            bytes,
            ..
        } = footprint;
        let scaled = |factor: f64| {
            case.level
                .size
                .map(|cells| ((cells as f64 * factor) as usize).max(1))
        };
        let mut factor = (self.bytes as f64 / bytes as f64)
            .powf(1.0 / case.dimensions() as f64)
            .min(1.0);
        while scaled(factor) != [1; 3] && self.fit(scaled(factor), streaming, storage).is_err() {
            factor *= 0.99;
        }
        let mut remedy = format!(
            "{} cells would fit, which takes a `domain.dx` of about {}",
            text::grid(&scaled(factor)[..case.dimensions()]),
            text::rounded(case.level.units.dx / factor, 3)
        );
        let saving = [storage, Storage::F32, Storage::F16]
            .into_iter()
            .find(|&storage| {
                self.fit(case.level.size, Streaming::InPlace, storage)
                    .is_ok()
            });
        if has_formats && let Some(storage) = saving {
            remedy += &format!(
                "; or set `streaming = \"in-place\"` and `storage = \"{}\"` under [compute]",
                storage.name()
            );
        }
        let each = if self.subdomains == [1; 3] {
            ""
        } else {
            " for each subdomain"
        };
        let shortage = if bytes > self.bytes {
            format!(
                "need {} of memory{each}, and `{backend}` has {}",
                text::bytes(bytes),
                text::bytes(self.bytes)
            )
        } else {
            format!(
                "cannot be cut into blocks that fit buffers of {}",
                text::bytes(self.buffer)
            )
        };
        Error::input(
            format!("{} cells {shortage}", text::grid(case.grid())),
            remedy,
        )
    }
}
