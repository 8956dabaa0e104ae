//! Blocks with halos, the place of each value in them, and their exchange.

mod block;
mod exchange;
mod layout;
mod share;
mod split;

pub use block::Block;
pub use exchange::{HaloCopy, Patch, Shipment};
pub use layout::{Address, FieldLayout, position_of};
pub use share::Share;
pub use split::Split;

use crate::geometry::Region;

/// One part of a grid, cut into blocks. The results do not depend on the cuts.
#[derive(Clone, Debug)]
pub struct Domain {
    pub grid: Region,
    pub periodic: [bool; 3],
    /// The cells of this part.
    pub own: Region,
    /// Those of this part, with x running fastest.
    pub blocks: Vec<Block>,
    /// Along each axis, where each block of the grid starts, and the end.
    cuts: [Vec<usize>; 3],
    parts: [usize; 3],
}

impl Domain {
    pub fn new(
        size: [usize; 3],
        periodic: [bool; 3],
        halo: [usize; 3],
        split: &Split,
        part: usize,
    ) -> Self {
        let grid = Region::whole(size);
        let cuts = split.cuts(size, halo);
        let parts = split.parts;
        let domain = Self {
            grid,
            periodic,
            own: grid.share(parts, part),
            blocks: Vec::new(),
            cuts,
            parts,
        };
        Self {
            blocks: domain
                .blocks_of(part)
                .map(|region| Block::new(region, halo))
                .collect(),
            ..domain
        }
    }

    /// The blocks of the whole grid along each axis.
    pub fn counts(&self) -> [usize; 3] {
        std::array::from_fn(|axis| self.cuts[axis].len() - 1)
    }

    fn counts_in_a_part(&self) -> [usize; 3] {
        std::array::from_fn(|axis| self.counts()[axis] / self.parts[axis])
    }

    fn blocks_of(&self, part: usize) -> impl Iterator<Item = Region> + '_ {
        Region::whole(self.counts())
            .share(self.parts, part)
            .cells()
            .map(|index| {
                let start: [usize; 3] = std::array::from_fn(|axis| self.cuts[axis][index[axis]]);
                Region {
                    start,
                    size: std::array::from_fn(|axis| {
                        self.cuts[axis][index[axis] + 1] - start[axis]
                    }),
                }
            })
    }

    /// Whether other parts have the rest of the grid.
    pub fn is_shared(&self) -> bool {
        self.own != self.grid
    }

    /// The position along `axis` of the blocks that hold cells with that `index`.
    fn slab_of(&self, axis: usize, index: usize) -> usize {
        self.cuts[axis].partition_point(|&cut| cut <= index) - 1
    }

    /// Counted within its part.
    pub fn block_of(&self, cell: [usize; 3]) -> usize {
        let counts = self.counts_in_a_part();
        Region::whole(counts).index(std::array::from_fn(|axis| {
            self.slab_of(axis, cell[axis]) % counts[axis]
        }))
    }

    fn part_of(&self, cell: [usize; 3]) -> usize {
        let counts = self.counts_in_a_part();
        Region::whole(self.parts).index(std::array::from_fn(|axis| {
            self.slab_of(axis, cell[axis]) / counts[axis]
        }))
    }

    /// Cuts `region` into boxes that each lie in one block and have at most `capacity` cells.
    pub fn pieces(
        &self,
        region: Region,
        capacity: usize,
    ) -> impl Iterator<Item = (usize, Region)> + '_ {
        let parts = self
            .blocks
            .iter()
            .enumerate()
            .filter_map(move |(index, block)| Some((index, block.region.intersect(&region)?)));
        parts.flat_map(move |(index, part)| part.pieces(capacity).map(move |piece| (index, piece)))
    }

    /// For each block, the positions in `cells` of those that it holds. `cells` are indices into the grid.
    pub fn distribute(&self, cells: &[usize]) -> Vec<Vec<usize>> {
        let mut by_block = vec![Vec::new(); self.blocks.len()];
        for (item, &index) in cells.iter().enumerate() {
            by_block[self.block_of(self.grid.cell(index))].push(item);
        }
        by_block
    }
}
