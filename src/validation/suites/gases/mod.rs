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

/// Its dimensions and its cs².
fn frame(lattice: &str) -> (usize, f64) {
    Lattice::named(lattice).map_or((1, f64::NAN), |lattice| (lattice.dimensions, lattice.cs2))
}

/// A periodic row of cells.
fn row(lattice: &str, cells: usize) -> CaseBuilder {
    Case::builder(lattice, &[cells as f64, 1.0, 1.0][..frame(lattice).0])
}

/// A velocity, from formulas for its first components.
fn moving(builder: CaseBuilder, lattice: &str, components: &[String]) -> CaseBuilder {
    let velocity: Vec<&str> = (0..frame(lattice).0)
        .map(|axis| components.get(axis).map_or("0", String::as_str))
        .collect();
    builder.initial_velocity(&velocity[..])
}

fn held(builder: CaseBuilder) -> CaseBuilder {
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

/// What a wave shows in.
#[derive(Clone, Copy)]
pub(super) enum Wave {
    Shear,
    /// ln(T/ρ^(γ - 1)).
    Heat,
    /// p + a u, for this speed of sound.
    Sound(f64),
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

    /// Between two steps: the diffusivity that it feels over the viscosity of the case, and what its amplitude is multiplied by.
    pub(super) fn follow(
        self,
        simulation: &mut Simulation,
        [first, last]: [u64; 2],
    ) -> Result<(f64, Complex)> {
        simulation.advance(first)?;
        let before = self.amplitude(simulation)?;
        simulation.advance(last - first)?;
        let ratio = self.amplitude(simulation)? / before;
        let case = simulation.case();
        Ok((
            -ratio.norm().ln()
                / ((last - first) as f64
                    * (TAU / case.level.size[0] as f64).powi(2)
                    * case.level.model.viscosity),
            ratio,
        ))
    }
}
