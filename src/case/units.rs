//! The one converter between a case's units and lattice units.

use super::input::{Entry, Table};
use super::{domain, model, schedule};
use crate::error::Result;
use crate::formula::{Formula, Variables};
use crate::grid::{GridSpacing, Units};
use crate::physics::ReferenceValues;

/// What `reference.speed` becomes, in cells a step, when the case leaves dt open. The flow around a body is
/// faster, but stays below Mach 0.2.
pub(super) const USUAL_SPEED: f64 = 0.05;

/// A viscous flow gets a shorter step, so that τ stays at or below 1.
pub(super) const LARGEST_VISCOSITY: f64 = 1.0 / 6.0;

/// A case with no `domain.dx` and a reference speed up to this is in lattice units.
const FASTEST_ON_THE_LATTICE: f64 = 0.3;

/// The square of the speed of sound over that of the standard lattices, up to 1. Populations that move less than a cell
/// have slower sound.
pub(super) fn sound_share(cs2: f64) -> f64 {
    (3.0 * cs2).min(1.0)
}

impl Units {
    /// `open_dt` is the time step of a case in which no key sets it.
    pub(super) fn read(
        root: &Table<'_>,
        (dx, mesh): (f64, GridSpacing),
        cs2: f64,
        reference: &ReferenceValues,
        open_dt: f64,
    ) -> Result<Self> {
        let fluid = root.section("fluid", &model::FLUID_KEYS)?;
        let run = root.section("run", &schedule::KEYS)?;
        let density = fluid.optional("density", Entry::positive)?;
        let has_dx = root.section("domain", &domain::KEYS)?.get("dx").is_some();
        run.at_most_one(["dt", "lattice_speed"], "the time step")?;
        // The gas at rest then has the lattice's own temperature.
        let constant = fluid
            .optional("gas_constant", Entry::positive)?
            .zip(fluid.get("temperature").filter(|_| has_dx));
        let of_gas = constant
            .map(|(constant, entry)| {
                entry
                    .positive()
                    .map(|temperature| dx * (cs2 / (constant * temperature)).sqrt())
            })
            .transpose()?;
        let dt = match (run.get("dt"), run.get("lattice_speed"), reference.speed) {
            (None, Some(speed), None) => {
                return Err(speed.error(
                    "needs a speed to stand for",
                    "give that as `speed` under [reference]",
                ));
            }
            (None, Some(speed), Some(reference)) => speed.positive()? * dx / reference,
            (Some(dt), ..) => dt.positive()?,
            (None, None, _) if let Some(dt) = of_gas => dt,
            (None, None, Some(speed)) if has_dx || speed > FASTEST_ON_THE_LATTICE => {
                let share = sound_share(cs2);
                (USUAL_SPEED * share.sqrt() * dx / speed)
                    .min(LARGEST_VISCOSITY * share * dx * dx / reference.viscosity(&fluid, None)?.0)
            }
            (None, None, _) => open_dt,
        };
        let units = Self {
            dx,
            dt,
            density: density.unwrap_or(1.0),
            spacing: mesh,
        };
        if ![units.viscosity(), units.acceleration(), units.force(3)]
            .into_iter()
            .all(f64::is_normal)
        {
            return Err(crate::Error::input(
                format!(
                    "dx = {dx:e}, dt = {dt:e} and density = {:e} are too extreme to compute with",
                    units.density
                ),
                "choose units in which they are nearer to 1",
            ));
        }
        Ok(units)
    }

    pub(crate) fn formula(
        &self,
        entry: &Entry<'_>,
        variables: Variables,
        unit: f64,
    ) -> Result<Formula> {
        Ok(entry
            .formula(variables)?
            .in_lattice_units(self.dx, self.dt, unit)
            .on_mesh(&self.spacing))
    }

    pub(super) fn velocity(&self, entry: &Entry<'_>, variables: Variables) -> Result<Vec<Formula>> {
        entry.per_axis(variables.dimensions, |component| {
            self.formula(component, variables, self.speed())
        })
    }
}
