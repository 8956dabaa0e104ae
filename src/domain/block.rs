//! One box of cells, stored flat with a halo around it.

use std::ops::Range;

use crate::geometry::Region;

/// Places count from the region's first cell, so those of the halo before it are negative.
#[derive(Clone, Debug)]
pub struct Block {
    pub region: Region,
    /// The distance between neighbours along each axis.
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

    /// The place of a cell of the region.
    pub fn place(&self, cell: [usize; 3]) -> usize {
        (0..3)
            .map(|axis| (cell[axis] - self.region.start[axis]) * self.pitch[axis])
            .sum()
    }

    /// The cell of the region at `place`.
    pub fn cell(&self, place: usize) -> [usize; 3] {
        let [x, y, z] = self.region.start;
        let [_, row, plane] = self.pitch;
        [x + place % row, y + place % plane / row, z + place / plane]
    }

    /// One more than the place of the last cell.
    pub fn places(&self) -> usize {
        self.span(&self.region).end
    }

    /// How far away the cell at `offset` is.
    pub fn distance(&self, offset: [i32; 3]) -> isize {
        (0..3)
            .map(|axis| offset[axis] as isize * self.pitch[axis] as isize)
            .sum()
    }

    /// The places from the first cell of `part` to its last, with the halo cells that lie between.
    ///
    /// A sweep may treat those as cells: what they send to the fluid is replaced afterwards. That
    /// leaves it a flat range, with no coordinates, no branches and no remainder in each row.
    pub fn span(&self, part: &Region) -> Range<usize> {
        self.place(part.start)..self.place(std::array::from_fn(|axis| part.end(axis) - 1)) + 1
    }
}
