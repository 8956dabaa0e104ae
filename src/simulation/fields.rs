//! Fields in the case's units, derived from the moments that a back end reads.

use std::ops::Range;
use std::sync::Arc;

use super::columns::Columns;
use super::quantity::{Quantity, Variable};
use super::reading::Reading;
use super::{Simulation, differences, stream_function};
use crate::backend::Deferred;
use crate::error::{Error, Result};
use crate::geometry::{PeriodicRegion, Region, Solids};
use crate::grid::{Face, Units};
use crate::physics::{FaceCondition, Field, OutputField};

/// The values of a field in a box of cells, in the case's units. Solid cells hold fluid at rest.
#[derive(Clone, Debug, PartialEq)]
pub struct FieldData {
    region: Region,
    dimensions: usize,
    field: OutputField,
    values: Vec<f64>,
}

impl FieldData {
    /// The values cell by cell, with x running fastest. The components of a cell are consecutive.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Takes the [`values`](Self::values) without copying them.
    pub fn into_values(self) -> Vec<f64> {
        self.values
    }

    /// The number of values in a cell.
    pub fn components(&self) -> usize {
        self.values.len() / self.region.volume()
    }

    /// The shape of [`values`](Self::values) as a C array: `(nz, ny, nx)` without the axes that the
    /// domain lacks, and then the components if the field is a vector.
    pub fn shape(&self) -> Vec<usize> {
        Self::shape_of(self.field, self.region, self.dimensions)
    }

    pub(crate) fn shape_of(field: OutputField, region: Region, dimensions: usize) -> Vec<usize> {
        let components = Some(field.component_names(dimensions).len()).filter(|&count| count > 0);
        region.size[..dimensions]
            .iter()
            .rev()
            .copied()
            .chain(components)
            .collect()
    }

    /// The cells that the values cover.
    pub fn region(&self) -> Region {
        self.region
    }

    /// The components in the cell with these indices in the whole grid, x first. Missing indices
    /// are 0.
    ///
    /// # Panics
    ///
    /// If the cell is outside [`region`](Self::region).
    pub fn at(&self, cell: &[usize]) -> &[f64] {
        let cell = std::array::from_fn(|axis| cell.get(axis).copied().unwrap_or(0));
        assert!(
            self.region.contains(cell),
            "cell {cell:?} is outside {:?}",
            self.region
        );
        &self.values[self.region.index(cell) * self.components()..][..self.components()]
    }
}

/// The values of a field at the time of the request. The transfer from the device may still be
/// running.
#[must_use]
pub struct PendingField(Deferred<FieldData>);

impl PendingField {
    /// Waits for the values. Any thread may call this while the simulation continues.
    pub fn wait(self) -> Result<FieldData> {
        (self.0)()
    }
}

impl Simulation {
    /// The present values of `field` in the whole grid.
    pub fn field(&mut self, field: Field) -> Result<FieldData> {
        self.request_field(field, Region::whole(self.case.level.size))?
            .wait()
    }

    /// Asks for the present values of `field` in `region`, without waiting for a GPU.
    pub fn request_field(&mut self, field: Field, region: Region) -> Result<PendingField> {
        self.request_output_field(field.into(), region)
    }

    /// Works as [`Self::request_field`], and also accepts a declared scalar.
    pub(crate) fn request_output_field(
        &mut self,
        field: OutputField,
        region: Region,
    ) -> Result<PendingField> {
        let grid = Region::whole(self.case.level.size);
        let dimensions = self.case.dimensions();
        let fits = |axis: usize| {
            region.size[axis] > 0
                && region.start[axis].saturating_add(region.size[axis]) <= grid.size[axis]
        };
        if !(0..3).all(fits) {
            return Err(Error::input(
                format!("{region:?} is empty or not within the grid"),
                format!("stay within {:?} cells", grid.size),
            ));
        }
        let reading = Reading::of(&self.case, field)?;
        let periodic = self.case.level.faces.periodic();
        let source_region = match field.built_in() {
            Some(Field::Vorticity | Field::QCriterion) => {
                PeriodicRegion::around(region, differences::REACH, grid, periodic)
            }
            Some(Field::StreamFunction) => {
                PeriodicRegion::of(region.slab(0, 0, grid.size[0]), grid)
            }
            _ => PeriodicRegion::of(region, grid),
        };
        let derivation = Derivation {
            field,
            region,
            grid,
            dimensions,
            periodic,
            flux_below: if field == Field::StreamFunction {
                self.flux_below(region.start[1])?
            } else {
                0.0
            },
            starts_at_wall: matches!(
                self.case.level.faces.get(Face::XMin),
                Some(FaceCondition::RestingWall)
            ),
            units: self.case.level.units,
            reading,
            velocity_columns: Quantity::Moments.columns_of(&self.case.level, Variable::Velocity),
            solids: self.ranks.solids(&self.case, source_region)?,
        };
        let quantity = derivation.reading.quantity;
        let width = derivation.reading.quantity.columns(&self.case.level);
        let values = if field == Field::Solid {
            Box::new(|| Ok(Vec::new()))
        } else {
            self.ranks
                .read_periodic(&self.case, quantity, source_region)?
        };
        Ok(PendingField(Box::new(move || {
            Ok(derivation.apply(&Columns {
                region: source_region,
                width,
                values: values()?,
            }))
        })))
    }

    /// The volume flux through the cells at x = 0 below `row`, in lattice units.
    fn flux_below(&mut self, row: usize) -> Result<f64> {
        let line = Region::whole([1, row, 1]);
        if row == 0 {
            return Ok(0.0);
        }
        let moments = self.ranks.read(&self.case, Quantity::Moments, line)?()?;
        let solids = self.solids(line, 0)?;
        let velocity_x = Quantity::Moments
            .columns_of(&self.case.level, Variable::Velocity)
            .start;
        let cells = line
            .cells()
            .zip(moments.chunks(Quantity::Moments.columns(&self.case.level)));
        Ok(cells
            .filter(|(cell, _)| !solids.is_solid(*cell))
            .map(|(_, moments)| moments[velocity_x])
            .sum())
    }
}

/// The data that is needed to compute a field from the columns of a quantity, on any thread.
struct Derivation {
    field: OutputField,
    region: Region,
    grid: Region,
    dimensions: usize,
    periodic: [bool; 3],
    starts_at_wall: bool,
    flux_below: f64,
    units: Units,
    reading: Reading,
    /// The columns of the velocity in [`Quantity::Moments`].
    velocity_columns: Range<usize>,
    solids: Arc<Solids>,
}

impl Derivation {
    fn apply(&self, source: &Columns) -> FieldData {
        let units = &self.units;
        let dimensions = self.dimensions;
        let components = self.field.component_names(dimensions).len();
        let stencil = differences::Stencil {
            moments: source,
            velocity_column: self.velocity_columns.start,
            grid: self.grid,
            periodic: self.periodic,
            solids: &self.solids,
            spacing: units.spacing,
        };
        let at_rest = vec![0.0; source.width];
        let read = |cell| {
            if self.solids.is_solid(cell) {
                &at_rest[..]
            } else {
                source.at(cell)
            }
        };
        let velocity = |cell| &read(cell)[self.velocity_columns.clone()];
        let planar_velocity =
            |x, y| [0, 1].map(|axis| velocity([x, self.region.start[1] + y, 0])[axis]);
        let psi = (self.field == Field::StreamFunction).then(|| {
            stream_function::integrate(
                [self.grid.size[0], self.region.size[1]],
                planar_velocity,
                self.starts_at_wall,
                self.flux_below,
            )
        });

        let mut values = Vec::with_capacity(self.region.volume() * components.max(1));
        for cell in self.region.cells() {
            let is_solid = self.solids.is_solid(cell);
            let mut put = |numbers: &[f64], unit: f64| {
                values.extend(numbers.iter().map(|number| number * unit))
            };
            match self.field.built_in() {
                Some(Field::Solid) => put(&[is_solid.into()], 1.0),
                Some(Field::Speed) => put(
                    &[velocity(cell).iter().map(|u| u * u).sum::<f64>().sqrt()],
                    units.speed(),
                ),
                Some(Field::Vorticity | Field::QCriterion) if is_solid => {
                    put(&[0.0; 3][..components.max(1)], 1.0)
                }
                Some(Field::Vorticity) => put(
                    &stencil.curl(cell, dimensions)[3 - components.max(1)..],
                    units.dt.recip(),
                ),
                Some(Field::QCriterion) => {
                    put(&[stencil.q_criterion(cell, dimensions)], units.dt.powi(-2))
                }
                Some(Field::StreamFunction) => put(
                    &[psi
                        .as_ref()
                        .map_or(0.0, |psi| psi[source.region.index(cell)])],
                    units.viscosity(),
                ),
                _ => {
                    let Reading {
                        columns,
                        unit,
                        offset,
                        ..
                    } = &self.reading;
                    values.extend(
                        read(cell)[columns.clone()]
                            .iter()
                            .map(|number| offset + number * unit),
                    );
                }
            }
        }
        FieldData {
            region: self.region,
            dimensions,
            field: self.field,
            values,
        }
    }
}
