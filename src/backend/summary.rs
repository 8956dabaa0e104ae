//! Sums and extrema whose results do not depend on the order of their terms.

use std::ops::Range;

use num_traits::Float;
use serde::{Deserialize, Serialize};

use crate::grid::GridSpacing;

/// A fixed-point sum, whose addition is associative. The resolution is 8e-25, and the largest
/// magnitude is 1e14.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct ExactSum {
    total: i128,
    overflowed: bool,
}

impl ExactSum {
    const SCALE: f64 = (1u128 << 80) as f64;

    /// `term` in units of the resolution, rounded towards zero. Processors convert only to 64-bit
    /// integers, and two such conversions are much faster than the library call for 128 bits.
    #[inline]
    fn truncate(term: f64) -> i128 {
        const LOW_BITS: u32 = 63;
        const LOW_SCALE: f64 = (1u64 << LOW_BITS) as f64;
        let scaled = term * (Self::SCALE / LOW_SCALE);
        if scaled.abs() >= LOW_SCALE {
            return (term * Self::SCALE) as i128;
        }
        let high = scaled as i64;
        let low = ((scaled - high as f64) * LOW_SCALE) as i64;
        (i128::from(high) << LOW_BITS) + i128::from(low)
    }

    #[inline]
    pub fn add(&mut self, term: f64) {
        self.merge(Self {
            total: Self::truncate(term),
            overflowed: term.is_nan() || term.abs() > 1e14,
        });
    }

    #[inline]
    pub fn merge(&mut self, other: Self) {
        let (total, overflowed) = self.total.overflowing_add(other.total);
        *self = Self {
            total,
            overflowed: overflowed || self.overflowed || other.overflowed,
        };
    }

    /// The sum times `factor`, without rounding.
    pub fn times(self, factor: u32) -> Self {
        let (total, overflowed) = self.total.overflowing_mul(factor.into());
        Self {
            total,
            overflowed: overflowed || self.overflowed,
        }
    }

    /// The sum, or NaN if a term was not finite or the sum is out of range.
    pub fn value(self) -> f64 {
        if self.overflowed {
            f64::NAN
        } else {
            self.total as f64 / Self::SCALE
        }
    }
}

impl std::iter::Sum for ExactSum {
    fn sum<I: Iterator<Item = Self>>(sums: I) -> Self {
        let mut total = Self::default();
        for sum in sums {
            total.merge(sum);
        }
        total
    }
}

impl std::iter::Sum<f64> for ExactSum {
    fn sum<I: Iterator<Item = f64>>(terms: I) -> Self {
        let mut total = Self::default();
        for term in terms {
            total.add(term);
        }
        total
    }
}

/// The greatest value so far, and the `[z, y]` coordinates of its row. If several rows have that
/// value, the first of them is kept.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Peak {
    pub value: f64,
    pub row: [usize; 2],
}

impl Peak {
    const NONE: Self = Self {
        value: f64::NEG_INFINITY,
        row: [0; 2],
    };

    #[inline]
    fn merge(&mut self, other: Self) {
        if other.value > self.value || (other.value == self.value && other.row < self.row) {
            *self = other;
        }
    }
}

/// The sum and the extrema of one quantity over one row of cells.
pub struct RowSummary {
    pub sum: f64,
    pub min: f64,
    pub max: f64,
    /// The number of values that are not finite.
    pub non_finite: f64,
}

impl RowSummary {
    /// The summary of the values that lie in the index ranges `runs` of `row`.
    pub fn of<T: Float + Into<f64>>(row: &[T], runs: &[Range<usize>]) -> Self {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            #[target_feature(enable = "avx2")]
            fn with_avx2<T: Float + Into<f64>>(row: &[T], runs: &[Range<usize>]) -> RowSummary {
                RowSummary::in_lanes(row, runs)
            }
            #[expect(unsafe_code, reason = "calls a function that is compiled for AVX2")]
            // SAFETY: the processor has AVX2.
            return unsafe { with_avx2(row, runs) };
        }
        Self::in_lanes(row, runs)
    }

    /// Independent lanes and plain comparisons let the compiler use vector instructions. The result
    /// does not depend on which ones it uses.
    #[inline(always)]
    fn in_lanes<T: Float + Into<f64>>(row: &[T], runs: &[Range<usize>]) -> Self {
        const LANES: usize = 16;
        let lower = |a: T, b: T| if a < b { a } else { b };
        let higher = |a: T, b: T| if a > b { a } else { b };
        let mut sum = 0.0;
        let mut min = T::infinity();
        let mut max = T::neg_infinity();
        for run in runs {
            let (chunks, rest) = row[run.clone()].as_chunks::<LANES>();
            if !chunks.is_empty() {
                let mut sums = [0.0; LANES];
                let mut minima = [min; LANES];
                let mut maxima = [max; LANES];
                for chunk in chunks {
                    for lane in 0..LANES {
                        sums[lane] += chunk[lane].into();
                        minima[lane] = lower(chunk[lane], minima[lane]);
                        maxima[lane] = higher(chunk[lane], maxima[lane]);
                    }
                }
                for half in [8, 4, 2, 1] {
                    for lane in 0..half {
                        sums[lane] += sums[lane + half];
                        minima[lane] = lower(minima[lane + half], minima[lane]);
                        maxima[lane] = higher(maxima[lane + half], maxima[lane]);
                    }
                }
                sum += sums[0];
                min = minima[0];
                max = maxima[0];
            }
            for &value in rest {
                sum += value.into();
                min = lower(value, min);
                max = higher(value, max);
            }
        }
        let non_finite = if f64::is_finite(sum) {
            0
        } else {
            let values = runs.iter().flat_map(|run| &row[run.clone()]);
            values.filter(|value| !value.is_finite()).count()
        };
        Self {
            sum,
            min: min.into(),
            max: max.into(),
            non_finite: non_finite as f64,
        }
    }
}

/// The widths of the cells of a stretched grid along x, y and z, in multiples of dx.
pub struct CellWidths(pub [Vec<f64>; 3]);

impl CellWidths {
    /// Returns `None` if all cells of the grid have one volume.
    pub fn of(spacing: GridSpacing, size: [usize; 3]) -> Option<Self> {
        let along = |axis: usize| (0..size[axis]).map(move |index| spacing.0[axis].width(index));
        spacing
            .is_stretched()
            .then(|| Self([0, 1, 2].map(|axis| along(axis).collect())))
    }
}

/// The sum and the extrema of one quantity over a set of cells.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Summary {
    pub sum: ExactSum,
    /// The peak of the negated values.
    pub negated_min: Peak,
    pub max: Peak,
    /// The largest number of non-finite values in one row.
    pub non_finite: Peak,
}

impl Default for Summary {
    fn default() -> Self {
        Self {
            sum: ExactSum::default(),
            negated_min: Peak::NONE,
            max: Peak::NONE,
            non_finite: Peak::NONE,
        }
    }
}

impl Summary {
    /// Adds the summary of the row that contains the given cell.
    #[inline]
    pub fn add_row(&mut self, [_, y, z]: [usize; 3], row: RowSummary) {
        let RowSummary {
            sum,
            min,
            max,
            non_finite,
        } = row;
        self.sum.add(if non_finite > 0.0 { f64::NAN } else { sum });
        self.negated_min.merge(Peak {
            value: -min,
            row: [z, y],
        });
        self.max.merge(Peak {
            value: max,
            row: [z, y],
        });
        self.non_finite.merge(Peak {
            value: non_finite,
            row: [z, y],
        });
    }

    /// Adds the values that lie in the index ranges `runs` of `row`. The row starts at `first`.
    /// With `widths`, the sum weights each value by the volume of its cell.
    pub fn add_values<T: Float + Into<f64>>(
        &mut self,
        first: [usize; 3],
        row: &[T],
        runs: &[Range<usize>],
        widths: Option<&CellWidths>,
    ) {
        let mut summary = RowSummary::of(row, runs);
        if let Some(CellWidths([along_x, along_y, along_z])) = widths {
            let [x, y, z] = first;
            let items = runs.iter().cloned().flatten();
            let terms = items.map(|item| along_x[x + item] * row[item].into());
            summary.sum = terms.sum::<f64>() * along_y[y] * along_z[z];
        }
        self.add_row(first, summary);
    }

    pub fn merge(&mut self, other: &Self) {
        self.sum.merge(other.sum);
        self.negated_min.merge(other.negated_min);
        self.max.merge(other.max);
        self.non_finite.merge(other.non_finite);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_term_is_truncated_as_by_a_cast() {
        for exponent in -100..50 {
            for factor in [1.0, -1.0, 1.0 - f64::EPSILON, -std::f64::consts::PI] {
                let term = factor * 2f64.powi(exponent);
                assert_eq!(ExactSum::truncate(term), (term * ExactSum::SCALE) as i128);
            }
        }
    }
}
