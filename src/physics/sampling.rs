//! Chooses the cells in which the formulas of a case are sampled.

use crate::geometry::Region;

/// At most about `budget` cells, spread over `region` and including its corners.
pub fn sample_cells(region: Region, budget: usize) -> impl Iterator<Item = [usize; 3]> {
    let long_axes = region
        .size
        .iter()
        .filter(|&&length| length > 1)
        .count()
        .max(1);
    let counts = region
        .size
        .map(|length| length.min((budget as f64).powf(1.0 / long_axes as f64) as usize));
    Region::whole(counts).cells().map(move |sample| {
        std::array::from_fn(|axis| {
            region.start[axis] + sample[axis] * (region.size[axis] - 1) / (counts[axis] - 1).max(1)
        })
    })
}
