//! Fourier transforms over a periodic grid.

use std::f64::consts::TAU;

use rayon::prelude::*;
pub use rustfft::num_complex::Complex64;
use rustfft::{FftDirection, FftPlanner};

use crate::domain::Decomposition;
use crate::error::Result;
use crate::geometry::{PeriodicRegion, Region};

/// The Fourier amplitudes of a real field. Each rank has the modes whose indices are those of its
/// own cells, and all ranks must transform together.
#[derive(Clone)]
pub(crate) struct FourierModes<'a> {
    decomposition: &'a Decomposition,
    pub amplitudes: Vec<Complex64>,
}

/// The signed number of wavelengths of a mode along each axis.
pub fn counts(grid: Region, mode: [usize; 3]) -> [i64; 3] {
    std::array::from_fn(|axis| {
        mode[axis] as i64
            - if 2 * mode[axis] > grid.size[axis] {
                grid.size[axis] as i64
            } else {
                0
            }
    })
}

/// The wave vector of a mode, in radians per cell.
pub fn wave_vector(grid: Region, mode: [usize; 3]) -> [f64; 3] {
    let counts = counts(grid, mode);
    std::array::from_fn(|axis| TAU * counts[axis] as f64 / grid.size[axis] as f64)
}

/// The wave number of shell 1: one wave along the shortest side that is more than a cell long.
pub fn fundamental(grid: Region) -> f64 {
    TAU / grid
        .size
        .into_iter()
        .filter(|&cells| cells > 1)
        .min()
        .unwrap_or(1) as f64
}

/// The shell of wave numbers that a mode is nearest to.
pub fn shell(grid: Region, mode: [usize; 3]) -> usize {
    (glam::DVec3::from_array(wave_vector(grid, mode)).length() / fundamental(grid)).round() as usize
}

impl<'a> FourierModes<'a> {
    pub fn zero(decomposition: &'a Decomposition) -> Self {
        Self {
            decomposition,
            amplitudes: vec![Complex64::ZERO; decomposition.own().volume()],
        }
    }

    /// Transforms the `values` of this rank's cells.
    pub fn of(decomposition: &'a Decomposition, values: impl Iterator<Item = f64>) -> Result<Self> {
        let pairs = values
            .flat_map(|value| [value / decomposition.grid.volume() as f64, 0.0])
            .collect();
        let pairs = transform(decomposition, pairs, FftDirection::Forward)?;
        Ok(Self {
            decomposition,
            amplitudes: pairs
                .as_chunks()
                .0
                .iter()
                .map(|&[re, im]| Complex64::new(re, im))
                .collect(),
        })
    }

    /// Multiplies each amplitude by `factor` of its wave vector, and transforms back.
    pub fn filtered(&self, factor: impl Fn([f64; 3]) -> Complex64 + Sync) -> Result<Vec<f64>> {
        let grid = self.decomposition.grid;
        let own = self.decomposition.own();
        let scale = |(index, amplitude): (usize, &Complex64)| {
            let scaled = amplitude * factor(wave_vector(grid, own.cell(index)));
            [scaled.re, scaled.im]
        };
        let pairs: Vec<[f64; 2]> = self.amplitudes.par_iter().enumerate().map(scale).collect();
        Ok(transform(
            self.decomposition,
            pairs.into_flattened(),
            FftDirection::Inverse,
        )?
        .into_iter()
        .step_by(2)
        .collect())
    }

    /// The spectral derivative of the field along `axis`.
    pub fn derivative(&self, axis: usize) -> Result<Vec<f64>> {
        self.filtered(|k| Complex64::new(0.0, k[axis]))
    }
}

/// Transforms complex values, which are stored as pairs of a real and an imaginary part. For each
/// axis, the ranks first exchange values so that each holds whole lines (a pencil decomposition).
fn transform(
    decomposition: &Decomposition,
    mut pairs: Vec<f64>,
    direction: FftDirection,
) -> Result<Vec<f64>> {
    let mut planner = FftPlanner::new();
    let mut held = decomposition.subdomains.clone();
    for (axis, length) in decomposition
        .grid
        .size
        .into_iter()
        .enumerate()
        .filter(|&(_, length)| length > 1)
    {
        let pencils = decomposition.pencils(axis);
        pairs = decomposition.redistribute(pairs, 2, &held, |rank| {
            PeriodicRegion::of(pencils[rank], decomposition.grid)
        })?;
        let fft = planner.plan_fft(length, direction);
        let pitch = pencils[decomposition.comm.rank].size[..axis]
            .iter()
            .product::<usize>();
        // A batch has the lines that start in `pitch` consecutive cells.
        pairs
            .as_chunks_mut::<2>()
            .0
            .par_chunks_mut((length * pitch).max(1))
            .for_each(|batch| {
                let position = |index: usize| index % length * pitch + index / length;
                let mut lines: Vec<_> = (0..batch.len())
                    .map(|index| batch[position(index)])
                    .map(|[re, im]| Complex64::new(re, im))
                    .collect();
                fft.process(&mut lines);
                for (index, value) in lines.iter().enumerate() {
                    batch[position(index)] = [value.re, value.im];
                }
            });
        held = pencils;
    }
    decomposition.redistribute(pairs, 2, &held, |rank| {
        PeriodicRegion::of(decomposition.subdomains[rank], decomposition.grid)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derivatives_of_a_wave_are_exact_on_unequal_sides() {
        let grid = Region::whole([6, 5, 8]);
        let k = [TAU / 6.0, -2.0 * TAU / 5.0, 3.0 * TAU / 8.0];
        let phase = |cell: [usize; 3]| (0..3).map(|axis| k[axis] * cell[axis] as f64).sum::<f64>();
        let decomposition = Decomposition::single_rank(grid);
        let fourier_modes =
            FourierModes::of(&decomposition, grid.cells().map(|cell| phase(cell).sin())).unwrap();
        for (axis, k) in k.into_iter().enumerate() {
            assert!(
                fourier_modes
                    .derivative(axis)
                    .unwrap()
                    .iter()
                    .zip(grid.cells())
                    .all(|(derivative, cell)| (derivative - k * phase(cell).cos()).abs() < 1e-13)
            );
        }
    }
}
