//! Two relaxation times.

use crate::kernel::{Graph, Value};
use crate::lattice::Lattice;

/// S n = ω n⁺ + ω⁻ n⁻, where n± = (n(c) ± n(-c))/2 and (1/ω - 1/2)(1/ω⁻ - 1/2) is the magic number.
/// See Luo et al. (2011).
pub(super) fn relax<'g>(
    graph: &'g Graph,
    lattice: &Lattice,
    n: &[Value<'g>],
    rate: Value<'g>,
    magic: f64,
) -> Vec<Value<'g>> {
    let odd_rate = 1.0 / (graph.parameter("magic", magic) / (1.0 / rate - 0.5) + 0.5);
    let half_even = (0.5 * rate).named("half_omega");
    let half_odd = (0.5 * odd_rate).named("half_omega_odd");
    let mut loss: Vec<_> = n.iter().map(|&n| rate * n).collect();
    for (i, opposite) in lattice.pairs() {
        let even = half_even * (n[i] + n[opposite]);
        let odd = half_odd * (n[i] - n[opposite]);
        (loss[i], loss[opposite]) = (even + odd, even - odd);
    }
    loss
}
