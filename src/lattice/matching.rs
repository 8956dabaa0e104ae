//! Moment matching: the populations that have as many given moments as a lattice can represent,
//! after Philippi et al. (2006).

use nalgebra::DMatrix;

use super::{Exponents, Lattice, exponents};

impl Lattice {
    /// For each monomial, the amount that one unit of its moment adds to each population.
    ///
    /// Monomials are matched in the order of their degree. From the fourth degree on, |c|^n comes
    /// before the other monomials of degree n. Monomials that differ only in the order of their
    /// axes are matched together by least squares, which preserves the symmetry of the lattice.
    pub fn moment_coefficients(&self) -> Vec<(Exponents, Vec<f64>)> {
        let q = self.q();
        let scale = self.reach()[0] as f64;
        let all = exponents(self.dimensions, if self.dimensions == 1 { q } else { 12 });
        let degree = |powers: &Exponents| powers.iter().sum::<usize>();
        let monomial = |index: usize, i: usize| {
            (0..3)
                .map(|a| (self.directions[i].velocity[a] / scale).powi(all[index][a] as i32))
                .product()
        };
        let values = DMatrix::from_fn(all.len(), q, monomial);
        let mut coefficients = DMatrix::zeros(q, all.len());
        let mut free = DMatrix::<f64>::identity(q, q);
        let mut add = |targets: DMatrix<f64>| {
            let rows = &targets * &values;
            let Ok(inverse) = (&rows * &free).pseudo_inverse(1e-11) else {
                return;
            };
            coefficients += &inverse * (targets - &rows * &coefficients);
            free -= inverse * rows * &free;
        };
        let factorial = |n: usize| (1..=n).product::<usize>() as f64;
        let sorted = |index: usize| super::generator(all[index].map(|power| power as i32));
        for (first, powers) in all
            .iter()
            .enumerate()
            .filter(|(_, powers)| powers.is_sorted_by(|a, b| a >= b))
        {
            if powers[0] >= 4 && powers[0] == degree(powers) && powers[0] % 2 == 0 {
                let is_term = |other: &Exponents| {
                    degree(other) == powers[0] && other.iter().all(|power| power % 2 == 0)
                };
                let multinomial = |other: &Exponents| {
                    factorial(powers[0] / 2)
                        / other
                            .iter()
                            .map(|power| factorial(power / 2))
                            .product::<f64>()
                };
                add(DMatrix::from_fn(1, all.len(), |_, index| {
                    if is_term(&all[index]) {
                        multinomial(&all[index])
                    } else {
                        0.0
                    }
                }));
            }
            let permutations: Vec<usize> = (0..all.len())
                .filter(|&index| sorted(index) == sorted(first))
                .collect();
            add(DMatrix::from_fn(
                permutations.len(),
                all.len(),
                |row, index| {
                    if index == permutations[row] { 1.0 } else { 0.0 }
                },
            ));
        }
        let column = |index: usize| {
            let cleaned = |coefficient: &f64| {
                if coefficient.abs() < 1e-11 {
                    0.0
                } else {
                    coefficient / scale.powi(degree(&all[index]) as i32)
                }
            };
            (
                all[index],
                coefficients
                    .column(index)
                    .iter()
                    .map(cleaned)
                    .collect::<Vec<_>>(),
            )
        };
        (0..all.len())
            .map(column)
            .filter(|(_, coefficients)| coefficients.iter().any(|&coefficient| coefficient != 0.0))
            .collect()
    }
}
