//! A table on the host, with several numbers for each cell of a region.

use crate::domain::Decomposition;
use crate::error::Result;
use crate::geometry::PeriodicRegion;

pub(crate) struct Columns {
    pub region: PeriodicRegion,
    /// The number of values for each cell.
    pub width: usize,
    /// The values, cell by cell.
    pub values: Vec<f64>,
}

impl Columns {
    /// Takes the `values` of this rank's subdomain, and adds a halo of `margin` cells from the
    /// other ranks.
    pub fn surrounding(
        decomposition: &Decomposition,
        values: Vec<f64>,
        margin: usize,
        periodic: [bool; 3],
    ) -> Result<Self> {
        let (region, values) = decomposition.with_ghost_layer(values, margin, periodic)?;
        Ok(Self {
            width: values.len() / region.volume(),
            region,
            values,
        })
    }

    pub fn at(&self, cell: [usize; 3]) -> &[f64] {
        &self.values[self.region.index(cell) * self.width..][..self.width]
    }

    /// The first `count` columns, cell by cell.
    pub fn leading(&self, count: usize) -> Vec<f64> {
        self.values
            .chunks(self.width)
            .flat_map(|cell| &cell[..count])
            .copied()
            .collect()
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = f64> + '_ {
        self.values.iter().skip(column).step_by(self.width).copied()
    }

    pub fn column_mut(&mut self, column: usize) -> impl Iterator<Item = &mut f64> {
        self.values.iter_mut().skip(column).step_by(self.width)
    }
}
