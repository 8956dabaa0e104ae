//! A random, divergence-free velocity with a given energy in each shell of wave numbers, after Yu,
//! Girimaji and Luo (2005).

use std::f64::consts::TAU;

use super::VELOCITY;
use super::random::uniform;
use crate::domain::Decomposition;
use crate::error::Result;
use crate::geometry::Region;
use crate::physics::InitialTurbulence;
use crate::simulation::columns::Columns;
use crate::simulation::fourier::{Complex64, FourierModes, counts, shell, wave_vector};

/// A random Gaussian amplitude. The key is the wave and not the cell, so a seed gives the same flow
/// on every grid. Opposite waves get complex conjugates, which makes the field real.
fn amplitude(seed: u64, counts: [i64; 3], component: usize) -> Complex64 {
    let sign = if counts < [0; 3] { -1 } else { 1 };
    let [x, y, z] = counts.map(|count| sign * count);
    let [radius, angle] = [0, 1].map(|draw| uniform(seed, &[x, y, z, component as i64, draw]));
    Complex64::from_polar((-(1.0 - radius).ln()).sqrt(), sign as f64 * TAU * angle)
}

/// The modes up to the shell `highest`, and some beyond it. This avoids a loop over the whole grid.
fn modes_within(grid: Region, highest: usize) -> impl Iterator<Item = [usize; 3]> {
    let indices = [0, 1, 2].map(|axis| {
        let is_within = |&index: &usize| shell(grid, grid.slab(axis, index, 1).start) <= highest;
        (0..grid.size[axis]).filter(is_within).collect::<Vec<_>>()
    });
    Region::whole(indices.each_ref().map(Vec::len))
        .cells()
        .map(move |choice| [0, 1, 2].map(|axis| indices[axis][choice[axis]]))
}

/// Adds the turbulent velocity to `fields`.
pub(super) fn add(
    fields: &mut Columns,
    decomposition: &Decomposition,
    dimensions: usize,
    turbulence: &InitialTurbulence,
    seed: u64,
) -> Result<()> {
    let grid = decomposition.grid;
    let own = decomposition.own();
    let [lowest, highest] = turbulence.shells;
    let mut drawn_energies = vec![0.0; turbulence.energies.len()];
    let mut modes = Vec::new();
    let with_shells = modes_within(grid, highest).map(|mode| (mode, shell(grid, mode)));
    for (mode, shell) in with_shells.filter(|(_, shell)| (lowest..=highest).contains(shell)) {
        let k = wave_vector(grid, mode);
        let random: Vec<_> = (0..dimensions)
            .map(|component| amplitude(seed, counts(grid, mode), component))
            .collect();
        let longitudinal = random.iter().zip(k).map(|(u, k)| u * k).sum::<Complex64>()
            / k.iter().map(|k| k * k).sum::<f64>();
        let solenoidal: Vec<_> = random
            .iter()
            .zip(k)
            .map(|(u, k)| u - longitudinal * k)
            .collect();
        drawn_energies[shell - lowest] += solenoidal.iter().map(Complex64::norm_sqr).sum::<f64>();
        if own.contains(mode) {
            modes.push((own.index(mode), shell - lowest, solenoidal));
        }
    }
    let mean_square =
        dimensions as f64 * turbulence.rms.powi(2) / turbulence.energies.iter().sum::<f64>();
    for component in 0..dimensions {
        let mut fourier_modes = FourierModes::zero(decomposition);
        for (index, shell, solenoidal) in &modes {
            fourier_modes.amplitudes[*index] = solenoidal[component]
                * (mean_square * turbulence.energies[*shell] / drawn_energies[*shell]).sqrt();
        }
        let added = fourier_modes.filtered(|_| Complex64::ONE)?;
        for (velocity, added) in fields.column_mut(VELOCITY + component).zip(added) {
            *velocity += added;
        }
    }
    Ok(())
}
