//! High-order, thermal and rarefied models.

pub mod convection;
pub mod quadrature;
pub mod rarefied;
pub mod shocks;
pub mod stability;
pub mod tables;
pub mod waves;

use std::f64::consts::TAU;

use super::values;
use crate::analysis::Complex;
use crate::case::{Case, CaseBuilder};
use crate::error::Result;
use crate::lattice::Lattice;
use crate::physics::Field;
use crate::simulation::Simulation;
use crate::validation::source::Source;

const PHILIPPI: Source = Source::published("Philippi et al. (2006)");
const CHIKATAMARLA: Source = Source::published("Chikatamarla and Karlin (2009)");
const SHIM: Source = Source::published("Shim (2013)");

/// The number of dimensions of `lattice`.
fn dimensions_of(lattice: &str) -> usize {
    Lattice::named(lattice).map_or(1, |lattice| lattice.dimensions)
}

/// The squared speed of sound cs² of `lattice`.
fn cs2_of(lattice: &str) -> f64 {
    Lattice::named(lattice).map_or(f64::NAN, |lattice| lattice.cs2)
}

/// A periodic row of cells.
fn row(lattice: &str, cells: usize) -> CaseBuilder {
    Case::builder(lattice, &[cells as f64, 1.0, 1.0][..dimensions_of(lattice)])
}

/// Sets the initial velocity from formulas for its first components. The other components are 0.
fn with_velocity(builder: CaseBuilder, lattice: &str, components: &[String]) -> CaseBuilder {
    let velocity: Vec<&str> = (0..dimensions_of(lattice))
        .map(|axis| components.get(axis).map_or("0", String::as_str))
        .collect();
    builder.initial_velocity(&velocity[..])
}

/// Holds the state at both ends of the x axis fixed.
fn with_fixed_ends(builder: CaseBuilder) -> CaseBuilder {
    builder
        .set("boundary.x_min", "fixed")
        .set("boundary.x_max", "fixed")
}

/// The amplitude of the longest wave.
fn longest_wave(values: &[f64]) -> Complex {
    values
        .iter()
        .enumerate()
        .map(|(index, &value)| {
            Complex::from_polar(value, -TAU * index as f64 / values.len() as f64)
        })
        .sum()
}

/// A kind of wave, which decides the quantity that is measured.
#[derive(Clone, Copy)]
pub(super) enum Wave {
    /// A shear wave is measured in the velocity along y.
    Shear,
    /// A heat wave is measured in the entropy ln(T/ρ^(γ - 1)).
    Heat,
    /// A sound wave is measured in p + a u, for this speed of sound a.
    Sound(f64),
}

/// The change of a wave between two steps.
pub(super) struct Decay {
    /// The effective diffusivity of the wave, divided by the viscosity of the case.
    pub diffusivity: f64,
    /// The factor by which the complex amplitude was multiplied.
    pub factor: Complex,
}

impl Wave {
    fn amplitude(self, simulation: &mut Simulation) -> Result<Complex> {
        let gamma = simulation.case().level.model.gamma();
        let mut mixed = |fields: [Field; 2], mix: &dyn Fn(f64, f64) -> f64| -> Result<Vec<f64>> {
            Ok(values(simulation, fields[0], 0)?
                .into_iter()
                .zip(values(simulation, fields[1], 0)?)
                .map(|(a, b)| mix(a, b))
                .collect())
        };
        Ok(longest_wave(&match self {
            Self::Heat => mixed([Field::Temperature, Field::Density], &|t, rho| {
                t.ln() - (gamma - 1.0) * rho.ln()
            })?,
            Self::Sound(speed) => mixed([Field::Pressure, Field::Velocity], &|p, u| p + speed * u)?,
            Self::Shear => values(simulation, Field::Velocity, 1)?,
        }))
    }

    /// Advances `simulation`, and measures the wave between the steps `first` and `last`.
    pub(super) fn decay(
        self,
        simulation: &mut Simulation,
        [first, last]: [u64; 2],
    ) -> Result<Decay> {
        simulation.advance(first)?;
        let before = self.amplitude(simulation)?;
        simulation.advance(last - first)?;
        let ratio = self.amplitude(simulation)? / before;
        let case = simulation.case();
        let k = TAU / case.level.size[0] as f64;
        Ok(Decay {
            diffusivity: -ratio.norm().ln()
                / ((last - first) as f64 * k.powi(2) * case.level.model.viscosity),
            factor: ratio,
        })
    }
}
