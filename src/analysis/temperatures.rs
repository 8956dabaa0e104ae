//! The warning that a gas is linearly unstable at the lowest or the highest temperature of a case.

use std::f64::consts::TAU;

use glam::DVec3;
use nalgebra::DVector;
use rayon::prelude::*;

use super::LinearScheme;
use super::algebra::Complex;
use super::stability::Peak;
use crate::case::Case;
use crate::geometry::Region;
use crate::physics::Model;
use crate::text::rounded;

/// The largest number of intervals into which the wave numbers from 0 to π are divided, in 1D, 2D
/// and 3D.
const INTERVALS: [usize; 3] = [64, 12, 6];
/// The number of steps of the power iteration that ranks the waves by growth.
const ITERATIONS: usize = 80;
/// The number of top-ranked waves whose eigenvalues are computed.
const CANDIDATES: usize = 3;

/// A sample of the wave vectors of a periodic box. A gas at rest is symmetric under reflections and
/// exchanges of axes, so one wave represents all its images.
fn distinct_waves(cells: [usize; 3], dimensions: usize) -> Vec<DVec3> {
    let intervals = cells.map(|cells| (cells / 2).min(INTERVALS[dimensions - 1]));
    let wave = |index: [usize; 3]| {
        let count = |axis: usize| index[axis] * (cells[axis] / 2) / intervals[axis].max(1);
        let mut k = [0, 1, 2].map(|axis| TAU * count(axis) as f64 / cells[axis] as f64);
        k.sort_by(|a, b| b.total_cmp(a));
        k
    };
    let mut waves: Vec<_> = Region::whole(intervals.map(|count| count + 1))
        .cells()
        .skip(1)
        .map(wave)
        .collect();
    waves.sort_by_key(|k| k.map(f64::to_bits));
    waves.dedup();
    waves.into_iter().map(DVec3::from).collect()
}

impl LinearScheme {
    /// An estimate of the growth rate by power iteration, which costs far less than the eigenvalues
    /// of a hundred populations.
    fn estimated_growth(&self, k: DVec3) -> f64 {
        let matrix = self.matrix(k);
        let mut state = DVector::from_fn(matrix.nrows(), |row, _| {
            Complex::from_polar(1.0, (row * row) as f64)
        });
        let mut growth = 0.0;
        for step in 0..ITERATIONS {
            state = &matrix * state;
            let factor = state.normalize_mut();
            if step >= ITERATIONS / 2 {
                growth += factor.ln();
            }
        }
        growth / (ITERATIONS / 2) as f64
    }
}

/// The fastest-growing wave in a gas at rest, at `theta` times the reference temperature of its
/// lattice.
fn fastest_at_rest(model: &Model, waves: &[DVec3], theta: f64) -> Option<Peak> {
    let scheme =
        LinearScheme::at_delta_temperature(model, DVec3::ZERO, model.lattice.cs2 * (theta - 1.0));
    let mut ranked: Vec<_> = waves
        .par_iter()
        .map(|&k| Peak {
            growth: scheme.estimated_growth(k),
            k,
        })
        .collect();
    ranked.sort_by(|a, b| b.growth.total_cmp(&a.growth));
    let exact = ranked
        .par_iter()
        .take(CANDIDATES)
        .map(|&Peak { k, .. }| Peak {
            growth: scheme.growth(k.into()),
            k,
        });
    exact.max_by(|a, b| a.growth.total_cmp(&b.growth))
}

/// A warning if a wave in the gas at rest has a growth rate above `limit`. The warning names a
/// range of temperatures in which the growth rate stays below `harmless`.
pub(super) fn warning(case: &Case, limit: f64, harmless: f64) -> Option<String> {
    let model = &case.level.model;
    // The tabulated models and the models of Farag et al. (2021) have no temperature that suits
    // their lattice best.
    if !model.is_gas()
        || model.lattice.family.is_some()
        || model.formulation().is_unified()
        || model.stores_moments()
    {
        return None;
    }
    let waves = distinct_waves(case.level.size, case.dimensions());
    let mut thetas = case
        .scales
        .delta_temperatures
        .map(|delta_temperature| 1.0 + delta_temperature / model.lattice.cs2)
        .to_vec();
    thetas.dedup();
    let (theta, peak) = thetas.into_iter().find_map(|theta| {
        Some((
            theta,
            fastest_at_rest(model, &waves, theta).filter(|peak| peak.growth > limit)?,
        ))
    })?;
    let is_stable = |theta: f64| {
        fastest_at_rest(model, &waves, theta).is_none_or(|peak| peak.growth <= harmless)
    };
    // Bisection from the lattice's reference temperature finds an end of the stable range, to 0.02
    // of that temperature.
    let stable_end = |sign: f64| {
        let mut end = 1.0;
        for step in [0.32, 0.16, 0.08, 0.04, 0.02] {
            if is_stable(end + sign * step) {
                end += sign * step;
            }
        }
        end
    };
    let in_case_units = |theta: f64| {
        rounded(
            model
                .temperature_scale
                .temperature_of(model.lattice.cs2 * (theta - 1.0)),
            3,
        )
    };
    let remedy = if is_stable(1.0) {
        format!(
            "at this tau it is stable from about {} to {}, so move the temperatures into that \
             range, or raise the viscosity",
            in_case_units(stable_end(-1.0)),
            in_case_units(stable_end(1.0))
        )
    } else {
        "it is unstable at the lattice's reference temperature too, so choose another viscosity \
         or collision"
            .to_owned()
    };
    Some(format!(
        "the gas is linearly unstable on {} at a temperature of {} and tau = {}, even at rest: a \
         wave of {} cells has an e-folding time of {} steps; {remedy}",
        model.lattice.name,
        in_case_units(theta),
        rounded(case.scales.tau, 4),
        rounded(TAU / peak.k.length(), 2),
        rounded(peak.growth.recip(), 2),
    ))
}
