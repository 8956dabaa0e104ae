//! Eigenvalues and eigenvectors of small complex matrices.

use nalgebra::{DMatrix, DVector, Schur};

pub type Complex = nalgebra::Complex<f64>;

pub const I: Complex = Complex::new(0.0, 1.0);

pub fn complex(matrix: &DMatrix<f64>) -> DMatrix<Complex> {
    matrix.map(Complex::from)
}

/// The eigenvalues of `matrix`. All are NaN if the matrix is not finite, or if the QR iteration
/// does not converge.
pub fn eigenvalues(matrix: &DMatrix<Complex>) -> Vec<Complex> {
    let size = matrix.nrows();
    // The QR iteration can stall on a very regular matrix. Each attempt after the first applies a
    // Householder reflection, which keeps the eigenvalues and breaks the pattern.
    let solve = |attempt: i32| {
        let normal = DVector::from_fn(size, |row, _| {
            Complex::from_polar(
                f64::from(attempt.min(1)),
                f64::from(attempt) * (row * row + 1) as f64,
            )
        });
        let reflection = DMatrix::identity(size, size)
            - &normal * normal.adjoint() * Complex::from(2.0 / size as f64);
        let similar = if attempt == 0 {
            matrix.clone()
        } else {
            &reflection * matrix * &reflection
        };
        Schur::try_new(similar, f64::EPSILON * 4f64.powi(attempt), 40 * size)?.eigenvalues()
    };
    if matrix.iter().all(|entry| entry.is_finite())
        && let Some(values) = (0..6).find_map(solve)
    {
        values.iter().copied().collect()
    } else {
        vec![Complex::from(f64::NAN); size]
    }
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

/// The inverse of `matrix`, or a matrix of NaN if `matrix` is singular.
pub fn inverse(matrix: DMatrix<f64>) -> DMatrix<f64> {
    let size = matrix.nrows();
    matrix
        .lu()
        .try_inverse()
        .unwrap_or_else(|| DMatrix::from_element(size, size, f64::NAN))
}
