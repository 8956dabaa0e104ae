//! Reads `domain.stretch`, and refuses the options that need a uniform grid.

use super::input::{Entry, Table};
use crate::error::Result;
use crate::geometry::AXES;
use crate::grid::{AxisSpacing, GridSpacing};

/// The largest ratio of consecutive cell sizes. Above it, interpolation between the cells is too
/// inaccurate.
const MAX_GROWTH: f64 = 1.3;

impl AxisSpacing {
    /// Reads `{ cells, from }` for an axis whose `extent` is in multiples of dx. Returns the
    /// spacing and the number of cells.
    fn read(entry: &Entry<'_>, extent: f64, dx: f64) -> Result<(Self, usize)> {
        let table = entry.table(&["cells", "from"])?;
        let given = table.require("cells", "60")?;
        let from = table.optional("from", Entry::positive)?;
        let cells = given.count(4)? as f64;
        let growth_start = (from.unwrap_or(0.0) / dx).round().max(2.0) - 0.5;
        let coarsest = Self::stretched(growth_start, MAX_GROWTH);
        if cells >= extent - 0.5 {
            return Err(given.error(
                format!(
                    "leaves nothing to stretch: the axis is {} cells of size dx",
                    extent.round()
                ),
                "use fewer",
            ));
        }
        if coarsest.position(cells) < extent {
            let least = coarsest.cell_coordinate(extent).ceil();
            return Err(given.error(
                format!("makes each cell more than {MAX_GROWTH} times the one before it"),
                format!("use {least} or more"),
            ));
        }
        let spacing = Self::fitted(growth_start, MAX_GROWTH, cells, extent);
        Ok((spacing, cells as usize))
    }
}

impl GridSpacing {
    /// Applies `domain.stretch` to `axis`. Returns the number of cells if the axis is stretched.
    pub(super) fn read_stretch(
        &mut self,
        domain: &Table<'_>,
        axis: usize,
        dimensions: usize,
        extent: f64,
        dx: f64,
    ) -> Result<Option<usize>> {
        let Some(entry) = domain
            .section("stretch", &AXES[..dimensions])?
            .get(AXES[axis])
        else {
            return Ok(None);
        };
        if self.0[1].first_width != 1.0 {
            return Err(entry.error(
                "would bend the links of a hexagonal lattice",
                "set `model.advection = \"interpolated\"`",
            ));
        }
        let (spacing, cells) = AxisSpacing::read(&entry, extent, dx)?;
        self.0[axis] = spacing;
        Ok(Some(cells))
    }

    /// Refuses a stretched periodic axis, and the options that need a uniform grid.
    pub(super) fn check(&self, root: &Table<'_>, periodic: [bool; 3]) -> Result<()> {
        if let Some(axis) = (0..3).find(|&axis| self.0[axis].is_stretched() && periodic[axis]) {
            let stretch = root
                .section("domain", &super::domain::KEYS)?
                .require("stretch", "{}")?;
            let name = AXES[axis];
            return Err(stretch.error(
                format!("would join the largest cell along {name} to the smallest"),
                format!("set `{name}_min` and `{name}_max` under [boundary]"),
            ));
        }
        let initial = root.section("initial", &super::initial::KEYS)?;
        let diagnostics = root.section("diagnostics", &super::diagnostics::KEYS)?;
        let initial_keys = ["turbulence", "pressure", "stress"].map(|key| initial.get(key));
        let diagnostic_keys = [
            "turbulence",
            "spectrum",
            "spectrum_every",
            "vortices",
            "jet",
            "permeability",
        ]
        .map(|key| diagnostics.get(key));
        match initial_keys
            .into_iter()
            .chain(diagnostic_keys)
            .flatten()
            .find(|entry| !self.is_uniform() && entry.flag().unwrap_or(true))
        {
            Some(entry) => Err(entry.error("needs a uniform grid", "remove it")),
            None => Ok(()),
        }
    }
}
