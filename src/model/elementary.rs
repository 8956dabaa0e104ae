//! The exponential and the logarithm, written in basic arithmetic.
//!
//! These functions keep the significant digits of a small argument, and are as accurate on a GPU as
//! on a CPU. The built-in functions of a GPU are less accurate, and exist only in f32.

use crate::kernel::{Unary, Value};

/// e^x - 1, accurate to rounding for |x| up to 4. The function sums the series for x/32, and
/// squares the result five times.
pub fn exp_m1(x: Value<'_>) -> Value<'_> {
    let small = x / 32.0;
    let series = small
        * (2..=9).rev().fold(1.0 + small / 10.0, |sum, n| {
            1.0 + small / f64::from(n) * sum
        });
    (0..5).fold(series, |excess, _| excess * (2.0 + excess))
}

/// ln(1 + x), accurate to rounding for 1 + x from 1/20 to 20. The function sums the series of
/// 2 atanh for the eighth root of 1 + x.
pub fn ln_1p(x: Value<'_>) -> Value<'_> {
    let root = (0..3).fold(x, |excess, _| {
        excess / (1.0 + (1.0 + excess).unary(Unary::Sqrt))
    });
    let z = root / (2.0 + root);
    let higher = (1..10).rev().fold(z * z / 21.0, |sum, n| {
        z * z * (sum + 1.0 / f64::from(2 * n + 1))
    });
    16.0 * z * (1.0 + higher)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::{Graph, Port};

    #[test]
    fn both_match_the_library() {
        let pass = Graph::pass("both", |graph| {
            graph.output([exp_m1, ln_1p].map(|function| function(graph.load(Port::Input(0)))))
        });
        for x in [-0.95, -1e-9, 1e-13, 0.3, 4.0] {
            for ((_, found), exact) in pass
                .differentiate(|_| x)
                .into_iter()
                .zip([x.exp_m1(), x.ln_1p()])
            {
                assert!((found.value / exact - 1.0).abs() < 4e-15, "{x}");
            }
        }
    }
}
