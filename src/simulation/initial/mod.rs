//! Initial conditions that need whole fields: random turbulence, noise, a consistent pressure and
//! the viscous stress.
//!
//! The host computes them in f64, so every back end starts from the same numbers.

mod pressure;
mod random;
mod turbulence;
pub(super) mod wall_potential;

pub(crate) use random::uniform as random_number;

use rayon::prelude::*;

use super::columns::Columns;
use super::differences::{REACH, Stencil};
use super::fourier::FourierModes;
use crate::backend::available_host_memory;
use crate::case::Case;
use crate::domain::Decomposition;
use crate::error::{Error, Result};
use crate::geometry::{PeriodicRegion, Solids};
use crate::physics::{CellState, InitialPressure, tensor_components};
use crate::text;

/// The column of the density in the result of [`fields`].
pub(super) const DENSITY: usize = 0;
/// The first of the three columns of the velocity.
pub(super) const VELOCITY: usize = 1;
/// The first of the six columns of the strain rate. They exist only if the initial condition has a
/// viscous stress.
pub(super) const STRAIN: usize = 4;

/// Computes the initial fields of this rank's subdomain. `given` returns the state that the
/// formulas of the case give for a cell.
pub(super) fn fields(
    case: &Case,
    decomposition: &Decomposition,
    solids: &Solids,
    given: impl Fn([usize; 3]) -> CellState + Sync,
) -> Result<Columns> {
    let initial = &case.level.initial;
    let own = decomposition.own();
    let dimensions = case.dimensions();
    let width = STRAIN + if initial.stress { 6 } else { 0 };
    check_memory(own.volume(), width)?;
    let mut fields = Columns {
        region: PeriodicRegion::of(own, decomposition.grid),
        width,
        values: vec![0.0; own.volume() * width],
    };
    fields
        .values
        .par_chunks_mut(width)
        .enumerate()
        .for_each(|(local_index, values)| {
            let cell = own.cell(local_index);
            let CellState {
                density, velocity, ..
            } = given(cell);
            let index = decomposition.grid.index(cell);
            values[DENSITY] = density;
            let noise = if solids.is_solid(cell) {
                0.0
            } else {
                initial.noise
            };
            for axis in 0..dimensions {
                let random = random::uniform(initial.seed, &[index as i64, axis as i64]);
                values[VELOCITY + axis] = velocity[axis] + noise * (2.0 * random - 1.0);
            }
        });
    if let Some(turbulence) = &initial.turbulence {
        turbulence::add(
            &mut fields,
            decomposition,
            dimensions,
            turbulence,
            initial.seed,
        )?;
    }
    match initial.pressure {
        Some(InitialPressure::Poisson) => pressure::by_poisson(&mut fields, case, decomposition)?,
        Some(InitialPressure::Iterate(iterations)) => {
            pressure::by_iteration(&mut fields, case, decomposition, solids, iterations)?
        }
        None => {}
    }
    if initial.stress {
        // A Fourier transform is exact for a periodic field, but gives Gibbs oscillations at the
        // edges of any other field.
        let is_periodic =
            initial.turbulence.is_some() || initial.pressure == Some(InitialPressure::Poisson);
        if is_periodic {
            strain_by_transform(&mut fields, decomposition, dimensions)?;
        } else {
            strain_by_differences(&mut fields, case, decomposition, solids)?;
        }
    }
    Ok(fields)
}

fn check_memory(cells: usize, width: usize) -> Result<()> {
    // Besides the fields, a derivative needs three complex arrays, and the source of the Poisson
    // equation needs two real arrays.
    let needed = (cells * 8 * (width + 10)) as u64;
    match available_host_memory().filter(|&available| needed > available) {
        Some(available) => Err(Error::input(
            format!(
                "computing this initial condition needs {} on the host, which has {}",
                text::bytes(needed),
                text::bytes(available)
            ),
            "use a coarser grid, or give the velocity and density under [initial] as formulas \
             alone",
        )),
        None => Ok(()),
    }
}

fn strain_by_transform(
    fields: &mut Columns,
    decomposition: &Decomposition,
    dimensions: usize,
) -> Result<()> {
    for component in 0..dimensions {
        let fourier_modes = FourierModes::of(decomposition, fields.column(VELOCITY + component))?;
        for (column, &[a, b]) in (STRAIN..)
            .zip(tensor_components(dimensions))
            .filter(|(_, axes)| axes.contains(&component))
        {
            let derivatives = fourier_modes.derivative(a + b - component)?;
            let weight = if a == b { 1.0 } else { 0.5 };
            for (strain, derivative) in fields.column_mut(column).zip(derivatives) {
                *strain += weight * derivative;
            }
        }
    }
    Ok(())
}

fn strain_by_differences(
    fields: &mut Columns,
    case: &Case,
    decomposition: &Decomposition,
    solids: &Solids,
) -> Result<()> {
    let periodic = case.level.faces.periodic();
    let moments = &Columns::surrounding(decomposition, fields.leading(STRAIN), REACH, periodic)?;
    let stencil = Stencil {
        moments,
        velocity_column: VELOCITY,
        grid: decomposition.grid,
        periodic,
        solids,
        spacing: case.level.units.spacing,
    };
    for (column, &[a, b]) in (STRAIN..).zip(tensor_components(case.dimensions())) {
        for (strain, cell) in fields
            .column_mut(column)
            .zip(decomposition.own().cells())
            .filter(|(_, cell)| !solids.is_solid(*cell))
        {
            *strain = (stencil.derivative(cell, a, b) + stencil.derivative(cell, b, a)) / 2.0;
        }
    }
    Ok(())
}
