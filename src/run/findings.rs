//! What a run measures for `[diagnostics]`, and the files that it writes for them.

use crate::diagnostics::{
    HeatTransfer, Permeability, Turbulence, Vortex, decay_exponent, heat_transfer, jet_stations,
    permeability, spectrum, turbulence, vortices,
};
use crate::error::Result;
use crate::geometry::Region;
use crate::output::{Folder, write_table};
use crate::simulation::fourier::fundamental;
use crate::simulation::{Notes, Simulation};

/// The results of `[diagnostics]` and `[average]` at the end of a run. A result that the case does
/// not ask for is `None`.
#[derive(Clone, Debug, Default, serde::Serialize)]
#[non_exhaustive]
pub struct Findings {
    /// The final statistics of the turbulence.
    pub turbulence: Option<Turbulence>,
    /// The exponent n of k ~ t⁻ⁿ. It is fitted to the rows of the history from `decay_from` on, or
    /// else to the last 30 % of the run.
    pub decay_exponent: Option<f64>,
    /// The Rossby number of a turbulent initial condition in a rotating frame: the rms speed times
    /// half the width of the band of wave numbers, divided by Ω.
    pub rossby: Option<f64>,
    /// The vortex centres.
    pub vortices: Option<Vec<Vortex>>,
    /// The number of samples in the averages.
    pub samples: Option<u64>,
    /// The permeability of the domain as a porous medium.
    pub permeability: Option<Permeability>,
    /// The heat transfer at each wall and body that heats or cools a scalar temperature.
    pub heat: Option<Vec<HeatTransfer>>,
}

const NOTE: &str = "turbulent energy";

pub(super) struct Recorder {
    /// A step and the energy at that step, for each row of the history.
    energies: Vec<[f64; 2]>,
}

impl Recorder {
    pub fn new(notes: &Notes) -> Self {
        Self {
            energies: notes
                .get(NOTE)
                .map_or(Vec::new(), |numbers| numbers.as_chunks().0.to_vec()),
        }
    }

    pub fn add_notes(&self, notes: &mut Notes) {
        if !self.energies.is_empty() {
            notes.insert(NOTE.to_owned(), self.energies.concat());
        }
    }

    /// Keeps the energy of a row of the history, for the decay exponent.
    pub fn record(&mut self, step: u64, turbulence: &Turbulence) {
        self.energies.push([step as f64, turbulence.energy]);
    }

    pub fn write_spectrum(&self, folder: &mut Folder, simulation: &mut Simulation) -> Result<()> {
        let rows = spectrum(simulation)?
            .into_iter()
            .zip(0..)
            .map(|([wave_number, energy], shell)| vec![f64::from(shell), wave_number, energy]);
        write_table(
            &folder.claim_numbered("spectrum", simulation.steps(), "csv")?,
            &["shell", "wave_number", "energy"],
            rows,
        )
    }

    pub fn conclude(&self, folder: &mut Folder, simulation: &mut Simulation) -> Result<Findings> {
        let case = simulation.case();
        let last = simulation.steps();
        let wanted = case.diagnostics.clone();
        let average = case.level.average;
        let rotation = case
            .level
            .model
            .forcing
            .and_then(|forcing| forcing.rotation)
            .map(|vector| glam::DVec3::from_array(vector).length());
        let rossby =
            case.level
                .initial
                .turbulence
                .as_ref()
                .zip(rotation)
                .map(|(turbulence, rotation)| {
                    (turbulence.shells[1] - turbulence.shells[0]) as f64 / 2.0
                        * fundamental(Region::whole(case.level.size))
                        * turbulence.rms
                        / rotation
                });
        let fitted = self
            .energies
            .iter()
            .filter(|[step, _]| *step >= wanted.decay_from.unwrap_or(last * 7 / 10) as f64);
        if wanted.jet {
            let header = [
                "x",
                "center_speed",
                "half_width_y",
                "half_width_z",
                "half_width_diagonal",
                "flux",
            ];
            let rows = jet_stations(simulation)?.into_iter().map(|at| {
                vec![
                    at.x,
                    at.center_speed,
                    at.half_width_y,
                    at.half_width_z,
                    at.half_width_diagonal,
                    at.flux,
                ]
            });
            write_table(&folder.claim("jet.csv", 0)?, &header, rows)?;
        }
        Ok(Findings {
            turbulence: wanted
                .turbulence
                .then(|| turbulence(simulation))
                .transpose()?,
            decay_exponent: decay_exponent(&fitted.copied().collect::<Vec<_>>()),
            permeability: wanted
                .permeability
                .then(|| permeability(simulation))
                .transpose()?,
            rossby,
            heat: Some(heat_transfer(simulation)?).filter(|surfaces| !surfaces.is_empty()),
            vortices: wanted.vortices.then(|| vortices(simulation)).transpose()?,
            samples: average.map(|average| average.samples(last)),
        })
    }
}
