//! Fields on their way to a file, piece by piece.

use crate::error::{Error, Result};
use crate::geometry::Region;
use crate::physics::Field;
use crate::simulation::{FieldData, PendingField, Simulation};

pub enum Feed<'a> {
    /// Whole fields that have been asked for, so that another thread can write them while the simulation steps on.
    Requested(Region, Vec<(Field, PendingField)>),
    /// Of a shared grid, which no one holds whole.
    Live(Region, &'a mut Simulation),
}

impl Feed<'_> {
    /// Boxes that follow each other in the order of the cells.
    pub fn pieces(&self) -> Vec<Region> {
        match self {
            Self::Requested(region, _) => vec![*region],
            Self::Live(region, simulation) => simulation.pieces(*region),
        }
    }

    pub fn take(&mut self, field: Field, piece: Region) -> Result<FieldData> {
        match self {
            Self::Requested(_, pending) => {
                let found = pending.extract_if(.., |(known, _)| *known == field).next();
                found
                    .ok_or_else(|| {
                        Error::device(
                            format!("{} was not read", field.name()),
                            "please report this",
                        )
                    })?
                    .1
                    .wait()
            }
            Self::Live(_, simulation) => simulation.request_field(field, piece)?.wait(),
        }
    }
}
