//! The relation between cumulants and central Hermite moments divided by the density, written out
//! order by order.

use super::basis::PolynomialBasis;

/// The difference a - K between the moment with the index `k` and its cumulant. The difference is a
/// sum of products of the moments `a` and the `cumulants` of lower order.
pub fn products(basis: &PolynomialBasis, k: usize, a: &[f64], cumulants: &[f64]) -> f64 {
    // The formulas are written for descending exponents, so the axes are sorted in that order.
    let exponents = basis.exponents[k];
    let mut axes = [0, 1, 2];
    axes.sort_by_key(|&axis| std::cmp::Reverse(exponents[axis]));
    let pick = |values: &[f64], digits: usize| {
        let mut wanted = [0; 3];
        for (axis, digit) in axes
            .into_iter()
            .zip([digits / 100, digits / 10 % 10, digits % 10])
        {
            wanted[axis] = digit;
        }
        basis
            .position(wanted)
            .map_or(0.0, |position| values[position])
    };
    let a = |digits| pick(a, digits);
    let k = |digits| pick(cumulants, digits);
    match axes.map(|axis| exponents[axis]) {
        [2, 2, 0] => a(200) * a(20) + 2.0 * a(110).powi(2),
        [2, 1, 1] => a(200) * a(11) + 2.0 * a(110) * a(101),
        [2, 2, 1] => {
            a(200) * a(21)
                + a(20) * a(201)
                + 4.0 * a(110) * a(111)
                + 2.0 * a(101) * a(120)
                + 2.0 * a(11) * a(210)
        }
        [2, 2, 2] => {
            (a(200) * k(22) + a(20) * k(202) + a(2) * k(220))
                + 4.0 * (a(110) * k(112) + a(101) * k(121) + a(11) * k(211))
                + 4.0 * a(111).powi(2)
                + 2.0 * (a(210) * a(12) + a(201) * a(21) + a(120) * a(102))
                + a(200) * a(20) * a(2)
                + 8.0 * a(110) * a(101) * a(11)
                + 2.0 * (a(200) * a(11).powi(2) + a(20) * a(101).powi(2) + a(2) * a(110).powi(2))
        }
        // Up to the third order, a cumulant equals its moment.
        _ => 0.0,
    }
}
