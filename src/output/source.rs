//! The source from which a writer takes the values of fields, piece by piece.

use crate::error::{Error, Result};
use crate::geometry::Region;
use crate::physics::OutputField;
use crate::simulation::{FieldData, PendingField, Simulation};

pub enum FieldSource<'a> {
    /// Fields that were requested for the whole region. Another thread can write them while the
    /// simulation continues.
    Requested(Region, Vec<(OutputField, PendingField)>),
    /// A simulation whose grid is distributed over several ranks. No rank holds a whole field, so
    /// each piece is read when it is needed.
    Live(Region, &'a mut Simulation),
}

impl FieldSource<'_> {
    /// The pieces of the region, in the order of their cells.
    pub fn pieces(&self) -> Vec<Region> {
        match self {
            Self::Requested(region, _) => vec![*region],
            Self::Live(region, simulation) => simulation.pieces(*region),
        }
    }

    pub fn take(&mut self, field: OutputField, piece: Region) -> Result<FieldData> {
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
            Self::Live(_, simulation) => simulation.request_output_field(field, piece)?.wait(),
        }
    }
}
