//! Domain decomposition: subdomains and their blocks, the memory layout of a field in a block, and
//! the plan of a halo exchange.

mod block;
mod decomposition;
mod exchange;
mod layout;
mod split;

pub use block::Block;
pub use decomposition::Decomposition;
pub use exchange::{HaloCopy, MessageLayout, Patch};
pub use layout::{Address, FieldLayout, position_of};
pub use split::Split;

use crate::geometry::Region;

/// One subdomain of a grid, divided into blocks. The results do not depend on the division.
#[derive(Clone, Debug)]
pub struct Domain {
    pub grid: Region,
    pub periodic: [bool; 3],
    /// The cells of this subdomain.
    pub own: Region,
    /// The blocks of this subdomain, with x running fastest.
    pub blocks: Vec<Block>,
    /// For each axis, the coordinate at which each block of the grid starts, and then the size of
    /// the grid.
    interfaces: [Vec<usize>; 3],
    /// The number of subdomains along each axis.
    subdomains: [usize; 3],
}

impl Domain {
    pub fn new(
        size: [usize; 3],
        periodic: [bool; 3],
        halo: [usize; 3],
        split: &Split,
        subdomain: usize,
    ) -> Self {
        let grid = Region::whole(size);
        let interfaces = split.interfaces(size, halo);
        let subdomains = split.subdomains;
        let domain = Self {
            grid,
            periodic,
            own: grid.subdivision(subdomains, subdomain),
            blocks: Vec::new(),
            interfaces,
            subdomains,
        };
        Self {
            blocks: domain
                .blocks_of(subdomain)
                .map(|region| Block::new(region, halo))
                .collect(),
            ..domain
        }
    }

    /// The number of blocks of the whole grid along each axis.
    pub fn counts(&self) -> [usize; 3] {
        std::array::from_fn(|axis| self.interfaces[axis].len() - 1)
    }

    fn blocks_per_subdomain(&self) -> [usize; 3] {
        std::array::from_fn(|axis| self.counts()[axis] / self.subdomains[axis])
    }

    fn blocks_of(&self, subdomain: usize) -> impl Iterator<Item = Region> + '_ {
        Region::whole(self.counts())
            .subdivision(self.subdomains, subdomain)
            .cells()
            .map(|index| {
                let start: [usize; 3] =
                    std::array::from_fn(|axis| self.interfaces[axis][index[axis]]);
                Region {
                    start,
                    size: std::array::from_fn(|axis| {
                        self.interfaces[axis][index[axis] + 1] - start[axis]
                    }),
                }
            })
    }

    /// Whether the grid has other subdomains besides this one.
    pub fn is_distributed(&self) -> bool {
        self.own != self.grid
    }

    /// The position along `axis` of the blocks that hold the cells with the coordinate `index`.
    fn slab_of(&self, axis: usize, index: usize) -> usize {
        self.interfaces[axis].partition_point(|&interface| interface <= index) - 1
    }

    /// The index of the block that holds `cell`, among the blocks of the cell's subdomain.
    pub fn block_of(&self, cell: [usize; 3]) -> usize {
        let counts = self.blocks_per_subdomain();
        Region::whole(counts).index(std::array::from_fn(|axis| {
            self.slab_of(axis, cell[axis]) % counts[axis]
        }))
    }

    fn subdomain_of(&self, cell: [usize; 3]) -> usize {
        let counts = self.blocks_per_subdomain();
        Region::whole(self.subdomains).index(std::array::from_fn(|axis| {
            self.slab_of(axis, cell[axis]) / counts[axis]
        }))
    }

    /// Divides `region` into boxes that each lie in one block and have at most `capacity` cells.
    /// Each box comes with the index of its block.
    pub fn pieces(
        &self,
        region: Region,
        capacity: usize,
    ) -> impl Iterator<Item = (usize, Region)> + '_ {
        let overlaps = self
            .blocks
            .iter()
            .enumerate()
            .filter_map(move |(index, block)| Some((index, block.region.intersect(&region)?)));
        overlaps.flat_map(move |(index, overlap)| {
            overlap.pieces(capacity).map(move |piece| (index, piece))
        })
    }

    /// For each block, the positions in `cells` of the cells that the block holds. `cells` are
    /// indices into the grid.
    pub fn distribute(&self, cells: &[usize]) -> Vec<Vec<usize>> {
        let mut by_block = vec![Vec::new(); self.blocks.len()];
        for (item, &index) in cells.iter().enumerate() {
            by_block[self.block_of(self.grid.cell(index))].push(item);
        }
        by_block
    }
}
