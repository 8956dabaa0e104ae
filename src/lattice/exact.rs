//! Polynomials with rational coefficients. The weights of a long lattice cancel too badly to be found in f64.

use num_rational::BigRational;
use num_traits::{ToPrimitive, Zero};

pub type Exact = BigRational;

pub fn whole(number: i64) -> Exact {
    Exact::from_integer(number.into())
}

/// The lowest power first.
#[derive(Clone, Debug)]
pub struct Polynomial(pub Vec<Exact>);

impl Polynomial {
    pub fn is_zero(&self) -> bool {
        self.0.iter().all(Exact::is_zero)
    }

    /// Exact, but for the one rounding of the result.
    pub fn at(&self, x: f64) -> f64 {
        let Some(x) = Exact::from_float(x) else {
            return f64::NAN;
        };
        self.0
            .iter()
            .rev()
            .fold(whole(0), |sum, coefficient| sum * &x + coefficient)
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

    /// Whether `x` is a root, as far as its own rounding lets one tell.
    pub fn vanishes_at(&self, x: f64) -> bool {
        self.at(x).abs() <= 1e-12 * (x * evaluate(&derivative(&self.rounded()), x)).abs()
    }

    /// Those above zero at which it changes its sign, in ascending order.
    pub fn positive_roots(&self) -> Vec<f64> {
        let rounded = self.rounded();
        let slope = derivative(&self.rounded());
        let polish = |root: f64| (0..3).fold(root, |x, _| x - self.at(x) / evaluate(&slope, x));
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

/// Between two turning points there is at most one.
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
