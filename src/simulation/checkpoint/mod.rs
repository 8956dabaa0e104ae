//! Saves a simulation in a checkpoint, and resumes from one.

mod format;
mod identity;
mod scalar;

use std::collections::BTreeMap;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use super::parallel::request;
use super::quantity::Quantity;
use super::{BodyLoad, Options, Simulation};
use crate::case::Case;
use crate::disk::write_durably;
use crate::error::{Error, Result};
use crate::geometry::Region;
use crate::grid::Storage;
use crate::physics::{AVERAGES_SECTION, CELL_STATE_SECTION, WALL_POTENTIAL_SECTION};
use format::{Header, Number, Reader, Section, Writer};
use identity::Mismatch;
use scalar::SavedScalar;

pub(crate) use identity::Identity;

/// The number of cells that pass through the host at a time.
const PIECE_CELLS: usize = 1 << 17;
/// The section with the flow that the residual compares with. The other sections of the state hold
/// the declared fields.
const EARLIER_FLOW: &str = "earlier flow";
const LOADS: &str = "loads";

/// Lists of numbers by name, which a run keeps beside the state.
pub(crate) type Notes = BTreeMap<String, Vec<f64>>;

/// The checkpoint that a simulation was resumed from.
pub(crate) struct Origin {
    pub path: PathBuf,
    pub step: u64,
    pub notes: Notes,
}

/// Whether [`Simulation::resume`] accepts a case whose model, fluid, boundary conditions or bodies
/// differ from those of the checkpoint.
///
/// The grid, the lattice and the units may never differ. All other keys may always differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Changes {
    /// A difference is an error, whose message names the key and both values.
    Refuse,
    /// The saved flow continues with the new case. Cells that were solid start at rest.
    Allow,
}

impl Simulation {
    /// Writes a checkpoint, which [`resume`](Self::resume) can continue from. An existing file at
    /// `path` is replaced only when the new file is complete and on the disk.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Write`] if the file cannot be written.
    pub fn save(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.save_with(path.as_ref(), Notes::new())
    }

    pub(crate) fn save_with(&mut self, path: &Path, notes: Notes) -> Result<()> {
        write_durably(path, |file| self.write_state(file, notes))
    }

    pub(crate) fn write_state(&mut self, file: impl Write, mut notes: Notes) -> io::Result<()> {
        let loads = self
            .request_body_loads()
            .and_then(|loads| loads())
            .map_err(io::Error::other)?;
        let loads = loads.into_iter().flat_map(BodyLoad::to_array).collect();
        notes.insert(LOADS.to_owned(), loads);
        let level = &self.case.level;
        let kind = |quantity| {
            if self.plan.storage == Storage::F64 || quantity == Quantity::Earlier {
                Number::F64
            } else {
                Number::F32
            }
        };
        let sections = level.saved_sections().into_iter().enumerate();
        let declared = sections.map(|(index, section)| (section.name, Quantity::Section(index)));
        let fields: Vec<_> = declared
            .chain(
                self.has_earlier_flow()
                    .then_some((EARLIER_FLOW, Quantity::Earlier)),
            )
            .map(|(name, quantity)| {
                let count = (self.case.cells() * quantity.columns(level)) as u64;
                (
                    Section {
                        name: name.to_owned(),
                        kind: kind(quantity),
                        count,
                    },
                    quantity,
                )
            })
            .collect();
        let of_note = |(name, values): (&String, &Vec<f64>)| Section {
            name: name.clone(),
            kind: Number::F64,
            count: values.len() as u64,
        };
        let header = Header {
            step: self.steps,
            written_by: concat!("boltzforge ", env!("CARGO_PKG_VERSION")).to_owned(),
            identity: Identity::of(self).map_err(io::Error::other)?,
            scalar: SavedScalar::of(self).map_err(io::Error::other)?,
            sections: fields
                .iter()
                .map(|(section, _)| section.clone())
                .chain(notes.iter().map(of_note))
                .collect(),
        };
        let mut writer = Writer::start(file, &header)?;
        for (section, quantity) in fields {
            for piece in self.grid().pieces(PIECE_CELLS) {
                writer.values(
                    section.kind,
                    &self.read_fluid(quantity, piece).map_err(io::Error::other)?,
                )?;
            }
        }
        for values in notes.values() {
            writer.values(Number::F64, values)?;
        }
        writer.finish()
    }

    /// Reads `quantity` in `piece`, with zeros in the solid cells.
    fn read_fluid(&mut self, quantity: Quantity, piece: Region) -> Result<Vec<f64>> {
        let mut values = self.ranks.read(&self.case, quantity, piece)?()?;
        let solids = self.solids(piece, 0)?;
        let width = quantity.columns(&self.case.level);
        let cells = piece.cells().zip(values.chunks_mut(width));
        for (_, values) in cells.filter(|(cell, _)| solids.is_solid(*cell)) {
            values.fill(0.0);
        }
        Ok(values)
    }

    /// Continues from the checkpoint at `path`, on any back end and with any blocks or devices. On
    /// the same back end and with the same storage format, the results have the same bits as those
    /// of a run that never stopped.
    ///
    /// A case in physical units that has no key for dt takes the dt of the checkpoint.
    /// [`Simulation::case`] returns the case with that dt.
    ///
    /// # Errors
    ///
    /// Fails if the file is missing, damaged or of a later format version, or if `case` differs
    /// from the saved case by more than `changes` allows. Also fails where [`Simulation::new`]
    /// would refuse the options or the bodies.
    pub fn resume(
        case: &Case,
        options: &Options,
        path: impl AsRef<Path>,
        changes: Changes,
    ) -> Result<Self> {
        Self::from_state(
            case,
            options,
            std::fs::File::open(&path),
            path.as_ref(),
            changes,
        )
    }

    pub(crate) fn from_state(
        case: &Case,
        options: &Options,
        file: io::Result<impl Read + Seek>,
        path: &Path,
        changes: Changes,
    ) -> Result<Self> {
        let (mut reader, mut header) = Reader::open(file, path)?;
        let adopted = header
            .identity
            .time_step()
            .map_or(Ok(None), |dt| case.with_saved_time_step(dt))?;
        let case = adopted.as_ref().unwrap_or(case);
        let widened = header
            .scalar
            .map_or(Ok(None), |scalar| scalar.widen(case))?;
        let case = widened.as_ref().unwrap_or(case);
        if header.scalar.is_none() {
            header.identity.upgrade_scalar(case);
        }
        let mut simulation = Self::with_fallbacks(case, options, |plan| {
            Self::without_state(case, plan, |_| ())
        })?;
        let mut notes = Notes::new();
        let identity = Identity::of(&mut simulation)?;
        if let Some(Mismatch { problem, remedy }) =
            identity.mismatch(&header.identity, header.step, changes)
        {
            return Err(Error::input(
                format!(
                    "the checkpoint {} does not match the case: {problem}",
                    path.display()
                ),
                remedy,
            ));
        }
        if header
            .sections
            .first()
            .is_none_or(|section| section.name != CELL_STATE_SECTION)
        {
            return Err(reader.refuse("has no populations"));
        }

        simulation.steps = header.step;
        if header
            .sections
            .iter()
            .all(|section| section.name != WALL_POTENTIAL_SECTION)
        {
            simulation.ranks.request(
                case,
                request::InitializeWallPotential { steps: header.step },
            )?;
        }
        for section in header.sections {
            let quantity = match section.name.as_str() {
                EARLIER_FLOW => Some(Quantity::Earlier),
                // Averages that start after the checkpoint take nothing from it.
                AVERAGES_SECTION
                    if case
                        .level
                        .average
                        .is_none_or(|average| average.start > header.step) =>
                {
                    None
                }
                name => Quantity::saved_as(&case.level, name),
            };
            if let Some(quantity) = quantity {
                simulation.load(&mut reader, &section, quantity, header.scalar)?;
            } else if [AVERAGES_SECTION, WALL_POTENTIAL_SECTION].contains(&section.name.as_str()) {
                // The case has no use for this field. It is read in pieces, because it is as large
                // as the grid.
                let count = section.count as usize;
                for start in (0..count).step_by(PIECE_CELLS) {
                    reader.values(section.kind, PIECE_CELLS.min(count - start))?;
                }
            } else {
                let values = reader.values(section.kind, section.count as usize)?;
                notes.insert(section.name, values);
            }
        }
        let saved = notes.remove(LOADS).unwrap_or_default();
        let (saved, _) = saved.as_chunks();
        let mut loads: Vec<_> = saved.iter().copied().map(BodyLoad::from_array).collect();
        loads.resize(case.level.bodies.len(), BodyLoad::default());
        simulation.loads_before_stepping = Some(loads);
        simulation.set_scalar_limits()?;
        simulation.origin = Some(Origin {
            path: path.to_owned(),
            step: header.step,
            notes,
        });
        Ok(simulation)
    }

    /// Reads one section of the checkpoint into the state.
    fn load(
        &mut self,
        reader: &mut Reader<impl Read + Seek>,
        section: &Section,
        quantity: Quantity,
        saved: Option<SavedScalar>,
    ) -> Result<()> {
        let case = &self.case;
        let is_state = quantity == Quantity::CELL_STATE;
        let width = if is_state {
            scalar::width(&case.level.model, saved)
        } else {
            quantity.columns(&case.level)
        };
        if section.count != (case.cells() * width) as u64 {
            return Err(reader.refuse(format!(
                "has {} numbers of {}, which do not fill its grid",
                section.count, section.name
            )));
        }
        for piece in Region::whole(case.level.size).pieces(PIECE_CELLS) {
            let values = reader.values(section.kind, piece.volume() * width)?;
            let values = if is_state {
                scalar::convert(&case.level.model, saved, values)
            } else {
                values
            };
            self.ranks
                .write(case, quantity, self.steps, piece, &values)?;
        }
        Ok(())
    }
}
