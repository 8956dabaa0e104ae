//! The warning that a gas is linearly unstable at the coldest or the hottest temperature of a case.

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

/// In 1D, 2D and 3D: the most intervals into which the wave numbers from 0 to π are cut.
const INTERVALS: [usize; 3] = [64, 12, 6];
/// The steps of the power iteration that ranks the waves, and how many of the best get their eigenvalues.
const ITERATIONS: usize = 80;
const FINALISTS: usize = 3;

/// Waves of a box. A gas at rest looks the same in a mirror and along each axis, so one wave stands for all its images.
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
    /// An estimate of the growth that costs far less than the eigenvalues of a hundred populations.
    fn rough_growth(&self, k: DVec3) -> f64 {
        let matrix = self.matrix(k);
        let mut state = DVector::from_fn(matrix.nrows(), |row, _| {
            Complex::from_polar(1.0, (row * row) as f64)
        });
        let mut growth = 0.0;
        for step in 0..ITERATIONS {
            state = &matrix * state;
            let factor = state.normalize_mut();
            growth += if step < ITERATIONS / 2 {
                0.0
            } else {
                factor.ln()
            };
        }
        growth / (ITERATIONS / 2) as f64
    }
}

/// The fastest wave in a gas at rest, at `ratio` times the temperature of its lattice.
fn fastest_at_rest(model: &Model, waves: &[DVec3], ratio: f64) -> Option<Peak> {
    let scheme =
        LinearScheme::at_delta_temperature(model, DVec3::ZERO, model.lattice.cs2 * (ratio - 1.0));
    let mut ranked: Vec<_> = waves
        .par_iter()
        .map(|&k| Peak {
            growth: scheme.rough_growth(k),
            k,
        })
        .collect();
    ranked.sort_by(|a, b| b.growth.total_cmp(&a.growth));
    let exact = ranked
        .par_iter()
        .take(FINALISTS)
        .map(|&Peak { k, .. }| Peak {
            growth: scheme.growth(k.into()),
            k,
        });
    exact.max_by(|a, b| a.growth.total_cmp(&b.growth))
}

/// `limit` is the growth in a step that matters, and the window that it names stays below `harmless`.
pub(super) fn describe(case: &Case, limit: f64, harmless: f64) -> Option<String> {
    let model = &case.level.model;
    // The tabulated models and those of Farag et al. (2021) have no temperature that suits their lattice best.
    if !model.is_gas()
        || model.lattice.family.is_some()
        || model.formulation().is_farags()
        || model.keeps_moments()
    {
        return None;
    }
    let waves = distinct_waves(case.level.size, case.dimensions());
    let mut ratios = case
        .scales
        .delta_temperatures
        .map(|delta_temperature| 1.0 + delta_temperature / model.lattice.cs2)
        .to_vec();
    ratios.dedup();
    let (ratio, peak) = ratios.into_iter().find_map(|ratio| {
        Some((
            ratio,
            fastest_at_rest(model, &waves, ratio).filter(|peak| peak.growth > limit)?,
        ))
    })?;
    let is_stable = |ratio: f64| {
        fastest_at_rest(model, &waves, ratio).is_none_or(|peak| peak.growth <= harmless)
    };
    // From the lattice's own temperature outwards, to 0.02 of it.
    let end = |sign: f64| {
        [0.32, 0.16, 0.08, 0.04, 0.02]
            .into_iter()
            .fold(1.0, |end, step| {
                if is_stable(end + sign * step) {
                    end + sign * step
                } else {
                    end
                }
            })
    };
    let reading = |ratio: f64| {
        rounded(
            model
                .temperature_scale
                .reading(model.lattice.cs2 * (ratio - 1.0)),
            3,
        )
    };
    let remedy = if is_stable(1.0) {
        format!(
            "at this tau it is stable from about {} to {}, so move the temperatures into that window, or raise the viscosity",
            reading(end(-1.0)),
            reading(end(1.0))
        )
    } else {
        "it is unstable at the lattice's own temperature too, so choose another viscosity or collision".to_owned()
    };
    Some(format!(
        "the gas is linearly unstable on {} at a temperature of {} and tau = {}, even at rest: a wave of {} cells has an \
         e-folding time of {} steps; {remedy}",
        model.lattice.name,
        reading(ratio),
        rounded(case.scales.tau, 4),
        rounded(TAU / peak.k.length(), 2),
        rounded(peak.growth.recip(), 2),
    ))
}
