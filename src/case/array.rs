//! Reads a field from an NPY file.

use super::initial::Context;
use super::input::Entry;
use crate::array::npy::Npy;
use crate::array::{Array, npy};
use crate::error::Result;
use crate::geometry::Region;

impl Array {
    /// Reads `{ file = "…" }`. `components` is `None` for a scalar field. `zero` and `unit` convert
    /// the values to lattice units.
    pub(super) fn read(
        entry: &Entry<'_>,
        context: &Context<'_>,
        components: Option<usize>,
        zero: f64,
        unit: f64,
    ) -> Result<Self> {
        let entry = entry.table(&["file"])?.require("file", "\"field.npy\"")?;
        let file = context.files.read(&entry, npy::MAX_BYTES)?;
        let shape: Vec<u64> = context
            .grid
            .iter()
            .rev()
            .chain(&components)
            .map(|&length| length as u64)
            .collect();
        let refuse = |problem: String| {
            file.refuse(
                problem,
                format!("save a real array of shape {shape:?} with numpy.save"),
            )
        };
        let unreadable = |cause| refuse(format!("cannot be read as NPY: {cause}"));
        let array = Npy::open(&file.bytes).map_err(unreadable)?;
        let without_ones = |shape: &[u64]| {
            shape
                .iter()
                .copied()
                .filter(|&length| length != 1)
                .collect::<Vec<_>>()
        };
        if without_ones(&array.shape) != without_ones(&shape) {
            return Err(refuse(format!("has the shape {:?}", array.shape)));
        }
        Ok(Self {
            values: array,
            zero,
            unit,
            components: components.unwrap_or(1),
        })
    }

    /// Returns the array if the components of every cell are valid, and otherwise an error that
    /// names the first invalid cell.
    pub(super) fn checked(
        self,
        entry: &Entry<'_>,
        grid: &[usize],
        is_valid: impl Fn(&[f64]) -> bool,
        remedy: &str,
    ) -> Result<Self> {
        let is_bad = |&cell: &usize| {
            !is_valid(&[0, 1, 2].map(|component| self.get(cell, component).unwrap_or(0.0)))
        };
        let Some(index) = (0..self.values.count() / self.components).find(is_bad) else {
            return Ok(self);
        };
        let cell = Region::whole(std::array::from_fn(|axis| {
            grid.get(axis).copied().unwrap_or(1)
        }))
        .cell(index);
        Err(entry.error(
            format!(
                "has a value that cannot run in cell {:?}",
                &cell[..grid.len()]
            ),
            remedy,
        ))
    }
}
