//! Checks that the densities, temperatures and velocities of a case lie in the range in which its
//! model can run.

use glam::{DVec3, IVec3};

use super::{Level, Model, Profile};
use crate::error::Result;
use crate::formula::Formula;
use crate::geometry::Region;
use crate::text::{number, rounded};

impl Model {
    /// Returns a remedy if the model cannot run at this temperature deviation.
    pub fn check_temperature_range(&self, delta_temperature: f64) -> Option<String> {
        let ratio = 1.0 + delta_temperature / self.lattice.cs2;
        let lattice_temperature = self.temperature_scale.zero;
        if !delta_temperature.is_finite() {
            Some("make it a finite number".to_owned())
        } else if self.is_gas() && ratio <= 0.0 {
            Some("make it greater than 0: the temperature of a gas is absolute".to_owned())
        } else if self.is_gas() && ratio >= 2.0 {
            // The Hermite series of a Maxwellian diverges at twice the lattice temperature and
            // above.
            Some(format!(
                "keep it below {}, which is twice the temperature of {}; with \
                 `fluid.gas_constant`, a lower `run.dt` raises that",
                rounded(2.0 * lattice_temperature, 4),
                self.lattice.name
            ))
        } else {
            None
        }
    }

    /// Returns a remedy if the cells store moments, and `velocity` is too far from the velocity of
    /// the lattice's frame.
    pub(crate) fn check_frame_velocity(&self, velocity: DVec3) -> Option<String> {
        let drift = velocity.distance(IVec3::from_array(self.shift).as_dvec3());
        let max_drift = 1.5 * self.lattice.cs2.sqrt();
        (self.stores_moments() && drift > max_drift).then(|| {
            format!(
                "set `model.shift` to within {} cells a step of every velocity, such as {}",
                rounded(max_drift, 3),
                velocity.trunc().as_ivec3()
            )
        })
    }
}

impl Level {
    /// Checks the initial condition in `cell`, and returns its speed.
    pub(crate) fn check_initial_state(&self, cell: [usize; 3]) -> Result<f64> {
        let point = cell.map(|index| index as f64 + 0.5);
        if let Some(Profile::Formulas(formulas)) = &self.initial.density {
            self.check_density(&formulas[0], point)?;
        }
        if let Some(Profile::Formulas(formulas)) = &self.initial.delta_temperature {
            self.check_temperature(&formulas[0], point)?;
        }
        match &self.initial.velocity {
            Some(Profile::Formulas(velocity)) => self.check_velocity(velocity, point, 0.0),
            _ => Ok(DVec3::from_array(
                self.initial
                    .prescribed_state(&self.model, Region::whole(self.size), cell)
                    .velocity,
            )
            .length()),
        }
    }

    pub(super) fn check_density(&self, formula: &Formula, point: [f64; 3]) -> Result<()> {
        match formula.at(point, 0.0) {
            density if density > 0.01 && density < 100.0 => Ok(()),
            density => Err(formula.error(
                format!(
                    "is {} at {}",
                    number(density * self.units.density),
                    self.describe(point)
                ),
                format!(
                    "keep it near `fluid.density`, which is {}",
                    number(self.units.density)
                ),
            )),
        }
    }

    /// Checks `formula` at a point, and returns its temperature deviation.
    pub(super) fn check_temperature(&self, formula: &Formula, point: [f64; 3]) -> Result<f64> {
        let delta_temperature = formula.at(point, 0.0);
        let problem = || {
            format!(
                "is {} at {}",
                number(
                    self.model
                        .temperature_scale
                        .temperature_of(delta_temperature)
                ),
                self.describe(point)
            )
        };
        self.model
            .check_temperature_range(delta_temperature)
            .map_or(Ok(delta_temperature), |remedy| {
                Err(formula.error(problem(), remedy))
            })
    }

    /// Checks `velocity` at a point and a time, and returns its magnitude.
    pub(crate) fn check_velocity(
        &self,
        velocity: &[Formula],
        point: [f64; 3],
        time: f64,
    ) -> Result<f64> {
        let mut square = 0.0;
        for formula in velocity {
            let component = formula.at(point, time);
            square += component * component;
            if !component.is_finite() {
                return Err(formula.error(
                    format!("is not a finite number at {}", self.describe(point)),
                    "look for a division by zero, or a root or logarithm of a negative number",
                ));
            }
            if square.sqrt() > self.model.max_speed() {
                return Err(formula.error(
                    format!(
                        "moves the fluid {} cells in a step at {}",
                        number(square.sqrt()),
                        self.describe(point)
                    ),
                    format!(
                        "set `run.dt` to {} or less, for 0.1 cells a step",
                        number(0.1 * self.units.dt / square.sqrt())
                    ),
                ));
            }
        }
        if self.model.stores_moments()
            && let Some(remedy) = self
                .model
                .check_frame_velocity([0, 1, 2].map(|axis| velocity[axis].at(point, time)).into())
        {
            return Err(velocity[0].error(
                format!(
                    "is too far from the frame of the lattice at {}",
                    self.describe(point)
                ),
                remedy,
            ));
        }
        Ok(square.sqrt())
    }

    fn describe(&self, point: [f64; 3]) -> String {
        self.units.describe_point(&point[..self.dimensions()])
    }
}
