//! `[domain]`: the extent, cut into cells.

use super::input::{Entry, Table};
use crate::error::Result;
use crate::grid::GridSpacing;

pub(super) const KEYS: [&str; 4] = ["size", "dx", "units", "stretch"];

/// More than any machine holds, and small enough that byte counts cannot overflow.
const MAX_CELLS: f64 = 1e13;
/// Keeps the index of a cell and its halo within an `i32`.
const MAX_SIDE: f64 = 1e9;
/// How far from a whole number of cells an extent may be, for a `dx` that was typed rounded.
const CELL_TOLERANCE: f64 = 0.01;

/// Cells along each axis, the number of axes, and the cell size.
pub(super) fn read(root: &Table<'_>) -> Result<([usize; 3], usize, f64, GridSpacing)> {
    let domain = root.section("domain", &KEYS)?;
    let dx = domain.optional("dx", Entry::positive)?.unwrap_or(1.0);
    let size = domain.require("size", "[200, 100]")?;
    let extents = size.items();
    if !(1..=3).contains(&extents.len()) {
        return Err(size.error(
            format!("has {} numbers", extents.len()),
            "give 1, 2 or 3: one extent for each axis",
        ));
    }
    let mut cells = [1.0; 3];
    let mut mesh = if super::model::lattice::streams_on_hexagons(root)? {
        GridSpacing::HEXAGONAL
    } else {
        GridSpacing::SQUARE
    };
    for (axis, (count, extent)) in cells.iter_mut().zip(&extents).enumerate() {
        let dx = dx * mesh.0[axis].first;
        let exact = extent.positive()? / dx;
        *count = exact.round().max(1.0);
        if exact > MAX_SIDE {
            return Err(extent.error(
                format!("is {exact:e} cells long, and the limit is {MAX_SIDE:e}"),
                "raise `domain.dx`",
            ));
        }
        if let Some(stretched) = mesh.stretch(&domain, (axis, extents.len()), exact, dx)? {
            *count = stretched as f64;
        } else if (exact - *count).abs() > CELL_TOLERANCE {
            return Err(extent.error(
                format!("is {exact:.3} cells of size {dx}, which is not a whole number"),
                format!(
                    "change it to {}, or set `domain.dx` to a cell size that divides it",
                    crate::text::number(*count * dx)
                ),
            ));
        }
    }
    let total: f64 = cells.iter().product();
    if total > MAX_CELLS {
        return Err(size.error(
            format!("makes {total:e} cells, and the limit is {MAX_CELLS:e}"),
            "raise `domain.dx`",
        ));
    }
    Ok((cells.map(|count| count as usize), extents.len(), dx, mesh))
}
