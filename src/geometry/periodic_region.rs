//! Boxes of cells that may wrap around the grid.

use super::Region;

/// A box of cells that may wrap around the periodic faces of the grid. Its cells are ordered from
/// its own first corner, with x running fastest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PeriodicRegion {
    /// The box before wrapping. It may end beyond the grid.
    unwrapped: Region,
    grid: [usize; 3],
}

impl PeriodicRegion {
    pub fn of(region: Region, grid: Region) -> Self {
        Self {
            unwrapped: region,
            grid: grid.size,
        }
    }

    /// Extends `region` by `margin` cells on all sides. The result ends at the faces of the grid,
    /// except along an axis that `wraps`.
    pub fn around(mut region: Region, margin: usize, grid: Region, wraps: [bool; 3]) -> Self {
        for (axis, &length) in grid.size.iter().enumerate() {
            let start = region.start[axis];
            let size = region.size[axis] + 2 * margin;
            let (start, size) = match wraps[axis] {
                true if size >= length => (0, length),
                true => ((start + length - margin) % length, size),
                false => (
                    start.saturating_sub(margin),
                    (start + size - margin).min(length) - start.saturating_sub(margin),
                ),
            };
            region = region.slab(axis, start, size);
        }
        Self::of(region, grid)
    }

    pub fn volume(&self) -> usize {
        self.unwrapped.volume()
    }

    /// The number of cells along each axis.
    pub fn size(&self) -> [usize; 3] {
        self.unwrapped.size
    }

    /// The cells as one box, unless they wrap.
    pub fn as_region(&self) -> Option<Region> {
        (0..3)
            .all(|axis| self.unwrapped.end(axis) <= self.grid[axis])
            .then_some(self.unwrapped)
    }

    /// The index of `cell`, which must lie in this region.
    pub fn index(&self, cell: [usize; 3]) -> usize {
        self.unwrapped.index(self.unwrap(cell))
    }

    /// The index of `cell`, if it lies in this region.
    pub fn find(&self, cell: [usize; 3]) -> Option<usize> {
        self.unwrapped
            .contains(self.unwrap(cell))
            .then(|| self.index(cell))
    }

    fn unwrap(&self, cell: [usize; 3]) -> [usize; 3] {
        std::array::from_fn(|axis| {
            cell[axis]
                + if cell[axis] < self.unwrapped.start[axis] {
                    self.grid[axis]
                } else {
                    0
                }
        })
    }

    /// The inverse of [`Self::index`].
    pub fn cell(&self, index: usize) -> [usize; 3] {
        let cell = self.unwrapped.cell(index);
        std::array::from_fn(|axis| {
            cell[axis]
                - if cell[axis] < self.grid[axis] {
                    0
                } else {
                    self.grid[axis]
                }
        })
    }

    /// The boxes within the grid that this region consists of.
    pub fn boxes(self) -> impl Iterator<Item = Region> {
        Region::whole([2; 3]).cells().filter_map(move |periods| {
            let start = [0, 1, 2].map(|axis| periods[axis] * self.grid[axis]);
            let part = self.unwrapped.intersect(&Region {
                start,
                size: self.grid,
            })?;
            Some(Region {
                start: [0, 1, 2].map(|axis| part.start[axis] - start[axis]),
                ..part
            })
        })
    }

    /// The boxes that this region has in common with `region`.
    pub fn overlaps(self, region: Region) -> impl Iterator<Item = Region> {
        self.boxes().filter_map(move |part| part.intersect(&region))
    }

    /// Copies the `values` of the box `part` into `all`, which has the values of this whole region.
    /// `part` must lie in one of the [`boxes`](Self::boxes).
    pub fn paste<T: Copy>(&self, all: &mut [T], part: Region, values: &[T]) {
        let width = values.len() / part.volume();
        for (first, row) in part.rows().zip(values.chunks(part.size[0] * width)) {
            all[self.index(first) * width..][..row.len()].copy_from_slice(row);
        }
    }

    /// Copies the values of the box `part` out of `all`. This is the inverse of [`Self::paste`].
    pub fn extract<T: Copy>(&self, all: &[T], part: Region) -> Vec<T> {
        let width = all.len() / self.volume();
        part.rows()
            .map(|first| &all[self.index(first) * width..][..part.size[0] * width])
            .collect::<Vec<_>>()
            .concat()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_region_wraps_only_along_periodic_axes() {
        let grid = Region::whole([9, 9, 4]);
        let corner = Region {
            start: [0, 7, 1],
            size: [2, 2, 1],
        };
        let periodic = PeriodicRegion::around(corner, 2, grid, [true, false, true]);
        let boxes = [
            Region {
                start: [7, 5, 0],
                size: [2, 4, 4],
            },
            Region {
                start: [0, 5, 0],
                size: [4, 4, 4],
            },
        ];
        assert!(periodic.boxes().eq(boxes));
        assert!(
            (0..periodic.volume()).all(|index| periodic.find(periodic.cell(index)) == Some(index))
        );
        assert_eq!(
            grid.cells().filter_map(|cell| periodic.find(cell)).count(),
            6 * 4 * 4
        );
    }
}
