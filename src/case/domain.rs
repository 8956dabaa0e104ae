//! Reads `[domain]`, and divides the domain into cells.

use super::input::{Entry, Table};
use crate::error::Result;
use crate::grid::GridSpacing;
use crate::text::number;

pub(super) const KEYS: [&str; 4] = ["size", "dx", "units", "stretch"];

/// This limit is more than any machine holds, and small enough that byte counts cannot overflow.
const MAX_CELLS: f64 = 1e13;
/// This limit keeps the index of a cell and its halo within an `i32`.
const MAX_SIDE: f64 = 1e9;
/// The amount by which an extent may differ from a whole number of cells. It allows for a rounded
/// `dx`.
const CELL_TOLERANCE: f64 = 0.01;

/// The grid that `[domain]` describes.
pub(super) struct Domain {
    /// The number of cells along each axis.
    pub size: [usize; 3],
    pub dimensions: usize,
    pub dx: f64,
    pub spacing: GridSpacing,
}

pub(super) fn read(root: &Table<'_>) -> Result<Domain> {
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
    let mut spacing = if super::model::lattice::streams_on_hexagons(root)? {
        GridSpacing::HEXAGONAL
    } else {
        GridSpacing::UNIFORM
    };
    for (axis, (count, extent)) in cells.iter_mut().zip(&extents).enumerate() {
        let dx = dx * spacing.0[axis].first_width;
        let exact = extent.positive()? / dx;
        *count = exact.round().max(1.0);
        if exact > MAX_SIDE {
            return Err(extent.error(
                format!("is {exact:e} cells long, and the limit is {MAX_SIDE:e}"),
                "raise `domain.dx`",
            ));
        }
        if let Some(stretched) = spacing.read_stretch(&domain, axis, extents.len(), exact, dx)? {
            *count = stretched as f64;
        } else if (exact - *count).abs() > CELL_TOLERANCE {
            return Err(extent.error(
                format!("is {exact:.3} cells of size {dx}, which is not a whole number"),
                format!(
                    "change it to {}, or set `domain.dx` to a cell size that divides it",
                    number(*count * dx)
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
    Ok(Domain {
        size: cells.map(|count| count as usize),
        dimensions: extents.len(),
        dx,
        spacing,
    })
}
