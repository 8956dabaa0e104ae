//! Reads `[diagnostics]` and `[average]`.

use super::input::{Entry, Table};
use crate::error::Result;
use crate::physics::{AveragingSchedule, Drive, Faces, Model, StrainFormula};

/// The optional measurements of a run.
#[derive(Clone, Debug)]
pub struct Diagnostics {
    /// Whether the history has the enstrophy, the dissipation and Re_λ, and the summary has the
    /// decay exponent.
    pub turbulence: bool,
    /// The step from which the decay exponent is fitted.
    pub decay_from: Option<u64>,
    /// `Some` if the spectrum is written at the last step. The inner value is the interval, in
    /// steps, of any earlier spectra.
    pub spectrum: Option<Option<u64>>,
    pub vortices: bool,
    pub jet: bool,
    pub permeability: bool,
    /// Whether the history is drawn at the end.
    pub plot: bool,
    /// The step from which the force coefficients are averaged.
    pub forces_from: Option<u64>,
    /// The number of steps between samples of the force coefficients.
    pub forces_every: Option<u64>,
}

pub(super) const KEYS: [&str; 11] = [
    "strain",
    "turbulence",
    "decay_from",
    "spectrum",
    "spectrum_every",
    "vortices",
    "jet",
    "permeability",
    "plot",
    "forces_from",
    "forces_every",
];

impl Diagnostics {
    pub(super) fn read(root: &Table<'_>, model: &Model, faces: &Faces) -> Result<Self> {
        let dimensions = model.lattice.dimensions;
        let drive = Drive::of(model, faces);
        let table = root.section("diagnostics", &KEYS)?;
        let switch = |key: &str, is_possible: bool, need: &str| match table.get(key) {
            Some(entry) if entry.flag()? && !is_possible => {
                Err(entry.error(format!("needs {need}"), "remove it"))
            }
            entry => entry.map_or(Ok(false), |entry| entry.flag()),
        };
        let dependent = |key: &str, on: &str, is_on: bool, least: u64| match table.get(key) {
            Some(entry) if !is_on => Err(entry.error(
                format!("has no effect without `diagnostics.{on}`"),
                format!("add `{on} = true`"),
            )),
            entry => entry.map(|entry| entry.count(least)).transpose(),
        };
        let turbulence = switch("turbulence", dimensions > 1, "a domain of 2 or 3 axes")?;
        let spectrum = switch(
            "spectrum",
            faces.periodic() == [true; 3],
            "a periodic domain, since it is a Fourier transform",
        )?;
        Ok(Self {
            turbulence,
            decay_from: dependent("decay_from", "turbulence", turbulence, 1)?,
            spectrum: Some(dependent("spectrum_every", "spectrum", spectrum, 1)?)
                .filter(|_| spectrum),
            vortices: switch(
                "vortices",
                dimensions == 2,
                "a 2D domain, which alone has a stream function",
            )?,
            jet: switch("jet", dimensions > 1, "a domain of 2 or 3 axes")?,
            permeability: switch("permeability", drive.is_some(), Drive::REQUIREMENT)?,
            plot: switch("plot", true, "")?,
            forces_from: table.optional("forces_from", |entry| entry.count(0))?,
            forces_every: table.optional("forces_every", |entry| entry.count(1))?,
        })
    }
}

pub(super) fn read_average(entry: &Entry<'_>) -> Result<AveragingSchedule> {
    let table = entry.table(&["start", "every"])?;
    Ok(AveragingSchedule {
        start: table
            .optional("start", |entry| entry.count(0))?
            .unwrap_or(0),
        // The default is odd, so that a mode which changes sign in each step averages out.
        every: table
            .optional("every", |entry| entry.count(1))?
            .unwrap_or(9),
    })
}

pub(super) fn read_strain_formula(root: &Table<'_>) -> Result<StrainFormula> {
    let formulas = [
        ("moments", StrainFormula::Moments),
        ("populations", StrainFormula::Populations),
    ];
    let chosen = root
        .section("diagnostics", &KEYS)?
        .optional("strain", |entry| entry.choice(&formulas))?;
    Ok(chosen.unwrap_or(StrainFormula::Moments))
}
