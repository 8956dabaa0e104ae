//! The searches for the wave vector that grows fastest, and for the highest stable Mach number.

use std::f64::consts::{PI, TAU};

use glam::DVec3;
use rayon::prelude::*;

use super::{LinearScheme, direction};
use crate::geometry::Region;
use crate::physics::Model;

/// The smallest growth rate that counts as unstable. Conserved modes lie on the unit circle, so the
/// threshold must exceed the rounding error of their eigenvalues.
pub const THRESHOLD: f64 = 1e-10;

/// The set of wave vectors that is tried. An unstable region can be narrower than the spacing of
/// any such set, so a stability limit from a scan is an upper bound.
#[derive(Clone, Copy, Debug)]
pub enum Scan {
    /// The wave vectors of a periodic box with this many cells. Half of them are enough, since
    /// M(-k) is the complex conjugate of M(k).
    Box([usize; 3]),
    /// The wave vectors along the flow, in increments of this size up to π, as in Siebert, Hegele
    /// and Philippi (2008).
    Parallel(f64),
}

/// The highest growth rate that was found, and its wave vector.
#[derive(Clone, Copy, Debug)]
pub struct Peak {
    pub growth: f64,
    pub k: DVec3,
}

fn faster(a: Peak, b: Peak) -> Peak {
    if b.growth > a.growth { b } else { a }
}

pub(super) const NO_PEAK: Peak = Peak {
    growth: f64::NEG_INFINITY,
    k: DVec3::ZERO,
};

/// The mode numbers along a side of `cells`, from just above -cells/2 to cells/2. At most `limit`
/// of them are sampled.
fn mode_numbers(cells: usize, limit: usize) -> Vec<i64> {
    let taken = cells.min(limit) as i64;
    (taken / 2 + 1 - taken..=taken / 2)
        .map(|index| (index as f64 * cells as f64 / taken as f64) as i64)
        .collect()
}

fn wave_vector(numbers: [i64; 3], cells: [usize; 3]) -> DVec3 {
    DVec3::from_array([0, 1, 2].map(|axis| TAU * numbers[axis] as f64 / cells[axis] as f64))
}

/// Half of the modes of a box, with at most `limit` mode numbers along each axis.
fn modes_of(cells: [usize; 3], limit: [usize; 3]) -> Vec<[i64; 3]> {
    let mut numbers = [0, 1, 2].map(|axis| mode_numbers(cells[axis], limit[axis]));
    let last = numbers
        .iter()
        .rposition(|numbers| numbers.len() > 1)
        .unwrap_or(0);
    numbers[last].retain(|&count| count >= 0);
    Region::whole(numbers.each_ref().map(Vec::len))
        .cells()
        .map(|index| [0, 1, 2].map(|axis| numbers[axis][index[axis]]))
        .collect()
}

impl Scan {
    fn wave_vectors(self, flow: DVec3) -> Vec<DVec3> {
        match self {
            Self::Box(cells) => modes_of(cells, cells)
                .into_iter()
                .map(|numbers| wave_vector(numbers, cells))
                .collect(),
            Self::Parallel(step) => (1..=(PI / step) as u32)
                .map(|index| f64::from(index) * step * flow.normalize_or(DVec3::X))
                .collect(),
        }
    }
}

impl LinearScheme {
    /// The growth rate at each wave vector of `scan`.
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

    /// Searches a box of any size for the fastest-growing wave. Each of `samplings` limits the
    /// number of modes that are sampled along each axis. The few fastest samples are then refined
    /// by hill climbing.
    pub(crate) fn search_peak(&self, cells: [usize; 3], samplings: &[[usize; 3]]) -> Peak {
        const STARTING_POINTS: usize = 3;
        #[derive(Clone, Copy)]
        struct Sample {
            mode: [i64; 3],
            peak: Peak,
        }
        let sample = |mode: [i64; 3]| {
            let k = wave_vector(mode, cells);
            let growth = self.growth(k.into());
            Sample {
                mode,
                peak: Peak { growth, k },
            }
        };
        let mut modes: Vec<_> = samplings
            .iter()
            .flat_map(|&limit| modes_of(cells, limit))
            .collect();
        modes.sort_unstable();
        modes.dedup();
        let mut samples: Vec<_> = modes
            .into_par_iter()
            .filter(|mode| *mode != [0; 3])
            .map(sample)
            .collect();
        samples.sort_by(|a, b| b.peak.growth.total_cmp(&a.peak.growth));
        let ascend = |&(mut best): &Sample| {
            for halvings in 1..=6 {
                for axis in (0..3).filter(|&axis| cells[axis] > 1) {
                    let stride = ((cells[axis] / samplings[0][axis]) >> halvings).max(1) as i64;
                    for sign in [-1, 1] {
                        let mut mode = best.mode;
                        mode[axis] += sign * stride;
                        best = std::cmp::max_by(sample(mode), best, |a, b| {
                            a.peak.growth.total_cmp(&b.peak.growth)
                        });
                    }
                }
            }
            best.peak
        };
        samples
            .par_iter()
            .take(STARTING_POINTS)
            .map(ascend)
            .collect::<Vec<_>>()
            .into_iter()
            .fold(NO_PEAK, faster)
    }
}

/// The flow directions to try: `count` directions from the x axis to the diagonal of the xy plane,
/// and in 3D also the diagonal of the cube. The lattice's symmetry gives the other directions.
pub fn flow_directions(dimensions: usize, count: u32) -> Vec<DVec3> {
    let in_plane = (0..if dimensions == 1 { 1 } else { count })
        .map(|index| direction(45.0 * f64::from(index) / f64::from(count - 1), 0.0));
    in_plane
        .chain((dimensions == 3).then_some(DVec3::ONE.normalize()))
        .collect()
}

/// The highest stable Mach number from 0 to 1.024, by ten bisections. The result is the lower end
/// of the last interval.
pub(super) fn bisect_mach(is_stable: impl Fn(f64) -> bool) -> f64 {
    let mut thousandths = 0;
    for bit in (0..10).rev() {
        let candidate = thousandths + (1 << bit);
        if is_stable(f64::from(candidate) / 1000.0) {
            thousandths = candidate;
        }
    }
    f64::from(thousandths) / 1000.0
}

/// The highest Mach number at which no wave of `scan` grows, for a flow along any of `directions`.
pub fn mach_limit(model: &Model, directions: &[DVec3], scan: Scan) -> f64 {
    bisect_mach(|mach| {
        !directions.iter().rev().any(|&direction| {
            let scheme =
                LinearScheme::of(model, mach * model.sound_speed_squared().sqrt() * direction);
            scan.wave_vectors(direction)
                .into_par_iter()
                .any(|k| scheme.growth(k.into()) > THRESHOLD)
        })
    })
}
