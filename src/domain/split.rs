//! Divides a grid into one subdomain for each device, and each subdomain into blocks.

use super::Block;
use crate::geometry::Region;
use crate::grid::ComputeOptions;

/// The relative cost of one cell of an interface that is normal to x, y or z. An interface normal
/// to z is contiguous in memory, while an interface normal to x has one value in each row.
const INTERFACE_COST: [f64; 3] = [8.0, 1.5, 1.0];

#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub struct Split {
    /// The number of subdomains along each axis.
    pub subdomains: [usize; 3],
    /// The number of blocks of a subdomain along each axis, not counting its boundary blocks.
    pub blocks: [usize; 3],
    /// Whether the cells next to other subdomains get thin blocks of their own. These boundary
    /// blocks can be computed first, so that the halo exchange overlaps with the remaining work.
    pub has_boundary_blocks: bool,
}

impl Split {
    /// The numbers of subdomains along the axes that divide a grid into `count` subdomains at the
    /// lowest cost. Returns `None` if the grid is too small.
    pub fn subdomains(size: [usize; 3], halo: [usize; 3], count: usize) -> Option<[usize; 3]> {
        let divisors =
            |number: usize| (1..=number).filter(move |divisor| number.is_multiple_of(*divisor));
        let candidates =
            divisors(count).flat_map(|x| divisors(count / x).map(move |y| [x, y, count / x / y]));
        let is_thick = |counts: &[usize; 3]| {
            (0..3).all(|axis| {
                counts[axis] == 1
                    || size[axis] / counts[axis] >= ComputeOptions::min_block_thickness(halo[axis])
            })
        };
        let cost = |counts: &[usize; 3]| -> f64 {
            (0..3)
                .filter(|&axis| counts[axis] > 1)
                .map(|axis| INTERFACE_COST[axis] * counts[axis] as f64 / size[axis] as f64)
                .sum()
        };
        candidates
            .filter(is_thick)
            .min_by(|a, b| cost(a).total_cmp(&cost(b)))
    }

    /// The smallest numbers of blocks, not below `counts`, for which the largest block `fits`. The
    /// z axis is divided first, then the y axis.
    pub fn blocks(
        size: [usize; 3],
        halo: [usize; 3],
        mut counts: [usize; 3],
        fits: impl Fn(&Block) -> bool,
    ) -> Option<[usize; 3]> {
        const THICK: usize = 16;
        while counts.iter().product::<usize>() <= ComputeOptions::MAX_BLOCKS {
            let largest: [usize; 3] = std::array::from_fn(|axis| size[axis].div_ceil(counts[axis]));
            if fits(&Block::new(Region::whole(largest), halo)) {
                return Some(counts);
            }
            let can_be_divided = |&axis: &usize| {
                size[axis] / (counts[axis] + 1) >= ComputeOptions::min_block_thickness(halo[axis])
            };
            let thick_axis = (0..3)
                .rev()
                .find(|&axis| largest[axis] > THICK && can_be_divided(&axis));
            let longest_axis = (0..3)
                .filter(can_be_divided)
                .max_by_key(|&axis| largest[axis]);
            counts[thick_axis.or(longest_axis)?] += 1;
        }
        None
    }

    /// For each axis, the coordinate at which each block starts, and then the size of the grid.
    /// Every subdomain has the same number of blocks.
    pub fn interfaces(&self, size: [usize; 3], halo: [usize; 3]) -> [Vec<usize>; 3] {
        std::array::from_fn(|axis| {
            let subdomains = self.subdomains[axis];
            let blocks = self.blocks[axis];
            let thinnest = ComputeOptions::min_block_thickness(halo[axis]);
            let has_boundary_blocks = self.has_boundary_blocks
                && subdomains > 1
                && size[axis] / subdomains >= (blocks + 2) * thinnest;
            let boundary_thickness = if has_boundary_blocks { thinnest } else { 0 };
            let of_subdomain = |subdomain: usize| {
                let [start, end] =
                    [subdomain, subdomain + 1].map(|subdomain| subdomain * size[axis] / subdomains);
                let inner = (0..=blocks).map(move |interface| {
                    start
                        + boundary_thickness
                        + interface * (end - start - 2 * boundary_thickness) / blocks
                });
                has_boundary_blocks
                    .then_some(start)
                    .into_iter()
                    .chain(inner.filter(move |&interface| interface < end))
            };
            (0..subdomains)
                .flat_map(of_subdomain)
                .chain([size[axis]])
                .collect()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn subdomains_are_slabs_until_other_interfaces_are_much_smaller() {
        let divide = |size, count| Split::subdomains(size, [1; 3], count);
        assert_eq!(divide([256; 3], 4), Some([1, 1, 4]));
        assert_eq!(divide([1024; 3], 64), Some([1, 8, 8]));
        assert_eq!(divide([4096, 64, 1], 4), Some([4, 1, 1]));
        assert_eq!(divide([5, 5, 1], 3), None);
    }
}
