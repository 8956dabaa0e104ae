//! The initial wall potential of bodies that spin.
//!
//! A spinning surface moves mass along its staircase of cells from the first step on. Around a
//! large body, the potential that carries this mass would take thousands of steps to build up. So
//! its equation is solved once before the first step.

use crate::boundary::find_links;
use crate::boundary::near_wall::{NearWall, POTENTIAL_DECAY};
use crate::case::Case;
use crate::domain::Decomposition;
use crate::error::Result;
use crate::geometry::{Region, Solids};

/// Each iteration reaches one cell further along the wall. The time steps reduce the residual that
/// is left.
const MAX_ITERATIONS: usize = 1000;
const TOLERANCE: f64 = 1e-10;

/// The potential in the near-wall cells of this rank's subdomain. Each value comes with the index
/// of its cell in the grid, in ascending order.
pub(in crate::simulation) fn solve(
    case: &Case,
    decomposition: &Decomposition,
    solids: &Solids,
) -> Result<Vec<(usize, f64)>> {
    if case
        .level
        .bodies
        .iter()
        .all(|body| body.spin == glam::DVec3::ZERO)
    {
        return Ok(Vec::new());
    }
    let own = NearWall::find(&case.level, solids, &find_links(&case.level, solids));
    // Every rank solves the whole problem, so the result does not depend on the decomposition.
    let mut cells = decomposition
        .comm
        .all_gather(
            own.cells
                .into_iter()
                .zip(own.wall_fluxes)
                .collect::<Vec<_>>(),
        )?
        .concat();
    cells.sort_unstable_by_key(|&(index, _)| index);
    let (cells, fluxes): (Vec<usize>, Vec<f64>) = cells.into_iter().unzip();
    let potential = conjugate_gradients(&neighbouring_pairs(case, &cells), fluxes);
    let all = cells.into_iter().zip(potential);
    Ok(all
        .filter(|&(index, _)| decomposition.own().contains(decomposition.grid.cell(index)))
        .collect())
}

/// The positions in `cells` of each pair of cells that are neighbours along an axis.
fn neighbouring_pairs(case: &Case, cells: &[usize]) -> Vec<[usize; 2]> {
    let grid = Region::whole(case.level.size);
    let periodic = case.level.faces.periodic();
    let next = |position: usize, axis: usize| {
        let mut cell = grid.cell(cells[position]);
        cell[axis] = (cell[axis] + 1) % grid.size[axis];
        cells
            .binary_search(&grid.index(cell))
            .ok()
            .filter(|_| cell[axis] > 0 || periodic[axis])
    };
    let pairs = |position| {
        (0..case.dimensions()).filter_map(move |axis| Some([position, next(position, axis)?]))
    };
    (0..cells.len()).flat_map(pairs).collect()
}

/// Solves σ φ + Σ (φ - φ') = flux, where φ' is the potential of a neighbour and σ is
/// [`POTENTIAL_DECAY`].
fn conjugate_gradients(pairs: &[[usize; 2]], fluxes: Vec<f64>) -> Vec<f64> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut potential = vec![0.0; fluxes.len()];
    let mut direction = fluxes.clone();
    let mut residual = fluxes;
    let mut squared_residual = dot(&residual, &residual);
    let target = TOLERANCE * TOLERANCE * squared_residual;
    for _ in 0..MAX_ITERATIONS {
        if squared_residual <= target {
            break;
        }
        let mut image: Vec<f64> = direction
            .iter()
            .map(|value| POTENTIAL_DECAY * value)
            .collect();
        for &[a, b] in pairs {
            image[a] += direction[a] - direction[b];
            image[b] += direction[b] - direction[a];
        }
        let length = squared_residual / dot(&direction, &image);
        for (value, along) in potential.iter_mut().zip(&direction) {
            *value += length * along;
        }
        for (value, along) in residual.iter_mut().zip(&image) {
            *value -= length * along;
        }
        let previous = std::mem::replace(&mut squared_residual, dot(&residual, &residual));
        for (value, left) in direction.iter_mut().zip(&residual) {
            *value = left + squared_residual / previous * *value;
        }
    }
    potential
}
