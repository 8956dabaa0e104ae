//! Boxes of cells.

/// A box of cells in the grid. Along an axis that the domain does not have, the box starts at 0 and
/// is one cell long.
///
/// ```
/// use boltzforge::Region;
///
/// // The row of cells at y = 7 in a 2D grid that is 64 cells wide.
/// let row = Region {
///     start: [0, 7, 0],
///     size: [64, 1, 1],
/// };
/// assert_eq!(row.volume(), 64);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Region {
    /// The index of the first cell along x, y and z.
    pub start: [usize; 3],
    /// The number of cells along x, y and z.
    pub size: [usize; 3],
}

impl Region {
    /// The region that covers a whole grid with `size` cells along x, y and z.
    pub fn whole(size: [usize; 3]) -> Self {
        Self {
            start: [0; 3],
            size,
        }
    }

    /// The number of cells.
    pub fn volume(&self) -> usize {
        self.size.iter().product()
    }

    /// The part of this region with indices `start..start + length` along `axis`.
    pub(crate) fn slab(mut self, axis: usize, start: usize, length: usize) -> Self {
        self.start[axis] = start;
        self.size[axis] = length;
        self
    }

    /// Divides the region into `counts` nearly equal boxes along each axis, and returns the box
    /// with this `index`. The box may be empty.
    pub(crate) fn subdivision(self, counts: [usize; 3], index: usize) -> Self {
        let position = Self::whole(counts).cell(index);
        (0..3).fold(self, |region, axis| {
            let [start, end] =
                [0, 1].map(|end| (position[axis] + end) * self.size[axis] / counts[axis]);
            region.slab(axis, self.start[axis] + start, end - start)
        })
    }

    pub(crate) fn end(&self, axis: usize) -> usize {
        self.start[axis] + self.size[axis]
    }

    pub(crate) fn contains(&self, cell: [usize; 3]) -> bool {
        (0..3).all(|axis| (self.start[axis]..self.end(axis)).contains(&cell[axis]))
    }

    pub(crate) fn intersect(&self, other: &Self) -> Option<Self> {
        let start: [usize; 3] = std::array::from_fn(|axis| self.start[axis].max(other.start[axis]));
        let size = std::array::from_fn(|axis| {
            self.end(axis)
                .min(other.end(axis))
                .saturating_sub(start[axis])
        });
        Some(Self { start, size }).filter(|common| common.volume() > 0)
    }

    /// The index of `cell` in the order of [`Self::cells`].
    pub(crate) fn index(&self, cell: [usize; 3]) -> usize {
        (0..3).rev().fold(0, |index, axis| {
            index * self.size[axis] + cell[axis] - self.start[axis]
        })
    }

    /// The inverse of [`Self::index`].
    pub(crate) fn cell(&self, index: usize) -> [usize; 3] {
        let [nx, ny, _] = self.size;
        [
            self.start[0] + index % nx,
            self.start[1] + index / nx % ny,
            self.start[2] + index / (nx * ny),
        ]
    }

    /// Every cell, with x running fastest.
    pub(crate) fn cells(self) -> impl Iterator<Item = [usize; 3]> {
        self.rows()
            .flat_map(move |[first, y, z]| (first..first + self.size[0]).map(move |x| [x, y, z]))
    }

    /// The first cell of each row along x.
    pub(crate) fn rows(self) -> impl Iterator<Item = [usize; 3]> {
        (self.start[2]..self.end(2))
            .flat_map(move |z| (self.start[1]..self.end(1)).map(move |y| [self.start[0], y, z]))
    }

    /// Splits the region, in cell order, into boxes of at most `capacity` cells. Rows that fit stay
    /// whole.
    pub(crate) fn pieces(self, capacity: usize) -> impl Iterator<Item = Self> {
        let mut room = capacity;
        let piece = self.size.map(|length| {
            let taken = length.min(room).max(1);
            room = if taken == length { room / taken } else { 1 };
            taken
        });
        let counts = std::array::from_fn(|axis| self.size[axis].div_ceil(piece[axis]));
        Self::whole(counts).cells().filter_map(move |index| {
            let start = std::array::from_fn(|axis| self.start[axis] + index[axis] * piece[axis]);
            self.intersect(&Self { start, size: piece })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pieces_cover_a_region_in_order() {
        let region = Region {
            start: [2, 1, 3],
            size: [7, 5, 3],
        };
        for capacity in [1, 4, 7, 20, 35, 80, 1000] {
            assert!(
                region
                    .pieces(capacity)
                    .all(|piece| piece.volume() <= capacity)
            );
            assert!(
                region
                    .pieces(capacity)
                    .flat_map(Region::cells)
                    .eq(region.cells())
            );
        }
    }
}
