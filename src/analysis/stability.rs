//! Searches wave vectors for growth, and Mach numbers for the limit of stability.

use std::f64::consts::{PI, TAU};

use glam::DVec3;
use rayon::prelude::*;

use super::{LinearScheme, direction};
use crate::geometry::Region;
use crate::physics::Model;

/// Conserved modes lie on the unit circle, so growth counts only above the rounding of their eigenvalues.
pub const THRESHOLD: f64 = 1e-10;

/// Which wave vectors are tried. Unstable spots can be narrower than any grid of them, so a limit is an upper bound.
#[derive(Clone, Copy, Debug)]
pub enum Scan {
    /// Those of a periodic box of these many cells. Half are enough, since M(-k) is the conjugate of M(k).
    Box([usize; 3]),
    /// Those along the flow, in these steps up to π, as in Siebert, Hegele and Philippi (2008).
    Parallel(f64),
}

/// The fastest growth that was found, and its wave vector.
#[derive(Clone, Copy, Debug)]
pub struct Peak {
    pub growth: f64,
    pub k: DVec3,
}

fn faster(a: Peak, b: Peak) -> Peak {
    if b.growth > a.growth { b } else { a }
}

const NO_PEAK: Peak = Peak {
    growth: f64::NEG_INFINITY,
    k: DVec3::ZERO,
};

/// The numbers of waves that fit along a side, from just above -cells/2 to cells/2, and no more than `most` of them.
fn wave_counts(cells: usize, most: usize) -> Vec<i64> {
    let taken = cells.min(most) as i64;
    (taken / 2 + 1 - taken..=taken / 2)
        .map(|index| (index as f64 * cells as f64 / taken as f64) as i64)
        .collect()
}

fn wave_vector(counts: [i64; 3], cells: [usize; 3]) -> DVec3 {
    DVec3::from_array([0, 1, 2].map(|axis| TAU * counts[axis] as f64 / cells[axis] as f64))
}

/// Half the waves of a box, with no more than `most` along each axis.
fn waves_of(cells: [usize; 3], most: [usize; 3]) -> Vec<[i64; 3]> {
    let mut counts = [0, 1, 2].map(|axis| wave_counts(cells[axis], most[axis]));
    let last = counts
        .iter()
        .rposition(|counts| counts.len() > 1)
        .unwrap_or(0);
    counts[last].retain(|&count| count >= 0);
    Region::whole(counts.each_ref().map(Vec::len))
        .cells()
        .map(|index| [0, 1, 2].map(|axis| counts[axis][index[axis]]))
        .collect()
}

impl Scan {
    fn wave_vectors(self, flow: DVec3) -> Vec<DVec3> {
        match self {
            Self::Box(cells) => waves_of(cells, cells)
                .into_iter()
                .map(|counts| wave_vector(counts, cells))
                .collect(),
            Self::Parallel(step) => (1..=(PI / step) as u32)
                .map(|index| f64::from(index) * step * flow.normalize_or(DVec3::X))
                .collect(),
        }
    }
}

impl LinearScheme {
    /// The growth at each wave vector of `scan`.
    pub(crate) fn growths(&self, scan: Scan) -> Vec<Peak> {
        scan.wave_vectors(self.velocity)
            .into_par_iter()
            .map(|k| Peak {
                growth: self.growth(k.into()),
                k,
            })
            .collect()
    }

    pub(crate) fn peak(&self, scan: Scan) -> Peak {
        self.growths(scan).into_iter().fold(NO_PEAK, faster)
    }

    /// For a box of any size: tries each of `samplings`, which bound the waves along each axis, and climbs from the best few.
    pub(crate) fn climb(&self, cells: [usize; 3], samplings: &[[usize; 3]]) -> Peak {
        const STARTS: usize = 3;
        let rate = |counts: [i64; 3]| {
            (
                Peak {
                    growth: self.growth(wave_vector(counts, cells).into()),
                    k: wave_vector(counts, cells),
                },
                counts,
            )
        };
        let mut tried: Vec<_> = samplings
            .iter()
            .flat_map(|&most| waves_of(cells, most))
            .collect();
        tried.sort_unstable();
        tried.dedup();
        let mut rated: Vec<_> = tried
            .into_par_iter()
            .filter(|counts| *counts != [0; 3])
            .map(rate)
            .collect();
        rated.sort_by(|a, b| b.0.growth.total_cmp(&a.0.growth));
        let ascend = |&(mut best): &(Peak, [i64; 3])| {
            for halvings in 1..=6 {
                for (axis, sign) in (0..3)
                    .filter(|&axis| cells[axis] > 1)
                    .flat_map(|axis| [(axis, -1), (axis, 1)])
                {
                    let mut counts = best.1;
                    counts[axis] +=
                        sign * ((cells[axis] / samplings[0][axis]) >> halvings).max(1) as i64;
                    best = std::cmp::max_by(rate(counts), best, |a, b| {
                        a.0.growth.total_cmp(&b.0.growth)
                    });
                }
            }
            best.0
        };
        rated
            .par_iter()
            .take(STARTS)
            .map(ascend)
            .collect::<Vec<_>>()
            .into_iter()
            .fold(NO_PEAK, faster)
    }
}

/// `count` directions from the x axis to the diagonal of the xy plane, and in 3D the diagonal of the cube. The
/// lattice's symmetry gives the others.
pub fn flow_directions(dimensions: usize, count: u32) -> Vec<DVec3> {
    let in_plane = (0..if dimensions == 1 { 1 } else { count })
        .map(|index| direction(45.0 * f64::from(index) / f64::from(count - 1), 0.0));
    in_plane
        .chain((dimensions == 3).then_some(DVec3::ONE.normalize()))
        .collect()
}

/// Halves the range of Mach numbers from 0 to 1.024 ten times, and keeps the lower end.
pub(super) fn bisect(is_stable: impl Fn(f64) -> bool) -> f64 {
    (0..10).rev().fold(0, |low, bit| {
        if is_stable(f64::from(low + (1 << bit)) / 1000.0) {
            low + (1 << bit)
        } else {
            low
        }
    }) as f64
        / 1000.0
}

/// The highest Mach number at which no wave of `scan` grows, for a flow along any of `directions`.
pub fn mach_limit(model: &Model, directions: &[DVec3], scan: Scan) -> f64 {
    bisect(|mach| {
        !directions.iter().rev().any(|&direction| {
            let scheme =
                LinearScheme::of(model, mach * model.sound_speed_squared().sqrt() * direction);
            scan.wave_vectors(direction)
                .into_par_iter()
                .any(|k| scheme.growth(k.into()) > THRESHOLD)
        })
    })
}
