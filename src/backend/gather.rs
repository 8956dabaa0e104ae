//! Samples the grid for a picture. A sample has four numbers: the velocity and one scalar value.

use crate::geometry::Region;

/// Every `stride`th cell of a region along each axis, starting at the first cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sampling {
    pub region: Region,
    pub stride: usize,
}

impl Sampling {
    /// The finest sampling with at most `max_samples` samples in all, and at most `max_length`
    /// samples along any axis.
    pub fn within(region: Region, max_samples: usize, max_length: usize) -> Self {
        let mut sampling = Self {
            region,
            stride: region
                .size
                .iter()
                .max()
                .map_or(1, |cells| cells.div_ceil(max_length)),
        };
        while sampling.samples().volume() > max_samples {
            sampling.stride += 1;
        }
        sampling
    }

    /// The grid that the samples form.
    pub fn samples(&self) -> Region {
        Region::whole(self.region.size.map(|cells| cells.div_ceil(self.stride)))
    }

    /// The cell at which `sample` is taken.
    pub fn cell(&self, sample: [usize; 3]) -> [usize; 3] {
        [0, 1, 2].map(|axis| self.region.start[axis] + sample[axis] * self.stride)
    }

    /// The samples that lie in `tile`, which must be inside the region.
    pub(super) fn samples_in(&self, tile: Region) -> Region {
        let first_from =
            |axis: usize, index: usize| (index - self.region.start[axis]).div_ceil(self.stride);
        let start = [0, 1, 2].map(|axis| first_from(axis, tile.start[axis]));
        Region {
            start,
            size: [0, 1, 2].map(|axis| first_from(axis, tile.end(axis)) - start[axis]),
        }
    }
}

/// Defines how the output columns of a pass become samples. `gather.wgsl` is the GPU version of
/// [`Self::apply`].
#[derive(Clone, Debug)]
pub struct Gather {
    pub sampling: Sampling,
    /// The scalar value is `offset` + Σ weight × column. If `is_norm` is set, the value is the
    /// square root of Σ weight × column².
    pub weights: [f32; 12],
    pub offset: f32,
    pub is_norm: bool,
    /// The factor that turns columns 1 to 3 into the velocity. With `None`, a sample keeps the
    /// velocity that it already has.
    pub speed: Option<f32>,
}

impl Gather {
    /// The scalar value that marks a solid cell. The velocity of a solid cell is 0.
    pub const SOLID: f32 = -3e38;

    /// Computes the sample of one cell. `columns` is `None` for a solid cell.
    pub fn apply(&self, columns: Option<&[f64]>, sample: &mut [f32; 4]) {
        let Some(columns) = columns else {
            *sample = [0.0, 0.0, 0.0, Self::SOLID];
            return;
        };
        let terms = columns.iter().zip(self.weights).map(|(&column, weight)| {
            let term = if self.is_norm {
                column * column
            } else {
                column
            };
            weight * term as f32
        });
        sample[3] = if self.is_norm {
            terms.sum::<f32>().sqrt()
        } else {
            self.offset + terms.sum::<f32>()
        };
        if let Some(speed) = self.speed {
            for (velocity, &column) in sample[..3].iter_mut().zip(&columns[1..]) {
                *velocity = speed * column as f32;
            }
        }
    }
}
