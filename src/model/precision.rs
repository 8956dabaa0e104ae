//! Rounds coefficients to fixed-point numbers, so that their sums and differences are exact in f32.

use crate::grid::Storage;
use crate::kernel::{Unary, Value};

/// The precision of the arithmetic in a kernel.
#[derive(Clone, Copy, PartialEq)]
pub enum Precision {
    Single,
    /// The rounding error of f64 is too small to matter, so coefficients are not rounded.
    Double,
}

impl Precision {
    pub fn of(storage: Storage) -> Self {
        if storage == Storage::F64 {
            Self::Double
        } else {
            Self::Single
        }
    }

    /// In single precision, rounds `value` to the nearest multiple of 2^-`bits`.
    pub fn round(self, value: f64, bits: i32) -> f64 {
        if self == Self::Double {
            value
        } else {
            (value * 2f64.powi(bits)).round() / 2f64.powi(bits)
        }
    }

    /// Rounds `rate` so that 1 - rate is exact too. For a rate from 1 to 2, the result equals
    /// ordinary rounding to f32.
    pub fn round_rate(self, rate: Value<'_>) -> Value<'_> {
        const SCALE: f64 = (1 << 23) as f64;
        if self == Self::Double {
            rate
        } else {
            (rate * SCALE + 0.5).unary(Unary::Floor) / SCALE
        }
    }
}
