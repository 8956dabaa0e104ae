//! The stream function of a 2D flow.

/// The stream function ψ in every cell, in lattice units.
///
/// The velocity is integrated along y at x = 0, and then along each row by Simpson's rule, as in
/// Luo et al. (2011). `below` is the value of ψ at the lower side of the first cell.
pub(super) fn integrate(
    [nx, ny]: [usize; 2],
    velocity: impl Fn(usize, usize) -> [f64; 2],
    starts_at_wall: bool,
    mut below: f64,
) -> Vec<f64> {
    let mut psi = Vec::with_capacity(nx * ny);
    for y in 0..ny {
        let u = velocity(0, y)[0];
        let v = |x: usize| velocity(x.min(nx - 1), y)[1];
        let first_two = if starts_at_wall {
            // ψ is 0 on the wall. The velocity is the parabola that is 0 on the wall and passes
            // through the values of the first two cells.
            [
                (v(1) - 21.0 * v(0)) / 72.0,
                -(9.0 * v(0) + 3.0 * v(1)) / 8.0,
            ]
        } else {
            [below + u / 2.0, below + u / 2.0 - (v(0) + v(1)) / 2.0]
        };
        below += u;
        psi.extend(first_two.into_iter().take(nx));
        for x in 2..nx {
            psi.push(psi[psi.len() - 2] - (v(x - 2) + 4.0 * v(x - 1) + v(x)) / 3.0);
        }
    }
    psi
}
