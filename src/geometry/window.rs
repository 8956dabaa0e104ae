//! Boxes of cells that may wrap around the grid.

use super::Region;

/// Its cells are in order from its own first corner, with x running fastest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PeriodicRegion {
    /// It may end beyond the grid.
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

    /// `region`, and `margin` cells on all sides where the grid has them or `wraps`.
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

    /// The same cells as one box, unless they wrap.
    pub fn as_region(&self) -> Option<Region> {
        (0..3)
            .all(|axis| self.unwrapped.end(axis) <= self.grid[axis])
            .then_some(self.unwrapped)
    }

    /// The place of one of its cells.
    pub fn index(&self, cell: [usize; 3]) -> usize {
        self.unwrapped.index(self.unwrap(cell))
    }

    /// The place of `cell`, if it has that.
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

    /// The boxes of the grid that it is made of.
    pub fn boxes(self) -> impl Iterator<Item = Region> {
        Region::whole([2; 3]).cells().filter_map(move |turns| {
            let start = [0, 1, 2].map(|axis| turns[axis] * self.grid[axis]);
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

    /// What it has of `region`.
    pub fn overlaps(self, region: Region) -> impl Iterator<Item = Region> {
        self.boxes().filter_map(move |part| part.intersect(&region))
    }

    /// Puts the `values` of `part`, which lies in one of its boxes, among those for `all` its cells.
    pub fn paste<T: Copy>(&self, all: &mut [T], part: Region, values: &[T]) {
        let width = values.len() / part.volume();
        for (first, row) in part.rows().zip(values.chunks(part.size[0] * width)) {
            all[self.index(first) * width..][..row.len()].copy_from_slice(row);
        }
    }

    /// The reverse.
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
    fn a_window_wraps_only_where_it_may() {
        let grid = Region::whole([9, 9, 4]);
        let corner = Region {
            start: [0, 7, 1],
            size: [2, 2, 1],
        };
        let window = PeriodicRegion::around(corner, 2, grid, [true, false, true]);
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
        assert!(window.boxes().eq(boxes));
        assert!((0..window.volume()).all(|index| window.find(window.cell(index)) == Some(index)));
        assert_eq!(
            grid.cells().filter_map(|cell| window.find(cell)).count(),
            6 * 4 * 4
        );
    }
}
