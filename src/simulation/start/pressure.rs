//! The pressure that fits a velocity field. Without it, a start sends out sound.

use rayon::prelude::*;

use crate::backend::ExactSum;
use crate::case::Case;
use crate::domain::Share;
use crate::error::Result;
use crate::geometry::Solids;
use crate::grid::Face;
use crate::physics::Condition;
use crate::simulation::columns::Columns;
use crate::simulation::fourier::Waves;

/// Solves ∇²p = -∂a ub ∂b ua by Fourier transform.
pub(super) fn by_poisson(fields: &mut Columns, case: &Case, share: &Share) -> Result<()> {
    let slope = |component: usize, axis: usize| {
        Waves::of(share, fields.column(1 + component))?.derivative(axis)
    };
    let mut source = vec![0.0; share.own().volume()];
    for &[a, b] in crate::physics::tensor_components(case.dimensions()) {
        let count = if a == b { 1.0 } else { 2.0 };
        for ((source, ab), ba) in source.iter_mut().zip(slope(a, b)?).zip(slope(b, a)?) {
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
    let pressure = Waves::of(share, source.into_iter())?.filtered(inverse_square)?;
    for (density, pressure) in fields.column_mut(0).zip(pressure) {
        *density = 1.0 + pressure / case.level.model.pressure_over_density()
    }
    Ok(())
}

/// Collides and streams with the velocity frozen, as in Yu, Girimaji and Luo (2005), until the density has
/// diffused into place. It does so at τ = 1, which is far quicker than at the case's own, and where a
/// round is just ρ(x) = Σ feq(x - c).
pub(super) fn by_iteration(
    fields: &mut Columns,
    case: &Case,
    share: &Share,
    solids: &Solids,
    rounds: u64,
) -> Result<()> {
    let own = share.own();
    let lattice = &case.level.model.lattice;
    let reach = case.level.model.reach().into_iter().max().unwrap_or(1);
    let surrounding =
        |values| Columns::surrounding(share, values, reach, case.level.faces.periodic());
    let frozen = surrounding(fields.leading(super::STRAIN))?;
    // The terms of feq in the velocity never change, so what they bring to each cell is summed once.
    let brought = |cell: [usize; 3]| {
        let term = |direction: &crate::lattice::Direction| {
            let (sender, is_reflected) = upstream(case, solids, cell, direction.offset);
            let u = &frozen.at(sender)[1..4];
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
        .map(|&index| brought(own.cell(index)))
        .collect();
    // Whatever flows in on balance would raise the density without end.
    let (inflows, counts): (Vec<_>, Vec<usize>) = share
        .comm
        .all_gather((sources.iter().copied().sum::<ExactSum>(), fluid.len()))?
        .into_iter()
        .unzip();
    let drift = inflows.into_iter().sum::<ExactSum>().value() / counts.iter().sum::<usize>() as f64;

    let mut excess = vec![0.0; own.volume()];
    for _ in 0..rounds {
        let before = surrounding(excess.clone())?;
        let spread = |(&index, source): (&usize, &f64)| {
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
            .map(spread)
            .collect();
        for (&index, value) in fluid.iter().zip(next) {
            excess[index] = value;
        }
    }
    let scale = lattice.cs2 / case.level.model.sound_speed_squared();
    for (density, excess) in fields.column_mut(0).zip(excess) {
        *density = 1.0 + scale * excess;
    }
    Ok(())
}

/// The cell whose equilibrium reaches `cell` along `offset`, and whether a wall has reversed it. Beyond
/// an inlet or an outlet, the flow is taken to go on as it is at the face.
fn upstream(
    case: &Case,
    solids: &Solids,
    cell: [usize; 3],
    offset: [i32; 3],
) -> ([usize; 3], bool) {
    let mut sender = cell;
    for axis in 0..3 {
        let index = cell[axis] as isize - offset[axis] as isize;
        let length = case.level.size[axis] as isize;
        let face = Face::of(axis, index >= 0);
        match case
            .level
            .faces
            .get(face)
            .map(|condition| condition.beside(face, cell))
        {
            _ if (0..length).contains(&index) => sender[axis] = index as usize,
            None => sender[axis] = index.rem_euclid(length) as usize,
            Some(Condition::RestingWall | Condition::MovingWall { .. }) => return (cell, true),
            Some(_) => {}
        }
    }
    if solids.is_solid(sender) {
        (cell, true)
    } else {
        (sender, false)
    }
}
