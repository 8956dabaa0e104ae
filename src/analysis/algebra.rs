//! Eigenvalues and eigenvectors of small complex matrices.

use nalgebra::{DMatrix, DVector, Schur};

pub type Complex = nalgebra::Complex<f64>;

pub const I: Complex = Complex::new(0.0, 1.0);

pub fn complex(matrix: &DMatrix<f64>) -> DMatrix<Complex> {
    matrix.map(Complex::from)
}

/// They are NaN if the matrix is not finite.
pub fn eigenvalues(matrix: &DMatrix<Complex>) -> Vec<Complex> {
    let size = matrix.nrows();
    // The QR iteration can stall on a very regular matrix. A reflection keeps the eigenvalues, and breaks the pattern.
    let attempt = |round: i32| {
        let normal = DVector::from_fn(size, |row, _| {
            Complex::from_polar(
                f64::from(round.min(1)),
                f64::from(round) * (row * row + 1) as f64,
            )
        });
        let mirror = DMatrix::identity(size, size)
            - &normal * normal.adjoint() * Complex::from(2.0 / size as f64);
        let similar = if round == 0 {
            matrix.clone()
        } else {
            &mirror * matrix * &mirror
        };
        Schur::try_new(similar, f64::EPSILON * 4f64.powi(round), 40 * size)?.eigenvalues()
    };
    let found = matrix
        .iter()
        .all(|entry| entry.is_finite())
        .then(|| (0..6).find_map(attempt))
        .flatten();
    found.map_or(vec![Complex::from(f64::NAN); size], |values| {
        values.iter().copied().collect()
    })
}

/// The eigenvector of `eigenvalue` that is nearest to `guess`, by inverse iteration.
pub fn eigenvector(
    matrix: &DMatrix<Complex>,
    eigenvalue: Complex,
    guess: DVector<Complex>,
) -> DVector<Complex> {
    let factors = (matrix
        - DMatrix::from_diagonal_element(guess.len(), guess.len(), eigenvalue + 1e-13))
    .lu();
    (0..3).fold(guess, |vector, _| {
        factors
            .solve(&vector)
            .map_or(vector, |next| next.normalize())
    })
}

/// NaN where there is none.
pub fn inverse(matrix: DMatrix<f64>) -> DMatrix<f64> {
    let size = matrix.nrows();
    matrix
        .lu()
        .try_inverse()
        .unwrap_or_else(|| DMatrix::from_element(size, size, f64::NAN))
}
