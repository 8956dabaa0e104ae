//! Reads `[compute]`: the storage format, the streaming pattern and the blocks.

use super::input::Table;
use crate::error::Result;
use crate::grid::{ComputeOptions, Storage, Streaming};
use crate::physics::{Heat, Model};

impl ComputeOptions {
    pub(super) fn read(
        root: &Table<'_>,
        grid: &[usize],
        model: &Model,
        has_bodies: bool,
    ) -> Result<Self> {
        let compute = root.section("compute", &["streaming", "storage", "blocks"])?;
        let [ping_pong, in_place] =
            [Streaming::PingPong, Streaming::InPlace].map(|choice| (choice.name(), Some(choice)));
        let patterns = [("auto", None), ping_pong, in_place];
        let formats =
            [Storage::F16, Storage::F32, Storage::F64].map(|choice| (choice.name(), choice));
        let mut blocks = [1; 3];
        if let Some(entry) = compute.get("blocks") {
            let items = entry.per_axis(grid.len(), |item| Ok(item.clone()))?;
            for (axis, item) in items.iter().enumerate() {
                let min_thickness = Self::min_block_thickness(model.reach()[axis]);
                let count = item.count(1)?;
                let max_count = (grid[axis] / min_thickness).max(1);
                let requirement =
                    format!("at most {max_count}: a block is at least {min_thickness} cells thick");
                blocks[axis] =
                    item.require(count <= max_count as u64, count as f64, &requirement)? as usize;
            }
            if blocks.iter().product::<usize>() > Self::MAX_BLOCKS {
                return Err(entry.error(
                    format!("makes more than {} blocks", Self::MAX_BLOCKS),
                    "use fewer",
                ));
            }
        }
        let needs_two_copies = model.has_long_links() && has_bodies;
        let streaming = compute.optional("streaming", |entry| {
            match entry.choice(&patterns)? {
            Some(Streaming::InPlace) if needs_two_copies => Err(entry.error(
                "cannot be in place here: long links that cross a body need a second copy of the \
                 populations",
                "remove it",
            )),
            pattern => Ok(pattern),
        }
        })?;
        let needs_f32 = model.heat != Heat::None
            || model.local.is_some()
            || needs_two_copies
            || model.links.iter().any(|link| link.weight < 1e-6);
        let storage = compute.optional("storage", |entry| match entry.choice(&formats)? {
            Storage::F16 if needs_f32 => Err(entry.error(
                "cannot be f16 with a temperature, with weights below 1e-6, with bodies on long \
                 links, or with a model of several passes",
                "use \"f32\"",
            )),
            storage => Ok(storage),
        })?;
        Ok(Self {
            streaming: streaming
                .flatten()
                .or(needs_two_copies.then_some(Streaming::PingPong)),
            storage: storage.unwrap_or(Storage::F32),
            blocks,
        })
    }
}
