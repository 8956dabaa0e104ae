//! The centres of the vortices in a 2D flow, as in Luo et al. (2011).

use crate::error::Result;
use crate::geometry::{PeriodicRegion, Region};
use crate::physics::Field;
use crate::simulation::{FieldData, Simulation};

/// The number of vortices is limited, since rounding creates countless extrema in fluid at rest.
const MAX_VORTICES: usize = 32;

/// The state at the centre of a vortex, in the case's units.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Vortex {
    /// The centre of the cell.
    pub position: [f64; 2],
    /// The stream function, which is negative in a clockwise vortex against a wall at x = 0.
    pub stream_function: f64,
    /// The vorticity by the stencil of Luo et al. (2011), which also uses the four diagonal
    /// neighbours.
    pub vorticity: f64,
    /// The pressure relative to that of the fluid at rest.
    pub pressure: f64,
}

/// The fields of a 2D flow that its vortices are read from.
pub(crate) struct PlaneFlow {
    stream_function: FieldData,
    velocity: FieldData,
    pressure: FieldData,
    solid: FieldData,
    dx: f64,
}

impl PlaneFlow {
    pub fn read(simulation: &mut Simulation) -> Result<Self> {
        Self::read_rows(simulation, simulation.grid())
    }

    fn read_rows(simulation: &mut Simulation, rows: Region) -> Result<Self> {
        let mut read = |field| simulation.request_field(field, rows)?.wait();
        Ok(Self {
            stream_function: read(Field::StreamFunction)?,
            velocity: read(Field::Velocity)?,
            pressure: read(Field::Pressure)?,
            solid: read(Field::Solid)?,
            dx: simulation.case().level.units.dx,
        })
    }

    /// The state in a cell, which must not be a boundary cell.
    pub fn at(&self, [x, y]: [usize; 2]) -> Vortex {
        let across_x =
            |row: usize| self.velocity.at(&[x + 1, row])[1] - self.velocity.at(&[x - 1, row])[1];
        let across_y = |column: usize| {
            self.velocity.at(&[column, y + 1])[0] - self.velocity.at(&[column, y - 1])[0]
        };
        let curl = across_x(y) - (across_x(y + 1) + across_x(y - 1)) / 4.0 - across_y(x)
            + (across_y(x + 1) + across_y(x - 1)) / 4.0;
        Vortex {
            position: [x, y].map(|index| (index as f64 + 0.5) * self.dx),
            stream_function: self.stream_function.at(&[x, y])[0],
            vorticity: curl / self.dx,
            pressure: self.pressure.at(&[x, y])[0],
        }
    }

    pub fn vortices(&self) -> Vec<Vortex> {
        let Region {
            start: [_, first_row, _],
            size: [nx, ny, _],
        } = self.solid.region();
        let is_extremum = |&[x, y, _]: &[usize; 3]| {
            let around = || {
                Region {
                    start: [x - 1, y - 1, 0],
                    size: [3, 3, 1],
                }
                .cells()
            };
            // Among cells with equal values, the first cell counts as the extremum.
            let beats_all = |sign: f64| {
                let key = |cell: [usize; 3]| (sign * self.stream_function.at(&cell)[0], cell);
                around().all(|cell| key(cell) >= key([x, y, 0]))
            };
            let is_flat = around()
                .all(|cell| self.stream_function.at(&cell) == self.stream_function.at(&[x, y]));
            (beats_all(1.0) || beats_all(-1.0))
                && !is_flat
                && around().all(|cell| self.solid.at(&cell)[0] == 0.0)
        };
        let inner = Region {
            start: [1, first_row + 1, 0],
            size: [nx.saturating_sub(2), ny.saturating_sub(2), 1],
        };
        strongest(
            inner
                .cells()
                .filter(is_extremum)
                .map(|[x, y, _]| self.at([x, y]))
                .collect(),
        )
    }
}

fn strongest(mut vortices: Vec<Vortex>) -> Vec<Vortex> {
    vortices.sort_by(|a, b| b.stream_function.abs().total_cmp(&a.stream_function.abs()));
    vortices.truncate(MAX_VORTICES);
    vortices
}

/// The cells of a 2D flow in which the stream function has an extremum. The list has at most 32,
/// with the largest magnitude first.
pub fn vortices(simulation: &mut Simulation) -> Result<Vec<Vortex>> {
    let grid = simulation.grid();
    let mut found = Vec::new();
    for rows in simulation
        .slabs(1)
        .into_iter()
        .flat_map(|rows| PeriodicRegion::around(rows, 1, grid, [false; 3]).boxes())
    {
        found.extend(PlaneFlow::read_rows(simulation, rows)?.vortices());
    }
    Ok(strongest(found))
}
