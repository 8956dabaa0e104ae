//! The reference twin of the collision with a given odd rate.

use glam::DVec3;

use crate::physics::Site;

/// S n, with the dense matrix S = ω (I + P)/2 + ω⁻ (I - P)/2, where P reverses the directions.
pub fn collision_term(site: &Site<f64>, odd_rate: f64) -> Vec<f64> {
    let entry = |i: usize, j: usize| {
        let identity = f64::from(i == j);
        let reversal =
            f64::from(DVec3::from(site.directions[i]) == -DVec3::from(site.directions[j]));
        site.rate * (identity + reversal) / 2.0 + odd_rate * (identity - reversal) / 2.0
    };
    let row = |i: usize| site.sum(|j| entry(i, j) * site.non_equilibrium[j]);
    (0..site.directions.len()).map(row).collect()
}
