//! Polynomials with rational coefficients. The weights of a lattice with long links cannot be found
//! in f64, because of cancellation.

use num_rational::BigRational;
use num_traits::{ToPrimitive, Zero};

pub type Exact = BigRational;

pub fn integer(number: i64) -> Exact {
    Exact::from_integer(number.into())
}

/// A polynomial, as its coefficients with the lowest power first.
#[derive(Clone, Debug)]
pub struct Polynomial(pub Vec<Exact>);

impl Polynomial {
    pub fn is_zero(&self) -> bool {
        self.0.iter().all(Exact::is_zero)
    }

    /// The value at `x`. The evaluation is exact, and only the result is rounded.
    pub fn at(&self, x: f64) -> f64 {
        let Some(x) = Exact::from_float(x) else {
            return f64::NAN;
        };
        self.0
            .iter()
            .rev()
            .fold(integer(0), |sum, coefficient| sum * &x + coefficient)
            .to_f64()
            .unwrap_or(f64::NAN)
    }

    /// The coefficients up to the last that is not zero.
    pub fn rounded(&self) -> Vec<f64> {
        let length = self
            .0
            .iter()
            .rposition(|coefficient| !coefficient.is_zero())
            .map_or(0, |last| last + 1);
        self.0[..length]
            .iter()
            .map(|coefficient| coefficient.to_f64().unwrap_or(f64::NAN))
            .collect()
    }

    /// Whether `x` is a root, within the rounding error of `x` itself.
    pub fn vanishes_at(&self, x: f64) -> bool {
        self.at(x).abs() <= 1e-12 * (x * evaluate(&derivative(&self.rounded()), x)).abs()
    }

    /// The positive roots at which the polynomial changes its sign, in ascending order.
    pub fn positive_roots(&self) -> Vec<f64> {
        let rounded = self.rounded();
        let first_derivative = derivative(&rounded);
        let polish =
            |root: f64| (0..3).fold(root, |x, _| x - self.at(x) / evaluate(&first_derivative, x));
        sign_changes(&rounded).into_iter().map(polish).collect()
    }
}

fn evaluate(coefficients: &[f64], x: f64) -> f64 {
    coefficients
        .iter()
        .rev()
        .fold(0.0, |sum, coefficient| sum * x + coefficient)
}

fn derivative(coefficients: &[f64]) -> Vec<f64> {
    coefficients
        .iter()
        .zip(0..)
        .skip(1)
        .map(|(coefficient, power)| coefficient * f64::from(power))
        .collect()
}

/// Finds the sign changes by bisection. There is at most one between two turning points.
fn sign_changes(coefficients: &[f64]) -> Vec<f64> {
    if coefficients.len() < 2 {
        return Vec::new();
    }
    let is_positive = |x: f64| evaluate(coefficients, x) > 0.0;
    let ends = [
        vec![1e-6],
        sign_changes(&derivative(coefficients)),
        vec![1e4],
    ]
    .concat();
    let bisect = |pair: &[f64]| {
        let halve = |[low, high]: [f64; 2], _| {
            let middle = (low + high) / 2.0;
            if is_positive(middle) == is_positive(low) {
                [middle, high]
            } else {
                [low, middle]
            }
        };
        (0..70).fold([pair[0], pair[1]], halve)[0]
    };
    ends.windows(2)
        .filter(|pair| is_positive(pair[0]) != is_positive(pair[1]))
        .map(bisect)
        .collect()
}
