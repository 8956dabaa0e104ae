//! Determines the lattice units of a case, and converts its formulas to those units.

use super::input::{Entry, Table};
use super::{domain, model, schedule};
use crate::error::{Error, Result};
use crate::formula::{Formula, Variables};
use crate::grid::{GridSpacing, Units};
use crate::physics::{ReferenceValues, time_step_for_speed};

/// A case with no `domain.dx` and a reference speed up to this is in lattice units.
const MAX_LATTICE_SPEED: f64 = 0.3;

impl Units {
    /// `default_dt` is the time step of a case in which no key sets it.
    pub(super) fn read(
        root: &Table<'_>,
        dx: f64,
        spacing: GridSpacing,
        cs2: f64,
        reference: &ReferenceValues,
        default_dt: f64,
    ) -> Result<Self> {
        let fluid = root.section("fluid", &model::FLUID_KEYS)?;
        let run = root.section("run", &schedule::KEYS)?;
        let density = fluid.optional("density", Entry::positive)?;
        let has_dx = root.section("domain", &domain::KEYS)?.get("dx").is_some();
        run.at_most_one(["dt", "lattice_speed"], "the time step")?;
        // With this dt, the gas at rest has the lattice temperature.
        let constant = fluid
            .optional("gas_constant", Entry::positive)?
            .zip(fluid.get("temperature").filter(|_| has_dx));
        let gas_dt = constant
            .map(|(constant, entry)| {
                entry
                    .positive()
                    .map(|temperature| dx * (cs2 / (constant * temperature)).sqrt())
            })
            .transpose()?;
        let dt = match (run.get("dt"), run.get("lattice_speed"), reference.speed) {
            (None, Some(speed), None) => {
                return Err(speed.error(
                    "needs a reference speed",
                    "give that as `speed` under [reference]",
                ));
            }
            (None, Some(speed), Some(reference)) => speed.positive()? * dx / reference,
            (Some(dt), ..) => dt.positive()?,
            (None, None, _) if let Some(dt) = gas_dt => dt,
            (None, None, Some(speed)) if has_dx || speed > MAX_LATTICE_SPEED => {
                let (viscosity, _) = reference.viscosity(&fluid, None)?;
                time_step_for_speed(dx, cs2, speed, viscosity)
            }
            (None, None, _) => default_dt,
        };
        let units = Self {
            dx,
            dt,
            density: density.unwrap_or(1.0),
            spacing,
        };
        if ![units.viscosity(), units.acceleration(), units.force(3)]
            .into_iter()
            .all(f64::is_normal)
        {
            return Err(Error::input(
                format!(
                    "dx = {dx:e}, dt = {dt:e} and density = {:e} are too extreme to compute with",
                    units.density
                ),
                "choose units in which they are nearer to 1",
            ));
        }
        Ok(units)
    }

    /// Reads a formula, and converts it to a function of cell coordinates and steps whose result is
    /// in multiples of `unit`.
    pub(crate) fn formula(
        &self,
        entry: &Entry<'_>,
        variables: Variables,
        unit: f64,
    ) -> Result<Formula> {
        Ok(entry
            .formula(variables)?
            .in_lattice_units(self.dx, self.dt, unit)
            .on_grid(&self.spacing))
    }

    pub(super) fn velocity(&self, entry: &Entry<'_>, variables: Variables) -> Result<Vec<Formula>> {
        entry.per_axis(variables.dimensions, |component| {
            self.formula(component, variables, self.speed())
        })
    }
}
