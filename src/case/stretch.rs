//! Where the cells lie, if they are not all cubes.

use super::input::{Entry, Table};
use crate::error::Result;
use crate::geometry::AXES;
use crate::grid::{AxisSpacing, GridSpacing};

/// Above this, interpolation between the cells is too poor.
const MOST_GROWTH: f64 = 1.3;

impl AxisSpacing {
    /// `{ cells, from }` for an axis of this `extent` in dx. Returns the cells too.
    fn read(entry: &Entry<'_>, extent: f64, dx: f64) -> Result<(Self, usize)> {
        let table = entry.table(&["cells", "from"])?;
        let given = table.require("cells", "60")?;
        let from = table.optional("from", Entry::positive)?;
        let cells = given.count(4)? as f64;
        let even = (from.unwrap_or(0.0) / dx).round().max(2.0) - 0.5;
        let reaches = |growth: f64| {
            Self {
                first: 1.0,
                even,
                growth,
            }
            .position(cells)
                >= extent
        };
        if cells >= extent - 0.5 {
            return Err(given.error(
                format!(
                    "leaves nothing to stretch: the axis is {} cells of size dx",
                    extent.round()
                ),
                "use fewer",
            ));
        }
        if !reaches(MOST_GROWTH) {
            let least = Self {
                first: 1.0,
                even,
                growth: MOST_GROWTH,
            }
            .place(extent)
            .ceil();
            return Err(given.error(
                format!("makes each cell more than {MOST_GROWTH} times the one before it"),
                format!("use {least} or more"),
            ));
        }
        let [_, growth] = (0..60).fold([1.0, MOST_GROWTH], |[low, high], _| {
            let middle = (low + high) / 2.0;
            if reaches(middle) {
                [low, middle]
            } else {
                [middle, high]
            }
        });
        Ok((
            Self {
                first: 1.0,
                even,
                growth,
            },
            cells as usize,
        ))
    }
}

impl GridSpacing {
    /// Takes in `domain.stretch` for `axis`, and returns its cells if it has one.
    pub(super) fn stretch(
        &mut self,
        domain: &Table<'_>,
        (axis, dimensions): (usize, usize),
        extent: f64,
        dx: f64,
    ) -> Result<Option<usize>> {
        let Some(entry) = domain
            .section("stretch", &AXES[..dimensions])?
            .get(AXES[axis])
        else {
            return Ok(None);
        };
        if self.0[1].first != 1.0 {
            return Err(entry.error(
                "would bend the links of a hexagonal lattice",
                "set `model.advection = \"interpolated\"`",
            ));
        }
        let (spacing, cells) = AxisSpacing::read(&entry, extent, dx)?;
        self.0[axis] = spacing;
        Ok(Some(cells))
    }

    /// Refuses what takes every cell to be a cube.
    pub(super) fn check(&self, root: &Table<'_>, periodic: [bool; 3]) -> Result<()> {
        if let Some(axis) = (0..3).find(|&axis| self.0[axis].grows() && periodic[axis]) {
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
        let starts = ["turbulence", "pressure", "stress"].map(|key| initial.get(key));
        let measures = [
            "turbulence",
            "spectrum",
            "spectrum_every",
            "vortices",
            "jet",
            "permeability",
        ]
        .map(|key| diagnostics.get(key));
        match starts
            .into_iter()
            .chain(measures)
            .flatten()
            .find(|entry| !self.is_square() && entry.flag().unwrap_or(true))
        {
            Some(entry) => Err(entry.error("needs cells that are cubes", "remove it")),
            None => Ok(()),
        }
    }
}
