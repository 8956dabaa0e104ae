//! Checks of the von Neumann analysis against papers, an independent computation and the solver.

pub mod equations;
pub mod spectra;
pub mod stability;

use glam::DVec3;

use crate::analysis::LinearScheme;
use crate::case::{Case, CaseBuilder};
use crate::error::Result;
use crate::lattice::Lattice;
use crate::validation::source::Source;

const WISSOCQ: Source = Source::published("Wissocq and Sagaut (2022)");
const LALLEMAND: Source = Source::published("Lallemand and Luo (2000)");

/// A collision as TOML, and the name of an equilibrium.
type Model = (&'static str, &'static str);

const BGK: Model = ("bgk", "quadratic");
const RECURSIVE: Model = ("recursive", "product");

fn name((collision, equilibrium): Model) -> String {
    format!(
        "{} {equilibrium}",
        collision
            .replace(['{', '}', '\'', ','], "")
            .replace("type=", "")
    )
}

fn builder(lattice: &str, (collision, equilibrium): Model, viscosity: f64) -> CaseBuilder {
    let dimensions = Lattice::named(lattice).map_or(2, |lattice| lattice.dimensions);
    Case::builder(lattice, &[32.0, 1.0, 1.0][..dimensions])
        .assign(&format!("model.collision={collision}"))
        .equilibrium(equilibrium)
        .viscosity(viscosity)
}

/// The linearised scheme of `model` on D2Q9.
fn scheme(model: Model, viscosity: f64, velocity: DVec3) -> Result<LinearScheme> {
    Ok(LinearScheme::of(
        &builder("D2Q9", model, viscosity).build()?.level.model,
        velocity,
    ))
}

fn along_x(mach: f64) -> DVec3 {
    DVec3::X * mach / 3f64.sqrt()
}
