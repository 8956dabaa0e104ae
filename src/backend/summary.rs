//! Sums and extrema whose results do not depend on the order of their terms.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// A fixed-point sum, whose addition is associative. The resolution is 8e-25, and the largest
/// magnitude is 1e14.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct ExactSum {
    total: i128,
    overflowed: bool,
}

impl ExactSum {
    const SCALE: f64 = (1u128 << 80) as f64;

    pub fn add(&mut self, term: f64) {
        self.merge(Self {
            total: (term * Self::SCALE) as i128,
            overflowed: term.is_nan() || term.abs() > 1e14,
        });
    }

    pub fn merge(&mut self, other: Self) {
        let (total, overflowed) = self.total.overflowing_add(other.total);
        *self = Self {
            total,
            overflowed: overflowed || self.overflowed || other.overflowed,
        };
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

    /// Adds the values that lie in the index ranges `runs` of `row`. The row contains `cell`.
    pub fn add_values<T: Copy + Into<f64>>(
        &mut self,
        cell: [usize; 3],
        row: &[T],
        runs: &[Range<usize>],
    ) {
        // Independent vector lanes and plain comparisons let the compiler use SIMD instructions.
        const LANES: usize = 4;
        let mut sum = [0.0; LANES];
        let mut min = [f64::INFINITY; LANES];
        let mut max = [f64::NEG_INFINITY; LANES];
        let mut add = |values: &[T]| {
            for (lane, &value) in values.iter().enumerate().take(LANES) {
                let value: f64 = value.into();
                sum[lane] += value;
                min[lane] = if value < min[lane] { value } else { min[lane] };
                max[lane] = if value > max[lane] { value } else { max[lane] };
            }
        };
        for run in runs {
            let (chunks, rest) = row[run.clone()].as_chunks::<LANES>();
            for chunk in chunks {
                add(chunk);
            }
            add(rest);
        }
        let sum: f64 = sum.iter().sum();
        let is_non_finite = |value: &&T| !f64::is_finite((**value).into());
        let non_finite = if sum.is_finite() {
            0
        } else {
            runs.iter()
                .flat_map(|run| &row[run.clone()])
                .filter(is_non_finite)
                .count()
        };
        let min = min.into_iter().fold(f64::INFINITY, f64::min);
        let max = max.into_iter().fold(f64::NEG_INFINITY, f64::max);
        self.add_row(
            cell,
            RowSummary {
                sum,
                min,
                max,
                non_finite: non_finite as f64,
            },
        );
    }

    pub fn merge(&mut self, other: &Self) {
        self.sum.merge(other.sum);
        self.negated_min.merge(other.negated_min);
        self.max.merge(other.max);
        self.non_finite.merge(other.non_finite);
    }
}
