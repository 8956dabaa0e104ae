//! A mask from a picture or an array, stretched over a box.

use glam::DVec3;

use super::Region;

/// A grid of solid and fluid voxels, in a box that is centred on the origin.
#[derive(Debug)]
pub struct Voxels {
    pub counts: [usize; 3],
    /// One bit for each voxel, with x running fastest.
    solid: Vec<u64>,
    pub size: DVec3,
}

impl Voxels {
    /// A mask with no solid voxel and a size of zero. The error says how much memory the mask
    /// needs.
    pub fn empty(counts: [usize; 3]) -> Result<Self, String> {
        let words = Region::whole(counts).volume().div_ceil(64);
        crate::memory::require(8 * words)?;
        Ok(Self {
            counts,
            solid: vec![0; words],
            size: DVec3::ZERO,
        })
    }

    /// Makes voxel number `index` solid if `is_solid`.
    pub fn mark(&mut self, index: usize, is_solid: bool) {
        self.solid[index / 64] |= u64::from(is_solid) << (index % 64);
    }

    pub(super) fn contains(&self, point: DVec3) -> bool {
        let fraction = point / self.size + 0.5;
        // A cell centre between two voxels belongs to the upper voxel, however the division rounds.
        let index = |axis: usize| {
            ((fraction[axis] * self.counts[axis] as f64 + 1e-9) as usize).min(self.counts[axis] - 1)
        };
        let is_solid = |index: usize| self.solid[index / 64] >> (index % 64) & 1 == 1;
        fraction.cmpge(DVec3::ZERO).all()
            && fraction.cmplt(DVec3::ONE).all()
            && is_solid(Region::whole(self.counts).index([0, 1, 2].map(index)))
    }
}
