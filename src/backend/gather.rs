//! Samples of a grid for a picture: four numbers each, the velocity and one value.

use crate::geometry::Region;

/// Every `stride`th cell of a region along each axis, from its first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sampling {
    pub region: Region,
    pub stride: usize,
}

impl Sampling {
    /// The finest one of no more than `most` samples, and `longest` along any axis.
    pub fn within(region: Region, most: usize, longest: usize) -> Self {
        let mut sampling = Self {
            region,
            stride: region
                .size
                .iter()
                .max()
                .map_or(1, |cells| cells.div_ceil(longest)),
        };
        while sampling.samples().volume() > most {
            sampling.stride += 1;
        }
        sampling
    }

    pub fn samples(&self) -> Region {
        Region::whole(self.region.size.map(|cells| cells.div_ceil(self.stride)))
    }

    pub fn cell(&self, sample: [usize; 3]) -> [usize; 3] {
        [0, 1, 2].map(|axis| self.region.start[axis] + sample[axis] * self.stride)
    }

    /// The samples that lie in `part` of the region.
    pub(super) fn samples_in(&self, part: Region) -> Region {
        let first_from =
            |axis: usize, index: usize| (index - self.region.start[axis]).div_ceil(self.stride);
        let start = [0, 1, 2].map(|axis| first_from(axis, part.start[axis]));
        Region {
            start,
            size: [0, 1, 2].map(|axis| first_from(axis, part.end(axis)) - start[axis]),
        }
    }
}

/// How the output columns of a pass become samples. `gather.wgsl` does the same on a GPU.
#[derive(Clone, Debug)]
pub struct Gather {
    pub sampling: Sampling,
    /// The value is `offset` + Σ weight × column, or if `is_norm` the root of Σ weight × column².
    pub weights: [f32; 12],
    pub offset: f32,
    pub is_norm: bool,
    /// What the columns from the second on are multiplied by to give the velocity. Without it, that stays as it is.
    pub speed: Option<f32>,
}

impl Gather {
    /// The value of a solid cell, whose velocity is 0.
    pub const SOLID: f32 = -3e38;

    pub fn apply(&self, columns: Option<&[f64]>, sample: &mut [f32; 4]) {
        let Some(columns) = columns else {
            return *sample = [0.0, 0.0, 0.0, Self::SOLID];
        };
        let terms = columns.iter().zip(self.weights).map(|(&column, weight)| {
            weight
                * (if self.is_norm {
                    column * column
                } else {
                    column
                }) as f32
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
