//! The temperatures and speeds at which a model is stable.

use glam::{DVec3, IVec3};

use super::Model;
use crate::text::rounded;

impl Model {
    /// What is wrong with a temperature, if it cannot run at all.
    pub fn check_temperature_range(&self, delta_temperature: f64) -> Option<String> {
        let ratio = 1.0 + delta_temperature / self.lattice.cs2;
        let own = self.temperature_scale.zero;
        match self.is_gas() {
            _ if !delta_temperature.is_finite() => Some("make it a finite number".to_owned()),
            true if ratio <= 0.0 => {
                Some("make it greater than 0: the temperature of a gas is absolute".to_owned())
            }
            // From there on, the Hermite series of a Maxwellian diverges.
            true if ratio >= 2.0 => Some(format!(
                "keep it below {}, which is twice the temperature of {}; with `fluid.gas_constant`, a lower `run.dt` raises that",
                rounded(2.0 * own, 4),
                self.lattice.name
            )),
            _ => None,
        }
    }

    /// The same for the velocity of a gas whose cells keep moments.
    pub(crate) fn drift_objection(&self, velocity: DVec3) -> Option<String> {
        let drift = velocity.distance(IVec3::from_array(self.shift).as_dvec3());
        let most = 1.5 * self.lattice.cs2.sqrt();
        (self.keeps_moments() && drift > most).then(|| {
            format!(
                "set `model.shift` to within {} cells a step of every velocity, such as {}",
                rounded(most, 3),
                velocity.trunc().as_ivec3()
            )
        })
    }
}
