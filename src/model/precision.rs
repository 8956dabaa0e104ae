//! Rounding of coefficients to a fixed point, so that sums and differences of them stay exact in f32.

use crate::grid::Storage;
use crate::kernel::{Unary, Value};

#[derive(Clone, Copy, PartialEq)]
pub enum Precision {
    Single,
    /// Its rounding is too small to matter, so nothing is done about it.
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

    /// The nearest multiple of 2^-`bits`.
    pub fn round(self, value: f64, bits: i32) -> f64 {
        if self == Self::Double {
            value
        } else {
            (value * 2f64.powi(bits)).round() / 2f64.powi(bits)
        }
    }

    /// A rate for which 1 - rate is exact too. From 1 to 2, this is plain rounding to f32.
    pub fn round_rate(self, rate: Value<'_>) -> Value<'_> {
        const SCALE: f64 = (1 << 23) as f64;
        if self == Self::Double {
            rate
        } else {
            (rate * SCALE + 0.5).unary(Unary::Floor) / SCALE
        }
    }
}
