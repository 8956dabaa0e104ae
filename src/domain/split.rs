//! How a grid is cut: into one part for each device, and each part into blocks.

use super::Block;
use crate::geometry::Region;
use crate::grid::Compute;

/// What a cell of a cut across x, y or z costs. Faces across z are contiguous in memory, and those across x have a
/// value in each row.
const CUT_COST: [f64; 3] = [8.0, 1.5, 1.0];

#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub struct Split {
    pub parts: [usize; 3],
    /// In each part, without its rims.
    pub blocks: [usize; 3],
    /// Whether the cells next to other parts get thin blocks of their own, so that they can go first.
    pub has_rims: bool,
}

impl Split {
    /// The cheapest way to cut a grid into `count` parts, unless it is too small for that.
    pub fn parts(size: [usize; 3], halo: [usize; 3], count: usize) -> Option<[usize; 3]> {
        let divisors =
            |number: usize| (1..=number).filter(move |divisor| number.is_multiple_of(*divisor));
        let all =
            divisors(count).flat_map(|x| divisors(count / x).map(move |y| [x, y, count / x / y]));
        let is_thick = |parts: &[usize; 3]| {
            (0..3).all(|axis| {
                parts[axis] == 1 || size[axis] / parts[axis] >= Compute::thinnest_block(halo[axis])
            })
        };
        let cost = |parts: &[usize; 3]| -> f64 {
            (0..3)
                .filter(|&axis| parts[axis] > 1)
                .map(|axis| CUT_COST[axis] * parts[axis] as f64 / size[axis] as f64)
                .sum()
        };
        all.filter(is_thick)
            .min_by(|a, b| cost(a).total_cmp(&cost(b)))
    }

    /// The fewest blocks, and no fewer than `counts`, of which the largest `fits`. Cuts go across z first, then y.
    pub fn blocks(
        size: [usize; 3],
        halo: [usize; 3],
        mut counts: [usize; 3],
        fits: impl Fn(&Block) -> bool,
    ) -> Option<[usize; 3]> {
        const THICK: usize = 16;
        while counts.iter().product::<usize>() <= Compute::MAX_BLOCKS {
            let largest: [usize; 3] = std::array::from_fn(|axis| size[axis].div_ceil(counts[axis]));
            if fits(&Block::new(Region::whole(largest), halo)) {
                return Some(counts);
            }
            let cuttable = |&axis: &usize| {
                size[axis] / (counts[axis] + 1) >= Compute::thinnest_block(halo[axis])
            };
            let thick_axis = (0..3)
                .rev()
                .find(|&axis| largest[axis] > THICK && cuttable(&axis));
            counts[thick_axis.or((0..3).filter(cuttable).max_by_key(|&axis| largest[axis]))?] += 1;
        }
        None
    }

    /// Along each axis, where each block starts, and the end. Every part has as many.
    pub fn cuts(&self, size: [usize; 3], halo: [usize; 3]) -> [Vec<usize>; 3] {
        std::array::from_fn(|axis| {
            let parts = self.parts[axis];
            let blocks = self.blocks[axis];
            let thinnest = Compute::thinnest_block(halo[axis]);
            let has_rims =
                self.has_rims && parts > 1 && size[axis] / parts >= (blocks + 2) * thinnest;
            let rim = if has_rims { thinnest } else { 0 };
            let of_part = |part: usize| {
                let [start, end] = [part, part + 1].map(|part| part * size[axis] / parts);
                let inner = (0..=blocks)
                    .map(move |cut| start + rim + cut * (end - start - 2 * rim) / blocks);
                has_rims
                    .then_some(start)
                    .into_iter()
                    .chain(inner.filter(move |&cut| cut < end))
            };
            (0..parts).flat_map(of_part).chain([size[axis]]).collect()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_are_slabs_until_other_cuts_are_much_smaller() {
        let parts = |size, count| Split::parts(size, [1; 3], count);
        assert_eq!(parts([256; 3], 4), Some([1, 1, 4]));
        assert_eq!(parts([1024; 3], 64), Some([1, 8, 8]));
        assert_eq!(parts([4096, 64, 1], 4), Some([4, 1, 1]));
        assert_eq!(parts([5, 5, 1], 3), None);
    }
}
