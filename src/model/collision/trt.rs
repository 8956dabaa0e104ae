//! The two-relaxation-time (TRT) collision.

use crate::kernel::{Graph, Value};
use crate::lattice::Lattice;

/// S n = ω n⁺ + ω⁻ n⁻, with the even and odd parts n± = (n(c) ± n(-c))/2. The rate ω⁻ follows from
/// the magic number, (1/ω - 1/2)(1/ω⁻ - 1/2). See Luo et al. (2011).
pub fn collision_term<'g>(
    graph: &'g Graph,
    lattice: &Lattice,
    n: &[Value<'g>],
    rate: Value<'g>,
    magic: f64,
) -> Vec<Value<'g>> {
    let odd_rate = 1.0 / (graph.parameter("magic", magic) / (1.0 / rate - 0.5) + 0.5);
    let half_even = (0.5 * rate).named("half_omega");
    let half_odd = (0.5 * odd_rate).named("half_omega_odd");
    let mut term: Vec<_> = n.iter().map(|&n| rate * n).collect();
    for (i, opposite) in lattice.pairs() {
        let even = half_even * (n[i] + n[opposite]);
        let odd = half_odd * (n[i] - n[opposite]);
        term[i] = even + odd;
        term[opposite] = even - odd;
    }
    term
}
