//! A box of cells that is stored as a flat array, with a halo around the box.

use std::ops::Range;

use crate::geometry::Region;

/// The index space of one block. The first cell of the region has the cell index 0, so the halo
/// cells that precede it in memory have negative indices.
#[derive(Clone, Debug)]
pub struct Block {
    pub region: Region,
    /// The difference between the cell indices of two neighbours, along each axis.
    pub pitch: [usize; 3],
}

impl Block {
    pub fn new(region: Region, halo: [usize; 3]) -> Self {
        let [nx, ny] = [0, 1].map(|axis| region.size[axis] + 2 * halo[axis]);
        Self {
            region,
            pitch: [1, nx, nx * ny],
        }
    }

    /// The index of a cell of the region.
    pub fn index(&self, cell: [usize; 3]) -> usize {
        (0..3)
            .map(|axis| (cell[axis] - self.region.start[axis]) * self.pitch[axis])
            .sum()
    }

    /// The coordinates of the cell with the given index.
    pub fn cell(&self, index: usize) -> [usize; 3] {
        let [x, y, z] = self.region.start;
        let [_, row, plane] = self.pitch;
        [x + index % row, y + index % plane / row, z + index / plane]
    }

    /// The index of the last cell, plus one.
    pub fn index_count(&self) -> usize {
        self.span(&self.region).end
    }

    /// The difference in cell index that `offset` corresponds to.
    pub fn distance(&self, offset: [i32; 3]) -> isize {
        (0..3)
            .map(|axis| offset[axis] as isize * self.pitch[axis] as isize)
            .sum()
    }

    /// The cell indices from the first cell of `region` to the last, including the halo cells
    /// between its rows.
    ///
    /// A sweep may treat these halo cells as fluid cells, because a later stage replaces what they
    /// stream into the fluid. The sweep is then a loop over a flat range, with no coordinates, no
    /// branches and no remainder loop in each row.
    pub fn span(&self, region: &Region) -> Range<usize> {
        self.index(region.start)..self.index(std::array::from_fn(|axis| region.end(axis) - 1)) + 1
    }
}
