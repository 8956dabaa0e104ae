//! The initial pressure that is consistent with the initial velocity. Without this pressure, the
//! initial condition emits sound waves.

use rayon::prelude::*;

use super::{DENSITY, STRAIN, VELOCITY};
use crate::backend::ExactSum;
use crate::case::Case;
use crate::domain::Decomposition;
use crate::error::Result;
use crate::geometry::Solids;
use crate::grid::Face;
use crate::lattice::Direction;
use crate::physics::{FaceCondition, tensor_components};
use crate::simulation::columns::Columns;
use crate::simulation::fourier::FourierModes;

/// Solves ∇²p = -∂a ub ∂b ua by Fourier transform.
pub(super) fn by_poisson(
    fields: &mut Columns,
    case: &Case,
    decomposition: &Decomposition,
) -> Result<()> {
    let derivative = |component: usize, axis: usize| {
        FourierModes::of(decomposition, fields.column(VELOCITY + component))?.derivative(axis)
    };
    let mut source = vec![0.0; decomposition.own().volume()];
    for &[a, b] in tensor_components(case.dimensions()) {
        let count = if a == b { 1.0 } else { 2.0 };
        for ((source, ab), ba) in source
            .iter_mut()
            .zip(derivative(a, b)?)
            .zip(derivative(b, a)?)
        {
            *source += count * ab * ba;
        }
    }
    let inverse_square = |k: [f64; 3]| {
        if k == [0.0; 3] {
            0.0
        } else {
            k.iter().map(|k| k * k).sum::<f64>().recip()
        }
        .into()
    };
    let pressure = FourierModes::of(decomposition, source.into_iter())?.filtered(inverse_square)?;
    for (density, pressure) in fields.column_mut(DENSITY).zip(pressure) {
        *density = 1.0 + pressure / case.level.model.pressure_over_density()
    }
    Ok(())
}

/// Collides and streams with the velocity frozen until the density has converged, as in Yu,
/// Girimaji and Luo (2005). The iteration uses τ = 1, which converges much faster than the τ of the
/// case. One iteration is then ρ(x) = Σ feq(x - c).
pub(super) fn by_iteration(
    fields: &mut Columns,
    case: &Case,
    decomposition: &Decomposition,
    solids: &Solids,
    iterations: u64,
) -> Result<()> {
    let own = decomposition.own();
    let lattice = &case.level.model.lattice;
    let reach = case.level.model.reach().into_iter().max().unwrap_or(1);
    let surrounding =
        |values| Columns::surrounding(decomposition, values, reach, case.level.faces.periodic());
    let frozen = surrounding(fields.leading(STRAIN))?;
    // The velocity terms of feq never change, so their contribution to each cell is summed once.
    let source_at = |cell: [usize; 3]| {
        let term = |direction: &Direction| {
            let (source_cell, is_reflected) = upstream(case, solids, cell, direction.offset);
            let u = &frozen.at(source_cell)[VELOCITY..][..3];
            let cu = u
                .iter()
                .zip(direction.velocity)
                .map(|(u, c)| u * c)
                .sum::<f64>()
                / lattice.cs2;
            direction.weight
                * (if is_reflected { -cu } else { cu }
                    + (cu * cu - u.iter().map(|u| u * u).sum::<f64>() / lattice.cs2) / 2.0)
        };
        lattice.directions.iter().map(term).sum::<f64>()
    };
    let fluid: Vec<usize> = (0..own.volume())
        .filter(|&index| !solids.is_solid(own.cell(index)))
        .collect();
    let sources: Vec<f64> = fluid
        .par_iter()
        .map(|&index| source_at(own.cell(index)))
        .collect();
    // A net inflow would raise the density without limit, so its mean is subtracted.
    let (inflows, counts): (Vec<_>, Vec<usize>) = decomposition
        .comm
        .all_gather((sources.iter().copied().sum::<ExactSum>(), fluid.len()))?
        .into_iter()
        .unzip();
    let drift = inflows.into_iter().sum::<ExactSum>().value() / counts.iter().sum::<usize>() as f64;

    let mut excess = vec![0.0; own.volume()];
    for _ in 0..iterations {
        let before = surrounding(excess.clone())?;
        let iterate = |(&index, source): (&usize, &f64)| {
            let cell = own.cell(index);
            let received = lattice
                .directions
                .iter()
                .map(|d| d.weight * before.at(upstream(case, solids, cell, d.offset).0)[0]);
            received.sum::<f64>() + source - drift
        };
        let next: Vec<f64> = fluid
            .par_iter()
            .zip(&sources)
            .with_min_len(4096)
            .map(iterate)
            .collect();
        for (&index, value) in fluid.iter().zip(next) {
            excess[index] = value;
        }
    }
    let scale = lattice.cs2 / case.level.model.sound_speed_squared();
    for (density, excess) in fields.column_mut(DENSITY).zip(excess) {
        *density = 1.0 + scale * excess;
    }
    Ok(())
}

/// The cell whose equilibrium reaches `cell` along `offset`, and whether a wall has reflected it.
/// Inlets and outlets have a zero-gradient (Neumann) condition.
fn upstream(
    case: &Case,
    solids: &Solids,
    cell: [usize; 3],
    offset: [i32; 3],
) -> ([usize; 3], bool) {
    let mut source_cell = cell;
    for axis in 0..3 {
        let index = cell[axis] as isize - offset[axis] as isize;
        let length = case.level.size[axis] as isize;
        let face = Face::of(axis, index >= 0);
        match case
            .level
            .faces
            .get(face)
            .map(|condition| condition.at_cell(face, cell))
        {
            _ if (0..length).contains(&index) => source_cell[axis] = index as usize,
            None => source_cell[axis] = index.rem_euclid(length) as usize,
            Some(FaceCondition::RestingWall | FaceCondition::MovingWall { .. }) => {
                return (cell, true);
            }
            Some(_) => {}
        }
    }
    if solids.is_solid(source_cell) {
        (cell, true)
    } else {
        (source_cell, false)
    }
}
