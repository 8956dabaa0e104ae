//! The tiles in which a back end takes the curl of a vector field.
//!
//! A derivative is a central difference if both neighbours along its axis are fluid. Next to a body
//! or a face that is not periodic, it is a one-sided difference. That difference is of second order
//! if there are two fluid cells on the open side, and of first order if there is one. With no fluid
//! on either side, the derivative is 0.
//!
//! The vector field is never stored for the whole grid. A back end evaluates it for one tile and
//! the cells around that tile, from whichever blocks hold them.

use crate::domain::Domain;
use crate::geometry::{PeriodicRegion, Region};

/// The number of cells that a one-sided difference reaches.
pub const DIFFERENCE_REACH: usize = 2;

/// The greatest length of a tile along x. Shorter rows leave room for more rows, so that a smaller
/// part of a padded tile is padding.
const LONGEST_ROW: usize = 256;

/// The vectors in a box of cells that belongs to another subdomain.
pub struct GhostBox {
    pub region: Region,
    /// The components, cell by cell.
    pub values: Vec<f64>,
}

/// A box of cells of this subdomain, and the cells that their differences read.
#[derive(Clone, Copy)]
pub struct CurlTile {
    pub cells: Region,
    pub padded: PeriodicRegion,
}

impl CurlTile {
    /// Divides the subdomain into tiles that have at most `capacity` cells with their padding.
    /// `capacity` must leave room for a row with its padding.
    ///
    /// The cuts along x depend only on the length of the subdomain's rows. The sums over the rows
    /// of the tiles therefore depend neither on the capacity nor on the blocks.
    pub fn all(domain: &Domain, capacity: usize) -> Vec<Self> {
        const PADDING: usize = 2 * DIFFERENCE_REACH;
        let size = domain.own.size;
        let padded = |axis: usize, length: usize| (length + PADDING).min(domain.grid.size[axis]);
        let fitting = |axis: usize, room: usize| room.saturating_sub(PADDING).clamp(1, size[axis]);
        let length = size[0].min(LONGEST_ROW);
        let rows = capacity / padded(0, length);
        let height = fitting(1, rows / padded(2, fitting(2, rows.isqrt())));
        let depth = fitting(2, rows / padded(1, height));
        let counts = [
            size[0].div_ceil(length),
            size[1].div_ceil(height),
            size[2].div_ceil(depth),
        ];
        let tile = |index| {
            let cells = domain.own.subdivision(counts, index);
            Self {
                cells,
                padded: PeriodicRegion::around(
                    cells,
                    DIFFERENCE_REACH,
                    domain.grid,
                    domain.periodic,
                ),
            }
        };
        (0..Region::whole(counts).volume()).map(tile).collect()
    }

    /// The position of `cell` in the padded tile.
    pub fn position(&self, cell: [usize; 3]) -> [usize; 3] {
        Region::whole(self.padded.size()).cell(self.padded.index(cell))
    }

    /// The boxes of the padded tile that lie in this subdomain, each with the index of its block.
    pub fn own_boxes<'a>(&self, domain: &'a Domain) -> impl Iterator<Item = (usize, Region)> + 'a {
        self.padded
            .boxes()
            .flat_map(|region| domain.pieces(region, usize::MAX))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::Split;

    #[test]
    fn tiles_cover_the_subdomain_and_fit_their_capacity() {
        let split = Split {
            subdomains: [1; 3],
            blocks: [1; 3],
            has_boundary_blocks: false,
        };
        let capacity = 1 << 15;
        for size in [
            [128, 128, 128],
            [1000, 700, 1],
            [3, 2000, 40],
            [300, 1, 900],
            [257, 5, 6],
        ] {
            let domain = Domain::new(size, [true, false, true], [1; 3], &split, 0);
            let tiles = CurlTile::all(&domain, capacity);
            let cells: usize = tiles.iter().map(|tile| tile.cells.volume()).sum();
            assert_eq!(cells, domain.own.volume());
            assert!(
                tiles.iter().all(|tile| tile.padded.volume() <= capacity),
                "{size:?}"
            );
        }
    }
}
