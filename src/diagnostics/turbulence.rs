//! The statistics of homogeneous turbulence, as in Yu, Girimaji and Luo (2005).

use crate::backend::Deferred;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::geometry::Region;
use crate::simulation::fourier::fundamental;
use crate::simulation::{Simulation, Statistics};

/// Turbulence statistics, as means over the fluid in the case's units.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Turbulence {
    /// The turbulent kinetic energy k: the mean of |u|²/2 about the mean velocity.
    pub energy: f64,
    /// The mean of |ω|²/2, by finite differences.
    pub enstrophy: f64,
    /// The dissipation rate ε: the mean of 2 ν S:S, with the local strain rate and any eddy
    /// viscosity.
    pub dissipation: f64,
    /// The Reynolds number of the Taylor scale: k √(20/(3 ν ε)) in 3D, and k √(8/(ν ε)) in 2D.
    pub re_lambda: f64,
}

/// Measures the present state of a 2D or 3D flow.
pub fn turbulence(simulation: &mut Simulation) -> Result<Turbulence> {
    let pending = PendingTurbulence::request(simulation)?;
    let state = simulation.statistics()?;
    pending.wait(simulation.case(), &state)
}

/// The sums for the [`Turbulence`] of one step, which a device may still be computing.
pub(crate) struct PendingTurbulence {
    enstrophy: Deferred<f64>,
    dissipation: Deferred<f64>,
}

impl PendingTurbulence {
    pub fn request(simulation: &mut Simulation) -> Result<Self> {
        Ok(Self {
            enstrophy: simulation.request_enstrophy()?,
            dissipation: simulation.request_mean_dissipation()?,
        })
    }

    /// `state` has the statistics of the same step.
    pub fn wait(self, case: &Case, state: &Statistics) -> Result<Turbulence> {
        let enstrophy = (self.enstrophy)()?;
        let dissipation = (self.dissipation)()?;
        let energy =
            state.kinetic_energy - state.mean_velocity.iter().map(|u| u * u).sum::<f64>() / 2.0;
        let viscosity = case.level.model.viscosity * case.level.units.viscosity();
        let factor = if case.dimensions() == 3 {
            20.0 / 3.0
        } else {
            8.0
        };
        Ok(Turbulence {
            energy,
            enstrophy,
            dissipation,
            re_lambda: energy * (factor / (viscosity * dissipation)).sqrt(),
        })
    }
}

/// The kinetic energy in each shell of wave numbers of a periodic flow, as `[wave number, energy]`.
///
/// Shell n holds the waves nearest to n wavelengths along the shortest side. The energies add up to
/// the mean of |u|²/2 over all cells.
pub fn spectrum(simulation: &mut Simulation) -> Result<Vec<[f64; 2]>> {
    let grid = Region::whole(simulation.case().level.size);
    let dx = simulation.case().level.units.dx;
    if simulation.case().level.faces.periodic() != [true; 3] {
        return Err(Error::input(
            "a spectrum needs a periodic domain",
            "remove the faces under [boundary]",
        ));
    }
    Ok(simulation
        .shell_energies()?
        .into_iter()
        .enumerate()
        .map(|(shell, energy)| [shell as f64 * fundamental(grid) / dx, energy])
        .collect())
}

/// The exponent n of k ~ t⁻ⁿ, by a least-squares fit to the logarithms of `[time, energy]`. The
/// result is `None` with fewer than two usable points.
pub fn decay_exponent(series: &[[f64; 2]]) -> Option<f64> {
    let logs: Vec<[f64; 2]> = series
        .iter()
        .map(|point| point.map(f64::ln))
        .filter(|point| point.iter().all(|log| log.is_finite()))
        .collect();
    let [mean_time, mean_energy] = [0, 1]
        .map(|column| logs.iter().map(|point| point[column]).sum::<f64>() / logs.len() as f64);
    let time_variation: f64 = logs.iter().map(|[t, _]| (t - mean_time).powi(2)).sum();
    (time_variation > 0.0).then(|| {
        -logs
            .iter()
            .map(|[t, k]| (t - mean_time) * (k - mean_energy))
            .sum::<f64>()
            / time_variation
    })
}
