//! An example of a collision: two relaxation times, with the rate of the odd moments given
//! directly.

use std::sync::Arc;

use super::odd_rate_twin;
use crate::case::input::{Entry, Table};
use crate::error::Result;
use crate::kernel::Value;
use crate::physics::{AnyCollision, Site};

struct OddRate {
    rate: f64,
}

pub fn read(options: &Table<'_>) -> Result<Arc<dyn AnyCollision>> {
    let rate = options.optional("s_odd", Entry::positive)?.unwrap_or(1.0);
    Ok(Arc::new(OddRate { rate }))
}

impl AnyCollision for OddRate {
    fn name(&self) -> &'static str {
        "odd-rate"
    }

    /// S n = ω n⁺ + ω⁻ n⁻, with n± = (n(c) ± n(-c))/2.
    fn symbolic<'g>(&self, site: &Site<Value<'g>>) -> Vec<Value<'g>> {
        let n = &site.non_equilibrium;
        let term = |(i, c): (usize, &[f64; 3])| {
            let opposite = site
                .directions
                .iter()
                .position(|other| *other == c.map(|c| -c));
            let odd = 0.5 * (n[i] - n[opposite.unwrap_or(i)]);
            site.rate * (n[i] - odd) + self.rate * odd
        };
        site.directions.iter().enumerate().map(term).collect()
    }

    fn numeric(&self, site: &Site<f64>) -> Vec<f64> {
        odd_rate_twin::collision_term(site, self.rate)
    }
}
